"""Station layout files, joined into one graph of points."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec
import networkx as nx

from turnout import text
from turnout.errors import TurnoutError, suggestion
from turnout.inputs.documents import decode_json

_Id = Annotated[str, msgspec.Meta(min_length=1)]
_Metres = Annotated[float, msgspec.Meta(ge=-1e9, le=1e9)]
_TYPES = text.Names("node type", ["primary", "secondary"])


class _Point(msgspec.Struct, gc=False):
    id: _Id
    type: str
    x: _Metres
    y: _Metres


class _Segment(msgspec.Struct, gc=False):
    n0: str
    n1: str


class _Layout(msgspec.Struct):
    id: _Id
    nodes: Annotated[list[_Point], msgspec.Meta(min_length=1)]
    edges: list[_Segment]


def read_layouts(files: Sequence[Path]) -> nx.Graph:
    """Points with `x`, `y` and, unless they only shape a track, `station`.

    The graph's `stations` are those with a file; files also hold the nearest switches of their neighbours.
    """
    if not files:
        raise TurnoutError("network.layouts: there is no .json file there.")
    layouts = [(file, decode_json(text.read_bytes(file), _Layout, file)) for file in files]
    layouts.sort(key=lambda pair: pair[1].id)
    file_of: dict[str, Path] = {}
    for file, layout in layouts:
        # A forgotten copy would bring back the tracks that were taken out of the other file.
        if (other := file_of.setdefault(text.clean(layout.id).casefold(), file)) != file:
            raise TurnoutError(f'{file}: the station "{layout.id}" also has the file {other}. Keep one of them.')
    stations = text.Names("station", (text.clean(layout.id) for _, layout in layouts))
    points = nx.Graph(stations=stations.names)
    for file, layout in layouts:
        _add_layout(points, layout, file, stations)
    for name, attributes in points.nodes(data=True):
        if "station" not in attributes and points.degree(name) != 2:
            raise TurnoutError(
                f'{attributes["file"]}: the secondary node "{name}" has {points.degree(name)} neighbours, not 2.'
            )
    return points


def _add_layout(points: nx.Graph, layout: _Layout, file: Path, stations: text.Names) -> None:
    names = {point.id: text.clean(point.id) for point in layout.nodes}
    for point in layout.nodes:
        name, kind = names[point.id], _TYPES.get(point.type)
        if kind is None:
            raise TurnoutError(f'{file}: the node "{name}" has the type "{point.type}", not primary or secondary.')
        if name in points:
            known = points.nodes[name]
            if abs(known["x"] - point.x) + abs(known["y"] - point.y) > 0.01:
                raise TurnoutError(f'{file}: the node "{name}" is also in {known["file"]}, at another place.')
            if ("station" in known) != (kind == "primary"):
                raise TurnoutError(f'{file}: the node "{name}" is also in {known["file"]}, with another type.')
        else:
            points.add_node(name, x=point.x, y=point.y, file=file)
            if kind == "primary":
                points.nodes[name]["station"] = _station_in(name, stations) or text.clean(layout.id)
    own = set(names.values())
    for number, segment in enumerate(layout.edges, 1):
        start, end = (names.get(node) or text.clean(node) for node in (segment.n0, segment.n1))
        for name in (start, end):
            if name not in own:
                raise TurnoutError(f'{file}, edge {number}: this file has no node "{name}".{suggestion(name, own)}')
        if start == end:
            raise TurnoutError(f'{file}, edge {number}: it joins "{start}" to itself.')
        points.add_edge(start, end)


def _station_in(name: str, stations: text.Names) -> str | None:
    """The first word of a node's name, if it is a station with a file or looks like the code of a neighbour."""
    word, space, _ = name.partition(" ")
    return stations.get(word) or (word if space and word.isalpha() and word.isupper() else None)
