"""Gathers a finished study for its report."""

import os
from collections.abc import Iterable
from pathlib import Path

from turnout import store
from turnout.assets.components import Inventory
from turnout.errors import scenario_mark
from turnout.report.results import Picture, Results
from turnout.runner import provenance
from turnout.runner.job import Job
from turnout.runner.manifest import ancestors
from turnout.study.schema import Study


def read_results(job: Job) -> Results:
    """All that the report shows."""
    study = Study.model_construct(**job.keys)
    network, inventory = (job.get("network"), job.get("components")) if study.network else (None, Inventory(()))
    tables = {Path(file).stem: store.read_table(file) for file in job.input.tables}
    pictures = [
        Picture(file.stem, file.read_bytes(), job.params.captions[file.stem]) for file in map(Path, job.input.pictures)
    ]
    warnings = _said_once(warnings_behind(job.folder, job.input.tables), study)
    scenes = job.get("station_scenes") if study.network else ()
    return Results(study, tables, network, inventory, pictures, warnings, study.footnote, scenes)


def _said_once(warnings: list[tuple[str, str]], study: Study) -> list[tuple[str, str]]:
    """A scenario that takes a stage again repeats the study's own warnings."""
    repeats = {scenario_mark(name) + warning for name in study.scenarios for _, warning in warnings}
    return [(job, warning) for job, warning in warnings if warning not in repeats]


def warnings_behind(folder: Path, files: Iterable[str]) -> list[tuple[str, str]]:
    """Those of all jobs that led to these files, with nothing in them that depends on where or when they ran."""
    names = [Path(file).relative_to(folder).as_posix() for file in files]
    found: dict[str, str] = {}
    for record in ancestors(folder, names, provenance.makers(folder)):
        if record.job.startswith("fetch_"):  # These warn of the day's connection, not of the data.
            continue
        for warning in record.warnings:
            for path in sorted(record.inputs, key=len, reverse=True):
                warning = warning.replace(path, os.path.basename(path))
            found.setdefault(warning, record.job)
    return [(job, warning) for warning, job in found.items()]
