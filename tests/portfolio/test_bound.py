"""The upper bound and each of its steps, against the trial of every portfolio.

A search finds the optimum of so small a study, and then any bound at least as high passes. So these tests call the
bound itself, with incumbents that other portfolios beat.
"""

import random
from dataclasses import dataclass, replace
from functools import cache

import networkx as nx
import numpy as np
import pytest
from portfolio.cases import KINDS, every_portfolio, limited, problem_from, random_problem

from turnout import from_graph
from turnout.portfolio.bounds.lagrangian import (
    Surrogate,
    dual_bound,
    reduced,
    secant,
    tighten,
    upper_bounds,
    whole_region,
)
from turnout.portfolio.bounds.relaxation import Relaxation, relax
from turnout.portfolio.bounds.share_caps import share_caps
from turnout.portfolio.exact.blocks import find_blocks
from turnout.portfolio.frontier import greedy_frontier
from turnout.portfolio.knapsack import dantzig_bounds, lagrange_multiplier
from turnout.portfolio.problem import Problem, problem_of, resource_prices
from turnout.study.slices import Search

ROUNDING = 1e-11
SERIES = [("series", seed) for seed in range(4)]
CASES = SERIES + [(kind, seed) for kind in [*KINDS, "mesh"] for seed in range(2)]


@dataclass(frozen=True)
class Enumerated:
    """A study's portfolios, a row for each."""

    problem: Problem
    relaxation: Relaxation
    choices: np.ndarray
    exponents: np.ndarray
    cost: np.ndarray
    value: np.ndarray

    def within(self, budget):
        return (self.cost <= budget).all(axis=1)

    def inside(self, region):
        allowed = region.allowed[np.arange(len(region.allowed)), self.choices].all(axis=1)
        return allowed & ((region.low - 1e-9 <= self.exponents) & (self.exponents <= region.high + 1e-9)).all(axis=1)

    def beaten_incumbents(self):
        """Five budgets, each with its second best value, a middling one, and that of doing nothing."""
        costs = np.unique(self.cost, axis=0)
        for budget in costs[np.linspace(0, len(costs) - 1, 9).astype(int)[1:6]]:
            values = self.value[self.within(budget)]
            worse = values[values < values.max() * (1 - 1e-9)]
            if len(worse):
                for incumbent in sorted({worse.max(), np.median(worse), worse.min()}):
                    yield budget, incumbent

    def surrogates(self):
        """Each with the portfolios that fit its budget and beat its incumbent."""
        for budget, incumbent in self.beaten_incumbents():
            weights = resource_prices(budget)[-1]
            surrogate = Surrogate.of(self.relaxation, budget[None], weights, np.array([incumbent]), self.problem.limits)
            yield surrogate, self.within(budget) & (self.value > incumbent * (1 + 1e-9))


def enumerated(problem):
    relaxation, catalogue, portfolios = relax(problem), problem.catalogue, every_portfolio(problem)
    choices = np.zeros((len(portfolios), len(relaxation.components)), int)
    cost = np.array([np.divide(one.cost, catalogue.units) for one in portfolios], np.int64) - catalogue.committed
    for row, component in enumerate(relaxation.components):
        for choice, action in enumerate(problem.open_actions[component], 1):
            taken = [(problem.system.names[component], catalogue.names[action]) in one.actions for one in portfolios]
            choices[taken, row] = choice
    exponents = np.array([relaxation.exponents(choice) for choice in choices])
    return Enumerated(problem, relaxation, choices, exponents, cost, np.array([one.value for one in portfolios]))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    @cache
    def made(kind, seed):
        folder = tmp_path_factory.mktemp("study")
        found = enumerated(random_problem(folder, seed, kind))
        assert any(found.beaten_incumbents()), "No action helps in this study, so it would test nothing."
        return found

    return made


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_bound_reaches_the_optimum_however_poor_the_incumbent(study, kind, seed):
    case = study(kind, seed)
    budgets, incumbents = map(np.array, zip(*case.beaten_incumbents(), strict=True))
    optima = np.array([case.value[case.within(budget)].max() for budget in budgets])
    assert (upper_bounds(case.problem, budgets, incumbents) >= optima * (1 - ROUNDING)).all()


