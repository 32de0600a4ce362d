"""What a sheet is made of, how it is kept, and its form as text. It imports little, so that a look-up is quick."""

import gzip
import textwrap
from collections.abc import Iterator, Sequence

import msgspec

FILE = "sheets.json.gz"
"""All sheets of a study, beside its report."""
WIDTH = 110


class Part(msgspec.Struct, frozen=True, omit_defaults=True):
    """Some sentences under a heading, and perhaps a table."""

    title: str
    lines: list[str]
    header: list[str] = []
    rows: list[list[str]] = []
    numeric: list[int] = []
    """The columns that hold numbers."""


class ComponentSheet(msgspec.Struct, frozen=True):
    """All that a study has to say of one component, in words."""

    name: str
    other_names: list[str]
    """The owner's, and the map's id."""
    about: str
    """What and where it is."""
    parts: list[Part]

    def text(self) -> str:
        """For a console."""
        lines = [self.name, *_wrapped(self.about, "")]
        for part in self.parts:
            lines += ["", part.title, *(line for text in part.lines for line in _wrapped(text, "  ")), *_table(part)]
        return "\n".join(lines).replace("\u00a0", " ")


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def _table(part: Part) -> Iterator[str]:
    rows = [part.header, *part.rows] if part.rows else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(widths[at]) if at in part.numeric else cell.ljust(widths[at]) for at, cell in enumerate(row)
        )
        yield f"    {'  '.join(cells)}".rstrip()


def packed(sheets: Sequence[ComponentSheet]) -> bytes:
    """As JSON in gzip, which browsers unpack by themselves. Equal sheets give equal bytes."""
    return gzip.compress(msgspec.json.encode(sheets), compresslevel=6, mtime=0)


def unpacked(content: bytes) -> list[ComponentSheet]:
    return msgspec.json.decode(gzip.decompress(content), type=list[ComponentSheet])
