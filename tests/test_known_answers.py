"""Studies whose answers were found elsewhere: in a paper, or by listing every state and every portfolio.

Each folder of `known_answers/` is a small study with its `expected/` tables. They go through the API, which is quicker
than the workflow. Those on real data are read from ../shared.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import turnout

FOLDERS = sorted(file.parent for file in Path(__file__).parent.glob("known_answers/*/expected"))
KEYS = ["service", "origin", "destination", "component", "cost", "cost_curve", "strategy", "step", "event", "scenario"]
# The papers print two decimals, and the schedule is simulated.
TOLERANCE_OF_STUDY = {"junction-raw": 0.0051, "road-parallel": 0.0051, "road-bridge": 0.0051, "renewal-schedule": 0.002}
TO_THE_CENT = {"benefit", "net_benefit", "total_cost"}
BY_QUADRATURE = {"delay_minutes", "cancelled", "delay_cost"}
WITH_FURTHER_ROWS = {"importance", "service_importance", "improvement", "schedule_importance", "programme_summary"}


def by_keys(table, keys):
    """A service is the same in both directions."""
    table = table.astype({key: float if key in ("cost", "step") else str for key in keys})
    if "origin" in keys:
        table[["origin", "destination"]] = np.sort(table[["origin", "destination"]].to_numpy(str))
    return table.set_index(keys) if keys else table


def assert_known_answers(folder):
    model = turnout.from_study(folder / "study.yaml")
    files = sorted(folder.glob("expected/*.csv"))
    assert files
    for file in files:
        expected = pd.read_csv(file)
        keys = [key for key in KEYS if key in expected]
        expected, found = by_keys(expected, keys), by_keys(model.table(file.stem), keys)
        assert found.index.is_unique
        assert file.stem in WITH_FURTHER_ROWS or set(found.index) == set(expected.index)
        for column in expected:
            # A component that a service does not use has no row, and changes nothing for it.
            unused = float(column in ("raw", "rrw")) if file.stem == "service_importance" else np.nan
            np.testing.assert_allclose(
                found[column].astype(float).reindex(expected.index, fill_value=unused),
                expected[column].astype(float),
                rtol=1e-3 if column in BY_QUADRATURE else 1e-10,
                atol=0.01 if column in TO_THE_CENT else TOLERANCE_OF_STUDY.get(folder.name, 1e-9),
                err_msg=f"{file.stem}.{column}",
            )


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_small_study_has_its_known_answers(folder):
    assert_known_answers(folder)


@pytest.mark.slow
def test_borders_between_real_stations_do_not_change_the_answer(shared):
    assert_known_answers(shared / "cases/guessed-borders")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "loss", "standard_error"), [("sioux-falls", 10.88, 0.06), ("net3", 75.07, 0.06), ("ky4", 10.372, 0.006)]
)
def test_real_roads_and_pipes_are_exact_and_lose_what_a_simulation_found(study, loss, standard_error, shared):
    system = turnout.from_study(shared / "studies" / study / "study.yaml")._pipeline.system
    value = system.evaluator.values(system.q[..., None])[0]
    assert system.exact
    assert system.volumes.sum() - value == pytest.approx(loss, abs=3 * standard_error)


@pytest.mark.slow
def test_the_whole_countrys_trains_run_from_files_to_report(shared, tmp_path):
    """Some of them, such as those from Kupittaa to Turku, pass no leg at all."""
    study = shared / "studies/national/study.yaml"
    subprocess.run([sys.executable, "-m", "turnout", "run", study, "--cores", "2"], cwd=tmp_path, check=True)
    results = tmp_path / "results/national"
    services = pd.read_parquet(results / "tables/services.parquet")
    summary = pd.read_parquet(results / "tables/plan_summary.parquet").iloc[0]
    assert (len(services), services.volume.sum()) == (188, 672)
    assert summary.volume - summary.baseline == pytest.approx(2.56, rel=0.1)  # The usual routes decide the rest.
    assert (results / "report.html").exists()
