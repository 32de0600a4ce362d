"""The one error that users see, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class TurnoutError(Exception):
    """Bad input or a limit reached. The message is complete without a traceback."""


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
