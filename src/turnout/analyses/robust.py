"""Robust portfolio modelling: the portfolios that no other beats for all volumes within their intervals.

With r_s(x) the reliability of service s, portfolio x leads y by Σ_s volume_s (r_s(x) - r_s(y)). That is linear in the
volumes, so its least value over the box takes the low volume where x is ahead, and the high one where it is behind.
x dominates y if that least lead is not negative, and x either leads for some volumes or costs less. The robust set of a
budget holds the portfolios within it that none dominates. The maximum regret of one is the greatest lead that another
can have over it.

Liesiö, Mild and Salo (2007), Preference programming for robust portfolio modeling and project selection, European
Journal of Operational Research 181(3).
"""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints, firsts, spread
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.exact.blocks import find_blocks
from turnout.portfolio.exact.combine import Combinations, search
from turnout.portfolio.exact.dominance import least_lead
from turnout.portfolio.exact.suffixes import Columns
from turnout.portfolio.frontier import efficient_points
from turnout.portfolio.given import volume_box
from turnout.portfolio.problem import TIE, Problem
from turnout.portfolio.tables.columns import content_columns, frame, point_columns
from turnout.portfolio.tables.core_index import core_index_table
from turnout.reliability.tables import as_counts

log = logging.getLogger(__name__)

RobustSet = tuple[Ints, Floats]
"""Numbers of combinations, and the maximum regret of each."""


def robust_tables(problem: Problem, share: float | str) -> dict[str, pd.DataFrame]:
    """`robust_portfolios` and `robust_core_index`, with each efficient cost taken as the budget."""
    volumes = problem.evaluator.volumes
    low, high = (ends * problem.system.stakes for ends in volume_box(problem.system.demand.services, share))
    found, budgets, sets = _as_far_as_possible(problem, low, high)
    rows, regret = map(np.concatenate, zip(*sets, strict=True))
    point, rank = spread(np.array([len(members) for members, _ in sets]))
    distinct, option = np.unique(rows, return_inverse=True)
    options = found.options(distinct)
    reliabilities, ties = found.columns[rows], options.ties[option]
    value = reliabilities @ volumes
    portfolios = frame(
        point_columns(problem, budgets, point),
        {
            "portfolio": rank + 1,
            "spent": problem.catalogue.amounts(found.cost[rows] + problem.catalogue.committed)[:, 0],
        },
        {"value": value, "value_low": reliabilities @ low, "value_high": reliabilities @ high, "max_regret": regret},
        {"nominal_best": value >= value[firsts(point)][point] * (1 - TIE), "portfolios": as_counts(ties)},
        content_columns(problem, options.actions, options.examples[option]),
    )
    weights = ties / np.bincount(point, ties)[point]
    usage = np.add.reduceat(weights[:, None] * options.usage[option], firsts(point), axis=0)
    core = core_index_table(problem, budgets, options.actions, usage)
    core["status"] = np.select([core.core_index == 1, core.core_index == 0], ["core", "exterior"], "borderline")
    return {"robust_portfolios": portfolios, "robust_core_index": core}


def _as_far_as_possible(problem: Problem, low: Floats, high: Floats) -> tuple[Combinations, Ints, list[RobustSet]]:
    """A robust set means nothing unless it is complete, so a search that is stopped starts again with less budget."""
    problem = replace(problem, low=problem.evaluator.weights_at(low), high=problem.evaluator.weights_at(high))
    blocks, budget, limit = find_blocks(problem), problem.budget, float(problem.settings.work_limit)
    while True:
        within, work = replace(problem, budget=budget), Allowance(limit if budget.any() else np.inf)
        try:
            found = search(within, blocks, work, Columns.SERVICES)
            reliabilities = found.columns
            value = reliabilities @ problem.evaluator.volumes
            kept, point, _ = efficient_points(within, found.cost, value)
            budgets = found.cost[kept[firsts(point)]]
            by_value = np.argsort(-value, kind="stable")
            affordable = (by_value[(found.cost[by_value] <= cost).all(axis=1)] for cost in budgets)
            sets = [_robust_set(rows, found.cost, reliabilities, low, high, within, work) for rows in affordable]
        except OverLimit:
            halfway = (budget > problem.plan_budget).any() and (budget // 2 < problem.plan_budget).any()
            budget = problem.plan_budget if halfway else budget // 2
            limit *= 0.7
            continue
        if (budget < problem.budget).any():
            reached = problem.catalogue.amounts(budget[None] + problem.catalogue.committed)[0, 0]
            log.warning(
                "Robust portfolios are given only up to a cost of %g: more needs a higher portfolio.work_limit.",
                reached,
            )
        return found, budgets, sets


def _robust_set(
    alive: Ints, cost: Ints, reliabilities: Floats, low: Floats, high: Floats, problem: Problem, work: Allowance
) -> RobustSet:
    """The undominated ones of the rows `alive`, which come in order of their value at the given volumes.

    Who beats a portfolio for all volumes is no worse at the given ones, so rivals are tried from the best down.
    """
    place, tolerance = 0, problem.tolerance
    while place < len(alive):
        work.spend(len(alive) * len(low))
        rival = alive[place]
        lead = reliabilities[rival] - reliabilities[alive]
        cheaper = (cost[rival] <= cost[alive]).all(axis=1) & (cost[rival] != cost[alive]).any(axis=1)
        beaten = least_lead(lead, low, high) >= -tolerance
        beaten[beaten] = cheaper[beaten] | (-least_lead(-lead[beaten], low, high) > tolerance)
        alive, place = alive[~beaten], place + 1 - int(beaten[:place].sum())
    robust = reliabilities[alive]
    work.spend(len(robust) * robust.size)
    step = max(1, problem.limits.cells_at_once // robust.size)
    leads = [
        least_lead(robust[at : at + step, None] - robust, low, high).min(axis=1) for at in range(0, len(robust), step)
    ]
    return alive, np.abs(np.concatenate(leads))
