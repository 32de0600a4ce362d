"""Each physical train counts once, and every trip is accounted for. The railway is drawn in gtfs_files.py."""

import random
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

import pytest
from gtfs_files import STOPS, study, tables, write
from harness import load

from turnout.errors import TurnoutError, caveats_in
from turnout.inputs.gtfs.feed import read_feed, trains_by_date

MONDAY = date(2025, 6, 2)
TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"
DATES = "service_id,date,exception_type\n"
HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"


def at_times(trips, stops=STOPS):
    """Each call is `Stop@minute`, counted from 8:00."""
    files = tables(trips, stops)
    rows = [tables({trip: calls})["stop_times.txt"].splitlines(True) for trip, calls in trips.items()]
    return files | {"stop_times.txt": rows[0][0] + "".join(row for part in rows for row in part[1:])}


def account(folder, files, **settings):
    """The services' volumes, and for each trip what became of it on its first day."""
    case = load(study(folder, files, **settings))
    trains = case.table("trains").drop_duplicates("trip").fillna({"service": "", "left_out": "", "counted_with": ""})
    fates = {row.trip: (row.service or row.left_out, row.counted_with) for row in trains.itertuples()}
    return {one.name: one.volume for one in case.demand.services}, fates


def test_portions_count_once_while_they_are_coupled(tmp_path):
    trips = {"long": "Westby@0 Aby@10 Halt@15 Eastby@30", "north": "Westby@0 Aby@10 Norrby@40"}
    trips |= {"short": "Westby@0 Aby@10", "twin": trips["long"], "later": "Westby@1 Aby@11"}
    volumes, fates = account(tmp_path, at_times(trips))
    assert volumes == {"to Eastby–to Westby": 1, "Aby–to Norrby": 1, "Aby–to Westby": 1}
    assert fates == {
        "long": ("to Eastby–to Westby", ""),
        "twin": ("duplicate of another trip", "long"),
        "north": ("Aby–to Norrby", "long"),
        "short": ("coupled to another train", "long"),
        "later": ("Aby–to Westby", ""),
    }


def test_two_trains_may_make_a_short_hop_side_by_side(tmp_path):
    trips = {"a": "Westby@0 Aby@10 Halt@12 Eastby@30", "b": "Westby@3 Aby@10 Halt@12 Norrby@30"}
    assert account(tmp_path, at_times(trips))[0] == {"to Eastby–to Westby": 1, "to Norrby–to Westby": 1}


@pytest.mark.parametrize("seed", range(20))
def test_each_hop_of_a_day_counts_once_whatever_the_calendars_and_links(seed, tmp_path):
    rng, days = random.Random(seed), [MONDAY + timedelta(offset) for offset in range(10)]
    line, trips, runs, expected = list(STOPS), {}, {}, set()
    for trip in "abcdefgh":
        first, last = sorted(rng.sample(range(len(line)), 2))
        later = rng.choice([0, 0, 1])  # The same train may be written as after 24:00 of the day before.
        trips[trip] = " ".join(f"{line[stop]}@{10 * stop + 1440 * later}" for stop in range(first, last + 1))
        runs[trip] = rng.sample(days, 6)
        expected |= {(day + timedelta(later), *hop) for day in runs[trip] for hop in pairwise(line[first : last + 1])}
    ends = {trip: (calls.split()[0].split("@")[0], calls.split()[-1].split("@")[0]) for trip, calls in trips.items()}
    files = at_times(trips) | {
        "trips.txt": "route_id,service_id,trip_id\n" + "".join(f"R,{trip},{trip}\n" for trip in trips),
        "calendar.txt": None,
        "calendar_dates.txt": DATES + "".join(f"{trip},{day:%Y%m%d},1\n" for trip in trips for day in runs[trip]),
        "transfers.txt": TRANSFERS + "".join(f"{a},{b},4\n" for a in trips for b in trips if ends[a][1] == ends[b][0]),
    }
    feed = read_feed(write(tmp_path, files), days[0], days[-1])
    listed = [(feed.departures.trips[row], day) for day, rows in feed.days() for row in rows]
    assert sorted(listed) == sorted((trip, day) for trip in trips for day in runs[trip])
    counted = Counter()
    for pattern in feed.patterns:
        for index, hop in enumerate(pairwise(feed.stops[stop].name for stop in pattern.stops)):
            counted[hop] += pattern.trains * (pattern.carried[index : index + 1] != "1")
    assert +counted == Counter(hop[1:] for hop in expected)


