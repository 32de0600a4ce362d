"""A bound on how much of the residual each component can remove, so that a small budget is not credited with it all.

An action that takes a failure probability from q to q' acts as if it repaired the component with the chance
r = 1 - q'/q whenever that is down, independently of all else. Let a function f be in the residual in the state X, and
let C_f(X) be any cut of f among the components that are down. Then f works again only if a member of C_f(X) is
repaired, whose chance is at most the sum of their r. So a portfolio S removes at most

    Σ_{i in S} r_i w_i,    where w_i = E[Σ_f v_f 1(f is in the residual, and i is in C_f(X))]

and v_f is the volume that needs f. All that is down is such a cut, but a smaller one gives a lower bound. So the
heaviest rounds are trimmed to the border of what is cut off.

As a share y of the whole volume, no sample of n rounds rules out that each component has a mean of several times 1/n.
So the part of a round's loss above a cap c is bounded once, for all components together, and y stands for the rest.
If min(y, c) has the mean m, then E[1 - θ min(y, c) / c] ≤ exp(-θ m / c) for a stake 0 < θ < 1. The product over the
rounds of their ratio is thus a supermartingale, and by Ville's inequality, but for the chance e,

    m ≤ c (ln(1/e) - Σ ln(1 - θ min(y, c) / c)) / (θ n)    after any number n of rounds.

That also bounds the mean under any lower cap, so each component takes the best of the higher ones. The chance of error
is shared out among all components and caps. So the bounds hold at once, for every portfolio.
"""

import math
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from turnout.arrays import Floats, Ints, Mask
from turnout.diagrams.structure import Bundle
from turnout.estimation.functions import Functions, Owned
from turnout.estimation.intervals import ERROR, upper_end
from turnout.estimation.known_cuts import unexplained
from turnout.estimation.states import States, as_mask, set_bits

Packed = npt.NDArray[np.uint8]
"""A row for each round, with a bit for each component that is down."""

CAPS = 2.0 ** np.arange(-6, 4)  # The values of c. One above 1 cuts nothing off, and suits a y that is often large.
STAKE = 0.9  # θ.
TRIMMED_BLOCKS = 4  # So many blocks of the heaviest rounds are trimmed. Each takes as long as three of the simulation.


class Removable:
    """Gathers the rounds of a sample that lose something. `shares` has each function's share of the whole volume."""

    def __init__(self, functions: Functions, bundles: Sequence[Bundle], shares: Floats) -> None:
        self.functions, self.bundles, self.shares = functions, bundles, shares
        self._count = len(functions.components)
        self._heavy, self._lost = np.zeros((0, (self._count + 7) // 8), np.uint8), np.zeros(0)
        self._light = np.zeros((self._count, len(CAPS)))
        """The `_stake_sums` of the rounds that will not be trimmed."""

    def add(self, down: Packed, lost: Floats) -> None:
        """Some rounds, and the share that each loses."""
        down, lost = np.vstack([self._heavy, down]), np.append(self._lost, lost)
        heavy, light = np.split(np.argsort(-lost, kind="stable"), [TRIMMED_BLOCKS * self.functions.block_size])
        self._heavy, self._lost = down[heavy], lost[heavy]
        self._light += _stake_sums(self._unpacked(down[light]), lost[light])

    def upper_bounds(self, shares_lost: Floats, counts: Ints) -> tuple[Floats, Floats]:
        """For each cap: of the mean loss above it, and of each component's m. So many rounds lost each share."""
        sums, size = self._light.copy(), self.functions.block_size
        for start in range(0, len(self._lost), size):
            down, lost = self._unpacked(self._heavy[start : start + size]), self._lost[start : start + size]
            cut, untrimmed = (down, lost) if self.functions.has_flows else self._trimmed(down)
            sums += _stake_sums(cut, lost) + _stake_sums(down & ~cut, untrimmed)
        error = ERROR / 2 / len(CAPS)
        means = CAPS * (math.log(self._count / error) + sums) / (STAKE * counts.sum())
        means = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        above = [upper_end((shares_lost - cap).clip(0), counts, error) if cap < 1 else 0.0 for cap in CAPS]
        return np.array(above), means.T

    def _trimmed(self, down: Mask) -> tuple[Mask, Floats]:
        """In each round, a cut of one function in the residual; and the share of those that this cut does not stop."""
        states, owners, untrimmed = States.of(down), np.zeros(down.shape[1], np.int64), np.zeros(down.shape[1])
        in_residual = unexplained(self.functions, self.bundles, states)
        for function, rounds in in_residual.items():
            owners[set_bits(rounds)] = function
        cuts = Owned(self.functions, owners).trimmed(states)
        stopped = self.functions.failing(cuts)
        for function, rounds in in_residual.items():
            untrimmed[set_bits(rounds & ~stopped[function])] += self.shares[function]
        return ~as_mask(cuts.up, states.size), untrimmed

    def _unpacked(self, down: Packed) -> Mask:
        return np.unpackbits(down, axis=1, count=self._count).view(bool).T


def packed(down: Mask) -> Packed:
    """From a row for each component and a column for each round."""
    return np.packbits(down.T, axis=1)


def _stake_sums(counted: Mask, lost: Floats) -> Floats:
    """-Σ ln(1 - θ min(y, c) / c) for each component and cap. y is what a round has `lost`, or 0 if not `counted`."""
    rounds, components = np.nonzero(counted.T)
    logs = -np.log1p(-STAKE * np.minimum(lost / CAPS[:, None], 1))
    return np.column_stack([np.bincount(components, of_cap[rounds], len(counted)) for of_cap in logs])
