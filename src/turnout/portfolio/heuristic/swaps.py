"""Improves portfolios by swaps, and fills the holes between them: a very large-scale neighbourhood search.

Near a known portfolio the value is almost linear: each action is worth what it gains there, or what dropping it loses.
That makes a knapsack, whose solutions trade any number of actions for others, at every cost near the portfolio's own.
Those that promise to beat what is known are valued by the whole model. At the plan's budget and the study's, this
is repeated from the best portfolio for as long as it helps.

Ahuja, Ergun, Orlin and Punnen (2002), A survey of very large-scale neighborhood search techniques, Discrete Applied
Mathematics 123, 75–102.
"""

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.knapsack import lagrange_multiplier, solve_core
from turnout.portfolio.orbits import Choices
from turnout.portfolio.pareto import best_within
from turnout.portfolio.problem import resource_prices

BAND_RATIO = 1.3  # One knapsack serves a band of costs whose ends have this ratio.
MOST_BANDS = 40  # The bands widen if there would be more.
WORK_FOR_ANCHORS = 0.1  # Bands share a linearisation if one for each would take over this share of the work limit.
FEWEST_ANCHORS = 6  # So many linearisations are made whatever they take.
RESOLUTION = 0.004  # Of new portfolios whose gains differ by less than this share, only the cheapest is valued.
LEAST_PROMISE = 2e-4  # A portfolio is valued only if it promises this share more gain than is known at its cost.
MOST_ROUNDS = 4  # The times that the best portfolio for one budget is improved.
SWAPS_TRIED = 24  # The solutions of a knapsack that are valued in each round.


def fill_holes(pool: Pool) -> None:
    """Adds what the knapsacks promise, band by band of the first resource."""
    problem, prices = pool.problem, pool.table.price[:, :, 0]
    budget = int(problem.budget[0])
    cheapest = int(prices[prices > 0].min(initial=budget))
    if not budget or not cheapest:
        return
    count = min(int(np.log(max(budget / cheapest, 1)) / np.log(BAND_RATIO)) + 2, MOST_BANDS)
    ends = sorted({budget, *(min(int(end), budget) for end in np.geomspace(cheapest, budget, count))})
    bands = np.column_stack([np.add([-1, *ends[:-1]], 1), ends])
    affordable = int(WORK_FOR_ANCHORS * problem.settings.work_limit / max(problem.steps_for_gradient, 1))
    known, found = pool.staircase, []
    for neighbours in np.array_split(bands, min(max(affordable, FEWEST_ANCHORS), len(bands))):
        middle = int(neighbours[len(neighbours) // 2].mean())
        anchor = pool.choices[pool.steps[known.cost.searchsorted(middle, "right") - 1]]
        value, gains = pool.gains_at(anchor)
        found += [_in_band(pool, anchor, value, gains, least, most) for least, most in neighbours.tolist()]
    pool.add(np.vstack(found))


def _in_band(pool: Pool, anchor: Choices, value: float, gains: Floats, least: int, most: int) -> Choices:
    """The portfolios with a cost from `least` to `most` that are worth valuing, by the `gains` at an anchor."""
    problem, known = pool.problem, pool.staircase
    prices = pool.prices_at(anchor)
    fits = pool.table.real & (prices[:, :, 0] <= most) & (prices <= problem.budget).all(axis=2)
    profit, price = np.where(fits, gains, -np.inf), prices[:, :, 0].astype(float)
    setups = pool.table.setup_cost[np.unique(pool.table.setup[anchor > 0]), 0].sum()

    core = solve_core(
        profit, price, lagrange_multiplier(profit, price, (least + most) / 2 - setups), np.inf, problem.limits
    )
    inside = np.flatnonzero((least <= core.price + setups) & (core.price + setups <= most))
    cost = (core.price[inside] + setups).astype(np.int64)
    promised = value - gains[pool.rows, anchor].sum() + core.profit[inside] - problem.nothing_done
    better = promised > (known.at(cost) - problem.nothing_done) * (1 + LEAST_PROMISE) + problem.tolerance
    inside, promised = inside[better & (promised > 0)], promised[better & (promised > 0)]
    return core.choices(inside[firsts(np.floor(np.log(promised) / RESOLUTION))]).astype(np.int16)


def polish(pool: Pool, budget: Ints) -> None:
    """Swaps actions of the best portfolio within a budget, for as long as that helps."""
    last = -1
    for _ in range(MOST_ROUNDS):
        best = int(best_within(pool.cost, pool.value, budget[None])[0])
        if best == last:
            return
        pool.add(_swaps(pool, best, budget))
        last = best


def _swaps(pool: Pool, portfolio: int, budget: Ints) -> Choices:
    """The knapsack's best solutions for each way to add up the resources."""
    anchor, left = pool.choices[portfolio], budget - pool.cost[portfolio]
    gains, prices = pool.gains_at(anchor)[1], pool.prices_at(anchor)
    profit = np.where(pool.table.real & (prices <= budget).all(axis=2), gains, -np.inf)
    held_gain, held_price = gains[pool.rows, anchor], prices[pool.rows, anchor]
    found = []
    for weights in resource_prices(budget):
        price, capacity = prices @ weights, (left + held_price.sum(axis=0)) @ weights
        core = solve_core(profit, price, lagrange_multiplier(profit, price, capacity), np.inf, pool.problem.limits)
        better = (core.price <= capacity * (1 + 1e-13)) & (core.profit > held_gain.sum() + pool.problem.tolerance)
        found.append(core.choices(np.flatnonzero(better)[-SWAPS_TRIED:]))
    return np.vstack(found).astype(np.int16)
