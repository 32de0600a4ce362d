"""Writes the table of a study's keys from the schema: `python -m turnout.study.reference docs/study.md`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from turnout.study.loading import section_in
from turnout.study.schema import Study

MARK = "<!-- The rest is made from the schema: python -m turnout.study.reference docs/study.md -->"


def with_reference(page: str) -> str:
    """The page with all after the mark made anew. The keys of `operation` have a page of their own."""
    lines = []
    for name, field in Study.model_fields.items():
        if (section := section_in(field.annotation)) and name != "operation":
            lines += ["", f"## {name}", "", "| Key | Default | Meaning |", "|---|---|---|", *_rows(section, "")]
    return "\n".join([page.partition(MARK)[0] + MARK, *lines, ""])


def _rows(section: type[BaseModel], prefix: str) -> Iterator[str]:
    for name, field in section.model_fields.items():
        if not field.description:
            raise ValueError(f"The key {prefix}{name} has no docstring.")
        yield f"| `{prefix}{name}` | {_default(field)} | {' '.join(field.description.split())} |"
        if (inner := section_in(field.annotation)) and not issubclass(section, inner):
            step = "[]." if get_origin(field.annotation) is list else ".NAME[]." if name == "terminals" else "."
            yield from _rows(inner, prefix + name + step)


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
