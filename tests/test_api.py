"""The public API, and the examples of its manual."""

import doctest
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from diagrams.limited import little_work, pipeline_of, under

import turnout
from turnout import api
from turnout.diagrams.compile.limits import CompileLimits

ROOT = Path(__file__).parents[1]
LINKS = {"failure_probability": 0.1, "reinforced_probability": 0.05}


def test_the_examples_of_the_manual_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(ROOT / "docs/reference/api.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 10 and not result.failed


def test_the_examples_of_the_docstrings_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    roads = nx.Graph([("A", "B"), ("A", "C"), ("C", "B")])  # The class's own example, which its methods go on with.
    result = doctest.testmod(api, extraglobs={"model": turnout.from_graph(roads, [("A", "B", 1000)], links=LINKS)})
    public = [api.from_graph, api.from_study, *(one for name, one in vars(api.Model).items() if name[0] != "_")]
    assert all(">>>" in one.__doc__ for one in public) and not result.failed


def test_alternative_actions_with_two_resources_give_the_best_of_all_choices():
    actions = pd.DataFrame(
        [((0, 1), "patch", 0.06, 1, 1), ((1, 0), "rebuild", 0.01, 2, 9), ("1–2", "patch", 0.02, 2, 3)],
        columns=["component", "action", "reinforced_probability", "cost", "hours"],
    )
    failing = {"failure_probability": 0.1}
    model = turnout.from_graph(
        nx.path_graph(3), [(0, 2, 1)], links=failing, actions=actions, resources=["cost", "hours"]
    )
    choices = list(product([(0.1, 0, 0), (0.06, 1, 1), (0.01, 2, 9)], [(0.1, 0, 0), (0.02, 2, 3)]))
    for cost, hours in product(range(5), (0, 1, 3, 4, 9, 12)):
        best = max((1 - a[0]) * (1 - b[0]) for a, b in choices if a[1] + b[1] <= cost and a[2] + b[2] <= hours)
        summary = model.plan_summary({"cost": cost, "hours": hours})
        assert summary.value[0] == pytest.approx(best) and summary.proven[0]


@pytest.mark.parametrize("method", ["exact", "hierarchical"])
def test_a_plan_is_read_off_the_frontier_that_holds_it(monkeypatch, method):
    demo = ROOT / "config/studies/demo.yaml"
    fresh = turnout.from_study(demo)
    expected = {budget: (fresh.plan(budget, method), fresh.plan_summary(budget, method)) for budget in (0, 2.5, 6)}
    model = turnout.from_study(demo)
    model.frontier(6, method)
    monkeypatch.setattr("turnout.stages.portfolio.study_frontier", lambda *_: pytest.fail("searched again"))
    for budget, (plan, summary) in expected.items():
        pd.testing.assert_frame_equal(model.plan(budget, method), plan)
        pd.testing.assert_frame_equal(model.plan_summary(budget, method), summary)
    with pytest.raises(pytest.fail.Exception):
        model.plan(7, method)


def test_a_stopped_search_shows_in_the_plans_summary():
    grid, trips = nx.grid_2d_graph(3, 3), [((0, 0), (2, 2), 1)]
    stopped = turnout.from_graph(grid, trips, links=LINKS, settings={"portfolio": {"work_limit": 1}}).plan_summary(3)
    best = turnout.from_graph(grid, trips, links=LINKS).plan_summary(3)
    assert best.proven[0] and not stopped.proven[0]
    assert stopped.value[0] <= best.value[0] + 1e-12 <= stopped.upper_bound[0] + 2e-12


def test_a_table_is_a_copy_and_an_unknown_one_is_refused_with_those_that_there_are():
    model = turnout.from_graph(nx.path_graph(2), [(0, 1, 10)], links=LINKS)
    changed = model.table("services")
    changed.loc[0, "reliability"] = 0
    assert model.table("services").reliability[0] == pytest.approx(0.9)
    with pytest.raises(turnout.TurnoutError, match=r'no table "plans". Did you mean "plan"\? It has routes, services'):
        model.table("plans")


def test_nodes_may_be_tuples_and_traffic_a_data_frame():
    traffic = pd.DataFrame({"origin": [(0, 0)], "destination": [(1, 1)], "volume": np.array([10])})
    model = turnout.from_graph(nx.grid_2d_graph(2, 2), traffic, links=LINKS)
    assert model.services().reliability[0] == pytest.approx(1 - (1 - 0.9**2) ** 2)
    assert model.frontier().portfolios.tolist() == [1, 4, 2, 4, 1]
    assert len(model.cut_sets()) == 4 and model.legs().routes[0] == 2 and len(model.service_importance()) == 4


def test_a_directed_graph_is_one_way_and_the_ends_of_services_do_not_fail_by_default():
    model = turnout.from_graph(nx.cycle_graph(3, nx.DiGraph), [(0, 1, 1), (1, 0, 1)], nodes=LINKS)
    assert model.services().reliability.tolist() == pytest.approx([1, 0.9])
    assert model.plan(np.float64(1)).component.tolist() == ["2"]


def test_without_actions_the_frontier_is_the_network_as_it_is():
    model = turnout.from_graph(nx.path_graph(2), [(0, 1, 10)], links={"failure_probability": 0.1})
    assert model.frontier()[["cost", "value"]].values.tolist() == [[0, 9]] and model.plan().empty


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda graph: turnout.from_graph(graph, [(0, 7, 1)]), 'traffic, row 1: no node "7"'),
        (lambda graph: turnout.from_graph(graph, (0, 1, 1)), "expected .origin, destination, volume."),
        (lambda graph: turnout.from_graph(graph, [(0, 1, -1)]), "volume must not be negative"),
        (lambda graph: turnout.from_graph(graph, []), "traffic: there is none"),
        (lambda graph: turnout.from_graph(graph, [(0, 1, 1)], links={"failure_probability": 2}), "between 0 and 1"),
        (lambda graph: turnout.from_graph(graph, [(0, 1, 1)], links={"cots": 2}), 'Did you mean "cost"'),
        (lambda graph: turnout.from_graph(graph, [(0, 1, 1)], links=LINKS).frontier(-1), "must not be negative"),
        (lambda graph: turnout.from_graph(graph, [(0, 1, 1)], links=LINKS).plan({"costs": 1}), 'no resource "costs"'),
        (lambda graph: turnout.from_study(ROOT / "config/studies/night-renewal.yaml").services(), "has no network"),
    ],
)
def test_bad_arguments_get_a_plain_message(use, message):
    with pytest.raises(turnout.TurnoutError, match=message):
        use(nx.path_graph(3))


