"""The cost-efficient frontier, by Pelo's hierarchical method and by exact search.

A portfolio is efficient if no other is worth more for no more cost, or as much for less. Both methods find the Pareto
sets of independent parts and multiply them out with `combine`. They differ in the parts.

- The hierarchical method takes `stations`. Each passes on only what is efficient for its own legs, and `combination`
  makes parts of that. This can miss the best portfolio.
- The exact method takes the `blocks`, and drops only what loses whatever is done elsewhere.

A search that reaches the study's work limit falls back on the `greedy` heuristic, and its frontier is not `proven`.
The exact method then improves on that by `swaps`, puts an upper bound over `all_budgets`, and lowers that
`block_by_block` and by `branch_and_bound`.

Pelo (2025), Hierarchical portfolio optimization of reinforcement actions in transportation networks, Master's thesis.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.bounds.all_budgets import bound_all_budgets
from turnout.portfolio.bounds.block_by_block import bound_by_blocks
from turnout.portfolio.bounds.branch_and_bound import WIDE_GAP, branch_and_bound
from turnout.portfolio.bounds.lagrangian import upper_bounds
from turnout.portfolio.bounds.unseen import bound_with_residual
from turnout.portfolio.exact.blocks import Classes, find_blocks
from turnout.portfolio.exact.combine import Combinations, combine, search
from turnout.portfolio.heuristic.greedy import greedy_options
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.heuristic.swaps import fill_holes, polish
from turnout.portfolio.hierarchical.combination import Hierarchy
from turnout.portfolio.hierarchical.stations import StationFrontier, station_frontiers
from turnout.portfolio.options import Options, stacked
from turnout.portfolio.pareto import best_within, efficient, thinned
from turnout.portfolio.problem import TIE, WITHOUT_PROOF, Problem
from turnout.portfolio.staircase import Staircase

BEAM_FOR_COMPARISON = 800  # The most points of an unproven hierarchical frontier, if the method is exact.


@dataclass(frozen=True, eq=False)
class Frontier:
    """An option for each efficient cost. The costs leave out the decided actions."""

    options: Options
    value: Floats
    proven: bool
    """The search finished: nothing that the method allows is better, and all ties are counted. Never of an estimate."""
    thinning_loss: float = 0.0
    """The most that any budget loses because points were dropped."""
    upper_bound: Staircase | None = None
    """No portfolio lies above it, by its cost in the first resource. None if the search has not needed or made one."""
    with_residual: Staircase | None = None
    """The same for the true gain of estimated services, on top of the stated baseline, with 99 % confidence."""

    def best_for(self, budgets: Ints) -> Ints:
        """For each budget, the point with the greatest value within it."""
        return best_within(self.options.cost, self.value, budgets)


def hierarchical_frontier(problem: Problem, stations: Sequence[StationFrontier]) -> Frontier:
    """The best combinations of one efficient portfolio from each station."""
    hierarchy = Hierarchy(problem, stations)
    within = hierarchy.problem
    proven = all(station.proven for station in stations)
    if proven or hierarchy.by_legs_alone:
        work = Allowance(problem.work_for_proof if proven else problem.settings.work_limit * WITHOUT_PROOF)
        with suppress(OverLimit):
            return _frontier(problem, combine(within, hierarchy.exact_parts(work), within.best, work), proven)
    if problem.settings.method == "exact":
        points = min(problem.settings.max_points, BEAM_FOR_COMPARISON)
        within = replace(within, settings=replace(within.settings, max_points=points))
    found = _frontier(problem, combine(within, hierarchy.parts_by_legs(), within.best, None), proven=False)
    if hierarchy.by_legs_alone:
        return found
    options = found.options.without_ties(problem.catalogue)
    revalued = _best_found(problem, options, problem.example_products(options) @ problem.high)
    return replace(revalued, thinning_loss=max(revalued.thinning_loss, found.thinning_loss))


def exact_frontier(problem: Problem, known: Frontier | None = None) -> Frontier:
    """The best of all portfolios, or the `unproven_frontier` if the search is stopped."""
    blocks = find_blocks(problem)
    with suppress(OverLimit):
        found = _frontier(problem, search(problem, blocks, Allowance(problem.work_for_proof)), proven=True)
        if found.proven:
            return found
        return replace(found, upper_bound=Staircase.of(found.options.cost[:, 0], found.value + found.thinning_loss))
    return unproven_frontier(problem, blocks, known)


def greedy_frontier(problem: Problem, blocks: list[Classes], known: Frontier | None = None) -> Frontier:
    """The efficient ones among the greedy portfolios and those `known`."""
    options = greedy_options(problem, blocks)
    value = problem.example_products(options) @ problem.high
    if known:
        options, value = stacked(options, known.options), np.append(value, known.value)
    return _best_found(problem, options, value)


def unproven_frontier(problem: Problem, blocks: list[Classes], known: Frontier | None = None) -> Frontier:
    """Improves the greedy frontier by swaps. Then bounds every budget, and branches where the gap is still wide."""
    found = greedy_frontier(problem, blocks, known)
    pool = Pool(problem, blocks, found.options, found.value)
    if not len(pool.members):
        return found
    fill_holes(pool)
    for budget in np.unique([problem.plan_budget, problem.budget], axis=0):
        polish(pool, budget)
    bound, work_limit = bound_all_budgets(pool), float(problem.settings.work_limit)
    if pool.widest_gap(bound) > WIDE_GAP and (summed := bound_by_blocks(pool, blocks, Allowance(work_limit))):
        bound = bound.lowest(summed)
    bound = branch_and_bound(pool, bound, Allowance(work_limit))
    new = efficient(pool.cost, pool.value)[0]
    if not len(new := new[new >= pool.given]):
        return replace(found, upper_bound=bound)
    better = _best_found(problem, stacked(found.options, pool.options(new)), np.append(found.value, pool.value[new]))
    return replace(better, thinning_loss=found.thinning_loss + better.thinning_loss, upper_bound=bound)


def _best_found(problem: Problem, options: Options, value: Floats) -> Frontier:
    """The efficient ones of some options, of which nothing is proven."""
    kept, point = efficient(options.cost, value)
    # Two options may hold the same portfolios, so their ties cannot be added.
    kept = kept[np.lexsort((-options.ties[kept], point))][firsts(point)]
    points, loss = _points_to_keep(problem, options.cost[kept], value[kept])
    return Frontier(options.take(kept[points]), value[kept[points]], False, loss)


def _frontier(problem: Problem, found: Combinations, proven: bool) -> Frontier:
    value = found.columns[:, 0]
    kept, point, loss = efficient_points(problem, found.cost, value)
    options, value = found.options(kept, point), value[kept[firsts(point)]]
    return Frontier(options, value, proven and problem.system.exact, loss)


def efficient_points(problem: Problem, cost: Ints, value: Floats) -> tuple[Ints, Ints, float]:
    """As `efficient`, but thinned to the study's most points, and with what that loses."""
    kept, point = efficient(cost, value)
    leaders = kept[firsts(point)]
    points, loss = _points_to_keep(problem, cost[leaders], value[leaders])
    shown = np.isin(point, points)
    return kept[shown], np.searchsorted(points, point[shown]), loss


