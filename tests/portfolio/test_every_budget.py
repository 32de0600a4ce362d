"""The ceiling over a stopped search, and the search itself, against the trial of every portfolio.

The search would find the optimum of so small a study, and then any bound at least as high passes. So the ceiling is
also made from poor portfolios, and by a tree that is stopped early.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from portfolio.cases import KINDS, every_portfolio, random_problem

from turnout.effort import Allowance, OverLimit
from turnout.portfolio import frontier, knapsack
from turnout.portfolio.bounds import block_by_block as apart
from turnout.portfolio.bounds import branch_and_bound as tree
from turnout.portfolio.bounds.all_budgets import ceiling_over
from turnout.portfolio.exact.blocks import find_blocks
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.heuristic.swaps import fill_holes, polish
from turnout.portfolio.staircase import Staircase
from turnout.portfolio.tables.frontiers import frontier_tables
from turnout.portfolio.tables.gaps import gap_in_words

ROUNDING = 1e-11
MESHES = [("mesh", seed) for seed in range(6)]
CASES = MESHES + [(kind, seed) for kind in KINDS for seed in range(2)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    @cache
    def made(kind, seed):
        """The problem, and the cost and value of every portfolio."""
        folder = tmp_path_factory.mktemp("study")
        problem = random_problem(folder, seed, kind)
        portfolios, catalogue = every_portfolio(problem), problem.catalogue
        cost = np.array([np.divide(one.cost, catalogue.units) for one in portfolios], np.int64) - catalogue.committed
        return problem, cost, np.array([one.value for one in portfolios])

    return made


@pytest.fixture
def stopped(monkeypatch):
    def search(*_):
        raise OverLimit

    monkeypatch.setattr(frontier, "search", search)


def idle_pool(problem):
    return Pool.idle(problem, find_blocks(problem))


def holds_at_every_budget(table, problem, cost, value):
    """Each portfolio is held against the last point that costs no more."""
    paid = problem.catalogue.amounts(cost + problem.catalogue.committed)[:, 0]
    bounds = table.bound_until_next.to_numpy()[table.cost.searchsorted(paid, "right") - 1]
    return (value <= bounds * (1 + ROUNDING)).all()


def test_the_meshes_are_circuits(study):
    for case in MESHES:
        assert any(factor.diagram.shares_host for factor in study(*case)[0].evaluator.factors)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_stopped_search_leaves_no_holes_and_bounds_every_budget(study, stopped, kind, seed):
    problem, cost, value = study(kind, seed)
    found = frontier.exact_frontier(problem)
    table = frontier_tables(problem, found, None)["frontier"]
    assert not table.proven.any() and (table.upper_bound <= table.bound_until_next).all()
    assert holds_at_every_budget(table, problem, cost, value)
    for budget, bound in zip(found.options.cost, table.upper_bound, strict=True):
        assert value[(cost <= budget).all(axis=1)].max() <= bound * (1 + ROUNDING)
    if (problem.q < 1).all():
        gains = Staircase.of(found.options.cost[:, 0], found.value - problem.nothing_done)
        assert (value - problem.nothing_done <= 1.01 * gains.at(cost[:, 0]) + 1e-9).all()
        assert (found.ceiling.value - problem.nothing_done <= 1.02 * gains.at(found.ceiling.cost) + 1e-9).all()


@pytest.mark.parametrize(("kind", "seed"), CASES[::3])
@pytest.mark.parametrize("is_stopped", [False, True])
def test_the_bound_covers_the_points_that_thinning_drops(study, request, kind, seed, is_stopped):
    if is_stopped:
        request.getfixturevalue("stopped")
    problem, cost, value = study(kind, seed)
    problem = replace(problem, settings=replace(problem.settings, max_points=3))
    table = frontier_tables(problem, frontier.exact_frontier(problem), None)["frontier"]
    assert table.thinning_loss[0] > 0 and holds_at_every_budget(table, problem, cost, value)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_first_ceiling_holds_over_poor_portfolios(study, kind, seed):
    problem, cost, value = study(kind, seed)
    pool = idle_pool(problem)
    drawn = np.random.default_rng(seed).integers(pool.table.real.sum(axis=1), size=(12, len(pool.rows)))
    pool.add(drawn.astype(np.int16))
    ceiling = ceiling_over(pool)
    assert (value <= ceiling.at(cost[:, 0]) * (1 + ROUNDING)).all()


@pytest.mark.parametrize(("kind", "seed"), CASES)
@pytest.mark.parametrize(("nodes", "children"), [(1, 20), (1, 1), (6, 2)])
def test_a_tree_that_is_stopped_early_covers_every_portfolio(study, monkeypatch, kind, seed, nodes, children):
    monkeypatch.setattr(tree, "CHILDREN", children)
    monkeypatch.setattr(tree, "MOST_STEPS", 4 if nodes > 1 else 300)
    problem, cost, value = study(kind, seed)
    work = Allowance((nodes + 0.5) * (tree.STEPS_FOR_NODE + problem.steps_for_gradient))
    ceiling = tree.branch_and_bound(idle_pool(problem), Staircase(np.array([0]), 2 * value.max(keepdims=True)), work)
    assert (value <= ceiling.at(cost[:, 0]) * (1 + ROUNDING)).all()
    assert ceiling.value[-1] < 2 * value.max() or (problem.q == 1).any()


@pytest.mark.parametrize(("work", "steps"), [(1, 4), (1e9, 200)])
def test_the_blocks_ceilings_add_up_to_one_over_every_portfolio(study, monkeypatch, work, steps):
    monkeypatch.setattr(apart, "MOST_STEPS_OF_PART", steps)
    taken_apart = 0
    for problem, cost, value in (study(*case) for case in CASES):
        pool = idle_pool(problem)
        if ceiling := apart.ceiling_by_blocks(pool, find_blocks(problem), Allowance(work)):
            taken_apart += 1
            assert (value <= ceiling.at(cost[:, 0]) * (1 + ROUNDING)).all()
            assert len(pool.value) > 1
    assert taken_apart >= 10


@pytest.mark.parametrize(("kind", "seed"), MESHES)
def test_swaps_alone_come_close_to_the_best_from_nothing(study, kind, seed):
    problem, cost, value = study(kind, seed)
    pool = idle_pool(problem)
    fill_holes(pool)
    fill_holes(pool)
    budget = problem.budget // 3
    polish(pool, budget)
    best = value[cost[:, 0] <= budget[0]].max() - problem.nothing_done
    assert 0.98 * best <= pool.staircase.at(budget)[0] - problem.nothing_done <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("rows", "states"), [(200, 2000), (3, 2000), (200, 3)])
def test_the_core_solves_a_knapsack_or_bounds_it_if_it_is_cut_short(monkeypatch, seed, rows, states):
    monkeypatch.setattr(knapsack, "MOST_CORE_ROWS", rows)
    monkeypatch.setattr(knapsack, "MOST_STATES", states)
    rng = np.random.default_rng(seed)
    price = rng.integers(0, 9, (7, 3)) * [0.0, 1, 1]
    profit = (price + 3 * rng.random((7, 3))) * [0, 1, 1]
    profit[0, 2] = -np.inf
    every, capacities = np.indices([3] * 7).reshape(7, -1).T, np.arange(40.0)
    paid, earned = (numbers[np.arange(7), every].sum(axis=1) for numbers in (price, profit))
    optima = np.array([earned[paid <= capacity].max() for capacity in capacities])
    core = knapsack.solve_core(profit, price, knapsack.lagrange_multiplier(profit, price, 15), np.inf)
    assert (core.bounds(capacities) >= optima - 1e-12).all()
    assert min(rows, states) == 3 or core.bounds(capacities) == pytest.approx(optima)
    assert profit[np.arange(7), core.choices(np.arange(len(core.price)))].sum(axis=1) == pytest.approx(core.profit)


def test_the_stated_gap_is_the_widest_between_the_points_and_is_rounded_up():
    table = pd.DataFrame({"cost": [0, 1, 50, 1000], "gain": [0, 2, 10, 20]}).assign(value=lambda own: 100 + own.gain)
    table["bound_until_next"] = table.value + np.array([0, 1, 0.10001, 0.1])
    assert gap_in_words(table, 1, exact=True) == (
        "At no budget can another portfolio gain over 50 % more. From a budget of 50 up, none gains over 1.01 % more."
    )
    table.loc[0, "bound_until_next"] = 100.5
    assert gap_in_words(table, 1, exact=False).startswith(
        "With 99 % confidence, at no budget can another portfolio let over 1 more get through."
    )
