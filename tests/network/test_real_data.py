"""The real layouts and trains, where they are at hand."""

import hashlib
import runpy
from collections import Counter
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from harness import load

from turnout.inputs.trains import days_between, read_trains
from turnout.network.graph import Places
from turnout.network.sources.build import build_network
from turnout.routing.demand import Passage
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import route_graph
from turnout.routing.route_listing import count_routes
from turnout.study.loading import load_study
from turnout.traffic.train_services import NO_ROUTE, OUTSIDE, count_trains

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.slow


def timetables_in(archive, start, end):
    days = read_trains(archive, days_between(start, end))
    return Counter((train.stations, train.stops, train.left_out) for day in days for train in day)


def fates(runs):
    trains = Counter()
    for run in runs:
        trains["routed" if run.service else run.left_out] += run.trains
    return trains


@pytest.fixture(scope="module")
def finland(shared):
    settings = load_study(shared / "studies" / "finland" / "study.yaml").network
    network = build_network(settings, shared)
    return network, Places(network, settings.groups, {})


@pytest.fixture(scope="module")
def north_savo(shared):
    return load(shared / "studies" / "north-savo" / "study.yaml")


def test_finland_routes_all_but_24_of_the_trains_that_ran_between_stations_in_2024(shared, finland):
    timetables = timetables_in(shared / "data/digitraffic/2024", date(2024, 1, 1), date(2024, 12, 31))
    _, runs, _ = count_trains(*finland, timetables, "entry")
    # All rows of train 4201 of 1 February are cancelled. No part that 54077 of 24 July ran leaves a station.
    assert fates(runs) == {"routed": 16_887, NO_ROUTE: 24, "cancelled": 2, "stays within one station": 2}


def test_finland_routes_all_but_2_of_the_trains_that_ran_between_stations_on_a_day_of_2025(shared, finland):
    timetables = timetables_in(shared / "data/digitraffic", date(2025, 2, 17), date(2025, 2, 17))
    _, runs, _ = count_trains(*finland, timetables, "entry")
    assert fates(runs) == {"routed": 672, NO_ROUTE: 2, "cancelled": 32, "stays within one station": 3}


def test_north_savo_routes_every_train_that_runs_into_it_or_out(north_savo):
    assert fates(north_savo.runs) == {"routed": 16_170, OUTSIDE: 744, "stays within one station": 1}


def test_kouvola_has_a_leg_of_two_million_routes(finland):
    network, railway = finland[0], Railway(finland[0])
    passages = [Passage(a, b) for a in network.neighbours["KV"] for b in network.neighbours["KV"] if a < b]
    assert 2_097_826 in [count_routes(route_graph(railway, "KV", passage)) for passage in passages]


@pytest.mark.parametrize("name", ["north-savo", "finland"])
def test_the_shipped_checksums_are_those_of_the_layouts(shared, name):
    sums = {hashlib.sha256(file.read_bytes()).hexdigest() for file in (shared / "data" / "layouts").glob("*.json")}
    shipped = {layout.sha256 for layout in load_study(ROOT / "config" / "studies" / f"{name}.yaml").network.layouts}
    assert shipped <= sums
    assert len(shipped) == {"north-savo": 10, "finland": 457}[name]


def test_the_ten_files_give_what_the_whole_folder_gives(shared, north_savo, tmp_path):
    shipped = ROOT / "config" / "studies" / "north-savo.yaml"
    (tmp_path / "layouts").mkdir()
    for layout in load_study(shipped).network.layouts:  # Where a download would have put them.
        source = shared / "data" / "layouts" / layout.url.rpartition("/")[2]
        (tmp_path / "layouts" / f"{layout.sha256}.json").symlink_to(source)
    archive = f"  digitraffic:\n    archive: {shared / 'data' / 'digitraffic' / '2024'}\n"
    (tmp_path / "study.yaml").write_text(shipped.read_text().replace("  digitraffic:\n", archive))
    built = load(tmp_path / "study.yaml")
    assert built.system.volumes.sum() == 16_170
    assert built.reliabilities == pytest.approx(north_savo.reliabilities, abs=1e-14)
    pd.testing.assert_frame_equal(built.legs, north_savo.legs)


def test_algorithm_1_agrees_on_every_leg_of_north_savo(north_savo):
    paper, system = runpy.run_path(str(ROOT / "benchmarks" / "paper_algorithms.py")), north_savo.system
    q = dict(zip(system.names, system.q[:, 0], strict=True))
    expected = [paper["algorithm_1"](paths, q) for paths in paper["listed_paths"](system, north_savo.graphs)]
    assert north_savo.legs.reliability.tolist() == pytest.approx(expected, abs=1e-13)
    assert system.evaluator.values(system.q[..., None])[0] == pytest.approx(14_746.1143652166, abs=1e-8)
