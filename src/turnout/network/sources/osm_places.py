"""Gives the switches and track ends of an extract their stations, their names and their terminals."""

import cmath
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from pyproj import Transformer

from turnout.errors import TurnoutError
from turnout.inputs.osm import OTHER_MODES, STATION_KINDS, Degrees, Extract
from turnout.inputs.survey import NamedPlace, Stops
from turnout.inputs.tables import read_rows
from turnout.network.graph import STOP_REACH, WHOLE
from turnout.network.whereabouts import COMPASS
from turnout.study.network import Osm, Spot
from turnout.text import Names

FARTHEST_STATION = 1000  # Metres from the nearest track.
SIDE_BY_SIDE = 200  # Metres between the open ends of one line's tracks.
SAME_STATION = 400  # Metres between a stop and the station that it belongs to.
LARGEST_STATION = 600  # Nodes.

FAR_STATION = f"Station nodes over {FARTHEST_STATION} m from any track, which are left out"
EMPTY_STATION = "Stations that are the nearest to no switch or track end, which count only if a table names them"
LARGE_STATION = f"Stations of over {LARGEST_STATION} nodes, which may be too hard without a short network.max_detour"
UNPLACED_AREA = "Stations mapped as areas whose outline the extract lacks, which are left out"
UNREAD_AREA = "Stations mapped as areas, which count only with network.osm.station_areas"
STATION_DOUBTS = (FAR_STATION, UNPLACED_AREA, EMPTY_STATION, LARGE_STATION)
REPEATED_REF = "Switches whose ref is repeated in their station, so that their names also have the node's id"
NO_REF = "Switches without a ref, named by the node's id"

Doubts = dict[str, list[str]]
Marker = tuple[str, complex]
"""A station's name at one of its places."""


class Projection:
    """The UTM zone at the middle of some places. Within it, lengths are true to 0.1 %."""

    def __init__(self, places: Sequence[Degrees]) -> None:
        longitudes, latitudes = np.array(places).T
        middle = np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True)  # Also right across the date line.
        self.crs = f"EPSG:{(32601 if latitudes.mean() >= 0 else 32701) + int((middle + 180) // 6) % 60}"
        self._transformer = Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    def metres(self, places: Sequence[Degrees]) -> list[complex]:
        return [complex(x, y) for x, y in self._transformer.itransform(places)] if places else []


def name_places(
    points: nx.Graph, extract: Extract, projection: Projection, settings: Osm, doubts: Doubts, stops: Stops = ()
) -> dict:
    """Sets each node's `station`, the graph's `stations` and `named_places`, and returns the name of every point."""
    at = {strand: complex(point["x"], point["y"]) for strand, point in points.nodes(data=True)}
    nodes = {strand: point for strand, point in sorted(points.nodes(data=True)) if point["role"] != "shape"}
    segments = np.array([(at[start], at[end]) for start, end in points.edges])
    from_stops: list[Marker] = []
    if settings.stations:
        markers = _listed_stations(settings.stations, projection, segments)
    else:
        markers = _mapped_stations(extract, projection, segments, settings, doubts)
        from_stops = _stops_without_stations(stops, markers, projection, segments)
        markers += from_stops
    points.graph["named_places"] = _named_places(extract, projection, markers, {node for node, _ in points})
    places = np.array([place for _, place in markers])
    for strand, point in nodes.items():
        point["station"] = markers[abs(places - at[strand]).argmin()][0] if markers else WHOLE
    names = {strand: map_id(strand) for strand in points} | _names(
        nodes, {map_id(strand) for strand in points if strand not in nodes}, doubts
    )
    stations = {name for name, _ in markers} or {WHOLE}
    if settings.terminals is None:
        terminals = _open_lines(points, at, stations)
    else:
        terminals = _given_terminals(settings, nodes, names, at, projection, stations)
    for terminal, strands in terminals.items():
        for strand in strands:
            nodes[strand]["station"] = terminal
    points.graph["stations"] = stations.intersection(point["station"] for point in nodes.values())
    if not points.graph["stations"]:
        raise TurnoutError(f"{settings.file}: there is nothing to study, since no switch lies between the terminals.")
    doubts[EMPTY_STATION] = sorted(stations - points.graph["stations"] - {name for name, _ in from_stops})
    sizes = Counter(point["station"] for point in nodes.values())
    # A feed's trains keep within a detour, whatever the size of the stations.
    doubts[LARGE_STATION] = [] if stops else sorted(name for name in stations if sizes[name] > LARGEST_STATION)
    return names


