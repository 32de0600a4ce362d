from dataclasses import replace
from pathlib import Path

import pytest
from layer_files import write_study

import turnout
from turnout.cli import main
from turnout.errors import TurnoutError
from turnout.inputs.limits import LIMITS
from turnout.inputs.railml import listed_routes, version2
from turnout.inputs.railml.reader import read_railml
from turnout.network.sources.build import build_network
from turnout.routing.demand import Passage
from turnout.routing.moves import Railway
from turnout.stages.method import stages_of
from turnout.stages.setup import Setup
from turnout.study.network import NetworkSettings

FORK = "from,to,from_leg,to_leg,capacity\nA,S,,V,1\nS,B,L,,1\nS,C,R,,1\n"


def reliabilities(folder, traffic, **network):
    services = turnout.from_study(write_study(folder, traffic, network=network)).table("services")
    return {"".join(sorted(row.origin + row.destination)): row.reliability for row in services.itertuples()}


def test_a_train_passes_only_between_a_toe_and_a_branch_whatever_the_angles(tmp_path):
    (tmp_path / "links.csv").write_text(FORK)
    (tmp_path / "nodes.csv").write_text("node,x,y\nA,-10,1\nS,0,0\nB,-10,-1\nC,10,0\n")
    for keys in ({}, {"nodes": "nodes.csv"}, {"max_turn_angle": 180}):
        found = reliabilities(tmp_path, "A,B,1\nA,C,1\nB,C,1", links="links.csv", toes="v", **keys)
        assert found == pytest.approx({"AB": 0.9, "AC": 0.9, "BC": 0})


