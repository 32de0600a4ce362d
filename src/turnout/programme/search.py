"""The best programme within some budgets, and a lower bound on the cost of any.

1. The relaxation, with the minorant in place of the loss, gives prices and a bound.
2. An integer programme chooses among the arcs that cost least at those prices. The evaluator scores its plan.
3. If the loss is far from the minorant, both are repeated with the slopes at the best plan. They are averaged, since
   two components that stand in for one another would otherwise take turns.
4. A plan costs at least the bound plus what its arcs cost above the best. So only some arcs can be in a better plan.
   If they are few, an integer programme gets them all, and cuts until its bound meets the exact cost: a proof.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats
from turnout.effort import Allowance
from turnout.programme.accounts import Cycles, Score, scored
from turnout.programme.core import Core
from turnout.programme.fleet import Fleet
from turnout.programme.life_cycles import Graph
from turnout.programme.limits import Limits
from turnout.programme.losses import Linear, Losses
from turnout.programme.relaxation import Relaxation, Relaxed

PROVEN = 1e-8
"""The share of the cost of doing nothing within which a bound proves a programme best."""
RESERVES = (0.5, 1, 3)  # Times the dearest action, that diving holds back each year until deadlines are met,
MOST_RESERVED = 0.05  # or times this share of the budget.
FAR_FROM_LINEAR = 0.01  # The share of the total cost that the minorant must miss before other slopes are tried.


@dataclass(frozen=True, eq=False)
class Found:
    score: Score
    lower_bound: float
    """On the total cost of any programme within the budgets that is no more overdue."""
    proven: bool
    prices: Floats
    """What one more unit of each year's budget would save if actions could be divided, as a present value."""


