"""What steps make, and how each kind is kept in a study's folder.

The library's functions and classes are named as text, such as "routing.demand:Demand", so that planning a run imports
none of them.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from turnout import store

if TYPE_CHECKING:
    import pandas as pd


def resolve(reference: str) -> Any:
    return pkgutil.resolve_name(f"turnout.{reference}")


def stem_of(name: str) -> str:
    """A product's name without the scenario's folder, with which that of a scenario's product starts."""
    return name.rpartition("/")[2]


@dataclass(frozen=True)
class Product:
    """One of no further kind is not stored: each job that needs it makes it anew."""

    name: str
    _: KW_ONLY
    folder: str = "stages"
    """All in "tables" are result tables. Those under "stages" are internal."""
    code: str = ""
    """What reading or writing it needs of the library."""

    @property
    def files(self) -> list[str]:
        """Within the study's folder."""
        return [] if type(self) is Product else [f"{self.folder}/{self.name}.parquet"]

    def write(self, value: Any, results: Path) -> None:
        raise NotImplementedError

    def read(self, results: Path) -> Any:
        raise NotImplementedError

    def frame(self, value: Any) -> pd.DataFrame:
        """The value as pandas would read it from its file."""
        raise NotImplementedError


@dataclass(frozen=True)
class Table(Product):
    """A data frame."""

    _: KW_ONLY
    folder: str = "tables"

    def write(self, value: pd.DataFrame, results: Path) -> None:
        store.write_table(value, results / self.files[0])

    def read(self, results: Path) -> pd.DataFrame:
        return store.read_table(results / self.files[0])

    def frame(self, value: pd.DataFrame) -> pd.DataFrame:
        return store.as_stored(value)


@dataclass(frozen=True)
class Records(Product):
    """A list of dataclasses, of the class that `code` names."""

    code: str

    def write(self, value: Any, results: Path) -> None:
        store.write_records(value, resolve(self.code), results / self.files[0])

    def read(self, results: Path) -> Any:
        return store.read_records(resolve(self.code), results / self.files[0])

    def frame(self, value: Any) -> pd.DataFrame:
        return store.to_arrow(value, resolve(self.code)).to_pandas()


class Record(Records):
    """One dataclass."""

    def write(self, value: Any, results: Path) -> None:
        super().write([value], results)

    def read(self, results: Path) -> Any:
        return super().read(results)[0]


@dataclass(frozen=True)
class Receipts(Records):
    """They stand for the files fetched into `downloads`, which as outputs would be deleted if the job failed."""

    _: KW_ONLY
    downloads: Path
    code: str = "inputs.download:Receipt"


@dataclass(frozen=True)
class Batches(Product):
    """Arrow tables of one schema, which a job holds one at a time. With `parts`, a job of its own makes each part."""

    parts: Sequence[str] = ()

    @property
    def files(self) -> list[str]:
        return [f"{self.folder}/{self.name}/{part}.parquet" for part in self.parts] or super().files

    def write(self, value: Iterator[pa.Table], results: Path) -> None:
        [file], first = self.files, next(value)
        store.write_batches(chain([first], value), first.schema, results / file)

    def read(self, results: Path) -> Iterator[pa.Table]:
        return (batch for file in self.files for batch in store.read_batches(results / file))

    def frame(self, value: Sequence[pa.Table]) -> pd.DataFrame:
        return pa.concat_tables(value).to_pandas()


@dataclass(frozen=True)
class Figures(Product):
    """Pairs of a name and a figure. One of the `names` that ends in a slash is a folder of figures."""

    names: Sequence[str]
    footnote: str = ""
    _: KW_ONLY
    code: str = "report.figures.style:save"

    @property
    def files(self) -> list[str]:
        endings = {name: [""] if name.endswith("/") else [".png", ".svg"] for name in self.names}
        return [f"figures/{name.rstrip('/')}{ending}" for name in self.names for ending in endings[name]]

    def write(self, value: Any, results: Path) -> None:
        for name, figure in value:
            resolve(self.code)(figure, results / "figures" / name, self.footnote)


class Export(Product):
    """A text or a file's bytes, whose name is that of its file beside the report."""

    @property
    def files(self) -> list[str]:
        return [self.name]

    def write(self, value: str | bytes, results: Path) -> None:
        store.write_bytes(value.encode() if isinstance(value, str) else value, results / self.name)
