"""From the method's stages to the files and parameters of their rules.

A job is handed its steps, their settings and the products that they read, and all of those are its rule's inputs or
parameters. So a stage cannot read what its rule does not declare.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from turnout.runner import provenance
from turnout.runner.modules import imported_by
from turnout.stages.method import stages_of
from turnout.stages.products import Product
from turnout.stages.scenarios import Scenarios
from turnout.stages.setup import Setup
from turnout.stages.steps import Stage, Step
from turnout.study.fields import parts_of


@dataclass(frozen=True)
class Work:
    """All that a job's results depend on, but for the code."""

    steps: list[Step]
    reads: list[Product]
    settings: dict[str, Any]
    user_files: list[Path]


class Rules:
    """Those of one study, whose results go into `folder`. Each runs the `script`."""

    def __init__(self, setup: Setup, folder: str, script: Path) -> None:
        self.study, self.folder, self.script = setup.study, folder, script
        self.stages = {stage.name: stage for stage in (*stages_of(setup), *Scenarios(setup).stages)}
        steps = [step for stage in self.stages.values() for step in stage.steps]
        self.products = {product.name: product for step in steps for product in step.products}
        self._makers = {product.name: step for step in steps for product in step.products}

    def files(self, products: Iterable[Product]) -> list[str]:
        return [f"{self.folder}/{file}" for product in products for file in product.files]

    def job_name(self, name: str) -> str:
        return f"{name}-{{part}}" if self.stages[name].part else name

    def outputs(self, name: str) -> list[str]:
        products = [product for step in self.stages[name].steps for product in step.products]
        if self.stages[name].part:
            return [f"{self.folder}/{product.folder}/{product.name}/{{part}}.parquet" for product in products]
        return self.files(products)

    def inputs(self, name: str, wildcards: Any) -> list[str | Path]:
        """The library's modules are among them, so that an edit reruns the rules that use it."""
        work = self.work(name, wildcards.get("part"))
        products = [*work.reads, *(product for step in work.steps for product in step.products)]
        references = [*(step.function for step in work.steps), *(product.code for product in products if product.code)]
        mark = f"{self.folder}/{provenance.FORMAT_MARK}"
        return [*self.files(work.reads), *work.user_files, mark, *imported_by(self.script, references)]

    def parameters(self, name: str) -> dict[str, Any]:
        """Snakemake reruns a job when the `repr` of one of them changes."""

        def work(wildcards: Any) -> Work:
            return self.work(name, wildcards.get("part"))

        return {
            "steps": lambda wildcards: work(wildcards).steps,
            "reads": lambda wildcards: work(wildcards).reads,
            "settings": lambda wildcards: work(wildcards).settings,
            "contents": lambda wildcards: provenance.contents(work(wildcards).user_files),
        }

    def work(self, name: str, part: str | None = None) -> Work:
        stage = self.stages[name]
        if stage.part and part:
            stage = stage.part(part)
        steps, reads = self._needed_by(stage)
        slices = (one.read(self.study.variant(step.scenario)) for step in steps for one in step.slices)
        settings = {key: value for values in slices for key, value in values.items()}
        named = (path for path in paths_in(settings) if path.is_file())
        return Work(steps, reads, settings, list(dict.fromkeys([*named, *stage.folder_files()])))

    def _needed_by(self, stage: Stage) -> tuple[list[Step], list[Product]]:
        """The steps that store something, with those behind the unstored products that they read; and the rest."""
        steps = [step for step in stage.steps if any(product.files for product in step.products)]
        reads: dict[str, Product] = {}
        for step in steps:  # It grows on the way.
            for name in step.reads:
                product, maker = self.products[name], self._makers[name]
                if product.files and maker not in stage.steps:
                    reads[name] = product
                elif maker not in steps:
                    steps.append(maker)
        return steps, list(reads.values())


def paths_in(value: object) -> Iterator[Path]:
    """All that settings name, at any depth."""
    if isinstance(value, Path):
        yield from (value, *parts_of(value))
    elif isinstance(value, BaseModel):
        yield from paths_in(dict(value))
    elif is_dataclass(value):
        yield from paths_in([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from paths_in(part)
