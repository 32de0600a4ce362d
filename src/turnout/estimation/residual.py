"""Simulates the residual: the states in which a function fails although none of its known cuts has.

The known cuts are a control variate whose probability the diagrams give exactly, so only this small rest has a sampling
error. The sample is fresh: it had no part in finding them. Where failures are rare, all states with fewer than k
components down are tried first. If the known cuts explain those, only rounds with at least k failures are drawn.

Fishman (1986), A Monte Carlo sampling plan for estimating network reliability, Operations Research 34(4).
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.diagrams.structure import Bundle
from turnout.estimation.functions import Functions
from turnout.estimation.intervals import interval_of_mean, interval_of_share
from turnout.estimation.known_cuts import unexplained, work_of
from turnout.estimation.removable import Packed, Removable, packed
from turnout.estimation.states import Sampler, States, all_of_order, set_bits
from turnout.estimation.waves import Waves

MOST_ORDER, MOST_TRIED = 3, 2_500_000  # All states with k components down are tried up to this k and this number.
WORTH_TRYING = 0.7  # An order is tried only if ruling it out leaves less than this share of the probability to sample.


class _Block(NamedTuple):
    """What a block of rounds finds."""

    counts: Ints
    """As `Residual.counts`."""
    lost: Floats
    down: Packed
    """The share of the volume that is lost, and what is down, in each of the rounds that lose any."""


class Residual:
    """A growing sample of the `sampler`'s states, outside which the residual must be empty."""

    def __init__(
        self,
        functions: Functions,
        bundles: Sequence[Bundle],
        sampler: Sampler,
        volumes: Floats,
        seed: Sequence[int],
        cores: int,
        for_bounds: bool = False,
    ) -> None:
        """`for_bounds` keeps what `removable` needs."""
        self.functions, self.bundles, self.sampler, self.volumes = functions, bundles, sampler, volumes
        self.waves = Waves(self._block, functions, seed, cores, "of what the known cuts miss")
        self.whole = float(volumes.sum()) or 1.0
        self.counts = np.zeros((len(functions), len(sampler.masses)), np.int64)
        """The rounds in the residual: a row for each function and a column for each condition."""
        self.low, self.high = 0.0, self.whole * sampler.mass
        """The interval of the volume that it loses."""
        self._shares_lost: Counter[float] = Counter()
        self._removable = Removable(functions, bundles, volumes / self.whole) if for_bounds else None

    def narrow(self, width: float, work: float, upper_bound: float = math.inf) -> None:
        """Samples until the interval, cut off at the `upper_bound`, is no wider than this, or the `work` is spent."""
        while self.sampler.mass and self.waves.can_afford(work):
            if self.waves.rounds and min(self.high, upper_bound) - self.low <= width:
                return
            counts, shares, down = zip(*self.waves.next(), strict=True)
            self.counts += sum(counts)
            distinct, times = np.unique(lost := np.concatenate(shares), return_counts=True)
            self._shares_lost.update(dict(zip(distinct.tolist(), times.tolist(), strict=True)))
            self._shares_lost[0.0] += self.waves.rounds - self._shares_lost.total()
            if self._removable:
                self._removable.add(np.vstack(down), lost)
            ends = interval_of_mean(*self._distribution())
            self.low, self.high = (self.whole * self.sampler.mass * end for end in ends)

    def width_after(self, work: float) -> float:
        """About what so much work would leave of the interval. It falls faster where nothing has been seen."""
        share = min(1.0, self.waves.rounds * self.waves.price / work)
        return (self.high - self.low) * (math.sqrt(share) if self.counts.any() else share)

    def chances(self) -> Floats:
        """The residual's estimated probability, in the shape of `counts`."""
        return self.counts * self.sampler.mass / max(1, self.waves.rounds)

    def intervals(self) -> Floats:
        """Of each function's residual: a row with the low end and the high end."""
        counts = self.counts.sum(axis=1).tolist()
        known = {count: interval_of_share(count, max(1, self.waves.rounds)) for count in set(counts)}
        return self.sampler.mass * np.array([known[count] for count in counts])

    def removable(self) -> tuple[Floats, Floats]:
        """Bounds on the volume that a portfolio removes: so much, and so much for each component made perfect."""
        if not self._removable or not self.waves.rounds:
            return np.array([self.high]), np.zeros((1, len(self.functions.components)))
        by_any, by_each = self._removable.upper_bounds(*self._distribution())
        return self.whole * self.sampler.mass * by_any, self.whole * self.sampler.mass * by_each

    def _distribution(self) -> tuple[Floats, Ints]:
        return np.array(list(self._shares_lost)), np.array(list(self._shares_lost.values()))

    def _block(self, size: int, random: np.random.Generator) -> tuple[_Block, float]:
        before, (down, conditions) = self.functions.work, self.sampler.draw(size, random)
        states, counts, lost = States.of(down), np.zeros_like(self.counts), np.zeros(size)
        for function, rounds in unexplained(self.functions, self.bundles, states).items():
            places = set_bits(rounds)
            counts[function] = np.bincount(conditions[places], minlength=counts.shape[1])
            lost[places] += self.volumes[function] / self.whole
        work = self.functions.work - before + self.sampler.work(size) + work_of(self.bundles, states)
        found = _Block(counts, np.minimum(lost[lost > 0], 1), packed(down[:, lost > 0]))
        return found, work + 4 * len(self.functions) * (1 + states.price)


def least_unexplained(functions: Functions, bundles: Sequence[Bundle], shares: Floats) -> int:
    """A number of components that are down in every state of the residual. All cuts of one are known."""
    q, limit = functions.probabilities(), functions.work + functions.limits.narrow_work
    for order in range(2, MOST_ORDER + 1):
        narrows = Sampler(q, shares, order + 1).mass < WORTH_TRYING * Sampler(q, shares, order).mass
        if not narrows or math.comb(len(q), order) > MOST_TRIED:
            return order
        for _, states in all_of_order(order, len(q), functions.block_size):
            if functions.work > limit or unexplained(functions, bundles, states):
                return order
    return MOST_ORDER + 1
