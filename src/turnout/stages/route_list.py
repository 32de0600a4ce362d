"""From route graphs to a list of routes. No other stage waits for it."""

from collections.abc import Sequence

from turnout.effort import TableLimits
from turnout.network.graph import Network
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.route_table import route_table
from turnout.stages import Tables
from turnout.stages.settings import ForRoutes


def listed_routes(network: Network, demand: Demand, graphs: Sequence[RouteGraph], settings: ForRoutes) -> Tables:
    """The first routes of each passage, one by one."""
    return {"routes": route_table(network, demand, graphs, settings.listed_routes, TableLimits(settings.effort))}
