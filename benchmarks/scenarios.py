"""What a scenario that changes a price adds to a run: no diagram, and at most half of the time.

Usage: python benchmarks/scenarios.py STUDY.yaml    (one with components.cost, such as Cologne's timetable)
"""

import resource
import sys
import tempfile
from pathlib import Path

import yaml
from measuring import judged, run_workflow


def with_absolute_paths(value, folder):
    if isinstance(value, dict):
        return {key: with_absolute_paths(one, folder) for key, one in value.items()}
    return str((folder / value).resolve()) if isinstance(value, str) and (folder / value).exists() else value


def seconds_of(study, folder):
    """On the clock and of the processors, from files to report."""
    folder.mkdir()
    (folder / "study.yaml").write_text(yaml.safe_dump(study), "utf-8")
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall, _ = run_workflow(folder / "study.yaml", folder)
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main(file):
    study = with_absolute_paths(yaml.safe_load(file.read_text("utf-8")), file.parent) | {"name": "study"}
    dearer = {"dearer": {"components": {"cost": 1.25 * study["components"]["cost"]}}}
    with tempfile.TemporaryDirectory() as folder:
        alone = seconds_of(study, Path(folder, "alone"))
        both = seconds_of(study | {"scenarios": dearer}, Path(folder, "both"))
        results = Path(folder, "both", "study")
        compiled = "none is compiled" not in (results / "logs/scenario_dearer_diagrams.log").read_text("utf-8")
        for file in sorted(results.glob("benchmarks/scenario_*.tsv")):
            print(f"{file.stem:<58}{float(file.read_text().splitlines()[1].split()[0]):>20.1f} s")
    yield judged("The scenario compiles diagrams", "yes" if compiled else "no", "no", not compiled)
    for what, base, whole in zip(("the clock", "the processors"), alone, both, strict=True):
        share = whole / base - 1
        yield judged(f"It adds to {base:.0f} s of {what}", f"{whole - base:.0f} s, {share:.0%}", "50%", share <= 0.5)


if __name__ == "__main__":
    sys.exit(not all([*main(Path(sys.argv[1]))]))
