"""Progress lines for long stages, and silence for repeated stages."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

SECONDS_BETWEEN_LINES = 5

log = logging.getLogger(__name__)
Item = TypeVar("Item")


class Progress:
    """Passes on a line whenever the last one, or the start, lies so many `seconds` back."""

    def __init__(self, seconds: float = SECONDS_BETWEEN_LINES) -> None:
        self.seconds, self._last = seconds, time.monotonic()

    def tell(self, line: str) -> None:
        if time.monotonic() - self._last >= self.seconds:
            self._last = time.monotonic()
            log.info("%s", line)


def with_progress(items: Sequence[Item], what: str) -> Iterator[Item]:
    progress = Progress()
    for done, item in enumerate(items):
        progress.tell(f"{done} of {len(items)} {what}")
        yield item


@contextmanager
def muted() -> Iterator[None]:
    """For work that a job of its own does too: that job gives the warnings."""
    package = logging.getLogger("turnout")
    level = package.level
    package.setLevel(logging.ERROR)
    try:
        yield
    finally:
        package.setLevel(level)
