"""The tables of services and legs."""

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.reliability.system import System


def service_table(system: System) -> pd.DataFrame:
    """`services`. A service fails as often as Σ_i f_i B_i: each component's frequency times its Birnbaum importance."""
    failures = system.run_evaluator.service_failures(system.q)
    services, (low, high) = system.demand.services, system.reliability_intervals(1 - failures)
    table = pd.DataFrame(
        {
            "service": [service.name for service in services],
            "origin": [service.origin for service in services],
            "destination": [service.destination for service in services],
            "volume": system.volumes,
            "reliability": 1 - failures,
            "lost_volume": system.volumes * failures,
            "legs": [list(service.legs) for service in services],
            "exact": [system.approximation_of(service) is None for service in range(len(services))],
            "reliability_low": low,
            "reliability_high": high,
        }
    )
    if (diversion := system.inventory.diversion) or system.inventory.delays:
        disturbed = system.usual_evaluator.service_failures(system.q)
        table.insert(list(table.columns).index("reliability") + 1, "undisturbed", 1 - disturbed)
        table["lost_volume"] = system.volumes * ((1 - diversion) * failures + diversion * disturbed)
    if system.inventory.delays:
        table = table.assign(**{"class": [service.class_name for service in services]}, **system.delays_at(system.q))
    # A component that is never down has no failures to count.
    given = np.array([component.failure_frequency for component in system.components], float)
    frequency = np.where(np.isnan(given) & ~system.q.any(axis=1), 0, given)
    if not np.isnan(given).all():
        risks = system.run_evaluator.service_risks(system.q)
        table["failure_frequency"] = [(frequency[risk.components] * risk.conditionals.birnbaum).sum() for risk in risks]
    if any(service.alias for service in services):
        table["alias"] = [service.alias or service.name for service in services]
    table["key"] = [service.key or service.name for service in services]
    return table


def leg_table(system: System, routes: Floats) -> pd.DataFrame:
    """`legs`, with the number of each one's `routes`."""
    legs = system.demand.legs
    return pd.DataFrame(
        {
            "leg": range(len(legs)),
            "station": [leg.station for leg in legs],
            "origin": [leg.origin for leg in legs],
            "destination": [leg.destination for leg in legs],
            "reverses": [any(passage.reverses for passage in leg.passages) for leg in legs],
            "volume": np.array(system.demand.leg_volumes, float),
            "routes": as_counts(routes),
            "reliability": system.leg_evaluator(range(len(legs))).reliabilities(system.q[..., None])[:, 0],
            "relevant_components": [len(system.components_of_leg(leg)) for leg in range(len(legs))],
            "diagram_nodes": [system.size_of_leg(leg) for leg in range(len(legs))],
            "exact": [leg not in system.simulation.of_leg for leg in range(len(legs))],
        }
    )


def as_counts(counts: np.ndarray) -> np.ndarray:
    """Whole numbers where all are known and exact."""
    return np.rint(counts).astype(np.int64) if (counts < 2**53).all() else counts
