"""Compiles each leg's structure function to a reduced ordered binary decision diagram.

With x_c true while the component c is up, a leg works if each of its passages has a route that is wholly up:

    f(x) = AND over passages, OR over the passage's routes, AND over the route's components, of x_c

The routes are never listed. The construction depends on what counts as a route:

    Turns are barred, a train reverses, routes are limited or given     `boolean` operations on the route graph
    Any connection over two-way links                                   a sweep with `partitions`
    Any connection, with one-way links                                  a sweep with `reachability`
    Capacity for a flow                                                 a sweep with `flow_cuts`

Bryant (1986), "Graph-based algorithms for Boolean function manipulation".
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from turnout.diagrams.boolean.narrow_order import narrow_order
from turnout.diagrams.boolean.orders import Order, smallest_diagram, variable_orders
from turnout.diagrams.boolean.route_logic import RouteLogic
from turnout.diagrams.boolean.symbolic import from_routes
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.diagram import Diagram, conjunction, constant, too_wide
from turnout.diagrams.sweep.connection import connection_states
from turnout.diagrams.sweep.flow_cuts import Cuts
from turnout.diagrams.sweep.path_decomposition import PathDecomposition, narrow_decomposition
from turnout.diagrams.sweep.search import BoundaryStates, sweep
from turnout.effort import OverLimit
from turnout.network.graph import Network, NetworkKind
from turnout.progress import with_progress
from turnout.routing.demand import Demand, Leg
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import RouteGraph, built
from turnout.routing.super_nodes import with_feeders

log = logging.getLogger(__name__)


def _is_long_corridor(leg: Leg, graphs: Sequence[RouteGraph], least_steps: int) -> bool:
    """Many tracks within `max_detour`, taken without a reversal."""
    steps = [step for graph in graphs for step in graph.steps]
    is_corridor = all(passage.tracks for passage in leg.passages)
    return is_corridor and len(steps) > least_steps and not any(step.reversed for step in steps)


class Compiler:
    """Makes diagrams for the legs of one network."""

    def __init__(self, network: Network, fallible: Iterable[str], limits: CompileLimits) -> None:
        self.network = network
        self.links = {link.name: link for link in network.local_links}
        self.fallible, self.limits, self.limit = set(fallible), limits, limits.nodes
        # A table of links with coordinates may be roads or pipes, whose owner never meant to bar a turn.
        has_coordinates = network.kind == NetworkKind.LINKS and any(node.x is not None for node in network.nodes)
        self.table_bars_turns = has_coordinates and network.max_turn_angle < 180
        self.orders: dict[Leg, Order] = {}
        """The order of the variables of each leg that was compiled by Boolean operations."""
        self._too_wide: list[set[str]] = []
        """The variables of each leg that was given up. That takes long, so a leg with most of them is not tried."""

    @cached_property
    def _railway(self) -> Railway:
        return Railway(self.network)

    def legs(self, demand: Demand, graphs: Sequence[RouteGraph]) -> list[Diagram]:
        """A diagram for each leg, with a warning for each service that a leg makes impossible.

        A leg that has none of the `graphs` is compiled elsewhere. A diagram that always works holds its place.
        """
        by_leg = defaultdict(list)
        for graph in graphs:
            by_leg[graph.leg].append(graph)
        diagrams = []
        for number, leg in enumerate(with_progress(demand.legs, "legs compiled")):
            services = [service.name for service in demand.users[number]]
            diagrams.append(self.compile(leg, by_leg[number]) if by_leg[number] else constant(True))
            if diagrams[-1].never_works:
                has_flow = any(passage.flow is not None for passage in leg.passages)
                has_routes = has_flow and all(graph.steps for graph in built(self._railway, leg, by_leg[number]))
                cause = "too little capacity" if has_routes else "no feasible route"
                for service in services:
                    log.warning('The service "%s" has reliability 0: there is %s from %s.', service, cause, leg)
        return diagrams

    def compile(self, leg: Leg, graphs: Sequence[RouteGraph], flow_factor: Fraction = Fraction(1)) -> Diagram:
        """The leg's diagram, from a graph for each passage, with its flows scaled. It may be `too_wide`."""
        if any(graph.deferred for graph in graphs):
            graphs = built(self._railway, leg, graphs)
        if not all(graph.steps for graph in graphs):
            return constant(False)
        variables = set().union(*map(self.variables, graphs))
        if any(2 * len(variables & wide) > len(wide) for wide in self._too_wide):
            return too_wide()
        try:
            if any(graph.free for graph in graphs):
                return self._by_sweeps(leg, graphs, variables, flow_factor)
            if _is_long_corridor(leg, graphs, self.limits.long_corridor):
                names = dict.fromkeys(name for graph in graphs for name in narrow_order(graph.steps))
                order = [name for name in names if name in variables]
                parts = (from_routes(RouteLogic(graph.steps), order, self.limit) for graph in graphs)
                return conjunction(parts, order, self.limit)
            diagram, self.orders[leg] = self.by_boolean_operations(graphs, variables)
            return diagram
        except OverLimit:
            self._too_wide.append(variables)
            return too_wide()

    def variables(self, graph: RouteGraph) -> set[str]:
        """What the graph needs that can fail."""
        return self.fallible.intersection(name for step in graph.steps for name in step.needs)

    def by_boolean_operations(self, graphs: Sequence[RouteGraph], variables: set[str]) -> tuple[Diagram, Order]:
        """The diagram of "every graph has a route", and the order that was found for the `variables`."""
        limit = self.limit
        if self.table_bars_turns and any(graph.cyclic for graph in graphs):
            limit = min(limit, max(limit // 10, self.limits.mesh_nodes))
        return smallest_diagram(graphs, variable_orders(graphs, self.links, variables), limit)

    def _by_sweeps(self, leg: Leg, graphs: Sequence[RouteGraph], variables: set[str], flow_factor: Fraction) -> Diagram:
        """A diagram for each connection, and one for all the flows since they share capacity, in one common order."""
        links = {step.link: self.links[step.link] for graph in graphs for step in graph.steps}
        links, balance = with_feeders(links, leg.passages, graphs, flow_factor)
        origins = [step.tail for step in graphs[0].steps if step.first]
        is_two_way = len(graphs) == 1 and not balance and not any(link.directed for link in links.values())
        destinations = [step.head for step in graphs[0].steps if step.last and is_two_way]
        ends = {name: (link.start, link.end) for name, link in links.items()}
        decomposition = narrow_decomposition(ends, origins, destinations)
        order = [event.name for event in decomposition.events if event.name in variables]
        parts = []
        for passage, graph in zip(leg.passages, graphs, strict=True):
            if passage.flow is not None:
                continue
            if graph.free:
                parts.append(sweep(decomposition, self._connection(decomposition, graph), variables, self.limit))
            else:
                parts.append(from_routes(RouteLogic(graph.steps), order, self.limit))
        if balance:
            parts.append(sweep(decomposition, Cuts(decomposition, links, balance), variables, self.limit))
        return conjunction(parts, order, self.limit)

    def _connection(self, decomposition: PathDecomposition, graph: RouteGraph) -> BoundaryStates:
        directed = {step.link: self.links[step.link].directed for step in graph.steps}
        sources = {step.tail for step in graph.steps if step.first}
        targets = {step.head for step in graph.steps if step.last}
        return connection_states(decomposition, directed, sources, targets)
