"""`turnout inspect` shows where a study's traffic runs."""

import csv
import os
import re
import shutil

import pytest
import yaml
from osm_files import SWITCH, spot, write
from playwright.sync_api import sync_playwright

from turnout import cli
from turnout.report.inspection.command import Limits
from turnout.stages.inspection import inspection

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "</script><b>$x$"


def station(name):
    return {"railway": "station", "name": name}


# Two lines between the junctions 2 and 7: a straight one through Direct, and a longer one through Hill.
# Each has a siding. Beyond 7, a branch to the north-east faces the west.
NODES = {
    1: -3000,
    2: (0, SWITCH),
    3: (3000, SWITCH),
    4: 1000 + 200j,
    5: (3000 + 800j, SWITCH),
    6: 5000 + 200j,
    7: (6000, SWITCH),
    8: 12000,
    9: (3200 - 20j, {"railway": "buffer_stop"}),
    10: (3200 + 820j, {"railway": "buffer_stop"}),
    11: (9000, SWITCH),
    12: 12000 + 1500j,
    21: (20j, station("Fork")),
    22: (3000 - 20j, station("Direct")),
    23: (3000 + 820j, station("Hill")),
    24: (7500 + 20j, station("Join")),
}
WAYS = [(1, 2, 3, 7, 11, 8), (2, 4, 5, 6, 7), (3, 9, {"service": "siding"}), (5, 10, {"service": "siding"}), (11, 12)]


def study(folder, *rows, **traffic):
    terminals = {"W": spot(-3000), "E": spot(12000), "N": spot(12000 + 1500j)}
    content = {
        "network": {"osm": {"file": write(folder, NODES, WAYS).name, "terminals": terminals}},
        "traffic": {"table": "traffic.csv", **traffic},
        "components": {"table": "not-written-yet.csv"},
    }
    (folder / "traffic.csv").write_text("\n".join(["origin,destination,volume,via,service", *rows]))
    (folder / "study.yaml").write_text(yaml.safe_dump(content))
    return folder / "study.yaml"


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def drawn(source, folder, **limits):
    parts = inspection(source, folder, runs_only=True, limits=Limits(run_figures=1, **limits))
    return "\n".join(parts), rows(folder / "runs.csv")


def test_the_busiest_run_comes_first_and_has_a_figure(tmp_path):
    summary, (first, second) = drawn(study(tmp_path, "W,Hill,2,,", "W,E,7,,"), tmp_path)
    assert "9 units, in 2 services" in summary
    assert (first["course"], first["stations"]) == ("enters by “W”; leaves by “E”", "Fork; Direct; Join")
    assert second["course"] == "enters by “W”; ends at Hill"
    labels = re.findall(r">([^<>]+)</text>", (tmp_path / first["drawing"]).read_text("utf-8"))
    assert {"W", "E", "Direct"} <= set(labels) and any("OpenStreetMap" in label for label in labels)


def test_via_moves_the_run_to_the_other_line_and_no_earlier_figure_stays(tmp_path):
    drawn(study(tmp_path, "W,E,7,,Before"), tmp_path)
    _, (run,) = drawn(study(tmp_path, "W,E,7,Hill,After"), tmp_path)
    assert run["stations"] == "Fork; Hill; Join" and "via Hill" in run["course"]
    assert {file.stem for file in (tmp_path / "runs").iterdir()} == {"01-after"}


def test_a_reversal_is_marked_and_a_run_without_a_route_is_named(tmp_path):
    _, (run,) = drawn(study(tmp_path, "N,E,1,,", reverse=True), tmp_path)
    assert "reverses at Join" in run["course"]
    summary, (_, run) = drawn(study(tmp_path, "W,E,2,,", "N,E,1,,Back"), tmp_path)
    assert run["course"] == "no feasible route" and "(no feasible route): Back" in summary


def test_runs_past_the_limit_of_work_are_listed_as_not_drawn(tmp_path):
    _, (first, second) = drawn(study(tmp_path, "W,Hill,2,,", "W,E,7,,"), tmp_path, route_steps=1)
    assert first["stations"] and second["course"].startswith("not drawn")


def test_real_trains_have_their_calls_and_those_left_out_are_listed(tmp_path):
    summary, (first, _) = drawn(cli.CHECKOUT / "config/studies/timetable.yaml", tmp_path)
    assert "3 of 4 trains" in summary
    assert first["course"] == "starts at KUO; calls at SIJ; ends at LNA"
    assert first["stations"] == "KUO; SOR; TOI; SIJ; APT; LNA"
    assert [(row["left_out"], row["trains"]) for row in rows(tmp_path / "left_out.csv")] == [("cancelled", "1")]
    assert re.search(r"1 × train \d+, on \d{4}-\d\d-\d\d", (tmp_path / "runs.html").read_text("utf-8"))


def test_a_bundled_study_is_inspected_by_its_name(tmp_path, capsys):
    assert cli.main(["inspect", "timetable", "--runs-only", "--output", str(tmp_path)]) == 0
    assert "3 of 4 trains" in capsys.readouterr().out


def test_a_fault_in_the_traffic_leaves_the_network_drawn(tmp_path, capsys):
    arguments = ["inspect", str(study(tmp_path, "W,Nowhere,7,,")), "--output", str(tmp_path)]
    assert cli.main(arguments) == 0
    assert re.search("The runs are not drawn.*Nowhere", capsys.readouterr().out, re.DOTALL)
    assert (tmp_path / "overview.svg").exists() and not (tmp_path / "runs.html").exists()
    assert cli.main([*arguments, "--runs-only"]) == 1


def test_an_extract_has_no_runs(tmp_path, capsys):
    assert cli.main(["inspect", str(write(tmp_path, NODES, WAYS)), "--runs-only"]) == 1
    assert "only a study (.yaml) with traffic" in capsys.readouterr().err


def test_no_trains_are_downloaded_unless_a_folder_is_given(tmp_path, capsys):
    source = study(tmp_path)
    content = yaml.safe_load(source.read_text())
    content["traffic"] = {"digitraffic": {"start": "2024-01-15", "end": "2024-01-15", "url": "http://127.0.0.1:9"}}
    source.write_text(yaml.safe_dump(content))
    assert cli.main(["inspect", str(source), "--runs-only", "--output", str(tmp_path)]) == 1
    assert "Add --downloads" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_draws_the_chosen_run_and_keeps_names_as_text(tmp_path):
    drawn(study(tmp_path, "W,E,7,,", f"W,N,2,Hill,{MARKUP}"), tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, chromium_sandbox=os.geteuid() != 0)
        page, faults = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.goto((tmp_path / "runs.html").as_uri())

        def length(path):
            return page.locator(path).evaluate("path => path.getTotalLength()")

        # The straight line is 15 km long, and the other line between the junctions is 6.215 km.
        assert length("#others") / length("#usual") == pytest.approx(6.215 / 15, rel=0.01)
        page.fill("#find", "híll")
        page.locator("#index button:visible").click()
        assert page.locator("#name").text_content() == MARKUP and page.locator("b").count() == 0
        assert length("#others") == 0 and "via Hill" in page.locator("#labels text").all_text_contents()
        browser.close()
    assert faults == []
