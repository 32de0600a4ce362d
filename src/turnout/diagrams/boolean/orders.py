"""Chooses the order of a diagram's variables: static ordering heuristics, raced under a rising node limit.

A bad order can make a diagram a hundred times larger. Finding the best is NP-hard (Bollig and Wegener 1996, "Improving
the variable ordering of OBDDs is NP-complete"), and no heuristic wins at every station. So up to eight are tried:
depth-first orders of the route graph and the order of a sweep, each forwards and backwards. All get a low limit on
their nodes. If none fits, the limit is multiplied by four and they start again, so that a hopeless order wastes only a
bounded multiple of the work that the winner needs. A large winner is then improved by `sifting`.
"""

import cmath
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from turnout.diagrams.boolean.route_logic import RouteLogic, Track
from turnout.diagrams.boolean.sifting import sifted
from turnout.diagrams.boolean.symbolic import from_routes
from turnout.diagrams.diagram import Diagram, conjunction
from turnout.diagrams.sweep.path_decomposition import narrow_decomposition
from turnout.effort import OverLimit
from turnout.network.graph import Link
from turnout.routing.route_graphs import RouteGraph

FIRST_LIMIT = 2**15
LIMIT_GROWTH = 4
LAST_LIMIT_FOR_ALL = 2**19
"""Higher limits take long to reach, so the next is only for the FINALISTS, and the rest for the best of those."""
FINALISTS = 3
SMALL_ENOUGH = 2000
"""For a diagram with fewer nodes, no better order is sought."""
WORTH_SIFTING = range(20_000, 2**19)
"""Sizes of a diagram. A smaller one gains too little, and a larger takes too long."""

Order = list[str]
"""Variables, from the top of a diagram down."""


def smallest_diagram(graphs: Sequence[RouteGraph], orders: Iterable[Order], limit: int) -> tuple[Diagram, Order]:
    """The diagram of "every graph has a route", in the best order of the first round that any order gets through.

    The order also holds the variables on which the function does not depend.
    """
    round_limit = min(FIRST_LIMIT, limit)
    while True:
        finished, unfinished = _race(graphs, orders, round_limit)
        if finished:
            diagram, order = min(finished, key=lambda attempt: attempt[0].size)
            if diagram.size in WORTH_SIFTING:
                diagram = sifted(diagram)
                order = _completed(diagram.variables[::-1], order)
            return diagram, order
        if round_limit == limit:
            raise OverLimit
        unfinished.sort(key=lambda attempt: -attempt[1])
        if round_limit >= LAST_LIMIT_FOR_ALL:
            del unfinished[FINALISTS if round_limit == LAST_LIMIT_FOR_ALL else 1 :]
        orders = [order for order, _ in unfinished]
        round_limit = min(LIMIT_GROWTH * round_limit, limit)


def _completed(order: Sequence[str], earlier: Order) -> Order:
    """The `order`, with each variable that it lacks after the one that it follows in an `earlier` order."""
    places = {name: (place, 0) for place, name in enumerate(order)}
    place = -1
    for index, name in enumerate(earlier, 1):
        place = places.setdefault(name, (place, index))[0]
    return sorted(places, key=places.__getitem__)


def _race(
    graphs: Sequence[RouteGraph], orders: Iterable[Order], limit: int
) -> tuple[list[tuple[Diagram, Order]], list[tuple[Order, int]]]:
    """The diagrams that fit in the limit; and the other orders, each with the number of steps that it got through."""
    finished, unfinished = [], []
    for order in orders:
        formulas = [RouteLogic(graph.steps) for graph in graphs]
        try:
            parts = (from_routes(formula, order, limit) for formula in formulas)
            finished.append((conjunction(parts, order, limit), order))
        except OverLimit:
            unfinished.append((order, sum(formula.evaluated for formula in formulas)))
        if finished and (finished[-1][0].size < SMALL_ENOUGH or finished[-1][0].size in WORTH_SIFTING):
            break
    return finished, unfinished


def variable_orders(
    graphs: Sequence[RouteGraph], links: Mapping[str, Link], needed: Collection[str]
) -> Iterator[Order]:
    """The candidate orders of the `needed` components, each made only when it is asked for."""
    one_reversal = len(graphs) == 1 and any(step.reversed for step in graphs[0].steps)
    for names in _sequences(sorted(graphs, key=lambda graph: -len(graph.steps)), links):
        order = [name for name in dict.fromkeys(names) if name in needed]
        yield order[::-1]
        if not one_reversal:  # With the far end on top, its ways in and out grow far too large.
            yield order


def _sequences(graphs: Sequence[RouteGraph], links: Mapping[str, Link]) -> Iterator[list[str]]:
    def depth_first(preference: Callable[[Track], float]) -> list[str]:
        return [name for graph in graphs for name in RouteLogic(graph.steps).depth_first(preference)]

    as_given = depth_first(lambda _: 0)
    yield as_given
    used = {step.link: links[step.link] for graph in graphs for step in graph.steps if step.link}
    if not used:
        return
    # A sweep suits several passages over the same tracks, but is slow even to fail on a reversal.
    if not any(step.reversed for graph in graphs for step in graph.steps):
        decomposition = narrow_decomposition({name: (link.start, link.end) for name, link in used.items()}, [])
        yield [*(event.name for event in decomposition.events), *as_given]
    # Keeping to one side takes a yard track by track, which suits reversals.
    if sideways := _sideways(used.values()):
        yield depth_first(lambda track: sideways.get(track, 0))
        yield depth_first(lambda track: -sideways.get(track, 0))


def _sideways(links: Collection[Link]) -> dict[Track, float]:
    """How sharply each directed track sets off across the main axis of them all."""
    headings: dict[Track, float] = {}
    for link in links:
        if link.start_heading is not None and link.end_heading is not None:
            headings[link.name, link.end] = link.start_heading
            headings[link.name, link.start] = link.end_heading + math.pi
    axis = cmath.phase(sum(cmath.rect(1, 2 * heading) for heading in headings.values())) / 2
    return {track: math.sin(heading - axis) for track, heading in headings.items()}
