"""Terminals as sets of nodes, against brute force."""

import random

import brute_force as brute
import networkx as nx
import osm_files
import pytest
from brute_force import Link, Tracks
from harness import component_rows, link_rows, model, railway, random_links, random_q
from pytest import approx

import turnout
from turnout import TurnoutError

SEEDS = range(25)
NODES = list("abcdefg")


def random_case(seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 10, one_way=0.25 * (seed % 2))
    q = random_q(chance, [*NODES, *(link.name for link in links)])
    nodes = chance.sample(NODES, len(NODES))
    terminals = {"Supply": nodes[:2], "Town": nodes[2 : chance.randint(3, 4)], "Mill": nodes[chance.randint(3, 5) : 6]}
    tables = {"links": link_rows(links), "components": component_rows(q)}
    if seed % 3 == 0:
        tables["nodes"] = [("node", "station"), *((node, chance.choice("PQR")) for node in NODES)]
    return chance, links, q, terminals, tables


@pytest.mark.parametrize("seed", SEEDS)
def test_any_node_of_a_terminal_will_do(tmp_path, seed):
    _, links, q, terminals, tables = random_case(seed)
    tables["traffic"] = "origin,destination,volume Supply,Town,1"
    paths = [path for a in terminals["Supply"] for b in terminals["Town"] for path in brute.simple_paths(links, a, b)]
    case = model(tmp_path, tables, network={"terminals": terminals})
    assert case.reliabilities == approx({"Supply–Town": brute.reliability(brute.any_route(paths), q)})


@pytest.mark.parametrize("seed", SEEDS)
def test_flows_draw_on_all_nodes_of_their_terminals(tmp_path, seed):
    chance, links, q, terminals, tables = random_case(seed)
    flows = [("Supply", sink, chance.randint(1, 3)) for sink in ["Town", "Mill"][: chance.randint(1, 2)]]
    tables["traffic"] = [("service", "origin", "destination", "flow", "volume"), *(("S", *one, 1) for one in flows)]
    for name, nodes in terminals.items():
        ends = [(name, node) if name == "Supply" else (node, name) for node in nodes]
        links = [*links, *(Link("".join(pair), *pair, True, 99, 0) for pair in ends)]
    case = model(tmp_path, tables, network={"terminals": terminals})
    assert case.reliabilities == approx({"S": brute.reliability(brute.carries(links, flows), q)})


@pytest.mark.parametrize(("source", "network"), [("wells", {}), ("Both", {"terminals": {"Both": ["w1", "w2"]}})])
def test_a_flow_from_outside_the_area_has_a_curve(tmp_path, source, network):
    tables = {
        "nodes": "node,station w1,wells w2,wells j,town t,town",
        "links": "from,to,capacity w1,j,5 w2,j,5 j,t,10",
        "traffic": f"origin,destination,volume,flow {source},t,1,4",
    }
    components = {"links": {"failure_probability": 0.1}}
    case = model(tmp_path, tables, network={"stations": ["town"]} | network, components=components)
    curve = case.table("flow_curve")
    assert list(case.reliabilities.values()) == approx([0.99 * 0.9])
    assert dict(zip(curve.flow, curve.reliability, strict=True)) == approx({5: 0.99 * 0.9, 10: 0.9**3})


@pytest.mark.parametrize("names", [("w1", "w2", "t"), (1, 2, 3), ((0, 0), (0, 1), (1, 1))])
def test_a_graph_takes_terminals_by_its_own_nodes(names):
    first, second, town = names
    graph = nx.Graph([(first, town, {"capacity": 5}), (second, town, {"capacity": 5})])
    traffic = [{"origin": "Supply", "destination": town, "volume": 1, "flow": flow} for flow in (None, 8)]
    settings = {"network": {"terminals": {"Supply": [first, second]}}}
    built = turnout.from_graph(graph, traffic, links={"failure_probability": 0.1}, settings=settings)
    assert built.services().reliability.tolist() == approx([0.99, 0.81])


# From W, the switch A 1 leads to the platforms B 1 and C 1.
FORK = Tracks({"W 1": 0, "A 1": 100, "B 1": 200, "C 1": 200 + 10j}, [("W 1", "A 1"), ("A 1", "B 1"), ("A 1", "C 1")])


@pytest.mark.parametrize("detour", ["off", 50])
@pytest.mark.parametrize(("parts", "platforms"), [(["B 1", "C 1"], 0.94), (["B", "c"], 0.94), (["B 1"], 0.8)])
def test_a_railways_terminal_may_lie_in_several_stations(tmp_path, parts, platforms, detour):
    network = {"stations": ["A", "B", "C"], "terminals": {"City": parts}, "max_detour": detour}
    q = {"A 1": 0.1, "B 1": 0.2, "C 1": 0.3}
    for ends in ("W,City", "City,W"):
        case = railway(tmp_path, FORK, q, f"origin,destination,volume {ends},1", network=network)
        assert list(case.reliabilities.values()) == approx([0.9 * platforms])


def test_an_extracts_terminal_takes_ids_and_other_terminals(tmp_path):
    network = {"osm": str(osm_files.write(tmp_path, osm_files.LOOP, osm_files.LOOP_WAYS))}
    network["terminals"] = {"Away": ["west", "east"], "Points": ["n2"]}
    tables = {"traffic": "origin,destination,volume Away,Points,1 east,Points,1"}
    case = model(tmp_path, tables, network=network, components={"failure_probability": 0.1})
    assert case.reliabilities == approx({"Away–Points": 0.9, "east–Points": 0.81})


@pytest.mark.parametrize(
    ("terminals", "row", "message"),
    [
        ({"Supply": ["a", "bb"]}, "Supply,c,1,,", 'network.terminals, Supply: no node "bb"'),
        ({"A": ["b"]}, "A,c,1,,", "has this name already"),
        ({"Supply": []}, "Supply,c,1,,", "network.terminals"),
        ({"Supply": ["a", "c"]}, "Supply,c,1,,", 'row 2: "c" is part of both'),
        ({"Supply": ["a"]}, "Supply,c,1,2,b", "row 2: a flow cannot have a via"),
    ],
)
def test_bad_terminals_are_refused(tmp_path, terminals, row, message):
    tables = {"links": "from,to,capacity a,b,5 b,c,5", "traffic": f"origin,destination,volume,flow,via {row}"}
    with pytest.raises(TurnoutError, match=message):
        model(tmp_path, tables, network={"terminals": terminals})