@pytest.mark.parametrize(
    ("second", "transfer", "is_linked"),
    [
        ("Aby@12 Eastby@30", "", True),
        ("Aby@12 Eastby@30", "in,on,5\n", False),
        ("Aby@40 Eastby@60", "", False),
        ("Aby@40 Eastby@60", "in,on,4\n", True),
        ("Aby@12 Westby@30", "", False),
    ],
)
def test_a_block_s_next_trip_is_the_same_train_if_it_soon_goes_on_ahead(second, transfer, is_linked, tmp_path):
    files = at_times({"in": "Westby@0 Aby@10", "on": second}) | {"transfers.txt": TRANSFERS + transfer}
    files["trips.txt"] = "route_id,service_id,trip_id,block_id\nR,daily,in,b\nR,daily,on,b\n"
    volumes, fates = account(tmp_path, files)
    assert (sum(volumes.values()), fates["on"] == ("continues another trip", "in")) == (2 - is_linked, is_linked)


def test_links_that_form_a_circle_end(tmp_path):
    files = at_times({"a": "Aby@0 Halt@10", "b": "Halt@12 Aby@22"}) | {"transfers.txt": TRANSFERS + "a,b,4\nb,a,4\n"}
    feed = read_feed(write(tmp_path, files), MONDAY, MONDAY + timedelta(6))
    assert sum(one.trains for one in feed.patterns) == 14


@pytest.mark.parametrize(
    ("route", "trip", "is_bus"),
    [
        ("R,,2", "3,", True),
        ("R,,2", "714,", True),
        ("SEV RE1,,2", ",", True),
        ("R,Rail replacement Aby,2", ",", True),
        ("R,,2", ",Bus 12", True),
        ("Business Express,Aby bus station,2", ",", False),
        ("R,,3", "2,", False),
    ],
)
def test_a_replacement_bus_is_no_train(route, trip, is_bus, tmp_path):
    files = tables({"a": "Westby Aby", "b": "Westby Aby"})
    files["routes.txt"] = f"route_id,route_short_name,route_long_name,route_type\nR,R,,2\nS,{route}\n"
    files["trips.txt"] = f"route_id,service_id,trip_id,trip_route_type,trip_short_name\nR,daily,a,,\nS,daily,b,{trip}\n"
    feed = read_feed(write(tmp_path, files), MONDAY, MONDAY)
    assert {one.left_out: one.trains for one in feed.patterns} == ({"": 1, "replacement bus": 1} if is_bus else {"": 2})


def test_a_route_s_name_gives_the_number_of_a_train_but_not_of_a_line(tmp_path):
    files = tables(dict.fromkeys("abcde", "Westby Aby"))
    files["routes.txt"] = "route_id,route_short_name,route_long_name,route_type\nI,,ICE 1672,2\nL,RE 7,,2\n"
    trips = "I,daily,a,,\nL,daily,b,,\nL,daily,c,,\nL,daily,d,RE 4711,\nL,daily,e,,860102\n"
    files["trips.txt"] = "route_id,service_id,trip_id,trip_short_name,trip_headsign\n" + trips
    assert read_feed(write(tmp_path, files), MONDAY, MONDAY).departures.numbers.tolist() == [1672, -1, -1, 4711, 860102]


def test_a_period_beyond_the_feed_s_validity_is_said_and_not_chosen(tmp_path, caplog):
    feed = write(tmp_path, tables({"a": "Westby Aby"}) | {"feed_info.txt": "feed_end_date\n20250331\n"})
    read_feed(feed, date(2025, 3, 1), date(2025, 3, 31))
    assert not caveats_in(caplog.messages) and max(trains_by_date(feed)) == date(2025, 3, 31)
    read_feed(feed, date(2025, 3, 1), date(2025, 4, 1))
    assert "valid only until 2025-03-31" in caveats_in(caplog.messages)[0]


