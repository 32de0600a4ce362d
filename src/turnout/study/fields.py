"""The kinds of value that a study's keys take. YAML gives only text; these types say what it means."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    SerializationInfo,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from turnout import text
from turnout.study import marks


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, given: Any) -> Any:
        """A heading whose keys are all commented out is no heading, and a choice may have any letter case."""
        if not isinstance(given, dict):
            return given
        meant = dict(given)
        for key in given.keys() & cls.model_fields.keys():
            field, value = cls.model_fields[key], given[key]
            if value is None and isinstance(field.default, Section):
                del meant[key]
            elif isinstance(value, str) and get_origin(field.annotation) is Literal:
                meant[key] = text.Names(key, map(str, get_args(field.annotation))).get(value) or value
        return meant


@dataclass(frozen=True, eq=False)
class GivenTable:
    """A table that a program hands over in memory, where a study file would name a file."""

    name: str
    rows: Sequence[tuple[str, Mapping[str, Any]]]
    """Each row's place, for messages, and its values by column."""

    def __str__(self) -> str:
        return self.name


def _file(value: Any, as_path: Callable[[Any], Path], info: ValidationInfo) -> Path | GivenTable:
    return value if isinstance(value, GivenTable) else _existing(as_path(value), info)


def _number(value: Any) -> Any:
    return marks.number(value) if isinstance(value, str) else value


def _small_number(value: Any) -> Any:
    """One that stays under a thousand, so its mark is a decimal mark whatever the tables have."""
    return text.number(value) if isinstance(value, str) else value


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"a probability lies between 0 and 1, but this is {value:g}")
    return value


def _not_negative(value: Any) -> Any:
    if value < 0:
        raise ValueError(f"must not be negative, but is {value:g}")
    return value


def _existing(path: Path, info: ValidationInfo) -> Path:
    """Paths are relative to the study file, whose folder is the validation context."""
    if info.context is None:
        return path
    found = Path(os.path.realpath(info.context / os.path.expanduser(path)))
    try:
        found.stat()
    except OSError:
        raise ValueError(f'no file or folder "{path}" (looked for {found})') from None
    return found


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .+-]{0,99}", name):
        raise ValueError(f'"{name}" cannot name a folder. Use letters, digits, spaces and the signs "-_.+"')
    return name


def folded(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Number = Annotated[float, BeforeValidator(_number)]
Small = Annotated[float, BeforeValidator(_small_number)]
Whole = Annotated[int, BeforeValidator(_number), AfterValidator(_not_negative)]
Count = Annotated[Whole, Field(ge=1)]
Probability = Annotated[Small, AfterValidator(_probability)]
Amount = Annotated[Number, AfterValidator(_not_negative)]
Share = Annotated[Small, AfterValidator(_not_negative), Field(le=1)]
Angle = Annotated[Small, AfterValidator(_not_negative), Field(le=180)]
Positive = Annotated[Number, Field(gt=0)]
Cost = Annotated[Decimal, BeforeValidator(_number), AfterValidator(_not_negative)]
Day = Annotated[date, BeforeValidator(lambda value: text.day(text.clean(value)) if isinstance(value, str) else value)]
Name = Annotated[str, AfterValidator(text.clean), Field(min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list)]
FolderName = Annotated[Name, AfterValidator(_folder_name)]
Address = Annotated[str, Field(pattern=r"^https?://")]
File = Annotated[Path, WrapValidator(_file)]
Value = Annotated[str, BeforeValidator(lambda value: "" if value is None else text.clean(str(value)))]


class Column(Section):
    """Where one of Turnout's columns stands in the owner's table."""

    heading: Annotated[Names, Field(min_length=1)]
    """Several are joined with spaces, as a station and a switch's number are."""
    times: Positive = 1
    divided_by: Positive = 1
    fill_down: bool = False
    """An empty cell means the same as the one above."""

    @property
    def converts(self) -> bool:
        return self.times != self.divided_by

    @model_validator(mode="before")
    @classmethod
    def _heading_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Column) else {"heading": given}


class TableKeys(Section):
    """The long form of a key that names a table."""

    file: File
    sheet: Name | None = None
    layer: Name | None = None
    columns: dict[Name, Column] = {}
    where: dict[Name, Annotated[list[Value], BeforeValidator(as_list), Field(min_length=1)]] = {}
    """Only the rows that have one of these values under each of these headings."""


if TYPE_CHECKING:
    _ConcretePath = Path
else:
    _ConcretePath = type(Path())  # Before Python 3.12, `Path` itself cannot be subclassed.


class TableFile(_ConcretePath):
    """The path of a table, which also knows its sheet, headings and rows. To all but the readers it is the file."""

    sheet: str | None = None
    """Or the layer of a GIS file."""
    columns: Mapping[str, Column] = {}
    where: Mapping[str, Sequence[str]] = {}

    @staticmethod
    def of(
        file: str | Path,
        sheet: str | None,
        columns: Mapping[str, Column],
        where: Mapping[str, Sequence[str]] | None = None,
    ) -> "TableFile":
        table = TableFile(file)
        table.sheet, table.columns, table.where = sheet, columns, where or {}
        return table

    @staticmethod
    def given(path: Path) -> "TableFile":
        return path if isinstance(path, TableFile) else TableFile(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return TableFile.of, (str(self), self.sheet, self.columns, self.where)

    def __repr__(self) -> str:
        """Snakemake reruns a job when this changes."""
        return f"TableFile({str(self)!r}, {self.sheet!r}, {self.columns!r}, {self.where!r})"


def _table(value: Any, as_path: Callable[[Any], Path], info: ValidationInfo) -> Path | GivenTable:
    if isinstance(value, TableFile):
        return value
    if not isinstance(value, dict):
        return _file(value, as_path, info)
    keys = TableKeys.model_validate(value, context=info.context)
    if keys.sheet and keys.layer:
        raise ValueError("give either sheet or layer")
    return TableFile.of(keys.file, keys.sheet or keys.layer, keys.columns, keys.where)


def _as_written(table: Any, info: SerializationInfo) -> Any:
    if not isinstance(table, TableFile):
        return str(table) if info.mode_is_json() else table
    columns = {name: column.model_dump(exclude_defaults=True) for name, column in table.columns.items()}
    keys = {"file": str(table) if info.mode_is_json() else Path(table), "sheet": table.sheet, "columns": columns}
    return keys | {"where": table.where} if table.where else keys


Table = Annotated[Path, WrapValidator(_table), PlainSerializer(_as_written)]
"""A path, or `{file, sheet or layer, columns, where}`."""

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def parts_of(file: Path) -> list[Path]:
    """The files that are read with this one: those of a Shapefile that exist, in either letter case."""
    if file.suffix.lower() != ".shp":
        return []
    cases = ([file.with_suffix(suffix), file.with_suffix(suffix.upper())] for suffix in SHAPEFILE_PARTS)
    return [part for both in cases for part in [one for one in both if one.is_file()][:1]]


HOURS_A_YEAR = 8766
PERIODS_A_YEAR = {
    "second": HOURS_A_YEAR * 3600,
    "minute": HOURS_A_YEAR * 60,
    "hour": HOURS_A_YEAR,
    "day": HOURS_A_YEAR / 24,
    "week": HOURS_A_YEAR / 168,
    "month": 12,
    "year": 1,
}


def by_resource_name(value: Any) -> Any:
    return value if isinstance(value, dict) or value is None else {"cost": value}


Costs = Annotated[dict[Name, Cost] | None, BeforeValidator(by_resource_name)]
"""A number, or one for each resource."""
