"""The TNTP files of the Transportation Networks collection: links, trips and the coordinates of nodes.

A file opens with metadata such as `<FIRST THRU NODE> 39`. A tilde starts a comment, and a semicolon ends a record.
See github.com/bstabler/TransportationNetworks.
"""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from turnout.errors import TurnoutError, caveat
from turnout.inputs.lines import TextLine, read_lines
from turnout.text import clean

TOTAL_TOLERANCE = Decimal("0.001")
"""The share by which the trips may differ from their stated total. Files round both."""

_TAG = re.compile(r"<([^<>]*)>([^<]*)")
_NODE = re.compile(r"\+?(\d{1,18})(\.0*)?", re.ASCII)
_ORIGIN = re.compile(r"origin\s*:?\s*([^\s;:]*)[\s;:]*", re.IGNORECASE)
_TRIP = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+?)(?:,?(?:\s|;|$)[\s;]*)")
_HEADINGS = {
    "tail": re.compile(r"(init|tail|from|start|a)_?(node)?"),
    "head": re.compile(r"(term|head|to|end)_?(node)?|b_?node"),
    "capacity": re.compile(r"cap(acity)?(_.*)?"),
    "length": re.compile(r"(len(gth)?|dist(ance)?)(_.*)?"),
}
_USUAL_COLUMNS = {"tail": 0, "head": 1, "capacity": 2, "length": 3}
_HEADINGS_OF_SEVERAL_WORDS = re.compile(r" (?=(node|limit|id)\b)|(?<=free) |(?<=flow) (?=time)|(?<=link) (?=type)")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OneWayLink:
    tail: int
    head: int
    capacity: Decimal | None
    length: Decimal | None


@dataclass(frozen=True)
class RoadFile:
    links: list[OneWayLink]
    first_thru_node: int
    """No route passes through a node with a lower number."""


@dataclass(frozen=True)
class Trip:
    line: TextLine
    origin: int
    destination: int
    volume: Decimal


@dataclass(frozen=True)
class _Parts:
    metadata: dict[str, TextLine]
    """For each tag, in capitals, its line with only the value as text."""
    comments: list[str]
    """Those above the first record."""
    records: list[TextLine]

    def stated(self, tag: str) -> Decimal | None:
        """The number behind a tag. Files write -1, or nothing, for one that is unknown."""
        if tag not in self.metadata or not (words := _words(self.metadata[tag].text)):
            return None
        value = self.metadata[tag].amount(words[0], f"<{tag}>", signed=True)
        return value if value >= 0 else None


def _parts(path: Path) -> _Parts:
    parts = _Parts({}, [], [])
    for line in read_lines(path, "~"):
        content, *comments = re.split("~|#|^//", line.text, maxsplit=1)
        if content.startswith("<"):
            if not (tags := _TAG.findall(content)):
                raise line.error('the tag is not closed with ">".')
            for tag, value in tags:
                name = clean(tag.replace("_", " ")).upper().replace("THROUGH", "THRU")
                parts.metadata[name] = TextLine(path, line.number, value.strip(" \t:="))
        elif content.strip(" \t;,"):
            parts.records.append(TextLine(path, line.number, content.strip()))
        if not parts.records and "ORIGINAL" not in content.upper():
            parts.comments.extend(comments)
    return parts


def _words(record: str) -> list[str]:
    """Commas separate only where nothing else does, since they may be decimal marks."""
    words = record.replace(";", " ").replace('"', " ").split()
    if len(words) == 1 or all(word.endswith(",") for word in words[:-1]):
        return record.replace('"', "").strip(" \t;,").replace(",", " ").split()
    return words


def _node(line: TextLine, word: str) -> int:
    if not (found := _NODE.fullmatch(word)):
        raise line.error(f'a node is a whole number, but found "{word[:40]}".')
    return int(found[1])


