"""From longitude and latitude to metres.

Lengths and headings are those of geodesics on the WGS 84 ellipsoid, so they hold for a network of any extent.
The projection, an azimuthal equidistant one about the network's middle, only places things on maps.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

from turnout.errors import TurnoutError
from turnout.network.graph import Network
from turnout.network.sources.tracks import Point


def plane_about(longitudes: ArrayLike, latitudes: ArrayLike) -> str:
    east = np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True)  # Also right across the date line.
    return f"+proj=aeqd +lon_0={east:.4f} +lat_0={np.mean(np.asarray(latitudes)):.4f} +datum=WGS84 +units=m"


def on_a_plane(shapes: Sequence[Sequence[Point]], code: str, source: str) -> tuple[str, list[list[Point]]]:
    """A plane in metres, and the shapes on it. They come in the order of axes that their EPSG code defines."""
    from turnout.inputs.gis.layer import WGS84, projection, transformed

    crs, places = projection(code, source), np.array([place for shape in shapes for place in shape])
    # Many tools write east first whatever the code says. Where only that lies in the system's area, it is meant.
    orders = [places[:, ::-1], places] if crs.axis_info[0].direction == "north" else [places, places[:, ::-1]]
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    readings = [degrees for order in orders if (abs(degrees := transformed(order, crs, WGS84)) <= (180, 90)).all()]
    if not readings:
        raise TurnoutError(f"{source}: its coordinates are no places in {code}, the system that it names.")
    degrees = max(readings, key=lambda its: west <= its[:, 0].mean() <= east and south <= its[:, 1].mean() <= north)
    plane = plane_about(*degrees.T)
    metres = iter(transformed(degrees, WGS84, plane).tolist())
    return plane, [[(x, y) for x, y in islice(metres, len(shape))] for shape in shapes]


def in_metres(network: Network) -> Network:
    """`network` has degrees east and north in place of x and y."""
    degrees = {node.name: (node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None}
    longitudes, latitudes = zip(*degrees.values(), strict=True)
    crs = plane_about(longitudes, latitudes)
    metres = dict(zip(degrees, zip(*Proj(crs)(longitudes, latitudes), strict=True), strict=True))
    nodes = tuple(
        replace(node, x=metres[node.name][0], y=metres[node.name][1]) if node.name in metres else node
        for node in network.nodes
    )
    globe, links = Geod(ellps="WGS84"), []
    for link in network.links:
        if link.xs:
            leaving, back, length = globe.inv(*degrees[link.start], *degrees[link.end])
            xs, ys = zip(metres[link.start], metres[link.end], strict=True)
            link = replace(link, xs=xs, ys=ys, length=length)
            if length:  # Azimuths run clockwise from north, and headings the other way from east.
                link = replace(link, start_heading=math.radians(90 - leaving), end_heading=math.radians(-90 - back))
        links.append(link)
    return replace(network, nodes=nodes, links=tuple(links), crs=crs)
