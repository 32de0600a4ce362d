"""Dominance under incomplete information: which partial portfolios lose, whatever is chosen later.

A partial portfolio has a vector v, and will be worth w · v. The weights w depend on the later choices, and are only
known to lie in a box [low, high]. A rival with the vector r dominates it if the rival costs no more in any resource and

    min over the box of w · (r − v)

is positive, or is 0 while the rival is cheaper. The minimum is at a corner of the box, found column by column.

Liesiö, Mild and Salo (2007), Preference programming for robust portfolio modeling and project selection, European
Journal of Operational Research 181, 1488–1505.
"""

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.effort import Allowance
from turnout.portfolio.limits import Limits
from turnout.portfolio.pareto import best_within, by_cost

NEIGHBOURS = (1, 2, 3, 4, 6, 9, 14, 20, 30, 45)  # How many places earlier, in order of cost, rivals are sought.
SORT_STEPS = 30  # What a place in a sort costs, in steps of arithmetic.


def least_lead(lead: Floats, low: Floats, high: Floats) -> Floats:
    """The least w · lead along the last axis, over all w in [low, high]: that at the centre, less the radius' worth."""
    centre, radius = (high + low) / 2, (high - low) / 2
    return lead @ centre - np.abs(lead) @ radius


def undominated(
    cost: Ints,
    sure: Floats,
    possible: Floats,
    low: Floats,
    high: Floats,
    paid: Mask,
    tolerance: float,
    limits: Limits,
    work: Allowance,
) -> Ints:
    """The candidates that no rival was found to dominate. Each one's vector lies between `sure` and `possible`.

    Testing all pairs would take quadratic time, so only likely rivals are tried. Some dominated candidates may stay,
    but none is lost that could be best, or come within `tolerance` of it at the same cost.

    `paid` says which set-ups each has paid that later choices may need. Rivals must agree on them, so that whatever
    is chosen later adds the same to their costs.
    """

    def dominated(tested: Ints, rivals: Ints) -> Mask:
        """Pair by pair. No rival costs more."""
        work.spend(len(tested) * (2 * len(low) + SORT_STEPS))
        lead = least_lead(sure[rivals] - possible[tested], low, high)
        cheaper = (cost[rivals] != cost[tested]).any(axis=1)
        return (lead > tolerance) | ((lead >= 0) & cheaper)

    work.spend(len(cost) * SORT_STEPS * 8 ** (cost.shape[1] - 1))
    if len(cost) <= limits.unpruned_candidates // 10:
        return np.arange(len(cost))

    # To win everywhere in the box, a rival must win at its centre. The likeliest is the best there for the same cost.
    score = sure @ (low + high)
    group = np.zeros(len(cost), np.int64)
    if paid.size:
        order, is_new = by_cost(paid.astype(np.int64), score)
        group[order] = np.cumsum(is_new)
    alive = by_cost(np.column_stack([group, cost]) if paid.size else cost, -score)[0]
    champions = alive[best_within(cost[alive], score[alive], cost[alive], np.tile(group[alive], 2))]
    alive = alive[~dominated(alive, champions)]

    for distance in NEIGHBOURS:
        if len(alive) <= limits.unpruned_candidates:
            break
        tested, rivals = alive[distance:], alive[:-distance]
        comparable = (group[rivals] == group[tested]) & (cost[rivals] <= cost[tested]).all(axis=1)
        pairs = np.flatnonzero(comparable & (score[rivals] >= score[tested]))
        alive = np.delete(alive, distance + pairs[dominated(tested[pairs], rivals[pairs])])
    return alive
