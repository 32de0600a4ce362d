"""A job of the workflow: its steps, its log, its errors, and the record of what it made."""

from __future__ import annotations

import gc
import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from turnout import store
from turnout.errors import TurnoutError
from turnout.runner import provenance
from turnout.runner.messages import FAULT, REFUSAL, WARNING, refusal_in
from turnout.stages.products import Figures, Product, Receipts, Table
from turnout.stages.steps import Evaluation, Step
from turnout.study.slices import Slice

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("turnout")


class Job(Evaluation):
    """Takes the steps that its rule hands it. It is given no other products and no other keys of the study."""

    def __init__(self, snakemake: Any) -> None:
        super().__init__()
        self.input, self.output, self.params = snakemake.input, snakemake.output, snakemake.params
        self.cores = snakemake.threads
        self.keys: Mapping[str, Any] = snakemake.params.get("settings", {})
        self.folder = Path(snakemake.log[0]).parents[1]
        self.stored: dict[str, Product] = {product.name: product for product in snakemake.params.get("reads", ())}
        self.downloaded: dict[Path, str] = {}
        """Files that the job fetched, and their checksums. Snakemake does not know of them."""

    def steps(self) -> list[Step]:
        return list(self.params.steps)

    def settings(self, kind: type[Slice], scenario: str = "") -> Slice:
        """A job serves the study or one scenario, so its keys need no such name."""
        return kind.of_values(self.keys)

    def get(self, name: str) -> Any:
        """Batches are read anew each time, so that memory does not grow with them."""
        if name in self.made:
            return self.made[name]
        values = (
            {name: self.stored[name].read(self.folder)} if name in self.stored else self.take(self.step_of(name)[0])
        )
        self.made |= {made: value for made, value in values.items() if not isinstance(value, Iterator)}
        return values[name]

    def frame(self, name: str) -> pd.DataFrame:
        return (
            store.read_table(self.folder / self.stored[name].files[0]) if name in self.stored else super().frame(name)
        )

    def run(self) -> None:
        """Makes and writes all of the stage's products that are stored."""
        products = [product for step in self.steps() for product in step.products if product.files]
        if not any(isinstance(product, Table | Figures) for product in (*products, *self.stored.values())):
            _spare_pandas()
        for product in products:
            product.write(self.get(product.name), self.folder)
            if isinstance(product, Receipts):
                self.downloaded |= {product.downloads / one.file: one.sha256 for one in self.get(product.name)}


def _spare_pandas() -> None:
    """pyarrow imports pandas once, only to ask whether its arguments are data frames. That takes 0.3 s."""

    class WithoutPandas:
        def find_spec(self, name: str, *_: object) -> None:
            if name == "pandas":
                raise ImportError(name)

    sys.meta_path.insert(0, WithoutPandas())
    pa.array([])
    del sys.meta_path[0]


class _Lines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = super().format(record)
        return WARNING + line if record.levelno == logging.WARNING else line


class _Console(logging.Handler):
    """Shows warnings and progress, and keeps the warnings for the record."""

    def __init__(self, job: str) -> None:
        super().__init__(logging.INFO)
        self.job = job
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            self.warnings.append(record.getMessage())
        if record.levelno <= logging.WARNING:  # The main process shows errors, wherever the job ran.
            source = WARNING if record.levelno == logging.WARNING else f"{self.job}: "
            sys.stderr.write(f"{source}{record.getMessage()}\n")


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """The frame of a script. The process ends with the block."""
    gc.freeze()  # Collecting among the imported modules would cost a tenth of a short job.
    gc.set_threshold(20_000)
    job, name = Job(snakemake), Path(snakemake.log[0]).stem
    console = _Console(name)
    logging.raiseExceptions = False  # A log that the disk has no room for must not hide the reason.
    try:
        log.handlers = [console, logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")]
        log.handlers[1].setFormatter(_Lines())
        log.setLevel(logging.INFO)
        log.propagate = False
        yield job
        provenance.record(job.folder, name, job.input, job.output, job.keys, job.downloaded, console.warnings)
    except TurnoutError as error:
        _refuse(str(error), snakemake.log[0])
    except OSError as error:
        _refuse(f"{error.filename or name}: {error.strerror or error}.", snakemake.log[0])
    except Exception:
        log.exception(FAULT)
        raise
    logging.shutdown()
    sys.stdout.flush()
    os._exit(0)  # All is on the disk, and taking the interpreter apart would cost another tenth.


def _refuse(message: str, log_file: str) -> None:
    folder = Path(log_file).parents[1]
    if message.startswith(f"{folder}/"):  # That is relative to Snakemake's folder, which may not be the user's.
        message = os.path.abspath(folder) + message.removeprefix(str(folder))
    log.error("%s%s", REFUSAL, message)
    sys.exit(1 if refusal_in(log_file) else f"{REFUSAL}{message}")
