"""A feed's trains keep to their own railway, line and platform."""

import osm_files
import pytest
from gtfs_files import NODES, STOPS, WAYS, study, tables
from harness import load
from osm_files import SWITCH, degrees

from turnout import cli
from turnout.errors import caveats_in
from turnout.routing.demand import TrainKind
from turnout.study.loading import load_study

THROUGH = "Westby Aby Eastby"


def services(folder, files, **settings):
    return {one.name: one for one in load(study(folder, files, **settings)).demand.services}


def volumes(folder, files, **settings):
    return {name: one.volume for name, one in services(folder, files, **settings).items()}


def beside(offset, kind):
    """A second railway from west to east, with one switch to a siding."""
    nodes = {61: -3000 + offset, 62: (1000 + offset, SWITCH), 63: 9000 + offset, 64: 1200 + 1.1 * offset}
    ways = [(61, 62, 63, {"railway": kind}), (62, 64, {"railway": kind, "service": "siding"})]
    return {"nodes": NODES | nodes, "ways": [*WAYS, *ways]}


def two_systems(route_type, stop="Aby S"):
    stops = STOPS | {"Aby": 250 - 5j, "S": 250 - 65j, "WestS": -6000 - 60j, "EastS": 12_000 - 60j}
    files = tables({"main": THROUGH, "s": "WestS S EastS"}, stops)
    files["stops.txt"] = files["stops.txt"].replace("\nS,S,", f"\nS,{stop},")
    files["routes.txt"] += f"S,A,S,{route_type}\n"
    return files | {"trips.txt": files["trips.txt"].replace("R,daily,s", "S,daily,s")}


@pytest.mark.parametrize(("kind", "stop"), [("rail", "Aby S"), ("rail", "Aby"), ("light_rail", "Aby")])
def test_railways_that_never_join_do_not_stand_in_for_each_other(kind, stop, tmp_path):
    network = {"osm": {"file": osm_files.write(tmp_path, **beside(-60j, kind)).name, "railways": ["rail", kind]}}
    case = load(study(tmp_path, two_systems(2, stop), network=network))
    assert case.reliabilities == pytest.approx({"to Eastby–to Westby": 0.9**4, "to EastS–to WestS": 0.9})


def test_a_table_s_terminals_belong_to_one_railway_each(tmp_path):
    osm_files.write(tmp_path, **beside(-60j, "rail"))
    (tmp_path / "traffic.csv").write_text("origin,destination,volume\nwest,east,1\nwest 2,east 2,1\n")
    keys = "network: {osm: railway.osm}\ntraffic: {table: traffic.csv}\ncomponents: {failure_probability: 0.1}\n"
    (tmp_path / "study.yaml").write_text("name: two\n" + keys)
    assert sorted(load(tmp_path / "study.yaml").reliabilities.values()) == pytest.approx([0.9**4, 0.9])


def test_the_tracks_of_a_double_line_are_one_railway_without_a_crossover(tmp_path):
    case = load(study(tmp_path, tables({"a": THROUGH}), **beside(-4.5j, "rail")))
    assert [*case.reliabilities.values()] == pytest.approx([1 - (1 - 0.9**4) * 0.1])


@pytest.mark.parametrize("route_type", [2, 109])
def test_trains_whose_track_is_not_read_do_not_load_the_main_line_and_init_reads_it(route_type, tmp_path, caplog):
    assert volumes(tmp_path, two_systems(route_type), **beside(-60j, "light_rail")) == {"to Eastby–to Westby": 1}
    assert "1 trains run on light_rail" in caveats_in(caplog.messages)[0]
    files = ["--osm", str(tmp_path / "railway.osm"), "--gtfs", str(tmp_path / "feed.zip")]
    assert cli.main(["init", str(tmp_path / "mine"), *files]) == 0
    assert load_study(tmp_path / "mine/study.yaml").network.osm.railways == ["rail", "light_rail"]


def test_a_tramway_at_the_station_s_door_takes_no_train(tmp_path):
    files = tables({"a": "Westby Aby Halt"}, STOPS | {"Aby": 250 - 90j, "Halt": 2000 - 90j})
    assert volumes(tmp_path, files, **beside(-90j, "tram")) == {"Halt–to Westby": 1}


