"""The library modules that a script depends on. As inputs of its rule, they make an edit rerun that rule."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# Parsing every module would take a third of a second at each start, and ruff keeps imports in these forms.
_IMPORT = re.compile(r"^ *(?:from (turnout[\w.]*) import (\([^)]*\)|.*)|import (turnout[\w.]*))", re.MULTILINE)


def imported_by(script: Path, references: Iterable[str] = ()) -> list[Path]:
    """Directly or through other modules. `references` are what it loads by name, such as "stages.flow:flows"."""
    found = {file for one in references for file in _files_run_by(f"turnout.{one.partition(':')[0]}")}
    waiting = [script, *found]
    while waiting:
        new = _imports(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)


@cache
def _imports(file: Path) -> frozenset[Path]:
    names = []
    for package, members, module in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [module] if module else [package, *(f"{package}.{member}" for member in re.findall(r"\w+", members))]
    return frozenset(file for name in names for file in _files_run_by(name))


@cache
def _files_run_by(name: str) -> list[Path]:
    """Importing a module also runs the `__init__.py` of each package above it.

    That of `turnout` itself is left out: it names the whole API, but loads none of it for a job.
    """
    parts = name.split(".")[1:]
    packages = [PACKAGE.joinpath(*parts[: depth + 1], "__init__.py") for depth in range(len(parts))]
    return [file for file in (*packages, PACKAGE.joinpath(*parts).with_suffix(".py")) if file.is_file()]
