"""The one limit on work, for compilers, estimators, side tables and searches.

Work is counted and not timed, so every machine stops at the same place and gives the same result. Each user says what
its steps are: states of a sweep, nodes of a diagram, cells of an array.
"""

from dataclasses import dataclass

FOR_MORE = "For more, raise side_tables.effort."


class OverLimit(Exception):
    """A computation needs more work or memory than it may have."""


class Allowance:
    """So many steps of work.

    >>> whole = Allowance(100)
    >>> whole.part(30).spend(20)
    >>> whole.left
    80
    """

    def __init__(self, steps: float, within: "Allowance | None" = None) -> None:
        self.left, self._within = steps, within

    def part(self, steps: float) -> "Allowance":
        """At most so many of these steps, for one of several tasks. What it does not spend is left for the others."""
        return Allowance(min(steps, self.left), self)

    def spend(self, steps: float) -> None:
        """Takes the steps before they are done. Raises `OverLimit`, and takes nothing, if fewer are left."""
        if steps > self.left:
            raise OverLimit
        self.charge(steps)

    def charge(self, steps: float) -> None:
        """Takes steps that are done already, for a loop that stops by itself when nothing is `left`."""
        self.left -= steps
        if self._within:
            self._within.charge(steps)


@dataclass(frozen=True)
class TableLimits:
    """What each side table may take for a whole study: two to four seconds, times the study's `effort`."""

    effort: int = 1
    route_steps: int = 4_000_000
    importance_rows: int = 600_000
    failed_cut_cells: int = 2_500_000_000
    cut_set_steps: int = 200_000_000
    """A step is the copying of one cut."""
    sets_at_once: int = 2**15
    """Of those that are tried as cuts of a circuit. It bounds the memory, and `effort` does not raise it."""
    polynomial_terms: int = 400_000
    centrality_sources: int = 1000
    """Searching from every node would take time in the square of their number."""


TABLE_LIMITS = TableLimits()
