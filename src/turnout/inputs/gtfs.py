"""The trains of a GTFS feed (gtfs.org/documentation/schedule/reference).

A trip is a row of `trips.txt`. It gives a train on each day of its calendar, or with `frequencies.txt` one for each
departure. A train belongs to the day of its calendar, also where its times pass 24:00. Trips with the same stops and
shape share a pattern, so later stages work on thousands of patterns instead of millions of rows.
"""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.gtfs_calendar import Calendar, read_calendar
from turnout.inputs.gtfs_files import FeedFiles, Rows, whole_number
from turnout.inputs.gtfs_stops import FeedStop, StopTable
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.study.traffic import RAIL_ROUTE_TYPES

MOST_CALENDAR_DAYS = 20 * 366  # Days. Some calendars run to the year 9999.
MODES = ("tram", "metro", "rail", "bus", "ferry", "cable tram", "aerial lift", "funicular")
OTHER_AGENCY = "agency not chosen"
NO_STOPS = "has fewer than two stops"
NO_TIME = -1

log = logging.getLogger(__name__)

Times = tuple[int, ...]


@dataclass(frozen=True)
class Pattern:
    stops: tuple[int, ...]
    calls: str
    """For each stop, 1 if passengers may get on or off, and 0 if the train only passes."""
    shape: int | None
    left_out: str
    arrivals: Times
    departures: Times
    """The seconds at each stop of the trip that runs most often, or `NO_TIME`."""
    trains: int
    """In the period."""
    all_trains: int
    """In the whole feed. Names and guesses rest on this, so that they do not change with the period."""


@dataclass(frozen=True)
class Departures:
    """A row for each train of a day on which every schedule runs."""

    trips: tuple[str, ...]
    numbers: np.ndarray
    """`trip_short_name` where that is a number, and else -1."""
    seconds: np.ndarray
    """At the first stop, or `NO_TIME`."""
    schedules: np.ndarray
    patterns: np.ndarray


@dataclass(frozen=True)
class Feed:
    source: str
    stops: tuple[FeedStop, ...]
    patterns: tuple[Pattern, ...]
    shapes: tuple[np.ndarray, ...]
    """Longitudes and latitudes, in two columns."""
    departures: Departures
    calendar: Calendar
    first_day: int
    last_day: int
    """Of the period, as far as the feed covers it. Both are ordinals."""

    def days(self) -> Iterator[tuple[date, np.ndarray]]:
        """Each day of the period, with its rows of `departures`."""
        for day in map(date.fromordinal, range(self.first_day, self.last_day + 1)):
            yield day, np.flatnonzero(self.calendar.running(day)[self.departures.schedules])


def trains_by_date(path: Path, route_types: Collection[int] = RAIL_ROUTE_TYPES) -> dict[date, int]:
    """How many trains run on each day that has any. It is quick, since it does not read `stop_times.txt`."""
    trips = _Trips(FeedFiles(path), route_types, ())
    first, last = trips.span
    schedules = trips.schedules[trips.departures(np.zeros(len(trips.rows), np.int32))[0]]
    per_schedule = np.bincount(schedules[schedules >= 0], minlength=len(trips.calendar.first))
    days = (first + timedelta(offset) for offset in range(min((last - first).days + 1, MOST_CALENDAR_DAYS)))
    return {day: trains for day in days if (trains := int(per_schedule[trips.calendar.running(day)].sum()))}


def read_feed(
    path: Path,
    start: date,
    end: date,
    route_types: Collection[int] = RAIL_ROUTE_TYPES,
    agencies: Sequence[str] = (),
    limits: ReadLimits = LIMITS,
) -> Feed:
    files = FeedFiles(path, limits)
    trips = _Trips(files, route_types, agencies)
    days, all_days = (trips.calendar.day_counts(*period)[trips.schedules] for period in ((start, end), ()))
    first, last = trips.span
    covered = f"The feed's trains run from {first} to {last}"
    if not days[trips.is_chosen].any():
        raise TurnoutError(f"{path}: no train runs from {start} to {end}. {covered}.")
    if start < first or last < end:
        caveat(log, f"{covered}, so the period from {start} to {end} has days without any.")
    stop_table = StopTable(files)
    stop_times = _StopTimes(files, trips, stop_table)
    trip_of, seconds = trips.departures(stop_times.first_departures())
    if (total := days[trip_of].sum()) > limits.feed_trains:
        raise TurnoutError(
            f"{path}: {total:,} trains run from {start} to {end}, over the limit of {limits.feed_trains:,}. "
            "Take a shorter period."
        )
    stops, place_of = stop_table.places(np.flatnonzero(np.bincount(stop_times.stops)).tolist())
    shapes, shape_of = _shapes(files, trips.rows)
    per_day = np.bincount(trip_of, minlength=len(days))
    patterns, pattern_of = _patterns(
        stop_times, place_of, shape_of, trips.is_chosen, per_day * days, per_day * all_days
    )
    numbers = trips.rows.parsed("trip_short_name", lambda cell: int(cell) if re.fullmatch("[0-9]{1,9}", cell) else -1)
    ids = tuple(trips.rows.column("trip_id").take(trip_of).to_pylist())
    departures = Departures(ids, numbers[trip_of], seconds, trips.schedules[trip_of], pattern_of[trip_of])
    period = max(start, first).toordinal(), min(end, last).toordinal()
    return Feed(str(path), stops, patterns, shapes, departures, trips.calendar, *period)


