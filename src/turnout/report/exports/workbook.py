"""The Excel workbook, for readers and for programs alike.

A result table's sheet has its column names in the first row and every digit below. Number formats make both readable
without changing them: a heading's format shows its label in place of its name.
"""

import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from turnout.network.graph import Medium
from turnout.report.advice import Adviser
from turnout.report.columns import Column, column
from turnout.report.exports.spreadsheets import Sheet
from turnout.report.page.basis import assumed
from turnout.report.plan_table import plan_columns, plan_rows
from turnout.report.programme.cash_flow import cash_flow
from turnout.report.programme.columns import programme_column
from turnout.report.results import Results

NO_DATE = datetime(1980, 1, 1)
A4 = 9
LINE_HEIGHT = 15  # The height of a line, in points.
MAX_HEIGHT = 409  # Excel's limit on a row, in points.
SUMMARY_WIDTH, MAX_WIDTH, PAGE_WIDTH = 110, 50, 250  # In characters. A wider sheet would print too small on one page.
MOST_LINES = 8  # A longer cell, such as a list of a whole portfolio, shows only its start.
SHEETS_OF_STATIONS = ("allocation", "station_frontier")
COLUMNS_OF_STATIONS = ("station", "hierarchical_loss", "reverses")
PLAIN_LABEL = re.compile(r"[\w ,()€$£¥-]+")

HEADING = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top", "bg_color": "#F4F6F8"}
STYLES: dict[str, dict[str, Any]] = {
    "cell": {"valign": "top", "align": "right", "indent": 1},
    "text": {"valign": "top", "text_wrap": True, "align": "left", "indent": 1},
    "title": {"valign": "top", "text_wrap": True, "bold": True},
    "line": {"valign": "top", "text_wrap": True},
    "text heading": {**HEADING, "align": "left", "indent": 1},
    "number heading": {**HEADING, "align": "right", "indent": 1},
    "total": {"bold": True, "top": 1, "valign": "top", "align": "right", "indent": 1},
    "total text": {"bold": True, "top": 1, "valign": "top", "align": "left", "indent": 1},
}


