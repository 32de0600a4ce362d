"""manifest.json: what a study's results are and what they were made from; and checking a folder against it."""

import hashlib
import os
import platform
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import msgspec

from turnout import store
from turnout.errors import TurnoutError
from turnout.runner import provenance
from turnout.runner.modules import PACKAGE

FORMAT = 1
NAME = "manifest.json"


class Result(msgspec.Struct):
    sha256: str
    job: str


class Step(msgspec.Struct):
    settings: list[str]
    made_from: list[str]
    made: list[str]
    warnings: list[str]


class Manifest(msgspec.Struct):
    format: int
    folder: str
    study: dict[str, Any]
    seeds: dict[str, int]
    versions: dict[str, str]
    inputs: dict[str, str]
    results: dict[str, Result]
    jobs: dict[str, Step]


def write_manifest(folder: Path, study_file: str, study: dict[str, Any], results: Iterable[str]) -> None:
    makers = provenance.makers(folder)
    names = sorted(file.relative_to(folder).as_posix() for file in provenance.files_in(results))
    records = ancestors(folder, names, makers)
    sections = {key: part for key, part in study.items() if isinstance(part, dict) and key != "scenarios"}
    manifest = Manifest(
        FORMAT,
        os.path.abspath(folder),
        study,
        {f"{key}.seed": part["seed"] for key, part in sections.items() if "seed" in part},
        _versions(),
        {study_file: store.sha256(study_file)} | dict(sorted(i for one in records for i in one.inputs.items())),
        {name: Result(makers[name].outputs[name], makers[name].job) for name in names},
        {one.job: Step(one.settings, [*one.stages, *one.inputs], list(one.outputs), one.warnings) for one in records},
    )
    store.write_text(msgspec.json.format(msgspec.json.encode(manifest)).decode() + "\n", folder / NAME)


def ancestors(folder: Path, names: Iterable[str], makers: dict[str, provenance.Record]) -> list[provenance.Record]:
    records: dict[str, provenance.Record] = {}
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) not in makers:
            raise TurnoutError(
                f"{os.path.abspath(folder / name)}: no job is on record as having made this. Run with --forceall."
            )
        if (made := makers[name]).job not in records:
            records[made.job] = made
            waiting += made.stages
    return [records[job] for job in sorted(records)]


def _versions() -> dict[str, str]:
    source = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(PACKAGE.rglob("*.py"))))
    versions = {"python": platform.python_version(), "turnout_source_sha256": source.hexdigest()}
    needed = [re.split(r"[^\w.-]", line)[0] for line in metadata.requires("turnout") or () if "extra ==" not in line]
    for name in ("turnout", *needed):
        for found in metadata.distributions(name=name):
            versions.setdefault(name, found.version)
    return versions


def read_manifest(folder: Path) -> Manifest:
    file = folder / NAME
    try:
        content = msgspec.json.decode(file.read_bytes(), type=dict)
        if content.get("format") != FORMAT:
            raise TurnoutError(f"{file}: its format is {content.get('format')}, but this version reads {FORMAT}.")
        return msgspec.convert(content, Manifest)
    except OSError as error:
        raise TurnoutError(f"{file}: {error.strerror}. Give the folder of a finished run, RESULTS/NAME.") from None
    except (ValueError, RecursionError) as error:
        raise TurnoutError(f"{file}: this is not a manifest: {error}.") from None


def differences(folder: Path, manifest: Manifest) -> Iterator[str]:
    """A line for each file that is not as recorded."""
    for name, checksum in manifest.inputs.items():
        # Inputs may have moved along with the results; otherwise they are where they were.
        moved = folder / os.path.relpath(name, manifest.folder)
        if fault := _fault(moved if os.path.exists(moved) else Path(name), checksum):
            yield f"{fault} input: {name}"
    for name, result in manifest.results.items():
        if fault := _fault(folder / name, result.sha256):
            yield f"{fault} result: {name}"
    parts = (folder / part for part in provenance.MADE if part != "stages")
    for file in provenance.files_in(part for part in parts if part.is_dir()):
        if (name := file.relative_to(folder).as_posix()) not in manifest.results:
            yield f"not in the manifest: {name}"


def _fault(file: Path, checksum: str) -> str:
    if not os.path.isfile(file):
        return "missing"
    try:
        return "" if store.sha256(file) == checksum else "changed"
    except OSError:
        return "unreadable"
