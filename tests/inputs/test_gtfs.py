"""Reading GTFS as its reference says."""

import os
import random
import zipfile
from collections import Counter
from datetime import date, timedelta

import pytest
from gtfs_files import WEEK, tables, write

from turnout.errors import TurnoutError
from turnout.inputs.gtfs.feed import read_feed, trains_by_date
from turnout.inputs.limits import ReadLimits

MONDAY, SUNDAY = date(2025, 6, 2), date(2025, 6, 8)
PLAIN = tables({"up": "Westby Aby Eastby", "down": "Eastby Halt Aby"})
EXPECTED = {"Westby Aby Eastby": 7, "Eastby Halt Aby": 7}
DATES = "service_id,date,exception_type\n"
HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"


def counts(feed):
    return {" ".join(feed.stops[stop].name for stop in one.stops): one.trains for one in feed.patterns if one.trains}


def read(folder, changes=None, start=MONDAY, end=SUNDAY, **choices):
    return read_feed(write(folder, PLAIN | (changes or {})), start, end, **choices)


@pytest.mark.parametrize("seed", range(12))
def test_the_calendars_give_the_days_that_a_walk_through_them_does(seed, tmp_path):
    rng = random.Random(seed)
    days = [MONDAY + timedelta(offset) for offset in range(-10, 30)]
    running, weekly, dated = {}, WEEK, DATES
    for name in "abcd":
        running[name] = set()
        if seed % 3 != 1 and name != "d":
            first, last = sorted(rng.sample(days, 2))
            flags = [rng.randint(0, 1) for _ in range(7)]
            weekly += f"{name},{','.join(map(str, flags))},{first:%Y%m%d},{last:%Y%m%d}\n" * 2
            running[name] = {day for day in days if first <= day <= last and flags[day.weekday()]}
        for day in rng.sample(days, 12) if seed % 3 != 2 else ():
            kind = rng.choice([1, 1, 2])
            dated += f"{name},{day:%Y%m%d},{kind}\n"
            running[name] = running[name] | {day} if kind == 1 else running[name] - {day}
    files = tables(dict.fromkeys("abcd", "Westby Aby")) | {
        "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"R,{name},{name}\n" for name in "abcd"),
        "calendar.txt": weekly if seed % 3 != 1 else None,
        "calendar_dates.txt": dated if seed % 3 != 2 else None,
    }
    feed = read_feed(write(tmp_path, files), days[5], days[-6])
    expected = {(name, day) for name, its_days in running.items() for day in its_days if days[5] <= day <= days[-6]}
    assert {(feed.departures.trips[row], day) for day, rows in feed.days() for row in rows} == expected
    assert [(one.trains, one.all_trains) for one in feed.patterns] == [(len(expected), sum(map(len, running.values())))]
    assert trains_by_date(tmp_path / "feed.zip") == Counter(day for its_days in running.values() for day in its_days)


def test_a_headway_gives_trains_from_its_start_until_before_its_end(tmp_path):
    rows = "up,06:00:00,07:00:00,1200\nup,07:00:00,07:21:00,1200\nup,23:50:00,24:30:00,1800\n"
    feed = read(tmp_path, {"frequencies.txt": HEADWAYS + rows}, end=MONDAY)
    minutes = [
        one // 60 for one, trip in zip(feed.departures.seconds, feed.departures.trips, strict=True) if trip == "up"
    ]
    assert minutes == [360, 380, 400, 420, 440, 1430, 1460]
    assert counts(feed) == {"Westby Aby Eastby": 7, "Eastby Halt Aby": 1}


def test_rows_may_come_in_any_order_with_gaps_and_times_past_midnight_or_none(tmp_path):
    rows = "up,25:10:00,25:10:00,Eastby,100\ndown,,,Halt,7\nup,,,Aby,20\ndown,9:00:00,9:00:00,Aby,8\n"
    rows += "up,24:05:00,24:05:00,Westby,3\ndown,8:00:00,8:00:00,Eastby,0\n"
    feed = read(tmp_path, {"stop_times.txt": PLAIN["stop_times.txt"].splitlines(True)[0] + rows})
    assert counts(feed) == EXPECTED
    assert feed.departures.seconds.tolist() == [8 * 3600, 24 * 3600 + 300]


