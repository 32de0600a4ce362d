"""Which actions each component is offered: its default one, those of `action_types`, and the actions table's."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from turnout.assets.components import REINFORCE
from turnout.assets.probabilities import under_normal
from turnout.errors import TurnoutError, listing
from turnout.inputs.ages import OverYears
from turnout.inputs.components import ActionStatement, Columns, Quantity, Statement, Status
from turnout.inputs.tables import Row
from turnout.network.graph import Network
from turnout.study.components import ComponentSettings, Conditions, has_repair_condition, under

log = logging.getLogger(__name__)


def offered_actions(
    settings: ComponentSettings,
    fallible: Mapping[str, Statement],
    row_of: Mapping[str, Row],
    action_rows: Sequence[tuple[str, Row]],
    columns: Columns,
    network: Network,
    conditions: Conditions,
) -> dict[str, list[ActionStatement]]:
    """The alternatives of each component that can fail, as they are stated."""
    typed = _typed_actions(settings, fallible, row_of, columns, network)
    listed = _listed_actions(fallible, typed, action_rows, columns)
    good = _already_good({name: fallible[name] for name in fallible if name not in listed}, row_of, conditions)
    default = {
        name: [ActionStatement("renew" if stated.get(OverYears.RENEWS) else REINFORCE, Status.OPEN, stated)]
        for name, stated in fallible.items()
        if stated.gives_action and name not in good
    }
    return {name: default.get(name, []) + typed[name] for name in fallible} | listed


def _already_good(fallible: Mapping[str, Statement], rows: Mapping[str, Row], conditions: Conditions) -> set[str]:
    """Those that fail less often than the default action would leave them. A row that states this is refused later."""
    good = [
        name
        for name, stated in fallible.items()
        if (stated.get(Quantity.REINFORCED_PROBABILITY) or 0) > under_normal(stated, conditions)
        and not (name in rows and rows[name].text(Quantity.REINFORCED_PROBABILITY))
    ]
    if good:
        log.warning(
            "These are already better than the default reinforced_probability, and have no default action: %s.",
            listing(good),
        )
    return set(good)


def _typed_actions(
    settings: ComponentSettings, fallible: Collection[str], rows: Mapping[str, Row], columns: Columns, network: Network
) -> dict[str, list[ActionStatement]]:
    """The actions that each component has from `action_types`. A link has them only if the table lists it."""
    links = {link.name for link in network.links}
    typed: dict[str, list[ActionStatement]] = {name: [] for name in fallible}
    for type_name, kind in settings.action_types.items():
        able = (name for name in fallible if name in rows or name not in links)
        found = {name: action for name in able if (action := columns.typed_action(type_name, kind, rows.get(name)))}
        if fallible and not found:
            raise TurnoutError(
                f"components.action_types.{type_name}: no component that can fail has a cost for it. Give it a cost, "
                f'or give components.table the column "{under(type_name, columns.resources[0])}".'
            )
        for name, action in found.items():
            typed[name].append(action)
    return typed


def _listed_actions(
    fallible: Mapping[str, Statement],
    typed: Mapping[str, Sequence[ActionStatement]],
    rows: Sequence[tuple[str, Row]],
    columns: Columns,
) -> dict[str, list[ActionStatement]]:
    """The alternatives of each component in the actions table. They take the place of its default action.

    A row that names one of its `typed` actions amends that, and the others stay.
    """
    listed: dict[str, list[ActionStatement]] = {}
    for name, row in rows:
        if name not in fallible:
            raise row.error(f'"{name}" has no failure_probability, so no action can lower it.')
        said = columns.action(row)
        amended = (one.statement for one in typed[name] if one.name.casefold() == said.name.casefold())
        lent = (
            fallible[name] if has_repair_condition(columns.conditions) else said.statement.defaults_from(fallible[name])
        )
        beneath = next(amended, lent)
        action = replace(said, name=said.name or REINFORCE, statement=said.statement.over(beneath))
        if columns.programme and _pins_again(row, action, listed.get(name, [])):
            continue
        _check_alternative(row, action, listed.setdefault(name, []), over_years=bool(columns.programme))
        listed[name].append(action)
    for name, alternatives in listed.items():
        named = {action.name.casefold() for action in alternatives}
        alternatives += [action for action in typed[name] if action.name.casefold() not in named]
    return listed


def _pins_again(row: Row, action: ActionStatement, earlier: list[ActionStatement]) -> bool:
    """Whether the row only pins an earlier action to one more year, which is then added to that action's."""
    for other in earlier:
        if set(action.years) & set(other.years):
            raise row.error(
                f'"{row.text("component")}" already has "{other.name}" in {action.years[0]}, '
                "but a component takes at most one action a year."
            )
    for place, other in enumerate(earlier):
        if other.name.casefold() == action.name.casefold() and action.years and other.years:
            if replace(action.statement, place=other.statement.place) != other.statement:
                raise row.error(f'{other.statement.place} gives "{action.name}" other figures. Name the two apart.')
            earlier[place] = replace(other, years=(*other.years, *action.years))
            return True
    return False


def _check_alternative(row: Row, action: ActionStatement, earlier: Sequence[ActionStatement], over_years: bool) -> None:
    if not action.statement.gives_action and action.status != Status.RULED_OUT:
        raise row.error("the action has no reinforced_probability and no effect or repair_effect.")
    for other in earlier:
        if other.name.casefold() == action.name.casefold():
            raise row.error(f'the action "{action.name}" is given twice for "{row.text("component")}".')
        if other.status == action.status == Status.DECIDED and not over_years:
            raise row.error(
                f'both "{other.name}" and "{action.name}" are decided for "{row.text("component")}", '
                "but a component takes at most one action."
            )


def with_unit_costs(
    offered: dict[str, list[ActionStatement]], resources: Sequence[str]
) -> dict[str, list[ActionStatement]]:
    """In a study that states no cost and no other resource, each action costs 1."""
    if list(resources) != ["cost"] or any(action.statement.cost for actions in offered.values() for action in actions):
        return offered
    unit = Statement("", {}, {"cost": Decimal(1)})
    return {
        name: [replace(action, statement=action.statement.over(unit)) for action in actions]
        for name, actions in offered.items()
    }
