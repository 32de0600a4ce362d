"""Stepwise improvement under cost curves: rules of thumb beside the best possible plan.

A step lowers one component's failure probability by a fixed amount, at a price that depends on how reliable the
component is already. Both go by the normal condition; in the others a step takes off the same share.

A rule of thumb is greedy: it gives each step to the component that leads by some measure, such as Birnbaum's
importance. A plan's efficiency is its benefit-cost ratio,

    years × yearly benefit × gain in reliability / cost.

The best plan of k steps comes from the exact search for portfolios, in which j steps on a component are one action.

Fang and Wakabayashi, Cost-benefit analysis for network reliability improvement, Meijo University.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints
from turnout.assets.components import Action
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.catalogue import catalogue_of
from turnout.portfolio.exact.blocks import find_blocks
from turnout.portfolio.exact.combine import search
from turnout.portfolio.problem import TIE, pose
from turnout.reliability.importance import importance_tables
from turnout.reliability.measures import ratio
from turnout.reliability.system import System
from turnout.study.analyses import Improvement
from turnout.study.slices import Search

BEST = ("best_reliability", "best_efficiency")
COLUMNS = (
    *("cost_curve", "strategy", "step", "component", "components", "cost", "step_cost", "reliability", "efficiency"),
    *("loss", "proven"),
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Steps:
    """A plan is the number of steps that each component takes."""

    system: System
    settings: Improvement

    @property
    def room(self) -> Ints:
        """How many steps each component can take. Those on which no traffic depends take none."""
        evaluator = self.system.evaluator
        needed = np.minimum(np.ceil(self.system.q[:, 0] / self.settings.step - 1e-9), self.settings.steps)
        room = np.zeros(len(needed), np.int64)
        for factor in evaluator.users_among(np.flatnonzero(evaluator.weights).tolist()):
            components = evaluator.factors[factor].components
            room[components] = needed[components]
        return room

    def q(self, plan: Ints) -> Floats:
        """The failure probabilities after the plan."""
        q = self.system.q.copy()
        improved = np.flatnonzero((plan > 0) & (q[:, 0] > 0))
        normal = np.maximum(q[improved, 0] - plan[improved] * self.settings.step, 0).round(15)
        q[improved] *= (normal / q[improved, 0])[:, None]
        q[improved, 0] = normal
        return q

    def reliability(self, plan: Ints) -> float:
        """The share of all traffic that gets through after the plan."""
        return float(ratio(self.system.evaluator.values(self.q(plan)[..., None])[0], self.system.at_stake))

    def price(self, curve: Sequence[Decimal], component: int, count: int) -> Decimal:
        """A step costs what the curve says of the band in which it starts."""
        band = math.floor((1 - self.system.q[component, 0]) / self.settings.step + 1e-9)
        return sum((curve[min(band + step, len(curve) - 1)] for step in range(count)), Decimal(0))

    def cost(self, curve: Sequence[Decimal], plan: Ints) -> Decimal:
        """Of all the plan's steps."""
        return sum((self.price(curve, one, plan[one]) for one in np.flatnonzero(plan).tolist()), Decimal(0))

    def efficiency(self, gain: float | Floats, cost: float | Floats) -> Floats:
        """The benefit over the years, for each unit of cost."""
        return ratio(np.multiply(gain, self.settings.years * self.settings.yearly_benefit), cost)


def improvement_table(system: System, settings: Improvement, work_limit: int) -> pd.DataFrame:
    """`improvement`: a row for each cost curve, strategy and step."""
    steps = _Steps(system, settings)
    count = min(settings.steps, int(steps.room.sum()))
    if count < settings.steps:
        log.warning("After %d of the %d steps of improvement, nothing that matters can fail.", count, settings.steps)
    measured: dict[bytes, pd.DataFrame] = {}
    rules = [name for name in settings.strategies if name not in BEST]
    by_rule: dict[str, list[Ints]] = {name: _by_rule(steps, name, count, measured) for name in rules}
    start, rows = steps.reliability(np.zeros(len(system.q), np.int64)), []
    for name, curve in settings.cost_curves.items():
        try:
            best, proven = _best_plans(steps, curve, count, work_limit), system.exact
        except OverLimit:
            log.warning('The search reached its limit: the best plans for "%s" are those of the best rule.', name)
            tried = [_by_rule(steps, "birnbaum", count, measured), *by_rule.values()]
            best, proven = _best_of(steps, curve, list(zip(*tried, strict=True))), False
        most = [steps.reliability(plan) for plan in best[BEST[0]]]
        for strategy in dict.fromkeys([*settings.strategies, BEST[0]]):
            before = np.zeros(len(system.q), np.int64)
            for step, plan in enumerate(best[strategy] if strategy in BEST else by_rule[strategy]):
                # A best plan need not extend the one before it, and then no one component makes the step.
                added = system.names[(plan - before).argmax()] if (plan >= before).all() else None
                cost, reliability = steps.cost(curve, plan), steps.reliability(plan)
                step_cost = float(cost - steps.cost(curve, before)) if added else np.nan
                efficiency = float(steps.efficiency(reliability - start, float(cost)))
                loss = most[step] - reliability if most[step] - reliability > TIE else 0.0
                names = np.repeat(np.array(system.names, object), plan)
                figures = (float(cost), step_cost, reliability, efficiency, loss, proven)
                rows.append((name, strategy, step + 1, added, names, *figures))
                before = plan
    return pd.DataFrame(rows, columns=COLUMNS)


