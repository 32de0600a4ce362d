"""Each component's best life cycle at given prices, by dynamic programming, for all components at once.

A life cycle is a path. Its nodes are (origin, year): the component is about to be acted on, and dates from that
*origin*, which is either as installed or a renewal in some year. An *arc* takes an action in one year and lasts until
the next action, or to the end. So an arc fixes the age and the effect in all its years, and has a cost of its own.
A renewal's arcs are the same from every origin. For a renewal in year 1 and an overhaul in year 3, of 5:

    start ── nothing ──▶ (installed, 1) ── renew ──▶ (renewed in 1, 3) ── overhaul ──▶ (renewed in 1, 5), the end

This is the network of equipment replacement: Bellman (1955), Equipment replacement policy.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.programme.accounts import Cycles
from turnout.programme.fleet import NONE, Fleet
from turnout.programme.losses import Linear

INSTALLED = 0
"""The first origin. The renewals follow, year by year and slot by slot."""
COMPONENT, ORIGIN, SLOT, YEAR, UNTIL = range(5)
"""The columns of an array of arcs. The origin is that after the action. An arc from the start has the slot `NONE`."""


@dataclass(frozen=True, eq=False)
class Graph:
    """What the life cycles of a fleet are at any prices. Components lie along the last axis."""

    fleet: Fleet

    @cached_property
    def renewals(self) -> int:
        """The slots that renew."""
        return int(self.fleet.renews.sum())

    def origin(self, slot: Ints | int, year: Ints | int) -> Ints:
        return np.asarray(year * self.renewals + slot)

    def origins_before(self, year: int) -> slice:
        return slice(0, 1 + year * self.renewals)

    @cached_property
    def origins(self) -> tuple[Ints, Ints]:
        """The slot and the year of each."""
        years, slots = np.divmod(np.arange(self.fleet.years * self.renewals), max(self.renewals, 1))
        return np.append(NONE, slots + 1), np.append(0, years)

    @cached_property
    def wear(self) -> Floats:
        """By origin, year and component."""
        age = self._age_at_start[:, None] + np.arange(self.fleet.years)[:, None]
        return self.fleet.wear(np.arange(self.fleet.size), np.maximum(age, 0))

    @cached_property
    def at_end(self) -> tuple[Floats, Mask]:
        """By origin and component: the residual value that it adds, as a present value, and whether it is too old."""
        fleet, age = self.fleet, self._age_at_start + self.fleet.years
        slots = np.where(self.origins[0][:, None] == NONE, fleet.renewal, self.origins[0][:, None])
        value = fleet.value_left(np.arange(fleet.size), slots, age) * fleet.discount[-1]
        return value - value[INSTALLED], age > fleet.max_age

    @cached_property
    def next_pinned(self) -> Ints:
        """For each year, the first from then on with a decided action; the end if there is none."""
        fleet = self.fleet
        pinned = np.where(fleet.pinned.T != NONE, np.arange(fleet.years)[:, None], fleet.years)
        return np.minimum.accumulate(np.vstack([pinned, np.full(fleet.size, fleet.years)])[::-1])[::-1]

    @cached_property
    def _age_at_start(self) -> Floats:
        """By origin and component. That of a later renewal is negative."""
        return np.vstack([self.fleet.age, np.repeat(-self.origins[1][1:, None], self.fleet.size, axis=1)])

    def arcs_of(self, cycles: Cycles) -> Ints:
        """The arcs of these paths."""
        years = self.fleet.years
        acts = np.column_stack(
            [np.where(cycles.plan != NONE, np.arange(years), years), np.full(len(cycles.plan), years)]
        )
        next_action = np.minimum.accumulate(acts[:, ::-1], axis=1)[:, ::-1]
        origin = np.where(cycles.renewed < 0, INSTALLED, self.origin(cycles.slots_in(cycles.renewed), cycles.renewed))
        row, year = np.nonzero(cycles.plan)
        starts = _arcs(cycles.components, INSTALLED, NONE, 0, next_action[:, 0])
        acting = _arcs(
            cycles.components[row], origin[row, year], cycles.plan[row, year], year, next_action[row, year + 1]
        )
        return np.vstack([starts, acting])

    def cycles_through(self, arcs: Ints) -> Cycles:
        """For each arc, a cycle that agrees with it from its year until its end."""
        plan, rows = np.zeros((len(arcs), self.fleet.years), np.int64), np.arange(len(arcs))
        slots, years = (column[arcs[:, ORIGIN]] for column in self.origins)
        plan[rows, years] = slots
        plan[rows, arcs[:, YEAR]] = arcs[:, SLOT]
        return Cycles(self.fleet, arcs[:, COMPONENT], plan)


def _arcs(*columns: Ints | int) -> Ints:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.int64)


class Paths:
    """The shortest paths. `prices` are by slot, year and component, and infinite where the action cannot be taken."""

    def __init__(self, graph: Graph, linear: Linear, prices: Floats, overdue_price: float) -> None:
        fleet = graph.fleet
        self.graph, self._fleet, self._prices = graph, fleet, prices
        repairs = (fleet.faults * fleet.repair_cost[:, None])[..., None] * fleet.discount[1:]
        self._by_wear = np.ascontiguousarray((linear.by_slot + repairs).transpose(1, 2, 0))
        self._late = overdue_price * (np.arange(fleet.years)[:, None] >= fleet.renew_by)

        residual, is_too_old = graph.at_end
        # For each node, the least cost from there to the end, and the slot and the end of that path's first arc.
        self._to_end = np.full((len(residual), fleet.years + 1, fleet.size), np.inf)
        self._to_end[:, -1] = overdue_price * is_too_old - residual
        self._slot, self._until = np.zeros((2, *self._to_end.shape), np.int16)
        for year in reversed(range(fleet.years)):
            before = graph.origins_before(year)
            for slot, origins in self._choices(year):
                onward = self._costs(slot, year, origins)
                onward += self._to_end[origins, year + 1 :]
                least, first = _least(onward)
                is_better = least < self._to_end[before, year]
                np.copyto(self._to_end[before, year], least, where=is_better)
                np.copyto(self._slot[before, year], slot, where=is_better)
                np.copyto(self._until[before, year], year + 1 + first, casting="same_kind", where=is_better)
        self.least, self._first_year = (one[0] for one in _least(self._start_costs() + self._to_end[:1]))

    @cached_property
    def plan(self) -> Ints:
        """Each component's best cycle."""
        plan, origin, due = self._fleet.no_plan, np.full(self._fleet.size, INSTALLED), self._first_year.copy()
        for year in range(self._fleet.years):
            acting = np.flatnonzero(due == year)
            node = origin[acting], year, acting
            plan[acting, year], due[acting] = self._slot[node], self._until[node]
            renewed = acting[self._fleet.renews[plan[acting, year]]]
            origin[renewed] = self.graph.origin(plan[renewed, year], year)
        return plan

    def near_best(self, margin: float, most: int) -> tuple[Ints, float]:
        """The arcs of all paths that cost less than the component's best plus a margin, and that margin.

        It is lowered as far as is needed to leave at most so many arcs.
        """
        arcs, excesses = np.zeros((0, 5), np.int64), np.zeros(0)
        for slot, year, origins, first_end, excess in self._excesses():
            origin, until, component = places = np.nonzero(excess < margin)
            arcs = np.vstack([arcs, _arcs(component, origins.start + origin, slot, year, first_end + until)])
            excesses = np.append(excesses, excess[places])
            if len(arcs) > most:
                margin = float(np.partition(excesses, most)[most])
                arcs, excesses = arcs[excesses < margin], excesses[excesses < margin]
        return arcs, max(margin, 0.0)

    def _excesses(self) -> Iterator[tuple[int, int, slice, int, Floats]]:
        """For each arc, by how much the best path through it costs more than the best of all."""
        from_start = np.full(self._to_end.shape, np.inf)
        from_start[:1] = self._start_costs()
        yield NONE, 0, slice(0, 1), 0, from_start[:1] + self._to_end[:1] - self.least
        for year in range(self._fleet.years):
            arrived = from_start[self.graph.origins_before(year), year]
            for slot, origins in self._choices(year):
                reached = self._costs(slot, year, origins)
                reached += arrived.min(axis=0) if self._fleet.renews[slot] else arrived[:, None]
                np.minimum(from_start[origins, year + 1 :], reached, out=from_start[origins, year + 1 :])
                yield slot, year, origins, year + 1, reached + self._to_end[origins, year + 1 :] - self.least

    def _choices(self, year: int) -> Iterator[tuple[int, slice]]:
        """Each slot that anyone can take in this year, with the origins after it."""
        for slot in range(1, len(self._fleet.renews)):
            if np.isfinite(self._prices[slot, year]).any():
                renewed = int(self.graph.origin(slot, year))
                yield slot, slice(renewed, renewed + 1) if self._fleet.renews[slot] else self.graph.origins_before(year)

    def _costs(self, slot: int, year: int, origins: slice) -> Floats:
        """Of the arcs that take this action: by origin, end (from the next year on) and component."""
        fleet = self._fleet
        in_force = np.arange(fleet.years - year)[:, None] < fleet.life[:, slot]
        by_wear = np.where(in_force, self._by_wear[slot, year:], self._by_wear[NONE, year:])
        costs = self.graph.wear[origins, year:] * by_wear
        costs += in_force * fleet.upkeep[:, slot] * fleet.discount[year + 1 :, None]
        if origins.start == INSTALLED:
            costs[INSTALLED] += self._late[year:]
        costs[:, 0] += self._prices[slot, year]
        if not fleet.renews[slot]:
            costs[:, -1] -= fleet.value_left(np.arange(fleet.size), slot, fleet.years - year) * fleet.discount[-1]
        for end in range(1, costs.shape[1]):  # Quicker than `cumsum` along a middle axis.
            costs[:, end] += costs[:, end - 1]
        return self._stopping_at_pinned(costs, year + 1)

    def _start_costs(self) -> Floats:
        """Likewise for doing nothing, until each year from 0 on."""
        yearly = self.graph.wear[INSTALLED] * self._by_wear[NONE] + self._late
        return self._stopping_at_pinned(np.vstack([np.zeros(self._fleet.size), yearly]).cumsum(axis=0)[None], 0)

    def _stopping_at_pinned(self, costs: Floats, first_end: int) -> Floats:
        """No arc passes over a decided action."""
        costs[:, np.arange(first_end, self._fleet.years + 1)[:, None] > self.graph.next_pinned[first_end]] = np.inf
        return costs


def _least(costs: Floats) -> tuple[Floats, Ints]:
    """The least along the middle axis, and its place. Of equal ones it is the last, so that no work is done in vain."""
    least, place = costs[:, 0].copy(), np.zeros(costs[:, 0].shape, np.int64)
    for end in range(1, costs.shape[1]):
        np.copyto(place, end, where=costs[:, end] <= least)
        np.minimum(least, costs[:, end], out=least)
    return least, place
