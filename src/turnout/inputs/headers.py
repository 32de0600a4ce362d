"""Which of Turnout's columns the headings of a user's table mean, and in what units."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from turnout import text
from turnout.errors import TurnoutError, caveat, listing, suggestion
from turnout.inputs import units
from turnout.inputs.cells import Line
from turnout.study.fields import Column

# These hold names, so a cell such as 1.10 in them is no evidence of the file's decimal mark.
NAME_COLUMNS = {
    *("node", "link", "from", "to", "station", "component", "action"),
    *("service", "route", "origin", "destination", "needs", "class"),
}
_WORD_COLUMNS = {*NAME_COLUMNS, "via", "status", "directed", "road"}
# Near misses of these are not refused, since ordinary words such as "defect" and "visa" are among them.
_SHORT_COLUMNS = {"effect", "via"}
_SHORT_HEADINGS = {"lon": "longitude", "lng": "longitude", "long": "longitude", "lat": "latitude"}

log = logging.getLogger(__name__)


def under_known_names(
    source: str, mapped: Mapping[str, Column], required: Sequence[str], optional: Sequence[str] | None
) -> dict[str, Column]:
    """The study's `columns`, each under its name as Turnout spells it."""
    known = {text.column_key(name): name for name in (*required, *(optional or ()))}
    for name in mapped:
        if optional is not None and text.column_key(name) not in known:
            is_reversed = text.column_key(mapped[name].heading[0]) in known
            hint = " Turnout's name comes first, and then your heading." if is_reversed else suggestion(name, known)
            raise TurnoutError(
                f'{source}: the study names "{name}" under `columns`, but this table takes '
                f"{', '.join(known.values())}.{hint}"
            )
    return {known.get(text.column_key(name), name): column for name, column in mapped.items()}


def no_header(source: str, nearest: list[str], needed: Sequence[str], is_mapped: bool) -> TurnoutError:
    keys, wanted = [text.column_key(name) for name in nearest], [text.column_key(name) for name in needed]
    missing = next(name for name, key in zip(needed, wanted, strict=True) if key not in keys)
    shown = nearest if is_mapped else keys
    found = f" The nearest header has {listing(filter(None, shown), 12)}." if any(keys) else " The file is empty."
    spare = [name for name, key in zip(shown, keys, strict=True) if key not in wanted]
    hint = suggestion(missing, spare).replace("Did you mean", "Is that")
    if any(keys) and not is_mapped:
        hint += f" To keep your headings, give the table as {{file: ..., columns: {{{missing}: YOUR HEADING}}}}."
    return TurnoutError(f'{source}: no column "{missing}"; the table needs {", ".join(needed)}.{found}{hint}')


def likeness(header: list[str], needed: Sequence[str]) -> tuple[int, int]:
    keys = [text.column_key(name) for name in header]
    return sum(text.column_key(column) in keys for column in needed), sum(map(bool, header))


def keys_and_units(
    header: list[str], mapped: Mapping[str, Column], required: Sequence[str], optional: Sequence[str] | None
) -> tuple[list[str], dict[int, str]]:
    """The key of each heading, and by position the units. A column's own name comes before one with a unit."""
    keys = [text.column_key(name) for name in header]
    known = {text.column_key(name) for name in (*required, *(optional or ()))}
    named = known | {text.column_key(one) for column in mapped.values() for one in column.heading}
    absent = known - {*keys, *map(text.column_key, mapped), *_WORD_COLUMNS}
    short = {word: key for word, key in _SHORT_HEADINGS.items() if key in absent}
    unit_at = {}
    for position, key in enumerate(keys):
        if key in named or not absent:
            continue
        if found := (key, "") if key in short else units.split(header[position], {*absent, *short}):
            keys[position], unit_at[position] = short.get(found[0], found[0]), found[1]
    return keys, unit_at


def row_of_units(lines: Sequence[Line], positions: Mapping[str, list[int]], required: Sequence[str]) -> dict[int, str]:
    """The units by position, if the first of these lines holds some and nothing else."""
    cells = dict(enumerate(map(str, lines[0][1]))) if lines else {}
    written = {at: cells.get(at, "") for places in positions.values() for at in places}
    of_words = {at for column, places in positions.items() if column in _WORD_COLUMNS for at in places}
    names = [written[at] for at in of_words]
    # If the table needs names, a row without any cannot be data. So any word in it is a unit, in whatever language.
    needs_names = bool(set(required) & NAME_COLUMNS)
    if not all(map(units.names_nothing, names)) and not (len(names) > 1 and len(set(names)) == 1):
        return {}
    found = {}
    for at, cell in written.items():
        if at not in of_words and (unit := units.unit_in(cell) or (needs_names and units.free_unit_in(cell))):
            found[at] = unit
        elif at not in of_words and not units.says_nothing(cell):
            return {}
    return found if needs_names or len(found) > 1 else {}


