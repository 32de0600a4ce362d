"""EPANET's `.inp` files: the nodes, the links with their statuses, the mean demands and the map. No hydraulics.

Sections such as `[PIPES]` come in any order and letter case, and may be repeated. A semicolon starts a comment.
A keyword may have more letters after it, as in `Opened`. A line that EPANET passes over gets a warning, and no refusal.
Rossman and others (2020), "EPANET 2.2 User Manual", appendix C.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from difflib import get_close_matches
from enum import StrEnum
from functools import cached_property, reduce
from itertools import pairwise
from pathlib import Path

from turnout.errors import TurnoutError, suggestion
from turnout.inputs.lines import TextLine, read_lines
from turnout.text import clean

Point = tuple[float, float]

_NEEDED = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES"),
    *("DEMANDS", "PATTERNS", "OPTIONS", "STATUS", "END"),
)
"""The sections that bear on the answer."""
_READ = (*_NEEDED, "COORDINATES", "VERTICES", "CONTROLS", "RULES")
_NOT_READ = (
    *("TITLE", "TAGS", "CURVES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES"),
    *("REACTIONS", "MIXING", "TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS"),
)
_SHORTEST_HEADING = 4  # EPANET 2.0 reads so many letters of a section's name: [JUNC] will do.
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
    length: float = 0.0
    one_way: bool = False
    closed: bool = False
    """Until a control or a rule opens it."""
    regulates: bool = False
    """It is a PRV or a PSV, and so one-way unless it is fixed open."""
    vertices: tuple[Point, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.kind} {self.id}"

    def with_status(self, status: str | Decimal) -> "WaterLink":
        """After a line of [STATUS]: OPEN, CLOSED, a pump's speed or a valve's setting."""
        if self.kind == LinkKind.PUMP:
            return replace(self, closed=status in ("CLOSED", 0))
        if self.kind == LinkKind.VALVE:
            return replace(self, closed=status == "CLOSED", one_way=self.regulates and isinstance(status, Decimal))
        # A pipe has no setting, and a check valve follows the flow.
        return self if self.one_way or isinstance(status, Decimal) else replace(self, closed=status == "CLOSED")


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

    def status(self) -> str | Decimal:
        self.need("link", "status")
        return _keyword(self.words[-1], ("OPEN", "CLOSED")) or self.amount(-1, "the status", signed=False)


class WaterFile:
    """An `.inp` file. Its nodes are read at once; the rest when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ignored: list[str] = []
        """What is wrong with each line that was passed over."""
        self._sections = _sections(path)
        self.nodes = self._nodes()

    def _of_kind(self, kind: NodeKind | LinkKind) -> list[_Record]:
        return self._sections[f"{kind.upper()}S"]

    def _nodes(self) -> dict[str, WaterNode]:
        ids = {record.words[0] for kind in NodeKind for record in self._of_kind(kind)}
        places = dict(self._points("COORDINATES", "node", ids))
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

    def _points(self, section: str, kind: str, ids: set[str]) -> Iterator[tuple[str, Point]]:
        for record in self._sections[section]:
            with self._ignoring_damage():
                if record.words[0] not in ids:
                    raise record.line.error(f'no {kind} "{record.words[0]}".')
                yield record.words[0], record.point()

    @contextmanager
    def _ignoring_damage(self) -> Iterator[None]:
        try:
            yield
        except TurnoutError as error:
            self.ignored.append(str(error))

    @cached_property
    def links(self) -> list[WaterLink]:
        """The pipes, then the pumps, then the valves."""
        lines: dict[tuple[LinkKind, str], int] = {}
        links = []
        for kind in LinkKind:
            for record in self._of_kind(kind):
                link = _READERS[kind](record)
                if (first := lines.setdefault((kind, link.id), record.line.number)) != record.line.number:
                    raise record.line.error(f'the {kind.lower()} "{link.id}" is given in line {first} too.')
                if self._node(record, 1) == self._node(record, 2):
                    raise record.line.error(f'the {kind.lower()} leads from "{link.start}" to itself.')
                links.append(link)
        if not links:
            raise TurnoutError(f"{self.path}: the file has no [PIPES]. Is it cut short?")
        vertices: dict[str, list[Point]] = defaultdict(list)
        for link_id, point in self._points("VERTICES", "link", {link.id for link in links}):
            vertices[link_id].append(point)
        statuses = self._statuses({link.id for link in links})
        return [
            reduce(WaterLink.with_status, statuses[link.id], replace(link, vertices=tuple(vertices[link.id])))
            for link in links
        ]

    def _statuses(self, ids: set[str]) -> Mapping[str, list[str | Decimal]]:
        """What each link is set to, in order: by [STATUS], and then a pump by the mean of its pattern of speeds."""
        statuses: dict[str, list[str | Decimal]] = defaultdict(list)
        for record in self._sections["STATUS"]:
            with self._ignoring_damage():
                status, named = record.status(), record.words[:-1]
                meant = ids.intersection(named) if len(named) == 1 else _in_range(ids, *named[:2])
                if not meant:
                    raise record.line.error(f'no link "{" to ".join(named[:2])}".')
                for link_id in meant:
                    statuses[link_id].append(status)
        for record in self._of_kind(LinkKind.PUMP):
            for key, pattern in pairwise(record.words[3:]):
                if _keyword(key, ["PATT"]) and pattern in self._pattern_means:
                    statuses[record.words[0]].append(self._pattern_means[pattern])
        return statuses

    @cached_property
    def controlled(self) -> set[str]:
        """The IDs of the links that a control or a rule sets."""
        ids, is_action = {record.words[1] for record in self._sections["CONTROLS"] if record.words[1:]}, False
        for record in self._sections["RULES"]:  # THEN PUMP 8 STATUS IS OPEN, and any AND after it.
            if (clause := record.words[0].upper()) != "AND":
                is_action = clause in ("THEN", "ELSE")
            ids.update(record.words[2:3] if is_action else ())
        return ids

    def _option(self, name: str) -> _Record | None:
        """The last line of [OPTIONS] that gives this one a value, with only the value as its words."""
        key = name.split()
        for record in reversed(self._sections["OPTIONS"]):
            if [word.upper() for word in record.words[: len(key)]] == key and record.words[len(key) :]:
                return _Record(record.line, record.words[len(key) :])
        return None

    @cached_property
    def demands(self) -> dict[str, Decimal]:
        """Each junction's mean demand. As in EPANET, its lines in [DEMANDS] replace the one in [JUNCTIONS]."""
        means = self._pattern_means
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
        for record in self._sections["DEMANDS"]:
            record.need("junction", "demand")
            if self._is_multiplier(record):
                continue
            if (name := self._node(record, 0)) in demands:
                listed[name] += mean_demand(record, 1)
            else:
                self.ignored.append(f'{record.line.place}: "{name}" is no junction, and can have no demand.')
        return {name: listed.get(name, demand) for name, demand in demands.items()}

    def _is_multiplier(self, record: _Record) -> bool:
        return bool(_keyword(record.words[0], ["MULT"])) and record.words[0] not in self.nodes

    @property
    def demand_multiplier(self) -> Decimal:
        """Of [OPTIONS], or of a line in [DEMANDS] as older files have it."""
        older = [_Record(one.line, one.words[1:]) for one in self._sections["DEMANDS"] if self._is_multiplier(one)]
        given = older[-1] if older else self._option("DEMAND MULTIPLIER")
        return given.amount(0, "the demand multiplier") if given else Decimal(1)

    @cached_property
    def _pattern_means(self) -> dict[str, Decimal]:
        factors: dict[str, list[Decimal]] = defaultdict(list)
        for record in self._sections["PATTERNS"]:
            factors[record.words[0]] += [record.amount(at, "a multiplier") for at in range(1, len(record.words))]
        return {name: sum(cycle, Decimal(0)) / len(cycle) if cycle else Decimal(1) for name, cycle in factors.items()}


