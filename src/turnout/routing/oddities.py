"""What looks wrong in a network, judged by its tracks alone."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from turnout.network.graph import Medium, Network, NetworkKind, Oddity
from turnout.network.sources.tracks import turn
from turnout.routing.moves import Railway

TOUCHING = 2.0  # Metres: under half the distance between parallel tracks.

KINK = "Tracks with a kink sharper than the turning limit; routes do pass, since the limit applies at nodes only"
BLOCKED = "Nodes that a train cannot pass from one of their tracks, within the turning limit"
NO_MOVE = "Nodes that a train cannot pass from one of their tracks, by the stated moves"
GAP = f"Track ends within {TOUCHING:g} m of another, but not joined to it"
APART = "Parts that are not joined to the largest, by one of their nodes"
ONE_WAY_TRAP = "Nodes that one-way roads let traffic only reach, or only leave"
UNSUPPLIED = "Junctions that no source reaches, past pumps and one-way valves"
LONELY = "Nodes without any link"


def oddities(network: Network) -> list[Oddity]:
    graph = nx.MultiGraph()
    graph.add_nodes_from(node.name for node in network.nodes)
    graph.add_edges_from((link.start, link.end) for link in network.links)
    found = [*network.oddities, *_parts(network, graph)]
    if network.kind != NetworkKind.ROUTES and (network.max_turn_angle < 180 or network.stated_moves):
        found += [*_kinks(network), *_blocked(network)]
    if network.medium != Medium.UNSTATED and network.directed:
        found += _one_way_traps(network)
    return found + list(_gaps(network, graph) if network.kind == NetworkKind.LAYOUTS else ())


def _parts(network: Network, graph: nx.MultiGraph) -> Iterator[Oddity]:
    inside = {node.name for node in network.nodes if node.station in network.inside}
    parts = sorted((part for part in nx.connected_components(graph) if part & inside), key=lambda p: (-len(p), min(p)))
    for part in parts[1:]:
        yield Oddity(APART, min(part & inside), f"{len(part)} nodes") if len(part) > 1 else Oddity(LONELY, min(part))


def _one_way_traps(network: Network) -> Iterator[Oddity]:
    """Nodes that are joined to the rest, but which the one-way links cut off even when nothing has failed."""
    graph = nx.DiGraph((link.start, link.end) for link in network.links)
    graph.add_edges_from((link.end, link.start) for link in network.links if not link.directed)
    if network.medium == Medium.ROADS:
        kind, main = ONE_WAY_TRAP, max(nx.strongly_connected_components(graph), key=len)
    else:
        sources = [node for node in network.landmarks if node in graph]
        kind, main = UNSUPPLIED, {node for layer in nx.bfs_layers(graph, sources) for node in layer}
    for part in nx.weakly_connected_components(graph):
        if part & main:
            yield from (Oddity(kind, node) for node in sorted(part - main))


def _kinks(network: Network) -> Iterator[Oddity]:
    for link in network.local_links:
        steps = [(a, b) for a, b in pairwise(zip(link.xs, link.ys, strict=True)) if a != b]
        headings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in steps]
        run = 0.0
        for step, pair in zip(steps, pairwise(headings), strict=False):
            run += math.dist(*step)
            if (angle := turn(*pair)) > network.max_turn_angle:
                yield Oddity(KINK, link.name, f"{angle:.0f}°, {run:,.0f} m from {link.start}")


def _blocked(network: Network) -> Iterator[Oddity]:
    railway = Railway(network)
    origins = defaultdict(list)
    for number, (arc, onward) in enumerate(zip(railway.arcs, railway.onward, strict=True)):
        is_open = number % 2 == 0 or not arc.link.directed
        has_exit = any(other != number ^ 1 for other in railway.leaving[arc.head])
        if is_open and has_exit and not onward and network.station_of[arc.head] in network.inside:
            origins[arc.head].append(arc.tail)
    for node, tails in sorted(origins.items()):
        kind = NO_MOVE if node in network.stated_moves else BLOCKED
        yield Oddity(kind, node, f"from {' and '.join(sorted(set(tails)))}")


def _gaps(network: Network, graph: nx.MultiGraph) -> Iterator[Oddity]:
    ends = [node for node in network.nodes if graph.degree(node.name) == 1 and node.station in network.nearby]
    places = np.array([(node.x, node.y) for node in ends], float).reshape(-1, 2)
    for one, other in sorted(KDTree(places).query_pairs(TOUCHING)):
        ids = [ends[end].map_id.partition("/")[0] for end in (one, other)]
        at_one_buffer_stop = ids[0] and ids[0] == ids[1]
        if not at_one_buffer_stop and not graph.has_edge(ends[one].name, ends[other].name):
            yield Oddity(GAP, ends[one].name, f"{math.dist(places[one], places[other]):.1f} m from {ends[other].name}")
