"""The network of a table of links, and of its table of nodes if it has one."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from turnout.errors import caveat, listing
from turnout.inputs.tables import Row
from turnout.network.graph import WHOLE, Link, Network, Node, as_link
from turnout.network.sources.tracks import LinkNames, shaped
from turnout.study.network import OppositeLinks
from turnout.text import Names

log = logging.getLogger(__name__)


def from_rows(
    node_rows: Sequence[Row] | None,
    link_rows: Sequence[Row],
    needs_capacities: bool = False,
    opposite: OppositeLinks | None = None,
) -> Network:
    """Without a table of nodes, the network has no stations and no coordinates."""
    in_degrees = _gives_degrees(node_rows or ())
    if node_rows is None:
        nodes = {row.name(end): Node(row.name(end)) for row in link_rows for end in ("from", "to")}
        area = [WHOLE]
        warn_of_near_twins(nodes)
    else:
        nodes, area = named_nodes(node_rows, in_degrees)
    _warn_of_partial_names(link_rows)
    links = _links(link_rows, nodes, needs_capacities)
    network = Network(tuple(nodes.values()), tuple(links), tuple(area))
    if in_degrees:
        from turnout.network.sources.projection import in_metres  # Only these studies wait for pyproj to load.

        network = in_metres(network)
    else:
        _warn_of_degrees(network.nodes)
    links = [
        link if (length := row.number("length")) is None else replace(link, length=length)
        for link, row in zip(network.links, link_rows, strict=True)
    ]
    if opposite == "one":
        links = opposites_as_one(links, [row.text("road") for row in link_rows])
    elif opposite is None:
        _warn_of_opposites(links)
    return replace(network, links=tuple(links))


def _warn_of_partial_names(rows: Sequence[Row]) -> None:
    """A name that is joined from a place and a number may lack the number, and then stands for all such nodes."""
    for_parts = {end: len(rows[0].mapped[end].heading) for end in ("from", "to") if rows and end in rows[0].mapped}
    short = Counter(
        row.text(end) for row in rows for end, parts in for_parts.items() if row.text(end).count(" ") < parts - 1
    )
    if short:
        names = listing(f'"{name}" (track ends: {count})' for name, count in short.items())
        caveat(log, f"These nodes lack a part of their name, and all tracks that end at one are joined: {names}.")


def _gives_degrees(rows: Sequence[Row]) -> bool:
    has_degrees = any(row.text("longitude") or row.text("latitude") for row in rows)
    if has_degrees and not all(any(row.text(axis) for row in rows) for axis in ("longitude", "latitude")):
        caveat(log, "The nodes have only one of longitude and latitude, so it is not used.")
        return False
    if has_degrees and any(row.text("x") or row.text("y") for row in rows):
        log.warning("The nodes have x and y, so their longitude and latitude are not used.")
        return False
    return has_degrees


def named_nodes(rows: Sequence[Row], in_degrees: bool = False) -> tuple[dict[str, Node], list[str]]:
    """The nodes by name, and the stations of the area."""
    spelling: dict[str, str] = {}
    for row in rows:
        if station := row.text("station"):
            spelling.setdefault(station.casefold(), station)
    nodes: dict[str, Node] = {}
    for row in rows:
        name = row.name("node")
        if name in nodes:
            raise row.error(f'the node "{name}" is given twice.')
        # Among stations, a node without one is a terminal: a station of its own, outside the area.
        station = spelling.get(row.text("station").casefold(), name) if spelling else WHOLE
        if name in spelling.values() and row.text("station").casefold() != name.casefold():
            raise row.error(f'"{name}" names both a station and a node outside it.')
        nodes[name] = Node(name, station, *_position(row, in_degrees))
    return nodes, sorted(spelling.values()) or [WHOLE]


def _position(row: Row, in_degrees: bool) -> tuple[float | None, float | None]:
    east, north = ("longitude", "latitude") if in_degrees else ("x", "y")
    x, y = row.number(east, signed=True), row.number(north, signed=True)
    if (x is None) != (y is None):
        raise row.error(f"give both {east} and {north}, or neither.")
    for column, value, most in ((east, x, 180), (north, y, 90)):
        if in_degrees and value is not None and abs(value) > most:
            raise row.error(f"{column} must lie between -{most} and {most} degrees, but is {value:g}.")
    return x, y


def _links(rows: Sequence[Row], nodes: dict[str, Node], needs_capacities: bool) -> list[Link]:
    """One for each row, in their order."""
    known, names = Names("node", nodes), LinkNames()
    known.require((row.name(end), row.place) for row in rows for end in ("from", "to"))
    # If any link is named like a node, all are renamed. Otherwise a table of links would be read partly as nodes.
    named_like_nodes = [row.text("link") for row in rows if row.text("link") in nodes]
    if named_like_nodes:
        first = named_like_nodes[0]
        log.warning('Links and nodes share names, so the link "%s" is called "%s", and so on.', first, as_link(first))
    links: dict[str, Link] = {}
    for row in rows:
        start, end = (nodes[known.find(row.name(column), row.place)] for column in ("from", "to"))
        name = as_link(row.text("link")) if named_like_nodes and row.text("link") else row.text("link")
        name = name or names.between(start.name, end.name)
        if name in links or name in nodes:
            raise row.error(f'the name "{name}" is already that of another {"link" if name in links else "node"}.')
        shape = [(node.x, node.y) for node in (start, end) if node.x is not None and node.y is not None]
        link = shaped(name, start.name, end.name, shape) if len(shape) == 2 else Link(name, start.name, end.name)
        link = replace(link, directed=row.flag("directed"), capacity=row.number("capacity"))
        link = replace(link, start_leg=row.text("from_leg"), end_leg=row.text("to_leg"))
        if start == end:
            link = replace(link, capacity=link.capacity or 0.0, length=0.0)
        if needs_capacities and link.capacity is None:
            raise row.error("the link has no capacity, which a service with a flow needs.")
        links[name] = link
    if loops := [link.name for link in links.values() if link.start == link.end and not link.start_leg]:
        log.warning("These links return to their own node, and lie on no route: %s.", listing(loops))
    return list(links.values())


def opposites_as_one(links: Sequence[Link], roads: Sequence[str]) -> list[Link]:
    """Each row is paired with an earlier one of the same road that runs the other way: the nearest in length."""
    kept: dict[str, Link] = {}
    unpaired: dict[tuple[str, str, str], list[Link]] = defaultdict(list)
    unequal = []
    for link, road in zip(links, roads, strict=True):
        waiting = unpaired[link.end, link.start, road]
        if not waiting:
            kept[link.name] = link
            unpaired[link.start, link.end, road].append(link)
            continue
        first = min(waiting, key=lambda other: abs((other.length or 0) - (link.length or 0)))
        waiting.remove(first)
        capacities = {one.capacity for one in (first, link) if one.capacity is not None}
        lengths = {one.length for one in (first, link) if one.length is not None}
        capacity, length = min(capacities, default=None), max(lengths, default=None)
        if len(capacities) > 1 or len({f"{one:.6g}" for one in lengths}) > 1:
            unequal.append(first.name)
        kept[first.name] = replace(first, directed=False, capacity=capacity, length=length, opposite=link.name)
    if unequal:
        log.warning(
            "The two directions of %s differ. Each link has the lesser capacity and the greater length.",
            listing(unequal),
        )
    return list(kept.values())


def _warn_of_opposites(links: Sequence[Link]) -> None:
    """Tracks that end at legs are what they seem, in whichever direction they are listed."""
    two_way = dict.fromkeys((link.start, link.end) for link in links if not link.directed and not link.start_leg)
    if both := [f"{start}–{end}" for start, end in two_way if start < end and (end, start) in two_way]:
        caveat(
            log,
            f"The table of links has a row in each direction for {listing(both, 3)}. Such rows count as parallel "
            "links that back each other up. If they are one road or track, set network.opposite_links to one; "
            "if not, to parallel.",
        )


def _warn_of_degrees(nodes: Sequence[Node]) -> None:
    """Degrees are small, have decimals, and lie far from the origin for their spread. Drawings and metres do not."""
    places = [(node.x, node.y) for node in nodes if node.x is not None and node.y is not None]
    if not places:
        return
    axes = list(zip(*places, strict=True))
    lesser, greater = sorted(max(map(abs, axis)) for axis in axes)
    spread = max(max(axis) - min(axis) for axis in axes)
    offset = max(min(map(abs, axis)) for axis in axes)
    has_decimals = any(value % 0.25 for axis in axes for value in axis)
    if lesser <= 90 and greater <= 180 and has_decimals and offset > max(2, spread / 2):
        caveat(
            log,
            "The nodes' x and y look like degrees, but are read as a plane, which bends angles and lengths. "
            "If they are degrees, call them longitude and latitude.",
        )


def warn_of_near_twins(names: Iterable[str]) -> None:
    for twins in Names("node", names).folded.values():
        if len(twins) > 1:
            log.warning("%s differ only in letter case, and count as different nodes.", " and ".join(twins))
