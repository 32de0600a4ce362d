"""Trains matched to tracks, and what the product over their legs overstates."""

import random
from dataclasses import replace

import brute_force as brute
import pytest
from brute_force import Tracks
from harness import railway, random_q

from turnout.errors import TurnoutError
from turnout.reliability.end_to_end import end_to_end_table

# A line from A to E, a longer way from B to D through X, and a branch Y that is open only toward A.
LINE = Tracks(
    {"A 1": 0, "B 1": 100, "C 1": 200, "C 2": 250, "D 1": 400, "E 1": 500, "X 1": 250 + 80j, "Y 1": 300 - 50j},
    [
        *[("A 1", "B 1"), ("B 1", "C 1"), ("C 1", "C 2"), ("C 2", "D 1"), ("D 1", "E 1")],
        *[("B 1", "X 1"), ("X 1", "D 1"), ("C 2", "Y 1")],
    ],
)
NO_DETOUR = {"closed_tracks": [["B 1", "X 1"]]}


def timetable(text, left_out=""):
    """Stations in order. The train stops at its ends, and where a station has a star."""
    words = text.split()
    stops = "".join(str(int("*" in word or index in (0, len(words) - 1))) for index, word in enumerate(words))
    return "\t".join(word.strip("*") for word in words), stops, left_out


def matched(folder, *texts, tracks=LINE, q=None, **settings):
    q = q or dict.fromkeys(tracks.switches, 0.1)
    return railway(folder, tracks, q, timetables=dict.fromkeys(map(timetable, texts), 1), **settings)


def itineraries(built):
    return [" ".join(run.itinerary) or run.left_out for run in built.runs]


def findings(built):
    return {(one.kind, one.station) for one in built.findings}


def test_a_train_follows_its_own_itinerary_and_both_directions_are_one_service(tmp_path):
    built = matched(tmp_path, "A B C D E", "E D C B A", "A B X D E")
    assert itineraries(built) == ["A B C D E", "A B C D E", "A B X D E"]
    assert built.reliabilities == pytest.approx({"A–E": 0.9**6, "A–E via X": 0.9**5})
    assert built.system.volumes.tolist() == [2, 1]
    assert built.table("cut_sets").volume.dtype == built.table("end_to_end").volume.dtype == float


def test_halts_without_a_layout_are_dropped_and_skipped_stations_filled_in(tmp_path):
    built = matched(tmp_path, "A HALT C D E")
    assert itineraries(built) == ["A B C D E"]
    assert findings(built) == {("unmatched code", "HALT"), ("passed but not listed", "B")}


def test_a_train_reverses_only_where_it_stops(tmp_path):
    built = matched(tmp_path, "D C* Y", "D C Y", network=NO_DETOUR)
    assert itineraries(built) == ["D C Y", "no feasible route"]
    assert findings(built) == {("reversal", "C"), ("unroutable leg", "C")}
    assert built.reliabilities["D–Y"] == pytest.approx(0.9**3)  # It turns between C's switches, and needs only C 2.


def test_a_train_may_shunt_into_its_last_station_through_a_yard_that_is_not_listed(tmp_path):
    built = matched(tmp_path, "E D Y", network=NO_DETOUR)
    assert itineraries(built) == ["E D C Y"]
    assert findings(built) == {("reversal", "C"), ("passed but not listed", "C")}


def test_a_switch_that_is_passed_twice_counts_once(tmp_path):
    built = matched(tmp_path, "A B C* B A")
    assert itineraries(built) == ["A B C B A"]
    assert built.reliabilities["A–A"] == pytest.approx(0.9**3)


def test_a_station_beside_the_track_makes_no_run_out_and_back(tmp_path):
    built = matched(tmp_path, "A B C Y C D E")
    assert itineraries(built) == ["A B C D E"]
    assert findings(built) == {("listed but not passed", "Y")}


def test_a_run_never_leaves_by_a_track_that_leads_nowhere(tmp_path):
    """Q's switch lies on P's track and leads back to P 2, but only P 3, which no train can reach, leads on to R."""
    switches = {"A 1": 0, "P 1": 100, "Q 1": 200, "P 2": 300, "P 3": 300 + 50j, "Q 2": 200 + 50j, "R 1": 400 + 50j}
    tracks = [("A 1", "P 1"), ("P 1", "Q 1"), ("Q 1", "P 2"), ("Q 2", "P 3"), ("P 3", "R 1")]
    built = matched(tmp_path, "A P Q P R", "A P Q", tracks=Tracks(switches, tracks))
    assert itineraries(built) == ["no feasible route", "A P Q"]


