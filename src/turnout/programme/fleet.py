"""The components with their ages and actions, and the programme's years and money, as arrays.

Years count from 0. Each component's actions lie in *slots*: `NONE` first, then its renewals, then the others. A *plan*
is an array with a row for each component and a column for each year, which holds the slot of the action taken.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.assets.components import Action, Component, Inventory
from turnout.study.fields import HOURS_A_YEAR
from turnout.study.slices import Horizon

NONE = 0
"""The slot of no action."""
NO_SETUP = -1
ROUNDING = 1e-12  # The share by which a sum of costs may exceed a budget, since cents are no binary fractions.


@dataclass(frozen=True, eq=False)
class Fleet:
    """Unless they say otherwise, arrays have a row for each component, and a second axis for the slots."""

    components: Sequence[Component]
    horizon: Horizon
    actions: Sequence[Sequence[Action | None]]
    offered: Mask
    renews: Mask
    """Of each slot."""
    life: Floats
    """Infinite where none is given."""
    cost: Floats
    """With a third axis for the resources."""
    upkeep: Floats
    q: Floats
    """At the age of the first year, while the action is in force. The third axis has the evaluator's columns."""
    faults: Floats
    """A year, likewise. 0 where the study gives only a probability."""
    setup_of: Ints
    """The number of the component's station among `stations`, or `NO_SETUP`."""
    stations: Sequence[str]
    setup_cost: Floats
    """A row for each of `stations`, and a last one of zeros for `NO_SETUP`."""

    @property
    def size(self) -> int:
        return len(self.components)

    @property
    def years(self) -> int:
        return self.horizon.programme.years

    @property
    def start(self) -> int:
        return self.horizon.programme.start

    @property
    def money(self) -> int:
        """Its place among the resources."""
        return self.horizon.resources.index(self.horizon.valuation.resource)

    @cached_property
    def budget(self) -> Floats:
        """A row for each year and a column for each resource; infinite where there is no limit."""
        given = self.horizon.programme.budget or {}
        amounts = [
            [given.get(name, {}).get(self.start + year) for name in self.horizon.resources]
            for year in range(self.years)
        ]
        return np.array([[np.inf if one is None else one for one in row] for row in amounts], float)

    @cached_property
    def discount(self) -> Floats:
        """The present value of one at the start of each year, and at the end of the last."""
        return (1 + self.horizon.valuation.discount_rate) ** -np.arange(self.years + 1.0)

    @cached_property
    def traffic(self) -> Floats:
        """Each year's volumes, as a multiple of the study's."""
        return (1 + self.horizon.growth) ** np.arange(float(self.years))

    @cached_property
    def has_ages(self) -> bool:
        return any(one.age is not None for one in self.components)

    @cached_property
    def age(self) -> Floats:
        """In the first year."""
        return self._each(lambda one: one.age or 0)

    @cached_property
    def repair_cost(self) -> Floats:
        return self._each(lambda one: one.repair_cost)

    @cached_property
    def renew_by(self) -> Floats:
        return self._each(lambda one: np.inf if one.renew_by is None else one.renew_by - self.start)

    @property
    def max_age(self) -> float:
        given = self.horizon.programme.max_age
        return np.inf if given is None else given

    @cached_property
    def renewal(self) -> Ints:
        """Each component's cheapest renewal, or `NONE`. Its cost and life are those of the component as installed."""
        return np.where(self.offered & self.renews, self.cost[..., self.money], np.inf).argmin(axis=1)

    @cached_property
    def pinned(self) -> Ints:
        """The plan of the decided actions that have a year."""
        plan = self.no_plan
        for component, slot, action in self._decided:
            plan[component, [year - self.start for year in action.years]] = slot
        return plan

    @cached_property
    def unpinned(self) -> Ints:
        """A row (component, slot) for each decided action whose year is open."""
        rows = [(component, slot) for component, slot, action in self._decided if not action.years]
        return np.array(rows, np.int64).reshape(-1, 2)

    @property
    def no_plan(self) -> Ints:
        return np.zeros((self.size, self.years), np.int16)

    def name_of(self, component: int, slot: int) -> str:
        action = self.actions[component][slot]
        return action.name if action else ""

    def wear(self, components: Ints, age: Floats) -> Floats:
        """The failures at this age, as a multiple of the first year's. They stop growing at a probability of 1."""
        return np.exp(np.minimum(self._log_ageing[components] * (age - self.age[components]), self._cap[components]))

    def value_left(self, components: Ints, slots: Ints | int, age: Floats | Ints | int) -> Floats:
        """What actions of this age are worth, written off in a straight line. One without a life is worth nothing."""
        life = self.life[components, slots]
        return self.cost[components, slots, self.money] * np.where(np.isinf(life), 0, np.maximum(1 - age / life, 0))

    def only(self, slots: Ints) -> "Fleet":
        """The fleet in which each component is offered just this slot, and what is decided."""
        offered = np.zeros_like(self.offered)
        offered[np.arange(self.size), slots] = offered[:, NONE] = True
        for component, slot, _ in self._decided:
            offered[component, slot] = True
        return replace(self, offered=offered)

    def sample(self, step: int) -> "Fleet":
        """Every so-manyth component, with its share of the set-ups."""
        by_component = ("components", "actions", "offered", "life", "cost", "upkeep", "q", "faults", "setup_of")
        kept = {name: getattr(self, name)[::step] for name in by_component}
        return replace(self, **kept, setup_cost=self.setup_cost / step)

    @cached_property
    def _decided(self) -> list[tuple[int, int, Action]]:
        slots = ((at, slot, action) for at, row in enumerate(self.actions) for slot, action in enumerate(row))
        return [(at, slot, action) for at, slot, action in slots if action and action.decided]

    @cached_property
    def _log_ageing(self) -> Floats:
        return np.log1p(self._each(lambda one: one.ageing))

    @cached_property
    def _cap(self) -> Floats:
        return -np.log(np.maximum(self.q[:, NONE].max(axis=1), 1e-100))

    def _each(self, value: Callable[[Component], float]) -> Floats:
        return np.array([value(one) for one in self.components], float)


