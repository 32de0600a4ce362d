"""Structure functions that are evaluated on states, without a diagram.

A function works if all its *requirements* are met. A requirement is a path in a gated graph, or a flow. Plain trips
through a whole network share one graph of it. Any other passage or run has its route graph.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.assets.components import Inventory
from turnout.estimation.capacity import Capacity
from turnout.estimation.limits import EstimateLimits
from turnout.estimation.reach import Gate, GatedGraph
from turnout.estimation.states import States, as_integer, block_size, in_any
from turnout.network.graph import WHOLE, Network, NetworkKind
from turnout.routing.demand import Demand, Leg, Passage, Service
from turnout.routing.route_graphs import RouteGraph, Step, route_graph
from turnout.routing.super_nodes import with_feeders
from turnout.routing.whole_runs import Runs, joined
from turnout.study.network import Crossings


@dataclass(frozen=True)
class Path:
    """The requirement that an open path leads from the source to the target."""

    graph: GatedGraph
    source: int
    target: int


Requirement = Path | Capacity


class Functions:
    """Numbers the distinct functions that it is given, and the components on which they may depend."""

    def __init__(
        self,
        network: Network,
        demand: Demand,
        inventory: Inventory,
        limits: EstimateLimits,
        components: Sequence[str] = (),
    ) -> None:
        """The `components` that are given get the first numbers."""
        self.network, self.inventory, self.limits, self.runs = network, inventory, limits, Runs(network, demand)
        self.components = {name: number for number, name in enumerate(components)}
        self.shares = np.array([condition.share for condition in inventory.conditions], float)
        self.numbers: dict[tuple[Requirement, ...], int] = {}
        self._parts: list[GatedGraph | Capacity] = []
        self._of_leg: dict[Leg, tuple[Requirement, ...]] = {}
        self._of_run: dict[object, tuple[Requirement, ...]] = {}
        self._whole: dict[str, _WholeNetwork | None] = {}
        self._flow_graphs: dict[Leg, list[RouteGraph]] = {}
        """Those of the latest leg, which a curve asks for at many levels."""

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def work(self) -> float:
        """Of all evaluations so far."""
        return sum(part.work for part in self._parts)

    @property
    def has_flows(self) -> bool:
        """A flow is evaluated state by state, while a search for paths takes thousands at little more cost than one."""
        return any(isinstance(part, Capacity) for part in self._parts)

    @property
    def block_size(self) -> int:
        return block_size(len(self.components), self.limits.block_rounds)

    def probabilities(self) -> Floats:
        """A row for each of `components`, and a column for each condition."""
        given = {component.name: component.probabilities for component in self.inventory.components}
        return np.array([given[name] for name in self.components], float).reshape(-1, len(self.inventory.conditions))

    def of_leg(self, leg: Leg) -> int:
        """The number of the leg's function."""
        return self.numbers.setdefault(self._leg(leg), len(self.numbers))

    def of_service(self, service: Service) -> int:
        """The number of the function of its whole run."""
        follows_legs = self.runs.follows_legs(service)
        if self.network.crossings == Crossings.INDEPENDENT or (follows_legs and not any(joined(service))):
            needed = tuple(one for leg in service.legs for one in self._leg(self.runs.demand.legs[leg]))
        elif (key := (service.visits, service.run)) in self._of_run:
            needed = self._of_run[key]
        elif follows_legs:
            needed = self._of_run[key] = (self._route(self.runs.steps(service)),)
        else:
            graphs = zip(service.run, self.runs.graphs(service), strict=True)
            routes = [self._route(graph.steps) for passage, graph in graphs if passage.flow is None]
            needed = self._of_run[key] = (*routes, *self._flows(Leg(WHOLE, service.run)))
        return self.numbers.setdefault(needed, len(self.numbers))

    def failing(self, states: States) -> list[int]:
        """For each function, the rounds in which it fails."""
        every, met = states.every, dict[Requirement, int]()
        targets: dict[GatedGraph, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for one in dict.fromkeys(one for needed in self.numbers for one in needed):
            if isinstance(one, Path):
                targets[one.graph][one.source].append(one.target)
            else:
                met[one] = one.passing(states, every)
        for graph, by_source in targets.items():
            connected = graph.connected(states, by_source, self.limits.few_sources)
            met |= {Path(graph, *ends): rounds for ends, rounds in connected.items()}
        return [in_any(every ^ met[one] for one in needed) for needed in self.numbers]

    def gate(self, names: Iterable[str]) -> Gate:
        """The components that must be up for these nodes and links to serve."""
        needed = self.inventory.needed_for(names)
        return tuple(self.components.setdefault(name, len(self.components)) for name in needed)

    def new_graph(self) -> GatedGraph:
        self._parts.append(graph := GatedGraph())
        return graph

    def _leg(self, leg: Leg) -> tuple[Requirement, ...]:
        if leg not in self._of_leg:
            paths = [self._passage(leg.station, passage) for passage in leg.passages if passage.flow is None]
            self._of_leg[leg] = (*paths, *self._flows(leg))
        return self._of_leg[leg]

    def _passage(self, station: str, passage: Passage) -> Path:
        if station not in self._whole:
            self._whole[station] = _WholeNetwork(self) if _has_plain_trips(self.network, station) else None
        if (whole := self._whole[station]) and _is_plain(self.network, passage):
            return whole.trip(passage.origin, passage.destination)
        return self._route(route_graph(self.runs.railway, station, passage).steps)

    def _route(self, steps: Sequence[Step]) -> Path:
        """Each step is a vertex, and what it needs is the gate of the arcs into it."""
        graph, gates = self.new_graph(), [self.gate(step.needs) for step in steps]
        *_, source, target = (graph.add_vertex() for _ in range(len(steps) + 2))
        for number, step in enumerate(steps):
            if step.first:
                graph.add_arc(source, number, gates[number])
            if step.last:
                graph.add_arc(number, target, ())
            for after in step.following:
                graph.add_arc(number, after, gates[after])
        return Path(graph, source, target)

    def _flows(self, leg: Leg) -> list[Requirement]:
        if all(passage.flow is None for passage in leg.passages):
            return []
        if (flow := self.flow(leg, Fraction(1))) is None:
            return [self._route(())]
        self._parts.append(flow)
        return [flow]

    def flow(self, leg: Leg, factor: Fraction) -> Capacity | None:
        """One requirement for all of the leg's flows, scaled, since they share capacity. None if one has no route."""
        passages = [passage for passage in leg.passages if passage.flow is not None]
        if leg not in self._flow_graphs:
            self._flow_graphs = {leg: [route_graph(self.runs.railway, leg.station, passage) for passage in passages]}
        graphs = self._flow_graphs[leg]
        if not all(graph.steps for graph in graphs):
            return None
        steps = [step for graph in graphs for step in graph.steps]
        used, needed = {step.link for step in steps}, {name for step in steps for name in step.needs}
        named = {link.name: link for link in self.network.local_links if link.name in used}
        fed, balance = with_feeders(named, passages, graphs, factor)
        gates = [self.gate(filter(needed.__contains__, (one.start, one.name, one.end))) for one in fed.values()]
        return Capacity(list(fed.values()), gates, balance)


class Owned:
    """Rounds of which each has a function of its own, its *owner*. One search serves all of their sources."""

    def __init__(self, functions: Functions, owners: Ints) -> None:
        needed = list(functions.numbers)
        self.flows: dict[Capacity, int] = defaultdict(int)
        self.searches: dict[tuple[GatedGraph, int], tuple[dict[int, int], dict[int, int]]] = {}
        """The rounds of each source and each target, for a graph and a place among the owners' requirements."""
        for function in np.unique(owners).tolist():
            rounds = as_integer(owners == function)
            for place, one in enumerate(needed[function]):
                if isinstance(one, Path):
                    ends = self.searches.setdefault((one.graph, place), (defaultdict(int), defaultdict(int)))
                    ends[0][one.source] |= rounds
                    ends[1][one.target] |= rounds
                else:
                    self.flows[one] |= rounds

    def failing(self, states: States, asked: int) -> int:
        """Those of the rounds `asked` in which the owner fails."""
        failing = 0
        for (graph, _), (sources, targets) in self.searches.items():
            if seeds := {source: wanted for source, rounds in sources.items() if (wanted := rounds & asked)}:
                reached = graph.reached(states, seeds)
                failing |= in_any(rounds & ~reached.get(target, 0) for target, rounds in targets.items())
        for flow, rounds in self.flows.items():
            failing |= rounds ^ flow.passing(states, rounds & asked)
        return failing & asked

    def trimmed(self, states: States) -> States:
        """With all repaired but what borders on the sources' side, then on the targets'. No path opens by that."""
        for backwards in (False, True):
            kept = [0] * len(states.up)
            for (graph, _), (sources, targets) in self.searches.items():
                for gate, rounds in graph.border(states, targets if backwards else sources, backwards).items():
                    for component in gate:
                        kept[component] |= rounds
            states = States(
                states.size, [up | (states.every ^ bordering) for up, bordering in zip(states.up, kept, strict=True)]
            )
        return states


def _has_plain_trips(network: Network, station: str) -> bool:
    """Whether the station is all of the network, and routes may be of any length."""
    if network.kind == NetworkKind.ROUTES or network.max_route_length or network.max_route_nodes:
        return False
    return all(network.owns(station, node.name) for node in network.nodes)


def _is_plain(network: Network, passage: Passage) -> bool:
    """Whether any way from the one place to the other will do."""
    ends = passage.origin, passage.destination
    if passage != Passage(*ends) or any(end in network.members for end in ends):
        return False
    return network.nodes_at(passage.origin).isdisjoint(network.nodes_at(passage.destination))


class _WholeNetwork:
    """The graph that plain trips share. Its vertices are the nodes or, where turns are barred, the directed links."""

    def __init__(self, functions: Functions) -> None:
        self.functions, self.graph = functions, functions.new_graph()
        self.railway = railway = functions.runs.railway
        self.arriving: dict[str, list[int]] = defaultdict(list)
        for number in (number for arcs in railway.leaving.values() for number in arcs):
            self.arriving[railway.arcs[number].head].append(number)
        passable = {node for node, arcs in self.arriving.items() if any(railway.onward[number] for number in arcs)}
        by_node = all(railway.turns_freely(number) for node in passable for number in self.arriving[node])
        self.vertex: dict[int, int] = {}
        """Where each directed link leads."""
        for arcs in self.arriving.values():
            shared = self.graph.add_vertex() if by_node else None
            self.vertex |= {number: self.graph.add_vertex() if shared is None else shared for number in arcs}
        moves = ((vertex, after) for number, vertex in self.vertex.items() for after in railway.onward[number])
        for vertex, after in dict.fromkeys(moves):
            self._add_link(vertex, after)
        self.sources: dict[str, int] = {}
        self.targets: dict[str, int] = {}

    def _add_link(self, tail: int, number: int) -> None:
        arc = self.railway.arcs[number]
        self.graph.add_arc(tail, self.vertex[number], self.functions.gate((arc.tail, arc.link.name)))

    def trip(self, origin: str, destination: str) -> Path:
        nodes_at = self.functions.network.nodes_at
        if origin not in self.sources:
            self.sources[origin] = self.graph.add_vertex()
            for number in (number for node in sorted(nodes_at(origin)) for number in self.railway.leaving[node]):
                self._add_link(self.sources[origin], number)
        if destination not in self.targets:
            self.targets[destination] = self.graph.add_vertex()
            for node in sorted(nodes_at(destination)):
                for vertex in dict.fromkeys(self.vertex[number] for number in self.arriving[node]):
                    self.graph.add_arc(vertex, self.targets[destination], self.functions.gate([node]))
        return Path(self.graph, self.sources[origin], self.targets[destination])
