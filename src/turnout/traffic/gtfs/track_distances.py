"""How far a train must drive between places of the area, and where it reverses.

This is the Viterbi algorithm of map matching, with directed tracks as its states. Let best[k][a] be the shortest run
that reaches the k-th place by the track a. Then

    best[k + 1][b] = min over a and c of  best[k][a] + turn(a, c) + distance(c, b)

where c leaves the k-th place, `turn` is 0 straight on and a penalty for reversing, and `distance` is Dijkstra's.

Newson and Krumm (2009), "Hidden Markov map matching through noise and sparseness".
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from turnout.network.graph import Network
from turnout.network.railways import lines_of
from turnout.routing.moves import Railway

REVERSAL = 4_000.0
"""Metres that a train would drive in the time that it takes to reverse at a stop."""
REVERSAL_ELSEWHERE = 10_000.0
LONGEST_RATIO, LONGEST_EXTRA = 3, 30_000.0  # A search ends at so many times the straight line, plus these metres.


@dataclass(frozen=True)
class Drive:
    length: float
    """With the penalties for reversing. Infinite if there is no feasible route."""
    reversals: tuple[int, ...] = ()
    """The places at which it reverses."""
    blocked_at: int = 0
    """The first place that it cannot reach."""


class TrackDistances:
    """Places are stations, terminals or nodes. Lengths are those of the tracks' shapes, in metres."""

    def __init__(self, network: Network) -> None:
        self.network, self.railway = network, Railway(network)
        arcs = self.railway.arcs
        lengths = shapely.length(lines_of(network.local_links))
        self._lengths = np.repeat(lengths, 2) + 1e-3  # A sparse graph has no edges of length 0.
        self._at = {node.name: complex(node.x or 0, node.y or 0) for node in network.nodes}
        goes_on = [network.station_of[arc.head] in network.inside for arc in arcs]
        moves = [
            (arc, after, 0.0) for arc, onward in enumerate(self.railway.onward) if goes_on[arc] for after in onward
        ]
        moves += [(arc, arc ^ 1, REVERSAL_ELSEWHERE) for arc in range(len(arcs)) if not arcs[arc].link.directed]
        before, after, penalty = (np.array(column) for column in zip(*moves, strict=True))
        ends = (before.astype(np.int32), after.astype(np.int32))
        self._graph = csr_array((self._lengths[after] + penalty, ends), shape=(len(arcs), len(arcs)))
        self._arriving: dict[str, list[int]] = {}
        for leaving in self.railway.leaving.values():
            for arc in leaving:
                self._arriving.setdefault(arcs[arc].head, []).append(arc)
        self.tracks, self.drive = cache(self._tracks), cache(self._drive)
        self._between = cache(self._distances_between)
        self._turns = cache(self._turns_at)
        self._from_terminal = cache(self._distances_from)

    def middle(self, place: str) -> complex:
        nodes = sorted(self.network.nodes_at(place))
        return sum(self._at[node] for node in nodes) / len(nodes)

    def position(self, node: str) -> complex:
        return self._at[node]

    def shortest(self, origin: str, destination: str) -> float:
        return float(self._between(origin, destination).min(initial=np.inf))

    def from_terminal(self, terminal: str, place: str) -> float:
        """As `shortest`, with one search for all places."""
        return float(self._from_terminal(terminal)[self.tracks(place)[0]].min(initial=np.inf))

    def _drive(self, places: tuple[str, ...], calls: tuple[bool, ...]) -> Drive:
        """The shortest run through the places. It reverses at one only if it calls there."""
        leaving = np.zeros(len(self.tracks(places[0])[1]))
        choices = []
        for index in range(1, len(places)):
            totals = leaving[:, None] + self._between(places[index - 1], places[index])
            if not np.isfinite(totals).any():
                return Drive(np.inf, blocked_at=index)
            straight_on, back = self._turns(places[index])
            turns = np.where(straight_on, 0, np.where(back, REVERSAL if calls[index] else REVERSAL_ELSEWHERE, np.inf))
            onward = totals.min(axis=0)[:, None] + turns
            choices.append((totals.argmin(axis=0), onward.argmin(axis=0), back))
            leaving = onward.min(axis=0)
        arrival = int(totals.min(axis=0).argmin())
        reversals = []
        for index in range(len(places) - 2, 0, -1):
            departure = choices[index][0][arrival]
            _, arrivals, back = choices[index - 1]
            arrival = arrivals[departure]
            if back[arrival, departure]:
                reversals.append(index)
        return Drive(float(totals.min()), tuple(reversed(reversals)))

    def _tracks(self, place: str) -> tuple[list[int], list[int]]:
        """Those by which a train enters the place, and those that it can take next or start on."""
        nodes, arcs = self.network.nodes_at(place), self.railway.arcs
        arriving = [
            arc for node in sorted(nodes) for arc in self._arriving.get(node, ()) if arcs[arc].tail not in nodes
        ]
        outward = [arc for node in nodes for arc in self.railway.leaving[node] if arcs[arc].head not in nodes]
        onward = [after for arc in arriving for after in self.railway.onward[arc]]
        return arriving, sorted({*outward, *onward})

    def _turns_at(self, place: str) -> tuple[np.ndarray, np.ndarray]:
        arriving, leaving = self.tracks(place)
        straight_on = np.array([[after in self.railway.onward[arc] for after in leaving] for arc in arriving])
        return straight_on, np.array(arriving)[:, None] ^ 1 == np.array(leaving)

    def _distances_between(self, origin: str, destination: str) -> np.ndarray:
        leaving, arriving = self.tracks(origin)[1], self.tracks(destination)[0]
        if not leaving or not arriving:
            return np.full((len(leaving), len(arriving)), np.inf)
        limit = LONGEST_RATIO * abs(self.middle(origin) - self.middle(destination)) + LONGEST_EXTRA
        return self._lengths[leaving, None] + dijkstra(self._graph, indices=leaving, limit=limit)[:, arriving]

    def _distances_from(self, terminal: str) -> np.ndarray:
        leaving = self.tracks(terminal)[1]
        if not leaving:
            return np.full(len(self._lengths), np.inf)
        distances, _, sources = dijkstra(self._graph, indices=leaving, min_only=True, return_predecessors=True)
        return distances + self._lengths[sources.clip(0)]
