"""The inventory of a study: its defaults and tables, resolved against the network into components and actions.

Statements lie in layers, each completed by the one beneath it:

    a row of the actions table  >  a row of the components table  >  the records  >  the defaults for nodes or links

A support takes the defaults for nodes.
`read_inventory` goes through them from the bottom, and only then makes each `Component` and `Action`.
A new number needs a `Quantity` with its parser, and its meaning in `_component` or `_action`.
"""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from turnout.assets.caveats import (
    warn_of_certain_failures,
    warn_of_missing_data,
    warn_of_shared_names,
    warn_of_unused_frequencies,
)
from turnout.assets.components import NORMAL, REINFORCE, Action, Component, Condition, Estimates, Inventory
from turnout.assets.recorded import covered, with_estimates
from turnout.assets.register import ComponentNames, under_network_names
from turnout.assets.supports import all_needs, stations_served
from turnout.errors import TurnoutError, caveat, listing, suggestion
from turnout.inputs.components import (
    ActionStatement,
    Columns,
    Quantity,
    Statement,
    Status,
    parse_defaults,
    read_need_rows,
)
from turnout.inputs.tables import Row
from turnout.network.graph import WHOLE, Network, NetworkKind
from turnout.routing.demand import Demand
from turnout.study.components import ComponentSettings, ConditionSettings, LinkDefaults, under
from turnout.text import Names

Conditions = Mapping[str, ConditionSettings]

log = logging.getLogger(__name__)


def read_inventory(
    settings: ComponentSettings,
    conditions: Conditions,
    network: Network,
    demand: Demand,
    resources: Sequence[str],
    has_setups: bool,
    estimates: Estimates | None = None,
    station_aliases: Mapping[str, str] | None = None,
) -> Inventory:
    """The components that can fail, with their needs: those of the table in its order, then the others."""
    columns = Columns(resources, list(conditions))
    rows, action_rows, need_rows = _read_tables(settings, columns, network, station_aliases or {})
    needs = all_needs(need_rows, network, [row.name("component") for row in rows])
    served = stations_served(needs, network)

    defaults = _defaults(settings, network, demand)
    defaults |= dict.fromkeys([*served, *_off_the_routes(network, rows)], parse_defaults(settings, "components"))
    known = Names("component", {*network.station_of, *defaults})
    rows_inside, rows_outside = _by_component(rows, known, network)
    row_of = dict(rows_inside)
    recorded = covered(settings.records, defaults, _never_failing(network, demand), row_of, network)
    defaults = with_estimates(defaults, recorded, estimates, conditions)
    stated = _with_rows(defaults, rows_inside, columns)
    fallible = {name: said for name, said in stated.items() if said.get(Quantity.FAILURE_PROBABILITY) is not None}

    actions_inside, actions_outside = _by_component(action_rows, known, network)
    typed = _typed_actions(settings, fallible, row_of, columns, network)
    listed = _listed_actions(fallible, typed, actions_inside, columns)
    good = _already_good({name: fallible[name] for name in fallible if name not in listed}, row_of, conditions)
    offered = {name: [*([] if name in good else _own_action(said)), *typed[name]] for name, said in fallible.items()}
    as_stated = offered | listed
    offered = _with_unit_costs(as_stated, resources)

    needs_outside = [name for name in sorted(needs) if _lies_outside(name, network)]
    if outside := dict.fromkeys(rows_outside + actions_outside + needs_outside):
        log.warning("These lie outside the study area and never fail, whatever the tables say: %s.", listing(outside))
    if not fallible:
        log.warning("Nothing can fail: the study gives no failure_probability.")
    elif sound := sorted(served.keys() - fallible.keys() - needs.keys()):
        log.warning("These supports have no failure_probability, and never fail: %s.", listing(sound))
    warn_of_missing_data(stated, row_of, network)
    warn_of_unused_frequencies(stated, row_of, columns)

    paying = {name for name, actions in offered.items() if actions and has_setups}
    stations = network.station_of | _stations_of_supports(served, row_of, network, paying)
    components = tuple(
        _component(name, stations.get(name, WHOLE), said, offered[name], conditions, resources)
        for name, said in fallible.items()
    )
    given = {name for name, row in rows_inside if _overrides_records(columns.component(row), stated[name])}
    components = tuple(
        replace(one, recorded=True, estimated=one.name not in given) if one.name in recorded else one
        for one in components
    )
    warn_of_certain_failures(components, list(conditions))
    that_fail = {name: needs[name] & fallible.keys() for name in sorted(needs) if name not in needs_outside}
    return Inventory(
        components,
        _with_normal(conditions),
        {name: tuple(sorted(needed)) for name, needed in that_fail.items() if needed},
        has_unit_costs=offered is not as_stated,
    )


