"""Turns an OpenStreetMap extract into a survey like the one that layout files give."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, count, pairwise
from typing import Any

import networkx as nx

from turnout.errors import TurnoutError
from turnout.inputs.osm import Extract, read_extract
from turnout.inputs.survey import Stops, Survey, SurveyPoint, WayPiece
from turnout.network.sources.osm_places import STATION_DOUBTS, Doubts, Projection, map_id, name_places, stop_name
from turnout.network.ways import backwards, of_tags
from turnout.study.network import OSM_CREDIT, Osm

CLIPPED = "Tracks that the extract cuts off"
INTERRUPTED = "Tracks that lack nodes in their middle, and are interrupted there"
DISUSED = "Ways that are tagged as out of use, such as disused=yes, which are left out"
INNER_BUFFER = "Buffer stops with track on both sides; no train passes them"
STUB = "Buffer stops behind which the track has no switch, and is left out"
UNTAGGED_SWITCH = "Tracks join without railway=switch, and count as a switch"
UNTAGGED_CROSSING = "Tracks cross without railway=railway_crossing, and count as a plain crossing"
SINGLE_SLIP = "Single slips, which count as double slips since the data do not say which curve they have"
UNTAGGED_SLIP = "Switches with four or more tracks that are not tagged as slips or three-way; all their curves count"
ODD_CROSSING = "Crossings at which a track has no continuation, and ends"
NO_TRUNK = "Switches whose tracks all lie on one side; a track end 1 m beyond stands for the missing side"
STRAY_SWITCH = "Switches on none of the tracks that are read, which are left out"
RING = "Rings of track without a switch, which are left out"
GUESSES = (
    INTERRUPTED,
    UNTAGGED_SWITCH,
    UNTAGGED_CROSSING,
    SINGLE_SLIP,
    UNTAGGED_SLIP,
    ODD_CROSSING,
    NO_TRUNK,
    RING,
    *STATION_DOUBTS,
)
SHORT_STUB_METRES = 100
HAIRPIN_DEGREES = 45  # Tracks that meet at less are the legs of a switch, and no curve.

Strand = tuple[int, int]
"""A node of the extract, and which of the tracks that cross there. At a buffer stop, each side is a track.
Any other node has only track 0."""


def read_osm(settings: Osm, stops: Stops = ()) -> Survey:
    """The extract's tracks in metres, with plain crossings taken apart and every switch and track end in a station."""
    extract = read_extract(settings.file, settings.railways, settings.station_areas)
    tracks, clipped = _tracks(extract)
    if not tracks:
        raise TurnoutError(f"{settings.file}: the file has tracks but not their nodes. Export the nodes with the ways.")
    projection = Projection([extract.places[node] for node in tracks])
    at = dict(zip(tracks, projection.metres([extract.places[node] for node in tracks]), strict=True))
    odd: dict[str, list[Strand]] = defaultdict(list)
    points = _strands(tracks, at, extract, odd)
    goes_on_disused = {node for way in extract.disused.values() for node in way.nodes} - clipped
    for (node, _), point in points.nodes(data=True):
        point.update(x=at[node].real, y=at[node].imag, tags=extract.tags.get(node, {}), osm_node=node)
        point["is_closed"] = node in goes_on_disused or _kind(point) == "buffer_stop"
    _remove_stubs(points, odd)
    odd[NO_TRUNK] = _restore_trunks(points)
    odd[INTERRUPTED] = [(node, 0) for node in _before_gaps(extract) if (node, 0) in points]
    for strand, point in points.nodes(data=True):
        tags, degree = point["tags"], points.degree(strand)
        point["is_last"] = degree == 1
        if _kind(point) == "switch" or degree > 2:
            point["role"] = "switch"
        else:
            point["role"] = "end" if degree == 1 else "shape"
        for doubt in _doubts_at(tags, degree, strand[0] in clipped):
            odd[doubt].append(strand)
    for part in list(nx.connected_components(points)):
        if all(points.nodes[strand]["role"] == "shape" for strand in part):
            odd[RING].append(min(part))
            points.remove_nodes_from(part)
    if not points:
        raise TurnoutError(f"{settings.file}: the tracks have neither a switch nor an end.")
    doubts: Doubts = {}
    names = name_places(points, extract, projection, settings, doubts, stops)
    doubts |= {kind: sorted(names.get(strand, f"n{strand[0]}") for strand in found) for kind, found in odd.items()}
    stray = [node for node, tags in extract.tags.items() if tags["railway"] == "switch" and node not in tracks]
    doubts[STRAY_SWITCH] = [f"n{node}" for node in sorted(stray)]
    doubts[DISUSED] = [f"w{way}" for way in sorted(extract.disused)]
    doubts = {kind: found for kind, found in doubts.items() if found}
    named = {
        names[strand]: SurveyPoint(one["x"], one["y"], one.get("station"), [names[other] for other in points[strand]])
        for strand, one in points.nodes(data=True)
    }
    guesses = tuple(kind for kind in GUESSES if kind in doubts)
    ids = {names[strand]: map_id(strand) for strand in points}
    cut_off = frozenset(doubts.get(CLIPPED, ()))
    survey = Survey(named, points.graph["stations"], projection.crs, OSM_CREDIT, doubts, guesses, ids, cut_off)
    return replace(survey, ways=_ways(points, names), named_places=points.graph["named_places"])


