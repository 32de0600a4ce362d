"""A service's usual route: the one that it takes when nothing is down.

It is the cheapest path in the route graph of the whole run (Dijkstra 1959), by the cost of `route_cost.py`. Of two that
cost the same, it is the one without the last name of a link that only one of them has. A track that leads from one
station to the next counts once, so nothing depends on where the borders lie.
"""

import heapq
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, starmap

from turnout.errors import listing
from turnout.network.graph import Crossings, Network, NetworkKind
from turnout.parallel import spread
from turnout.routing.demand import Demand, Service
from turnout.routing.route_cost import WEIGHTS, RouteCosts, Weights
from turnout.routing.route_graphs import Step
from turnout.routing.whole_runs import Runs
from turnout.study.traffic import Side

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drive:
    """An unbroken part of a route. A train that reverses on a link has it twice in a row, once in each direction."""

    links: tuple[str, ...]
    forwards: tuple[bool, ...]
    """For each link, whether it is run from its start to its end."""
    diverges: tuple[bool, ...]
    """For each link, whether the train turned off the straight to reach it."""


@dataclass(frozen=True)
class UsualRoute:
    """That of one service. Its lengths leave out the track beyond a platform at which the train reverses."""

    exists: bool = False
    """A flow has none, nor has a service without a feasible route."""
    needs: tuple[str, ...] = ()
    """The nodes and links that must work."""
    tied: tuple[str, ...] = ()
    """Those that would come or go if ties were broken the other way round."""
    drives: tuple[Drive, ...] = ()
    """Several if the service has several rows, or leaves the known tracks and returns."""
    length: float = 0
    against_direction: float = 0
    on_wrong_side: float = 0
    on_service_tracks: float = 0


def usual_routes(
    network: Network, demand: Demand, keep_to: Side | None, cores: int = 1, weights: Weights = WEIGHTS
) -> list[UsualRoute]:
    """For each service."""
    return spread(UsualRouteFinder(network, demand, keep_to, weights).find, demand.services, cores)


def needs_of(routes: Sequence[UsualRoute], among: Collection[str]) -> list[frozenset[str] | None]:
    """For each service, those of these nodes and links that its usual route needs. None if it has no such route."""
    matter = frozenset(among)
    return [matter.intersection(route.needs) if route.exists else None for route in routes]


def warn_of_usual_routes(
    network: Network, demand: Demand, routes: Sequence[UsualRoute], fallible: Collection[str], keep_to: Side | None
) -> None:
    """Of what the usual routes leave out or guess."""
    flows = [service.name for service in demand.services if _has_flow(service)]
    tied = [
        service.name
        for service, route in zip(demand.services, routes, strict=True)
        if any(name in fallible for name in route.tied)
    ]
    if flows:
        log.warning("A flow has no usual route, so traffic.diversion takes nothing from: %s.", listing(flows))
    if tied:
        rule = "The first listed is" if network.kind == NetworkKind.ROUTES else "The links' names decide which is"
        log.warning("Several routes are equally short for %s. %s the usual one.", listing(tied), rule)
    if len({link.length is None for link in network.local_links}) > 1:
        log.warning("Some links have no length, so the usual route is the one with the fewest links.")
    pairs = {(service.origin, service.destination) for service in demand.services}
    if keep_to and (one_way := [one.name for one in demand.services if (one.destination, one.origin) not in pairs]):
        log.warning("No traffic returns on %s, so all of its volume keeps to that direction's line.", listing(one_way))
    if keep_to is None and _may_have_double_track(network):
        log.warning(
            "Both directions have the same usual route, so on double track they share one line, and a failure on the "
            "other diverts nothing. Set traffic.keep_to to left or right to give each direction its own."
        )


def _has_flow(service: Service) -> bool:
    return any(visit.passage.flow is not None for visit in service.visits)


def _may_have_double_track(network: Network) -> bool:
    may_be_railway = network.is_railway or len(network.area) > 1
    return may_be_railway and not all(link.directed for link in network.local_links)


