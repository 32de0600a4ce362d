"""Finds a component by any of its names."""

import re
import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import msgspec

from turnout.errors import TurnoutError
from turnout.report.component_sheets.sheet import FILE, ComponentSheet, unpacked

MOST_SUGGESTED = 6


def stored_sheet(folder: Path, typed: str) -> ComponentSheet:
    """From a study's results."""
    file = folder / FILE
    if not file.is_file():
        raise TurnoutError(f"{folder}: {_why_no_sheets(folder)}")
    try:
        sheets = {sheet.name: sheet for sheet in unpacked(file.read_bytes())}
    except (OSError, EOFError, zlib.error, msgspec.DecodeError) as error:
        raise TurnoutError(f"{file}: cannot be read ({error}). Delete it, and run the study again.") from None
    return sheets[meant(typed, {name: sheet.other_names for name, sheet in sheets.items()})]


def _why_no_sheets(folder: Path) -> str:
    if (folder / "tables").is_dir():
        return "these results have no sheets. They are unfinished, or from an earlier release: run the study again."
    inside = sorted(file.parent for file in folder.glob(f"*/{FILE}"))
    return "no results of a study are here." + (f' Did you mean "{inside[0]}"?' if inside else "")


def meant(typed: str, other_names: Mapping[str, Sequence[str]]) -> str:
    """The component that has this name, or else the only one that has it but for case, accents and punctuation."""
    if typed in other_names:
        return typed
    if not other_names:
        raise TurnoutError(f'No component "{typed}": the study has none.')
    named = [(name, component) for component, others in other_names.items() for name in (component, *others)]
    for form in (str, str.casefold, _words):
        wanted = form(typed)
        found = list(dict.fromkeys(component for name, component in named if wanted and form(name) == wanted))
        if len(found) == 1:
            return found[0]
        if found:
            raise TurnoutError(f'"{typed}" names several components. Did you mean {_either(found)}?')
    near = _near(typed, [name for name, _ in named])
    hint = f"Did you mean {_either(near)}?" if near else f"The names are like {_either(list(other_names)[:3])}."
    raise TurnoutError(f'No component "{typed}". {hint}')


def _words(name: str) -> tuple[str, ...]:
    """ "Köln Hbf W012" has koln, hbf, w and 12."""
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(sign))
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain))


def _near(typed: str, names: Sequence[str]) -> list[str]:
    """Those that hold all the typed words, the shortest first; or else those that are spelled most alike."""
    words = set(_words(typed))
    holding = sorted((name for name in names if words and words.issubset(_words(name))), key=len)
    by_spelling = {" ".join(_words(name)): name for name in names}
    alike = () if holding else get_close_matches(" ".join(_words(typed)), by_spelling, MOST_SUGGESTED // 2, 0.5)
    return holding or [by_spelling[spelling] for spelling in alike]


def _either(names: Sequence[str]) -> str:
    shown = [f'"{name}"' for name in names[:MOST_SUGGESTED]]
    if len(names) > len(shown):
        shown.append(f"one of {len(names) - len(shown):,} more")
    return f"{', '.join(shown[:-1])} or {shown[-1]}" if len(shown) > 1 else shown[0]
