"""The places at which a feed's trains call. The platforms of a station are one place."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from turnout import text
from turnout.inputs.gtfs.files import FeedFiles

SAME_PLACE_METRES = 500  # Metres between stops of one name that have no parent to join them.
METRES_A_DEGREE = 111_200


@dataclass(frozen=True)
class FeedStop:
    name: str
    """No other has it."""
    longitude: float
    latitude: float
    ids: tuple[str, ...]
    """Those of its platforms and its parent station."""


@dataclass(frozen=True)
class Platform:
    """Where at its stop a train calls."""

    track: str
    """See `track_number`. Empty if the feed has no `platform_code`."""
    longitude: float
    latitude: float


def track_number(code: str) -> str:
    """What a feed's `platform_code` and a map's `railway:track_ref` have in common: `Gleis 04 A-C` is `4`."""
    return found[0].lstrip("0") or "0" if (found := re.search("[0-9]+", code)) else code.strip().casefold()


class StopTable:
    """The rows of `stops.txt`."""

    def __init__(self, files: FeedFiles) -> None:
        columns = ["stop_id", "stop_lat", "stop_lon"], ["stop_name", "parent_station", "platform_code"]
        self.rows = rows = files.read("stops.txt", *columns).distinct("stop_id")
        self.ids = rows.column("stop_id")
        self._ids, self._names = self.ids.to_pylist(), rows.texts("stop_name")
        self._degrees = rows.degrees("stop_lon", 180) + 1j * rows.degrees("stop_lat", 90)
        self._parents = rows.places_in("parent_station", self.ids).tolist()
        self._codes = rows.texts("platform_code")

    def faults(self, used: Iterable[int]) -> dict[int, str]:
        """Of those among the rows that are bad, or that have no place on the globe."""
        for row in (used := list(used)):
            if not cmath.isfinite(self._at(row)):
                self.rows.reject(row, f'trains call at "{self._name(row)}", but it has no stop_lat and stop_lon.')
        faults = self.rows.faults()
        return {row: faults[row] for row in used if row in faults}

    def platform(self, row: int) -> Platform:
        return Platform(track_number(self._codes[row]), self._at(row).real, self._at(row).imag)

    def places(self, used: Iterable[int]) -> tuple[tuple[FeedStop, ...], dict[int, int]]:
        """The places of these rows, and the number of each row's. A place lies amid the platforms that trains use,
        which are nearer to the tracks than a station's building is."""
        groups: dict[str, list[list[int]]] = defaultdict(list)
        by_station = defaultdict(list)
        for row in used:
            by_station[self._lineage(row)[-1]].append(row)
        for station, rows in sorted(by_station.items(), key=lambda item: self._ids[item[0]]):
            namesakes = groups[self._name(station).casefold()]
            beside = [
                group for group in namesakes if _metres(self._at(group[0]), self._at(rows[0])) <= SAME_PLACE_METRES
            ]
            if beside:
                beside[0] += rows
            else:
                namesakes.append(rows)
        stops: list[FeedStop] = []
        place_of: dict[int, int] = {}
        for _, namesakes in sorted(groups.items()):
            for rows in namesakes:
                station = self._lineage(rows[0])[-1]
                name = self._name(station) + (f" ({self._ids[station]})" if len(namesakes) > 1 else "")
                middle = sum(map(self._at, rows)) / len(rows)
                ids = sorted({self._ids[one] for row in rows for one in self._lineage(row)})
                place_of |= dict.fromkeys(rows, len(stops))
                stops.append(FeedStop(name, middle.real, middle.imag, tuple(ids)))
        return tuple(stops), place_of

    def _lineage(self, row: int) -> list[int]:
        """The row, its parent, and so on."""
        rows = [row]
        while (parent := self._parents[rows[-1]]) >= 0 and parent not in rows:
            rows.append(parent)
        return rows

    def _name(self, row: int) -> str:
        return text.clean(self._names[row]) or text.clean(self._ids[row])

    def _at(self, row: int) -> complex:
        for place in map(complex, self._degrees[self._lineage(row)]):
            if math.isfinite(abs(place)) and place != 0:  # Some feeds write 0, 0 for an unknown place.
                return place
        return complex(math.nan)


def _metres(one: complex, other: complex) -> float:
    east = (one.real - other.real) * math.cos(math.radians(one.imag))
    return METRES_A_DEGREE * math.hypot(east, one.imag - other.imag)
