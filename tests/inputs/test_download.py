import hashlib
import logging
import subprocess
import sys
import time
from datetime import date

import pytest
import requests
from digitraffic_server import TOO_MANY_REQUESTS, Answer, DigitrafficServer, as_json, dump, error_object, train

from turnout.errors import TurnoutError
from turnout.inputs import download
from turnout.inputs.download import Receipt, fetch_layouts, fetch_trains
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.inputs.trains import days_between, read_trains
from turnout.study.network import Download
from turnout.study.traffic import Digitraffic

JANUARY = {day: [train(number, day)] for number, day in enumerate(["2024-01-30", "2024-01-31"], 1)}
FEBRUARY = {day: [train(number, day)] for number, day in enumerate(["2024-02-01", "2024-02-02"], 3)}
JANUARY_DUMP, JANUARY_BYTES = dump(JANUARY)
LAST_DAY = "/trains/2024-02-02"
BEFORE_LAST_DAY = ["2024-02-01_trains.json", JANUARY_DUMP]


class Clock:
    """Time that passes only in sleep."""

    def __init__(self):
        self.waits = []

    def monotonic(self):
        return sum(self.waits)

    def sleep(self, seconds):
        self.waits += [seconds] if seconds else []


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(download, "time", Clock())
    return download.time


@pytest.fixture
def server():
    """January has a dump, and February only single days."""
    with DigitrafficServer() as server:
        server.add_dump(JANUARY)
        server.add_days(FEBRUARY)
        yield server


def fetch(server, folder, limits=LIMITS, **settings):
    return fetch_trains(Digitraffic(start="2024-01-30", end="2024-02-02", url=server.url, **settings), folder, limits)


def stored(folder):
    return sorted(file.name for file in folder.iterdir())


def numbers(folder):
    days = days_between(date(2024, 1, 30), date(2024, 2, 2))
    return [train.number for trains in read_trains(folder, days) for train in trains]


def test_a_month_comes_as_a_dump_or_else_day_by_day(server, tmp_path):
    receipts = fetch(server, tmp_path / "new folder")
    assert server.requests == [
        f"/trains/dumps/{JANUARY_DUMP}",
        "/trains/dumps/digitraffic-rata-trains-2024-02-01.zip",
        "/trains/2024-02-01",
        LAST_DAY,
    ]
    assert numbers(tmp_path / "new folder") == [1, 2, 3, 4]
    assert [receipt.file for receipt in receipts] == stored(tmp_path / "new folder")
    assert Receipt(JANUARY_DUMP, hashlib.sha256(JANUARY_BYTES).hexdigest()) in receipts


def test_nothing_is_downloaded_twice(server, tmp_path):
    first = fetch(server, tmp_path)
    server.requests.clear()
    assert fetch(server, tmp_path) == first
    assert server.requests == []


def test_requests_accept_gzip_as_the_service_demands_and_name_the_application(server, tmp_path):
    fetch(server, tmp_path)
    assert {(sent["Accept-Encoding"], sent["Digitraffic-User"]) for sent in server.headers} == {("gzip", "Turnout")}
    with requests.Session() as plain:
        plain.trust_env = False
        assert plain.get(server.url + LAST_DAY, headers={"Accept-Encoding": "identity"}).status_code == 406


def test_requests_are_paced_and_progress_is_logged(server, tmp_path, clock, caplog):
    with caplog.at_level(logging.INFO):
        fetch(server, tmp_path, ReadLimits(streamed_bytes=20_000), pause=2)
    assert clock.waits == [2, 2, 2]
    for line in ("2024-01: 0 MB so far", "2024-02 has no dump", "2024-02-02: downloaded"):
        assert line in caplog.text


