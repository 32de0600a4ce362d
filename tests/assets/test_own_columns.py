"""Tables and graphs that keep columns for their owner's purposes, under names like Turnout's."""

import networkx as nx
import osm_files
import pytest
from harness import model

import turnout
from turnout.errors import TurnoutError, caveats_in

TABLES = {
    "nodes": "node A B C",
    "links": "from,to A,B B,C",
    "traffic": "origin,destination,volume A,C,100",
    "components": "component,failure_probability,reinforced_probability,failure_frequency B,0.2,0.1,2",
    "actions": "component,reinforced_probability B,0.05",
}


def with_column(table, heading, cell):
    header, *rows = TABLES[table].split()
    return TABLES | {table: " ".join([f"{header},{heading}", *(f"{row},{cell}" for row in rows)])}


@pytest.mark.parametrize(
    ("table", "heading", "cell"),
    [
        ("components", "effect", "delays"),
        ("components", "defect", "3"),
        ("components", "side_effect", "noise"),
        ("components", "mtbf_years", "7"),
        ("components", "mtbf_days", "unknown"),
        ("components", "repair_hours", "2-4"),
        ("actions", "effect", "90%"),
        ("traffic", "visa", "yes"),
        ("nodes", "long", "yes"),
    ],
)
def test_such_a_column_changes_nothing_and_the_answer_says_so(tmp_path, caplog, table, heading, cell):
    [only] = model(tmp_path, with_column(table, heading, cell)).inventory.components
    assert (only.failure_probability, only.failure_frequency, only.actions[0].reinforced_probability) == (0.2, 2, 0.05)
    assert any(heading in note and "not used" in note for note in caveats_in(caplog.messages))


def test_a_slip_among_numbers_that_are_needed_is_refused(tmp_path):
    rows = "component,failure_frequency,repair_hours A,1,4 B,2,four"
    with pytest.raises(TurnoutError, match='row 3, column repair_hours: "four" is not a number'):
        model(tmp_path, TABLES | {"components": rows})


@pytest.mark.parametrize("resource", ["repair_hours", "effect", "benefit"])
def test_a_column_that_is_a_resource_is_nothing_else(tmp_path, resource):
    tables = TABLES | {"components": f"component,failure_frequency,cost,{resource} B,2,5,8"}
    budget = {"cost": 9, resource: 9}
    case = model(tmp_path, tables, components={"failure_probability": 0.2}, portfolio={"budget": budget})
    assert case.table("plan")[["failure_probability", "cost", resource]].values.tolist() == [[0.2, 5, 8]]


def test_a_graph_may_have_attributes_of_its_own():
    road = nx.Graph([("A", "B", {"failure_probability": 0.1, "effect": "a detour", "old_failure_probability": 0.3})])
    assert turnout.from_graph(road, [("A", "B", 1)]).services().reliability.tolist() == [0.9]


def test_a_limit_on_routes_holds_for_each_leg_of_a_map_extract(tmp_path):
    osm_files.write(tmp_path, osm_files.LOOP, osm_files.LOOP_WAYS)
    places = [osm_files.LOOP[switch] for switch in (2, 5)]
    places = [place[0] if isinstance(place, tuple) else place for place in places]
    rows = "".join("S{},{},{}\n".format(number, *osm_files.degrees(place)) for number, place in enumerate(places))
    (tmp_path / "stations.csv").write_text("station,longitude,latitude\n" + rows)
    network = {"osm": {"file": "railway.osm", "stations": "stations.csv"}, "max_route_nodes": 3}
    traffic = {"traffic": "origin,destination,volume west,east,1"}
    case = model(tmp_path, traffic, network=network, components={"failure_probability": 0.1})
    assert case.table("services").reliability.tolist() == pytest.approx([0.81])


def test_a_remark_makes_no_total_of_a_service(tmp_path):
    traffic = "origin,destination,volume,remark A,B,1, B,C,1, A,C,2,total"
    assert model(tmp_path, TABLES | {"traffic": traffic}).table("services").volume.tolist() == [1, 1, 2]
