"""One bound over all budgets: that at the end of each step of the known portfolios' staircase."""

import numpy as np

from turnout.portfolio.bounds.branch_and_reduce import upper_bounds
from turnout.portfolio.bounds.share_caps import share_caps
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.staircase import Staircase

WORTH_CAPS = 0.01  # If a gap is above this share of the gain, all budgets are bounded again with `share_caps`.
WORTH_AN_ANCHOR = 0.0025  # Where the gap is above this share of the gain, it is bounded again from a known portfolio.
MOST_ANCHORS = 8
REACH = 1.12  # An anchor serves the budgets within this ratio of its own.
IN_VAIN = 0.9  # No more are tried once two have left this share of their gaps.


def ceiling_over(pool: Pool) -> Staircase:
    """No portfolio lies above it, by its cost in the first resource."""
    problem, known, steps = pool.problem, pool.staircase, pool.steps
    ends = known.ends(int(problem.budget[0]))
    budgets = np.tile(problem.budget, (len(ends), 1))
    budgets[:, 0] = ends
    bounds = upper_bounds(problem, budgets, known.value)

    gain, waiting, in_vain = np.maximum(known.value - problem.nothing_done, problem.tolerance), known.cost > 0, 0
    caps = share_caps(problem) if (bounds - known.value > WORTH_CAPS * gain)[waiting].any() else {}
    if caps:
        bounds = np.minimum(bounds, upper_bounds(problem, budgets, known.value, caps=caps))
    for _ in range(MOST_ANCHORS):
        gaps = np.divide(bounds - known.value, gain, out=np.zeros(len(gain)), where=waiting & (gain > 0))
        widest = int(gaps.argmax())
        if gaps[widest] <= WORTH_AN_ANCHOR or in_vain == 2:
            break
        near = (gaps > WORTH_AN_ANCHOR) & (ends <= ends[widest] * REACH) & (ends >= ends[widest] / REACH)
        middle = np.flatnonzero(near)[near.sum() // 2]
        anchor = pool.q_with(pool.choices[steps[middle]])
        anchored = upper_bounds(problem, budgets[near], known.value[near], anchor, caps)
        bounds[near], waiting[near] = np.minimum(bounds[near], anchored), False
        in_vain += bool(bounds[widest] - known.value[widest] > IN_VAIN * gaps[widest] * gain[widest])
    return Staircase.over(ends, bounds)