def _ways(points: nx.Graph, names: Mapping[Strand, str]) -> dict[tuple[str, str], WayPiece]:
    """What the map says of each segment, seen from either end."""
    ways = {}
    for one, other, segment in points.edges(data=True):
        starts_here = points.nodes[one].get("osm_node") == segment["start"]
        start, end = (names[one], names[other]) if starts_here else (names[other], names[one])
        ways[start, end], ways[end, start] = segment["ways"]
    return ways


def _tracks(extract: Extract) -> tuple[nx.Graph, set[int]]:
    """The graph of segments, and the nodes whose next is missing. No segment bridges a missing node."""
    tracks, clipped = nx.Graph(), set()
    for way_id, way in sorted(extract.ways.items()):
        is_line = "service" not in way.tags and way.tags.get("usage", "main") in ("main", "branch")
        piece = of_tags(way.tags)
        both_ways = piece, backwards(piece)
        for start, end in pairwise(way.nodes):
            if start not in extract.places or end not in extract.places:
                clipped |= {start, end}
            elif start != end:
                stop = stop_name(extract.tags.get(start, {})) or stop_name(extract.tags.get(end, {}))
                ways = tuple(replace(one, stop=stop) for one in both_ways) if stop else both_ways
                tracks.add_edge(start, end, is_line=is_line, start=start, ways=ways, way_id=way_id)
    return tracks, clipped


def _before_gaps(extract: Extract) -> set[int]:
    """The last node before each stretch that a way lacks, if the way comes back after it."""
    found = set()
    for way in extract.ways.values():
        known = [place for place, node in enumerate(way.nodes) if node in extract.places]
        found |= {way.nodes[one] for one, following in pairwise(known) if following > one + 1}
    return found


def _kind(point: Mapping[str, Any]) -> str:
    return point["tags"].get("railway", "")


def _remove_stubs(points: nx.Graph, odd: dict[str, list[Strand]]) -> None:
    """Plain track behind a buffer stop serves nothing, and its far end would pass for a terminal.

    Most ways are drawn a few metres past their buffer stop. That track end keeps the id of the way's last node.
    """
    sides = defaultdict(list)
    for strand in sorted(points):
        if _kind(points.nodes[strand]) == "buffer_stop":
            sides[strand[0]].append(strand)
    sides_of = {stop: strands for stop, strands in sides.items() if len(strands) > 1}
    behind = {strand for strands in sides_of.values() for strand in strands}
    stubs, last_behind = set(), {}
    for part in nx.connected_components(points):
        if part & behind and all(points.degree(one) <= 2 and _kind(points.nodes[one]) != "switch" for one in part):
            stubs |= part
            stop, end = sorted((one for one in part if points.degree(one) == 1), key=lambda one: one not in behind)
            length = math.dist(*((points.nodes[one]["x"], points.nodes[one]["y"]) for one in (stop, end)))
            if end not in behind and length <= SHORT_STUB_METRES:
                last_behind[stop[0]] = end
    if len(stubs) < len(points):
        points.remove_nodes_from(stubs)
    renamed = {}
    for stop, strands in sides_of.items():
        left = [strand for strand in strands if strand in points]
        if len(left) == 1:
            end = last_behind.get(stop, (stop, 0))
            renamed[left[0]] = end
            points.nodes[left[0]]["alias"] = map_id((stop, 0))
            odd[STUB].append(end)
        elif left:
            odd[INNER_BUFFER].append(left[0])
    nx.relabel_nodes(points, renamed, copy=False)