def test_the_waits_after_too_many_requests_outlast_five_minutes(server, tmp_path, clock):
    server.fail(LAST_DAY, *[TOO_MANY_REQUESTS] * 7)
    fetch(server, tmp_path, retries=7)
    assert clock.waits[3:] == [10, 20, 40, 80, 160, 320, 330]
    assert numbers(tmp_path) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (TOO_MANY_REQUESTS, "429 Too many requests"),
        (error_object("Under load", 500), "500 .*Under load"),
        (Answer(b"[{}]" * 100, share_sent=0.5), "cut off"),
        (Answer(hangs="headers"), "no answer within 0.3 s"),
        (Answer(b"[{}]" * 100, hangs="body"), "timed out"),
    ],
)
def test_a_passing_fault_is_retried_a_bounded_number_of_times(server, tmp_path, answer, cause):
    server.fail(LAST_DAY, answer, answer, answer)
    timeout = 0.3 if answer.hangs else 60
    fetch_trains(Digitraffic(start="2024-01-30", end="2024-02-01", url=server.url), tmp_path)
    with pytest.raises(TurnoutError, match=f"^2024-02-02: .*{cause}.* after 2 tries"):
        fetch(server, tmp_path, retries=1, timeout=timeout)
    assert stored(tmp_path) == BEFORE_LAST_DAY
    fetch(server, tmp_path, timeout=timeout)
    assert numbers(tmp_path) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer(b"[]"), "the day is empty"),
        (error_object("Something broke"), "error object instead of trains: Something broke"),
        (Answer(as_json(FEBRUARY["2024-02-02"])[:-20]), "cut off"),
        (Answer(b"<html>Sign in</html>"), "damaged"),
        (error_object("Invalid date", 400), "400 .*Invalid date"),
        (Answer(b"Use gzip", 406), "406 Use gzip"),
        (Answer(status=404), "404"),
    ],
)
def test_a_bad_day_stops_the_run_at_once_and_the_rest_is_kept(server, tmp_path, answer, cause):
    server.fail(LAST_DAY, answer)
    with pytest.raises(TurnoutError, match=f"^2024-02-02: .*{cause}"):
        fetch(server, tmp_path)
    assert stored(tmp_path) == BEFORE_LAST_DAY
    fetch(server, tmp_path)
    assert server.requests.count(LAST_DAY) == 2
    assert server.requests.count("/trains/2024-02-01") == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer(JANUARY_BYTES[:-30]), "cut off"),
        (Answer(JANUARY_BYTES[:70] + b"spoilt" + JANUARY_BYTES[76:]), "2024-01-30_trains.json: .*damaged"),
        (error_object("Try later"), "Try later"),
    ],
)
def test_a_damaged_dump_is_not_stored(server, tmp_path, answer, cause):
    server.fail(f"/trains/dumps/{JANUARY_DUMP}", answer)
    with pytest.raises(TurnoutError, match=f"^2024-01.*{cause}"):
        fetch(server, tmp_path)
    assert stored(tmp_path) == []


@pytest.mark.parametrize("day", [{}, {"2024-01-31": []}, {"2024-01-31": {"errorMessage": "No"}}, {"2024-01-31": b"[{"}])
def test_a_day_that_is_missing_or_bad_in_a_dump_is_fetched_alone(server, tmp_path, day):
    path = server.add_dump({"2024-01-30": JANUARY["2024-01-30"]} | day)
    with pytest.raises(TurnoutError, match=r"^2024-01-31: the day is empty"):
        fetch(server, tmp_path)
    server.add_days(JANUARY)
    fetch(server, tmp_path)
    assert numbers(tmp_path) == [1, 2, 3, 4]
    assert server.requests.count(path) == 1
    assert "/trains/2024-01-30" not in server.requests


def test_a_dump_that_was_damaged_on_the_disk_is_named(server, tmp_path):
    (tmp_path / JANUARY_DUMP).write_bytes(JANUARY_BYTES[:-30])
    with pytest.raises(TurnoutError, match=f"{JANUARY_DUMP}: the dump is cut off"):
        fetch(server, tmp_path)


