"""Lagrangian bounds for knapsack problems, and their solution in whole numbers near the bound's own.

A multiple-choice knapsack takes one choice j in each row i, to maximise Σ_i p_ij subject to Σ_i c_ij ≤ C. Charging
a multiplier λ ≥ 0 for each unit of capacity, in place of the constraint, leaves the rows independent:

    optimum ≤ L(λ) = λ C + Σ_i max_j (p_ij − λ c_ij).

Every λ gives a valid bound, so the searches for a good one need not be exact. The least L(λ) is the optimum of the
linear relaxation, which may buy a fraction of a choice.

A solution that fits is worth at most L(λ) less the reduced costs of its choices: what each falls short of its row's
best p_ij − λ c_ij. So good solutions differ from the best choices only in the core, the rows with small reduced costs.
`solve_core` goes through those by dynamic programming, for all capacities at once.

Kellerer, Pferschy and Pisinger (2004), Knapsack Problems, Springer.
"""

from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.portfolio.limits import Limits
from turnout.portfolio.staircase import undominated_steps

BISECTIONS = 24  # They find a multiplier to about 7 digits of its range.
ROUNDING = 1e-13  # A sum of prices may be off by this share.


@dataclass(frozen=True, eq=False)
class Core:
    """The efficient solutions that were found, cheapest first."""

    price: Floats
    profit: Floats
    multiplier: float
    surplus: float
    """No solution that was left out has a greater profit − multiplier × price."""
    start: Ints
    """The best choice of each row at that multiplier."""
    stages: list[tuple[int, Ints, Ints]]
    """A row of the core, and for each solution after it, the solution before and the choice."""

    def bounds(self, capacities: Floats) -> Floats:
        """What no solution within each capacity exceeds."""
        fitting = self.price.searchsorted(capacities * (1 + ROUNDING), "right")
        return np.maximum(np.append(-np.inf, self.profit)[fitting], self.surplus + self.multiplier * capacities)

    def choices(self, solutions: Ints) -> Ints:
        """A row for each of these solutions, and a column for each row of the knapsack."""
        choices = np.tile(self.start, (len(solutions), 1))
        for row, before, choice in reversed(self.stages):
            choices[:, row], solutions = choice[solutions], before[solutions]
        return choices


def solve_core(profit: Floats, price: Floats, multiplier: float, gap: float, limits: Limits) -> Core:
    """The solutions whose reduced costs add up to less than the gap, which is narrowed if they are too many."""
    net_profit = profit - multiplier * price
    start, best = net_profit.argmax(axis=1), net_profit.max(axis=1)
    rows, reduced_cost = np.arange(len(start)), best[:, None] - net_profit
    least_change = np.where(np.arange(price.shape[1]) == start[:, None], np.inf, reduced_cost).min(axis=1)
    order = np.argsort(least_change, kind="stable")
    gap = min(gap, least_change[order[limits.core_rows :]].min(initial=np.inf), np.finfo(float).max)
    core = order[least_change[order] < gap]
    # Sums only grow from here, so that their rounding is a share of each.
    outside = np.setdiff1d(rows, core)
    paid, earned = (numbers[outside, start[outside]].sum(keepdims=True) for numbers in (price, profit))
    lost, stages = np.zeros(1), []
    for row in core[::-1].tolist():
        choice, before = np.nonzero(reduced_cost[row, :, None] + lost <= gap)
        paid, earned = paid[before] + price[row, choice], earned[before] + profit[row, choice]
        lost = lost[before] + reduced_cost[row, choice]
        kept = undominated_steps(paid, earned)
        if len(kept) > (most := limits.core_states):
            by_loss = np.argpartition(lost[kept], most)
            gap, kept = float(lost[kept[by_loss[most]]]), kept[np.sort(by_loss[:most])]
        paid, earned, lost = paid[kept], earned[kept], lost[kept]
        stages.append((row, before[kept], choice[kept]))
    return Core(paid, earned, multiplier, float(best.sum() - gap), start, stages)


def lagrange_multiplier(profit: Floats, price: Floats, capacity: float) -> float:
    """About the least λ at which the rows' best choices fit the capacity together, which is where L(λ) is least."""
    for_sale = (price > 0) & (profit > 0)
    row_starts = np.arange(0, price.size, price.shape[1])  # Flat indices are quicker, and this loop is hot.
    low, high = 0.0, float((profit[for_sale] / price[for_sale]).max(initial=0))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        chosen = (profit - middle * price).argmax(axis=1)
        if price.take(row_starts + chosen).sum() <= capacity:
            high = middle
        else:
            low = middle
    return high


def fixed_charge_shares(profit: Floats, price: Floats, group: Ints, charge: Floats, capacity: float) -> Floats:
    """Each row's share of its group's charge, which is paid once if any of the group's rows leaves its first choice.

    Shares that add up to at most 1 in each group never make a solution dearer, so charging them row by row is a
    relaxation. The best are in proportion to the rows' surpluses max_j (p_ij − λ c_ij), at the least λ at which the
    groups whose surpluses pay for λ times their charge fit the capacity.
    """
    rows = np.arange(len(profit))
    # From this λ on, no choice that has a price has a surplus, and no group's free choices pay for its charge.
    by_choice = profit[price > 0] / price[price > 0]
    by_group = np.bincount(group, profit.max(axis=1), len(charge))[charge > 0] / charge[charge > 0]
    low, high = 0.0, float(max(by_choice.max(initial=0), by_group.max(initial=0)))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        net_profit = profit - middle * price
        pays = np.bincount(group, net_profit.max(axis=1), len(charge)) > middle * charge
        if price[rows, net_profit.argmax(axis=1)] @ pays[group] + charge @ pays <= capacity:
            high = middle
        else:
            low = middle
    surplus = (profit - low * price).max(axis=1)
    total = np.bincount(group, surplus, len(charge))[group]
    return surplus / np.where(total > 0, total, 1)


def dantzig_bounds(knapsack: Ints, profit: Floats, price: Floats, capacity: float, count: int) -> Floats:
    """A bound for each of `count` 0-1 knapsacks of the same capacity. Row i of the items belongs to `knapsack[i]`.

    Items are packed in order of profit per price, and λ is that ratio for the first that does not fit, the break item.
    A row may give several of its items, which only loosens the bound.
    """
    row, column = np.nonzero(profit > 0)
    knapsack, profit, price = knapsack[row], profit[row, column], price[row, column]
    # One sort serves all knapsacks: the fraction is at most 1, and grows with the price per profit.
    fraction = np.divide(price, price + profit * capacity, out=np.zeros(len(price)), where=price > 0)
    order = np.argsort(knapsack + 0.5 * fraction)
    knapsack, profit, price = knapsack[order], profit[order], price[order]

    spent = np.cumsum(price)
    starts = firsts(knapsack)
    spent_on_earlier_knapsacks = (spent - price)[starts]
    spent -= np.repeat(spent_on_earlier_knapsacks, np.diff(starts, append=len(spent)))
    left_out = np.flatnonzero((spent > capacity) & (price > 0))
    break_item = left_out[firsts(knapsack[left_out])]

    multiplier = np.zeros(count)
    multiplier[knapsack[break_item]] = profit[break_item] / price[break_item]
    surplus = np.maximum(profit - multiplier[knapsack] * price, 0)
    return multiplier * capacity + np.bincount(knapsack, surplus, count)
