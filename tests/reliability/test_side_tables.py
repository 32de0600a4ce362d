"""Importance, cut sets and polynomials of networks with many services, and what is left when the work runs out."""

import random
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from finished_studies import results_of

import turnout
from turnout.diagrams.circuit import Output
from turnout.diagrams.compile import open_legs, reduction
from turnout.network import centrality
from turnout.reliability import connection_cuts, cut_weights, importance, polynomial
from turnout.reliability import minimal_cuts as cuts
from turnout.report.page import findings
from turnout.routing import route_table


def mesh(seed, directed=False):
    """Roads with a service from one town to each other one, of a volume of its own."""
    draw = random.Random(seed)
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(8, 4, 0.5, seed=seed), "n{}".format)
    graph.remove_edges_from(draw.sample(sorted(graph.edges), 2))
    if directed:
        graph = nx.DiGraph([ends if ends[0] == "n0" or draw.random() < 0.7 else ends[::-1] for ends in graph.edges])
    for number, ends in enumerate(graph.edges):
        graph.edges[ends].update(link=f"r{number}", failure_probability=draw.choice([0.02, 0.1, 0.3]))
    services = [("n0", town, 1 + number) for number, town in enumerate(sorted(nx.descendants(graph, "n0")))]
    return graph, services


def works(graph, town):
    def has_route(down):
        view = nx.subgraph_view(graph, filter_edge=lambda *ends: graph.edges[ends]["link"] not in down)
        return nx.has_path(view, "n0", town)

    return has_route


