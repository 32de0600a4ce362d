"""Conditions, supports, diversions and set-up costs: from what a user writes to figures that have a closed form."""

import shutil
from decimal import Decimal

import networkx as nx
import pandas as pd
import pytest
from pytest import approx

import turnout
from turnout import TurnoutError
from turnout.cli import CHECKOUT
from turnout.diagrams.structure import Simulation
from turnout.reliability.system import System
from turnout.routing.usual_routes import needs_of, usual_routes
from turnout.stages.check import check
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForDiagrams
from turnout.stages.setup import Setup

TRIP = [("A", "B", 100)]
SNOW = {"conditions": {"snow": {"share": 0.25, "factor": 4}}}


def parallel(first=None, second=None):
    """Two links from A to B, of which `short` is the usual route."""
    short, long = {"link": "short", "length": 1, **(first or {})}, {"link": "long", "length": 2, **(second or {})}
    return nx.MultiGraph([("A", "B", short), ("A", "B", long)])


class Winter:
    """A copy of the bundled study, to edit."""

    def __init__(self, folder):
        self.folder = shutil.copytree(CHECKOUT / "resources/examples/winter", folder / "winter")
        study = (CHECKOUT / "config/studies/winter.yaml").read_text()
        (self.folder / "study.yaml").write_text(study.replace("../../resources/examples/winter/", ""))

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    @property
    def setup(self):
        return Setup.of(self.folder / "study.yaml", self.folder)


@pytest.fixture
def winter(tmp_path):
    return Winter(tmp_path)


def test_snow_takes_redundant_links_down_together():
    model = turnout.from_graph(parallel(), TRIP, links={"failure_probability": 0.1}, settings=SNOW)
    assert model.services().reliability[0] == approx(1 - 0.75 * 0.1**2 - 0.25 * 0.4**2)
    table = model.table("conditions")
    assert table.to_dict("list") == {
        "condition": ["normal", "snow"],
        "share": [0.75, 0.25],
        "loss": approx([0.75, 4]),
        "loss_share": approx([0.75 / 4.75, 4 / 4.75]),
    }


@pytest.mark.parametrize(
    ("defaults", "own", "before", "after"),
    [
        ({}, {"failure_probability": 0.5}, (0.5, 1), None),
        ({}, {"snow_failure_probability": 0.3}, (0, 0.3), None),
        ({"snow_failure_probability": 0.3, "effect": 0.5}, {}, (0, 0.3), (0, 0.15)),
        ({"failure_probability": 0.1, "snow_failure_probability": 0.3}, {"failure_probability": 0.2}, (0.2, 0.3), None),
        ({"failure_probability": 0.1}, {"snow_failure_probability": "none"}, (0.1, 0), None),
        ({"failure_probability": 0.1}, {"reinforced_probability": 0.025}, (0.1, 0.4), (0.025, 0.1)),
        ({"failure_probability": 0.1}, {"snow_effect": 0.9}, (0.1, 0.4), (0.1, 0.04)),
        ({"failure_probability": 0.1, "reinforced_probability": 0.01}, {"effect": 0.5}, (0.1, 0.4), (0.05, 0.2)),
        ({"failure_probability": 0.1, "effect": 0.5}, {"reinforced_probability": 0}, (0.1, 0.4), (0, 0)),
        ({"failure_probability": 0.1, "effect": 0.5, "snow_effect": 0}, {}, (0.1, 0.4), (0.05, 0.4)),
        ({"failure_probability": 0.1, "snow_effect": 0.9}, {"effect": "none"}, (0.1, 0.4), None),
    ],
)
def test_a_row_lies_over_the_defaults_under_each_condition(defaults, own, before, after):
    model = turnout.from_graph(nx.Graph([("A", "B", own)]), TRIP, links=defaults, settings=SNOW)
    [link] = model._pipeline.inventory.components
    assert link.probabilities == approx(before)
    assert [action.probabilities for action in link.actions] == ([approx(after)] if after else [])
    if after:
        assert "plan" in model.table_names


