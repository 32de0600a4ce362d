"""Gives a station to the nodes for which an owner's model names none."""

import heapq
from collections import defaultdict
from dataclasses import replace

from turnout.network.graph import Network

NO_STATION = "No station"


def in_nearest_stations(network: Network) -> Network:
    """A node whose station is empty takes the nearest along the links. Those that reach none form one of their own."""
    if all(node.station for node in network.nodes):
        return network
    open_nodes = {node.name for node in network.nodes if not node.station}
    adjacent = defaultdict(list)
    for link in network.links:
        length = 1.0 if link.length is None else link.length
        adjacent[link.start].append((link.end, length))
        adjacent[link.end].append((link.start, length))
    waiting = sorted((0.0, node.station, node.name) for node in network.nodes if node.station in network.inside)
    found: dict[str, str] = {}
    while waiting:
        distance, station, name = heapq.heappop(waiting)
        if name not in found:
            found[name] = station
            for other, length in adjacent[name]:
                if other in open_nodes and other not in found:
                    heapq.heappush(waiting, (distance + length, station, other))
    nodes = (
        node if node.station else replace(node, station=found.get(node.name, NO_STATION)) for node in network.nodes
    )
    area = network.area if open_nodes <= found.keys() else tuple(sorted({*network.area, NO_STATION}))
    return replace(network, nodes=tuple(nodes), area=area)
