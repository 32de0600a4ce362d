"""A feed's stops on a network: the platforms of those in the area, and the terminals that lead to the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Transformer
from shapely.ops import substring

from turnout.errors import TurnoutError
from turnout.inputs.gtfs.feed import Feed, Pattern
from turnout.network.graph import STOP_REACH, Network, Places
from turnout.text import Names
from turnout.traffic.gtfs.exits import Choice, Exits
from turnout.traffic.gtfs.platforms import TrackIndex, all_platforms, point
from turnout.traffic.gtfs.stopping_trains import StoppingTrains
from turnout.traffic.gtfs.track_distances import TrackDistances

NEAR_MISS = 1_000.0  # Metres from a track within which a stop that no terminal suits is taken to be misplaced.
FAR_AWAY = 1e8  # Metres. It stands for a place that the map's projection cannot hold.


def in_metres(network: Network, degrees: np.ndarray) -> np.ndarray:
    """Longitudes and latitudes, in two columns, as places on the network's map."""
    xs, ys = _projection(network.crs).transform(*degrees.astype(float).T.tolist())
    return np.nan_to_num(xs, nan=FAR_AWAY, posinf=FAR_AWAY) + 1j * np.nan_to_num(ys, nan=FAR_AWAY, posinf=FAR_AWAY)


def places_of(network: Network, feed: Feed) -> tuple[np.ndarray, np.ndarray]:
    """Of the feed's stops, and of its platforms."""
    stops, platforms = ([(one.longitude, one.latitude) for one in all_] for all_ in (feed.stops, feed.platforms))
    return in_metres(network, np.array(stops)), in_metres(network, np.array(platforms))


def shape_of(network: Network, feed: Feed, pattern: Pattern) -> np.ndarray | None:
    return None if pattern.shape is None else in_metres(network, feed.shapes[pattern.shape])


