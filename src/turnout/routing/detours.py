"""Where a service may go: the tracks that lie on a feasible route at most a detour longer than its shortest.

Routes are paths in the graph of `Rules`' states, so they obey the turning limit and pass the stops in order. Let d(s)
be the shortest way from the origin to the end of state s, and r(s) the shortest from there to the destination. Then s
lies on such a route if and only if

    d(s) + r(s)  ≤  shortest + detour.

One search gives d, and one backwards gives r. The first is A*, guided by distances that ignore the turning limit, so it
stays near the line even for a train with many stops. Each stretch between two stops gets its own tracks, and a route
that goes round one track spends the detour on that stretch alone. No step asks which station a track is counted to.

Hart, Nilsson and Raphael (1968), "A formal basis for the heuristic determination of minimum cost paths".
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from turnout.network.graph import WHOLE, Network
from turnout.routing.demand import Passage
from turnout.routing.moves import Railway, Rules, State, attempts

ROUNDING = 1e-9  # Relative. A route that is exactly a detour longer must count, in whichever order its lengths add up.

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Corridor:
    """A passage through the whole area, and its shortest route."""

    passage: Passage
    """Under `max_detour`, it names the tracks that it may use."""
    nodes: tuple[str, ...]
    """Those that the shortest route passes, in order."""
    reversals: tuple[int, ...]
    """The places in `nodes` after which it reverses."""


class Corridors:
    """Finds the corridors of one network. A link without a length counts as 1."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.railway = Railway(network)
        self.lengths = [1.0 if arc.link.length is None else arc.link.length for arc in self.railway.arcs]
        self._adjacent: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for arc, length in zip(self.railway.arcs, self.lengths, strict=True):
            self._adjacent[arc.tail].append((arc.head, length))
        self._distances_to = cache(self._distances_from)

    def find(self, passage: Passage, may_reverse: bool = False) -> Corridor | None:
        """None if there is no feasible route. With `may_reverse`, a passage that has none reverses wherever it must,
        and as seldom as it can."""
        choices = [passage, replace(passage, reverses=True, reverses_at=())] if may_reverse else [passage]
        for choice in choices:
            for reversals, anywhere in attempts(WHOLE, choice):
                if found := self._search(choice, Rules(self.railway, WHOLE, choice, reversals, anywhere)):
                    return found
        return None

    def _search(self, passage: Passage, rules: Rules) -> Corridor | None:
        detour, at_least = self.network.max_detour, self._lower_bound(passage)
        so_far: dict[State, float] = {}
        came_from: dict[State, State | None] = {}
        before: dict[State, list[tuple[State, float]]] = defaultdict(list)
        arrivals: list[State] = []
        longest = math.inf
        waiting: list[tuple[float, float, State, Any]] = [
            (self.lengths[state[0]] + at_least(state), self.lengths[state[0]], state, ()) for state in rules.first()
        ]
        heapq.heapify(waiting)
        while waiting:
            estimate, length, state, earlier = heapq.heappop(waiting)
            if estimate > longest or estimate == math.inf:
                break
            if state in so_far:
                continue
            so_far[state], came_from[state] = length, earlier or None
            if rules.arrived(state):
                longest = min(longest, (length + (detour or 0)) * (1 + ROUNDING))
                arrivals.append(state)
            for after in rules.following(state):
                step = self.lengths[after[0]]
                before[after].append((state, step))
                if after not in so_far:
                    heapq.heappush(waiting, (length + step + at_least(after), length + step, after, state))
        if not arrivals:
            return None
        if detour is not None:
            tracks: list[set[str]] = [set() for _ in range(len(passage.via) + 1)]
            for state, rest in _least_distances(arrivals, before).items():
                if so_far[state] + rest <= longest:
                    tracks[state[3]].add(self.railway.arcs[state[0]].link.name)
            passage = replace(passage, tracks=tuple(tuple(sorted(names)) for names in tracks))
        route = [arrivals[0]]
        while earlier := came_from[route[-1]]:
            route.append(earlier)
        return self._corridor(passage, route[::-1])

    def _corridor(self, passage: Passage, route: list[State]) -> Corridor:
        nodes: list[str] = []
        reversals = []
        for number, _, just_reversed, _ in route:
            if just_reversed:
                reversals.append(len(nodes) - 1)
            else:
                nodes.append(self.railway.arcs[number].tail)
        return Corridor(passage, (*nodes, self.railway.arcs[route[-1][0]].head), tuple(reversals))

    def _lower_bound(self, passage: Passage) -> Callable[[State], float]:
        """On r: the distance to the next stop, and from each later stop to the one after it."""
        stops = [*passage.via, passage.destination]
        distances = [self._distances_to(stop) for stop in stops]
        gaps = [
            min(self._distances_to(after).get(node, math.inf) for node in self.network.nodes_at(stop))
            for stop, after in pairwise(stops)
        ]
        beyond = [sum(gaps[index:]) for index in range(len(stops))]
        arcs = self.railway.arcs
        return lambda state: distances[state[3]].get(arcs[state[0]].head, math.inf) + beyond[state[3]]

    def _distances_from(self, place: str) -> dict[str, float]:
        return _least_distances(self.network.nodes_at(place), self._adjacent)


def _least_distances(starts: Iterable[Key], adjacent: Mapping[Key, list[tuple[Key, float]]]) -> dict[Key, float]:
    """By Dijkstra's algorithm."""
    least: dict[Key, float] = {}
    waiting: list[tuple[float, Any]] = sorted((0.0, start) for start in starts)
    while waiting:
        distance, key = heapq.heappop(waiting)
        if key not in least:
            least[key] = distance
            for other, length in adjacent.get(key, ()):
                if other not in least:
                    heapq.heappush(waiting, (distance + length, other))
    return least