def with_bad_row(calls, name, old, new):
    """The trip `b` is the one that is spoilt. It has a route and a calendar of its own, and a shape."""
    files = tables({"a": "Westby Aby Eastby", "b": calls}, STOPS | {"Last": 5000 + 99_000j})
    files["routes.txt"] += "S,A,S,2\n"
    files["trips.txt"] = "route_id,service_id,trip_id,shape_id\nR,daily,a,\nS,other,b,s\n"
    files["calendar.txt"] += "other,1,1,1,1,1,1,1,20250101,20251230\n"
    files["shapes.txt"] = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,61,25,1\ns,62,25,2\n"
    assert old in files.get(name, "")
    return files | {name: files.get(name, "").replace(old, new, 1)}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stop_times.txt", "Last", "Nowhere", 'stop_times.txt, row 7: stop_id is "Nowhere", which stops.txt'),
        ("stop_times.txt", "Last,3", "Last,x", 'row 7: stop_sequence is "x"'),
        ("stop_times.txt", "Last,3", "Last,2", 'row 7: the trip "b" has two stops with stop_sequence 2'),
        ("stop_times.txt", "Last,3", "Last,3,9", "row 7: it has 6 cells under 5 headings"),
        ("stop_times.txt", "Last,3", '"Last,3', "row 7: unexpected end of data"),
        ("stop_times.txt", "b,09:20:00", "\r\n\r\nb,9.20", 'row 9: arrival_time is "9.20"'),
        ("stops.txt", "Last,Last,60", 'Note,"two\nlines",1,1\nLast,Last,160', "stops.txt, row 11: stop_lat is"),
        ("routes.txt", "S,2", "S,2\nS,A,S,106", 'routes.txt, row 3: row 4 has route_id "S" too'),
        ("trips.txt", "b,s", "b,s\nS,daily,b,s", 'trips.txt, row 3: row 4 has trip_id "b" too'),
        ("calendar.txt", "20251230", "20251330", 'calendar.txt, row 3: end_date is "20251330"'),
        ("calendar_dates.txt", "", DATES + "other,20250602,1\nother,20250602,2\n", "another row removes it"),
        ("frequencies.txt", "", HEADWAYS + "b,06:00:00,07:00:00,0\n", "row 2: headway_secs must be above 0"),
        ("frequencies.txt", "", HEADWAYS + "b,23:00:00,01:00:00,60\n", "row 2: start_time must come before"),
        ("shapes.txt", "62", "", "shapes.txt, row 3: the point has no shape_pt_lat"),
    ],
)
def test_a_bad_row_is_an_error_only_if_a_train_in_the_area_needs_it(name, old, new, message, tmp_path, caplog):
    with pytest.raises(TurnoutError, match=message):
        _ = load(study(tmp_path, with_bad_row("Aby Norrby Last", name, old, new))).demand
    far = load(study(tmp_path, with_bad_row("Norrby Faraway Last", name, old, new)))
    assert [one.volume for one in far.demand.services] == [1] and message in caplog.text


def test_a_trip_without_its_route_is_refused_only_if_it_calls_where_trains_do(tmp_path, caplog):
    stops = STOPS | {"Market": 300 + 100j}
    files = tables({"a": "Westby Aby Eastby", "b": "Aby Market"}, stops)
    files["trips.txt"] = files["trips.txt"].replace("R,daily,b", "X,daily,b")
    assert account(tmp_path, files)[0] == {"to Eastby–to Westby": 1} and 'row 3: route_id is "X"' in caplog.text
    with pytest.raises(TurnoutError, match='row 3: route_id is "X"'):
        account(tmp_path, files | {"stop_times.txt": files["stop_times.txt"].replace("Market", "Eastby")})


def test_a_stop_without_a_place_is_refused_if_it_may_lie_in_the_area(tmp_path):
    files = tables({"a": "Westby Halt", "b": "Faraway Westby Aby"})
    files["stops.txt"] = files["stops.txt"].replace("Aby,59", "Aby,159")
    with pytest.raises(TurnoutError, match=r"stops\.txt, row 2: stop_lat .* may call in the area"):
        account(tmp_path, files)
