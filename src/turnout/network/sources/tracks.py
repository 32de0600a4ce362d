"""Turns a graph of surveyed points into switches and the tracks between them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, starmap

from turnout.inputs.survey import Survey
from turnout.network.graph import Link, Node
from turnout.network.ways import joined

Point = tuple[float, float]


def contract(survey: Survey) -> tuple[list[Node], list[Link]]:
    """Points with a `station` become nodes; the chains of shape points between them become links, parallel or not."""
    points = survey.points
    nodes = [
        Node(name, at.station, at.x, at.y, map_id=survey.map_ids.get(name, ""), is_clipped=name in survey.clipped)
        for name, at in points.items()
        if at.station is not None
    ]
    nodes.sort(key=lambda node: node.name)
    walked: set[tuple[str, str]] = set()
    names = LinkNames()
    links = []
    for node in nodes:
        for first in sorted(points[node.name].neighbours):
            if (node.name, first) in walked:
                continue
            before, here = node.name, first
            chain = [before, here]
            while points[here].station is None:
                one, other = points[here].neighbours
                before, here = here, other if one == before else one
                chain.append(here)
            walked.add((here, before))
            shape = [(points[name].x, points[name].y) for name in chain]
            link = shaped(names.between(node.name, here), node.name, here, shape)
            if survey.ways:
                ways, lengths = map(survey.ways.__getitem__, pairwise(chain)), starmap(math.dist, pairwise(shape))
                link = replace(link, ways=joined(zip(ways, lengths, strict=True)))
            links.append(link)
    return nodes, with_inferred_headings(links)


class LinkNames:
    """Names links by their ends, and numbers those that are parallel."""

    def __init__(self) -> None:
        self.seen: Counter[str] = Counter()

    def between(self, start: str, end: str) -> str:
        name = f"{start}–{end}"
        self.seen[name] += 1
        return name if self.seen[name] == 1 else f"{name} #{self.seen[name]}"


def shaped(name: str, start: str, end: str, shape: Sequence[Point]) -> Link:
    """A link along these points, with their length and their headings at its ends."""
    segments = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(shape) if a != b]
    xs, ys = zip(*shape, strict=True)
    return Link(
        name,
        start,
        end,
        xs=xs,
        ys=ys,
        length=sum(starmap(math.hypot, segments)),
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
