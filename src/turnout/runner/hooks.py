"""The places where Turnout goes beyond Snakemake's public interface. None bears on a result.

Each runs `guarded`: under a Snakemake that has changed, the run says what it goes without, and goes on.
"""

import logging
import os
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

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


@guarded("its scheduler looks at all files more often")
def lift_idle_rate_limit(workflow: Any) -> None:
    """Under a rate limit, each finished job leaves a timer that looks at all files once a second. Most cannot bind."""
    limiter = workflow.scheduler.job_rate_limiter
    if limiter and limiter.max_jobs >= len(workflow.dag):
        workflow.scheduler.job_rate_limiter = None


@guarded("--list-rules does not say what each does")
def describe(rule: Any, purpose: str) -> None:
    """A rule's docstring must be a literal, which a rule in a loop cannot have."""
    rule.rule.docstring = purpose


@cache
def _say(loss: str) -> None:
    message = f"{WARNING}This version of Snakemake differs from those that Turnout knows, so {loss}."
    logging.getLogger("snakemake.logging").warning(message)
