"""Roads and their trips, from TNTP files."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from turnout.errors import TurnoutError, listing
from turnout.inputs import tntp
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import Link, Medium, Network, Node
from turnout.network.sources.tracks import LinkNames, Point

log = logging.getLogger(__name__)


def road_network(path: Path, node_file: Path | None) -> Network:
    """Two opposite links are one road, and fail together. Coordinates serve only the map."""
    file = tntp.read_links(path)
    if loops := [str(link.tail) for link in file.links if link.tail == link.head]:
        log.warning("%s: links that lead from a node to itself are left out, at %s.", path, listing(loops))
    numbers = sorted({end for link in file.links for end in (link.tail, link.head)})
    places = _coordinates(node_file) if node_file else {}
    nodes = tuple(
        Node(str(number), x=x, y=y, passable=number >= file.first_thru_node)
        for number in numbers
        for x, y in [places.get(str(number), (None, None))]
    )
    if node_file and (bare := [node.name for node in nodes if node.x is None]):
        log.warning("%s has no coordinates for the nodes %s.", node_file, listing(bare))
    names = LinkNames()
    roads = tuple(_road(directions, names, places) for directions in _paired(file.links))
    return Network(nodes, roads, max_turn_angle=180, medium=Medium.ROADS)


def _coordinates(path: Path) -> dict[str, Point]:
    if isinstance(path, Path) and path.suffix.lower() in (".tntp", ".txt", ".dat"):
        return {str(number): at for number, at in tntp.read_coordinates(path).items()}
    rows = read_rows(path, ["node", "x", "y"])
    return {row.name("node"): (row.required("x", signed=True), row.required("y", signed=True)) for row in rows}


def _paired(links: Sequence[tntp.OneWayLink]) -> Iterator[list[tntp.OneWayLink]]:
    """The one or two links of each road. Among parallel links, those nearest in length belong together."""
    between: dict[tuple[int, int], list[tntp.OneWayLink]] = defaultdict(list)
    for link in links:
        if link.tail != link.head:
            between[min(link.tail, link.head), max(link.tail, link.head)].append(link)
    for (lower, _), parallel in sorted(between.items()):
        parallel.sort(key=lambda link: link.length or 0)
        up, down = ([link for link in parallel if (link.tail == lower) == rises] for rises in (True, False))
        while up and down:
            pairs = ([one, other] for one in up for other in down)
            road = min(pairs, key=lambda pair: abs(float(pair[0].length or 0) - float(pair[1].length or 0)))
            up.remove(road[0])
            down.remove(road[1])
            yield road
        yield from ([link] for link in (*up, *down))


def _road(directions: Sequence[tntp.OneWayLink], names: LinkNames, places: Mapping[str, Point]) -> Link:
    start, end = str(directions[0].tail), str(directions[0].head)
    lengths = [link.length for link in directions if link.length is not None]
    xs, ys = zip(places[start], places[end], strict=True) if start in places and end in places else ((), ())
    name = names.between(start, end)
    capacity = min((float(link.capacity) for link in directions if link.capacity is not None), default=None)
    length = float(sum(lengths, Decimal(0)) / len(lengths)) if lengths else None
    opposite = f"{end}–{start}" if len(directions) == 2 and "#" not in name else ""
    return Link(name, start, end, len(directions) == 1, capacity, length, xs, ys, opposite=opposite)


def trip_rows(path: Path) -> list[Row]:
    """The trips between different zones, as the rows of a traffic table."""
    trips = [trip for trip in tntp.read_trips(path) if trip.volume]
    if within := [float(trip.volume) for trip in trips if trip.origin == trip.destination]:
        total = math.fsum(float(trip.volume) for trip in trips)
        log.warning(
            "%s: %s of the %s trips stay within a zone, and are left out. Zones with such trips: %d.",
            *(path, f"{math.fsum(within):,.10g}", f"{total:,.10g}", len(within)),
        )
    rows = [
        Row(trip.line.place, {"origin": str(trip.origin), "destination": str(trip.destination), "volume": trip.volume})
        for trip in trips
        if trip.origin != trip.destination
    ]
    if not rows:
        raise TurnoutError(f"{path}: the file has no trips between different zones.")
    return rows
