"""Station layout files, joined into one survey."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from turnout import text
from turnout.errors import TurnoutError, suggestion
from turnout.inputs.documents import decode_json
from turnout.inputs.survey import Survey, SurveyPoint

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


def read_layouts(files: Sequence[Path]) -> Survey:
    """The files joined at the points that they share: each also holds the nearest switches of its neighbours."""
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
    points: dict[str, SurveyPoint] = {}
    first_file: dict[str, Path] = {}
    for file, layout in layouts:
        names = _add_points(points, first_file, layout, file, stations)
        _add_segments(points, names, layout, file)
    for name, point in points.items():
        if point.station is None and len(point.neighbours) != 2:
            raise TurnoutError(
                f'{first_file[name]}: the secondary node "{name}" has {len(point.neighbours)} neighbours, not 2.'
            )
    return Survey(points, stations.names)


def _add_points(
    points: dict[str, SurveyPoint], first_file: dict[str, Path], layout: _Layout, file: Path, stations: text.Names
) -> dict[str, str]:
    """Adds the file's new points and checks those that another file gave. Returns the name of each of its ids."""
    names = {}
    for point in layout.nodes:
        name = names[point.id] = text.clean(point.id)
        kind = _TYPES.get(point.type)
        if kind is None:
            raise TurnoutError(f'{file}: the node "{name}" has the type "{point.type}", not primary or secondary.')
        known = points.get(name)
        if known is None:
            station = (_station_in(name, stations) or text.clean(layout.id)) if kind == "primary" else None
            points[name], first_file[name] = SurveyPoint(point.x, point.y, station), file
        elif abs(known.x - point.x) + abs(known.y - point.y) > 0.01:
            raise TurnoutError(f'{file}: the node "{name}" is also in {first_file[name]}, at another place.')
        elif (known.station is not None) != (kind == "primary"):
            raise TurnoutError(f'{file}: the node "{name}" is also in {first_file[name]}, with another type.')
    return names


def _add_segments(points: dict[str, SurveyPoint], names: dict[str, str], layout: _Layout, file: Path) -> None:
    """A segment may be given in both directions, and in several files."""
    in_file = set(names.values())

    def respelled(node: str, number: int) -> str:
        name = text.clean(node)
        if name not in in_file:
            raise TurnoutError(f'{file}, edge {number}: this file has no node "{name}".{suggestion(name, in_file)}')
        return name

    for number, segment in enumerate(layout.edges, 1):
        start = names.get(segment.n0) or respelled(segment.n0, number)
        end = names.get(segment.n1) or respelled(segment.n1, number)
        if start == end:
            raise TurnoutError(f'{file}, edge {number}: it joins "{start}" to itself.')
        if end not in points[start].neighbours:
            points[start].neighbours.append(end)
            points[end].neighbours.append(start)


def _station_in(name: str, stations: text.Names) -> str | None:
    """The first word of a node's name, if it is a station with a file or looks like the code of a neighbour."""
    word, space, _ = name.partition(" ")
    return stations.get(word) or (word if space and word.isalpha() and word.isupper() else None)
