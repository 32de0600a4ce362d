"""From legs to their feasible routes."""

from turnout.network.graph import Network
from turnout.routing.clipped_caveat import warn_of_tracks_drawn_as_one
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph, route_graphs
from turnout.routing.turning_caveat import warn_of_turns


def feasible_routes(network: Network, demand: Demand) -> list[RouteGraph]:
    """All routes of each passage, as a graph."""
    graphs = route_graphs(network, demand)
    warn_of_turns(network, demand, graphs)
    warn_of_tracks_drawn_as_one(network, graphs)
    return graphs
