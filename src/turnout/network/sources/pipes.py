"""A water network and its customers, from an EPANET file."""

import logging
from dataclasses import replace
from pathlib import Path

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.epanet import LinkKind, NodeKind, WaterFile
from turnout.inputs.tables import Row
from turnout.network.graph import SUPPLY, WHOLE, Link, Medium, Network, Node, Terminal
from turnout.progress import muted
from turnout.study.network import NetworkSettings

log = logging.getLogger(__name__)


def pipe_network(file: WaterFile) -> Network:
    """With all links, even the closed ones, and no supply yet. Coordinates serve only the map."""
    path, names, given = file.path, _node_names(file), file.links
    if renamed := [f'"{node_id}" is called "{name}"' for node_id, name in names.items() if node_id != name]:
        log.warning("%s: since its own name is taken, the node %s.", path, listing(renamed))
    nodes = tuple(
        Node(names[node_id], x=node.at[0], y=node.at[1]) if node.at else Node(names[node_id])
        for node_id, node in file.nodes.items()
    )
    links = []
    for link in given:
        start, end = file.nodes[link.start].at, file.nodes[link.end].at
        xs, ys = zip(start, *link.vertices, end, strict=True) if start and end else ((), ())
        links.append(Link(link.name, names[link.start], names[link.end], link.one_way, None, link.length, xs, ys))
    joined = {end for link in given for end in (link.start, link.end)}
    for node_id, node in file.nodes.items():
        if node_id not in joined:
            log.warning('%s: no pipe, pump or valve leads to the node "%s".', node.line.place, node_id)
            break
    return Network(nodes, tuple(links), max_turn_angle=180, medium=Medium.PIPES)


def in_operation(network: Network, file: WaterFile, settings: NetworkSettings) -> Network:
    """Applies the file's closed links and its supply, as far as the study's keys have left them to it."""
    network = _with_supply(_with_statuses(network, file, settings), file)
    if file.ignored:
        first, *others = file.ignored
        more = f", and {len(others):,} more like it" if others else ""
        log.warning("%s The line is ignored%s.", first, more)
    return network


def _with_statuses(network: Network, file: WaterFile, settings: NetworkSettings) -> Network:
    left = {link.name for link in network.links}
    closed = {link.name: link.id for link in file.links if link.closed and link.name in left}
    if closed and settings.closed_links is None:
        caveat(
            log,
            f"Links that {file.path.name} marks as closed count as open: {listing(closed)}. "
            "`closed_links: out` under network takes them out.",
        )
    if settings.closed_links != "out":
        return network
    if switched := [name for name, link_id in closed.items() if link_id in file.controlled]:
        caveat(log, f"These closed links are taken out, though a control or a rule may open them: {listing(switched)}.")
    kept, gone = ([link for link in network.links if (link.name in closed) == is_gone] for is_gone in (False, True))
    return replace(network, links=tuple(kept), gone_links=(*network.gone_links, *gone))


def _with_supply(network: Network, file: WaterFile) -> Network:
    """The study's own terminal of that name, or else all nodes at which water enters."""
    names, inflows = _node_names(file), [node_id for node_id, demand in file.demands.items() if demand < 0]
    stated = [one for one in network.terminals if one.name.casefold() == SUPPLY.casefold()]
    stores = [node_id for node_id, node in file.nodes.items() if node.kind != NodeKind.JUNCTION]
    sources = stated[0].nodes if stated else tuple(sorted(names[node_id] for node_id in (*stores, *inflows)))
    if inflows and not stated:
        caveat(
            log,
            f"Junctions with a negative demand count as supply, without a limit: {listing(inflows)}. "
            f"`terminals: {{{SUPPLY}: [...]}}` under network names the sources instead.",
        )
    supply = [Terminal(SUPPLY, sources)] if sources else []
    return replace(network, terminals=(*supply, *(one for one in network.terminals if one not in stated)))


def _node_names(file: WaterFile) -> dict[str, str]:
    """A node is called by its ID. If that could mean something else, its kind goes in front: `Reservoir Supply`."""
    prefixes = tuple(f"{kind} " for kind in (*LinkKind, *NodeKind))
    return {
        node_id: f"{node.kind} {node_id}"
        if node_id.casefold() in (SUPPLY.casefold(), WHOLE) or node_id.startswith(prefixes)
        else node_id
        for node_id, node in file.nodes.items()
    }


def customer_rows(path: Path, network: Network) -> list[Row]:
    """Each junction with a demand, as a row of a traffic table. One that is a source itself needs no route."""
    with muted():  # Reading the network has given the file's warnings.
        file = WaterFile(path)
    names, demands, sources = _node_names(file), file.demands, set(network.landmarks)
    if not sources:
        raise TurnoutError(
            f"{path}: the file has no reservoir, no tank and no negative demand, so nothing supplies its junctions. "
            f"Name the sources under network, as `terminals: {{{SUPPLY}: [...]}}`."
        )
    if (factor := file.demand_multiplier) != 1:
        log.warning("%s: the demand multiplier, %s, is not applied.", path, factor)
    if at_source := [node_id for node_id, demand in demands.items() if demand > 0 and names[node_id] in sources]:
        log.warning("These are part of the supply, so their own demands are left out: %s.", listing(at_source))
    customers = {node_id: demand for node_id, demand in demands.items() if demand > 0 and names[node_id] not in sources}
    if not customers:
        raise TurnoutError(f"{path}: no junction has a demand. Give some, or list the customers in traffic.table.")
    joined = {end for link in file.links for end in (link.start, link.end)}
    if alone := [node_id for node_id in customers if node_id not in joined]:
        raise file.nodes[alone[0]].line.error(
            f"no pipe, pump or valve leads to these junctions with a demand: {listing(alone)}. Is the file cut short?"
        )
    return [
        Row(file.nodes[node_id].line.place, {"origin": SUPPLY, "destination": names[node_id], "volume": demand})
        for node_id, demand in customers.items()
    ]
