"""Where things go in a picture of a station or of the whole area. Figures and the report share this geometry."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from turnout.network.graph import WHOLE, Link, Medium, Network, NetworkKind, Node
from turnout.report.figures.graph_layout import among_neighbours, graph_layout
from turnout.traffic.gtfs.platforms import platforms_of

SIZE = 1000.0
MOST_SPREAD = 1000  # Nodes of a station. Spreading them takes memory in the square of their number.
SAMPLES = 150  # Along a station. Stretching bends straight tracks, so they need points in between.
TRACK_SPACING = 4.5  # Metres. Anything finer across a station is the survey's noise.
APPROACH = 0.06  # What is shown of a line to a neighbour, as a share of the station's length.
FEW_NODES = 100
MOST_DEGREES = 4.0  # Across a map whose coordinates may be longitudes and latitudes.

Point = tuple[float, float]
Line = NDArray[np.complex128]
Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Label:
    """A station's name and its place. `side` is -1 if the text belongs left of it, and 1 if right."""

    name: str
    x: float
    y: float
    side: int = 1


@dataclass(frozen=True)
class Drawing:
    """Everything lies between (0, 0) and (width, height), with y upwards and one unit for both axes."""

    nodes: dict[str, Point]
    links: dict[str, tuple[Point, ...]]
    """Each from its start to its end."""
    labels: tuple[Label, ...]
    width: float
    height: float
    scale: float | None = None
    """The network's units of length in one of the drawing's; None if it is not to scale."""


def network_drawing(network: Network) -> Drawing:
    """The area and its terminals, to scale where there are coordinates, with a label at each station's middle node.

    A station that is a feed's stop may reach far along the lines, and has its label at its platforms.
    """
    if network.medium != Medium.UNSTATED and network.area == (WHOLE,):
        return _map_of_roads_or_pipes(network)
    ends = {end for link in network.local_links for end in (link.start, link.end)}
    nodes = [node for node in network.nodes if node.station in network.inside or node.name in ends]
    places, lines = _geometry(nodes, network.local_links)
    members = defaultdict(list)
    for node in nodes:
        members[node.station].append(places[node.name])
    platforms = {terminal.name: terminal.nodes for terminal in network.terminals}
    for station in members:
        if points := [places[node] for node in platforms.get(platforms_of(station), ()) if node in places]:
            members[station] = points
    labels = [
        (station, _middle(np.array(points)), 1) for station, points in sorted(members.items()) if station != WHOLE
    ]
    return _framed(places, _parted(lines, network.local_links), labels, digits=3, to_scale=_is_to_scale(network, nodes))


def _map_of_roads_or_pipes(network: Network) -> Drawing:
    """By the file's coordinates, if most nodes have them. Programs write 0, 0 for those that they do not know."""
    given = {node.name: complex(node.x, node.y) for node in network.nodes if node.x is not None and node.y is not None}
    if list(given.values()).count(0) > 1:
        given = {name: place for name, place in given.items() if place}
    names, links = tuple(node.name for node in network.nodes), network.links
    pairs = tuple((link.start, link.end) for link in links)
    has_map = len(set(given.values())) > len(names) / 2
    if not has_map:
        # Lengths unfold a large network much as it lies. A small one has fewer crossings without them.
        lengths = tuple(link.length or 0.0 for link in links) if len(names) > FEW_NODES else None
        places = _schematic(names, pairs, lengths)
    else:
        places = given if len(given) == len(names) else among_neighbours(given, names, pairs)
    lines = {}
    for link in links:
        bends = map(complex, link.xs[1:-1], link.ys[1:-1]) if has_map else ()
        lines[link.name] = np.array([places[link.start], *bends, places[link.end]])
    if has_map and (shrink := _width_of_a_degree(np.array(list(given.values())))):
        places = {name: complex(shrink * place.real, place.imag) for name, place in places.items()}
        lines = {name: shrink * line.real + 1j * line.imag for name, line in lines.items()}
    return _framed(places, _parted(lines, links), [], digits=2, to_scale=has_map)


_schematic = lru_cache(1)(graph_layout)  # Several figures draw the same network.


def _width_of_a_degree(places: Line) -> float | None:
    """Against its height, if the places look like longitudes and latitudes: close together, and far from 0, 0."""
    middle = places.mean()
    is_small = max(np.ptp(places.real), np.ptp(places.imag)) < MOST_DEGREES
    if is_small and abs(middle.real) <= 180 and MOST_DEGREES < abs(middle.imag) < 80:
        return float(np.cos(np.radians(middle.imag)))
    return None


