"""What a feed adds to a network: stations, platforms, and the names of terminals."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from turnout.errors import TurnoutError, listing
from turnout.inputs.gtfs.feed import Feed, Pattern
from turnout.inputs.gtfs.trips import REPLACEMENT_BUS
from turnout.inputs.osm import Degrees
from turnout.network.graph import STOP_REACH, Network, Places, with_names
from turnout.network.whereabouts import COMPASS
from turnout.traffic.gtfs.area import FeedArea, StopNames, in_metres, places_of, shape_of
from turnout.traffic.gtfs.matching import Matching
from turnout.traffic.gtfs.platforms import WIDTH, Foot, TrackIndex, with_platforms
from turnout.traffic.gtfs.train_kinds import UNREAD_TRACK

Groups = Mapping[str, list[str]]


def stops_as_stations(feed: Feed, aliases: Mapping[str, str]) -> list[tuple[str, Degrees]]:
    """The busiest first. A stop with an alias belongs to some other station."""
    trains: Counter[int] = Counter()
    for pattern in _on_the_rails(feed):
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
            "Use network.osm, network.lines, layouts that are not schematic, or nodes with longitude and latitude."
        )
    places = Places(network, groups, {})
    # An alias may use a terminal's new name, and so can have no say in it.
    aliased = {stop: meant for stop, name in StopNames(feed).aliased(aliases).items() if (meant := places.get(name))}
    index, widened = TrackIndex(network), set[int]()
    for _ in range(2):  # The nearest tracks may be sidings. Where trains cannot use them, all within reach count.
        divided = with_platforms(network, _tracks_beside(index, feed, aliased, widened))
        area = FeedArea(divided, feed, aliased, (), places)
        if not area.platforms:
            raise _nowhere_near(index, feed, area.at)
        inner = (one for one in feed.patterns if one.all_trains and not area.platforms.keys().isdisjoint(one.stops))
        matchings = [Matching(area, pattern) for pattern in inner]
        if not (widened := {stop for one in matchings for stop in one.strained}):
            break
    return _with_destinations(divided, feed, matchings) if names_ends else divided


def _on_the_rails(feed: Feed) -> list[Pattern]:
    return [pattern for pattern in feed.patterns if pattern.left_out not in (REPLACEMENT_BUS, UNREAD_TRACK)]


def _tracks_beside(
    index: TrackIndex, feed: Feed, aliased: Mapping[int, str], widened: Collection[int]
) -> dict[str, list[Foot]]:
    """For each stop, a cross-section of each railway whose trains call there, the busiest first."""
    network = index.network.ungrouped
    at, platforms_at = places_of(network, feed)
    namesakes = {stop.name: place for stop, place in zip(feed.stops, at, strict=True)}
    sections: dict[int, dict[int, list[Foot]]] = defaultdict(dict)
    for stop in {*np.flatnonzero(index.distances(at) <= STOP_REACH).tolist(), *aliased}:
        width, station = STOP_REACH if stop in widened else WIDTH, aliased.get(stop)
        if station is None:
            sections[stop] = index.sections(at[stop], width)
        elif station in network.inside:
            choices = (at[stop], namesakes.get(station, at[stop]), _middle_node(network, station))
            sections[stop] = next(filter(None, (index.sections(place, width, station) for place in choices)), {})
    trains: dict[int, Counter[int]] = defaultdict(Counter)
    for pattern in _on_the_rails(feed):
        inner = [(stop, one) for stop, one in zip(pattern.stops, pattern.platforms, strict=True) if sections[stop]]
        calls = [(platforms_at[platform], sections[stop]) for stop, platform in inner]
        chosen = index.choose(calls, pattern.railway, shape_of(network, feed, pattern)) if calls else []
        for (stop, _), railway in zip(inner, chosen, strict=True):
            if railway is not None:
                trains[stop][railway] += pattern.all_trains
    return {
        feed.stops[stop].name: [foot for one, _ in trains[stop].most_common() for foot in sections[stop][one]]
        for stop in sorted(trains)
    }


def _middle_node(network: Network, station: str) -> complex:
    """The place amid the station's switches: on a track, and between its two throats if it has two."""
    nodes = np.array([complex(node.x or 0, node.y or 0) for node in network.members[station]])
    links = [link for link in network.links if link.name in network.tracks_of[station] and link.xs]
    middle = complex(np.median(nodes.real), np.median(nodes.imag))
    lines = (np.array(link.xs) + 1j * np.array(link.ys) for link in links)
    points = np.concatenate([nodes, *((line[1:] + line[:-1]) / 2 for line in lines)])
    return complex(points[abs(points - middle).argmin()])


def _with_destinations(network: Network, feed: Feed, matchings: Sequence[Matching]) -> Network:
    """Each terminal is named after the next stop of most of its trains, unless a user has named it. If a busier one
    has that name, its own by the compass follows in brackets."""
    leads_to: Counter[tuple[str, int]] = Counter()
    for matching in matchings:
        leads_to.update(dict.fromkeys(matching.leads_to, matching.pattern.all_trains))
    taken = {name.casefold() for name in (*network.members, *(terminal.name for terminal in network.terminals))}
    named = {new for _, new in network.renamed} | {node.station for node in network.nodes if node.code}
    names: dict[str, str] = {}
    former: dict[str, str] = {}
    for (terminal, stop), _ in sorted(leads_to.items(), key=lambda item: (-item[1], item[0])):
        name = f"to {feed.stops[stop].name}"
        if terminal in network.members and terminal.rstrip(" 0123456789") in COMPASS and terminal not in named:
            is_free = name.casefold() not in taken
            names.setdefault(terminal, name if is_free else f"{name} ({terminal})")
            taken.add(names[terminal].casefold())
            if is_free and names[terminal].endswith(f"({terminal})"):
                former.setdefault(terminal, name)
    # Stored studies may call the second terminal to a stop after the first other stop that it leads to.
    others = tuple((name, names[terminal]) for terminal, name in former.items() if name.casefold() not in taken)
    return with_names(replace(network, renamed=(*network.renamed, *others)), names)


def _nowhere_near(index: TrackIndex, feed: Feed, at: np.ndarray) -> TurnoutError:
    if fault := next((pattern.fault for pattern in feed.patterns if pattern.fault), ""):
        return TurnoutError(f"{fault} Without this row, no train calls in the area.")
    if unread := sorted({pattern.railway for pattern in feed.patterns if pattern.left_out == UNREAD_TRACK}):
        return TurnoutError(f"{feed.source}: its trains run on {listing(unread)}, which network.osm.railways lacks.")
    nearest = sorted(zip(index.distances(at).tolist(), (stop.name for stop in feed.stops), strict=True))[:3]
    longitudes, latitudes = np.array([(stop.longitude, stop.latitude) for stop in feed.stops]).T
    swapped = in_metres(index.network, np.column_stack([latitudes, longitudes]))
    hint = " Are stop_lat and stop_lon swapped?" if index.distances(swapped).min() <= STOP_REACH else ""
    return TurnoutError(
        f"{feed.source}: no train calls within {STOP_REACH:g} m of a track of the study area. The feed's trains call "
        f"at {len(feed.stops):,} stops, from latitude {latitudes.min():.2f} to {latitudes.max():.2f} and from "
        f"longitude {longitudes.min():.2f} to {longitudes.max():.2f}. The nearest are "
        f"{listing(f'{name} ({metres / 1000:,.1f} km)' for metres, name in nearest)}.{hint} "
        "traffic.aliases can give a stop its station."
    )
