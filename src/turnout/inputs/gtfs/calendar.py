"""The days on which a feed's trips run, from `calendar.txt`, `calendar_dates.txt` or both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from turnout.errors import TurnoutError
from turnout.inputs.gtfs.files import FeedFiles

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Calendar:
    """A row for each `service_id`, here called a schedule since a service is something else. Days are ordinals."""

    first: np.ndarray
    last: np.ndarray
    weekdays: np.ndarray
    exceptions: np.ndarray
    """Three rows, in the order of the days: the day, the schedule, and 1 if it is added or 0 if it is removed."""

    def running(self, day: date) -> np.ndarray:
        """Whether each schedule runs."""
        ordinal = day.toordinal()
        runs = (self.first <= ordinal) & (ordinal <= self.last) & self.weekdays[:, day.weekday()]
        start, end = np.searchsorted(self.exceptions[0], [ordinal, ordinal + 1])
        runs[self.exceptions[1, start:end]] = self.exceptions[2, start:end]
        return runs

    def day_counts(self, start: date = date.min, end: date = date.max) -> np.ndarray:
        """On how many days of the period each schedule runs."""
        first, last = np.maximum(self.first, start.toordinal()), np.minimum(self.last, end.toordinal())
        # Ordinal 1 is a Monday, so (n - 1 - w) // 7 steps up on each day n that is the weekday w.
        weekday = np.arange(7)
        each = (last[:, None] - 1 - weekday) // 7 - (first[:, None] - 2 - weekday) // 7
        counts = (each.clip(0) * self.weekdays).sum(axis=1)
        days = self.exceptions[0]
        day, schedule, added = self.exceptions[:, (start.toordinal() <= days) & (days <= end.toordinal())]
        in_span = (self.first[schedule] <= day) & (day <= self.last[schedule])
        as_a_rule = in_span & self.weekdays[schedule, (day - 1) % 7]
        np.add.at(counts, schedule, added - as_a_rule)
        return counts

    def days_as_bits(self, days: Sequence[date]) -> list[int]:
        """For each schedule, a number whose bit n says whether it runs on the n-th of the days."""
        weeks = ([self.running(day) for day in days[start : start + 8]] for start in range(0, len(days), 8))
        packed = np.vstack([np.packbits(week, axis=0, bitorder="little") for week in weeks])
        return [int.from_bytes(column.tobytes(), "little") for column in packed.T]

    def span(self, schedules: np.ndarray) -> tuple[date, date] | None:
        """The first and last day that these schedules cover, if any."""
        weekly = schedules[self.weekdays[schedules].any(axis=1)]
        added = self.exceptions[0, np.isin(self.exceptions[1], schedules) & (self.exceptions[2] == 1)]
        days = np.concatenate([self.first[weekly], self.last[weekly], added])
        return (date.fromordinal(days.min()), date.fromordinal(days.max())) if len(days) else None


def read_validity(files: FeedFiles) -> tuple[date, date]:
    """The days for which `feed_info.txt` says that the timetable is complete."""
    rows = files.read("feed_info.txt", [], ["feed_start_date", "feed_end_date"], needed=False)
    first, last = (
        [date.fromordinal(day) for day in rows.parsed(name, lambda cell: _day(cell) if cell else 0).tolist() if day]
        for name in ("feed_start_date", "feed_end_date")
    )
    return min(first, default=date.min), max(last, default=date.max)


def read_calendar(files: FeedFiles) -> tuple[Calendar, pa.Array, dict[int, str]]:
    """The calendar, its schedules' ids, and the fault of each schedule that has a bad row.

    An extra last schedule never runs: an unknown id, at place -1, gets it.
    """
    if not files.has("calendar.txt") and not files.has("calendar_dates.txt"):
        raise TurnoutError(f"{files.path}: the feed has neither calendar.txt nor calendar_dates.txt.")
    weekly = files.read("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"], needed=False)
    weekly = weekly.distinct("service_id")
    dated = files.read("calendar_dates.txt", ["service_id", "date", "exception_type"], needed=False)
    ids = pc.unique(pa.concat_arrays([weekly.column("service_id"), dated.column("service_id")]))
    first, last = np.ones(len(ids) + 1, np.int32), np.zeros(len(ids) + 1, np.int32)
    weekdays = np.zeros((len(ids) + 1, 7), bool)
    schedules = weekly.places_in("service_id", ids)
    first[schedules], last[schedules] = weekly.parsed("start_date", _day), weekly.parsed("end_date", _day)
    weekly.reject(first[schedules] > last[schedules], "start_date is after end_date.")
    weekdays[schedules] = np.column_stack([weekly.parsed(name, _runs, bool) for name in WEEKDAYS])
    columns = [dated.parsed("date", _day), dated.places_in("service_id", ids), dated.parsed("exception_type", _added)]
    order = np.lexsort(columns[::-1])
    exceptions = np.array(columns, np.int32)[:, order]
    is_repeat = (np.diff(exceptions[:2], prepend=-1) == 0).all(axis=0)
    differs = is_repeat & (np.diff(exceptions[2], prepend=0) != 0)
    dated.reject(order[differs], "the date is added to a service_id from which another row removes it.")
    weekdays[list(weekly.faults(schedules))] = False
    faults = dated.faults(columns[1]) | weekly.faults(schedules)
    return Calendar(first, last, weekdays, exceptions[:, ~is_repeat & (exceptions[0] > 0)]), ids, faults


def _day(cell: str) -> int:
    try:
        if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", cell):
            return date.fromisoformat(cell).toordinal()
    except ValueError:
        pass
    raise ValueError("a date such as 20250131")


def _runs(cell: str) -> bool:
    if cell not in ("0", "1"):
        raise ValueError("0 or 1")
    return cell == "1"


def _added(cell: str) -> bool:
    if cell not in ("1", "2"):
        raise ValueError("1 for a day that is added, or 2 for one that is removed")
    return cell == "1"