def test_init_finds_the_side_on_which_trains_run(tmp_path):
    nodes = {1: -3000, 2: (0, SWITCH), 3: 3000, 4: -3000 + 4j, 5: (100 + 4j, SWITCH), 6: 3000 + 4j}
    forward = {"railway:preferred_direction": "forward"}
    study(tmp_path, tables({"a": THROUGH}), nodes, [(3, 2, 1, forward), (4, 5, 6, forward), (2, 5)])
    files = ["--osm", str(tmp_path / "railway.osm"), "--gtfs", str(tmp_path / "feed.zip")]
    assert cli.main(["init", str(tmp_path / "mine"), *files]) == 0
    assert load_study(tmp_path / "mine/study.yaml").traffic.keep_to == "left"


@pytest.mark.parametrize(("distance", "expected"), [(80_000, "east"), (9000, "east 2")])
def test_a_branch_that_points_the_right_way_takes_only_trains_to_stops_near_it(distance, expected, tmp_path):
    nodes = {1: -3000, 2: (1000, SWITCH), 3: 1500 + 20j, 4: 4000 - 600j, 5: 9000 - 3500j, 6: 12_000 - 4000j}
    files = tables({"a": "Westby Aby Far"}, STOPS | {"Far": distance + distance * 0.04j})
    case = load(study(tmp_path, files, nodes, [(1, 2, 4, 5, 6, {"usage": "main"}), (2, 3, {"usage": "branch"})]))
    [end] = case.network.members["to Far"]
    assert end.map_id == {"east": "n6", "east 2": "n3"}[expected]


def test_an_alias_moves_only_the_trains_to_its_stop(tmp_path):
    stops = STOPS | {"Mid": 4200 + 9000j, "Corner": 40_000 + 30_000j}
    files = tables({"express": "Aby Corner@30", "local": "Aby Mid Corner@35"}, stops)
    assert volumes(tmp_path, files) == {"Aby–to Corner": 2}
    case = load(study(tmp_path, files, aliases={"Mid": "east"}))
    assert case.reliabilities == pytest.approx({"Aby–to Corner": 0.9**2, "Aby–to Mid": 0.9**3})


def test_terminals_that_lead_to_one_stop_are_both_named_after_it(tmp_path):
    trips = {"a": "Aby Far", "b": "Aby Far", "c": "Aby Far", "d": "Up Far", "e": "Up Far", "f": "Up Rare"}
    stops = STOPS | {"Up": 500 - 6000j, "Far": 40_000 - 3000j, "Rare": 20_000 - 7000j}
    case = load(study(tmp_path, tables(trips, stops), **beside(-6000j, "rail")))
    assert sorted(case.reliabilities) == ["Aby–to Far", "Up–to Far (south-east)"]
    assert ("to Rare", "to Far (south-east)") in case.network.renamed


def test_a_train_that_passes_far_from_the_area_does_not_cross_it(tmp_path):
    stops = STOPS | {"W": -70_000 - 9000j, "E": 70_000 - 9000j, "W2": -70_000 - 500j, "E2": 70_000 - 500j}
    trains = load(study(tmp_path, tables({"a": THROUGH, "far": "W E", "near": "W2 E2"}, stops))).table("trains")
    assert trains.left_out.tolist()[1:] == ["does not enter the area", "crosses the area without calling"]


def lost_with(case, name):
    """The refs of the switches whose failure costs a service anything."""
    rows = case.table("service_importance").query("service == @name and birnbaum > 1e-9")
    return sorted(component.split()[-1] for component in rows.component)


LOOP_SWITCH = NODES | {70: (330 + 5j, SWITCH | {"ref": "L"}), 71: 380 + 15j}


def numbered(*refs):
    main, loop = ({"railway:track_ref": ref} if ref else {} for ref in refs)
    loop |= {"service": "siding"}
    return [(1, 2), (2, 5, main), (5, 6, 7, 8), (2, 3, 70, 4, 5, loop), (70, 71, {"service": "spur"}), *WAYS[2:]]