def _points_to_keep(problem: Problem, cost: Ints, value: Floats) -> tuple[Ints, float]:
    wanted = [problem.budget, problem.plan_budget]
    if problem.settings.valuation:
        wanted.append(cost[_paying_best(problem, cost, value)])
    return thinned(cost, value, problem.settings.max_points, np.array(wanted))


def _paying_best(problem: Problem, cost: Ints, value: Floats) -> int:
    """The point with the greatest net benefit. Of those that differ by rounding, the cheapest."""
    valuation, catalogue = problem.settings.valuation, problem.catalogue
    assert valuation is not None
    money = catalogue.resources.index(valuation.resource)
    net = value - cost[:, money] * float(catalogue.units[money]) / valuation.present
    tied = np.flatnonzero(net >= net.max() - 4 * np.spacing(value.max()))
    return int(tied[np.argmin(cost[tied, money])])


def plan_point(problem: Problem, frontier: Frontier) -> int:
    """The point that the study takes as its plan."""
    if problem.settings.pays_best:
        return _paying_best(problem, frontier.options.cost, frontier.value)
    return int(frontier.best_for(problem.plan_budget[None])[0])


def study_frontier(problem: Problem, hierarchical: Frontier) -> Frontier:
    """The frontier by the study's method. The exact search has the hierarchical one to fall back on."""
    found = exact_frontier(problem, hierarchical) if problem.settings.method == "exact" else hierarchical
    if problem.system.exact:
        return found
    return replace(found, with_residual=bound_with_residual(problem, found.options, found.value))


def frontier_by_method(problem: Problem, hard: bool = False) -> Frontier:
    """Quicker than `study_frontier`. For a problem that is known to be `hard`, no exact search is tried."""
    if problem.settings.method == "exact":
        return greedy_frontier(problem, find_blocks(problem)) if hard else exact_frontier(problem)
    if hard:
        problem = replace(problem, settings=replace(problem.settings, work_limit=0))
    return hierarchical_frontier(problem, station_frontiers(problem))


def bounds_for(problem: Problem, frontier: Frontier, budgets: Ints) -> Floats:
    """What no portfolio within each budget can beat. The budgets are costs of the frontier, or the study's own.

    Where services are estimated, this is the stated baseline plus a 99 % bound on the gain.
    """
    if frontier.proven and problem.settings.method == "exact":
        return frontier.value[frontier.best_for(budgets)]
    return any_bounds(problem, frontier, budgets)


def any_bounds(problem: Problem, frontier: Frontier, budgets: Ints) -> Floats:
    """As `bounds_for`, for any budgets within the study's."""
    found = frontier.value[frontier.best_for(budgets)]
    if frontier.proven and problem.settings.method == "exact":
        bounds = found + frontier.thinning_loss
    elif frontier.upper_bound is None:
        bounds = upper_bounds(problem, budgets, found)
    else:
        bounds = frontier.upper_bound.at(budgets[:, 0])
        if len(tighter := np.flatnonzero((budgets[:, 1:] < problem.budget[1:]).any(axis=1))):
            bounds[tighter] = np.minimum(bounds[tighter], upper_bounds(problem, budgets[tighter], found[tighter]))
    # What an estimate misses can only be gained by an action.
    cheapest = problem.catalogue.cost.min(axis=0, initial=np.iinfo(np.int64).max)
    acts = (budgets >= cheapest).all(axis=1) | (len(problem.catalogue.decided) > 0)
    bounds = np.where(bounds > found * (1 + TIE / 10), bounds, found) + np.where(acts, problem.system.unseen_gain, 0)
    return np.minimum(bounds, frontier.with_residual.at(budgets[:, 0])) if frontier.with_residual else bounds


def budgets_until_next(problem: Problem, frontier: Frontier) -> Ints:
    """For each point, the greatest budget that affords no point that is dearer in the first resource."""
    cost = frontier.options.cost[:, 0]
    costs, budgets = np.unique(cost), np.tile(problem.budget, (len(cost), 1))
    budgets[:, 0] = np.append(costs[1:] - 1, problem.budget[0])[costs.searchsorted(cost)]
    return budgets
