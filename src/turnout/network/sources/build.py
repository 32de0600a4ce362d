"""Builds the network that a study describes."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from turnout.errors import TurnoutError, listing
from turnout.inputs.epanet import WaterFile
from turnout.inputs.layouts import read_layouts
from turnout.inputs.survey import Stops, Survey
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import WHOLE, Link, Network, NetworkKind, Node, Route, Terminal, node_names
from turnout.network.sources.changes import changed
from turnout.network.sources.legs import with_stated_legs
from turnout.network.sources.link_table import from_rows, warn_of_near_twins
from turnout.network.sources.pipes import in_operation, pipe_network
from turnout.network.sources.roads import road_network
from turnout.network.sources.tracks import contract
from turnout.study.network import DEFAULT_DETOUR, Crossings, NetworkSettings, layout_files
from turnout.text import Names

LAYOUT_CRS = "EPSG:3067"
LEGS = ("from_leg", "to_leg")

log = logging.getLogger(__name__)


def build_network(
    settings: NetworkSettings, downloads: Path, needs_capacities: bool = False, stops: Stops = ()
) -> Network:
    """Layouts that are given as addresses are read from `downloads`. `stops` are those of the study's feed."""
    if settings.routes:
        network = _from_routes(read_rows(settings.routes, ["service", "route", "component"]))
    elif settings.tntp:
        network = road_network(settings.tntp, settings.node_file)
    elif settings.epanet:
        file = WaterFile(settings.epanet)
        return in_operation(configured(pipe_network(file), settings), file, settings)
    elif settings.lines:
        from turnout.network.sources.lines import line_network  # Only these studies wait for its libraries to load.

        network = line_network(settings, needs_capacities)
    elif settings.railml:
        from turnout.network.sources.railml import railml_network

        network = railml_network(settings.railml)
    elif settings.links:
        node_columns = ["station", "x", "y", "longitude", "latitude"]
        nodes = (
            read_rows(settings.nodes, ["node"], node_columns, commonplace=node_columns[-2:]) if settings.nodes else None
        )
        of_pairs = ["road"] if settings.opposite_links == "one" else []
        columns = ["link", "capacity", "directed", "length", *of_pairs, *LEGS]
        links = read_rows(settings.links, ["from", "to"], columns, commonplace=() if settings.toes else LEGS)
        if not links and isinstance(settings.links, Path):
            raise TurnoutError(f"{settings.links}: the table has no links.")
        network = from_rows(nodes, links, needs_capacities, settings.opposite_links)
        network = with_stated_legs(network, settings.toes, settings.links)
    else:
        survey = read_points(settings, downloads, stops)
        for guess in survey.guesses:
            log.warning("%s: %s.", guess, listing(survey.doubts[guess]))
        network = from_points(survey)
    if stops and settings.max_detour is None and settings.crossings == Crossings.JOINED:
        settings = settings.model_copy(update={"max_detour": DEFAULT_DETOUR})
    return configured(network, settings)


def read_points(settings: NetworkSettings, downloads: Path, stops: Stops = ()) -> Survey:
    """The surveyed tracks of a study that has layouts or a map extract."""
    if settings.osm:
        from turnout.network.sources.osm import read_osm  # Only these studies wait for its libraries to load.

        return read_osm(settings.osm, stops)
    return replace(read_layouts(layout_files(settings, downloads)), crs="" if settings.schematic else LAYOUT_CRS)


def from_points(survey: Survey) -> Network:
    """The railway of a survey. Its area is every station whose tracks are all there."""
    nodes, links = contract(survey)
    area = sorted(survey.stations & {node.station for node in nodes})
    network = Network(tuple(nodes), tuple(links), tuple(area), NetworkKind.LAYOUTS)
    return replace(network, crs=survey.crs, credit=survey.credit, named_places=survey.named_places)