@pytest.fixture
def circuits(monkeypatch):
    monkeypatch.setattr(open_legs, "FEW_LEGS", 0)
    monkeypatch.setattr(reduction, "QUICK_SWEEPS", 0)
    monkeypatch.setattr(reduction, "NODES_PER_GATE", 1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_cut_sets_of_a_circuit_are_the_minimal_ones(circuits, monkeypatch, seed):
    monkeypatch.setattr(connection_cuts, "SETS_AT_ONCE", 50)
    graph, services = mesh(seed, directed=seed == 3)
    model = turnout.from_graph(graph, services)
    assert any(isinstance(function, Output) for function in model._pipeline.system.diagrams)
    names, expected = [link for *_, link in graph.edges(data="link")], {}
    for _, town, volume in services:
        has_route = works(graph, town)
        for cut in (frozenset(cut) for order in (1, 2, 3) for cut in combinations(names, order)):
            if not has_route(cut) and all(has_route(cut - {name}) for name in cut):
                expected[cut] = expected.get(cut, 0) + volume
    table = model.cut_sets(3)
    assert dict(zip(map(frozenset, table.components), table.volume, strict=True)) == expected
    assert set(table.complete_to_order) == {3}


def test_cut_sets_that_take_too_long_leave_the_lower_orders_complete(monkeypatch, caplog):
    graph = nx.relabel_nodes(nx.circular_ladder_graph(6), "n{}".format)
    graph.add_edges_from([("n3", "a"), ("n4", "a"), ("a", "b")])
    model = turnout.from_graph(graph, [("b", "n0", 1)], links={"failure_probability": 0.1})
    full = model.cut_sets(2)
    monkeypatch.setattr(cuts, "CUT_SET_WORK", 50_000)
    part = model.cut_sets(8)
    (complete,) = set(part.complete_to_order)
    assert 2 <= complete == part.order.max() < 8
    assert list(map(list, part.components[part.order <= 2])) == list(map(list, full.components))
    assert f"complete only up to order {complete}" in caplog.text


@pytest.mark.parametrize("as_circuit", [False, True])
def test_services_without_rows_still_count_in_the_importance(circuits, monkeypatch, caplog, as_circuit):
    monkeypatch.setattr(open_legs, "FEW_LEGS", 99)
    graph, services = mesh(1)
    full = turnout.from_graph(graph, services)
    expected, rows = full.importance().set_index("component"), full.service_importance()
    monkeypatch.setattr(open_legs, "FEW_LEGS", 0 if as_circuit else 99)
    monkeypatch.setattr(importance, "MAX_ROWS", 90 if as_circuit else 30)
    part = turnout.from_graph(graph, services)
    pd.testing.assert_frame_equal(part.importance().set_index("component").loc[expected.index], expected, atol=1e-6)
    keys, worst = ["service", "component"], full.services().nlargest(2, "lost_volume").service
    assert not rows.cut_short.any()
    pd.testing.assert_frame_equal(
        part.service_importance().sort_values(keys, ignore_index=True),
        rows[rows.service.isin(worst)].sort_values(keys, ignore_index=True).assign(cut_short=True),
        atol=1e-6,
    )
    assert "holds the 2 of 7 services that lose most" in caplog.text


def test_unlikely_outcomes_are_dropped_only_within_the_tolerance():
    graph = nx.relabel_nodes(nx.grid_2d_graph(6, 6), lambda at: f"n{at[0]}{at[1]}")
    model = turnout.from_graph(graph, [("n00", "n55", 1)], links={"failure_probability": 0.02})
    table = model.importance().set_index("component").cut_set_fussell_vesely
    # The grid is symmetric about both diagonals, but the order of a diagram is not.
    assert table.notna().all()
    values = sorted(table)
    assert values[::2] == pytest.approx(values[1::2], abs=2e-6)
    assert values[-1] == pytest.approx(0.02**2 / (1 - model.services().reliability[0]), rel=0.05)


def test_polynomials_go_to_the_busiest_services(monkeypatch, caplog):
    monkeypatch.setattr(polynomial, "POLYNOMIAL_WORK", 2 * polynomial.SERVICE_WORK)
    services = [("a", "b", 1), ("a", "c", 5)]
    model = turnout.from_graph(nx.path_graph("abc"), services, links={"failure_probability": 0.1})
    assert set(model.table("polynomials").service) == {"a–c"}
    assert model.table("polynomials").cut_short.all()
    assert "holds the 1 busiest of the 2 services" in caplog.text


def test_a_circuit_gives_its_cut_set_values_to_the_services_that_lose_most(circuits, monkeypatch):
    graph, services = mesh(1)
    monkeypatch.setattr(cut_weights, "CUT_WORK", 25_000_000)
    model = turnout.from_graph(graph, services)
    rows = model.service_importance()
    has_values = rows.cut_set_fussell_vesely.notna().groupby(rows.service).all()
    by_loss = has_values[model.services().sort_values("lost_volume", ascending=False).service].tolist()
    assert by_loss[0] and not by_loss[-1]
    assert by_loss == sorted(by_loss, reverse=True)


@pytest.mark.parametrize(
    ("table", "module", "limit", "small"),
    [
        ("routes", route_table, "LISTING_WORK", 1000),
        ("service_importance", importance, "MAX_ROWS", 30),
        ("importance", cut_weights, "CUT_WORK", 1_000_000),
        ("centrality_correlation", centrality, "MAX_SOURCES", 3),
        ("cut_sets", cuts, "CUT_SET_WORK", 1000),
    ],
)
def test_more_effort_completes_a_table(monkeypatch, caplog, table, module, limit, small):
    def made(effort):
        caplog.clear()
        return turnout.from_graph(*mesh(1), settings={"side_tables": {"effort": effort}}).table(table)

    caplog.set_level("INFO", "turnout")
    full = made(1)
    monkeypatch.setattr(module, limit, small)
    assert not made(1).equals(full)
    assert "raise side_tables.effort" in caplog.text
    pd.testing.assert_frame_equal(made(1000), full, atol=1e-6)
    assert "raise side_tables.effort" not in caplog.text


def test_the_report_says_what_is_cut_short(monkeypatch):
    def section():
        model = turnout.from_graph(*mesh(1))
        return findings.importance(results_of(model._pipeline)).blocks

    assert not any("Cut short" in str(block) or "too hard to compute for" in str(block) for block in section())
    for module, limit in ((importance, "MAX_ROWS"), (cut_weights, "CUT_WORK"), (cuts, "CUT_SET_WORK")):
        monkeypatch.setattr(module, limit, 0)
    words = str(section())
    assert "Cut short: only the services that lose most" in words
    assert "too hard to compute for 14 of the 14" in words
