"""Studies of TNTP and EPANET files: their losses against all states, their amounts by length, their words and maps."""

import html
import re
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import openpyxl
import pytest
from finished_studies import STUDIES, bundled, written
from harness import load

from turnout.errors import TurnoutError
from turnout.network.graph import Link, Medium, Network, Node
from turnout.report.figures.drawing import network_drawing
from turnout.report.inspection.command import inspect

EXAMPLES = STUDIES.parents[1] / "resources/examples"
RAILWAY_WORDS = re.compile(r"\b(switch|train|station|track)", re.IGNORECASE)


@pytest.fixture(scope="module", params=["town-roads", "village-pipes"])
def results(request):
    return bundled(request.param)


def test_the_loss_is_that_of_all_states(results):
    network, services = results.network, results.tables["services"]
    down = {one.name: one.failure_probability for one in results.components}
    zones = {"1", "2", "3", "4"}
    lost = 0.0
    for state in product([True, False], repeat=len(network.links)):
        onward = {node.name: [] for node in network.nodes} | {"Supply": ["Well", "Tower"]}
        for link, works in zip(network.links, state, strict=True):
            onward[link.start] += [link.end] if works else []
            onward[link.end] += [link.start] if works and link.name not in ("6–9", "Pipe 7", "Pump 8") else []
        chance = np.prod([1 - down[x.name] if up else down[x.name] for x, up in zip(network.links, state, strict=True)])
        for origin, destination, volume in zip(services.origin, services.destination, services.volume, strict=True):
            reached = [origin]
            for node in reached:
                if node == origin or node not in zones:
                    reached += set(onward[node]).difference(reached)
            lost += chance * volume * (destination not in reached)
    assert services.lost_volume.sum() == pytest.approx(lost, rel=1e-9)


def test_no_word_of_the_railway_is_shown(results, tmp_path):
    summary = "\n".join(written(results, tmp_path).summary)
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", (tmp_path / "report.html").read_text("utf-8"))
    page = html.unescape(re.sub(r"<[^>]*>", " ", page))
    cells = [str(cell) for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for cell in sheet.values]
    assert [text for text in (summary, *page.splitlines(), *cells) if RAILWAY_WORDS.search(text)] == []
    assert re.search(r"reinforce \d (road|pipe)", summary)
    assert "Only connection is modelled" in summary and "Only connection is modelled" in page


def test_costs_and_failures_grow_with_length():
    components = {one.name: one for one in bundled("village-pipes").components}
    assert [components[name].actions[0].cost for name in ("Pipe 7", "Pump 8")] == [(65000,), (5000,)]
    assert components["Pipe 7"].failure_probability == pytest.approx((0.1 + 600 * 0.0005) * 12 / 8766)


def test_an_amount_per_length_needs_lengths(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nA,B\n")
    (tmp_path / "traffic.csv").write_text("origin,destination,volume\nA,B,1\n")
    (tmp_path / "study.yaml").write_text(
        "{name: bare, network: {links: links.csv}, traffic: {table: traffic.csv}, "
        "components: {links: {failure_probability: 0.1, cost_per_length: 2}}}"
    )
    with pytest.raises(TurnoutError, match="needs lengths or coordinates, which A–B lack"):
        load(tmp_path / "study.yaml").table("importance")


def grid(side, place):
    graph = nx.grid_2d_graph(side, side)
    nodes = tuple(Node(str(at), "network", *place(*at)) for at in graph)
    links = tuple(Link(f"{one}–{other}", str(one), str(other), length=1) for one, other in graph.edges)
    return Network(nodes, links, max_turn_angle=180, medium=Medium.ROADS)


def link_lengths(drawing):
    return np.array([np.hypot(*np.subtract(line[0], line[-1])) for line in drawing.links.values()])


@pytest.mark.parametrize("unknown", [(None, None), (0, 0)])
def test_a_large_grid_without_coordinates_is_drawn_as_a_grid(unknown):
    drawing = network_drawing(grid(22, lambda *_: unknown))
    lengths = link_lengths(drawing)
    assert drawing.scale is None and lengths.max() < 1.6 * lengths.min()


def test_stray_nodes_do_not_spoil_a_schematic_map():
    network = grid(21, lambda *_: (None, None))
    lengths = link_lengths(network_drawing(replace(network, nodes=(*map(Node, map(str, range(9))), *network.nodes))))
    assert lengths.max() < 3 * lengths.min()


def test_a_node_without_coordinates_lies_among_its_neighbours():
    drawing = network_drawing(grid(5, lambda x, y: (None, None) if (x, y) == (1, 3) else (100 * x, 100 * y)))
    assert drawing.nodes["(1, 3)"] == pytest.approx((250, 750), abs=15)


def test_degrees_of_longitude_are_drawn_narrower():
    drawing = network_drawing(grid(3, lambda x, y: (25 + x / 100, 60 + y / 100)))
    assert drawing.width / drawing.height == pytest.approx(0.5, abs=0.01)


@pytest.mark.slow
def test_inspect_reads_the_files_themselves(tmp_path):
    roads = inspect(EXAMPLES / "town-roads/town_net.tntp", tmp_path)
    assert "12 roads. One-way: 1." in roads and "10 have coordinates" in roads and "Nothing looks wrong" in roads
    text = (EXAMPLES / "village-pipes/village.inp").read_text()
    (tmp_path / "wrong.inp").write_text(text.replace("Mill    Farm", "Farm    Mill"))
    pipes = inspect(tmp_path / "wrong.inp", tmp_path)
    assert "7 pipes and 1 pump" in pipes and re.search("reaches.*\n +Farm", pipes)
    assert not RAILWAY_WORDS.search((roads + pipes).replace(str(EXAMPLES), ""))
