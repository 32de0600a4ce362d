"""The one place where estimates from records enter the inventory: beneath the tables' rows, and over the defaults."""

import math
from collections import Counter
from collections.abc import Collection, Mapping

from turnout.assets.components import Estimates
from turnout.errors import TurnoutError
from turnout.inputs.ages import OverYears
from turnout.inputs.components import Quantity, Statement
from turnout.network.graph import Network, NetworkKind
from turnout.study.components import Conditions
from turnout.study.programme import Span
from turnout.study.records import Records

PLACE = "components.records"


def covered(
    records: Records | None, names: Collection[str], terminals: set[str], listed: Collection[str], network: Network
) -> set[str]:
    """The components whose faults the records would hold. `listed` are those with a row in the components table."""
    if records is None:
        return set()
    if records.causes:
        closed = Counter(end for link in network.gone_links for end in (link.start, link.end))
        standing = {node for node in closed if node in names and network.degrees[node] + closed[node] > 2}
        return {*network.switches, *standing} - terminals  # A switch whose track is closed still fails.
    links = set() if network.kind == NetworkKind.ROUTES else {link.name for link in network.local_links}
    nodes = set(names) - links - terminals
    of_kind = {"nodes": nodes, "links": links, "all": nodes | links}[records.covers]
    return of_kind | (set(listed) if records.table else set())


def with_estimates(
    defaults: Mapping[str, Statement],
    names: Collection[str],
    estimates: Estimates | None,
    conditions: Conditions,
    programme: Span | None = None,
) -> dict[str, Statement]:
    """The defaults, with the estimate of each of these components laid over them.

    What can fail must not depend on the estimates, since the diagrams are compiled without them. So before they are
    made, the probability is 1, which no action can make worse. A component that gets none keeps its default, or 0.
    In a programme, an estimate ages from the records' last year to the middle of the programme's first.
    """
    mean_factor = 1 + math.fsum((one.share or 0) * (one.factor - 1) for one in conditions.values())
    stated = dict(defaults)
    for name in names:
        said: dict[str, float | None]
        if estimates is None:
            said = {Quantity.FAILURE_PROBABILITY: 1.0}
        elif estimate := estimates.components.get(name):
            years = programme.start + 0.5 - estimate.year if programme and estimate.year else 0
            aged = (1 + estimate.ageing) ** years
            said = {
                Quantity.FAILURE_PROBABILITY: min(aged * estimate.failure_probability / (mean_factor or 1), 1.0),
                Quantity.FAILURE_FREQUENCY: estimate.failure_frequency and aged * estimate.failure_frequency,
                Quantity.REPAIR_HOURS: estimate.repair_hours,
            }
            if estimate.ageing:
                said[OverYears.AGEING] = estimate.ageing
        else:
            said = {Quantity.FAILURE_PROBABILITY: defaults[name].get(Quantity.FAILURE_PROBABILITY) or 0.0}
        stated[name] = Statement(PLACE, said, {}).over(defaults[name])
    return stated


def with_seasons(conditions: Conditions, estimates: Estimates | None) -> Conditions:
    """The conditions, with the share and the factor that the records give to each that is stated in months."""
    found = dict(conditions)
    for name, season in (estimates.seasons if estimates else {}).items():
        found[name] = conditions[name].model_copy(update={"share": season.share, "factor": season.factor})
    if (total := math.fsum(one.share or 0 for one in found.values())) > 1 + 1e-9:
        raise TurnoutError(
            f"conditions: with the months counted in, the shares add up to {total:.3g}. "
            "Conditions exclude one another, so 1 is the most."
        )
    return found
