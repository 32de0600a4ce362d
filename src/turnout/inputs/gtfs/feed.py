"""The trains of a GTFS feed (gtfs.org/documentation/schedule/reference).

A trip is a row of `trips.txt`. It gives a train on each day of its calendar, or with `frequencies.txt` one for each
departure. A train belongs to the day of its calendar, also where its times pass 24:00. Trips with the same stops and
shape share a pattern, so later stages work on thousands of patterns instead of millions of rows.
"""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from turnout.errors import TurnoutError, caveat
from turnout.inputs.gtfs.calendar import read_validity
from turnout.inputs.gtfs.files import FeedFiles
from turnout.inputs.gtfs.stop_times import StopTimes, Timetable, read_shapes
from turnout.inputs.gtfs.stops import FeedStop, Platform
from turnout.inputs.gtfs.trains import Train, physical_trains
from turnout.inputs.gtfs.trips import UNKNOWN_TYPE, Line, Trips
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.study.traffic import RAIL_ROUTE_TYPES

MOST_CALENDAR_DAYS = 20 * 366  # Days. Some calendars run to the year 9999.
NO_STOPS = "has fewer than two stops"
BAD_ROW = "has a bad row"
FAULTS_TOLD = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pattern(Timetable):
    """What some trips share. The times and platforms are those of the trip that runs most often."""

    shape: int | None
    route_type: int
    class_name: str
    left_out: str
    fault: str
    """That of a bad row, if these are trains of the study that may run in the period."""
    lacks_stops: bool
    """Whether such a fault hides where it calls."""
    carried: str = ""
    """For each hop from a stop to the next, 1 if it counts with another trip. Empty if none does."""
    carried_as: str = ""
    """Why it does."""
    railway: str = ""
    """The kind of track that it runs on, if a map tells."""
    trains: int = 0
    """In the period."""
    all_trains: int = 0
    """Its trips in the whole feed. Names and guesses rest on this, so that they do not change with the period."""


@dataclass(frozen=True)
class Departures:
    """A row for each time that a trip leaves, and several if it is not the same train on all of its days."""

    trips: tuple[str, ...]
    counted_with: tuple[str | None, ...]
    numbers: np.ndarray
    """The train's, or `NO_NUMBER`."""
    seconds: np.ndarray
    """At the first stop, or `NO_TIME`."""
    day_sets: np.ndarray
    patterns: np.ndarray


