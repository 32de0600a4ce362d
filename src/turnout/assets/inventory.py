"""The inventory of a study: its defaults and tables, resolved against the network into components and actions.

Statements lie in layers, each completed by the one beneath it:

    a row of the actions table  >  a row of the components table  >  the records  >  the defaults for nodes or links

A support takes the defaults for nodes.
`read_inventory` goes through them from the bottom, and only then makes each `Component` and `Action`.
A new number needs a `Quantity` with its parser, and its meaning in `probabilities`.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from turnout.assets.actions import offered_actions, with_unit_costs
from turnout.assets.ages import ages_of, at_age
from turnout.assets.caveats import (
    check_empty_register,
    warn_of_certain_failures,
    warn_of_missing_data,
    warn_of_overridden_prices,
    warn_of_unused_frequencies,
)
from turnout.assets.components import Estimates, Inventory
from turnout.assets.origins import with_origins
from turnout.assets.probabilities import component_of, with_normal
from turnout.assets.recorded import covered, with_estimates
from turnout.assets.register import read_tables
from turnout.assets.supports import all_needs, stations_of_supports, stations_served
from turnout.errors import TurnoutError, listing
from turnout.inputs.components import Columns, Quantity, Statement, parse_defaults
from turnout.inputs.tables import Row
from turnout.network.graph import WHOLE, Network, NetworkKind
from turnout.routing.demand import Demand
from turnout.study.components import ComponentSettings, Conditions, LinkDefaults
from turnout.study.programme import Span
from turnout.text import Names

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
    programme: Span | None = None,
) -> Inventory:
    """The components that can fail, with their needs: those of the table in its order, then the others."""
    columns = Columns.of(settings, resources, list(conditions), programme)
    rows, action_rows, need_rows = read_tables(settings, columns, network, station_aliases or {})
    needs = all_needs(need_rows, network, [row.name("component") for row in rows])
    served = stations_served(needs, network)

    defaults = _defaults(settings, network, demand)
    defaults |= dict.fromkeys([*served, *_off_the_routes(network, rows)], parse_defaults(settings, "components"))
    known = Names("component", {*network.station_of, *defaults})
    rows_inside, rows_outside = _by_component(rows, known, network)
    row_of = dict(rows_inside)
    recorded = covered(settings.records, defaults, _never_failing(network, demand), row_of, network)
    defaults = with_estimates(defaults, recorded, estimates, conditions, programme)
    stated = _with_rows(defaults, rows_inside, columns)
    fallible = {name: said for name, said in stated.items() if said.get(Quantity.FAILURE_PROBABILITY) is not None}
    ages = ages_of(fallible, programme) if programme else {}
    fallible = {name: at_age(said, ages.get(name, 0)) for name, said in fallible.items()}

    actions_inside, actions_outside = _by_component(action_rows, known, network)
    as_stated = offered_actions(settings, fallible, row_of, actions_inside, columns, network, conditions)
    offered = with_unit_costs(as_stated, resources)

    needs_outside = [name for name in sorted(needs) if _lies_outside(name, network)]
    if outside := dict.fromkeys(rows_outside + actions_outside + needs_outside):
        log.warning("These lie outside the study area and never fail, whatever the tables say: %s.", listing(outside))
    if settings.table and not rows:
        check_empty_register(settings.table, bool(fallible))
    if not fallible:
        log.warning("Nothing can fail: the study gives no failure_probability.")
    elif sound := sorted(served.keys() - fallible.keys() - needs.keys()):
        log.warning("These supports have no failure_probability, and never fail: %s.", listing(sound))
    warn_of_missing_data(stated, row_of, network)
    warn_of_unused_frequencies(stated, row_of, columns)
    warn_of_overridden_prices(settings, as_stated, row_of, actions_inside, network)

    paying = {name for name, actions in offered.items() if actions and has_setups}
    stations = network.station_of | stations_of_supports(served, row_of, network, paying)
    components = tuple(
        component_of(name, stations.get(name, WHOLE), said, offered[name], conditions, resources, bool(programme))
        for name, said in fallible.items()
    )
    components = tuple(replace(one, age=ages[one.name]) for one in components) if ages else components
    given = {name for name, row in rows_inside if _overrides_records(columns.component(row), stated[name])}
    components = tuple(
        replace(one, recorded=True, estimated=one.name not in given) if one.name in recorded else one
        for one in components
    )
    components = with_origins(components, row_of, given, actions_inside)
    warn_of_certain_failures(components, list(conditions))
    that_fail = {name: needs[name] & fallible.keys() for name in sorted(needs) if name not in needs_outside}
    return Inventory(
        components,
        with_normal(conditions),
        {name: tuple(sorted(needed)) for name, needed in that_fail.items() if needed},
        has_unit_costs=offered is not as_stated,
    )


def _overrides_records(said: Statement, stated: Statement) -> bool:
    """Whether a row gives a probability of its own, outright or by its failures a year."""
    has_frequency = said.get(Quantity.FAILURE_FREQUENCY) is not None
    return said.get(Quantity.FAILURE_PROBABILITY) is not None or (has_frequency and stated.is_yearly_mean)


def _lies_outside(name: str, network: Network) -> bool:
    return name in network.station_of and network.station_of[name] not in network.inside


def _defaults(settings: ComponentSettings, network: Network, demand: Demand) -> dict[str, Statement]:
    """What the study's defaults say of each node and link in the area."""
    for_node = parse_defaults(settings, "components")
    nodes = (node for node in network.nodes if not (node.is_platform or node.is_removed))
    defaults = {node.name: for_node for node in nodes if node.station in network.inside}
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
    """In a network of links, a node at which traffic starts or ends, or a plain one, fails only if a row says so."""
    if network.kind != NetworkKind.LINKS:
        return set()
    ends = {end for leg in demand.legs for one in leg.passages for end in (one.origin, one.destination)}
    return ends | {node.name for node in network.nodes if node.is_plain}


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
