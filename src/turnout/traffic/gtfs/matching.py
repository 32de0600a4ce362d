"""From a feed's stops to a train's `Calls`: the terminal by which it enters, its platforms, and its reversals.

A feed lists only stops, and no station that a train passes. So the run is sought on the tracks between them, and not
from station to station as for Digitraffic. Both kinds of `Calls` then become services in the same way.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise, product

import numpy as np
from pyproj import Transformer

from turnout.errors import TurnoutError
from turnout.inputs.gtfs import Feed, Pattern
from turnout.network.graph import Network, Places
from turnout.text import Names
from turnout.traffic.gtfs.exits import TIE, Choice, Exits, is_roundabout
from turnout.traffic.gtfs.platforms import TrackIndex, nearest_on, platforms_of
from turnout.traffic.gtfs.stopping_trains import StoppingTrains
from turnout.traffic.gtfs.track_distances import TrackDistances
from turnout.traffic.train_services import GAP, NO_ROUTE, ONE_STATION, OUTSIDE, Match
from turnout.traffic.train_visits import Calls

CROSSES = "crosses the area without calling"
GUESSED = "doubtful terminal"
NO_TERMINAL = "no terminal"
TURNS_BACK = "reversal between stops"
OFF_SHAPE = "terminal off the shape"
OFF_TRACK = "stop away from the tracks"
NEAR_MISS = 1_000.0  # Metres from a track within which a stop that no terminal suits is taken to be misplaced.
FAR_AWAY = 1e8  # Metres. It stands for a place that the map's projection cannot hold.

Ends = tuple[tuple[str, ...], tuple[str, ...]]
"""Between two stops, the terminals by which a train may leave the area, and those by which it may enter."""


def in_metres(network: Network, degrees: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes, in two columns, as places on the network's map."""
    xs, ys = _projection(network.crs).transform(*degrees.astype(float).T.tolist())
    return np.nan_to_num(xs, nan=FAR_AWAY, posinf=FAR_AWAY) + 1j * np.nan_to_num(ys, nan=FAR_AWAY, posinf=FAR_AWAY)


