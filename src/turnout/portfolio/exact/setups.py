"""Set-up costs that several parts share: the fixed charges of the knapsack.

An option's cost includes every set-up that it needs. Where an earlier part has paid one, it is refunded. So a state of
`combine` also records which set-ups it has paid, from the first part that may need each to the last. With a set-up
of 10 for one station, and its actions a and b at 2 and 3 in parts of their own:

    after part    state    cost           paid
    a             -        0              no
                  a        12             yes
    b             b        0 + 13         no later part needs to know
                  a, b     12 + 13 - 10
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Ints, Mask
from turnout.portfolio.catalogue import Catalogue
from turnout.portfolio.options import Part


@dataclass(frozen=True, eq=False)
class Payments:
    """The shared set-ups that matter at one stage. Both masks have a column for each."""

    by_state: Mask
    by_option: Mask
    cost: Ints
    """A row for each set-up."""
    needed_later: Mask
    option_columns: Ints
    """The columns of the options' own set-ups."""

    def prepaid(self, parent: Ints) -> Mask:
        """Which of the options' set-ups these states have paid."""
        return self.by_state[:, self.option_columns][parent]

    def refunds(self, parent: Ints, option: Ints) -> Ints:
        """What each pair of a state and an option would pay twice."""
        return (self.by_state[parent] & self.by_option[option]) @ self.cost

    def paid(self, parent: Ints, option: Ints) -> Mask:
        """Which of the set-ups that are needed later each pair has paid."""
        return (self.by_state[parent] | self.by_option[option])[:, self.needed_later]


class SharedSetups:
    """Follows a pass over the parts."""

    def __init__(self, catalogue: Catalogue, parts: Sequence[Part]) -> None:
        self.cost = catalogue.setup_cost
        self.needs = [(part.options.setups, part.options.setup_usage > 0) for part in parts]
        self.last_stage = np.zeros(len(self.cost), np.int64)
        for stage, (setups, _) in enumerate(self.needs):
            self.last_stage[setups] = stage
        self.live = np.zeros(0, np.int64)
        """The set-up in each column of the states' record."""

    def advance(self, stage: int, paid: Mask) -> Payments:
        """Sets the states' record beside the needs of this stage's options."""
        of_options, needed = self.needs[stage]
        setups = np.union1d(self.live, of_options)
        by_state, by_option = np.zeros((len(paid), len(setups)), bool), np.zeros((len(needed), len(setups)), bool)
        by_state[:, setups.searchsorted(self.live)] = paid
        by_option[:, setups.searchsorted(of_options)] = needed
        needed_later = self.last_stage[setups] > stage
        self.live = setups[needed_later]
        return Payments(by_state, by_option, self.cost[setups], needed_later, setups.searchsorted(of_options))
