"""The cells of a CSV, TSV, xlsx or Parquet file, row by row, before any of them is taken for a header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

from turnout import text
from turnout.errors import TurnoutError
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.progress import Progress

_PARQUET, _ZIP, _OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Cell = str | Decimal
Line = tuple[int, list[Cell]]
Reading = tuple[str, Iterator[Line]]


def first_bytes(path: Path) -> bytes:
    """Without white space, a byte-order mark or the zeros of UTF-16. Empty for what is no readable file."""
    with suppress(OSError):
        if path.is_file():  # A pipe can be read only once.
            with path.open("rb") as file:
                return file.read(4096).translate(None, b"\0 \t\r\n").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return b""


def layer_format(path: Path) -> str | None:
    """The format of a GIS layer, by the file's first bytes. None for any other file."""
    start = first_bytes(path)
    if start.startswith(b"SQLiteformat3"):
        return "GeoPackage"
    if start.startswith(b"'") and path.suffix.lower() == ".shp":
        return "Shapefile"
    return "GeoJSON" if re.match(rb'\{"[^"]*":', start) else None


def readings(path: Path, sheet: str | None = None, limits: ReadLimits = LIMITS) -> Iterable[Reading]:
    """Each way to read the file: a separator and its lines, or no separator and the lines of a sheet."""
    data = text.read_bytes(path, limits.file_bytes)
    if sheet and data[:4] not in (_ZIP, _OLD_EXCEL):
        raise TurnoutError(f'{path}: the study asks for the sheet "{sheet}", but this is no workbook.')
    if data[:4] in (_PARQUET, _ZIP, _OLD_EXCEL):
        return _binary_readings(path, data, sheet, limits)
    return _text_readings(path, data, limits)


def _text_readings(path: Path, data: bytes, limits: ReadLimits) -> list[Reading]:
    """The lines under each separator that the file may have, the likeliest first."""
    content = text.decode(data, path)
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    # Bars come last: the names of some switches hold them, and a table of one column fits every separator.
    separators = [*sorted(",;\t", key=content[:10_000].count, reverse=True), "|"]
    limits.check_table(path, cells=content.count("\n") + content.count(separators[0]), rows=content.count("\n"))
    return [(separator, _cleaned(path, _split(path, content, separator), limits)) for separator in separators]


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


def _cleaned(path: Path, rows: Iterable[Sequence[Any]], limits: ReadLimits, first: int = 1) -> Iterator[Line]:
    """The rows that hold anything, with their numbers."""
    size = cells = 0
    progress = Progress()
    for number, row in enumerate(rows, first):
        # Parquet and xlsx store a repeated text once, so only counting tells how large it becomes.
        size += sum(len(value) for value in row if isinstance(value, str | bytes))
        cells += len(row)
        limits.check_table(path, size, cells, number)
        progress.tell(f"{path.name}: {number:,} rows are read")
        cleaned = [as_cell(value, path) for value in row]
        if cleaned.count("") < len(cleaned):
            yield number, cleaned


def as_cell(value: Any, path: Path) -> Cell:
    if type(value) is str:
        return text.clean(value)
    if isinstance(value, text.Percentage):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        value = text.decode(value, path)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not abs(float(value)) <= 1e30:
        return text.clean(str(value))
    return as_decimal(value)


def as_decimal(value: float | Decimal) -> Decimal:
    """The number as it is written: 0.1 without its binary tail, and 2.0 as 2."""
    return Decimal(int(value)) if value == int(value) else Decimal(str(value))


def _binary_readings(path: Path, data: bytes, sheet: str | None, limits: ReadLimits) -> Iterator[Reading]:
    """A sheet is read only if those before it did not hold the table."""
    if data.startswith(_OLD_EXCEL):
        raise TurnoutError(f"{path}: this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    kind = "Parquet" if data.startswith(_PARQUET) else "xlsx"
    try:
        for lines in _parquet(path, data, limits) if kind == "Parquet" else _workbook(path, data, sheet, limits):
            yield "", iter(lines)
    except (TurnoutError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A damaged file raises all kinds, and Rust's panic is no Exception.
        raise TurnoutError(f"{path}: cannot be read as {kind} ({text.clean(str(error))}). Save it as CSV.") from None


def _parquet(path: Path, data: bytes, limits: ReadLimits) -> list[list[Line]]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(data))
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_table(path, size, about.num_rows * about.num_columns, about.num_rows)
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
    return [list(_cleaned(path, chain([table.column_names], rows), limits, first=0))]


def _workbook(path: Path, data: bytes, wanted: str | None, limits: ReadLimits) -> Iterator[list[Line]]:
    from turnout.inputs.workbook import Workbook

    book = Workbook(path, data, limits)
    for title, part in book.sheets(wanted).items():
        yield list(_cleaned(path, book.rows(title, part), limits))
