"""`snakemake examples`, and the API beside it."""

import json
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import turnout
from turnout.cli import CHECKOUT

pytestmark = pytest.mark.slow

EXAMPLES = yaml.safe_load((CHECKOUT / "config/config.yaml").read_text())["examples"]
# Between them, these run every rule. A job takes longer to start than to work, so the others go through the API alone.
COVERING = ("feed", "night-renewal", "programme", "recorded", "recorded-faults", "road-bridge", "water-flow", "winter")
COVERING += ("renewals",)


def snakemake(project, *options, examples=EXAMPLES):
    place = ["--directory", project.folder, "--snakefile", project.checkout / "Snakefile"]
    config = f"study={project.checkout / 'config/studies/demo.yaml'}", f"examples={json.dumps(examples)}"
    return project.call([sys.executable, "-m", "snakemake", "examples", *place, *options, "--config", *config])


def test_resources_set_for_a_rule_hold_for_every_example(project):
    said = snakemake(project, "--dry-run", "--set-resources", "diagrams:mem_mb=123", "schedule_night_renewal:mem_mb=45")
    memory = dict(re.findall(r"^rule (\w+):.*?resources: .*?mem_mb=(\d+)", said, re.MULTILINE | re.DOTALL))
    assert {amount for rule, amount in memory.items() if rule.endswith("_diagrams")} == {"123"}
    assert (memory["night_renewal_schedule"], memory["observed_runs_schedule"]) == ("45", "1000")


def test_the_examples_run_every_rule_and_the_api_gives_the_same_tables(project):
    files = [file for file in EXAMPLES if Path(file).stem in COVERING]
    said, jobs = snakemake(project, "--cores", "2", examples=files), set()
    assert said.count("\nReport: ") == len(COVERING)
    for file in files:
        results, model = project.folder / "results" / Path(file).stem, turnout.from_study(project.checkout / file)
        assert {table.stem for table in results.glob("tables/*")} == set(model.table_names)
        for name in model.table_names:
            stored = pd.read_parquet(results / f"tables/{name}.parquet")
            pd.testing.assert_frame_equal(model.table(name), stored, obj=f"{file}: {name}", check_exact=True)
        jobs |= {job.partition("-")[0] for job in json.loads((results / "manifest.json").read_text())["jobs"]}
    stages = set(re.findall(r'^stage\("(\w+)"', (CHECKOUT / "Snakefile").read_text(), re.MULTILINE))
    # Downloads need a server, and a map export needs real places: test_downloads.py runs these.
    stages -= {"outcome", "comparison", "removals"}  # test_scenarios.py runs these.
    assert stages - jobs == {"fetch_layouts", "fetch_trains", "geojson"}


@pytest.mark.parametrize("file", [file for file in EXAMPLES if Path(file).stem not in COVERING])
def test_each_other_example_gives_all_its_tables(file):
    model = turnout.from_study(CHECKOUT / file)
    tables = {name: model.table(name) for name in model.table_names}
    assert all(len(table.columns) for table in tables.values())
    assert not tables["services" if "services" in tables else "schedule_importance"].empty
