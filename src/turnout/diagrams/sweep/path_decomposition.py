r"""The order in which a sweep meets a network's nodes and links: a path decomposition of small width.

The nodes enter one by one, each followed by its links to the nodes before it. The *boundary* is the nodes that have
entered and still have a link ahead. Each holds a numbered *slot*, which is free again once its last link is passed.
The *width* is the most slots in use at once. For the bridge network, in the order s, a, b, t:

                     event    slot 0  slot 1  slot 2   then leaves
       a             s          s
     / | \           a          s       a
    s  |  t          s–a        s       a
     \ | /           b          s       a       b
       b             s–b        s       a       b        s
                     a–b                a       b
                     t          t       a       b
                     a–t        t       a       b        a
                     b–t        t               b        b, t

A sweep's states grow exponentially with the width. The least width is one more than the pathwidth and NP-hard to find
(Kinnersley 1992, "The vertex separation number of a graph equals its path-width"), so a few heuristic orders compete.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

STATES_PER_NODE = 3
"""About the factor by which one more node on the boundary multiplies the states."""

Ends = tuple[str, str]
Adjacency = Mapping[str, Sequence[str]]


class Event(NamedTuple):
    """A node enters the boundary, or a link between two of its nodes is passed."""

    name: str
    slots: tuple[int, ...]
    """The node's slot, or those of the link's start and end."""
    leaving: tuple[int, ...]
    """The slots of the nodes whose last link this is."""

    @property
    def is_node(self) -> bool:
        return len(self.slots) == 1


@dataclass(frozen=True)
class PathDecomposition:
    """The events of a sweep. An event's *time* is its place among them."""

    events: list[Event]
    width: int

    @cached_property
    def boundary_sizes(self) -> list[int]:
        """The number of nodes on the boundary after each event."""
        return list(accumulate(1 if event.is_node else -len(event.leaving) for event in self.events))

    def estimated_states(self, terminals: Collection[str] = ()) -> float:
        """Until one of the `terminals` has entered, no state marks its block. That is worth about one node less."""
        states = [STATES_PER_NODE ** min(size, 100) for size in self.boundary_sizes]
        marked_from = self.first_entry(terminals)
        return sum(states[:marked_from]) / STATES_PER_NODE + sum(states[marked_from:])

    def first_entry(self, nodes: Collection[str]) -> int:
        """The time at which the first of these nodes enters."""
        return min((time for time, event in enumerate(self.events) if event.name in nodes), default=0)

    def last_entry(self, nodes: Collection[str]) -> int:
        """The time by which all these nodes have entered."""
        return max((time for time, event in enumerate(self.events) if event.name in nodes), default=0)


def narrow_decomposition(
    links: Mapping[str, Ends], origins: Collection[str], destinations: Collection[str] = ()
) -> PathDecomposition:
    """The best of some orders: breadth first from an origin and from two far ends, and a greedy variant of each.

    Give the `destinations` of a connection over two-way links. Its states are fewer until one of its ends has entered,
    so a start from the side, far from both, is then tried too.
    """
    links = {name: ends for name, ends in links.items() if ends[0] != ends[1]}  # A loop joins nothing.
    adjacent: dict[str, list[str]] = {}
    for start, end in links.values():
        adjacent.setdefault(start, []).append(end)
        adjacent.setdefault(end, []).append(start)
    from_origin = _cuthill_mckee(adjacent, [node for node in origins if node in adjacent])
    from_far_end = _cuthill_mckee(adjacent, from_origin[-1:])
    orders = [from_origin, from_far_end, _cuthill_mckee(adjacent, from_far_end[-1:])]
    terminals = {*origins, *destinations} if destinations else set()
    if terminals:
        orders.append(_cuthill_mckee(adjacent, _farthest(adjacent, terminals)))
    orders += [_greedy(adjacent, order) for order in dict.fromkeys(orders)]
    decompositions = (decompose(links, order) for order in dict.fromkeys(orders))
    return min(decompositions, key=lambda one: one.estimated_states(terminals))


def decompose(links: Mapping[str, Ends], order: Sequence[str]) -> PathDecomposition:
    """The events of a sweep that meets the nodes in this order. A node takes the lowest free slot."""
    rank = {node: index for index, node in enumerate(order)}
    links_back: dict[str, list[str]] = {node: [] for node in order}
    links_ahead = dict.fromkeys(order, 0)
    for name, ends in links.items():
        links_back[max(ends, key=rank.__getitem__)].append(name)
        for end in ends:
            links_ahead[end] += 1
    slot_of: dict[str, int] = {}
    events, width = [], 0
    for node in order:
        slot_of[node] = min(set(range(len(slot_of) + 1)).difference(slot_of.values()))
        width = max(width, len(slot_of))
        events.append(Event(node, (slot_of[node],), ()))
        # First the links whose other end is closest to leaving.
        for name in sorted(links_back[node], key=lambda name: min(links_ahead[n] for n in links[name] if n != node)):
            slots = tuple(slot_of[end] for end in links[name])
            for end in links[name]:
                links_ahead[end] -= 1
            events.append(Event(name, slots, tuple(slot_of.pop(end) for end in links[name] if not links_ahead[end])))
    return PathDecomposition(events, width)


def _cuthill_mckee(adjacent: Adjacency, first: Sequence[str]) -> tuple[str, ...]:
    """Breadth first, with each node's neighbours by rising degree. Parts that `first` does not reach come last."""
    order: list[str] = []
    seen = set()
    for seed in [*first, *adjacent]:
        if seed in seen:
            continue
        seen.add(seed)
        queue = [seed]
        for node in queue:
            new = sorted(dict.fromkeys(n for n in adjacent[node] if n not in seen), key=lambda n: len(adjacent[n]))
            seen.update(new)
            queue += new
        order += queue
    return tuple(order)


def _farthest(adjacent: Adjacency, nodes: Collection[str]) -> list[str]:
    """The node that is the most links away from all of these, and among equals has the fewest neighbours."""
    ring = farthest = [node for node in adjacent if node in nodes]
    seen = set(ring)
    while ring := list(dict.fromkeys(other for node in ring for other in adjacent[node] if other not in seen)):
        seen.update(ring)
        farthest = ring
    return sorted(farthest, key=lambda node: len(adjacent[node]))[:1]


def _greedy(adjacent: Adjacency, guide: Sequence[str]) -> tuple[str, ...]:
    """Always the neighbour that widens the boundary least; among equals, the one that the guide has first."""
    rank = {node: index for index, node in enumerate(guide)}
    neighbours_ahead = {node: set(others) for node, others in adjacent.items()}
    entered: dict[str, None] = {}
    candidates: set[str] = set()

    def growth(node: str) -> tuple[int, int]:
        staying = 1 if neighbours_ahead[node] else 0
        leaving = sum(other in entered and len(neighbours_ahead[other]) == 1 for other in set(adjacent[node]))
        return staying - leaving, rank[node]

    for seed in guide:
        if seed not in entered:
            candidates.add(seed)
        while candidates:
            node = min(candidates, key=growth)
            entered[node] = None
            for other in adjacent[node]:
                neighbours_ahead[other].discard(node)
            candidates = (candidates | neighbours_ahead[node]) - {node}
    return tuple(entered)
