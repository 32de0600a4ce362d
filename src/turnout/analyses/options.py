"""Every action on offer beside the plan: what it saves, the price at which it breaks even, and why it is in or out.

The value is linear in each component's probabilities, and its slope there does not depend on them. So one gradient at
the plan gives, for every action a of a component i at once and exactly,

    saves = V(the plan at the other components, and a) − V(the plan at the other components) = (q_i − q_a) × (−∂V/∂q_i).

With `economics`, an action breaks even at the present value of that. Without, a saving has no price but that of the
budget: an action breaks even where it saves as much for its cost as the plan's weakest, but at no more than the
budget. Either price is less the set-up that the action alone would need.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints, Mask
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.frontier import Frontier, plan_point
from turnout.portfolio.problem import Problem
from turnout.portfolio.tables.columns import component_columns, cost_columns, frame
from turnout.reliability.evaluator import Gradient


@dataclass(frozen=True)
class _Standing:
    """How the actions stand to the plan. Each array has a row for each action."""

    in_plan: Mask
    share_of_ties: Floats
    """The share of the equally good plans that take it."""
    rival: Ints
    """The other action that the plan takes at its component, or -1."""
    saves: Floats
    setup: Ints
    """The set-up cost that the rest of the plan does not pay."""
    fits: Mask
    """Whether the plan could take it, in place of its rival, with what is left of the budget."""


def option_table(problem: Problem, frontier: Frontier) -> pd.DataFrame:
    """`options`: first the plan's actions and then the others, each by what it saves."""
    system, catalogue, valuation = problem.system, problem.catalogue, problem.settings.valuation
    standing = _standing(problem, frontier)
    money = catalogue.resources.index(valuation.resource) if valuation else 0
    price, setup = (catalogue.amounts(cost)[:, money] for cost in (catalogue.cost, standing.setup))
    worth = standing.saves * (valuation.present if valuation else _dearest_saving(problem, standing, price + setup))
    budget = float(problem.settings.plan_limits.get(catalogue.resources[money], np.nan))
    most_paid = worth if valuation else np.minimum(worth, budget)
    over_rival = np.where(standing.rival >= 0, standing.saves - standing.saves[standing.rival], np.nan)
    table = frame(
        {"component": None, "action": pd.array(list(catalogue.names), "str")},
        component_columns(problem, catalogue.component),
        cost_columns(problem, catalogue.cost),
        {
            "in_plan": standing.in_plan,
            "saves": standing.saves,
            "saves_alone": _savings(problem, system.q),
            "saves_over_planned": over_rival,
            "setup_cost": setup,
            "break_even_price": np.where(standing.saves > 0, np.maximum(most_paid - setup, 0), 0),
            "reason": pd.array(_Reasons(problem, standing, worth, price, setup).all(), "str"),
        },
    )
    order = np.lexsort((table.component.to_numpy(str), -standing.saves.astype(np.float32), ~standing.in_plan))
    return table.iloc[order].reset_index(drop=True)


def _standing(problem: Problem, frontier: Frontier) -> _Standing:
    catalogue, plan = problem.catalogue, frontier.options.take(np.array([plan_point(problem, frontier)]))
    taken, numbers = np.concatenate([plan.example(0), catalogue.decided]), np.arange(len(catalogue.names))
    share_of_ties = np.zeros(len(numbers))
    share_of_ties[plan.actions], share_of_ties[catalogue.decided] = plan.usage[0], 1
    planned_at = np.full(len(problem.q), -1)
    planned_at[catalogue.component[taken]] = taken
    planned = planned_at[catalogue.component]

    # The last row of these two is for `NO_SETUP`.
    setup_cost = np.vstack([catalogue.setup_cost, np.zeros_like(problem.budget)])
    sharing = np.bincount(catalogue.setup_of[taken] % len(setup_cost), minlength=len(setup_cost))
    is_alone = (sharing[catalogue.setup_of] == (planned >= 0)) & (catalogue.setup_of != NO_SETUP)
    setup = setup_cost[catalogue.setup_of] * is_alone[:, None]
    added = catalogue.cost + np.where(planned[:, None] >= 0, -catalogue.cost[planned], setup)
    return _Standing(
        in_plan=planned == numbers,
        share_of_ties=share_of_ties,
        rival=np.where(planned == numbers, -1, planned),
        saves=_savings(problem, catalogue.applied(problem.system.q, taken)),
        setup=setup,
        fits=(plan.cost[0] + added <= problem.plan_budget).all(axis=1),
    )


