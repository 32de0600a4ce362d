"""Usual routes on small maps, each of which leaves a train one plain choice."""

import json
from dataclasses import replace

import osm_files
import pytest
import yaml
from osm_files import SWITCH, degrees, spot
from pytest import approx

from turnout.errors import TurnoutError, caveats_in
from turnout.network.ways import between, of_tags
from turnout.report.results import Results
from turnout.report.usual_routes import caveats
from turnout.routing.demand import TrainKind
from turnout.routing.sides import side_of
from turnout.routing.usual_routes import usual_routes
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup

BOTH_WAYS = "W,E,730.5\nE,W,365.25"
FORWARD, BACKWARD = ({"railway:preferred_direction": way} for way in ("forward", "backward"))


def study(folder, nodes, ways, rows="W,E,1", ends=(-3000, 3000), **traffic):
    """Between two terminals, each of all the track ends near a place."""
    osm_files.write(folder, nodes, ways)
    (folder / "traffic.csv").write_text(f"origin,destination,volume\n{rows}\n")
    terminals = {name: spot(complex(place)) for name, place in zip("WE", ends, strict=True)}
    settings = {
        "name": "map",
        "network": {"osm": {"file": "railway.osm", "terminals": terminals}},
        "traffic": {"table": "traffic.csv", "diversion": 0.5} | traffic,
        "components": {"failure_probability": 0.01, "effect": 0.5},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(settings))
    return Pipeline(Setup.of(folder / "study.yaml", folder))


def side_by_side(folder, *tags, **keys):
    """Tracks from west to east that never join, 5 m apart and numbered from the south. Each has one switch."""
    nodes, ways = {}, []
    for track, its_tags in enumerate(tags, 1):
        north, first = 5j * track, 10 * track
        nodes |= {first: north - 3000, first + 1: (north, SWITCH | {"ref": f"T{track}"}), first + 2: north + 3000}
        nodes[first + 3] = (north + 40 + 1j, {"railway": "buffer_stop"})
        ways += [(first, first + 1, first + 2, its_tags), (first + 1, first + 3, {"service": "spur"})]
    return study(folder, nodes, ways, **keys)


def passed(pipeline, **changes):
    """The switches of each service's usual route."""
    network, demand = pipeline.network, pipeline.demand
    demand = replace(demand, services=tuple(replace(service, **changes) for service in demand.services))
    routes = usual_routes(network, demand, pipeline.study.traffic.keep_to)
    return [" ".join(name for name in route.needs if name in network.switches) for route in routes]


def said(pipeline):
    tables = {"usual_routes": pipeline.table("usual_routes")}
    return " ".join(caveats(Results(pipeline.study, tables, pipeline.network)))


@pytest.mark.parametrize(
    ("first", "second", "kind", "taken"),
    [
        (BACKWARD, FORWARD, "", "T2"),
        ({"oneway": "-1"}, {}, "", "T2"),
        ({"oneway": "-1", "railway:preferred_direction": "both"}, {"service": "siding"}, "", "T1"),
        ({"service": "siding"}, {}, "", "T2"),
        ({"railway:traffic_mode": "freight"}, {"railway:traffic_mode": "passenger"}, "passenger", "T2"),
        ({"railway:traffic_mode": "freight"}, {"railway:traffic_mode": "passenger"}, "freight", "T1"),
        ({"maxspeed": "120"}, {"maxspeed": "100 mph"}, "express", "T2"),
        ({"maxspeed": "200"}, {"maxspeed": "100 mph"}, "express", "T1"),
    ],
)
def test_a_train_takes_the_track_that_the_tags_give_it(tmp_path, first, second, kind, taken):
    assert passed(side_by_side(tmp_path, first, second), kind=TrainKind(kind)) == [taken]


def test_a_table_may_give_the_kind_of_train(tmp_path):
    pipeline = side_by_side(tmp_path, {"railway:traffic_mode": "freight"}, {"railway:traffic_mode": "passenger"})
    (tmp_path / "traffic.csv").write_text("origin,destination,volume,train_kind\nW,E,1,Freight\nW,E,2,\n")
    assert passed(pipeline) == ["T1", "T2"]
    (tmp_path / "traffic.csv").write_text("origin,destination,volume,train_kind\nW,E,1,goods\n")
    with pytest.raises(TurnoutError, match=r'row 2: .*"goods".* freight'):
        Pipeline(pipeline.setup).get("demand")


