"""EPANET's `.inp` files: the nodes, the links, the mean demands and the map. Nothing hydraulic is read.

Sections such as `[PIPES]` come in any order and letter case, and may be repeated. A semicolon starts a comment.
Rossman and others (2020), "EPANET 2.2 User Manual", appendix C.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from enum import StrEnum
from pathlib import Path

from turnout.errors import TurnoutError, listing, suggestion
from turnout.inputs.lines import TextLine, read_lines
from turnout.text import clean

Point = tuple[float, float]

_READ = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES"),
    *("DEMANDS", "PATTERNS", "OPTIONS", "STATUS", "COORDINATES", "VERTICES", "END"),
)
_NOT_READ = (
    *("TITLE", "TAGS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES"),
    *("REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS"),
)
_WORD = re.compile(r'"([^"]*)"?|([^\s"]\S*)')
_VALVE_IS_ONE_WAY = {"PRV": True, "PSV": True, "PBV": False, "FCV": False, "TCV": False, "GPV": False, "PCV": False}

log = logging.getLogger(__name__)


class NodeKind(StrEnum):
    JUNCTION = "Junction"
    RESERVOIR = "Reservoir"
    TANK = "Tank"


class LinkKind(StrEnum):
    PIPE = "Pipe"
    PUMP = "Pump"
    VALVE = "Valve"


@dataclass(frozen=True)
class WaterNode:
    line: TextLine
    kind: NodeKind
    at: Point | None


@dataclass(frozen=True)
class WaterLink:
    kind: LinkKind
    id: str
    start: str
    end: str
    length: float
    one_way: bool
    closed: bool
    """At the start of a simulation."""
    vertices: tuple[Point, ...]

    @property
    def name(self) -> str:
        return f"{self.kind} {self.id}"


@dataclass(frozen=True)
class _Record:
    line: TextLine
    words: list[str]

    def need(self, *values: str) -> None:
        if len(self.words) < len(values):
            raise self.line.error(f"expected {', '.join(values)}; but the line ends before {values[len(self.words)]}.")

    def amount(self, index: int, what: str, signed: bool = True) -> Decimal:
        return self.line.amount(self.words[index], what, signed)

    def point(self) -> Point:
        self.need("ID", "x", "y")
        return float(self.amount(1, "x")), float(self.amount(2, "y"))


class WaterFile:
    """An `.inp` file. Its nodes are read at once; links and demands when they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sections = _sections(path)
        self.nodes = self._nodes()

    def _of_kind(self, kind: NodeKind | LinkKind) -> list[_Record]:
        return self._sections[f"{kind.upper()}S"]

    def _nodes(self) -> dict[str, WaterNode]:
        places = {record.words[0]: record.point() for record in self._sections["COORDINATES"]}
        nodes: dict[str, WaterNode] = {}
        for kind in NodeKind:
            for record in self._of_kind(kind):
                if (name := record.words[0]) in nodes:
                    raise record.line.error(f'the node "{name}" is given in line {nodes[name].line.number} too.')
                if len(record.words) > 1:
                    record.amount(1, "the head" if kind == NodeKind.RESERVOIR else "the elevation")
                nodes[name] = WaterNode(record.line, kind, places.get(name))
        if not nodes:
            raise TurnoutError(f"{self.path}: the file has no [JUNCTIONS]. Is it an input file of EPANET?")
        return nodes

    def _node(self, record: _Record, index: int) -> str:
        if (name := record.words[index]) not in self.nodes:
            raise record.line.error(f'no junction, reservoir or tank "{name}".{suggestion(name, self.nodes)}')
        return name

    def links(self) -> list[WaterLink]:
        """The pipes, then the pumps, then the valves."""
        vertices: dict[str, list[Point]] = defaultdict(list)
        for record in self._sections["VERTICES"]:
            vertices[record.words[0]].append(record.point())
        statuses = {record.words[0]: record.words[-1].upper() for record in self._sections["STATUS"]}
        lines: dict[tuple[LinkKind, str], int] = {}
        links = []
        for kind in LinkKind:
            for record in self._of_kind(kind):
                length, one_way, status = _PROPERTIES[kind](record)
                name, start, end = record.words[0], self._node(record, 1), self._node(record, 2)
                if (first := lines.setdefault((kind, name), record.line.number)) != record.line.number:
                    raise record.line.error(f'the {kind.lower()} "{name}" is given in line {first} too.')
                if start == end:
                    raise record.line.error(f'the {kind.lower()} leads from "{start}" to itself.')
                closed = statuses.get(name, status) == "CLOSED"
                links.append(WaterLink(kind, name, start, end, length, one_way, closed, tuple(vertices[name])))
        if not links:
            raise TurnoutError(f"{self.path}: the file has no [PIPES]. Is it cut short?")
        return links

    def _option(self, name: str) -> _Record | None:
        """The last line of [OPTIONS] that gives this one a value, with only the value as its words."""
        key = name.split()
        for record in reversed(self._sections["OPTIONS"]):
            if [word.upper() for word in record.words[: len(key)]] == key and record.words[len(key) :]:
                return _Record(record.line, record.words[len(key) :])
        return None

    def demands(self) -> dict[str, Decimal]:
        """Each junction's mean demand. As in EPANET, its lines in [DEMANDS] replace the one in [JUNCTIONS]."""
        means = self._pattern_means()
        default = means.get(given.words[0] if (given := self._option("PATTERN")) else "1", Decimal(1))

        def mean_demand(record: _Record, index: int) -> Decimal:
            if len(record.words) <= index:
                return Decimal(0)
            base, pattern = record.amount(index, "the demand"), "".join(record.words[index + 1 : index + 2])
            if pattern and pattern not in means:
                raise record.line.error(f'no pattern "{pattern}" in [PATTERNS].{suggestion(pattern, means)}')
            return base * means.get(pattern, default)

        demands = {record.words[0]: mean_demand(record, 2) for record in self._of_kind(NodeKind.JUNCTION)}
        listed: dict[str, Decimal] = defaultdict(Decimal)
        multiplier = self._option("DEMAND MULTIPLIER")
        for record in self._sections["DEMANDS"]:
            record.need("junction", "demand")
            if record.words[0].upper() == "MULTIPLY" and record.words[0] not in self.nodes:
                multiplier = _Record(record.line, record.words[1:])
            else:
                listed[self._node(record, 0)] += mean_demand(record, 1)
        if multiplier and (factor := multiplier.amount(0, "the demand multiplier")) != 1:
            log.warning("%s: the demand multiplier, %s, is not applied.", multiplier.line.place, factor)
        if others := [name for name in listed if name not in demands]:
            log.warning("%s: the demands of reservoirs and tanks are left out: %s.", self.path, listing(others))
        return {name: listed.get(name, demand) for name, demand in demands.items()}

    def _pattern_means(self) -> dict[str, Decimal]:
        factors: dict[str, list[Decimal]] = defaultdict(list)
        for record in self._sections["PATTERNS"]:
            factors[record.words[0]] += [record.amount(at, "a multiplier") for at in range(1, len(record.words))]
        return {name: sum(cycle, Decimal(0)) / len(cycle) if cycle else Decimal(1) for name, cycle in factors.items()}