def test_heating_takes_off_only_the_loss_in_snow():
    links = {"failure_probability": 0.1, "snow_effect": 0.9}
    table = turnout.from_graph(nx.Graph([("A", "B")]), TRIP, links=links, settings=SNOW).table("conditions")
    assert (table.loss.tolist(), table.loss_after.tolist()) == (approx([7.5, 10]), approx([7.5, 1]))


def test_a_support_stops_both_routes_and_passes_on_what_it_needs():
    supports = [{"component": "cabinet", "failure_probability": 0.2, "effect": 1}, {"component": "bus"}, ("feed", 0.05)]
    needs = [("short", "cabinet"), ("long", "cabinet"), ("cabinet", "bus"), ("bus", "feed")]
    model = turnout.from_graph(parallel(), TRIP, links={"failure_probability": 0.1}, supports=supports, needs=needs)
    assert model.services().reliability[0] == approx(0.99 * 0.8 * 0.95)
    table = model.table("supports")
    assert table.support.tolist() == ["cabinet", "feed"]
    assert list(table.serves[1]) == ["bus", "cabinet", "long", "short"]
    assert table.loss.tolist() == approx([99 * 0.95 * 0.2, 99 * 0.8 * 0.05])
    assert table.loss_after.tolist() == approx([0, 99 * 0.05])


def test_a_support_of_two_stations_counts_once():
    line = nx.path_graph(["A", "p", "q", "B"])
    nx.set_node_attributes(line, {"p": "P", "q": "Q"}, "station")
    needs = [("p", "feed"), (("B", "q"), "feed")]
    model = turnout.from_graph(line, TRIP, nodes={"failure_probability": 0.1}, supports=[("feed", 0.5)], needs=needs)
    assert model.services().reliability[0] == approx(0.9 * 0.9 * 0.5)
    assert model.legs().reliability.tolist() == approx([0.45, 0.45])
    assert list(model.table("supports").stations[0]) == ["P", "Q"]


def test_a_link_may_need_another_link():
    model = turnout.from_graph(parallel(), TRIP, links={"failure_probability": 0.1}, needs=[("long", "short")])
    assert model.services().reliability[0] == approx(0.9)


def test_a_flow_needs_its_supports_but_is_never_diverted(caplog):
    pipes = parallel({"capacity": 10}, {"capacity": 10, "failure_probability": 0.1})
    demand = [{"origin": "A", "destination": "B", "volume": 1, "flow": 15}]
    settings = {"traffic": {"diversion": 0.5}}
    model = turnout.from_graph(pipes, demand, supports=[("pump", 0.2)], needs=[("short", "pump")], settings=settings)
    assert model.services().loc[0, ["reliability", "undisturbed"]].tolist() == approx([0.72, 0.72])
    assert "A flow has no usual route" in caplog.text
    curve = model.table("flow_curve")
    assert dict(zip(curve.flow, curve.reliability, strict=True)) == approx({10: 0.98, 20: 0.72})