def _read_tables(
    settings: ComponentSettings, columns: Columns, network: Network, station_aliases: Mapping[str, str]
) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows of the components, actions and needs tables, with the components as the network calls them."""
    rows, action_rows = columns.component_rows(settings), columns.action_rows(settings)
    need_rows = read_need_rows(settings)
    names = ComponentNames(network, settings.aliases, station_aliases)
    listed = Names("component", (row.name("component") for row in rows))
    if network.kind == NetworkKind.ROUTES:  # Its table may list components that are on no route.
        supports = listed.names
    else:
        supports = {name for row in need_rows if (name := listed.get(row.text("needs")))}
        supports |= {row.text("component") for row in need_rows if not names.match(row.text("component"))}
    rows, action_rows = under_network_names([rows, action_rows], names, supports, settings.unmatched == "skip")
    rows, action_rows = _once_for_both_directions(rows, network), _once_for_both_directions(action_rows, network)
    warn_of_shared_names([*rows, *action_rows], network)
    known_supports = Names("support", supports)
    for index, row in enumerate(need_rows):
        found = {
            key: names.match(row.text(key)) for key in ("component", "needs") if not known_supports.get(row.text(key))
        }
        need_rows[index] = replace(row, cells=row.cells | {key: name for key, name in found.items() if name})
    return rows, action_rows, need_rows


def _once_for_both_directions(rows: Sequence[Row], network: Network) -> list[Row]:
    """A link that was made of two opposite rows may have a row for each, if they say the same."""
    paired = {link.name for link in network.links if link.opposite}
    first: dict[tuple[str, str], Row] = {}
    kept = []
    for row in rows:
        name = row.text("component")
        earlier = first.setdefault((name, row.text("action")), row) if name in paired else row
        if earlier is row:
            kept.append(row)
        elif differing := [key for key in row.cells | earlier.cells if row.text(key) != earlier.text(key)]:
            raise row.error(
                f'both directions of "{name}" are one link, but {earlier.place} gives it another {min(differing)}.'
            )
    return kept


def _already_good(fallible: Mapping[str, Statement], rows: Mapping[str, Row], conditions: Conditions) -> set[str]:
    """Those that fail less often than the default action would leave them. A row's own such action is a fault."""
    good = [
        name
        for name, stated in fallible.items()
        if (stated.get(Quantity.REINFORCED_PROBABILITY) or 0) > _under_normal(stated, conditions)
        and not (name in rows and rows[name].text(Quantity.REINFORCED_PROBABILITY))
    ]
    if good:
        log.warning(
            "These are already better than the default reinforced_probability, and have no default action: %s.",
            listing(good),
        )
    return set(good)


def _overrides_records(said: Statement, stated: Statement) -> bool:
    """Whether a row gives a probability of its own, outright or by its failures a year."""
    has_frequency = said.get(Quantity.FAILURE_FREQUENCY) is not None
    return said.get(Quantity.FAILURE_PROBABILITY) is not None or (has_frequency and stated.is_yearly_mean)


def _with_normal(conditions: Conditions) -> tuple[Condition, ...]:
    others = [Condition(name, condition.share or 0.0) for name, condition in conditions.items()]
    return (Condition(NORMAL, max(1 - math.fsum(one.share for one in others), 0.0)), *others)


def _stations_of_supports(
    served: Mapping[str, Sequence[str]], rows: Mapping[str, Row], network: Network, paying: Collection[str]
) -> dict[str, str]:
    """The station that a support's row gives, or else the first that it serves. It matters if `paying` a set-up."""
    known = Names("station in the study area", network.area)
    stations, guessed, ignored = {}, [], []
    placed = (row for name, row in rows.items() if name in served and row.text("station"))
    known.require((row.text("station"), row.place) for row in placed)
    for name, row in rows.items():
        given = row.text("station")
        if name not in served:
            if given and known.get(given) != network.station_of.get(name, WHOLE):
                ignored.append(name)
        elif given:
            stations[name] = known.find(given, row.place)
        else:
            stations[name] = (served[name] or network.area)[0]
            if len(served[name]) > 1 and name in paying:
                guessed.append(f"{name} in {stations[name]}")
    if ignored:
        log.warning(
            "The column station places only supports. These stay where the network has them: %s.", listing(ignored)
        )
    if guessed:
        caveat(
            log,
            f"A support that serves several stations needs the set-up of the first: {listing(guessed)}. "
            "The column station of components.table can name another.",
        )
    return stations


