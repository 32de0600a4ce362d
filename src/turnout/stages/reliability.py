"""From diagrams to the reliability of every service and leg."""

from collections.abc import Sequence

from turnout.network.graph import Network
from turnout.reliability.system import System
from turnout.reliability.tables import leg_table, service_table
from turnout.routing.route_graphs import RouteGraph
from turnout.routing.route_table import route_counts
from turnout.stages import Tables


def reliabilities(network: Network, system: System, graphs: Sequence[RouteGraph]) -> Tables:
    """Before any reinforcement."""
    return {"services": service_table(system), "legs": leg_table(system, route_counts(network, system.demand, graphs))}
