import bz2
import gzip
import json
from pathlib import Path

import osmium
import pytest
from osm_files import CROSSING, LOOP, LOOP_WAYS, SWITCH, degrees, spot, write, xml

from turnout.errors import TurnoutError
from turnout.inputs.limits import ReadLimits
from turnout.inputs.osm import read_extract
from turnout.network.graph import WHOLE
from turnout.network.sources import osm, osm_places
from turnout.network.sources.build import build_network, from_points, read_points
from turnout.routing.demand import Passage
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import route_graph
from turnout.routing.route_listing import count_routes
from turnout.study.loading import load_network
from turnout.study.network import NetworkSettings, input_files

ROOT = Path(__file__).parents[2]
# Two tracks that meet at node 5 at a flat angle.
DIAMOND = {1: -500 - 40j, 2: 500 + 40j, 3: -500 + 40j, 4: 500 - 40j}
CORNERS = {"SW": "n1", "NE": "n2", "NW": "n3", "SE": "n4"}


def read(path, **keys):
    return build_network(NetworkSettings(osm={"file": path, **keys}), Path())


def doubts(path, **keys):
    return read_points(NetworkSettings(osm={"file": path, **keys}), Path()).doubts


def routes(network, station, origin, destination):
    return count_routes(route_graph(Railway(network), station, Passage(origin, destination)))


def names(network, station):
    return [node.name for node in network.members[station]]


def station_table(folder, *rows):
    lines = ["station,longitude,latitude", *(",".join(map(str, (name, *degrees(place)))) for name, place in rows)]
    (folder / "stations.csv").write_text("\n".join(lines))
    return folder / "stations.csv"


def test_a_path_alone_gives_stations_names_terminals_and_credit(tmp_path):
    write(tmp_path, LOOP, LOOP_WAYS)
    (tmp_path / "study.yaml").write_text("network: {osm: railway.osm, credit: My survey}")
    settings = load_network(tmp_path / "study.yaml")
    network = build_network(settings, tmp_path)
    assert input_files(settings, tmp_path) == [tmp_path / "railway.osm"]
    assert names(network, "Mäki") == ["Mäki V1", "Mäki V2"]
    assert network.area == ("Mäki",) and network.neighbours["Mäki"] == ["east", "west"]
    assert routes(network, "Mäki", "west", "east") == 2
    assert network.credit.startswith("My survey; Map data © OpenStreetMap contributors")


@pytest.mark.parametrize("origin", [(25, 60), (-70.6, -33.4), (179.999, -17), (0, 0), (15.6, 78.2)])
def test_lengths_are_metres_anywhere(tmp_path, origin):
    network = read(write(tmp_path, LOOP, LOOP_WAYS, origin))
    assert sorted(link.length for link in network.links) == pytest.approx([500, 500.25, 1000, 1000], rel=1.1e-3)


@pytest.mark.parametrize(
    ("tags", "may_change", "doubt"),
    [
        (CROSSING, False, None),
        ({}, False, osm.UNTAGGED_CROSSING),
        (SWITCH | {"railway:switch": "double_slip"}, True, None),
        (SWITCH | {"railway:switch": "single_slip"}, True, osm.SINGLE_SLIP),
        (SWITCH, True, osm.UNTAGGED_SLIP),
    ],
)
@pytest.mark.parametrize("ways", [[(1, 5, 2), (3, 5, 4)], [(1, 5, 4), (3, 5), (2, 5)]])
def test_a_train_changes_track_at_a_slip_but_not_at_a_crossing(tmp_path, caplog, tags, may_change, doubt, ways):
    nodes = DIAMOND | {5: (0, tags), 6: (-250 - 20j, SWITCH), 7: (-250 + 20j, SWITCH)}
    with_switches = [tuple(n for node in way for n in {1: (1, 6), 3: (3, 7)}.get(node, (node,))) for way in ways]
    network = read(write(tmp_path, nodes, with_switches), terminals=CORNERS)
    assert routes(network, WHOLE, "SW", "NE") == routes(network, WHOLE, "NW", "SE") == 1
    assert routes(network, WHOLE, "SW", "SE") == routes(network, WHOLE, "NW", "NE") == may_change
    assert routes(network, WHOLE, "SW", "NW") == 0
    assert ("n5" in network.station_of) == may_change
    assert caplog.messages == [f"{doubt}: n5."] * bool(doubt)


def test_a_clipped_crossing_keeps_the_track_that_is_whole(tmp_path):
    path = write(tmp_path, DIAMOND | {5: (0, CROSSING)}, [(1, 5, 2), (3, 5, 99)])
    assert {link.name for link in read(path, terminals={}).links} == {"end n1–end n2", "end n3–end n5/1"}
    assert doubts(path, terminals={})[osm.ODD_CROSSING] == ["end n5/1"]


