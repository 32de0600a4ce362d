"""The ties that come from symmetry: a portfolio's orbit under the permutations of like components.

The members of a class can trade their choices without changing cost or value, so a search tries one portfolio of each
orbit. If m_j of a class's n members take choice j, the class has n! / Π_j m_j! arrangements, and each member takes j
in the share m_j / n of them. The orbit is the product of its classes' arrangements.

Arrangements are the permutations of a multiset, listed by Algorithm L of Knuth (2011), The Art of Computer
Programming 4A, section 7.2.1.2, here in descending order.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Ints, spread
from turnout.portfolio.options import MOST_TIES, Options, listable
from turnout.portfolio.problem import Problem

Choices = NDArray[np.int16]
"""A row for each portfolio and a column for each component: 0 for no action, or the number of its open action."""


@dataclass(frozen=True, eq=False)
class _MixedClass:
    """A class, and the portfolios in which its members do not all choose alike."""

    members: slice
    portfolios: Ints
    arrangements: list[Choices]
    """The first few, for each of those portfolios."""


def options_of(problem: Problem, classes: Sequence[Sequence[int]], choices: Choices) -> Options:
    """An option for the orbit of each row of `choices`, whose columns are the members of one class after another."""
    components = [component for members in classes for component in members]
    offered = [
        (column, number, action)
        for column, component in enumerate(components)
        for number, action in enumerate(problem.open_actions[component], 1)
    ]
    column_of, number_of, actions = np.array(offered, np.int64).reshape(-1, 3).T
    taken = choices[:, column_of] == number_of
    usage, ties = taken.astype(float), np.ones(len(choices))
    most_listed = problem.settings.listed_ties

    mixed_classes, end = [], 0
    for members in classes:
        start, end = end, end + len(members)
        in_class = choices[:, start:end]
        mixed = np.flatnonzero(in_class.min(axis=1) < in_class.max(axis=1))
        if not len(mixed):
            continue
        found = [_arrangements(tuple(sorted(row)), most_listed) for row in in_class[mixed].tolist()]
        ties[mixed] = np.minimum(ties[mixed] * [count for count, _ in found], MOST_TIES)
        class_actions = slice(*np.searchsorted(column_of, [start, end]))
        shares = usage[:, class_actions].reshape(len(choices), len(members), -1).mean(axis=1)
        usage[:, class_actions] = np.tile(shares, len(members))
        mixed_classes.append(_MixedClass(slice(start, end), mixed, [first_few for _, first_few in found]))

    lengths = listable(ties, most_listed, len(actions))
    listed = _first_of_orbits(choices, mixed_classes, lengths)[:, column_of] == number_of
    cost, (setups, needed) = problem.catalogue.cost_of(actions, taken), problem.catalogue.setups_needed(actions, taken)
    return Options(cost, ties, actions, usage, listed, lengths, setups, needed.astype(float))


def _first_of_orbits(choices: Choices, mixed_classes: Sequence[_MixedClass], lengths: Ints) -> Choices:
    """So many portfolios of each row's orbit. A rank is a mixed-radix number, with a digit for each class."""
    orbit, rank = spread(lengths)
    listed, ends = choices[orbit], np.cumsum(lengths)
    for mixed in mixed_classes:
        for portfolio, arrangements in zip(mixed.portfolios.tolist(), mixed.arrangements, strict=True):
            rows = slice(ends[portfolio] - lengths[portfolio], ends[portfolio])
            rank[rows], digit = np.divmod(rank[rows], len(arrangements))
            listed[rows, mixed.members] = arrangements[digit]
    return listed


@lru_cache(maxsize=4096)
def _arrangements(ascending: tuple[int, ...], most: int) -> tuple[float, Choices]:
    """How many orders the choices have, and the first `most` of them: 1 1 0, then 1 0 1, then 0 1 1."""
    count = math.factorial(len(ascending)) // math.prod(map(math.factorial, Counter(ascending).values()))
    rows = [list(ascending[::-1])]
    while len(rows) < min(count, most):
        rows.append(_previous_permutation(rows[-1]))
    return float(min(count, MOST_TIES)), np.array(rows, np.int16)


def _previous_permutation(row: list[int]) -> list[int]:
    """In lexicographic order: lower the last place that can be lowered, by the least, and let the rest descend."""
    row = row.copy()
    pivot = next(at for at in reversed(range(len(row) - 1)) if row[at] > row[at + 1])
    smaller = next(at for at in reversed(range(len(row))) if row[at] < row[pivot])
    row[pivot], row[smaller] = row[smaller], row[pivot]
    row[pivot + 1 :] = reversed(row[pivot + 1 :])
    return row
