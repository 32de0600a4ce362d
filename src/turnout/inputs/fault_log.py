"""The rows of a fault log, before they meet a network: which component failed, when, and for how long."""

import logging
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from turnout.errors import TurnoutError, listing
from turnout.inputs.moments import Moment, days_come_first, hours_in, moment
from turnout.inputs.tables import Row, read_rows
from turnout.progress import with_progress

OPEN_ENDS = {"", "-", "–", "—", "?", "open", "ongoing", "none", "null", "n/a", "na", "nat", "unknown"}
FIRST_PLACEHOLDER_YEAR = 2999
"""Databases write an end such as 9999-12-31 for a fault that is still open."""
LONGEST_HOURS = 1_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LogRow:
    place: str
    component: str
    """As written. It may be empty."""
    start: datetime
    hours: float | None
    """None if the fault is still open, or only its days are known."""
    written: Row | None = None
    """The whole row, if it has coordinates."""

    @property
    def row(self) -> str:
        """Such as "row 12"."""
        return self.place.rpartition(", ")[2]


def read_fault_log(table: Path) -> list[LogRow]:
    """Where a row has both `hours` and `end`, the hours count."""
    rows = read_rows(table, ["component", "start"], ["end", "hours"])
    try:
        day_first = days_come_first(row.text(column) for row in rows for column in ("start", "end"))
    except ValueError as error:
        raise TurnoutError(f"{table}: {error}.") from None
    found, at_odds = [], []
    for row in with_progress(rows, f"rows of {table.name} have their dates read"):
        row.name("start")
        start = _moment(row, "start", day_first)
        stated, until_end = _stated_hours(row), _hours_until_end(row, start, day_first)
        hours = until_end if stated is None else stated
        found.append(LogRow(row.place, row.text("component"), start.clock, hours, row if row.coordinates else None))
        if stated is not None and until_end is not None and abs(stated - until_end) > 1:  # More than rounding.
            at_odds.append(found[-1].row)
    if at_odds:
        log.warning("%s: hours and end disagree, and the hours count, in %s.", table.name, listing(at_odds))
    return found


def _moment(row: Row, column: str, day_first: bool | None, after: Moment | None = None) -> Moment:
    try:
        return moment(row.text(column), day_first, after)
    except (ValueError, OverflowError) as error:
        raise TurnoutError(f"{row.place}, column {row.heading(column)}: {error}.") from None


def _stated_hours(row: Row) -> float | None:
    if row.text("hours").casefold() in OPEN_ENDS:
        return None
    hours = hours_in(row.text("hours")) if ":" in row.text("hours") else None
    if hours is None:
        hours = row.required("hours")
    if hours > LONGEST_HOURS:
        raise row.error(f"a fault of {hours:g} hours lasts over a century. Are the units right?")
    return hours


def _hours_until_end(row: Row, start: Moment, day_first: bool | None) -> float | None:
    if row.text("end").casefold() in OPEN_ENDS:
        return None
    end = _moment(row, "end", day_first, after=start)
    if end.clock.year >= FIRST_PLACEHOLDER_YEAR:
        return None
    if not end.has_time and end.clock.date() == start.clock.date():
        return None
    hours = end.hours_since(start)
    if hours < 0:
        raise row.error(f"the fault ends at {row.text('end')}, before it starts at {row.text('start')}.")
    # A spreadsheet shows midnight as a day alone, so one time of day is enough.
    return hours if start.has_time or end.has_time else None
