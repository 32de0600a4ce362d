"""A feed's trains on the tracks. The railway is drawn in gtfs_files.py."""

import pytest
from gtfs_files import NODES, STOPS, WAYS, study, tables
from harness import load
from osm_files import SWITCH, degrees

from turnout.errors import TurnoutError

THROUGH = "Westby Aby Eastby"
ALL_WAYS = {"east": THROUGH, "north": "Westby Aby Norrby"}


def model(folder, trips, stops=STOPS, files=None, **settings):
    return load(study(folder, tables(trips, stops) | (files or {}), **settings))


def fates(case):
    """For each trip, its itinerary in one direction, or why it is left out."""
    trains = case.table("trains")
    runs = [case.runs[run] for run in trains.run]
    return {trip: run.left_out or " | ".join(run.itinerary) for trip, run in zip(trains.trip, runs, strict=True)}


def needs(case, trip):
    """The refs of the nodes without which the trip cannot run, checked against its reliability."""
    service = case.table("trains").set_index("trip").service[trip]
    rows = case.table("service_importance").query("service == @service and birnbaum > 0")
    assert case.reliabilities[service] == pytest.approx(0.9 ** len(rows))
    return sorted(name.split()[-1] for name in rows.component)


def findings(case):
    return {(one.kind, one.station, one.origin, one.destination): one.trains for one in case.findings}


def test_every_train_has_a_service_or_a_reason(tmp_path, caplog):
    trips = ALL_WAYS | {"back": "Eastby Aby Westby", "express": "Westby Eastby", "far": "Norrby Faraway", "one": "Aby"}
    case = model(tmp_path, trips, gtfs={"end": "2025-06-08"})
    assert fates(case) == {
        "east": "to Eastby | Aby | to Westby",
        "back": "to Eastby | Aby | to Westby",
        "north": "to Norrby | Aby | to Westby",
        "express": "crosses the area without calling",
        "far": "does not enter the area",
        "one": "has fewer than two stops",
    }
    assert len(case.table("trains")) == sum(run.trains for run in case.runs) == 42
    assert {one.name: one.volume for one in case.demand.services} == {
        "to Eastby–to Westby": 14,
        "to Norrby–to Westby": 7,
    }
    assert "About 7 trains cross the area without calling" in caplog.text


def test_a_train_needs_the_switches_up_to_its_platform_and_no_others(tmp_path):
    trips = {
        "through": THROUGH,
        "loop": "Westby Aby",
        "halt": "Eastby Halt",
        "end": "Halt Harbour",
        "local": "Aby Halt",
    }
    case = model(tmp_path, trips)
    assert {trip: needs(case, trip) for trip in trips} == {
        "through": ["V1", "V2", "V3", "V4"],
        "loop": ["V1"],
        "halt": ["V3", "V4"],
        "end": ["V3", "V4"],
        "local": ["V2"],
    }
    assert not [one.name for one in case.inventory.components if "platform" in one.name]


def test_a_train_reverses_at_a_stop_where_it_must(tmp_path):
    case = model(tmp_path, {"turn": "Eastby Halt Norrby", "terminus": "Aby Harbour Halt", "through": THROUGH})
    assert findings(case) == {
        ("reversal", "Halt", "to Eastby", "to Norrby"): 1,
        ("reversal", "Harbour", "Aby", "Halt"): 1,
    }
    assert needs(case, "turn") == ["V3", "V4"]


def test_a_reversal_between_stops_is_said_beside_the_answer(tmp_path, caplog):
    case = model(tmp_path, {"a": "Harbour Upper"}, STOPS | {"Upper": 4020 + 3000j})
    assert ("reversal between stops", "", "Harbour", "Upper") in findings(case)
    assert "may lack their line: from Harbour to Upper (1 trains). This bears on the answer." in caplog.text


def test_a_train_calls_beside_its_stop_although_a_line_passes_it_by(tmp_path):
    bend = {20: (-2000, SWITCH | {"ref": "W1"}), 21: -1700 - 300j, 22: (-1500 - 500j, SWITCH | {"ref": "W2"})}
    bend |= {23: -1000 - 500j, 24: (-500, SWITCH | {"ref": "W3"}), 25: -1300 - 900j}
    ways = [(1, 20, 24, 2, 5, 6, 7, 8), *WAYS[1:], (20, 21, 22, 23, 24), (22, 25, {"service": "spur"})]
    trips = {"calls": "Westby Bend Aby", "passes": "Westby Aby"}
    case = model(tmp_path, trips, STOPS | {"Bend": -1100 - 490j}, nodes=NODES | bend, ways=ways)
    assert (needs(case, "calls"), needs(case, "passes")) == (["V1", "W1", "W2", "W3"], ["V1", "W1", "W3"])


def test_a_nearer_siding_that_trains_cannot_reach_does_not_hide_the_line(tmp_path):
    nodes, ways = NODES | {30: 1800 + 250j, 31: 2200 + 250j}, [*WAYS, (30, 31, {"service": "spur"})]
    case = model(tmp_path, {"a": "Aby Halt Eastby"}, STOPS | {"Halt": 2000 + 240j}, nodes=nodes, ways=ways)
    assert needs(case, "a") == ["V2", "V3", "V4"]