@dataclass(frozen=True)
class Feed:
    source: str
    stops: tuple[FeedStop, ...]
    platforms: tuple[Platform, ...]
    patterns: tuple[Pattern, ...]
    shapes: tuple[np.ndarray, ...]
    """Longitudes and latitudes, in two columns."""
    departures: Departures
    day_sets: np.ndarray
    """A row of bytes for each. Its bit n says whether it has the period's n-th day."""
    first_day: int
    last_day: int
    """Of the period, as far as the feed covers it. Both are ordinals."""
    bad_rows: int
    faults: tuple[str, ...]
    """Of the first few bad rows."""

    def days(self) -> Iterator[tuple[date, np.ndarray]]:
        """Each day of the period, with its rows of `departures`."""
        for bit, day in enumerate(map(date.fromordinal, range(self.first_day, self.last_day + 1))):
            has_day = self.day_sets[:, bit // 8] >> bit % 8 & 1
            yield day, np.flatnonzero(has_day[self.departures.day_sets])


def trains_by_date(path: Path, route_types: Collection[int] = RAIL_ROUTE_TYPES) -> dict[date, int]:
    """How many rail trips run on each day that has any, while the feed is valid. It is quick, since it does not read
    `stop_times.txt`."""
    trips = Trips(files := FeedFiles(path), route_types, ())
    (first, last), valid = trips.span, read_validity(files)
    if max(first, valid[0]) <= min(last, valid[1]):
        first, last = max(first, valid[0]), min(last, valid[1])
    trip_of = trips.departures(np.zeros(len(trips.rows), np.int32))[0]
    schedules = trips.schedules[trip_of[(trips.is_chosen & (trips.types != UNKNOWN_TYPE))[trip_of]]]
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
    classify: Callable[[Line], str] = lambda _: "",
) -> Feed:
    """`classify` gives the class of a route's trains. Classes never share a pattern."""
    trips = Trips(files := FeedFiles(path, limits), route_types, agencies)
    day_counts, all_days = (trips.calendar.day_counts(*period)[trips.schedules] for period in ((start, end), ()))
    first, last = _covered(trips, start, end, day_counts)
    times = StopTimes(trips)
    trip_of, seconds, by_headway = trips.departures(times.first_departures())
    if (total := day_counts[trip_of].sum()) > limits.feed_trains:
        raise TurnoutError(
            f"{path}: {total:,} trains run from {start} to {end}, over the limit of {limits.feed_trains:,}. "
            "Take a shorter period."
        )
    per_day = np.bincount(trip_of, minlength=len(day_counts))
    patterns = _Patterns(trips, times, classify, day_counts > 0, per_day * all_days)
    period = [first + timedelta(offset) for offset in range((last - first).days + 1)]
    of_schedules = trips.calendar.days_as_bits(period)
    days = [of_schedules[schedule] for schedule in trips.schedules.tolist()]

    is_timed = np.array([not one.left_out for one in patterns.found])[patterns.of_trips] & (day_counts > 0)
    is_timed[trip_of[by_headway]] = False
    trains = physical_trains(trips, times, days, is_timed)
    heads = np.array([train.trips[0] for train in trains], int)
    is_train = (trips.types != UNKNOWN_TYPE) | (np.diff(times.bounds) > 0)
    alone = ~np.isin(trip_of, heads) & is_train[trip_of]
    # The rows of the trips that stand alone, and then those of the other trains, whose days follow the schedules'.
    trip = np.concatenate([trip_of[alone], heads])
    seconds = np.concatenate([seconds[alone], times.first_departures()[heads]])
    day_sets = [*of_schedules, *(train.days for train in trains)]
    day_set = np.append(trips.schedules[trip_of[alone]] % len(of_schedules), range(len(of_schedules), len(day_sets)))
    pattern = np.append(patterns.of_trips[trip_of[alone]], [patterns.of_train(train) for train in trains])
    carriers = [None] * int(alone.sum()) + [train.counted_with for train in trains]

    order, ids = np.lexsort((trip, seconds)), trips.ids.to_pylist()
    departures = Departures(
        tuple(ids[one] for one in trip[order].tolist()),
        tuple(None if (carrier := carriers[row]) is None else ids[carrier] for row in order.tolist()),
        trips.numbers(days, per_day)[trip[order]],
        seconds[order],
        day_set[order].astype(np.int32),
        pattern[order].astype(np.int32),
    )
    sizes = np.array([one.bit_count() for one in day_sets])
    counts = np.bincount(departures.patterns, sizes[departures.day_sets], len(patterns.found)).astype(int).tolist()
    packed = b"".join(one.to_bytes((len(period) + 7) // 8, "little") for one in day_sets)
    return Feed(
        str(path),
        times.stops,
        times.platforms,
        tuple(replace(one, trains=count) for one, count in zip(patterns.found, counts, strict=True)),
        tuple(patterns.shapes),
        departures,
        np.frombuffer(packed, np.uint8).reshape(len(day_sets), -1),
        first.toordinal(),
        last.toordinal(),
        sum(1 for _ in files.faults()),
        tuple(islice(files.faults(), FAULTS_TOLD)),
    )


def _covered(trips: Trips, start: date, end: date, day_counts: np.ndarray) -> tuple[date, date]:
    """The part of the period in which the feed has trains."""
    (first, last), (valid_from, valid_until) = trips.span, read_validity(trips.files)
    covered = f"The feed's trains run from {first} to {last}"
    if not day_counts[trips.is_chosen].any():
        none = f"{trips.files.path}: no train runs from {start} to {end}. {covered}."
        raise TurnoutError(" ".join([none, *islice(trips.undecided.values(), 1)]))
    if start < first or last < end:
        caveat(log, f"{covered}, so the period from {start} to {end} has days without any.")
    first, last = max(start, first), min(end, last)
    if first < valid_from or valid_until < last:
        valid = [f"from {valid_from}"] * (valid_from > date.min) + [f"until {valid_until}"] * (valid_until < date.max)
        lacking = f"so trains may be missing in the period from {start} to {end}"
        caveat(log, f"By its feed_info.txt the feed is valid only {' '.join(valid)}, {lacking}.")
    return first, last


class _Patterns:
    """Those of the trips, the busiest trip's first. Those of trains that share or join trips are added after them."""

    def __init__(
        self, trips: Trips, times: StopTimes, classify: Callable[[Line], str], runs: np.ndarray, totals: np.ndarray
    ) -> None:
        """For each trip, whether it `runs` in the period, and its `totals` in the whole feed."""
        self.shapes, shape_of = read_shapes(trips)
        self.of_trips = np.zeros(len(totals), np.int32)
        self._numbers: dict[object, int] = {}
        found: list[Pattern] = []
        chosen = dict.fromkeys(line for line, reason in zip(trips.lines, trips.left_out, strict=True) if not reason)
        classes = {line: classify(line) for line in chosen if line.route_type != UNKNOWN_TYPE}
        for trip in np.argsort(-totals, kind="stable").tolist():
            line, reason, fault = trips.lines[trip], trips.left_out[trip], trips.faults.get(trip, "")
            is_train = not reason and (line.route_type != UNKNOWN_TYPE or times.bounds[trip] < times.bounds[trip + 1])
            needed = fault if is_train and (runs[trip] or trip in trips.undecided) else ""
            reason = reason or (BAD_ROW if fault else "")
            shape, class_name, lacks = (
                shape_of[trip],
                classes.get(line, ""),
                bool(needed) and trip in trips.lacking_stops,
            )
            if (key := (times.way(trip), shape, line.route_type, class_name, reason, needed)) not in self._numbers:
                self._numbers[key] = len(found)
                calls = times.timetable(trip)
                times_of = (calls.stops, calls.platforms, calls.calls, calls.arrivals, calls.departures)
                reason = reason or (NO_STOPS if len(calls.stops) < 2 else "")
                found.append(Pattern(*times_of, shape, line.route_type, class_name, reason, needed, lacks))
            self.of_trips[trip] = self._numbers[key]
        in_all = np.bincount(self.of_trips, totals).astype(int).tolist()
        self.found = [replace(pattern, all_trains=total) for pattern, total in zip(found, in_all, strict=True)]

    def of_train(self, train: Train) -> int:
        parts = tuple(self.of_trips[list(train.trips)].tolist())
        if len(parts) == 1 and not train.reason:
            return parts[0]
        if (key := (parts, train.carried, train.reason)) not in self._numbers:
            self._numbers[key] = len(self.found)
            whole = replace(self.found[parts[0]], carried=train.carried[0], carried_as=train.reason, all_trains=0)
            for part, carried in zip(parts[1:], train.carried[1:], strict=True):
                whole = self._joined(whole, self.found[part], carried)
            self.found.append(whole)
        return self._numbers[key]

    def _joined(self, first: Pattern, second: Pattern, carried: str) -> Pattern:
        """If the second begins at another stop than the first ends at, the train runs there too."""
        meet = first.stops[-1] == second.stops[0]
        shape = None
        if first.shape is not None and second.shape is not None:
            shape = len(self.shapes)
            self.shapes.append(np.concatenate([self.shapes[first.shape], self.shapes[second.shape]]))
        return replace(
            first,
            stops=first.stops + second.stops[meet:],
            platforms=first.platforms + second.platforms[meet:],
            calls=first.calls + second.calls[meet:],
            arrivals=first.arrivals + second.arrivals[meet:],
            departures=first.departures + second.departures[meet:],
            shape=shape,
            carried=first.carried + ("" if meet else min(first.carried[-1], carried[0])) + carried,
        )
