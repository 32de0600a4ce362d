"""Where on the tracks a train stands when it calls at a stop.

A railway's nodes are its switches, and a platform lies between them. So each track beside a stop is divided by a node
at its nearest point. These nodes never fail, and those of one railway are a terminal: a call at any of them will do.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count, groupby, pairwise, takewhile

import numpy as np
import shapely
from shapely.ops import substring

from turnout.network.graph import STOP_REACH, Link, Network, NetworkKind, Node, Terminal
from turnout.network.railways import lines_of, railways_of
from turnout.network.sources.tracks import LinkNames, shaped
from turnout.network.ways import between

WIDTH = 120.0
"""Metres beyond the nearest track within which others are beside a stop too."""
CLEARANCE = 1.0  # Metres between a platform's node and the end of its track.
SHAPE_SAMPLES = 20
SHORTEST_RAILWAY = 1_000.0  # Metres of track. Less is a fragment that a mapper has left unconnected.


def platforms_of(stop: str, number: int = 1) -> str:
    """The name of a stop's terminal. Where separate railways serve the stop, each has its own."""
    return f"{stop} platforms" + f" {number}" * (number > 1)


def all_platforms(terminals: Collection[str], stop: str) -> list[str]:
    """Those among the terminals that are a stop's."""
    return list(takewhile(terminals.__contains__, (platforms_of(stop, number) for number in count(1))))


def point(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)


@dataclass(frozen=True)
class Foot:
    """The point of a link that is nearest to some place."""

    link: Link
    railway: int
    distance: float
    along: float
    """Metres from the link's start."""
    at_node: str
    """The end of the link at which it lies, if any."""


