"""The tracks to which a feed's shape and platforms hold a train's usual route.

A shape may be traced from the very map, or be drawn roughly. So the tolerances are tried from the finest: the first at
which a feasible route runs along the shape tells how true it is. Then each call is held to its own platform, as far as
a route remains.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import shapely

from turnout.inputs.gtfs.feed import Pattern
from turnout.inputs.gtfs.stops import track_number
from turnout.inputs.survey import WayPiece
from turnout.network.graph import Link
from turnout.traffic.gtfs.area import FeedArea
from turnout.traffic.gtfs.exits import ON_SHAPE
from turnout.traffic.train_visits import Calls, TrainRuns

TOLERANCES = (3.0, 25.0, 100.0, ON_SHAPE)  # Metres. The finest tells one track from the next.
SAMPLES = (np.arange(10) + 0.5) / 10  # As shares of a link's length. All but one must lie on the shape.


class Courses:
    def __init__(self, area: FeedArea, train_runs: TrainRuns) -> None:
        self.area, self.train_runs = area, train_runs
        self._all = frozenset(link.name for link in area.index.links)
        self._links_at: dict[str, list[Link]] = {}
        for link in area.index.links:
            for end in (link.start, link.end):
                self._links_at.setdefault(end, []).append(link)
        self._along = cache(self._links_along)

    def held(self, calls: Calls, pattern: Pattern, platforms: Mapping[int, str]) -> Calls:
        """With its course, if the feed tells one. `platforms` are those of its stops in the area."""
        allowed = self._all
        if self.area.shape(pattern.shape):
            near = (self._along(pattern.shape, tolerance) for tolerance in TOLERANCES)
            allowed = next((links for links in near if self._has_route(calls, links)), allowed)
        booked: dict[str, set[str]] = {}
        for stop, platform in zip(pattern.stops, pattern.platforms, strict=True):
            if platforms.get(stop) in calls.places:
                booked.setdefault(platforms[stop], set()).add(self.area.feed.platforms[platform].track)
        # A platform is stated for the train, whereas one shape often serves all trips of a line, on whatever track.
        on_line = self._all if allowed is self._all else self._along(pattern.shape, ON_SHAPE)
        labels = []
        for place, tracks in sorted(booked.items()):
            others, label = self._other_tracks(place, tracks, pattern.railway)
            if others and self._has_route(calls, on_line - others):
                on_line -= others
                labels.append(f"{calls.stations[calls.places.index(place)]} {label}")
                allowed = allowed - others if self._has_route(calls, allowed - others) else on_line
        held = None if allowed is self._all else self.train_runs.on_course(calls, allowed)
        return replace(held, label=", ".join(labels)) if held else calls

    def _has_route(self, calls: Calls, links: frozenset[str]) -> bool:
        return self.train_runs.on_course(calls, links) is not None

    def _other_tracks(self, place: str, tracks: set[str], railway: str) -> tuple[frozenset[str], str]:
        """The links at a stop's platforms that have another number than the train's, or else are of another kind.
        And what its own are called."""
        nodes = self.area.network.nodes_at(place)
        ways = {node: [*self._ways_at(node)] for node in nodes}
        refs = {node: re.split("[;/,]", ";".join(way.track_ref for way in ways[node])) for node in nodes}
        used = {node for node in nodes if any(ref and track_number(ref) in tracks for ref in refs[node])}
        label = f"track {' and '.join(sorted(tracks - {''}))}" if used else railway
        used = used or {node for node in nodes if any(way.railway == railway for way in ways[node])} or set(nodes)
        return frozenset(link.name for node in nodes - used for link in self._links_at.get(node, ())), label

    def _ways_at(self, node: str) -> Iterator[WayPiece]:
        for link in self._links_at.get(node, ()):
            yield from link.ways[:1] if link.start == node else link.ways[-1:]

    def _links_along(self, number: int | None, tolerance: float) -> frozenset[str]:
        shape = self.area.shape(number)
        assert shape
        points = shapely.get_coordinates(shape)
        segments = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
        is_on = np.zeros(len(self._samples.geometries), bool)
        is_on[self._samples.query(segments, "dwithin", tolerance)[1]] = True
        # A shape may end a little short of the platform.
        is_on[self._samples.query(shapely.points(points[[0, -1]]), "dwithin", ON_SHAPE)[1]] = True
        misses = (~is_on).reshape(-1, len(SAMPLES)).sum(axis=1)
        return frozenset(self.area.index.links[index].name for index in np.flatnonzero(misses <= 1))

    @cached_property
    def _samples(self) -> shapely.STRtree:
        lines = self.area.index.lines[:, None]
        return shapely.STRtree(shapely.line_interpolate_point(lines, SAMPLES, normalized=True).ravel())
