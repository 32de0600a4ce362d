"""TNTP files as the collection and its users save them, and damaged ones."""

import random
import re
from pathlib import Path

import pytest

from turnout.errors import TurnoutError
from turnout.network.sources.roads import road_network, trip_rows

TOWN = Path(__file__).parents[2] / "resources/examples/town-roads"
NET, TRIPS = ((TOWN / f"town_{name}.tntp").read_text() for name in ("net", "trips"))
HEADER = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="saved.tntp"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def trips(path):
    return {(row.text("origin"), row.text("destination")): row.number("volume") for row in trip_rows(path)}


DIALECTS = {
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace("\t", "   "),
    "no semicolons": lambda text: text.replace(";", ""),
    "lower case": str.lower,
    "padded by a spreadsheet": lambda text: text.replace("\n", "\t\t\t\n"),
    "comments": lambda text: "~ Straße: from the survey to the model\n" + text.replace(";\n", "; ~ checked\n"),
    "no end of metadata": lambda text: text.replace("<END OF METADATA>", ""),
    "unknown counts": lambda text: re.sub(r"(LINKS|FLOW)> \d+", r"\1> -1", text),
    "decimal commas": lambda text: text.replace(".", ","),
}
LINK_DIALECTS = {
    "tight semicolons": lambda text: text.replace("\t;", ";"),
    "commas": lambda text: re.sub(r"(?<=\w)\t(?=\w)", ",", text),
    "semicolons between": lambda text: re.sub(r"(?<=\w)\t(?=\w)", ";", text),
    "no header": lambda text: text.replace(HEADER, ""),
    "bare header": lambda text: text.replace(HEADER, HEADER[1:]),
    "header in words": lambda text: text.replace(HEADER, "~ Init node Term node Capacity (veh/h) Length (km) B ;"),
    "header after the tag": lambda text: text.replace(HEADER, "").replace("METADATA>", f"METADATA> {HEADER}"),
    "columns swapped": lambda text: re.sub(r"(capacity|1800)\t(\S+)", r"\2\t\1", text),
    "an empty cell": lambda text: text.replace("\t;", "\t7\t;").replace("0.60\t7", "\t7", 1),
    "exponents": lambda text: text.replace("1800", "1.8e+003"),
}


@pytest.mark.parametrize("dialect", DIALECTS | LINK_DIALECTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_dialect_gives_the_same_roads_and_trips(dialect, encoding, saved):
    change = (DIALECTS | LINK_DIALECTS)[dialect]
    assert road_network(saved(change(NET), encoding), None) == road_network(TOWN / "town_net.tntp", None)
    if dialect in DIALECTS:
        assert trips(saved(change(TRIPS), encoding)) == trips(TOWN / "town_trips.tntp")


def test_opposite_links_are_one_road_and_parallel_ones_pair_by_length(saved, caplog):
    network = road_network(saved("10 2 5 9.1\n2 10 7 1\n2 10 6 9.2\n3 2 1 4\n3 3 1 1"), None)
    assert [(one.name, one.directed, one.length, one.capacity) for one in network.links] == [
        ("3–2", True, 4, 1),
        ("2–10", False, 9.15, 5),
        ("2–10 #2", True, 1, 7),
    ]
    assert not network.impassable and "gives no <FIRST THRU NODE>" in caplog.text and "to itself" in caplog.text


def test_trips_within_a_zone_are_left_out_and_counted(saved, caplog):
    assert trips(saved("Origin 1\n1:5;2:7;3 : 0.0 ;\nOrigin 3\n\nOrigin 2 1 : 1;")) == {("1", "2"): 7, ("2", "1"): 1}
    assert "5 of the 13 trips stay within a zone" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NET.replace("1\t5\t1800\t0.4", "1\t5\t1800\tfar"), 'line 9: the length: "far" is not a number'),
        (NET.replace("1\t5\t1800\t0.4", "1\t5\t1800\t-4"), "line 9: the length must not be negative"),
        (NET.replace("1\t5\t1800\t0.4", "1\t5\t1800\tnan"), "line 9: the length"),
        (NET.replace("1\t5\t1800\t0.4", "1\t5\t0.4"), "line 9: the link has 4 values, but the others have 5"),
        (NET.replace("1\t5\t1800", "1\t5.5\t1800"), "line 9: a node is a whole number"),
        (NET.replace("0.60\t;\n", "0.60\t;", 1), "line 9: the link has 10 values"),
        (NET[: NET.index("\t10\t3")], "line 4: <NUMBER OF LINKS> is 23, but the file has 20"),
        (NET[:-9], "line 31: the link has 4 values"),
        (NET.replace("NODE> 5", "NODE> five"), "line 3: <FIRST THRU NODE>"),
        (TRIPS, "line 5: this is a file of trips"),
        ("", "has no links"),
    ],
)
def test_damaged_links_are_refused_with_their_line(text, message, saved):
    with pytest.raises(TurnoutError, match=message):
        road_network(saved(text), None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIPS.replace("2 : 300", "2 300"), "line 6: a trip is written"),
        (TRIPS.replace("2 : 300", "2 : -300"), "line 6: the volume must not be negative"),
        (TRIPS.replace("Origin 2\n", ""), "line 8: the trips from 1 to 3 are given in line 6"),
        (TRIPS.replace("Origin 1\n", ""), "line 5: trips start with"),
        (TRIPS[: TRIPS.index("Origin 4")], "line 2: .* add up to 2400, and end at line 12"),
        (TRIPS[:-3], "cut short"),
        (NET, "line 9: trips start with"),
    ],
)
def test_damaged_trips_are_refused_with_their_line(text, message, saved):
    with pytest.raises(TurnoutError, match=message):
        trip_rows(saved(text))


def test_coordinates_come_from_a_node_file_or_a_table(saved):
    for file in (saved("node X Y\n1 -96.7 43.6 ;\n"), saved("node,x,y\n1,-96.7,43.6\n", name="nodes.csv")):
        first, second, *_ = road_network(TOWN / "town_net.tntp", file).nodes
        assert (first.x, first.y, second.x) == (-96.7, 43.6, None)


def test_no_damage_causes_a_traceback(saved):
    rng, refused = random.Random(1), 0
    for text, read in [(NET, lambda path: road_network(path, None)), (TRIPS, trip_rows)] * 200:
        at = rng.randrange(len(text))
        try:
            read(saved(text[:at] + rng.choice(["", *"<>:;~,-e\n\0é"]) + text[at + rng.choice([0, 1, 9, 999]) :]))
        except TurnoutError as error:
            refused += "saved.tntp" in str(error)
    assert refused > 100
