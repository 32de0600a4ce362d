"""Downloads of trains and layouts: paced, retried, checked, and stored only when whole."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import groupby
from pathlib import Path
from urllib.parse import urlsplit

import requests

from turnout import store
from turnout.errors import TurnoutError
from turnout.inputs import trains
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.study.network import Download
from turnout.study.traffic import Digitraffic

LONGEST_WAIT = 330  # Digitraffic counts requests over five minutes.
PROGRESS_STEPS = 200  # A download is logged so many times on its way to the limit: about every 20 MB.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Receipt:
    file: str
    sha256: str


class _Transient(Exception):
    """A failure that may pass."""


class _Absent(TurnoutError):
    """The server has no such file."""


class Client:
    def __init__(self, pause: float = 1.0, timeout: float = 60, retries: int = 6, limits: ReadLimits = LIMITS) -> None:
        self.pause, self.timeout, self.retries, self.limits = pause, timeout, retries, limits
        self.next_request = 0.0
        self.session = requests.Session()
        self.session.headers.update({"Accept-Encoding": "gzip", "Digitraffic-User": "Turnout"})

    def save(self, url: str, path: Path, subject: str, check: Callable[[Path], object]) -> None:
        """Stores `url` at `path` if `check` accepts it."""
        for attempt in range(self.retries + 1):
            try:
                with store.atomic(path) as scratch:
                    self._transfer(url, scratch, subject)
                    check(scratch)
                log.info("%s: downloaded %.1f MB", subject, path.stat().st_size / 1e6)
                return
            except _Transient as error:
                if attempt == self.retries:
                    raise TurnoutError(f"{subject}: {error}; gave up on {url} after {attempt + 1} tries.") from None
                wait = min(10 * self.pause * 2**attempt, LONGEST_WAIT)
                log.info("%s: %s; trying again in %g s", subject, error, wait)
                time.sleep(wait)

    def _transfer(self, url: str, scratch: Path, subject: str) -> None:
        time.sleep(max(0.0, self.next_request - time.monotonic()))
        log.info("%s: asking for %s", subject, url)
        try:
            # A proxy would look for these on its own machine.
            self.session.trust_env = urlsplit(url).hostname not in ("localhost", "127.0.0.1", "::1")
            with self.session.get(url, timeout=self.timeout, stream=True) as response:
                _check_status(response, subject)
                _write_body(response, scratch, subject, self.limits.streamed_bytes)
        except (ValueError, requests.TooManyRedirects) as error:
            raise TurnoutError(f"{subject}: {url} is not a working address: {error}") from None
        except requests.Timeout:
            raise _Transient(f"no answer within {self.timeout:g} s") from None
        except requests.ConnectionError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise TurnoutError(f"{subject}: the certificate of {url} cannot be verified.") from None
            raise _Transient("the connection failed or timed out") from None
        except requests.RequestException:
            raise _Transient("the transfer was cut off") from None
        finally:
            self.next_request = time.monotonic() + self.pause


def _check_status(response: requests.Response, subject: str) -> None:
    status = response.status_code
    if status == 200:
        return
    said = next(response.iter_content(200), b"")[:200].decode(errors="replace")
    answer = " ".join(f"the server answered {status} {said}".split())
    if status in (408, 429) or status >= 500:
        raise _Transient(answer)
    # File stores answer 403 for a file that they do not have.
    raise (_Absent if status in (403, 404) else TurnoutError)(f"{subject}: {answer} ({response.url})")


def _write_body(response: requests.Response, scratch: Path, subject: str, limit: int) -> None:
    with scratch.open("wb") as file:
        for chunk in response.iter_content(2**16):
            file.write(chunk)
            if file.tell() > limit:
                raise TurnoutError(f"{subject}: {response.url} is larger than {limit >> 30} GB.")
            if file.tell() % (limit / PROGRESS_STEPS) < len(chunk):
                log.info("%s: %.0f MB so far", subject, file.tell() / 1e6)


def fetch_trains(settings: Digitraffic, folder: Path, limits: ReadLimits = LIMITS) -> list[Receipt]:
    """Completes `folder` for the period: a dump for each month that has one, and single days where it falls short.

    A day that was saved before it had ended is fetched again each time, until a final copy replaces it.
    """
    client = Client(settings.pause, settings.timeout, settings.retries, limits)
    base = settings.url.rstrip("/")
    days = trains.days_between(settings.start, settings.end, settings.skip)
    for month, group in groupby(days, lambda day: f"{day:%Y-%m}"):
        wanted = list(group)
        dump = folder / trains.dump_name(wanted[0])
        stored = trains.find_days(folder, wanted)
        planned = {day: file for day, (file, _) in stored.items() if trains.is_planned(file)}
        if (planned or len(stored) < len(wanted)) and not dump.exists():
            check = partial(_check_dump, month=month, skip=settings.skip)
            try:
                client.save(f"{base}/trains/dumps/{dump.name}", dump, month, check)
            except _Absent:
                log.info("%s has no dump; fetching its days one by one", month)
        for day, file in planned.items():
            # It stays until its successor is whole, so that a failed request loses nothing.
            is_in_dump = dump.exists() and day in trains.find_days(dump, [day])
            if is_in_dump or _fetch_day(client, base, folder, day) != file:
                file.unlink(missing_ok=True)
        for day in _days_lacking(folder, wanted):
            _fetch_day(client, base, folder, day)
    return _receipts(sorted({file for file, _ in trains.require_days(folder, days).values()}))


def _fetch_day(client: Client, base: str, folder: Path, day: date) -> Path:
    path = folder / f"{day}_trains{'.json' if trains.has_ended(day) else trains.PLANNED}"
    try:
        client.save(f"{base}/trains/{day}", path, str(day), partial(_check_day, day=day))
    except TurnoutError:
        log.warning("%s could not be fetched. %s", day, trains.HOW_TO_SKIP)
        raise
    return path


def fetch_layouts(layouts: Sequence[tuple[Download, Path]], pause: float = 0.1) -> list[Receipt]:
    client = Client(pause)
    for layout, path in layouts:
        if not path.exists() or store.sha256(path) != layout.sha256.lower():
            client.save(layout.url, path, layout.url.rpartition("/")[2], partial(_check_sum, layout=layout))
    return _receipts([path for _, path in layouts])


def _days_lacking(folder: Path, days: Sequence[date]) -> Iterator[date]:
    """Days that are not stored or not usable. A dump with a bad day is kept: asking again would bring the same."""
    stored = trains.find_days(folder, days)
    for day in days:
        if day in stored:
            try:
                trains.read_day(stored[day], day)
                continue
            except TurnoutError as error:
                log.warning("Fetching a day anew. %s", error)
        yield day


def _receipts(files: Sequence[Path]) -> list[Receipt]:
    return [Receipt(file.name, store.sha256(file)) for file in files]


def _check_day(file: Path, day: date) -> None:
    trains.decode_day(trains.unpack(file, None, str(day)), str(day))


def _check_dump(file: Path, month: str, skip: Sequence[date]) -> None:
    with file.open("rb") as stream:
        start = stream.read(2**16)
    if start.lstrip().startswith(b"{"):
        trains.decode_day(start, month)  # Refuses it with the server's own message.
    for member in trains.dump_members(file, month):
        if (day := trains.day_in_name(member.filename)) and day not in map(str, skip):
            trains.unpack(file, member, f"{month}, {member.filename}")


def _check_sum(file: Path, layout: Download) -> None:
    if (found := store.sha256(file)) != layout.sha256.lower():
        raise TurnoutError(f"{layout.url}: its SHA-256 is {found}, but the study expects {layout.sha256}.")
