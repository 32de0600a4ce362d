"""A mapped halt on plain line has no switch, and so is no station. If a table names it, it gets platforms."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from turnout.network.graph import Network, Places, Terminal
from turnout.text import Names
from turnout.traffic.gtfs.platforms import TrackIndex, platforms_of, with_platforms


def with_halts(network: Network, cells: Iterable[str], aliases: Mapping[str, str]) -> Network:
    """With a terminal for each mapped stop that these cells of a table name, and the network does not know yet."""
    stops = {name: one for one in network.named_places[::-1] if one.is_stop for name in (one.code, one.name) if name}
    mapped, known = Names("halt", stops), Places(network, {}, {})
    aliased = Names("alias", aliases)
    words = {word for cell in cells for word in (cell, *re.split(r"[;,|>→]", cell))}
    words = {aliases[alias] if (alias := aliased.get(word)) else word for word in words}
    halts = sorted({halt for word in words if not known.get(word) and (halt := mapped.get(word))})
    if not halts:
        return network
    index, of_feed = TrackIndex(network), {terminal.name for terminal in network.terminals}
    beside = {halt: index.beside(complex(stops[halt].x, stops[halt].y)) for halt in halts}
    divided = with_platforms(network, {halt: beside[halt] for halt in halts if platforms_of(halt) not in of_feed})
    nodes = {terminal.name: terminal.nodes for terminal in divided.terminals}
    added = (Terminal(halt, nodes[platforms_of(halt)]) for halt in halts if platforms_of(halt) in nodes)
    return replace(divided, terminals=(*network.terminals, *added))
