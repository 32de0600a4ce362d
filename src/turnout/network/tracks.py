"""Turns a graph of surveyed points into switches and the tracks between them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from turnout.network.graph import Link, Node

Point = tuple[float, float]


def contract(points: nx.Graph) -> tuple[list[Node], list[Link]]:
    """Points with a `station` become nodes; the chains of shape points between them become links, parallel or not."""
    data = dict(points.nodes(data=True))
    nodes = [Node(name, at["station"], at["x"], at["y"]) for name, at in data.items() if "station" in at]
    nodes.sort(key=lambda node: node.name)
    adjacent = dict(points.adjacency())
    walked: set[tuple[str, str]] = set()
    names = LinkNames()
    links = []
    for node in nodes:
        for first in sorted(adjacent[node.name]):
            if (node.name, first) in walked:
                continue
            chain = [node.name, first]
            while "station" not in data[chain[-1]]:
                chain.append(next(point for point in adjacent[chain[-1]] if point != chain[-2]))
            walked.add((chain[-1], chain[-2]))
            link = Link(names.between(node.name, chain[-1]), node.name, chain[-1])
            links.append(shaped(link, [(data[point]["x"], data[point]["y"]) for point in chain]))
    return nodes, with_inferred_headings(links)


class LinkNames:
    """Names links by their ends, and numbers those that are parallel."""

    def __init__(self) -> None:
        self.seen: Counter[str] = Counter()

    def between(self, start: str, end: str) -> str:
        name = f"{start}–{end}"
        self.seen[name] += 1
        return name if self.seen[name] == 1 else f"{name} #{self.seen[name]}"


def shaped(link: Link, shape: Sequence[Point]) -> Link:
    segments = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(shape) if a != b]
    xs, ys = zip(*shape, strict=True)
    return replace(
        link,
        xs=xs,
        ys=ys,
        length=sum(math.hypot(*segment) for segment in segments) if link.length is None else link.length,
        start_heading=math.atan2(segments[0][1], segments[0][0]) if segments else None,
        end_heading=math.atan2(segments[-1][1], segments[-1][0]) if segments else None,
    )


def with_inferred_headings(links: list[Link]) -> list[Link]:
    """A double slip is often drawn as two switches at one point. Their link runs the way of the tracks around it."""
    arriving: dict[str, complex] = defaultdict(complex)
    for link in links:
        if link.start_heading is not None and link.end_heading is not None:
            arriving[link.start] -= complex(math.cos(link.start_heading), math.sin(link.start_heading))
            arriving[link.end] += complex(math.cos(link.end_heading), math.sin(link.end_heading))
    result = []
    for link in links:
        if link.start_heading is None and abs(way := arriving[link.start] - arriving[link.end]) > 0.5:
            heading = math.atan2(way.imag, way.real)
            link = replace(link, start_heading=heading, end_heading=heading)
        result.append(link)
    return result


def turn(arriving: float | None, leaving: float | None) -> float:
    """Degrees between two headings; 0 where one is unknown."""
    if arriving is None or leaving is None:
        return 0.0
    return abs(math.degrees(math.remainder(leaving - arriving, math.tau)))
