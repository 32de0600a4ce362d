"""The bound over a stopped search, and the search itself, against the trial of every portfolio.

The search would find the optimum of so small a study, and then any bound at least as high passes. So the bound is
also made from poor portfolios, and by a tree that is stopped early.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from portfolio.cases import KINDS, every_portfolio, limited, random_problem

from turnout.effort import Allowance
from turnout.portfolio import frontier, knapsack
from turnout.portfolio.bounds.all_budgets import bound_all_budgets
from turnout.portfolio.bounds.block_by_block import bound_by_blocks
from turnout.portfolio.bounds.branch_and_bound import STEPS_FOR_NODE, branch_and_bound
from turnout.portfolio.exact.blocks import find_blocks
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.heuristic.swaps import fill_holes, polish
from turnout.portfolio.limits import Limits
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


def stopped(problem):
    return frontier.unproven_frontier(problem, find_blocks(problem))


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
def test_a_stopped_search_leaves_no_holes_and_bounds_every_budget(study, kind, seed):
    problem, cost, value = study(kind, seed)
    found = stopped(problem)
    table = frontier_tables(problem, found, None)["frontier"]
    assert not table.proven.any() and (table.upper_bound <= table.bound_until_next).all()
    assert holds_at_every_budget(table, problem, cost, value)
    for budget, bound in zip(found.options.cost, table.upper_bound, strict=True):
        assert value[(cost <= budget).all(axis=1)].max() <= bound * (1 + ROUNDING)
    if (problem.q < 1).all():
        gains = Staircase.of(found.options.cost[:, 0], found.value - problem.nothing_done)
        assert (value - problem.nothing_done <= 1.01 * gains.at(cost[:, 0]) + 1e-9).all()
        assert (found.upper_bound.value - problem.nothing_done <= 1.02 * gains.at(found.upper_bound.cost) + 1e-9).all()


@pytest.mark.parametrize(("kind", "seed"), CASES[::3])
@pytest.mark.parametrize("search", [frontier.exact_frontier, stopped])
def test_the_bound_covers_the_points_that_thinning_drops(study, kind, seed, search):
    problem, cost, value = study(kind, seed)
    problem = replace(problem, settings=replace(problem.settings, max_points=3))
    table = frontier_tables(problem, search(problem), None)["frontier"]
    assert table.thinning_loss[0] > 0 and holds_at_every_budget(table, problem, cost, value)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_first_bound_holds_over_poor_portfolios(study, kind, seed):
    problem, cost, value = study(kind, seed)
    pool = idle_pool(problem)
    drawn = np.random.default_rng(seed).integers(pool.table.real.sum(axis=1), size=(12, len(pool.rows)))
    pool.add(drawn.astype(np.int16))
    bound = bound_all_budgets(pool)
    assert (value <= bound.at(cost[:, 0]) * (1 + ROUNDING)).all()


@pytest.mark.parametrize(("kind", "seed"), CASES)
@pytest.mark.parametrize(("nodes", "children"), [(1, 20), (1, 1), (6, 2)])
def test_a_tree_that_is_stopped_early_covers_every_portfolio(study, kind, seed, nodes, children):
    problem, cost, value = study(kind, seed)
    problem = limited(problem, children=children, node_steps=4 if nodes > 1 else 300)
    work = Allowance((nodes + 0.5) * (STEPS_FOR_NODE + problem.steps_for_gradient))
    bound = branch_and_bound(idle_pool(problem), Staircase(np.array([0]), 2 * value.max(keepdims=True)), work)
    assert (value <= bound.at(cost[:, 0]) * (1 + ROUNDING)).all()
    assert bound.value[-1] < 2 * value.max() or (problem.q == 1).any()


@pytest.mark.parametrize(("work", "steps"), [(1, 4), (1e9, 200)])
def test_the_blocks_bounds_add_up_to_one_over_every_portfolio(study, work, steps):
    decomposed = 0
    for problem, cost, value in (study(*case) for case in CASES):
        pool = idle_pool(limited(problem, block_steps=steps))
        if bound := bound_by_blocks(pool, find_blocks(problem), Allowance(work)):
            decomposed += 1
            assert (value <= bound.at(cost[:, 0]) * (1 + ROUNDING)).all()
            assert len(pool.value) > 1
    assert decomposed >= 10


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
def test_the_core_solves_a_knapsack_or_bounds_it_if_it_is_cut_short(seed, rows, states):
    rng = np.random.default_rng(seed)
    price = rng.integers(0, 9, (7, 3)) * [0.0, 1, 1]
    profit = (price + 3 * rng.random((7, 3))) * [0, 1, 1]
    profit[0, 2] = -np.inf
    every, capacities = np.indices([3] * 7).reshape(7, -1).T, np.arange(40.0)
    paid, earned = (numbers[np.arange(7), every].sum(axis=1) for numbers in (price, profit))
    optima = np.array([earned[paid <= capacity].max() for capacity in capacities])
    limits = Limits(core_rows=rows, core_states=states)
    core = knapsack.solve_core(profit, price, knapsack.lagrange_multiplier(profit, price, 15), np.inf, limits)
    assert (core.bounds(capacities) >= optima - 1e-12).all()
    assert min(rows, states) == 3 or core.bounds(capacities) == pytest.approx(optima)
    assert profit[np.arange(7), core.choices(np.arange(len(core.price)))].sum(axis=1) == pytest.approx(core.profit)


def test_the_stated_gap_is_the_widest_between_the_points_and_is_rounded_up():
    table = pd.DataFrame({"cost": [0, 1, 50, 1000], "gain": [0, 2, 10, 20]}).assign(
        value=lambda points: 100 + points.gain
    )
    table["bound_until_next"] = table.value + np.array([0, 1, 0.10001, 0.1])
    assert gap_in_words(table, 1, exact=True) == (
        "At no budget can another portfolio gain over 50 % more. From a budget of 50 up, none gains over 1.01 % more."
    )
    table.loc[0, "bound_until_next"] = 100.5
    assert gap_in_words(table, 1, exact=False).startswith(
        "With 99 % confidence, at no budget can another portfolio let over 1 more get through."
    )
