"""What a user says of portfolios, checked: decided actions, an own portfolio, and intervals of volumes."""

import logging
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.assets.components import Component, Inventory
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.tables import Row, read_rows
from turnout.routing.demand import Service
from turnout.study.fields import GivenTable
from turnout.study.slices import Search
from turnout.text import Names

log = logging.getLogger(__name__)


def check_decided(
    components: Sequence[Component], settings: Search, setups: Mapping[str, Sequence[Decimal]] | None = None
) -> None:
    """Refuses decided actions that the budget or the plan cannot pay for, with their stations' set-ups."""
    decided = {component.name: action for component in components for action in component.actions if action.decided}
    stations = {component.station for component in components if component.name in decided}
    setup_costs = [cost for station, cost in (setups or {}).items() if station in stations and any(cost)]
    costs = [*(action.cost for action in decided.values()), *setup_costs]
    what = f"the decided actions ({listing(decided)})" + (" and their set-ups" if setup_costs else "")
    for key, budget in (("budget", settings.budget), ("plan", settings.plan)):
        for index, resource in enumerate(settings.resources):
            needed, limit = sum(cost[index] for cost in costs), (budget or {}).get(resource)
            if limit is not None and needed > limit:
                raise TurnoutError(
                    f'portfolio.{key}: {what} need {needed} of "{resource}", '
                    f"but there is only {limit}. Raise it, or reopen an action in the actions table."
                )


def warn_of_unit_costs(inventory: Inventory, search: Search) -> None:
    """A budget that counts actions is a whole number, and no greater than theirs. Any other is likely to be money."""
    count = sum(bool(component.actions) for component in inventory.components)
    limits = [limit for limit in (*(search.budget or {}).values(), *(search.plan or {}).values()) if limit is not None]
    like_money = search.valuation is not None or any(limit > count or limit % 1 for limit in limits)
    if inventory.has_unit_costs and count and like_money:
        caveat(
            log,
            "The study gives no cost, so each action costs 1 and a budget counts actions, not money. "
            "Give components.cost, or a column cost.",
        )


def read_own(table: Path | GivenTable, components: Sequence[Component]) -> Ints:
    """The numbers of the actions that a table `component[,action]` names."""
    known = Names("component that can fail", (component.name for component in components))
    ends = np.cumsum([len(component.actions) for component in components]).tolist()
    found = {one.name: (one, end - len(one.actions)) for one, end in zip(components, ends, strict=True)}
    chosen: dict[str, int] = {}
    rows = read_rows(table, ["component"], ["action"])
    known.require((row.name("component"), row.place) for row in rows)
    for row in rows:
        component, first = found[known.find(row.name("component"), row.place)]
        if component.name in chosen:
            raise row.error(f'"{component.name}" is given twice, but a component takes at most one action.')
        chosen[component.name] = first + _named_action(row, component)
    return np.array(list(chosen.values()), np.int64)


def _named_action(row: Row, component: Component) -> int:
    names = [action.name for action in component.actions]
    if not names:
        raise row.error(f'"{component.name}" has no open or decided action.')
    if row.text("action"):
        return names.index(
            Names(f'open or decided action of "{component.name}" called', names).find(row.text("action"), row.place)
        )
    if len(names) > 1:
        raise row.error(f'"{component.name}" has the actions {listing(names)}. Say which in a column "action".')
    return 0


def volume_box(services: Sequence[Service], share: float | str) -> tuple[Floats, Floats]:
    """The least and the greatest volumes: those of the traffic table, and otherwise `share` off the given."""
    if isinstance(share, str) and all(service.low is None for service in services):
        raise TurnoutError('uncertainty.volumes is "table", but no row of the traffic table has low and high.')
    off = 0.0 if isinstance(share, str) else share
    low = [one.volume * (1 - off) if one.low is None else one.low for one in services]
    high = [one.volume * (1 + off) if one.high is None else one.high for one in services]
    return np.array(low, float), np.array(high, float)
