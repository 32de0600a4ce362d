"""From the system to what each switch is worth keeping."""

import logging
from collections.abc import Sequence

from turnout.analyses import removals
from turnout.errors import listing
from turnout.network.graph import Network
from turnout.network.sources.removals import taken_out
from turnout.progress import muted
from turnout.reliability.system import System
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.usual_routes import UsualRoute
from turnout.stages import Tables
from turnout.stages.diagrams import decision_diagrams
from turnout.stages.estimates import approximations
from turnout.stages.routes import feasible_routes
from turnout.stages.settings import ForRemovals
from turnout.stages.usual_routes import cheapest_routes

log = logging.getLogger(__name__)


def worth_of_removals(
    network: Network,
    graphs: Sequence[RouteGraph],
    usual: Sequence[UsualRoute] | None,
    system: System,
    settings: ForRemovals,
) -> Tables:
    """All are screened in one set of diagrams, and the best are then taken through the method again."""
    demand, (found, unclear) = system.demand, removals.removals_in(network, system)
    if unclear:
        log.warning("removals leaves out %s, where no two tracks are the straightest.", listing(unclear))
    used = [one for one, is_used in zip(found, removals.in_use(system, found), strict=True) if is_used]

    def recompute(removal: removals.Removal) -> System:
        changed = taken_out(network, removal.switches, removal.links)
        inventory = removals.without(system.inventory, removal)
        routes = None if usual is None else cheapest_routes(changed, demand, settings.usual_routes)
        compiled = decision_diagrams(
            changed, demand, feasible_routes(changed, demand), routes, inventory, settings.diagrams
        )
        simulation = approximations(changed, demand, inventory, compiled, settings.estimates)
        return System.of(inventory, demand, compiled, simulation)

    with muted():  # The study's own stages have said it all.
        branched = removals.with_branches(system.inventory, network, used)
        structure = decision_diagrams(network, demand, graphs, usual, branched, settings.diagrams)
        screening = dict(zip(used, removals.screened(system, branched, structure, used), strict=True))
        table = removals.removal_table(
            network, system, found, screening, recompute, settings.removals, settings.valuation
        )
    if unknown := table.switches[table.loss_change.isna()].tolist():
        log.warning(
            "removals has no figure for %s, as the diagrams grow too wide. Raise removals.recomputed.", listing(unknown)
        )
    return {"removals": table}
