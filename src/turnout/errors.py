"""The one error that users see, and the wording that its messages share."""

import errno
import logging
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

_CAVEAT = " This bears on the answer."
_LONG_VALUE = re.compile(r'(?<=")[^"\n]{400,}(?=")|\S{400,}')
_LONGEST_LINE = 3000


class TurnoutError(Exception):
    """Bad input or a limit reached. The message is complete without a traceback."""

    def __init__(self, message: str = "") -> None:
        """A message quotes what it found, and a cell or a key may hold any amount of that."""
        lines = _LONG_VALUE.sub(lambda value: _shortened(value[0], 100), message).split("\n")
        super().__init__("\n".join(_shortened(line, _LONGEST_LINE) for line in lines))


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"


def no_room_in(message: str) -> str:
    """The system's words for a full disk, a spent quota or a limit on a file's size, if the message has them."""
    return next(
        (cause for cause in map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)) if cause in message), ""
    )


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    swapped = [candidate for candidate in by_folded if sorted(candidate) == sorted(name.casefold())]
    nearest = get_close_matches(name.casefold(), swapped or by_folded, n=1, cutoff=0 if swapped else 0.5)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def listing(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def refuse_all(faults: Sequence[str], heading: str) -> None:
    """Raises one error for all of these faults, if there are any, so that one run shows them all."""
    if faults:
        raise TurnoutError(faults[0] if len(faults) == 1 else "\n  ".join([f"{heading}:", *faults]))


def scenario_mark(scenario: str) -> str:
    """What its errors and warnings start with."""
    return f'Scenario "{scenario}": '


@contextmanager
def in_scenario(scenario: str) -> Iterator[None]:
    """Names the scenario, if there is one, in the errors and warnings of the block."""
    if not scenario:
        yield
        return
    make_record = logging.getLogRecordFactory()

    def marked(*arguments: Any, **options: Any) -> logging.LogRecord:
        record = make_record(*arguments, **options)
        if record.name.startswith("turnout") and record.levelno == logging.WARNING:
            record.msg, record.args = scenario_mark(scenario) + record.getMessage(), ()
        return record

    logging.setLogRecordFactory(marked)
    try:
        yield
    except TurnoutError as error:
        raise TurnoutError(f"{scenario_mark(scenario)}{error}") from None
    finally:
        logging.setLogRecordFactory(make_record)


def caveat(log: logging.Logger, message: str) -> None:
    """Warns that a default or a guess decides the answer. The closing lines and the report's first screen repeat it."""
    log.warning("%s%s", message, _CAVEAT)


def caveats_in(warnings: Iterable[str]) -> list[str]:
    """The warnings that `caveat` gave. A job's record holds only their text, so the mark is part of that."""
    return [warning.removesuffix(_CAVEAT) for warning in warnings if warning.endswith(_CAVEAT)]
