"""Cuts a run where all its routes share a track."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from turnout.routing.demand import Service, Visit
from turnout.routing.moves import Railway, trimmed
from turnout.routing.route_graphs import Step, route_graph
from turnout.routing.whole_runs import joined

Tracks = frozenset[str]


@dataclass(frozen=True, eq=False)
class Traversal:
    """A visit, with only the routes that begin and end on tracks that the rest of the run can use."""

    visit: Visit
    steps: tuple[Step, ...]
    entries: Tracks
    exits: Tracks
    whole: bool
    """No route of the visit is left out."""

    @property
    def station(self) -> str:
        return self.visit.station

    @cached_property
    def needs(self) -> frozenset[str]:
        return frozenset(name for step in self.steps for name in step.needs)


Stretch = tuple[Traversal, ...]
"""Consecutive visits, joined by several tracks."""


class StretchFinder:
    """Equal traversals of different services are one object."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self._known: dict[tuple[Visit, Tracks | None, Tracks | None], Traversal] = {}

    def stretches(self, service: Service) -> list[Stretch]:
        """Empty if no route leads all the way."""
        visits, joins = service.visits, [*joined(service), False]
        parts: list[Traversal] = []
        for at, visit in enumerate(visits):  # Forwards, the tracks that can be reached.
            parts.append(self._traversal(visit, parts[-1].exits if joins[at] else None, None))
        for at in reversed(range(len(visits))):  # Backwards, those of them that lead on.
            parts[at] = self._traversal(visits[at], parts[at].entries, parts[at + 1].entries if joins[at + 1] else None)
        if not all(part.steps for part in parts):
            return []
        stretches: list[Stretch] = []
        for part, join in zip(parts, joins, strict=False):
            if join and len(part.entries) > 1:
                stretches[-1] += (part,)
            else:
                stretches.append((part,))
        return stretches

    def oriented(self, stretch: Stretch) -> Stretch:
        """The stretch or its opposite, whichever promises the smaller diagram, so that both directions share one.

        A diagram holds its top station once, and each other once for each set of entries that can be reached.
        """
        if self.railway.network.directed or any(part.visit.passage.via for part in stretch):
            return stretch
        forwards = len(stretch[0].steps) + sum(len(part.steps) << len(part.entries) for part in stretch[1:])
        backwards = len(stretch[-1].steps) + sum(len(part.steps) << len(part.exits) for part in stretch[:-1])
        if (forwards, stretch[-1].station) <= (backwards, stretch[0].station):
            return stretch
        return tuple(map(self._opposite, reversed(stretch)))

    def _opposite(self, part: Traversal) -> Traversal:
        passage = part.visit.passage
        opposite = replace(passage, origin=passage.destination, destination=passage.origin)
        return self._traversal(Visit(part.station, opposite), part.exits, part.entries)

    def _traversal(self, visit: Visit, entries: Tracks | None, exits: Tracks | None) -> Traversal:
        """None stands for any track."""
        if (visit, entries, exits) not in self._known:
            if entries is None and exits is None:
                steps, whole = route_graph(self.railway, visit.station, visit.passage).steps, True
            else:
                every = self._traversal(visit, None, None).steps
                first = [n for n, step in enumerate(every) if step.first and (entries is None or step.link in entries)]
                last = {n for n, step in enumerate(every) if step.last and (exits is None or step.link in exits)}
                steps = between(every, first, last, range(len(every)))
                whole = len(steps) == len(every) and _ends(steps) == _ends(every)
            found = Traversal(visit, steps, *_ends(steps), whole)
            self._known[visit, entries, exits] = self._known.setdefault((visit, *_ends(steps)), found)
        return self._known[visit, entries, exits]


def _ends(steps: Sequence[Step]) -> tuple[Tracks, Tracks]:
    """The tracks on which routes begin, and those on which they end."""
    first, last = (step.link for step in steps if step.first), (step.link for step in steps if step.last)
    return frozenset(first), frozenset(last)


def between(
    steps: Sequence[Step], first: Collection[int], last: Collection[int], within: Container[int]
) -> tuple[Step, ...]:
    """The graph of the routes from one of the `first` steps to one of the `last` that stay `within` some steps."""
    _, graph = trimmed(first, lambda number: [n for n in steps[number].following if n in within], last.__contains__)
    place = {number: index for index, number in enumerate(sorted(graph))}
    return tuple(
        replace(steps[n], following=tuple(place[after] for after in graph[n]), first=n in first, last=n in last)
        for n in place
    )


def split_at_shared_steps(steps: Sequence[Step]) -> list[tuple[Step, ...]]:
    """Graphs that all have a route exactly if this one has.

    Take any one route. A step of it lies on all routes if no detour from an earlier step rejoins the route beyond it.
    Each such step ends a graph, and the steps that follow it begin the next.
    """
    route = _some_route(steps)
    place = {number: index for index, number in enumerate(route)}
    seen: set[int] = set()
    graphs, begin = [], [number for number, step in enumerate(steps) if step.first]
    waiting, furthest = list(begin), 0
    behind: set[int] = set()  # A route that returns to these must pass the shared step again, and gains nothing.
    for index, number in enumerate(route):
        while waiting:
            other = waiting.pop()
            if other in place:
                furthest = max(furthest, place[other])
            elif other not in seen:
                seen.add(other)
                waiting += steps[other].following
                if steps[other].last:
                    furthest = len(route)
        if furthest == index and not steps[number].last:
            inside = seen.union(route[: index + 1]) - behind
            graphs.append(between(steps, begin, {number}, inside))
            behind |= inside
            begin = [after for after in steps[number].following if after not in behind]
        waiting += steps[number].following
    last = {number for number, step in enumerate(steps) if step.last}
    return [*graphs, between(steps, begin, last, set(range(len(steps))) - behind)]


def _some_route(steps: Sequence[Step]) -> list[int]:
    """One with the fewest steps, by breadth-first search."""
    before: dict[int, int | None] = {number: None for number, step in enumerate(steps) if step.first}
    queue = list(before)
    for number in queue:
        if steps[number].last:
            break
        for after in steps[number].following:
            if after not in before:
                before[after] = number
                queue.append(after)
    route = [number]
    while (earlier := before[route[-1]]) is not None:
        route.append(earlier)
    return route[::-1]