def test_no_track_bridges_a_missing_node(tmp_path):
    path = write(tmp_path, {node: given for node, given in LOOP.items() if node != 4}, LOOP_WAYS)
    assert routes(read(path), "Mäki", "west", "east") == 1
    assert doubts(path)[osm.CLIPPED] == ["Mäki V2", "Mäki end n3"]


def test_a_switch_at_the_edge_of_the_extract_still_leads_out(tmp_path, caplog):
    network = read(write(tmp_path, {node: given for node, given in LOOP.items() if node != 6}, LOOP_WAYS))
    assert routes(network, "Mäki", "west", "east") == 2
    assert "Mäki V2" in names(network, "Mäki")
    assert caplog.messages == [f"{osm.NO_TRUNK}: Mäki V2."]


def test_an_untagged_junction_is_a_switch_and_says_so(tmp_path, caplog):
    assert names(read(write(tmp_path, LOOP | {5: 500}, LOOP_WAYS)), "Mäki") == ["Mäki V1", "Mäki n5"]
    assert caplog.messages == [f"{osm.UNTAGGED_SWITCH}: Mäki n5."]


def test_repeated_refs_get_unique_names_whatever_the_order_of_the_file(tmp_path):
    nodes = LOOP | {5: (500, SWITCH | {"ref": " v1 "})}
    network = read(write(tmp_path, nodes, LOOP_WAYS))
    assert names(network, "Mäki") == ["Mäki V1 n2", "Mäki v1 n5"]
    assert read(write(tmp_path, dict(reversed(nodes.items())), LOOP_WAYS[::-1])) == network


def test_a_ref_that_looks_like_an_id_does_not_merge_two_nodes(tmp_path):
    network = read(write(tmp_path, LOOP | {7: 0, 5: (500, SWITCH | {"ref": "n3"})}, LOOP_WAYS))
    assert names(network, WHOLE) == ["V1", "n3 n5"] and routes(network, WHOLE, "west", "east") == 2


def test_only_the_chosen_railways_and_their_stations_count(tmp_path):
    metro = {8: (10, {"railway": "station", "station": "subway", "railway:ref": "M"}), 9: -50j, 10: (300 - 50j, SWITCH)}
    far = {11: (5000j, {"railway": "halt", "name": "Far"})}
    path = write(tmp_path, LOOP | metro | far, [*LOOP_WAYS, (9, 10, {"railway": "subway"})])
    assert read(path).area == ("Mäki",)
    assert doubts(path) == {osm.STRAY_SWITCH: ["n10"], osm_places.FAR_STATION: ["Far"]}
    assert read(path, railways="subway", terminals={}).area == ("M",)


def test_a_ring_without_a_switch_is_reported(tmp_path):
    path = write(tmp_path, LOOP | {8: 900j, 9: 100 + 900j, 10: 1000j}, [*LOOP_WAYS, (8, 9, 10, 8)])
    assert doubts(path) == {osm.RING: ["n8"]}


def test_a_table_of_stations_replaces_the_station_nodes(tmp_path):
    table = station_table(tmp_path, ("A", -900), ("B", 450), ("a", 10))
    network = read(write(tmp_path, LOOP, LOOP_WAYS), stations=table)
    assert (network.area, names(network, "A"), names(network, "B")) == (("A", "B"), ["A V1"], ["B V2"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,25,60", "row 2: .* from the nearest track.* swapped"),
        ("A,0,117", "row 2: .* from the nearest track"),
        ("A,6650000,390000", "row 2: .* not degrees"),
        ("A,60,25\nB,60,25", 'row 3: "B" is at the same place as "A"'),
        ("A,60,", "row 2: longitude is empty"),
        ("", "has no stations"),
    ],
)
def test_a_bad_station_is_refused_with_its_row(tmp_path, rows, message):
    (tmp_path / "stations.csv").write_text(f"station,latitude,longitude\n{rows}")
    with pytest.raises(TurnoutError, match=f"stations.csv.*{message}"):
        read(write(tmp_path, LOOP, LOOP_WAYS), stations=tmp_path / "stations.csv")


def test_terminals_go_by_name_id_or_coordinate(tmp_path):
    path = write(tmp_path, LOOP, LOOP_WAYS)
    ways = ("mäki END n6", "n6", spot(1450 + 30j), [spot(1200) | {"radius": 400}, "n6"])
    networks = [read(path, terminals={"Town": "n1", "Port": way}) for way in ways]
    assert all(network == networks[0] for network in networks)
    assert routes(networks[0], "Mäki", "Town", "Port") == 2


def test_the_tracks_of_one_line_are_one_terminal_and_a_buffer_stop_is_none(tmp_path):
    more = {8: 1450 + 5j, 9: (-300 + 5j, {"railway": "buffer_stop"})}
    network = read(write(tmp_path, LOOP | more, [*LOOP_WAYS, (4, 8), (3, 9)]))
    assert names(network, "east") == ["Mäki end n6", "Mäki end n8"] and names(network, "west") == ["Mäki end n1"]


