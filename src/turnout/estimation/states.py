"""Many states of all components at once: each round is one bit of a long integer.

Sampling is by Poisson hits. A component with the failure probability q is hit at the rate -ln(1 - q), and is down if it
is hit at all. The hits of a round are then Poisson in number, and fall on the components independently. So it is easy
to draw only rounds with at least k hits, whose probability is known: a stratified sample, which leaves out only states
with fewer than k components down.

Van Slyke and Frank (1971), Network reliability analysis: part I, Networks 1(3).
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations, islice
from operator import or_

import numpy as np

from turnout.arrays import Floats, Ints, Mask

MOST_CELLS = 2**25  # Components times rounds in one block, which bounds its memory.
NEVER_UP = 1e-15  # The chance to be up of a component whose failure probability is 1, which has no finite rate.


@dataclass(frozen=True, eq=False)
class States:
    """For each component, the rounds in which it is up."""

    size: int
    up: list[int]

    @classmethod
    def of(cls, down: Mask) -> "States":
        """From a row for each component and a column for each round."""
        every = (1 << down.shape[1]) - 1
        rows = np.packbits(down, axis=1, bitorder="little")
        return cls(down.shape[1], [every ^ int.from_bytes(row.tobytes(), "little") for row in rows])

    @property
    def every(self) -> int:
        return (1 << self.size) - 1

    @property
    def price(self) -> float:
        """The work of one Boolean operation. Work is counted, not timed; its unit is about a microsecond.

        All amounts of work are binary fractions, so that their sums are the same in any order.
        """
        return (4096 + self.size) / 2**15

    def all_up(self, components: Iterable[int], rounds: int) -> int:
        """Those of the `rounds` in which all these components are up."""
        for component in components:
            rounds &= self.up[component]
        return rounds


def as_mask(rounds: Sequence[int], size: int) -> Mask:
    """A row for each integer and a column for each of its bits."""
    length = (size + 7) // 8
    packed = np.frombuffer(b"".join(bits.to_bytes(length, "little") for bits in rounds), np.uint8)
    return np.unpackbits(packed.reshape(len(rounds), length), axis=1, count=size, bitorder="little").view(bool)


def as_integer(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def set_bits(rounds: int) -> Ints:
    return np.flatnonzero(as_mask([rounds], rounds.bit_length())[0])


def block_size(components: int, most_rounds: int) -> int:
    """How many rounds to hold at once."""
    return max(1024, min(most_rounds, MOST_CELLS // max(components, 1)))


def with_down(sets: Sequence[Sequence[int]], components: int) -> Mask:
    """A column for each set, in which just its members are down."""
    down = np.zeros((components, len(sets)), bool)
    rounds = np.repeat(np.arange(len(sets)), list(map(len, sets)))
    down[np.fromiter(chain.from_iterable(sets), np.int64), rounds] = True
    return down


def all_of_order(order: int, components: int, size: int) -> Iterator[tuple[list[tuple[int, ...]], States]]:
    """Every set of so many components, in blocks of this size, with the states in which just those are down."""
    waiting = combinations(range(components), order)
    while sets := list(islice(waiting, size)):
        yield sets, States.of(with_down(sets, components))


class Sampler:
    """Draws a condition and the components' states, given that there are at least `least` hits."""

    def __init__(self, q: Floats, shares: Floats, least: int = 0) -> None:
        self.rates, self.least = -np.log1p(-np.minimum(q, 1 - NEVER_UP)), least
        self.hits = [_poisson_tail(total, least) for total in self.rates.sum(axis=0).tolist()]
        self.masses = shares * [chances.sum() for chances in self.hits]
        self.mass = min(1.0, float(self.masses.sum()))
        """The probability of what is given."""

    def draw(self, size: int, random: np.random.Generator) -> tuple[Mask, Ints]:
        """Which components are down, with a column for each round; and the condition of each round."""
        down, counts = np.zeros((len(self.rates), size), bool), random.multinomial(size, _shares(self.masses))
        conditions = np.repeat(np.arange(len(counts)), counts)
        for condition in np.flatnonzero(counts * self.rates.sum(axis=0)).tolist():
            in_condition, chances = np.flatnonzero(conditions == condition), _shares(self.hits[condition])
            rounds = np.repeat(in_condition, self.least + random.choice(len(chances), len(in_condition), p=chances))
            random.shuffle(rounds)
            of_each = random.multinomial(len(rounds), _shares(self.rates[:, condition]))
            down.ravel()[np.repeat(np.arange(len(down)) * size, of_each) + rounds] = True
        return down, conditions

    def work(self, size: int) -> float:
        """Of a draw."""
        return size * (len(self.rates) / 1024 + (self.least + round(float(self.rates.sum(axis=0).max()))) / 32)


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum()


def _poisson_tail(mean: float, least: int) -> Floats:
    """The probability of each count from `least` on, as far as it matters in floating point."""
    counts = range(least, least + int(mean + 10 * math.sqrt(mean)) + 30)
    if not mean:
        return np.array([count == 0 for count in counts], float)
    return np.exp([count * math.log(mean) - mean - math.lgamma(count + 1) for count in counts])


def in_any(rounds: Iterable[int]) -> int:
    """The rounds that are in any of these sets of rounds."""
    return reduce(or_, rounds, 0)
