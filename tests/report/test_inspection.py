import csv
import json
import re

import pandas as pd
import pytest
from osm_files import LOOP, LOOP_WAYS, SWITCH, degrees, write

from turnout.errors import TurnoutError
from turnout.network.graph import Network, Node
from turnout.network.sources.build import build_network
from turnout.report.exports.geojson import switches_geojson
from turnout.report.inspection.command import Limits, inspect
from turnout.routing import oddities
from turnout.study.network import NetworkSettings


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def texts(path):
    return set(re.findall(r">([^<>]+)</text>", path.read_text("utf-8")))


def test_a_sound_extract_is_drawn_with_its_names_and_terminals(tmp_path):
    summary = inspect(write(tmp_path, LOOP, LOOP_WAYS), tmp_path / "out")
    assert "west, next to Mäki" in summary and "Nothing looks wrong" in summary and "OpenStreetMap" in summary
    node = next(row for row in rows(tmp_path / "out/nodes.csv") if row["node"] == "Mäki V2")
    assert (float(node["longitude"]), float(node["latitude"])) == pytest.approx(degrees(500), abs=2e-7)
    assert {"V1", "V2", "west", "east"} <= texts(tmp_path / "out" / node["drawing"])


def test_the_track_ends_of_terminals_are_counted_listed_and_drawn(tmp_path):
    summary = inspect(write(tmp_path, LOOP, LOOP_WAYS), tmp_path)
    assert "Further track ends, in the terminals: 2" in summary and "track ends (1): Mäki end n1" in summary
    node = next(row for row in rows(tmp_path / "nodes.csv") if row["node"] == "Mäki end n1")
    assert {"end n1", "end n6"} <= texts(tmp_path / node["drawing"])


def test_kinks_gaps_dead_ends_and_islands_are_listed(tmp_path):
    nodes = LOOP | {8: 50 + 8j, 9: 1501, 10: 2000, 11: (1000, SWITCH), 12: 1000 + 300j}
    path = write(tmp_path, nodes, [(1, 2, 5, 11, 6), (2, 3, 8, 4, 5), (9, 10), (11, 12)])
    (tmp_path / "study.yaml").write_text(
        f"network: {{osm: {{file: {path.name}, terminals: {{}}}}, max_turn_angle: 60}}"
    )
    inspect(tmp_path / "study.yaml", tmp_path)
    found = {(row["finding"], row["name"]) for row in rows(tmp_path / "findings.csv")}
    assert found >= {
        (oddities.KINK, "Mäki V1–Mäki V2 #2"),
        (oddities.GAP, "Mäki end n6"),
        (oddities.APART, "Mäki end n10"),
        (oddities.BLOCKED, "Mäki n11"),
    }


def test_a_large_station_is_cut_into_sheets_and_the_summary_says_which_are_drawn(tmp_path):
    nodes = {node: (100 * node, SWITCH) for node in range(1, 15)}
    summary = inspect(write(tmp_path, nodes, [tuple(nodes)]), tmp_path, limits=Limits(sheets=2, nodes_a_sheet=4))
    assert re.search(r"2 of [3-9] sheets", summary) and "To draw the others" in summary
    drawn = [row for row in rows(tmp_path / "nodes.csv") if row["drawing"]]
    assert drawn and all(row["node"] in texts(tmp_path / row["drawing"]) for row in drawn)


def test_a_table_of_links_needs_no_traffic_or_coordinates(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nA,B\nB,C\nX,Y\n")
    (tmp_path / "study.yaml").write_text("network: {links: links.csv}")
    assert "X (2 nodes)" in inspect(tmp_path / "study.yaml", tmp_path)


@pytest.mark.parametrize(
    ("name", "message"), [("no.osm", "no such file"), ("a.txt", "give a study"), ("", "no layout")]
)
def test_what_is_no_layout_is_refused(tmp_path, name, message):
    (tmp_path / "a.txt").write_text("text")
    with pytest.raises(TurnoutError, match=message):
        inspect(tmp_path / name, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("osm/helsinki-centre.osm.pbf", "Tracks that the extract cuts off"),
        ("osm/neuss.osm.pbf", "named by the node's id: 144"),
        ("osm/cologne-railway.osm.pbf", "which are left out: 653"),
        ("layouts/nok.json", "kink"),
    ],
)
def test_real_data_can_be_inspected(shared, tmp_path, source, expected):
    assert expected in inspect(shared / "data" / source, tmp_path, limits=Limits(sheets=1))


def test_geojson_puts_results_back_where_the_map_has_them(tmp_path):
    network = build_network(NetworkSettings(osm=write(tmp_path, LOOP, LOOP_WAYS)), tmp_path)
    results = pd.DataFrame({"component": ["Mäki V2", "Mäki V1–Mäki V2"], "rrw": [float("inf"), None], "rank": [1, 2]})
    collection = json.loads(switches_geojson(network, results), parse_constant=pytest.fail)
    switch, track = collection["features"]
    assert "OpenStreetMap contributors" in collection["attribution"]
    assert switch["geometry"] == {"type": "Point", "coordinates": list(degrees(500))}
    assert switch["properties"] == {"component": "Mäki V2", "station": "Mäki", "rrw": "Infinity", "rank": 1}
    assert track["geometry"]["coordinates"][0] == list(degrees(0)) and track["properties"]["rrw"] is None
    [feed] = json.loads(switches_geojson(network, pd.DataFrame({"component": ["feed"]}), ["feed"]))["features"]
    assert feed["geometry"] is None and feed["properties"]["component"] == "feed"
    with pytest.raises(TurnoutError, match="no component V9"):
        switches_geojson(network, pd.DataFrame({"component": ["V9"]}))


def test_geojson_needs_a_place_on_the_globe():
    with pytest.raises(TurnoutError, match="place on the globe"):
        switches_geojson(Network((Node("A", x=0, y=0),), ()), pd.DataFrame({"component": ["A"]}))


def test_a_name_is_no_formula_in_the_tables(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\n=1+1,B\n")
    (tmp_path / "study.yaml").write_text("network: {links: links.csv}")
    inspect(tmp_path / "study.yaml", tmp_path)
    assert {row["node"] for row in rows(tmp_path / "nodes.csv")} == {"'=1+1", "B"}