def test_stops_are_stations_only_where_the_map_has_none(tmp_path):
    mapped = NODES | {40: (260 + 40j, {"railway": "station", "name": "Aby Central"})}
    assert model(tmp_path, {"a": "Aby Harbour"}).network.area == ("Aby", "Harbour")
    assert model(tmp_path, {"a": "Aby Harbour"}, nodes=mapped).network.area == ("Aby Central", "Harbour")
    stops = STOPS | {"Aby9": 260 - 20j}
    assert model(tmp_path, {"a": "Aby9 Harbour", "b": "Aby9 Westby", "c": "Aby Westby"}, stops).network.area[0] == "Aby"


BETWEEN = STOPS | {"Corner": 40_000 + 30_000j, "Near north": 4200 + 9000j}
"""Corner is a little nearer by the line to the east than by that to the north."""


def way_to_corner(case):
    return {"V4" in needs(case, "a"): "east", "V4" not in needs(case, "a"): "north"}[True]


def test_a_doubtful_terminal_is_said_beside_the_answer(tmp_path, caplog):
    case = model(tmp_path, ALL_WAYS | {"a": "Aby Corner"}, BETWEEN)
    assert way_to_corner(case) == "east"
    assert [key[:2] for key in findings(case)] == [("doubtful terminal", "Corner")]
    assert "traffic.aliases can give a stop its own. This bears on the answer." in caplog.text


@pytest.mark.parametrize(
    "correction",
    [
        {"aliases": {"Corner": "north-east"}},
        {"aliases": {"corner": "to Norrby"}},
        {"gtfs": {"via": [["Corner", "to Norrby", "Aby"]]}},
    ],
)
def test_an_alias_or_a_via_decides_the_terminal(correction, tmp_path):
    case = model(tmp_path, ALL_WAYS | {"a": "Aby Corner"}, BETWEEN, **correction)
    assert (way_to_corner(case), findings(case)) == ("north", {})


@pytest.mark.parametrize(("minutes", "way"), [(35, "north"), (70, "east")])
def test_a_stopping_train_shows_the_line_of_an_express_unless_it_is_much_slower(minutes, way, tmp_path):
    stops = BETWEEN | {"Mid": BETWEEN["Near north"]}
    assert way_to_corner(model(tmp_path, {"a": "Aby Corner@30", "b": f"Aby Mid Corner@{minutes}"}, stops)) == way


@pytest.mark.parametrize(("offset", "way", "kinds"), [(0, "north", []), (1500, "east", ["terminal off the shape"])])
def test_a_shape_decides_the_terminal_if_it_passes_one(offset, way, kinds, tmp_path):
    line = [250, 3000, 3600 + 200j, 4000 + 1000j + offset, 4000 + 9000j + offset, BETWEEN["Corner"]]
    rows = [f"s,{degrees(place)[1]},{degrees(place)[0]},{10 * index}\n" for index, place in enumerate(line)]
    files = {
        "trips.txt": "route_id,service_id,trip_id,shape_id\nR,daily,a,s\n",
        "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows[::-1]),
    }
    case = model(tmp_path, {"a": "Aby Corner"}, BETWEEN, files)
    assert (way_to_corner(case), [one.kind for one in case.findings]) == (way, kinds)


def test_a_via_takes_a_train_over_a_switch(tmp_path):
    case = model(tmp_path, {"a": "Aby Halt"}, gtfs={"via": [["Aby", "n6", "Halt"]]})
    assert needs(case, "a") == ["V2", "V3"]


def test_a_misplaced_stop_is_passed_over_until_an_alias_gives_it_a_station(tmp_path):
    stops, trips = STOPS | {"Off": 250 - 600j}, {"a": "Westby Off Halt", "b": THROUGH}
    assert findings(model(tmp_path, trips, stops)) == {("stop away from the tracks", "Off", "", ""): 1}
    case = model(tmp_path, trips | {"c": "Westby Off"}, stops, aliases={"Off": "Aby"})
    assert (findings(case), needs(case, "c")) == ({}, ["V1"])


def test_a_train_that_leaves_and_returns_needs_both_parts(tmp_path):
    case = model(tmp_path, {"a": "Halt Norrby Eastby Aby"})
    assert fates(case) == {"a": "Aby | to Eastby | to Norrby | Halt"}
    assert needs(case, "a") == ["V2", "V3", "V4"]


@pytest.mark.parametrize(("is_line", "expected"), [(True, ["V1", "V2", "V3", "V4"]), (False, ["V1", "V3", "V4"])])
def test_a_train_counts_on_both_sides_of_a_gap_in_the_map(is_line, expected, tmp_path):
    tags = {} if is_line else {"service": "spur"}
    ways = [(1, 2, 5), (5, 50, tags), (51, 6, tags), (6, 7, 8), *WAYS[1:]]
    case = model(tmp_path, {"a": "Westby Aby Halt Eastby"}, nodes=NODES | {50: 900, 51: 1500}, ways=ways)
    assert (findings(case), needs(case, "a")) == ({("gap in the layouts", "", "Aby", "Halt"): 1}, expected)


