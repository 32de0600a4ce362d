"""Puts in the tracks of `network.add`. An end that lies along a track divides that track, and becomes a switch."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from turnout.errors import TurnoutError, suggestion
from turnout.inputs.survey import WayPiece
from turnout.network import ways
from turnout.network.graph import WHOLE, Link, Network, Node
from turnout.network.names import ComponentNames
from turnout.network.sources.removals import TrackEnd, track_ends
from turnout.network.sources.tracks import shaped, turn
from turnout.study.layout_changes import NewTrack, TrackPlace

PLACE = "network.add"
REACH = 10.0
"""Metres from a track within which a place lies on it. In a small drawing, a hundredth of its extent."""
NEAR = 0.01
"""The share of that reach within which two places are one, and two tracks are equally near."""
NEW_LEG = "added"

log = logging.getLogger(__name__)


class _Foot(NamedTuple):
    """The point of a link that is nearest to a place."""

    distance: float
    link: Link
    along: float
    point: complex


def with_tracks(network: Network, tracks: Iterable[NewTrack], names: ComponentNames) -> Network:
    """One after the other, so that a track may begin at a switch that an earlier one has put in."""
    for track in tracks:
        given = (track.start, track.end)
        feet = [_foot(network, end) for end in given if isinstance(end, TrackPlace)]
        ends = []
        for end in given:
            if isinstance(end, TrackPlace):
                network, name = _with_switch(network, end, feet)
            else:
                name = _node_named(network, end, names)
            ends.append(name)
        network = _joined(network, track, *ends)
    return network


def _node_named(network: Network, text: str, names: ComponentNames) -> str:
    nodes = {node.name for node in network.nodes}
    if (name := text if text in nodes else names.match(text)) is None or name not in nodes:
        raise TurnoutError(f'{PLACE}: no node "{text}".{suggestion(text, nodes) if name else names.hint(text)}')
    return name


def _line(link: Link) -> tuple[np.ndarray, np.ndarray]:
    """Its points, and how far along it each lies."""
    points = np.array(link.xs) + 1j * np.array(link.ys)
    return points, np.concatenate([[0], np.cumsum(abs(np.diff(points)))])


def _reach(network: Network) -> float:
    extent = max(np.ptp([one for link in network.links for one in getattr(link, axis)]) for axis in ("xs", "ys"))
    return REACH if network.crs else min(REACH, float(extent) / 100)


def _point(network: Network, place: TrackPlace) -> complex:
    if place.x is not None and place.y is not None:
        return complex(place.x, place.y)
    if not network.crs:
        raise TurnoutError(f"{PLACE}: the network has no place on the globe, so give x and y for {place}.")
    from pyproj import Transformer  # Only these studies wait for it to load.

    project = Transformer.from_crs("EPSG:4326", network.crs, always_xy=True).transform
    return complex(*project(place.longitude, place.latitude))


def _foot(network: Network, place: TrackPlace) -> _Foot:
    """On the nearest track of the area."""
    drawn = [link for link in network.local_links if len(set(zip(link.xs, link.ys, strict=True))) > 1]
    if not drawn:
        raise TurnoutError(f"{PLACE}: the network has no coordinates, so give a node in place of {place}.")
    point, reach = _point(network, place), _reach(network)
    if not np.isfinite(point):
        raise TurnoutError(f"{PLACE}: {place} is on no track. Are latitude and longitude swapped?")
    nearest, *others = sorted((_foot_on(link, point) for link in drawn), key=lambda foot: foot.distance)
    unit = " m" if network.crs else ""
    if nearest.distance > reach:
        raise TurnoutError(
            f'{PLACE}: {place} is on no track of the study area. The nearest, "{nearest.link.name}", is '
            f"{nearest.distance:,.{0 if nearest.distance >= 100 else 2}f}{unit} away, and the limit is {reach:g}{unit}."
        )
    rivals = [foot for foot in others if foot.distance <= nearest.distance + NEAR * reach]
    if rivals and _node_at(nearest, reach) is None:
        both = f'"{nearest.link.name}" as to "{rivals[0].link.name}"'
        raise TurnoutError(f"{PLACE}: {place} is as near to {both}. Move it onto one of them, away from the other.")
    return nearest


def _foot_on(link: Link, point: complex) -> _Foot:
    points, marks = _line(link)
    steps, lengths = np.diff(points), np.diff(marks)
    shares = np.clip(((point - points[:-1]) * steps.conj()).real / np.where(lengths, lengths, 1) ** 2, 0, 1)
    feet = points[:-1] + shares * steps
    at = int(abs(feet - point).argmin())
    return _Foot(float(abs(feet[at] - point)), link, float(marks[at] + shares[at] * lengths[at]), complex(feet[at]))


def _node_at(foot: _Foot, reach: float) -> str | None:
    if foot.along <= NEAR * reach:
        return foot.link.start
    return foot.link.end if _line(foot.link)[1][-1] - foot.along <= NEAR * reach else None


def _with_switch(network: Network, place: TrackPlace, feet: list[_Foot]) -> tuple[Network, str]:
    """With a node at the place, and that node's name. `feet` are those of the new track's ends that are places."""
    foot, reach = _foot(network, place), _reach(network)
    if known := _node_at(foot, reach):
        log.warning('%s: %s is the node "%s", so no switch is put there.', PLACE, place, known)
        return network, known
    host = _host(network, foot, feet)
    station = "" if host.station == WHOLE else f"{host.code or host.station} "
    name = place.name or _free_name(network, (f"{station}new {number}" for number in count(1)))
    if name in network.station_of or name in network.members:
        raise TurnoutError(f'{PLACE}: the network has a "{name}" already.')
    if foot.distance > reach / 10:
        log.warning('%s: %s is moved by %.3g onto the track "%s".', PLACE, place, foot.distance, foot.link.name)
    node = Node(name, host.station, foot.point.real, foot.point.imag, host.code)
    pieces = _divided(foot, name, _free_name(network, (f"{foot.link.name} part {number}" for number in count(2))))
    if network.stated_moves:
        node = replace(node, moves=(("1", "2"), ("2", "1")))
        pieces = replace(pieces[0], end_leg="1"), replace(pieces[1], start_leg="2")
    links = [piece for link in network.links for piece in (pieces if link is foot.link else [link])]
    return replace(network, nodes=(*network.nodes, node), links=tuple(links)), name


def _host(network: Network, foot: _Foot, feet: list[_Foot]) -> Node:
    """The end of the track whose station the new switch joins: the nearer, but one station for a whole crossover.

    Otherwise a train that took the crossover one way would return to a station that it had left.
    """
    nodes = {node.name: node for node in network.nodes}
    shared = set(network.inside)
    for other in feet:
        shared &= {nodes[other.link.start].station, nodes[other.link.end].station}
    middle = sum(other.point for other in feet) / len(feet) if shared else foot.point
    ends = [nodes[end] for other in (feet if shared else [foot]) for end in (other.link.start, other.link.end)]
    ends = [node for node in ends if node.station in (shared or network.inside)]
    return min(ends, key=lambda node: abs(complex(node.x or 0, node.y or 0) - middle))


def _free_name(network: Network, names: Iterable[str]) -> str:
    taken = {*network.station_of, *network.members, *(link.name for link in network.gone_links)}
    return next(name for name in names if name not in taken)


def _divided(foot: _Foot, node: str, second_name: str) -> tuple[Link, Link]:
    """The first part keeps the link's name. A stated length is shared out as the drawn one is."""
    link, (points, marks) = foot.link, _line(foot.link)
    parts = []
    for since, until in ((0.0, foot.along), (foot.along, float(marks[-1]))):
        inner = marks[(since + 1e-3 < marks) & (marks < until - 1e-3)]  # A sliver has no reliable heading.
        drawn = shaped("", "", "", [(one.real, one.imag) for one in np.interp([since, *inner, until], marks, points)])
        length = None if link.length is None else link.length * (until - since) / float(marks[-1])
        shape = {"xs": tuple(map(float, drawn.xs)), "ys": tuple(map(float, drawn.ys))}
        parts.append((replace(link, length=length, ways=ways.between(link.ways, since, until), **shape), drawn))  # type: ignore[arg-type]
    (first, first_drawn), (second, second_drawn) = parts
    return (
        replace(first, end=node, end_heading=first_drawn.end_heading, end_leg=""),
        replace(
            second, name=second_name, start=node, start_heading=second_drawn.start_heading, start_leg="", opposite=""
        ),
    )