def test_a_table_of_routes_has_supports_and_a_usual_route(tmp_path):
    files = {
        "routes.csv": "service,route,component\nS,1,a\nS,1,b\nS,2,c\n",
        "traffic.csv": "service,volume\nS,10\n",
        "components.csv": "component,failure_probability\nfeed,0.5\n",
        "needs.csv": "component,needs\na,feed\nc,feed\n",
        "study.yaml": "name: s\nnetwork: {routes: routes.csv}\ntraffic: {table: traffic.csv, diversion: 0.5}\n"
        "components: {failure_probability: 0.1, table: components.csv, needs: needs.csv}\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    services = turnout.from_study(tmp_path / "study.yaml").services()
    assert services.loc[0, ["reliability", "undisturbed"]].tolist() == approx([0.5 * (1 - 0.19 * 0.1), 0.45])


def test_diverted_traffic_loses_its_share():
    roads = parallel({"failure_probability": 0.1}, {"failure_probability": 0.3})
    model = turnout.from_graph(roads, TRIP, settings={"traffic": {"diversion": 0.2}})
    assert model.services().loc[0, ["reliability", "undisturbed", "lost_volume"]].tolist() == approx([0.97, 0.9, 4.4])
    table = model.table("diversions").set_index("outcome")
    assert table.volume.to_dict() == approx({"blocked": 3, "diverted": 7})
    assert table.loss.to_dict() == approx({"blocked": 3, "diverted": 1.4})


@pytest.mark.parametrize("order", [1, -1])
def test_a_tie_between_usual_routes_is_broken_by_name_and_said(order, caplog):
    edges = [("A", "B", {"link": name, "failure_probability": q}) for name, q in (("a", 0.1), ("b", 0.3))]
    model = turnout.from_graph(nx.MultiGraph(edges[::order]), TRIP, settings={"traffic": {"diversion": 0.2}})
    assert model.services().undisturbed[0] == approx(0.9)
    assert "Several routes are equally short for A–B" in caplog.text


def usual_switches(winter, cores=1):
    pipeline = Pipeline(winter.setup)
    network, demand = pipeline.network, pipeline.demand
    routes = needs_of(usual_routes(network, demand, pipeline.study.traffic.keep_to, cores), network.degrees)
    named = zip(demand.services, routes, strict=True)
    return {service.name: " ".join(sorted(route - {"Hill", "Port", "Mill"})) for service, route in named}


def test_usual_routes_do_not_depend_on_the_cores(winter):
    assert usual_switches(winter, cores=2) == usual_switches(winter)


@pytest.mark.parametrize(
    ("key", "eastwards", "westwards"),
    [
        ("keep_to: right", "F1 F4 J1 J3", "F2 F3 J2"),
        ("keep_to: Left", "F2 F3 J2", "F1 F4 J1 J3"),
        ("", "F2 F3 J2", None),
    ],
)
def test_each_direction_keeps_to_its_side_or_else_a_warning_says_so(winter, caplog, key, eastwards, westwards):
    winter.edit("study.yaml", "keep_to: right", key)
    routes = usual_switches(winter)
    assert (routes["Hill–Port"], routes.get("Port–Hill")) == (eastwards, westwards)
    Pipeline(winter.setup).get("diagrams")
    assert ("on double track they share one line" in caplog.text) == (not key)


@pytest.mark.parametrize(("old", "new"), [("Junction", "Ford"), ("F3,Ford", "F3,Junction")])
def test_station_borders_do_not_move_the_usual_route(winter, old, new):
    winter.edit("study.yaml", "schematic: true", "max_detour: 2000")  # Else a train keeps to its run of stations.
    before = usual_switches(winter)
    winter.edit("nodes.csv", old, new)
    assert usual_switches(winter) == before


def test_a_set_up_takes_the_default_where_its_row_is_silent():
    line = nx.path_graph(["A", "p", "q", "B"])
    nx.set_node_attributes(line, {"p": "P", "q": "Q"}, "station")
    portfolio = {"setups": pd.DataFrame({"station": ["q"], "hours": [6]}), "setup_cost": 5}
    nodes = {"failure_probability": 0.1, "effect": 1, "cost": {"cost": 1, "hours": 1}}
    model = turnout.from_graph(line, TRIP, nodes=nodes, settings={"portfolio": portfolio})
    assert model._pipeline.inventory.setups == {"P": (Decimal(5), 0), "Q": (Decimal(5), 6)}


def test_the_station_of_a_support_is_said_where_it_is_guessed(winter, caplog):
    def station():
        return next(one.station for one in Pipeline(winter.setup).inventory.components if one.name == "power feed")

    assert (station(), caplog.text) == ("Junction", "")
    winter.edit("components.csv", "0.02,Junction", "0.02,")
    assert station() == "Ford"
    assert "needs the set-up of the first: power feed in Ford" in caplog.text


def test_a_support_that_looks_like_a_switch_is_pointed_out(winter, caplog):
    winter.edit("components.csv", "J3,", "J33,0.1,,\nJ2,")
    winter.edit("needs.csv", "J3,Junction cabinet", "F1,J33")
    check(winter.setup)
    assert 'taken for supports, since they are in no network: "J33" (like "J3")' in caplog.text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("needs.csv", "F1,", "power feed,", 'circle: .*"power feed" needs "Ford cabinet"'),
        ("needs.csv", "F1,Ford cabinet", "F1,F1", 'row 2: the needs go round in a circle: "F1" needs "F1"'),
        ("needs.csv", "F1,Ford cabinet", "F1,Ford cabnet", 'row 2: "Ford cabnet" is neither .* mean "Ford cabinet"'),
        ("needs.csv", "F1,", "F11,", 'row 2: "F11" is neither in the network'),
        ("components.csv", "J3,", "J33,", 'row 2: no component "J33". Did you mean "J3"'),
        ("components.csv", "0.02,Junction", "0.02,Port", 'row 5: no station in the study area "Port"'),
        ("components.csv", "snow_failure", "rain_failure", 'the column "rain_failure_probability" is about the cond'),
        ("actions.csv", "snow_effect", "Snov effect", 'condition "snov", .* Did you mean "snow"'),
        ("actions.csv", "snow_effect", "normal_effect", "Write effect for the normal condition"),
        ("actions.csv", "F1,heat,0,0.9", "F1,heat,0,90", "row 2: snow_effect must lie between 0 and 1"),
        ("setups.csv", "Ford", "Fjord", 'row 2: no station "Fjord". Did you mean "Ford"'),
        ("setups.csv", "Junction", "ford", 'row 3: the station "Ford" is given twice'),
        ("setups.csv", "cost", "price", "needs a column of amounts"),
        ("study.yaml", "  snow:", "  ice: {share: 0.95}\n  snow:", r"line \d+, conditions: the shares add up to 1.03"),
        ("study.yaml", "  snow:", "  Normal:", "cannot be listed"),
        ("study.yaml", "  snow:", "  Snow: {share: 0}\n  snow:", "would have the same headings"),
        ("study.yaml", "  needs:", "  rain_effect: 0.5\n  needs:", 'under components, "rain_effect" is about'),
        ("study.yaml", "  needs:", "  snow_effect: 2\n  needs:", r"line \d+, components.snow_effect: a probability"),
        ("study.yaml", "  needs:", "  effect: 1\n  reinforced_probability: 0\n  needs:", "not both"),
        ("study.yaml", "  plan:", "  setup_cost: {hours: 1}\n  plan:", 'has "hours", but the resources are cost'),
        ("study.yaml", "  diversion: 25%\n", "", "matters only with a diversion"),
        ("study.yaml", "25%", "25", "traffic.diversion"),
    ],
)
def test_bad_input_is_refused_before_any_job(winter, file, old, new, message):
    winter.edit(file, old, new)
    with pytest.raises(TurnoutError, match=message) as refusal:
        check(winter.setup)
    assert file in str(refusal.value)