def _lies_outside(name: str, network: Network) -> bool:
    return name in network.station_of and network.station_of[name] not in network.inside


def _defaults(settings: ComponentSettings, network: Network, demand: Demand) -> dict[str, Statement]:
    """What the study's defaults say of each node and link in the area."""
    for_node = parse_defaults(settings, "components")
    defaults = {
        node.name: for_node for node in network.nodes if node.station in network.inside and not node.is_platform
    }
    for_terminal = Statement(for_node.place, {Quantity.FAILURE_PROBABILITY: None}, {}).over(for_node)
    defaults |= dict.fromkeys(_never_failing(network, demand) & defaults.keys(), for_terminal)
    if network.kind != NetworkKind.ROUTES:
        defaults |= _link_defaults(settings.links, network)
    return defaults


def _link_defaults(settings: LinkDefaults, network: Network) -> dict[str, Statement]:
    place, links = "components.links", network.local_links
    if settings.cost_per_length is None and settings.failure_frequency_per_length is None:
        return dict.fromkeys((link.name for link in links), parse_defaults(settings, place))
    if bare := [link.name for link in links if link.length is None]:
        raise TurnoutError(f"{place}: an amount per length needs lengths or coordinates, which {listing(bare)} lack.")
    if settings.failure_frequency_per_length is not None and settings.failure_probability is not None:
        log.warning("%s: failure_probability holds, whatever failure_frequency_per_length says.", place)
    return {link.name: parse_defaults(settings, f"{place}, {link.name}", link.length or 0.0) for link in links}


def _never_failing(network: Network, demand: Demand) -> set[str]:
    """In a network of links, a node at which traffic starts or ends fails only if a row says so."""
    if network.kind != NetworkKind.LINKS:
        return set()
    return {end for leg in demand.legs for one in leg.passages for end in (one.origin, one.destination)}


def _off_the_routes(network: Network, rows: Sequence[Row]) -> list[str]:
    """The table's components that are in no network. Only a table of routes allows such, unless they are supports."""
    if network.kind != NetworkKind.ROUTES:
        return []
    on_routes = Names("component", (node.name for node in network.nodes if node.station in network.inside))
    return [row.name("component") for row in rows if not on_routes.get(row.name("component"))]


def _by_component(rows: Sequence[Row], known: Names, network: Network) -> tuple[list[tuple[str, Row]], list[str]]:
    """The rows about the study area, each with the component that it means; and the components named outside it."""
    inside, outside = [], []
    for row in rows:
        name = known.find(row.name("component"), row.place)
        if _lies_outside(name, network):
            outside.append(name)
        else:
            inside.append((name, row))
    return inside, outside


def _with_rows(
    defaults: Mapping[str, Statement], rows: Sequence[tuple[str, Row]], columns: Columns
) -> dict[str, Statement]:
    """Each row over its component's defaults, followed by the components that have no row."""
    stated: dict[str, Statement] = {}
    for name, row in rows:
        if name in stated:
            raise row.error(f'the component "{name}" is given twice.')
        said = columns.component(row)
        stated[name] = said.over(defaults[name])
        never_fails = stated[name].get(Quantity.FAILURE_PROBABILITY) is None
        if never_fails and said.gives_action:
            given = "an effect" if said.get(Quantity.REINFORCED_PROBABILITY) is None else "a reinforced_probability"
            raise row.error(f'"{name}" has {given} but no failure_probability.')
    return stated | {name: default for name, default in defaults.items() if name not in stated}