class UsualRouteFinder:
    """Finds the usual routes of one network's services."""

    def __init__(self, network: Network, demand: Demand, keep_to: Side | None, weights: Weights = WEIGHTS) -> None:
        self.network, self.runs = network, Runs(network, demand)
        self.costs = RouteCosts(self.runs.railway, keep_to, weights)
        self.arcs = self.runs.railway.arcs
        self._arc_numbers = {(arc.link.name, arc.tail): number for number, arc in reversed([*enumerate(self.arcs)])}
        self._platforms = {node.name for node in network.nodes if node.is_platform}

    def find(self, service: Service) -> UsualRoute:
        if self.network.kind == NetworkKind.ROUTES:
            return self._given(service)
        if _has_flow(service):
            return UsualRoute()
        graphs = self.runs.unbroken_parts(service)
        found = [self._cheapest(service, steps) for steps in graphs]
        if not all(found) and self.network.crossings == Crossings.INDEPENDENT:
            # The legs do not join up, which the product over legs lets pass. Each then has a usual route of its own.
            graphs = [self.runs.graph_of(visit).steps for visit in service.visits]
            found = [self._cheapest(service, steps) for steps in graphs]
        if not all(found):
            return UsualRoute()
        needs, rival_needs = ({name for both in found for step in both[one] for name in step.needs} for one in (0, 1))
        drives = [self._driven(both[0]) for both in found]
        arcs, usable = [arc for drive in drives for arc in drive], {step.link for steps in graphs for step in steps}
        return UsualRoute(
            True,
            tuple(sorted(needs)),
            tuple(sorted(needs ^ rival_needs)),
            tuple(map(self._drive, drives)),
            sum(self.arcs[arc].link.length or 0 for arc in arcs),
            sum(map(self.costs.against_direction, arcs)),
            sum(self.costs.on_wrong_side(arc, usable) for arc in arcs),
            sum(way.length for arc in arcs for way in self.arcs[arc].link.ways if way.service),
        )

    def route(self, service: Service, graphs: Sequence[Sequence[Step]]) -> list[Step]:
        """The usual route through a run's `unbroken_parts`, in the order of travel. Empty if there is none."""
        found = [self._cheapest(service, steps) for steps in graphs]
        return [step for both in found for step in both[0]] if all(found) else []

    def _given(self, service: Service) -> UsualRoute:
        """In a table of routes, a passage's origin is the name under which its routes are listed."""
        names = {visit.passage.origin for visit in service.visits}
        given = [set(route.components) for route in self.network.routes if route.service in names]
        if not given:
            return UsualRoute()
        first, last = min(given, key=len), min(reversed(given), key=len)
        return UsualRoute(True, tuple(sorted(first)), tuple(sorted(first ^ last)))

    def _driven(self, route: Sequence[Step]) -> list[int]:
        """The arcs that the train runs over. One that reverses at a platform does not run on to the next switch."""
        arcs: list[int] = []
        for arc, _ in groupby(self._arc_numbers[step.link, step.tail] for step in route):
            if len(arcs) > 1 and arcs[-1] == arc ^ 1 and self.arcs[arc].head in self._platforms:
                arcs.pop()
            else:
                arcs.append(arc)
        return arcs

    def _drive(self, arcs: Sequence[int]) -> Drive:
        diverges = (False, *starmap(self.costs.straight_on.diverges, pairwise(arcs)))
        return Drive(tuple(self.arcs[arc].link.name for arc in arcs), tuple(arc % 2 == 0 for arc in arcs), diverges)

    def _cheapest(self, service: Service, steps: Sequence[Step]) -> tuple[list[Step], ...]:
        """The cheapest route, and that with ties broken the other way round. Nothing if there is no route.

        Where the run can begin on several types of track, the train is of the type that has the cheapest route.
        """
        arcs = [self._arc_numbers[step.link, step.tail] for step in steps]
        links = sorted({step.link for step in steps})
        firsts = [arc for arc, step in zip(arcs, steps, strict=True) if step.first]
        types = {track_type for arc in firsts for track_type in self.costs.track_types(arc)}
        tried = []
        # A track of which the map says less would let the train be of any type.
        most_stated = max((sum(map(bool, track_type)) for track_type in types), default=0)
        for track_type in sorted(one for one in types if sum(map(bool, one)) == most_stated):
            tracks = self.costs.of_tracks(service, set(arcs), track_type)
            if found := self._search(steps, arcs, tracks, links):
                tried.append((*found, tracks))
        if not tried:
            return ()
        _, route, tracks = min(tried, key=lambda one: one[0])
        rival = self._search(steps, arcs, tracks, links[::-1])
        return route, rival[1] if rival else route

    def _search(
        self, steps: Sequence[Step], arcs: Sequence[int], tracks: Mapping[int, int], preferred: Sequence[str]
    ) -> tuple[int, list[Step]] | None:
        """The least cost, and its route. In a tie, each link's name weighs more than all before it in `preferred`."""
        of_node, of_move = self.costs.of_node, self.costs.of_move
        weights = {link: 1 << rank for rank, link in enumerate(preferred)}

        def onto(number: int, previous: int, cost: int, names: int) -> tuple[int, int, int, int]:
            """The cost and the names of a route that goes on by one step, then that step and the one before."""
            step, arc = steps[number], arcs[number]
            for node in (step.tail, step.head) if step.last else (step.tail,):
                cost += of_node(node) if node in step.needs else 0
            if previous < 0 or arcs[previous] != arc:  # Else it is one track, past a border.
                cost += tracks[arc] + (of_move(arcs[previous], arc) if previous >= 0 else 0)
                names += weights[step.link]
            return cost, names, number, previous

        waiting = sorted(onto(number, -1, 0, 0) for number, step in enumerate(steps) if step.first)
        came_from: dict[int, int] = {}
        while waiting:
            cost, names, number, previous = heapq.heappop(waiting)
            if number in came_from:
                continue
            came_from[number] = previous
            if steps[number].last:
                route = []
                while number >= 0:
                    route.append(steps[number])
                    number = came_from[number]
                return cost, route[::-1]
            for after in steps[number].following:
                if after not in came_from:
                    heapq.heappush(waiting, onto(after, number, cost, names))
        return None
