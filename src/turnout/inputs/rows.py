"""A row of a user's table, and the numbers in its cells."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple, TypeVar

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.cells import Cell, as_decimal
from turnout.study.fields import Column

CURRENCIES = "€$£¥"
AXES = ("longitude", "latitude", "x", "y")

Value = TypeVar("Value")


class Header(NamedTuple):
    """Where a table's header was found."""

    sheet: int
    """Among the file's `readings`."""
    separator: str
    row: int


class Location(NamedTuple):
    """Where a row says that its component is."""

    east: float
    north: float
    in_degrees: bool
    """Otherwise in the network's own coordinates."""
    is_line: bool = False
    """Whether it is the middle of a line."""


@dataclass(frozen=True)
class Row:
    """A table's row. Its readers name the file, row and column when a cell is wrong."""

    place: str
    cells: dict[str, Cell]
    parse_number: Callable[[str], Decimal] = text.number
    mapped: Mapping[str, Column] = field(default_factory=dict)
    in_percent: Collection[str] = ()
    """The columns whose heading, or row of units, says per cent."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """For each column, the file's heading and what a row of units has under it."""
    coordinates: Mapping[str, Cell] = field(default_factory=dict)
    """In a table about components, by axis. They are read only if the row's name finds none."""
    is_line: bool = False
    alias: str = ""
    """What the file calls its component, if the network calls it otherwise."""
    header: Header | None = None
    """None in a GIS layer, and in a table in memory."""

    def heading(self, column: str) -> str:
        """The column as the user's file calls it."""
        return " and ".join(f'"{one}"' for one in self.mapped[column].heading) if column in self.mapped else column

    def error(self, cause: str) -> TurnoutError:
        return TurnoutError(f"{self.place}: {cause}")

    def text(self, column: str) -> str:
        return str(self.cells.get(column, ""))

    def name(self, column: str) -> str:
        if not self.text(column):
            raise self.error(f"{self.heading(column)} is empty.")
        return self.text(column)

    def decimal(self, column: str, signed: bool = False) -> Decimal | None:
        if not self.text(column):
            return None
        cell = self.cells[column]
        value = Decimal(cell) if isinstance(cell, Decimal) else self._parsed(column, self.parse_number)
        if value < 0 and not signed:
            raise self.error(f"{self.heading(column)} must not be negative, but is {value}.")
        if (mapping := self.mapped.get(column)) and mapping.converts:
            return value * as_decimal(mapping.times) / as_decimal(mapping.divided_by)
        if column in self.in_percent and not isinstance(cell, text.Percentage) and not str(cell).endswith("%"):
            return value.scaleb(-2)
        return value

    def number(self, column: str, signed: bool = False) -> float | None:
        value = self.decimal(column, signed)
        return None if value is None else float(value)

    def required(self, column: str, signed: bool = False) -> float:
        self.name(column)
        return self.number(column, signed) or 0.0

    def probability(self, column: str) -> float | None:
        value = self.number(column, signed=True)
        if value is not None and not 0 <= value <= 1:
            raise self.error(f"{self.heading(column)} must lie between 0 and 1, but is {value:g}.")
        return value

    def flag(self, column: str) -> bool:
        return bool(self.text(column)) and self._parsed(column, text.truth)

    def location(self) -> Location | None:
        """Degrees go before x and y. A comma in either is a decimal mark."""
        row = Row(
            self.place,
            dict(self.coordinates),
            lambda cell: text.number(cell, "," if "," in cell and "." not in cell else "."),
            self.mapped,
        )
        for axes in (AXES[:2], AXES[2:]):
            if all(map(row.text, axes)):
                east, north = (row.required(axis, signed=True) for axis in axes)
                if "longitude" in axes and (abs(east) > 360 or abs(north) > 90):
                    raise self.error(f"longitude {east:g} and latitude {north:g} are not degrees of WGS 84.")
                return Location(east, north, "longitude" in axes, self.is_line)
        return None

    def _parsed(self, column: str, parse: Callable[[str], Value]) -> Value:
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise TurnoutError(f"{self.place}, column {self.heading(column)}: {error}.") from None


def joined(parts: list[Cell]) -> Cell:
    return parts[0] if len(parts) == 1 else " ".join(str(part) for part in parts if part != "")


def number_parser(cells: set[str], separator: str) -> Callable[[str], Decimal]:
    """Reads a number in the light of the table's other cells."""
    signs = sorted({end for cell in cells if cell for end in (cell[0], cell[-1]) if end in CURRENCIES})
    marks = {text.decimal_mark(cell.strip(CURRENCIES)) for cell in cells} - {None}
    mark = next(iter(marks)) if len(marks) == 1 else None
    # Where semicolons separate the cells, a point may well separate thousands.
    points_are_decimal = separator != ";" and "," not in marks

    def parse(cell: str) -> Decimal:
        amount = cell.strip(CURRENCIES)
        if amount != cell and len(signs) > 1:
            raise ValueError(f"the table mixes {' and '.join(signs)}. Give all amounts in one currency")
        return text.number(amount.strip() or cell, mark, points_are_decimal)

    return parse