class _Trips:
    """The trips of the chosen route types."""

    def __init__(self, files: FeedFiles, route_types: Collection[int], agencies: Sequence[str]) -> None:
        self.files = files
        routes = files.read("routes.txt", ["route_id", "route_type"], ["agency_id"]).distinct("route_id")
        rows = files.read("trips.txt", ["route_id", "service_id", "trip_id"], ["trip_short_name", "shape_id"])
        route_of = rows.places_in("route_id", routes.column("route_id"), "routes.txt")
        types = routes.parsed("route_type", whole_number)[route_of]
        is_train = np.isin(types, list(route_types))
        if not is_train.any():
            wanted = "rail" if set(route_types) == set(RAIL_ROUTE_TYPES) else f"type {listing(map(str, route_types))}"
            raise TurnoutError(
                f"{files.path}: the feed has no trips of {wanted}. It has {_by_type(types) or 'no trips at all'}. "
                "traffic.gtfs.route_types chooses among them."
            )
        if not is_train.all():
            log.info("Trips that are no trains, and are not read: %s.", _by_type(types[~is_train]))
        self.other_ids = rows.only(~is_train).column("trip_id")
        self.rows = rows.only(is_train).distinct("trip_id")
        self.ids = self.rows.column("trip_id")
        route_of = self.rows.places_in("route_id", routes.column("route_id"))
        self.is_chosen = _of_agencies(files, routes, route_of, agencies)
        self.calendar, schedule_ids = read_calendar(files)
        self.schedules = self.rows.places_in("service_id", schedule_ids)
        if (span := self.calendar.span(np.unique(self.schedules[self.is_chosen]))) is None:
            raise TurnoutError(f"{files.path}: the calendar gives no day to any of the {len(self.rows):,} rail trips.")
        self.span = span
        if undated := self.rows.only(self.schedules < 0).texts("trip_id"):
            caveat(log, f"Trips whose service_id is in no calendar never run: {listing(undated)}.")

    def departures(self, first_times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The trip and the time of each. A headway gives trains from its start until before its end."""
        columns = ["trip_id", "start_time", "end_time", "headway_secs"]
        rows = self.files.read("frequencies.txt", columns, needed=False)
        rows = rows.only(rows.places_in("trip_id", self.ids) >= 0).distinct("trip_id", "start_time")
        trips, headway = rows.places_in("trip_id", self.ids), rows.parsed("headway_secs", whole_number).astype(int)
        start, end = rows.parsed("start_time", _seconds), rows.parsed("end_time", _seconds)
        if (headway == 0).any():
            raise rows.error(headway.argmin(), "headway_secs must be above 0.")
        if (backwards := (start == NO_TIME) | (end < start)).any():
            raise rows.error(
                backwards.argmax(), "start_time must come before end_time. After midnight, write 24:30:00."
            )
        order = np.lexsort((start, trips))
        if (overlaps := (np.diff(trips[order]) == 0) & (start[order][1:] < end[order][:-1])).any():
            row = rows.numbers[order[overlaps.argmax() + 1]]
            caveat(log, f"{rows.source}, row {row}: headways of one trip overlap. The trains of both count.")
        counts = -((start - end) // headway)
        if counts.sum() > (limit := self.files.limits.feed_departures):
            raise rows.error(counts.argmax(), f"the headways make over {limit:,} trains a day.")
        row_of = np.repeat(np.arange(len(rows)), counts)
        turn = np.arange(len(row_of)) - (counts.cumsum() - counts)[row_of]
        timed = np.setdiff1d(np.arange(len(self.rows)), trips)
        trip_of = np.concatenate([timed, trips[row_of]])
        seconds = np.concatenate([first_times[timed], start[row_of] + turn * headway[row_of]])
        order = np.lexsort((trip_of, seconds))
        return trip_of[order], seconds[order]


def _by_type(types: np.ndarray) -> str:
    counts = Counter(types.tolist()).most_common()
    modes = {kind: f" ({MODES[kind]})" if kind < len(MODES) else "" for kind, _ in counts}
    return listing((f"{trips:,} of route_type {kind}{modes[kind]}" for kind, trips in counts), 12)


def _of_agencies(files: FeedFiles, routes: Rows, route_of: np.ndarray, chosen: Sequence[str]) -> np.ndarray:
    """Whether each trip is of a chosen agency. A feed with a single agency need not give it an id."""
    if not chosen:
        return np.ones(len(route_of), bool)
    rows = files.read("agency.txt", ["agency_name"], ["agency_id"])
    names = dict(zip(rows.texts("agency_id"), rows.texts("agency_name"), strict=True))
    ids = routes.column("agency_id").take(route_of).to_pylist() if len(names) != 1 else [*names] * len(route_of)
    labels = {
        agency: {text.clean(label).casefold() for label in (agency, names.get(agency, ""))} for agency in set(ids)
    }
    for name in chosen:
        if not any(name.casefold() in spellings for spellings in labels.values()):
            held = listing(sorted(f"{names.get(agency, '')} ({agency})" for agency in labels), 20)
            raise TurnoutError(f'traffic.gtfs.agencies: "{name}" runs no train in {files.path}. These do: {held}.')
    wanted = {name.casefold() for name in chosen}
    return np.array([not wanted.isdisjoint(labels[agency]) for agency in ids])


@cache
def _seconds(cell: str) -> int:
    if not cell:
        return NO_TIME
    if not (found := re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?", cell)):
        raise ValueError("a time such as 08:05:00 or 25:10:00")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


class _StopTimes:
    """The trains' rows of `stop_times.txt` as arrays, in the order of the trips and their stops."""

    def __init__(self, files: FeedFiles, trips: _Trips, stops: StopTable) -> None:
        source = f"{files.path}, stop_times.txt"
        parts: list[list[np.ndarray]] = [[] for _ in range(6)]
        ids = pa.concat_arrays([trips.ids, trips.other_ids])
        kept = strays = 0
        optional = ["arrival_time", "departure_time", "pickup_type", "drop_off_type"]
        for block in files.stream("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"], optional):
            trip = block.places_in("trip_id", ids)
            strays += (trip < 0).sum()
            is_train = (trip >= 0) & (trip < len(trips.ids))
            rows = block.only(is_train)
            kept = _within_limit(kept + len(rows), rows, files.limits.feed_rows)
            passes = rows.parsed("pickup_type", "1".__eq__, bool) & rows.parsed("drop_off_type", "1".__eq__, bool)
            keys = (trip[is_train], rows.parsed("stop_sequence", whole_number))
            times = (rows.parsed("arrival_time", _seconds), rows.parsed("departure_time", _seconds))
            stop = rows.places_in("stop_id", stops.ids, "stops.txt")
            for part, column in zip(parts, (*keys, stop, ~passes, *times), strict=True):
                part.append(column.copy())  # A view would keep Arrow's memory.
        if not kept:
            raise TurnoutError(f"{source}: none of the {len(trips.ids):,} rail trips has a row.")
        if strays:
            caveat(log, f"{source}: {strays:,} rows have a trip_id that trips.txt lacks, and are left out.")
        trip, sequence, self.stops, self.calls, self.arrivals, self.departures = _in_order(parts)
        if (twice := (np.diff(trip) == 0) & (np.diff(sequence) == 0) & (np.diff(self.stops) != 0)).any():
            name, number = trips.ids[trip[twice.argmax()]].as_py(), sequence[twice.argmax()]
            raise TurnoutError(f'{source}: the trip "{name}" has two stops with stop_sequence {number}.')
        self.bounds = np.searchsorted(trip, np.arange(len(trips.ids) + 1))

    def first_departures(self) -> np.ndarray:
        has_rows = np.diff(self.bounds) > 0
        return np.where(has_rows, self.departures[np.where(has_rows, self.bounds[:-1], 0)], NO_TIME)

    def in_places(self, rows: slice, place_of: dict[int, int]) -> tuple[tuple[int, ...], str, Times, Times]:
        """The stops, calls, arrivals and departures of a `Pattern`. Rows in turn at one place make one call."""
        places = np.array([place_of[stop] for stop in self.stops[rows].tolist()], int)
        firsts, lasts = np.flatnonzero(np.diff(places, prepend=-1)), np.flatnonzero(np.diff(places, append=-1))
        calls = "".join(np.where(np.logical_or.reduceat(self.calls[rows], firsts), "1", "0"))
        arrivals, departures = self.arrivals[rows][firsts].tolist(), self.departures[rows][lasts].tolist()
        return tuple(places[firsts].tolist()), calls, tuple(arrivals), tuple(departures)


