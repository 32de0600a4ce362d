"""Lists and counts of routes in meshes, against networkx, and what is said when the work runs out."""

import random
from itertools import pairwise

import networkx as nx
import pytest
from diagrams.limited import pipeline_of

import turnout
from turnout.effort import TableLimits
from turnout.routing.route_graphs import route_graphs
from turnout.routing.route_table import route_table

LINKS = {"failure_probability": 0.1}


def grid(size):
    return nx.relabel_nodes(nx.grid_2d_graph(size, size), lambda at: f"n{at[0]}_{at[1]}")


@pytest.mark.parametrize("seed", range(8))
def test_the_routes_of_a_mesh_are_its_simple_paths(seed):
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(8, 4, 0.5, seed=seed), "n{}".format)
    origin, destination = sorted(random.Random(seed).sample(sorted(graph), 2))
    paths = sorted(nx.all_simple_paths(graph, origin, destination))
    model = turnout.from_graph(graph, [(origin, destination, 1)], links=LINKS)
    assert sorted(map(list, model.table("routes").nodes)) == paths
    assert model.table("legs").routes[0] == len(paths)


def test_a_mesh_that_a_route_has_walled_off_does_not_use_up_the_work(caplog):
    graph = grid(7)
    graph.add_edges_from([("a", "n0_0"), ("n0_1", "b")])
    listed = turnout.from_graph(graph, [("a", "b", 1)], links=LINKS).table("routes")
    assert len(set(map(tuple, listed.nodes))) == 200
    for nodes in listed.nodes:
        assert (nodes[0], nodes[-1], len(set(nodes))) == ("a", "b", len(nodes))
        assert all(graph.has_edge(*ends) for ends in pairwise(nodes))
    assert not listed.cut_short.any()
    assert "cut short" not in caplog.text


def test_the_busiest_leg_is_listed_first_and_the_rest_is_said_to_be_cut_short(caplog):
    services = [("n0_0", f"n3_{column}", 1 + column) for column in range(4)] + [("n0_1", "n3_3", 0.5)]
    case = pipeline_of(grid(4), services, LINKS)
    listed = route_table(case.network, case.demand, case.route_graphs, 200, TableLimits(route_steps=2000))
    assert listed.cut_short.all()
    assert 3 in set(listed.leg)
    assert "routes is cut short: 5 of 5 legs" in caplog.text


def test_deferred_graphs_give_the_same_results():
    services = [("n0_0", node, 1) for node in grid(3) if node != "n0_0"]
    stored = turnout.from_graph(grid(3), services, links=LINKS)
    expected = {name: stored.table(name) for name in ("routes", "legs", "services")}
    deferred = pipeline_of(grid(3), services, LINKS)
    deferred.route_graphs = route_graphs(deferred.network, deferred.demand, most_stored=0)
    assert not any(graph.steps for graph in deferred.route_graphs)
    for name, table in expected.items():
        assert deferred.table(name).to_json() == table.to_json()