def columns_in_percent(
    path: Path,
    header: list[str],
    unit_at: Mapping[int, str],
    positions: Mapping[str, list[int]],
    mapped: Mapping[str, Column],
) -> set[str]:
    """Checks each column's unit, and returns those in per cent. Where the study converts a column, that holds."""
    in_percent = set()
    for column, (at, *_) in positions.items():
        unit, mapping = unit_at.get(at, ""), mapped.get(column)
        if mapping and (mapping.converts or column in _WORD_COLUMNS):
            continue
        if mapping and not units.is_percent(unit):  # Other units may be in the owner's language.
            unit = "%" if header[at].rstrip(")] ").endswith("%") else ""
        if unit:
            units.check(path, header[at], column, unit)
        if units.is_percent(unit):
            in_percent.add(column)
    return in_percent


def refuse_unused(source: str, header: list[str], positions: Mapping[str, list[int]], optional: Sequence[str]) -> None:
    used = {at for places in positions.values() for at in places}
    if unused := [f'"{name}"' for at, name in enumerate(header) if name and at not in used]:
        raise TurnoutError(
            f"{source}: the table would change nothing, since none of {listing(unused, 12)} is a column that it takes: "
            f"{', '.join(dict.fromkeys(optional))}. "
            "To keep your headings, give the table as {file: ..., columns: {cost: YOUR HEADING}}."
        )


def column_positions(
    path: Path,
    header: list[str],
    keys: list[str],
    mapped: Mapping[str, Column],
    required: Sequence[str],
    optional: Sequence[str] | None,
    commonplace: Collection[str],
) -> dict[str, list[int]]:
    """Where each column stands: under the headings that the study gives it, or else under its own name."""
    positions = {name: [keys.index(text.column_key(one)) for one in given.heading] for name, given in mapped.items()}
    taken = {position for places in positions.values() for position in places}
    known = {text.column_key(name): name for name in (*required, *(optional or ())) if name not in mapped}
    counts = Counter(keys)
    absent = [key for key in known if key not in counts and known[key] not in commonplace]
    unused = []
    for position, (name, key) in enumerate(zip(header, keys, strict=True)):
        if not name:
            continue
        column = known.get(key, name if optional is None and name not in mapped else None)
        if (column or position in taken) and counts[key] > 1:
            twins = dict.fromkeys(f'"{one}"' for one, its_key in zip(header, keys, strict=True) if its_key == key)
            forms = f", as {' and '.join(twins)}" if len(twins) > 1 else ""
            raise TurnoutError(f'{path}: the column "{column or name}" is given twice{forms}.')
        if position in taken and column not in required:
            continue
        if column:
            positions[column] = [position]
        elif mapped:  # The study has said which columns it means, so the others are no slips of the pen.
            unused.append(f'"{name}"')
        else:
            _refuse_near_miss(path, name, {key: known[key] for key in absent if key not in _SHORT_COLUMNS})
            words, of_numbers = re.sub(r"\W+", "_", f"_{key}_"), set(absent) - {*_WORD_COLUMNS, "x", "y"}
            meant = [known[one] for one in absent if one in of_numbers and _holds(words, one)]
            if meant := meant or get_close_matches(key, _SHORT_COLUMNS.intersection(absent), cutoff=0.8):
                caveat(log, f'{path.name}: the column "{name}" is not used. If it is the {meant[0]}, call it so.')
            else:
                log.warning('%s: the column "%s" is not used.', path.name, name)
    if unused:
        log.warning("%s: these columns are not used: %s.", path.name, listing(unused, 20))
    return positions


def _holds(words: str, column: str) -> bool:
    """Whether a heading such as `_costs_eur_` holds the column's name, or nearly that before a unit."""
    length = column.count("_") + 1
    start = "_".join(words.strip("_").split("_")[:length])
    return f"_{column}_" in words or bool(get_close_matches(start, [column], cutoff=0.85))


def _refuse_near_miss(path: Path, heading: str, absent: Mapping[str, str]) -> None:
    key = text.column_key(heading)
    if (bare := re.split(r"_*\W", key)[0]) in absent:
        raise TurnoutError(f'{path}: unknown column "{heading}". Write "{absent[bare]}", and any unit in brackets.')
    if meant := get_close_matches(key, absent, n=1, cutoff=0.8):
        raise TurnoutError(f'{path}: unknown column "{heading}". Did you mean "{absent[meant[0]]}"?')
