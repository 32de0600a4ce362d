"""From longitude and latitude to metres.

Lengths and headings are those of geodesics on the WGS 84 ellipsoid, so they hold for a network of any extent.
The projection, an azimuthal equidistant one about the network's middle, only places things on maps.
"""

import cmath
import math
from dataclasses import replace

from pyproj import Geod, Proj

from turnout.network.graph import Network


def in_metres(network: Network) -> Network:
    """`network` has degrees east and north in place of x and y."""
    degrees = {node.name: (node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None}
    longitudes, latitudes = zip(*degrees.values(), strict=True)
    around = sum(cmath.rect(1, math.radians(east)) for east in longitudes)  # Also right across the date line.
    east, north = math.degrees(cmath.phase(around)), sum(latitudes) / len(latitudes)
    crs = f"+proj=aeqd +lon_0={east:.4f} +lat_0={north:.4f} +datum=WGS84 +units=m"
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
