"""Keeps the states of `combine` short, by adding up the terms that have the same factors still to come.

A term's suffix is the sequence of factors by which the remaining parts will multiply it. Terms with the same
suffix need only one number between them, by the distributive law that also underlies Horner's rule. Take three parts
with the factors A, B and C, and three terms:

    value = u A C + v B C + w A B C

    after part    the state's numbers          their suffixes
    A             u A,  w A                    C,  B C
    B             u A + (w A + v) B            C
    C             (u A + (w A + v) B) C        none

A term enters the state only with the first part that touches it, as v does. Suffixes are stored once each, as
linked lists that share their tails, and found through a unique table, as the nodes of a decision diagram are.

Aji and McEliece (2000), The generalized distributive law, IEEE Transactions on Information Theory 46, 325–343.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.portfolio.options import Part
from turnout.portfolio.problem import Problem

NO_STAGE = -1  # Of an empty suffix, which no part multiplies.
NO_COLUMN = -1  # Picks the column of ones that is put after a part's factors.


class Columns(Enum):
    """What a search returns for each portfolio: its value, or a number for each service or term."""

    VALUE = auto()
    SERVICES = auto()
    TERMS = auto()


class Suffix(NamedTuple):
    """Its first factor is in `column` of the part at `stage`, and the suffix numbered `tail` follows."""

    stage: int
    column: int
    tail: int
    low: float
    high: float
    """The least and the most that a unit with this suffix can add to the final value."""


@dataclass(frozen=True, eq=False)
class Transition:
    """What one part does to a state's numbers: put them in `order`, multiply them, and add up runs of them."""

    order: Ints
    factors: Floats
    """A row for each option and a column for each number, in that order."""
    starts: Ints
    """Of the runs that have the same suffix from here on."""
    low: Floats
    high: Floats
    """The bounds of each run's suffix."""


class Suffixes:
    """Follows a pass over the parts. Each of the `columns` ends in its own empty suffix, so no two are added up."""

    def __init__(self, problem: Problem, parts: Sequence[Part], scale: Floats, columns: Columns) -> None:
        terms = problem.evaluator.terms
        match columns:
            case Columns.VALUE:
                suffix_of, amounts = [0] * len(terms), scale * problem.high
                low = high = np.ones(1)
            case Columns.SERVICES:
                suffix_of, amounts = [term.service for term in terms], scale * [term.share for term in terms]
                low, high = (np.bincount(suffix_of, weights).astype(float) for weights in (problem.low, problem.high))
            case Columns.TERMS:
                suffix_of, amounts = list(range(len(terms))), scale
                low, high = problem.low, problem.high
        self.table = [Suffix(NO_STAGE, 0, 0, *box) for box in zip(low.tolist(), high.tolist(), strict=True)]
        for stage in reversed(range(len(parts))):
            self._prepend(stage, parts[stage], suffix_of)

        self.entering: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        """For each stage, the amount that enters with each suffix."""
        if terms:  # A state needs a number even while no part has touched a term.
            self.entering[NO_STAGE][0] = 0.0
        for suffix, amount in zip(suffix_of, amounts, strict=True):
            self.entering[self.table[suffix].stage][suffix] += amount
        self.live: list[int] = []
        """The suffix of each of a state's numbers."""

    def _prepend(self, stage: int, part: Part, suffix_of: list[int]) -> None:
        """Puts the part's factors in front of its terms' suffixes."""
        unique: dict[tuple[bytes, int], int] = {}
        least, most = part.factors.min(axis=0), part.factors.max(axis=0)
        for column, terms in enumerate(part.terms):
            factors = part.factors[:, column].tobytes()
            for term in terms:
                tail = suffix_of[term]
                if (factors, tail) not in unique:
                    unique[factors, tail] = len(self.table)
                    low, high = self.table[tail].low * least[column], self.table[tail].high * most[column]
                    self.table.append(Suffix(stage, column, tail, low, high))
                suffix_of[term] = unique[factors, tail]

    def enter(self, stage: int, values: Floats) -> Floats:
        """The states' numbers, with the terms added that this stage is the first to touch."""
        entering = self.entering[stage]
        self.live = list(dict.fromkeys([*self.live, *entering]))
        wider = np.tile([entering.get(suffix, 0.0) for suffix in self.live], (len(values), 1))
        wider[:, : values.shape[1]] += values
        return wider

    def advance(self, stage: int, part: Part) -> Transition:
        """Takes the part's factor off each live suffix that begins with one."""
        moves = []
        for number in self.live:
            suffix = self.table[number]
            if suffix.stage == stage:
                moves.append((suffix.tail, suffix.column))
            else:
                moves.append((number, NO_COLUMN))
        remaining, columns = np.array(moves).T
        order = np.argsort(remaining, kind="stable")
        starts = firsts(remaining[order])
        self.live = remaining[order][starts].tolist()
        factors = np.column_stack([part.factors, np.ones(len(part.factors))])[:, columns[order]]
        low = np.array([self.table[number].low for number in self.live])
        high = np.array([self.table[number].high for number in self.live])
        return Transition(order, factors, starts, low, high)
