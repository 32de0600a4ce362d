"""railML 2: long tracks with switches and crossings along them, joined by connections that refer to each other.

A track is cut at each of them. Seen in the track's direction, an outgoing connection is reached from the piece before,
and an incoming one leads onto the piece after.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise

from turnout.inputs.railml.document import Element, by_id
from turnout.inputs.railml.topology import Feature, Finding, Place, Role, Tip, Topology, Track, epsg

OFF_ITS_TRACK = "Elements whose pos lies beyond their track, and which are put at its end"
NO_ORIENTATION = "Switches whose connection has no orientation, which is taken from the direction of the other track"
UNKNOWN_SLIP = "Single slips that do not say by `passable` which turn they allow, and count as plain crossings"
LOOSE_SWITCH = "Switches without a connection"


@dataclass(frozen=True)
class _Site:
    """A switch or a crossing, with the tips of the two pieces of its own track."""

    element: Element
    before: Tip
    after: Tip


def topology_of(root: Element) -> Topology:
    return _Reader(root).topology


class _Reader:
    def __init__(self, root: Element) -> None:
        self.topology = Topology(str(root.path))
        self.stations = _station_names(root)
        self.sites: dict[Element, _Site] = {}
        """By each of their connections."""
        self.tips: dict[Element, Tip] = {}
        """For each connection that ends a track, that track's tip."""
        self.ends_at: dict[str, list[tuple[Tip, Element]]] = defaultdict(list)
        """For each operational point, the tracks that end in it as a whole."""
        tracks = by_id(track for track in root.all("track") if track.first("trackTopology"))
        codes = {epsg(one.get("epsgCode")) for track in tracks.values() for one in track.all("geoCoord")} - {""}
        self.topology.crs = min(codes) if len(codes) == 1 else ""
        owners = {ref.get("ref"): self.stations[ocp.id] for ocp in root.all("ocp") for ref in ocp.all("trackRef")}
        for track in tracks.values():
            self._cut(track, owners.get(track.id, ""))
        self._connect(by_id(one for track in tracks.values() for one in track.all("connection")))
        self._join_places()
        self.topology.findings = list(dict.fromkeys(self.topology.findings))

    def _station(self, element: Element, attribute: str) -> str:
        if element.get(attribute) and element.get(attribute) not in self.stations:
            raise element.dangling(attribute, "operational point")
        return self.stations.get(element.get(attribute), "")

    def _cut(self, track: Element, station: str) -> None:
        topology, name = self.topology, track.get("id") or track.get("name") or track.id
        begin, end = track.first("trackBegin"), track.first("trackEnd")
        if begin is None or end is None:
            raise track.error(f'the track "{name}" lacks its {"trackEnd" if begin else "trackBegin"}.')
        first, last = begin.number("pos") or 0.0, _position(end)
        if last < first:
            raise end.error(f"the track ends at pos {last:g}, before it begins at {first:g}.")
        inner = sorted(track.all("switch", "crossing", "crossSection"), key=_position)
        topology.findings += [Finding(OFF_ITS_TRACK, one.id) for one in inner if not first <= _position(one) <= last]
        marks = [first, *(min(max(_position(one), first), last) for one in inner), last]
        places = [self._place(one) for one in (begin, *inner, end)]
        # Few files map their tracks' course, but detectors stand right beside it.
        mapped = [one for one in track.all("geoMapping", "trainDetector") if one.get("pos")]
        bends = sorted((_position(one), place) for one in mapped if (place := self._place(one)))
        names = [f"{name}/{number}" for number in range(1, len(marks))] if inner else [name]
        for piece, (since, until), ends in zip(names, pairwise(marks), pairwise(places), strict=True):
            if piece in topology.tracks:
                raise track.error(f'another track is called "{name}" too. Give each an id.')
            topology.tracks[piece] = Track(
                until - since, ends, tuple(place for at, place in bends if since < at < until)
            )
            if station:
                topology.stations |= {(piece, 0): station, (piece, 1): station}
        self._end(begin, (names[0], 0))
        self._end(end, (names[-1], 1))
        for element, (before, after) in zip(inner, pairwise(names), strict=True):
            self._site(_Site(element, (before, 1), (after, 0)))

    def _place(self, element: Element) -> Place | None:
        coordinate = next((child for child in element.children if child.tag == "geoCoord"), None)
        values = coordinate.numbers(coordinate.get("coord"), "coord") if coordinate else []
        return (values[0], values[1]) if len(values) > 1 else None

    def _end(self, end: Element, tip: Tip) -> None:
        for child in end.children:
            if child.tag == "connection":
                self.tips[child] = tip
            elif child.tag == "macroscopicNode" and child.get("ocpRef"):
                self.ends_at[self._station(child, "ocpRef")].append((tip, child))
            elif child.tag in ("openEnd", "macroscopicNode", "bufferStop"):
                role = Role.PLAIN if child.tag == "bufferStop" else Role.OPEN_END
                self.topology.features[tip].append(Feature(child.id, role))

    def _site(self, site: _Site) -> None:
        element, topology = site.element, self.topology
        topology.meet(site.before, site.after)
        connections = list(element.all("connection"))
        self.sites |= dict.fromkeys(connections, site)
        if element.tag == "switch" and not connections:
            topology.findings.append(Finding(LOOSE_SWITCH, element.id))
        is_switch = element.tag == "switch" or "Switch" in element.get("type")
        station = self._station(element, "ocpRef" if element.tag == "crossSection" else "ocpStationRef")
        label = next((one for one in map(element.get, ("name", "code")) if any(map(str.isdigit, one))), "")
        topology.features[site.before].append(
            Feature(element.id, Role.SWITCH if is_switch else Role.PLAIN, label, station)
        )

    def _connect(self, connections: dict[str, Element]) -> None:
        partners: dict[Element, Element] = {}
        for one in (*self.tips, *self.sites):
            other = connections.get(one.get("ref"))
            if other is None or other is one or not (other in self.tips or other in self.sites):
                raise one.dangling("ref", "other connection")
            if partners.setdefault(one, other) is not other or partners.setdefault(other, one) is not one:
                raise one.error(f'"{one.id}" refers to "{other.id}", but one of them is also connected to a third.')
        crossed: dict[_Site, list[Tip]] = defaultdict(list)
        for one, other in partners.items():
            if other in self.sites and one in self.sites and one not in self.tips and not self._cross(one, other):
                # Two switches with no track between them.
                self.topology.tracks[name := f"{one.id}–{other.id}"] = Track(0.0)
                self.tips[one], self.tips[other] = (name, 1), (name, 0)
        for one, other in partners.items():
            if one not in self.sites:
                if other not in self.sites:
                    self.topology.meet(self.tips[one], self.tips[other])
                continue
            site = self.sites[one]
            if other in self.tips:
                far = self.tips[other]
                crossed[site].append(far)
            else:  # The same crossing, as the other track lists it.
                far = self._near(other, None)
            turns = self._turns(one) and (other in self.tips or self._turns(other))
            self.topology.meet(self._near(one, far), far, turns, turns)
        for site, tips in crossed.items():
            if site.element.tag == "crossing" and len(tips) == 2:
                self.topology.meet(tips[0], tips[1])

    def _cross(self, one: Element, other: Element) -> bool:
        """Whether the two connections belong to one crossing, which each of its tracks lists."""
        sites = self.sites[one], self.sites[other]
        if any(site.element.tag != "crossing" for site in sites):
            return False
        partners = (
            {its.get("ref") for its in sites[0].element.all("connection")},
            {its.id for its in sites[1].element.all("connection")},
        )
        return partners[0] == partners[1]

    def _near(self, connection: Element, far: Tip | None) -> Tip:
        """The tip of its own track from which a train turns into the connection."""
        site, orientation = self.sites[connection], connection.get("orientation")
        if orientation not in ("outgoing", "incoming"):
            orientation = "incoming" if far and far[1] else "outgoing"
            if self._turns(connection):
                self.topology.findings.append(Finding(NO_ORIENTATION, site.element.id))
        return site.before if orientation == "outgoing" else site.after

    def _turns(self, connection: Element) -> bool:
        """Whether trains pass between the connection and the track that lists it."""
        element, passable = self.sites[connection].element, _passable(connection)
        if element.tag == "switch" or element.get("type") == "doubleSwitchCrossing":
            return passable is not False
        if element.get("type") != "simpleSwitchCrossing":
            return bool(passable) and element.get("type") != "simpleCrossing"
        stated = [_passable(one) for one in element.all("connection")]
        if len(stated) > 1 and len(set(stated)) == 1:
            self.topology.findings.append(Finding(UNKNOWN_SLIP, element.id))
            return False
        return passable or (passable is None and True not in stated)

    def _join_places(self) -> None:
        """Tracks that end in one operational point all lead onto each other."""
        for station, ends in self.ends_at.items():
            for (one, _), (other, _) in combinations(ends, 2):
                self.topology.meet(one, other)
            tip, element = ends[0]
            self.topology.features[tip].append(Feature(element.id, Role.PLACE, station=station))


def _position(element: Element) -> float:
    if (position := element.number("pos")) is None:
        raise element.error(f"<{element.tag}> has no pos.")
    return position


def _passable(connection: Element) -> bool | None:
    return connection.get("passable") in ("true", "1") if connection.get("passable") else None


def _station_names(root: Element) -> dict[str, str]:
    """By id. A part of a station counts as that station."""
    points = by_id(root.all("ocp"))
    names = {id: point.get("name") or point.get("code") or id for id, point in points.items()}
    counts = Counter(names.values())
    names = {id: name if counts[name] == 1 else f"{name} {id}" for id, name in names.items()}
    return {id: names.get(point.get("parentOcpRef"), names[id]) for id, point in points.items()}
