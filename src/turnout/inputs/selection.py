"""A table's `where`: only the rows with certain values under certain headings."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal

from turnout import text
from turnout.errors import TurnoutError, listing, suggestion
from turnout.inputs.cells import Cell
from turnout.study.fields import Column

log = logging.getLogger(__name__)


class Selection:
    """Text is compared whatever its letter case, and a cell that is stored as a number by its value."""

    def __init__(self, source: str, headings: Sequence[str], where: Mapping[str, Sequence[str]]) -> None:
        self.source, self.headings = source, headings
        keys = [text.column_key(heading) for heading in headings]
        self.values_at: dict[int, Sequence[str]] = {}
        for heading, values in where.items():
            if (count := keys.count(text.column_key(heading))) != 1:
                cause = "is given twice." if count else f"is not there.{suggestion(heading, headings)}"
                raise TurnoutError(f'{source}: the column "{heading}", which `where` names, {cause}')
            self.values_at[keys.index(text.column_key(heading))] = values

    def other_headings(self, columns: Iterable[str], mapped: Mapping[str, Column]) -> list[str]:
        """The headings, with a blank for each that serves only to select, and so is no unused column."""
        read = {text.column_key(name) for name in (*columns, *(one for its in mapped.values() for one in its.heading))}
        return [
            "" if at in self.values_at and text.column_key(heading) not in read else heading
            for at, heading in enumerate(self.headings)
        ]

    def allows(self, row: Sequence[Cell]) -> bool:
        """Whether nothing in the row rules it out. An empty cell does not."""
        written = {at: values for at, values in self.values_at.items() if row[at] != ""}
        return all(any(_is_meant(row[at], value) for value in values) for at, values in written.items())

    def takes(self, rows: Sequence[Sequence[Cell]]) -> list[bool]:
        """For each row, whether it is wanted. To want none is an error."""
        taken = [True] * len(rows)
        for at, values in self.values_at.items():
            present = dict.fromkeys(row[at] for row in rows)
            meant = {value: {cell for cell in present if _is_meant(cell, value)} for value in values}
            if absent := [f'"{value}"' for value, cells in meant.items() if not cells]:
                found = listing((f'"{cell}"' for cell in present), 8) or "nothing"
                message = f'{self.source}: no row has {" or ".join(absent)} under "{self.headings[at]}", only {found}.'
                if not any(meant.values()):
                    raise TurnoutError(message)
                log.warning("%s", message)
            wanted = set[Cell]().union(*meant.values())
            taken = [so_far and row[at] in wanted for so_far, row in zip(taken, rows, strict=True)]
        if self.values_at and not any(taken):
            raise TurnoutError(f"{self.source}: no row meets all the conditions of `where`.")
        return taken


def _is_meant(cell: Cell, value: str) -> bool:
    if isinstance(cell, Decimal):
        with suppress(ValueError):
            return cell == text.number(value)
    return str(cell).casefold() == value.casefold()
