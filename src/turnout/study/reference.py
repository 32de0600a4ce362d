"""Writes the table of a study's keys from the schema: `python -m turnout.study.reference docs/reference/study.md`."""

import ast
import inspect
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from turnout.study.loading import keys_of, section_in
from turnout.study.schema import Study

MARK = "<!-- The rest is made from the schema: python -m turnout.study.reference docs/reference/study.md -->"


def with_reference(page: str) -> str:
    """The page with all after the mark made anew. The keys of `operation` have a page of their own."""
    lines = []
    for name, field in Study.model_fields.items():
        if (section := section_in(field.annotation)) and name != "operation":
            rows = _rows(section, "NAME." if get_origin(field.annotation) is dict else "")
            lines += ["", f"## {name}", "", "| Key | Default | Meaning |", "|---|---|---|", *rows]
    return "\n".join([page.partition(MARK)[0] + MARK, *lines, ""])


def _rows(section: type[BaseModel], prefix: str) -> Iterator[str]:
    meanings = _docstrings(section)
    meanings |= {field.alias: meanings[name] for name, field in section.model_fields.items() if field.alias}
    for name, field in keys_of(section).items():
        if name not in meanings:
            raise ValueError(f"The key {prefix}{name} has no docstring.")
        yield f"| `{prefix}{name}` | {_default(field)} | {' '.join(meanings[name].split())} |"
        if (inner := section_in(field.annotation)) and not issubclass(section, inner):
            step = "[]." if get_origin(field.annotation) is list else ".NAME[]." if name == "terminals" else "."
            step = ".NAME." if name in ("action_types", "classes") else step
            yield from _rows(inner, prefix + name + step)


def _docstrings(section: type[BaseModel]) -> dict[str, str]:
    """The string under each key in the source. Pydantic could read these, but would do so at the start of every job."""
    found = {}
    for own in reversed([kind for kind in section.__mro__ if kind.__module__.startswith("turnout.")]):
        [definition] = ast.parse(inspect.getsource(own)).body
        assert isinstance(definition, ast.ClassDef)
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(meaning))):
                    found[name] = meaning
    return found


def _default(field: FieldInfo) -> str:
    default = field.default
    if field.is_required():
        return "required"
    if isinstance(default, list):
        return ", ".join(f"`{one}`" for one in default)
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    if isinstance(default, int | float):
        return f"{default:g}" if default < 10_000 else f"{default:,}".replace(",", " ")
    return f"`{default}`" if default and isinstance(default, str) else ""


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(with_reference(file.read_text("utf-8")), "utf-8")
