"""The moves that a network allows: from one directed track onto the next, within the turning limit."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from turnout.network.demand import Passage
from turnout.network.graph import Link, Network
from turnout.network.tracks import turn

# Reversals to try in turn: how many, and whether a track that leads out of the station will do for them.
REVERSALS = ((1, False), (1, True), (2, True))

State = tuple[int, int, bool]
"""A directed track, the reversals so far, and whether the train has just reversed on this track."""
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Arc:
    """A link in one direction. Arcs 2k and 2k + 1 are the two directions of link k."""

    link: Link
    tail: str
    head: str
    leaving: float | None
    arriving: float | None


@dataclass(frozen=True)
class Moves:
    """The states on some feasible route of a passage."""

    first: list[State]
    last: set[State]
    following: dict[State, list[State]]


class Railway:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.arcs: list[Arc] = []
        self.leaving: dict[str, list[int]] = defaultdict(list)
        self.crossing: dict[str, list[int]] = defaultdict(list)
        for link in network.local_links:
            self.arcs.append(Arc(link, link.start, link.end, link.start_heading, link.end_heading))
            self.arcs.append(Arc(link, link.end, link.start, _back(link.end_heading), _back(link.start_heading)))
        for number, arc in enumerate(self.arcs):
            if number % 2 == 0 or not arc.link.directed:
                self.leaving[arc.tail].append(number)
                if network.station_of[arc.tail] != network.station_of[arc.head]:
                    self.crossing[network.station_of[arc.tail]].append(number)
        limit = network.max_turn_angle + 1e-9  # A right angle must pass a limit of 90 whatever the rounding.
        self.onward = [
            [n for n in self.leaving[arc.head] if n != number ^ 1 and turn(arc.arriving, self.arcs[n].leaving) <= limit]
            for number, arc in enumerate(self.arcs)
        ]
        self._moves: dict[tuple[str, Passage], Moves] = {}

    def feasible(self, station: str, passage: Passage) -> bool:
        return bool(self.moves(station, passage).first)

    def exits(self, station: str, passage: Passage, entries: Collection[int]) -> tuple[int, ...]:
        """The tracks by which a passage can end, if it begins on one of `entries`, or on any if that is empty."""
        moves = self.moves(station, passage)
        reached = [state for state in moves.first if not entries or state[0] in entries]
        seen = set(reached)
        for state in reached:
            new = [after for after in moves.following[state] if after not in seen]
            seen.update(new)
            reached += new
        return tuple(sorted({state[0] for state in seen & moves.last}))

    def moves(self, station: str, passage: Passage) -> Moves:
        if (station, passage) not in self._moves:
            for reversals, anywhere in REVERSALS if passage.reverses else ((0, False),):
                self._moves[station, passage] = found = self._search(station, passage, reversals, anywhere)
                if found.first:
                    break
        return self._moves[station, passage]

    def turns_freely(self, number: int) -> bool:
        return all(
            onward in self.onward[number] or onward == number ^ 1 for onward in self.leaving[self.arcs[number].head]
        )

    def is_at(self, node: str, place: str) -> bool:
        return place in (node, self.network.station_of[node])

    def _search(self, station: str, passage: Passage, reversals: int, anywhere: bool) -> Moves:
        network, arcs = self.network, self.arcs
        origin, destination = passage.origin, passage.destination
        if origin == station:  # The train starts here, so its route is the track by which it leaves.
            starts = self.crossing[station]
        else:
            starts = self.crossing[origin] if origin in network.members else self.leaving[origin]

        def arrived(state: State) -> bool:
            return state[1] == reversals and self.is_at(arcs[state[0]].head, destination)

        def following(state: State) -> list[State]:
            number, reversed_so_far, just_reversed = state
            arc = arcs[number]
            states = []
            if network.owns(station, arc.head) and not arrived(state) and origin != station:
                states = [(onward, reversed_so_far, False) for onward in self.onward[number]]
            on_own_track = network.owns(station, arc.tail) and network.owns(station, arc.head)
            may_reverse = (anywhere or on_own_track) and not arc.link.directed and arc.link.length != 0
            if may_reverse and reversed_so_far < reversals and not just_reversed:
                states.append((number ^ 1, reversed_so_far + 1, True))
            return [state for state in states if arcs[state[0]].head != origin or origin in network.members]

        first = [
            (number, 0, False)
            for number in starts
            if network.owns(station, arcs[number].tail) or network.owns(station, arcs[number].head)
        ]
        first, graph = trimmed(first, following, arrived)
        return Moves(first, set(filter(arrived, graph)), graph)


def trimmed(
    first: Iterable[Key], following: Callable[[Key], list[Key]], is_last: Callable[[Key], bool]
) -> tuple[list[Key], dict[Key, list[Key]]]:
    """The first states and the graph, without what leads to no last state."""
    first = list(first)
    graph: dict[Key, list[Key]] = {}
    before: dict[Key, list[Key]] = defaultdict(list)
    waiting = list(first)
    while waiting:
        state = waiting.pop()
        if state not in graph:
            graph[state] = following(state)
            waiting += graph[state]
            for after in graph[state]:
                before[after].append(state)
    useful: set[Key] = set()
    waiting = list(filter(is_last, graph))
    while waiting:
        state = waiting.pop()
        if state not in useful:
            useful.add(state)
            waiting += before[state]
    kept = {state: [after for after in graph[state] if after in useful] for state in graph if state in useful}
    return [state for state in first if state in useful], kept


def _back(heading: float | None) -> float | None:
    return None if heading is None else heading + math.pi
