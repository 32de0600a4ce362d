"""EPANET files as people save them, damaged ones, and WNTR as a peer."""

import random
import re
from pathlib import Path

import pytest
from harness import model

from turnout.errors import TurnoutError
from turnout.inputs.epanet import WaterFile
from turnout.network.sources.build import build_network
from turnout.network.sources.pipes import customer_rows
from turnout.study.flow_units import flow_unit
from turnout.study.network import NetworkSettings

FILE = Path(__file__).parents[2] / "resources/examples/village-pipes/village.inp"
VILLAGE = FILE.read_text().removesuffix("[END]\n")
VALVES = "[VALVES]\n" + "".join(f"{kind} Mill Hill 100 {kind} 1 0\n" for kind in ("PRV", "PSV", "PBV", "FCV", "TCV"))
DEMANDS = "[DEMANDS]\nMill 10 Weekday ;homes\nMill 20 ;industry\n[PATTERNS]\n1 2 4\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "saved.inp").write_bytes(text.encode(encoding))
        return tmp_path / "saved.inp"

    return save


def pipe_network(path, **keys):
    return build_network(NetworkSettings(epanet=path, **keys), path.parent)


def demands(path, **keys):
    return {row.text("destination"): row.number("volume") for row in customer_rows(path, pipe_network(path, **keys))}


def read(path):
    network = pipe_network(path)
    return set(network.nodes), set(network.links), network.terminals, demands(path), flow_unit(path)


