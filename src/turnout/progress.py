"""Progress lines for long stages, and silence for repeated stages."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

SECONDS_BETWEEN_LINES = 5

log = logging.getLogger(__name__)
Item = TypeVar("Item")


def with_progress(items: Sequence[Item], what: str) -> Iterator[Item]:
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            log.info("%d of %d %s", done, len(items), what)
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