@pytest.mark.slow
def test_north_savo_from_real_trains(shared):
    frontier = turnout.from_study(shared / "studies/north-savo/study.yaml").frontier(method="exact")
    expected = pd.read_csv(shared / "studies/north-savo-exact/expected/frontier.csv")
    assert frontier.value.tolist() == pytest.approx(expected.value.tolist(), rel=1e-12)
    assert frontier.portfolios.tolist() == expected.portfolios.tolist()


def test_a_street_grid_too_wide_with_barred_turns_is_estimated():
    streets, trips = nx.grid_2d_graph(7, 7), [((0, 0), (6, 6), 1)]
    expected = turnout.from_graph(streets, trips, links=LINKS).services().reliability[0]
    for node, shift in zip(streets, np.random.default_rng(1).uniform(-0.2, 0.2, (49, 2)), strict=True):
        streets.nodes[node].update(zip("xy", node + shift, strict=True))
    case = under(pipeline_of(streets, trips, LINKS), CompileLimits(10**6, mesh_nodes=2**15), little_work(2e5))
    barred = case.table("services").iloc[0]
    assert not barred.exact and 0.5 < barred.reliability_low <= barred.reliability <= barred.reliability_high < expected
    free = turnout.from_graph(streets, trips, links=LINKS, max_turn_angle=180)
    assert free.services().reliability[0] == pytest.approx(expected)
