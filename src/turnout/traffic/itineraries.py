"""Finds the stations that a train really passes, from those that its timetable lists.

Timetables skip stations, list others that the train's track only runs beside, and name interleaved stations in an
order that the tracks do not have. The itinerary is the feasible run that departs least from the timetable.

It is found by dynamic programming over the listed stations, as the Viterbi algorithm does in map matching. Let
best[k][e] be the least cost of a run that enters the k-th listed station by the entry e. Then

    best[k][e] = min over j < k and f of  best[j][f] + skipped(j, k) + way(j, f, k, e)

where `skipped` is the penalty for the listed stations between the two, and `way` comes from Dijkstra's algorithm over
the moves that the tracks allow.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise, tee

from turnout.network.graph import Network
from turnout.routing.demand import Passage
from turnout.routing.moves import Railway

# What each departure from the timetable costs.
UNLISTED = 1.0
SKIPPED = {False: 1.5, True: 5.0}  # By whether the train stopped there.
REVERSAL = 1.5  # Where the station has no through route.
TURNING_BACK = 4.0  # Leaving a station the way the train came.
OUT_AND_BACK = 1.0  # The same without reversing, where two stations' switches interleave. Skipping one is cheaper.
GAP = 8.0  # Between two stations listed in turn, where the layouts lack the line.
JUMP = 2.5  # Between two stations outside the area, whose tracks need not be known.
MOST_SKIPPED = 3
LONGEST_DETOUR = 4  # Stations beyond the fewest possible.
SEARCHES_KEPT = 256  # Each holds its queue, so that it can go on towards another target.

Stop = tuple[str, bool]
"""A station, and whether the train stops in it."""
Hop = tuple[str, bool]
"""A station reached, and whether the train reversed in the one before it."""
Way = tuple[float, tuple[Hop, ...]]
"""A cost, and the hops that incur it."""
Entry = tuple[str, tuple[int, ...]]
"""The station that a train comes from, and the tracks that it can be on; any, if none is named. Without the tracks,
a run could leave one station by a track that leads nowhere in the next."""
ANYWHERE: Entry = ("", ())
Arrival = tuple[Entry, float, tuple[Hop, ...]]
"""How a station is entered, and the cost and hops of the way there."""
Ends = tuple[bool, bool]
"""Whether a part of a run touches the run's first station, and its last."""


@dataclass(frozen=True)
class Itinerary:
    stations: tuple[str, ...]
    reversals: tuple[int, ...] = ()
    """The places in `stations` at which the train reverses."""
    blocked: tuple[str, ...] = ()
    """If there is no feasible run: the station before, the one that cannot be passed, and the next."""


