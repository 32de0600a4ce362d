"""The moves that a network allows: from one directed track onto the next.

A node may state its moves, as pairs of legs. At any other, they are the turns within the limit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from turnout.network.graph import WHOLE, Link, Network, NetworkKind
from turnout.network.sources.tracks import turn
from turnout.routing.demand import Passage

# Each place of `via` allows two more.
MOST_REVERSALS_IN_STATION = 2
MOST_REVERSALS_IN_AREA = 6

State = tuple[int, int, bool, int]
"""A directed track, the reversals so far, whether the train has just reversed on it, and the places of `via` behind."""
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Arc:
    """A link in one direction. Arcs 2k and 2k + 1 are the two directions of link k."""

    link: Link
    tail: str
    head: str
    leaving: float | None
    arriving: float | None
    tail_leg: str
    head_leg: str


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
            leaving, arriving, legs = link.start_heading, link.end_heading, (link.start_leg, link.end_leg)
            self.arcs.append(Arc(link, link.start, link.end, leaving, arriving, *legs))
            self.arcs.append(Arc(link, link.end, link.start, _back(arriving), _back(leaving), *legs[::-1]))
        for number, arc in enumerate(self.arcs):
            if (number % 2 == 0 or not arc.link.directed) and not network.is_bare_loop(arc.link):
                self.leaving[arc.tail].append(number)
                if network.station_of[arc.tail] != network.station_of[arc.head]:
                    self.crossing[network.station_of[arc.tail]].append(number)
        self.onward = [
            [n for n in self.leaving[arc.head] if n != number ^ 1 and self._leads_onto(arc, self.arcs[n])]
            for number, arc in enumerate(self.arcs)
        ]
        for number, arc in enumerate(self.arcs):
            if arc.head in network.impassable:
                self.onward[number] = []
        self._moves: dict[tuple[str, Passage], Moves] = {}

    def _leads_onto(self, arc: Arc, onward: Arc) -> bool:
        if (stated := self.network.stated_moves.get(arc.head)) is not None:
            return (arc.head_leg, onward.tail_leg) in stated
        # A right angle must pass a limit of 90 whatever the rounding.
        return turn(arc.arriving, onward.leaving) <= self.network.max_turn_angle + 1e-9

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
            for reversals, anywhere in attempts(station, passage):
                rules = Rules(self, station, passage, reversals, anywhere)
                first, graph = trimmed(rules.first(), rules.following, rules.arrived)
                self._moves[station, passage] = Moves(first, set(filter(rules.arrived, graph)), graph)
                if first:
                    break
        return self._moves[station, passage]

    def forget_moves(self) -> None:
        """Frees the memory of the passages searched so far."""
        self._moves.clear()

    def turns_freely(self, number: int) -> bool:
        return all(
            onward in self.onward[number] or onward == number ^ 1 for onward in self.leaving[self.arcs[number].head]
        )


def attempts(station: str, passage: Passage) -> list[tuple[int, bool]]:
    """The reversals to try in turn: how many, and whether a track that leads out of the station will do for them."""
    if not passage.reverses:
        return [(0, False)]
    if passage.reverses_at:
        return [(len(passage.reverses_at), True)]
    most = (MOST_REVERSALS_IN_AREA if station == WHOLE else MOST_REVERSALS_IN_STATION) + 2 * len(passage.via)
    return [(1, False), *((reversals, True) for reversals in range(1, most + 1))]


class Rules:
    """How a passage with so many reversals may begin, go on and end."""

    def __init__(self, railway: Railway, station: str, passage: Passage, reversals: int, anywhere: bool) -> None:
        self.railway, self.station, self.passage = railway, station, passage
        self.reversals, self.anywhere = reversals, anywhere
        self.network = network = railway.network
        self.targets = network.nodes_at(passage.destination)
        self.via = [network.nodes_at(place) for place in passage.via]
        self.tracks = [frozenset(names) for names in passage.tracks]
        # A route that comes back to its origin could have started there. But a leg may touch its neighbour to reverse.
        is_run = station == WHOLE and network.max_detour is not None
        may_return = passage.origin == passage.destination or (passage.origin in network.members and not is_run)
        self.barred = frozenset() if may_return else network.nodes_at(passage.origin)

    def first(self) -> list[State]:
        railway, origin = self.railway, self.passage.origin
        if origin in self.network.members:
            starts = railway.crossing[origin]
        else:
            starts = [number for node in sorted(self.network.nodes_at(origin)) for number in railway.leaving[node]]
        owns, arcs = self.network.owns, railway.arcs
        return self._allowed(
            (number, 0, False, self._passed(0, arcs[number].tail))
            for number in starts
            if owns(self.station, arcs[number].tail) or owns(self.station, arcs[number].head)
        )

    def arrived(self, state: State) -> bool:
        head = self.railway.arcs[state[0]].head
        return head in self.targets and state[1] == self.reversals and self._passed(state[3], head) == len(self.via)

    def following(self, state: State) -> list[State]:
        number, reversed_so_far, just_reversed, passed = state
        arc = self.railway.arcs[number]
        states = []
        # A train that starts in the station has as its route just the track by which it leaves.
        goes_on = self.passage.origin != self.station or passed < len(self.via)
        if goes_on and self.network.owns(self.station, arc.head) and not self.arrived(state):
            beyond = self._passed(passed, arc.head)
            states = [(onward, reversed_so_far, False, beyond) for onward in self.railway.onward[number]]
            if beyond > passed and self._may_turn_round(arc):
                states.append((number ^ 1, reversed_so_far, False, beyond))
        if reversed_so_far < self.reversals and not just_reversed and self._may_reverse(state):
            states.append((number ^ 1, reversed_so_far + 1, True, passed))
        return self._allowed(states)

    def _passed(self, passed: int, node: str) -> int:
        """How many places of `via` lie behind once the node does."""
        while passed < len(self.via) and node in self.via[passed]:
            passed += 1
        return passed

    def _may_turn_round(self, arc: Arc) -> bool:
        """Where no turn is barred, traffic may leave a place of `via` by the link on which it came."""
        network = self.network
        is_free = not network.stated_moves and (arc.arriving is None or network.max_turn_angle >= 180)
        return is_free and network.kind == NetworkKind.LINKS and not arc.link.directed

    def _may_reverse(self, state: State) -> bool:
        arc, owns = self.railway.arcs[state[0]], self.network.owns
        if arc.link.directed or arc.link.length == 0:
            return False
        if self.passage.reverses_at:
            stop = self.passage.reverses_at[state[1]]
            return state[3] in (stop, stop + 1) and not self.via[stop].isdisjoint((arc.tail, arc.head))
        return self.anywhere or (owns(self.station, arc.tail) and owns(self.station, arc.head))

    def _allowed(self, states: Iterable[State]) -> list[State]:
        arcs, barred, tracks = self.railway.arcs, self.barred, self.tracks
        return [
            state
            for state in states
            if (state[3] or arcs[state[0]].head not in barred)
            and (not tracks or arcs[state[0]].link.name in tracks[state[3]])
        ]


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
