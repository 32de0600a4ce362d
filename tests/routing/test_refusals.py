"""Bad tables are refused with their file and row. A network that is too wide is not."""

import networkx as nx
import pytest
from diagrams.limited import USUAL, little_work, pipeline_of, under
from harness import model, pair_rows

from turnout.diagrams.sweep import search
from turnout.errors import TurnoutError

GOOD = {"nodes": "node west mid east", "links": "from,to west,mid mid,east", "traffic": pair_rows([("west", "east")])}
PAIR = "origin,destination,volume"
Q = "component,failure_probability"


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("links", "from,to west,mid mid,eats", r'links.csv, row 3: .*"eats".*Did you mean "east"'),
        ("links", "link,from,to a,west,mid a,mid,east", r'links.csv, row 3: the name "a" is already'),
        ("nodes", "node west mid east mid", r'nodes.csv, row 5: the node "mid" is given twice'),
        ("traffic", f"{PAIR} west,east,1 wset,mid,1", r'traffic.csv, row 3: .*Did you mean "west"'),
        ("traffic", f"{PAIR} west,west,1", r'traffic.csv, row 2: .* both "west"'),
        ("traffic", f"{PAIR} west,east,-1", r"traffic.csv, row 2.*negative"),
        ("traffic", f"{PAIR},low,high west,east,5,6,4", r"traffic.csv, row 2: the interval is upside down"),
        ("traffic", f"{PAIR},low,high west,east,9,4,6", r"traffic.csv, row 2: the volume, 9, lies outside"),
        ("traffic", f"{PAIR},flow west,east,1,5", r"links.csv, row 2: the link has no capacity"),
        ("traffic", f"{PAIR},service west,east,1,s west,mid,2,s", r"traffic.csv, row 3: .* already has the volume 1"),
        ("components", f"{Q} mdi,0.1", r'components.csv, row 2: .*Did you mean "mid"'),
        ("components", f"{Q} mid,0.1 mid,0.2", r"components.csv, row 3: .* given twice"),
        ("components", f"{Q},reinforced_probability,cost mid,0.1,0,-1", r"components.csv, row 2.*negative"),
        ("components", f"{Q} mid,1.5", r"components.csv, row 2.*between 0 and 1"),
        ("components", f"{Q},reinforced_probability mid,0.1,0.2", r"components.csv, row 2: .* makes things worse"),
    ],
)
def test_an_error_names_its_file_and_row(tmp_path, name, rows, message):
    with pytest.raises(TurnoutError, match=message):
        model(tmp_path, GOOD | {name: rows})


def test_a_resource_with_no_cost_column_is_named(tmp_path):
    tables = GOOD | {"components": f"{Q},reinforced_probability,cost mid,0.1,0.05,3"}
    with pytest.raises(TurnoutError, match=r'components.csv, row 2: "mid" .* no amount of the resource "hours"'):
        model(tmp_path, tables, portfolio={"budget": {"cost": 5, "hours": 2}})


def grid(folder, side, **network):
    nodes = [(row, column) for row in range(side) for column in range(side)]
    links = [(f"{r}-{c}", f"{a}-{b}") for r, c in nodes for a, b in ((r, c + 1), (r + 1, c)) if max(a, b) < side]
    tables = {"links": [("from", "to"), *links], "traffic": f"{PAIR},service 0-0,{side - 1}-{side - 1},1,corners"}
    return model(folder, tables, network=network, components={"links": {"failure_probability": 0.1}})


def test_a_grid_of_ten_by_ten_is_within_reach(tmp_path):
    assert grid(tmp_path, 10).reliabilities["corners"] == pytest.approx(0.97566162314, abs=1e-11)


@pytest.mark.slow
def test_a_network_that_is_too_wide_is_estimated_after_little_compiling(monkeypatch):
    made, next_level = [], search._next_level

    def counted(boundary, states, *rest, **keys):
        made.append(len(states))
        return next_level(boundary, states, *rest, **keys)

    monkeypatch.setattr(search, "_next_level", counted)
    case = pipeline_of(nx.grid_2d_graph(25, 25), [((0, 0), (24, 24), 1)], {"failure_probability": 0.1})
    corners = under(case, USUAL, little_work(5e5)).table("services").iloc[0]
    # Beyond ten by ten, the size changes only the sixth digit.
    assert not corners.exact and 0.974 < corners.reliability_low < 0.97566 < corners.reliability_high < 0.977
    assert sum(made) < 1_000_000