def _from_routes(rows: Sequence[Row]) -> Network:
    members: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        members.setdefault((row.name("service"), row.name("route")), []).append(row.name("component"))
    routes = tuple(Route(*key, tuple(components)) for key, components in members.items())
    names = dict.fromkeys(component for route in routes for component in route.components)
    warn_of_near_twins(names)
    # These links serve drawings and centralities only.
    pairs = sorted({tuple(sorted(pair)) for route in routes for pair in pairwise(route.components)})
    links = tuple(Link(f"{start}–{end}", start, end) for start, end in pairs if start != end)
    return Network(tuple(map(Node, names)), links, kind=NetworkKind.ROUTES, routes=routes)


def configured(network: Network, settings: NetworkSettings) -> Network:
    """Applies the study's groups, area, terminals, limits and changes to the layout."""
    stations = Names("station", {*network.members, *settings.groups})
    group_of: dict[str, str] = {}
    for group, codes in settings.groups.items():
        for code in codes:
            if group_of.setdefault(stations.get(code) or code, group) != group or (
                code != group and code in settings.groups
            ):
                raise TurnoutError(f'network.groups: "{code}" is in two groups.')
        if not any(stations.get(code) in network.members for code in (group, *codes)):
            Names("station", network.members).find(group, "network.groups")
    nodes = tuple(
        replace(node, station=group_of[node.station], code=node.station) if node.station in group_of else node
        for node in network.nodes
    )
    area = {group_of.get(station, station) for station in network.area}
    if settings.stations:
        known = Names("station", {*area, *network.area})
        known.require((station, "network.stations") for station in settings.stations)
        chosen = [known.find(station, "network.stations") for station in settings.stations]
        area = {group_of.get(station, station) for station in chosen}
    detour = _max_detour(network, settings)
    for key, limit in (("max_route_length", settings.max_route_length), ("max_detour", detour)):
        if limit is not None and (bare := [link.name for link in network.links if link.length is None]):
            raise TurnoutError(f"network.{key} needs lengths or coordinates, which {listing(bare)} lack.")
    network = replace(
        network,
        nodes=nodes,
        area=tuple(sorted(area)),
        max_turn_angle=settings.turn_limit,
        turn_angle_is_default=settings.max_turn_angle is None,
        max_route_length=settings.max_route_length,
        max_route_nodes=settings.max_route_nodes,
        crossings=settings.crossings,
        max_detour=detour,
        terminals=(*network.terminals, *_terminals(network, settings)),
        credit=settings.credit or network.credit,
    )
    return changed(network, settings)


def _max_detour(ungrouped: Network, settings: NetworkSettings) -> float | None:
    if settings.max_detour == "off":
        return None
    if settings.crossings == Crossings.INDEPENDENT:
        if settings.max_detour is not None:
            log.warning("network.max_detour is not used, since under crossings: independent a train keeps to its legs.")
        return None
    limits_legs = settings.max_route_length or settings.max_route_nodes  # A detour would make them limit whole runs.
    if settings.max_detour is None and settings.osm and len(ungrouped.area) > 1 and not limits_legs:
        return DEFAULT_DETOUR
    return settings.max_detour


def _terminals(ungrouped: Network, settings: NetworkSettings) -> tuple[Terminal, ...]:
    """A station among a terminal's nodes stands for all of its own."""
    if not settings.terminals:
        return ()
    meaning = node_names(ungrouped) | {station: station for station in ungrouped.members if station != WHOLE}
    known = Names("node", meaning)
    taken = {
        name.casefold() for name in (*meaning, *settings.groups, WHOLE, *(one.name for one in ungrouped.terminals))
    }
    known.require((part, f"network.terminals, {name}") for name, parts in settings.terminals.items() for part in parts)
    terminals = []
    for name, parts in settings.terminals.items():
        place = f"network.terminals, {name}"
        if name.casefold() in taken:
            raise TurnoutError(f"{place}: a node, a station or another terminal has this name already.")
        taken.add(name.casefold())
        nodes = {node for part in parts for node in ungrouped.nodes_at(meaning[known.find(part, place)])}
        terminals.append(Terminal(name, tuple(sorted(nodes))))
    return tuple(terminals)
