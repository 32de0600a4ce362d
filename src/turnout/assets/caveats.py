"""What a study may say of its components, but seldom means. Each is said beside the answer."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from turnout.assets.components import REINFORCE, Component
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.components import ActionStatement, Columns, Quantity, Statement
from turnout.inputs.tables import Row
from turnout.network.graph import Network, NetworkKind
from turnout.study.components import ComponentSettings, under

log = logging.getLogger(__name__)


def warn_of_certain_failures(components: Sequence[Component], conditions: Sequence[str]) -> None:
    if certain := [one.name for one in components if one.failure_probability == 1 and not one.estimated]:
        caveat(
            log,
            f"The failure probability of {listing(certain, 3)} is 1, which means out of use all the time. "
            "For one per cent, write 0.01 or 1%.",
        )
    for index, condition in enumerate(conditions, 1):
        if certain := [one.name for one in components if one.failure_probability < one.probabilities[index] == 1]:
            caveat(
                log,
                f'Under "{condition}", the failure probability of {listing(certain, 3)} is 1, as given or by the '
                "condition's factor. That means out of use whenever it holds.",
            )


def warn_of_missing_data(stated: Mapping[str, Statement], rows: Mapping[str, Row], network: Network) -> None:
    """A component without failure data never fails, so a gap in a register would pass for a perfect switch."""
    silent = {name: said for name, said in stated.items() if Quantity.FAILURE_PROBABILITY not in said.quantities}
    if no_hours := [name for name, statement in silent.items() if statement.get(Quantity.FAILURE_FREQUENCY)]:
        caveat(log, f"These have failures a year but no repair_hours, and never fail: {listing(no_hours)}.")
    if not rows or network.kind != NetworkKind.LAYOUTS:
        return
    switches = [name for name in stated if network.degrees[name] > 2]
    if missing := [name for name in switches if name in silent and name not in no_hours]:
        caveat(
            log,
            f"{len(missing):,} of the {len(switches):,} switches have no failure data, and never fail: "
            f"{listing(missing, 3)}. failure_frequency and repair_hours under components would hold for them.",
        )


def warn_of_unused_frequencies(stated: Mapping[str, Statement], rows: Mapping[str, Row], columns: Columns) -> None:
    """A row's failures a year look as if they replaced the default probability, but need repair hours for that."""
    unused = []
    for name, row in rows.items():
        statement = stated[name]
        if statement.get(Quantity.FAILURE_PROBABILITY) is not None and statement.get(Quantity.REPAIR_HOURS) is None:
            said = columns.component(row)
            if said.get(Quantity.FAILURE_FREQUENCY) and Quantity.FAILURE_PROBABILITY not in said.quantities:
                unused.append(name)
    if unused:
        caveat(
            log, f"These have failures a year but no repair_hours, and keep the default probability: {listing(unused)}."
        )


def check_empty_register(table: Path, has_defaults: bool) -> None:
    """An export that went wrong must not pass for a network in which nothing fails."""
    if not isinstance(table, Path):  # A program may well hand over no rows.
        return
    if not has_defaults:
        raise TurnoutError(
            f"{table}: the table has no rows, and the study gives no default for failures, so nothing could fail. "
            "Fill the table, or take it out of the study."
        )
    caveat(log, f"{table.name} has no rows, so every component has the study's defaults.")


def warn_of_overridden_prices(
    settings: ComponentSettings,
    offered: Mapping[str, Sequence[ActionStatement]],
    rows: Mapping[str, Row],
    action_rows: Sequence[tuple[str, Row]],
    network: Network,
) -> None:
    """A price in the study is only a default. Changing it does nothing if the tables have one for every action."""
    links, types = {link.name for link in network.links}, {name.casefold(): name for name in settings.action_types}
    listed = {(name, (row.text("action") or REINFORCE).casefold()): row for name, row in action_rows}
    is_used: dict[str, bool] = {}
    for name, actions in offered.items():
        for action in actions:
            if kind := types.get(action.name.casefold()):
                prices = {f"action_types.{kind}.cost": settings.action_types[kind].cost}
            elif name in links:
                prices = {"links.cost": settings.links.cost, "links.cost_per_length": settings.links.cost_per_length}
            else:
                prices = {"cost": settings.cost}
            row, action_row = rows.get(name), listed.get((name, action.name.casefold()))
            for key, price in prices.items():
                for resource in price or ():
                    in_register = row and row.text(under(kind, resource) if kind else resource)
                    place = f"components.{key}" + ("" if resource == "cost" else f".{resource}")
                    is_used[place] = is_used.get(place) or not (
                        in_register or (action_row and action_row.text(resource))
                    )
    for place in (place for place, used in is_used.items() if not used):
        log.warning("%s changes nothing, since the tables give that price for every component.", place)
