"""Digitraffic's trains, read one day at a time from monthly dumps or day files."""

import gzip
import io
import logging
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

import msgspec

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.delays import Delays, RowWithCauses, delays_of
from turnout.inputs.documents import decode_json, read_member, unpacked_size

CATEGORIES = ("Long-distance", "Commuter", "Cargo", "Locomotive", "Shunting", "Test drive", "On-track machines")
RESUMES = "R"
"""In a train's `stops`, the station from which it runs again after a cancelled part."""
PLANNED = ".planned.json"
"""Ends the name of a day that was fetched before it had ended."""
HOW_TO_SKIP = "To go on without that day, list it under traffic.digitraffic.skip."

_DAY_FILE = re.compile(r"(?!\.).*?(\d{4}-\d\d-\d\d).*\.json(\.gz)?", re.IGNORECASE)
_DUMP_FILE = re.compile(r"digitraffic-rata-trains-\d{4}-\d\d-01\.zip")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)

log = logging.getLogger(__name__)
Source = tuple[Path, zipfile.ZipInfo | None]
"""A day's file, and the member if that file is a dump."""


class _Row(msgspec.Struct, gc=False):
    stationShortCode: str
    trainStopping: bool = True
    cancelled: bool = False


class _Train(msgspec.Struct, gc=False):
    trainNumber: Annotated[int, msgspec.Meta(ge=0, lt=2**31)]
    departureDate: date
    timeTableRows: list[_Row] = []
    trainCategory: str | None = None
    cancelled: bool = False
    version: int = 0


class _TrainWithCauses(_Train, gc=False):
    timeTableRows: list[RowWithCauses] = []  # type: ignore[assignment]


class _ErrorObject(msgspec.Struct):
    errorMessage: Any = "no message"


_Answer: Any = list[_Train] | _ErrorObject
_AnswerWithCauses: Any = list[_TrainWithCauses] | _ErrorObject


@dataclass(frozen=True)
class Train:
    date: str
    number: int
    stations: str
    """Codes in the order of the run, joined by tabs: most runs recur daily, and equal strings are cheap to store."""
    stops: str
    """For each code, 1 if the train stopped 0 if it passed, or `RESUMES`."""
    left_out: str = ""
    delays: Delays | None = None
    """Only if causes are asked for, and the train has one of any code."""
    class_name: str = ""


def days_between(start: date, end: date, skip: Collection[date] = ()) -> list[date]:
    days = (start + timedelta(offset) for offset in range((end - start).days + 1))
    return [day for day in days if day not in skip]


def has_ended(day: date) -> bool:
    """By UTC, which leaves Finland's last trains two or three hours after their midnight."""
    return day < datetime.now(UTC).date()


def is_planned(file: Path) -> bool:
    """Whether this is a day's file that was saved before the day had ended, by its name or by its own date."""
    saved = datetime.fromtimestamp(file.stat().st_mtime, UTC).date()
    # Some archivers date every file to 1970 or 1980. No timetable is out so early.
    is_early = str(saved) <= day_in_name(file.name) <= str(saved + timedelta(366))
    return is_early or file.name.endswith(PLANNED)


def dump_name(day: date) -> str:
    return f"digitraffic-rata-trains-{day:%Y-%m}-01.zip"


def known_categories(names: Sequence[str], place: str = "traffic.digitraffic.categories") -> list[str]:
    """The categories in Digitraffic's spelling. An unknown one is refused."""
    known = text.Names("train category", CATEGORIES)
    return [known.find(name, place) for name in names]


def find_days(folder: Path, days: Sequence[date]) -> dict[date, Source]:
    """Where each day is that the folder, or the single file, holds. A day file wins over a dump."""
    wanted = {day.isoformat(): day for day in days}
    wanted_dumps = {dump_name(day) for day in days}
    in_dumps: dict[date, Source] = {}
    in_files: dict[date, Source] = {}
    for file in [folder] if folder.is_file() else sorted(folder.glob("[!.]*")):
        if _DUMP_FILE.fullmatch(file.name) and file.name not in wanted_dumps:
            continue
        is_dump = file.suffix.lower() == ".zip"
        found = in_dumps if is_dump else in_files
        members: Sequence[zipfile.ZipInfo | None] = dump_members(file) if is_dump else [None]
        for member in members:
            if day := wanted.get(day_in_name(member.filename if member else file.name)):
                if day in found:
                    raise TurnoutError(f"{folder}: both {_name(*found[day])} and {_name(file, member)} hold {day}.")
                found[day] = (file, member)
    return in_dumps | in_files


def _name(file: Path, member: zipfile.ZipInfo | None) -> str:
    return f"{member.filename} in {file.name}" if member else file.name


def day_in_name(name: str) -> str:
    """The date in the name of a day's file or member; nothing for other and hidden files."""
    match = _DAY_FILE.fullmatch(name.replace("\\", "/").rpartition("/")[2][:255])
    return match[1] if match else ""


def require_days(folder: Path, days: Sequence[date]) -> dict[date, Source]:
    found = find_days(folder, days)
    for day in days:
        if day not in found:
            needs = f"It needs {dump_name(day)} or {day}_trains.json."
            raise TurnoutError(f"{folder}: no trains for {day}. {needs} {HOW_TO_SKIP}")
    return found


def dump_members(file: Path, source: str = "") -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.infolist()
    except _DAMAGE as error:
        raise TurnoutError(f"{source or file}: the dump is cut off or damaged: {error}.") from None


