"""From routes to decision diagrams."""

from collections.abc import Sequence

from turnout.assets.components import Inventory
from turnout.diagrams.compile.choice import can_stop, compile_structure
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.compile.usual_routes import with_usual_routes
from turnout.diagrams.structure import Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.usual_routes import UsualRoute, needs_of, warn_of_usual_routes
from turnout.stages.settings import ForDiagrams


def decision_diagrams(
    network: Network,
    demand: Demand,
    graphs: Sequence[RouteGraph],
    usual: Sequence[UsualRoute] | None,
    inventory: Inventory,
    settings: ForDiagrams,
) -> Structure:
    """They depend on which components can fail and on what those need, but not on any probability or cost."""
    structure = compile_structure(network, demand, graphs, inventory, CompileLimits(settings.max_nodes))
    if usual is None:
        return structure
    fallible = frozenset(can_stop(inventory))
    warn_of_usual_routes(network, demand, usual, fallible, settings.keep_to)
    return with_usual_routes(structure, needs_of(usual, fallible), inventory)