def station_drawing(network: Network, station: str) -> Drawing:
    """A station's nodes and every link that touches them, with a label where a line leaves for a neighbour.

    Tracks are turned to their main axis, straightened and spread out, so lengths and angles are not true. A station
    as large as a region has no such axis, and is drawn to scale.
    """
    if station == WHOLE and (network.kind != NetworkKind.LAYOUTS or network.area != (WHOLE,)):
        return network_drawing(network)
    inside = {node.name for node in network.members[station]}
    links = [link for link in network.links if link.start in inside or link.end in inside]
    beyond = {end for link in links for end in (link.start, link.end)} - inside
    others = sorted({network.station_of[name] for name in beyond})
    nodes = [*network.members[station], *(n for other in others for n in network.members[other] if n.name in beyond)]
    places, lines = _geometry(nodes, links)
    places = {name: place for name, place in places.items() if name in inside}
    lines = _parted(lines, links)
    # For each line to a neighbour: the index of its far point, and the neighbour.
    exits = {link.name: (0, network.station_of[link.start]) for link in links if link.start in beyond}
    exits |= {link.name: (-1, network.station_of[link.end]) for link in links if link.end in beyond}
    if len(inside) > MOST_SPREAD:
        return _framed(places, lines, _exit_labels(lines, exits), digits=2, to_scale=_is_to_scale(network, nodes))
    if network.kind == NetworkKind.LAYOUTS and lines:
        places, lines = _readable(places, lines, {name: far for name, (far, _) in exits.items()})
    return _framed(places, lines, _exit_labels(lines, exits), digits=1)


def _middle(places: Line) -> complex:
    return complex(places[abs(places - complex(np.median(places.real), np.median(places.imag))).argmin()])


def _have_coordinates(nodes: Sequence[Node]) -> bool:
    return all(node.x is not None for node in nodes)


def _is_to_scale(network: Network, nodes: Sequence[Node]) -> bool:
    return _have_coordinates(nodes) and not network.is_drawing


def _geometry(nodes: Sequence[Node], links: Sequence[Link]) -> tuple[dict[str, complex], dict[str, Line]]:
    if _have_coordinates(nodes):
        places = {node.name: complex(node.x or 0, node.y or 0) for node in nodes}
        shapes = {link.name: np.array(link.xs) + 1j * np.array(link.ys) for link in links if link.xs}
    else:
        places = _schematic(tuple(node.name for node in nodes), tuple((link.start, link.end) for link in links))
        shapes = {}
    return places, {
        link.name: shapes.get(link.name, np.array([places[link.start], places[link.end]])) for link in links
    }


def _parted(lines: dict[str, Line], links: Sequence[Link]) -> dict[str, Line]:
    """Straight links between the same two nodes are bowed apart."""
    parallel = defaultdict(list)
    for link in links:
        if len(lines[link.name]) == 2:
            parallel[frozenset((link.start, link.end))].append(link)
    along = np.linspace(0, 1, 13)
    parted = dict(lines)
    for group in parallel.values():
        for link, bow in zip(group, np.linspace(-1, 1, len(group)) * min(0.3, 0.12 * (len(group) - 1)), strict=True):
            if bow:
                start, end = lines[link.name]
                side = 1j if link.start < link.end else -1j
                parted[link.name] = start + (end - start) * (along + side * bow * 4 * along * (1 - along))
    return parted


def _readable(
    places: dict[str, complex], lines: dict[str, Line], exits: Mapping[str, int]
) -> tuple[dict[str, complex], dict[str, Line]]:
    nodes = np.array(list(places.values()))
    inner = np.concatenate([nodes, *(line for name, line in lines.items() if name not in exits)])
    length = np.hypot(np.ptp(inner.real), np.ptp(inner.imag)) or max(map(_length, lines.values())) or 1.0
    lines = {
        name: _sampled(line[::-1], length / SAMPLES, APPROACH * length)[::-1]
        if exits.get(name) == 0
        else _sampled(line, length / SAMPLES, APPROACH * length if name in exits else np.inf)
        for name, line in lines.items()
    }
    # Doubling the angles makes the two directions of a track count as one.
    steps = np.concatenate([np.diff(line) for line in lines.values()])
    turn = np.exp(-0.5j * np.angle((abs(steps) * np.exp(2j * np.angle(steps))).sum()))
    origin = nodes[0]
    nodes, lines = (nodes - origin) * turn, {name: (line - origin) * turn for name, line in lines.items()}
    straighten = _straightening(list(lines.values()))
    nodes, lines = straighten(nodes), {name: _smoothed(straighten(line)) for name, line in lines.items()}
    points = np.concatenate([nodes, *lines.values()])
    middles = [np.median(line.imag) for line in lines.values()]
    along = _spreading(nodes.real, points.real, length / 60)
    across = _spreading(np.concatenate([nodes.imag, middles]), points.imag, max(length / 300, TRACK_SPACING))
    # A station that is one straight track would otherwise have its survey's noise blown up.
    height = min(SIZE * np.clip(0.055 * np.sqrt(len(lines)), 0.08, 0.6), 40 * SIZE * np.ptp(points.imag) / length)

    def stretched(line: Line) -> Line:
        return SIZE * along(line.real) + 1j * height * across(line.imag)

    spread = dict(zip(places, stretched(nodes).tolist(), strict=True))
    return spread, {name: stretched(line) for name, line in lines.items()}


def _length(line: Line) -> float:
    return float(abs(np.diff(line)).sum())