def test_an_alias_to_a_set_of_nodes_gives_a_stop_its_tracks(tmp_path):
    study(tmp_path, {})
    network = {"osm": "railway.osm", "terminals": {"Junction": ["n6"]}}
    case = model(tmp_path, {"a": "Aby Halt"}, network=network, aliases={"Halt": "Junction"})
    assert needs(case, "a") == ["V2", "V3"]


def test_each_direction_is_a_service_if_trains_keep_to_a_side(tmp_path):
    case = model(tmp_path, {"a": THROUGH, "b": "Eastby Aby Westby"}, diversion=0.5, keep_to="right")
    assert sorted(case.reliabilities) == ["to Eastby–to Westby", "to Westby–to Eastby"]


def test_a_train_without_a_feasible_route_is_left_out(tmp_path, caplog):
    network = {"osm": "railway.osm", "closed_tracks": [["Aby V2", "Halt V3"]]}
    nodes = NODES | {41: (3000 + 30j, {"railway": "station", "name": "Halt"})}
    study(tmp_path, {}, nodes)
    case = model(tmp_path, {"a": "Aby Harbour", "b": "Westby Aby"}, network=network)
    assert fates(case)["a"] == "no feasible route"
    assert "1 trains call in the area but have no feasible route" in caplog.text


def test_a_stop_at_which_nobody_gets_on_or_off_is_no_call(tmp_path):
    rows = tables({"a": THROUGH, "b": THROUGH})["stop_times.txt"].splitlines()
    rows[0] += ",pickup_type,drop_off_type"
    rows[2] += ",1,1"
    rows[5] += ",1,0"
    case = model(tmp_path, {"a": THROUGH, "b": THROUGH}, files={"stop_times.txt": "\n".join(rows)})
    assert fates(case) == {"a": "crosses the area without calling", "b": "to Eastby | Aby | to Westby"}


@pytest.mark.parametrize(("per", "volume"), [({}, 3), ({"per": "day"}, 21), ({"per": "week"}, 3)])
def test_a_table_is_added_for_the_same_period(per, volume, tmp_path):
    (tmp_path / "freight.csv").write_text("service,origin,destination,volume\nfreight,to Westby,Harbour platforms,3\n")
    case = model(tmp_path, {"a": THROUGH, "b": "Aby Harbour"}, gtfs={"end": "2025-06-08"}, table="freight.csv", **per)
    assert [one.volume for one in case.demand.services] == pytest.approx([7, 7, volume])
    assert case.reliabilities["freight"] == pytest.approx(0.9**4)


@pytest.mark.parametrize(
    "keys",
    [{"max_detour": "off"}, {"crossings": "independent"}, {"groups": {"Both": ["Aby", "Harbour"]}}, {"max_detour": 10}],
)
def test_the_network_s_other_keys_do_not_change_a_single_line(keys, tmp_path):
    study(tmp_path, {})
    trips = {"a": THROUGH, "b": "Westby Aby Harbour", "c": "Westby Aby"}
    case = model(tmp_path, trips, network={"osm": "railway.osm"} | keys)
    assert sorted(case.reliabilities.values()) == pytest.approx([0.9**4, 0.9**4, 0.9])


def test_a_smaller_area_ends_at_its_neighbours(tmp_path):
    study(tmp_path, {})
    case = model(tmp_path, {"a": "Westby Aby Harbour"}, network={"osm": "railway.osm", "stations": ["Aby"]})
    assert fates(case) == {"a": "Harbour | Aby | to Westby"}


def test_a_feed_runs_on_a_table_of_links(tmp_path):
    places = {"A": STOPS["Aby"], "B": 1000, "C": STOPS["Halt"]}
    rows = "".join(f"{name},{degrees(place)[0]},{degrees(place)[1]}\n" for name, place in places.items())
    (tmp_path / "nodes.csv").write_text("node,longitude,latitude\n" + rows)
    (tmp_path / "links.csv").write_text("from,to\nA,B\nB,C\n")
    case = model(tmp_path, {"a": "Aby Halt"}, network={"nodes": "nodes.csv", "links": "links.csv"})
    assert "B" in needs(case, "a")


@pytest.mark.parametrize(
    ("trips", "settings", "message"),
    [
        ({"a": "Westby Norrby"}, {}, r"no train calls within 300 m .* 2 stops.* nearest are Westby \(17.0 km\)"),
        ({"a": THROUGH}, {"aliases": {"Eastby": "eats"}}, 'traffic.aliases, Eastby: no station "eats"'),
        ({"a": THROUGH}, {"gtfs": {"via": [["Aby", "n6", "Eastbyy"]]}}, 'no stop "Eastbyy". Did you mean "Eastby"'),
        ({"a": THROUGH}, {"gtfs": {"via": [["Westby", "n6", "Eastby"]]}}, "no train runs between these two"),
    ],
)
def test_what_cannot_be_matched_is_refused(trips, settings, message, tmp_path):
    with pytest.raises(TurnoutError, match=message):
        model(tmp_path, trips, **settings)