def read_links(path: Path) -> RoadFile:
    """The links of a `_net.tntp` file."""
    parts = _parts(path)
    records, headers = parts.records, parts.comments
    if records and _ORIGIN.match(records[0].text):
        raise records[0].error("this is a file of trips. It belongs under traffic.tntp, and the links here.")
    if records and _columns(records[0].text):
        headers, records = [records[0].text], records[1:]
    if not records:
        raise TurnoutError(f"{path}: the file has no links.")
    columns = next(filter(None, map(_columns, reversed(headers))), _USUAL_COLUMNS)
    rows = [(line, _words(line.text)) for line in records]
    widths = sorted(len(words) for _, words in rows)
    usual = widths[len(widths) // 2]
    links = []
    for line, words in rows:
        if len(words) < usual and len(cells := line.text.rstrip("; \t").split("\t")) == usual:
            words = [cell.strip() for cell in cells]  # Tabs keep the place of an empty value.
        # A value that is missing, or two lines that have run together, would shift the columns unseen.
        if len(words) <= max(columns.values()) or not usual <= len(words) < 2 * usual:
            expected = f"the others have {usual}" if usual != len(words) else f"it needs {', '.join(columns)}"
            raise line.error(f"the link has {len(words)} values, but {expected}.")
        tail, head = (_node(line, words[columns[end]]) for end in ("tail", "head"))
        capacity, length = (
            line.amount(words[columns[name]], f"the {name}") if name in columns else None
            for name in ("capacity", "length")
        )
        links.append(OneWayLink(tail, head, capacity, length))
    _check_count(parts, len(links))
    return RoadFile(links, _first_thru_node(path, parts))


def _columns(header: str) -> Mapping[str, int] | None:
    """Where each value stands, if this line names the columns."""
    plain = re.sub(r"\(.*?\)|\[.*?\]|~", "", header.casefold())
    headings = _HEADINGS_OF_SEVERAL_WORDS.sub("_", plain).replace(";", " ").replace(",", " ").replace('"', "").split()
    columns: dict[str, int] = {}
    for index, heading in enumerate(headings):
        for name, pattern in _HEADINGS.items():
            if pattern.fullmatch(heading):
                columns.setdefault(name, index)
    # Prose such as "from the survey to the model" is no header.
    is_header = {"tail", "head"} <= columns.keys() and abs(columns["tail"] - columns["head"]) == 1
    return columns if is_header and min(columns.values()) <= 1 else None


def _check_count(parts: _Parts, found: int) -> None:
    stated = parts.stated("NUMBER OF LINKS")
    if not stated or stated == found:
        return
    line, differs = parts.metadata["NUMBER OF LINKS"], f"<NUMBER OF LINKS> is {stated}, but the file has {found}"
    if found < stated:
        raise line.error(
            f"{differs}, and ends at line {parts.records[-1].number}. "
            "Is it cut short? If links were taken out on purpose, correct the number."
        )
    log.warning("%s: %s. All are read.", line.place, differs)


def _first_thru_node(path: Path, parts: _Parts) -> int:
    first = parts.stated("FIRST THRU NODE")
    if first is None:
        caveat(log, f"{path.name} gives no <FIRST THRU NODE>, so routes may pass through zones.")
    return int(first or 0)


def read_trips(path: Path) -> list[Trip]:
    """The entries of a `_trips.tntp` file, with those that are 0 or stay within a zone."""
    parts = _parts(path)
    trips: dict[tuple[int, int], Trip] = {}
    origin, origins = None, set()
    for line in parts.records:
        position = 0
        if heading := _ORIGIN.match(line.text):
            origin, position = _node(line, heading[1]), heading.end()
            origins.add(origin)
        if origin is None:
            raise line.error(f'trips start with a line such as "Origin 1", but found "{line.text[:40]}".')
        while position < len(line.text):
            if not (entry := _TRIP.match(line.text, position)):
                raise line.error(f'a trip is written "destination : volume;", but found "{line.text[position:][:40]}".')
            trip = Trip(line, origin, _node(line, entry[1]), line.amount(entry[2], "the volume"))
            if (earlier := trips.setdefault((origin, trip.destination), trip)) is not trip:
                raise line.error(
                    f"the trips from {origin} to {trip.destination} are given in line {earlier.line.number} already."
                )
            position = entry.end()
    if origin is None:
        raise TurnoutError(f"{path}: the file has no trips.")
    _check_total(parts, sum((trip.volume for trip in trips.values()), Decimal(0)), len(origins))
    return list(trips.values())


def _check_total(parts: _Parts, found: Decimal, origins: int) -> None:
    stated = parts.stated("TOTAL OD FLOW")
    if not stated or abs(found - stated) <= TOTAL_TOLERANCE * stated:
        return
    last, differs = parts.records[-1], f"<TOTAL OD FLOW> is {stated:f}, but the trips add up to {found:f}"
    stops_early = origins < (parts.stated("NUMBER OF ZONES") or 0) or not last.text.endswith(";")
    if found < stated and stops_early:
        raise parts.metadata["TOTAL OD FLOW"].error(
            f"{differs}, and end at line {last.number}. "
            "Is the file cut short? If trips were taken out on purpose, correct the total."
        )
    caveat(log, f"In {last.path.name}, {differs}. The trips are taken as they stand.")


def read_coordinates(path: Path) -> dict[int, tuple[float, float]]:
    """The x and y of each node in a `_node.tntp` file."""
    records = _parts(path).records
    if records and not any(_NODE.fullmatch(word) for word in _words(records[0].text)[:1]):
        records = records[1:]
    places: dict[int, tuple[float, float]] = {}
    for line in records:
        if len(words := _words(line.text)) < 3:
            raise line.error(f"a node needs its number, x and y, but the line has {len(words)} values.")
        x, y = (float(line.amount(word, "the coordinate", signed=True)) for word in words[1:3])
        if places.setdefault(_node(line, words[0]), (x, y)) != (x, y):
            raise line.error(f"node {words[0]} is given twice.")
    return places
