"""A quick way to plan anew for each draw of the Monte Carlo: Dantzig's ranking by gain for cost.

An action is scored by what it takes off the drawn probability, times the slope of the value at the study's own
probabilities. Each component offers its action of the best score for its cost, and these are taken in that order for as
long as the budget lasts. The portfolios are then evaluated many draws at once, with large diagrams `truncated`. The
study's own portfolio is kept where the ranking does not beat it, so the regret that is found is a lower bound.

Dantzig (1957), Discrete-variable extremum problems, Operations Research 5(2).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.frontier import Frontier, plan_point
from turnout.portfolio.problem import FREE, Problem, resource_prices
from turnout.reliability.truncation import truncated

CASES_AT_ONCE = 600  # The sets of failure probabilities that one pass evaluates. More take memory.

Draw = tuple[Floats, Floats]
"""The failure probabilities of the components, and those after each action."""


@dataclass(frozen=True)
class Replanned:
    """The gains have a row for each draw, and a column for each of the frontier's `points`."""

    points: Ints
    kept: Floats
    """The gain of the frontier's own portfolio."""
    best: Floats
    """That of the best found for the draw, at no more cost."""
    chosen: Floats
    """For each component, the number of draws in whose plan it is."""
    proven: bool


def by_ranking(problem: Problem, nominal: Frontier, draws: Iterable[Draw]) -> Replanned:
    """At evenly spaced points of the frontier, and at the plan's."""
    catalogue, options, plan = problem.catalogue, nominal.options, plan_point(problem, nominal)
    most = max(problem.limits.drawn_cells // len(problem.q), problem.limits.fewest_drawn_points)
    points = np.union1d(np.linspace(0, len(nominal.value) - 1, most).round().astype(np.int64), [plan])
    listed = [options.actions[options.examples[point]] for point in points]
    ranking, at_plan = _Ranking(problem), int(np.searchsorted(points, plan))
    evaluator = truncated(problem.evaluator, problem.system.q)
    gains, chosen, waiting = [], np.zeros(len(problem.q)), iter(draws)
    while batch := list(islice(waiting, max(CASES_AT_ONCE // (2 * len(points) + 2), 1))):
        cases, plans = [], []
        for before, after in batch:
            *found, new_plan = ranking.portfolios(before, after, options.cost[points])
            cases.append(before)
            for actions in (*listed, *found, new_plan):
                taken, q = np.append(catalogue.decided, actions).astype(np.int64), before.copy()
                q[catalogue.component[taken]] = after[taken]
                cases.append(q)
            plans.append(new_plan)
        values = evaluator.values(np.dstack(cases)).reshape(len(batch), -1)
        gains.append(values[:, 1:-1] - values[:, :1])
        for value, new_plan in zip(values, plans, strict=True):
            lead = value[-1] - ranking.price(new_plan) - (value[1 + at_plan] - ranking.price(listed[at_plan]))
            chosen[catalogue.component[new_plan if lead > problem.tolerance else listed[at_plan]]] += 1
    kept, ranked = np.hsplit(np.vstack(gains), 2)
    return Replanned(points, kept, np.maximum(kept, ranked), chosen, proven=False)


class _Ranking:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.catalogue = problem, problem.catalogue
        self.actions = np.array([action for offer in problem.open_actions.values() for action in offer], np.int64)
        self.components = self.catalogue.component[self.actions]
        self.slopes = problem.evaluator.slopes(problem.q)[self.components]
        self.weights = np.maximum(self.catalogue.cost[self.actions] @ resource_prices(problem.budget)[0], FREE)
        self.in_volume = np.zeros(len(problem.budget))
        """What a unit of each resource must save to pay. It is 0 unless the plan is the one that pays best."""
        if problem.settings.pays_best and (valuation := problem.settings.valuation):
            money = self.catalogue.resources.index(valuation.resource)
            self.in_volume[money] = float(self.catalogue.units[money]) / valuation.present

    def price(self, actions: Ints) -> float:
        """Of a portfolio, in the unit of the value."""
        return float(self._running_cost(actions)[-1] @ self.in_volume)

    def portfolios(self, before: Floats, after: Floats, budgets: Ints) -> list[Ints]:
        """The actions for each budget, and last those of the plan."""
        gain = ((before[self.components] - after[self.actions]) * self.slopes).sum(axis=1)
        order = np.argsort(-gain / self.weights, kind="stable")
        order = order[gain[order] > self.problem.tolerance]
        order = order[np.sort(np.unique(self.components[order], return_index=True)[1])]
        cost = self._running_cost(self.actions[order])
        *lengths, affordable = (
            int((cost[1:] <= budget).all(axis=1).sum()) for budget in (*budgets, self.problem.plan_budget)
        )
        net = np.append(0, np.cumsum(gain[order])) - cost @ self.in_volume
        return [self.actions[order[:length]] for length in (*lengths, int(net[: affordable + 1].argmax()))]

    def _running_cost(self, actions: Ints) -> Ints:
        """Of the first 0, 1, 2 ... actions. A set-up is paid with the first that needs it."""
        cost = self.catalogue.cost[actions].copy()
        setups, first = np.unique(self.catalogue.unpaid_setup_of[actions], return_index=True)
        cost[first[setups != NO_SETUP]] += self.catalogue.setup_cost[setups[setups != NO_SETUP]]
        return np.cumsum(np.vstack([np.zeros_like(self.problem.budget), cost]), axis=0)
