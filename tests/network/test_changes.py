"""A changed layout loses what the same layout loses when it is written out by hand."""

import json

import pytest
from what_if import CROSSOVER, FOLDER, loss, model_in

import turnout
from turnout.errors import TurnoutError

NODES, LINKS, COMPONENTS = ((FOLDER / f"{name}.csv").read_text() for name in ("nodes", "links", "components"))


def without_lines(text, *starts):
    return "".join(line for line in text.splitlines(True) if not line.startswith(starts))


def test_a_removed_crossover_is_plain_line_and_its_rows_and_its_cabinet_go_with_it(tmp_path):
    by_hand = {
        "nodes.csv": without_lines(NODES, "B"),
        "links.csv": without_lines(LINKS, "A2,B1", "A1,B2", "B") + "A2,C2,north\nA1,C1,south\n",
        "components.csv": without_lines(COMPONENTS, "B"),
    }
    files = {"components.csv": COMPONENTS + "B1-B2,0.1,,\nbox,0.2,,\n", "needs.csv": "component,needs\nB1,box\n"}
    keys = {"network": {"remove": ["b1", "W7"]}, "components": {"needs": "needs.csv", "aliases": {"W7": "B2"}}}
    changed = model_in(tmp_path / "changed", files=files, **keys)
    assert loss(changed) == loss(model_in(tmp_path / "by hand", files=by_hand)).expected
    assert set(changed.importance().component) == {"A1", "A2", "C1", "C2", "C3"}


def test_an_added_crossover_divides_both_tracks_and_takes_a_row_by_its_name(tmp_path):
    rows = {"components.csv": COMPONENTS + "N1,0.1,0.01,1\n"}
    by_hand = rows | {
        "nodes.csv": NODES + "N1,B,4400,0\nN2,B,4460,5\n",
        "links.csv": without_lines(LINKS, "B2,C1", "B1,C2") + "B2,N1,a\nN1,C1,b\nB1,N2,c\nN2,C2,d\nN1,N2,e\n",
    }
    added = [CROSSOVER | {"from": CROSSOVER["from"] | {"name": "N1"}}]
    changed = model_in(tmp_path / "changed", files=rows, network={"add": added})
    assert loss(changed) == loss(model_in(tmp_path / "by hand", files=by_hand)).expected


def test_a_crossover_between_two_stations_lies_in_one_of_them(tmp_path):
    astride = {"from": {"x": 4500, "y": 5}, "to": {"x": 4560, "y": 0}}
    nodes = model_in(tmp_path, network={"add": [astride]})._pipeline.network.nodes
    assert len({node.station for node in nodes if "new" in node.name}) == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"add": [CROSSOVER | {"to": {"x": 4460, "y": 90}}]}, 'on no track .* "B1-C2", is 85.00 away'),
        ({"add": [CROSSOVER | {"to": {"x": 4460, "y": 2.5}}]}, "is as near to"),
        ({"add": [CROSSOVER | {"to": {"latitude": 60, "longitude": 25}}]}, "no place on the globe"),
        ({"add": [CROSSOVER | {"to": {"x": 1}}]}, "network.add.to: give x and y, or latitude and longitude"),
        ({"add": [{"form": "A1", "to": "B1"}]}, 'Did you mean "from"'),
        ({"add": [{"from": "A1", "to": "A1"}]}, "begin and end"),
        ({"add": [{"from": "A1", "to": "Harbor"}]}, 'no node "Harbor". Did you mean "Harbour"'),
        ({"remove": ["B11"]}, 'no switch "B11". Did you mean "B1"'),
        ({"remove": ["B1-B2"]}, "is a track"),
        ({"remove": ["Harbour"]}, "outside the study area"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_its_scenario(keys, message, tmp_path):
    with pytest.raises(TurnoutError, match=f"(?s)next year.*{message}"):
        model_in(tmp_path, scenarios={"next year": {"network": keys}})


def study_of(folder, files, **network):
    folder.mkdir(exist_ok=True)
    for name, text in (files | {"traffic.csv": "origin,destination,volume\nW,E,1000\n"}).items():
        (folder / name).write_text(text)
    keys = {"network": network, "traffic": {"table": "traffic.csv"}, "components": {"failure_probability": 0.1}}
    (folder / "study.yaml").write_text(json.dumps({"name": "loop", **keys}))
    return turnout.from_study(folder / "study.yaml")


def loop_of(straight, curved):
    rows = f"W,S1,,toe\nS1,S2,{straight},{straight}\nS1,S3,{curved},toe\nS3,S2,heel,{curved}\nS2,E,toe,\n"
    return {"links.csv": "from,to,from_leg,to_leg\n" + rows}


def test_without_coordinates_the_legs_or_a_closed_track_tell_the_branch(tmp_path):
    stated = {"links": "links.csv", "toes": ["toe"], "remove": ["S1"]}
    assert loss(study_of(tmp_path, loop_of("straight", "curved"), **stated)) == 100  # Only S2 is left on the route.
    with pytest.raises(TurnoutError, match=r"no two tracks of .S1. are the straightest"):
        study_of(tmp_path, loop_of("left", "right"), **stated)
    assert loss(study_of(tmp_path, loop_of("left", "right"), closed_tracks=["S1–S2"], **stated)) == 190


def test_a_track_that_is_added_at_a_stated_switch_has_the_moves_of_the_leg_beside_it(tmp_path):
    stated, files = {"links": "links.csv", "toes": ["toe"]}, loop_of("left", "right")
    bypass = {"from": "S1", "to": "E"}
    with pytest.raises(TurnoutError, match=r"Give from_leg, .* one of left, right, toe"):
        study_of(tmp_path, files, add=[bypass], **stated)
    assert loss(study_of(tmp_path, files, add=[bypass | {"from_leg": "left"}], **stated)) == 100
    assert loss(study_of(tmp_path, files, add=[bypass | {"from_leg": "toe"}], **stated)) == 190


def test_on_a_map_a_loop_is_closed_without_its_running_line_and_a_track_is_added_by_degrees(tmp_path):
    places = {1: (0, 0), 2: (10, 0), 3: (12, 0.1), 4: (18, 0.1), 5: (20, 0), 6: (30, 0)}
    nodes = "".join(f'<node id="{n}" lon="{25 + x / 1000}" lat="{60 + y / 1000}"/>' for n, (x, y) in places.items())
    ways = "".join(
        f'<way id="{way[0]}">' + "".join(f'<nd ref="{n}"/>' for n in way) + '<tag k="railway" v="rail"/></way>'
        for way in ((1, 2, 5, 6), (2, 3, 4, 5))
    )
    files = {"map.osm": f'<osm version="0.6">{nodes}{ways}</osm>'}
    spots = {"W": {"latitude": 60, "longitude": 25}, "E": {"latitude": 60, "longitude": 25.03}}
    osm = {"file": "map.osm", "terminals": spots}

    def routes(**changes):
        return study_of(tmp_path, files, osm=osm, **changes).legs().routes.sum()

    links = study_of(tmp_path, files, osm=osm)._pipeline.network.links
    [loop] = [link for link in links if len(link.xs) == 4]
    across = {"from": {"latitude": 60, "longitude": 25.014}, "to": {"latitude": 60.0001, "longitude": 25.016}}
    assert (routes(), routes(closed_tracks=[loop.name]), routes(add=[across])) == (2, 1, 3)
    assert loss(study_of(tmp_path, files, osm=osm, remove=[loop.start, loop.end])) == 0
