"""The one reader of users' tables: CSV, TSV, xlsx or Parquet, as people really save them."""

import csv
import io
import logging
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from difflib import get_close_matches
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, TypeVar

from turnout import text
from turnout.errors import TurnoutError, listing, suggestion
from turnout.inputs.documents import unpacked_size

MAX_CELLS = 5_000_000
MAX_ROWS = 2**20  # As in Excel.
HEADER_WITHIN_ROWS = 50
# A name such as 1.10 says nothing about the decimal mark of the file.
_NAME_COLUMNS = {
    *("node", "link", "from", "to", "station", "component", "action"),
    *("service", "route", "origin", "destination"),
}
_CURRENCIES = "€$£¥"
_MERGED_CELLS = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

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
    """The rows under the header that holds the required columns. `optional=None` keeps every other column."""
    data = text.read_bytes(path)
    readings = _binary_readings(path, data) if data[:4] in (_PARQUET, _ZIP, _OLD_EXCEL) else _text_readings(path, data)
    nearest: list[str] = []
    for separator, lines in readings:
        top = list(islice(lines, HEADER_WITHIN_ROWS))
        headers = [[_column_key(str(cell)) for cell in cells] for _, cells in top]
        if complete := [header for header in headers if all(_column_key(column) in header for column in required)]:
            start = headers.index(complete[0])
            # The title "Component" holds the required column too, but then the real header is the next row.
            if sum(map(bool, complete[0])) == 1 and complete[1:] and complete[1] is headers[start + 1]:
                start += 1
            columns = _columns(path, [str(cell) for cell in top[start][1]], required, optional)
            return _rows(path, columns, chain(top[start + 1 :], lines), separator)
        nearest = max([nearest, *headers], key=lambda names: _likeness(names, required))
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
    counts = Counter(keys)
    absent = [key for key in known if key not in counts]
    columns: list[str | None] = []
    for name, key in zip(header, keys, strict=True):
        column = known.get(key, name if optional is None or not name else None)
        if column and counts[key] > 1:
            raise TurnoutError(f'{path}: the column "{name}" is given twice.')
        if column is None and (bare := re.split(r"_*\W", key)[0]) in absent:
            raise TurnoutError(f'{path}: unknown column "{name}". Write "{known[bare]}", without a unit.')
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
        _check_size(path, cells=len(kept) * len(columns))
        padded = chain(cells, repeat(""))
        row = {column: cell for column, cell in zip(columns, padded, strict=False) if column}
        if all(str(cell).casefold() == column.casefold() for column, cell in row.items()):
            raise TurnoutError(f"{place}: the header is repeated. Keep one table in the file, with one header.")
        kept.append((place, row))
    if not kept:
        log.warning("%s has a header but no rows.", path.name)
    values = (cell for _, cells in kept for column, cell in cells.items() if column not in _NAME_COLUMNS)
    parse = _number_parser({cell for cell in values if isinstance(cell, str)}, separator)
    return [Row(place, cells, parse) for place, cells in kept]


def _number_parser(cells: set[str], separator: str) -> Callable[[str], Decimal]:
    """Reads a number in the light of the table's other cells."""
    signs = sorted({end for cell in cells if cell for end in (cell[0], cell[-1]) if end in _CURRENCIES})
    marks = {text.decimal_mark(cell.strip(_CURRENCIES)) for cell in cells} - {None}
    mark = next(iter(marks)) if len(marks) == 1 else None
    # Where semicolons separate the cells, a point may well separate thousands.
    points_are_decimal = separator != ";" and "," not in marks

    def parse(cell: str) -> Decimal:
        amount = cell.strip(_CURRENCIES)
        if amount != cell and len(signs) > 1:
            raise ValueError(f"the table mixes {' and '.join(signs)}. Give all amounts in one currency")
        return text.number(amount.strip() or cell, mark, points_are_decimal)

    return parse


def _text_readings(path: Path, data: bytes) -> list[tuple[str, Iterator[Line]]]:
    """The lines under each separator that the file may have, the likeliest first."""
    content = text.decode(data, path)
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    separators = sorted(",;\t|", key=content[:10_000].count, reverse=True)
    _check_size(path, cells=content.count("\n") + content.count(separators[0]), rows=content.count("\n"))
    return [(separator, _cleaned(path, _split(path, content, separator))) for separator in separators]


def _split(path: Path, content: str, separator: str) -> Iterator[list[str]]:
    # An open quote swallows the rest of the file unnoticed, and with it this last line, which no text can hold.
    lines = (match[0] for match in re.finditer(".*\n", content + "\n\0\n"))
    number = 0
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
            if row and row[-1].endswith("\0\n"):
                raise TurnoutError(f"{path}, row {number}: a quotation mark is never closed.")
            if row != ["\0"]:
                yield row
    except csv.Error as error:
        raise TurnoutError(f"{path}, row {number + 1}: {error}. Is a quotation mark left open?") from None


