import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pandas as pd
import pytest

from turnout import store
from turnout.cli import main

pytestmark = pytest.mark.slow

UP_TO_ROUTES = {"network", "traffic_table", "routes"}


def test_the_sample_study_has_the_reliability_of_its_switches_in_series(finished):
    services = pd.read_parquet(finished.results / "tables/services.parquet").set_index("destination")
    assert services.loc["East", "reliability"] == pytest.approx(0.98 * 0.99**3)
    assert services.loc["Harbour", "reliability"] == pytest.approx(0.98 * 0.99**2 * 0.97)


def test_a_run_ends_by_saying_where_the_results_are(finished):
    assert str(finished.results) in finished.said.splitlines()[-1]


def test_nothing_is_written_beside_the_study_or_its_results(finished):
    assert {file.suffix for file in finished.study.parent.iterdir()} == {".yaml", ".csv"}
    assert list(finished.results.parent.iterdir()) == [finished.results]


def test_every_job_leaves_a_log_and_a_benchmark(finished):
    jobs = json.loads((finished.results / "manifest.json").read_text())["jobs"]
    for folder in ("logs", "benchmarks"):
        assert {file.stem for file in (finished.results / folder).iterdir()} == {*jobs, "manifest"}


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in finished.run()


@pytest.mark.parametrize(
    ("file", "old", "new", "rerun", "kept"),
    [
        ("study.yaml", "# A made-up", "# An invented", {"manifest"}, {"components", "importance", "traffic_figures"}),
        ("study.yaml", "failure_probability: 0.01", "failure_probability: 0.02", {"components"}, UP_TO_ROUTES),
        ("components.csv", "A1,0.02,,15", "A1,0.04,,16", {"components", "importance"}, UP_TO_ROUTES),
        ("components.csv", "A1,0.02,,15", "A1,none,,15", {"components", "diagrams"}, {"routes"}),
        ("study.yaml", "  unit:", "  per: year\n  unit:", {"report"}, UP_TO_ROUTES),  # The default, but now stated.
        ("study.yaml", "unit: trains a year", "unit: trains", {"traffic_figures"}, {"reliability", "importance"}),
    ],
)
def test_an_edit_reruns_only_what_depends_on_it(finished, file, old, new, rerun, kept):
    with finished.restoring(file):
        finished.edit(file, old, new)
        pending = finished.pending()
    assert rerun <= pending
    assert not kept & pending


def test_an_older_file_in_the_place_of_an_input_is_noticed(finished):
    with finished.restoring("traffic.csv") as file:
        finished.edit("traffic.csv", "5200", "5300")
        os.utime(file, (0, 0))
        pending = finished.pending()
    assert "traffic_table" in pending
    assert "network" not in pending


def test_editing_a_module_reruns_the_rules_that_use_it(finished):
    with finished.restoring(finished.checkout / "src/turnout/reliability/minimal_cuts.py") as module:
        module.write_text(module.read_text() + "# edited\n")
        pending = finished.pending()
    assert "importance" in pending
    assert not {*UP_TO_ROUTES, "components", "reliability"} & pending


