"""What both versions of railML are read into."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

Tip = tuple[str, int]
"""A track, and 0 for its beginning or 1 for its end."""
Place = tuple[float, float]


class Role(IntEnum):
    """Of several features at one node, the first in this order names it."""

    SWITCH = 0
    SWITCH_PART = 1
    OPEN_END = 2
    PLAIN = 3
    """A buffer stop, or a crossing without slips."""
    PLACE = 4
    """An operational point whose tracks are not given."""


@dataclass(frozen=True)
class Feature:
    id: str
    role: Role
    name: str = ""
    station: str = ""


@dataclass(frozen=True)
class Track:
    """It has no switch between its tips. Its places are in the order of the file's axes."""

    length: float | None
    ends: tuple[Place | None, Place | None] = (None, None)
    bends: tuple[Place, ...] = ()


class Finding(NamedTuple):
    kind: str
    id: str
    detail: str = ""
    is_remark: bool = False


@dataclass
class Topology:
    source: str
    tracks: dict[str, Track] = field(default_factory=dict)
    meetings: list[tuple[Tip, Tip]] = field(default_factory=list)
    """Tips that lie at one node, whether or not a train can pass between them."""
    moves: set[tuple[Tip, Tip]] = field(default_factory=set)
    """A train that leaves a track by the first tip may enter another by the second."""
    features: dict[Tip, list[Feature]] = field(default_factory=lambda: defaultdict(list))
    stations: dict[Tip, str] = field(default_factory=dict)
    crs: str = ""
    """Empty if the places are those of a drawing."""
    findings: list[Finding] = field(default_factory=list)

    def meet(self, one: Tip, other: Tip, forth: bool = True, back: bool = True) -> None:
        self.meetings.append((one, other))
        self.moves.update(move for move, is_open in (((one, other), forth), ((other, one), back)) if is_open)


def epsg(definition: str) -> str:
    """From a code, a URN or an address that ends in one. Empty for anything else."""
    code = re.fullmatch(r"(?:.{0,80}epsg.{0,40}?(?<!\d))?(\d{4,5})/?", definition, re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else ""
