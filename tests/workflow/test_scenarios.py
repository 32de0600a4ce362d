"""Scenarios as jobs, and `turnout compare` on folders of results."""

import shutil
import tarfile
from pathlib import Path

import pandas as pd
import pytest
from what_if import ECONOMICS, study_in

import turnout
from turnout.cli import main


@pytest.mark.slow
def test_scenarios_are_jobs_whose_results_are_verified_rerun_and_compared(project, capsys):
    def write(**scenarios):
        project.study = study_in(project.folder / "what-if", economics=ECONOMICS, removals={}, scenarios=scenarios)

    project.results = project.folder / "results" / "what-if"
    write(**{"<b>far</b>": {"network": {"add": [{"from": "A1", "to": {"x": 0, "y": 900}}]}}})
    assert 'Scenario "<b>far</b>": network.add: x 0, y 900 is on no track' in project.refusal()
    assert not (project.results / "stages").exists()

    write(**{"<b>poor</b>": {"portfolio": {"budget": 5}}})
    assert "In the scenario “<b>poor</b>”" in project.run("--cores", "2")
    assert "<h3>&lt;b&gt;poor" in (project.results / "report.html").read_text()
    assert main(["verify", str(project.results)]) == 0
    [plan] = project.results.glob("scenarios/*/plan.parquet")
    last_year = shutil.copytree(project.results, project.folder / "last year")
    (last_year / plan.relative_to(project.results)).write_text("")
    assert main(["verify", str(last_year)]) == 1

    write(rich={"portfolio": {"budget": 20}})
    said = project.run("--cores", "2", "--until", "comparison")
    assert "scenario_rich_frontier" in said and "diagrams" not in said and not plan.parent.exists()
    stored = pd.read_parquet(project.results / "tables/comparison.parquet")
    pd.testing.assert_frame_equal(stored, turnout.from_study(project.study).table("comparison"))

    old = unpacked("format-1", project.folder / "old")
    tables = turnout.compare(old, last_year)
    own = {"own.csv": pd.read_parquet(old / "tables/plan.parquet")[["component"]].to_csv(index=False)}
    alone = turnout.from_study(study_in(project.folder / "alone", files=own, portfolio={"own": "own.csv"}))
    assert tables["comparison"].base_plan_gain[1] == pytest.approx(alone.table("own_portfolio").gain[0])
    assert ["key", "traffic.diversion", "0", "0.3"] in tables["comparison_inputs"].to_numpy().tolist()


def unpacked(name, folder):
    with tarfile.open(Path(__file__).with_name("stored") / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "results" / "my-study"


def test_two_earlier_releases_results_differ_in_nothing_but_the_software(tmp_path, capsys):
    folders = [unpacked(name, tmp_path / name) for name in ("format-1", "format-2")]
    assert main(["compare", *map(str, folders), "--output", str(tmp_path / "out")]) == 0
    assert "351 trains a year, as before" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out/comparison_inputs.csv").kind.tolist() == ["software"]
    (folders[1] / "tables/plan.parquet").write_text("")
    assert main(["compare", *map(str, folders)]) == 1
    assert "plan.parquet: this is missing, or not as the last finished run left it" in capsys.readouterr().err
