"""From the stations that a train passes to its visits, and under `max_detour` to the tracks between its stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

from turnout.network.graph import WHOLE, Network
from turnout.routing.corridor_legs import visits_of
from turnout.routing.demand import Passage, TrainKind, Visit, visits_along
from turnout.routing.detours import Corridor, Corridors
from turnout.traffic.itineraries import Stop


@dataclass(frozen=True, order=True)
class Calls:
    """A train's stations in and next to the area. Trains that agree in these are one service."""

    stations: tuple[str, ...]
    reversals: tuple[int, ...] = ()
    """The places in `stations` at which it reverses."""
    stops: tuple[int, ...] = ()
    """Those at which it stops, but for the first and the last. They matter only under `max_detour`."""
    passes: tuple[int, ...] = ()
    """Likewise, those that its timetable lists without a stop."""
    places: tuple[str, ...] = ()
    """For a feed's train, whose `stations` are only its terminals and stops: where on the tracks each of them is."""
    resumes: tuple[int, ...] = ()
    """The places at which a feed's train comes back into the area."""
    kind: TrainKind = TrainKind.UNKNOWN
    course: tuple[str, ...] = ()
    """The links to which a feed holds its usual route, if any."""
    label: str = ""
    """What tells it from other trains with the same stations, such as its platform."""

    def listing(self, listed: Sequence[Stop]) -> "Calls":
        """With the stops and passes of a timetable."""
        stopped_in = {station for station, stops in listed if stops}
        passed = {station for station, _ in listed} - stopped_in
        inner = range(1, len(self.stations) - 1)
        stops = tuple(index for index in inner if self.stations[index] in stopped_in)
        return replace(self, stops=stops, passes=tuple(index for index in inner if self.stations[index] in passed))

    def backwards(self) -> "Calls":
        last = len(self.stations) - 1
        marked = (self.reversals, self.stops, self.passes)
        reversals, stops, passes = (tuple(last - index for index in reversed(indices)) for indices in marked)
        resumes = tuple(last + 1 - index for index in reversed(self.resumes))
        stations, places = self.stations[::-1], self.places[::-1]
        return Calls(stations, reversals, stops, passes, places, resumes, self.kind, self.course, self.label)


def _tracks(corridors: Sequence[Corridor]) -> frozenset[str]:
    return frozenset(track for corridor in corridors for stretch in corridor.passage.tracks for track in stretch)