@pytest.mark.parametrize("detour", [{}, {"max_detour": "off"}])
def test_a_train_s_usual_route_passes_its_platform_but_it_may_be_diverted(detour, tmp_path):
    files = tables({"one": "Westby A1 Eastby", "two": "Westby A2 Eastby"}, STOPS | {"A1": 250, "A2": 250})
    rows = files["stops.txt"].replace("A1,A1", "A1,Aby").replace("A2,A2", "A2,Aby").splitlines()
    codes = {"stop_id": "platform_code", "A1": "1", "A2": "Track 02 A-C"}
    files["stops.txt"] = "".join(f"{row},{codes.get(row.split(',')[0], '')}\n" for row in rows)
    osm_files.write(tmp_path, LOOP_SWITCH, numbered("1", "2"))
    case = load(study(tmp_path, files, network={"osm": "railway.osm"} | detour, diversion=0.5))
    one, two = (f"to Eastby–to Westby (Aby track {track})" for track in (1, 2))
    assert case.reliabilities == pytest.approx({one: 0.9**4, two: 0.9**4})
    assert "L" in lost_with(case, two) and "L" not in lost_with(case, one)


def shaped(files, line):
    rows = (f"s,{degrees(place)[1]},{degrees(place)[0]},{index}\n" for index, place in enumerate(line))
    files["trips.txt"] = "route_id,service_id,trip_id,shape_id\nR,daily,a,s\n"
    return files | {"shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows)}


@pytest.mark.parametrize(("error", "takes_loop"), [(0, True), (12j, False)])
def test_a_shape_tells_the_track_only_if_it_is_true_enough(error, takes_loop, tmp_path):
    line = [place + error for place in (-20_000, -3000, 0, 100 + 5j, 400 + 5j, 500, 9000, 30_000)]
    files = shaped(tables({"a": THROUGH}, STOPS | {"Westby": -20_000, "Eastby": 30_000}), line)
    case = load(study(tmp_path, files, LOOP_SWITCH, numbered("", ""), diversion=0.5))
    assert ("L" in lost_with(case, "to Eastby–to Westby")) == takes_loop


def test_a_shape_takes_a_line_that_is_longer_than_the_detour(tmp_path):
    bend = [-1700 - 100j, -1500 - 1000j, -1500 - 3000j, -1000 - 3500j, -500 - 3000j, -500 - 1000j, -400 - 100j]
    nodes = NODES | {20: (-2000, SWITCH), 21: (-100, SWITCH)} | dict(enumerate(bend, 80)) | {90: -1450 - 3300j}
    nodes[81] = (bend[1], SWITCH | {"ref": "B"})
    ways = [(1, 20, 21, 2, 5, 6, 7, 8), *WAYS[1:], (20, *range(80, 87), 21), (81, 90, {"service": "spur"})]
    files = shaped(tables({"a": "Westby Aby"}), [STOPS["Westby"], -3000, -2000, *bend, -100, 250])
    case = load(study(tmp_path, files, nodes, ways, diversion=0.5))
    assert "B" in lost_with(case, "Aby–to Westby") and case.reliabilities["Aby–to Westby"] == pytest.approx(0.9**3)


@pytest.mark.parametrize(
    ("route_type", "calls", "kind"),
    [(2, THROUGH, "express"), (2, "Aby Halt", "passenger"), (102, "Aby Halt", "express"), (109, THROUGH, "suburban")],
)
def test_a_train_s_kind_follows_its_route_type_or_else_its_stops(route_type, calls, kind, tmp_path):
    files = tables({"a": calls}) | {"routes.txt": f"route_id,route_type\nR,{route_type}\n"}
    assert [one.kind for one in services(tmp_path, files).values()] == [TrainKind(kind)]


def test_a_line_that_the_map_cuts_short_does_not_go_on_along_its_neighbour(tmp_path):
    nodes = NODES | {61: -9000 - 900j, 62: (-1000 - 8j, SWITCH), 63: 700 - 8j, 64: -800 - 30j}
    ways = [*WAYS, (61, 62, 63), (62, 64, {"service": "spur"})]
    files = tables({"a": "Own Own2 Aby Halt"}, STOPS | {"Own": -8000 - 800j, "Own2": -6000 - 560j})
    assert [*load(study(tmp_path, files, nodes, ways)).reliabilities.items()] == [("Own–to Halt", pytest.approx(0.9))]


def test_a_shape_chooses_between_railways_beside_one_stop(tmp_path):
    files = shaped(tables({"a": THROUGH}, STOPS | {"Aby": 250 - 20j}), [x - 60j for x in range(-20_000, 30_001, 1000)])
    assert [*load(study(tmp_path, files, **beside(-60j, "rail"))).reliabilities.values()] == pytest.approx([0.9])
