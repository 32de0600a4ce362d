"""Says when the turning limit decides the routes in a table of links, which may hold roads as well as tracks."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from turnout.errors import caveat, listing
from turnout.network.graph import Network, NetworkKind
from turnout.routing.demand import Demand, Passage
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import RouteGraph, route_graph

MOST_SEARCHED = 3  # Of the passages whose graphs are deferred. Each passes nearly every turn of the network.

log = logging.getLogger(__name__)


def warn_of_turns(network: Network, demand: Demand, graphs: Sequence[RouteGraph]) -> None:
    """`graphs` are those of the demand's passages, in their order. Flows turn freely, and are passed over."""
    if network.kind != NetworkKind.LINKS or network.max_turn_angle >= 180:
        return
    passages = [(leg.station, passage) for leg in demand.legs for passage in leg.passages]
    by_passage = {key: graph for key, graph in zip(passages, graphs, strict=True) if key[1].flow is None}
    stored = {key: graph for key, graph in by_passage.items() if not graph.deferred}
    deferred = [key for key in by_passage if key not in stored][:MOST_SEARCHED]
    of_vehicles = [*stored.values(), *(route_graph(Railway(network), *key) for key in deferred)]
    if junctions := _junctions_without_angles(network, of_vehicles):
        caveat(
            log,
            f"For want of coordinates, trains may turn from any track onto any other at {listing(junctions, 3)}. "
            "For a railway, give the nodes' coordinates. For roads or pipes, set network.max_turn_angle to 180.",
        )
    if network.turn_angle_is_default and (barred := next(_barred_turns(network, [*stored, *deferred]), None)):
        caveat(
            log,
            f"Turns of more than {network.max_turn_angle:g} degrees are barred, as for trains, which rules out "
            f"routes such as {barred}. For roads or pipes, set network.max_turn_angle to 180; "
            f"for a railway, to {network.max_turn_angle:g}.",
        )


def _junctions_without_angles(network: Network, graphs: Sequence[RouteGraph]) -> list[str]:
    """The nodes of three links or more that some route passes on a link of unknown direction."""
    unplaced = {link.name for link in network.links if not link.xs}
    if not unplaced:
        return []
    passed = {
        step.head
        for graph in graphs
        for step in graph.steps
        if step.following and (step.link in unplaced or any(graph.steps[n].link in unplaced for n in step.following))
    }
    return sorted(node for node in passed if network.degrees[node] > 2 and node not in network.stated_moves)


def _barred_turns(network: Network, passages: Sequence[tuple[str, Passage]]) -> Iterator[str]:
    """The turns that some passage would take if there were no limit."""
    limited, free = Railway(network), Railway(replace(network, max_turn_angle=180))
    if limited.onward == free.onward:
        return
    for station, passage in passages:
        for (number, *_), states in free.moves(station, passage).following.items():
            for after, *_ in states:
                if after != number ^ 1 and after not in limited.onward[number]:
                    arc, onward = free.arcs[number], free.arcs[after]
                    if onward.head != arc.tail:
                        yield f"{arc.tail} > {arc.head} > {onward.head}"