def within(spent: Floats, budget: Floats) -> Mask:
    return spent <= budget * (1 + ROUNDING)


def fleet_of(inventory: Inventory, horizon: Horizon) -> Fleet:
    components = inventory.components
    renewals = max(sum(action.renews for action in one.actions) for one in components)
    others = max(sum(not action.renews for action in one.actions) for one in components)
    actions = [
        [None, *_padded(one, renews=True, slots=renewals), *_padded(one, renews=False, slots=others)]
        for one in components
    ]
    free = (0,) * len(horizon.resources)

    def by_slot(value: Callable[[Component, Action | None], object]) -> Floats:
        pairs = zip(components, actions, strict=True)
        return np.array([[value(one, action) for action in row] for one, row in pairs], float)

    stations = sorted({one.station for one in components if one.actions} & inventory.setups.keys())
    number = {station: at for at, station in enumerate(stations)}
    return Fleet(
        components,
        horizon,
        actions,
        offered=np.array([[True, *(action is not None for action in row[1:])] for row in actions]),
        renews=np.array([False, *[True] * renewals, *[False] * others]),
        life=by_slot(lambda _, action: (action and (action.life or horizon.default_life)) or np.inf),
        cost=by_slot(lambda _, action: action.cost if action else free),
        upkeep=by_slot(lambda _, action: action.upkeep if action else 0),
        q=by_slot(inventory.row_of),
        faults=by_slot(lambda one, action: (faults_a_year(inventory, one) or 0) * _faults_left(inventory, one, action)),
        setup_of=np.array([number.get(one.station, NO_SETUP) for one in components]),
        stations=stations,
        setup_cost=np.array([*(inventory.setups[station] for station in stations), free], float),
    )


def _padded(component: Component, renews: bool, slots: int) -> list[Action | None]:
    found = [action for action in component.actions if action.renews == renews]
    return [*found, *[None] * (slots - len(found))]


def faults_a_year(inventory: Inventory, component: Component) -> float | None:
    """As given, or from the share of the time that the component is down and the hours of a repair."""
    if component.failure_frequency is None and component.repair_hours:
        return _mean(inventory, component.probabilities) * HOURS_A_YEAR / component.repair_hours
    return component.failure_frequency


def _faults_left(inventory: Inventory, component: Component, action: Action | None) -> float:
    """A quicker repair lowers the probability of being down, but not the number of faults."""
    before = _mean(inventory, component.probabilities) * (1 - action.repair_effect) if action else 0
    return _mean(inventory, action.probabilities) / before if action and before else 1.0


def _mean(inventory: Inventory, probabilities: Sequence[float]) -> float:
    return sum(one.share * q for one, q in zip(inventory.conditions, probabilities, strict=True))
