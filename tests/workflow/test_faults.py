import shlex
import subprocess

import pytest

from turnout import store
from turnout.errors import TurnoutError
from turnout.routing.demand import Demand
from turnout.runner.preflight import preflight
from turnout.stages.setup import Setup

OPERATION = "operation: {deadline: 9, activities: {a: {duration: 1, after: b}, b: {duration: 1, after: a}}}\nname:"
ARCHIVE = "digitraffic: {start: 2024-01-01, end: 2024-01-02, archive: .}"
# Only the stages' folder is small, so that the disk is full when a job writes and not before Snakemake starts.
FULL_DISK = """
stages=results/my-study/stages
mkdir -p $stages
mount -t tmpfs -o size=64k tmpfs $stages
{run} network
cat /dev/zero > $stages/filler 2> /dev/null || true
if {run} traffic_table; then exit 1; fi
echo LEFT; ls -A $stages
rm $stages/filler; echo ROOM AGAIN
{run} traffic_table
cp $stages/demand.parquet .
"""


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.yaml", "budget:", "budgte:", r'line \d+, portfolio.budgte: unknown key. Did you mean "budget"'),
        (
            "study.yaml",
            "# stations: [A, B]",
            "stations: [A, BB]",
            'stations: no station "BB". Did you mean "B"',
        ),
        ("study.yaml", "traffic.csv", "trafic.csv", 'no file or folder "trafic.csv"'),
        ("study.yaml", "probability: 0.01", "probability: 1.5", "between 0 and 1"),
        ("study.yaml", "name:", OPERATION, 'cycle: "a" after "b" after "a"'),
        ("study.yaml", "table: traffic.csv", ARCHIVE, "no trains for 2024-01-01"),
        ("traffic.csv", "Harbour", "Harbor", 'traffic.csv, row 3: no node "Harbor". Did you mean "Harbour"'),
        ("traffic.csv", "5200", "-5", "traffic.csv, row 2: .*negative"),
        ("components.csv", "A1,0.02,,15", "A1,0.02,,-15", "components.csv, row 2: .*negative"),
        ("components.csv", "B3,0.03,0.01", "B3,0.03,0.04", "components.csv, row 4: .*makes things worse"),
        ("links.csv", "B3,B2", "B3,B7", 'links.csv, row 9: no node "B7"'),
    ],
)
def test_preflight_names_the_place_and_the_cause(project, file, old, new, message):
    project.edit(file, old, new)
    with pytest.raises(TurnoutError, match=message):
        preflight(Setup.of(project.study, project.folder), project.results)


def test_a_path_that_snakemake_would_misread_is_refused(project):
    study = project.study.parent.rename(project.folder / "{draft}") / "study.yaml"
    with pytest.raises(TurnoutError, match="Rename it without braces"):
        preflight(Setup.of(study, project.folder), project.results)


@pytest.mark.slow
def test_bad_input_is_refused_before_any_job_starts(project):
    project.edit("traffic.csv", "Harbour", "Harbor")
    assert project.refusal().endswith('traffic.csv, row 3: no node "Harbor". Did you mean "Harbour"?')
    assert not (project.results / "logs").exists()


@pytest.mark.slow
def test_a_job_shows_its_warnings_and_refuses_in_one_message(project):
    project.edit("components.csv", "A1,", "West,0.1,,\nA1,")
    project.edit("components.csv", "A1,0.02,,15", "A1,0.02,,1e19")
    said = project.run(status=1)
    warning = "These lie outside the study area and never fail, whatever the tables say: West."
    assert said.count(f"Warning: {warning}") == 1
    assert warning in (project.results / "logs/components.log").read_text()
    assert said.count("Error") == 1
    assert said.splitlines()[-1].startswith('Error: The amounts of "cost" add up to more')


@pytest.mark.slow
def test_no_room_for_snakemakes_own_files_gives_one_line(project):
    said = project.call(["bash", "-c", f"ulimit -f 1; ! {shlex.join(project.command('--cores', '1'))}"])
    assert said.splitlines()[-1].endswith("cannot be written: File too large.") and "Traceback" not in said


@pytest.mark.slow
def test_a_full_disk_gives_a_plain_message_and_no_half_written_file(project):
    if subprocess.run("unshare --mount mount -t tmpfs tmpfs .", shell=True, cwd=project.folder).returncode:
        pytest.skip("mounting a small disk needs root")
    run = shlex.join(project.command("--cores", "1", "--until"))
    said = project.call(["unshare", "--mount", "bash", "-ec", FULL_DISK.format(run=run)])
    full, freed = said.split("ROOM AGAIN")
    assert full.count("Error") == 1
    assert "cannot be written: No space left on device" in full
    assert "demand.parquet" not in full.partition("LEFT")[2]
    assert "] traffic_table" in freed
    assert len(store.read_records(Demand, project.folder / "demand.parquet")[0].services) == 2
