"""What a feed adds to a network: stations, platforms, and the names of terminals."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from turnout.errors import TurnoutError, listing
from turnout.inputs.gtfs import Feed
from turnout.inputs.osm import Degrees
from turnout.network.graph import STOP_REACH, Network, Places, with_names
from turnout.network.sources.osm_places import COMPASS
from turnout.traffic.gtfs.matching import FeedMatcher, StopNames, in_metres
from turnout.traffic.gtfs.platforms import WIDTH, Foot, TrackIndex, with_platforms

Groups = Mapping[str, list[str]]


def stops_as_stations(feed: Feed, aliases: Mapping[str, str]) -> list[tuple[str, Degrees]]:
    """The busiest first. A stop with an alias belongs to some other station."""
    trains: Counter[int] = Counter()
    for pattern in feed.patterns:
        for stop in pattern.stops:
            trains[stop] += pattern.all_trains
    aliased = StopNames(feed).aliased(aliases)
    stops = [feed.stops[stop] for stop in sorted(trains, key=lambda stop: (-trains[stop], stop)) if stop not in aliased]
    return [(stop.name, (stop.longitude, stop.latitude)) for stop in stops]


def with_stops(network: Network, feed: Feed, groups: Groups, aliases: Mapping[str, str], names_ends: bool) -> Network:
    """With the platforms of the stops in the area. With `names_ends`, terminals are named after where they lead."""
    if not network.crs or not all(link.xs for link in network.local_links):
        raise TurnoutError(
            "traffic.gtfs finds the stops by place, but the network has no places on the globe. "
            "Use network.osm, layouts that are not schematic, or nodes with longitude and latitude."
        )
    places = Places(network, groups, {})
    # An alias may use a terminal's new name, and so can have no say in it.
    aliased = {stop: meant for stop, name in StopNames(feed).aliased(aliases).items() if (meant := places.get(name))}
    index, widened = TrackIndex(network), set[int]()
    for _ in range(2):  # The nearest tracks may be sidings. Where trains cannot use them, all within reach count.
        divided = with_platforms(network, _tracks_beside(index, feed, aliased, widened))
        matcher = FeedMatcher(divided, feed, aliased, (), places)
        if not matcher.platforms:
            raise _nowhere_near(index, feed, matcher.at)
        for pattern in feed.patterns:
            if not matcher.platforms.keys().isdisjoint(pattern.stops):
                matcher.match(pattern)
        if not (widened := matcher.strained):
            break
    return with_names(divided, _destinations(divided, feed, matcher.leads_to)) if names_ends else divided


def _tracks_beside(
    index: TrackIndex, feed: Feed, aliased: Mapping[int, str], widened: Collection[int]
) -> dict[str, list[Foot]]:
    network = index.network.ungrouped
    at = in_metres(network, np.array([(stop.longitude, stop.latitude) for stop in feed.stops]))
    namesakes = {stop.name: place for stop, place in zip(feed.stops, at, strict=True)}
    beside = {}
    for number, stop in enumerate(feed.stops):
        width, station = STOP_REACH if number in widened else WIDTH, aliased.get(number)
        if station is None:
            beside[stop.name] = index.beside(at[number], width)
        elif station in network.inside:
            choices = (at[number], namesakes.get(station, at[number]), _middle_node(network, station))
            beside[stop.name] = next(filter(None, (index.beside(place, width, station) for place in choices)), [])
    return {stop: feet for stop, feet in beside.items() if feet}


def _middle_node(network: Network, station: str) -> complex:
    """The place amid the station's switches: on a track, and between its two throats if it has two."""
    nodes = np.array([complex(node.x or 0, node.y or 0) for node in network.members[station]])
    links = [link for link in network.links if link.name in network.tracks_of[station] and link.xs]
    middle = complex(np.median(nodes.real), np.median(nodes.imag))
    lines = (np.array(link.xs) + 1j * np.array(link.ys) for link in links)
    points = np.concatenate([nodes, *((line[1:] + line[:-1]) / 2 for line in lines)])
    return complex(points[abs(points - middle).argmin()])


def _destinations(network: Network, feed: Feed, leads_to: Counter[tuple[str, int]]) -> dict[str, str]:
    """Each terminal is named after the next stop of most of its trains, unless a user has named it."""
    taken = {name.casefold() for name in (*network.members, *(terminal.name for terminal in network.terminals))}
    named = {new for _, new in network.renamed} | {node.station for node in network.nodes if node.code}
    names: dict[str, str] = {}
    for (terminal, stop), _ in sorted(leads_to.items(), key=lambda item: (-item[1], item[0])):
        name = f"to {feed.stops[stop].name}"
        is_compass = terminal in network.members and terminal.rstrip(" 0123456789") in COMPASS
        if is_compass and terminal not in names and terminal not in named and name.casefold() not in taken:
            names[terminal] = name
            taken.add(name.casefold())
    return names


def _nowhere_near(index: TrackIndex, feed: Feed, at: np.ndarray) -> TurnoutError:
    rough = sorted((index.rough_distance(place), number) for number, place in enumerate(at))[:3]
    nearest = sorted((index.feet(at[number], np.inf)[0].distance, feed.stops[number].name) for _, number in rough)
    longitudes, latitudes = np.array([(stop.longitude, stop.latitude) for stop in feed.stops]).T
    swapped = in_metres(index.network, np.column_stack([latitudes, longitudes]))
    hint = " Are stop_lat and stop_lon swapped?" if any(index.feet(place, STOP_REACH) for place in swapped) else ""
    return TurnoutError(
        f"{feed.source}: no train calls within {STOP_REACH:g} m of a track of the study area. The feed's trains call "
        f"at {len(feed.stops):,} stops, from latitude {latitudes.min():.2f} to {latitudes.max():.2f} and from "
        f"longitude {longitudes.min():.2f} to {longitudes.max():.2f}. The nearest are "
        f"{listing(f'{name} ({metres / 1000:,.1f} km)' for metres, name in nearest)}.{hint} "
        "traffic.aliases can give a stop its station."
    )
