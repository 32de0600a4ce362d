"""A water network and its customers, from an EPANET file."""

import logging
from pathlib import Path

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.epanet import LinkKind, NodeKind, WaterFile
from turnout.inputs.tables import Row
from turnout.network.graph import SUPPLY, WHOLE, Link, Medium, Network, Node, Terminal

log = logging.getLogger(__name__)


def pipe_network(path: Path) -> Network:
    """Every link counts as open. Coordinates serve only the map."""
    file = WaterFile(path)
    names, given = _node_names(file), file.links()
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
    if closed := [link.name for link in given if link.closed]:
        caveat(log, f"Links that {path.name} marks as closed count as open: {listing(closed)}.")
    sources = sorted(names[node_id] for node_id, node in file.nodes.items() if node.kind != NodeKind.JUNCTION)
    terminals = (Terminal(SUPPLY, tuple(sources)),) if sources else ()
    return Network(nodes, tuple(links), max_turn_angle=180, terminals=terminals, medium=Medium.PIPES)


def _node_names(file: WaterFile) -> dict[str, str]:
    """A node is called by its ID. If that could mean something else, its kind goes in front: `Reservoir Supply`."""
    prefixes = tuple(f"{kind} " for kind in (*LinkKind, *NodeKind))
    return {
        node_id: f"{node.kind} {node_id}"
        if node_id.casefold() in (SUPPLY.casefold(), WHOLE) or node_id.startswith(prefixes)
        else node_id
        for node_id, node in file.nodes.items()
    }


def customer_rows(path: Path) -> list[Row]:
    """Each junction with a demand, as a row of a traffic table."""
    file = WaterFile(path)
    names, demands = _node_names(file), file.demands()
    if all(node.kind == NodeKind.JUNCTION for node in file.nodes.values()):
        raise TurnoutError(f"{path}: the file has no reservoir and no tank, so nothing supplies its junctions.")
    if inflows := [node_id for node_id, demand in demands.items() if demand < 0]:
        caveat(log, f"Junctions with a negative demand count as neither customers nor supply: {listing(inflows)}.")
    customers = {node_id: demand for node_id, demand in demands.items() if demand > 0}
    if not customers:
        raise TurnoutError(f"{path}: no junction has a demand. Give some, or list the customers in traffic.table.")
    joined = {end for link in file.links() for end in (link.start, link.end)}
    if alone := [node_id for node_id in customers if node_id not in joined]:
        raise file.nodes[alone[0]].line.error(
            f"no pipe, pump or valve leads to these junctions with a demand: {listing(alone)}. Is the file cut short?"
        )
    return [
        Row(file.nodes[node_id].line.place, {"origin": SUPPLY, "destination": names[node_id], "volume": demand})
        for node_id, demand in customers.items()
    ]
