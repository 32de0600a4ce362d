"""What a user says of a programme, checked: the ages and lives that it needs, decided work, and an own programme."""

import logging
from collections.abc import Sequence

import numpy as np

from turnout.arrays import Ints
from turnout.assets.components import Inventory
from turnout.errors import TurnoutError, caveat, listing, refuse_all
from turnout.inputs.ages import year_in
from turnout.inputs.tables import Row
from turnout.programme.accounts import spending
from turnout.programme.fleet import NONE, Fleet, faults_a_year, fleet_of, within
from turnout.study.slices import Horizon
from turnout.text import Names

log = logging.getLogger(__name__)


def checked_fleet(inventory: Inventory, horizon: Horizon) -> Fleet:
    if not any(one.actions for one in inventory.components):
        raise TurnoutError(
            "programme: nothing that can fail has an action. Give failure figures under components, and "
            "components.action_types, such as {renew: {renews: true, life: 40, cost: 150000}}."
        )
    fleet = fleet_of(inventory, horizon)
    if not fleet.has_ages and (fleet.renews.any() or horizon.programme.max_age):
        raise TurnoutError(
            f"programme: {'a renewal' if fleet.renews.any() else 'max_age'} needs ages, but no component has a year. "
            "Give components.table the column installed, or give components.installed for all."
        )
    _check_pinned(fleet)
    _warn_of_idle_figures(inventory, fleet)
    return fleet


def _check_pinned(fleet: Fleet) -> None:
    spent, faults = spending(fleet, fleet.pinned), []
    for year, resource in np.argwhere(~within(spent, fleet.budget)).tolist():
        names = [fleet.components[one].name for one in np.flatnonzero(fleet.pinned[:, year]).tolist()]
        faults.append(
            f"programme.budget: the actions decided for {fleet.start + year} ({listing(names)}) need "
            f'{spent[year, resource]:,.12g} of "{fleet.horizon.resources[resource]}" with any set-ups, but there is '
            f"only {fleet.budget[year, resource]:,.12g}. Raise it, or change a year in components.actions."
        )
    refuse_all(faults, "The budget cannot pay for what is decided")


def _warn_of_idle_figures(inventory: Inventory, fleet: Fleet) -> None:
    components = fleet.components
    lasting = {action.name for one in components for action in one.actions if not action.life}
    if lasting and not fleet.horizon.default_life:
        caveat(
            log,
            f"No life is given for {listing(sorted(lasting))}, which is taken to last to the programme's end, and to "
            "be worth nothing then. Give it a life, or give economics.years.",
        )
    if unbilled := [one.name for one in components if one.repair_cost and faults_a_year(inventory, one) is None]:
        caveat(
            log,
            f"No repairs are billed for {listing(unbilled, 3)}, whose faults a year are unknown. "
            "Give failure_frequency or repair_hours.",
        )
    if fleet.renews.any() and not any(one.ageing for one in components):
        caveat(
            log,
            "Nothing fails more often with age, so a renewal saves only what its effect says. "
            "Give components.ageing, or for roads and pipes components.links.ageing.",
        )
    if inventory.has_unit_costs:
        caveat(log, "The study gives no cost, so each action costs 1. Give components.cost, or a column cost.")


def own_plan(rows: Sequence[Row], fleet: Fleet) -> Ints:
    """From the rows of a table `year,component[,action]`."""
    number = {one.name: at for at, one in enumerate(fleet.components)}
    known, plan = Names("component that can fail", number), fleet.no_plan
    known.require((row.name("component"), row.place) for row in rows)
    for row in rows:
        component, year = number[known.find(row.name("component"), row.place)], int(year_in(row, "year") or 0)
        if fault := fleet.horizon.programme.outside(year):
            raise row.error(f"the year {fault}." if year else "the year is missing.")
        if plan[component, year - fleet.start] != NONE:
            raise row.error(f'"{row.text("component")}" is given twice for {year}, but takes one action a year.')
        plan[component, year - fleet.start] = _named_slot(row, fleet, component)
    return plan


def _named_slot(row: Row, fleet: Fleet, component: int) -> int:
    name = fleet.components[component].name
    slots = {action.name: slot for slot, action in enumerate(fleet.actions[component]) if action}
    if row.text("action"):
        return slots[Names(f'action of "{name}" called', slots).find(row.text("action"), row.place)]
    if len(slots) != 1:
        raise row.error(
            f'"{name}" has the actions {listing(slots)}. Say which in a column "action".'
            if slots
            else f'"{name}" has no action.'
        )
    return next(iter(slots.values()))