def _cleaned(path: Path, rows: Iterable[Sequence[Any]], first: int = 1) -> Iterator[Line]:
    """The rows that hold anything, with their numbers."""
    size = cells = 0
    for number, row in enumerate(rows, first):
        # Parquet and xlsx store a repeated text once, so only counting tells how large it becomes.
        size += sum(len(value) for value in row if isinstance(value, str | bytes))
        cells += len(row)
        _check_size(path, size, cells, number)
        cleaned = [_cell(value, path) for value in row]
        if cleaned.count("") < len(cleaned):
            yield number, cleaned


def _check_size(path: Path, size: int = 0, cells: int = 0, rows: int = 0) -> None:
    if size > text.MAX_FILE_BYTES:
        raise TurnoutError(f"{path}: the table unpacks past the limit of {text.MAX_FILE_BYTES >> 20} MB.")
    if cells > MAX_CELLS or rows > MAX_ROWS:
        raise TurnoutError(f"{path}: the table has more than the limit of {MAX_CELLS:,} cells or {MAX_ROWS:,} rows.")


def _cell(value: Any, path: Path) -> Cell:
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        value = text.decode(value, path)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not abs(float(value)) <= 1e30:
        return text.clean(str(value))
    return Decimal(int(value)) if value == int(value) else Decimal(str(value))


def _binary_readings(path: Path, data: bytes) -> list[tuple[str, Iterator[Line]]]:
    if data.startswith(_OLD_EXCEL):
        raise TurnoutError(f"{path}: this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    kind, read = ("Parquet", _parquet) if data.startswith(_PARQUET) else ("xlsx", _workbook)
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and charts that it skips.
            return [("", iter(lines)) for lines in read(path, data)]
    except TurnoutError:
        raise
    except Exception as error:  # These libraries raise all kinds of error on a damaged file.
        raise TurnoutError(f"{path}: cannot be read as {kind} ({text.clean(str(error))}). Save it as CSV.") from None


def _parquet(path: Path, data: bytes) -> list[list[Line]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(data))
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    _check_size(
        path, sum(group.total_byte_size for group in groups), about.num_rows * about.num_columns, about.num_rows
    )
    fields = [field for field in about.schema.to_arrow_schema() if not field.name.startswith("__index_level_")]
    if nested := [field.name for field in fields if pa.types.is_nested(field.type)]:
        raise TurnoutError(f'{path}: the column "{nested[0]}" holds lists or records, not single values.')
    names = [field.name for field in fields]
    table = pq.ParquetFile(io.BytesIO(data), read_dictionary=names).read(names, use_threads=False)
    # By way of text, a single-precision 0.01 stays 0.01 instead of becoming 0.009999999776.
    columns = [
        column.cast(pa.string()).cast(pa.float64()) if column.type == pa.float32() else column for column in table
    ]
    rows = ([value.as_py() for value in row] for row in zip(*columns, strict=True))
    return [list(_cleaned(path, chain([table.column_names], rows), first=0))]


def _workbook(path: Path, data: bytes) -> list[list[Line]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(path, sum(map(unpacked_size, archive.infolist())))
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if len(values.worksheets) > 1:
        log.warning("%s has several sheets; only the first visible one with the right columns is read.", path.name)
    sheets = []
    for sheet in visible:
        written = formulas[sheet.title]
        sheet.reset_dimensions()  # The stated size is often wrong.
        written.reset_dimensions()
        rows = zip(sheet.iter_rows(), written.iter_rows(values_only=True), strict=True)
        shown = (list(map(_shown, *pair)) for pair in rows)
        sheets.append(list(_cleaned(path, _filled_down(shown, _merged_rows(sheet)))))
    return sheets


def _merged_rows(sheet: Any) -> dict[int, dict[int, int]]:
    """By first row and column position, the last row of each merged cell."""
    from openpyxl.utils import range_boundaries

    merged: dict[int, dict[int, int]] = {}
    with sheet._get_source() as source:  # When it streams a sheet, openpyxl offers no other way to them.
        for match in _MERGED_CELLS.finditer(source.read()):
            left, top, _, bottom = range_boundaries(match[1].decode())
            merged.setdefault(top, {})[left - 1] = bottom
    return merged


def _filled_down(rows: Iterable[list[Any]], merged: dict[int, dict[int, int]]) -> Iterator[list[Any]]:
    """A cell merged over several rows is stored in the first alone, but meant for each that holds anything."""
    above: dict[int, tuple[int, Any]] = {}
    for number, row in enumerate(rows, 1):
        if any(value is not None for value in row):
            above = {position: cell for position, cell in above.items() if cell[0] >= number}
            row += [None] * (max(above, default=-1) + 1 - len(row))
            for position, (_, value) in above.items():
                row[position] = value
            above |= {at: (last, row[at]) for at, last in merged.get(number, {}).items() if at < len(row)}
        yield row


def _shown(cell: Any, written: Any) -> Any:
    """A formula that was never calculated stays text, and so is refused as a number instead of passing for empty."""
    if cell.value is None:
        return None if cell.data_type == "str" else written
    if isinstance(cell.value, str):
        return cell.value.replace("_x000D_", "\r")  # Excel's spelling of a carriage return, which openpyxl keeps.
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
