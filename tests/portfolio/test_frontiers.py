"""Frontiers, ties and bounds against the trial of every portfolio."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from portfolio.cases import (
    KINDS,
    TOGETHER,
    actions_in,
    costs_in,
    efficient_sets,
    every_portfolio,
    limited,
    problem_from,
    random_problem,
    tables_of,
    within,
)

from turnout.portfolio.hierarchical.stations import station_frontiers
from turnout.portfolio.tables.frontiers import station_frontier_table
from turnout.portfolio.tables.random_portfolios import random_portfolio_table


def seeds(count, quick=2):
    """The first few seeds are in the quick tests."""
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, count))]


def assert_same_frontier(problem, tables, expected):
    frontier, stations = tables["frontier"], {one.name: one.station for one in problem.system.components}
    assert costs_in(frontier, problem) == list(expected)
    assert frontier.value.tolist() == pytest.approx([ties[0].value for ties in expected.values()], rel=1e-11)
    assert frontier.portfolios.tolist() == [len(ties) for ties in expected.values()]
    assert frontier.proven.all()
    by_point = {name: dict(list(tables[name].groupby("point"))) for name in ("portfolios", "core_index", "allocation")}
    prices = {(one.name, way.name): float(way.cost[0]) for one in problem.system.components for way in one.actions}
    for point, (cost, ties) in enumerate(expected.items()):
        assert Counter(actions_in(by_point["portfolios"][point])) == Counter(one.actions for one in ties)
        used, spent = Counter(name for one in ties for name, _ in one.actions), Counter()
        core, shares = by_point["core_index"][point], by_point["allocation"][point]
        assert core.core_index.tolist() == pytest.approx([used[name] / len(ties) for name in core.component])
        for action in (action for one in ties for action in one.actions):
            spent[stations[action[0]]] += prices[action] / len(ties) / float(cost[0] or 1)
        for station in (station for one in ties for station in {stations[name] for name, _ in one.actions}):
            spent[station] += (
                float(problem.system.inventory.setups.get(station, [0])[0]) / len(ties) / float(cost[0] or 1)
            )
        assert shares.share.tolist() == pytest.approx([spent[station] for station in shares.station])


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("kind", KINDS)
def test_the_exact_frontier_and_all_its_ties(tmp_path, kind, seed):
    problem = random_problem(tmp_path, seed, kind, listed_ties=1000)
    if seed % 2:  # Small cases then take the ways of large ones.
        problem = limited(problem, unpruned_portfolios=1, unpruned_candidates=0, cells_at_once=4)
    tables = tables_of(problem)
    assert_same_frontier(problem, tables, efficient_sets(every_portfolio(problem)))
    assert tables["frontier"].upper_bound.equals(tables["frontier"].value)
    assert (tables["frontier"].hierarchical_loss >= 0).all()


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", ["alike", "uneven", "alternatives", "two resources", *TOGETHER])
def test_the_stations_frontiers_and_their_best_combinations(tmp_path, kind, seed):
    problem = random_problem(tmp_path, seed, kind, stations=True, method="hierarchical", listed_ties=1000)
    if seed % 2:
        problem = limited(problem, unpruned_portfolios=1, unpruned_candidates=0)
    system, portfolios = problem.system, every_portfolio(problem)
    decided = frozenset.intersection(*(one.actions for one in portfolios))
    needed_in = defaultdict(set)
    for leg, diagram in zip(system.demand.legs, system.diagrams, strict=False):
        for name in diagram.variables:
            needed_in[name].add(leg.station)
    table = station_frontier_table(problem, station_frontiers(problem))
    combinations = portfolios
    for station, rows in table.groupby("station"):
        inside = {name for name, stations in needed_in.items() if stations == {station}}
        volumes = np.array(system.demand.leg_volumes) * [leg.station == station for leg in system.demand.legs]
        local = [one for one in portfolios if all(name in inside for name, _ in one.actions - decided)]
        expected = efficient_sets(local, lambda one, volumes=volumes: volumes @ one.legs)
        added = np.array(costs_in(rows, problem)) - costs_in(rows, problem)[0]
        assert added.tolist() == (np.array(list(expected)) - next(iter(expected))).tolist()
        assert decided or costs_in(rows, problem) == list(expected)
        assert rows.value.tolist() == pytest.approx([volumes @ ties[0].legs for ties in expected.values()])
        assert rows.portfolios.tolist() == [len(ties) for ties in expected.values()]
        allowed = {frozenset(a for a in one.actions if a[0] in inside) for ties in expected.values() for one in ties}
        combinations = [one for one in combinations if frozenset(a for a in one.actions if a[0] in inside) in allowed]
    assert len(set(table.station)) == 3
    assert_same_frontier(problem, tables_of(problem), efficient_sets(combinations))


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_search_cut_short_gives_real_portfolios_under_a_valid_bound(tmp_path, caplog, kind, seed):
    """What the tables say. `test_bound.py` tries the bound itself harder."""
    problem = random_problem(tmp_path, seed, kind, work_limit=[1, 300][seed % 3 == 0])
    problem = limited(problem, budget_groups=3 if seed % 4 == 1 else 500)
    portfolios, tables = {one.actions: one for one in every_portfolio(problem)}, tables_of(problem)
    frontier = tables["frontier"]
    for cost, most in zip(costs_in(frontier, problem), frontier.upper_bound, strict=True):
        assert most >= max(one.value for one in portfolios.values() if within(one.cost, cost)) * (1 - 1e-13)
    assert tables["plan_summary"].upper_bound[0] >= max(one.value for one in portfolios.values()) * (1 - 1e-13)
    listed = [portfolios[actions] for actions in actions_in(tables["portfolios"])]
    assert len(set(listed)) == len(listed)
    assert [one.cost for one in listed] == costs_in(tables["portfolios"], problem)
    assert [one.value for one in listed] == pytest.approx(tables["portfolios"].value.tolist(), rel=1e-11)
    assert frontier.proven.all() != ("not proven" in caplog.text and "the best found" in caplog.text)


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", ["uneven", "two resources"])
def test_a_thinned_frontier_loses_no_more_than_it_says_and_keeps_the_plan(tmp_path, kind, seed):
    problem = random_problem(tmp_path, seed, kind, plan=1.25)
    whole = tables_of(problem)
    most = max(3, len(whole["frontier"]) // 2)
    thin = tables_of(replace(problem, settings=replace(problem.settings, max_points=most)))
    kept = list(zip(costs_in(thin["frontier"], problem), thin["frontier"].value, strict=True))
    losses = [
        value - max(kept_value for kept_cost, kept_value in kept if within(kept_cost, cost))
        for cost, value in zip(costs_in(whole["frontier"], problem), whole["frontier"].value, strict=True)
    ]
    assert len(kept) <= most
    assert thin["frontier"].thinning_loss[0] == pytest.approx(max(losses))
    assert thin["plan"].equals(whole["plan"])


def line_of(folder, count, **settings):
    names = ["start", *(f"n{number}" for number in range(count)), "end"]
    tables = {
        "links": [("from", "to"), *pairwise(names)],
        "traffic": "origin,destination,volume start,end,1000",
    }
    defaults = {"failure_probability": 0.01, "reinforced_probability": 0.005}
    return problem_from(folder, tables, components=defaults | settings.pop("components", {}), **settings)


def test_switches_in_a_row_tie_by_binomials_and_only_the_cap_is_listed(tmp_path):
    tables = tables_of(line_of(tmp_path, 40, portfolio={"listed_ties": 7}))
    assert tables["frontier"].portfolios.tolist() == [math.comb(40, k) for k in range(41)]
    assert tables["frontier"].value.tolist() == pytest.approx([1000 * 0.995**k * 0.99 ** (40 - k) for k in range(41)])
    assert tables["core_index"].core_index.tolist() == pytest.approx((tables["core_index"].cost / 40).tolist())
    assert tables["portfolios"].groupby("cost").size().tolist() == [1, *[7] * 39, 1]


def test_cents_add_up_exactly(tmp_path):
    problem = line_of(tmp_path, 4, components={"cost": "48500.10"}, portfolio={"budget": "145500.30"})
    assert tables_of(problem)["frontier"].cost.tolist() == [0, 48500.10, 97000.20, 145500.30]


def test_costs_with_more_digits_than_fit_are_rounded_up_with_a_warning(tmp_path, caplog):
    problem = line_of(tmp_path, 4, components={"cost": "1000000.0000000000000001"}, portfolio={"budget": 2000000})
    assert len(tables_of(problem)["frontier"]) == 2
    assert "rounded up to 1e-12" in caplog.text


@pytest.mark.parametrize("kind", ["alternatives", "two resources", "decided", "set-ups", "everything"])
def test_random_portfolios_are_real_seeded_and_within_the_budget(tmp_path, kind):
    problem = random_problem(tmp_path, 0, kind)
    sample, frontier = random_portfolio_table(problem, 50, 1), efficient_sets(every_portfolio(problem))
    assert sample.equals(random_portfolio_table(problem, 50, 1)) and sample.value.nunique() > 5
    for cost, value in zip(costs_in(sample, problem), sample.value, strict=True):
        assert value <= max(ties[0].value for spent, ties in frontier.items() if within(spent, cost)) + 1e-9
    real = {(one.cost, round(one.value, 8)) for one in every_portfolio(problem)}
    assert kind not in TOGETHER or set(zip(costs_in(sample, problem), sample.value.round(8), strict=True)) <= real
    assert (sample.cost <= float(problem.settings.budget["cost"] or np.inf)).all()
