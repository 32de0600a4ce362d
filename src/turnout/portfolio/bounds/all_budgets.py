"""One bound over all budgets: that at the end of each step of the known portfolios' staircase."""

import numpy as np

from turnout.portfolio.bounds.lagrangian import STALLED, upper_bounds
from turnout.portfolio.bounds.share_caps import share_caps
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.staircase import Staircase

GAP_FOR_CAPS = 0.01  # If a gap is above this share of the gain, all budgets are bounded again with `share_caps`.
GAP_FOR_ANCHOR = 0.0025  # Where the gap is above this share of the gain, it is bounded again from a known portfolio.
MOST_ANCHORS = 8  # Each takes a new relaxation.
ANCHOR_RANGE = 1.12  # An anchor serves the budgets within this ratio of its own.


def bound_all_budgets(pool: Pool) -> Staircase:
    """No portfolio lies above it, by its cost in the first resource."""
    problem, known, steps = pool.problem, pool.staircase, pool.steps
    ends = known.ends(int(problem.budget[0]))
    budgets = np.tile(problem.budget, (len(ends), 1))
    budgets[:, 0] = ends
    bounds = upper_bounds(problem, budgets, known.value)

    gain, waiting, stalled = np.maximum(known.value - problem.nothing_done, problem.tolerance), known.cost > 0, 0
    caps = share_caps(problem) if (bounds - known.value > GAP_FOR_CAPS * gain)[waiting].any() else {}
    if caps:
        bounds = np.minimum(bounds, upper_bounds(problem, budgets, known.value, caps=caps))
    for _ in range(MOST_ANCHORS):
        gaps = np.divide(bounds - known.value, gain, out=np.zeros(len(gain)), where=waiting & (gain > 0))
        widest = int(gaps.argmax())
        if gaps[widest] <= GAP_FOR_ANCHOR or stalled == 2:  # Further anchors are unlikely to help.
            break
        near = (gaps > GAP_FOR_ANCHOR) & (ends <= ends[widest] * ANCHOR_RANGE) & (ends >= ends[widest] / ANCHOR_RANGE)
        middle = np.flatnonzero(near)[near.sum() // 2]
        anchor = pool.q_with(pool.choices[steps[middle]])
        anchored = upper_bounds(problem, budgets[near], known.value[near], anchor, caps)
        bounds[near], waiting[near] = np.minimum(bounds[near], anchored), False
        stalled += bool(bounds[widest] - known.value[widest] > STALLED * gaps[widest] * gain[widest])
    return Staircase.over(ends, bounds)
