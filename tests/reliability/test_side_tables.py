"""Importance, cut sets and polynomials of networks with many services, and what is left when the work runs out."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from diagrams.limited import CIRCUITS, PLAIN, pipeline_of, under
from finished_studies import results_of

import turnout
from turnout.diagrams.circuit import Output
from turnout.effort import TableLimits
from turnout.reliability.correlation import importance_with_centralities
from turnout.reliability.importance import importance_tables
from turnout.reliability.minimal_cuts import cut_set_table
from turnout.reliability.polynomial import SERVICE_WORK, polynomial_table
from turnout.report.page import findings
from turnout.routing.route_table import route_table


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


@pytest.mark.parametrize("seed", range(4))
def test_the_cut_sets_of_a_circuit_are_the_minimal_ones(seed):
    graph, services = mesh(seed, directed=seed == 3)
    system = under(pipeline_of(graph, services), CIRCUITS).system
    assert any(isinstance(function, Output) for function in system.diagrams)
    names, expected = [link for *_, link in graph.edges(data="link")], {}
    for _, town, volume in services:
        has_route = works(graph, town)
        for cut in (frozenset(cut) for order in (1, 2, 3) for cut in combinations(names, order)):
            if not has_route(cut) and all(has_route(cut - {name}) for name in cut):
                expected[cut] = expected.get(cut, 0) + volume
    table = cut_set_table(system, 3, TableLimits(sets_at_once=50))
    assert dict(zip(map(frozenset, table.components), table.volume, strict=True)) == expected
    assert set(table.complete_to_order) == {3}


def test_cut_sets_that_take_too_long_leave_the_lower_orders_complete(caplog):
    graph = nx.relabel_nodes(nx.circular_ladder_graph(6), "n{}".format)
    graph.add_edges_from([("n3", "a"), ("n4", "a"), ("a", "b")])
    model = turnout.from_graph(graph, [("b", "n0", 1)], links={"failure_probability": 0.1})
    full = model.cut_sets(2)
    part = cut_set_table(model._pipeline.system, 8, TableLimits(cut_set_steps=50_000))
    (complete,) = set(part.complete_to_order)
    assert 2 <= complete == part.order.max() < 8
    assert list(map(list, part.components[part.order <= 2])) == list(map(list, full.components))
    assert f"complete only up to order {complete}" in caplog.text


@pytest.mark.parametrize("as_circuit", [False, True])
def test_services_without_rows_still_count_in_the_importance(caplog, as_circuit):
    graph, services = mesh(1)
    full = turnout.from_graph(graph, services)
    expected, rows = importance_tables(full._pipeline.system)
    system = under(pipeline_of(graph, services), CIRCUITS if as_circuit else PLAIN).system
    overall, part = importance_tables(system, TableLimits(importance_rows=90 if as_circuit else 30))
    expected = expected.set_index("component")
    pd.testing.assert_frame_equal(overall.set_index("component").loc[expected.index], expected, atol=1e-6)
    keys, worst = ["service", "component"], full.services().nlargest(2, "lost_volume").service
    assert not rows.cut_short.any()
    pd.testing.assert_frame_equal(
        part.sort_values(keys, ignore_index=True),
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


def test_polynomials_go_to_the_busiest_services(caplog):
    services = [("a", "b", 1), ("a", "c", 5)]
    model = turnout.from_graph(nx.path_graph("abc"), services, links={"failure_probability": 0.1})
    table = polynomial_table(model._pipeline.system, TableLimits(polynomial_terms=2 * SERVICE_WORK))
    assert set(table.service) == {"a–c"}
    assert table.cut_short.all()
    assert "holds the 1 busiest of the 2 services" in caplog.text


def test_a_circuit_gives_its_cut_set_values_to_the_services_that_lose_most():
    case = under(pipeline_of(*mesh(1)), CIRCUITS)
    _, rows = importance_tables(case.system, TableLimits(failed_cut_cells=25_000_000))
    has_values = rows.cut_set_fussell_vesely.notna().groupby(rows.service).all()
    by_loss = has_values[case.table("services").sort_values("lost_volume", ascending=False).service].tolist()
    assert by_loss[0] and not by_loss[-1]
    assert by_loss == sorted(by_loss, reverse=True)


def side_tables(case, limits):
    return importance_with_centralities(case.network, case.system, limits) | {
        "routes": route_table(case.network, case.demand, case.route_graphs, 200, limits),
        "cut_sets": cut_set_table(case.system, 3, limits),
    }


@pytest.mark.parametrize(
    ("table", "small"),
    [
        ("routes", TableLimits(route_steps=1000)),
        ("service_importance", TableLimits(importance_rows=30)),
        ("importance", TableLimits(failed_cut_cells=1_000_000)),
        ("centrality_correlation", TableLimits(centrality_sources=3)),
        ("cut_sets", TableLimits(cut_set_steps=1000)),
    ],
)
def test_more_effort_completes_a_table(caplog, table, small):
    def made(limits):
        caplog.clear()
        return side_tables(case, limits)[table]

    caplog.set_level("INFO", "turnout")
    case = pipeline_of(*mesh(1))
    full = made(TableLimits())
    assert not made(small).equals(full)
    assert "raise side_tables.effort" in caplog.text
    pd.testing.assert_frame_equal(made(replace(small, effort=1000)), full, atol=1e-6)
    assert "raise side_tables.effort" not in caplog.text


def test_the_study_s_effort_reaches_the_tables():
    graph = nx.star_graph([f"n{number}" for number in range(1100)])
    for effort in (1, 2):
        keys = {"links": {"failure_probability": 0.1}, "settings": {"side_tables": {"effort": effort}}}
        table = turnout.from_graph(graph, [("n1", "n2", 1)], **keys).table("centrality_correlation")
        assert table.estimated.any() == (effort == 1)


def test_the_report_says_what_is_cut_short():
    def section(limits):
        case = pipeline_of(*mesh(1))
        results = results_of(case)
        tables = results.tables | importance_with_centralities(case.network, case.system, limits)
        return findings.importance(replace(results, tables=tables)).blocks

    assert not any(words in str(section(TableLimits())) for words in ("Cut short", "too hard to compute for"))
    words = str(section(TableLimits(importance_rows=0, failed_cut_cells=0)))
    assert "Cut short: only the services that lose most" in words
    assert "too hard to compute for 14 of the 14" in words