def unpack(file: Path, member: zipfile.ZipInfo | None, source: str, limit: int = text.MAX_FILE_BYTES) -> bytes:
    """A day's JSON. Members are read in memory, so their names never choose a place on the disk."""
    too_large = TurnoutError(f"{source}: the day unpacks past the limit of {limit >> 20} MB.")
    try:
        if member and unpacked_size(member) > limit:
            raise too_large
        data = read_member(file, member) if member else text.read_bytes(file, limit)
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except _DAMAGE as error:
        raise TurnoutError(f"{source}: the file is cut off or damaged: {error}.") from None
    if len(data) > limit:
        raise too_large
    return data


def decode_day(data: bytes, source: str, with_causes: bool = False) -> list[_Train]:
    answer = decode_json(data, _AnswerWithCauses if with_causes else _Answer, source)
    if isinstance(answer, _ErrorObject):
        raise TurnoutError(f"{source}: an error object instead of trains: {answer.errorMessage}")
    if not answer:
        raise TurnoutError(f"{source}: the day is empty. Digitraffic answers so when it has no data for a day.")
    return answer


def read_day(source: Source, day: date, with_causes: bool = False) -> list[_Train]:
    place = f"{source[0]}, {day}"
    return decode_day(unpack(*source, place), place, with_causes)


def read_trains(
    folder: Path,
    days: Sequence[date],
    categories: Sequence[str] = (),
    cancelled_rows: str = "drop",
    period: tuple[date, date] | None = None,
    causes: Collection[str] = (),
    skip: Collection[date] = (),
    classes: Mapping[str, str] | None = None,
) -> Iterator[list[Train]]:
    """The trains in each day's file. Those that must not count carry the reason.

    `period` is the first and last day of the study, of which `days` may be a part. A train that left on another day
    than its file's counts, unless the period's file of its own day, or of the day before this one, holds it too.
    Delays are read only if some `causes` are asked for, by their codes. The files of the days to `skip` are never read.
    `classes` has the class of traffic of some categories, which are in lower case.
    """
    chosen = {category.casefold() for category in known_categories(categories)}
    sources = require_days(folder, days)
    codes, keep_cancelled = frozenset(code.upper() for code in causes), cancelled_rows == "keep"
    if planned := [str(day) for day in days if not has_ended(day) or is_planned(sources[day][0])]:
        caveat(
            log,
            f"The trains of {listing(planned)} are planned timetables, saved before the day had ended. "
            "They count as if all had run.",
        )

    @lru_cache(maxsize=4)
    def held_on(day: date) -> set[tuple[date, int]]:
        first, last = period or (min(days), max(days))
        if not first <= day <= last or day in skip:
            return set()
        source = sources.get(day) or require_days(folder, [day])[day]
        return {(train.departureDate, train.trainNumber) for train in read_day(source, day)}

    for day in days:
        try:
            trains = read_day(sources[day], day, with_causes=bool(codes))
        except TurnoutError as error:
            raise TurnoutError(f"{str(error).rstrip('.')}. {HOW_TO_SKIP}") from None
        trains.sort(key=lambda train: (train.departureDate, train.trainNumber, -train.version))
        summaries = []
        previous = None
        for train in trains:
            key = departure, number = train.departureDate, train.trainNumber
            stations, stops = _run(train.timeTableRows, keep_cancelled)
            reason = ""
            if key == previous:
                reason = "an older copy of another train"
            elif departure != day and (key in held_on(departure) or key in held_on(day - timedelta(1))):
                reason = "a copy of a train in the file of another day"
            elif train.cancelled or (train.timeTableRows and not stops):
                reason = "cancelled"
            elif chosen and text.clean(train.trainCategory or "").casefold() not in chosen:
                reason = "category not chosen"
            delays = None
            if isinstance(train, _TrainWithCauses):
                delays = delays_of(train.timeTableRows, codes, keep_cancelled)
            class_name = classes.get(text.clean(train.trainCategory or "").casefold(), "") if classes else ""
            summaries.append(Train(departure.isoformat(), number, stations, stops, reason, delays, class_name))
            previous = key
        log.debug("%s: %d trains", day, len(trains))
        del trains  # Otherwise two days would be in memory at once.
        yield summaries


def _run(rows: list[_Row], keep_cancelled: bool) -> tuple[str, str]:
    """A train's `stations` and `stops`. The arrival and the departure at a station make one visit.

    A run breaks where the departure from one station that it served, or the arrival at the next, is cancelled. If only
    the stations between them are, the train did get from the one to the other.
    """
    codes: list[str] = []
    stops: list[str] = []
    last = None
    cancelled: tuple[str, ...] = ()  # The stations of the cancelled rows since the last that ran.
    for row in rows:
        if row.cancelled and not keep_cancelled:
            cancelled += (row.stationShortCode,)
            continue
        if row.stationShortCode != last:
            if cancelled and codes and (cancelled[0] == last or cancelled[-1] == row.stationShortCode):
                stops.append(RESUMES)
            else:
                stops.append("1" if row.trainStopping else "0")
            last = row.stationShortCode
            codes.append(last)
        elif row.trainStopping and stops[-1] != RESUMES:
            stops[-1] = "1"
        cancelled = ()
    return _joined(*codes), "".join(stops)


@lru_cache(maxsize=4096)
def _joined(*codes: str) -> str:
    return "\t".join(map(text.clean, codes))
