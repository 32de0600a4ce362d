"""The separate railways of one network, such as a main line and a light railway that run side by side but never join.

A railway is a set of tracks that are connected. The two tracks of a double line are one railway too, even where the map
shows no crossover: they are of one kind and gauge, and leave the map side by side.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import networkx as nx
import numpy as np
import shapely

from turnout.network.graph import Link, Network
from turnout.network.whereabouts import COMPASS

TRACK_SPACING = 10.0  # Metres. The tracks of a line lie about 4 m apart, and more at an island platform.
STAGGER = 1_000.0  # Metres by which an extract may cut off one track of a line before the other.


def lines_of(links: Sequence[Link]) -> np.ndarray:
    """The links' shapes, as shapely's lines."""
    xs, ys = ([one for link in links for one in getattr(link, axis)] for axis in ("xs", "ys"))
    return shapely.linestrings(xs, ys, indices=np.repeat(range(len(links)), [len(link.xs) for link in links]))


def railways_of(network: Network) -> dict[str, int]:
    """The number of each node's railway."""
    graph = nx.Graph((link.start, link.end) for link in network.links)
    graph.add_nodes_from(node.name for node in network.nodes)
    links = [link for link in network.links if link.xs]
    tracks = shapely.STRtree(lines_of(links))
    part_of = {node: number for number, part in enumerate(nx.connected_components(graph)) for node in part}
    open_ends = [
        (link, shapely.Point(link.xs[index], link.ys[index]))
        for link in links
        for end, index in ((link.start, 0), (link.end, -1))
        if network.degrees[end] == 1 and network.station_of[end] not in network.inside
    ]
    ends = shapely.STRtree([end for _, end in open_ends])
    for link, end in open_ends:
        leave_here = {part_of[open_ends[other][0].start] for other in ends.query(end, "dwithin", STAGGER)}
        for other in (links[number] for number in tracks.query(end, "dwithin", TRACK_SPACING)):
            if part_of[other.start] in leave_here and _are_alike(link, other):
                graph.add_edge(link.start, other.start)
    parts = sorted(nx.connected_components(graph), key=lambda part: (-len(part), min(part)))
    return {node: number for number, part in enumerate(parts) for node in part}


def _are_alike(one: Link, other: Link) -> bool:
    kinds = [{way.railway for way in link.ways} for link in (one, other)]
    gauges = [{gauge for way in link.ways for gauge in way.gauges} for link in (one, other)]
    return all(not first or not second or first & second for first, second in (kinds, gauges))


def with_terminals_apart(network: Network) -> Network:
    """Open ends that were grouped by their places are divided by railway. The largest railway keeps the name."""
    railway = railways_of(network)
    taken = {name.casefold() for name in network.members}
    stations: dict[str, str] = {}
    # Stations that only lie outside a smaller area, and groups, are the user's own.
    open_ends = {one for one, nodes in network.members.items() if not any(node.code for node in nodes)} - network.inside
    for terminal in sorted(one for one in open_ends if one.rstrip(" 0123456789") in COMPASS):
        ends = defaultdict(list)
        for node in network.members[terminal]:
            ends[railway[node.name]].append(node.name)
        for number in sorted(ends)[1:]:
            names = (f"{terminal.rstrip(' 0123456789')} {suffix}" for suffix in count(2))
            taken.add(name := next(name for name in names if name not in taken))
            stations |= dict.fromkeys(ends[number], name)
    nodes = (replace(node, station=stations[node.name]) if node.name in stations else node for node in network.nodes)
    return replace(network, nodes=tuple(nodes)) if stations else network