@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
@pytest.mark.parametrize("shortage", ["work", "groups"])
def test_the_bound_holds_with_one_round_and_where_budgets_share_a_group(study, kind, seed, shortage):
    case = study(kind, seed)
    problem = case.problem
    if shortage == "work":
        problem = replace(problem, settings=replace(problem.settings, work_limit=1))
    else:
        problem = limited(problem, budget_groups=3)
    second_best = {tuple(budget): incumbent for budget, incumbent in case.beaten_incumbents()}
    budgets, incumbents = np.array(list(second_best)), np.array(list(second_best.values()))
    optima = np.array([case.value[case.within(budget)].max() for budget in budgets])
    assert (upper_bounds(problem, budgets, incumbents) >= optima * (1 - ROUNDING)).all()


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_no_portfolio_is_worth_more_than_its_relaxation_and_in_series_they_are_equal(study, kind, seed):
    case = study(kind, seed)
    relaxed = np.array([case.relaxation.value(choice) for choice in case.choices])
    assert (relaxed >= case.value * (1 - ROUNDING)).all()
    if kind == "series":
        assert relaxed == pytest.approx(case.value, rel=ROUNDING)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_relaxation_from_any_anchor_holds_for_every_portfolio_and_is_exact_at_the_anchor(study, kind, seed):
    case = study(kind, seed)
    problem, relaxation = case.problem, case.relaxation
    for portfolio in np.random.default_rng(seed).integers(len(case.value), size=3):
        q = problem.q.copy()
        q[relaxation.components] = relaxation.choices.after[range(case.choices.shape[1]), case.choices[portfolio]]
        anchored = relax(problem, q)
        relaxed = np.array([anchored.value(choice) for choice in case.choices])
        assert (relaxed >= case.value * (1 - ROUNDING)).all()
        blend = anchored.blended(relaxation, 0.4)
        assert all(
            blend.value(choice) >= value * (1 - ROUNDING)
            for choice, value in zip(case.choices, case.value, strict=True)
        )
        if kind != "mesh" and not anchored.constant:
            assert relaxed[portfolio] == pytest.approx(case.value[portfolio], rel=ROUNDING)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_better_portfolio_is_in_the_reduced_region_and_under_its_bound(study, kind, seed):
    case = study(kind, seed)
    for surrogate, better in case.surrogates():
        region, _ = reduced(surrogate, most_rounds=20)
        assert (case.inside(region) & (case.value <= region.bounds[0] * (1 + ROUNDING)))[better].all()


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_portfolio_is_worth_at_most_the_dual_bound_less_its_reduced_costs(study, kind, seed):
    case = study(kind, seed)
    for surrogate, better in case.surrogates():
        dual = dual_bound(surrogate, whole_region(surrogate))
        reduced_costs = dual.reduced_cost[np.arange(case.choices.shape[1]), case.choices].sum(axis=1)
        assert (case.value + reduced_costs <= dual.bounds[0] * (1 + ROUNDING))[better].all()


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_tightening_keeps_every_portfolio_whose_reduced_costs_fit_the_gap(study, kind, seed):
    case = study(kind, seed)
    for surrogate, _ in case.surrogates():
        root = whole_region(surrogate)
        dual = dual_bound(surrogate, root)
        reduced_costs = dual.reduced_cost[np.arange(case.choices.shape[1]), case.choices].sum(axis=1)
        in_root = case.inside(root)
        for gap in np.unique(reduced_costs[in_root])[:4]:  # Some portfolio then only just fits.
            tightened = tighten(case.relaxation, root, dual, gap)
            assert case.inside(tightened)[in_root & (reduced_costs <= gap)].all()
            assert not tightened.allowed[dual.reduced_cost > gap].any()


def test_for_like_switches_in_a_row_the_bound_is_the_closed_form(tmp_path):
    tables = {
        "routes": [("service", "route", "component"), *(("line", 1, f"c{number}") for number in range(30))],
        "traffic": "service,volume line,1000",
    }
    problem = problem_from(tmp_path, tables, components={"failure_probability": 0.1, "reinforced_probability": 0.02})
    budgets = np.arange(31)
    bounds = upper_bounds(problem, budgets[:, None], np.full(31, 1000 * 0.9**30))
    assert bounds == pytest.approx(1000 * 0.98**budgets * 0.9 ** (30 - budgets), rel=1e-6)


def test_the_part_of_a_budget_that_buys_nothing_does_not_raise_the_bound(tmp_path):
    tables = {
        "routes": [("service", "route", "component"), *(("line", 1, f"c{number}") for number in range(30))],
        "traffic": "service,volume line,1000",
    }
    components = {"failure_probability": 0.1, "reinforced_probability": 0.02, "cost": 13}
    problem = limited(problem_from(tmp_path, tables, components=components), core_rows=2)
    price = int(problem.catalogue.cost.max())
    bound = upper_bounds(problem, np.array([[2 * price - 1]]), np.array([1000 * 0.9**30]))
    assert price > 1
    assert bound == pytest.approx(1000 * 0.98 * 0.9**29, rel=1e-6)


