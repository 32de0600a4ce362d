"""Counts and lists the routes of a route graph.

Without cycles, the routes from a step are the sum of those from the steps that follow it. With cycles, counting is as
hard as listing (Valiant 1979), and routes would be without end. There, none takes a track that it has already taken or
passed by; and where every turn is allowed, none passes a node twice.

Routes are listed by backtracking, short ones early. That alone can spend exponential time in a part of the network that
the route has walled off from its destination. So a step is taken only if a search still finds a way on from it, which
bounds the work between two routes by a polynomial (Read and Tarjan 1975).

Read and Tarjan (1975), Bounds on backtrack algorithms for listing cycles, paths, and spanning trees, Networks 5(3).
Valiant (1979), The complexity of enumeration and reliability problems, SIAM Journal on Computing 8(3).
"""

from collections.abc import Iterator, Sequence

from turnout.effort import Allowance, OverLimit
from turnout.routing.route_graphs import RouteGraph, Step, least_to_go, topological_order

MAX_COUNTING_WORK = 200_000  # Steps tried in one graph with cycles.


def count_routes(graph: RouteGraph, work: Allowance | None = None) -> int | None:
    """None where the graph has cycles, and its routes are too many to go through."""
    if graph.cyclic:
        try:
            return _count_one_by_one(graph, work.part(MAX_COUNTING_WORK) if work else Allowance(MAX_COUNTING_WORK))
        except OverLimit:
            return None
    counts: dict[int, int] = {}
    for number in topological_order(graph.steps) or ():
        step = graph.steps[number]
        counts[number] = step.last + sum(counts[after] for after in step.following)
    return sum(counts[number] for number, step in enumerate(graph.steps) if step.first)


def _count_one_by_one(graph: RouteGraph, work: Allowance) -> int:
    steps, marks = graph.steps, _marks(graph)
    count, tried, most = 0, 0, work.left
    waiting = [(number, marks[number]) for number, step in enumerate(steps) if step.first]
    passed = _passed_by(graph, marks)
    while waiting and tried < most:
        number, barred = waiting.pop()
        step = steps[number]
        count += step.last
        tried += len(step.following)
        for after in step.following:
            if not barred & marks[after]:
                waiting.append((after, barred | passed[number] | marks[after]))
    work.spend(min(tried, most))
    if waiting:
        raise OverLimit
    return count


def routes_of(graph: RouteGraph, work: Allowance) -> Iterator[list[Step]]:
    """The routes, short ones early. Raises `OverLimit` if the work runs out before they do."""
    steps = graph.steps
    work.spend(len(steps))
    to_go = least_to_go(steps, [1] * len(steps))
    onward = [sorted(step.following, key=lambda n: -to_go[n]) for step in steps]
    marks = _marks(graph) if graph.cyclic else [0] * len(steps)
    passed = _passed_by(graph, marks)
    route: list[Step] = []
    way_on: list[int] = []  # The rest of the way that the last search found, from its end.
    firsts = [number for number in sorted(to_go, key=lambda n: (-to_go[n], -n)) if steps[number].first]
    waiting = [(0, number, marks[number]) for number in firsts]
    while waiting:
        depth, number, barred = waiting.pop()
        if graph.cyclic:
            if depth < len(route) or not way_on or way_on[-1] != number:
                way_on = _way_on(steps, onward, marks, number, barred, work)
            if not way_on:
                continue
            way_on.pop()
        route[depth:] = [steps[number]]
        work.spend(1)
        if route[-1].last:
            work.spend(len(route))
            yield list(route)
        for after in onward[number]:
            if not barred & marks[after]:
                waiting.append((depth + 1, after, barred | passed[number] | marks[after]))


def _marks(graph: RouteGraph) -> list[int]:
    """For each step, the bit of what a route may use only once: its node, or else its directed track."""
    bits: dict[object, int] = {}
    keys = (step.head if graph.free else (step.link, step.head, step.reversed) for step in graph.steps)
    return [bits.setdefault(key, 1 << len(bits)) for key in keys]


def _passed_by(graph: RouteGraph, marks: Sequence[int]) -> list[int]:
    """For each step, the marks of the tracks that a route gives up by going on from it."""
    return [0 if graph.free else sum({marks[after] for after in step.following}) for step in graph.steps]


def _way_on(
    steps: Sequence[Step], onward: Sequence[list[int]], marks: Sequence[int], start: int, barred: int, work: Allowance
) -> list[int]:
    """Steps that are not barred, from a last one back to `start`, by depth-first search. Empty if there is no way."""
    before: dict[int, int] = {}
    way: list[int] = []
    waiting = [(start, start)]
    while waiting and not way:
        number, earlier = waiting.pop()
        if number in before:
            continue
        before[number] = earlier
        if steps[number].last:
            way = [number]
        for after in onward[number]:
            if not barred & marks[after]:
                waiting.append((after, number))
    work.spend(len(before))
    while way and way[-1] != start:
        way.append(before[way[-1]])
    return way
