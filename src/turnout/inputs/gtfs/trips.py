"""A feed's trips: which of them are trains, of what line, under what number, and when they leave."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.gtfs.calendar import read_calendar
from turnout.inputs.gtfs.files import FeedFiles, Rows, whole_number
from turnout.study.traffic import RAIL_ROUTE_TYPES

MODES = ("tram", "metro", "rail", "bus", "ferry", "cable tram", "aerial lift", "funicular")
BUS_TYPES = (3, *range(200, 210), *range(700, 717))
UNKNOWN_TYPE = -1
OTHER_AGENCY = "agency not chosen"
REPLACEMENT_BUS = "replacement bus"
NO_TIME = NO_NUMBER = -1
BUS_LABEL = re.compile(r"(?i)(bus|sev|ev|zka)(?![^\W\d])")
"""How a short name begins: Schienenersatzverkehr, Ersatzverkehr, and Zastępcza Komunikacja Autobusowa."""
BUS_WORDS = re.compile(r"(?i)replacement (bus|coach)|rail replacement|bus replacement|ersatz(verkehr|bus)")
NUMBERED = re.compile(r"(?:[^\W\d]{1,5}[ -]?)?([0-9]{1,9})")
"""Such as `1672` or `ICE 1672`."""
TRIPS_OF_A_TRAIN = 1.5  # A route with more trips a day, on average, is a line, and its number is no train's.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Line:
    """What a route is known by."""

    route_type: int
    agencies: tuple[str, ...]
    """Its agency's id and name."""
    lines: tuple[str, ...]
    """Its id, its short name and its long name."""


