"""A plan that is put together action by action, as a planner would: each is entered if its year can still pay."""

from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.programme.accounts import spending
from turnout.programme.fleet import NONE, Fleet, within


@dataclass(frozen=True)
class Duty:
    """A component must take one of some slots, from the first of these years to the last."""

    component: int
    slots: tuple[int, ...]
    """The cheapest comes first."""
    first: int
    last: int

    def is_met_by(self, plan: Ints) -> bool:
        return not set(self.slots).isdisjoint(plan[self.component, self.first : self.last + 1].tolist())


def duties_of(fleet: Fleet) -> list[Duty]:
    """Decided actions whose year is open, and the renewals that deadlines ask for, as far as pinned ones leave any."""
    end = fleet.years - 1
    duties = [Duty(component, (slot,), 0, end) for component, slot in fleet.unpinned.tolist()]
    young_enough = int(max(fleet.years - fleet.max_age, 0))
    is_too_old = fleet.age + fleet.years > fleet.max_age
    for component in np.flatnonzero((fleet.renewal != NONE) & (is_too_old | (fleet.renew_by <= end))).tolist():
        renewals = np.flatnonzero(fleet.offered[component] & fleet.renews)
        slots = tuple(renewals[np.argsort(fleet.cost[component, renewals, fleet.money], kind="stable")].tolist())
        if fleet.renew_by[component] <= end:
            duties.append(Duty(component, slots, 0, int(fleet.renew_by[component])))
        if is_too_old[component]:
            duties.append(Duty(component, slots, young_enough, end))
    return [duty for duty in duties if not duty.is_met_by(fleet.pinned)]


class Ledger:
    """It starts with the pinned actions."""

    def __init__(self, fleet: Fleet, budget: Floats) -> None:
        self._fleet, self.budget = fleet, budget
        self.plan, self.spent = fleet.pinned.copy(), spending(fleet, fleet.pinned)
        self._works = np.zeros((len(fleet.setup_cost), fleet.years), int)  # In each station and year.
        components, years = np.nonzero(self.plan)
        np.add.at(self._works, (fleet.setup_of[components], years), 1)

    def open_years(self, component: int, slot: int) -> Mask:
        """Those in which the component is free, and the budget has room for the action with any set-up."""
        fleet, station = self._fleet, self._fleet.setup_of[component]
        needed = fleet.cost[component, slot] + (self._works[station, :, None] == 0) * fleet.setup_cost[station]
        return within(self.spent + needed, self.budget).all(axis=1) & (self.plan[component] == NONE)

    def enter(self, component: int, slot: int, year: int) -> None:
        """Or with `NONE`, strike out what is entered."""
        fleet, station, earlier = self._fleet, self._fleet.setup_of[component], self.plan[component, year]
        had_work = self._works[station, year] > 0
        self._works[station, year] += int(slot != NONE) - int(earlier != NONE)
        self.spent[year] += fleet.cost[component, slot] - fleet.cost[component, earlier]
        self.spent[year] += (int(self._works[station, year] > 0) - int(had_work)) * fleet.setup_cost[station]
        self.plan[component, year] = slot

    def enter_duties(self, duties: list[Duty]) -> bool:
        """Each as late as it may be, the most urgent and the dearest first. Returns whether all are in time.

        One that finds no room in its years takes the first later year that has.
        """
        fleet, in_time = self._fleet, True

        def urgency(duty: Duty) -> tuple[int, int, int, float]:
            station = fleet.setup_of[duty.component]  # A station's work is kept together.
            return duty.last, len(duty.slots), station, -fleet.cost[duty.component, duty.slots[0], fleet.money]

        for duty in sorted(duties, key=urgency):
            if duty.is_met_by(self.plan):
                continue
            years = np.flatnonzero(self.open_years(duty.component, duty.slots[0]))
            timely, late = years[(years >= duty.first) & (years <= duty.last)], years[years > duty.last]
            in_time &= bool(len(timely))
            if len(timely) or len(late):
                self.enter(duty.component, duty.slots[0], timely[-1] if len(timely) else late[0])
        return in_time
