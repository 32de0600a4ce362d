"""Numbers in a study that can be read in two ways, such as 50.000. They follow the marks of the study's tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from functools import cache

from turnout import text

_reader: ContextVar[Callable[[str], Decimal]] = ContextVar("reader", default=text.number)


def number(written: str) -> Decimal:
    """As the study that is being read means it."""
    return _reader.get()(written)


@contextmanager
def following(mark_of_tables: Callable[[], str | None]) -> Iterator[list[str]]:
    """Yields a sentence for each such number. The tables are asked for their decimal mark only if there is one."""
    mark, said = cache(mark_of_tables), []

    def read(written: str) -> Decimal:
        if not text.is_ambiguous(written):
            return text.number(written)
        value = text.number(written, mark())
        other = text.number(written, "." if mark() == "," else ",")
        reading = f"In the study, {written} is read as {value.normalize():f}"
        if mark() is None:
            said.append(
                f"{reading}, since no table shows what the point means. If it separates thousands, write {other}."
            )
        elif "." in written and mark() == ",":  # Elsewhere in the study a point is decimal, so say that this is not.
            said.append(f"{reading}, since its tables have decimal commas. For a decimal, write {other}0.")
        return value

    token = _reader.set(read)
    try:
        yield said
    finally:
        _reader.reset(token)