class TrainRuns:
    def __init__(self, network: Network, ends: str) -> None:
        self.network, self.ends = network, ends
        self._by_places = cache(self._corridors_by_places)
        self._find = cache(lambda passage, may_reverse: self.corridors.find(passage, may_reverse))
        self.on_course = cache(self._on_course)

    def route(self, calls: Calls) -> tuple[tuple[Visit, ...], tuple[Passage, ...]]:
        """The `visits` and the `run` of the train's service."""
        if calls.places:
            return self._route_by_places(calls)
        if self.network.max_detour is None:
            return visits_along(self.network, calls.stations, calls.reversals, self.ends), ()
        visits: list[Visit] = []
        run = []
        for first, last in self._pieces(calls.stations):
            passage, corridor = self._corridor(calls, first, last)
            visits += visits_of(self.network, corridor) if corridor else [Visit(WHOLE, passage)]
            run.append(passage)
        return tuple(visits), tuple(run)

    def is_feasible(self, calls: Calls) -> bool:
        """For a feed's train."""
        return None not in self._by_places(calls)

    def reverses_between_stops(self, calls: Calls) -> bool:
        """For a feed's train."""
        return any(one.passage.reverses and not one.passage.reverses_at for one in self._by_places(calls) if one)

    def nodes(self, calls: Calls) -> list[tuple[str, ...]]:
        """Those of the shortest route of a feed's train, for each part in the area."""
        return [corridor.nodes for corridor in self._by_places(calls) if corridor]

    def _on_course(self, calls: Calls, links: frozenset[str]) -> Calls | None:
        """A feed's train, held to those of the links that its routes use. None if it has no route on them."""
        free = [corridor for corridor in self._by_places(calls) if corridor]
        held = [found for corridor in free if (found := self._held(corridor, tuple(sorted(links))))]
        if len(held) < len(free):
            return None
        usable = _tracks(held) if self.network.max_detour is not None else links
        return calls if usable == _tracks(free) else replace(calls, course=tuple(sorted(usable)))

    def _held(self, corridor: Corridor, links: tuple[str, ...]) -> Corridor | None:
        passage = corridor.passage
        return self._find(replace(passage, tracks=(links,) * (len(passage.via) + 1)), False)

    def _route_by_places(self, calls: Calls) -> tuple[tuple[Visit, ...], tuple[Passage, ...]]:
        corridors = [corridor for corridor in self._by_places(calls) if corridor]
        passages = tuple(corridor.passage for corridor in corridors)
        if self.network.area == (WHOLE,):
            return tuple(Visit(WHOLE, passage) for passage in passages), ()
        visits = tuple(visit for corridor in corridors for visit in visits_of(self.network, corridor))
        return visits, () if self.network.max_detour is None else passages

    def _corridors_by_places(self, calls: Calls) -> list[Corridor | None]:
        """One for each part in the area."""
        places, corridors = calls.places, []
        for first, end in pairwise([0, *calls.resumes, len(places)]):
            at = tuple(index - first - 1 for index in calls.reversals if first < index < end - 1)
            passage = Passage(places[first], places[end - 1], bool(at), via=places[first + 1 : end - 1], reverses_at=at)
            corridor = self._find(passage, True)
            if corridor and calls.course and (held := self._held(corridor, calls.course)):
                # A shape may take a longer line than the detour allows. A diverted train may use either.
                stretches = zip(corridor.passage.tracks, held.passage.tracks, strict=False)
                tracks = tuple(tuple(sorted({*one, *other})) for one, other in stretches)
                corridor = replace(held, passage=replace(held.passage, tracks=tracks))
            corridors.append(corridor)
        return corridors

    @cached_property
    def corridors(self) -> Corridors:
        return Corridors(self.network.ungrouped)

    def _pieces(self, stations: Sequence[str]) -> Iterator[tuple[int, int]]:
        """The first and last place of each part on known tracks. One ends outside the area, or at a gap."""
        network, first = self.network.ungrouped, 0
        for index, station in enumerate(stations):
            goes_on = index + 1 < len(stations) and stations[index + 1] in network.neighbours[station]
            if station not in network.inside or not goes_on:
                if index > first and not network.inside.isdisjoint(stations[first : index + 1]):
                    yield first, index
                first = index if goes_on else index + 1

    def _corridor(self, calls: Calls, first: int, last: int) -> tuple[Passage, Corridor | None]:
        """A station that the timetable lists counts as a stop if the tracks would otherwise miss it: an express that
        is listed along the longer of two lines runs on that one."""
        network, stations = self.network.ungrouped, calls.stations
        ends = (stations[first], stations[last])
        spared = tuple(end for end in ends if self.ends == "none" and end in network.inside)
        required = {index for index in (*calls.stops, *calls.reversals) if first < index < last}
        if ends[0] == ends[1] and not required:  # Out and back: it must at least get there.
            required.add((first + last) // 2)
        while True:
            order = sorted(required)
            at = tuple(place for place, index in enumerate(order) if index in calls.reversals)
            via = tuple(stations[index] for index in order)
            passage = Passage(*ends, bool(at), via=via, reverses_at=at, spared=spared)
            corridor = self.corridors.find(passage, may_reverse=True)
            if corridor is None:
                return passage, None
            tracks = {track for stretch in corridor.passage.tracks for track in stretch}
            passes = [index for index in calls.passes if first < index < last and index not in required]
            missed = [index for index in passes if tracks.isdisjoint(network.tracks_of[stations[index]])]
            if not missed:
                return corridor.passage, corridor
            required.add(missed[len(missed) // 2])