def _joined(network: Network, track: NewTrack, start: str, end: str) -> Network:
    if start == end:
        raise TurnoutError(f'{PLACE}: a track would begin and end at "{start}".')
    nodes, ends = {node.name: node for node in network.nodes}, track_ends(network)
    link = _new_link(network, track, nodes[start], nodes[end])
    back = None if link.end_heading is None else link.end_heading + math.pi
    legs = []
    for name, leaving, beside, key in (
        (start, link.start_heading, track.from_leg, "from_leg"),
        (end, back, track.to_leg, "to_leg"),
    ):
        node, leg = _with_leg(nodes[name], ends[name], leaving, beside, key)
        is_switch = len(ends[name]) >= 2
        nodes[name] = replace(node, is_plain=False, is_removed=False) if is_switch else node
        legs.append(leg)
    link = replace(link, start_leg=legs[0], end_leg=legs[1])
    return replace(network, nodes=tuple(nodes.values()), links=(*network.links, link))


def _new_link(network: Network, track: NewTrack, start: Node, end: Node) -> Link:
    by_ends = f"{start.name}–{end.name}"
    name = track.link or _free_name(network, (f"{by_ends} #{number}".removesuffix(" #1") for number in count(1)))
    if name in network.station_of:
        raise TurnoutError(f'{PLACE}: the network has a "{name}" already.')
    if network.inside.isdisjoint((start.station, end.station)):
        raise TurnoutError(f'{PLACE}: "{name}" lies outside the study area.')
    shape = [(node.x, node.y) for node in (start, end) if node.x is not None and node.y is not None]
    link = shaped(name, start.name, end.name, shape) if len(shape) == 2 else Link(name, start.name, end.name)
    length = link.length if track.length is None else track.length
    for key, value in (("length", length), ("capacity", track.capacity)):
        if value is None and all(getattr(other, key) is not None for other in network.links):
            raise TurnoutError(f'{PLACE}: every link has a {key}, so give one for "{name}".')
    is_mapped = any(other.ways for other in network.links)
    pieces = (WayPiece(length=length or 0, service="crossover"),) if is_mapped else ()
    return replace(link, length=length, capacity=track.capacity, directed=track.directed, ways=pieces)


