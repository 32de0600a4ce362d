"""Importance, cut sets, frequencies, flows and polynomials, against their definitions and the papers."""

import math
import random
import runpy
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import brute_force as brute
import networkx as nx
import numpy as np
import pytest
from harness import component_rows, link_rows, load, model, pair_rows, random_links, random_q
from scipy.stats import spearmanr

from turnout.effort import TableLimits
from turnout.network import centrality
from turnout.network.graph import Link, Network, Node
from turnout.reliability.correlation import importance_with_centralities
from turnout.reliability.flow import flow_tables
from turnout.reliability.importance import importance_tables
from turnout.reliability.minimal_cuts import cut_set_table
from turnout.reliability.polynomial import polynomial_table
from turnout.reliability.tables import service_table

ROOT = Path(__file__).parents[2]
NODES = list("abcde")
algorithm_1 = runpy.run_path(str(ROOT / "benchmarks" / "paper_algorithms.py"))["algorithm_1"]


def example(name):
    return load(ROOT / "config" / "studies" / f"{name}.yaml")


def random_system(folder, seed):
    """Services over two stations, so that some have several legs. Now and then a component never or always fails."""
    chance = random.Random(seed)
    links = random_links(chance, NODES, 8, chance.choice([0, 0, 0.3]))
    links += [brute.Link("join", "e", "f"), brute.Link("x", "f", "g"), brute.Link("y", "f", "g")]
    q = random_q(chance, [*"bcef", *(link.name for link in links)], 7)
    q[next(iter(q))] = chance.choice([0, 1, 0.5, 0.5])
    volumes = {pair: chance.randint(1, 9) for pair in ("ag", "ad", "cg")}
    frequency = {name: chance.randint(1, 9) for name in q}
    tables = {
        "nodes": [("node", "station"), *zip("abcdefg", "AAAAABB", strict=True)],
        "links": link_rows(links),
        "traffic": [("service", "origin", "destination", "volume"), *((p, *p, v) for p, v in volumes.items())],
        "components": [
            ("component", "failure_probability", "failure_frequency"),
            *((n, q[n], frequency[n]) for n in q),
        ],
    }
    traffic = {pair: (volume, brute.any_route(brute.simple_paths(links, *pair))) for pair, volume in volumes.items()}
    return model(folder, tables).system, traffic, q, frequency


def assert_row(row, expected):
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("seed", range(20))
def test_every_importance_measure_meets_its_definition(tmp_path, seed):
    system, traffic, q, _ = random_system(tmp_path, seed)
    overall, by_service = importance_tables(system)
    assert set(overall.component) == set(q)
    at_risk = [(volume, works) for volume, works in traffic.values() if brute.failure(works, q)]
    for row in overall.to_dict("records"):
        name = row["component"]
        weighted = sum(one[0] * brute.importance([one], q, name)["criticality"] for one in at_risk)
        mean = brute.divided(weighted, sum(volume for volume, _ in at_risk))
        assert_row(row, brute.importance(traffic.values(), q, name) | {"mean_criticality": mean})
    for row in by_service.to_dict("records"):
        assert_row(row, brute.importance([(1, traffic[row["service"]][1])], q, row["component"]))


@pytest.mark.parametrize("seed", range(15))
def test_cut_sets_are_all_the_minimal_ones_up_to_the_order(tmp_path, seed):
    system, traffic, q, _ = random_system(tmp_path, seed)
    order, table = 1 + seed % 4, cut_set_table(system, 1 + seed % 4)
    for service, (_, works) in traffic.items():
        found = {frozenset(row.components) for row in table.itertuples() if service in row.services}
        assert found == {cut for cut in brute.minimal_cuts(works, list(q)) if 0 < len(cut) <= order}
    assert table.probability.is_monotonic_decreasing
    for row in table.itertuples():
        assert row.probability == pytest.approx(math.prod(q[name] for name in row.components))
        assert row.volume == sum(traffic[service][0] for service in row.services)


@pytest.mark.parametrize("seed", range(6))
def test_a_service_fails_whenever_a_component_fails_that_is_critical(tmp_path, seed):
    system, traffic, q, frequency = random_system(tmp_path, seed)
    for row in service_table(system).itertuples():
        works, expected = traffic[row.service][1], 0
        for name in q:
            others = {other: q[other] for other in q if other != name}
            expected += frequency[name] * brute.probability(lambda d, n=name, w=works: w(d) and not w(d | {n}), others)
        assert row.failure_frequency == pytest.approx(expected)


