"""`turnout init --osm --gtfs`, and the way from there to an answer. The railway is drawn in gtfs_files.py."""

import csv
import re
from datetime import date

import gtfs_files
import osm_files
import pytest
from gtfs_files import NODES, STOPS, WAYS, tables

import turnout
from turnout import cli
from turnout.errors import caveats_in
from turnout.report.inspection.command import Limits
from turnout.stages.inspection import inspection
from turnout.study.loading import load_study

TRIPS = {"east": "Westby Aby Halt Eastby", "turn": "Eastby Halt Norrby", "far": "Norrby Faraway"}


@pytest.fixture
def init(tmp_path, capsys, monkeypatch):
    """Gives the exit code, and what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(*options, files=None, ways=WAYS):
        osm, feed = osm_files.write(tmp_path, NODES, ways), gtfs_files.write(tmp_path, files or tables(TRIPS))
        code = cli.main(["init", "mine", "--osm", osm.name, "--gtfs", feed.name, *options])
        return code, "".join(capsys.readouterr())

    return run


def courses(folder):
    assert list(inspection(folder / "mine", folder / "inspection", runs_only=True, limits=Limits(run_figures=0)))
    with open(folder / "inspection/runs.csv", encoding="utf-8-sig", newline="") as file:
        return {row["course"] for row in csv.DictReader(file)}


@pytest.mark.slow
def test_the_study_runs_as_it_stands_and_its_answer_is_marked_as_typical(init, tmp_path, caplog):
    code, printed = init()
    assert code == 0 and "730 of 730 trains" in printed and "does not enter the area: 365" in printed
    model = turnout.from_study(tmp_path / "mine/study.yaml")
    working = 1 - 0.54 * 2.5 / 8766
    assert sorted(model.table("services").reliability) == pytest.approx([working**4, working**2], rel=1e-9)
    assert len(model.table("plan")) == 4
    assert any("typical" in caveat for caveat in caveats_in(caplog.messages))


def test_the_study_has_the_feeds_year_and_moves_with_its_files(init, tmp_path):
    init("--name", "Köln 2")
    (tmp_path / "moved").mkdir()
    for name in ("mine", "railway.osm", "feed.zip"):
        (tmp_path / name).rename(tmp_path / "moved" / name)
    study = load_study(tmp_path / "moved/mine/study.yaml")
    assert study.name == "Köln 2" and "Typical" in study.footnote
    assert (study.traffic.gtfs.start, study.traffic.gtfs.end) == (date(2025, 1, 1), date(2025, 12, 31))


def test_every_key_that_the_study_suggests_is_valid(init, tmp_path):
    init()
    file = tmp_path / "mine/study.yaml"
    text, count = re.subn(r"(?m)^( +)# (?=[a-z_]+:|  to )", r"\1", file.read_text("utf-8"))
    file.write_text(text, "utf-8")
    for table in ("freight.csv", "switches.csv"):
        file.with_name(table).write_text("component\n")
    study = load_study(file)
    assert count == 14 and study.traffic.gtfs.via and study.network.osm.terminals and study.components.table


def test_inspect_shows_calls_and_reversals_and_follows_a_correction(init, tmp_path):
    init()
    assert courses(tmp_path) == {
        "enters by “to Eastby”; calls at Halt, Aby; leaves by “to Westby”",
        "enters by “to Eastby”; calls at Halt; reverses at Halt; leaves by “to Norrby”",
    }
    file = tmp_path / "mine/study.yaml"
    file.write_text(
        file.read_text("utf-8").replace("# aliases: {Stop: Station}", "aliases: {Norrby: to Westby}"), "utf-8"
    )
    assert "enters by “to Eastby”; calls at Halt; leaves by “to Westby”" in courses(tmp_path)


@pytest.mark.slow
def test_inspect_names_the_switches_as_the_results_do(init, tmp_path):
    init()
    assert cli.main(["inspect", "mine"]) == 0
    listed = (tmp_path / "inspection/nodes.csv").read_text("utf-8-sig")
    switches = turnout.from_study(tmp_path / "mine/study.yaml").table("plan").component
    assert "Aby V1" in set(switches) and all(f'"{name}"' in listed for name in switches)


def test_a_tramway_needs_its_route_type_and_then_finds_its_tracks(init):
    files = tables(TRIPS)
    files["routes.txt"] = files["routes.txt"].replace(",2\n", ",0\n")
    ways = [(*(node for node in way if isinstance(node, int)), {"railway": "tram"}) for way in WAYS]
    code, printed = init(files=files, ways=ways)
    assert code == 1 and "route_type 0 (tram)" in printed and "--route-types" in printed
    code, printed = init("--route-types", "0", "--railways", "rail", files=files, ways=ways)
    assert code == 1 and "--railways" in printed
    code, printed = init("--route-types", "0", files=files, ways=ways)
    assert code == 0 and "Tracks: tram." in printed


def test_nothing_is_written_for_a_feed_of_another_place(init, tmp_path):
    code, printed = init(files=tables(TRIPS, {name: place + 50_000j for name, place in STOPS.items()}))
    assert code == 1 and "no train calls within 300 m" in printed
    assert not (tmp_path / "mine").exists()


def test_an_existing_study_is_kept(init, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/study.yaml").write_text("name: kept")
    code, printed = init()
    assert code == 1 and "already holds study.yaml" in printed
    assert (tmp_path / "mine/study.yaml").read_text() == "name: kept"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--osm", "map.osm"], "Add --gtfs."),
        (["--railways", "tram"], "Add --osm and --gtfs."),
        (["--gtfs", "feed.zip", "--tutorial"], "--tutorial writes its own"),
        (["--osm", "missing.osm", "--gtfs", "missing.zip"], "--osm missing.osm: no such file"),
    ],
)
def test_wrong_options_are_explained(tmp_path, capsys, options, expected):
    assert cli.main(["init", str(tmp_path), *options]) == 1
    assert expected in capsys.readouterr().err