@pytest.mark.parametrize(
    ("terminals", "message"),
    [
        ({"A": "Mäki V3"}, 'A: no switch or track end "Mäki V3". Did you mean "Mäki V'),
        ({"A": spot(1200)}, 'A: no track ends within 100 m .* "Mäki end n6", is 300 m away'),
        ({"A": "n1", "B": "n1"}, 'B: "Mäki end n1" is in the terminal "A" too'),
        ({"mäki": "n1"}, "has this name already"),
        ({"A": ["n1", "n2", "n5", "n6"]}, "nothing to study"),
    ],
)
def test_a_bad_terminal_is_refused(tmp_path, terminals, message):
    with pytest.raises(TurnoutError, match=message):
        read(write(tmp_path, LOOP, LOOP_WAYS), terminals=terminals)


def test_a_misspelt_key_of_a_terminal_is_refused_with_its_line(tmp_path):
    write(tmp_path, LOOP, LOOP_WAYS)
    (tmp_path / "s.yaml").write_text(
        "network:\n osm:\n  file: railway.osm\n  terminals:\n   A: {lat: 60, longitude: 25}"
    )
    with pytest.raises(TurnoutError, match=r'line 5.*unknown key. Did you mean "latitude"'):
        load_network(tmp_path / "s.yaml")


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".osm.pbf")) as writer:
        for thing in osmium.FileProcessor(path):
            writer.add(thing)
    return path.with_suffix(".osm.pbf").read_bytes()


def ways_first(path):
    lines = path.read_bytes().splitlines()
    return b"\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]])


@pytest.mark.parametrize(
    "saved",
    [
        as_pbf,
        ways_first,
        lambda path: gzip.compress(path.read_bytes()),
        lambda path: bz2.compress(path.read_bytes()),
        lambda path: path.read_text("utf-8").encode("utf-16"),
    ],
)
def test_the_content_tells_the_format(tmp_path, saved):
    path = write(tmp_path, LOOP, LOOP_WAYS)
    (tmp_path / "export").write_bytes(saved(path))
    assert read(tmp_path / "export") == read(path)


def test_tracks_drawn_in_an_editor_have_negative_ids(tmp_path):
    path = write(tmp_path, LOOP | {-1: 100 - 5j, -2: 400 - 5j}, [*LOOP_WAYS, (2, -1, -2, 5)])
    assert routes(read(path), "Mäki", "west", "east") == 3


GOOD = xml(LOOP, LOOP_WAYS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<html>Too many requests</html>", "not OpenStreetMap data"),
        (json.dumps({"rows": []}), "not OpenStreetMap data"),
        (GOOD[:300], "cut off or damaged.*line"),
        (GOOD.replace('lat="60.0', 'lat="x60.0'), "damaged"),
        (GOOD.replace('<way id="2"', '<way id="2" action="delete"'), "marked objects as deleted"),
        (GOOD.replace('<way id="2"', '<way id="1"'), "way 1 is there in two versions"),
        (GOOD.replace('v="rail"', 'v="tram"'), "no way has the tag railway=rail. It has tram"),
        (GOOD.replace("</osm>", "<remark>runtime error: Query timed out</remark></osm>"), "Query timed out"),
        (xml({}, LOOP_WAYS), "tracks but not their nodes"),
    ],
    ids=range(10),
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "bad.osm").write_text(content, encoding="utf-8")
    with pytest.raises(TurnoutError, match=f"bad.osm: .*{message}"):
        read(tmp_path / "bad.osm")


@pytest.mark.parametrize("packed", [as_pbf, lambda path: gzip.compress(path.read_bytes())])
def test_a_download_that_broke_off_is_refused(tmp_path, packed):
    (tmp_path / "part").write_bytes(packed(write(tmp_path, LOOP, LOOP_WAYS))[:-20])
    with pytest.raises(TurnoutError, match=r"part: .*cut off"):
        read(tmp_path / "part")


def test_an_extract_past_the_limit_is_refused_packed_or_not(tmp_path):
    plain = write(tmp_path, LOOP, LOOP_WAYS)
    (tmp_path / "packed").write_bytes(gzip.compress(plain.read_bytes()))
    limits = ReadLimits(extract_bytes=plain.stat().st_size - 1)
    for file in (plain, tmp_path / "packed"):
        with pytest.raises(TurnoutError, match="past the limit"):
            read_extract(file, ["rail"], limits=limits)


@pytest.mark.parametrize(("file", "switches", "station"), [("helsinki-centre", 64, "Hki"), ("neuss", 191, "KN")])
def test_real_extracts_keep_every_switch(shared, file, switches, station):
    points = read_points(NetworkSettings(osm=shared / f"data/osm/{file}.osm.pbf"), Path())
    network = from_points(points)
    assert sum(" end n" not in node.name for node in network.nodes) == switches
    assert station in network.area and "RT" not in points.stations
