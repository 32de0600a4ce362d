"""The network of a railML file. Tips of tracks that meet are a node, and each is one of its legs."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import networkx as nx

from turnout.inputs.railml.reader import read_railml
from turnout.inputs.railml.topology import Feature, Place, Role, Tip, Topology
from turnout.network.graph import WHOLE, Link, Network, Node, Oddity, as_link
from turnout.network.sources.findings import tell_of
from turnout.network.sources.stations import in_nearest_stations
from turnout.network.sources.tracks import shaped


def railml_network(path: Path) -> Network:
    topology = read_railml(path)
    tips = [(track, end) for track in topology.tracks for end in (0, 1)]
    graph = nx.Graph(topology.meetings)
    graph.add_nodes_from(tips)
    order = {tip: number for number, tip in enumerate(tips)}
    groups = sorted(
        (sorted(group, key=order.__getitem__) for group in nx.connected_components(graph)),
        key=lambda group: order[group[0]],
    )
    onward = defaultdict(list)
    for tip, other in sorted(topology.moves):
        onward[tip].append(other)
    features = [_feature(group, topology, onward) for group in groups]
    stations = [next(filter(None, map(topology.stations.get, group)), "") for group in groups]
    stations = [one.station or station for one, station in zip(features, stations, strict=True)]
    names = _names(features, stations)
    area = {station for one, station in zip(features, stations, strict=True) if station and one.role != Role.OPEN_END}
    renamed = {station: f"{station} station" for station in area.intersection(names)}
    nodes, legs = [], dict[Tip, tuple[str, str]]()
    for group, feature, station, name in zip(groups, features, stations, names, strict=True):
        legs |= {tip: (name, str(number)) for number, tip in enumerate(group, 1)}
        station = WHOLE if not area else name if feature.role == Role.OPEN_END else renamed.get(station, station)
        moves = tuple((legs[tip][1], legs[other][1]) for tip in group for other in onward[tip])
        alias = feature.id if feature.id != name else ""
        nodes.append(Node(name, station, map_id=alias, is_plain=feature.role != Role.SWITCH, moves=moves))
    shares_names = not topology.tracks.keys().isdisjoint(names)
    links = []
    for name, track in topology.tracks.items():
        (start, start_leg), (end, end_leg) = legs[name, 0], legs[name, 1]
        name = as_link(name) if shares_names else name
        links.append(Link(name, start, end, length=track.length, start_leg=start_leg, end_leg=end_leg))
    named = {feature.id: name for feature, name in zip(features, names, strict=True)}
    oddities = tuple(
        Oddity(one.kind, named.get(one.id, one.id), one.detail, one.is_remark) for one in topology.findings
    )
    tell_of(one for one in oddities if not one.is_remark)
    area_names = tuple(sorted(renamed.get(station, station) for station in area)) or (WHOLE,)
    network = Network(tuple(nodes), tuple(links), area_names, oddities=oddities)
    return in_nearest_stations(_placed(network, topology))


def _feature(group: Sequence[Tip], topology: Topology, onward: Mapping[Tip, Sequence[Tip]]) -> Feature:
    """What the file has at these tips. Where trains have a choice it is a switch, even if the file lists none."""
    track, end = group[0]
    unlisted = Feature(f"{track} {'end' if end else 'begin'}", Role.PLAIN)
    feature = min((one for tip in group for one in topology.features[tip]), key=lambda one: one.role, default=unlisted)
    if feature.role == Role.OPEN_END and len(group) > 1:
        feature = replace(feature, role=Role.PLAIN)
    if feature.role != Role.PLACE and any(len(onward[tip]) > 1 for tip in group):
        feature = replace(feature, role=Role.SWITCH)
    return feature


def _names(features: Sequence[Feature], stations: Sequence[str]) -> list[str]:
    """A switch has its number, if no other has it, or none in its station. All else goes by its id."""
    labels = [one.name if one.role == Role.SWITCH and any(map(str.isdigit, one.name)) else "" for one in features]
    in_full = [
        f"{station} {label}" if station and label else "" for station, label in zip(stations, labels, strict=True)
    ]
    counts = Counter(name.casefold() for name in (*labels, *in_full))
    counts.update(one.id.casefold() for one, label in zip(features, labels, strict=True) if one.id != label)
    names, seen = [], Counter[str]()
    for feature, *choices in zip(features, labels, in_full, strict=True):
        name = next((one for one in choices if one and counts[one.casefold()] == 1), feature.id)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def _placed(network: Network, topology: Topology) -> Network:
    """With coordinates, if the file has some for every node: on the globe, or else those of its drawing."""
    tracks = list(topology.tracks.values())
    places: dict[str, Place] = {}
    for link, track in zip(network.links, tracks, strict=True):
        places |= {node: place for node, place in zip((link.start, link.end), track.ends, strict=True) if place}
    if len(places) < len(network.nodes) or len(set(places.values())) <= len(places) / 2:
        return network
    shapes = [
        [places[link.start], *track.bends, places[link.end]] for link, track in zip(network.links, tracks, strict=True)
    ]
    crs = ""
    if topology.crs:
        from turnout.network.sources.projection import on_a_plane  # Only these studies wait for pyproj to load.

        crs, shapes = on_a_plane(shapes, topology.crs, topology.source)
    links = []
    for link, shape in zip(network.links, shapes, strict=True):
        places[link.start], places[link.end] = shape[0], shape[-1]
        drawn = shaped(link.name, link.start, link.end, shape)
        length = drawn.length if crs and link.length is None else link.length
        links.append(replace(drawn, length=length, start_leg=link.start_leg, end_leg=link.end_leg))
    nodes = tuple(replace(node, x=places[node.name][0], y=places[node.name][1]) for node in network.nodes)
    return replace(network, nodes=nodes, links=tuple(links), crs=crs, is_drawing=not crs)
