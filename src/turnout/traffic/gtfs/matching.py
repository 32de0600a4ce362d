"""From a feed's stops to a train's `Calls`: the terminal by which it enters, its platforms, and its reversals.

A feed lists only stops, and no station that a train passes. So the run is sought on the tracks between them, and not
from station to station as for Digitraffic. Both kinds of `Calls` then become services in the same way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, product

import numpy as np

from turnout.inputs.gtfs.feed import Pattern
from turnout.traffic.gtfs.area import FeedArea
from turnout.traffic.gtfs.exits import TIE, Choice, is_roundabout
from turnout.traffic.train_services import GAP, NO_ROUTE, ONE_STATION, OUTSIDE, Match
from turnout.traffic.train_visits import Calls

CROSSES = "crosses the area without calling"
GUESSED = "doubtful terminal"
NO_TERMINAL = "no terminal"
TURNS_BACK = "reversal between stops"
OFF_SHAPE = "terminal off the shape"
OFF_TRACK = "stop away from the tracks"

Ends = tuple[tuple[str, ...], tuple[str, ...]]
"""Between two stops, the terminals by which a train may leave the area, and those by which it may enter."""
Call = tuple[int, bool]
"""A stop, and whether passengers may get on or off."""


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


class Matching:
    """One pattern on the tracks."""

    def __init__(self, area: FeedArea, pattern: Pattern) -> None:
        self.area, self.pattern, self.match = area, pattern, Match()
        self.platforms = area.platforms_for(pattern)
        self.leads_to: list[tuple[str, int]] = []
        """Its terminals, each with its next stop beyond."""
        self.strained: set[int] = set()
        """Stops whose platforms it could reach only by a long way round, or not at all."""
        calls = [(stop, flag == "1") for stop, flag in zip(pattern.stops, pattern.calls, strict=True)]
        if pattern.left_out:
            self.match.left_out = pattern.left_out
        elif not self._calls_inside(calls):
            self.match.left_out = CROSSES if self.platforms or area.is_crossed_by(pattern) else OUTSIDE
        elif parts := list(filter(self._calls_inside, _alone(calls, pattern.carried))):
            self._follow(parts)
        else:
            self.match.left_out = pattern.carried_as

    def _calls_inside(self, calls: Sequence[Call]) -> bool:
        return any(is_call and stop in self.platforms for stop, is_call in calls)

    def _follow(self, parts: Sequence[Sequence[Call]]) -> None:
        match = self.match
        points: list[_Point] = []
        reversals: list[int] = []
        resumes = []
        for piece in (piece for calls in parts for piece in self._pieces(self._without_misplaced(calls))):
            driven, turns = self._driven(piece)
            if match.left_out:
                return
            reversals += [len(points) + index for index in turns]
            if points and driven:
                resumes.append(len(points))
            points += driven
        if not points:
            has_gap = any(finding[0] == GAP for finding in match.findings)
            match.left_out = NO_ROUTE if has_gap else self.pattern.carried_as or ONE_STATION
            return
        names, places = tuple(point.name for point in points), tuple(point.place for point in points)
        match.calls = Calls(names, tuple(reversals), places=places, resumes=tuple(resumes))
        for index in reversals:
            before, after = sorted((names[index - 1], names[index + 1]))
            match.findings.add(("reversal", names[index], before, after))

    def _pieces(self, calls: Sequence[Call]) -> Iterator[_Piece]:
        piece = _Piece()
        for (before, _), (stop, is_call) in zip([(None, False), *calls], calls, strict=False):
            was_inside, is_inside = before in self.platforms, stop in self.platforms
            if before is not None and (was_inside or is_inside):
                via = self.area.via.get((before, stop), ())
                passed = [_Point(place, place) for place in via if not self.area.is_outside(place)]
                ends = self._ends_between(before, stop)
                if was_inside:
                    piece.points += passed
                if was_inside and ends:
                    piece.exits, piece.goes_to = ends[0], stop
                    yield piece
                if is_inside and ends:
                    piece = _Piece(ends[1], [] if was_inside else passed, came_from=before)
            if is_inside:
                piece.points.append(_Point(self._name(stop), self.platforms[stop], is_call, stop))
        if calls[-1][0] in self.platforms:
            yield piece

    def _ends_between(self, before: int, stop: int) -> Ends | None:
        """None if the train stays on the area's tracks."""
        via = self.area.via.get((before, stop), ())
        if given := [self.area.network.station_at(place) for place in via if self.area.is_outside(place)]:
            return (given[0],), (given[-1],)
        if stop not in self.platforms:
            return self._terminals(before, stop), ()
        if before not in self.platforms:
            return (), self._terminals(stop, before)
        return None if via else self._gap(before, stop)

    def _without_misplaced(self, calls: Sequence[Call]) -> list[Call]:
        """A stop that is a little too far from the tracks must not send the train out of the area and back."""
        kept: list[Call] = []
        for index, (stop, is_call) in enumerate(calls):
            if stop in self.area.near_misses:
                sides = (
                    [one for one, _ in side if one in self.platforms] for side in (calls[index::-1], calls[index:])
                )
                if not all(self._choice(side[0], stop).terminals for side in sides if side):
                    self.match.findings.add((OFF_TRACK, self._name(stop), "", ""))
                    continue
            if not kept or stop != kept[-1][0]:
                kept.append((stop, is_call))
        return kept

    def _choice(self, inner: int, outer: int) -> Choice:
        return self.area.terminals_between(
            self.platforms[inner], inner, outer, self.pattern.shape, self.pattern.railway
        )

    def _terminals(self, inner: int, outer: int) -> tuple[str, ...]:
        choice, findings = self._choice(inner, outer), self.match.findings
        if not choice.terminals:
            self.strained.add(inner)
            findings.add((NO_TERMINAL, "", self._name(inner), self._name(outer)))
        elif choice.is_off_shape:
            findings.add((OFF_SHAPE, choice.terminals[0], self._name(inner), self._name(outer)))
        elif choice.rival:
            findings.add((GUESSED, self._name(outer), choice.terminals[0], choice.rival))
        return choice.terminals

    def _gap(self, origin: int, destination: int) -> Ends | None:
        """Where the map lacks a part of the line between two stops. A line that the study has closed is no gap."""
        area, ends = self.area, (self.platforms[origin], self.platforms[destination])
        straight, inside = abs(area.at[origin] - area.at[destination]), area.distances.shortest(*ends)
        if not is_roundabout(inside, straight):
            return None
        self.strained |= {origin, destination}
        outside, out, back = area.exits.round_the_outside(*ends)
        by_terminals = not is_roundabout(outside, straight)
        if not by_terminals and (np.isfinite(inside) or area.network.closed_in):
            return None
        first, last = sorted((self._name(origin), self._name(destination)))
        self.match.findings.add((GAP, "", first, last))
        return ((out,), (back,)) if by_terminals else ((), ())

    def _driven(self, piece: _Piece) -> tuple[list[_Point], tuple[int, ...]]:
        """The piece with its best terminals, and where it reverses. A lone stop needs no track, and gives nothing."""
        entries, exits = ([[_Point(one, one)] for one in ways] or [[]] for ways in (piece.entries, piece.exits))
        runs = [[*first, *piece.points, *last] for first, last in product(entries, exits)]
        if len(runs[0]) < 2:
            return [], ()
        drives = [
            self.area.distances.drive(*zip(*((one.place, one.calls) for one in run), strict=True)) for run in runs
        ]
        # The terminals are ranked, so a lower one is taken only if it saves a reversal or the like.
        least = min(drive.length for drive in drives)
        run, drive = next(pair for pair in zip(runs, drives, strict=True) if pair[1].length <= least + 2 * TIE)
        if drive.blocked_at:
            self.strained |= {one.stop for one in run[drive.blocked_at - 1 :][:2] if one.stop is not None}
            before, station, after = ["", *(one.name for one in run)][drive.blocked_at - 1 :][:3]
            self.match.left_out = NO_ROUTE
            self.match.findings = {("unroutable leg", station, before or station, after)}
        for terminals, end, beyond in ((piece.entries, run[0], piece.came_from), (piece.exits, run[-1], piece.goes_to)):
            if terminals and beyond is not None:
                self.leads_to.append((end.place, beyond))
        return run, drive.reversals

    def _name(self, stop: int) -> str:
        return self.area.feed.stops[stop].name


def _alone(calls: Sequence[Call], carried: str) -> Iterator[Sequence[Call]]:
    """The parts of a trip that do not count with another."""
    for flag, group in groupby(range(len(calls) - 1), lambda hop: carried[hop : hop + 1]):
        if flag != "1":
            hops = list(group)
            yield calls[hops[0] : hops[-1] + 2]
