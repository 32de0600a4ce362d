import math
from itertools import combinations

import pytest
from harness import load, model
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from osm_files import LOOP, LOOP_WAYS, write

from turnout.network.sources.build import build_network
from turnout.reliability.tables import service_table
from turnout.report.figures.drawing import network_drawing, station_drawing
from turnout.report.figures.network import network_map, traffic_heat_map
from turnout.report.figures.station import leg_routes, station_figures
from turnout.report.figures.style import save
from turnout.routing.route_table import route_table
from turnout.study.network import NetworkSettings

ROADS = {
    "links": "from,to,link,directed A,$B$,r1,no A,$B$,r2,yes $B$,C,r3,no",
    "traffic": "origin,destination,volume A,C,7",
}
FALLIBLE = {"failure_probability": 0.1, "links": {"failure_probability": 0.2}}


def tables_of(case, listed=200):
    return {
        "services": service_table(case.system),
        "legs": case.legs,
        "routes": route_table(case.network, case.demand, case.graphs, listed),
        "importance": case.importance_tables["importance"],
    }


def figures_of(case, listed=200):
    network, tables = case.network, tables_of(case, listed)
    whole = {"map": network_map(network, tables, "cars"), "heat": traffic_heat_map(tables, None)}
    return whole | {"routes": leg_routes(network, tables)} | dict(station_figures(network, tables, 2))


def words(figure):
    return {text.get_text().strip() for text in figure.findobj(Text)}


def test_a_station_is_turned_to_its_axis_cut_short_and_stretched(tmp_path):
    slanted = {n: (v[0] * (0.6 + 0.8j), v[1]) if isinstance(v, tuple) else v * (0.6 + 0.8j) for n, v in LOOP.items()}
    network = build_network(NetworkSettings(osm=write(tmp_path, slanted, LOOP_WAYS)), tmp_path)
    drawing = station_drawing(network, "Mäki")
    (left, low), (right, high) = sorted(drawing.nodes.values())
    assert right - left > 0.5 * drawing.width and abs(high - low) < 0.01 * drawing.width
    assert drawing.height > 0.05 * drawing.width  # To scale, the loop is 0.002 of the tracks' length wide.
    assert {(label.name, label.side) for label in drawing.labels} == {("south-west", -1), ("north-east", 1)}
    whole = network_drawing(network)
    assert math.dist(whole.nodes["Mäki V1"], whole.nodes["Mäki V2"]) * whole.scale == pytest.approx(500, rel=1e-3)


def test_parallel_links_without_coordinates_are_drawn_apart(tmp_path):
    drawing = network_drawing(model(tmp_path, ROADS).network)
    assert drawing.scale is None and drawing.links["r1"] != drawing.links["r2"]
    assert {drawing.links[name][0] for name in ("r1", "r2")} == {drawing.nodes["A"]}


def test_names_stay_text_and_equal_data_give_equal_files(tmp_path):
    case = model(tmp_path, ROADS, components=FALLIBLE)
    for copy in "ab":
        for name, figure in figures_of(case).items():
            save(figure, tmp_path / copy / name)
    assert all(file.read_bytes() == (tmp_path / "b" / file.name).read_bytes() for file in (tmp_path / "a").iterdir())
    assert all(
        f">{name}<" in (tmp_path / "a/network.svg").read_text("utf-8") for name in ("$B$", "r1", "r2", "r3", "A")
    )


def test_the_figures_state_the_results(tmp_path):
    figures = figures_of(model(tmp_path, ROADS, components=FALLIBLE))
    assert "7 cars in 1 service; expected loss 2.16; schematic" in words(figures["map"])  # 7 (1 - 0.96 × 0.9 × 0.8)
    assert {"A", "C", "7"} <= words(figures["heat"])
    assert {"Routes from A to C", "Route 1", "Route 2"} <= words(figures["routes"])


@pytest.mark.parametrize(
    ("tables", "components", "listed"),
    [
        (ROADS, {}, 0),
        (ROADS | {"traffic": "origin,destination,volume A,C,0"}, FALLIBLE, 1),
        ({"links": "from,to A,B C,D", "traffic": "origin,destination,volume A,D,1"}, FALLIBLE, 9),
        ({"routes": "service,route,component s,1,only", "traffic": "service,volume s,1"}, FALLIBLE, 9),
        (ROADS | {"nodes": "node,station,x,y A,,0,0 $B$,S,0,0 C,T,0,0"}, FALLIBLE, 9),
    ],
    ids=["nothing fails", "no volume", "no route", "one node", "one spot"],
)
def test_studies_with_little_to_show_are_drawn_without_a_gap_in_their_numbers(tmp_path, tables, components, listed):
    for figure in figures_of(model(tmp_path, tables, components=components), listed).values():
        FigureCanvasAgg(figure).draw()
        assert not {"nan", "inf"} & set(" ".join(words(figure)).split())


@pytest.mark.slow
def test_real_stations_come_by_importance_with_every_relevant_switch_named_apart(shared):
    case = load(shared / "studies/north-savo-published/study.yaml")
    tables = tables_of(case)
    figures = dict(station_figures(case.network, tables, 2))
    assert list(figures) == list(tables["importance"].groupby("station")["loss_share"].sum().nlargest(2).index)
    for station, figure in figures.items():
        relevant = tables["importance"].query("station == @station and criticality > 0")["component"]
        assert {name.removeprefix(f"{station} ") for name in relevant} <= words(figure)
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.texts]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