@cache
def _projection(crs: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


class StopNames:
    """Finds the stop that a user means by a name or an id."""

    def __init__(self, feed: Feed) -> None:
        self._numbers = {stop_id: number for number, stop in enumerate(feed.stops) for stop_id in stop.ids}
        self._numbers |= {stop.name: number for number, stop in enumerate(feed.stops)}
        self._names = Names("stop", self._numbers)

    def get(self, name: str) -> int | None:
        return self._numbers.get(self._names.get(name) or "")

    def find(self, name: str, place: str) -> int:
        return self._numbers[self._names.find(name, place)]

    def aliased(self, aliases: Mapping[str, str]) -> dict[int, str]:
        """What each stop that has an alias is said to be."""
        return {stop: meant for alias, meant in aliases.items() if (stop := self.get(alias)) is not None}

    def others(self, aliases: Mapping[str, str]) -> dict[str, str]:
        """The aliases that name no stop."""
        return {alias: meant for alias, meant in aliases.items() if self.get(alias) is None}


class FeedArea:
    """What the matching of all patterns shares."""

    def __init__(
        self, network: Network, feed: Feed, aliased: Mapping[int, str], via: Sequence[Sequence[str]], places: Places
    ) -> None:
        """`aliased` has the station or terminal that a user gives to some stops."""
        self.network, self.feed = network.ungrouped, feed
        self.index, self.distances = TrackIndex(self.network), TrackDistances(self.network)
        self.exits = Exits(self.distances)
        self.at, self._platforms_at = places_of(network, feed)
        terminals = {terminal.name for terminal in network.terminals}
        self.platforms = {
            number: {self._railway(name): name for name in names}
            for number, stop in enumerate(feed.stops)
            if (names := all_platforms(terminals, stop.name))
        }
        """For each stop in the area, its platforms on each railway."""
        self.reached_by: dict[int, str] = {}
        self._given: dict[int, str] = {}
        for stop, place in aliased.items():
            if self.is_outside(place):
                self.platforms.pop(stop, None)
                if (terminal := self.network.station_at(place)) in self.network.nearby:
                    self.reached_by[stop] = terminal
            elif place not in self.network.members:
                self.platforms[stop], self._given[stop] = {self._railway(place): place}, place
        self.via = self._corrections(via, places)
        gaps = self.index.distances(self.at)
        self.near_misses = set(np.flatnonzero(gaps <= NEAR_MISS).tolist()) - {*self.platforms, *self.reached_by}
        # By the stops' places alone, so that no alias changes the way of a train that does not call there.
        self.stopping_trains = StoppingTrains(feed.patterns, self.at, set(np.flatnonzero(gaps <= STOP_REACH).tolist()))
        self.terminals_between = cache(self._choose)
        self.shape = cache(self._shape)
        self._is_crossed = cache(self._crosses)

    def platforms_for(self, pattern: Pattern) -> dict[int, str]:
        """Those of the pattern's own railway, at each of its stops in the area."""
        inner = [
            (stop, at) for stop, at in zip(pattern.stops, pattern.platforms, strict=True) if stop in self.platforms
        ]
        calls = [(self._platforms_at[platform], self.platforms[stop]) for stop, platform in inner]
        chosen = zip(
            inner,
            self.index.choose(calls, pattern.railway, shape_of(self.network, self.feed, pattern) if calls else None),
            strict=True,
        )
        found = {stop: self.platforms[stop][railway] for (stop, _), railway in chosen if railway is not None}
        return found | {stop: self._given[stop] for stop, _ in inner if stop in self._given}

    def is_crossed_by(self, pattern: Pattern) -> bool:
        """For one that has no stop in the area."""
        hops = (hop for hop in pairwise(pattern.stops) if hop in self._hops_nearby)
        return any(self._is_crossed(*hop, pattern.shape) for hop in hops)

    def is_outside(self, place: str) -> bool:
        return self.network.inside.isdisjoint(self.network.stations_at(place))

    def _railway(self, place: str) -> int:
        return self.index.railway_of[min(self.network.nodes_at(place))]

    def _choose(self, platforms: str, inner: int, outer: int, shape: int | None, railway: str) -> Choice:
        """Between the platforms of a stop in the area, and a stop outside."""
        if outer in self.reached_by:
            return Choice((self.reached_by[outer],))
        line, stops = self._shape_between(inner, outer, shape), (self.stopping_trains.guide(inner, outer), outer)
        guided, by_place = (self.exits.towards(platforms, self.at[stop], line, railway) for stop in stops)
        if guided.terminals and by_place.terminals and guided.terminals[0] not in by_place.terminals:
            return replace(guided, rival=by_place.terminals[0])
        return guided if guided.terminals else by_place

    def _crosses(self, origin: int, destination: int, shape: int | None) -> bool:
        line = self._shape_between(origin, destination, shape)
        return self.exits.is_crossed(self.at[origin], self.at[destination], line)

    def _shape(self, number: int | None) -> shapely.LineString | None:
        """None also where it only joins the stops by straight lines."""
        if number is None or len(self.feed.shapes[number]) <= self._most_stops[number]:
            return None
        places = in_metres(self.network, self.feed.shapes[number])
        return shapely.linestrings(places.real, places.imag)

    def _shape_between(self, one: int, other: int, number: int | None) -> shapely.LineString | None:
        """None where the shape misses a stop, or is just a straight line between the two."""
        shape, stops = self.shape(number), (point(self.at[one]), point(self.at[other]))
        if shape is None or shapely.distance(shape, stops).max() > NEAR_MISS:
            return None
        part = substring(shape, *sorted(shapely.line_locate_point(shape, stops)))
        is_traced = len(part.coords) > 4 or len(shape.coords) > 4 * self._most_stops[number]
        return part if is_traced and part.length else None

    @cached_property
    def _most_stops(self) -> dict[int | None, int]:
        return {one.shape: len(one.stops) for one in sorted(self.feed.patterns, key=lambda one: len(one.stops))}

    @cached_property
    def _hops_nearby(self) -> set[tuple[int, int]]:
        hops = list({hop for pattern in self.feed.patterns for hop in pairwise(pattern.stops)})
        ends = self.at[np.array(hops, int).reshape(-1, 2)]
        return {hop for hop, is_near in zip(hops, self.exits.may_be_crossed(*ends.T), strict=True) if is_near}

    def _corrections(self, via: Sequence[Sequence[str]], places: Places) -> dict[tuple[int, int], tuple[str, ...]]:
        names = StopNames(self.feed)
        hops = {hop for pattern in self.feed.patterns for hop in pairwise(pattern.stops)} if via else set()
        corrections: dict[tuple[int, int], tuple[str, ...]] = {}
        for first, *between, last in via:
            key = f"traffic.gtfs.via, from {first} to {last}"
            ends = names.find(first, key), names.find(last, key)
            if hops.isdisjoint((ends, ends[::-1])):
                raise TurnoutError(f"{key}: no train runs between these two without another stop.")
            if self.platforms.keys().isdisjoint(ends):
                raise TurnoutError(f"{key}: neither stop lies in the area.")
            passed = tuple(place for name in between for place in places.in_order(name, key))
            corrections |= {ends: passed, ends[::-1]: passed[::-1]}
        return corrections
