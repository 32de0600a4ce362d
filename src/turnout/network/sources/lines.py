"""The network of a GIS layer of lines, and of its layer of points if it has one."""

import gc
import logging
import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyproj

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.gis.features import Features, read_features
from turnout.inputs.gis.layer import WGS84, transformed
from turnout.inputs.rows import Row
from turnout.network.graph import WHOLE, Link, Network, Node, Oddity, as_link
from turnout.network.sources.findings import tell_of
from turnout.network.sources.joining import EXACT, Joined, Lines, join
from turnout.network.sources.legs import with_stated_legs
from turnout.network.sources.link_table import named_nodes, opposites_as_one
from turnout.network.sources.projection import plane_about
from turnout.network.sources.stations import in_nearest_stations
from turnout.network.sources.tracks import LinkNames
from turnout.study.fields import TableFile
from turnout.study.network import NetworkSettings

LINE_COLUMNS = ("link", "from", "to", "capacity", "directed", "length", "road", "from_leg", "to_leg")
MOST_DISTORTION = 0.005  # Of lengths, in a projection that is kept. National grids have less, and Web Mercator more.

CLOSED_GAP = "Gaps that were closed, since they are within network.snap"
NEAR_MISS = "Loose ends that nearly meet a line, but lie beyond network.snap"
OFF_THE_LINES = "Points that lie on no line, within network.snap"
JOINED_CROSSING = "Lines that only cross, but are joined since a point lies there"
TOO_SHORT = "Lines that are left out, since they are no longer than their gaps"
TWO_NAMES = "Nodes that not all of their lines name in from or to"
NO_STATION = "Junctions whose point has no station, so that they count as terminals and never fail"

log = logging.getLogger(__name__)


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large layer makes millions of objects and no cycles. Looking for cycles would take a quarter of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def line_network(settings: NetworkSettings, needs_capacities: bool = False) -> Network:
    assert settings.lines
    drawn = read_features(settings.lines, "line", LINE_COLUMNS)
    marked = read_features(settings.points, "point", ("node", "station")) if settings.points else None
    crs = _plane(drawn)
    lines, rows, without_length = _lines(drawn, crs)
    points = _in_plane(marked, crs) if marked else np.empty((0, 2))
    if marked:
        _refuse_twins(marked)
    joined = join(lines, points, settings.snap)
    nodes, area, several_names = _nodes(joined, rows, marked, crs)
    links, too_short = _links(lines, joined, rows, nodes, settings.snap)
    if needs_capacities and (bare := next((row for row in rows if not row.text("capacity")), None)):
        raise bare.error("the line has no capacity, which a service with a flow needs.")
    network = Network(tuple(nodes), _with_opposites(links, settings), area, crs=crs)
    oddities = [*several_names, *_oddities(network, joined, rows, len(points))]
    oddities += [Oddity(TOO_SHORT, _feature(row), is_remark=True) for row in (*without_length, *too_short)]
    if marked and not any(network.degrees[node.name] for node in nodes[: len(points)]):
        raise TurnoutError(
            f"{marked.layer.source}: no point lies within {settings.snap:g} m of a line. "
            "Raise network.snap, or check the projections."
        )
    tell_of(oddities)
    unmarked = [
        replace(node, is_plain=True) if network.degrees[node.name] <= 2 else node for node in nodes[len(points) :]
    ]
    network = replace(network, nodes=(*nodes[: len(points)], *unmarked), oddities=tuple(oddities))
    return with_stated_legs(in_nearest_stations(network), settings.toes, TableFile.given(settings.lines))


def _plane(drawn: Features) -> str:
    """The layer's own projection if it gives true metres east and north, so that the owner's coordinates hold."""
    crs, (longitudes, latitudes) = drawn.layer.crs, drawn.degrees.T
    if crs.is_projected and {(axis.direction, axis.unit_conversion_factor) for axis in crs.axis_info} == {
        ("east", 1),
        ("north", 1),
    }:
        extremes = drawn.places[[longitudes.argmin(), longitudes.argmax(), latitudes.argmin(), latitudes.argmax()]]
        here, *steps = (transformed(extremes + step, crs, WGS84).T for step in ((0, 0), (1, 0), (0, 1)))
        metres = [pyproj.Geod(ellps="WGS84").inv(*here, *there)[2] for there in steps]
        if np.allclose(metres, 1, rtol=0, atol=MOST_DISTORTION):
            return ":".join(crs.to_authority(min_confidence=100) or ()) or crs.to_wkt()
    return plane_about(longitudes, latitudes)


def _in_plane(features: Features, crs: str) -> np.ndarray:
    return features.places if features.layer.crs == pyproj.CRS(crs) else transformed(features.degrees, WGS84, crs)