def test_a_loop_between_the_branches_of_one_switch_turns_a_train(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,from_leg,to_leg\nA,S,,L\nB,S,,R\nS,T,V,V\nT,T,L,R\n")
    assert reliabilities(tmp_path, "A,B,1", links="links.csv", toes="V") == pytest.approx({"AB": 0.81})


def test_a_flow_takes_no_notice_of_legs_and_a_train_may_reverse(tmp_path):
    (tmp_path / "links.csv").write_text(FORK)
    network = {"links": "links.csv", "toes": "V"}
    (tmp_path / "flow.csv").write_text("origin,destination,volume,flow\nB,C,1,1\n")
    for traffic in ({"table": "flow.csv"}, {"table": "traffic.csv", "reverse": True}):
        study = write_study(tmp_path, "B,C,1", network=network)
        study.write_text(study.read_text().replace('{"table": "traffic.csv"}', str(traffic)))
        assert turnout.from_study(study).table("services").reliability.item() == pytest.approx(0.9)


@pytest.mark.parametrize(("toes", "message"), [([], "legs L, R, V. Say in network.toes"), ("T", 'at a leg "T"')])
def test_legs_need_their_toes(toes, message, tmp_path):
    (tmp_path / "links.csv").write_text(FORK)
    with pytest.raises(TurnoutError, match=message):
        build_network(NetworkSettings(links=tmp_path / "links.csv", toes=toes), tmp_path)


def track(name, begin, end, inner=""):
    return f"""<track id="{name}"><trackTopology><trackBegin pos="0">{begin}</trackBegin>
    <trackEnd pos="100">{end}</trackEnd><connections>{inner}</connections></trackTopology></track>\n"""


def crossing(kind, incoming="", outgoing=""):
    """A to B crosses C to D."""
    inner = f"""<crossing id="x" pos="50" type="{kind}"><connection id="i" ref="c" orientation="incoming" {incoming}/>
    <connection id="o" ref="d" orientation="outgoing" {outgoing}/></crossing>"""
    tracks = [
        track("ab", '<openEnd id="A"/>', '<openEnd id="B"/>', inner),
        track("cx", '<openEnd id="C"/>', '<connection id="c" ref="i"/>'),
        track("xd", '<connection id="d" ref="o"/>', '<openEnd id="D"/>'),
    ]
    return f'<?xml version="1.0"?>\n<infrastructure><tracks>{"".join(tracks)}</tracks></infrastructure>'


def railml(folder, content, encoding="utf-8"):
    (folder / "a.railml").write_text(content, encoding)
    return build_network(NetworkSettings(railml=folder / "a.railml"), folder)


def runs(network, ends="ABCD"):
    railway = Railway(network)
    return {
        one + other
        for one in ends
        for other in ends
        if one != other and railway.feasible("network", Passage(one, other))
    }


@pytest.mark.parametrize(
    ("content", "turns", "is_switch"),
    [
        (crossing("simpleCrossing"), [], False),
        (crossing("doubleSwitchCrossing"), ["AD", "BC"], True),
        (crossing("simpleSwitchCrossing", 'passable="false"', 'passable="true"'), ["AD"], True),
        (crossing("simpleSwitchCrossing", 'passable="true"'), ["BC"], True),
    ],
)
def test_a_crossing_allows_the_turns_of_its_slips(content, turns, is_switch, tmp_path):
    network = railml(tmp_path, content)
    assert runs(network) == {way for pair in ["AB", "CD", *turns] for way in (pair, pair[::-1])}
    assert [node.name for node in network.nodes if not node.is_plain] == ["x"] * is_switch


def test_a_single_slip_that_hides_its_side_is_reported(tmp_path):
    assert [one.kind for one in railml(tmp_path, crossing("simpleSwitchCrossing")).oddities] == [version2.UNKNOWN_SLIP]


def test_switches_may_be_connected_without_a_track_and_lie_in_stations(tmp_path):
    one = '<switch id="s" name="V1" pos="40" ocpStationRef="o">'
    one += '<connection id="a" ref="b" orientation="outgoing"/></switch>'
    other = '<switch id="t" name="V2" pos="60"><connection id="b" ref="a" orientation="incoming"/></switch>'
    tracks = track("1", '<openEnd id="A"/>', '<openEnd id="B"/>', one) + track(
        "2", '<openEnd id="C"/>', '<openEnd id="D"/>', other
    )
    content = '\n <?xml version="1.0" encoding="ISO-8859-2"?>'
    content += f'<railml><tracks>{tracks}</tracks><ocp id="o" name="Łódź"/></railml>'
    network = railml(tmp_path, content, "iso-8859-2")
    assert [node.name for node in network.members["Łódź"]] == ["V1", "V2"]
    found = reliabilities(tmp_path, "A,D,1\nB,C,1\nA,B,1", railml="a.railml")
    assert found == pytest.approx({"AD": 0.81, "BC": 0, "AB": 0.9})


def fork(to_c="Both", position="left"):
    """A forks into B on the left and C on the right. One route leads from A to B."""
    relations = "".join(
        f'<netRelation id="{a}{b}" positionOnA="{int(a == "a")}" positionOnB="0" navigability="{way}">'
        f'<elementA ref="{a}"/><elementB ref="{b}"/></netRelation>'
        for a, b, way in (("a", "b", "Both"), ("a", "c", to_c), ("b", "c", "None"))
    )
    ends = "".join(
        f'<border id="{end}" isOpenEnd="true">'
        f'<spotLocation netElementRef="{end.lower()}" intrinsicCoord="{int(end != "A")}"/></border>'
        for end in "ABC"
    )
    return f"""<railML><netElement id="a"/><netElement id="b"/><netElement id="c"/>\n{relations}\n{ends}
    <switchIS id="s"><leftBranch netRelationRef="ab"/><rightBranch netRelationRef="ac"/></switchIS>
    <route id="r"><facingSwitchInPosition inPosition="{position}"><refersToSwitch ref="s"/></facingSwitchInPosition>
    <routeEntry><refersTo ref="A"/></routeEntry><routeExit><refersTo ref="B"/></routeExit></route></railML>"""


def test_a_relation_may_be_passable_one_way(tmp_path):
    network = railml(tmp_path, fork("AB"), "utf-16")
    assert runs(network, "ABC") == {"AB", "BA", "AC"}
    services = turnout.from_study(write_study(tmp_path, "A,C,1\nC,A,1", network={"railml": "a.railml"})).table(
        "services"
    )
    assert dict(zip(services.origin, services.reliability, strict=True)) == pytest.approx({"A": 0.9, "C": 0})


@pytest.mark.parametrize(
    ("position", "verdict"), [("left", listed_routes.CHECKED), ("right", listed_routes.IMPOSSIBLE)]
)
def test_a_listed_route_is_checked_with_its_switches_set(position, verdict, tmp_path):
    assert [one.kind for one in railml(tmp_path, fork(position=position)).oddities] == [verdict]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (crossing("").replace('ref="d"', 'ref="gone"'), r'line \d+: <connection> refers to "gone"'),
        (fork().replace('B ref="c"', 'B ref="gone"'), 'line 2: <elementB> refers to "gone"'),
        (fork()[:-20], "line 6: the XML is damaged"),
        ("\n<osm/>", "line 2: this is no railML"),
        ("from,to", "line 1: this is no railML"),
        ("<railml/>", "line 1: the file has no tracks"),
        ('<!DOCTYPE railML [<!ENTITY a "b">]>' + fork(), "line 1: railML has no DOCTYPE"),
        ('<!DOCTYPE railML SYSTEM "other.dtd">' + fork(), "line 1: railML has no DOCTYPE"),
        ("<railml>" * 200, "line 1: elements are nested"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_railml_is_refused_with_its_line(content, message, tmp_path):
    with pytest.raises(TurnoutError, match=rf"a\.railml, {message}"):
        railml(tmp_path, content)


def test_railml_past_the_limit_is_refused(tmp_path):
    railml(tmp_path, fork())
    with pytest.raises(TurnoutError, match="limit of 10 elements"):
        read_railml(tmp_path / "a.railml", replace(LIMITS, xml_elements=10))


def test_railml_with_a_coordinate_system_lies_on_the_globe(tmp_path):
    begin, end = (
        f'<geoCoord coord="{north} 10" epsgCode="urn:ogc:def:crs:EPSG::4326"/><openEnd id="{north}"/>'
        for north in (60, 60.01)
    )
    network = railml(tmp_path, f"<railml>{track('t', begin, end)}</railml>")
    assert "+lon_0=10.0000 +lat_0=60.0050" in network.crs
    assert network.nodes[1].y - network.nodes[0].y == pytest.approx(1114, abs=1)


@pytest.mark.parametrize(("file", "routes"), [("example-1", 14), ("example-3", 33)])
def test_real_files_allow_every_route_that_they_list(file, routes, shared):
    network = build_network(NetworkSettings(railml=shared / f"data/railml/{file}.railml"), Path())
    assert [one.kind for one in network.oddities] == [listed_routes.CHECKED] * routes


def test_init_starts_a_study_that_runs_from_each_kind_of_model(tmp_path):
    (tmp_path / "links.csv").write_text(FORK.replace("from,to,", "A,B,"))
    (tmp_path / "a.railml").write_text(fork())
    layers = Path(__file__).parents[1] / "known_answers/drawn-lines"
    for number, options in enumerate(
        [
            ["--links", tmp_path / "links.csv", "--toes", "V", "--columns", "from=A", "to=B"],
            ["--railml", tmp_path / "a.railml"],
            ["--lines", layers / "tracks.geojson", "--points", layers / "switches.geojson"],
            ["--lines", layers / "tracks.geojson", "--free-turns"],
        ]
    ):
        folder = tmp_path / str(number)
        assert main(["init", str(folder), *map(str, options)]) == 0
        assert turnout.from_study(folder / "study.yaml").table("services").reliability.between(0.9, 1, "neither").all()
        steps = [step for stage in stages_of(Setup.of(folder / "study.yaml", folder)) for step in stage.steps]
        assert {name for step in steps for name in step.reads} <= {one.name for step in steps for one in step.products}
    assert main(["init", str(tmp_path / "none"), "--links", str(tmp_path / "links.csv")]) == 1
    assert not (tmp_path / "none").exists()
