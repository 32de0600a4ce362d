"""From the system and its plan to the causes of the loss."""

import pandas as pd

from turnout.analyses.plan import planned_q
from turnout.network.graph import Network
from turnout.reliability.causes import Moments, condition_table, diversion_table, support_table
from turnout.reliability.delays import delay_tables
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForCauses


def causes(network: Network, system: System, plan: pd.DataFrame | None, settings: ForCauses) -> Tables:
    """The loss by condition, by support, and as blocked or diverted: before the plan, and after it if there is one."""
    moments = _moments(system, plan)
    makers = {
        "conditions": lambda: condition_table(system, moments),
        "supports": lambda: support_table(system, moments, network.station_of),
        "diversions": lambda: diversion_table(system, moments),
    }
    return {name: makers[name]() for name in settings.tables}


def delays(system: System, plan: pd.DataFrame | None) -> Tables:
    """Minutes, cancellations and their cost by class, station and component, likewise."""
    return delay_tables(system, _moments(system, plan))


def _moments(system: System, plan: pd.DataFrame | None) -> Moments:
    return {"": system.q} | ({} if plan is None else {"_after": planned_q(system, plan)})
