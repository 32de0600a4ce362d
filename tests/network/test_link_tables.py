"""What real tables of links hold is read, and a default that decides the answer is said beside it."""

import math

import networkx as nx
import pytest
from harness import model

import turnout
from turnout.errors import TurnoutError, caveats_in

PAIR = "origin,destination,volume"
A_TO_C = {"traffic": f"{PAIR} A,C,100"}
LINE = {"links": "from,to A,B B,C", **A_TO_C}
SQUARE = {"links": "from,to A,B B,C A,D D,C", **A_TO_C}
CORNERS = "node,x,y A,0,0 B,100,0 C,95,100 D,0,90"
DEGREES = "A,25.000,60.000 B,25.010,60.008 C,25.000,60.016 D,25.050,60.008"
FAILING = {"failure_probability": 0.02, "reinforced_probability": 0.01}
ONE_WAY, TWO_WAYS = 0.98**2, 1 - (1 - 0.98**2) ** 2


@pytest.fixture
def study(tmp_path, caplog):
    """The reliability of the first service, the caveats as one text, and the model."""

    def run(tables, components=None, **network):
        caplog.clear()
        case = model(tmp_path, tables, network=network, components=components or {"links": FAILING})
        return pytest.approx(next(iter(case.reliabilities.values()))), " ".join(caveats_in(caplog.messages)), case

    return run


def test_a_plain_network_has_no_caveat(study):
    assert study(LINE)[:2] == (ONE_WAY, "")


def test_a_link_that_is_numbered_like_a_node_has_a_name_of_its_own(study):
    tables = {"links": "link,from,to 1,1,2 2,2,3", "traffic": f"{PAIR} 1,3,1"}
    rows = [("component", "failure_probability"), ("2", 0.5)]
    assert study(tables | {"components": [*rows, ("link 2", 0.1)]})[:2] == (0.98 * 0.5 * 0.9, "")
    reliability, caveats, _ = study(tables | {"components": rows})
    assert reliability == ONE_WAY * 0.5 and 'write "link 2"' in caveats


def test_a_loop_is_on_no_route_and_turns_no_train(study):
    _, _, case = study({**LINE, "links": "link,from,to a,A,B o,B,B b,B,C", "components": "component,effect o,0.5"})
    assert case.legs.routes.tolist() == [1]
    hairpin = {"nodes": "node,x,y A,0,0 B,100,0 C,0,10", "links": "from,to A,B B,B B,C", **A_TO_C}
    assert study(hairpin)[0] == 0


def test_opposite_rows_are_parallel_unless_the_study_says_that_they_are_one(study):
    tables = {"links": "from,to A,B B,A B,C C,B", **A_TO_C}
    reliability, caveats, _ = study(tables, max_turn_angle=180)
    assert reliability == (1 - 0.02**2) ** 2 and "network.opposite_links" in caveats
    assert study(tables, max_turn_angle=180, opposite_links="parallel")[:2] == ((1 - 0.02**2) ** 2, "")
    assert study(tables, opposite_links="one")[:2] == (ONE_WAY, "")
    both = "component,failure_probability A–B,0.1 B–A,0.1 C–B,0.2"
    assert study(tables | {"components": both}, opposite_links="one")[0] == 0.9 * 0.8
    with pytest.raises(TurnoutError, match=r"row 3: both directions .* another failure_probability"):
        study(tables | {"components": both.replace("B–A,0.1", "B–A,0.3")}, opposite_links="one")


def test_the_default_turning_limit_is_said_only_where_it_bars_a_route(study):
    reliability, caveats, _ = study(SQUARE | {"nodes": CORNERS})
    assert reliability == ONE_WAY and "A > B > C" in caveats and "network.max_turn_angle" in caveats
    assert study(SQUARE | {"nodes": CORNERS}, max_turn_angle=90)[:2] == (ONE_WAY, "")
    assert study(SQUARE | {"nodes": CORNERS}, max_turn_angle=180)[:2] == (TWO_WAYS, "")
    siding = {"nodes": "node,x,y A,0,0 B,100,0 C,200,0 S,0,10", "links": "from,to A,B B,C B,S", **A_TO_C}
    assert study(siding)[:2] == (ONE_WAY, "")


def test_a_junction_without_coordinates_is_said_to_allow_any_turn(study):
    fork = {"links": "from,to A,B B,C B,D", **A_TO_C}
    assert "onto any other at B" in study(fork)[1]
    assert study(fork, max_turn_angle=180)[1] == ""


@pytest.mark.parametrize("heading", ["node,longitude,latitude", "Node,Lon,Lat", "node,longitude_deg,Latitude(°)"])
def test_longitude_and_latitude_give_true_angles_and_metres(study, heading):
    reliability, _, case = study(SQUARE | {"nodes": f"{heading} {DEGREES}"})
    assert reliability == ONE_WAY
    on_a_sphere = 6_371_000 * math.radians(math.hypot(0.008, 0.01 * math.cos(math.radians(60))))
    assert case.network.links[0].length == pytest.approx(on_a_sphere, rel=0.005)


