"""A user's own portfolio, beside the best one of the same cost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.arrays import Ints
from turnout.portfolio.frontier import bounds_for, frontier_by_method
from turnout.portfolio.problem import TIE, Problem
from turnout.portfolio.tables.columns import content_columns, cost_columns, frame, gains


def own_portfolio_table(problem: Problem, given: Ints) -> pd.DataFrame:
    """The user's portfolio with the decided actions, and the best that costs no more, even beyond the budget."""
    catalogue = problem.catalogue
    given = np.setdiff1d(given, catalogue.decided)
    [cost] = catalogue.cost_of(given, np.ones((1, len(given)), bool))
    rivals = replace(problem, budget=cost, settings=replace(problem.settings, plan=None))
    frontier = frontier_by_method(rivals)
    [point] = frontier.best_for(cost[None])
    given_value = problem.high @ problem.products(catalogue.applied(problem.q, given))
    best = frontier.options.example(point) if frontier.value[point] >= given_value * (1 - TIE) else given
    value = np.array([given_value, max(given_value, frontier.value[point])])
    actions = np.union1d(given, best)
    taken = np.array([np.isin(actions, given), np.isin(actions, best)])
    return frame(
        {"portfolio": ["own", "best"]},
        cost_columns(problem, catalogue.cost_of(actions, taken) + catalogue.committed),
        {"value": value, "gain": gains(value - problem.nothing_done, value), "loss": gains(value[1] - value, value)},
        {"upper_bound": max(value[1], bounds_for(rivals, frontier, cost[None])[0]), "proven": frontier.proven},
        content_columns(problem, actions, taken),
    )
