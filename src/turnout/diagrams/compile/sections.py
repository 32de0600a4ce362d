"""Splits each service's run into sections that fail independently, and compiles each distinct one once.

A train enters each station by the track on which it left the last. Where all its routes share a track, what lies before
is independent of what lies beyond, and the run is cut there into *stretches*. Stretches that need the same component,
as when a train comes by twice, make one *section*. A section that is all of a leg and no more uses the leg's diagram.

A stretch is compiled from its last visit back. With F_k(e) true if the train can get from the track e, by which it
enters visit k, to the end of the stretch,

    F_k(e) = OR over the visit's routes r that begin on e, of (all of r is up) AND F_(k+1)(the last track of r).

The variables are ordered station by station. At a border the diagram then only has to remember which tracks can be
reached, so its size is a sum over the stations, not a product.

Where the train reverses in the stretch's largest station, that *hub* comes first, and the visits before it are compiled
the other way: as the tracks that can be reached. Further down, the hub would be held once for each set of its entries.
"""

import logging
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from turnout.diagrams.boolean.orders import Order
from turnout.diagrams.boolean.route_logic import RouteLogic
from turnout.diagrams.boolean.symbolic import composed, from_formula, from_routes
from turnout.diagrams.compile.legs import Compiler
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.compile.shared_tracks import Stretch, StretchFinder, Traversal, split_at_shared_steps
from turnout.diagrams.diagram import Diagram, conjunction, constant, too_wide
from turnout.diagrams.independence import independent_groups
from turnout.diagrams.structure import Structure
from turnout.effort import OverLimit
from turnout.network.graph import WHOLE, Network
from turnout.progress import with_progress
from turnout.routing.demand import Demand, Leg, Service
from turnout.routing.route_graphs import RouteGraph, Step, topological_order
from turnout.routing.whole_runs import Runs, joined
from turnout.study.network import Crossings

log = logging.getLogger(__name__)


def legs_and_sections(
    network: Network, demand: Demand, graphs: Sequence[RouteGraph], fallible: Collection[str], limits: CompileLimits
) -> Structure:
    """The legs' diagrams and then the sections', over the `fallible` components."""
    compiler = Compiler(network, fallible, limits)
    legs = compiler.legs(demand, graphs)
    if network.crossings == Crossings.INDEPENDENT:
        return Structure(tuple(legs), tuple(service.legs for service in demand.services))
    sections = _Sections(Runs(network, demand), legs, compiler)
    runs = tuple(sections.of(service) for service in with_progress(demand.services, "runs compiled"))
    return Structure(tuple(sections.diagrams), runs)


