"""railML 3: net elements, and relations between their ends that say which way trains can pass."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping

from turnout.inputs.railml.document import Element, by_id
from turnout.inputs.railml.listed_routes import checked_routes
from turnout.inputs.railml.topology import Feature, Finding, Place, Role, Tip, Topology, Track, epsg

NAVIGABLE = {"both": (True, True), "ab": (True, False), "ba": (False, True), "none": (False, False)}
NOT_AT_A_NODE = "Switches that lie at no junction of net elements, and are left out"


def topology_of(root: Element) -> Topology:
    topology = Topology(str(root.path))
    elements, relations = by_id(root.all("netElement")), by_id(root.all("netRelation"))
    located = root.all("switchIS", "crossing", "bufferStop", "border", "operationalPoint")
    for reference in (place for one in located for place in one.all("spotLocation", "associatedNetElement")):
        if reference.get("netElementRef") not in elements:
            raise reference.dangling("netElementRef", "netElement")
    parts = {id: [_referred(part, elements) for part in one.all("elementPart")] for id, one in elements.items()}
    tracks = _micro_level(root, elements, parts)
    topology.crs, shapes = _shapes(root, tracks)
    lengths = _lengths(root)
    for id, track in tracks.items():
        shape, length = shapes.get(id), track.number("length")
        if length is not None and length < 0:
            raise track.error(f"length must not be negative, but is {length:g}.")
        length = lengths.get(id) if length is None else length
        topology.tracks[id] = Track(length, (shape[0], shape[-1]), tuple(shape[1:-1])) if shape else Track(length)
    joins = {id: tips for id, relation in relations.items() if (tips := _tips(relation, elements, tracks))}
    for id, (one, other) in joins.items():
        if (written := relations[id].get("navigability")).casefold() not in NAVIGABLE:
            raise relations[id].error(f'navigability is "{written}", but must be Both, AB, BA or None.')
        topology.meet(one, other, *NAVIGABLE[written.casefold()])
    _add_features(root, topology, joins)
    _add_stations(root, topology, parts)
    topology.findings += checked_routes(root, topology, joins)
    return topology


def _referred(reference: Element, elements: Mapping[str, Element]) -> str:
    if reference.get("ref") not in elements:
        raise reference.dangling("ref", "netElement")
    return reference.get("ref")


def _micro_level(root: Element, elements: Mapping[str, Element], parts: Mapping[str, list[str]]) -> dict[str, Element]:
    """Without the elements of the coarser levels, which describe the same tracks again."""
    listed: dict[bool, set[str]] = defaultdict(set)
    for level in root.all("level"):
        is_micro = level.get("descriptionLevel").casefold() == "micro"
        listed[is_micro] |= {resource.get("ref") for resource in level.all("networkResource")}
    coarse = listed[False] - listed[True]
    tracks = {id: element for id, element in elements.items() if not parts[id] and id not in coarse}
    if not tracks:
        raise root.error("the topology has no micro level, so it does not say where trains can run.")
    return tracks


def _tips(relation: Element, elements: Mapping[str, Element], tracks: Collection[str]) -> tuple[Tip, Tip] | None:
    """None for a relation of a coarser level."""
    one, other = relation.first("elementA"), relation.first("elementB")
    if one is None or other is None:
        raise relation.error("a netRelation needs an elementA and an elementB.")
    ids = _referred(one, elements), _referred(other, elements)
    if ids[0] not in tracks or ids[1] not in tracks:
        return None
    ends = relation.number("positionOnA"), relation.number("positionOnB")
    if not {0, 1}.issuperset(ends):
        raise relation.error("positionOnA and positionOnB must each be 0 or 1.")
    return (ids[0], int(ends[0] == 1)), (ids[1], int(ends[1] == 1))


def _lengths(root: Element) -> dict[str, float]:
    """Of the net elements that are a whole track, which often states the length in their place."""
    lengths = {}
    for track in root.all("track"):
        spans, length = list(track.all("associatedNetElement")), track.first("length")
        if len(spans) == 1 and length and (value := length.number("value")) is not None and value >= 0:
            since, until = spans[0].number("intrinsicCoordBegin"), spans[0].number("intrinsicCoordEnd")
            if {since or 0, 1 if until is None else until} == {0, 1}:
                lengths[spans[0].get("netElementRef")] = value
    return lengths


def _shapes(root: Element, tracks: Mapping[str, Element]) -> tuple[str, dict[str, list[Place]]]:
    """The coordinate system that places the most tracks, and their shapes. One on the globe goes first."""
    systems = {one.id: epsg(one.get("crsDefinition")) for one in root.all("geometricPositioningSystem")}
    shapes: dict[str, dict[str, list[Place]]] = defaultdict(dict)
    for id, track in tracks.items():
        marks: dict[str, dict[float, Place]] = defaultdict(dict)
        for mark in track.all("intrinsicCoordinate"):
            for place in mark.all("geometricCoordinate"):
                x, y = place.number("x"), place.number("y")
                if x is not None and y is not None:
                    marks[place.get("positioningSystemRef")][mark.number("intrinsicCoord") or 0] = x, y
        for system, places in marks.items():
            if places.keys() >= {0, 1}:
                shapes[system][id] = [places[along] for along in sorted(places)]
    best = max(shapes, key=lambda system: (len(shapes[system]), bool(systems.get(system))), default="")
    return systems.get(best, ""), shapes[best]


def _name(element: Element) -> str:
    return next((child.get("name") for child in element.children if child.tag == "name"), "")


def _spots(element: Element, topology: Topology) -> Iterator[Tip]:
    """The nearer tip of each track on which it lies; both, if it does not say where."""
    for spot in element.all("spotLocation"):
        if track := topology.tracks.get(id := spot.get("netElementRef")):
            along, position = spot.number("intrinsicCoord"), spot.number("pos")
            if along is None and position is not None and (track.length or not position):
                along = position / (track.length or 1)
            yield from [(id, 0), (id, 1)] if along is None else [(id, int(along > 0.5))]


def _add_features(root: Element, topology: Topology, joins: Mapping[str, tuple[Tip, Tip]]) -> None:
    meetings = Counter(tip for pair in topology.meetings for tip in pair)
    for element in root.all("switchIS", "crossing"):
        branches = [child for child in element.children if child.get("netRelationRef")]
        if unknown := [branch for branch in branches if branch.get("netRelationRef") not in joins]:
            raise unknown[0].dangling("netRelationRef", "netRelation between tracks")
        # Its branches are surer than its place, which tools put anywhere near the toe.
        tips = [*(joins[branch.get("netRelationRef")][0] for branch in branches), *_spots(element, topology)]
        role = Role.SWITCH_PART if element.get("type") == "switchCrossingPart" else Role.SWITCH
        if tip := next((tip for tip in tips if meetings[tip]), None):
            role = Role.PLAIN if element.tag == "crossing" else role
            topology.features[tip].append(Feature(element.id, role, _name(element)))
        elif element.tag == "switchIS" and not element.get("belongsToParent"):
            topology.findings.append(Finding(NOT_AT_A_NODE, element.id))
    for element in root.all("bufferStop", "border"):
        if element.tag == "bufferStop" or element.get("isOpenEnd") in ("true", "1"):
            spots = list(_spots(element, topology))
            tips = [*spots, *((track, 1 - end) for track, end in spots)]
            if tip := next((tip for tip in tips if not meetings[tip] and not topology.features[tip]), None):
                role = Role.PLAIN if element.tag == "bufferStop" else Role.OPEN_END
                topology.features[tip].append(Feature(element.id, role))


def _add_stations(root: Element, topology: Topology, parts: Mapping[str, list[str]]) -> None:
    """An operational point holds the tracks of its area, and those of a coarser element on which it lies."""
    points = by_id(root.all("operationalPoint"))
    counts = Counter(map(_name, points.values()))
    names = {
        id: _name(one) if counts[_name(one)] == 1 and _name(one) else f"{_name(one)} {id}".strip()
        for id, one in points.items()
    }
    for id, point in points.items():
        station = names.get(point.get("belongsToParent"), names[id])
        tips = []
        held = [part for spot in point.all("spotLocation") for part in parts[spot.get("netElementRef")]]
        for span in point.all("associatedNetElement"):
            track, since, until = (
                span.get("netElementRef"),
                span.number("intrinsicCoordBegin"),
                span.number("intrinsicCoordEnd"),
            )
            held += parts[track]
            tips += [(track, end) for end in (0, 1) if end in (since or 0, 1 if until is None else until)]
        seen: set[str] = set()
        for track in held:  # It grows on the way.
            if track not in seen:
                seen.add(track)
                held += parts[track]
                tips += [(track, 0), (track, 1)]
        for tip in tips or _spots(point, topology):
            topology.stations.setdefault(tip, station)
