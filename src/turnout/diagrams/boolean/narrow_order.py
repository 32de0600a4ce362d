"""An order of a long run's components in which few tracks are open at once: a beam search over topological orders.

A diagram that meets the components in the order of travel must remember which of the *open* tracks can be reached:
those that lead from a node already met to one still ahead. With w of them it has up to 2^w nodes on a level. The search
adds one node at a time and keeps the BEAM best beginnings, by the sum of 2^w so far. It thus finishes one of two
parallel lines before it starts the other, but takes lines side by side where crossovers tie them together.

Inoue and Minato (2016), "Acceleration of ZDD construction for subgraph enumeration via path-width optimization".
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from turnout.diagrams.boolean.route_logic import post_order
from turnout.routing.route_graphs import Step

BEAM = 30


class _Beginning(NamedTuple):
    cost: float
    met: int
    """A bit for each node."""
    ahead: int
    """The nodes to which open tracks lead."""
    behind: int
    """How many nodes they lead from."""
    ready: tuple[int, ...]
    """The nodes that may come next."""
    trail: Any
    """The last node, and the trail before it."""


def narrow_order(steps: Sequence[Step]) -> list[str]:
    """What the steps need, from the origin on."""
    steps = _without_cycles(steps)
    nodes = _nodes(steps)
    node_of = {number: node for node, group in enumerate(nodes) for number in group}
    after = [sorted({node_of[other] for number in group for other in steps[number].following}) for group in nodes]
    before: list[list[int]] = [[] for _ in nodes]
    for node, others in enumerate(after):
        for other in others:
            before[other].append(node)
    after_bits, before_bits = ([sum(1 << node for node in group) for group in side] for side in (after, before))

    def extended(beginning: _Beginning, node: int) -> _Beginning:
        met = beginning.met | 1 << node
        ahead = (beginning.ahead | after_bits[node]) & ~met
        behind = beginning.behind + bool(after[node]) - sum(not after_bits[other] & ~met for other in before[node])
        ready = [other for other in beginning.ready if other != node]
        ready += [other for other in after[node] if not before_bits[other] & ~met]
        width = (ahead.bit_count() + behind) / 2  # Tracks that share an end count as less than two.
        return _Beginning(
            beginning.cost + 2 ** min(width, 500), met, ahead, behind, tuple(ready), (node, beginning.trail)
        )

    beam = [_Beginning(0.0, 0, 0, 0, tuple(node for node, others in enumerate(before) if not others), None)]
    for _ in nodes:
        best: dict[int, _Beginning] = {}
        for beginning in beam:  # The cheapest comes first, and what follows depends on the nodes met alone.
            for node in beginning.ready:
                if beginning.met | 1 << node not in best:
                    best[beginning.met | 1 << node] = extended(beginning, node)
        beam = heapq.nsmallest(BEAM, best.values(), key=lambda beginning: beginning.cost)
    order, trail = [], beam[0].trail
    while trail:
        node, trail = trail
        order.append(node)
    return list(
        dict.fromkeys(name for node in reversed(order) for number in nodes[node] for name in steps[number].needs)
    )


def _without_cycles(steps: Sequence[Step]) -> list[Step]:
    """Without the moves by which a depth-first search comes back to its own path."""
    graph = {number: step.following for number, step in enumerate(steps)}
    left = post_order(graph, [*(number for number, step in enumerate(steps) if step.first), *graph])
    place = {number: index for index, number in enumerate(left)}
    return [
        replace(step, following=tuple(after for after in step.following if place[after] < place[number]))
        for number, step in enumerate(steps)
    ]


def _nodes(steps: Sequence[Step]) -> list[list[int]]:
    """The steps that leave one node after the same steps, and so can be reached together."""
    earlier = defaultdict(list)
    for number, step in enumerate(steps):
        for after in step.following:
            earlier[after].append(number)
    nodes = defaultdict(list)
    for number, step in enumerate(steps):
        nodes[step.tail, *earlier[number]].append(number)
    return list(nodes.values())
