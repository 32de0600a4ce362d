import io
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest
import yaml

from turnout import store
from turnout.report.figures.schedule import schedule_figures
from turnout.schedule.analysis import schedule_tables
from turnout.study.operation import Operation, figure_names, table_names

EXAMPLE = Path(__file__).parents[2] / "config/studies/night-renewal.yaml"


def operation_in(path, **changes):
    return Operation.model_validate(yaml.load(path.read_bytes(), yaml.BaseLoader)["operation"] | changes)


@pytest.mark.slow
def test_the_renewal_study_agrees_with_numerical_integration(shared):
    study = shared / "studies/renewal-schedule"
    expected = pd.read_csv(study / "expected/schedule_importance.csv", index_col="event")
    found = schedule_tables(operation_in(study / "study.yaml"))["schedule_importance"].set_index("event")
    assert found.loc[expected.index, expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=0.002)


@pytest.mark.slow
def test_the_example_is_marked_as_illustrative_and_has_rounds_enough():
    tables = schedule_tables(operation_in(EXAMPLE))
    assert tables["schedule_risk"]["illustrative"].all()
    assert set(tables["schedule_importance"]["note"]) == {""}
    assert tables["schedule_importance"]["kind"].nunique() == 4


@pytest.mark.slow
def test_a_seed_gives_the_same_bytes_in_another_process_with_other_threads(tmp_path):
    operation = operation_in(EXAMPLE, rounds=20_000)
    code = """
import sys
from turnout import store
from turnout.schedule.analysis import Operation, schedule_tables
for name, table in schedule_tables(Operation.model_validate_json(sys.argv[1])).items():
    store.write_table(table, name)
"""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-c", code, operation.model_dump_json()]
    subprocess.run(command, cwd=tmp_path, env=os.environ | threads, check=True)
    tables = schedule_tables(operation)
    for name, table in tables.items():
        store.write_table(table, tmp_path / "here")
        assert (tmp_path / "here").read_bytes() == (tmp_path / name).read_bytes(), name
    other_seed = schedule_tables(operation.model_copy(update={"seed": 2}))
    assert not other_seed["schedule_importance"].equals(tables["schedule_importance"])


def test_adding_an_activity_leaves_the_draws_of_the_others():
    operation = operation_in(EXAMPLE, rounds=20_000)
    aside = {"make tea": {"duration": {"distribution": "uniform", "min": 1, "max": 5}}}
    extended = operation_in(EXAMPLE, rounds=20_000, activities=aside | operation.activities)
    assert schedule_tables(extended)["schedule_risk"].equals(schedule_tables(operation)["schedule_risk"])


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rounds():
    peaks = []
    for rounds in (40_000, 400_000):
        operation = operation_in(EXAMPLE, rounds=rounds)
        tracemalloc.start()
        schedule_tables(operation)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 2e6  # One number for each round would add 2.9 MB.


def counts_only(folder):
    (folder / "runs.csv").write_text("late,rain,fog\n1,1,0\n0,0,0\n")
    return Operation(runs=folder / "runs.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda _: operation_in(EXAMPLE, rounds=5000), ["(illustrative)", "(minutes)", "crane breakdown"]),
        (lambda _: operation_in(EXAMPLE, rounds=50, deadline=5000, milestones={}), ["undefined", "Too few late"]),
        (lambda _: Operation(deadline=5, rounds=1, unit="h", activities={"$a": {"duration": 9}}), ["no events", "(h)"]),
        (counts_only, ["rain", "undefined"]),
    ],
)
def test_the_tables_and_figures_are_those_announced(make, words, tmp_path):
    operation = make(tmp_path)
    tables = schedule_tables(operation)
    figures, drawn = dict(schedule_figures(tables)), io.StringIO()
    assert list(tables) == table_names(operation)
    assert list(figures) == figure_names(operation)
    for figure in figures.values():
        figure.savefig(drawn, format="svg")
    assert [word for word in words if word not in drawn.getvalue()] == []


def test_the_study_in_the_docs_runs_and_has_the_columns_described(tmp_path):
    page = "".join(
        (EXAMPLE.parents[2] / f"docs/{part}/schedule.md").read_text("utf-8") for part in ("guides", "reference")
    )
    (tmp_path / "study.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    tables = schedule_tables(operation_in(tmp_path / "study.yaml", rounds=1000))
    for name, table in tables.items():
        row = next(line for line in page.splitlines() if line.startswith(f"| `{name}`"))
        described = {column for group in row.split("`")[3::2] for column in group.split(", ")}
        assert described and described <= set(table), name
