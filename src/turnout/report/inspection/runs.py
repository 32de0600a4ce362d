"""Where each service runs, in the terms of a map: its usual route, its other tracks, and what it does on the way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import groupby, pairwise

from turnout.network.graph import WHOLE, Network
from turnout.routing.demand import Demand, Service
from turnout.routing.route_graphs import Step
from turnout.routing.usual_routes import UsualRouteFinder
from turnout.study.traffic import Side
from turnout.traffic.train_services import Run


@dataclass(frozen=True)
class Traffic:
    """A study's traffic, once it has been put on the tracks."""

    demand: Demand
    unit: str
    keep_to: Side | None = None
    timetables: Sequence[Run] = ()
    """What became of the trains. A traffic table has none."""
    calls: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a service of Digitraffic's trains, the places at which they stop. Other services have only their `via`."""
    platforms: Mapping[str, str] = field(default_factory=dict)
    """For a feed, the stop that each set of platforms belongs to."""
    numbered: Mapping[int, Mapping[int, Sequence[str]]] = field(default_factory=dict)
    """For each run without a timetable, as that of cancelled trains is, their numbers with their days."""
    warnings: Sequence[str] = ()
    credit: str = ""


class Event(StrEnum):
    ENTERS = "enters"
    STARTS = "starts"
    CALLS = "calls"
    VIA = "via"
    REVERSES = "reverses"
    ENDS = "ends"
    LEAVES = "leaves"


@dataclass(frozen=True)
class Mark:
    event: Event
    place: str
    node: str

    def __str__(self) -> str:
        if self.event in (Event.ENTERS, Event.LEAVES):  # A terminal may have a name such as "to Aachen".
            return f"{self.event} by “{self.place}”"
        return f"via {self.place}" if self.event == Event.VIA else f"{self.event} at {self.place}"


@dataclass(frozen=True)
class TracedRun:
    service: Service
    usual: tuple[str, ...] = ()
    """The links of the usual route, in the order of travel."""
    others: frozenset[str] = frozenset()
    """The other links that it may use."""
    marks: tuple[Mark, ...] = ()
    """In the order of travel."""
    stations: tuple[str, ...] = ()
    """Those of the study area that the usual route passes."""
    remark: str = ""
    """Why it has no usual route."""


def traced_runs(network: Network, traffic: Traffic, steps_left: int) -> list[TracedRun]:
    """Every service, the busiest first. They are traced until their route graphs have used up the steps."""
    finder, traced = UsualRouteFinder(network, traffic.demand, traffic.keep_to), []
    for service in sorted(traffic.demand.services, key=lambda one: -one.volume):
        if steps_left <= 0:
            traced.append(TracedRun(service, remark="not drawn: the study has too many routes to draw them all"))
            continue
        graphs = finder.runs.unbroken_parts(service)
        steps_left -= sum(map(len, graphs))
        links = frozenset(step.link for steps in graphs for step in steps)
        if any(visit.passage.flow is not None for visit in service.visits):
            traced.append(TracedRun(service, others=links, remark="a flow, which divides among many routes"))
        elif route := finder.route(service, graphs):
            # Where two stations' graphs join, both hold the track between them.
            route = [next(same) for _, same in groupby(route, lambda step: (step.link, step.tail))]
            usual = tuple(link for link, _ in groupby(step.link for step in route))
            marks = _Marker(network.ungrouped, traffic, service, route).marks()
            passed = (network.ungrouped.station_of[node] for step in route for node in (step.tail, step.head))
            stations = tuple(name for name, _ in groupby(passed) if name != WHOLE and name in network.ungrouped.inside)
            traced.append(TracedRun(service, usual, links.difference(usual), marks, stations))
        else:
            remark = "needs nothing in the study area" if service.needs_nothing else "no feasible route"
            traced.append(TracedRun(service, remark=remark))
    return traced


class _Marker:
    """Finds what one service does along its route. A mark's position counts in the route's steps."""

    def __init__(self, network: Network, traffic: Traffic, service: Service, route: Sequence[Step]) -> None:
        self.network, self.service, self.platforms = network, service, traffic.platforms
        self.calls = traffic.calls.get(service.name)
        self.passages = service.run or [visit.passage for visit in service.visits]
        self.route = route

    def marks(self) -> tuple[Mark, ...]:
        found = [*self._turns_and_ends()]
        ends = {mark.place for _, mark in found if mark.event in (Event.STARTS, Event.ENDS)}
        found += self._via() if self.calls is None else self._calls([one for one in self.calls if one not in ends])
        return tuple(mark for _, mark in sorted(found, key=lambda one: one[0]))

    def _via(self) -> Iterator[tuple[float, Mark]]:
        """In their order, since a train may come by twice."""
        passed = 0
        for place in (place for passage in self.passages for place in passage.via):
            if beside := self._first_passing(place, passed):
                passed, middle = beside[0], beside[(len(beside) - 1) // 2]
                event = Event.CALLS if place in self.platforms else Event.VIA
                yield middle - 1, Mark(event, self.platforms.get(place, place), self.route[middle].tail)

    def _calls(self, places: Sequence[str]) -> Iterator[tuple[float, Mark]]:
        for place in dict.fromkeys(places):
            is_inside = not self.network.inside.isdisjoint(self.network.stations_at(place))
            if is_inside and (beside := self._first_passing(place, 0)):
                middle = beside[(len(beside) - 1) // 2]
                yield middle - 1, Mark(Event.CALLS, place, self.route[middle].tail)

    def _first_passing(self, place: str, start: int) -> list[int]:
        """The first consecutive steps, from `start` on, that set out from the place."""
        nodes = self.network.nodes_at(place)
        stretches = groupby(range(start, len(self.route)), lambda index: self.route[index].tail in nodes)
        return next((list(steps) for is_there, steps in stretches if is_there), [])

    def _turns_and_ends(self) -> Iterator[tuple[float, Mark]]:
        """A run that leaves the known tracks and returns has several pairs of ends."""
        yield -2, self._end(self.route[0].tail, Event.STARTS, Event.ENTERS)
        for index, (step, after) in enumerate(pairwise(self.route)):
            if (after.link, after.tail, after.head) == (step.link, step.head, step.tail) and step.tail != step.head:
                yield index + 0.5, Mark(Event.REVERSES, self._name(step.tail, step.head), step.tail)
            elif after.tail != step.head:
                yield index + 0.4, self._end(step.head, Event.ENDS, Event.LEAVES)
                yield index + 0.6, self._end(after.tail, Event.STARTS, Event.ENTERS)
        yield len(self.route), self._end(self.route[-1].head, Event.ENDS, Event.LEAVES)

    def _end(self, node: str, inside: Event, outside: Event) -> Mark:
        event = inside if self.network.station_of[node] in self.network.inside else outside
        ends_here = [
            end for end in (self.service.origin, self.service.destination) if node in self.network.nodes_at(end)
        ]
        return Mark(event, ends_here[0] if ends_here else self._name(node), node)

    def _name(self, node: str, *beside: str) -> str:
        """The service's stop at one of these nodes, or else the first node's station."""
        for place in (place for one in self.passages for place in (one.origin, *one.via, one.destination)):
            if place in self.platforms and any(near in self.network.nodes_at(place) for near in (node, *beside)):
                return self.platforms[place]
        station = self.network.station_of[node]
        return node if station == WHOLE else station
