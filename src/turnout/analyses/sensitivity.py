"""One-at-a-time sensitivity of the plan to the services' volumes.

The value is Σ_s volume_s × reliability_s, so a change in one volume moves it by that change times the reliability.
"""

import numpy as np
import pandas as pd

from turnout.analyses.plan import planned_q
from turnout.portfolio.tables.columns import frame
from turnout.reliability.system import System


def sensitivity_table(system: System, plan: pd.DataFrame | None, change: float) -> pd.DataFrame:
    """How the plan's value and gain move when one service's volume moves down and up by the share `change`."""
    planned = planned_q(system, plan)
    before, after = system.evaluator.reliabilities(np.dstack([system.q, planned])).T
    moved, services = change * system.evaluator.volumes, system.demand.services
    worth, reliability = after, after
    if system.inventory.delays:  # More trains bring more delay, and nothing that is counted against it.
        worth, reliability = after - 1, 1 - system.run_evaluator.service_failures(planned)
    table = frame(
        {key: [getattr(service, key) for service in services] for key in ("name", "origin", "destination")},
        {"volume": system.volumes, "change": change, "reliability": reliability},
        {"change_down": -moved * worth, "change_up": moved * worth},
        {"gain_change_down": moved * (before - after), "gain_change_up": moved * (after - before)},
    )
    table = table.rename(columns={"name": "service"})
    return table.sort_values("change_down", key=lambda down: -down.abs(), kind="stable", ignore_index=True)
