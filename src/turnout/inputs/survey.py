"""Tracks as they were surveyed: points, and the straight segments between them. Layouts and maps both give this."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import msgspec

Stops = Sequence[tuple[str, tuple[float, float]]]
"""A timetable's stops, each with its longitude and latitude. They serve as stations where a map has none."""


class SurveyPoint(msgspec.Struct, gc=False):
    """A place on a track, in metres. Finland has 47,000, and a struct is much quicker to make than a dataclass."""

    x: float
    y: float
    station: str | None
    """The station of a switch or a track end. None for a point that only shapes a track."""
    neighbours: list[str] = []
    """The points to which a segment leads."""


@dataclass(frozen=True)
class WayPiece:
    """A length of track of which a map says the same throughout. What it does not state is empty or None."""

    length: float = 0
    direction: int | None = None
    """1 if trains usually run along it, -1 if against it, and 0 if both ways."""
    service: str = ""
    """`siding`, `yard`, `spur` or `crossover`. Empty on a running line."""
    usage: str = ""
    """Such as `main` or `branch`."""
    traffic_mode: str = ""
    """`passenger`, `freight` or `mixed`."""
    speed: float | None = None
    """In km/h."""
    railway: str = ""
    """The kind of track, such as `rail` or `light_rail`."""
    gauges: tuple[str, ...] = ()
    tracks: int = 1
    """How many tracks the one way is drawn for."""
    line_ref: str = ""
    line_name: str = ""
    track_ref: str = ""
    """The track's number in its station."""
    stop: str = ""
    """The name of a stopping point that is mapped on it."""


@dataclass(frozen=True)
class NamedPlace:
    """A station, a stop or a settlement, in metres."""

    name: str
    x: float
    y: float
    is_stop: bool = True
    code: str = ""
    """What the study calls a station, if not by its name."""


@dataclass(frozen=True)
class Survey:
    """An undirected graph of named points."""

    points: dict[str, SurveyPoint]
    stations: set[str]
    """Those whose tracks are all there. Of their neighbours, only the nearest switches may be."""
    crs: str = ""
    credit: str = ""
    doubts: dict[str, list[str]] = field(default_factory=dict)
    """The names of points, by what is odd there."""
    guesses: tuple[str, ...] = ()
    """The kinds of doubt that can change a result."""
    map_ids: dict[str, str] = field(default_factory=dict)
    """For a map, each point's id there."""
    clipped: frozenset[str] = frozenset()
    """For a map, the points at which the extract cuts off a track."""
    ways: dict[tuple[str, str], WayPiece] = field(default_factory=dict)
    """For a map, what it says of the segment from one point to another."""
    named_places: tuple[NamedPlace, ...] = ()