class Planner:
    """Puts runs on a network's tracks. Timetables that begin alike are fastest when they are followed in turn."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.railway = Railway(network)
        self._last_listed: Sequence[Stop] = ()
        self._last_best: list[dict[Entry, Way]] = []
        self._known_ways: dict[Hashable, dict[Entry, tuple[Arrival, ...]]] = defaultdict(dict)
        self._runs = lru_cache(SEARCHES_KEPT)(self._runs_from)
        self._between = cache(self._ways_between)
        self._onward = cache(self._priced_moves)
        self._fewest_hops = cache(self._hops_between)
        self._centre = cache(self._centre_of)

    def follow(self, listed: Sequence[Stop]) -> Itinerary:
        """The itinerary of a timetable. A train reverses only where it stops; or, if it could not otherwise leave its
        first station or reach its last, in a yard next to it that the timetable does not list."""
        itinerary = self._cheapest(tuple(listed), shunts=False)
        return self._cheapest(tuple(listed), shunts=True) if itinerary.blocked else itinerary

    def _cheapest(self, listed: tuple[Stop, ...], shunts: bool) -> Itinerary:
        """Solves the recurrence. Without shunting, best[k] depends on the first k + 1 stops alone, so what the last
        timetable has in common with this one is kept."""
        best: list[dict[Entry, Way]] = []
        if not shunts:
            for stop, last_stop, arrivals in zip(listed, self._last_listed, self._last_best, strict=False):
                if stop != last_stop:
                    break
                best.append(arrivals)
        while len(best) < len(listed):
            best.append(self._arrivals(listed, best, shunts))
        if not shunts:
            self._last_listed, self._last_best = listed, best
        if best[-1]:
            return _itinerary(min(best[-1].values())[1])
        stuck = max(index for index, ways in enumerate(best) if ways)
        names = [station for station, _ in listed]
        return Itinerary(tuple(names), blocked=(names[max(stuck - 1, 0)], names[stuck], names[stuck + 1]))

    def _arrivals(self, listed: tuple[Stop, ...], best: Sequence[dict[Entry, Way]], shunts: bool) -> dict[Entry, Way]:
        """The cheapest run into the first listed station that `best` lacks, by each way that it is entered."""
        later = len(best)
        target = listed[later][0]
        if later == 0:
            return {ANYWHERE: (0.0, ((target, False),))}
        arrivals: dict[Entry, Way] = {}
        for index in range(max(later - 1 - MOST_SKIPPED, 0), later):
            stretch = listed[index : later + 1]
            ends = (index == 0, later == len(listed) - 1) if shunts else (False, False)
            known = self._known_ways[stretch, ends, shunts]
            for entry, (cost, hops) in best[index].items():
                ways = known.get(entry)
                if ways is None:
                    ways = known[entry] = self._ways_over(stretch, entry, ends, shunts)
                for onto, extra, more in ways:
                    so_far = arrivals.get(onto)
                    if so_far is None or cost + extra < so_far[0]:
                        arrivals[onto] = (cost + extra, hops + more)
        return arrivals

    def _ways_over(self, stretch: tuple[Stop, ...], entry: Entry, ends: Ends, shunts: bool) -> tuple[Arrival, ...]:
        """From a stretch's first stop to its last, skipping those between. A train may shunt at the `ends`."""
        station, stops = stretch[0]
        names = [name for name, _ in stretch]
        skipped, target = names[1:-1], names[-1]
        ways = self._between(entry, station, stops, target, any(ends))
        if shunts:
            ways = {onto: way for onto, way in ways.items() if _may_shunt(way[1], ends, skipped)}
        if self.network.inside.isdisjoint(names):
            ways = {**ways, ANYWHERE: (JUMP, ((target, False),))}
        elif not skipped and self._is_gap(station, target):
            ways = {**ways, ANYWHERE: (GAP, ((target, False),))}
        penalty = sum(SKIPPED[stopped] for _, stopped in stretch[1:-1])
        return tuple((onto, penalty + cost, hops) for onto, (cost, hops) in ways.items())

    def shortest(self, origin: str, destination: str, reverse: bool) -> Itinerary | None:
        """The shortest feasible run through the area; one that reverses only if `reverse` and there is no other."""
        for may_reverse in (False, True) if reverse else (False,):
            for _, (_, hops) in self._search(ANYWHERE, origin, may_reverse, may_reverse, self._distance, destination):
                if hops[-1][0] == destination:
                    return _itinerary(((origin, False), *hops))
        return None

    def _hops_between(self, station: str, target: str) -> float:
        """By breadth-first search over the stations, whatever their tracks allow."""
        hops, queue = {station: 0}, [station]
        for here in queue:
            if here == target:
                return hops[here]
            for after in self.network.neighbours[here]:
                if after not in hops:
                    hops[after] = hops[here] + 1
                    queue.append(after)
        return math.inf

    def _is_gap(self, station: str, target: str) -> bool:
        """A line that the study has closed is no gap in the data."""
        far = self._fewest_hops(station, target) > GAP
        return far and {station, target}.isdisjoint(self.network.closed_in)

    def _ways_between(self, entry: Entry, station: str, stops: bool, target: str, shunts: bool) -> dict[Entry, Way]:
        """The cheapest way to the target by each way that it is entered."""
        if station == target:  # All that was listed in between is skipped.
            return {entry: (0.0, ())}
        ways: dict[Entry, Way] = {}
        longest = self._fewest_hops(station, target) + LONGEST_DETOUR
        if math.isinf(longest):
            return ways
        dearest = longest * UNLISTED + TURNING_BACK
        for onto, (cost, hops) in copy(self._runs(entry, station, stops, shunts)):
            if cost > dearest:
                break
            if hops[-1][0] == target and len(hops) <= longest:
                ways[onto] = (cost - UNLISTED, hops)
        return ways

    def _runs_from(self, entry: Entry, station: str, stops: bool, shunts: bool) -> Iterator[tuple[Entry, Way]]:
        """One search for all targets: a copy of a `tee` replays what was found, and then searches on."""
        return tee(self._search(entry, station, stops, shunts, lambda _from, _to: UNLISTED), 1)[0]

    def _search(
        self,
        entry: Entry,
        station: str,
        reverses_first: bool,
        reverses_later: bool,
        price: Callable[[str, str], float],
        only_outside: str | None = None,
    ) -> Iterator[tuple[Entry, Way]]:
        """Runs from a station, cheapest first, one for each station and way that it is entered."""
        waiting: list[tuple[float, Entry, str, tuple[Hop, ...]]] = [(0.0, entry, station, ())]
        seen = set()
        while waiting:
            cost, entry, station, hops = heapq.heappop(waiting)
            if hops and (entry, station) in seen:
                continue
            if hops:
                seen.add((entry, station))
                yield entry, (cost, hops)
            for onto, penalty, hop in self._onward(entry, station, reverses_later if hops else reverses_first):
                after = hop[0]
                if only_outside in (None, after) or after in self.network.inside:
                    extra = price(station, after) + penalty
                    heapq.heappush(waiting, (cost + extra, onto, after, (*hops, hop)))

    def _priced_moves(self, entry: Entry, station: str, may_reverse: bool) -> list[tuple[Entry, float, Hop]]:
        """Each move as the entry to the next station, the penalty for reversing or turning back, and the hop."""
        moves = []
        for (after, reverses), tracks in self._moves_from(entry, station, may_reverse):
            ahead, back = (REVERSAL, TURNING_BACK) if reverses else (0.0, OUT_AND_BACK)
            moves.append(((station, tracks), back if after == entry[0] else ahead, (after, reverses)))
        return moves

    def _moves_from(self, entry: Entry, station: str, may_reverse: bool) -> list[tuple[Hop, tuple[int, ...]]]:
        """Each next station, with the tracks by which the train can reach it."""
        before, tracks = entry
        moves: list[tuple[Hop, tuple[int, ...]]] = []
        for after in self.network.neighbours[station]:
            if not before:
                moves.append(((after, False), ()))
            elif station not in self.network.inside:
                if may_reverse or after != before:
                    moves.append(((after, after == before), ()))
            else:
                # A train that stops and goes back the way it came has reversed, even if tracks would take it round.
                likelier = after == before
                for reverses in (likelier, not likelier) if may_reverse else (False,):
                    if exits := self.railway.exits(station, Passage(before, after, reverses), tracks):
                        moves.append(((after, reverses), exits))
                        break
        return moves

    def _centre_of(self, station: str) -> complex | None:
        places = [complex(n.x, n.y) for n in self.network.members[station] if n.x is not None and n.y is not None]
        return sum(places) / len(places) if places else None

    def _distance(self, station: str, other: str) -> float:
        here, there = self._centre(station), self._centre(other)
        return 1.0 if here is None or there is None else abs(here - there) / 1000


def _may_shunt(hops: Sequence[Hop], ends: Ends, listed: Sequence[str]) -> bool:
    """Each reversal must be in an unlisted station next to an end of the run."""
    return all(
        station not in listed and ((ends[0] and index == 0) or (ends[1] and index == len(hops) - 2))
        for index, ((station, _), (_, reverses)) in enumerate(pairwise(hops))
        if reverses
    )


def _itinerary(hops: Sequence[Hop]) -> Itinerary:
    reversals = tuple(index - 1 for index, (_, reversed_before) in enumerate(hops) if reversed_before)
    return Itinerary(tuple(station for station, _ in hops), reversals)
