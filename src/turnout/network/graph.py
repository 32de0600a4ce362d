"""The network that every kind of input becomes: nodes in stations, and links between them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from turnout.errors import TurnoutError
from turnout.inputs.survey import NamedPlace, WayPiece
from turnout.study.network import Crossings
from turnout.text import Names

STOP_REACH = 300.0
"""Metres from a track within which a stop lies in the area."""
WHOLE = "network"
"""The one station of a network without stations, and the station of a leg that may use the whole study area."""
SUPPLY = "Supply"
"""The terminal of all reservoirs and tanks of an EPANET file."""


class NetworkKind(StrEnum):
    """What a network was made from, which decides what its services run between."""

    LAYOUTS = "layouts"
    """A railway, from layout files or a map extract. Services run between stations."""
    LINKS = "links"
    """A table of links. Services run between nodes or stations."""
    ROUTES = "routes"
    """A table that gives each service's routes outright."""


class Medium(StrEnum):
    """What the links are, where the format of their file tells. It decides words and maps, and no result."""

    UNSTATED = "unstated"
    ROADS = "roads"
    PIPES = "pipes"


@dataclass(frozen=True)
class Node:
    name: str
    station: str = WHOLE
    x: float | None = None
    y: float | None = None
    code: str = ""
    """The station that it had before `network.groups`, if it is in a group."""
    map_id: str = ""
    """Such as `n25474683`. Unlike a name, it does not depend on the stations."""
    passable: bool = True
    """False for a zone of a road network, where routes start and end, but which none passes through."""
    is_clipped: bool = False
    """Whether a map extract cuts off one of its tracks."""
    is_platform: bool = False
    """Whether it only marks where a track passes a timetable's stop."""
    is_plain: bool = False
    """Whether it has no equipment, like the joint of two drawn lines. It fails only if a row says so."""
    moves: tuple[tuple[str, str], ...] | None = None
    """The moves that its owner states, each from a leg onto a leg. None leaves them to the angles."""
    is_removed: bool = False
    """Whether the study has put plain line in its place. It never fails, whatever a row says."""


@dataclass(frozen=True)
class Terminal:
    """A named set of nodes, any of which will do. They stay in their stations."""

    name: str
    nodes: tuple[str, ...]


@dataclass(frozen=True)
class Link:
    name: str
    start: str
    end: str
    directed: bool = False
    capacity: float | None = None
    length: float | None = None
    xs: tuple[float, ...] = ()
    ys: tuple[float, ...] = ()
    start_heading: float | None = None
    """The direction of travel from start to end as it leaves the start, in radians."""
    end_heading: float | None = None
    opposite: str = ""
    """The name of the row that gave its other direction, which means this link too."""
    start_leg: str = ""
    """The leg of the start node at which it lies, if that node states its moves. Several links may share a leg."""
    end_leg: str = ""
    ways: tuple[WayPiece, ...] = ()
    """What a map says of it, piece by piece from start to end."""


def as_link(name: str) -> str:
    """What a link is called where links and nodes share names."""
    return f"link {name}"


@dataclass(frozen=True)
class Route:
    """A route given outright."""

    service: str
    name: str
    components: tuple[str, ...]


