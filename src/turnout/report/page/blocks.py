"""What the sections of the page are made of."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from turnout.assets.components import REINFORCE
from turnout.report.columns import Column, column
from turnout.report.results import Picture, Results
from turnout.report.words import joined

MOST_ROWS = 12_000
DIGITS = 9


@dataclass(frozen=True)
class Table:
    """Rows that the page's script shows. `source` is the result table that they come from."""

    title: str
    source: str
    columns: list[Column]
    rows: list[list[Any]]
    note: str = ""
    folded: bool = False
    """Closed until the reader opens it."""


@dataclass(frozen=True)
class Figure:
    """A picture, and the result tables that it shows."""

    picture: Picture
    sources: Sequence[str]


@dataclass(frozen=True)
class Points:
    """A list with bullets."""

    items: list[str]


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


Block = str | Heading | Points | Table | Figure


@dataclass(frozen=True)
class Section:
    """A part of the page, which is left out if it has no blocks. `key` is its anchor."""

    key: str
    title: str
    blocks: list[Block]


def table(
    results: Results,
    title: str,
    source: str,
    keys: str | Sequence[str],
    data: pd.DataFrame | None = None,
    folded: bool = False,
    **labels: str,
) -> list[Block]:
    """Columns of a result table, or of `data` taken from it, but for those undefined throughout; nothing if no rows."""
    data = results.tables.get(source) if data is None else data
    if data is None or data.empty:
        return []
    wanted = keys.split() if isinstance(keys, str) else keys
    if "component" in wanted and "component" in data and results.aliases:
        data = data.assign(alias=data.component.map(results.aliases))
        wanted = [one for key in wanted if key != "alias" for one in ([key, "alias"] if key == "component" else [key])]
    if "components" in wanted and "actions" in data:
        data = data.assign(components=list(map(_with_actions, data.components, data.actions)))
    idle = {"station": not results.has_stations, "note": "note" in data and not data["note"].any()}
    shown = [key for key in wanted if key in data and not idle.get(key) and data[key].notna().any()]
    rows = zip(*([plain(value) for value in data[key][:MOST_ROWS].tolist()] for key in shown), strict=True)
    note = f"Only the first {MOST_ROWS:,} of {len(data):,} rows are in this report." if len(data) > MOST_ROWS else ""
    columns = [column(results, key, labels.get(key, "")) for key in shown]
    return [Table(title, source, columns, list(map(list, rows)), note, folded)]


def _with_actions(components: Sequence[str], actions: Sequence[str]) -> list[str]:
    """Two portfolios may differ in nothing but an action."""
    pairs = zip(components, actions, strict=True)
    return [name if action == REINFORCE else f"{name} ({action})" for name, action in pairs]


def figure(results: Results, name: str, *sources: str) -> list[Block]:
    """A figure of the workflow, with the tables that it shows; nothing if the study has no such figure."""
    return [Figure(picture, sources or (name,)) for picture in results.pictures if picture.name == name]


def plain(value: Any) -> Any:
    """A cell for JSON, which has no infinity. Rounding to `DIGITS` halves the page's size."""
    if isinstance(value, np.ndarray | list):
        return joined([f"{name} × {count}" if count > 1 else name for name, count in Counter(value).items()], 30)
    if pd.isna(value):
        return None
    if isinstance(value, float):
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return value if abs(value) > 1e6 or 0.9999 < value < 1.0001 else float(f"{value:.{DIGITS}g}")
    return value