def test_a_lone_component_has_infinite_rrw_and_no_risk_leaves_raw_undefined(tmp_path):
    tables = {"links": "link,from,to p,a,b q,c,d r,c,d", "components": component_rows({"p": 0.1, "q": 0, "r": 0})}
    table = importance_tables(model(tmp_path, tables | {"traffic": pair_rows(["ab", "cd"])}).system)[1]
    rows = table.set_index("component")
    assert rows.rrw["p"] == math.inf
    assert np.isnan(rows.loc["q", ["raw", "rrw", "criticality"]].astype(float)).all()


def test_a_cut_set_value_that_is_too_hard_is_left_empty_with_a_warning(caplog):
    table, _ = importance_tables(example("road-bridge").system, TableLimits(failed_cut_cells=0))
    assert table.cut_set_fussell_vesely.isna().all()
    assert "too hard to compute: for some components of AB" in caplog.text


def test_schinzinger_s_pipes():
    built = example("water-flow")
    by_service = importance_tables(built.system)[1].set_index(["service", "component"])
    assert by_service.cut_set_fussell_vesely["f10", "p1"] == pytest.approx(0.46624, abs=1e-5)
    curve, thresholds = flow_tables(built.network, built.system, 0.75, 10**6)
    steps = curve[curve.service == "f5"]
    assert steps.flow.tolist() == [5, 10, 15, 20]
    assert steps.reliability.tolist() == pytest.approx([0.92376, 0.78552, 0.49392, 0.36288])
    assert thresholds.threshold.tolist() == [10] * 5
    assert thresholds.excess_capacity.tolist() == [5, 0, -5, -10, -15]


@pytest.mark.parametrize("seed", range(15))
def test_the_flow_curve_and_threshold_agree_with_trying_every_flow(tmp_path, seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 9, chance.choice([0, 0.2]))
    q, wanted = random_q(chance, [link.name for link in links], 4), chance.choice([0.3, 0.6, 0.9])
    shares = [{"e": 1}, {"d": 1, "e": 1}, {"d": 1, "e": 2}][seed % 3]
    total = sum(shares.values())
    traffic = [("service", "volume", "origin", "destination", "flow"), *(("s", 1, "a", *one) for one in shares.items())]
    built = model(tmp_path, {"links": link_rows(links), "components": component_rows(q), "traffic": traffic})
    curve, thresholds = flow_tables(built.network, built.system, wanted, 10**6)
    last_flow = {}
    for sixths in range(1, 999):  # Every step lies where some sinks' shares add up to a whole number.
        flows = [("a", sink, Fraction(sixths * share, 6)) for sink, share in shares.items()]
        if not (reliability := brute.reliability(brute.carries(links, flows), q)):
            break
        last_flow[round(reliability, 12)] = sixths * total / 6
    assert curve.flow.tolist() == pytest.approx(list(last_flow.values()))
    assert curve.reliability.tolist() == pytest.approx(list(last_flow))
    threshold = max((flow for reliability, flow in last_flow.items() if reliability >= wanted), default=0)
    capacity = max(last_flow.values(), default=0)
    assert_row(thresholds.iloc[0], {"threshold": threshold, "excess_capacity": threshold - total, "capacity": capacity})


def test_fang_s_equations_12_to_17():
    def terms(text):
        return sorted(text.replace("−", "+-").replace("·", "").replace("r", "").replace(" ", "").split("+"))

    printed = [
        "12 + 34 + 145 + 235 − 1234 − 1245 − 1345 − 1235 − 2345 + 2·12345",
        "2 + 45 − 234 − 245 − 345 − 235 + 2·2345",
        "1 + 35 − 134 − 145 − 135 − 345 + 2·1345",
        "4 + 25 − 124 − 145 − 125 − 245 + 2·1245",
        "3 + 15 − 123 − 125 − 135 − 235 + 2·1235",
        "14 + 23 − 123 − 124 − 134 − 234 + 2·1234",
    ]
    table = polynomial_table(example("road-bridge").system)
    assert table.derivative_by[1:].tolist() == ["r1", "r2", "r3", "r4", "r5"]
    assert list(map(terms, table.polynomial)) == list(map(terms, printed))