def _lines(drawn: Features, crs: str) -> tuple[Lines, list[Row], list[Row]]:
    """Without repeated vertices; their rows; and the rows of those that then have no length."""
    places, parts = _in_plane(drawn, crs), drawn.parts
    is_new = np.concatenate([[True], (np.diff(parts) > 0) | (abs(np.diff(places, axis=0)) > 1e-6).any(axis=1)])
    has_length = np.bincount(parts[is_new]) > 1
    if not has_length.any():
        raise TurnoutError(f"{drawn.layer.source}: no line has any length.")
    kept = is_new & has_length[parts]
    rows, left_out = ([drawn.rows[part] for part in np.flatnonzero(some)] for some in (has_length, ~has_length))
    return Lines(places[kept], has_length.cumsum()[parts[kept]] - 1), rows, left_out


def _refuse_twins(marked: Features) -> None:
    first: dict[tuple[float, ...], Row] = {}
    for row, place in zip(marked.rows, marked.places.tolist(), strict=True):
        if (other := first.setdefault(tuple(place), row)) is not row:
            raise row.error(
                f"it lies on {_feature(other)}, but a node has one name. Remove one, or select with `where`."
            )


def _feature(row: Row) -> str:
    return row.place.rpartition(", ")[2]


def _nodes(
    joined: Joined, rows: Sequence[Row], marked: Features | None, crs: str
) -> tuple[list[Node], tuple[str, ...], list[Oddity]]:
    """Each is named by its point, or else by the `from` and `to` of its lines, or else by its place on the globe."""
    point_rows = marked.rows if marked else []
    if marked and not any(row.text("node") for row in point_rows):
        raise TurnoutError(
            f'{marked.layer.source}: no point has a name under "node". '
            "To keep your fields, give the layer as {file: ..., columns: {node: YOUR FIELD}}."
        )
    names = [row.text("node") for row in point_rows]
    names += [""] * (len(joined.places) - len(names))
    oddities = _name_by_lines(names, joined, rows)
    taken = Counter(names)
    for node, (east, north) in enumerate(transformed(joined.places, crs, WGS84).tolist()):
        if not names[node]:
            name = f"{'NS'[north < 0]}{abs(north):.6f} {'EW'[east < 0]}{abs(east):.6f}"
            taken[name] += 1
            names[node] = name if taken[name] == 1 else f"{name} #{taken[name]}"
    named, area = named_nodes(
        [replace(row, cells=row.cells | {"node": name}) for row, name in zip(point_rows, names, strict=False)]
    )
    unknown = WHOLE if area == [WHOLE] else ""
    nodes = [
        Node(name, named[name].station if name in named else unknown, x, y)
        for name, (x, y) in zip(names, joined.places.tolist(), strict=True)
    ]
    return nodes, tuple(area), oddities


def _name_by_lines(names: list[str], joined: Joined, rows: Sequence[Row]) -> list[Oddity]:
    """Fills in `names`. A line may be drawn from its `to` to its `from`, so a node has the name its lines share."""
    offers: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for row, stops in zip(rows, joined.stops, strict=True):
        if any(ends := (row.text("from"), row.text("to"))):
            offers[stops[0].node].append(ends)
            offers[stops[-1].node].append(ends[::-1])
    taken, oddities = set(names), []
    # A dead end comes last, and has the name that its line's other end did not take.
    for node in sorted(offers, key=lambda node: -len(set(map(frozenset, offers[node])))):
        votes = Counter(name for pair in offers[node] for name in dict.fromkeys(pair) if name)
        if not names[node]:
            names[node] = next((name for name, _ in votes.most_common() if name not in taken), "")
            taken.add(names[node])
            if names[node] and votes[names[node]] < len(offers[node]):
                oddities.append(Oddity(TWO_NAMES, names[node]))
    return oddities


def _links(
    lines: Lines, joined: Joined, rows: Sequence[Row], nodes: Sequence[Node], snap: float
) -> tuple[list[tuple[Link, Row]], list[Row]]:
    """A link for each piece of a line, as it is drawn; and the lines that lie wholly within a node."""
    (xs, ys), marks = lines.places.T.tolist(), lines.marks.tolist()
    pieces = [
        (line, start, end)
        for line, stops in enumerate(joined.stops)
        for start, end in pairwise(stops)
        if start.node != end.node or end.along - start.along > 2 * (snap + start.gap + end.gap)
    ]
    tips = lines.at(np.array([(start.along, end.along) for _, start, end in pieces]).reshape(-1, 2)).tolist()
    drawn_length: dict[str, float] = defaultdict(float)
    for line, start, end in pieces:
        drawn_length[rows[line].place] += end.along - start.along
    names = _link_names(
        [(rows[line].text("link"), nodes[start.node].name, nodes[end.node].name) for line, start, end in pieces], nodes
    )
    links: list[tuple[Link, Row]] = []
    for (line, start, end), (first, last), name in zip(pieces, tips, names, strict=True):
        row, stops, length = rows[line], joined.stops[line], end.along - start.along
        inner = slice(bisect_right(marks, start.along + 1e-3), bisect_left(marks, end.along - 1e-3))
        # The last bit of a line is often a jog onto its neighbour, so a heading looks past it.
        ahead, behind = bisect_right(marks, start.along + snap), bisect_left(marks, end.along - snap) - 1
        second = (xs[ahead], ys[ahead]) if ahead < inner.stop else last
        last_but_one = (xs[behind], ys[behind]) if behind >= inner.start else first
        if start is stops[0] or not links or links[-1][1] is not row:
            stated, directed, capacity = row.number("length"), row.flag("directed"), row.number("capacity")
            is_reversed = (row.text("to"), row.text("from")) == (nodes[stops[0].node].name, nodes[stops[-1].node].name)
            legs = (row.text("from_leg"), row.text("to_leg"))[:: -1 if is_reversed else 1]
        if stated is not None:
            length *= stated / (drawn_length[row.place] or 1)
        link = Link(
            name,
            nodes[start.node].name,
            nodes[end.node].name,
            directed=directed,
            capacity=capacity,
            length=length,
            xs=(first[0], *xs[inner], last[0]),
            ys=(first[1], *ys[inner], last[1]),
            start_heading=_heading(first, second),
            end_heading=_heading(last_but_one, last),
            start_leg=legs[0] if start is stops[0] else "",
            end_leg=legs[1] if end is stops[-1] else "",
        )
        links.append((_reversed(link) if is_reversed else link, row))
    used = {line for line, _, _ in pieces}
    return links, [row for line, row in enumerate(rows) if line not in used]