def _named_places(
    extract: Extract, projection: Projection, stations: Sequence[Marker], on_tracks: set[int]
) -> tuple[NamedPlace, ...]:
    """The study's stations, the stopping points on its tracks, and settlements. A code gives way to its name."""
    named = [(node, tags) for node, tags in sorted(extract.tags.items()) if tags.get("name")]
    mapped = [*(tags for _, tags in named), *(area.tags for area in extract.areas.values() if area.tags.get("name"))]
    spelt_out = {tags.get("railway:ref"): tags["name"] for tags in mapped if _is_station(tags, ["rail"])}
    stops = [(tags["name"], extract.places[node]) for node, tags in named if node in on_tracks and stop_name(tags)]
    places = [
        NamedPlace(spelt_out.get(name, name), at.real, at.imag, code=name * (name in spelt_out))
        for name, at in stations
    ]
    for found, is_stop in ((stops, True), (sorted(extract.settlements), False)):
        metres = zip(found, projection.metres([degrees for _, degrees in found]), strict=True)
        places += [NamedPlace(name, at.real, at.imag, is_stop) for (name, _), at in metres if cmath.isfinite(at)]
    return tuple(places)


def stop_name(tags: Mapping[str, str]) -> str:
    """Of a node on a track, if trains call there."""
    return tags.get("name", "") if tags.get("railway") in ("stop", "tram_stop", "halt", "station") else ""


def map_id(strand: tuple[int, int]) -> str:
    return f"n{strand[0]}" + f"/{strand[1]}" * (strand[1] > 0)


def _names(nodes: Mapping[Any, Mapping[str, Any]], shape_names: set[str], doubts: Doubts) -> dict[Any, str]:
    """The station and the `ref`; the node's id stands in for a missing one, and follows a repeated one."""
    refs = {strand: node["tags"].get("ref", "") if node["role"] == "switch" else "" for strand, node in nodes.items()}
    names = {}
    for strand, node in nodes.items():
        label = refs[strand] or (map_id(strand) if node["role"] == "switch" else f"end {map_id(strand)}")
        names[strand] = label if node["station"] == WHOLE else f"{node['station']} {label}"
    counts = Counter(name.casefold() for name in (*names.values(), *shape_names))
    repeated = {strand: f"{name} {map_id(strand)}" for strand, name in names.items() if counts[name.casefold()] > 1}
    doubts[REPEATED_REF] = sorted(repeated.values())
    doubts[NO_REF] = sorted(names[key] for key, node in nodes.items() if node["role"] == "switch" and not refs[key])
    return names | repeated


def _distance(place: complex, segments: np.ndarray) -> float:
    """To the nearest track. A place on the far side of the globe has no coordinates in this zone."""
    if not cmath.isfinite(place):
        return math.inf
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = (((place - start) * along.conj()).real / np.maximum(abs(along) ** 2, 1e-12)).clip(0, 1)
    return float(abs(start + share * along - place).min())


def _mapped_stations(
    extract: Extract, projection: Projection, segments: np.ndarray, settings: Osm, doubts: Doubts
) -> list[Marker]:
    """Stations by their code if they have one. An area counts at its middle, unless a node stands for it already."""
    nodes = {node: tags for node, tags in sorted(extract.tags.items()) if _is_station(tags, settings.railways)}
    places = projection.metres([extract.places[node] for node in nodes])
    found = [(_label(tags, f"n{node}"), place) for (node, tags), place in zip(nodes.items(), places, strict=True)]
    taken = {label for tags in nodes.values() for label in _labels(tags)}
    for key, area in sorted(extract.areas.items()):
        if not _is_station(area.tags, settings.railways) or not taken.isdisjoint(_labels(area.tags)):
            continue
        if area.outline:
            found.append((_label(area.tags, key), _middle(projection.metres(area.outline))))
        else:
            why = UNPLACED_AREA if settings.station_areas else UNREAD_AREA
            doubts.setdefault(why, []).append(_label(area.tags, key))
    spelling: dict[str, str] = {}
    markers = [(spelling.setdefault(name.casefold(), name), place) for name, place in found]
    near = [marker for marker in markers if _distance(marker[1], segments) <= FARTHEST_STATION]
    doubts[FAR_STATION] = sorted({name for name, _ in markers}.difference(name for name, _ in near))
    return near


def _stops_without_stations(
    stops: Stops, mapped: Sequence[Marker], projection: Projection, segments: np.ndarray
) -> list[Marker]:
    """Those beside a track that have no station of their name or nearby. Of two close together the first counts,
    though `Aby track 9` gives way to `Aby`."""
    markers = list(mapped)
    taken = {WHOLE, *(name.casefold() for name, _ in mapped)}
    middle = _middle(segments.ravel().tolist())
    reach = abs(segments - middle).max() + STOP_REACH
    for (name, _), place in zip(stops, projection.metres([degrees for _, degrees in stops]), strict=True):
        if not abs(place - middle) <= reach or name.casefold() in taken:
            continue
        close = [index for index, (_, other) in enumerate(markers) if abs(place - other) <= SAME_STATION]
        if not close and _distance(place, segments) <= STOP_REACH:
            markers.append((name, place))
        elif close and close[0] >= len(mapped) and markers[close[0]][0].startswith(name):
            markers[close[0]] = (name, markers[close[0]][1])
    return markers[len(mapped) :]


def _is_station(tags: Mapping[str, str], railways: Sequence[str]) -> bool:
    """A metro station may carry the same tags as a railway's."""
    modes = {mode for mode in OTHER_MODES if tags.get("station") == mode or tags.get(mode) == "yes"}
    for_trains = (not modes or tags.get("train") == "yes") and not set(railways) <= set(OTHER_MODES)
    return tags["railway"] in STATION_KINDS and (for_trains or not modes.isdisjoint(railways))


