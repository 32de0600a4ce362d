"""The one reader of users' tables: CSV, TSV, xlsx, Parquet or a GIS layer, as people really save them."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from itertools import chain, compress, islice
from pathlib import Path
from typing import NamedTuple

from turnout import text
from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs import headers
from turnout.inputs.cells import Cell, Line, as_cell, first_bytes, layer_format, readings
from turnout.inputs.limits import LIMITS, ReadLimits
from turnout.inputs.rows import AXES, CURRENCIES, Header, Row, joined, number_parser
from turnout.inputs.selection import Selection
from turnout.progress import muted, with_progress
from turnout.study.fields import Column, GivenTable, TableFile

HEADER_WITHIN_ROWS = 50
_TOTAL_WORDS = (
    r"(grand |sub-?)?totals?|totale|totaal|totalt|sum|summa|(zwischen|gesamt)?summe|gesamt|razem"
    r"|(kaikki )?yhteensä|yht\."
)
_TOTAL = re.compile(rf"^({_TOTAL_WORDS})(\W|$)|\s({_TOTAL_WORDS}):?$", re.IGNORECASE)

log = logging.getLogger(__name__)


class Placed(NamedTuple):
    """A row under the header, made as long as it."""

    place: str
    cells: list[Cell]
    width: int
    """The cells that the file has. Only a line of text can end early."""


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
    Beside a required `component`, or in its place, a table may have coordinates.
    """
    if isinstance(path, GivenTable):
        return [Row(place, {key: as_cell(one, Path(place)) for key, one in row.items()}) for place, row in path.rows]
    table = TableFile.given(path)
    if layer_format(table):
        from turnout.inputs.gis.features import feature_rows  # Only these studies wait for its libraries to load.

        return feature_rows(table, required, optional, commonplace, needs_optional, limits)
    if "component" not in required or optional is None:
        return _table_rows(table, required, optional, check_heading, commonplace, needs_optional, limits)
    axes = [axis for axis in AXES if axis not in map(text.column_key, optional)]
    rows = _table_rows(
        table, required, [*optional, *axes], check_heading, [*commonplace, *axes], needs_optional, limits
    )
    return [_with_coordinates(row, axes) for row in rows]


def _with_coordinates(row: Row, axes: Sequence[str]) -> Row:
    if not (coordinates := {axis: row.cells[axis] for axis in axes if axis in row.cells}):
        return row
    cells = {column: cell for column, cell in row.cells.items() if column not in axes}
    return replace(row, cells={"component": "", **cells}, coordinates=coordinates)


def _table_rows(
    path: TableFile,
    required: Sequence[str],
    optional: Sequence[str] | None,
    check_heading: Callable[[str], object],
    commonplace: Collection[str],
    needs_optional: bool,
    limits: ReadLimits,
) -> list[Row]:
    sheet, mapped, where = path.sheet, path.columns, path.where
    source = f'{path}, sheet "{sheet}"' if sheet else str(path)
    for name in mapped:
        check_heading(name)
    mapped = headers.under_known_names(source, mapped, required, optional)
    needed = [name for name in required if name not in mapped]
    needed += [heading for column in mapped.values() for heading in column.heading] + list(where)
    nearest: list[str] = []
    for reading, (separator, lines) in enumerate(readings(path, sheet, limits)):
        top = list(islice(lines, HEADER_WITHIN_ROWS))
        read = [headers.keys_and_units([str(cell) for cell in cells], mapped, required, optional) for _, cells in top]
        candidates = [keys for keys, _ in read]
        if complete := [header for header in candidates if _is_complete(header, needed, mapped)]:
            start = candidates.index(complete[0])
            # The title "Component" holds the required column too, but then the real header is the next row.
            if sum(map(bool, complete[0])) == 1 and complete[1:] and complete[1] is candidates[start + 1]:
                start += 1
            headings = [str(cell) for cell in top[start][1]]
            keys, unit_at = read[start]
            found_at = Header(reading, separator, top[start][0])
            for at, heading in enumerate(() if mapped else headings):
                if not are_words(str(cells[at]) for _, cells in top[start + 1 :] if at < len(cells)):
                    check_heading(heading)
            wanted = Selection(source, headings, where)
            offered = wanted.other_headings([*required, *(optional or ())], mapped)
            positions = headers.column_positions(path, offered, keys, mapped, required, optional, commonplace)
            if needs_optional and positions.keys() <= {*required, *AXES}:
                headers.refuse_unused(source, offered, positions, [one for one in optional or () if one not in AXES])
            if below := headers.row_of_units(top[start + 1 :], positions, required):
                unit_at |= below
                start += 1
            in_percent = headers.columns_in_percent(path, headings, unit_at, positions, mapped)
            # In a text file, a cell beside the table is more likely a number that a comma has split.
            notes = bool(mapped) and not separator
            body = _body(path, source, headings, chain(top[start + 1 :], lines), separator, notes, limits)
            labels = {column: f"{headings[at]} {below.get(at, '')}".strip() for column, (at, *_) in positions.items()}
            return _rows(path, headings, body, positions, found_at, mapped, in_percent, labels, wanted)
        written = [[str(cell) for cell in cells] for _, cells in top]
        nearest = max([nearest, *written], key=lambda names: headers.likeness(names, needed))
    raise headers.no_header(source, nearest, needed, bool(mapped or where))


def _is_complete(keys: Sequence[str], needed: Sequence[str], mapped: Collection[str]) -> bool:
    lacking = {text.column_key(column) for column in needed}.difference(keys)
    is_located = any({*keys, *mapped}.issuperset(axes) for axes in (AXES[:2], AXES[2:]))
    # A column that is nearly "component" holds names, which coordinates must not replace unnoticed.
    return not lacking or (lacking == {"component"} and is_located and not get_close_matches("component", keys, 1, 0.8))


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
        body.append(Placed(place, cells + [""] * (len(header) - len(cells)), len(cells) if separator else len(header)))
    if beside:
        log.warning("%s: these cells have no heading, and are not used: %s.", path.name, listing(beside))
    return body


