"""Whom the failure of one component hits while all others work.

A service is blocked if one of its functions cannot avoid the component, and diverted if only its usual route needs it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout.reliability.system import System
from turnout.routing.usual_routes import UsualRoute


def single_failure_table(system: System, usual: Sequence[UsualRoute] | None) -> pd.DataFrame:
    """`single_failures`, with the busiest services first. Without the `usual` routes, it tells only who is blocked."""
    number = {name: index for index, name in enumerate(system.names)}
    unavoidable = {
        function: system.variables[function][system.diagrams[function].unavoidable].tolist()
        for function in set().union(*system.structure.runs)
    }
    hit: dict[str, list[list[int]]] = {outcome: [[] for _ in number] for outcome in ("blocked", "diverted")}
    for service in np.argsort(-system.volumes, kind="stable").tolist():
        functions = system.structure.runs[service]
        if any(system.diagrams[function].never_works for function in functions):
            continue
        blocking = {component for function in functions for component in unavoidable[function]}
        passed = {number[name] for name in system.inventory.needed_for(usual[service].needs)} if usual else set()
        for outcome, components in (("blocked", blocking), ("diverted", passed - blocking)):
            for component in components:
                hit[outcome][component].append(service)
    names = np.array([service.name for service in system.demand.services], object)
    table = pd.DataFrame({"component": pd.array(system.names, "str")})
    for outcome in hit if usual else ["blocked"]:
        table[f"{outcome}_volume"] = np.array([system.volumes[services].sum() for services in hit[outcome]], float)
        table[outcome] = pd.Series([names[services].tolist() for services in hit[outcome]], dtype=object)
    return table
