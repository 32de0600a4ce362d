"""What kind of train a feed's pattern is, and on which of a map's kinds of track it runs.

A suburban railway may be mapped as `light_rail` beside the main line. If the study does not read that kind, its trains
must not be put on the main line for want of their own.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import shapely

from turnout.inputs.gtfs.feed import Feed, Pattern
from turnout.inputs.gtfs.stops import METRES_A_DEGREE
from turnout.inputs.osm import Degrees, read_track_lines
from turnout.network.graph import STOP_REACH
from turnout.routing.demand import TrainKind

UNREAD_TRACK = "runs on a kind of track that is not read"
TRACK_KINDS = ("rail", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular")
REACH = 100.0  # Metres from a platform within which a track tells its kind.
MARGIN = 25.0  # Metres by which a kind of track must be nearer than the usual one, on average.
EXPRESS_SPACING, SUBURBAN_SPACING = 15_000.0, 3_000.0  # Mean metres between stops.
FEWEST_SUBURBAN_STOPS = 8  # Fewer may be a part of any train's run.

EXPRESS_TYPES = (101, 102, 103, 104, 105, 114)
METRO_TYPES = (1, *range(400, 405))
TRAM_TYPES = (0, 5, *range(900, 907))
MONORAIL_TYPES, FUNICULAR_TYPES = (12, 405), (7, 116, 1400)
SUBURBAN_TYPE = 109


def kind_of(feed: Feed, pattern: Pattern) -> TrainKind:
    """By its route type, or where that says only `rail`, by how far apart its stops lie."""
    if pattern.route_type in EXPRESS_TYPES:
        return TrainKind.EXPRESS
    if pattern.route_type in (SUBURBAN_TYPE, *METRO_TYPES, *TRAM_TYPES):
        return TrainKind.SUBURBAN
    if pattern.route_type not in (2, 100):
        return TrainKind.PASSENGER
    degrees = np.array([(feed.stops[stop].longitude, feed.stops[stop].latitude) for stop in pattern.stops])
    spacing = np.hypot(*np.diff(_flat(degrees, degrees[:, 1].mean()), axis=0).T).mean()
    if spacing <= SUBURBAN_SPACING and len(pattern.stops) >= FEWEST_SUBURBAN_STOPS:
        return TrainKind.SUBURBAN
    return TrainKind.EXPRESS if spacing >= EXPRESS_SPACING else TrainKind.PASSENGER


def with_track_kinds(feed: Feed, osm: Path, read: Collection[str]) -> Feed:
    """Each pattern gets the kind of track that lies nearest to its platforms, of those that suit its route type.
    It is left out if that is not among those that the study reads."""
    distances = _distances_by_kind(feed, read_track_lines(osm, {*TRACK_KINDS, *read}))
    is_near = np.min([*distances.values(), np.full(len(feed.platforms), STOP_REACH)], axis=0) < STOP_REACH
    patterns = list(feed.patterns)
    for number, pattern in enumerate(patterns):
        near = [platform for platform in pattern.platforms if is_near[platform]]
        if near and len(pattern.stops) > 1 and (pattern.fault or not pattern.left_out):
            kind = _track_kind({kind: all_[near] for kind, all_ in distances.items()}, _margins(feed, pattern), read)
            patterns[number] = replace(pattern, railway=kind)
            if kind and kind not in read:
                patterns[number] = replace(pattern, railway=kind, left_out=UNREAD_TRACK, fault="", lacks_stops=False)
    return replace(feed, patterns=tuple(patterns))


def _track_kind(distances: Mapping[str, np.ndarray], margins: Mapping[str, float], read: Collection[str]) -> str:
    """From each kind's distances to a train's platforms. Empty if the study reads no kind that suits it."""
    calls = {kind: (metres < REACH).sum() for kind, metres in distances.items()}
    # A study may read a kind on purpose that does not suit the route type, as for a metro that its feed calls rail.
    most = max(calls.get(kind, 0) for kind in margins)
    margins = {kind: 0 for kind in distances if kind in read and calls[kind] > max(1, 2 * most)} or margins
    costs = {kind: np.minimum(distances[kind], REACH).mean() + margins[kind] for kind in margins if kind in distances}
    if costs and min(costs.values()) < REACH:
        return min(costs, key=costs.__getitem__)
    return min((kind for kind in costs if kind in read), key=lambda kind: distances[kind].mean(), default="")


def _margins(feed: Feed, pattern: Pattern) -> Mapping[str, float]:
    """The kinds of track that suit it, the usual ones without a margin."""
    if pattern.route_type in METRO_TYPES:
        return {"subway": 0, "light_rail": MARGIN, "monorail": MARGIN, "rail": 2 * MARGIN}
    if pattern.route_type in TRAM_TYPES:
        return {"tram": 0, "light_rail": 0, "subway": MARGIN, "narrow_gauge": MARGIN, "rail": 2 * MARGIN}
    if pattern.route_type in MONORAIL_TYPES:
        return {"monorail": 0}
    if pattern.route_type in FUNICULAR_TYPES:
        return {"funicular": 0, "narrow_gauge": 0, "rail": 0}
    if kind_of(feed, pattern) == TrainKind.EXPRESS:
        return {"rail": 0, "narrow_gauge": MARGIN}
    return {"rail": 0, "narrow_gauge": MARGIN, "light_rail": 0 if pattern.route_type == SUBURBAN_TYPE else MARGIN}


def _distances_by_kind(feed: Feed, ways: Mapping[str, list[list[Degrees]]]) -> dict[str, np.ndarray]:
    """From each platform to the nearest track of each kind, up to `STOP_REACH`."""
    latitude = next((lines[0][0][1] for lines in ways.values()), 0)
    platforms = shapely.points(_flat(np.array([(one.longitude, one.latitude) for one in feed.platforms]), latitude))
    distances = {kind: np.full(len(platforms), STOP_REACH) for kind in ways}
    for kind, lines in ways.items():
        owners = np.repeat(range(len(lines)), [len(line) for line in lines])
        tracks = shapely.linestrings(_flat(np.array([*chain(*lines)]), latitude), indices=owners)
        (near, _), metres = shapely.STRtree(tracks).query_nearest(platforms, STOP_REACH, return_distance=True)
        distances[kind][near] = metres
    return distances


def _flat(degrees: np.ndarray, latitude: float) -> np.ndarray:
    """As metres, which are true near the latitude."""
    return degrees * (METRES_A_DEGREE * math.cos(math.radians(latitude)), METRES_A_DEGREE)
