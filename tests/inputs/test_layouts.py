import json
import unicodedata
from pathlib import Path

import pytest

from turnout.errors import TurnoutError
from turnout.inputs.layouts import read_layouts


def layout(code="LNÄ", names=("LNÄ V1", "$1", "TE V2"), start=0):
    """A line of points, ten metres apart. Those named $ only shape the track."""
    nodes = [
        {"id": name, "type": "secondary" if name[0] == "$" else "primary", "x": start + 10 * position, "y": 0.5}
        for position, name in enumerate(names)
    ]
    edges = [{"n0": names[end - 1], "n1": names[end]} for end in range(1, len(names))]
    return {"id": code, "nodes": nodes, "edges": edges + [{"n0": edge["n1"], "n1": edge["n0"]} for edge in edges]}


def read(folder, *layouts):
    files = [folder / f"file {number}.json" for number in range(len(layouts))]
    for file, content in zip(files, layouts, strict=True):
        file.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return read_layouts(files)


@pytest.mark.parametrize("order", [1, -1])
def test_files_join_at_shared_nodes_and_a_nodes_first_word_is_its_station(tmp_path, order):
    neighbour = layout("TE", ["LNÄ V1", "$1", "TE V2", "te V3", "618 Päätepiste", "OHM V1"])
    survey = read(tmp_path, *[layout(), neighbour][::order])
    assert survey.stations == {"LNÄ", "TE"}
    assert sum(len(point.neighbours) for point in survey.points.values()) == 2 * 5
    assert {name: point.station for name, point in survey.points.items()} == {
        "LNÄ V1": "LNÄ",
        "$1": None,
        "TE V2": "TE",
        "te V3": "TE",
        "618 Päätepiste": "TE",
        "OHM V1": "OHM",
    }


@pytest.mark.parametrize(
    ("form", "encoding"), [("NFC", "utf-8-sig"), ("NFC", "utf-16"), ("NFC", "cp1252"), ("NFD", "utf-8")]
)
def test_the_encoding_makes_no_difference(tmp_path, form, encoding):
    data = unicodedata.normalize(form, json.dumps(layout(), ensure_ascii=False, indent=1)).encode(encoding)
    survey = read(tmp_path, data)
    assert list(survey.points) == ["LNÄ V1", "$1", "TE V2"]
    assert survey.points["$1"].neighbours == ["LNÄ V1", "TE V2"]
    assert survey.stations == {"LNÄ"}


def test_the_manuals_example_is_a_loop_between_two_neighbours(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/reference/layouts.md").read_bytes()
    points = read(tmp_path, manual.split(b"```json")[1].split(b"```")[0]).points
    assert [point.station for point in points.values()] == ["WES", "MID", None, "MID", "EAS"]
    assert set(points["MID V1"].neighbours) == {"WES V1", "loop", "MID V2"}


def with_node(**fields):
    changed = layout()
    changed["nodes"][1] |= fields
    return changed


def test_a_coordinate_may_be_in_quotes(tmp_path):
    assert read(tmp_path, with_node(x="12.5")).points["$1"].x == 12.5


def test_a_type_may_have_any_letter_case(tmp_path):
    assert read(tmp_path, with_node(type=" Primary")).points["$1"].station == "LNÄ"


@pytest.mark.parametrize(
    ("layouts", "cause"),
    [
        ([], "no .json file"),
        ([b'{"id": "A", "nodes": ['], "file 0.json: the JSON is cut off"),
        ([layout(names=[])], r"length >= 1 - at `\$.nodes`"),
        ([with_node(x="east")], r"file 0.json: .*nodes\[1\].x"),
        ([with_node(x=1e300)], r"nodes\[1\].x"),
        ([with_node(id="$2")], r'edge 1: this file has no node "\$1". Did you mean "\$2"'),
        ([with_node(type="switch")], 'has the type "switch", not primary or secondary'),
        ([b" \n"], "file 0.json: the file is empty"),
        ([b'{\r\n"id": "A",\r\n}'], "on line 3: .*trailing comma"),
        (['{\n"id": "A",\n}'.encode("utf-16")], "on line 3: .*trailing comma"),
        ([layout() | {"edges": [{"n0": "$1", "n1": "$1"}]}], "edge 1: it joins .* to itself"),
        ([layout(names=["A V1", "$1"])], r'"\$1" has 1 neighbours, not 2'),
        ([layout(), layout("TE", start=5)], "file 1.json: .* also in .*file 0.json, at another place"),
        ([layout(), with_node(type="primary") | {"id": "TE"}], "with another type"),
        ([layout(), layout("lnä")], 'file 1.json: the station "lnä" also has the file .*file 0.json'),
        ([with_node(x="NaN")], r"nodes\[1\].x"),
    ],
)
def test_a_wrong_layout_is_refused_with_the_place(tmp_path, layouts, cause):
    with pytest.raises(TurnoutError, match=cause):
        read(tmp_path, *layouts)


@pytest.mark.slow
def test_all_of_finland_joins_into_the_known_counts(shared):
    survey = read_layouts(sorted((shared / "data/layouts").glob("*.json")))
    stations = [point.station for point in survey.points.values() if point.station]
    assert (len(survey.points), len(stations), len(survey.stations)) == (47_185, 6_778, 457)
    assert set(stations) <= survey.stations
