"""The tables by which a user checks the usual routes: what each runs on, and what passes each switch."""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from turnout.network.graph import Link, Network
from turnout.network.whereabouts import compass, with_places
from turnout.routing.demand import Demand, Service
from turnout.routing.usual_routes import Drive, UsualRoute

LENGTHS = ("length", "against_direction", "on_wrong_side", "on_service_tracks")


def usual_route_table(network: Network, demand: Demand, routes: Sequence[UsualRoute]) -> pd.DataFrame:
    """A row for each service that has a usual route."""
    routed = [(service, route) for service, route in zip(demand.services, routes, strict=True) if route.exists]
    tracks_between = defaultdict(set)
    for service, route in routed:
        tracks_between[service.origin, service.destination].add(_tracks(route))
    switches, rows = frozenset(network.switches), []
    for service, route in routed:
        back = tracks_between.get((service.destination, service.origin))
        shares = _tracks(route) in back if back and service.origin != service.destination else None
        counts = len(switches.intersection(route.needs)), sum(sum(drive.diverges) for drive in route.drives)
        lengths = (getattr(route, name) for name in LENGTHS)
        rows.append((service.name, str(service.kind), service.volume, *lengths, *counts, shares))
    types = {"service": "str", "kind": "str"} | dict.fromkeys(("volume", *LENGTHS), "float")
    types |= {"switches": "int", "diverging": "int", "same_as_return": "boolean"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _tracks(route: UsualRoute) -> frozenset[str]:
    return frozenset(link for drive in route.drives for link in drive.links)


class Pass(NamedTuple):
    """One way over a node. A train that starts or ends there has no node on that side."""

    component: str
    from_node: str
    to_node: str
    heading: complex
    diverges: bool


def switch_traffic_table(
    network: Network, demand: Demand, routes: Sequence[UsualRoute], by_direction: bool, days: float
) -> pd.DataFrame:
    """A row for each way over each switch that a usual route takes. The volumes count for so many days."""
    links, switches = {link.name: link for link in network.links}, frozenset(network.switches)
    both_ways = not by_direction and not network.directed
    users: dict[tuple[str, str, str, str, bool], list[Service]] = defaultdict(list)
    for service, route in zip(demand.services, routes, strict=True):
        passed = switches.intersection(route.needs)
        for one in (one for drive in route.drives for one in _passes(drive, links) if one.component in passed):
            ends, direction = (one.from_node, one.to_node), compass(one.heading) if one.heading else ""
            if both_ways:
                ends, direction = min(ends, ends[::-1]), "both ways"
            users[one.component, direction, *ends, one.diverges].append(service)
    rows = [
        (*way, volume := sum(one.volume for one in services), volume / days, sorted({one.name for one in services}))
        for way, services in sorted(users.items())
    ]
    types = dict.fromkeys(("component", "direction", "from_node", "to_node"), "str")
    types |= {"diverges": "bool", "volume": "float", "per_day": "float", "services": "object"}
    return with_places(network, pd.DataFrame(rows, columns=list(types)).astype(types))


def _passes(drive: Drive, links: Mapping[str, Link]) -> Iterator[Pass]:
    tracks = [_Track.of(links[name], forwards) for name, forwards in zip(drive.links, drive.forwards, strict=True)]
    yield Pass(tracks[0].tail, "", tracks[0].head, tracks[0].leaving, False)
    for (before, after), diverges in zip(pairwise(tracks), drive.diverges[1:], strict=True):
        if before.name != after.name or before.tail == before.head:  # A train reverses short of the next node.
            yield Pass(before.head, before.tail, after.head, before.arriving or after.leaving, diverges)
    yield Pass(tracks[-1].head, tracks[-1].tail, "", tracks[-1].arriving, False)


class _Track(NamedTuple):
    """A link in the direction of travel. A heading that is not known is 0."""

    name: str
    tail: str
    head: str
    leaving: complex
    arriving: complex

    @classmethod
    def of(cls, link: Link, forwards: bool) -> "_Track":
        first, last = (0j if one is None else cmath.rect(1, one) for one in (link.start_heading, link.end_heading))
        if forwards:
            return cls(link.name, link.start, link.end, first, last)
        return cls(link.name, link.end, link.start, -last, -first)
