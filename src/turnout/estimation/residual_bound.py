"""An upper bound on the chance of an unknown cut, for losses that are too rare to be simulated as they are.

A sample of n rounds cannot rule out what happens once in n. But "a minimal cut that is not known has failed" is a
monotone event U of independent components, and for every such event and every power 0 < a ≤ 1

    P(U at the probabilities q) ≤ P(U at q^a)^(1/a).

So U is simulated at the raised probabilities q^a. With a = 1/2, a bound of 1e-4 there is one of 1e-8 here. It also
holds after any reinforcement, since U then only gets rarer.

A state in which a known cut has failed may hold an unknown one too. No minimal cut holds another, so the unknown one
survives the repair of some component of the known one. Each such repair is tried, until no known cut is left.

Birnbaum, Esary and Marshall (1966), A stochastic characterization of wear-out for components and systems, Annals of
Mathematical Statistics 37(4).
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.diagrams.structure import Bundle
from turnout.estimation.functions import Functions
from turnout.estimation.intervals import BOUND_ERROR, interval_of_share
from turnout.estimation.known_cuts import KnownCuts, work_of
from turnout.estimation.states import Sampler, States, as_integer, as_mask, in_any, set_bits
from turnout.estimation.waves import Waves

MOST_RAISED = 0.16  # The highest that the mean q^a may be. Beyond it, a mesh falls apart in too many ways.
MOST_POWER = 0.9  # The highest power a. Above it, the bound is hardly better than plain sampling.
POWER_MARGIN, POWER_STEP = 0.15, 0.03  # How far below the sufficient power the pilot starts, and how it then rises.
USUAL_ROUNDS = 1e6  # About the size of a sample.
UNSEEN = 20  # A sample that never shows U cannot rule out that it is expected in so many rounds.
FEW_REPAIRS = 1.5  # The power rises until known cuts make at most so many new states of a round, since each takes work.


class Raised:
    """A growing sample of U at the probabilities q^power, for each function and condition."""

    def __init__(self, known: KnownCuts, power: float, seed: Sequence[int], cores: int) -> None:
        self.functions, self.bundles, self.shares, self.power = known.functions, known.bundles, known.shares, power
        # All cuts of one component are known.
        self.samplers = [Sampler(column[:, None] ** power, np.ones(1), least=2) for column in known.q.T]
        self.masses = np.array([sampler.mass for sampler in self.samplers])
        self.waves = Waves(self._block, self.functions, seed, cores, "in search of rare cuts")
        self.counts = np.zeros((len(self.functions), len(self.shares)), np.int64)

    def extend(self) -> None:
        self.counts += np.sum(self.waves.next(), axis=0)

    def upper_bounds(self) -> Floats:
        """For each function, the most that P(U) may be at q. All hold at once, but for the chance `BOUND_ERROR`."""
        counts, places = np.unique(self.counts, return_inverse=True)
        error = BOUND_ERROR / self.counts.size
        highs = np.array([interval_of_share(count, self.waves.rounds, error)[1] for count in counts.tolist()])
        return (self.masses * highs[places].reshape(self.counts.shape)) ** (1 / self.power) @ self.shares

    def _block(self, size: int, random: np.random.Generator) -> tuple[Ints, float]:
        counts, before, work = np.zeros_like(self.counts), self.functions.work, 0.0
        for condition, sampler in enumerate(self.samplers):
            if sampler.mass:
                counts[:, condition], counting = _count_unknown(
                    self.functions, self.bundles, sampler.draw(size, random)[0]
                )
                work += counting + sampler.work(size)
        return counts, self.functions.work - before + work


def unknown_cut_bounds(
    known: KnownCuts, volumes: Floats, sought: float, rival: float, work: float, seed: Sequence[int], cores: int
) -> Floats | None:
    """For each function, a bound on P(U). Sampling ends once they add up to the volume `sought`, or the work is spent.

    A pilot sample chooses the power. None if it does not promise less than `rival`, which plain sampling would reach.
    """
    if not 0 < known.typical < MOST_RAISED ** (1 / MOST_POWER):
        return None
    least = math.log(MOST_RAISED) / math.log(known.typical)
    if sought > 0:
        # If n rounds never show U, the bound is (UNSEEN / n)^(1/a). Solved for a, this is the power at which the usual
        # sample just reaches the share of the volume that is sought. A much lower one only makes U common.
        sufficient = math.log(UNSEEN / USUAL_ROUNDS) / math.log(sought / volumes.sum())
        least = float(np.clip(sufficient - POWER_MARGIN, least, MOST_POWER))
    while _repairs_expected(known, least) > FEW_REPAIRS:
        if (least := least + POWER_STEP) > MOST_POWER:
            return None
    pilot = Raised(known, least, [*seed, 0], cores)
    pilot.extend()
    rounds, seen = work / pilot.waves.price, pilot.counts / pilot.waves.rounds

    def promised(power: float) -> float:
        expected = rounds * seen * known.typical ** ((power - least) * known.next_order)
        highs = pilot.masses * (expected + np.sqrt(2 * UNSEEN * expected) + UNSEEN) / rounds
        return float(volumes @ highs ** (1 / power) @ known.shares)

    power = min(np.linspace(least, MOST_POWER, 30).tolist(), key=promised)
    if promised(power) >= rival:
        return None
    sample = Raised(known, power, [*seed, 1], cores)
    while True:
        sample.extend()
        if volumes @ (found := sample.upper_bounds()) <= sought or not sample.waves.can_afford(work):
            return found


def _repairs_expected(known: KnownCuts, power: float) -> float:
    """About how many new states the known cuts make of each round."""
    worst = (known.q.max(axis=1) ** power).tolist()
    return sum(len(cut) * math.prod(worst[component] for component in cut) for cut in known.losses)


def _count_unknown(
    functions: Functions, bundles: Sequence[Bundle], down: Mask, most_repairs: int = 6, most_states: int = 4
) -> tuple[Ints, float]:
    """For each function, the number of states that hold a minimal cut which is not in the `bundles`; and the work.

    Beyond so many repairs in a row, or so many states at once for each round, a state is taken to hold one.
    """
    size, work = down.shape[1], 0.0
    drawn = np.arange(size)  # The state from which each one comes by repairs.
    asked, found = [(1 << size) - 1] * len(functions), defaultdict(list)
    for repairs in range(most_repairs + 1):
        states = States.of(down)
        failing = [rounds & wanted for rounds, wanted in zip(functions.failing(states), asked, strict=True)]
        most = most_states * size if repairs < most_repairs else 0
        parents, repaired, asked = _repairs(bundles, states, failing, most)
        work += work_of(bundles, states) + 2 * len(functions) + down.size / 256
        for function, rounds in enumerate(failing):
            if rounds:
                found[function].append(drawn[set_bits(rounds)])
        if not len(parents):
            break
        down, drawn = down[:, parents], drawn[parents]
        down[repaired, np.arange(len(parents))] = False
    counts = np.zeros(len(functions), np.int64)
    counts[list(found)] = [len(np.unique(np.concatenate(origins))) for origins in found.values()]
    return counts, work + 20 * len(found)


def _repairs(bundles: Sequence[Bundle], states: States, failing: list[int], most: int) -> tuple[Ints, Ints, list[int]]:
    """New states, up to about `most`: each one's parent and repaired component, and those to try for each function.

    A function's rounds that these take over are removed from `failing`.
    """
    parents: list[int] = []
    repaired: list[int] = []
    asked = [0] * len(failing)
    for bundle in bundles:
        if len(parents) >= most:
            break
        members, start = bundle.functions.tolist(), len(parents)
        left = wanted = in_any(failing[function] for function in members)
        for cut in bundle.cuts if wanted else ():
            if failed := left & ~in_any(states.up[component] for component in cut):
                left ^= failed
                for state in set_bits(failed).tolist():
                    parents += [state] * len(cut)
                    repaired += cut
        children, new_parents = {0: 0}, parents[start:]
        for function in members if left != wanted else ():
            taken = failing[function] & ~left
            if taken not in children:
                children[taken] = as_integer(as_mask([taken], states.size)[0, new_parents]) << start
            failing[function] ^= taken
            asked[function] |= children[taken]
    return np.array(parents, np.int64), np.array(repaired, np.int64), asked
