"""From routes to decision diagrams."""

from collections.abc import Sequence
from dataclasses import replace

from turnout.assets.components import Inventory
from turnout.diagrams.compile.open_legs import legs_to_reduce, with_reduced_legs
from turnout.diagrams.compile.sections import compile_structure
from turnout.diagrams.compile.supports import supported_structure
from turnout.diagrams.compile.usual_routes import with_usual_routes
from turnout.diagrams.structure import Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.usual_routes import usual_routes
from turnout.stages.settings import ForDiagrams


def decision_diagrams(
    network: Network, demand: Demand, graphs: Sequence[RouteGraph], inventory: Inventory, settings: ForDiagrams
) -> Structure:
    """They depend on which components can fail and on what those need, but not on any probability or cost."""
    station_of, needs = {component.name: component.station for component in inventory.components}, inventory.needs
    can_stop = station_of.keys() | needs.keys()
    reduced = legs_to_reduce(network, demand)
    left_out = set(reduced)
    graphs = [graph for graph in graphs if graph.leg not in left_out]
    structure = compile_structure(network, demand, graphs, can_stop, settings.max_nodes)
    if reduced:
        structure = with_reduced_legs(structure, network, demand, reduced, can_stop, settings.max_nodes)
    if needs:
        structure = supported_structure(structure, demand, inventory, settings.max_nodes)
    if settings.has_diversions:
        routes = usual_routes(network, demand, can_stop, settings.keep_to)
        needed = [None if route is None else inventory.needed_for(route) for route in routes]
        structure = with_usual_routes(structure, needed, station_of)
    return replace(structure, made_for=inventory.fallibility)
