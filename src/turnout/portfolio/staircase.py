"""Value against the cost in one resource, as a rising step function.

The steps (0, 5), (3, 8) and (7, 9) give 5 for the budgets 0 to 2, then 8 up to 6, and 9 from there on.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints, firsts


def undominated_steps(cost: NDArray, value: Floats) -> Ints:
    """The pairs that are worth more than all that cost no more, cheapest first. Of equal pairs, the first."""
    order = np.argsort(cost, kind="stable")
    ordered = value[order]
    rises = np.ones(len(order), bool)
    rises[1:] = ordered[1:] > np.maximum.accumulate(ordered)[:-1]
    order = order[rises]
    ordered_cost, is_last = cost[order], np.ones(len(order), bool)
    is_last[:-1] = ordered_cost[1:] > ordered_cost[:-1]
    return order[is_last]


@dataclass(frozen=True, eq=False)
class Staircase:
    """Both columns rise strictly."""

    cost: Ints
    value: Floats

    @classmethod
    def of(cls, cost: Ints, value: Floats) -> "Staircase":
        """The lowest one that no pair lies above."""
        kept = undominated_steps(cost, value)
        return cls(cost[kept], value[kept])

    @classmethod
    def highest(cls, staircases: "list[Staircase]") -> "Staircase":
        """At each budget, the highest of them."""
        cost, value = np.concatenate([one.cost for one in staircases]), [one.value for one in staircases]
        return cls.of(cost, np.concatenate(value))

    @classmethod
    def over(cls, budgets: Ints, bounds: Floats) -> "Staircase":
        """A bound for every budget up to the last of some rising ones, from the bounds for those."""
        return cls.of(np.append(0, budgets[:-1] + 1), np.minimum.accumulate(bounds[::-1])[::-1])

    def at(self, budgets: Ints) -> Floats:
        """Minus infinity below the first step."""
        return np.concatenate([[-np.inf], self.value])[self.cost.searchsorted(budgets, "right")]

    def lowest(self, other: "Staircase") -> "Staircase":
        """At each budget, the lower of the two."""
        cost = np.union1d(self.cost, other.cost)
        return Staircase.of(cost, np.minimum(self.at(cost), other.at(cost)))

    def starting_at(self, least: int) -> "Staircase":
        """Without what lies below this cost."""
        first = max(int(self.cost.searchsorted(least, "right")) - 1, 0)
        return Staircase(np.maximum(self.cost[first:], least), self.value[first:])

    def ends(self, budget: int) -> Ints:
        """The greatest budget that each step answers for."""
        return np.append(self.cost[1:] - 1, budget)

    def plus(self, other: "Staircase", budget: int) -> "Staircase":
        """The greatest sum of the two for each way to share out up to the budget."""
        theirs, ours = np.nonzero(other.cost[:, None] + self.cost <= budget)
        return Staircase.of(self.cost[ours] + other.cost[theirs], self.value[ours] + other.value[theirs])

    def rounded_up(self, most: int) -> "Staircase":
        """Of gains: one with at most so many steps that is nowhere lower. Each rises by about the same share."""
        if len(self.cost) <= most:
            return self
        height = np.log(self.value[1:].clip(1e-6 * self.value[-1]))
        cells = ((height - height[0]) * ((most - 2) / max(np.ptp(height), 1e-300))).astype(np.int64)
        starts = np.append(0, 1 + firsts(cells))
        return Staircase(self.cost[starts], np.maximum.reduceat(self.value, starts))
