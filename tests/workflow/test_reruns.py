"""A rerun in place gives what a fresh run gives. TURNOUT_RERUN_SEEDS says how many seeds to try."""

import os
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest
from study_edits import EDITS, Key, copy_of

import turnout
from turnout.runner import provenance
from turnout.runner.rules import Rules
from turnout.stages.setup import Setup
from turnout.study.schema import Study

SEEDS = range(int(os.environ.get("TURNOUT_RERUN_SEEDS", "1")))
SLOW_TABLES = ("end_to_end", "plan_tornado", "gain_intervals", "plan_stability")


def test_the_edits_reach_every_section_of_a_study():
    edited = {edit.name.partition(".")[0] for edits in EDITS.values() for edit in edits if isinstance(edit, Key)}
    assert edited == set(Study.model_fields) - {"name", "doubts"}


def reasons_and_tables(file):
    """For each table, all that Snakemake watches for its rule and the rules before it; and the table itself."""
    rules, watched = Rules(Setup.of(file, file.parent), "results", Path()), {}
    for name, stage in rules.stages.items():
        works = [rules.work(name, part) for part in (rules.products["train_days"].parts if stage.part else [None])]
        reasons = {repr((work, provenance.contents(work.user_files))) for work in works}
        reasons = reasons.union(*(watched[product.name] for product in works[0].reads))
        watched |= {product.name: reasons for step in stage.steps for product in step.products}
    model = turnout.from_study(file)
    return {name: (watched[name], model.table(name)) for name in model.table_names if name not in SLOW_TABLES}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", EDITS)
def test_no_edit_changes_a_table_unnoticed(name, seed, tmp_path):
    """Each edit by itself, so that none hides behind the reruns of another."""
    chance, file = random.Random(seed), copy_of(name, tmp_path)
    before, changed = reasons_and_tables(file), False
    for edit in chance.sample(EDITS[name], len(EDITS[name])):
        edit.apply(file, chance)
        after = reasons_and_tables(file)
        for table in before.keys() & after.keys():
            if not after[table][1].equals(before[table][1]):
                assert after[table][0] != before[table][0], f"{edit} leaves {table} stale"
                changed = True
        before = after
    assert changed


def assert_tables_are_fresh(project, why):
    model = turnout.from_study(project.study)
    assert {table.stem for table in project.results.glob("tables/*")} == set(model.table_names), why
    for name in model.table_names:
        stored = pd.read_parquet(project.results / f"tables/{name}.parquet")
        pd.testing.assert_frame_equal(stored, model.table(name), obj=f"{why}: {name}", check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_reruns_after_random_edits_give_what_a_fresh_run_gives(project, seed):
    chance, name = random.Random(seed), list(EDITS)[(seed + 1) % len(EDITS)]  # The first has a map and a feed.
    project.study, project.results = copy_of(name, project.folder / name), project.folder / "results" / name
    project.run()
    for edit in chance.sample(EDITS[name], min(3, len(EDITS[name]))):
        edit.apply(project.study, chance)
        if chance.random() < 0.3:  # The manual allows it.
            shutil.rmtree(project.results / "stages", ignore_errors=True)
        project.run()
        assert_tables_are_fresh(project, edit)
    rerun = project.products()
    shutil.rmtree(project.results)
    project.run()
    assert rerun == project.products()


LINE = {
    "links.csv": "from,to\nWest,S1\nS1,S2\nS2,S3\nS3,East\n",
    "nodes.csv": "node,station\nWest,\nS1,A\nS2,A\nS3,A\nEast,\n",
    "traffic.csv": "origin,destination,volume\nWest,East,10000\n",
    "components.csv": "component,failure_frequency\nS1,1\nS2,2\n",
    "study.yaml": """name: my-study
network: {nodes: nodes.csv, links: links.csv, max_turn_angle: 180}
traffic: {table: traffic.csv}
components: {table: components.csv, repair_hours: 8, effect: 50%, cost: 1}
portfolio: {budget: 1}
""",
}


@pytest.mark.slow
def test_a_rerun_follows_a_change_in_what_can_fail(project):
    def loss_and_plan(why):
        project.run("--until", "frontier")
        model, tables = turnout.from_study(project.study), project.results / "tables"
        for name in ("station_frontier", "plan", "plan_summary"):
            pd.testing.assert_frame_equal(pd.read_parquet(tables / f"{name}.parquet"), model.table(name), obj=why)
        plan = pd.read_parquet(tables / "plan.parquet")
        return round(10000 - pd.read_parquet(tables / "frontier.parquet").value[0], 1), *plan.component, *plan.station

    for name, text in LINE.items():
        (project.study.parent / name).write_text(text)
    assert loss_and_plan("at first") == (27.4, "S2", "A")
    project.edit("components.csv", "S2,2\n", "S2,2\nS3,50\n")
    assert loss_and_plan("a further row") == (482.4, "S3", "A")
    project.edit("nodes.csv", "S3,A", "S3,B")
    assert loss_and_plan("a corrected station") == (482.4, "S3", "B")

    project.edit("study.yaml", "repair_hours: 8, ", "unmatched: skip, ")
    (project.study.parent / "components.csv").write_text(
        "component,failure_frequency,failure_probability\nS1,,0.001\nS2,2,\nthe third,,0.1\n"
    )
    assert loss_and_plan("rows that say too little")[:2] == (10, "S1")
    project.edit("study.yaml", "effect:", "repair_hours: 8, effect:")
    assert loss_and_plan("repair hours")[1] == "S2"
    project.edit("study.yaml", "effect:", "aliases: {the third: S3}, effect:")
    assert loss_and_plan("an alias")[1] == "S3"
