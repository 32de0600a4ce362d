"""Where a component is, as people say it: "Linke Rheinstrecke, line 2630, 1.2 km north-west of Sechtem"."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout.inputs.survey import WayPiece
from turnout.network.graph import Network

COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
AT_PLACE = 50  # Metres within which a component is at a place.
SETTLEMENT_FACTOR = 2  # A settlement names a place on the railway only if every stop is this many times as far.


def compass(way: complex) -> str:
    """The nearest of eight points, with x to the east and y to the north."""
    return COMPASS[round(cmath.phase(way) / (math.pi / 4)) % 8]


def whereabouts(network: Network) -> dict[str, str]:
    """For each node and link of a map of which anything can be said. Other networks' names are their owners'."""
    if not network.named_places and not any(link.ways for link in network.links):
        return {}
    ways: dict[str, list[WayPiece]] = defaultdict(list)
    at = {node.name: complex(node.x or 0, node.y or 0) for node in network.nodes}
    for link in network.links:
        ways[link.start] += link.ways[:1]
        ways[link.end] += link.ways[-1:]
        ways[link.name] += sorted(link.ways, key=lambda way: -way.length)
        corners = np.array(link.xs) + 1j * np.array(link.ys)
        at[link.name] = (corners[(len(corners) - 1) // 2] + corners[len(corners) // 2]) / 2
    places = np.array([complex(place.x, place.y) for place in network.named_places])
    factors = np.array([1 if place.is_stop else SETTLEMENT_FACTOR for place in network.named_places])
    said = {}
    for name, here in at.items():
        parts = [_line(ways[name])]
        if len(places):
            nearest = int((abs(here - places) * factors).argmin())
            parts.append(_from(network.named_places[nearest].name, here - places[nearest]))
        said[name] = ", ".join(filter(None, parts))
    return {name: words for name, words in said.items() if words}


def with_places(network: Network, table: pd.DataFrame) -> pd.DataFrame:
    """A table of a map's components, with the column `place`. It goes last, for programs that read by position."""
    places = whereabouts(network)
    return table.assign(place=table.component.map(places).astype("string")) if places else table


def _line(ways: Sequence[WayPiece]) -> str:
    """The first running line that the map names, or else the kind of service track."""
    for way in ways:
        if not way.service and (way.line_name or way.line_ref):
            return ", ".join(filter(None, [way.line_name, way.line_ref and f"line {way.line_ref}"]))
    return ways[0].service if ways and all(way.service for way in ways) else ""


def _from(place: str, offset: complex) -> str:
    metres = round(abs(offset), -1)
    if metres <= AT_PLACE:
        return f"at {place}"
    return f"{f'{metres:.0f} m' if metres < 1000 else f'{metres / 1000:.1f} km'} {compass(offset)} of {place}"
