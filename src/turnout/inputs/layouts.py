"""Station layout files, joined into one graph of points."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import msgspec
import networkx as nx

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.documents import decode_json


class _Point(msgspec.Struct, gc=False):
    id: str
    type: Literal["primary", "secondary"]
    x: float
    y: float


class _Segment(msgspec.Struct, gc=False):
    n0: str
    n1: str


class _Layout(msgspec.Struct):
    id: str
    nodes: list[_Point]
    edges: list[_Segment]


def read_layouts(files: Sequence[Path]) -> nx.Graph:
    """Points with `x`, `y` and, unless they only shape a track, `station`.

    The graph's `stations` are those with a file; files also hold the nearest switches of their neighbours.
    """
    if not files:
        raise TurnoutError("network.layouts: there is no .json file there.")
    layouts = [(file, decode_json(text.read_bytes(file), _Layout, file)) for file in files]
    layouts.sort(key=lambda pair: pair[1].id)
    stations = {text.clean(layout.id) for _, layout in layouts}
    points = nx.Graph(stations=stations)
    for file, layout in layouts:
        names = {point.id: text.clean(point.id) for point in layout.nodes}
        for point in layout.nodes:
            name = names[point.id]
            if name not in points:
                points.add_node(name, x=point.x, y=point.y, file=file)
                if point.type == "primary":
                    word = name.partition(" ")[0]
                    is_code = word in stations or (word.isalpha() and word.isupper() and word != name)
                    points.nodes[name]["station"] = word if is_code else text.clean(layout.id)
            elif (known := points.nodes[name]) and abs(known["x"] - point.x) + abs(known["y"] - point.y) > 0.01:
                raise TurnoutError(f'{file}: the node "{name}" is also in {known["file"]}, at another place.')
        for number, segment in enumerate(layout.edges, 1):
            if segment.n0 not in names or segment.n1 not in names or segment.n0 == segment.n1:
                raise TurnoutError(
                    f'{file}, edge {number}: "{segment.n0}" and "{segment.n1}" are not two nodes of this file.'
                )
        points.add_edges_from((names[segment.n0], names[segment.n1]) for segment in layout.edges)
    for name, attributes in points.nodes(data=True):
        if "station" not in attributes and points.degree(name) != 2:
            raise TurnoutError(
                f'{attributes["file"]}: the secondary node "{name}" has {points.degree(name)} neighbours, not 2.'
            )
    return points
