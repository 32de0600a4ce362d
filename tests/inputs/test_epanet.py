"""EPANET files as people save them, damaged ones, and WNTR as a peer."""

import random
import re
from pathlib import Path

import pytest

from turnout.errors import TurnoutError
from turnout.network.sources.pipes import customer_rows, pipe_network
from turnout.study.flow_units import flow_unit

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


def demands(path):
    return {row.text("destination"): row.number("volume") for row in customer_rows(path)}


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
    "text after the end": lambda text: text + "[END]\n[PIPES]\nnonsense",
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_dialect_gives_the_same_network(dialect, encoding, saved):
    assert read(saved(DIALECTS[dialect](VILLAGE), encoding)) == read(FILE)


def test_comments_in_any_encoding_are_passed_over(saved):
    assert read(saved(VILLAGE.replace(";ID", ";節点、配水池"), "shift-jis")) == read(FILE)


def test_a_demand_is_its_base_times_the_mean_of_its_pattern(saved, caplog):
    assert demands(FILE) == {"Square": 400, "School": 150, "Mill": 300, "Hill": 100, "Farm": 150}
    assert demands(saved(VILLAGE + DEMANDS)) == {"Square": 1200, "School": 150, "Mill": 67.5, "Hill": 300, "Farm": 450}
    assert demands(saved(VILLAGE + DEMANDS + "[OPTIONS]\nPattern Weekday"))["Square"] == 300
    assert demands(saved(VILLAGE + DEMANDS + "[OPTIONS]\nPattern None"))["Square"] == 400
    assert "Farm" not in demands(saved(VILLAGE + "[DEMANDS]\nFarm -5"))
    assert "negative demand count as neither customers nor supply: Farm" in caplog.text


def test_pumps_check_valves_and_pressure_valves_are_one_way(saved):
    links = pipe_network(saved(VILLAGE + VALVES)).links
    one_way = {link.name: link.length for link in links if link.directed}
    assert one_way == {"Pipe 7": 600, "Pump 8": 0, "Valve PRV": 0, "Valve PSV": 0}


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
    assert set(network.landmarks) == {*peer.reservoir_name_list, *peer.tank_name_list}

    def mean(demand):
        pattern = demand.pattern or peer.get_pattern(peer.options.hydraulic.pattern)
        return demand.base_value * (pattern.multipliers.mean() if pattern else 1) / units.factor

    means = {water_id: sum(map(mean, node.demand_timeseries_list)) for water_id, node in peer.junctions()}
    assert demands(path) == pytest.approx({water_id: value for water_id, value in means.items() if value > 0})