DIALECTS = {
    "windows": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "tabs": lambda text: re.sub(" +", "\t", text),
    "lower case": lambda text: re.sub(r"\[\w+\]|CV|CMD|Units", lambda found: found[0].lower(), text),
    "sections reversed": lambda text: "".join(reversed(re.split(r"(?=\[)", text))),
    "sections repeated": lambda text: text.replace(" 4   School", "[TAGS]\n[PIPES] ;more\n 4   School"),
    "comments": lambda text: text.replace("\n", " ; Rührweg [old]\n"),
    "quoted": lambda text: text.replace("Mill", '"Mill"'),
    "no minor loss": lambda text: re.sub(r"0     (Open|CV)", r"\1", text),
    "no status": lambda text: text.replace("0     Open", ""),
    "brackets in the title": lambda text: text.replace("A made-up", "[draft]\n[2] A made-up"),
    "unknown section": lambda text: text + "[ASSETS]\n1 cast iron\n",
    "short headings": lambda text: text.replace("[JUNCTIONS]", "[JUNC]").replace("[COORDINATES]", "[COORD]"),
    "longer keywords": lambda text: text.replace("Open", "Opened"),
    "text after the end": lambda text: text + "[END]\n[PIPES]\nnonsense",
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_dialect_gives_the_same_network(dialect, encoding, saved):
    assert read(saved(DIALECTS[dialect](VILLAGE), encoding)) == read(FILE)


def test_comments_in_any_encoding_are_passed_over(saved):
    assert read(saved(VILLAGE.replace(";ID", ";節点、配水池"), "shift-jis")) == read(FILE)


def test_a_demand_is_its_base_times_the_mean_of_its_pattern(saved):
    assert demands(FILE) == {"Square": 400, "School": 150, "Mill": 300, "Hill": 100, "Farm": 150}
    assert demands(saved(VILLAGE + DEMANDS)) == {"Square": 1200, "School": 150, "Mill": 67.5, "Hill": 300, "Farm": 450}
    assert demands(saved(VILLAGE + DEMANDS + "[OPTIONS]\nPattern Weekday"))["Square"] == 300
    assert demands(saved(VILLAGE + DEMANDS + "[OPTIONS]\nPattern None"))["Square"] == 400


def test_a_negative_demand_is_a_source_unless_the_study_names_the_sources(saved, caplog):
    path = saved(VILLAGE + "[DEMANDS]\nFarm -5")
    assert pipe_network(path, terminals={"supply": ["well", "Hill"]}).landmarks == ("Hill", "Well")
    assert demands(path, terminals={"Supply": "Hill"}).keys() == {"Square", "School", "Mill"}
    assert "negative demand" not in caplog.text and "their own demands are left out: Hill" in caplog.text
    assert pipe_network(path).landmarks == ("Farm", "Tower", "Well") and "Farm" not in demands(path)
    assert "negative demand count as supply, without a limit: Farm" in caplog.text


def test_a_file_without_a_source_needs_one_from_the_study(saved):
    path = saved("[JUNCTIONS]\nA 0 0\nB 0 5\n[PIPES]\n1 A B 100 200 100")
    assert demands(path, terminals={"Supply": "A"}) == {"B": 5}
    with pytest.raises(TurnoutError, match="Name the sources"):
        demands(path)


STATUSES = {
    "2 4 Closed": {"Pipe 2", "Pipe 3", "Pipe 4"},
    "2 4 Closed\n3 open\n4 1": {"Pipe 2", "Pipe 4"},
    "6 10 CLOSED": {"Pipe 6", "Pump 8"},  # A check valve lies between them.
    "FCV PRV closed\nPBV 5": {"Valve FCV", "Valve PRV"},
    "8 0.0\n1 0": {"Pump 8"},
    "8 closed\n8 1.2": set(),
}


@pytest.mark.parametrize("lines", STATUSES)
def test_closed_links_are_named_or_taken_out(lines, saved, caplog):
    path = saved(f"{VILLAGE}{VALVES}[STATUS]\n{lines}")
    left = {link.name for link in pipe_network(path, closed_links="out").links}
    every = {link.name for link in pipe_network(path, closed_links="open").links}
    assert every - left == STATUSES[lines] and not caplog.text
    pipe_network(path)
    assert {name for name in every if name in caplog.text} == STATUSES[lines]


@pytest.mark.parametrize(
    ("keys", "is_closed"), [("SPEED 0", True), ("SPEED 1 PATTERN Off", True), ("SPEED 0 PATTERN Weekday", False)]
)
def test_a_pump_that_never_turns_is_closed(keys, is_closed, saved):
    path = saved(f"{VILLAGE}[PUMPS]\n9 Well Hill POWER 5 {keys}\n[PATTERNS]\nOff 0 0")
    assert WaterFile(path).links[-1].closed == is_closed


@pytest.mark.parametrize("track", [["Square", "School"], "Pipe 2", ["2"]])
def test_a_link_that_the_study_closes_is_not_said_to_be_open(track, saved, caplog):
    network = pipe_network(saved(VILLAGE + "[STATUS]\n2 Closed"), closed_tracks=[track])
    assert "Pipe 2" not in {link.name for link in network.links} and "as open" not in caplog.text


def test_taking_out_a_link_that_a_control_or_rule_sets_is_told(saved, caplog):
    rule = "[RULES]\nRULE 1\nIF PIPE 2 FLOW > 1\nAND PIPE 3 FLOW > 1\nTHEN PIPE 4 STATUS IS OPEN\n"
    text = f"{VILLAGE}{rule}[CONTROLS]\nLINK 8 OPEN AT TIME 1\n[STATUS]\n2 4 Closed\n8 0"
    pipe_network(saved(text), closed_links="out")
    assert "may open them: Pipe 4, Pump 8." in caplog.text


@pytest.mark.parametrize(
    "lines",
    [
        *(f"[COORDINATES]\n{line}" for line in ("Mill", "Mill 1", "Mill x 2", "Mill nan nan", "Mil 1 2", '"" 1 2')),
        *(f"[VERTICES]\n{line}" for line in ("1 5", "1 5 #N/A", "99 1 2")),
        "[STATUS]\n99 Closed",
        "[DEMANDS]\nTower 5 Unknown",
        "[VERTICIES]\n1 5 5",
    ],
)
def test_what_epanet_ignores_gets_a_warning(lines, saved, caplog):
    assert read(saved(VILLAGE + lines)) == read(FILE)
    assert "saved.inp, line" in caplog.text


def test_pumps_check_valves_and_pressure_valves_are_one_way(saved):
    links = pipe_network(saved(VILLAGE + VALVES)).links
    one_way = {link.name: link.length for link in links if link.directed}
    assert one_way == {"Pipe 7": 600, "Pump 8": 0, "Valve PRV": 0, "Valve PSV": 0}


@pytest.mark.parametrize(
    ("lines", "one_way"), [("PRV open", ["PSV"]), ("PRV PSV Open", []), ("PRV PSV Open\nPRV 3", ["PRV"])]
)
def test_a_pressure_valve_that_is_fixed_open_is_two_way(lines, one_way, saved):
    links = WaterFile(saved(f"{VILLAGE}{VALVES}[STATUS]\n8 Open\n{lines}")).links
    assert [link.id for link in links if link.one_way] == ["7", "8", *one_way]


def test_a_node_may_share_its_id_with_a_link_or_with_the_supply(saved):
    path = saved(VILLAGE.replace("Farm", "7").replace("Well", "Supply").replace("Mill", '"Pipe 1"'))
    assert pipe_network(path).terminals[0].nodes == ("Reservoir Supply", "Tower")
    assert {"7", "Junction Pipe 1"} < demands(path).keys()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VILLAGE.replace("Works   Square", "Works   Sqare"), 'line 22: no junction, .* "Sqare". Did you mean "Square"'),
        (VILLAGE.replace("Works   Square", "Works   Works"), "line 22: .* to itself"),
        (VILLAGE.replace("400     200", "4OO 200"), 'line 22: the length: "4OO" is not a number'),
        (VILLAGE.replace("Square  400", "Square  -400"), "line 22: the length must not be negative"),
        (VILLAGE.replace(" 2   Square", " 1   Square"), 'line 23: the pipe "1" is given in line 22'),
        (VILLAGE.replace(" Hill    25", " Mill    25"), 'line 10: the node "Mill" is given in line 9'),
        (VILLAGE.replace("CV", "VC"), "line 28: the status"),
        (VILLAGE.replace(" Weekday  ", " Workday  "), 'line 8: no pattern "Weekday"'),
        (VILLAGE.replace("[PUMPS]", "[PUMSP]"), r"line 30: .* Did you mean \[PUMPS\]"),
        (VILLAGE.replace("[PUMPS]", ""), "line 31: expected ID"),
        (VILLAGE[: VILLAGE.index("80        110")], "line 28: .* ends before diameter"),
        (VILLAGE.replace(" 7   Mill", ";"), "line 11: no pipe, pump or valve leads to .* Farm"),
        ("*NODE\n1, 0, 0", "Is it an input file of EPANET"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(text, message, saved):
    with pytest.raises(TurnoutError, match=message):
        read(saved(text))


def test_no_damage_causes_a_traceback(saved):
    rng, refused, text = random.Random(1), 0, VILLAGE + VALVES + DEMANDS
    for _ in range(300):
        at = rng.randrange(len(text))
        try:
            read(saved(text[:at] + rng.choice(["", *'[];",-e\n\0é']) + text[at + rng.choice([0, 1, 9, 999]) :]))
        except TurnoutError as error:
            refused += "saved.inp" in str(error)
    assert refused > 50


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["village", "Net1", "Net2", "Net3", "Net6", "ky4", "ky10"])
def test_wntr_reads_the_same(name, saved):
    """The networks other than the village come with WNTR."""
    wntr = pytest.importorskip("wntr")
    path = Path(wntr.__file__).parent / f"library/networks/{name}.inp"
    if name == "village":
        path = saved(VILLAGE + VALVES + DEMANDS)
    peer, network = wntr.network.WaterNetworkModel(str(path)), pipe_network(path)
    units = wntr.epanet.util.FlowUnits[peer.options.hydraulic.inpfile_units]
    metres = 0.3048 if units.is_traditional else 1

    def described(link):
        is_valve = getattr(link, "check_valve", False) or getattr(link, "valve_type", "") in ("PRV", "PSV")
        ends = link.start_node_name, link.end_node_name
        length = pytest.approx(getattr(link, "length", 0) / metres)
        return *ends, link.link_type == "Pump" or is_valve, length, list(link.vertices)

    assert {
        one.name: (one.start, one.end, one.directed, one.length, list(zip(one.xs, one.ys, strict=True))[1:-1])
        for one in network.links
    } == {f"{link.link_type} {water_id}": described(link) for water_id, link in peer.links()}
    assert {one.name: (one.x, one.y) for one in network.nodes} == {n: tuple(at.coordinates) for n, at in peer.nodes()}
    closed = {water_id for water_id, link in peer.links() if link.initial_status == wntr.network.LinkStatus.Closed}
    assert {link.id for link in WaterFile(path).links if link.closed} == closed

    def mean(demand):
        pattern = demand.pattern or peer.get_pattern(peer.options.hydraulic.pattern)
        return demand.base_value * (pattern.multipliers.mean() if pattern else 1) / units.factor

    means = {water_id: sum(map(mean, node.demand_timeseries_list)) for water_id, node in peer.junctions()}
    assert demands(path) == pytest.approx({water_id: value for water_id, value in means.items() if value > 0})
    inflows = [water_id for water_id, value in means.items() if value < 0]
    assert set(network.landmarks) == {*peer.reservoir_name_list, *peer.tank_name_list, *inflows}


def test_a_register_may_name_a_link_that_is_taken_out(saved, tmp_path):
    network = {"epanet": str(saved(VILLAGE + "[STATUS]\n2 Closed")), "closed_links": "out"}
    rows = [("component", "failure_probability"), ("Pipe 2", 0.1), ("Pipe 3", 0.1)]
    assert model(tmp_path, {"components": rows}, network=network).system.names == ["Pipe 3"]
