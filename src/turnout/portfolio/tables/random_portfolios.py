"""Portfolios drawn at random, which show how much the efficient ones gain over a blind choice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.problem import Problem
from turnout.portfolio.tables.columns import cost_columns, frame, gains


def random_portfolio_table(problem: Problem, count: int, seed: int) -> pd.DataFrame:
    """Each takes actions in a random order until a random share of the budget is spent. Only components on which
    some traffic depends take part."""
    random, catalogue = np.random.default_rng(seed), problem.catalogue
    offers = [offer for component, offer in problem.open_actions.items() if component in problem.evaluator.factors_of]
    actions = np.array([action for offer in offers for action in offer], np.int64)
    lengths = np.array([len(offer) for offer in offers], np.int64)
    taken = np.zeros((count, len(actions)), bool)
    cost = np.zeros((len(taken), len(problem.budget)), np.int64)
    for row in range(len(taken)):
        picks = random.permutation(np.cumsum(lengths) - 1 - random.integers(lengths))
        prices = catalogue.cost[actions[picks]]
        setups, first = np.unique(catalogue.unpaid_setup_of[actions[picks]], return_index=True)
        prices[first[setups != NO_SETUP]] += catalogue.setup_cost[setups[setups != NO_SETUP]]
        length = random.integers((np.cumsum(prices, axis=0) <= problem.budget).all(axis=1).sum() + 1)
        taken[row, picks[:length]], cost[row] = True, prices[:length].sum(axis=0)
    problem = replace(problem, truncates=True)
    value = problem.high @ problem.products_with(actions, taken)
    return frame(
        cost_columns(problem, cost + catalogue.committed),
        {"value": value, "gain": gains(value - problem.nothing_done, value)},
    )
