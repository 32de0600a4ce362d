"""Which of a study's results its report reads."""

from collections.abc import Iterable
from pathlib import Path

from turnout.runner.modules import PACKAGE

LONG_TABLES = ("trains", "routes", "portfolios", "random_portfolios", "polynomials", "station_frontier")
EMBEDDED = ("backtest", "causes", "flow", "improvement", "net_benefit", "schedule", "plan_tornado", "gain_intervals")
"""The figures that the page embeds, by the start of their names. It draws the map and the frontier itself."""


def tables(results: Iterable[str], folder: str) -> list[Path]:
    """The study's own in that folder, but for those that are too long to show."""
    files = (file for file in map(Path, results) if file.parent == Path(folder, "tables"))
    return [file for file in files if file.stem not in LONG_TABLES]


def pictures(results: Iterable[str]) -> list[Path]:
    """The figures to embed."""
    return [file for file in map(Path, results) if file.suffix == ".svg" and file.stem.startswith(EMBEDDED)]


def captions(results: Iterable[str], folder: Path) -> dict[str, str]:
    """Those of the pictures, as plain text."""
    files = (folder / f"{picture.stem}.rst" for picture in pictures(results))
    return {file.stem: file.read_text("utf-8").replace("``", "").strip() for file in files}


def assets() -> list[Path]:
    """The page's template, style and scripts."""
    return sorted(PACKAGE.glob("report/page/assets/[!.]*"))
