"""A programme that was made for another study, tried in this one."""

import pandas as pd

from turnout.programme.accounts import scored
from turnout.programme.fleet import fleet_of
from turnout.programme.losses import Losses
from turnout.reliability.system import System
from turnout.study.slices import Horizon


def tried_programme(system: System, horizon: Horizon, programme: pd.DataFrame) -> tuple[float, float, list[str]]:
    """What it saves and what it spends, as present values; and the components whose action is not on offer here.

    Work in years outside the horizon is left out.
    """
    fleet = fleet_of(system.inventory, horizon)
    slots = {
        (component.name, action.name): (number, slot)
        for number, component in enumerate(fleet.components)
        for slot, action in enumerate(fleet.actions[number])
        if action
    }
    plan, lapsed = fleet.no_plan.copy(), []
    for year, component, action in zip(programme.year, programme.component, programme.action, strict=True):
        if not component or not 0 <= year - fleet.start < fleet.years:  # A set-up has no component.
            continue
        if (component, action) in slots:
            number, slot = slots[component, action]
            plan[number, year - fleet.start] = slot
        else:
            lapsed.append(component)
    losses = Losses(system.evaluator, fleet)
    idle, score = scored(losses, fleet.no_plan), scored(losses, plan)
    return idle.total_cost - score.total_cost, float(score.spent[:, fleet.money] @ fleet.discount[:-1]), lapsed
