"""A service's usual route: the one that it takes when nothing is down.

It is a shortest path in the route graph of the whole run (Dijkstra 1959), by these measures in turn:

    1. the length run on the wrong line of a double track, if traffic keeps to a side,
    2. on a railway, the switches passed,
    3. the length, or the number of links if some have no length,
    4. the names of the links: of two routes, the one without the last name that only one of them has.

Each is a sum over tracks, and a track that leads from one station to the next counts once. So no measure depends on
where the borders lie, and only the first depends on the direction of travel.
"""

import heapq
import logging
from collections.abc import Collection, Sequence

from turnout.errors import listing
from turnout.network.graph import Crossings, Network, NetworkKind
from turnout.parallel import spread
from turnout.routing.demand import Demand, Service
from turnout.routing.route_graphs import Step
from turnout.routing.sides import Sides
from turnout.routing.whole_runs import Runs
from turnout.study.traffic import Side

PARTS_OF_A_UNIT = 10**6  # Lengths are added as whole numbers, so that the order of adding breaks no tie.

log = logging.getLogger(__name__)


def usual_routes(
    network: Network, demand: Demand, fallible: Collection[str], keep_to: Side | None, cores: int = 1
) -> list[frozenset[str] | None]:
    """For each service, the `fallible` nodes and links on its usual route. None for a flow, or if there is no route."""
    finder, matter = UsualRouteFinder(network, demand, keep_to), frozenset(fallible)

    def route_and_tie(service: Service) -> tuple[frozenset[str] | None, bool]:
        if _has_flow(service) or not (found := finder.first_and_last(service)):
            return None, False
        first, last = (route & matter for route in found)
        return first, first != last

    routes = spread(route_and_tie, demand.services, cores)
    flows = [service.name for service in demand.services if _has_flow(service)]
    tied = [service.name for service, (_, is_tied) in zip(demand.services, routes, strict=True) if is_tied]
    if flows:
        log.warning("A flow has no usual route, so traffic.diversion takes nothing from: %s.", listing(flows))
    if tied:
        rule = "The first listed is" if network.kind == NetworkKind.ROUTES else "The links' names decide which is"
        log.warning("Several routes are equally short for %s. %s the usual one.", listing(tied), rule)
    if not finder.has_lengths and any(link.length is not None for link in network.local_links):
        log.warning("Some links have no length, so the usual route is the one with the fewest links.")
    pairs = {(service.origin, service.destination) for service in demand.services}
    if keep_to and (one_way := [one.name for one in demand.services if (one.destination, one.origin) not in pairs]):
        log.warning("No traffic returns on %s, so all of its volume keeps to that direction's line.", listing(one_way))
    if keep_to is None and _may_have_double_track(network):
        log.warning(
            "Both directions have the same usual route, so on double track they share one line, and a failure on the "
            "other diverts nothing. Set traffic.keep_to to left or right to give each direction its own."
        )
    return [route for route, _ in routes]


def _has_flow(service: Service) -> bool:
    return any(visit.passage.flow is not None for visit in service.visits)


def _may_have_double_track(network: Network) -> bool:
    may_be_railway = network.is_railway or len(network.area) > 1
    return may_be_railway and not all(link.directed for link in network.local_links)


class UsualRouteFinder:
    """Finds the usual routes of one network's services."""

    def __init__(self, network: Network, demand: Demand, keep_to: Side | None) -> None:
        self.network, self.runs = network, Runs(network, demand)
        self.sides = Sides(network, keep_to) if keep_to else None
        self.has_lengths = all(link.length is not None for link in network.local_links)
        self.lengths = {
            link.name: round((link.length or 0) * PARTS_OF_A_UNIT) if self.has_lengths else 1
            for link in network.local_links
        }
        on_railway = network.is_railway
        self.switches = {node for node, degree in network.degrees.items() if on_railway and degree > 2}

    def first_and_last(self, service: Service) -> tuple[frozenset[str], frozenset[str]] | None:
        """What the usual route needs, and what it would need if ties were broken the other way round."""
        if self.network.kind == NetworkKind.ROUTES:
            given = [frozenset(route.components) for route in self.network.routes if route.service in _origins(service)]
            return (min(given, key=len), min(reversed(given), key=len)) if given else None
        if service.needs_nothing:
            return frozenset(), frozenset()
        found = self._both_ways(self.runs.steps(service))
        if found is None and self.network.crossings == Crossings.INDEPENDENT:
            # The legs do not join up, which the product over legs lets pass. Each then has a usual route of its own.
            legs = [leg for visit in service.visits if (leg := self._both_ways(self.runs.graph_of(visit).steps))]
            if legs and len(legs) == len(service.visits):
                first, last = (frozenset[str]().union(*parts) for parts in zip(*legs, strict=True))
                return first, last
        return found

    def _both_ways(self, steps: Sequence[Step]) -> tuple[frozenset[str], frozenset[str]] | None:
        links = sorted({step.link for step in steps})
        first = self._shortest(steps, links)
        last = self._shortest(steps, links[::-1])
        return (_needs(first), _needs(last)) if first and last else None

    def route(self, steps: Sequence[Step]) -> list[Step]:
        """The usual route through a route graph, in the order of travel. Empty if there is none."""
        return self._shortest(steps, sorted({step.link for step in steps}))

    def _shortest(self, steps: Sequence[Step], preferred: Sequence[str]) -> list[Step]:
        """The shortest route, if any. Each link's name weighs more than all those before it in `preferred`."""
        weights = {link: 1 << rank for rank, link in enumerate(preferred)}

        def onto(number: int, previous: int, wrong: int, switches: int, length: int, names: int) -> tuple[int, ...]:
            """The four measures of a route that goes on by one step, then that step and the one before."""
            step, before = steps[number], steps[previous]
            for node in (step.tail, step.head) if step.last else (step.tail,):
                switches += node in self.switches and node in step.needs
            if previous < 0 or before.link != step.link or before.head != step.head:  # Else one track, past a border.
                further = self.lengths.get(step.link, 0)
                if self.sides and self.sides.is_wrong_line(step.link, step.tail, weights):
                    wrong += further
                length, names = length + further, names + weights[step.link]
            return wrong, switches, length, names, number, previous

        waiting = sorted(onto(number, -1, 0, 0, 0, 0) for number, step in enumerate(steps) if step.first)
        came_from: dict[int, int] = {}
        while waiting:
            *so_far, number, previous = heapq.heappop(waiting)
            if number in came_from:
                continue
            came_from[number], step = previous, steps[number]
            if step.last:
                route = []
                while number >= 0:
                    route.append(steps[number])
                    number = came_from[number]
                return route[::-1]
            for after in step.following:
                if after not in came_from:
                    heapq.heappush(waiting, onto(after, number, *so_far))
        return []


def _needs(route: Sequence[Step]) -> frozenset[str]:
    return frozenset(name for step in route for name in step.needs)


def _origins(service: Service) -> set[str]:
    """In a table of routes, a passage's origin is the name under which its routes are listed."""
    return {visit.passage.origin for visit in service.visits}
