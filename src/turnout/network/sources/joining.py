"""Joins lines as they are really drawn: with small gaps, and without splits at junctions.

1. Ends and points within `snap` of each other become one node, the nearest first. Two points never do.
2. A line that passes within `snap` of a node is cut there. Lines that only cross are not.

The two tracks of a switch stay within `snap` of each other for some metres. A node on one of them is not joined to
the other, which would make a second switch.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from turnout.errors import TurnoutError

EXACT = 0.01  # Metres: a smaller gap is the rounding of coordinates.
NEAR_MISS = 4  # Times `snap`. By default that is under half the distance between parallel tracks.
SAMPLE_STEP = 20.0  # Metres. The three bear only on time and memory.
MOST_SAMPLES = 3_000_000
SAMPLES_AT_ONCE = 50_000
MOST_NEIGHBOURS = 50  # For each end, on average. More mean that `snap` is not meant for this drawing.


class Stop(NamedTuple):
    """A node on a line."""

    along: float
    node: int
    gap: float = 0.0


class Lines:
    """Lines of at least two vertices, in metres. `parts` says which line each of the `places` belongs to."""

    def __init__(self, places: np.ndarray, parts: np.ndarray) -> None:
        self.places, self.parts = places, parts
        self.bounds = np.searchsorted(parts, np.arange(parts[-1] + 2))
        """Line k has the vertices from bounds[k] up to bounds[k + 1]."""
        steps = np.where(np.diff(parts), 1.0, np.hypot(*np.diff(places, axis=0).T))
        self.marks = np.concatenate([[0], steps.cumsum()])
        """The metres to each vertex, counted through all lines, so that one number gives a place on any."""
        self.ends = np.column_stack([self.bounds[:-1], self.bounds[1:] - 1])

    def at(self, along: float | np.ndarray) -> np.ndarray:
        before = np.searchsorted(self.marks, along, "right").clip(1, len(self.marks) - 1) - 1
        share = (along - self.marks[before]) / (self.marks[before + 1] - self.marks[before])
        return self.places[before] + share[..., None] * (self.places[before + 1] - self.places[before])

    def distance(self, line: int, place: np.ndarray) -> float:
        shape = shapely.linestrings(self.places[self.bounds[line] : self.bounds[line + 1]])
        return float(shapely.distance(shape, shapely.points(place)))

    def feet(self, places: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
        """For each place and each segment within reach: the place, the line, the metres along, and the distance.

        Segments are sampled at short steps, so that a place within reach of one is near one of its samples.
        """
        segments = np.flatnonzero(np.diff(self.parts) == 0)
        lengths = np.diff(self.marks)[segments]
        step = max(SAMPLE_STEP, lengths.sum() / MOST_SAMPLES)
        counts = np.ceil(lengths / step).astype(int)
        sampled = np.repeat(segments, counts)
        steps = np.repeat(lengths / counts, counts)
        samples = self.at(
            self.marks[sampled] + steps * (np.arange(len(sampled)) - np.repeat(counts.cumsum() - counts, counts) + 0.5)
        )
        tree, found, count = KDTree(places), [], 0
        for some in np.array_split(np.arange(len(samples)), 1 + len(samples) // SAMPLES_AT_ONCE):
            near, radius = KDTree(samples[some], balanced_tree=False), reach + step / 2 + EXACT
            _refuse_crowding(near.count_neighbors(tree, radius), 10**6)
            pairs = near.sparse_distance_matrix(tree, radius, output_type="ndarray")
            segment, place = sampled[some[pairs["i"]]], pairs["j"]
            way, offset = self.places[segment + 1] - self.places[segment], places[place] - self.places[segment]
            share = ((offset * way).sum(axis=1) / (way**2).sum(axis=1)).clip(0, 1)
            along = self.marks[segment] + share * (self.marks[segment + 1] - self.marks[segment])
            gap = np.hypot(*(offset - share[:, None] * way).T)
            found.append([values[gap <= reach] for values in (place, self.parts[segment], along, gap)])
            _refuse_crowding(count := count + len(found[-1][0]), len(places) + len(segments))
        return tuple(map(np.concatenate, zip(*found, strict=True)))


@dataclass(frozen=True)
class Joined:
    places: np.ndarray
    """Of the nodes. The first are the points, in their order."""
    stops: list[list[Stop]]
    """For each line, its nodes from start to end."""
    near_misses: dict[int, tuple[int, float]]
    """For each loose end or point that is nearly on a line: that line, and its distance."""


def join(lines: Lines, points: np.ndarray, snap: float) -> Joined:
    ends, of_ends = np.unique(lines.places[lines.ends.ravel()] @ [1, 1j], return_inverse=True)
    spots = np.concatenate([points, np.column_stack([ends.real, ends.imag])])
    leaders, node_of = np.unique(_leaders(spots, len(points), snap), return_inverse=True)
    places, end_nodes = spots[leaders], node_of[len(points) + of_ends].reshape(-1, 2)
    gaps = np.linalg.norm(lines.places[lines.ends] - places[end_nodes], axis=2)
    of_lines = zip(lines.marks[lines.ends].tolist(), end_nodes.tolist(), gaps.tolist(), strict=True)
    stops = [list(map(Stop, *both_ends)) for both_ends in of_lines]
    ends_at = np.bincount(end_nodes.ravel(), minlength=len(places))
    for line, stop in _cuts(lines, spots, node_of, end_nodes, ends_at, snap):
        stops[line].insert(-1, stop)
    stops = _without_second_switches(lines, stops)
    return Joined(places, stops, _near_misses(lines, places, stops, NEAR_MISS * snap))


def _refuse_crowding(pairs: int, things: int) -> None:
    if pairs > min(MOST_NEIGHBOURS * max(things, 1000), 10**7):
        raise TurnoutError(
            "network.snap: far too many lines lie close together. Lower it, or check the layer's projection."
        )


def _leaders(spots: np.ndarray, points: int, snap: float) -> list[int]:
    """For each spot, the first of its cluster, by single linkage. The first spots are points, which lead their own."""
    tree = KDTree(spots)
    sample = spots[:: 1 + len(spots) // 1000]
    _refuse_crowding(tree.query_ball_point(sample, snap, return_length=True).mean() * len(spots), len(spots))
    pairs = tree.query_pairs(snap, output_type="ndarray")
    distances = np.linalg.norm(spots[pairs[:, 0]] - spots[pairs[:, 1]], axis=1)
    leader = list(range(len(spots)))

    def find(spot: int) -> int:
        while leader[spot] != spot:
            leader[spot] = leader[leader[spot]]
            spot = leader[spot]
        return spot

    for pair in pairs[np.lexsort([*pairs.T, distances])].tolist():
        first, second = sorted(map(find, pair))
        if second >= points:
            leader[second] = first
    return [find(spot) for spot in range(len(spots))]


def _cuts(
    lines: Lines, spots: np.ndarray, node_of: np.ndarray, end_nodes: np.ndarray, ends_at: np.ndarray, snap: float
) -> list[tuple[int, Stop]]:
    """Each place where a line passes a node, in the order along the lines."""
    spot, line, along, gap = lines.feet(spots, snap)
    node, ends = node_of[spot], lines.ends[line]
    is_at_end = abs(lines.marks[ends] - along[:, None]) <= NEAR_MISS * snap
    is_its_end = end_nodes[line] == node[:, None]
    # An end so near is in another node only if each of the two has its own point.
    is_kept_apart = (np.linalg.norm(lines.places[ends] - spots[spot, None], axis=2) <= snap) & (ends_at[node, None] > 0)
    inner = np.flatnonzero(~(is_at_end & (is_its_end | is_kept_apart)).any(axis=1))
    passes: dict[tuple[int, int], list[Stop]] = defaultdict(list)
    least: dict[int, float] = {}
    inner = inner[np.lexsort([along[inner], gap[inner]])]
    for its_line, *foot in zip(*(values[inner].tolist() for values in (line, along, node, gap)), strict=True):
        stop = Stop(*foot)
        known = passes[its_line, stop.node]
        if known and abs(stop.along - known[0].along) <= NEAR_MISS * snap:
            continue
        # A point with no end at it lies on the nearest line, or on two where they cross.
        is_beside = not ends_at[stop.node] and stop.gap > least.setdefault(stop.node, stop.gap) + EXACT
        if not is_beside and all(abs(stop.along - other.along) > NEAR_MISS * snap for other in known[1:]):
            known.append(stop)
    return sorted((its_line, stop) for (its_line, _), stops in passes.items() for stop in stops)


def _without_second_switches(lines: Lines, stops: list[list[Stop]]) -> list[list[Stop]]:
    """Without the cuts at nodes of another track, which has run beside the line since the two met."""
    doubtful = {stop.node for its in stops for stop in its[1:-1] if stop.gap > EXACT}
    passing: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for line, its in enumerate(stops):
        for index, stop in enumerate(its):
            if stop.node in doubtful:
                passing[stop.node].append((line, index))

    def arms(line: int, cut: Stop) -> Iterator[tuple[Stop, Stop]]:
        """The pieces of other lines that leave the node, and are nearer to it."""
        for other, index in passing[cut.node]:
            its = stops[other]
            if other != line and (index in (0, len(its) - 1) or its[index].gap < cut.gap - EXACT):
                yield from ((its[index], its[beyond]) for beyond in (index - 1, index + 1) if 0 <= beyond < len(its))

    def is_second(line: int, index: int) -> bool:
        its = stops[line]
        if not 0 < index < len(its) - 1 or its[index].gap <= EXACT or len(pieces := list(arms(line, its[index]))) < 2:
            return False
        beside = {its[index - 1].node, its[index + 1].node}
        middles = ((near.along + far.along) / 2 for near, far in pieces if far.node in beside)
        return any(lines.distance(line, lines.at(np.array(middle))) < its[index].gap for middle in middles)

    return [
        [stop for index, stop in enumerate(its) if not is_second(line, index)] if len(its) > 2 else its
        for line, its in enumerate(stops)
    ]


def _near_misses(
    lines: Lines, places: np.ndarray, stops: list[list[Stop]], reach: float
) -> dict[int, tuple[int, float]]:
    degrees = Counter(stop.node for its in stops for piece in pairwise(its) for stop in piece)
    loose = [node for node in range(len(places)) if degrees[node] < 2]
    if not loose:
        return {}
    found: dict[int, tuple[int, float]] = {}
    place, line, _, gap = lines.feet(places[loose], reach)
    for one in np.argsort(gap, kind="stable").tolist():
        node = loose[place[one]]
        if all(stop.node != node for stop in stops[line[one]]):
            found.setdefault(node, (int(line[one]), float(gap[one])))
    return found