def _label(tags: Mapping[str, str], key: str) -> str:
    return tags.get("railway:ref") or tags.get("name") or f"station {key}"


def _labels(tags: Mapping[str, str]) -> list[str]:
    return [tags[key].casefold() for key in ("railway:ref", "name") if tags.get(key)]


def _middle(places: Sequence[complex]) -> complex:
    """Of the box around them."""
    xs, ys = np.real(places), np.imag(places)
    return complex(xs.min() + xs.max(), ys.min() + ys.max()) / 2


def _listed_stations(path: Path, projection: Projection, segments: np.ndarray) -> list[Marker]:
    spelling: dict[str, str] = {}
    markers: list[Marker] = []
    for row in read_rows(path, ["station", "latitude", "longitude"]):
        name = spelling.setdefault(row.name("station").casefold(), row.name("station"))
        latitude, longitude = row.required("latitude", signed=True), row.required("longitude", signed=True)
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise row.error(f"latitude {latitude:g} and longitude {longitude:g} are not degrees of WGS 84.")
        place, swapped = projection.metres([(longitude, latitude), (latitude, longitude)])
        if (distance := _distance(place, segments)) > FARTHEST_STATION:
            hint = " Are latitude and longitude swapped?" * (_distance(swapped, segments) <= FARTHEST_STATION)
            raise row.error(f'"{name}" is {distance:,.0f} m from the nearest track, over {FARTHEST_STATION} m.{hint}')
        if twins := [other for other, there in markers if there == place and other != name]:
            raise row.error(f'"{name}" is at the same place as "{twins[0]}".')
        markers.append((name, place))
    if not markers:
        raise TurnoutError(f"{path}: the table has no stations.")
    return markers


def _open_lines(points: nx.Graph, at: Mapping[Any, complex], stations: set[str]) -> dict[str, list]:
    """The ends of main and branch lines that trains can leave by, in groups that lie side by side and face one way."""
    ends = {
        strand: at[strand] - at[before]
        for strand, others in sorted(points.adjacency())
        for before, segment in others.items()
        if len(others) == 1 and segment["is_line"] and not points.nodes[strand]["is_closed"]
    }
    beside = nx.Graph()
    beside.add_edges_from(
        (one, other)
        for one in ends
        for other in ends
        if abs(at[one] - at[other]) <= SIDE_BY_SIDE and (ends[one] * ends[other].conjugate()).real >= 0
    )
    centre = _middle(list(at.values()))
    taken = {station.casefold() for station in stations}
    terminals = {}
    for group in sorted(map(sorted, nx.connected_components(beside)), key=lambda group: (-len(group), group)):
        way = COMPASS[round(cmath.phase(sum(at[end] - centre for end in group)) / (math.pi / 4)) % 8]
        choices = (way if number == 1 else f"{way} {number}" for number in range(1, len(taken) + 2))
        name = next(choice for choice in choices if choice not in taken)
        taken.add(name)
        terminals[name] = group
    return terminals


def _given_terminals(
    settings: Osm,
    nodes: Mapping[Any, Mapping[str, Any]],
    names: Mapping[Any, str],
    at: Mapping[Any, complex],
    projection: Projection,
    stations: set[str],
) -> dict[str, list]:
    # A node also answers to its id, which stays when its station or its ref changes.
    meaning = {name: strand for strand in nodes for name in (map_id(strand), names[strand])}
    meaning |= {node["alias"]: strand for strand, node in nodes.items() if "alias" in node}
    known = Names("switch or track end", meaning)
    taken = {name.casefold() for name in (*stations, WHOLE)}
    ends = [strand for strand, node in nodes.items() if node["is_last"]]
    terminal_of: dict[Any, str] = {}
    for terminal, parts in (settings.terminals or {}).items():
        place = f"network.osm.terminals, {terminal}"
        if terminal.casefold() in taken:
            raise TurnoutError(f"{place}: a station or another terminal has this name already.")
        taken.add(terminal.casefold())
        for part in parts:
            if isinstance(part, Spot):
                [spot] = projection.metres([(part.longitude, part.latitude)])
                found = [end for end in ends if abs(at[end] - spot) <= part.radius]
                if not found:
                    nearest = sorted((abs(at[end] - spot), names[end]) for end in ends)[:1]
                    hint = "".join(f' The nearest, "{name}", is {far:,.0f} m away.' for far, name in nearest)
                    where = f"latitude {part.latitude}, longitude {part.longitude}"
                    raise TurnoutError(f"{place}: no track ends within {part.radius:g} m of {where}.{hint}")
            else:
                found = [meaning[known.find(part, place)]]
            for strand in found:
                if terminal_of.setdefault(strand, terminal) != terminal:
                    raise TurnoutError(f'{place}: "{names[strand]}" is in the terminal "{terminal_of[strand]}" too.')
    return {name: [end for end, chosen in terminal_of.items() if chosen == name] for name in settings.terminals or {}}
