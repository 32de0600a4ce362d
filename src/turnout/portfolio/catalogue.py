"""The actions on offer, with costs that add up exactly."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask, firsts
from turnout.assets.components import Inventory
from turnout.errors import TurnoutError

MOST_UNITS = 2**62
NO_SETUP = -1

Amounts = Mapping[str, Decimal | None] | None

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Every action, numbered. Costs are whole numbers of a unit for each resource, so that sums are exact."""

    resources: Sequence[str]
    units: Sequence[Fraction]
    names: Sequence[str]
    component: Ints
    """The one that each action acts on."""
    after: Floats
    """The failure probability that each action leaves, with the columns of `System.q`."""
    cost: Ints
    """A row for each action and a column for each resource."""
    decided: Ints
    """The actions that every portfolio takes."""
    setup_stations: Sequence[str]
    setup_cost: Ints
    """A row for each of those stations. It is paid once if any action is taken there."""
    setup_of: Ints
    """For each action, the row of its station's set-up, or `NO_SETUP`."""

    @cached_property
    def unpaid_setup_of(self) -> Ints:
        """As `setup_of`, without the set-ups that the decided actions pay for."""
        return np.where(np.isin(self.setup_of, self.setup_of[self.decided]), NO_SETUP, self.setup_of)

    @cached_property
    def committed(self) -> Ints:
        """The cost of the decided actions, with their set-ups."""
        return self.cost_alone(self.decided)

    def setups_of(self, actions: Ints) -> Ints:
        """The set-ups that these actions need, each once."""
        return np.setdiff1d(self.setup_of[actions], NO_SETUP)

    def cost_alone(self, actions: Ints) -> Ints:
        """The cost of these actions and their set-ups, if nothing else is done."""
        return self.cost[actions].sum(axis=0) + self.setup_cost[self.setups_of(actions)].sum(axis=0)

    def setups_needed(self, actions: Ints, taken: Mask) -> tuple[Ints, Mask]:
        """The unpaid set-ups of some open actions, and which of them each row of `taken` needs."""
        setup = self.unpaid_setup_of[actions]
        order = np.argsort(setup)[np.count_nonzero(setup == NO_SETUP) :]
        starts = firsts(setup[order])
        return setup[order][starts], np.logical_or.reduceat(taken[:, order], starts, axis=1)

    def cost_of(self, actions: Ints, taken: Mask) -> Ints:
        """What each row of `taken`, which says which of these open actions it takes, adds to the committed cost."""
        setups, needed = self.setups_needed(actions, taken)
        return taken @ self.cost[actions] + needed @ self.setup_cost[setups]

    def amounts(self, cost: Ints) -> Floats:
        """Costs in the user's units."""
        rows = [
            [whole / unit.denominator for whole, unit in zip(row, self.units, strict=True)] for row in cost.tolist()
        ]
        return np.array(rows, float).reshape(cost.shape)

    def left_of(self, budget: Amounts) -> Ints:
        """What a budget leaves after the decided actions."""
        limits = (self.cost.sum(axis=0) + self.setup_cost.sum(axis=0)).tolist()
        for index, resource in enumerate(self.resources):
            if (amount := (budget or {}).get(resource)) is not None:
                limits[index] = min(limits[index], math.floor(Fraction(amount) / self.units[index]))
        return np.maximum(np.array(limits, np.int64) - self.committed, 0)

    def applied(self, q: Floats, actions: Ints) -> Floats:
        """The failure probabilities once these actions are taken."""
        q = q.copy()
        q[self.component[actions]] = self.after[actions]
        return q


def catalogue_of(inventory: Inventory, resources: Sequence[str]) -> Catalogue:
    """Numbers the actions component by component, and the set-ups that cost something and that some action needs."""
    components = inventory.components
    actions = [(number, action) for number, component in enumerate(components) for action in component.actions]
    stations = [components[number].station for number, _ in actions]
    with_setup = [station for station in dict.fromkeys(stations) if any(inventory.setups.get(station, ()))]
    setup_in = {station: row for row, station in enumerate(with_setup)}

    costs = [*(action.cost for _, action in actions), *(inventory.setups[station] for station in with_setup)]
    columns = [[Fraction(cost[index]) for cost in costs] for index in range(len(resources))]
    units = [_unit(column, resource) for column, resource in zip(columns, resources, strict=True)]
    whole = [[math.ceil(amount / unit) for amount in column] for column, unit in zip(columns, units, strict=True)]
    action_cost, setup_cost = np.split(np.array(whole, np.int64).T, [len(actions)])
    after = [inventory.row_of(components[number], action) for number, action in actions]
    return Catalogue(
        resources,
        units,
        names=[action.name for _, action in actions],
        component=np.array([number for number, _ in actions], np.int64),
        after=np.array(after, float).reshape(-1, inventory.columns),
        cost=action_cost,
        decided=np.flatnonzero([action.decided for _, action in actions]),
        setup_stations=with_setup,
        setup_cost=setup_cost,
        setup_of=np.array([setup_in.get(station, NO_SETUP) for station in stations], np.int64),
    )


def _unit(amounts: Sequence[Fraction], resource: str) -> Fraction:
    """The largest 1/n of which all amounts are multiples, unless their sum would then overflow."""
    exact = parts = math.lcm(*(amount.denominator for amount in amounts))
    total = sum(amounts)
    if total >= MOST_UNITS:
        raise TurnoutError(f'The amounts of "{resource}" add up to more than {MOST_UNITS:.1e}. Use a larger unit.')
    if total * parts >= MOST_UNITS:
        parts = 10 ** (len(str(MOST_UNITS // total)) - 1)
    if parts != exact:
        log.warning('The amounts of "%s" have too many digits to add, and are rounded up to %g.', resource, 1 / parts)
    return Fraction(1, parts)