class _Sections:
    """Numbers the distinct sections of all services, after the legs."""

    def __init__(self, runs: Runs, legs: Sequence[Diagram], compiler: Compiler) -> None:
        self.runs, self.compiler, self.finder = runs, compiler, StretchFinder(runs.railway)
        self.diagrams = list(legs)
        self._numbers: dict[Hashable, int] = {}
        self._orders: dict[tuple[Traversal, ...], Order] = {}
        self._heads: dict[tuple[Traversal, tuple[str, ...]], Diagram] = {}

    def of(self, service: Service) -> tuple[int, ...]:
        """The independent diagrams that the service needs."""
        if not self.runs.follows_legs(service):
            return self._of_run_graphs(service)
        if not any(joined(service)) or any(self.diagrams[leg].never_works for leg in service.legs):
            return service.legs
        stretches = self.finder.stretches(service)
        if not stretches:
            return self._impossible(service)
        legs = {self.runs.demand.legs[leg].station: leg for leg in service.legs}
        stretches = [self.finder.oriented(trimmed) for trimmed in map(self._without_sure_ends, stretches) if trimmed]
        numbers = []
        for section in independent_groups(stretches, lambda stretch: {part.station for part in stretch}):
            if self._is_leg(section, service):
                numbers.append(legs[section[0][0].station])
                continue
            key = frozenset(section)
            if key not in self._numbers:
                self._numbers[key] = self._add(self._compile(section, legs))
            numbers.append(self._numbers[key])
        return tuple(numbers)

    def _add(self, diagram: Diagram) -> int:
        self.diagrams.append(diagram)
        return len(self.diagrams) - 1

    def _without_sure_ends(self, stretch: Stretch) -> Stretch:
        """A first or last visit in which nothing fails rules out no track that its neighbour has."""
        fallible = [at for at, part in enumerate(stretch) if not self.compiler.fallible.isdisjoint(part.needs)]
        return stretch[fallible[0] : fallible[-1] + 1] if fallible else ()

    def _is_leg(self, section: Sequence[Stretch], service: Service) -> bool:
        visits = sum(visit.station == section[0][0].station for visit in service.visits)
        return len(section) == visits and all(len(stretch) == 1 and stretch[0].whole for stretch in section)

    def _compile(self, section: Sequence[Stretch], legs: Mapping[str, int]) -> Diagram:
        in_station: dict[str, tuple[Traversal, ...]] = {}
        before_hub = set()
        for stretch in sorted(section, key=len, reverse=True):
            hub = _hub(stretch)
            for part in stretch[hub:] + stretch[:hub][::-1]:
                in_station[part.station] = (*in_station.get(part.station, ()), part)
            before_hub |= {(part,) for part in stretch[:hub]}
        if any(self.diagrams[legs[station]].is_too_wide for station in in_station):
            return too_wide()
        limit = self.compiler.limit
        try:
            order: Order = []
            for station, parts in in_station.items():
                order += self._order(parts, legs[station])[:: -1 if parts in before_hub else 1]
            return conjunction((self._of_stretch(stretch, order) for stretch in section), order, limit)
        except OverLimit:
            return too_wide()

    def _of_stretch(self, stretch: Stretch, order: Order) -> Diagram:
        if len(stretch) == 1:
            return from_routes(RouteLogic(stretch[0].steps), order, self.compiler.limit)
        hub, logic = _hub(stretch), {part: RouteLogic(part.steps).passable for part in stretch}
        top = stretch[hub]
        head = None if hub else self._head(top, tuple(name for name in order if name in top.needs))

        def passable(works: Mapping[str, Any], false: Any, true: Any) -> Any:
            reached, onward = dict.fromkeys(stretch[0].entries, true), dict.fromkeys(stretch[-1].exits, true)
            for part in stretch[:hub]:
                reached = {end: logic[part](works, false, true, reached, {end: true}) for end in sorted(part.exits)}
            for part in reversed(stretch[hub + 1 :]):
                onward = {end: logic[part](works, false, true, {end: true}, onward) for end in sorted(part.entries)}
            if head is None:
                return logic[top](works, false, true, reached, onward)
            return composed(head, {**works, **{_leads_on(track): onward[track] for track in onward}}, false, true)

        return from_formula(passable, order, self.compiler.limit)

    def _head(self, part: Traversal, order: tuple[str, ...]) -> Diagram:
        """A stretch's first visit, with a variable for each way on. It is the dearest, and begins many stretches."""

        def passable(works: Mapping[str, Any], false: Any, true: Any) -> Any:
            onward = {track: works[_leads_on(track)] for track in part.exits}
            return RouteLogic(part.steps).passable(works, false, true, None, onward)

        if (part, order) not in self._heads:
            variables = [*order, *map(_leads_on, sorted(part.exits))]
            self._heads[part, order] = from_formula(passable, variables, self.compiler.limit)
        return self._heads[part, order]

    def _order(self, parts: tuple[Traversal, ...], leg: int) -> Order:
        """The order of one station's variables, found for its traversals by themselves."""
        if parts not in self._orders:
            variables = self.compiler.fallible.intersection(name for part in parts for name in part.needs)
            of_leg = self.compiler.orders.get(self.runs.demand.legs[leg], [])
            # An order for a reversal is dear to find, and suits either direction.
            if any(part.visit.passage.reverses for part in parts) and variables.issubset(of_leg):
                self._orders[parts] = [name for name in of_leg if name in variables]
            else:
                graphs = [_graph(part.steps) for part in parts]
                self._orders[parts] = self.compiler.by_boolean_operations(graphs, variables)[1]
        return self._orders[parts]

    def _of_run_graphs(self, service: Service) -> tuple[int, ...]:
        graphs = self.runs.graphs(service)
        if not all(graph.steps for graph in graphs):
            return self._impossible(service)
        leg = Leg(WHOLE, service.run)
        if any(graph.free for graph in graphs):  # A sweep passes a shared link at no cost.
            return (self._of_graphs(graphs, leg),)
        parts = [_graph(steps) for graph in graphs for steps in split_at_shared_steps(graph.steps)]
        sections = independent_groups(parts, self.compiler.variables)
        return tuple(
            self._of_graphs(section, leg) for section in sections if any(map(self.compiler.variables, section))
        )

    def _of_graphs(self, graphs: Sequence[RouteGraph], leg: Leg) -> int:
        key = tuple(graphs)
        if key not in self._numbers:
            self._numbers[key] = self._add(self.compiler.compile(leg, graphs))
        return self._numbers[key]

    def _impossible(self, service: Service) -> tuple[int, ...]:
        log.warning('The service "%s" has reliability 0: its tracks do not join into a route.', service.name)
        return (self._add(constant(False)),)


def _hub(stretch: Stretch) -> int:
    """The place of the visit whose variables come first: the largest if the train reverses there, or else the first."""
    largest = max(stretch, key=lambda part: len(part.steps))
    return stretch.index(largest) if largest.visit.passage.reverses else 0


def _graph(steps: tuple[Step, ...]) -> RouteGraph:
    return RouteGraph(0, steps, cyclic=topological_order(steps) is None)


def _leads_on(track: str) -> str:
    """The name of a variable for "this track leads on". No component's name holds a NUL."""
    return f"\0{track}"
