"""A finished study's folder, read back for a comparison. It may be that of an earlier release."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from turnout import store
from turnout.errors import TurnoutError
from turnout.progress import muted
from turnout.reliability.system import System
from turnout.runner import provenance
from turnout.runner.manifest import Manifest, differences, read_manifest
from turnout.stages.pipeline import Pipeline
from turnout.stages.products import Record
from turnout.stages.scenarios import COMPARED
from turnout.stages.setup import Setup
from turnout.study.loading import from_arguments, section_in
from turnout.study.schema import Study

SYSTEM = (
    Record("components", "assets.components:Inventory"),
    Record("demand", "routing.demand:Demand"),
    Record("diagrams", "diagrams.structure:Structure"),
    Record("simulation", "diagrams.structure:Simulation"),
)
TERMS = ("traffic", "components", "delays", "portfolio", "economics", "programme")
"""The sections of a study that say what its figures count."""


@dataclass(frozen=True)
class Stored:
    folder: Path
    manifest: Manifest

    @staticmethod
    def at(folder: Path) -> "Stored":
        stored = Stored(folder, read_manifest(folder))
        if "services" not in stored.tables:
            raise TurnoutError(f"{folder}: the study has no network, and so no loss or plan to compare.")
        return stored

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that a comparison reads. Each must be as the run left it."""
        tables = {}
        for name in (*COMPARED, "importance"):
            if result := self.manifest.results.get(file := f"tables/{name}.parquet"):
                if not os.path.isfile(self.folder / file) or store.sha256(self.folder / file) != result.sha256:
                    raise TurnoutError(
                        f"{self.folder / file}: this is missing, or not as the last finished run left it. "
                        "Run the study again, or give a copy of its finished results."
                    )
                tables[name] = store.read_table(self.folder / file)
        return tables

    @cached_property
    def study(self) -> Study:
        """Only its `TERMS`, since the manifest is all that is sure to be left of it."""
        sections: dict[str, Any] = {}
        for key in TERMS:
            kind, given = section_in(Study.model_fields[key].annotation), self.manifest.study.get(key)
            if kind and given:
                sections[key] = from_arguments(kind, **_as_written({**given, "records": None}, kind))
        return Study.model_construct(name=self.manifest.study["name"], **sections)

    def system(self) -> System | None:
        """From its stages, or else from its study, if that and all inputs are unchanged and need no download."""
        services = self.tables["services"]
        loss = services["delay_cost" if "delay_cost" in services else "lost_volume"].sum()
        with muted():
            for system in self._systems():
                found = system.evaluator.weights @ system.evaluator.term_failures(system.q)
                if abs(found - loss) <= 1e-6 * loss:
                    return system
        return None

    def _systems(self) -> Iterator[System]:
        makers = provenance.makers(self.folder)
        files = [product.files[0] for product in SYSTEM]
        if (self.folder / provenance.FORMAT_MARK).exists() and all(
            file in makers
            and os.path.isfile(self.folder / file)
            and store.sha256(self.folder / file) == makers[file].outputs[file]
            for file in files
        ):
            with suppress(TurnoutError, ValueError):  # A later run broke off, or another version wrote them.
                yield System.of(*(product.read(self.folder) for product in SYSTEM))
        if any(" input: " in line for line in differences(self.folder, self.manifest)):
            return
        recorded = next(iter(self.manifest.inputs))
        moved = self.folder / os.path.relpath(recorded, self.manifest.folder)
        try:
            setup = Setup.of(moved if moved.exists() else recorded, self.folder / "downloads")
            if not (setup.downloads_trains or setup.layout_downloads):
                yield Pipeline(setup).system
        except TurnoutError:  # This release refuses what an earlier one took.
            return


def _as_written(dumped: Mapping[str, Any], kind: type[BaseModel]) -> dict[str, Any]:
    """A section of the manifest without its defaults, of which some may not be written out."""
    written = {}
    for key, value in dumped.items():
        field = kind.model_fields.get(key)
        if field is None or value is None or field.validation_alias or value == field.default:
            continue
        inner = section_in(field.annotation)
        if inner and isinstance(value, dict):
            is_section = value.keys() <= inner.model_fields.keys() and not isinstance(field.default, dict)
            value = (
                _as_written(value, inner)
                if is_section
                else {name: _as_written(one, inner) for name, one in value.items()}
            )
        written[key] = value
    return written
