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
from turnout.routing.usual_routes import usual_routes
from turnout.stages.settings import ForDiagrams


def decision_diagrams(
    network: Network,
    demand: Demand,
    graphs: Sequence[RouteGraph],
    inventory: Inventory,
    settings: ForDiagrams,
    cores: int = 1,
) -> Structure:
    """They depend on which components can fail and on what those need, but not on any probability or cost."""
    structure = compile_structure(network, demand, graphs, inventory, CompileLimits(settings.max_nodes))
    if not settings.has_diversions:
        return structure
    routes = usual_routes(network, demand, can_stop(inventory), settings.keep_to, cores)
    return with_usual_routes(structure, routes, inventory)
