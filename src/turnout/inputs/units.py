"""Units in a table's headings, or in a row under them, and what each does to its column's numbers.

A per cent sign has one meaning, and is applied. Money, volumes and lengths have no fixed unit in Turnout, so they stand
as they are. A column that has a fixed unit is refused in any other.
"""

import logging
import re
from collections.abc import Collection
from pathlib import Path

from turnout import text
from turnout.errors import TurnoutError, caveat

_MONEY = (
    r"(?:[€$£¥]|e|euros?|euroa|eur|usd|gbp|chf|sek|nok|dkk|kr|pln|czk|huf|cad|aud|nzd|jpy|cny|inr|dollars?|pounds?)"
)
_MULTIPLE = r"(?:thousands?|millions?|billions?|tsd\.?|mio\.?|milj\.?|mn|bn|(?:x ?)?1[ ,.']?000(?:[ ,.']?000)?|'?000s?)"
_SCALED = re.compile(
    rf"(?:^|[ ,])(?:[kmt] ?{_MONEY}|{_MONEY} ?[km]|{_MONEY}?{_MULTIPLE}{_MONEY}?|km|mi|miles|ft)(?:$|[ /])"
)
_PERCENT = r"%|per ?cent|pct"
_HOURS, _DAYS, _YEARS = r"h|hrs?|hours?", r"d|days?", r"a|y|yrs?|years?|annum"
_TIME = rf"(?:{_HOURS}|{_DAYS}|{_YEARS}|s|sec|seconds?|min|minutes?|weeks?|months?)"
_DEGREES = r"°|deg|degrees?|wgs ?84"
_COUNTED = r"(?:trains|trips|passengers|pax|vehicles|veh|cars|tonnes|tons|t|units|pcs|kpl|m3|m³|l|mw|kw|mwh)"
_UNIT = re.compile(
    rf"{_PERCENT}|‰|{_DEGREES}|(?:{_MULTIPLE} ?|[kmt] ?)?{_MONEY}(?: ?[km]| ?{_MULTIPLE})?|{_MULTIPLE}"
    rf"|{_TIME}|{_COUNTED}|m|km|mi|ft|metres|meters|miles|(?!n/a)[\w€$£¥³]* ?(?:/|per | a ) ?{_TIME}"
)
_PLAIN_NUMBER = r"-|–|1|0 ?(?:-|–|\.\.+|to) ?1|fraction|share|probability"
_KINDS_OF_NAME = r"n/a|text|string|names?|codes?|id|stations?|nodes?|zones?|places?|from|to|origin|destination"
_FIXED_UNITS = {
    r"(.*_)?(probability|effect|share)": ("parts of 1, or per cent", _PLAIN_NUMBER),
    r".*_hours": ("hours", _HOURS),
    r".*_days": ("days", _DAYS),
    r".*_years": ("years", _YEARS),
    r"failure_frequency": ("failures a year", rf"\w* ?(?:/|per | a ) ?(?:{_YEARS})|p\.? ?a\.?"),
    r"longitude|latitude": ("degrees", rf"(?:decimal )?(?:{_DEGREES}) ?[en]?"),
}
"""For the columns that match, their unit and its spellings."""
_PERIODS = {
    "hour": rf"(?:/|\b(?:per|an|each|pro) ) ?(?:{_HOURS}|stunde)\b|\bhourly\b",
    "day": rf"(?:/|\b(?:per|a|each|pro) ) ?(?:{_DAYS}|(?:week|work|working )day|tag|vrk)\b|\bdaily\b",
    "week": r"(?:/|\b(?:per|a|each|pro) ) ?(?:week|wk|woche|vko)\b|\bweekly\b",
    "month": r"(?:/|\b(?:per|a|each|pro) ) ?(?:month|monat|kk)\b|\bmonthly\b",
}
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")

log = logging.getLogger(__name__)


def split(heading: str, columns: Collection[str]) -> tuple[str, str] | None:
    """The key of the column and the unit, if the heading is one of `columns` with a unit: "Cost EUR", "Cost (k€)"."""
    written = text.clean(heading)
    for sign in reversed(list(re.finditer(r"[\W_]", written))):
        if (key := text.column_key(written[: sign.start()])) in columns:
            rest = written[sign.start() :].lstrip(" _,:-")
            # In "MTBF (hours)", the unit is part of the column's name.
            if unit := unit_in(rest) or unit_in(rest.lstrip("/ ")):
                return key, unit
    whole = text.column_key(re.sub(r"[\W_]+", " ", written))
    return (whole, "") if whole in columns and _BRACKETED.search(written) else None


def unit_in(written: str) -> str:
    """The unit that this text is, or nothing. In brackets, any text is taken for one."""
    if bracketed := _BRACKETED.fullmatch(written):
        return bracketed[1].strip()
    unit = re.sub(r"^in ", "", written.replace("_", " "), flags=re.IGNORECASE)
    return unit if _UNIT.fullmatch(unit.casefold()) else ""


def says_nothing(written: str) -> bool:
    """What a row of units has under a column without one."""
    return bool(re.fullmatch(rf"|{_PLAIN_NUMBER}|units?:?|[(\[].*[)\]]", written.casefold())) and written != "1"


def names_nothing(written: str) -> bool:
    """What a row of units has under a column of names: nothing, or the kind of name, such as "station code"."""
    return says_nothing(written) or bool(re.fullmatch(rf"(?:(?:{_KINDS_OF_NAME})[ _]?)+", written.casefold()))


def free_unit_in(written: str) -> str:
    """Any words that may be a unit, such as "Züge/Jahr" or "1000 t". A number or a missing one is none."""
    is_unit = re.fullmatch(r"(?:1 ?/ ?|1[ ,.]?000 ?)?[^\W\d][^\d]*", written) and not names_nothing(written)
    return written if is_unit and written.casefold() != "none" else ""


def is_percent(unit: str) -> bool:
    """Also as in "in %"."""
    return bool(re.fullmatch(rf"(?:in )?(?:{_PERCENT})", unit.casefold()))


def short_period(heading: str) -> str | None:
    """The time for which a heading such as "Trains per day" counts, if that is less than a year."""
    words = heading.casefold().replace("_", " ")
    return next((period for period, spellings in _PERIODS.items() if re.search(spellings, words)), None)


def check(path: Path, heading: str, column: str, unit: str) -> None:
    """Says how a column with a unit is read, or refuses it."""
    remedy = f'{{file: ..., columns: {{{column}: {{heading: "{heading}", times: FACTOR}}}}}}'
    fixed = next((fixed_unit for pattern, fixed_unit in _FIXED_UNITS.items() if re.fullmatch(pattern, column)), None)
    said = f'{path.name}: the column "{heading}" is read as {column}, in {unit}'
    if is_percent(unit) and (fixed is None or fixed[1] == _PLAIN_NUMBER):
        log.warning("%s: 2 means 0.02.", said)
    elif fixed and not re.fullmatch(rf"(?:in )?(?:{fixed[1]}|-)", unit.casefold()):
        raise TurnoutError(
            f'{path}: the column "{heading}" is in "{unit}", but {column} is in {fixed[0]}. '
            f"Leave the unit out if it is that, or convert it by giving the table as {remedy}."
        )
    elif not fixed and _SCALED.search(unit.casefold()):
        caveat(log, f"{said}, and is not converted. The study's other amounts of it must be in {unit} too.")
    elif not fixed:
        log.warning("%s. The study's other amounts of it must be in that unit too.", said)
