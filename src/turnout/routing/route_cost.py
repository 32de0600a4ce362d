"""The cost by which a train's usual route is chosen, in metres of plain running line.

    cost = Σ tracks  length × (pace + the surcharges that apply to it)  +  Σ moves  the charge for its switch

A surcharge of 9 makes a track count ten times, so a train goes a long way to avoid it, but takes it where there is no
other. On roads and pipes the cost is the length alone, or the number of links if some have none.

The weights are compared with mapped train routes in benchmarks/usual_routes.py.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from statistics import median

from turnout.inputs.survey import WayPiece
from turnout.routing.demand import Service, TrainKind
from turnout.routing.moves import Railway
from turnout.routing.stopping_points import halts_per_metre, has_stopping_point, line_of
from turnout.routing.straight_on import StraightOn
from turnout.study.traffic import Side

PARTS_OF_A_UNIT = 10**6  # Costs are added as whole numbers, so that the order of adding breaks no tie.


@dataclass(frozen=True)
class Weights:
    """Surcharges are multiples of a track's length. Charges are in metres."""

    off_course: float = 50
    """Surcharge outside the course that a feed states. It outweighs all that is inferred from the map."""
    wrong_line: float = 9
    """Surcharge against the map's direction or, where it states none, on the wrong side."""
    foreign_track: float = 20
    """Surcharge on another kind of track, or another gauge, than that on which the train came."""
    service_track: float = 5
    """Surcharge on sidings, yards, spurs and crossovers."""
    other_traffic: float = 2
    """Surcharge for a freight train on a passenger line, and for any other on a freight line."""
    switch: float = 10
    """Charge for passing a switch. Of two tracks side by side, it picks that with fewer."""
    diverging: float = 250
    """Further charge for not keeping straight on there."""
    no_platform: float = 1000
    """Charge for calling on a track on which the map has no stopping point."""
    stopping_line: float = 2500
    """An express's charge for each halt of a line, spread over the line. Suburban lines have the most."""
    express_haste: float = 1
    """An express's pace is (the network's median speed / the track's) to this power: at 1, it goes by time."""


WEIGHTS = Weights()
TrackType = tuple[str, str]
"""A kind of track and a gauge. Either is empty if it is not known."""


class RouteCosts:
    """The costs on one railway, whose arcs are the tracks in each direction."""

    def __init__(self, railway: Railway, keep_to: Side | None, weights: Weights = WEIGHTS) -> None:
        self.network = network = railway.network
        self.arcs, self.weights, self.straight_on = railway.arcs, weights, StraightOn(railway)
        self.has_lengths = all(link.length is not None for link in network.local_links)
        speeds = [way.speed for link in network.local_links for way in link.ways if way.speed and not way.service]
        self.median_speed = median(speeds) if speeds else 1
        self._halts_per_metre = halts_per_metre(network)
        platforms = (node.name for node in network.nodes if node.is_platform)
        self._unmapped_platforms = {node for node in platforms if not has_stopping_point(self.straight_on, node)}
        self.sides = None
        if keep_to:
            from turnout.routing.sides import Sides  # Other studies need not wait for shapely.

            self.sides = Sides(self.straight_on, keep_to)
        self.of_move = cache(self._of_move)
        self._by_tags = cache(self._weigh_tags)

    def length(self, arc: int) -> float:
        return (self.arcs[arc].link.length or 0) if self.has_lengths else 1

    def against_direction(self, arc: int) -> float:
        """The length on which the map has trains run the other way."""
        return sum(way.length for way in self.arcs[arc].link.ways if way.direction == -_sign(arc))

    def on_wrong_side(self, arc: int, usable: Collection[str]) -> float:
        """The length of running line that has no stated direction, if the track lies on the wrong side."""
        if self.sides is None:
            return 0
        link = self.arcs[arc].link
        unstated = [way.length for way in link.ways if way.direction is None and not way.service]
        length = sum(unstated) if link.ways else self.length(arc)
        return length if length and self.sides.is_wrong(link.name, arc % 2 == 0, usable) else 0

    def of_tracks(self, service: Service, arcs: Collection[int], track_type: TrackType) -> dict[int, int]:
        """The cost of each arc that the service may use."""
        usable, course, weights = {self.arcs[arc].link.name for arc in arcs}, set(service.course), self.weights
        costs, platforms = {}, self._calls_without_platform(service)
        for arc in arcs:
            cost = self._by_tags(arc, service.kind, track_type) + weights.wrong_line * self.on_wrong_side(arc, usable)
            cost += weights.no_platform / 2 * ((self.arcs[arc].tail in platforms) + (self.arcs[arc].head in platforms))
            if course and self.arcs[arc].link.name not in course:
                cost += weights.off_course * self.length(arc)
            costs[arc] = round(cost * PARTS_OF_A_UNIT)
        return costs

    def of_node(self, node: str) -> int:
        is_switch = self.network.is_railway and self.network.degrees[node] > 2
        return round(self.weights.switch * PARTS_OF_A_UNIT) if is_switch else 0

    def track_types(self, arc: int) -> list[TrackType]:
        """Those of a train that sets out on this arc. A track of mixed gauge has several."""
        ways = self.arcs[arc].link.ways
        way = ways[-(arc % 2)] if ways else WayPiece()
        return [(way.railway, gauge) for gauge in way.gauges or [""]]

    def _calls_without_platform(self, service: Service) -> set[str]:
        """The nodes at which the service could call, but for which the map shows no stopping point."""
        passages = service.run or [visit.passage for visit in service.visits]
        places = {place for one in passages for place in (one.origin, *one.via, one.destination)}
        return {node for place in places for node in self.network.nodes_at(place) & self._unmapped_platforms}

    def _is_regular_crossover(self, arc: int) -> bool:
        """One for which the map states this direction. Trains take it by plan, so it counts as a running line."""
        ways = self.arcs[arc].link.ways
        return bool(ways) and all(way.service == "crossover" and way.direction == _sign(arc) for way in ways)

    def _of_move(self, arc: int, onward: int) -> int:
        by_plan = self._is_regular_crossover(arc) or self._is_regular_crossover(onward)
        diverges = self.network.is_railway and self.straight_on.diverges(arc, onward) and not by_plan
        return round(self.weights.diverging * PARTS_OF_A_UNIT) if diverges else 0

    def _weigh_tags(self, arc: int, kind: TrainKind, track_type: TrackType) -> float:
        ways = self.arcs[arc].link.ways
        if not ways:
            return self.length(arc)
        if self._is_regular_crossover(arc):
            ways = tuple(replace(way, service="") for way in ways)
        weighed = sum(way.length * sum(self._factors(way, kind, track_type)) for way in ways)
        return weighed + self.weights.wrong_line * self.against_direction(arc)

    def _factors(self, way: WayPiece, kind: TrainKind, track_type: TrackType) -> Iterator[float]:
        """The pace, and then the surcharges."""
        weights, (railway, gauge) = self.weights, track_type
        is_express = kind == TrainKind.EXPRESS
        yield (self.median_speed / way.speed) ** weights.express_haste if is_express and way.speed else 1
        if is_express:
            yield weights.stopping_line * self._halts_per_metre.get(line_of(way), 0)
        if way.service:
            yield weights.service_track
        if way.traffic_mode == ("passenger" if kind == TrainKind.FREIGHT else "freight"):
            yield weights.other_traffic
        if (railway and way.railway not in (railway, "")) or (gauge and way.gauges and gauge not in way.gauges):
            yield weights.foreign_track


def _sign(arc: int) -> int:
    """As `WayPiece.direction` gives it."""
    return -1 if arc % 2 else 1
