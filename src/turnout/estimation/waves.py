"""Runs a simulation in blocks of rounds. Each block has its own seed, and the blocks are taken in fixed waves.

Their sizes, and when to stop, follow from counted work. So neither the cores nor the clock change the result.
"""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from turnout.estimation.functions import Functions
from turnout.parallel import spread
from turnout.progress import Progress

Found = TypeVar("Found")

WAVE = 4  # Blocks that are drawn between two looks at the result, and so the most cores that help.
FIRST_BLOCK, FIRST_WITH_FLOWS = 8192, 256  # Rounds in the first blocks. Flows are checked one round at a time.
CHEAP = 1e6  # While a wave takes less work than this, the blocks of the next are four times as large.


class Waves(Generic[Found]):
    """`block` simulates so many rounds, and returns what it found and the work that it took."""

    def __init__(
        self,
        block: Callable[[int, np.random.Generator], tuple[Found, float]],
        functions: Functions,
        seed: Sequence[int],
        cores: int,
        purpose: str,
    ) -> None:
        self.block, self.seed, self.cores = block, seed, cores
        self.purpose, self._progress = purpose, Progress()
        self.largest = functions.block_size
        self.rounds, self.spent = 0, 0.0
        self.price = 0.0
        """The work for each round of the latest wave."""
        self._size, self._blocks = min(FIRST_WITH_FLOWS if functions.has_flows else FIRST_BLOCK, self.largest), 0

    def next(self) -> list[Found]:
        """What each block of one more wave finds."""

        def seeded(number: int) -> tuple[Found, float]:
            return self.block(self._size, np.random.default_rng([*self.seed, number]))

        wave = spread(seeded, range(self._blocks, self._blocks + WAVE), self.cores)
        work = sum(spent for _, spent in wave)
        self.rounds, self.spent = self.rounds + WAVE * self._size, self.spent + work
        self._blocks, self.price = self._blocks + WAVE, work / (WAVE * self._size)
        self._progress.tell(f"{self.rounds:,} rounds simulated {self.purpose}")
        if work < CHEAP:
            self._size = min(4 * self._size, self.largest)
        return [found for found, _ in wave]

    def can_afford(self, work: float) -> bool:
        """Whether another wave is likely to leave the total within this."""
        return self.spent + WAVE * self._size * self.price <= work