def _rows(
    path: Path,
    header: list[str],
    body: list[Placed],
    positions: Mapping[str, list[int]],
    found_at: Header,
    mapped: Mapping[str, Column],
    in_percent: Collection[str],
    labels: Mapping[str, str],
    wanted: Selection,
) -> list[Row]:
    if not body:
        log.warning("%s has a header but no rows.", path.name)
    used = [at for places in positions.values() for at in places]
    no_amounts = {*headers.NAME_COLUMNS, *(AXES if "component" in positions else ())}
    of_values = [at for column, places in positions.items() if column not in no_amounts for at in places]
    parse = number_parser(
        {cell for one in body for at in of_values if isinstance(cell := one.cells[at], str)}, found_at.separator
    )
    filled = {column: positions[column][0] for column, mapping in mapped.items() if mapping.fill_down}
    above: dict[int, Cell] = {}
    rows: list[Row] = []
    section = 0  # The first row after the last subtotal.
    left_out, incomplete = [], []
    cells_of_rows = []
    last_selecting = max(wanted.values_at, default=-1)
    for place, cells, width in with_progress(body, f"rows of {path.name} are checked"):
        if all(str(cells[at]).casefold() == header[at].casefold() for at in used):
            raise TurnoutError(f"{place}: the header is repeated. Keep one table in the file, with one header.")
        is_note = bool(mapped) and _is_note(cells, used, len(positions))
        for at in () if is_note else filled.values():
            cells[at] = above[at] = above.get(at, "") if cells[at] == "" else cells[at]
        by_column = {column: joined([cells[at] for at in places]) for column, places in positions.items()}
        row = Row(place, by_column, parse, mapped, in_percent, labels, header=found_at)
        # A place may be called "Total". Only a table with mapped columns has subtotals, which leave a cell empty.
        has_gap = any(cells[at] == "" for at in used)
        may_be_subtotal = bool(mapped) and has_gap
        naming = cells if has_gap else [cells[at] for at in used]  # A full row's unused remark may say "total".
        names_total = _TOTAL.search if may_be_subtotal else _TOTAL.fullmatch
        is_called_total = (may_be_subtotal or cells is body[-1][1]) and any(names_total(str(cell)) for cell in naming)
        is_total = is_called_total and (_adds_up(row, rows[section:]) or _adds_up(row, rows))
        if is_total or (is_note and not _is_like_data(cells, body)):
            left_out.append(_quoted(place, cells))
            section = len(rows)
        elif width <= last_selecting or is_note:
            if width <= last_selecting or wanted.allows(cells):
                incomplete.append(_quoted(place, cells))
        else:
            rows.append(row)
            cells_of_rows.append(cells)
    if left_out:
        log.warning("%s: these rows are totals or notes, and are left out: %s.", path.name, listing(left_out, 20))
    if incomplete:
        caveat(
            log,
            f"{path.name}: {len(incomplete):,} of {len(body):,} rows are cut short, or empty in the columns that are "
            f"used, and are left out: {listing(incomplete, 5)}. The answer lacks whatever they stood for.",
        )
    return list(compress(rows, wanted.takes(cells_of_rows)))


def _is_note(cells: list[Cell], used: Sequence[int], columns: int) -> bool:
    """A row with nothing in the columns that are used, or a lone sentence such as a source under a wide table."""
    written = [cell for cell in cells if cell != ""]
    words = str(written[0])
    is_remark = len(written) == 1 and columns > 2 and (len(words.split()) > 3 or bool(_TOTAL.fullmatch(words)))
    return is_remark or all(cells[at] == "" for at in used)


def _is_like_data(cells: list[Cell], body: Sequence[Placed]) -> bool:
    """Whether a row that cannot be used may be what is left of a record, and is no total, title or remark."""
    written = {at: str(cell) for at, cell in enumerate(cells) if cell != ""}
    if len(written) > 1:
        return not any(map(_TOTAL.match, written.values()))
    [(at, words)] = written.items()
    if _TOTAL.search(words):
        return False
    # A sentence is a remark, unless full rows have sentences there too, or it is a whole row under another separator.
    usual = [one.cells[at] for one in body[:HEADER_WITHIN_ROWS] if one.cells.count("") < len(one.cells) - 1]
    is_free_text = 2 * sum(len(str(cell).split()) > 3 for cell in usual) > len(usual)
    return len(words.split()) <= 3 or is_free_text or bool(re.search(r"\S[,;|]\d{1,4}[-./]\d\d?[-./]\d", words))


def _quoted(place: str, cells: list[Cell]) -> str:
    return f'{place.rpartition(", ")[2]} ("{next(cell for cell in cells if cell != "")}")'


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
        if layer_format(path) or first_bytes(path).startswith(b"<"):
            continue
        with suppress(TurnoutError), muted():  # Reading it as a table will say what is wrong.
            for separator, lines in readings(path):
                of_names: set[int] = set()
                values = set()
                for _, cells in lines:
                    texts = {at: cell for at, cell in enumerate(cells) if isinstance(cell, str)}
                    of_names = of_names or {at for at, cell in texts.items() if cell.casefold() in headers.NAME_COLUMNS}
                    values |= {cell for at, cell in texts.items() if at not in of_names}
                marks |= {text.decimal_mark(cell.strip(CURRENCIES)) for cell in values}
                if separator:  # The first is the likeliest.
                    break
    proven = marks - {None}
    return proven.pop() if len(proven) == 1 else None
