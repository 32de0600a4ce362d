"""The one reader of users' tables: CSV, TSV, xlsx or Parquet, as people really save them."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, compress, islice
from pathlib import Path
from typing import TypeVar

from turnout import text
from turnout.errors import TurnoutError, listing
from turnout.inputs import headers
from turnout.inputs.cells import Cell, Line, as_cell, as_decimal, readings
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.inputs.selection import Selection
from turnout.progress import muted
from turnout.study.fields import Column, GivenTable, TableFile

HEADER_WITHIN_ROWS = 50
_CURRENCIES = "€$£¥"
_TOTAL_WORDS = (
    r"(grand |sub-?)?totals?|totale|totaal|totalt|sum|summa|(zwischen|gesamt)?summe|gesamt|razem"
    r"|(kaikki )?yhteensä|yht\."
)
_TOTAL = re.compile(rf"^({_TOTAL_WORDS})(\W|$)|\s({_TOTAL_WORDS}):?$", re.IGNORECASE)

log = logging.getLogger(__name__)
Value = TypeVar("Value")
Placed = tuple[str, list[Cell]]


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

    def _parsed(self, column: str, parse: Callable[[str], Value]) -> Value:
        try:
            return parse(self.text(column))
        except ValueError as error:
            raise TurnoutError(f"{self.place}, column {self.heading(column)}: {error}.") from None


def read_rows(
    path: Path | GivenTable,
    required: Sequence[str],
    optional: Sequence[str] | None = (),
    check_heading: Callable[[str], object] = str,
    commonplace: Collection[str] = (),
    needs_optional: bool = False,
    limits: ReadLimits = LIMITS,
) -> list[Row]:
    """The rows under the header that holds the required columns. `optional=None` keeps every other column.

    `check_heading` first sees each heading of a file that is not over words, and may refuse it for a reason of its own.
    A heading that is nearly an optional column's is refused as a slip, unless that column is `commonplace`. With
    `needs_optional`, a table is refused if it has other columns than the required ones, and none of them is used.
    """
    if isinstance(path, GivenTable):
        return [Row(place, {key: as_cell(one, Path(place)) for key, one in row.items()}) for place, row in path.rows]
    sheet, mapped, where = (path.sheet, path.columns, path.where) if isinstance(path, TableFile) else (None, {}, {})
    source = f'{path}, sheet "{sheet}"' if sheet else str(path)
    for name in mapped:
        check_heading(name)
    mapped = headers.under_known_names(source, mapped, required, optional)
    needed = [name for name in required if name not in mapped]
    needed += [heading for column in mapped.values() for heading in column.heading] + list(where)
    nearest: list[str] = []
    for separator, lines in readings(path, sheet, limits):
        top = list(islice(lines, HEADER_WITHIN_ROWS))
        read = [headers.keys_and_units([str(cell) for cell in cells], mapped, required, optional) for _, cells in top]
        candidates = [keys for keys, _ in read]
        if complete := [header for header in candidates if all(text.column_key(column) in header for column in needed)]:
            start = candidates.index(complete[0])
            # The title "Component" holds the required column too, but then the real header is the next row.
            if sum(map(bool, complete[0])) == 1 and complete[1:] and complete[1] is candidates[start + 1]:
                start += 1
            headings = [str(cell) for cell in top[start][1]]
            keys, unit_at = read[start]
            for at, heading in enumerate(() if mapped else headings):
                if not are_words(str(cells[at]) for _, cells in top[start + 1 :] if at < len(cells)):
                    check_heading(heading)
            wanted = Selection(source, headings, where)
            offered = wanted.other_headings([*required, *(optional or ())], mapped)
            positions = headers.column_positions(path, offered, keys, mapped, required, optional, commonplace)
            if needs_optional and positions.keys() <= set(required):
                headers.refuse_unused(source, offered, positions, optional or ())
            if below := headers.row_of_units(top[start + 1 :], positions, required):
                unit_at |= below
                start += 1
            in_percent = headers.columns_in_percent(path, headings, unit_at, positions, mapped)
            # In a text file, a cell beside the table is more likely a number that a comma has split.
            notes = bool(mapped) and not separator
            body = _body(path, source, headings, chain(top[start + 1 :], lines), separator, notes, limits)
            labels = {column: f"{headings[at]} {below.get(at, '')}".strip() for column, (at, *_) in positions.items()}
            return _rows(path, headings, body, positions, separator, mapped, in_percent, labels, wanted)
        written = [[str(cell) for cell in cells] for _, cells in top]
        nearest = max([nearest, *written], key=lambda names: headers.likeness(names, needed))
    raise headers.no_header(source, nearest, needed, bool(mapped or where))


def are_words(cells: Iterable[str]) -> bool:
    """Whether a column holds remarks, and no numbers. The word `none` stands for a number."""
    written = {cell.casefold() for cell in cells} - {""}
    return bool(written) and "none" not in written and not any(re.search(r"\d", cell) for cell in written)


def _body(
    path: Path, source: str, header: list[str], lines: Iterator[Line], separator: str, notes: bool, limits: ReadLimits
) -> list[Placed]:
    """The rows under the header, each as long as it. With `notes`, a cell may stand beside the table."""
    body: list[Placed] = []
    beside = []
    for number, cells in lines:
        place = f"{source}, row {number}"
        for position, cell in enumerate(cells):
            if cell != "" and (position >= len(header) or header[position] == ""):
                hint = " A number with a comma needs quotes." if separator == "," else ""
                if not notes:
                    raise TurnoutError(f'{place}: "{cell}" stands in a column without a heading.{hint}')
                beside.append(f'"{cell}" in row {number}')
        limits.check_table(path, cells=len(body) * len(header))
        body.append((place, cells + [""] * (len(header) - len(cells))))
    if beside:
        log.warning("%s: these cells have no heading, and are not used: %s.", path.name, listing(beside))
    return body


def _rows(
    path: Path,
    header: list[str],
    body: list[Placed],
    positions: Mapping[str, list[int]],
    separator: str,
    mapped: Mapping[str, Column],
    in_percent: Collection[str],
    labels: Mapping[str, str],
    wanted: Selection,
) -> list[Row]:
    if not body:
        log.warning("%s has a header but no rows.", path.name)
    used = [at for places in positions.values() for at in places]
    of_values = [at for column, places in positions.items() if column not in headers.NAME_COLUMNS for at in places]
    parse = _number_parser(
        {cell for _, cells in body for at in of_values if isinstance(cell := cells[at], str)}, separator
    )
    filled = {column: positions[column][0] for column, mapping in mapped.items() if mapping.fill_down}
    above: dict[int, Cell] = {}
    rows: list[Row] = []
    section = 0  # The first row after the last subtotal.
    left_out = []
    cells_of_rows = []
    for place, cells in body:
        if all(str(cells[at]).casefold() == header[at].casefold() for at in used):
            raise TurnoutError(f"{place}: the header is repeated. Keep one table in the file, with one header.")
        is_note = bool(mapped) and _is_note(cells, used, len(positions))
        for at in () if is_note else filled.values():
            cells[at] = above[at] = above.get(at, "") if cells[at] == "" else cells[at]
        by_column = {column: _joined([cells[at] for at in places]) for column, places in positions.items()}
        row = Row(place, by_column, parse, mapped, in_percent, labels)
        # A place may be called "Total". Only a table with mapped columns has subtotals, which leave a cell empty.
        has_gap = any(cells[at] == "" for at in used)
        may_be_subtotal = bool(mapped) and has_gap
        naming = cells if has_gap else [cells[at] for at in used]  # A full row's unused remark may say "total".
        names_total = _TOTAL.search if may_be_subtotal else _TOTAL.fullmatch
        is_called_total = (may_be_subtotal or cells is body[-1][1]) and any(names_total(str(cell)) for cell in naming)
        if is_note or (is_called_total and (_adds_up(row, rows[section:]) or _adds_up(row, rows))):
            left_out.append(f'{place.rpartition(", ")[2]} ("{next(cell for cell in cells if cell != "")}")')
            section = len(rows)
        else:
            rows.append(row)
            cells_of_rows.append(cells)
    if left_out:
        log.warning("%s: these rows are totals or notes, and are left out: %s.", path.name, listing(left_out, 20))
    return list(compress(rows, wanted.takes(cells_of_rows)))


def _joined(parts: list[Cell]) -> Cell:
    return parts[0] if len(parts) == 1 else " ".join(str(part) for part in parts if part != "")


def _is_note(cells: list[Cell], used: Sequence[int], columns: int) -> bool:
    """A row with nothing in the columns that are used, or a lone sentence such as a source under a wide table."""
    written = [cell for cell in cells if cell != ""]
    words = str(written[0])
    is_remark = len(written) == 1 and columns > 2 and (len(words.split()) > 3 or bool(_TOTAL.fullmatch(words)))
    return is_remark or all(cells[at] == "" for at in used)


def _adds_up(total: Row, rows: Sequence[Row]) -> bool:
    """Whether some number of this row is the sum of those above it, so that it would count everything twice."""
    # A lone row above is its own sum, so then only a missing name tells a total from a place called "Total".
    if len(rows) < 2 and all(total.text(column) for column in total.cells.keys() & headers.NAME_COLUMNS):
        return False
    for column in total.cells:
        try:
            *parts, whole = (row.number(column, signed=True) for row in (*rows, total))
        except TurnoutError:  # The column holds text.
            continue
        # A spreadsheet adds up the numbers before it rounds them for saving.
        if whole and math.isclose(whole, sum(filter(None, parts)), rel_tol=0.01):
            return True
    return False


def decimal_mark_of(paths: Iterable[Path]) -> str | None:
    """The decimal mark that the numbers of these tables prove, if they agree. A file that is no table proves none."""
    marks: set[str | None] = set()
    for path in paths:
        with suppress(TurnoutError), muted():  # Reading it as a table will say what is wrong.
            for separator, lines in readings(path):
                of_names: set[int] = set()
                values = set()
                for _, cells in lines:
                    texts = {at: cell for at, cell in enumerate(cells) if isinstance(cell, str)}
                    of_names = of_names or {at for at, cell in texts.items() if cell.casefold() in headers.NAME_COLUMNS}
                    values |= {cell for at, cell in texts.items() if at not in of_names}
                marks |= {text.decimal_mark(cell.strip(_CURRENCIES)) for cell in values}
                if separator:  # The first is the likeliest.
                    break
    proven = marks - {None}
    return proven.pop() if len(proven) == 1 else None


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