def test_a_download_past_the_limit_is_given_up(server, tmp_path):
    with pytest.raises(TurnoutError, match="is larger than"):
        fetch(server, tmp_path, ReadLimits(streamed_bytes=100))
    assert stored(tmp_path) == []


def test_endless_redirection_is_not_retried(server, tmp_path):
    server.fail(LAST_DAY, *[Answer(status=302, location=server.url + LAST_DAY)] * 40)
    with pytest.raises(TurnoutError, match="not a working address"):
        fetch(server, tmp_path, pause=0)


def test_a_proxy_is_not_used_for_this_machine(server, tmp_path, monkeypatch):
    with DigitrafficServer() as proxy:
        for name in ("http_proxy", "all_proxy", "no_proxy"):
            for spelling in (name, name.upper()):
                monkeypatch.setenv(spelling, "" if name == "no_proxy" else proxy.url)
        fetch(server, tmp_path)
    assert proxy.requests == []
    assert numbers(tmp_path) == [1, 2, 3, 4]


@pytest.mark.slow
def test_a_full_disk_leaves_no_part_of_a_file(server, tmp_path):
    program = f"""
import pathlib, resource
from turnout.inputs.download import Digitraffic, fetch_trains
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
fetch_trains(Digitraffic(start="2024-01-30", end="2024-01-31", url="{server.url}"), pathlib.Path())
"""
    child = subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert f"TurnoutError: {JANUARY_DUMP}: cannot be written: File too large" in child.stderr
    assert stored(tmp_path) == []


@pytest.mark.slow
def test_a_killed_download_does_not_pass_for_whole_and_is_made_again(server, tmp_path):
    server.fail(f"/trains/dumps/{JANUARY_DUMP}", Answer(JANUARY_BYTES * 1000, hangs="body"))
    program = f"""
import pathlib
from turnout.inputs.download import Digitraffic, fetch_trains
fetch_trains(Digitraffic(start="2024-01-30", end="2024-01-31", url="{server.url}", retries=0), pathlib.Path())
"""
    with subprocess.Popen([sys.executable, "-B", "-c", program], cwd=tmp_path) as child:
        while child.poll() is None and not any(file.stat().st_size for file in tmp_path.iterdir()):
            time.sleep(0.01)
        child.kill()
    assert [file.suffix for file in tmp_path.iterdir()] == [".part"]
    fetch(server, tmp_path)
    assert numbers(tmp_path) == [1, 2, 3, 4]


def test_a_failed_download_leaves_the_stored_file_as_it_was(server, tmp_path):
    (tmp_path / "a.json").write_text("old")
    server.fail("/a.json", *[Answer(b"{}" * 100, share_sent=0.5)] * 7)
    with pytest.raises(TurnoutError, match="cut off; gave up"):
        fetch_layouts([(Download(url=f"{server.url}/a.json", sha256="0" * 64), tmp_path / "a.json")])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_layout_is_downloaded_until_the_stored_file_has_its_checksum(server, tmp_path):
    checksum = hashlib.sha256(b"{}").hexdigest()
    layouts = [(Download(url=server.add_file("/a.json", b"{}"), sha256=checksum.upper()), tmp_path / "a.json")]
    assert fetch_layouts(layouts) == fetch_layouts(layouts) == [Receipt("a.json", checksum)]
    assert len(server.requests) == 1
    (tmp_path / "a.json").write_text("edited")
    fetch_layouts(layouts)
    assert (tmp_path / "a.json").read_text() == "{}"


@pytest.mark.parametrize(("name", "cause"), [("a.json", "its SHA-256 is 44136f.* expects 000"), ("b.json", "404")])
def test_a_changed_or_missing_layout_is_refused(server, tmp_path, name, cause):
    server.add_file("/a.json", b"{}")
    with pytest.raises(TurnoutError, match=f"{name}: .*{cause}"):
        fetch_layouts([(Download(url=f"{server.url}/{name}", sha256="0" * 64), tmp_path / name)])
    assert stored(tmp_path) == []
