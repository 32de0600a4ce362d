"""What a table says of years: when a component was put in, how it ages, and how long an action lasts."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from enum import StrEnum

from turnout import text
from turnout.inputs.tables import Row
from turnout.study.programme import checked_year

_DATE = re.compile(r"(\d{4})[-/]\d\d?(?:[-/]\d\d?)?|\d\d?[./-] ?(?:\d\d?[./-] ?)?(\d{4})")


class OverYears(StrEnum):
    """A number that only a programme uses; records use the first two as well, and `exposure` is theirs alone."""

    INSTALLED = "installed"
    AGEING = "ageing"
    FREQUENCY_WHEN_NEW = "frequency_when_new"
    REPAIR_COST = "repair_cost"
    RENEW_BY = "renew_by"
    LIFE = "life"
    UPKEEP = "upkeep"
    RENEWS = "renews"
    EXPOSURE = "exposure"


OF_AGES = (OverYears.INSTALLED, OverYears.AGEING)
OF_ACTIONS = (OverYears.LIFE, OverYears.UPKEEP, OverYears.RENEWS)
OF_COMPONENTS = tuple(one for one in OverYears if one not in (OverYears.RENEWS, OverYears.EXPOSURE))
"""`life` and `upkeep` are those of the default action."""


def year_in(row: Row, column: str) -> float | None:
    """A cell with a year or a date. The fraction is the part of the year that had passed, where the day is clear."""
    cell = row.text(column)
    if cell.casefold() in ("", "none"):
        return None
    dated = _DATE.match(cell)
    if not dated and not re.fullmatch(r"\d+([.,]0+)?", cell):
        raise row.error(f'{row.heading(column)} is "{cell}", but must be a year such as 1998, a date, or empty.')
    try:
        year = checked_year(int(dated[1] or dated[2] if dated else re.split("[.,]", cell)[0]))
    except ValueError as error:
        raise row.error(f"under {row.heading(column)}, {error}, or leave the cell empty.") from None
    with suppress(ValueError):
        return year + (text.day(dated[0] if dated else "") - date(year, 1, 1)).days / 366
    return year


def _life(row: Row, column: str) -> float:
    life = row.required(column)
    if life < 1 or life % 1:
        raise row.error(f"{row.heading(column)} is {life:g}, but must be a whole number of years, at least 1.")
    return life


PARSERS: dict[OverYears, Callable[[Row, str], float | None]] = {
    OverYears.INSTALLED: year_in,
    OverYears.AGEING: Row.probability,
    OverYears.FREQUENCY_WHEN_NEW: Row.number,
    OverYears.REPAIR_COST: Row.number,
    OverYears.RENEW_BY: year_in,
    OverYears.LIFE: _life,
    OverYears.UPKEEP: Row.number,
    OverYears.EXPOSURE: Row.number,
    OverYears.RENEWS: lambda row, column: 1.0 if row.flag(column) else None,
}