def _sampled(line: Line, step: float, longest: float) -> Line:
    """Evenly spaced points on the line, up to a length."""
    run = np.concatenate([[0], abs(np.diff(line)).cumsum()])
    end = min(run[-1], longest)
    return np.interp(np.linspace(0, end, 2 + int(min(end / step, 10 * SAMPLES))), run, line)


def _smoothed(line: Line) -> Line:
    """With the same ends. Stretching would turn the survey's centimetres into zigzags."""
    for _ in range(3):
        line = np.concatenate([line[:1], (line[:-2] + 2 * line[1:-1] + line[2:]) / 4, line[-1:]])
    return line


def _straightening(lines: Sequence[Line]) -> Callable[[Line], Line]:
    """A shear that takes out the slope that most tracks have at each place, for a station that lies in a curve."""
    steps = np.concatenate([np.diff(line) for line in lines])
    middles = np.concatenate([(line[1:] + line[:-1]).real / 2 for line in lines])
    flat = abs(steps.imag) < 2 * abs(steps.real)
    if not flat.any():
        return lambda line: line
    slopes, middles, weights = steps.imag[flat] / steps.real[flat], middles[flat], abs(steps.real[flat])
    order = np.argsort(slopes)
    reach = np.concatenate(lines).real
    xs = np.linspace(reach.min(), reach.max(), SAMPLES)
    near = np.exp(-(((xs[:, None] - middles[order]) / (np.ptp(xs) / 40)) ** 2)) * weights[order]
    share = near.cumsum(1)
    usual = slopes[order][(share >= share[:, -1:] / 2).argmax(1)]
    bend = np.concatenate([[0], ((usual[1:] + usual[:-1]) / 2 * np.diff(xs)).cumsum()])
    return lambda line: line - 1j * np.interp(line.real, xs, bend)


def _spreading(marks: Reals, everything: Reals, blur: float) -> Callable[[Reals], Reals]:
    """A rising map onto 0 to 1 that gives room where the marks are dense, and takes it where there are none."""
    knots = np.union1d(np.linspace(everything.min(), everything.max(), 50), np.add.outer(marks, [-blur, 0, blur]))
    knots = knots[(knots >= everything.min()) & (knots <= everything.max())]
    if len(knots) < 2:
        return np.zeros_like
    density = np.exp(-((((knots[1:] + knots[:-1])[:, None] / 2 - marks) / blur) ** 2)).sum(1)
    dense = np.concatenate([[0], ((np.sqrt(density) + 1e-9) * np.diff(knots)).cumsum()])
    room = 0.7 * dense / dense[-1] + 0.3 * (knots - knots[0]) / np.ptp(knots)
    return lambda values: np.interp(values, knots, room)


def _exit_labels(lines: Mapping[str, Line], exits: Mapping[str, tuple[int, str]]) -> list[tuple[str, complex, int]]:
    """One label for the lines that leave side by side for the same neighbour, at the outermost of them."""
    ends = []
    for name, (far, neighbour) in exits.items():
        line = lines[name]
        ends.append((neighbour, complex(line[far]), 1 if line[far].real >= line[-1 - far].real else -1))
    labels: list[tuple[str, complex, int]] = []
    for end in sorted(ends, key=lambda end: (end[0], -end[2] * end[1].real)):
        beside = (
            abs(at - end[1]) < SIZE / (5 if side == end[2] else 15) for name, at, side in labels if name == end[0]
        )
        if not any(beside):
            labels.append(end)
    return labels


def _framed(
    places: Mapping[str, complex],
    lines: Mapping[str, Line],
    labels: Iterable[tuple[str, complex, int]],
    digits: int,
    to_scale: bool = False,
) -> Drawing:
    points = np.concatenate([np.array(list(places.values()), complex), *lines.values()])
    points = points if len(points) else np.zeros(1, complex)
    corner = complex(points.real.min(), points.imag.min())
    scale = float(max(np.ptp(points.real), np.ptp(points.imag))) / SIZE or 1.0

    def framed(place: complex) -> Point:
        return round((place.real - corner.real) / scale, digits), round((place.imag - corner.imag) / scale, digits)

    tolerance = 3 * scale / 10**digits
    return Drawing(
        {name: framed(place) for name, place in places.items()},
        {name: tuple(map(framed, _simplified(line.tolist(), tolerance))) for name, line in lines.items()},
        tuple(Label(name, *framed(place), side) for name, place, side in labels),
        *framed(complex(points.real.max(), points.imag.max())),
        scale if to_scale else None,
    )


def _simplified(line: list[complex], tolerance: float) -> list[complex]:
    """Douglas and Peucker's method."""
    kept, waiting = [0], [len(line) - 1]
    while waiting:
        first, last = kept[-1], waiting[-1]
        start, chord = line[first], line[last] - line[first]
        back = abs(chord) / chord if chord else 0
        off = [abs(((point - start) * back).imag if back else point - start) for point in line[first + 1 : last]]
        if off and (worst := max(off)) > tolerance:
            waiting.append(first + 1 + off.index(worst))
        else:
            kept.append(waiting.pop())
    return [line[index] for index in kept]
