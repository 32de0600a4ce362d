"""The plan and the main tables for spreadsheet programs, which must not take a name for a formula or a number."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from turnout.report.results import Results

MAIN_TABLES = (
    *("programme", "programme_summary", "programme_years", "programme_budgets", "programme_deadlines"),
    *("plan", "plan_summary", "frontier", "importance", "services", "legs", "sensitivity", "own_portfolio"),
    "options",
    *("conditions", "supports", "diversions", "class_delays", "station_delays", "component_delays"),
    *("usual_routes", "switch_traffic"),
    *("failure_estimates", "class_estimates", "backtest", "repair_fit"),
    *("gain_intervals", "plan_stability", "end_to_end", "flow_thresholds", "flow_curve", "improvement"),
    *("comparison", "comparison_plans", "comparison_services", "comparison_inputs", "removals"),
    *("schedule_risk", "schedule_importance", "schedule_milestone_importance", "schedule_activities"),
)
LONGEST_CELL = 32_767  # Excel's limit, in UTF-16 units.

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would change on opening a CSV file. A plain whole number looks the same afterwards.
CHANGED = re.compile(
    rf"\s*[=+\-@'].*|true|false|{_MONTH}[ ./-]*\d+|\d+[ ./-]*{_MONTH}"
    r"|(?!(0|[1-9]\d{0,10})$)[$€(.]*\d[\d.,:/%e+ )€-]*",
    re.IGNORECASE | re.DOTALL,
)

Sheet = list[list[Any]]
"""The header, then the rows."""


def sheets_of(results: Results) -> dict[str, Sheet]:
    """Those of the `MAIN_TABLES` that the study has, by name."""
    return {name: list(_rows(name, results.tables[name])) for name in MAIN_TABLES if name in results.tables}


def _rows(name: str, table: pd.DataFrame) -> Iterator[list[Any]]:
    yield list(table.columns)
    for row in zip(*(table[column].tolist() for column in table.columns), strict=True):
        yield [_cell(name, value) for value in row]


def _cell(table: str, value: Any) -> Any:
    if isinstance(value, np.ndarray | list):
        value = "; ".join(map(str, value))
    if isinstance(value, str) and len(units := value.encode("utf-16-le")) > 2 * LONGEST_CELL:
        rest = f"… Too long for a cell: see tables/{table}.parquet"
        return units[: 2 * (LONGEST_CELL - len(rest))].decode("utf-16-le", "ignore") + rest
    return None if pd.isna(value) else value


def csv_text(sheet: Sheet) -> str:
    """With the byte-order mark by which Excel knows UTF-8, and an apostrophe before each name that it would change."""
    text = io.StringIO()
    rows = (
        [f"'{cell}" if isinstance(cell, str) and CHANGED.fullmatch(cell) else cell for cell in row] for row in sheet
    )
    # Quoted, a name stays in its cell even where the program splits lines at semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return f"\ufeff{text.getvalue()}"
