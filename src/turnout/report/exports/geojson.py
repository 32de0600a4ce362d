"""Switches with their results, and usual routes, as GeoJSON (RFC 7946), for any map program."""

import json
import math
from collections.abc import Collection, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Transformer

from turnout.errors import TurnoutError, listing
from turnout.network.graph import Network
from turnout.routing.demand import Service
from turnout.routing.usual_routes import UsualRoute
from turnout.routing.usual_tables import LENGTHS

DIGITS = 7  # Of a degree: a centimetre, as OpenStreetMap keeps them.


def switches_geojson(network: Network, results: pd.DataFrame, supports: Collection[str] = ()) -> str:
    """A feature for each row of `results`: a point for a node and a line for a link, with the row as its properties.

    One of the `supports` lies nowhere, so its geometry is null.
    """
    if not network.crs:
        raise TurnoutError("GeoJSON needs a network with a place on the globe: real layouts, or OpenStreetMap.")
    shapes = {node.name: ((node.x,), (node.y,)) for node in network.nodes}
    lines = {link.name: (link.xs, link.ys) for link in network.links}
    if unknown := sorted(set(results["component"]).difference(shapes, lines, supports)):
        raise TurnoutError(f"GeoJSON: the network has no component {listing(unknown)}.")
    globe = Globe(network.crs)
    features = []
    for row in results.to_dict("records"):
        name = row["component"]
        geometry = None
        if name in shapes:
            geometry = {"type": "Point", "coordinates": globe.degrees(*shapes[name])[0]}
        elif name in lines:
            geometry = {"type": "LineString", "coordinates": globe.degrees(*lines[name])}
        properties = {"component": name, "station": network.station_of.get(name)} | row
        features.append({"type": "Feature", "geometry": geometry, "properties": _plain(properties)})
    return _collection(network, features)


def runs_geojson(network: Network, services: Sequence[Service], routes: Sequence[UsualRoute]) -> str:
    """A line for each service, along its usual route in the direction of travel. The busiest come first.

    A route that breaks off and resumes has a line for each part. A service without a route has a null geometry.
    """
    globe, links = Globe(network.crs), {link.name: link for link in network.links}
    points_of = cache(lambda name: globe.degrees(links[name].xs, links[name].ys))
    features = []
    for service, route in sorted(zip(services, routes, strict=True), key=lambda pair: -pair[0].volume):
        properties: dict[str, Any] = {
            "service": service.name,
            "origin": service.origin,
            "destination": service.destination,
        }
        properties |= {"volume": service.volume} | {name: round(getattr(route, name), 1) for name in LENGTHS}
        geometries: list[Any] = []
        for drive in route.drives:
            tracks = zip(drive.links, drive.forwards, strict=True)
            points = (point for name, forwards in tracks for point in points_of(name)[:: 1 if forwards else -1])
            line = [point for point, _ in groupby(points)]
            geometries.append({"type": "LineString", "coordinates": line if len(line) > 1 else 2 * line})
        for part, geometry in enumerate(geometries or [None], 1):
            features.append({"type": "Feature", "geometry": geometry, "properties": properties | {"part": part}})
    return _collection(network, features, separators=(",", ":"))


def _collection(network: Network, features: list[dict[str, Any]], **layout: Any) -> str:
    collection = {"type": "FeatureCollection", "attribution": network.credit, "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False, default=float, **layout) + "\n"


class Globe:
    """Turns a network's coordinates into degrees of WGS 84."""

    def __init__(self, crs: str) -> None:
        self._transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def degrees(self, xs: Sequence[float | None], ys: Sequence[float | None]) -> list[list[float]]:
        """Longitudes and latitudes in WGS 84."""
        places = np.column_stack(self._transformer.transform(list(xs), list(ys)))
        if not np.isfinite(places).all():
            raise TurnoutError("The layouts' coordinates are not on the globe. If made up, set network.schematic.")
        return places.round(DIGITS).tolist()


def _plain(value: Any) -> Any:
    """JSON has no infinity, which an RRW can be, and null would say that it is unknown."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value.item() if isinstance(value, np.generic) else value