class TrackIndex:
    """Finds the area's tracks and railways by place. Places are complex numbers, in metres."""

    def __init__(self, network: Network) -> None:
        self.network, self.railway_of = network, railways_of(network)
        self.links = [link for link in (*network.local_links, *_lines_without_switches(network)) if link.xs]
        self.lines = lines_of(self.links)
        self._tree = shapely.STRtree(self.lines)
        self._kinds: dict[int, set[str]] = defaultdict(set)
        self._lengths: dict[int, float] = defaultdict(float)
        for link, length in zip(self.links, shapely.length(self.lines).tolist(), strict=True):
            self._kinds[self.railway_of[link.start]].update(way.railway for way in link.ways)
            self._lengths[self.railway_of[link.start]] += length
        self._open = {self.railway_of[node.name] for node in network.nodes if node.station not in network.inside}
        self._gaps = cache(self._distances_to_railways)

    def distances(self, places: np.ndarray) -> np.ndarray:
        """From each place to the nearest track."""
        points = shapely.points(places.real, places.imag)
        return self._tree.query_nearest(points, return_distance=True, all_matches=False)[1]

    def feet(self, place: complex, radius: float) -> list[Foot]:
        """On the tracks within the radius, nearest first."""
        at = point(place)
        near = np.sort(self._tree.query(at, "dwithin", radius))
        feet = []
        for link, line in zip((self.links[index] for index in near), self.lines[near], strict=True):
            along = line.project(at)
            end = link.start if along == 0 else link.end if math.isclose(along, line.length) else ""
            feet.append(Foot(link, self.railway_of[link.start], line.distance(at), along, end))
        return sorted(feet, key=lambda foot: foot.distance)

    def beside(self, place: complex) -> list[Foot]:
        """The cross-section of the railway on which a stop lies, if any."""
        sections = self.sections(place)
        [railway] = self.choose([(place, sections)])
        return [] if railway is None else sections[railway]

    def sections(self, place: complex, width: float = WIDTH, station: str | None = None) -> dict[int, list[Foot]]:
        """A cross-section of each railway within reach, or of one station: each track once, where it comes nearest."""
        by_railway = defaultdict(list)
        for foot in self.feet(place, STOP_REACH + WIDTH):
            if not station or foot.link.name in self.network.ungrouped.tracks_of[station]:
                by_railway[foot.railway].append(foot)
        return {one: _across(feet, width) for one, feet in by_railway.items() if feet[0].distance <= STOP_REACH}

    def choose(
        self, calls: Sequence[tuple[complex, Collection[int]]], kind: str = "", shape: np.ndarray | None = None
    ) -> list[int | None]:
        """The railway that a train uses at each call, from the call's place and the railways that serve it.

        All that can share one do: the nearest to them and to the train's shape, of those that are of its kind of track
        and lead anywhere. Other calls take the next best, as where the map lacks a part of the line. But a railway
        that runs beside a better one at some call is another line, and does not continue it.
        """
        served = Counter(railway for _, railways in calls for railway in railways)
        suitable = [railway for railway in served if not kind or kind in self._kinds[railway]]
        at_calls = [self._gaps(place) for place, railways in calls if railways]
        on_shape = [] if shape is None or len(suitable) < 2 else [*map(self._gaps, self._samples(shape))]

        def rank(railway: int) -> tuple[bool, float, int]:
            leads_on = (railway in self._open or served[railway] > 1) and self._lengths[railway] >= SHORTEST_RAILWAY
            return not leads_on, sum(gaps.get(railway, STOP_REACH) for gaps in (*at_calls, *on_shape)), railway

        used: list[int] = []
        for railway in sorted(suitable, key=rank):
            beside = ({one for one, gap in gaps.items() if gap <= WIDTH} for gaps in at_calls)
            if not any(railway in near and near.intersection(used) for near in beside):
                used.append(railway)
        return [next((railway for railway in used if railway in railways), None) for _, railways in calls]

    def _samples(self, shape: np.ndarray) -> list[complex]:
        """Some of a shape's points beside the tracks."""
        near = shape[np.unique(self._tree.query(shapely.points(shape.real, shape.imag), "dwithin", WIDTH)[0])]
        return list(near[:: len(near) // SHAPE_SAMPLES + 1])

    def _distances_to_railways(self, place: complex) -> dict[int, float]:
        return {foot.railway: foot.distance for foot in reversed(self.feet(place, STOP_REACH))}


def _across(feet: Sequence[Foot], width: float) -> list[Foot]:
    """Without the tracks that only continue a nearer one."""
    nearest_from = {end: foot.distance for foot in reversed(feet) for end in (foot.link.start, foot.link.end)}
    return [
        foot
        for foot in feet
        if foot.distance <= feet[0].distance + width
        and (not foot.at_node or foot.distance <= nearest_from[foot.at_node] + 1e-6)
    ]


def _lines_without_switches(network: Network) -> Iterator[Link]:
    """A line that crosses a map from edge to edge has no node in any station, but trains call on it all the same."""
    for link in network.links if network.kind == NetworkKind.LAYOUTS else ():
        is_bare = network.degrees[link.start] == network.degrees[link.end] == 1
        if is_bare and link.xs and network.station_of[link.name] not in network.inside:
            yield link


def with_platforms(network: Network, beside: Mapping[str, Sequence[Foot]]) -> Network:
    """With a terminal for each railway beside each stop. A table of links keeps its own nodes, since every inner
    node of it can fail."""
    nodes = {node.name: node for node in network.nodes}
    cuts: dict[str, list[tuple[float, str]]] = defaultdict(list)
    sets = []
    for stop, sections in beside.items():
        names = (f"{stop} platform track {number}" for number in count(1))
        for number, (_, section) in enumerate(groupby(sections, lambda foot: foot.railway), 1):
            feet, members = list(section), []
            for foot in feet:
                line, host = shapely.linestrings(foot.link.xs, foot.link.ys), nodes[_nearest_inside(network, foot)]
                if network.is_surveyed and line.length:
                    clearance = min(CLEARANCE, line.length / 2)
                    at = line.interpolate(along := min(max(foot.along, clearance), line.length - clearance))
                    host = Node(next(names), host.station, at.x, at.y, host.code, is_platform=True)
                    nodes[host.name] = host
                    cuts[foot.link.name].append((along, host.name))
                if not network.is_surveyed or line.length or len(feet) == 1:
                    members.append(host.name)
            sets.append(Terminal(platforms_of(stop, number), tuple(dict.fromkeys(members))))
    link_names = LinkNames()
    links = [piece for link in network.links for piece in _divided(link, sorted(cuts[link.name]), link_names)]
    return replace(network, nodes=tuple(nodes.values()), links=tuple(links), terminals=(*network.terminals, *sets))


def _nearest_inside(network: Network, foot: Foot) -> str:
    """The link's nearer end in the area, or if it has none there, the area's nearest node."""
    link, line = foot.link, shapely.linestrings(foot.link.xs, foot.link.ys)
    ends = (link.start, link.end) if 2 * foot.along <= line.length else (link.end, link.start)
    if inner := [end for end in ends if network.station_of[end] in network.inside]:
        return inner[0]
    at = line.interpolate(foot.along)
    nodes = (node for node in network.nodes if node.station in network.inside)
    return min(nodes, key=lambda node: math.hypot((node.x or 0) - at.x, (node.y or 0) - at.y)).name


def _divided(link: Link, cuts: list[tuple[float, str]], names: LinkNames) -> Iterator[Link]:
    if not cuts:
        yield link
        return
    line = shapely.linestrings(link.xs, link.ys)
    for (since, start), (until, end) in pairwise([(0.0, link.start), *cuts, (line.length, link.end)]):
        points = list(substring(line, since, until).coords)
        # A sliver has no reliable heading.
        inner = [one for one in points[1:-1] if min(math.dist(one, points[0]), math.dist(one, points[-1])) > 1e-3]
        piece = shaped(names.between(start, end), start, end, [points[0], *inner, points[-1]])
        piece = replace(piece, directed=link.directed, capacity=link.capacity, ways=between(link.ways, since, until))
        yield replace(piece, start_leg=link.start_leg * (since == 0), end_leg=link.end_leg * (until == line.length))
