"""A bound on the true gain within each budget, where services are estimated.

The evaluator values an estimated service at (1 - m) K, where K is its chance by the known cuts and m the share that
they miss. A portfolio's true gain is at most that of K, plus what it removes of the residual. With G the stated gain,
and M the greatest m of any service,

    true gain ≤ G / (1 - M) + w_0 + Σ_i r_i w_i,

where r_i is the share that it takes off the failure probability of i, and `estimation.removable` gives the w. It gives
several sets, since a greater w_0 allows smaller w_i. The last sum is linear in the actions, so it joins the
`relaxation` of G as a bonus on each. A budget is then spent only once: on what is known, or on what the residual hides.
"""

from functools import partial

import numpy as np

from turnout.arrays import Floats
from turnout.portfolio.bounds.lagrangian import upper_bounds
from turnout.portfolio.options import Options
from turnout.portfolio.problem import Problem
from turnout.portfolio.staircase import Staircase, undominated_steps

SLIGHT = 0.005  # Where the whole residual is less than this share of a budget's gain, no part of it is worked out.


def bound_with_residual(problem: Problem, options: Options, value: Floats) -> Staircase | None:
    """The stated baseline plus a 99 % bound on the gain, by the cost in the first resource, given a frontier.

    None if it would say nothing, or if the value counts minutes of delay, for which the w do not hold.
    """
    system = problem.system
    missed = max((max(one.missed) for one in system.simulation.approximations), default=1)
    steps = undominated_steps(options.cost[:, 0], value)
    ends, known = np.append(options.cost[steps[1:], 0] - 1, problem.budget[0]), value[steps]
    matters = system.unseen_gain > SLIGHT * (known - problem.nothing_done)
    if system.exact or system.inventory.delays or missed >= 1 or not matters.any() or not problem.open_actions:
        return None
    budgets = np.tile(problem.budget, (len(ends), 1))
    budgets[:, 0] = ends
    by_any, bonuses = np.array(system.simulation.removable_by_any), _bonuses(problem)
    certain = by_any + bonuses[:, problem.catalogue.decided].sum(axis=1)
    # Each budget takes the w that promise least, if it buys typical actions.
    prices = np.sort(problem.catalogue.cost[:, 0]).cumsum(dtype=float)
    choice = (certain + np.outer(prices.searchsorted(ends, "right"), np.median(bonuses, axis=1))).argmin(axis=1)
    bounds = np.full(len(ends), np.inf)
    for number in np.unique(choice[matters]):
        these = np.flatnonzero(matters & (choice == number))
        anchor = problem.catalogue.applied(problem.q, options.example(steps[these[len(these) // 2]]))
        bound = partial(upper_bounds, problem, budgets[these], known[these], bonus=bonuses[number])
        gains = np.minimum(bound(), bound(anchor)) - problem.nothing_done
        bounds[these] = problem.nothing_done + gains / (1 - missed) + certain[number]
    return Staircase.over(ends, bounds)


def _bonuses(problem: Problem) -> Floats:
    """r_i w_i, with a row for each set of w and a column for each action. r is the greatest in any condition."""
    system, catalogue = problem.system, problem.catalogue
    place = {name: number for number, name in enumerate(system.names)}
    weights = np.zeros((len(system.simulation.removable), len(place)))
    weights[:, [place[name] for name in system.simulation.components]] = system.simulation.removable
    before = system.q[catalogue.component]
    repairs = np.divide(before - catalogue.after, before, out=np.zeros_like(before), where=before > 0)
    return repairs.max(axis=1).clip(0) * weights[:, catalogue.component]