def _by_rule(steps: _Steps, strategy: str, count: int, measured: dict[bytes, pd.DataFrame]) -> list[Ints]:
    """A tie goes to the first component in the table, and an undefined measure comes last."""
    system, room = steps.system, steps.room
    plans = [np.zeros(len(room), np.int64)]
    for _ in range(count):
        plan = plans[-1].copy()
        q = steps.q(plan)
        if strategy in ("most_reliable", "least_reliable"):
            merit = q[:, 0] if strategy == "least_reliable" else 1 - q[:, 0]
        else:
            if q.tobytes() not in measured:
                now = tuple(
                    replace(one, failure_probability=normal, in_other_conditions=tuple(others))
                    for one, (normal, *others) in zip(system.components, q.tolist(), strict=True)
                )
                table = importance_tables(replace(system, inventory=replace(system.inventory, components=now)))[0]
                measured[q.tobytes()] = table.set_index("component").loc[system.names]
            merit = np.nan_to_num(measured[q.tobytes()][strategy].to_numpy(), nan=-1)
        merit = np.where(plan < room, merit, -2)
        plan[np.isclose(merit, merit.max(), rtol=1e-10, atol=0).argmax()] += 1
        plans.append(plan)
    return plans[1:]


def _best_plans(steps: _Steps, curve: Sequence[Decimal], count: int, work_limit: int) -> dict[str, list[Ints]]:
    """Taking k steps on a component is an action. With the steps as one resource and their negative as another, a
    plan is compared only with those of as many steps."""
    system = steps.system
    most = int(steps.room.max(initial=0))
    after = {k: steps.q(np.full(len(system.q), k)) for k in range(1, most + 1)}
    components, rows = [], []
    for number, (component, room) in enumerate(zip(system.components, steps.room.tolist(), strict=True)):
        costs = {k: (Decimal(k), Decimal(-k), steps.price(curve, number, k)) for k in range(1, room + 1)}
        others = slice(1, len(system.inventory.conditions))
        actions = tuple(
            Action("", after[k][number, 0], cost, in_other_conditions=tuple(after[k][number, others]))
            for k, cost in costs.items()
        )
        rows += [after[k][number] for k in costs]
        components.append(replace(component, actions=actions))
    inventory = replace(system.inventory, components=tuple(components), setups={})  # The curve gives the whole cost.
    catalogue = catalogue_of(inventory, ("steps", "spare steps", "cost"))
    catalogue = replace(catalogue, after=np.reshape(rows, (-1, system.q.shape[1])))  # At the system's own waits.
    resources = tuple(catalogue.resources)
    settings = Search(resources, "exact", None, None, work_limit, count, listed_ties=1, pays_best=False, valuation=None)
    problem = pose(system, catalogue, settings, system.q)
    problem = replace(problem, budget=np.array([count, 0, catalogue.cost[:, 2].sum()]))
    found = search(problem, find_blocks(problem), Allowance(work_limit))
    options = found.options(np.arange(len(found.cost)))
    cost, value = catalogue.amounts(found.cost)[:, 2], found.columns[:, 0]
    best: dict[str, list[Ints]] = {name: [] for name in BEST}
    for step in range(1, count + 1):
        # Where all is gained with fewer steps, the rest would be wasted.
        full = np.flatnonzero(found.cost[:, 0] == found.cost[found.cost[:, 0] <= step, 0].max())
        for name, row in zip(BEST, _winners(steps, value[full] - problem.nothing_done, cost[full]), strict=True):
            plan, taken = np.zeros(len(system.q), np.int64), options.example(full[row])
            plan[catalogue.component[taken]] = catalogue.cost[taken, 0]
            best[name].append(plan)
    return best


def _winners(steps: _Steps, gain: Floats, cost: Floats) -> tuple[int, int]:
    """The cheapest of the most reliable, and the most efficient."""
    tied = gain >= gain.max() - TIE * steps.system.at_stake
    return int(np.where(tied, cost, np.inf).argmin()), int(np.nan_to_num(steps.efficiency(gain, cost), nan=-1).argmax())


def _best_of(steps: _Steps, curve: Sequence[Decimal], by_step: Sequence[Sequence[Ints]]) -> dict[str, list[Ints]]:
    """For each step, the best of the rules' plans."""
    best: dict[str, list[Ints]] = {name: [] for name in BEST}
    for plans in by_step:
        values = steps.system.evaluator.values(np.dstack([steps.system.q, *map(steps.q, plans)]))
        cost = np.array([float(steps.cost(curve, plan)) for plan in plans])
        for name, row in zip(BEST, _winners(steps, values[1:] - values[0], cost), strict=True):
            best[name].append(plans[row])
    return best