@dataclass(frozen=True)
class Oddity:
    """Something about a node or a link that its owner should look at."""

    kind: str
    name: str
    detail: str = ""
    is_remark: bool = False
    """Whether it is only worth knowing, and does not look wrong."""


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    area: tuple[str, ...] = (WHOLE,)
    """The stations under study. Nodes of other stations never fail."""
    kind: NetworkKind = NetworkKind.LINKS
    routes: tuple[Route, ...] = ()
    closed_in: tuple[str, ...] = ()
    """The stations at the ends of closed tracks."""
    max_turn_angle: float = 90
    max_route_length: float | None = None
    max_route_nodes: int | None = None
    crossings: Crossings = Crossings.JOINED
    max_detour: float | None = None
    """None if trains keep to their runs of stations."""
    terminals: tuple[Terminal, ...] = ()
    crs: str = ""
    """The coordinates' reference system, where it is known."""
    is_drawing: bool = False
    """Whether the coordinates are only those of a schematic drawing."""
    credit: str = ""
    turn_angle_is_default: bool = False
    renamed: tuple[tuple[str, str], ...] = ()
    """Places around the area that bear the user's names: what the map calls each, and what the user does."""
    medium: Medium = Medium.UNSTATED
    oddities: tuple[Oddity, ...] = ()
    """Those that only its source shows, such as the gaps that were closed."""
    named_places: tuple[NamedPlace, ...] = ()
    """A map's stops and settlements, by which people say where a switch is."""
    gone_links: tuple[Link, ...] = ()
    """Those that the study has closed or taken out. The user's tables may still name them."""

    @cached_property
    def gone(self) -> frozenset[str]:
        """The names of these links, and of the switches that are taken out."""
        return frozenset(
            [link.name for link in self.gone_links] + [node.name for node in self.nodes if node.is_removed]
        )

    @cached_property
    def is_railway(self) -> bool:
        """Layouts, or links on which some turns are barred. Its usual routes keep straight on."""
        bars_turns = self.max_turn_angle < 180 and any(link.xs for link in self.local_links)
        return self.kind == NetworkKind.LAYOUTS or bars_turns or bool(self.stated_moves)

    @cached_property
    def is_surveyed(self) -> bool:
        """Whether its links follow the real tracks, and are no straight lines between nodes."""
        return self.kind == NetworkKind.LAYOUTS or (bool(self.crs) and any(len(link.xs) > 2 for link in self.links))

    @cached_property
    def stated_moves(self) -> dict[str, frozenset[tuple[str, str]]]:
        """For each node that states them. They go before angles."""
        return {node.name: frozenset(node.moves) for node in self.nodes if node.moves is not None}

    @cached_property
    def bars_turns(self) -> bool:
        by_angle = self.max_turn_angle < 180 and any(link.start_heading is not None for link in self.links)
        return by_angle or bool(self.stated_moves)

    @cached_property
    def with_free_turns(self) -> "Network":
        """The network as a flow sees it."""
        nodes = tuple(replace(node, moves=None) for node in self.nodes) if self.stated_moves else self.nodes
        return replace(self, nodes=nodes, max_turn_angle=180)

    def is_bare_loop(self, link: Link) -> bool:
        """A row that returns to its node. Unlike a loop of track it has no shape or legs, so no train turns on it."""
        if link.start != link.end or self.kind != NetworkKind.LINKS:
            return False
        return link.start not in self.stated_moves and (len(link.xs) <= 2 or self.max_turn_angle >= 180)

    @cached_property
    def degrees(self) -> Counter[str]:
        """The number of links at each node."""
        return Counter(end for link in self.links if not self.is_bare_loop(link) for end in (link.start, link.end))

    @cached_property
    def impassable(self) -> frozenset[str]:
        """The nodes that a route may only start or end at."""
        return frozenset(node.name for node in self.nodes if not node.passable)

    @cached_property
    def landmarks(self) -> tuple[str, ...]:
        """The nodes by which to find one's way on a map: reservoirs and tanks, or zones that no route passes."""
        sources = [node for terminal in self.terminals if terminal.name == SUPPLY for node in terminal.nodes]
        return tuple(
            sources if self.medium == Medium.PIPES else (node.name for node in self.nodes if not node.passable)
        )

    @cached_property
    def switches(self) -> tuple[str, ...]:
        """The nodes of the area at which three or more tracks meet."""
        return tuple(node.name for node in self.nodes if node.station in self.inside and self.degrees[node.name] > 2)

    @cached_property
    def station_of(self) -> dict[str, str]:
        """The station of each node and link. A link belongs where it starts, unless that is outside the area."""
        stations = {node.name: node.station for node in self.nodes}
        for link in self.links:
            stations[link.name] = stations[link.start if stations[link.start] in self.inside else link.end]
        return stations

    @cached_property
    def inside(self) -> frozenset[str]:
        return frozenset(self.area)

    @cached_property
    def members(self) -> dict[str, list[Node]]:
        members = defaultdict(list)
        for node in self.nodes:
            members[node.station].append(node)
        return dict(members)

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        """For each station, those to which a link leads."""
        found: dict[str, set[str]] = {station: set() for station in self.members}
        for link in self.links:
            start, end = self.station_of[link.start], self.station_of[link.end]
            if start != end:
                found[start].add(end)
                if not link.directed:
                    found[end].add(start)
        return {station: sorted(others) for station, others in found.items()}

    @cached_property
    def local_links(self) -> list[Link]:
        """Links with an end in the area."""
        return [link for link in self.links if self.station_of[link.name] in self.inside]

    @cached_property
    def nearby(self) -> frozenset[str]:
        """The stations in the area or next to it."""
        return self.inside | {self.station_of[end] for link in self.local_links for end in (link.start, link.end)}

    @cached_property
    def directed(self) -> bool:
        """Whether some route cannot be taken the other way."""
        one_way_moves = (move[::-1] not in moves for moves in self.stated_moves.values() for move in moves)
        return any(link.directed for link in self.links) or any(one_way_moves)

    @cached_property
    def tracks_of(self) -> dict[str, set[str]]:
        """For each station, the links with an end in it."""
        tracks: dict[str, set[str]] = {station: set() for station in self.members}
        for link in self.links:
            for end in (link.start, link.end):
                tracks[self.station_of[end]].add(link.name)
        return tracks

    @cached_property
    def ungrouped(self) -> "Network":
        """The network on which runs are found. Under `max_detour` no group may change an answer, so every station is
        itself again, and a group with a name of its own is just a set of nodes."""
        grouped = [node for node in self.nodes if node.code]
        if self.max_detour is None or not grouped:
            return self
        nodes = tuple(replace(node, station=node.code, code="") if node.code else node for node in self.nodes)
        area = {node.code or node.station for node in self.nodes if node.station in self.inside}
        groups = sorted({node.station for node in grouped} - {node.station for node in nodes})
        sets = tuple(Terminal(group, tuple(node.name for node in self.members[group])) for group in groups)
        return replace(self, nodes=nodes, area=tuple(sorted(area)), terminals=(*self.terminals, *sets))

    @cached_property
    def _sets(self) -> dict[str, frozenset[str]]:
        codes = defaultdict(list)
        for node in self.nodes:
            if node.code and node.code not in self.station_of:
                codes[node.code].append(node.name)
        stations = {station: [node.name for node in nodes] for station, nodes in self.members.items()}
        terminals = {terminal.name: list(terminal.nodes) for terminal in self.terminals}
        return {name: frozenset(nodes) for name, nodes in (codes | stations | terminals).items()}

    def nodes_at(self, place: str) -> frozenset[str]:
        """The nodes of a terminal, of a station, or of a station within a group; or else the node of that name."""
        return self._sets.get(place) or frozenset([place])

    def stations_at(self, place: str) -> set[str]:
        return {place} if place in self.members else {self.station_of[node] for node in self.nodes_at(place)}

    def station_at(self, place: str) -> str:
        """For a terminal, the station that holds most of it."""
        if place in self.members:
            return place
        return Counter(self.station_of[node] for node in sorted(self.nodes_at(place))).most_common(1)[0][0]

    def owns(self, station: str, name: str) -> bool:
        return self.station_of[name] == station or (station == WHOLE and self.station_of[name] in self.inside)