def test_a_network_may_cross_the_date_line(study):
    assert study(LINE | {"nodes": "node,lon,lat A,179.9,-17 B,-179.9,-17 C,-179.8,-17"})[:2] == (ONE_WAY, "")


def test_x_and_y_that_look_like_degrees_are_doubted(study):
    assert "look like degrees" in study(SQUARE | {"nodes": f"node,x,y {DEGREES}"})[1]
    assert study(LINE | {"nodes": "node,x,y,altitude A,0.1,0.2,5 B,1.3,0.2,5 C,2.7,0.3,5"})[1] == ""


def test_in_a_graph_from_osmnx_a_street_is_one_link_and_two_one_way_streets_are_two():
    streets = nx.MultiDiGraph(crs="epsg:4326")
    streets.add_nodes_from((node, {"x": x, "y": 60.0}) for node, x in ((1, 25.0), (2, 25.01), (3, 25.0001)))
    for start, end, ways, oneway in ((1, 2, [7, 8], False), (2, 1, [8, 7], False), (2, 3, 9, True), (3, 2, 10, True)):
        streets.add_edge(start, end, osmid=ways, oneway=oneway, highway="residential", reversed=start > end, effect=0.5)
    roads = turnout.from_graph(streets, [(1, 3, 100), (3, 1, 100)], links={"failure_probability": 0.02})
    assert roads.services().reliability.tolist() == pytest.approx([ONE_WAY] * 2)
    assert sorted(roads.importance().component) == ["1–2", "2–3", "3–2"]


def test_the_diagonal_of_a_trip_matrix_is_left_out_with_its_volume(study):
    _, caveats, case = study(LINE | {"traffic": f"{PAIR} A,A,1200 A,C,100 C,c,34 B,B,"})
    assert case.table("services").volume.tolist() == [100] and "a volume of 1,234" in caveats


def test_rows_that_share_a_service_are_said_not_to_be_added(study):
    _, caveats, case = study(LINE | {"traffic": f"service,{PAIR} RE1,A,C,5200 RE1,C,A,5200"})
    assert case.table("services").volume.tolist() == [5200] and "RE1 were not added up" in caveats
    assert study(LINE | {"traffic": f"service,{PAIR} RE1,A,C,5200 RE1,C,A,"})[1] == ""


def test_a_probability_of_one_is_doubted(study):
    assert "probability of B is 1" in study(LINE | {"components": "component,failure_probability B,1"})[1]


def test_a_component_that_is_already_good_has_no_default_action(study, caplog):
    _, _, case = study(LINE | {"components": "component,failure_probability B,0.001"}, FAILING)
    assert [one.actions for one in case.inventory.components] == [()] and "already better" in caplog.text


@pytest.mark.parametrize(("keys", "budget", "is_said"), [({}, 50_000, True), ({}, 2, False), ({"cost": 1}, 50, False)])
def test_unit_costs_are_said_under_a_budget_in_money(tmp_path, caplog, keys, budget, is_said):
    model(tmp_path, LINE, components={"links": FAILING | keys}, portfolio={"budget": budget}).table("plan")
    assert any("each action costs 1" in one for one in caveats_in(caplog.messages)) == is_said


def test_a_components_table_that_would_change_nothing_is_refused(study):
    with pytest.raises(TurnoutError, match='none of "Preis", "Risiko" is a column'):
        study(LINE | {"components": "component,Preis,Risiko B,100,0.1"})


@pytest.mark.parametrize(
    "tables",
    [
        {"traffic": f"{PAIR} A,X1,1 X2,C,1 X1,X3,1"},
        {"traffic": f"{PAIR},via A,X1,1, A,C,1,X2;B;X3"},
        {"nodes": "node A B C", "links": "from,to A,X1 X2,X3"},
        {"components": "component,failure_probability X1,0.1 X2,0.1 X3,0.1"},
    ],
)
def test_all_unknown_names_are_listed_at_once(study, tables):
    with pytest.raises(TurnoutError) as refusal:
        study(LINE | tables)
    assert [str(refusal.value).count(f'"X{number}"') for number in (1, 2, 3)] == [1, 1, 1]


@pytest.mark.parametrize(
    ("cost", "written", "budget", "doubt"),
    [
        ("1,5", "50.000", 50_000, "read as 50000"),
        ("1,5", "50,125", 50.125, ""),
        ("1.5", "50,000", 50_000, ""),
        ("1.5", "50.000", 50, ""),
        ("15", "50.000", 50, "write 50000"),
    ],
)
def test_a_number_in_the_study_follows_the_marks_of_its_tables(tmp_path, cost, written, budget, doubt):
    tables = LINE | {"components": [("component", "cost"), ("B", cost)]}
    case = model(
        tmp_path, tables, components=FAILING, portfolio={"budget": written}, network={"max_turn_angle": "1.125"}
    )
    assert case.study.portfolio.budget == {"cost": budget} and case.network.max_turn_angle == 1.125
    assert len(case.study.doubts) == bool(doubt) and doubt in "".join(case.study.doubts)