def test_a_feeds_course_goes_before_the_tags(tmp_path):
    pipeline = side_by_side(tmp_path, {"railway:traffic_mode": "freight"}, {})
    course = tuple(link.name for link in pipeline.network.links if "T1" in link.name)
    assert (passed(pipeline), passed(pipeline, course=course)) == (["T2"], ["T1"])


@pytest.mark.parametrize(("tracks", "eastwards", "westwards"), [(2, "1", "2"), (3, "12", "23"), (4, "12", "34")])
@pytest.mark.parametrize("side", ["right", "left"])
def test_each_direction_keeps_to_its_half_of_untagged_tracks(tmp_path, tracks, eastwards, westwards, side):
    found = passed(side_by_side(tmp_path, *[{}] * tracks, rows=BOTH_WAYS, keep_to=side))
    southern, northern = found if side == "right" else found[::-1]
    assert southern[1] in eastwards and northern[1] in westwards and southern < northern


def test_two_lines_side_by_side_each_have_their_own_sides(tmp_path):
    slow, fast = {"ref": "1", "maxspeed": "80"}, {"ref": "2", "maxspeed": "160"}
    pipeline = side_by_side(tmp_path, slow, slow, fast, fast, rows=BOTH_WAYS, keep_to="right")
    assert passed(pipeline, kind=TrainKind.EXPRESS) == ["T3", "T4"]


@pytest.mark.parametrize(
    ("tags", "side"), [((FORWARD, BACKWARD), "right"), ((BACKWARD, FORWARD), "left"), (({}, {}), None)]
)
def test_the_side_is_found_from_the_maps_directions(tmp_path, tags, side):
    assert side_of(side_by_side(tmp_path, *tags).network) == side


def fork(folder, straight, bowed, approach=None, halt=None):
    """From V1 to V2 straight on past the switch S, or in a bow to the north past B."""
    nodes = {1: -3000, 2: (-2000, SWITCH | {"ref": "V1"}), 3: (0, SWITCH | {"ref": "S"}), 5: 3000, 9: 1000}
    nodes |= {4: (2000, SWITCH | {"ref": "V2"}), 6: (200j, SWITCH | {"ref": "B"}), 7: 100 - 5j, 8: 100 + 210j}
    nodes |= {9: (1000, halt)} if halt else {}
    spurs = [(3, 7, {"service": "spur"}), (6, 8, {"service": "spur"})]
    return study(folder, nodes, [(1, 2, approach or {}), (4, 5), (2, 3, 9, 4, straight), (2, 6, 4, bowed), *spurs])


@pytest.mark.parametrize(("came_on", "taken"), [("1435", "S"), ("1000", "B"), ("1000;1435", "S")])
def test_a_train_keeps_to_the_gauge_on_which_it_came(tmp_path, came_on, taken):
    assert passed(fork(tmp_path, {"gauge": "1435"}, {"gauge": "1000"}, {"gauge": came_on})) == [f"{taken} V1 V2"]


def test_only_an_express_leaves_the_line_that_has_the_halts(tmp_path):
    pipeline = fork(tmp_path, {"ref": "1"}, {"ref": "2"}, halt={"railway": "stop", "name": "Halt"})
    assert (passed(pipeline), passed(pipeline, kind=TrainKind.EXPRESS)) == (["S V1 V2"], ["B V1 V2"])


def test_a_train_calls_on_the_track_that_has_the_stopping_point(tmp_path):
    nodes = {1: -3000, 2: (-500, SWITCH), 3: (500, SWITCH), 4: 3000, 5: -400 + 5j, 7: 400 + 5j}
    nodes[6] = (5j, {"railway": "stop", "name": "Halt"})
    pipeline = study(tmp_path, nodes, [(1, 2, 3, 4), (2, 5, 6, 7, 3)], rows="W,Halt,1\nW,E,1")
    assert pipeline.table("usual_routes").diverging.tolist() == [1, 0]


