"""The legs of a service whose run was found on the tracks: the stations that its shortest route passes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from turnout.network.graph import Network
from turnout.routing.demand import Passage, Service, Visit
from turnout.routing.detours import Corridor
from turnout.routing.moves import Railway


def visits_of(network: Network, corridor: Corridor) -> tuple[Visit, ...]:
    """The visits in the area. Under `max_detour` they keep to the corridor's tracks; otherwise they carry its `via`."""
    whole, nodes = corridor.passage, corridor.nodes
    stays = [
        (station, list(places))
        for station, places in groupby(range(len(nodes)), lambda place: network.station_of[nodes[place]])
    ]
    way = [whole.origin, *(station for station, _ in stays), whole.destination]
    # Where an end lies outside the area, the first or last visit leads to the end itself, and not to all its station.
    for end, beside in ((0, 1), (-1, -2)):
        if way[beside] not in network.inside:
            way[beside] = way[end]
    waiting = [] if whole.tracks else list(whole.via)
    tracks = {track for stretch in whole.tracks for track in stretch}
    visits = []
    for (station, places), before, after in zip(stays, way, way[2:], strict=False):
        via = []
        for place in places:
            while waiting and nodes[place] in network.nodes_at(waiting[0]):
                via.append(waiting.pop(0))
        via = [place for place in via if place != station]
        ends_here = (before, after).count(station)
        if station in network.inside and (via or not ends_here or (ends_here == 1 and station not in whole.spared)):
            reverses = any(place in corridor.reversals for place in places)
            in_station = (tuple(sorted(tracks & network.tracks_of[station])),) if whole.tracks else ()
            visits.append(Visit(station, Passage(before, after, reverses, via=tuple(via), tracks=in_station)))
    return tuple(visits)


def with_shared_legs(network: Network, services: Sequence[Service]) -> list[Service]:
    """Services that pass a station between the same neighbours share a leg, which has the tracks of them all."""

    def key(visit: Visit) -> tuple[str, frozenset[str], bool]:
        return visit.station, frozenset((visit.passage.origin, visit.passage.destination)), visit.passage.reverses

    tracks: dict[object, set[str]] = defaultdict(set)
    for visit in (visit for service in services if service.run for visit in service.visits):
        tracks[key(visit)].update(*visit.passage.tracks)
    if not tracks:
        return list(services)
    railway = Railway(network)

    def shared(service: Service) -> Service:
        visits = []
        for visit in service.visits:
            if not visit.passage.tracks:  # It shows where a service without a route is blocked.
                visits.append(visit)
                continue
            passage = replace(visit.passage, tracks=(tuple(sorted(tracks[key(visit)])),))
            # A group that holds an end of the run, or many reversals, may have no passage that stands for its part.
            if railway.feasible(visit.station, passage):
                visits.append(Visit(visit.station, passage))
        return replace(service, visits=tuple(visits))

    return [shared(service) if service.run else service for service in services]
