"""Minutes of delay, cancellations and their cost, for each class of traffic, component and station.

Each function takes the failure probabilities at some moments, as those of `causes` do. What a component causes is what
would be saved if it never failed, Σ_c q_c × (-∂V/∂q_c). So a delay that needs two faults at once counts for both.
"""

import numpy as np
import pandas as pd

from turnout.reliability.causes import Moments
from turnout.reliability.system import System


def delay_tables(system: System, moments: Moments) -> dict[str, pd.DataFrame]:
    """`class_delays`, `component_delays` and `station_delays`, each with the dearest first."""
    by_service = {"class": [one.class_name for one in system.demand.services], "volume": system.volumes}
    by_component: dict[str, object] = {"component": system.names, "station": [one.station for one in system.components]}
    for suffix, q in moments.items():
        by_service |= {f"{name}{suffix}": amounts for name, amounts in system.delays_at(q).items()}
        for name, slopes in system.delay_slopes(q).items():
            by_component[f"{name}{suffix}"] = np.abs((q * slopes).sum(axis=1))
    components = pd.DataFrame(by_component).astype({"component": "str", "station": "str"})
    tables = {
        "class_delays": pd.DataFrame(by_service).groupby("class", as_index=False).sum(),
        "component_delays": components,
        "station_delays": components.drop(columns="component").groupby("station", as_index=False).sum(),
    }
    return {
        name: table.sort_values("delay_cost", ascending=False, kind="stable", ignore_index=True)
        for name, table in tables.items()
    }