def _patterns(
    stop_times: _StopTimes,
    place_of: dict[int, int],
    shape_of: list[int | None],
    is_chosen: np.ndarray,
    trains: np.ndarray,
    all_trains: np.ndarray,
) -> tuple[tuple[Pattern, ...], np.ndarray]:
    """The patterns, the busiest trip's first, and the number of each trip's."""
    by_rows: dict[object, int] = {}
    by_places: dict[object, int] = {}
    found: list[tuple[tuple[int, ...], str, int | None, str, Times, Times]] = []
    pattern_of = np.zeros(len(trains), np.int32)
    for trip in np.argsort(-all_trains, kind="stable").tolist():
        rows = slice(stop_times.bounds[trip], stop_times.bounds[trip + 1])
        key = (stop_times.stops[rows].tobytes(), stop_times.calls[rows].tobytes(), shape_of[trip], is_chosen[trip])
        if key not in by_rows:
            stops, calls, arrivals, departures = stop_times.in_places(rows, place_of)
            reason = NO_STOPS if len(stops) < 2 else ""
            shared = (stops, calls, shape_of[trip], reason if is_chosen[trip] else OTHER_AGENCY)
            by_rows[key] = by_places.setdefault(shared, len(by_places))
            if len(by_places) > len(found):
                found.append((*shared, arrivals, departures))
        pattern_of[trip] = by_rows[key]
    counted, in_all = (np.bincount(pattern_of, runs).astype(int).tolist() for runs in (trains, all_trains))
    counts = zip(found, counted, in_all, strict=True)
    return tuple(Pattern(*fields, count, total) for fields, count, total in counts), pattern_of