def _savings(problem: Problem, q: Floats) -> Floats:
    """What each action saves, with the other components at `q`."""
    system, catalogue = problem.system, problem.catalogue
    slopes = Gradient(system.evaluator, system.evaluator.weights, q).slopes
    return ((system.q[catalogue.component] - catalogue.after) * slopes[catalogue.component]).sum(axis=1) + 0.0


def _dearest_saving(problem: Problem, standing: _Standing, price: Floats) -> float:
    """The most that the plan pays for a unit saved, among the actions that it was free to choose. NaN if none."""
    chosen = standing.in_plan & (standing.saves > 0) & (price > 0)
    chosen[problem.catalogue.decided] = False
    return float((price[chosen] / standing.saves[chosen]).max()) if chosen.any() else np.nan


class _Reasons:
    """Why each action is in the plan or not: the first reason that holds. `worth` is what its saving is worth."""

    def __init__(self, problem: Problem, standing: _Standing, worth: Floats, price: Floats, setup: Floats) -> None:
        self.problem, self.standing, self.worth, self.price, self.setup = problem, standing, worth, price, setup
        self.catalogue, self.has_money = problem.catalogue, problem.settings.valuation is not None

    def all(self) -> list[str]:
        return [self._taken(one) if taken else self._left(one) for one, taken in enumerate(self.standing.in_plan)]

    def _taken(self, action: int) -> str:
        if action in self.catalogue.decided:
            return "It is already decided."
        tie = " An equally good plan does without it." if self.standing.share_of_ties[action] < 1 - 1e-9 else ""
        if self.has_money and self.worth[action] < self.price[action] + self.setup[action]:
            return f"It does not pay, but the plan aims to save most, and not to pay best.{tie}"
        if self.problem.settings.pays_best:
            return f"It brings more than it costs.{tie}"
        return f"It is part of the best use found for the budget{', and it pays' * self.has_money}.{tie}"

    def _left(self, action: int) -> str:
        standing, catalogue = self.standing, self.catalogue
        if action not in self.problem.open_actions.get(catalogue.component[action], ()):
            return "It does not lower the chance of a failure."
        if standing.saves[action] <= 0:
            return "It saves nothing: a failure here costs no service anything."
        if standing.share_of_ties[action] > 0:
            return "An equally good plan takes it."
        if (rival := standing.rival[action]) >= 0:
            return f'The plan takes "{catalogue.names[rival]}" here, {self._compared(action, rival)}.'
        unpaid = catalogue.unpaid_setup_of[action]
        needed = catalogue.cost[action] + (catalogue.setup_cost[unpaid] if unpaid != NO_SETUP else 0)
        with_setup = "With the station's set-up, it" if standing.setup[action].any() else "It"
        if self.has_money and self.worth[action] < self.price[action]:
            return "It does not pay: it costs more than it brings."
        if self.has_money and self.worth[action] < self.price[action] + self.setup[action]:
            return "It does not pay for the station's set-up as well."
        if (needed > self.problem.plan_budget).any():
            return f"{with_setup} takes more than the {'open' if len(catalogue.decided) else 'whole'} budget."
        if standing.fits[action]:
            return self._fitting(standing.saves[action])
        if self.has_money:
            return "It would pay, but the budget brings more elsewhere."
        if self.worth[action] < self.price[action] + self.setup[action]:
            return f"{with_setup} saves less for its cost than any action that the plan chose."
        return f"{with_setup} does not fit into what the plan leaves, and making room for it would not save more."

    def _compared(self, action: int, rival: int) -> str:
        more = self.standing.saves[action] - self.standing.saves[rival]
        if more <= 0:
            return "which saves more" if more < 0 else "which saves as much"
        if self.has_money and self.worth[action] - self.price[action] <= self.worth[rival] - self.price[rival]:
            return "which pays better"
        if self.standing.fits[action]:
            return "which saves less, though the budget allows this one"
        return "which saves less, but leaves the budget for better uses"

    def _fitting(self, saves: float) -> str:
        if saves <= self.problem.tolerance:
            return "It saves too little to tell from rounding."
        return "It would fit into the budget, but the search did not find it: the plan is not proven best."