def _own_action(component: Statement) -> list[ActionStatement]:
    """The action that a component's own statement implies, if it does."""
    if not component.gives_action:
        return []
    return [ActionStatement(REINFORCE, Status.OPEN, component)]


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
    """The alternatives of each component in the actions table. They take the place of its own action.

    A row that names one of its `typed` actions amends that, and the others stay.
    """
    listed: dict[str, list[ActionStatement]] = {}
    for name, row in rows:
        if name not in fallible:
            raise row.error(f'"{name}" has no failure_probability, so no action can lower it.')
        said = columns.action(row)
        amended = (one.statement for one in typed[name] if one.name.casefold() == said.name.casefold())
        action = ActionStatement(
            said.name or REINFORCE, said.status, said.statement.over(next(amended, fallible[name]))
        )
        _check_alternative(row, action, listed.setdefault(name, []))
        listed[name].append(action)
    for name, alternatives in listed.items():
        named = {action.name.casefold() for action in alternatives}
        alternatives += [action for action in typed[name] if action.name.casefold() not in named]
    return listed


def _check_alternative(row: Row, action: ActionStatement, earlier: Sequence[ActionStatement]) -> None:
    if not action.statement.gives_action and action.status != Status.RULED_OUT:
        raise row.error("the action has no reinforced_probability and no effect.")
    for other in earlier:
        if other.name.casefold() == action.name.casefold():
            raise row.error(f'the action "{action.name}" is given twice for "{row.text("component")}".')
        if other.status == action.status == Status.DECIDED:
            raise row.error(
                f'both "{other.name}" and "{action.name}" are decided for "{row.text("component")}", '
                "but a component takes at most one action."
            )


def _with_unit_costs(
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


def _component(
    name: str,
    station: str,
    stated: Statement,
    offered: Sequence[ActionStatement],
    conditions: Conditions,
    resources: Sequence[str],
) -> Component:
    """An action that is decided leaves the component no other."""
    decided = [action for action in offered if action.status == Status.DECIDED]
    possible = decided or [action for action in offered if action.status == Status.OPEN]
    normal = _under_normal(stated, conditions)
    others = {
        condition: stated.under(condition, Quantity.FAILURE_PROBABILITY, otherwise=min(normal * settings.factor, 1.0))
        for condition, settings in conditions.items()
    }
    actions = tuple(_action(name, normal, others, action, resources) for action in possible)
    frequency, hours = stated.get(Quantity.FAILURE_FREQUENCY), stated.get(Quantity.REPAIR_HOURS)
    return Component(name, station, normal, frequency, actions, tuple(others.values()), hours, stated.class_name)


def _under_normal(stated: Statement, conditions: Conditions) -> float:
    """A probability that follows from failures a year is divided between the conditions, so as to keep its mean."""
    probability = stated.get(Quantity.FAILURE_PROBABILITY) or 0.0
    if not stated.is_yearly_mean or not conditions:
        return probability
    weight = 1.0
    for name, condition in conditions.items():
        share = condition.share or 0.0
        if under(name, Quantity.FAILURE_PROBABILITY) in stated.quantities:
            probability -= share * stated.under(name, Quantity.FAILURE_PROBABILITY, otherwise=0.0)
            weight -= share
        else:
            weight += share * (condition.factor - 1)
    if probability < -1e-15:
        raise TurnoutError(
            f"{stated.place}: the probabilities under the conditions alone come to more than the failures a year "
            "and the repair hours allow. Give failure_probability for the normal condition."
        )
    return min(max(probability, 0.0) / weight, 1.0) if weight > 1e-12 else 0.0


def _action(
    component: str, before: float, others: Mapping[str, float], action: ActionStatement, resources: Sequence[str]
) -> Action:
    """`before` is the failure probability under `normal`, and `others` has that under each other condition."""
    stated = action.statement
    after = stated.get(Quantity.REINFORCED_PROBABILITY)
    if after is None:
        effect = stated.get(Quantity.EFFECT) or 0.0
        after = before * (1 - effect)
    elif after > before:
        raise TurnoutError(
            f'{stated.place}: reinforcing "{component}" makes things worse: it takes {before:g} to {after:g}. '
            "Write `none` as its reinforced_probability if it has no action."
        )
    else:
        effect = 1 - after / before if before else 0.0
    in_others = tuple(q * (1 - stated.under(name, Quantity.EFFECT, otherwise=effect)) for name, q in others.items())
    for resource in resources:
        if resource not in stated.cost:
            raise TurnoutError(
                f'{stated.place}: "{component}" has an action but no amount of the resource "{resource}". '
                f'Give it in a column "{resource}", or under components.cost. Every name under portfolio.budget '
                f"and portfolio.plan is a resource.{suggestion(resource, stated.cost)}"
            )
    cost = tuple(stated.cost[resource] for resource in resources)
    return Action(action.name, after, cost, action.status == Status.DECIDED, in_others)
