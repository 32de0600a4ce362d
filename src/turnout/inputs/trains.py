"""Digitraffic's trains, read one day at a time from monthly dumps or day files."""

import gzip
import logging
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import msgspec

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.documents import decode_json

CATEGORIES = ("Long-distance", "Commuter", "Cargo", "Locomotive", "Shunting", "Test drive", "On-track machines")
CREDIT = "Source: Fintraffic / digitraffic.fi, license CC 4.0 BY; trains counted into services"

log = logging.getLogger(__name__)


class _Row(msgspec.Struct, gc=False):
    stationShortCode: str
    trainStopping: bool = True
    cancelled: bool = False


class _Train(msgspec.Struct, gc=False):
    trainNumber: int
    departureDate: str
    timeTableRows: list[_Row] = []
    trainCategory: str | None = None
    cancelled: bool = False
    version: int = 0


@dataclass(frozen=True)
class Train:
    date: str
    number: int
    stations: str
    """Codes in the order of the run, joined by tabs: most runs recur daily, and equal strings are cheap to store."""
    stops: str
    """For each code, 1 if the train stopped and 0 if it passed."""
    left_out: str = ""


def days_between(start: date, end: date) -> list[date]:
    return [start + timedelta(offset) for offset in range((end - start).days + 1)]


def dump_name(day: date) -> str:
    return f"digitraffic-rata-trains-{day:%Y-%m}-01.zip"


def find_days(folder: Path, days: Sequence[date]) -> dict[date, tuple[Path, str]]:
    """The file, and the member if it is a dump, of each day that the folder holds. A day file wins over a dump."""
    files = [folder] if folder.is_file() else sorted(folder.glob("[!.]*"))
    wanted = {day.isoformat(): day for day in days}
    months = {name[:7] for name in wanted}
    found: dict[date, tuple[Path, str]] = {}
    for file in sorted(files, key=lambda file: file.suffix != ".zip"):
        is_dump = file.suffix == ".zip" and any(month in file.name for month in months)
        for member in dump_members(file) if is_dump else [""]:
            match = re.search(r"(?:^|/)(?!\.)[^/]*?(\d{4}-\d\d-\d\d)[^/]*\.json(\.gz)?$", member or file.name)
            if match and (day := wanted.get(match[1])):
                if day in found and bool(found[day][1]) == bool(member):
                    raise TurnoutError(f"{folder}: both {found[day][0].name} and {file.name} hold {day}. Keep one.")
                found[day] = (file, member)
    return found


def require_days(folder: Path, days: Sequence[date]) -> dict[date, tuple[Path, str]]:
    found = find_days(folder, days)
    for day in days:
        if day not in found:
            raise TurnoutError(f"{folder}: no trains for {day}. It needs {dump_name(day)} or {day}_trains.json.")
    return found


def dump_members(file: Path) -> list[str]:
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, OSError, NotImplementedError, ValueError) as error:
        raise TurnoutError(f"{file}: the dump is cut off or damaged: {error}.") from None


def decode_day(data: bytes, source: str) -> list[_Train]:
    if data.lstrip()[:1] == b"{":
        answer = decode_json(data, dict[str, Any], source)
        raise TurnoutError(f"{source}: an error object instead of trains: {answer.get('errorMessage', 'no message')}")
    trains = decode_json(data, list[_Train], source)
    if not trains:
        raise TurnoutError(f"{source}: the day is empty. Digitraffic answers so when it has no data for a day.")
    return trains


def unpack(file: Path, member: str, source: str) -> bytes:
    """A day's JSON. Members are read in memory, so their names never choose a place on the disk."""
    try:
        if member:
            with zipfile.ZipFile(file) as archive, archive.open(member) as packed:
                too_large = archive.getinfo(member).file_size > text.MAX_FILE_BYTES
                data = b"" if too_large else packed.read(text.MAX_FILE_BYTES + 1)
        else:
            with gzip.open(file) if file.suffix == ".gz" else file.open("rb") as stream:
                data, too_large = stream.read(text.MAX_FILE_BYTES + 1), False
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise TurnoutError(f"{source}: the file is cut off or damaged: {error}.") from None
    if too_large or len(data) > text.MAX_FILE_BYTES:
        raise TurnoutError(f"{source}: the day unpacks past the limit of {text.MAX_FILE_BYTES >> 20} MB.")
    return data


def read_trains(
    folder: Path, days: Sequence[date], categories: Sequence[str] = (), cancelled_rows: str = "drop"
) -> Iterator[list[Train]]:
    """Each day's trains. Those that must not count carry the reason."""
    sources = require_days(folder, days)
    for day in days:
        source = f"{sources[day][0]}, {day}"
        trains = decode_day(unpack(*sources[day], source), source)
        trains.sort(key=lambda train: (train.departureDate, train.trainNumber, -train.version))
        log.debug("%s: %d trains", day, len(trains))
        yield list(_summaries(trains, day.isoformat(), categories, cancelled_rows == "keep"))


def _summaries(trains: list[_Train], day: str, categories: Sequence[str], keep_cancelled: bool) -> Iterator[Train]:
    previous = None
    for train in trains:
        stops: list[str] = []
        codes: list[str] = []
        for row in train.timeTableRows:
            if keep_cancelled or not row.cancelled:
                if not codes or codes[-1] != row.stationShortCode:
                    codes.append(row.stationShortCode)
                    stops.append("0")
                if row.trainStopping:
                    stops[-1] = "1"
        key = (train.departureDate, train.trainNumber)
        reason = ""
        if key == previous:
            reason = "an older copy of another train"
        elif train.departureDate != day:
            reason = "in the file of another day"
        elif train.cancelled or (train.timeTableRows and not codes):
            reason = "cancelled"
        elif categories and train.trainCategory not in categories:
            reason = "category not chosen"
        previous = key
        yield Train(*key, "\t".join(code.replace("\t", " ") for code in codes), "".join(stops), reason)