@pytest.mark.parametrize(("kind", "seed"), CASES[4:])
@pytest.mark.parametrize("outcomes", [2, 128])
def test_no_portfolio_lifts_a_share_over_its_cap(study, kind, seed, outcomes):
    case = study(kind, seed)
    problem, caps = case.problem, share_caps(limited(case.problem, cut_outcomes=outcomes))
    capped = relax(problem, None, caps)
    assert (np.array([capped.value(choice) for choice in case.choices]) >= case.value * (1 - ROUNDING)).all()
    for choice in case.choices[:: 1 + len(case.choices) // 20]:
        for number, cap in caps.items():
            factor = problem.evaluator.factors[number]
            risk = factor.diagram.conditionals(factor.probabilities(capped.q_with(problem.q, choice)))
            assert (risk.birnbaum <= cap * (1 - risk.up) + ROUNDING).all()


def test_on_two_long_tracks_the_cap_is_the_chance_that_the_other_is_blocked(tmp_path):
    routes = [("line", track, f"{track}{number}") for track in "ab" for number in range(30)]
    tables = {"routes": [("service", "route", "component"), *routes], "traffic": "service,volume line,1000"}
    problem = problem_from(tmp_path, tables, components={"failure_probability": 0.002, "reinforced_probability": 0})
    [cap] = share_caps(problem).values()
    assert cap == pytest.approx(np.full(60, 1 - 0.998**30))


def test_caps_narrow_the_gap_on_a_long_ladder():
    ladder = nx.relabel_nodes(nx.ladder_graph(40), str)
    links = {"failure_probability": 0.01, "reinforced_probability": 0.005, "cost": 1}
    built = from_graph(ladder, [("0", "79", 1000)], links=links, settings={"portfolio": {"budget": 20}})._pipeline
    problem = problem_of(built.system, Search.of(built.study))
    known = greedy_frontier(problem, find_blocks(problem)).value[-1:]
    with_caps, without = (
        upper_bounds(problem, problem.budget[None], known, caps=caps) - known for caps in (share_caps(problem), {})
    )
    assert 0 <= with_caps < without / 2


def test_a_secant_meets_the_exponential_at_both_ends_and_becomes_its_tangent():
    base, low, high = np.array([2.0, 5.0, 3.0]), np.array([0.0, 1.0, 0.7]), np.array([1.0, 4.0, 0.7])
    slope = secant(base, low, high)
    assert base * np.exp(low) + slope * (high - low) == pytest.approx(base * np.exp(high))
    assert slope[2] == pytest.approx(3 * np.exp(0.7))


def fractional_optimum(items, capacity):
    """Of a knapsack whose (profit, price) items may be cut."""
    total = sum(profit for profit, price in items if profit > 0 and price == 0)
    for profit, price in sorted((item for item in items if min(item) > 0), key=lambda item: item[1] / item[0]):
        share = min(1, capacity / price)
        total, capacity = total + share * profit, capacity - share * price
    return total


@pytest.mark.parametrize("seed", range(8))
def test_both_knapsack_bounds_are_the_optimum_of_the_linear_relaxation(seed):
    chance = random.Random(seed)
    items = [(chance.uniform(-1, 5), chance.randint(0, 6)) for _ in range(24)]
    knapsack, capacity = np.array([chance.randrange(3) for _ in items]), chance.uniform(1, 20)
    profit, price = np.array([[(0, 0), item] for item in items]).transpose(2, 0, 1)
    expected = [fractional_optimum(np.array(items)[knapsack == number], capacity) for number in range(4)]
    assert dantzig_bounds(knapsack, profit, price, capacity, 4) == pytest.approx(expected)

    multiplier = lagrange_multiplier(profit, price, capacity)
    dual = multiplier * capacity + (profit - multiplier * price).max(axis=1).sum()
    assert dual == pytest.approx(fractional_optimum(items, capacity), rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_a_free_item_of_next_to_no_profit_keeps_its_place_in_an_empty_knapsack():
    profit, price = np.array([[1e-30], [3.0], [2.0]]), np.array([[0.0], [1.0], [0.0]])
    assert dantzig_bounds(np.array([0, 0, 1]), profit, price, 0.0, 2).tolist() == [1e-30, 2]
