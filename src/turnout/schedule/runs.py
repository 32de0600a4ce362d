"""Counts the late runs in a table of observed or externally simulated ones.

The risk in each modality of an event is its late runs over all its runs: Karanta (2016), equations 12 to 14.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from turnout import text
from turnout.errors import TurnoutError, listing
from turnout.inputs.tables import Row, read_rows
from turnout.schedule.durations import TIE
from turnout.schedule.histogram import Histogram
from turnout.schedule.importance import Design, Evidence, Modality, Outcome, split_evidence
from turnout.schedule.intervals import Share
from turnout.schedule.kinds import EventKind
from turnout.study.operation import WHOLE, Runs

MAX_COUNT = 10**9
NOT_EVENTS = ("completion", "late", "count", "run", "event", "modality")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Run:
    row: Row
    count: int
    late: bool


def read_runs(settings: Runs, deadline: float | None) -> Outcome:
    """With a deadline the table gives completion times, and without one whether each run was late."""
    rows = _rows(settings, deadline)
    runs = [_Run(row, _count(row), _late(row, deadline)) for row in rows]
    runs = [run for run in runs if run.count]
    if not runs:
        raise TurnoutError(f"{settings.table}: the table has no runs.")
    columns = list(rows[0].cells)
    if "modality" in columns or "event" in columns:
        used = ["event", "modality"]
        base, evidence = _by_modality(settings, runs)
    else:
        used = settings.events or [column for column in columns if column not in NOT_EVENTS]
        base = runs
        evidence = [split_evidence(event, EventKind.OBSERVED, _risk(runs), _risk(_with(event, runs))) for event in used]
    if unused := [name for name in columns if name not in (*used, "count", "run", _result_column(deadline))]:
        log.warning("%s: these columns are not used: %s.", settings.table.name, listing(unused))
    histogram = None
    if deadline is not None:
        histogram = Histogram(deadline)
        times = np.array([run.row.required("completion") for run in base])
        histogram.add(times, np.array([run.count for run in base], float))
    return Outcome(WHOLE, _risk(base), evidence, histogram)


def _result_column(deadline: float | None) -> str:
    return "late" if deadline is None else "completion"


def _rows(settings: Runs, deadline: float | None) -> list[Row]:
    """The rows, with the headings that have a fixed meaning in lower case."""
    try:
        rows = read_rows(settings.table, [_result_column(deadline), *settings.events], None)
    except TurnoutError as error:
        if f'no column "{_result_column(deadline)}"' not in str(error):
            raise
        rule = "With operation.deadline the runs need a column completion, and without it a column late."
        raise TurnoutError(f"{error} {rule}") from None
    headings = {name: name.lower() if name.lower() in NOT_EVENTS else name for row in rows[:1] for name in row.cells}
    return [replace(row, cells={headings[name]: cell for name, cell in row.cells.items()}) for row in rows]


def _count(row: Row) -> int:
    count = row.required("count") if "count" in row.cells else 1
    if count != int(count) or count > MAX_COUNT:
        raise row.error(f"count must be a whole number of at most {MAX_COUNT:,}, but is {row.text('count')}.")
    return int(count)


def _late(row: Row, deadline: float | None) -> bool:
    return _flag(row, "late") if deadline is None else row.required("completion") > deadline * TIE


def _flag(row: Row, column: str) -> bool:
    if not row.text(column):
        raise row.error(f"{column} is empty. Write true or false.")
    return row.flag(column)


def _with(event: str, runs: Sequence[_Run]) -> list[_Run]:
    try:
        return [run for run in runs if _flag(run.row, event)]
    except TurnoutError as error:
        raise TurnoutError(f"{error} If this column is no event, list those that are in runs.events.") from None


def _risk(runs: Sequence[_Run]) -> Share:
    return Share(sum(run.count for run in runs if run.late), sum(run.count for run in runs))


def _by_modality(settings: Runs, runs: Sequence[_Run]) -> tuple[list[_Run], list[Evidence]]:
    """All base runs, and each event's evidence. Base runs that name no event serve every event."""
    if not {"event", "modality"} <= runs[0].row.cells.keys():
        raise TurnoutError(f"{settings.table}: the columns event and modality go together, but one is missing.")
    groups: dict[tuple[str, Modality], list[_Run]] = defaultdict(list)
    for run in runs:
        modality = _modality(run.row)
        event = run.row.text("event") if modality == Modality.BASE else run.row.name("event")
        groups[event, modality].append(run)
    evidence = []
    for event in dict.fromkeys(event for event, _ in list(groups) if event):
        true, false = _risk(groups[event, Modality.TRUE]), _risk(groups[event, Modality.FALSE])
        base = _risk(groups[event, Modality.BASE] + groups["", Modality.BASE])
        shares = {Modality.TRUE: true, Modality.FALSE: false, Modality.BASE: base}
        if missing := [modality for modality, share in shares.items() if not share.trials]:
            raise TurnoutError(f'{settings.table}: the event "{event}" has no runs with the modality {missing[0]}.')
        evidence.append(Evidence(event, EventKind.SIMULATED, math.nan, Design.SEPARATE, true, base, false))
    return [run for (_, modality), group in groups.items() if modality == Modality.BASE for run in group], evidence


def _modality(row: Row) -> Modality:
    written = row.name("modality")
    if written.casefold() == Modality.BASE:
        return Modality.BASE
    try:
        return Modality.TRUE if text.truth(written) else Modality.FALSE
    except ValueError:
        raise row.error(f'modality must be true, base or false, but is "{written}".') from None