def _strands(tracks: nx.Graph, at: Mapping[int, complex], extract: Extract, odd: dict[str, list[Strand]]) -> nx.Graph:
    """The tracks with each plain crossing and buffer stop taken apart, so that no train changes track or passes."""
    strand_of: dict[tuple[int, int], int] = {}
    for node, others in tracks.adjacency():
        kind = extract.tags.get(node, {}).get("railway")
        if kind == "buffer_stop":
            strand_of |= {(node, other): number for number, other in enumerate(sorted(others))}
        elif kind == "railway_crossing" or (kind != "switch" and len(others) == 4):
            groups = _straight_through({other: at[other] - at[node] for other in others})
            if kind != "railway_crossing":
                if len(groups) != 2:  # Not two tracks on each side, so no crossing.
                    continue
                odd[UNTAGGED_CROSSING].append((node, 0))
            for number, group in enumerate(groups):
                strand_of |= {(node, other): number for other in group}
                if len(group) == 1 and len(others) > 1:
                    odd[ODD_CROSSING].append((node, number))
    points = nx.Graph()
    for start, end, segment in tracks.edges(data=True):
        points.add_edge((start, strand_of.get((start, end), 0)), (end, strand_of.get((end, start), 0)), **segment)
    return points


def _straight_through(ways: Mapping[int, complex]) -> list[tuple[int, ...]]:
    """The neighbours of a crossing in pairs that continue one another, and singly those that have no partner."""

    def bend(pair: tuple[int, ...]) -> float:
        return abs(cmath.phase(-ways[pair[0]] * ways[pair[1]].conjugate()))

    around, half = sorted(ways, key=lambda node: (cmath.phase(ways[node]), node)), len(ways) // 2
    # Tracks that cross alternate around the node, even where a curve makes another pair the straightest.
    pairs: list[tuple[int, ...]] = list(zip(around[:half], around[half:], strict=False))
    if len(ways) % 2 or max(map(bend, pairs)) >= math.pi / 2:
        pairs = []
        for pair in sorted(combinations(around, 2), key=bend):
            if bend(pair) < math.pi / 2 and not any(node in other for other in pairs for node in pair):
                pairs.append(pair)
    return sorted([*pairs, *((node,) for node in ways if not any(node in pair for pair in pairs))], key=min)


def _restore_trunks(points: nx.Graph) -> list[Strand]:
    """Where an extract stops right at a switch, trains still have to reach the terminal through it.

    A query leaves out the tags of nodes beyond its box. There, ways that meet in a hairpin show the switch. A
    hairpin within one way is only badly drawn.
    """
    switches = []
    for strand, point in list(points.nodes(data=True)):
        segments, is_switch = points.adj[strand], _kind(point) == "switch"
        may_be_switch = is_switch or len({segment.get("way_id") for segment in segments.values()}) > 1
        if may_be_switch and len(segments) > 1 and not point["is_closed"]:
            here = complex(point["x"], point["y"])
            ways = [complex(points.nodes[other]["x"], points.nodes[other]["y"]) - here for other in points[strand]]
            widest = 90 if is_switch else HAIRPIN_DEGREES
            angles = (abs(cmath.phase(one * other.conjugate())) for one, other in combinations(ways, 2))
            if all(ways) and all(angle < math.radians(widest) for angle in angles):
                end = here - cmath.rect(1, cmath.phase(sum(way / abs(way) for way in ways)))
                is_line = any(segment["is_line"] for segment in points[strand].values())
                trunk = next((strand[0], number) for number in count(1) if (strand[0], number) not in points)
                points.add_node(trunk, x=end.real, y=end.imag, tags={}, is_closed=False)
                points.add_edge(strand, trunk, is_line=is_line, start=strand[0], ways=(WayPiece(), WayPiece()))
                switches.append(strand)
    return switches


def _doubts_at(tags: Mapping[str, str], degree: int, clipped: bool) -> Iterator[str]:
    kind = tags.get("railway:switch")
    if clipped:
        yield CLIPPED
    if degree > 2 and tags.get("railway") != "switch":
        yield UNTAGGED_SWITCH
    elif degree > 3 and kind not in ("double_slip", "three_way", "four_way"):
        yield SINGLE_SLIP if kind == "single_slip" else UNTAGGED_SLIP
