"""Rules of thumb: renew the oldest first, or the one that fails most often first.

To be fair to a rule, it gets the deadlines' money set aside, as late as possible, and may bring those renewals forward.
It is tried in two forms, and the cheaper counts: spending all that it can, and renewing only what passes its life
within the programme. In a study without renewals it takes the strongest action, whenever none is in force.
"""

from collections.abc import Callable

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.accounts import Cycles, Score, scored
from turnout.programme.fleet import NONE, Fleet, within
from turnout.programme.ledger import Ledger, duties_of
from turnout.programme.losses import Losses

Rule = Callable[[Cycles], Floats]
"""Each component's priority in each year, if nothing is done to it."""
RULES: dict[str, Rule] = {
    "oldest_first": lambda idle: idle.age,
    # Where the study gives no faults a year, the probability stands for them.
    "worst_first": lambda idle: idle.faults if idle.faults.any() else idle.q.sum(axis=1),
}


def usual_actions(fleet: Fleet) -> Ints:
    """The one slot that the rules use for each component."""
    if fleet.renews.any():
        return fleet.renewal
    return np.where(fleet.offered, fleet.q.sum(axis=2), np.inf).argmin(axis=1)


def by_rule(losses: Losses, rule: Rule) -> Score:
    fleet = losses.fleet
    idle = Cycles.of(fleet, fleet.no_plan)
    forms = (np.ones(fleet.size, bool), idle.is_past_life[:, -1] | idle.overdue.any(axis=1))
    scores = [scored(losses, _plan(fleet, rule(idle), np.flatnonzero(eligible))) for eligible in forms]
    return min(scores, key=lambda score: score.rank)


def _plan(fleet: Fleet, priority: Floats, eligible: Ints) -> Ints:
    ledger, slots = Ledger(fleet, fleet.budget), usual_actions(fleet)
    ledger.enter_duties(duties_of(fleet))
    eligible = eligible[(slots[eligible] != NONE) & ~fleet.pinned[eligible].any(axis=1)]
    young_enough = fleet.years - fleet.max_age
    for year in range(fleet.years):
        cycles = Cycles(fleet, eligible, ledger.plan[eligible])
        is_served = (cycles.renewed[:, year] >= 0) | (cycles.in_force[:, year] != NONE)
        waiting = eligible[~is_served & ((cycles.age[:, year] > 0) | ~fleet.renews[slots[eligible]])]
        cheapest = fleet.cost[waiting, slots[waiting]].min(axis=0, initial=np.inf)
        for component in waiting[np.argsort(-priority[waiting, year], kind="stable")].tolist():
            if not within(ledger.spent[year] + cheapest, ledger.budget[year]).all():
                break
            if ledger.open_years(component, slot := slots[component])[year]:
                set_aside = np.flatnonzero(ledger.plan[component] == slot)
                ledger.enter(component, slot, year)
                # A renewal that comes too early for `max_age` does not take the place of the one that is due.
                for later in set_aside[set_aside > year][: len(set_aside) - (year < young_enough)]:
                    ledger.enter(component, NONE, later)
    return ledger.plan
