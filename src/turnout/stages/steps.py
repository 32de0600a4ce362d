"""The terms in which `method` is written, and the one way in which its steps are taken, in memory or in a job."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any

from turnout.errors import in_scenario
from turnout.stages.products import Product, Table, resolve, stem_of
from turnout.study.slices import Slice

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Frame:
    """As an argument, the result table of this name as a data frame."""

    name: str


@dataclass(frozen=True)
class Frames:
    """As an argument, these result tables by their names."""

    names: Sequence[str]


class Given(Enum):
    CORES = "As an argument, the number of cores that the step may use."


@dataclass(frozen=True)
class Step:
    """One call of a library function, which is given nothing but its `arguments`.

    Among those, a text names a product, and a `Slice` class stands for the study's settings. `Frame`, `Frames` and
    `Given.CORES` are as they say, and all else is passed as it is.
    """

    function: str
    arguments: Sequence[Any]
    makes: Any
    """What the function returns: a `Product`; a list of `Table`, for a dictionary of them; or a tuple of these."""
    after: Sequence[str] = ()
    """Products that must be there first, though they are no arguments."""
    scenario: str = ""
    """The scenario whose settings it is given, if not the study's."""

    @property
    def products(self) -> list[Product]:
        parts = self.makes if isinstance(self.makes, tuple) else (self.makes,)
        return [product for part in parts for product in (part if isinstance(part, list) else [part])]

    @property
    def reads(self) -> list[str]:
        """The names of the products that it needs."""
        names = [one.name if isinstance(one, Frame) else one for one in self.arguments if isinstance(one, str | Frame)]
        return [*self.after, *names, *(name for one in self.arguments if isinstance(one, Frames) for name in one.names)]

    @property
    def slices(self) -> list[type[Slice]]:
        return [one for one in self.arguments if isinstance(one, type)]


@dataclass(frozen=True)
class Stage:
    """The steps of one rule, which has its name."""

    name: str
    steps: Sequence[Step]
    folder_files: Callable[[], Sequence[Path]] = list
    """What it reads in the user's folders. A file that its settings name is an input without being listed."""
    part: Callable[[str], Stage] | None = None
    """The stage for one part of its `Batches`, if each part has a job."""
    kind: str = ""
    """For a scenario's stage, the name of the study's stage that does the same work."""


def tables(*names: str) -> list[Table]:
    return [Table(name) for name in names]


class Evaluation(ABC):
    """Makes each product once, when something first needs it."""

    cores = 1

    def __init__(self) -> None:
        self.made: dict[str, Any] = {}

    @abstractmethod
    def steps(self) -> Iterable[Step]: ...

    @abstractmethod
    def settings(self, kind: type[Slice], scenario: str = "") -> Slice: ...

    def get(self, name: str) -> Any:
        if name not in self.made:
            for made, value in self.take(self.step_of(name)[0]).items():
                self.made.setdefault(made, list(value) if isinstance(value, Iterator) else value)
        return self.made[name]

    def frame(self, name: str) -> pd.DataFrame:
        """A result table, as it is read from the workflow's file."""
        return self.step_of(name)[1].frame(self.get(name))

    def step_of(self, name: str) -> tuple[Step, Product]:
        for step in self.steps():
            for product in step.products:
                if product.name == name:
                    return step, product
        raise KeyError(f'No step of this study makes "{name}".')

    def take(self, step: Step) -> dict[str, Any]:
        """Its products, by their names."""
        for name in step.after:
            self.get(name)
        arguments = [self._argument(one, step.scenario) for one in step.arguments]
        with in_scenario(step.scenario):
            return _named(step.makes, resolve(step.function)(*arguments))

    def _argument(self, argument: Any, scenario: str) -> Any:
        match argument:
            case str():
                return self.get(argument)
            case type():
                return self.settings(argument, scenario)
            case Frame(name):
                return self.frame(name)
            case Frames(names):
                return {stem_of(name): self.frame(name) for name in names}
            case Given.CORES:
                return self.cores
        return argument


def _named(makes: Any, value: Any) -> dict[str, Any]:
    if isinstance(makes, tuple):
        return {name: one for pair in zip(makes, value, strict=True) for name, one in _named(*pair).items()}
    if not isinstance(makes, list):
        return {makes.name: value}
    if (declared := {stem_of(table.name) for table in makes}) != set(value):
        raise KeyError(f"A step made the tables {sorted(value)}, but declares {sorted(declared)}.")
    return {table.name: value[stem_of(table.name)] for table in makes}
