"""What the rest of the library asks of a structure function, be it a `Diagram` or an `Output` of a `Circuit`.

A function is one output of its *host*, which one pass evaluates as a whole. A circuit hosts a function for each of its
targets, and a diagram only itself. So a caller that needs many functions groups them by host, and asks each host once.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

from turnout.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Conditionals:
    """The failure probability Q, and for each variable Q with it down, Q with it up, and their difference."""

    failure: float
    down: Floats
    up: Floats
    birnbaum: Floats


class Host(Hashable, Protocol):
    """Functions of the same variables. A `q` has a row for each variable."""

    @property
    def size(self) -> int:
        """The nodes or gates that a pass goes through."""

    @property
    def starts(self) -> Ints:
        """Where each level of a pass begins, and where the last one ends."""

    @property
    def output_count(self) -> int: ...

    def failures(self, q: Floats) -> Floats:
        """The failure probabilities: a row for each output, and a column for each of `q`."""

    def slopes(self, q: Floats, weights: Floats) -> Floats:
        """The derivatives of the weighted sum of the outputs' failure probabilities, by each variable's."""

    def fingerprints(self, points: Ints) -> Ints:
        """As `failures`, modulo a prime. Different functions almost never agree at random points (Schwartz–Zippel)."""


class Function(Hashable, Protocol):
    """A monotone Boolean function: whether a leg or a run works, given which of its `variables` are up."""

    @property
    def host(self) -> Host: ...

    @property
    def number(self) -> int:
        """Its place among the outputs of its host."""

    @property
    def shares_host(self) -> bool:
        """Whether its host has others too. Then `conditionals` are dear, and sums are best had from `host.slopes`."""

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def size(self) -> int:
        """That of its host."""

    @property
    def never_works(self) -> bool: ...

    @property
    def is_too_wide(self) -> bool:
        """Whether this only holds the place of a function that could not be compiled."""

    @property
    def unavoidable(self) -> Mask:
        """For each variable, whether its failure alone stops the leg."""

    def failure(self, q: Floats) -> Floats:
        """The failure probability for each column of `q`."""

    def conditionals(self, q: Floats) -> Conditionals: ...

    def factors(self) -> list[list[int]]:
        """Sets of variables such that the reliability is a product with one factor for each."""
