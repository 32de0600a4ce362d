"""From what is stated to the failure probabilities under each condition, before and after each action."""

import math
from collections.abc import Mapping, Sequence

from turnout.assets.components import NORMAL, Action, Component, Condition
from turnout.errors import TurnoutError, suggestion
from turnout.inputs.ages import OverYears
from turnout.inputs.components import ActionStatement, Quantity, Statement, Status
from turnout.study.components import Conditions, has_repair_condition, under


def with_normal(conditions: Conditions) -> tuple[Condition, ...]:
    others = [Condition(name, condition.share or 0.0) for name, condition in conditions.items()]
    return (Condition(NORMAL, max(1 - math.fsum(one.share for one in others), 0.0)), *others)


def component_of(
    name: str,
    station: str,
    stated: Statement,
    offered: Sequence[ActionStatement],
    conditions: Conditions,
    resources: Sequence[str],
    over_years: bool = False,
) -> Component:
    """An action that is decided leaves the component no other, unless there are other years."""
    decided = [] if over_years else [action for action in offered if action.status == Status.DECIDED]
    possible = decided or [action for action in offered if action.status != Status.RULED_OUT]
    normal = under_normal(stated, conditions)
    others = {
        condition: stated.under(condition, Quantity.FAILURE_PROBABILITY, otherwise=min(normal * settings.factor, 1.0))
        for condition, settings in conditions.items()
    }
    actions = tuple(_action(name, normal, others, action, resources) for action in possible)
    frequency, hours = stated.get(Quantity.FAILURE_FREQUENCY), stated.get(Quantity.REPAIR_HOURS)
    return Component(
        *(name, station, normal, frequency, actions, tuple(others.values()), hours, stated.class_name),
        installed=stated.get(OverYears.INSTALLED),
        ageing=stated.get(OverYears.AGEING) or 0.0,
        states_ageing=OverYears.AGEING in stated.quantities,
        exposure=stated.get(OverYears.EXPOSURE),
        repair_cost=stated.get(OverYears.REPAIR_COST) or 0.0,
        renew_by=int(stated.get(OverYears.RENEW_BY) or 0) or None,
    )


def under_normal(stated: Statement, conditions: Conditions) -> float:
    """A probability that follows from failures a year is divided between the conditions, so as to keep its mean."""
    probability = stated.get(Quantity.FAILURE_PROBABILITY) or 0.0
    if not stated.is_yearly_mean or not conditions:
        return probability
    weight = 1.0
    for name, condition in conditions.items():
        share = condition.share or 0.0
        if under(name, Quantity.FAILURE_PROBABILITY) in stated.quantities:
            probability -= share * stated.under(name, Quantity.FAILURE_PROBABILITY, otherwise=0.0)
            weight -= share
        else:
            weight += share * (condition.factor - 1)
    if probability < -1e-15:
        raise TurnoutError(
            f"{stated.place}: the probabilities under the conditions alone come to more than the failures a year "
            "and the repair hours allow. Give failure_probability for the normal condition."
        )
    return min(max(probability, 0.0) / weight, 1.0) if weight > 1e-12 else 0.0


def _action(
    component: str, before: float, others: Mapping[str, float], action: ActionStatement, resources: Sequence[str]
) -> Action:
    """`before` is the failure probability under `normal`, and `others` has that under each other condition."""
    stated = action.statement
    after, repair_effect = stated.get(Quantity.REINFORCED_PROBABILITY), stated.get(Quantity.REPAIR_EFFECT) or 0.0
    if has_repair_condition(others):
        repair_effect = 0.0
    quicker = 1 - repair_effect  # The time down is the faults times their length. A stated probability allows for it.
    if after is None:
        effect = stated.get(Quantity.EFFECT) or 0.0
        after = before * (1 - effect) * quicker
    elif after > before:
        raise TurnoutError(
            f'{stated.place}: reinforcing "{component}" makes things worse: it takes {before:g} to {after:g}. '
            "Write `none` as its reinforced_probability if it has no action."
        )
    else:
        effect, quicker = 1 - after / before if before else 0.0, 1.0
    in_others = tuple(
        q * (1 - stated.under(name, Quantity.EFFECT, otherwise=effect)) * quicker for name, q in others.items()
    )
    for resource in resources:
        if resource not in stated.cost:
            raise TurnoutError(
                f'{stated.place}: "{component}" has an action but no amount of the resource "{resource}". '
                f'Give it in a column "{resource}", or under components.cost. Every name under a budget '
                f"or portfolio.plan is a resource.{suggestion(resource, stated.cost)}"
            )
    cost = tuple(stated.cost[resource] for resource in resources)
    return Action(
        *(action.name, after, cost, action.status == Status.DECIDED, in_others, repair_effect),
        renews=bool(stated.get(OverYears.RENEWS)),
        life=int(stated.get(OverYears.LIFE) or 0) or None,
        upkeep=stated.get(OverYears.UPKEEP) or 0.0,
        years=action.years,
    )