def workbook_bytes(results: Results, summary: Sequence[str], sheets: Mapping[str, Sheet]) -> bytes:
    """The summary, the plan to print, the tables and what their columns mean. Equal results give equal bytes."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": NO_DATE})
        writer = _Writer(book)
        writer.summary([line for line in summary if line])
        if "plan" in sheets:
            adviser = Adviser(results)
            rows = plan_rows(adviser)
            idle = {
                "core_index": all(row.get("core_index", 1) == 1 for row in rows),
                "kind": len({row["kind"] for row in rows if "kind" in row}) < 2,
            }
            columns = [one for one in plan_columns(adviser) if not idle.get(one.key)]
            cells = [[row.get(one.key) for one in columns] for row in rows]
            writer.table("plan to print", columns, [[one.label for one in columns], *cells], has_total=True)
        if "programme" in sheets:
            writer.table("cash flow", *cash_flow(results), has_total=True)
            writer.summary(["Assumptions", *assumed(results)], "assumptions")
        for name, sheet in (sheets if results.medium == Medium.UNSTATED else _without_stations(sheets)).items():
            heading = programme_column if name.startswith("programme") else column
            writer.table(name, [heading(results, key) for key in sheet[0]], sheet)
        writer.glossary()
    return content.getvalue()


def _without_stations(sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
    """For roads and pipes, where these sheets and columns only repeat others."""
    kept = {}
    for name, sheet in sheets.items():
        if name not in SHEETS_OF_STATIONS:
            places = [place for place, key in enumerate(sheet[0]) if key not in COLUMNS_OF_STATIONS]
            kept[name] = [[row[place] for place in places] for row in sheet]
    return kept


def number_format(kind: str, value: float) -> str:
    """Three significant digits as on the page, and more where they tell a share or a ratio from 1."""
    if kind == "year":
        return "0"
    if kind in ("cost", "exact") or value == int(value):
        if kind == "share":
            return "0%"
        if value == int(value):
            return "#,##0"
        return "#,##0.00####" if kind == "cost" else "General"
    if abs(value) < 1e-6:
        return "0.00E+00"
    decimals = 2 - math.floor(math.log10(abs(value)))
    if kind in ("share", "ratio") and 1e-12 < abs(1 - value) < 0.1:
        decimals = 1 - math.floor(math.log10(abs(1 - value)))
    if kind == "share":
        return f"0.{'0' * (decimals - 2)}".rstrip(".") + "%"
    return f"#,##0.{'0' * decimals}".rstrip(".")


def _lines(text: str, width: int) -> int:
    """How many lines a cell needs, with room for wide letters."""
    return 1 if len(text) <= width - 3 else math.ceil(len(text) / (0.95 * width - 4))


class _Writer:
    """Adds sheets that are ready to print. Rows get their heights here, as LibreOffice does not work them out."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.formats: dict[tuple[str, str], Any] = {}
        self.meanings: dict[str, str] = {}
        self.names: dict[str, str] = {}

    def summary(self, lines: Sequence[str], name: str = "summary") -> None:
        page = self._page(name, max(len(lines), 1), 1, 1)
        page.set_column(0, 0, SUMMARY_WIDTH)
        page.hide_gridlines(2)
        for row, line in enumerate(lines):
            page.set_row(row, min(LINE_HEIGHT * _lines(line, SUMMARY_WIDTH) + 6, MAX_HEIGHT))
            _write(page, row, 0, line, self._format("line" if row else "title"))

    def table(self, name: str, columns: Sequence[Column], sheet: Sheet, has_total: bool = False) -> None:
        header, *rows = sheet
        widths = [self._width(one, [row[place] for row in rows]) for place, one in enumerate(columns)]
        page = self._page(name, len(sheet), len(columns), math.ceil(sum(widths) / PAGE_WIDTH))
        for place, (one, width) in enumerate(zip(columns, widths, strict=True)):
            page.set_column(place, place, width or 12, None, {"hidden": not width})
            _write(page, 0, place, header[place], self._heading(header[place], one))
        page.set_row(
            0, LINE_HEIGHT * max(_lines(one.label, w or MAX_WIDTH) for one, w in zip(columns, widths, strict=True)) + 4
        )
        for number, row in enumerate(rows, 1):
            is_total, lines = has_total and number == len(rows), 1
            for place, cell in enumerate(row):
                if isinstance(cell, str):
                    style = self._format("total text" if is_total else "text", "@")
                    lines = max(lines, _lines(cell, widths[place] or MAX_WIDTH))
                elif isinstance(cell, bool):
                    style = self._format("cell", '"yes";"yes";"no"')
                elif cell is None or math.isinf(cell):
                    style = self._format("total" if is_total else "cell")
                else:
                    style = self._format("total" if is_total else "cell", number_format(columns[place].kind, cell))
                _write(page, number, place, cell, style)
            if lines > 1:
                page.set_row(number, LINE_HEIGHT * min(lines, MOST_LINES))
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        if sum(widths) > PAGE_WIDTH:
            page.repeat_columns(0)
        if not has_total:
            page.autofilter(0, 0, len(rows), len(columns) - 1)

    def glossary(self) -> None:
        header = ["Heading", "Column name", "Meaning"]
        rows = [[label, self.names.get(label), meaning] for label, meaning in sorted(self.meanings.items())]
        if rows:
            self.table("meanings", [Column(name, name, "text") for name in header], [header, *rows])

    def _page(self, name: str, rows: int, columns: int, pages_across: int) -> Any:
        page = self.book.add_worksheet(name)
        page.set_paper(A4)
        page.set_landscape()
        page.set_margins(0.5, 0.5, 0.8, 0.7)
        page.fit_to_pages(max(pages_across, 1), 0)
        page.print_area(0, 0, rows - 1, columns - 1)
        page.set_header("&L&A&RPage &P of &N")
        return page

    @staticmethod
    def _width(one: Column, cells: Sequence[Any]) -> int:
        """0 for a column that is undefined throughout or holds lists of numbers, which only programs need."""
        if one.key == "birnbaum_by_condition" or (cells and all(cell is None for cell in cells)):
            return 0
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        largest = max((abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)), default=0)
        word = max(map(len, one.label.split()), default=0)
        return min(max(longest + 4, len(f"{largest:,.2f}") + 3, word + 6, 13), MAX_WIDTH)

    def _heading(self, name: str, one: Column) -> Any:
        style = "text heading" if one.kind == "text" else "number heading"
        if one.meaning:
            self.meanings.setdefault(one.label, one.meaning)
        # Only a plain label goes into a format's code. Others come from a user's own name, which is readable as it is.
        if name == one.label or not PLAIN_LABEL.fullmatch(one.label):
            return self._format(style)
        self.names[one.label] = name
        return self._format(style, f'General;-General;General;"{one.label}"')

    def _format(self, style: str, numbers: str = "General") -> Any:
        if (style, numbers) not in self.formats:
            self.formats[style, numbers] = self.book.add_format(STYLES[style] | {"num_format": numbers})
        return self.formats[style, numbers]


def _write(page: Any, row: int, place: int, cell: Any, style: Any) -> None:
    if cell is None:
        page.write_blank(row, place, None, style)
    elif isinstance(cell, bool):
        page.write_boolean(row, place, cell, style)
    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup.
        page.write_rich_string(row, place, cell[0], style, cell[1:], style)
    elif isinstance(cell, str):
        page.write_string(row, place, cell, style)
    elif math.isinf(cell):
        page.write_string(row, place, "infinite" if cell > 0 else "minus infinite", style)
    else:
        page.write_number(row, place, cell, style)