def _keyword(word: str, keywords: Iterable[str]) -> str | None:
    return next((keyword for keyword in keywords if word.upper().startswith(keyword)), None)


def _in_range(ids: Iterable[str], first: str, last: str) -> set[str]:
    """By the numbers with which they start if both ends start with one, and otherwise in the order of the alphabet."""

    def number(link_id: str) -> int:
        return int(digits[0]) if (digits := re.match(r"\+?[0-9]{1,18}", link_id)) else 0

    if (low := number(first)) and (high := number(last)):
        return {link_id for link_id in ids if low <= number(link_id) <= high}
    return {link_id for link_id in ids if first <= link_id <= last}


def _link(kind: LinkKind, record: _Record, *more: str) -> WaterLink:
    record.need("ID", "start node", "end node", *more)
    return WaterLink(kind, record.words[0], record.words[1], record.words[2])


def _pipe(record: _Record) -> WaterLink:
    link = _link(LinkKind.PIPE, record, "length", "diameter", "roughness")
    length = record.amount(3, "the length", signed=False)
    record.amount(4, "the diameter")
    record.amount(5, "the roughness")
    # The minor loss in front of the status may be left out.
    written = next((word for word in record.words[6:8] if word[:1].isalpha()), "OPEN")
    if not (status := _keyword(written, ("OPEN", "CLOSED", "CV"))):
        raise record.line.error(f'the status is "{written}", but must be OPEN, CLOSED or CV.')
    return replace(link, length=float(length), one_way=status == "CV", closed=status == "CLOSED")


def _pump(record: _Record) -> WaterLink:
    link = replace(_link(LinkKind.PUMP, record), one_way=True)
    speeds = [at + 1 for at in range(3, len(record.words) - 1, 2) if _keyword(record.words[at], ["SPEE"])]
    return link.with_status(record.amount(speeds[-1], "the speed")) if speeds else link


def _valve(record: _Record) -> WaterLink:
    link = _link(LinkKind.VALVE, record, "diameter", "type")
    if not (kind := _keyword(record.words[4], _VALVE_IS_ONE_WAY)):
        raise record.line.error(f'the type is "{record.words[4]}", but must be one of {", ".join(_VALVE_IS_ONE_WAY)}.')
    return replace(link, one_way=_VALVE_IS_ONE_WAY[kind], regulates=_VALVE_IS_ONE_WAY[kind])


_READERS = {LinkKind.PIPE: _pipe, LinkKind.PUMP: _pump, LinkKind.VALVE: _valve}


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
            if not words[0] and section in _NEEDED:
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
        if name in (known, known.removesuffix("S")) or (len(name) >= _SHORTEST_HEADING and known.startswith(name)):
            return known
    if closed and rest:
        return None
    # To skip a misspelt [PIPES] would leave out part of the network.
    if (meant := get_close_matches(name, (*_READ, *_NOT_READ), n=1, cutoff=0.8)) and meant[0] in _NEEDED:
        raise line.error(f"there is no section {content[:40]}. Did you mean [{meant[0]}]?")
    if current == "TITLE" and not meant:
        return None
    log.warning("%s: the section %s is unknown, and is not read.", line.place, content[:40])
    return content
