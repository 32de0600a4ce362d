"""From the rows of a fault log to distinct faults of known components. Every row is accounted for."""

import logging
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

import pandas as pd

from turnout.errors import TurnoutError, caveat, listing, suggestion
from turnout.inputs.fault_log import LogRow
from turnout.progress import with_progress

HOUR = timedelta(hours=1)

log = logging.getLogger(__name__)


class Status(StrEnum):
    """What became of a row."""

    USED = "used"
    NO_LENGTH = "used, but its length is unknown"
    MERGED = "merged with a fault that it overlaps"
    BEFORE = "began before the period"
    AFTER = "began after the period"
    EARLIER_COMPONENT = "began before the component was installed"
    UNNAMED = "names no component"
    UNKNOWN = "unknown component"
    NOT_COVERED = "component not covered"


@dataclass(frozen=True)
class Fault:
    component: str
    start: datetime
    hours: float | None
    place: str
    """Of its first row."""


def distinct_faults(
    rows: Sequence[LogRow], meant: Mapping[str, str], covered: Mapping[str, date | None], first: date, last: date
) -> tuple[list[Fault], pd.DataFrame]:
    """The faults that began in the period, and the table `records`. `meant` has the component of each known name,
    and `covered` the day on which each component was put in, if that is known.

    Rows of one component that overlap or touch are one fault, from the first start to the last end. A row of unknown
    length takes in only those that start with it: an end that nobody entered must not hide all later faults.
    """
    statuses = [_by_name(row.component, meant, covered) for row in rows]
    waiting = [(meant[row.component], row.start, at) for at, row in enumerate(rows) if statuses[at] == Status.USED]
    faults: list[Fault] = []
    first_rows: list[int] = []
    for name, start, at in with_progress(sorted(waiting), "faults are checked for overlaps"):
        earlier = faults[-1] if faults and faults[-1].component == name else None
        if earlier and (delay := (start - earlier.start) / HOUR) <= (earlier.hours or 0):
            statuses[at] = Status.MERGED
            if (hours := rows[at].hours) is not None:
                faults[-1] = Fault(name, earlier.start, max(earlier.hours or 0, delay + hours), earlier.place)
        else:
            faults.append(Fault(name, start, rows[at].hours, rows[at].place))
            first_rows.append(at)
    for fault, at in zip(faults, first_rows, strict=True):
        statuses[at] = _by_time(fault, first, last, covered[fault.component])
    _tell(rows, statuses, covered)
    records = pd.DataFrame(
        {
            "row": pd.array([row.row.removeprefix("row ") for row in rows], "string"),
            "component": pd.array([meant.get(row.component) or row.component for row in rows], "string"),
            "start": pd.array([row.start.isoformat(" ") for row in rows], "string"),
            "hours": pd.Series([row.hours for row in rows], dtype=float),
            "status": pd.array(list(map(str, statuses)), "string"),
        }
    )
    counted = (Status.USED, Status.NO_LENGTH)
    return [fault for fault, at in zip(faults, first_rows, strict=True) if statuses[at] in counted], records


def _by_name(name: str, meant: Mapping[str, str], covered: Collection[str]) -> Status:
    if not name:
        return Status.UNNAMED
    if name not in meant:
        return Status.UNKNOWN
    return Status.USED if meant[name] in covered else Status.NOT_COVERED


def _by_time(fault: Fault, first: date, last: date, installed: date | None) -> Status:
    if fault.start.date() < first:
        return Status.BEFORE
    if fault.start.date() > last:
        return Status.AFTER
    if installed and fault.start.date() < installed:
        return Status.EARLIER_COMPONENT
    return Status.NO_LENGTH if fault.hours is None else Status.USED


def _tell(rows: Sequence[LogRow], statuses: Sequence[Status], covered: Collection[str]) -> None:
    """A warning for each kind of row that is not simply used. A log without a fault to count is refused."""
    counts, notes = Counter(statuses), {}
    for status in Status:
        if status == Status.USED or not counts[status]:
            continue
        of_status = [row for row, its in zip(rows, statuses, strict=True) if its == status]
        names, hint = list(dict.fromkeys(row.component for row in of_status)), ""
        if status == Status.UNKNOWN:
            hint = f' For "{names[0]}":{close}' if (close := suggestion(names[0], covered)) else ""
        elif status == Status.NOT_COVERED:
            hint = " They lie outside the study area, never fail, or are not what components.records.covers names."
        shown = names if status in (Status.UNKNOWN, Status.NOT_COVERED) else [row.row for row in of_status]
        notes[status] = f"{len(of_status):,} of {len(rows):,} rows: {status} ({listing(shown)}).{hint}"
    if not (used := counts[Status.USED] + counts[Status.NO_LENGTH]):
        reasons = "".join(f" {note}" for note in notes.values()) or " It has no rows."
        raise TurnoutError(
            f"components.records: the log holds no fault of the study's components in its period.{reasons}"
        )
    for status, note in notes.items():
        if status == Status.UNKNOWN:
            caveat(log, f"Fault log: {note} They are left out, so the frequencies are too low if they are yours.")
        elif status == Status.UNNAMED:
            caveat(log, f"Fault log: {note} They are left out, so the frequencies may be too low.")
        elif status == Status.EARLIER_COMPONENT:
            caveat(log, f"Fault log: {note} They are left out, as faults of what lay there before.")
        elif status == Status.NOT_COVERED and counts[status] > used:
            caveat(log, f"Fault log: {note}")
        else:
            log.warning("Fault log: %s", note)
