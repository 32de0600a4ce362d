"""A stage's name on the command line stands for its rules in the studies that are asked for."""

import json
import re
import sys

import pytest

pytestmark = pytest.mark.slow

EXAMPLES = ["config/studies/water-flow.yaml", "config/studies/night-renewal.yaml"]


def planned(project, *options):
    """The memory of each rule that would run."""
    place = ["--directory", project.folder, "--snakefile", project.checkout / "Snakefile"]
    config = [f"study={project.study}", f"examples={json.dumps(EXAMPLES)}"]
    said = project.call([sys.executable, "-m", "snakemake", *options, "--dry-run", *place, "--config", *config])
    jobs = re.findall(r"^rule (\w+):\n(?:    .*\n)*?    resources: .*?mem_mb=(\d+)", said, re.MULTILINE)
    return {rule: int(memory) for rule, memory in jobs}


def test_the_examples_stop_at_a_stage_and_the_study_is_left_alone(project):
    jobs = planned(project, "examples", "--until", "routes", "schedule_night_renewal", "--forcerun", "network")
    stages = ("network", "traffic_table", "routes", "route_list")
    assert set(jobs) == {"night_renewal_schedule", *(f"water_flow_{stage}" for stage in stages)}


def test_a_study_may_lack_the_stages_that_are_named_and_the_examples_are_left_alone(project):
    options = ["--forcerun", "fetch_trains", "--until", "routes", "flow", "--set-resources", "routes:mem_mb=123"]
    jobs = planned(project, *options)
    assert set(jobs) == {"network", "traffic_table", "routes", "usual_routes", "route_list"}
    assert jobs["route_list"] == 123


def test_nothing_runs_until_a_stage_that_the_study_lacks(project):
    assert not planned(project, "--until", "flow")
