"""What each job read and wrote. Checksums are taken as a file is made, so a later edit cannot pass for a result."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from turnout import store
from turnout.runner.modules import PACKAGE

FOLDER = "provenance"
MADE = ("stages", "tables", "figures", "scenarios")
"""The folders whose files come from jobs. A user's own files may lie beside them."""
LARGE = 2**23
"""Bytes of a file that takes too long to read at every start."""
FORMAT_MARK = f"{FOLDER}/format-3"
"""The number changes with each release that cannot read the files between the stages that the last one wrote."""


class Record(msgspec.Struct):
    job: str
    settings: list[str]
    stages: list[str]
    """What it read of other jobs' outputs."""
    inputs: dict[str, str]
    outputs: dict[str, str]
    warnings: list[str]


def record(
    folder: Path,
    job: str,
    read: Iterable[str],
    written: Iterable[str],
    settings: Iterable[str],
    downloaded: Mapping[Path, str],
    warnings: list[str],
) -> None:
    """Writes down what a job has just made, and from what."""
    code = {file for file in map(Path, read) if file.is_relative_to(PACKAGE) and file.suffix == ".py"}
    files = [file for file in files_in(read) if file not in code and file != folder / FORMAT_MARK]
    stages = [file for file in files if any(file.is_relative_to(folder / part) for part in MADE)]
    inputs = {file: store.sha256(file) for file in files if file not in stages} | dict(downloaded)
    made = Record(
        job,
        list(settings),
        [file.relative_to(folder).as_posix() for file in stages],
        {os.path.abspath(file): checksum for file, checksum in inputs.items()},
        {file.relative_to(folder).as_posix(): store.sha256(file) for file in files_in(written)},
        warnings,
    )
    store.write_text(msgspec.json.encode(made).decode(), folder / FOLDER / f"{job}.json")


def contents(files: Iterable[str | Path]) -> list[str]:
    """A parameter that changes with the user's files. Snakemake alone would miss an older file put in one's place."""
    return [_fingerprint(file) for file in files if isinstance(file, Path)]


def _fingerprint(file: Path) -> str:
    """Every write or replacement moves a file's status time on, and no program can set that back."""
    stat = file.stat()
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}" if stat.st_size > LARGE else store.sha256(file)


def makers(folder: Path) -> dict[str, Record]:
    """For each output, the record of the job that last wrote it."""
    files = sorted((folder / FOLDER).glob("[!.]*.json"), key=lambda file: file.stat().st_mtime_ns)
    found: dict[str, Record] = {}
    for file in files:
        with suppress(msgspec.DecodeError):  # The manifest names the outputs that lack a record.
            made = msgspec.json.decode(file.read_bytes(), type=Record)
            found |= dict.fromkeys(made.outputs, made)
    return found


def files_in(paths: Iterable[str | Path]) -> list[Path]:
    """The paths, with the files in each folder in its place."""
    files = []
    for path in map(Path, paths):
        inside = (file for file in path.rglob("[!.]*") if file.is_file())
        files += sorted(inside) if path.is_dir() else [path]
    return files