class Trips:
    """The trips of the chosen route types, the buses that replace some, and those whose type a bad row hides."""

    def __init__(self, files: FeedFiles, route_types: Collection[int], agencies: Sequence[str]) -> None:
        self.files = files
        optional = ["agency_id", "route_short_name", "route_long_name"]
        routes = files.read("routes.txt", ["route_id", "route_type"], optional).distinct("route_id")
        optional = ["trip_short_name", "trip_headsign", "shape_id", "block_id", "trip_route_type", "route_type"]
        rows = files.read("trips.txt", ["route_id", "service_id", "trip_id"], optional)
        of_route, of_trip = _types(routes, rows)
        is_train = np.isin(of_route, list(route_types)) | np.isin(of_trip, list(route_types))
        if not is_train.any():
            raise _no_trains(files, route_types, of_trip)
        is_read = is_train | (of_trip == UNKNOWN_TYPE)
        if not is_read.all():
            log.info("Trips that are no trains, and are not read: %s.", _by_type(of_trip[~is_read]))
        self.other_ids = rows.only(~is_read).column("trip_id")
        self.rows = rows = rows.only(is_read).distinct("trip_id")
        self.ids, self.types = rows.column("trip_id"), _types(routes, rows)[1]
        self.routes = rows.places_in("route_id", routes.column("route_id"))
        self.lines = _lines(files, routes, self.routes, self.types)
        """Each trip's."""
        self.left_out = self._reasons(route_types, agencies)
        """For each trip, why it is no train of the study. Empty if it is one."""
        self.is_chosen = np.array([not reason for reason in self.left_out])
        self.calendar, schedule_ids, of_schedules = read_calendar(files)
        self.schedules = rows.places_in("service_id", schedule_ids)
        self.undecided = inherited(of_schedules, self.schedules)
        """The trips whose days a bad row hides, each with that fault."""
        self.faults = self.undecided | inherited(routes.faults(), self.routes) | rows.faults()
        """For each trip that uses a bad row, the fault of one."""
        self.lacking_stops: set[int] = set()
        """Those of them that have a stop without a place."""
        if (span := self.calendar.span(np.unique(self.schedules[self.is_chosen]))) is None:
            none = f"{files.path}: the calendar gives no day to any of the {self.is_chosen.sum():,} rail trips."
            raise TurnoutError(next(iter(self.undecided.values()), none))
        self.span = span
        if undated := rows.only((self.schedules < 0) & (self.types != UNKNOWN_TYPE)).texts("trip_id"):
            caveat(log, f"Trips whose service_id is in no calendar never run: {listing(undated)}.")

    def departures(self, first_times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The trip and the time of each, and whether a headway gives it: from its start until before its end."""
        columns = ["trip_id", "start_time", "end_time", "headway_secs"]
        rows = self.files.read("frequencies.txt", columns, needed=False)
        rows = rows.only(rows.places_in("trip_id", self.ids) >= 0).distinct("trip_id", "start_time")
        trips, headway = rows.places_in("trip_id", self.ids), rows.parsed("headway_secs", whole_number).astype(int)
        start, end = rows.parsed("start_time", seconds), rows.parsed("end_time", seconds)
        rows.reject(headway == 0, "headway_secs must be above 0.")
        backwards = (start == NO_TIME) | (end < start)
        rows.reject(backwards, "start_time must come before end_time. After midnight, write 24:30:00.")
        self.faults |= (faults := rows.faults(trips))
        is_sound = ~np.isin(trips, list(faults))
        rows, (trips, headway, start, end) = rows.only(is_sound), np.array([trips, headway, start, end])[:, is_sound]
        order = np.lexsort((start, trips))
        if (overlaps := (np.diff(trips[order]) == 0) & (start[order][1:] < end[order][:-1])).any():
            row = rows.numbers[order[overlaps.argmax() + 1]]
            caveat(log, f"{rows.source}, row {row}: headways of one trip overlap. The trains of both count.")
        counts = -((start - end) // headway)
        if counts.sum() > (limit := self.files.limits.feed_departures):
            row = rows.numbers[counts.argmax()]
            raise TurnoutError(f"{rows.source}, row {row}: the headways make over {limit:,} trains a day.")
        row_of = np.repeat(np.arange(len(rows)), counts)
        turn = np.arange(len(row_of)) - (counts.cumsum() - counts)[row_of]
        timed = np.setdiff1d(np.arange(len(self.rows)), trips)
        trip_of = np.concatenate([timed, trips[row_of]])
        times = np.concatenate([first_times[timed], start[row_of] + turn * headway[row_of]])
        return trip_of, times, np.arange(len(trip_of)) >= len(timed)

    def numbers(self, days: Sequence[int], departures: np.ndarray) -> np.ndarray:
        """Each trip's train number: from its short name, from a headsign of digits alone, or from the name of a route
        that is one train. `days` has each trip's days as bits, and `departures` how often it leaves on each."""
        trains, any_day = Counter[int](), defaultdict[int, int](int)
        for route, its_days, count in zip(self.routes.tolist(), days, departures.tolist(), strict=True):
            trains[route] += count * its_days.bit_count()
            any_day[route] |= its_days
        of_routes = {
            route: next((number for name in line.lines[1:] if (number := _number(name)) != NO_NUMBER), NO_NUMBER)
            for route, line in dict(zip(self.routes.tolist(), self.lines, strict=True)).items()
            if trains[route] <= TRIPS_OF_A_TRAIN * any_day[route].bit_count()
        }
        numbers = self.rows.parsed("trip_short_name", _number)
        headsigns = self.rows.parsed("trip_headsign", lambda cell: _number(cell) if cell.isdigit() else NO_NUMBER)
        for others in (headsigns, [of_routes.get(route, NO_NUMBER) for route in self.routes.tolist()]):
            numbers = np.where(numbers == NO_NUMBER, others, numbers)
        return numbers

    def _reasons(self, route_types: Collection[int], agencies: Sequence[str]) -> list[str]:
        wanted = {name.casefold() for name in agencies}
        labels = {
            line.agencies: {text.clean(name).casefold() for name in line.agencies}
            for line in set(self.lines if agencies else ())
        }
        for name in agencies:
            if not any(name.casefold() in spellings for spellings in labels.values()):
                held = listing(sorted(f"{agency[1]} ({agency[0]})" for agency in labels), 20)
                raise TurnoutError(
                    f'traffic.gtfs.agencies: "{name}" runs no train in {self.files.path}. These do: {held}.'
                )

        @cache
        def reason(line: Line, is_called_bus: bool) -> str:
            if wanted and wanted.isdisjoint(labels[line.agencies]) and line.route_type != UNKNOWN_TYPE:
                return OTHER_AGENCY
            if line.route_type not in route_types:
                return "" if line.route_type == UNKNOWN_TYPE else REPLACEMENT_BUS
            is_called_bus |= _names_bus(line.lines[1]) or bool(BUS_WORDS.search(line.lines[2]))
            return REPLACEMENT_BUS if is_called_bus and line.route_type not in BUS_TYPES else ""

        is_called_bus = self.rows.parsed("trip_short_name", _names_bus, bool)
        is_called_bus |= self.rows.parsed("trip_headsign", lambda cell: bool(BUS_WORDS.search(cell)), bool)
        return list(map(reason, self.lines, is_called_bus.tolist()))


def inherited(faults: dict[int, str], uses: np.ndarray) -> dict[int, str]:
    """The faults of some rows, passed on to those that use them. `uses` has the row that each user refers to."""
    return {user: faults[uses[user]] for user in np.flatnonzero(np.isin(uses, list(faults))).tolist()}


@cache
def seconds(cell: str) -> int:
    if not cell:
        return NO_TIME
    if not (found := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?", cell)):
        raise ValueError("a time such as 08:05:00 or 25:10:00")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _types(routes: Rows, trips: Rows) -> tuple[np.ndarray, np.ndarray]:
    """For each trip, its route's type and its own. Some feeds mark a replacement bus by a type in `trips.txt`."""
    types = np.append(routes.parsed("route_type", whole_number, float), np.nan)
    of_route = of_trip = types[trips.places_in("route_id", routes.column("route_id"), "routes.txt")]
    for column in ("route_type", "trip_route_type"):
        stated = trips.parsed(column, lambda cell: whole_number(cell) if cell else np.nan, float)
        of_trip = np.where(np.isnan(stated), of_trip, stated)
    return np.nan_to_num(of_route, nan=UNKNOWN_TYPE).astype(int), np.nan_to_num(of_trip, nan=UNKNOWN_TYPE).astype(int)


def _lines(files: FeedFiles, routes: Rows, route_of: np.ndarray, types: np.ndarray) -> list[Line]:
    """A feed with a single agency need not give it an id."""
    rows = files.read("agency.txt", [], ["agency_id", "agency_name"], needed=False)
    names = dict(zip(rows.texts("agency_id"), rows.texts("agency_name"), strict=True))
    agencies = [*names] * len(routes) if len(names) == 1 else routes.texts("agency_id")
    labels = list(zip(*map(routes.texts, ("route_id", "route_short_name", "route_long_name")), strict=True))

    @cache
    def line(route: int, route_type: int) -> Line:
        agency = agencies[route] if route >= 0 else ""
        return Line(route_type, (agency, names.get(agency, "")), labels[route] if route >= 0 else ("", "", ""))

    return list(map(line, route_of.tolist(), types.tolist()))


def _names_bus(short_name: str) -> bool:
    return bool(BUS_LABEL.match(short_name) or BUS_WORDS.search(short_name))


def _number(name: str) -> int:
    return int(found[1]) if (found := NUMBERED.fullmatch(name)) else NO_NUMBER


def _no_trains(files: FeedFiles, route_types: Collection[int], types: np.ndarray) -> TurnoutError:
    wanted = "rail" if set(route_types) == set(RAIL_ROUTE_TYPES) else f"type {listing(map(str, route_types))}"
    if (types == UNKNOWN_TYPE).any():
        return TurnoutError(f"{next(files.faults())} No other trip is of {wanted}.")
    return TurnoutError(
        f"{files.path}: the feed has no trips of {wanted}. It has {_by_type(types) or 'no trips at all'}. "
        "traffic.gtfs.route_types chooses among them."
    )


def _by_type(types: np.ndarray) -> str:
    counts = Counter(types.tolist()).most_common()
    modes = {kind: f" ({MODES[kind]})" if kind < len(MODES) else "" for kind, _ in counts}
    return listing((f"{trips:,} of route_type {kind}{modes[kind]}" for kind, trips in counts), 12)