def _reversed(link: Link) -> Link:
    leaving, arriving = (None if one is None else one + math.pi for one in (link.end_heading, link.start_heading))
    turned = replace(link, start=link.end, end=link.start, start_leg=link.end_leg, end_leg=link.start_leg)
    return replace(turned, xs=link.xs[::-1], ys=link.ys[::-1], start_heading=leaving, end_heading=arriving)


def _heading(start: Sequence[float], end: Sequence[float]) -> float | None:
    return math.atan2(end[1] - start[1], end[0] - start[0]) if math.dist(start, end) > 1e-6 else None


def _link_names(pieces: Sequence[tuple[str, str, str]], nodes: Sequence[Node]) -> Iterator[str]:
    """From each piece's own name, if any, and those of its ends. The pieces of "T7" are "T7/1", "T7/2" and so on."""
    counts, by_ends = Counter(name for name, _, _ in pieces), LinkNames()
    taken = {node.name for node in nodes}
    if shared := sorted(taken & counts.keys()):
        log.warning(
            'Lines and nodes share names, so the line "%s" is called "%s", and so on.', shared[0], as_link(shared[0])
        )
    taken |= {name for name, count in counts.items() if count == 1}
    numbers: Counter[str] = Counter()
    for given, start, end in pieces:
        name = given
        while given and counts[given] > 1 and (name == given or name in taken):
            numbers[given] += 1
            name = f"{given}/{numbers[given]}"
        yield by_ends.between(start, end) if not given else as_link(name) if shared else name


def _with_opposites(links: Sequence[tuple[Link, Row]], settings: NetworkSettings) -> tuple[Link, ...]:
    """Only lines of one shape are opposite: two tracks between the same switches may be drawn in either direction."""
    plain = [link for link, _ in links]
    ends = [(min(link.start, link.end), max(link.start, link.end)) for link in plain]
    sharing = Counter(ends)
    shapes = [
        f"{row.text('road')} {[round(extreme(axis), 1) for axis in (link.xs, link.ys) for extreme in (min, max)]}"
        if sharing[pair] > 1
        else ""
        for (link, row), pair in zip(links, ends, strict=True)
    ]
    if settings.opposite_links:
        return tuple(opposites_as_one(plain, shapes) if settings.opposite_links == "one" else plain)
    counts = Counter(
        (*pair, shape) for link, pair, shape in zip(plain, ends, shapes, strict=True) if shape and not link.directed
    )
    if twice := [f"{start}–{end}" for (start, end, _), count in counts.items() if count > 1]:
        caveat(
            log,
            f"Lines are drawn twice for {listing(twice, 3)}. They count as parallel links that back each other up. "
            "If they are the two directions of one, set network.opposite_links to one; if not, to parallel.",
        )
    return tuple(plain)


def _oddities(network: Network, joined: Joined, rows: Sequence[Row], points: int) -> Iterator[Oddity]:
    gaps: dict[int, float] = defaultdict(float)
    for stop in (stop for stops in joined.stops for stop in stops):
        gaps[stop.node] = max(gaps[stop.node], stop.gap)
    ends = {stop.node for stops in joined.stops for stop in (stops[0], stops[-1])}
    for number, node in enumerate(network.nodes):
        line, distance = joined.near_misses.get(number, (0, 0))
        near, degree = f"{distance:.2f} m from {_feature(rows[line])}" if distance else "", network.degrees[node.name]
        if number < points and not degree:
            yield Oddity(OFF_THE_LINES, node.name, near)
        elif near:
            yield Oddity(NEAR_MISS, node.name, near)
        if gaps[number] > EXACT:
            yield Oddity(CLOSED_GAP, node.name, f"{gaps[number]:.2f} m", is_remark=True)
        if degree > 2 and number not in ends:
            yield Oddity(JOINED_CROSSING, node.name, is_remark=True)
        if degree > 2 and node.station == node.name and node.station not in network.inside:
            yield Oddity(NO_STATION, node.name)