def _within_limit(kept: int, rows: Rows, limit: int) -> int:
    if kept > limit:
        raise TurnoutError(f"{rows.source}: trains have over {limit:,} rows, which is the limit. Use a smaller feed.")
    return kept


def _in_order(parts: list[list[np.ndarray]]) -> list[np.ndarray]:
    """The columns, sorted by the first and then the second. The parts are freed on the way."""
    columns = []
    while parts:
        columns.append(np.concatenate(parts.pop(0)))
    order = np.argsort(columns[0].astype(np.int64) << 32 | columns[1], kind="stable")
    return [columns.pop(0)[order] for _ in range(len(columns))]


def _shapes(files: FeedFiles, trips: Rows) -> tuple[tuple[np.ndarray, ...], list[int | None]]:
    """The trains' shapes, and the number of each trip's."""
    ids = pa.array(sorted(set(trips.texts("shape_id")) - {""}), pa.string())
    parts: list[list[np.ndarray]] = [[], [], []]
    columns, kept = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"], 0
    for block in files.stream("shapes.txt", columns) if len(ids) and files.has("shapes.txt") else ():
        shape = block.places_in("shape_id", ids)
        rows = block.only(shape >= 0)
        kept = _within_limit(kept + len(rows), rows, files.limits.feed_rows)
        degrees = np.column_stack([rows.degrees("shape_pt_lon", 180), rows.degrees("shape_pt_lat", 90)])
        if (empty := np.isnan(degrees).any(axis=1)).any():
            raise rows.error(empty.argmax(), "the point has no shape_pt_lat or no shape_pt_lon.")
        parts[0].append(shape[shape >= 0])
        parts[1].append(rows.parsed("shape_pt_sequence", whole_number))
        parts[2].append(degrees.astype(np.float32))  # True to a metre.
    if not kept:
        return (), [None] * len(trips)
    shape, _, degrees = _in_order(parts)
    shapes = tuple(np.split(degrees, np.searchsorted(shape, np.arange(1, len(ids)))))
    numbers = trips.places_in("shape_id", ids).tolist()
    return shapes, [number if number >= 0 and len(shapes[number]) > 1 else None for number in numbers]
