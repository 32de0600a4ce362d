"""The columns that tables of portfolios share. Their costs are in the user's units."""

from typing import Any

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints, Mask
from turnout.portfolio.problem import Problem

Columns = dict[str, Any]


def cost_columns(problem: Problem, cost: Ints) -> Columns:
    """A column for each resource, and the first once more as `cost`."""
    amounts = problem.catalogue.amounts(cost)
    return {"cost": amounts[:, 0], **dict(zip(problem.catalogue.resources, amounts.T, strict=True))}


def point_columns(problem: Problem, cost: Ints, point: Ints) -> Columns:
    """For each row, the number of its point, and the point's costs with those of the decided actions."""
    amounts = cost_columns(problem, cost + problem.catalogue.committed)
    return {"point": point, **{name: column[point] for name, column in amounts.items()}}


def content_columns(problem: Problem, actions: Ints, taken: Mask, decided: Ints | None = None) -> Columns:
    """The components of each portfolio, and their actions in the same order."""
    decided = problem.catalogue.decided if decided is None else decided
    every = np.concatenate([actions, decided])
    order = np.argsort(every)
    taken = np.hstack([taken, np.ones((len(taken), len(decided)), bool)])[:, order]
    catalogue, every = problem.catalogue, every[order]
    components = np.array([problem.system.names[component] for component in catalogue.component[every]], object)
    names = np.array([catalogue.names[action] for action in every], object)
    return {"components": [components[row] for row in taken], "actions": [names[row] for row in taken]}


def frame(*parts: Columns) -> pd.DataFrame:
    """A table of these columns, in order."""
    return pd.DataFrame({name: column for part in parts for name, column in part.items()})


def gains(difference: Floats, value: Floats) -> Floats:
    """Two ways to the same value differ by rounding, which must not show as a gain or a loss."""
    return np.where(np.abs(difference) > 1e-14 * value, difference, 0.0)


def delay_costs(problem: Problem, value: Floats) -> Floats:
    """What is left with portfolios of these values."""
    return np.maximum(gains(problem.system.at_stake - value, value), 0)


def component_columns(problem: Problem, components: Ints) -> Columns:
    """The name and the station of each component."""
    names = np.array([(one.name, one.station) for one in problem.system.components], object).reshape(-1, 2)[components]
    return {"component": pd.array(names[:, 0], "str"), "station": pd.array(names[:, 1], "str")}