def with_own_names(network: Network, aliases: Mapping[str, str]) -> Network:
    """A map's open ends are named by the compass. One that has a single alias takes that name, in every result."""
    outside = Names(
        "terminal", network.members.keys() - network.inside - {one.station for one in network.nodes if one.code}
    )
    taken = Names("place", [*network.members, *(terminal.name for terminal in network.terminals)])
    meant = {alias: outside.get(name) for alias, name in aliases.items()}
    counts = Counter(meant.values())
    new_names = {name: alias for alias, name in meant.items() if name and counts[name] == 1 and not taken.get(alias)}
    return with_names(network, new_names)


def with_names(network: Network, new_names: Mapping[str, str]) -> Network:
    """With new names for some places around the area. The old ones still find them."""
    nodes = tuple(replace(node, station=new_names.get(node.station, node.station)) for node in network.nodes)
    closed_in = tuple(new_names.get(station, station) for station in network.closed_in)
    return replace(network, nodes=nodes, closed_in=closed_in, renamed=(*network.renamed, *new_names.items()))


class Places:
    """Finds the station, terminal or node that a user or a timetable means."""

    def __init__(self, network: Network, groups: Mapping[str, list[str]], aliases: Mapping[str, str]) -> None:
        self.network = network = network.ungrouped
        with_nodes = network.kind != NetworkKind.LAYOUTS
        self.meaning = {code: group for group, codes in groups.items() for code in codes}
        self.meaning |= {station: station for station in network.members if station != WHOLE}
        self.meaning |= {node.name: node.name for node in network.nodes if with_nodes}
        self.meaning |= {terminal.name: terminal.name for terminal in network.terminals}
        self.meaning |= dict(network.renamed)
        kind = "node" if with_nodes else "station"
        real = Names(kind, self.meaning)
        real.require((name, f"traffic.aliases, {alias}") for alias, name in aliases.items())
        for alias, name in aliases.items():
            meant = self.meaning[real.find(name, f"traffic.aliases, {alias}")]
            if self.meaning.setdefault(alias, meant) != meant and self.meaning[alias] in network.nearby:
                raise TurnoutError(f'traffic.aliases: "{alias}" already names a {kind} of the study.')
            self.meaning[alias] = meant
        self.aliases = frozenset(aliases)
        self.names = Names(kind, self.meaning)

    def get(self, name: str) -> str | None:
        return self.meaning.get(name) or self.meaning.get(self.names.get(name) or "")

    def find(self, name: str, place: str) -> str:
        return self.meaning[self.names.find(name, place)]

    def in_order(self, text: str, place: str) -> tuple[str, ...]:
        """The places that a cell lists. On a railway too, they may be nodes."""
        meaning, names = self._with_nodes
        return tuple(meaning[names.find(word, place)] for word in self._words(text))

    def require(self, ends: Iterable[tuple[str, str]], lists: Iterable[tuple[str, str]]) -> None:
        """Refuses all unknown names at once: of single places, and in cells that list some. Each has its place."""
        mentions = [mention for mention in ends if self.names.get(mention[0]) is None]
        listed = [(word, place) for text, place in lists for word in self._words(text)]
        self.names.require([*mentions, *(one for one in listed if mentions and not self._with_nodes[1].get(one[0]))])
        if listed:
            self._with_nodes[1].require(listed)

    def _words(self, text: str) -> list[str]:
        names = self._with_nodes[1]
        words: list[str] = []
        for part in [text] if names.get(text) else re.split(r"[;,|>→]", text):
            is_list = not names.get(part) and all(map(names.get, part.split()))
            words += part.split() if is_list else [part.strip()]
        return words

    @cached_property
    def _with_nodes(self) -> tuple[dict[str, str], Names]:
        meaning = node_names(self.network) | self.meaning
        return meaning, Names("station or node", meaning)


def node_names(network: Network) -> dict[str, str]:
    """The node that each name or id of a map means."""
    ids = {node.map_id: node.name for node in network.nodes if node.map_id}
    return ids | {node.name: node.name for node in network.nodes}
