"""The one reader of users' tables: CSV, TSV, xlsx or Parquet, as people really save them."""

import csv
import io
import logging
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from turnout import text
from turnout.errors import TurnoutError, listing, suggestion

MAX_CELLS = 20_000_000
HEADER_WITHIN_ROWS = 50

log = logging.getLogger(__name__)
Value = TypeVar("Value")
Cell = str | Decimal
Line = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Row:
    """A table's row. Its readers name the file, row and column when a cell is wrong."""

    place: str
    cells: dict[str, Cell]
    parse_number: Callable[[str], Decimal] = text.number

    def error(self, cause: str) -> TurnoutError:
        return TurnoutError(f"{self.place}: {cause}")

    def text(self, column: str) -> str:
        return str(self.cells.get(column, ""))

    def name(self, column: str) -> str:
        if not self.text(column):
            raise self.error(f"{column} is empty.")
        return self.text(column)

    def decimal(self, column: str, signed: bool = False) -> Decimal | None:
        if not self.text(column):
            return None
        cell = self.cells[column]
        value = cell if isinstance(cell, Decimal) else self._parsed(column, self.parse_number)
        if value < 0 and not signed:
            raise self.error(f"{column} must not be negative, but is {value}.")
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
            raise self.error(f"{column} must lie between 0 and 1, but is {value:g}.")
        return value

    def flag(self, column: str) -> bool:
        return bool(self.text(column)) and self._parsed(column, text.truth)

    def _parsed(self, column: str, parse: Callable[[str], Value]) -> Value:
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise TurnoutError(f"{self.place}, column {column}: {error}.") from None


def read_rows(path: Path, required: Sequence[str], optional: Sequence[str] | None = ()) -> list[Row]:
    """The rows under the first header that holds the required columns. `optional=None` keeps every other column."""
    data = text.read_bytes(path)
    readings = _binary_readings(path, data) or _text_readings(path, text.decode(data, path))
    nearest: list[str] = []
    for separator, lines in readings:
        for _, cells in islice(lines, HEADER_WITHIN_ROWS):
            header = [_column_key(str(cell)) for cell in cells]
            if all(_column_key(column) in header for column in required):
                columns = _columns(path, [str(cell) for cell in cells], required, optional)
                return _rows(path, columns, lines, separator)
            nearest = max(nearest, header, key=lambda names: _likeness(names, required))
    missing = next(column for column in required if _column_key(column) not in nearest)
    found = f" The nearest header has {listing(filter(None, nearest), 8)}." if any(nearest) else " The file is empty."
    hint = suggestion(missing, set(nearest) - set(required)).replace("Did you mean", "Is that")
    raise TurnoutError(f'{path}: no column "{missing}"; the table needs {", ".join(required)}.{found}{hint}')


def _column_key(name: str) -> str:
    return re.sub(r"[ -]", "_", text.clean(name).casefold())


def _likeness(header: list[str], required: Sequence[str]) -> tuple[int, int]:
    return sum(_column_key(column) in header for column in required), sum(map(bool, header))


def _columns(
    path: Path, header: list[str], required: Sequence[str], optional: Sequence[str] | None
) -> list[str | None]:
    """For each position its column's name; None where it is not used, and "" where it has no heading."""
    known = {_column_key(name): name for name in (*required, *(optional or ()))}
    keys = [_column_key(name) for name in header]
    absent = [key for key in known if key not in keys]
    columns: list[str | None] = []
    for name, key in zip(header, keys, strict=True):
        column = known.get(key, name if optional is None or not name else None)
        if column and keys.count(key) > 1:
            raise TurnoutError(f'{path}: the column "{name}" is given twice.')
        if column is None and (meant := get_close_matches(key, absent, n=1, cutoff=0.8)):
            raise TurnoutError(f'{path}: unknown column "{name}". Did you mean "{known[meant[0]]}"?')
        if column is None:
            log.warning('%s: the column "%s" is not used.', path.name, name)
        columns.append(column)
    return columns


