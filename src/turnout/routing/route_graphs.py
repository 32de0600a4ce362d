"""The feasible routes of each passage, held as a graph."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import compress

from turnout.errors import TurnoutError
from turnout.network.graph import WHOLE, Network, NetworkKind
from turnout.routing.demand import Demand, Leg, Passage
from turnout.routing.moves import Moves, Railway, State, trimmed

MAX_STEPS = 1_000_000
MAX_STORED_STEPS = 150_000  # Of all the legs that may take any link: about two seconds.
SEARCHED_PER_STEP = 4  # So many links are searched in the time that it takes to make a step.


@dataclass(frozen=True)
class Step:
    """A directed track on some feasible route."""

    link: str
    tail: str
    head: str
    needs: tuple[str, ...]
    """The station's nodes and links that must work for this step."""
    following: tuple[int, ...]
    first: bool = False
    last: bool = False
    reversed: bool = False
    """The train has reversed on this track or an earlier one."""


@dataclass(frozen=True)
class RouteGraph:
    leg: int
    steps: tuple[Step, ...]
    free: bool = False
    """No turn is barred and no limit applies, so any connection is a route."""
    cyclic: bool = False
    deferred: bool = False
    """It spans the whole network, as many others do. It only holds a place, and `built` makes it for who needs it."""


def route_graphs(network: Network, demand: Demand, most_stored: int = MAX_STORED_STEPS) -> list[RouteGraph]:
    """A graph for each passage, in the order of the legs and their passages."""
    railway = Railway(network)
    spanning = [leg.station == WHOLE and not any(one.tracks for one in leg.passages) for leg in demand.legs]
    defers = _too_many_to_store(railway, list(compress(demand.legs, spanning)), most_stored)
    return [
        RouteGraph(number, (), deferred=True)
        if defers and spanning[number]
        else route_graph(railway, leg.station, passage, number)
        for number, leg in enumerate(demand.legs)
        for passage in leg.passages
    ]


