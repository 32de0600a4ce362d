"""Ways to spend on a part of the network. One option stands for all the portfolios that tie with it.

Ties can be far too many to list: 20 of 40 like switches in a row can be chosen in 10¹¹ ways. So an option holds their
number, the share of them that take each action, and the first few. For three like switches, with two ties listed:

    option    cost    ties    usage              listed                  lengths
    0         0       1       0    0    0        0 0 0                   1
    1         1       3       1/3  1/3  1/3      1 0 0,  0 1 0           2
    2         2       3       2/3  2/3  2/3      1 1 0,  1 0 1           2

The share is the core index of Liesiö, Mild and Salo (2007), Preference programming for robust portfolio modeling and
project selection, European Journal of Operational Research 181, 1488–1505.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints, Mask, spread
from turnout.portfolio.catalogue import Catalogue

MOST_TIES = 1e150  # Counts stop here, so that the product of two is still a number.
MOST_LISTED_CELLS = 10**8


@dataclass(frozen=True, eq=False)
class Options:
    cost: Ints
    """A row for each option and a column for each resource. It includes the option's set-ups."""
    ties: Floats
    """How many portfolios each option stands for."""
    actions: Ints
    """The columns of `usage` and `listed`, as numbers in the catalogue."""
    usage: Floats
    """The share of each option's ties that take each action."""
    listed: Mask
    """Some of the ties, option after option."""
    lengths: Ints
    """How many rows of `listed` each option has."""
    setups: Ints
    """The columns of `setup_usage`, as numbers in the catalogue. Those that decided actions pay are left out."""
    setup_usage: Floats
    """The share of each option's ties that pay each set-up."""

    @classmethod
    def nothing(cls, resources: int) -> "Options":
        """The one option of taking no action."""
        return cls(
            cost=np.zeros((1, resources), np.int64),
            ties=np.ones(1),
            actions=np.zeros(0, np.int64),
            usage=np.zeros((1, 0)),
            listed=np.zeros((1, 0), bool),
            lengths=np.ones(1, np.int64),
            setups=np.zeros(0, np.int64),
            setup_usage=np.zeros((1, 0)),
        )

    @property
    def starts(self) -> Ints:
        """Each option's first row of `listed`."""
        return np.cumsum(self.lengths) - self.lengths

    def take(self, rows: Ints) -> "Options":
        """These options alone, without the actions that none of them takes."""
        used = np.flatnonzero(self.usage[rows].any(axis=0))
        option, rank = spread(self.lengths[rows])
        listed = self.listed[self.starts[rows][option] + rank][:, used]
        usage, paid = self.usage[rows][:, used], np.flatnonzero(self.setup_usage[rows].any(axis=0))
        setups = self.setups[paid], self.setup_usage[rows][:, paid]
        return Options(self.cost[rows], self.ties[rows], self.actions[used], usage, listed, self.lengths[rows], *setups)

    @property
    def examples(self) -> Mask:
        """The first listed tie of each option."""
        return self.listed[self.starts]

    def without_ties(self, catalogue: Catalogue) -> "Options":
        """Each option stands for its example alone."""
        ones, taken = np.ones(len(self.cost), np.int64), self.examples
        setups, needed = catalogue.setups_needed(self.actions, taken)
        return Options(
            self.cost, ones.astype(float), self.actions, taken.astype(float), taken, ones, setups, needed.astype(float)
        )

    def example(self, row: int) -> Ints:
        """The actions of one of an option's ties."""
        return self.actions[self.listed[self.lengths[:row].sum()]]


@dataclass(frozen=True, eq=False)
class Part:
    """Options whose effect does not depend on what is chosen elsewhere: they multiply terms.

    The ties of one option must agree on the set-ups that other parts need too.
    """

    options: Options
    factors: Floats
    """A row for each option."""
    terms: Sequence[Sequence[int]]
    """For each column of `factors`, the terms that it multiplies."""


def listable(counts: NDArray, most: int, columns: int) -> Ints:
    """How many ties of each option to list: up to `most`, which is halved until the list fits in memory."""
    while most > 1 and np.minimum(counts, most).sum() * columns > MOST_LISTED_CELLS:
        most //= 2
    return np.minimum(counts, most).astype(np.int64)


def stacked(first: Options, second: Options) -> Options:
    """The options of one and then of the other, over the actions of both."""
    actions, setups = np.union1d(first.actions, second.actions), np.union1d(first.setups, second.setups)

    def widened(matrix: NDArray, columns: Ints, every: Ints = actions) -> NDArray:
        wide = np.zeros((len(matrix), len(every)), matrix.dtype)
        wide[:, np.searchsorted(every, columns)] = matrix
        return wide

    return Options(
        np.concatenate([first.cost, second.cost]),
        np.concatenate([first.ties, second.ties]),
        actions,
        np.concatenate([widened(one.usage, one.actions) for one in (first, second)]),
        np.concatenate([widened(one.listed, one.actions) for one in (first, second)]),
        np.concatenate([first.lengths, second.lengths]),
        setups,
        np.concatenate([widened(one.setup_usage, one.setups, setups) for one in (first, second)]),
    )