def _rows(path: Path, columns: list[str | None], lines: Iterator[Line], separator: str) -> list[Row]:
    kept: list[tuple[str, dict[str, Cell]]] = []
    for number, cells in lines:
        place = f"{path}, row {number}"
        for position, cell in enumerate(cells):
            if cell != "" and (position >= len(columns) or columns[position] == ""):
                hint = " A number with a comma needs quotes." if separator == "," else ""
                raise TurnoutError(f'{place}: "{cell}" stands in a column without a heading.{hint}')
        padded = [*cells, *[""] * len(columns)]
        if any(cell != "" for cell in cells):
            kept.append((place, {column: cell for column, cell in zip(columns, padded, strict=False) if column}))
    names = {
        "node",
        "link",
        "from",
        "to",
        "station",
        "component",
        "service",
        "route",
        "origin",
        "destination",
        "action",
    }
    numbers = {cell for _, cells in kept for column, cell in cells.items() if column not in names}
    marks = {text.decimal_mark(cell) for cell in numbers if isinstance(cell, str)} - {None}
    mark = next(iter(marks)) if len(marks) == 1 else None
    # Where semicolons separate the cells, a point may well separate thousands.
    parse = partial(text.number, mark=mark, points_are_decimal=separator != ";" and "," not in marks)
    return [Row(place, cells, parse) for place, cells in kept]


def _text_readings(path: Path, content: str) -> list[tuple[str, Iterator[Line]]]:
    content = re.sub(r"\r*\n|\r", "\n", content).rstrip("\x1a")
    first = content[:10_000]
    return [(mark, _split(path, content, mark)) for mark in sorted(",;\t|", key=first.count, reverse=True)]


def _split(path: Path, content: str, separator: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    try:
        yield from _cleaned(path, reader)
    except csv.Error as error:
        raise TurnoutError(f"{path}, row {reader.line_num}: cannot be read as CSV: {error}.") from None


def _cleaned(path: Path, rows: Iterable[Sequence[Any]], first: int = 1) -> Iterator[Line]:
    cells = 0
    for number, row in enumerate(rows, first):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise TurnoutError(f"{path}: the table has more than the limit of {MAX_CELLS:,} cells.")
        yield number, [_cell(value) for value in row]


def _cell(value: Any) -> Cell:
    if value is None or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not abs(float(value)) <= 1e30:
        return text.clean(str(value))
    return Decimal(int(value)) if value == int(value) else Decimal(str(value))


def _binary_readings(path: Path, data: bytes) -> list[tuple[str, Iterator[Line]]]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TurnoutError(f"{path}: this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if not data.startswith((b"PAR1", b"PK\x03\x04")):
        return []
    kind, read = ("Parquet", _parquet) if data.startswith(b"PAR1") else ("xlsx", _workbook)
    try:
        return [("", iter(lines)) for lines in read(path, data)]
    except TurnoutError:
        raise
    except Exception as error:  # These libraries raise all kinds of error on a damaged file.
        raise TurnoutError(f"{path}: cannot be read as {kind}: {error}") from None


def _check_unpacked(path: Path, size: int, cells: int = 0) -> None:
    if size > text.MAX_FILE_BYTES or cells > MAX_CELLS:
        raise TurnoutError(f"{path}: unpacks past the limit of {text.MAX_FILE_BYTES >> 20} MB or {MAX_CELLS:,} cells.")


def _parquet(path: Path, data: bytes) -> list[list[Line]]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(data))
    size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    _check_unpacked(path, size, file.metadata.num_rows * file.metadata.num_columns)
    table = file.read(use_threads=False)
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    return [list(_cleaned(path, [names, *zip(*(table[name].to_pylist() for name in names), strict=True)], first=0))]


def _workbook(path: Path, data: bytes) -> list[list[Line]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_unpacked(path, sum(member.file_size for member in archive.infolist()))
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    if len(values.worksheets) > 1:
        log.warning("%s has several sheets; only the first that has the right columns is read.", path.name)
    sheets = []
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # The stated size is often wrong.
        written.reset_dimensions()
        rows = zip(sheet.iter_rows(), written.iter_rows(values_only=True), strict=True)
        sheets.append(list(_cleaned(path, (list(map(_shown, *pair)) for pair in rows))))
    return sheets


def _shown(cell: Any, written: Any) -> Any:
    """A formula that was never calculated stays text, and so is refused as a number instead of passing for empty."""
    if cell.value is None:
        return None if cell.data_type == "str" else written
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