def _too_many_to_store(railway: Railway, legs: Sequence[Leg], most_steps: int) -> bool:
    """Judged by the graphs of the first, the middle and the last."""
    if len(legs) <= 3 or railway.network.kind == NetworkKind.ROUTES:
        return False
    sample = (legs[0], legs[len(legs) // 2], legs[-1])
    steps = sum(len(railway.moves(WHOLE, passage).following) for leg in sample for passage in leg.passages) / 3
    return len(legs) * (steps + len(railway.network.local_links) / SEARCHED_PER_STEP) > most_steps


def built(railway: Railway, leg: Leg, graphs: Sequence[RouteGraph]) -> list[RouteGraph]:
    """The graphs of a leg's passages, with their steps even if they were deferred."""
    if not any(graph.deferred for graph in graphs):
        return list(graphs)
    made = [route_graph(railway, leg.station, passage, graphs[0].leg) for passage in leg.passages]
    railway.forget_moves()
    return made


def route_graph(railway: Railway, station: str, passage: Passage, leg: int = 0) -> RouteGraph:
    network = railway.network
    if network.kind == NetworkKind.ROUTES:
        return RouteGraph(leg, _given_steps(network, passage.origin))
    if passage.flow is not None and network.bars_turns:
        railway = Railway(network.with_free_turns)
    moves = railway.moves(station, passage)
    number = {state: index for index, state in enumerate(moves.following)}
    first = set(moves.first)
    steps = tuple(
        Step(
            railway.arcs[state[0]].link.name,
            railway.arcs[state[0]].tail,
            railway.arcs[state[0]].head,
            _needs(railway, station, state, state in first or state in moves.last),
            tuple(number[after] for after in following),
            state in first,
            state in moves.last,
            state[1] > 0,
        )
        for state, following in moves.following.items()
    )
    if passage.spared:
        steps = _sparing(steps, network, passage)
    graph = RouteGraph(leg, steps, cyclic=topological_order(steps) is None)
    if passage.flow is not None:
        return replace(graph, free=True)
    if network.max_route_length or network.max_route_nodes:
        lengths = [railway.arcs[state[0]].link.length or 0.0 for state in moves.following]
        steps = _within_limits(steps, lengths, network, f"{passage.origin} to {passage.destination}")
        return replace(graph, steps=steps)
    return replace(graph, free=_is_free(railway, station, passage, moves))


def _needs(railway: Railway, station: str, state: State, with_head: bool) -> tuple[str, ...]:
    """A node is needed by the step that leaves it, so a train that reverses on a track does not need its far end."""
    arc = railway.arcs[state[0]]
    just_reversed = state[2]
    names = [arc.link.name] if just_reversed else [arc.tail, arc.link.name]
    if with_head:
        names.append(arc.head)
    return tuple(name for name in names if railway.network.owns(station, name))


def _sparing(steps: Sequence[Step], network: Network, passage: Passage) -> tuple[Step, ...]:
    """The steps without the switch at which they leave a spared origin, or enter a spared destination."""

    def needs(step: Step) -> tuple[str, ...]:
        ends = ((step.tail, step.first, passage.origin), (step.head, step.last, passage.destination))
        spared = {node for node, is_end, place in ends if is_end and place in passage.spared}
        return tuple(name for name in step.needs if name not in spared)

    return tuple(replace(step, needs=needs(step)) if step.first or step.last else step for step in steps)


def _is_free(railway: Railway, station: str, passage: Passage, moves: Moves) -> bool:
    if passage.via or passage.spared:
        return False
    if passage.reverses or passage.origin == passage.destination or station in (passage.origin, passage.destination):
        return False
    # A sweep takes each link both ways, so the turns behind a track must be as free as those ahead of it.
    ahead = [state[0] for state in moves.following if state not in moves.last]
    behind = [state[0] ^ 1 for state in moves.following.keys() - moves.first]
    return all(railway.turns_freely(n) for n in (*ahead, *behind) if n % 2 == 0 or not railway.arcs[n].link.directed)


def _given_steps(network: Network, service: str) -> tuple[Step, ...]:
    routes = [route for route in network.routes if route.service == service]
    return tuple(Step("", "", "", route.components, (), first=True, last=True) for route in routes)


def _within_limits(steps: Sequence[Step], lengths: list[float], network: Network, name: str) -> tuple[Step, ...]:
    """The graph unrolled: a step now also knows the length and the nodes that the route has used."""
    longest, most = network.max_route_length, network.max_route_nodes
    lengths = lengths if longest else [0.0] * len(steps)
    length_left, nodes_left = least_to_go(steps, lengths), least_to_go(steps, [1] * len(steps))
    made = 0

    def onto(numbers: Sequence[int], length: float, nodes: int) -> list[tuple[int, float, int]]:
        nonlocal made
        made += 1
        if made > MAX_STEPS:
            raise TurnoutError(f"{name}: the limits on a route take over {MAX_STEPS:,} steps to follow. Tighten them.")
        return [
            (number, round(length + lengths[number], 9), nodes + 1 if most else 0)
            for number in numbers
            if (not longest or length + length_left[number] <= longest * (1 + 1e-9))
            and (not most or nodes + nodes_left[number] <= most)
        ]

    first, graph = trimmed(
        onto([number for number, step in enumerate(steps) if step.first], 0.0, 1),
        lambda state: onto(steps[state[0]].following, *state[1:]),
        lambda state: steps[state[0]].last,
    )
    index = {state: number for number, state in enumerate(graph)}
    return tuple(
        replace(steps[state[0]], following=tuple(index[after] for after in following), first=state in first)
        for state, following in graph.items()
    )


def least_to_go(steps: Sequence[Step], sizes: Sequence[float]) -> dict[int, float]:
    """The least total size from each step, itself included, to the end."""
    before: list[list[int]] = [[] for _ in steps]
    for number, step in enumerate(steps):
        for after in step.following:
            before[after].append(number)
    least: dict[int, float] = {}
    waiting = sorted((sizes[number], number) for number, step in enumerate(steps) if step.last)
    while waiting:
        size, number = heapq.heappop(waiting)
        if number not in least:
            least[number] = size
            for earlier in before[number]:
                heapq.heappush(waiting, (size + sizes[earlier], earlier))
    return least


def topological_order(steps: Sequence[Step]) -> list[int] | None:
    """Each step after those that follow it; None if there is a cycle."""
    try:
        return list(TopologicalSorter({number: step.following for number, step in enumerate(steps)}).static_order())
    except CycleError:
        return None