def _with_leg(
    node: Node, ends: list[TrackEnd], leaving: float | None, beside: str | None, key: str
) -> tuple[Node, str]:
    """The node with a further leg, if it states its moves, and that leg, which has the moves of the one `beside`."""
    if node.moves is None:
        if beside:
            raise TurnoutError(f'{PLACE}: {key} does not apply at "{node.name}", which states no moves.')
        return node, ""
    legs = sorted({end.leg for end in ends} | {leg for move in node.moves for leg in move})
    if beside is None and leaving is not None and ends and all(end.leaving is not None for end in ends):
        nearest = min(ends, key=lambda end: turn(end.leaving, leaving))
        if len(ends) == 1 and turn(nearest.leaving, leaving) > 90:  # It prolongs a track that ended here.
            return replace(node, moves=((nearest.leg, NEW_LEG), (NEW_LEG, nearest.leg))), NEW_LEG
        beside = nearest.leg
    if beside not in legs:
        raise TurnoutError(
            f'{PLACE}: "{node.name}" states its moves. Give {key}, the leg beside which the new track leaves: '
            f"one of {', '.join(legs)}."
        )
    new = next(name for number in count(1) if (name := f"{NEW_LEG} {number}") not in legs)
    moves = [(new, onto) for leg, onto in node.moves if leg == beside]
    moves += [(leg, new) for leg, onto in node.moves if onto == beside]
    return replace(node, moves=(*node.moves, *moves)), new