FORMS = {
    "byte-order mark": lambda text: "\ufeff" + text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "no last line end": str.rstrip,
    "empty lines": lambda text: text.replace("\n", "\n\n"),
    "rows of commas": lambda text: text + "," * text.splitlines()[0].count(",") + "\n",
    "spaces": lambda text: text.replace(",", ", "),
    "quoted": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "short rows": lambda text: text.replace("\n", ",remark\n", 1),
    "UTF-16": lambda text: text.encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("block", [100, 2**20])
def test_the_form_of_the_files_does_not_matter(form, block, tmp_path):
    files = {name: FORMS[form](text) for name, text in PLAIN.items()}
    assert counts(read(tmp_path, files, limits=ReadLimits(block_bytes=block))) == EXPECTED


def test_a_feed_may_lie_in_a_folder_or_in_one_within_the_zip_file(tmp_path):
    packed = write(tmp_path, PLAIN, inside="export/")
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(tmp_path / "unpacked")
    for path in (packed, tmp_path / "unpacked", tmp_path / "unpacked/export"):
        assert counts(read_feed(path, MONDAY, SUNDAY)) == EXPECTED


def test_platforms_are_their_station_and_namesakes_far_apart_are_not(tmp_path):
    stops = """stop_id,stop_name,stop_lat,stop_lon,parent_station
        S,Central,60.0,25.0,
        S1,Track 1,60.001,25.0,S
        S2,Track 2,60.003,25.0,S
        M1,Mill,60.1,25.0,
        M2,Mill,60.1001,25.0,
        M3,Mill,61.0,25.0,"""
    feed = read(tmp_path, tables({"a": "S1 M1 M3", "b": "S2 M2 M3"}) | {"stops.txt": stops})
    assert counts(feed) == {"Central Mill (M1) Mill (M3)": 14}
    assert (feed.stops[0].latitude, feed.stops[0].ids) == (pytest.approx(60.002), ("S", "S1", "S2"))


MIXED = {
    "agency.txt": "agency_id,agency_name\nA,Alpha\nB,Beta\n",
    "routes.txt": "route_id,agency_id,route_type\nR,A,106\nS,B,2\nT,A,3\n",
    "trips.txt": "route_id,service_id,trip_id\nR,daily,up\nS,daily,down\nT,daily,bus\n",
    "stop_times.txt": tables({"up": "Westby Aby Eastby", "down": "Eastby Halt Aby", "bus": "Aby Norrby"})[
        "stop_times.txt"
    ],
}


def test_route_types_and_agencies_choose_the_trains(tmp_path):
    assert counts(read(tmp_path, MIXED)) == EXPECTED
    assert counts(read(tmp_path, MIXED, route_types=[3])) == {"Aby Norrby": 7}
    for name in ("beta", "B"):
        assert [one.left_out for one in read(tmp_path, MIXED, agencies=[name]).patterns] == ["agency not chosen", ""]
    with pytest.raises(TurnoutError, match=r'"Gamma" runs no train .* Alpha \(A\), Beta \(B\)'):
        read(tmp_path, MIXED, agencies=["Gamma"])


def test_a_trip_without_stops_is_accounted_for(tmp_path):
    feed = read(tmp_path, {"trips.txt": PLAIN["trips.txt"] + "R,daily,empty\n"})
    assert [(one.left_out, one.trains) for one in feed.patterns][-1] == ("has fewer than two stops", 7)


def test_a_period_outside_the_feed_is_refused_and_one_partly_outside_is_said(tmp_path, caplog):
    with pytest.raises(TurnoutError, match=r"no train runs from 2026-01-01 .* run from 2025-01-01 to 2025-12-31"):
        read(tmp_path, start=date(2026, 1, 1), end=date(2026, 1, 7))
    assert set(counts(read(tmp_path, start=date(2025, 12, 30), end=date(2026, 1, 7))).values()) == {2}
    assert "has days without any. This bears on the answer." in caplog.text


def changed(name, old, new):
    assert old in PLAIN[name]
    return {name: PLAIN[name].replace(old, new, 1)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (changed("routes.txt", "R,2", "R,3"), r"no trips of rail. It has 2 of route_type 3 \(bus\)"),
        ({"calendar.txt": None}, "neither calendar.txt nor calendar_dates.txt"),
        ({"stop_times.txt": None}, "stop_times.txt is missing or empty. The feed has agency.txt"),
        ({"trips.txt": None}, "no GTFS feed"),
        (changed("stop_times.txt", "stop_id", "stop"), 'the column "stop_id" is missing'),
        (changed("calendar.txt", "20251231", "20251331"), 'row 2: end_date is "20251331"'),
    ],
)
def test_a_fault_is_refused_with_its_place(changes, message, tmp_path):
    with pytest.raises(TurnoutError, match=message):
        read(tmp_path, changes)


def test_a_damaged_zip_file_is_refused(tmp_path):
    path = write(tmp_path, PLAIN)
    whole = path.read_bytes()
    middle = whole.index(b"stop_times.txt") + 40
    for damaged in (whole[: len(whole) // 2], whole[:middle] + bytes(20) + whole[middle + 20 :]):
        path.write_bytes(damaged)
        with pytest.raises(TurnoutError, match=r"nor a whole zip file|damaged"):
            read_feed(path, MONDAY, SUNDAY)


def test_a_table_over_the_limit_is_refused_by_its_size(tmp_path):
    for name, content in PLAIN.items():
        (tmp_path / name).write_text(content)
    os.truncate(tmp_path / "stop_times.txt", 5 * 2**30)
    with pytest.raises(TurnoutError, match=r"stop_times\.txt has 5,120 MB, over the limit of 4,096 MB"):
        read_feed(tmp_path, MONDAY, SUNDAY)


@pytest.mark.parametrize("limit", ["feed_rows", "feed_trains", "streamed_bytes", "file_bytes"])
def test_too_many_rows_or_trains_are_refused(limit, tmp_path):
    with pytest.raises(TurnoutError, match="limit"):
        read(tmp_path, limits=ReadLimits(**{limit: 5}))
