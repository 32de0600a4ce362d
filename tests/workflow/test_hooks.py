"""Real runs use the hooks into Snakemake, and do without them if they must."""

import os
import shutil
import sys
from pathlib import Path

import pytest
import snakemake

from turnout.runner.hooks import OFF_SWITCH

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="Jobs are forked on Linux only.")]

DIFFERS = "This version of Snakemake differs"
NOTE_EACH_START = "import sys\nwith open({!r}, 'a') as starts: print(sys.orig_argv[-1], file=starts)\n"


def run_two_jobs(project):
    """What the run said, and for how many jobs Python started anew."""
    site, starts = project.folder / "site", project.folder / "starts"
    site.mkdir(exist_ok=True)
    (site / "sitecustomize.py").write_text(NOTE_EACH_START.format(str(starts)))
    project.environment["PYTHONPATH"] += f"{os.pathsep}{site}"
    said = project.run("--until", "traffic_table")
    assert (project.results / "stages/demand.parquet").exists()
    return said, starts.read_text().count(".stage.py")


def test_a_run_forks_its_jobs(project):
    said, cold_starts = run_two_jobs(project)
    assert cold_starts == 0 and DIFFERS not in said


def test_the_off_switch_leaves_jobs_to_snakemake(project):
    project.environment[OFF_SWITCH] = "1"
    said, cold_starts = run_two_jobs(project)
    assert cold_starts == 2 and DIFFERS not in said


@pytest.mark.parametrize(
    "names", [["bench_record", "job_rate_limiter", "_prepare_dag"], ["execute_script", "overwrite_resources"]]
)
def test_a_run_goes_on_under_a_snakemake_that_has_renamed_what_the_hooks_use(project, names):
    copy = shutil.copytree(Path(snakemake.__file__).parent, project.folder / "site/snakemake")
    for file in copy.rglob("*.py"):
        text = renamed = file.read_text("utf-8")
        for name in names:
            renamed = renamed.replace(name, f"{name}_renamed")
        if renamed != text:
            file.write_text(renamed, "utf-8")
    said, cold_starts = run_two_jobs(project)
    assert cold_starts == 2
    assert said.count("so each job starts Python anew") == 1