def _pipe(record: _Record) -> tuple[float, bool, str]:
    record.need("ID", "start node", "end node", "length", "diameter", "roughness")
    length = record.amount(3, "the length", signed=False)
    record.amount(4, "the diameter")
    record.amount(5, "the roughness")
    # The minor loss in front of the status may be left out.
    status = next((word.upper() for word in record.words[6:8] if word[:1].isalpha()), "OPEN")
    if status not in ("OPEN", "CLOSED", "CV"):
        raise record.line.error(f'the status is "{status}", but must be OPEN, CLOSED or CV.')
    return float(length), status == "CV", status


def _pump(record: _Record) -> tuple[float, bool, str]:
    record.need("ID", "start node", "end node")
    return 0.0, True, "OPEN"


def _valve(record: _Record) -> tuple[float, bool, str]:
    record.need("ID", "start node", "end node", "diameter", "type")
    if (kind := record.words[4].upper()) not in _VALVE_IS_ONE_WAY:
        raise record.line.error(f'the type is "{record.words[4]}", but must be one of {", ".join(_VALVE_IS_ONE_WAY)}.')
    return 0.0, _VALVE_IS_ONE_WAY[kind], "OPEN"


_PROPERTIES = {LinkKind.PIPE: _pipe, LinkKind.PUMP: _pump, LinkKind.VALVE: _valve}
"""For each kind of link, what reads its length, whether it is one-way, and its status."""


def _sections(path: Path) -> Mapping[str, list[_Record]]:
    sections: dict[str, list[_Record]] = {name: [] for name in _READ}
    section, lines = "", _without_comments(path)
    for line, content in lines:
        if content.startswith("[") and (heading := _section(line, content, section)):
            section = heading
            if section == "END":
                break
        elif section in sections:
            words = [clean(quoted or bare) for quoted, bare in _WORD.findall(content)]
            if not words[0]:
                raise line.error("the ID is empty.")
            sections[section].append(_Record(line, words))
    if unread := next((line for line, content in lines if content.startswith("[")), None):
        log.warning("%s: what follows [END] is not read, as in EPANET.", unread.place)
    return sections


def _without_comments(path: Path) -> Iterator[tuple[TextLine, str]]:
    for line in read_lines(path, ";"):
        if content := line.text.partition(";")[0].strip():
            yield line, content


def _section(line: TextLine, content: str, current: str) -> str | None:
    """The section that this line opens. None for a line of the title, or an ID, that merely starts with a bracket."""
    inside, closed, rest = content[1:].partition("]")
    name = inside.strip().upper()
    for known in (*_READ, *_NOT_READ):
        if name in (known, known.removesuffix("S")):
            return known
    if closed and rest:
        return None
    # To skip a misspelt [PIPES] would leave out part of the network.
    if meant := get_close_matches(name, (*_READ, *_NOT_READ), n=1, cutoff=0.8):
        raise line.error(f"there is no section {content[:40]}. Did you mean [{meant[0]}]?")
    if current == "TITLE":
        return None
    log.warning("%s: the section %s is unknown, and is not read.", line.place, content[:40])
    return content
