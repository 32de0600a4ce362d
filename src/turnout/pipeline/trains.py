"""Trains between the stages. They pass a day at a time, so memory grows with the timetables and not with the days."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pyarrow as pa

from turnout import store
from turnout.network.timetables import Run, Timetable

ACCOUNT = pa.schema(
    {"date": pa.string(), "number": pa.int64(), "run": pa.int64(), "service": pa.string(), "left_out": pa.string()}
)


def count_timetables(files: Iterable[str]) -> Counter[Timetable]:
    return Counter(timetable for day in _days(files) for timetable in _timetables(day))


def write_account(files: Iterable[str], timetables: Iterable[Timetable], runs: Sequence[Run], path: str) -> None:
    """The `trains` table: every train, with its service or the reason that it was left out."""
    run_of = dict(zip(timetables, runs, strict=True))
    store.write_batches((_account(day, run_of) for day in _days(files)), ACCOUNT, path)


def _account(day: pa.Table, run_of: Mapping[Timetable, Run]) -> pa.Table:
    runs = [run_of[timetable] for timetable in _timetables(day)]
    fates = [[getattr(run, column) for run in runs] for column in ("run", "service", "left_out")]
    return pa.table([day["date"], day["number"], *fates], schema=ACCOUNT)


def _days(files: Iterable[str]) -> Iterator[pa.Table]:
    return (day for file in files for day in store.read_batches(file))


def _timetables(day: pa.Table) -> Iterator[Timetable]:
    return zip(day["stations"].to_pylist(), day["stops"].to_pylist(), day["left_out"].to_pylist(), strict=True)
