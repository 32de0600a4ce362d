"""The places where Turnout goes beyond Snakemake's public interface. None bears on a result.

Each runs `guarded`: under a Snakemake that has changed, the run says what it goes without, and goes on.
"""

import logging
import os
from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from turnout.runner.messages import WARNING

OFF_SWITCH = "TURNOUT_NO_HOOKS"

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def guarded(loss: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result | None]]:
    """The function gives None if hooks are off, or if Snakemake is not as it expects. `loss` is said then, once."""

    def decorate(hook: Callable[Arguments, Result]) -> Callable[Arguments, Result | None]:
        @wraps(hook)
        def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result | None:
            if os.environ.get(OFF_SWITCH, "0") in ("", "0"):
                try:
                    return hook(*arguments, **options)
                except (AttributeError, ImportError, TypeError):
                    _say(loss)
            return None

        return call

    return decorate


@cache
def _say(loss: str) -> None:
    message = f"{WARNING}This version of Snakemake differs from those that Turnout knows, so {loss}."
    logging.getLogger("snakemake.logging").warning(message)
