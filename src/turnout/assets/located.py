"""Finds the component that a row means by its coordinates, where its name finds none."""

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from turnout.errors import caveat, listing
from turnout.inputs.gis.layer import WGS84, transformed
from turnout.inputs.rows import Location
from turnout.network.graph import Network

REACH = 30.0  # Metres. A switch is about that long, and a register may mark any part of it.
CLEARLY_NEARER = 2.0  # A match is in doubt unless the next component is so many times as far.

Key = TypeVar("Key")

log = logging.getLogger(__name__)


class Match(NamedTuple):
    component: str
    distance: float
    rival: str
    """Another component that is nearly as near, if any."""


def nearest_components(
    network: Network, locations: Mapping[Key, Location], only_links: bool = False
) -> dict[Key, Match]:
    """Those within reach. A line means a link. A point means a node, or off the railway a link if no node is near."""
    keys = [key for key, location in locations.items() if network.crs or not location.in_degrees]
    places = np.array([locations[key][:2] for key in keys]).reshape(-1, 2)
    if (in_degrees := np.array([locations[key].in_degrees for key in keys], bool)).any():
        places[in_degrees] = transformed(places[in_degrees], WGS84, network.crs)
    points = shapely.points(np.nan_to_num(places, posinf=1e30))
    nodes = [node for node in network.nodes if node.x is not None and not node.is_plain and not node.is_platform]
    spots = shapely.points(np.array([(node.x, node.y) for node in nodes]).reshape(-1, 2))
    of_nodes = _nearest(points, [node.name for node in nodes], spots)
    links = [link for link in network.links if link.xs]
    lines = np.array([shapely.linestrings(link.xs, link.ys) for link in links], object)
    of_links = _nearest(points, [link.name for link in links], lines)
    found = {}
    for number, key in enumerate(keys):
        node, link = of_nodes.get(number), of_links.get(number)
        if match := link if only_links or locations[key].is_line else node or (None if network.is_railway else link):
            found[key] = match
    return found


def _nearest(points: np.ndarray, names: Sequence[str], shapes: np.ndarray) -> dict[int, Match]:
    point, shape = shapely.STRtree(shapes).query(points, "dwithin", distance=REACH)
    found: dict[int, Match] = {}
    for distance, number, index in sorted(
        zip(shapely.distance(points[point], shapes[shape]).tolist(), point.tolist(), shape.tolist(), strict=True)
    ):
        best = found.setdefault(number, Match(names[index], distance, ""))
        if best.component != names[index] and not best.rival and distance <= CLEARLY_NEARER * best.distance:
            found[number] = best._replace(rival=names[index])
    return found


def tell_of_matches(matches: Sequence[tuple[str, Match]]) -> None:
    """Each comes with its row, as the user would look for it."""
    if matches:
        farthest = sorted(matches, key=lambda pair: -pair[1].distance)
        pairs = (f'{row} is "{match.component}" ({match.distance:.0f} m)' for row, match in farthest)
        log.warning("These rows were matched by their coordinates, the farthest first: %s.", listing(pairs, 3))
    if doubts := [f'{row} is "{match.component}", not "{match.rival}"' for row, match in matches if match.rival]:
        caveat(log, f"These rows lie between two components, and are matched to the nearer: {listing(doubts, 3)}.")
