"""Writes small OpenStreetMap files. Places are metres east and north of an origin, as complex numbers."""

from xml.sax.saxutils import quoteattr

from pyproj import Geod

ORIGIN = (25.0, 60.0)
SWITCH, CROSSING = {"railway": "switch"}, {"railway": "railway_crossing"}


def degrees(place, origin=ORIGIN):
    globe = Geod(ellps="WGS84")
    longitude, latitude, _ = globe.fwd(*globe.fwd(*origin, 0, place.imag)[:2], 90, place.real)
    return round(longitude, 7), round(latitude, 7)


def spot(place):
    return dict(zip(("longitude", "latitude"), degrees(place), strict=True))


def xml(nodes, ways, origin=ORIGIN):
    """A node is a place, or a place and tags. A way is its nodes, perhaps followed by tags."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for node, given in nodes.items():
        place, tags = given if isinstance(given, tuple) else (given, {})
        longitude, latitude = degrees(place, origin)
        lines.append(f'<node id="{node}" lat="{latitude:.7f}" lon="{longitude:.7f}">{tagged(tags)}</node>')
    for number, way in enumerate(ways, 1):
        *refs, tags = way if isinstance(way[-1], dict) else (*way, {})
        members = "".join(f'<nd ref="{node}"/>' for node in refs)
        lines.append(f'<way id="{number}">{members}{tagged({"railway": "rail"} | tags)}</way>')
    return "\n".join([*lines, "</osm>\n"])


def write(folder, nodes, ways, origin=ORIGIN):
    path = folder / "railway.osm"
    path.write_text(xml(nodes, ways, origin), encoding="utf-8")
    return path


# A passing loop on a line from west to east, with the switches 2 and 5.
LOOP = {
    1: -1000,
    2: (0, SWITCH | {"ref": "V1"}),
    3: 100 + 5j,
    4: 400 + 5j,
    5: (500, SWITCH | {"ref": "V2"}),
    6: 1500,
    7: (250 + 20j, {"railway": "station", "name": "Mäki"}),
}
LOOP_WAYS = [(1, 2, 5, 6), (2, 3, 4, 5, {"service": "siding"})]