class Search:
    """For one fleet, which may offer fewer actions than that of `losses`, and any number of budgets."""

    def __init__(self, fleet: Fleet, losses: Losses) -> None:
        self._fleet, self._losses, self._graph = fleet, losses, Graph(fleet)
        self._decided = scored(losses, fleet.pinned)
        dearest = fleet.cost[..., fleet.money].max(axis=1) + fleet.setup_cost[fleet.setup_of, fleet.money]
        self._scale = max(abs(self._decided.total_cost), float(dearest.max()), 1e-9)
        # More than two plans' costs can differ by, with their spending, upkeep and residual values.
        self._penalty = 2 * self._scale + (fleet.years + 2) * float((dearest + fleet.upkeep.max(axis=1)).sum())

    def best(self, budget: Floats, known: Iterable[Score], limits: Limits) -> Found:
        """The budget must pay for the pinned actions. The result is no worse than any `known` plan that it pays for."""
        pinned = self._fleet.pinned
        usable = [one for one in known if one.fits(budget) and (one.plan == pinned)[pinned > 0].all()]
        relaxation = Relaxation(self._graph, self._losses.minorant, budget, self._penalty)
        best = min([scored(self._losses, relaxation.first_fit), *usable], key=lambda one: one.rank)
        # To find the very fewest overdue years is slow in a large fleet. It need only beat first fit.
        is_small = pinned.size <= limits.proof_arcs
        allowed = 0 if is_small else max(best.overdue - self._fleet.years, 0)
        relaxation.add(best.plan)
        linear = self._losses.minorant
        bounding = relaxed = relaxation.solve(linear, allowed, limits)
        best = self._rounded(relaxation, relaxed, linear, budget, best, limits)
        for done in range(limits.linearisations):
            cycles = Cycles.of(self._fleet, best.plan)
            missed = np.abs(best.losses - linear.constant - cycles.losses(linear).sum(axis=0)).sum()
            if missed <= FAR_FROM_LINEAR * abs(best.total_cost):
                break
            linear = linear.towards(self._losses.tangent(cycles.q), 1 / (done + 1))
            relaxed = relaxation.solve(linear, bounding.allowed, limits)
            best = self._rounded(relaxation, relaxed, linear, budget, best, limits)
        best, bound = self._proof(bounding, budget, best, limits)
        is_proven = self._gap(best, bound, bounding) <= PROVEN * self._scale
        too_late = best.overdue - bounding.allowed
        bound = max(bound - self._penalty * max(too_late, 0), bounding.bound - bounding.prices.overdue * too_late)
        return Found(
            best, best.total_cost if is_proven else min(bound, best.total_cost), is_proven, relaxed.prices.budget
        )

    def _rounded(
        self, relaxation: Relaxation, relaxed: Relaxed, linear: Linear, budget: Floats, best: Score, limits: Limits
    ) -> Score:
        """The better of `best` and a plan near the relaxation's."""
        fleet, graph = self._fleet, self._graph
        for times in RESERVES if self._decided.overdue and not relaxed.allowed else (0,):
            reserve = times * np.minimum(fleet.cost.max(axis=(0, 1)), MOST_RESERVED * budget)
            dived = scored(self._losses, relaxation.rounded(reserve))
            best = self._better(best, dived, budget)
            if dived.overdue <= best.overdue:
                break
        cycles = Cycles.of(fleet, best.plan)
        by_curvature = (best.losses - linear.constant - cycles.losses(linear).sum(axis=0)).sum()
        if self._gap(best, relaxed.bound, relaxed) - by_curvature <= limits.rounding * abs(relaxed.bound):
            return best
        mixed = graph.arcs_of(relaxed.mixed)
        if len(mixed) > limits.rounded_arcs:
            return best
        near, _ = relaxed.paths.near_best(np.inf, len(mixed) + limits.core_arcs)
        arcs = np.vstack([near, mixed, graph.arcs_of(cycles)])
        core = Core(graph, np.unique(arcs, axis=0), linear, budget, relaxed.allowed, self._penalty)
        plan, _ = core.solve(best.plan, limits.rounding * abs(relaxed.bound), limits.nodes // 4)
        return self._better(best, scored(self._losses, plan), budget)

    def _proof(self, relaxed: Relaxed, budget: Floats, best: Score, limits: Limits) -> tuple[Score, float]:
        """The best plan, and a bound on the total cost with the penalty for being more overdue than is allowed."""
        fleet, bound, tolerance = self._fleet, relaxed.bound, PROVEN * self._scale
        gap = self._gap(best, bound, relaxed)
        if gap <= tolerance or fleet.size > limits.proof_arcs:
            return best, bound
        arcs, margin = relaxed.paths.near_best(gap + tolerance, limits.proof_arcs)
        if margin < gap:
            return best, bound
        arcs = np.unique(np.vstack([arcs, self._graph.arcs_of(Cycles.of(fleet, best.plan))]), axis=0)
        core = Core(self._graph, arcs, self._losses.minorant, budget, relaxed.allowed, self._penalty)
        work, latest, seen = Allowance(limits.proof_work), best, set()
        while work.left > 0 and self._gap(best, bound, relaxed) > tolerance:
            q = Cycles.of(fleet, latest.plan).q
            years = [year for year in range(fleet.years) if (year, q[..., year].tobytes()) not in seen]
            if not years:  # The limit on nodes stopped the last search.
                break
            for year in years:
                seen.add((year, q[..., year].tobytes()))
                core.add_cut(year, self._losses.cut(year, q[..., year], latest.losses[year]))
            work.charge(len(arcs) + len(seen))
            plan, found = core.solve(best.plan, tolerance / 2, limits.nodes)
            latest, bound = scored(self._losses, plan), max(bound, found)
            best = self._better(best, latest, budget)
        return best, bound

    def _gap(self, score: Score, bound: float, relaxed: Relaxed) -> float:
        return score.total_cost + self._penalty * max(score.overdue - relaxed.allowed, 0) - bound

    @staticmethod
    def _better(best: Score, other: Score, budget: Floats) -> Score:
        return other if other.fits(budget) and other.rank < best.rank else best