def test_a_table_s_service_whose_legs_do_not_join_up_is_named(tmp_path, caplog):
    switches = {"A 1": 0, "P 1": 100, "Q 1": 200, "P 2": 100 + 50j, "Q 2": 200 + 50j, "R 1": 300 + 50j}
    tracks = [("A 1", "P 1"), ("P 1", "Q 1"), ("P 2", "Q 2"), ("Q 2", "R 1")]
    railway(tmp_path, Tracks(switches, tracks), {"P 1": 0.1}, "origin,destination,volume A,R,1")
    assert "No train can run from A to R" in caplog.text


def test_a_service_is_clipped_to_the_area_and_its_neighbours(tmp_path):
    built = matched(tmp_path, "A B C D E", "A B", "A B X D", network={"stations": ["C"]})
    assert itineraries(built) == ["B C D", "does not enter the area", "does not enter the area"]
    assert built.reliabilities == pytest.approx({"B–D": 0.81})


def test_every_train_is_counted_or_left_out_with_a_reason(tmp_path):
    chance = random.Random(1)
    texts = [" ".join(chance.choices([*"ABCDEXYZ", "B*", "C*"], k=chance.randint(1, 6))) for _ in range(200)]
    trains = {timetable(text, chance.choice(["", "", "", "cancelled"])): chance.randint(1, 9) for text in texts}
    built = railway(tmp_path, LINE, {"C 1": 0.1}, timetables=trains)
    assert [run.trains for run in built.runs] == list(trains.values())
    assert all((run.service is None) != (run.left_out is None) for run in built.runs)
    for service in built.system.demand.services:
        assert service.volume == sum(run.trains for run in built.runs if run.service == service.name)
    assert min(built.reliabilities.values()) > 0


def test_traffic_in_which_no_train_counts_is_refused(tmp_path):
    with pytest.raises(TurnoutError, match=r"none of the 1 trains counts \(no feasible route\)"):
        matched(tmp_path, "D C Y", network=NO_DETOUR)


@pytest.mark.parametrize("seed", range(6))
def test_the_end_to_end_check_agrees_with_routes_through_both_stations(tmp_path, seed):
    chance = random.Random(seed)
    names = {(x, y): f"{'PQ'[x // 2]} {x}{y}" for x in range(4) for y in (0, 1)}
    tracks = [(names[x, y], names[x + 1, y]) for x in range(3) for y in (0, 1)]
    tracks += [(names[x, y], names[x + 1, 1 - y]) for x, y in chance.sample([(0, 0), (0, 1), (2, 0), (2, 1)], seed % 3)]
    tracks += [way for y in (0, 1) for way in (("W 1", names[0, y]), (names[3, y], "E 1"))]
    double = Tracks({"W 1": -100, "E 1": 400} | {name: 100 * x + 5j * y for (x, y), name in names.items()}, tracks)
    q = random_q(chance, list(names.values()))
    built = matched(tmp_path, "W P Q E", tracks=double, q=q)
    as_one = {name: f"S {name}" for name in q}
    merged = replace(
        double,
        switches={as_one.get(name, name): place for name, place in double.switches.items()},
        tracks=[tuple(as_one.get(name, name) for name in track) for track in tracks],
    )
    exact = brute.reliability(brute.any_route(merged.routes("S", "W", "E")), {as_one[name]: q[name] for name in q})
    row = end_to_end_table(built.network, built.system, 1, 300_000, 1).iloc[0]
    assert row.end_to_end == pytest.approx(exact, abs=4 * row.standard_error)
    assert row.reliability == pytest.approx(exact)


def test_the_product_over_legs_is_exact_across_single_track(tmp_path):
    built = matched(tmp_path, "A B C D E", network={"crossings": "independent"})
    row = end_to_end_table(built.network, built.system, 1, 1000, 1).iloc[0]
    assert (row.multi_track_crossings, row.overstated, row.end_to_end) == (0, 0, row.reliability)
