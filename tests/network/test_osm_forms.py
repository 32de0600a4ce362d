"""The same railway in each form that Overpass writes, and what on a map ends or closes a track."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import osmium
import pytest
from osm_files import LOOP, LOOP_WAYS, SWITCH, write

import turnout
from turnout.errors import TurnoutError
from turnout.network.sources import osm, osm_places
from turnout.network.sources.build import build_network, read_points
from turnout.report.inspection.reading import network_settings
from turnout.routing.oddities import GAP, oddities
from turnout.study.network import NetworkSettings

BUFFER = {"railway": "buffer_stop"}
SIDING = {"service": "siding"}


def read(path, **keys):
    return build_network(NetworkSettings(osm={"file": path, **keys}), Path())


def doubts(path, **keys):
    return read_points(NetworkSettings(osm={"file": path, **keys}), Path()).doubts


def answer(path, geometry):
    """The elements that Overpass gives for `nw[railway]`, with `out geom` or with `out; >; out skel`."""
    elements, places = [], {}
    railway = osmium.filter.KeyFilter("railway")
    for one in osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations().with_filter(railway):
        if one.is_node():
            elements.append({"type": "node", "id": one.id, "lat": one.lat, "lon": one.lon, "tags": dict(one.tags)})
            continue
        at = [{"lat": node.lat, "lon": node.lon} if node.location.valid() else None for node in one.nodes]
        way = {"type": "way", "id": one.id, "nodes": [node.ref for node in one.nodes], "tags": dict(one.tags)}
        elements.append(way | {"geometry": at} if geometry else way)
        places |= {ref: place for ref, place in zip(way["nodes"], at, strict=True) if place}
    return elements if geometry else elements + [{"type": "node", "id": ref, **at} for ref, at in places.items()]


def as_json(elements, **more):
    return json.dumps({"version": 0.6, "generator": "Overpass API", "elements": elements, **more}).encode()


def as_xml(elements):
    def add(parent, name, **values):
        return ElementTree.SubElement(parent, name, {key: str(value) for key, value in values.items()})

    root = ElementTree.Element("osm", version="0.6", generator="Overpass API")
    add(root, "note").text = "The data included in this document is from www.openstreetmap.org."
    add(root, "meta", osm_base="2025-01-01T00:00:00Z")
    for one in elements:
        element = add(root, one["type"], **{key: one[key] for key in ("id", "lat", "lon") if key in one})
        if "geometry" in one or "members" in one:
            add(element, "bounds", minlat=0, minlon=0, maxlat=1, maxlon=1)
        if "center" in one:
            add(element, "center", **one["center"])
        for index, ref in enumerate(one.get("nodes", ())):
            add(element, "nd", ref=ref, **(one["geometry"][index] or {} if "geometry" in one else {}))
        for member in one.get("members", ()):
            inner = add(element, "member", type="way", ref=member["ref"], role="outer")
            for place in member.get("geometry", ()):
                add(inner, "nd", **place)
        for key, value in one.get("tags", {}).items():
            add(element, "tag", k=key, v=value)
    return ElementTree.tostring(root, "utf-8")


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export", data)
        archive.writestr("__MACOSX/._export", "")
    return buffer.getvalue()


def saved(folder, data, name="export"):
    (folder / name).write_bytes(data)
    return folder / name


def from_windows(data):
    return data.decode().encode("utf-16")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped, from_windows])
@pytest.mark.parametrize("geometry", [True, False])
@pytest.mark.parametrize("form", [as_xml, as_json])
def test_every_answer_of_overpass_gives_the_same_network(tmp_path, form, geometry, pack):
    plain = write(tmp_path, LOOP, [*LOOP_WAYS, (6, 99)])
    assert read(saved(tmp_path, pack(form(answer(plain, geometry))))) == read(plain)


@pytest.mark.slow
@pytest.mark.parametrize(("form", "geometry"), [(as_xml, True), (as_json, True), (as_json, False)])
def test_neuss_is_the_same_from_overpass(shared, tmp_path, form, geometry):
    plain = shared / "data/osm/neuss.osm.pbf"
    assert read(saved(tmp_path, form(answer(plain, geometry)))) == read(plain)


def test_inspect_tells_overpass_json_from_a_layout(tmp_path):
    path = saved(tmp_path, as_json(answer(write(tmp_path, LOOP, LOOP_WAYS), True)), "export.json")
    assert network_settings(path).osm.file == path


TRACK = {"type": "way", "id": 1, "tags": {"railway": "rail"}, "geometry": [{"lat": 60, "lon": 25}] * 2}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_json([TRACK], remark="runtime error: Query timed out"), "did not finish: runtime error"),
        (as_json([TRACK])[:-9], "cut off"),
        (as_json([TRACK]), "not `out tags geom`"),
        (as_json([TRACK | {"nodes": [1, 2, 3]}]), "3 nodes but 2 places"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b'{"stations": []}', 'no "elements"'),
        (lzma.compress(as_json([TRACK]))[:-30], "cut off"),
    ],
    ids=range(7),
)
def test_an_unusable_answer_is_refused_with_the_cause(tmp_path, data, message):
    with pytest.raises(TurnoutError, match=message):
        read(saved(tmp_path, data))


@pytest.mark.parametrize("ways", [[(2, 3, 4, 5, SIDING)], [(2, 3, SIDING), (5, 4, 3, SIDING)]])
def test_no_train_passes_a_buffer_stop_within_a_way_or_between_two(tmp_path, ways):
    network = read(write(tmp_path, LOOP | {3: (100 + 5j, BUFFER)}, [LOOP_WAYS[0], *ways]))
    assert [network.degrees[name] for name in ("Mäki end n3", "Mäki end n3/1")] == [1, 1]
    assert sum({link.start, link.end} == {"Mäki V1", "Mäki V2"} for link in network.links) == 1
    assert GAP not in {one.kind for one in oddities(network)}


def test_a_buffer_stop_with_a_signal_on_it_is_a_buffer_stop(tmp_path):
    plain, both = (LOOP | {3: (100 + 5j, {"railway": kind})} for kind in ("buffer_stop", "signal; buffer_stop"))
    assert read(write(tmp_path, both, LOOP_WAYS)) == read(write(tmp_path, plain, LOOP_WAYS))


@pytest.mark.parametrize("beyond", [0, 9], ids=["first", "last"])
def test_a_stub_behind_a_buffer_stop_is_no_terminal(tmp_path, beyond):
    ending = read(write(tmp_path, LOOP | {6: (1500, BUFFER)}, LOOP_WAYS))
    stub = beyond or -1
    path = write(tmp_path, LOOP | {6: (1500, BUFFER), stub: 1700}, [(1, 2, 5, 6, stub), LOOP_WAYS[1]])
    assert read(path) == ending and ending.neighbours["Mäki"] == ["west"]
    assert doubts(path)[osm.STUB] == ["Mäki end n6"]


@pytest.mark.parametrize("name", ["n6", "n9", "Mäki end n9"])
def test_a_way_drawn_just_past_its_buffer_stop_ends_there_under_its_last_nodes_id(tmp_path, name):
    path = write(tmp_path, LOOP | {6: (1500, BUFFER), 9: 1510}, [(1, 2, 5, 6, 9), LOOP_WAYS[1]])
    assert read(path).neighbours["Mäki"] == ["west"]
    [link] = [link for link in read(path, terminals={"platform": name}).links if "Mäki end n9" in link.name]
    assert link.length == pytest.approx(1000, abs=1)


@pytest.mark.parametrize(("state", "yes"), [("disused", "yes"), ("abandoned", "yes"), ("disused", "true")])
def test_a_track_out_of_use_is_left_out_unless_asked_for(tmp_path, state, yes):
    whole, without = (read(write(tmp_path, LOOP, ways)) for ways in (LOOP_WAYS, LOOP_WAYS[:1]))
    path = write(tmp_path, LOOP, [LOOP_WAYS[0], (2, 3, 4, 5, SIDING | {state: yes})])
    assert read(path) == without and doubts(path)[osm.DISUSED] == ["w2"]
    assert read(path, railways=["rail", state]) == whole
    assert read(write(tmp_path, LOOP, [LOOP_WAYS[0], (2, 3, 4, 5, SIDING | {state: "no"})])) == whole


@pytest.mark.parametrize("ways", [[(1, 2, 5, 6), (6, 8, {"disused": "yes"})], [(1, 2, 5), (5, 6, {"disused": "yes"})]])
def test_a_line_that_goes_on_disused_is_no_terminal(tmp_path, ways):
    assert read(write(tmp_path, LOOP | {8: 2000}, [*ways, LOOP_WAYS[1]])).neighbours["Mäki"] == ["west"]


@pytest.mark.parametrize("form", [as_xml, as_json])
@pytest.mark.parametrize("geometry", [True, False])
@pytest.mark.parametrize("as_relation", [False, True])
def test_a_station_mapped_as_an_area_counts_on_request(tmp_path, form, geometry, as_relation):
    corners = {11: 480 + 10j, 12: 560 + 10j, 13: 560 + 40j}
    station = {"railway": "station", "name": "Laakso"}
    ways = [*LOOP_WAYS, (11, 12, 13, 11, station | {"name": "Mäki"}), (11, 12, 13, 11, station)]
    elements = answer(write(tmp_path, LOOP | corners, ways), geometry)
    [area] = [one for one in elements if one.get("tags") == station]
    area["center"] = {"lat": 60, "lon": 25}
    if as_relation:
        member = {"type": "way", "ref": area["id"], "geometry": area.get("geometry", [])}
        elements.append({"type": "relation", "id": 1, "members": [member], "tags": area.pop("tags")})
        elements[-1]["tags"]["type"] = "multipolygon"
        if geometry:
            elements.remove(area)
    path = saved(tmp_path, form(elements))
    assert read(path).area == ("Mäki",)
    assert as_relation or doubts(path)[osm_places.UNREAD_AREA] == ["Laakso"]
    assert {"Mäki V1", "Laakso V2"} < set(read(path, station_areas=True).station_of)


@pytest.mark.parametrize(
    ("ways", "is_warned"),
    [
        ([(1, 2, 5, 6), (2, 3, 98, SIDING), (99, 4, 5, SIDING)], True),
        ([(1, 2, 5, 6), (2, 99, 5, SIDING)], True),
        ([(98, 1, 2, 5, 6, 99), LOOP_WAYS[1]], False),
        ([*LOOP_WAYS, (20, 21, 22), (21, 23, 99, SIDING)], False),
    ],
    ids=["loop", "at the switches", "terminals", "another station"],
)
def test_clipped_tracks_are_warned_of_on_a_services_way(tmp_path, caplog, ways, is_warned):
    far = {20: (9000j, BUFFER), 21: (9200j, SWITCH), 22: (9400j, BUFFER), 23: 9300j + 9}
    far[24] = (9200j + 20, {"railway": "station", "name": "Far"})
    write(tmp_path, LOOP | far, ways)
    (tmp_path / "traffic.csv").write_text("origin,destination,volume\nwest,east,1")
    (tmp_path / "study.yaml").write_text(
        "name: cut\nnetwork: {osm: {file: railway.osm, terminals: {west: n1, east: n6}}}\n"
        "traffic: {table: traffic.csv}\ncomponents: {failure_probability: 0.01}"
    )
    turnout.from_study(tmp_path / "study.yaml").table("services")
    assert ("cuts off tracks in stations on the way of" in caplog.text) == is_warned


def test_a_gap_in_the_middle_of_a_line_is_warned_of(tmp_path, caplog):
    read(write(tmp_path, LOOP | {8: 2000, 9: 2500}, [(1, 2, 5, 6, 99, 8, 9), LOOP_WAYS[1]]))
    assert osm.INTERRUPTED in caplog.text
