"""Lets a flow draw on several nodes, or end at several, by the textbook's super-source and super-sink."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil

from turnout.network.graph import Link
from turnout.routing.demand import Passage
from turnout.routing.route_graphs import RouteGraph


def with_feeders(
    links: Mapping[str, Link], passages: Sequence[Passage], graphs: Sequence[RouteGraph], flow_factor: Fraction
) -> tuple[dict[str, Link], dict[str, Fraction]]:
    """The links, and each node's supply (positive) or demand (negative) with the flows scaled by `flow_factor`.

    An end of several nodes becomes a node of its own, with a one-way link to or from each that can carry all the flow.
    """
    nodes_of: dict[tuple[str, bool], set[str]] = defaultdict(set)
    amounts: dict[tuple[str, bool], Fraction] = defaultdict(Fraction)
    for passage, graph in zip(passages, graphs, strict=True):
        if passage.flow is not None:
            nodes_of[passage.origin, True].update(step.tail for step in graph.steps if step.first)
            nodes_of[passage.destination, False].update(step.head for step in graph.steps if step.last)
            for end in ((passage.origin, True), (passage.destination, False)):
                amounts[end] += Fraction(str(passage.flow)) * flow_factor
    links = dict(links)
    balance: dict[str, Fraction] = defaultdict(Fraction)
    for (place, supplies), amount in amounts.items():
        hub, *others = nodes = sorted(nodes_of[place, supplies])
        if others:
            hub = f"\t{place}\t{supplies}"  # No user's name holds a tab.
            for node in nodes:
                name, ends = f"{hub}\t{node}", (hub, node) if supplies else (node, hub)
                links[name] = Link(name, *ends, directed=True, capacity=float(2 * ceil(amount)))
        balance[hub] += amount if supplies else -amount
    return links, dict(balance)
