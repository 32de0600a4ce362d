"""What the tied portfolios of each cost have in common: the components that they act on, and where they spend.

A component's core index is the share of the portfolios that act on it. At 1 it is in all of them, and at 0 in none.

Liesiö, Mild and Salo (2007), Preference programming for robust portfolio modeling and project selection, European
Journal of Operational Research 181(3).
"""

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints
from turnout.portfolio.options import Options
from turnout.portfolio.problem import Problem
from turnout.portfolio.tables.columns import component_columns, frame, point_columns

MOST_ROWS_WITH_ZEROS = 500_000


def _with_decided(problem: Problem, actions: Ints, usage: Floats) -> tuple[Ints, Floats]:
    decided = problem.catalogue.decided
    return np.concatenate([actions, decided]), np.hstack([usage, np.ones((len(usage), len(decided)))])


def core_index_table(problem: Problem, cost: Ints, actions: Ints, usage: Floats) -> pd.DataFrame:
    """The share of each cost's portfolios that act on each component. Large tables leave out the zeros."""
    actions, usage = _with_decided(problem, actions, usage)
    offered = np.unique(problem.catalogue.component)
    with_zeros = len(offered) * len(cost) <= MOST_ROWS_WITH_ZEROS
    shown = offered if with_zeros else np.unique(problem.catalogue.component[actions])
    index = np.zeros((len(shown), len(cost)))
    np.add.at(index, np.searchsorted(shown, problem.catalogue.component[actions]), usage.T)
    index[index > 1 - 1e-13] = 1  # Shares that add up to all, but for rounding.
    point, row = np.nonzero((index.T > 0) | with_zeros)
    return frame(
        point_columns(problem, cost, point), component_columns(problem, shown[row]), {"core_index": index[row, point]}
    )


def allocation_table(problem: Problem, options: Options) -> pd.DataFrame:
    """What each station gets of the first resource, with its set-up, as the mean over ties."""
    catalogue, components = problem.catalogue, problem.system.components
    actions, usage = _with_decided(problem, options.actions, options.usage)
    owners = [components[one].station for one in catalogue.component[actions]]
    stations = sorted({components[one].station for one in catalogue.component})
    if len(stations) * len(usage) > MOST_ROWS_WITH_ZEROS:
        stations = sorted(set(owners))
    spent = np.zeros((len(stations), len(usage)))
    row_of = {station: row for row, station in enumerate(stations)}
    np.add.at(
        spent,
        np.array([row_of[one] for one in owners], np.int64),
        (usage * catalogue.amounts(catalogue.cost[actions])[:, 0]).T,
    )
    setups, shares = _setup_shares(problem, options)
    setup_rows = np.array([row_of[catalogue.setup_stations[setup]] for setup in setups], np.int64)
    spent[setup_rows] += (shares * catalogue.amounts(catalogue.setup_cost[setups])[:, 0]).T
    total = spent.sum(axis=0)
    point, row = np.divmod(np.arange(spent.size), max(len(stations), 1))
    return frame(
        point_columns(problem, options.cost, point),
        {"station": pd.array(np.array(stations, object)[row], "str"), "spent": spent[row, point]},
        {"share": (spent / np.where(total > 0, total, 1))[row, point]},
    )


def _setup_shares(problem: Problem, options: Options) -> tuple[Ints, Floats]:
    """The set-ups that are paid at some point, and for each point the share of its ties that pay each."""
    committed = problem.catalogue.setups_of(problem.catalogue.decided)
    always = np.ones((len(options.cost), len(committed)))
    return np.concatenate([options.setups, committed]), np.hstack([options.setup_usage, always])