@pytest.mark.parametrize("seed", range(8))
def test_the_written_polynomial_gives_the_reliability(tmp_path, seed):
    system, traffic, q, _ = random_system(tmp_path, seed)
    table = polynomial_table(system)
    for row in table[table.derivative_by.isna()].itertuples():
        terms = (term.split("·") for term in row.polynomial.replace("− ", "+ -1·").split(" + "))
        value = sum(math.prod(1 - q[factor] if factor in q else int(factor) for factor in term) for term in terms)
        assert value == pytest.approx(brute.reliability(traffic[row.service][1], q), abs=1e-12)


def test_algorithm_1_gives_the_thesis_s_example_and_does_not_count_an_event_twice():
    paths = [(7, 6, 5), (7, 14, 15, 5), (7, 6, 14, 15, 5), (7, 14, 6, 5)]
    assert algorithm_1(paths, dict.fromkeys([5, 6, 7, 14, 15], Fraction(1, 5))) == Fraction(1856, 3125)
    assert algorithm_1(["bc", "db", "da"], dict.fromkeys("abcd", 0.5)) == 0.5


@pytest.mark.parametrize("seed", range(8))
def test_diagrams_agree_with_algorithm_1(tmp_path, seed):
    chance = random.Random(seed)
    nodes = list("abcdefgh")
    links = random_links(chance, nodes, 15, 0.1)
    q = random_q(chance, [*nodes, *(link.name for link in links)], 99)
    built = model(tmp_path, {"links": link_rows(links), "components": component_rows(q), "traffic": pair_rows(["ah"])})
    assert built.reliabilities["ah"] == pytest.approx(algorithm_1(brute.simple_paths(links, "a", "h"), q))


def centralities_of(graph, **limits):
    links = tuple(Link(f"{a}-{b}", str(a), str(b)) for a, b in graph.edges)
    return centrality.centralities(
        Network(tuple(Node(str(node)) for node in graph), links), TableLimits(**limits)
    ).set_index("component")


@pytest.mark.parametrize("seed", range(8))
def test_centralities_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(14, 3 * seed, seed)
    table = centralities_of(graph)
    nodes, links = table.iloc[:14], table.iloc[14:]
    assert nodes.degree.tolist() == [degree for _, degree in graph.degree]
    assert nodes.betweenness.tolist() == pytest.approx(list(nx.betweenness_centrality(graph).values()))
    assert nodes.closeness.tolist() == pytest.approx(list(nx.closeness_centrality(graph).values()))
    assert links.betweenness.tolist() == pytest.approx(list(nx.edge_betweenness_centrality(graph).values()))


def test_centralities_from_a_sample_of_sources_come_close():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 20))
    exact = centralities_of(graph)
    estimate = centralities_of(graph, centrality_sources=150)
    assert estimate.closeness[:300].tolist() == pytest.approx(exact.closeness[:300].tolist(), rel=0.1)
    assert estimate.betweenness.sum() == pytest.approx(exact.betweenness.sum(), rel=0.05)
    assert estimate.betweenness.corr(exact.betweenness) > 0.95


def test_correlations_are_those_of_the_importance_table():
    built = example("demo")
    tables = importance_with_centralities(built.network, built.system)
    row = tables["centrality_correlation"].set_index(["centrality", "measure"]).loc["betweenness", "raw"]
    assert row.pearson == pytest.approx(np.corrcoef(tables["importance"].betweenness, tables["importance"].raw)[0, 1])
    assert row.spearman == pytest.approx(spearmanr(tables["importance"][["betweenness", "raw"]].round(9)).statistic)


def test_all_pairs_work_where_the_network_is_connected(tmp_path):
    links = [brute.Link(a + b, a, b) for a, b in combinations("abcd", 2)]
    traffic = [("service", "volume", "origin", "destination"), *(("all", 1, *pair) for pair in combinations("abcd", 2))]
    tables = {"links": link_rows(links), "traffic": traffic}
    built = model(tmp_path, tables, components={"links": {"failure_probability": 0.5}})
    assert built.reliabilities["all"] == pytest.approx(38 / 64)  # Of the graphs on four labelled nodes.
