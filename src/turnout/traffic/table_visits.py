"""Finds where the rows of a traffic table run: their visits, and under `max_detour` their whole runs."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby, pairwise

import networkx as nx

from turnout.inputs.tables import Row
from turnout.network.graph import WHOLE, Network, NetworkKind, Places
from turnout.routing.corridor_legs import visits_of
from turnout.routing.demand import Passage, Visit, visits_along
from turnout.routing.detours import Corridor, Corridors
from turnout.study.network import Crossings
from turnout.text import Names
from turnout.traffic.itineraries import Itinerary, Planner

log = logging.getLogger(__name__)

Visits = tuple[Visit, ...]


class Router:
    def __init__(self, network: Network, places: Places, ends: str, reverse: bool) -> None:
        self.network, self.places, self.ends, self.reverse = network, places, ends, reverse
        self.planner = Planner(network)
        self.terminals = {terminal.name for terminal in network.terminals}
        self.area_stations = network.inside | network.ungrouped.inside
        self.routed = Names("service with routes", (route.service for route in network.routes))
        self.stations = nx.DiGraph(network.neighbours).subgraph(network.nearby)
        self.bridges = {frozenset(pair) for pair in nx.bridges(nx.Graph(self.stations))}
        inner = nx.Graph(self.stations.subgraph(network.inside))
        self.on_rings = {station for part in nx.biconnected_components(inner) if len(part) > 2 for station in part}
        joins = Counter(frozenset(network.station_of[end] for end in (one.start, one.end)) for one in network.links)
        self.joined_twice = [set(pair) for pair in inner.edges if joins[frozenset(pair)] > 1]
        self.several_links = {station for pair in self.joined_twice for station in pair}

    def ends_of(self, row: Row) -> tuple[str, str]:
        if self.network.kind == NetworkKind.ROUTES:
            return row.text("origin"), row.text("destination")
        origin, destination = (self.places.find(row.name(end), row.place) for end in ("origin", "destination"))
        network = self.network.ungrouped
        if origin == destination:
            raise row.error(f'the origin and the destination are both "{origin}".')
        for place in (origin, destination):
            if network.nearby.isdisjoint(network.stations_at(place)):
                raise row.error(f'"{place}" is neither in the study area nor next to it.')
        shared = network.nodes_at(origin) & network.nodes_at(destination)
        if shared and self.terminals.intersection((origin, destination)):
            raise row.error(f'"{min(shared)}" is part of both the origin "{origin}" and the destination.')
        return origin, destination

    def via_of(self, row: Row) -> tuple[str, ...]:
        if not row.text("via"):
            return ()
        if row.number("flow") is not None:
            raise row.error("a flow cannot have a via, since it divides among many routes.")
        return self.places.in_order(row.text("via"), f"{row.place}, column via")

    def pair(self, row: Row, by_direction: bool) -> object:
        """Rows without a service's name that agree in this are one service."""
        if self.network.kind == NetworkKind.ROUTES:
            return row.name("service")
        origin, destination = self.ends_of(row)
        way = (origin, *self.via_of(row), destination)
        return way if by_direction or self.network.directed else min(way, way[::-1]), row.number("flow")

    def route(self, rows: Sequence[Row]) -> tuple[Visits, tuple[Passage, ...]]:
        """The `visits` and the `run` of the service that needs all these rows at once."""
        if self.network.kind == NetworkKind.ROUTES:
            return (Visit(WHOLE, Passage(self.routed.find(rows[0].name("service"), rows[0].place), "")),), ()
        asked = [(row, Passage(*self.ends_of(row), flow=row.number("flow"), via=self.via_of(row))) for row in rows]
        flows = [(row, passage) for row, passage in asked if passage.flow is not None]
        self._check_flows(flows)
        found = [pair for row, passage in asked for pair in self._on_the_tracks(row, passage)]
        passages = tuple(passage for passage, _ in found)
        in_one_piece = tuple(Visit(WHOLE, passage) for passage in passages)
        has_detour = self.network.max_detour is not None
        if flows or (has_detour and self.network.area == (WHOLE,)):
            return in_one_piece, ()
        parts = [self._visits(passage, corridor) for passage, corridor in found]
        visits = in_one_piece if None in parts else tuple(visit for part in parts for visit in part or ())
        return visits, passages if has_detour else ()

    def _on_the_tracks(self, row: Row, passage: Passage) -> list[tuple[Passage, Corridor | None]]:
        """The passage, with its corridor where that is needed and exists. An impossible `via` is refused."""
        ends = (passage.origin, passage.destination)
        railway_terminal = self.network.kind == NetworkKind.LAYOUTS and self.terminals.intersection(ends)
        may_reverse = self.reverse and passage.flow is None
        if self.network.max_detour is None and not passage.via and not railway_terminal and not self._may_need(ends):
            return [(passage, None)]
        if self.ends == "none":
            passage = replace(passage, spared=tuple(end for end in ends if end in self.area_stations))
        corridors = self.corridors if passage.flow is None else self.flow_corridors
        corridor = corridors.find(passage, may_reverse)
        if corridor is None and passage.via:
            raise row.error(self._why_impossible(passage))
        if passage.via and self._divides_at(passage.via):
            stops = [stop for stop, _ in groupby((passage.origin, *passage.via, passage.destination))]
            nodes_at = self.network.ungrouped.nodes_at
            stretches = [Passage(*pair) for pair in pairwise(stops) if nodes_at(pair[0]).isdisjoint(nodes_at(pair[1]))]
            if len(stretches) == len(stops) - 1:
                return [pair for stretch in stretches for pair in self._on_the_tracks(row, stretch)]
        return [(corridor.passage if corridor else passage, corridor)]

    def _may_need(self, ends: tuple[str, str]) -> bool:
        """Whether only a search can tell if a passage from or to a terminal reverses, or spares a station's switch."""
        network = self.network
        if self.reverse and network.kind == NetworkKind.LINKS and (network.stated_moves or network.is_surveyed):
            return True  # In an owner's model, any track end is a terminal.
        return bool(self.terminals.intersection(ends)) and (self.reverse or self.ends == "none")

    def _divides_at(self, via: Sequence[str]) -> bool:
        """Where nothing limits a route, to pass a node is to reach it and to go on from it: two easier questions."""
        network = self.network
        limited = network.bars_turns or network.max_route_length or network.max_route_nodes
        nodes = all(place in network.station_of and place not in network.members for place in via)
        return network.kind == NetworkKind.LINKS and nodes and not limited

    def _why_impossible(self, passage: Passage) -> str:
        network, stops = self.network.ungrouped, (*passage.via, passage.destination)
        for place in passage.via:
            if network.inside.isdisjoint(network.stations_at(place)):
                return f'the via "{place}" lies outside the study area, so no route passes it.'
        reached = 0
        while self.corridors.find(Passage(passage.origin, stops[reached], via=stops[:reached]), self.reverse):
            reached += 1
        way = f'from "{passage.origin}"' + "".join(f' via "{place}"' for place in stops[:reached])
        message = f'the via is impossible: no feasible route leads {way} to "{stops[reached]}".'
        if not self.reverse and self.corridors.find(passage, may_reverse=True):
            message += " One that reverses does; traffic.reverse allows it."
        return message

    def _visits(self, passage: Passage, corridor: Corridor | None) -> Visits | None:
        """None where the service must be taken over the whole area at once."""
        network, ends = self.network, (passage.origin, passage.destination)
        if corridor and network.max_detour is not None:
            return visits_of(network, corridor)
        if corridor and network.kind == NetworkKind.LAYOUTS:
            # A train keeps to one run of stations, unless a terminal in several gives it a choice.
            in_one_station = all(len(network.stations_at(place)) == 1 for place in (*ends, *passage.via))
            return visits_of(network, corridor) if in_one_station else None
        if passage.via or passage.reverses or self.terminals.intersection(ends) or network.ungrouped is not network:
            return None
        return self._by_station(Passage(*ends))

    @cached_property
    def corridors(self) -> Corridors:
        return Corridors(self.network.ungrouped)

    @cached_property
    def flow_corridors(self) -> Corridors:
        return Corridors(self.network.ungrouped.with_free_turns)

    def _check_flows(self, flows: list[tuple[Row, Passage]]) -> None:
        for row, passage in flows:
            if not passage.flow:
                raise row.error("a flow must be above 0. Leave it empty to ask only for a connection.")
            if bare := [link.name for link in self.network.local_links if link.capacity is None]:
                raise row.error(f'a flow needs capacities, but the link "{bare[0]}" has none.')
            if any(end in self.area_stations for end in (passage.origin, passage.destination)):
                raise row.error("a flow runs between nodes, not stations. Name its nodes in network.terminals.")
        if len({one.origin for _, one in flows}) > 1 and len({one.destination for _, one in flows}) > 1:
            raise flows[-1][0].error("the flows of one service must share their origin or their destination.")

    def _may_leave_and_return(self, stations: set[str]) -> bool:
        """Whether a route through these stations may leave one and come back: round a ring, or over two links to one
        neighbour. Where turns are barred, two links along the way are a double track, taken in one direction."""
        if not self.on_rings.isdisjoint(stations):
            return True
        if self.network.kind == NetworkKind.LAYOUTS or self.network.crossings == Crossings.INDEPENDENT:
            return False
        return any(pair & stations and not (self.network.bars_turns and pair <= stations) for pair in self.joined_twice)

    def _by_station(self, passage: Passage) -> Visits | None:
        origin, destination = self.network.station_at(passage.origin), self.network.station_at(passage.destination)
        railway = self.network.kind == NetworkKind.LAYOUTS
        if origin == destination:
            if self._may_leave_and_return({origin}):
                return None
            return (Visit(origin, passage),) if origin in self.network.inside else ()
        itinerary = self.planner.shortest(origin, destination, self.reverse) if railway or self.reverse else None
        if itinerary is None:  # If a railway has no feasible run, these legs show where it is blocked.
            ways = self.stations.subgraph({*self.network.inside, origin, destination})
            if not nx.has_path(ways, origin, destination):
                return None
            itinerary = Itinerary(tuple(nx.shortest_path(ways, origin, destination)))
            visits = visits_along(self.network, itinerary.stations, (), self.ends)
            if railway and all(self.planner.railway.feasible(visit.station, visit.passage) for visit in visits):
                outcome = "Its reliability is 0."
                if self.network.crossings == Crossings.INDEPENDENT:
                    outcome = "The product over its legs is no reliability of that service."
                log.warning(
                    "No train can run from %s to %s: each station can be passed, but by tracks that do not join up. %s",
                    origin,
                    destination,
                    outcome,
                )
        # Trains keep to their way. Other traffic takes any, so legs will do only where there is no other.
        only_way = all(frozenset(pair) in self.bridges for pair in pairwise(itinerary.stations))
        if not railway and (not only_way or self._may_leave_and_return(set(itinerary.stations))):
            return None
        places = (passage.origin, *itinerary.stations[1:-1], passage.destination)
        return visits_along(self.network, places, itinerary.reversals, self.ends)