def test_a_switch_that_is_misspelt_in_both_tables_is_no_support(winter):
    for file in ("components.csv", "needs.csv"):
        winter.edit(file, "J3,", "J33,")
    with pytest.raises(TurnoutError, match=r'"J33" is not in the network, and nothing .* Did you mean "J3"'):
        check(winter.setup)


@pytest.mark.parametrize(
    ("file", "old", "new", "recompiles"),
    [
        ("needs.csv", "F1,Ford", "F1,Junction", True),
        ("study.yaml", "keep_to: right", "keep_to: left", True),
        ("study.yaml", "25%", "0", True),
        ("components.csv", "0.002,0.002", "none,", True),
        ("study.yaml", "25%", "30%", False),
        ("study.yaml", "8%, factor: 12", "9%, factor: 3", False),
        ("components.csv", "0.002,0.002", "0.004,0.5", False),
        ("setups.csv", "15000", "1", False),
    ],
)
def test_diagrams_depend_on_needs_and_usual_routes_but_on_no_number(winter, file, old, new, recompiles):
    def parameters():
        return Pipeline(winter.setup).inventory.fallibility, ForDiagrams.read(winter.setup.study)

    before = parameters()
    winter.edit(file, old, new)
    assert (parameters() != before) == recompiles


def test_diagrams_refuse_an_inventory_that_they_were_not_made_for(winter):
    before = Pipeline(winter.setup)
    compiled = before.system.structure
    winter.edit("components.csv", "0.002,0.002", "none,")
    with pytest.raises(TurnoutError, match="made for other components"):
        System.of(Pipeline(winter.setup).inventory, before.demand, compiled, Simulation())
