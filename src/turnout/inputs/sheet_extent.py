"""How far a worksheet reaches, from its XML.

calamine holds the whole rectangle up to the last row and column that have a value. One stray note far from the table
would make that huge, so such a sheet is read without its empty rows and columns, which are then put back.
"""

import re
from collections.abc import Iterator
from typing import Any

LEAST_SPARSE_CELLS = 1_000_000  # Cells in the rectangle. A smaller one is not worth packing.


class Extent:
    """The rows and columns that hold a value. `prefix` is that of the sheet's tags."""

    def __init__(self, xml: bytes, prefix: bytes) -> None:
        tag = re.escape(prefix)
        self._filled = re.compile(rb"""(<%bc\s(?:[^>]*?\s)??r=["'])([A-Za-z]+)(\d+)(?=[^>]*(?<!/)>(?!</))""" % tag)
        letters, numbers = set(), set()
        for match in self._filled.finditer(xml):
            letters.add(match[2])
            numbers.add(match[3])
        self.rows, self.columns = sorted(set(map(int, numbers))), sorted(set(map(column_number, letters)))
        self.height, self.width = (self.rows[-1], self.columns[-1]) if letters else _without_addresses(xml, tag)
        whole, used = self.height * self.width, len(self.rows) * len(self.columns)
        self.is_sparse = bool(letters) and whole > max(LEAST_SPARSE_CELLS, 2 * used)
        self.cells = used if self.is_sparse else whole
        """How many calamine will hold."""

    def packed(self, xml: bytes) -> bytes:
        """The sheet to hand to calamine: the same object, unless it is sparse."""
        if not self.is_sparse:
            return xml
        row = {number: place for place, number in enumerate(self.rows, 1)}
        column = {number: column_letters(place) for place, number in enumerate(self.columns, 1)}
        return self._filled.sub(lambda at: b"%b%b%d" % (at[1], column[column_number(at[2])], row[int(at[3])]), xml)

    def unpacked(self, rows: list[list[Any]]) -> Iterator[list[Any]]:
        """The rows of the packed sheet, each in its own place and as far as its last value."""
        if not self.is_sparse:
            yield from rows
            return
        packed = dict(zip(self.rows, rows, strict=False))
        for number in range(1, self.height + 1):
            values = {at: value for at, value in zip(self.columns, packed.get(number, ()), strict=False) if value != ""}
            yield [values.get(at, "") for at in range(1, max(values, default=0) + 1)]


def _without_addresses(xml: bytes, tag: bytes) -> tuple[int, int]:
    """The height and width of a sheet whose cells do not say where they are, and so follow one another."""
    rows = re.split(rb"<%brow\b" % tag, xml)[1:]
    stated = (int(found[1]) for row in rows if (found := re.match(rb"""[^>]*\sr=["'](\d+)""", row)))
    width = max((len(re.findall(rb"<%bc\b" % tag, row)) for row in rows), default=0) if b"v>" in xml else 0
    return max(len(rows), *stated, 0) if width else 0, width


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def column_letters(number: int) -> bytes:
    letters = b""
    while number:
        number, letter = divmod(number - 1, 26)
        letters = bytes([ord("A") + letter]) + letters
    return letters
