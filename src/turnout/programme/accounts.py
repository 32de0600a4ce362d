"""What a plan leads to, year by year, and what it costs in all.

An action works from the start of its year, and ends the effect of any earlier one. Actions and set-ups are paid at the
start of the year, from its budget. Losses, repairs and upkeep fall at its end, outside the budget. The total cost is
the present value of all these, less the residual value that the plan adds to that of doing nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.programme.fleet import NO_SETUP, NONE, Fleet, within
from turnout.programme.losses import Linear, Losses


@dataclass(frozen=True, eq=False)
class Cycles:
    """Life cycles, each a row of a plan. Arrays have a row for each cycle and a column for each year."""

    fleet: Fleet
    components: Ints
    """Whose each is. A component may have several, as alternatives."""
    plan: Ints

    @classmethod
    def of(cls, fleet: Fleet, plan: Ints) -> "Cycles":
        """One for each component."""
        return cls(fleet, np.arange(fleet.size), plan)

    @cached_property
    def renewed(self) -> Ints:
        """The year of the latest renewal, or -1."""
        return self._latest(self.fleet.renews[self.plan])

    @cached_property
    def acted(self) -> Ints:
        """The year of the latest action, or -1."""
        return self._latest(self.plan != NONE)

    @cached_property
    def in_force(self) -> Ints:
        """The slot of the latest action, while its life lasts."""
        slots = self.slots_in(self.acted)
        return np.where(self._years - self.acted < self.fleet.life[self._rows, slots], slots, NONE)

    @cached_property
    def age(self) -> Floats:
        return np.where(self.renewed < 0, self.fleet.age[self._rows], -self.renewed) + self._years.astype(float)

    @cached_property
    def wear(self) -> Floats:
        return self.fleet.wear(self._rows, self.age)

    @property
    def q(self) -> Floats:
        """By cycle, column of the evaluator and year."""
        return np.minimum(self.fleet.q[self._rows, self.in_force] * self.wear[..., None], 1).transpose(0, 2, 1)

    @cached_property
    def faults(self) -> Floats:
        return self.fleet.faults[self._rows, self.in_force] * self.wear

    @property
    def repairs(self) -> Floats:
        return self.faults * self.fleet.repair_cost[self._rows]

    @property
    def upkeep(self) -> Floats:
        return self.fleet.upkeep[self._rows, self.in_force]

    @property
    def paid(self) -> Floats:
        """The money for the actions, without set-ups."""
        return self.fleet.cost[self._rows, self.plan, self.fleet.money]

    @cached_property
    def built_as(self) -> Ints:
        """The slot of the renewal whose cost and life the component has."""
        return np.where(self.renewed < 0, self.fleet.renewal[self._rows], self.slots_in(self.renewed))

    @property
    def is_past_life(self) -> Mask:
        """Whether the component passes its life before the year is out."""
        return self.age >= self.fleet.life[self._rows, self.built_as]

    @cached_property
    def overdue(self) -> Ints:
        """1 for each year from `renew_by` on without a renewal, and 1 in the last year if older than `max_age`."""
        overdue = ((self.renewed < 0) & (self._years >= self.fleet.renew_by[self._rows])).astype(np.int64)
        overdue[:, -1] += self.age[:, -1] + 1 > self.fleet.max_age
        return overdue

    @cached_property
    def residual(self) -> Floats:
        """For each cycle, the value at the end that it adds to that of doing nothing."""
        fleet, components, last = self.fleet, self.components, self.in_force[:, -1]
        untouched = fleet.value_left(components, fleet.renewal[components], fleet.age[components] + fleet.years)
        of_effect = fleet.value_left(components, last, fleet.years - self.acted[:, -1]) * ~fleet.renews[last]
        return fleet.value_left(components, self.built_as[:, -1], self.age[:, -1] + 1) + of_effect - untouched

    def losses(self, linear: Linear) -> Floats:
        """The cycle's part of the linear function."""
        return self.wear * linear.by_slot[self._rows, self.in_force, self._years]

    def costs(self, linear: Linear | None = None) -> Floats:
        """Present values of all but set-ups, and of the losses if they are linear."""
        discount = self.fleet.discount
        costs = self.paid * discount[:-1] + (self.repairs + self.upkeep) * discount[1:]
        costs[:, -1] -= self.residual * discount[-1]
        return costs if linear is None else costs + self.losses(linear)

    def slots_in(self, years: Ints) -> Ints:
        """What each cycle does in these years; `NONE` for -1."""
        return np.where(years < 0, NONE, np.take_along_axis(self.plan, years, axis=1))

    def _latest(self, happens: Mask) -> Ints:
        return np.maximum.accumulate(np.where(happens, self._years, -1), axis=1)

    @property
    def _years(self) -> Ints:
        return np.arange(self.fleet.years)

    @property
    def _rows(self) -> Ints:
        return self.components[:, None]


def possessions(fleet: Fleet, plan: Ints) -> Mask:
    """For each station with a set-up, and each year, whether there is work."""
    has_work = np.zeros((len(fleet.setup_cost), fleet.years), bool)
    components, years = np.nonzero(plan)
    has_work[fleet.setup_of[components], years] = True
    return has_work[:NO_SETUP]


def spending(fleet: Fleet, plan: Ints) -> Floats:
    """On actions and set-ups: a row for each year and a column for each resource."""
    on_actions = fleet.cost[np.arange(fleet.size)[:, None], plan].sum(axis=0)
    return on_actions + possessions(fleet, plan).T @ fleet.setup_cost[:NO_SETUP]


def undone(fleet: Fleet, plan: Ints) -> list[tuple[int, int]]:
    """The component and the slot of each decided action that the plan lacks, or has in another year."""
    components, years = np.nonzero((fleet.pinned != NONE) & (fleet.pinned != plan))
    pinned = zip(components.tolist(), fleet.pinned[components, years].tolist(), strict=True)
    return [*pinned, *((component, slot) for component, slot in fleet.unpinned.tolist() if slot not in plan[component])]


@dataclass(frozen=True, eq=False)
class Score:
    """A plan with its exact cost."""

    plan: Ints
    total_cost: float
    losses: Floats
    """Of each year, as present values."""
    spent: Floats
    overdue: int
    """The components' overdue years, and the decided actions that are left undone."""

    @property
    def rank(self) -> tuple[int, float]:
        """Deadlines go before money."""
        return self.overdue, self.total_cost

    def fits(self, budget: Floats) -> bool:
        return bool(within(self.spent, budget).all())


def scored(losses: Losses, plan: Ints) -> Score:
    fleet = losses.fleet
    cycles = Cycles.of(fleet, plan)
    lost, setups = losses.at(cycles.q), fleet.setup_cost[:NO_SETUP, fleet.money] @ possessions(fleet, plan)
    total = lost.sum() + cycles.costs().sum() + setups @ fleet.discount[:-1]
    return Score(plan, float(total), lost, spending(fleet, plan), int(cycles.overdue.sum()) + len(undone(fleet, plan)))
