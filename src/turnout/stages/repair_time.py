"""From the recorded delays to the repair time that explains them."""

import pandas as pd

from turnout.analyses.repair_time import repair_fit_table, with_repair_time
from turnout.assets.components import Inventory
from turnout.diagrams.structure import Simulation, Structure
from turnout.reliability.system import System
from turnout.routing.demand import Demand
from turnout.stages import Tables
from turnout.stages.settings import ForRepairTime


def fitted(
    inventory: Inventory,
    demand: Demand,
    compiled: Structure,
    simulation: Simulation,
    records: pd.DataFrame,
    backtest: pd.DataFrame,
    settings: ForRepairTime,
) -> tuple[Inventory, Tables]:
    """It takes the diagrams, since a train that has another route does not wait for the repair."""
    days = (pd.to_datetime(records["date"]) - pd.Timestamp(settings.start)).dt.days.to_numpy()
    in_second = 2 * days > (settings.end - settings.start).days
    fit = repair_fit_table(System.of(inventory, demand, compiled, simulation), records, backtest, in_second)
    return with_repair_time(inventory, fit), {"repair_fit": fit}
