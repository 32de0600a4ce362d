"""The components with the plan, the tracks with their traffic, and the runs, for a GIS."""

import json
from collections import Counter
from collections.abc import Sequence

import pandas as pd
import shapely
from shapely.geometry import shape

from turnout.network.graph import Network
from turnout.network.whereabouts import whereabouts
from turnout.report.exports.geojson import Globe, runs_geojson
from turnout.report.exports.geopackage import MapLayer, geopackage_bytes
from turnout.report.exports.planned import with_plan
from turnout.routing.demand import Demand
from turnout.routing.usual_routes import UsualRoute
from turnout.stages import Tables
from turnout.stages.settings import ForSwitchTraffic


def map_layers(
    network: Network,
    demand: Demand,
    routes: Sequence[UsualRoute],
    tables: Tables,
    plan: pd.DataFrame | None,
    settings: ForSwitchTraffic,
) -> bytes:
    """The layers `components`, `tracks` and `runs`, in WGS 84."""
    globe, runs = Globe(network.crs), json.loads(runs_geojson(network, demand.services, routes))["features"]
    points = globe.degrees([node.x for node in network.nodes], [node.y for node in network.nodes])
    shapes = {node.name: shapely.Point(point) for node, point in zip(network.nodes, points, strict=True)}
    shapes |= {link.name: shapely.LineString(globe.degrees(link.xs, link.ys)) for link in network.links if link.xs}
    components = with_plan(_components(tables), plan)
    tracks = _tracks(network, demand, routes, settings.by_direction or network.directed)
    lines = [run["geometry"] and shape(run["geometry"]) for run in runs]
    layers = {
        "components": MapLayer(components, [shapes.get(name) for name in components.component]),
        "tracks": MapLayer(tracks, [shapes.get(name) for name in tracks.track]),
        "runs": MapLayer(pd.DataFrame([run["properties"] for run in runs]), lines),
    }
    return geopackage_bytes(layers, network.credit)


def _components(tables: Tables) -> pd.DataFrame:
    """Their importance, the volume that passes, and the volume that a failure blocks or diverts."""
    table = tables["importance"].merge(tables["single_failures"].filter(regex="^component$|_volume$"), on="component")
    passing = tables["switch_traffic"].groupby("component")[["volume", "per_day"]].sum()
    return table.join(passing, on="component").fillna(dict.fromkeys(passing, 0.0))


def _tracks(network: Network, demand: Demand, routes: Sequence[UsualRoute], by_direction: bool) -> pd.DataFrame:
    """The volume on usual routes. If services have directions, also that along the line as drawn, and against it."""
    volumes: Counter[tuple[str, bool]] = Counter()
    for service, route in zip(demand.services, routes, strict=True):
        for drive in route.drives:
            for way in zip(drive.links, drive.forwards, strict=True):
                volumes[way] += service.volume  # type: ignore[assignment]
    places = whereabouts(network)
    rows = [
        (link.name, network.station_of[link.name], places.get(link.name), link.start, link.end, link.length)
        for link in network.links
    ]
    table = pd.DataFrame(rows, columns=["track", "station", "place", "from_node", "to_node", "length"])
    forwards, backwards = ([float(volumes[name, way]) for name in table.track] for way in (True, False))
    table = table.assign(volume=pd.Series(forwards) + backwards)
    return table.assign(volume_forwards=forwards, volume_backwards=backwards) if by_direction else table