def test_snakemakes_report_has_the_figures_and_their_captions(finished, tmp_path):
    finished.run("--report", str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text()
    assert "between the busiest origins and destinations" in page
    assert "01-A.png" in page


def wait_for(file, run):
    while not file.exists():
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(0.02)


@contextmanager
def killed_at(project, file):
    """A run that is frozen as soon as it has written `file`, and killed with all its jobs after the block."""
    start = {"cwd": project.folder, "env": project.environment, "start_new_session": True}
    with subprocess.Popen(project.command("--cores", "2"), **start) as run:
        try:
            wait_for(project.results / file, run)
            os.killpg(run.pid, signal.SIGSTOP)
            yield
        finally:
            os.killpg(run.pid, signal.SIGKILL)


def test_a_killed_run_resumes_to_the_same_bytes_in_another_folder_on_one_core(finished, project):
    with killed_at(project, "logs/diagrams.log"):
        assert "another run is writing" in project.refusal()
    with killed_at(project, "figures/stations/01-A.png"):
        assert not (project.results / "manifest.json").exists()
    (project.results / "stages/.diagrams.parquet.1.part").write_bytes(b"half")
    said = project.run("--cores", "1")
    assert "] network" not in said
    assert project.products() == finished.products()
    assert not list(project.results.rglob("*.part"))


@pytest.mark.parametrize("moment", [".snakemake/turnout.json", "logs/diagrams.log", "figures/stations/01-A.png"])
def test_ctrl_c_ends_the_run_and_its_jobs_with_one_line(project, moment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    start = {"cwd": project.folder, "env": project.environment, "start_new_session": True}
    start["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # A background shell ignores it.
    with subprocess.Popen(project.command("--cores", "2"), **pipes, **start) as run:
        wait_for(project.results / moment, run)
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=60)[0]  # The pipe stays open for as long as any job lives.
    lines = [line for line in said.splitlines() if not line.startswith(("[", "Using workflow"))]
    assert len(lines) == 1 and lines[0].startswith("Interrupted."), said
    assert run.returncode and not (project.results / "manifest.json").exists()


def test_the_results_of_another_study_file_of_the_same_name_are_kept_aside(finished, project):
    shutil.copytree(finished.results, project.results)
    shutil.move(project.study.parent, project.folder / "second")
    project.study = project.folder / "second/study.yaml"
    project.edit("traffic.csv", "5200", "100")
    said = project.run("--until", "traffic_table")
    kept = project.results.with_name("my-study.kept-1")
    assert f"another study file, {finished.study}. They are kept in {kept}." in said
    assert (kept / "report.html").read_bytes() == (finished.results / "report.html").read_bytes()
    assert main(["verify", str(kept)]) == 0
    assert "Warning" not in project.run("--until", "routes")


def test_the_manifest_traces_a_table_back_to_the_users_files(finished):
    manifest = json.loads((finished.results / "manifest.json").read_text())
    table = manifest["results"]["tables/services.parquet"]
    assert table["sha256"] == store.sha256(finished.results / "tables/services.parquet")
    assert "stages/demand.parquet" in manifest["jobs"][table["job"]]["made_from"]
    assert str(finished.study.parent / "traffic.csv") in manifest["jobs"]["traffic_table"]["made_from"]
    assert manifest["inputs"] == {str(file): store.sha256(file) for file in finished.study.parent.iterdir()}
    assert set(finished.products()) <= set(manifest["results"])
    assert manifest["study"]["traffic"]["ends"] == "entry"
    assert manifest["seeds"]["portfolio.seed"] == 1
    assert manifest["versions"]["pandas"] == pd.__version__


def test_verify_accepts_results_moved_with_or_without_their_inputs(finished, tmp_path):
    shutil.copytree(finished.results, tmp_path / "alone")
    shutil.copytree(finished.folder, tmp_path / "together")
    assert main(["verify", str(finished.results)]) == main(["verify", str(tmp_path / "alone")]) == 0
    with finished.restoring("traffic.csv") as original:
        original.unlink()
        assert main(["verify", str(tmp_path / "together/results/my-study")]) == 0


def test_verify_names_all_that_changed(finished, tmp_path, capsys):
    results = shutil.copytree(finished.results, tmp_path / "copy")
    shutil.copy(results / "tables/legs.parquet", results / "tables/services.parquet")
    (results / "figures/network_map.svg").rename(results / "figures/other.svg")
    with finished.restoring("traffic.csv") as traffic:
        finished.edit("traffic.csv", "5200", "5300")
        assert main(["verify", str(results)]) == 1
    assert capsys.readouterr().out.splitlines() == [
        f"changed input: {traffic}",
        "missing result: figures/network_map.svg",
        "changed result: tables/services.parquet",
        "not in the manifest: figures/other.svg",
    ]


def test_a_new_manifest_does_not_vouch_for_an_edited_figure(finished, capsys):
    with finished.restoring(finished.results / "figures/leg_routes.svg") as figure:
        stat = figure.stat()
        figure.write_text("<svg/>")
        os.utime(figure, ns=(stat.st_atime_ns, stat.st_mtime_ns))
        finished.run("--forcerun", "manifest")
        assert main(["verify", str(finished.results)]) == 1
    assert capsys.readouterr().out == "changed result: figures/leg_routes.svg\n"
