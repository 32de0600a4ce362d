"""Adds columns to a user's table, and leaves all else in its file as it was: titles, notes, formulas and formats."""

import codecs
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from xml.sax.saxutils import escape

import pyarrow as pa
import pyarrow.parquet as pq

from turnout import text
from turnout.inputs.cells import readings
from turnout.inputs.limits import LIMITS
from turnout.inputs.rows import Header
from turnout.inputs.sheet_extent import column_letters, column_number
from turnout.inputs.tables import decimal_mark_of
from turnout.inputs.workbook import Workbook, tag_prefix
from turnout.report.exports.spreadsheets import CHANGED
from turnout.study.fields import TableFile

Value = str | float | None
Added = Mapping[int, Sequence[Value]]
"""The new cells, by the numbers of their rows."""


def with_columns(table: TableFile, header: Header | None, headings: Sequence[str], cells: Added) -> bytes:
    """The file with these columns to the right of all others. Those that it got in an earlier run are replaced."""
    data = text.read_bytes(table)
    if data.startswith(b"PAR1"):
        return _in_parquet(data, headings, cells)
    if header is None:  # It has no rows.
        return data
    lines = dict(next(islice(readings(table, table.sheet), header.sheet, None))[1])
    old, cells = lines[header.row], {header.row: headings, **cells}
    earlier = [at for at in range(len(old)) if old[at : at + len(headings)] == list(headings)]
    start = earlier[0] if earlier else max(at for line in lines.values() for at, one in enumerate(line, 1) if one != "")
    if earlier:
        cells = {number: [None] * len(headings) for number in lines if number > header.row} | cells
    if header.separator:
        mark = decimal_mark_of([table]) or ("," if header.separator == ";" else ".")
        return _in_text(data, header.separator, mark, start, cells)
    part = list(Workbook(table, data, LIMITS).sheets(table.sheet).values())[header.sheet]
    return _in_workbook(data, part, header.row, start, cells)


def _in_parquet(data: bytes, headings: Sequence[str], cells: Added) -> bytes:
    table = pq.ParquetFile(io.BytesIO(data)).read(use_threads=False)
    table = table.drop_columns([name for name in headings if name in table.column_names])
    for at, name in enumerate(headings):
        values = [cells[row][at] if row in cells else None for row in range(1, len(table) + 1)]
        table = table.append_column(name, pa.array(values))
    pq.write_table(table, content := io.BytesIO())
    return content.getvalue()


def _in_text(data: bytes, separator: str, decimal_mark: str, start: int, cells: Added) -> bytes:
    """In the file's own encoding, unless that lacks a letter of the new cells."""
    encoding = text.encoding_of(data)
    width, records = len(next(iter(cells.values()))), []
    for number, (fields, ending) in enumerate(_records(data.decode(encoding), separator), 1):
        if "".join(fields).strip("\x1a"):
            fields += [""] * (start + width - len(fields))
        if number in cells:
            fields[start : start + width] = [_field(value, separator, decimal_mark) for value in cells[number]]
        records.append(separator.join(fields) + ending)
    try:
        return "".join(records).encode(encoding)
    except UnicodeEncodeError:
        return codecs.BOM_UTF8 + "".join(records).encode()


def _records(content: str, separator: str) -> Iterator[tuple[list[str], str]]:
    """Each record's fields as they are written, with their quotes, and its line end."""
    between = re.escape(separator)
    field = rf'((?:\ufeff? *"(?:[^"]|"")*")?[^{between}\r\n]*)({between}|\r?\r\n|\r|\n|\Z)'
    fields = []
    for written, end in re.findall(field, content):
        fields.append(written)
        if end != separator:
            yield fields, end
            fields = []


def _field(value: Value, separator: str, decimal_mark: str) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        written = f"'{value}" if CHANGED.fullmatch(value) else value
    else:
        written = f"{value:.15g}".replace(".", decimal_mark)
    return '"' + written.replace('"', '""') + '"' if separator in written or '"' in written else written


def _in_workbook(data: bytes, part: str, header: int, start: int, cells: Added) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content, "w") as new:
        for member in old.infolist():
            xml = old.read(member)
            new.writestr(member, _in_sheet(xml, header, start, cells) if member.filename == part else xml)
    return content.getvalue()


def _in_sheet(xml: bytes, header: int, start: int, cells: Added) -> bytes:
    """A row or a cell that does not state its place follows the one before it."""
    prefix, number = tag_prefix(xml), 0

    def element(name: bytes) -> re.Pattern[bytes]:
        return re.compile(rb"<%b\b([^>]*?)(?:/>|>(.*?)</%b>)" % (prefix + name, prefix + name), re.DOTALL)

    def with_cells(row: re.Match[bytes]) -> bytes:
        nonlocal number
        number = int(_attribute(row[1], b"r") or number + 1)
        if number not in cells:
            return row[0]
        column, style, by_column = 0, b"", {}
        for cell in element(b"c").finditer(row[2] or b""):
            column = column_number(_attribute(cell[1], b"r").rstrip(b"0123456789")) or column + 1
            by_column[column] = cell[0]
            if number == header and column <= start:  # The new headings look like the last old one.
                style = _attribute(cell[1], b"s")
        for column, value in enumerate(cells[number], start + 1):
            by_column[column] = _cell(prefix, b"%b%d" % (column_letters(column), number), style, value)
        attributes = re.sub(rb"""\sspans=["'][^"']*["']""", b"", row[1])
        return b"<%brow%b>%b</%brow>" % (prefix, attributes, b"".join(map(by_column.get, sorted(by_column))), prefix)  # type: ignore[arg-type]

    return element(b"row").sub(with_cells, element(b"dimension").sub(b"", xml))


def _attribute(attributes: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s%b=["']([^"']*)""" % name, attributes)
    return found[1] if found else b""


def _cell(prefix: bytes, address: bytes, style: bytes, value: Value) -> bytes:
    if value is None:
        return b""
    tag, place = prefix.decode(), f'r="{address.decode()}"' + (f' s="{style.decode()}"' if style else "")
    if isinstance(value, str):
        return f'<{tag}c {place} t="inlineStr"><{tag}is><{tag}t>{escape(value)}</{tag}t></{tag}is></{tag}c>'.encode()
    return f"<{tag}c {place}><{tag}v>{value:.15g}</{tag}v></{tag}c>".encode()
