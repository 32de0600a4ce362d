"""The map and the stations' drawings, as the page's script takes them: whole numbers, with y downwards."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import msgspec

from turnout.assets.components import Inventory
from turnout.network.graph import WHOLE, Medium, Network, NetworkKind
from turnout.report.figures.drawing import Drawing, Point, network_drawing, station_drawing
from turnout.report.page.blocks import plain
from turnout.report.results import Results

# Steps in one unit of a drawing. Those of the map are a metre long where it shows a whole country.
MAP_STEPS, STATION_STEPS = 1000, 10
MOST_NAMED_NODES = 60  # Among more roads or pipes, only the landmarks are marked.


@dataclass(frozen=True)
class StationScene:
    station: str
    json: str


def station_scenes(network: Network, inventory: Inventory) -> list[StationScene]:
    """A country's take seconds, so the workflow draws them while the diagrams are compiled."""
    if network.kind == NetworkKind.ROUTES or network.area == (WHOLE,):
        return []
    fallible, railway = {one.name for one in inventory.components}, network.kind == NetworkKind.LAYOUTS
    scenes = []
    for name in sorted(set(network.area) & network.members.keys()):
        scene = _scene(station_drawing(network, name), STATION_STEPS, fallible, not railway, stretch=railway)
        scenes.append(StationScene(name, msgspec.json.encode(scene).decode()))
    return scenes


def map_data(results: Results) -> dict[str, Any] | None:
    """None for a table of routes, which does not say where anything lies."""
    network = results.network
    if network is None or network.kind == NetworkKind.ROUTES:
        return None
    fallible = {component.name for component in results.components}
    stations = results.station_scenes or station_scenes(network, results.inventory)
    whole = network_drawing(network) if results.has_stations else station_drawing(network, WHOLE)
    railway = network.kind == NetworkKind.LAYOUTS
    scene = _scene(whole, MAP_STEPS, fallible, name_nodes=not (railway or stations), stretch=False)
    if network.medium != Medium.UNSTATED:
        if len(network.nodes) > MOST_NAMED_NODES:
            marked = set(network.landmarks)
            scene["nodes"] = [node for node in scene["nodes"] if node[0] in marked]
        scene |= {"dense": len(scene["components"]) > MOST_NAMED_NODES, "schematic": whole.scale is None}
    return {
        "whole": scene,
        "stations": [(one.station, msgspec.json.decode(one.json)) for one in stations],
        "criticality": [(row["component"], plain(row["criticality"])) for row in results.rows("importance")],
    }


def _scene(drawing: Drawing, steps: int, fallible: Collection[str], name_nodes: bool, stretch: bool) -> dict[str, Any]:
    # A station's drawing is not to scale, so a flat one is stretched upwards, by at most 1.8, to fill its panel.
    tall = steps * (max(1, min(1.8, 0.55 * drawing.width / (drawing.height or 1))) if stretch else 1)

    def place(point: Point) -> tuple[int, int]:
        return round(point[0] * steps), round((drawing.height - point[1]) * tall)

    def path(line: Sequence[Point]) -> str:
        points = list(map(place, line))
        moves = " ".join(f"{x - x0} {y - y0}" for (x0, y0), (x, y) in pairwise(points))
        return f"M{points[0][0]} {points[0][1]}l{moves or '0 0'}"

    nodes, links = drawing.nodes.items(), drawing.links.items()
    return {
        "width": round(drawing.width * steps),
        "height": round(drawing.height * tall),
        "tracks": "".join(path(line) for _, line in links),
        "components": [
            *((name, *place(at)) for name, at in nodes if name in fallible),
            *((name, *place(_middle(line)), path(line)) for name, line in links if name in fallible),
        ],
        "nodes": [(name, *place(at)) for name, at in nodes if name_nodes and name not in fallible],
        "labels": [(one.name, *place((one.x, one.y)), one.side) for one in drawing.labels],
    }


def _middle(line: Sequence[Point]) -> Point:
    (x0, y0), (x1, y1) = line[(len(line) - 1) // 2], line[len(line) // 2]
    return (x0 + x1) / 2, (y0 + y1) / 2