@cache
def _projection(crs: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


class StopNames:
    """Finds the stop that a user means by a name or an id."""

    def __init__(self, feed: Feed) -> None:
        self._numbers = {stop_id: number for number, stop in enumerate(feed.stops) for stop_id in stop.ids}
        self._numbers |= {stop.name: number for number, stop in enumerate(feed.stops)}
        self._names = Names("stop", self._numbers)

    def get(self, name: str) -> int | None:
        return self._numbers.get(self._names.get(name) or "")

    def find(self, name: str, place: str) -> int:
        return self._numbers[self._names.find(name, place)]

    def aliased(self, aliases: Mapping[str, str]) -> dict[int, str]:
        """What each stop that has an alias is said to be."""
        return {stop: meant for alias, meant in aliases.items() if (stop := self.get(alias)) is not None}

    def others(self, aliases: Mapping[str, str]) -> dict[str, str]:
        """The aliases that name no stop."""
        return {alias: meant for alias, meant in aliases.items() if self.get(alias) is None}


@dataclass(frozen=True)
class _Point:
    """A place that a run must pass."""

    name: str
    place: str
    calls: bool = False
    stop: int | None = None


@dataclass
class _Piece:
    """A part of a run that stays in the area, with the terminals by which it may enter and leave."""

    entries: tuple[str, ...] = ()
    points: list[_Point] = field(default_factory=list)
    exits: tuple[str, ...] = ()
    came_from: int | None = None
    goes_to: int | None = None


class FeedMatcher:
    def __init__(
        self, network: Network, feed: Feed, aliased: Mapping[int, str], via: Sequence[Sequence[str]], places: Places
    ) -> None:
        """`aliased` has the station or terminal that a user gives to some stops."""
        self.network, self.feed = network.ungrouped, feed
        self.distances = TrackDistances(self.network)
        self.exits = Exits(self.distances)
        self.at = in_metres(network, np.array([(stop.longitude, stop.latitude) for stop in feed.stops]))
        terminals = {terminal.name for terminal in network.terminals}
        self.platforms = {
            number: platforms_of(stop.name)
            for number, stop in enumerate(feed.stops)
            if platforms_of(stop.name) in terminals
        }
        self.reached_by: dict[int, str] = {}
        for stop, place in aliased.items():
            if self._is_outside(place):
                self.platforms.pop(stop, None)
                if (terminal := self.network.station_at(place)) in self.network.nearby:
                    self.reached_by[stop] = terminal
            elif place not in self.network.members:
                self.platforms[stop] = place
        self.via = self._corrections(via, places)
        self.stopping_trains = StoppingTrains(feed.patterns, self.at, self.platforms)
        self.leads_to: Counter[tuple[str, int]] = Counter()
        """The trains matched so far, by a terminal and their next stop beyond it."""
        self.strained: set[int] = set()
        """Stops whose platforms a train could reach only by a long way round, or not at all."""
        self._choice = cache(self._choose)
        self._is_crossed = cache(self._crosses)
        self._shape = cache(lambda number: in_metres(network, feed.shapes[number]))

    def match(self, pattern: Pattern) -> Match:
        if pattern.left_out:
            return Match(left_out=pattern.left_out)
        inner = [flag for stop, flag in zip(pattern.stops, pattern.calls, strict=True) if stop in self.platforms]
        if "1" not in inner:
            hops = (hop for hop in pairwise(pattern.stops) if hop in self._hops_nearby)
            crosses = inner or any(self._is_crossed(*hop, pattern.shape) for hop in hops)
            return Match(left_out=CROSSES if crosses else OUTSIDE)
        match = Match()
        points: list[_Point] = []
        reversals: list[int] = []
        resumes = []
        for piece in self._pieces(pattern, match):
            driven, turns = self._driven(piece, pattern, match)
            if match.left_out:
                return match
            reversals += [len(points) + index for index in turns]
            if points and driven:
                resumes.append(len(points))
            points += driven
        if not points:
            match.left_out = NO_ROUTE if any(finding[0] == GAP for finding in match.findings) else ONE_STATION
            return match
        names, places = tuple(point.name for point in points), tuple(point.place for point in points)
        match.calls = Calls(names, tuple(reversals), places=places, resumes=tuple(resumes))
        for index in reversals:
            before, after = sorted((names[index - 1], names[index + 1]))
            match.findings.add(("reversal", names[index], before, after))
        return match

    def _pieces(self, pattern: Pattern, match: Match) -> Iterator[_Piece]:
        stops = self._without_misplaced(pattern, match)
        piece = _Piece()
        for (before, _), (stop, calls) in zip([(None, False), *stops], stops, strict=False):
            was_inside, is_inside = before in self.platforms, stop in self.platforms
            if before is not None and (was_inside or is_inside):
                via = self.via.get((before, stop), ())
                passed = [_Point(place, place) for place in via if not self._is_outside(place)]
                ends = self._ends_between(before, stop, pattern, match)
                if was_inside:
                    piece.points += passed
                if was_inside and ends:
                    piece.exits, piece.goes_to = ends[0], stop
                    yield piece
                if is_inside and ends:
                    piece = _Piece(ends[1], [] if was_inside else passed, came_from=before)
            if is_inside:
                piece.points.append(_Point(self._name(stop), self.platforms[stop], calls, stop))
        if stops[-1][0] in self.platforms:
            yield piece

    def _ends_between(self, before: int, stop: int, pattern: Pattern, match: Match) -> Ends | None:
        """None if the train stays on the area's tracks."""
        via = self.via.get((before, stop), ())
        if given := [self.network.station_at(place) for place in via if self._is_outside(place)]:
            return (given[0],), (given[-1],)
        if stop not in self.platforms:
            return self._terminals(before, stop, pattern, match), ()
        if before not in self.platforms:
            return (), self._terminals(stop, before, pattern, match)
        return None if via else self._gap(before, stop, match)

    def _without_misplaced(self, pattern: Pattern, match: Match) -> list[tuple[int, bool]]:
        """A stop that is a little too far from the tracks must not send the train out of the area and back."""
        inner = [index for index, stop in enumerate(pattern.stops) if stop in self.platforms]
        kept: list[tuple[int, bool]] = []
        for index, stop in enumerate(pattern.stops):
            if stop in self._near_misses:
                beside = [other for other in inner if other < index][-1:] + [other for other in inner if other > index][
                    :1
                ]
                if not all(self._choice(pattern.stops[other], stop, pattern.shape).terminals for other in beside):
                    match.findings.add((OFF_TRACK, self._name(stop), "", ""))
                    continue
            if not kept or stop != kept[-1][0]:
                kept.append((stop, pattern.calls[index] == "1"))
        return kept

    def _terminals(self, inner: int, outer: int, pattern: Pattern, match: Match) -> tuple[str, ...]:
        choice = self._choice(inner, outer, pattern.shape)
        if not choice.terminals:
            self.strained.add(inner)
            match.findings.add((NO_TERMINAL, "", self._name(inner), self._name(outer)))
        elif choice.is_off_shape:
            match.findings.add((OFF_SHAPE, choice.terminals[0], self._name(inner), self._name(outer)))
        elif choice.rival:
            match.findings.add((GUESSED, self._name(outer), choice.terminals[0], choice.rival))
        return choice.terminals

    def _choose(self, inner: int, outer: int, shape: int | None) -> Choice:
        if outer in self.reached_by:
            return Choice((self.reached_by[outer],))
        guide = self.stopping_trains.guide(inner, outer)
        line = self._shape_between(inner, outer, shape)
        if line is None and guide in self.reached_by:
            return Choice((self.reached_by[guide],))
        guided, by_place = (self.exits.towards(self.platforms[inner], self.at[stop], line) for stop in (guide, outer))
        if guided.terminals and by_place.terminals and guided.terminals[0] not in by_place.terminals:
            return replace(guided, rival=by_place.terminals[0])
        return guided if guided.terminals else by_place

    def _gap(self, origin: int, destination: int, match: Match) -> Ends | None:
        """Where the map lacks a part of the line between two stops. A line that the study has closed is no gap."""
        ends = self.platforms[origin], self.platforms[destination]
        straight, inside = abs(self.at[origin] - self.at[destination]), self.distances.shortest(*ends)
        if not is_roundabout(inside, straight):
            return None
        self.strained |= {origin, destination}
        outside, out, back = self.exits.round_the_outside(*ends)
        by_terminals = not is_roundabout(outside, straight)
        if not by_terminals and (np.isfinite(inside) or self.network.closed_in):
            return None
        first, last = sorted((self._name(origin), self._name(destination)))
        match.findings.add((GAP, "", first, last))
        return ((out,), (back,)) if by_terminals else ((), ())

    def _driven(self, piece: _Piece, pattern: Pattern, match: Match) -> tuple[list[_Point], tuple[int, ...]]:
        """The piece with its best terminals, and where it reverses. A lone stop needs no track, and gives nothing."""
        entries, exits = ([[_Point(one, one)] for one in ways] or [[]] for ways in (piece.entries, piece.exits))
        runs = [[*first, *piece.points, *last] for first, last in product(entries, exits)]
        if len(runs[0]) < 2:
            return [], ()
        drives = [self.distances.drive([one.place for one in run], [one.calls for one in run]) for run in runs]
        # The terminals are ranked, so a lower one is taken only if it saves a reversal or the like.
        least = min(drive.length for drive in drives)
        run, drive = next(pair for pair in zip(runs, drives, strict=True) if pair[1].length <= least + 2 * TIE)
        if drive.blocked_at:
            self.strained |= {one.stop for one in run[drive.blocked_at - 1 :][:2] if one.stop is not None}
            before, station, after = ["", *(one.name for one in run)][drive.blocked_at - 1 :][:3]
            match.left_out, match.findings = NO_ROUTE, {("unroutable leg", station, before or station, after)}
        for terminals, end, beyond in ((piece.entries, run[0], piece.came_from), (piece.exits, run[-1], piece.goes_to)):
            if terminals and beyond is not None:
                self.leads_to[end.place, beyond] += pattern.all_trains
        return run, drive.reversals

    def _crosses(self, origin: int, destination: int, shape: int | None) -> bool:
        line = self._shape_between(origin, destination, shape)
        return self.exits.is_crossed(self.at[origin], self.at[destination], line)

    def _shape_between(self, one: int, other: int, shape: int | None) -> np.ndarray | None:
        """None where the shape misses a stop, or is just a straight line between the two."""
        if shape is None:
            return None
        line = self._shape(shape)
        feet = [nearest_on(line, self.at[stop]) for stop in (one, other)]
        if any(distance > NEAR_MISS for distance, _, _ in feet):
            return None
        first, last = sorted(segment for _, segment, _ in feet)
        return line[first : last + 2] if last - first > 2 or len(line) > 4 * self._most_stops[shape] else None

    @cached_property
    def _most_stops(self) -> dict[int | None, int]:
        return {one.shape: len(one.stops) for one in sorted(self.feed.patterns, key=lambda one: len(one.stops))}

    @cached_property
    def _hops_nearby(self) -> set[tuple[int, int]]:
        hops = list({hop for pattern in self.feed.patterns for hop in pairwise(pattern.stops)})
        ends = self.at[np.array(hops)]
        return {hop for hop, is_near in zip(hops, self.exits.may_be_crossed(*ends.T), strict=True) if is_near}

    @cached_property
    def _near_misses(self) -> set[int]:
        index = TrackIndex(self.network)
        patterns = (one.stops for one in self.feed.patterns if not self.platforms.keys().isdisjoint(one.stops))
        outside = {stop for stops in patterns for stop in stops} - self.platforms.keys() - self.reached_by.keys()
        return {stop for stop in outside if index.feet(self.at[stop], NEAR_MISS)}

    def _corrections(self, via: Sequence[Sequence[str]], places: Places) -> dict[tuple[int, int], tuple[str, ...]]:
        names = StopNames(self.feed)
        hops = {hop for pattern in self.feed.patterns for hop in pairwise(pattern.stops)} if via else set()
        corrections: dict[tuple[int, int], tuple[str, ...]] = {}
        for first, *between, last in via:
            key = f"traffic.gtfs.via, from {first} to {last}"
            ends = names.find(first, key), names.find(last, key)
            if hops.isdisjoint((ends, ends[::-1])):
                raise TurnoutError(f"{key}: no train runs between these two without another stop.")
            if self.platforms.keys().isdisjoint(ends):
                raise TurnoutError(f"{key}: neither stop lies in the area.")
            passed = tuple(place for name in between for place in places.in_order(name, key))
            corrections |= {ends: passed, ends[::-1]: passed[::-1]}
        return corrections

    def _is_outside(self, place: str) -> bool:
        return self.network.inside.isdisjoint(self.network.stations_at(place))

    def _name(self, stop: int) -> str:
        return self.feed.stops[stop].name