@pytest.mark.parametrize(("meant", "needed"), [("Halt", "n2"), ("E", "n2 n3")])
@pytest.mark.parametrize("written", ["Home", "Other halt"])
def test_an_alias_may_mean_a_halt_and_goes_before_a_halt_of_its_name(tmp_path, written, meant, needed):
    nodes = {1: -3000, 2: (-2000, SWITCH), 3: (2000, SWITCH), 4: 3000, 5: -1900 + 5j, 6: 2100 + 5j}
    nodes |= {7: (0, {"railway": "stop", "name": "Halt"}), 8: (-2500, {"railway": "stop", "name": "Other halt"})}
    ways = [(1, 8, 2, 7, 3, 4), (2, 5), (3, 6)]
    assert passed(study(tmp_path, nodes, ways, rows=f"W,{written},1", aliases={written: meant})) == [needed]


def test_the_runs_and_the_switches_traffic_go_by_direction(tmp_path):
    pipeline = side_by_side(tmp_path, FORWARD, BACKWARD, rows=BOTH_WAYS, keep_to="right")
    lines = {
        (run["properties"]["service"], run["properties"]["volume"]): run["geometry"]["coordinates"]
        for run in json.loads(pipeline.get("runs.geojson"))["features"]
    }
    assert lines == {
        ("W–E", 730.5): [list(degrees(x + 5j)) for x in (-3000, 0, 3000)],
        ("E–W", 365.25): [list(degrees(x + 10j)) for x in (3000, 0, -3000)],
    }
    table = pipeline.table("switch_traffic")
    assert table[["component", "direction"]].to_numpy().tolist() == [["T1", "east"], ["T2", "west"]]
    assert table.per_day.tolist() == approx([2, 1], rel=1e-3)
    assert "same tracks" not in said(pipeline)


def test_the_answer_says_how_much_runs_where_it_should_not(tmp_path):
    nodes = {1: -3000, 2: (0, SWITCH), 3: 1500, 4: 3000, 5: 100 + 5j}
    ways = [(1, 2, FORWARD), (2, 3), (3, 4, {"service": "yard"}), (2, 5, {"service": "spur"})]
    words = said(study(tmp_path, nodes, ways, rows=BOTH_WAYS, keep_to="right")).replace("\u00a0", " ")
    assert "16.7 % run on the wrong line" in words and "25 % run on service tracks" in words.replace("25.0", "25")
    assert "2 of 2 services use the very same tracks" in words


def test_a_way_that_stands_for_two_tracks_is_said_beside_the_answer(tmp_path, caplog):
    side_by_side(tmp_path, {"tracks": "2"}).get("route_graphs")
    assert any("tracks=2" in caveat for caveat in caveats_in(caplog.messages))


def test_a_switch_is_placed_by_its_line_and_the_nearest_stop_or_settlement(tmp_path):
    nodes = {1: -3000, 2: (-2000, SWITCH), 3: (2000, SWITCH), 4: 3000, 5: -1900 + 5j, 6: 2100 + 5j}
    nodes |= {7: (-800, {"railway": "stop", "name": "Aby"}), 8: (2000 - 300j, {"place": "village", "name": "Bby"})}
    spur = {"service": "spur"}
    pipeline = study(tmp_path, nodes, [(1, 2, 7, 3, 4, {"name": "Coast line", "ref": "7"}), (2, 5, spur), (3, 6, spur)])
    places = {"n2": "Coast line, line 7, 1.2 km west of Aby", "n3": "Coast line, line 7, 300 m north of Bby"}
    for name in ("importance", "plan", "switch_traffic"):
        assert dict(pipeline.table(name)[["component", "place"]].to_numpy()).items() >= places.items()


@pytest.mark.parametrize(
    ("value", "speed"), [("80", 80), ("50 mph", 80.4672), ("60;120", 120), ("signals", None), ("0", None), ("", None)]
)
def test_speeds_are_read_as_mappers_write_them(value, speed):
    assert of_tags({"maxspeed": value}).speed == approx(speed)


def test_a_part_of_a_link_keeps_its_own_pieces():
    ways = [replace(of_tags({"ref": ref}), length=100) for ref in "abc"]
    assert [(way.line_ref, way.length) for way in between(ways, 100, 230)] == [("b", 100), ("c", 30)]
