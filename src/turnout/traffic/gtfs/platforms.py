"""Where on the tracks a train stands when it calls at a stop.

A railway's nodes are its switches, and a platform lies between them. So each track beside a stop is divided by a node
at its nearest point. These nodes never fail, and together they are a terminal: a call at any of them will do.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from turnout.network.graph import STOP_REACH, Link, Network, NetworkKind, Node, Terminal
from turnout.network.sources.tracks import LinkNames, shaped

WIDTH = 120.0
"""Metres beyond the nearest track within which others are beside a stop too."""
CLEARANCE = 1.0  # Metres between a platform's node and the end of its track.


def platforms_of(stop: str) -> str:
    """The name of a stop's terminal."""
    return f"{stop} platforms"


@dataclass(frozen=True)
class Foot:
    """The point of a link that is nearest to some place."""

    link: Link
    distance: float
    along: float
    """Metres from the link's start."""
    at_node: str
    """The end of the link at which it lies, if any."""


class TrackIndex:
    """Finds the area's tracks by place. Places are complex numbers, in metres."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.links = [link for link in network.local_links if link.xs]
        boxes = [(min(link.xs), max(link.xs), min(link.ys), max(link.ys)) for link in self.links]
        self._boxes = np.array(boxes).reshape(-1, 4).T

    def feet(self, place: complex, radius: float) -> list[Foot]:
        """On the tracks within the radius, nearest first."""
        boxed = np.flatnonzero(self._distances_to_boxes(place) <= radius)
        feet = [_foot(self.links[index], place) for index in boxed]
        return sorted((foot for foot in feet if foot.distance <= radius), key=lambda foot: foot.distance)

    def rough_distance(self, place: complex) -> float:
        """To the nearest track's box, and so never too long."""
        return float(self._distances_to_boxes(place).min())

    def beside(self, place: complex, width: float = WIDTH, station: str | None = None) -> list[Foot]:
        """A cross-section of the railway, or of one station: each track once, where it comes nearest."""
        feet = self.feet(place, STOP_REACH + WIDTH)
        if station:
            feet = [foot for foot in feet if foot.link.name in self.network.ungrouped.tracks_of[station]]
        if not feet or feet[0].distance > STOP_REACH:
            return []
        nearest_from: dict[str, float] = {}
        for foot in feet:
            for end in (foot.link.start, foot.link.end):
                nearest_from.setdefault(end, foot.distance)
        return [
            foot
            for foot in feet
            if foot.distance <= feet[0].distance + width
            and (not foot.at_node or foot.distance <= nearest_from[foot.at_node] + 1e-6)
        ]

    def _distances_to_boxes(self, place: complex) -> np.ndarray:
        west, east, south, north = self._boxes
        return np.hypot(place.real - np.clip(place.real, west, east), place.imag - np.clip(place.imag, south, north))


def points_of(link: Link) -> np.ndarray:
    return np.array(link.xs) + 1j * np.array(link.ys)


def nearest_on(line: np.ndarray, place: complex) -> tuple[float, int, float]:
    """The distance to a line of points, its nearest segment, and the share of that which lies before the place."""
    steps = np.diff(line)
    shares = (((place - line[:-1]) * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-12)).clip(0, 1)
    distances = abs(line[:-1] + shares * steps - place)
    segment = int(distances.argmin())
    return float(distances[segment]), segment, float(shares[segment])


def _marks(line: np.ndarray) -> np.ndarray:
    """The metres from the start to each point."""
    return np.concatenate([[0], abs(np.diff(line)).cumsum()])


def _foot(link: Link, place: complex) -> Foot:
    line = points_of(link)
    marks = _marks(line)
    distance, segment, share = nearest_on(line, place)
    along = float(marks[segment] + share * (marks[segment + 1] - marks[segment]))
    ends = {0.0: link.start, float(marks[-1]): link.end}
    return Foot(link, distance, along, next((end for mark, end in ends.items() if math.isclose(mark, along)), ""))


def with_platforms(network: Network, beside: Mapping[str, list[Foot]]) -> Network:
    """With a terminal for each stop. A table of links keeps its own nodes, since every inner node of it can fail."""
    if network.kind != NetworkKind.LAYOUTS:
        nodes_of = {stop: {_nearer_end(network, foot) for foot in feet} for stop, feet in beside.items()}
        sets = [Terminal(platforms_of(stop), tuple(sorted(nodes))) for stop, nodes in nodes_of.items()]
        return replace(network, terminals=(*network.terminals, *sets))
    nodes = {node.name: node for node in network.nodes}
    cuts: dict[str, list[tuple[float, str]]] = defaultdict(list)
    sets = []
    for stop, feet in beside.items():
        names: list[str] = []
        for foot in feet:
            line = points_of(foot.link)
            if length := _marks(line)[-1]:
                clearance = min(CLEARANCE, length / 2)
                along = min(max(foot.along, clearance), length - clearance)
                place, end = np.interp(along, _marks(line), line), nodes[_nearer_end(network, foot)]
                names.append(name := f"{stop} platform track {len(names) + 1}")
                nodes[name] = Node(name, end.station, float(place.real), float(place.imag), end.code, is_platform=True)
                cuts[foot.link.name].append((along, name))
        if names:
            sets.append(Terminal(platforms_of(stop), tuple(names)))
    link_names = LinkNames()
    links = [piece for link in network.links for piece in _divided(link, sorted(cuts[link.name]), link_names)]
    return replace(network, nodes=tuple(nodes.values()), links=tuple(links), terminals=(*network.terminals, *sets))


def _nearer_end(network: Network, foot: Foot) -> str:
    """Of those in the area."""
    link = foot.link
    ends = (link.start, link.end) if 2 * foot.along <= _marks(points_of(link))[-1] else (link.end, link.start)
    return next(end for end in ends if network.station_of[end] in network.inside)


def _divided(link: Link, cuts: list[tuple[float, str]], names: LinkNames) -> Iterator[Link]:
    if not cuts:
        yield link
        return
    line = points_of(link)
    marks = _marks(line)
    for (since, start), (until, end) in pairwise([(0.0, link.start), *cuts, (marks[-1], link.end)]):
        inner = marks[(since + 1e-3 < marks) & (marks < until - 1e-3)]  # A sliver has no reliable heading.
        points = np.interp([since, *inner, until], marks, line).tolist()
        yield shaped(names.between(start, end), start, end, [(point.real, point.imag) for point in points])
