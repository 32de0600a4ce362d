"""Pareto sets and dominance, against the comparison of all pairs."""

from itertools import product

import numpy as np
import pytest

from turnout.effort import Allowance
from turnout.portfolio.exact import dominance
from turnout.portfolio.limits import Limits
from turnout.portfolio.pareto import best_within, efficient


@pytest.mark.parametrize("resources", [1, 2, 3])
def test_the_best_within_a_budget_in_every_resource(resources):
    chance = np.random.default_rng(resources)
    cost, budgets = chance.integers(2, 9, (60, resources)), chance.integers(0, 10, (80, resources))
    value = chance.random(60)
    affordable = (cost <= budgets[:, None]).all(axis=2)
    expected = np.where(affordable.any(axis=1), np.where(affordable, value, -1).argmax(axis=1), -1)
    assert best_within(cost, value, budgets).tolist() == expected.tolist()


@pytest.mark.parametrize("resources", [1, 2, 3])
def test_the_pareto_set_has_all_that_nothing_beats_and_ties_share_a_point(resources):
    chance = np.random.default_rng(resources)
    cost = chance.integers(0, 4, (200, resources))
    value = cost.sum(axis=1) + chance.integers(1, 4, 200).astype(float)
    no_worse = (cost <= cost[:, None]).all(axis=2) & (value >= value[:, None])
    beaten = (no_worse & ~no_worse.T).any(axis=1)
    kept, point = efficient(cost, value)
    assert sorted(kept) == np.flatnonzero(~beaten).tolist()
    assert point.tolist() == np.unique(cost[kept], axis=0, return_inverse=True)[1].ravel().tolist()


@pytest.mark.parametrize("resources", [1, 2])
def test_pruning_keeps_the_pareto_set_of_any_weights_in_the_box(resources):
    chance = np.random.default_rng(resources)
    cost = chance.integers(0, 5, (400, resources))
    vectors = chance.random((400, 3)) + 0.05 * cost.sum(axis=1, keepdims=True)
    low, high = np.array([0.1, 0.5, 0.2]), np.array([2.0, 1.5, 3.0])
    paid, limits = np.zeros((400, 0), bool), Limits(unpruned_candidates=0)
    kept = dominance.undominated(cost, vectors, vectors, low, high, paid, 1e-12, limits, Allowance(np.inf))
    assert len(kept) < 200
    for weights in [*product(*zip(low, high, strict=True)), *chance.uniform(low, high, (20, 3))]:
        assert set(efficient(cost, vectors @ weights)[0]) <= set(kept)
