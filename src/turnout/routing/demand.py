"""Traffic as services, and services as legs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from turnout.network.graph import WHOLE, Network, NetworkKind


class TrainKind(StrEnum):
    """It decides which tracks a service's usual route prefers."""

    UNKNOWN = ""
    PASSENGER = "passenger"
    EXPRESS = "express"
    SUBURBAN = "suburban"
    FREIGHT = "freight"


@dataclass(frozen=True)
class Passage:
    """One way through a station. Each end is a neighbour, a node, a terminal, or the station itself."""

    origin: str
    destination: str
    reverses: bool = False
    flow: float | None = None
    via: tuple[str, ...] = ()
    """The places that it must pass, in order. They divide it into stretches."""
    reverses_at: tuple[int, ...] = ()
    """The places in `via` at which it reverses, if they are known."""
    tracks: tuple[tuple[str, ...], ...] = ()
    """The links that each stretch may use. Empty if any will do."""
    spared: tuple[str, ...] = ()
    """The ends whose switch it does not need, under `traffic.ends: none`."""


@dataclass(frozen=True)
class Visit:
    station: str
    passage: Passage


@dataclass(frozen=True)
class Leg:
    """All that a service needs of one station. A train that comes by twice has two passages, which must both work."""

    station: str
    passages: tuple[Passage, ...]

    @property
    def origin(self) -> str:
        return " & ".join(passage.origin for passage in self.passages)

    @property
    def destination(self) -> str:
        return " & ".join(passage.destination for passage in self.passages)

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination} in {self.station}" if self.destination else self.origin


@dataclass(frozen=True)
class Service:
    name: str
    origin: str
    destination: str
    volume: float
    visits: tuple[Visit, ...]
    """In the order of travel."""
    legs: tuple[int, ...] = ()
    low: float | None = None
    high: float | None = None
    run: tuple[Passage, ...] = ()
    """Under `max_detour`, the passages through the whole area that must all work. The visits then only describe it."""
    alias: str = ""
    """Its name in the traffic table's own words for its ends, if the network calls those otherwise."""
    class_name: str = ""
    """Its class of traffic, in a study of delays."""
    kind: TrainKind = TrainKind.UNKNOWN
    course: tuple[str, ...] = ()
    """The links to which a feed's shape and platforms hold its usual route, if any. A diverted train may leave them."""
    key: str = ""
    """A name that does not depend on any volume, if `name` does. See `service_key`."""

    @property
    def needs_nothing(self) -> bool:
        """Whether it passes no part of the study area, as between two stations at a gap in the layouts."""
        return not self.visits and not self.run


def service_key(stations: Iterable[str]) -> str:
    """That of the trains which pass these stations. Unlike a name, it is the same in another year or scenario."""
    return " > ".join(stations)


@dataclass(frozen=True)
class Demand:
    services: tuple[Service, ...]
    legs: tuple[Leg, ...]

    @cached_property
    def users(self) -> list[list[Service]]:
        """The services of each leg."""
        users: list[list[Service]] = [[] for _ in self.legs]
        for service in self.services:
            for leg in service.legs:
                users[leg].append(service)
        return users

    @cached_property
    def leg_volumes(self) -> list[float]:
        return [sum(service.volume for service in services) for services in self.users]


def is_open(network: Network, leg: Leg) -> bool:
    """Whether any connection between two nodes or terminals will do, anywhere in the area."""
    passage = leg.passages[0]
    if leg != Leg(WHOLE, (Passage(passage.origin, passage.destination),)) or network.kind != NetworkKind.LINKS:
        return False
    if passage.origin in network.members or passage.destination in network.members:
        return False
    if network.max_route_length or network.max_route_nodes or network.bars_turns:
        return False
    return network.nodes_at(passage.origin).isdisjoint(network.nodes_at(passage.destination))


def visits_along(network: Network, places: Sequence[str], reversals: Iterable[int], ends: str) -> tuple[Visit, ...]:
    """The visits in the area of a run along stations. Its first and last place may be a node instead."""
    reversing = set(reversals)
    way = [places[0], *map(network.station_at, places), places[-1]]
    visits = []
    for index, (before, station, after) in enumerate(zip(way, way[1:], way[2:], strict=False)):
        # At a gap in the layouts, the run ends and starts anew.
        if before in network.members and station not in network.neighbours[before]:
            before = station
        if after in network.members and after not in network.neighbours[station]:
            after = station
        ends_here = (before, after).count(station)
        if station in network.inside and ends_here <= (ends == "entry"):
            visits.append(Visit(station, Passage(before, after, index in reversing)))
    return tuple(visits)


def split_into_legs(services: Sequence[Service], directed: bool) -> Demand:
    legs_by_service = [_legs(service, directed) for service in services]
    legs = sorted({leg for legs in legs_by_service for leg in legs}, key=lambda leg: (leg.station, repr(leg)))
    number = {leg: index for index, leg in enumerate(legs)}
    seen: Counter[str] = Counter()
    numbered = []
    for service, its_legs in zip(services, legs_by_service, strict=True):
        seen[service.name] += 1
        name = service.name if seen[service.name] == 1 else f"{service.name} #{seen[service.name]}"
        numbered.append(replace(service, name=name, legs=tuple(number[leg] for leg in its_legs)))
    return Demand(tuple(numbered), tuple(legs))


def _legs(service: Service, directed: bool) -> list[Leg]:
    passages: dict[str, list[Passage]] = {}
    for visit in service.visits:
        passage = visit.passage
        if not directed and passage.flow is None and not passage.via and "" < passage.destination < passage.origin:
            passage = replace(passage, origin=passage.destination, destination=passage.origin)
        in_station = passages.setdefault(visit.station, [])
        if passage not in in_station or passage.flow is not None:  # Two equal flows need twice the capacity.
            in_station.append(passage)
    return [Leg(station, tuple(sorted(in_station, key=repr))) for station, in_station in passages.items()]
