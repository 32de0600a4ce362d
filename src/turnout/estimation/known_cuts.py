"""Finds the likeliest minimal cuts of structure functions, from states in which they fail.

A cut is a set of components whose failure stops a function. All single components are tried. After that, states are
drawn at ever higher failure probabilities. Where a function fails although none of its known cuts has, the components
that are down hold a new one. They are trimmed to those between the source's side and the target's. If that is not yet
minimal, as with flows, they are sorted with the likeliest first. Bisection then finds the shortest prefix that stops
the function. Its last component belongs to a minimal cut, and the search goes on before it, for thousands of states at
once. Each new cut is then tried on all functions.

Rauzy (2001), Mathematical foundations of minimal cutsets, IEEE Transactions on Reliability 50(4). Marques-Silva, Janota
and Belov (2013), Minimal sets over monotone predicates in Boolean formulae, Computer Aided Verification.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.diagrams.structure import Bundle, Cut
from turnout.estimation.functions import Functions, Owned
from turnout.estimation.states import Sampler, States, as_integer, as_mask, in_any, set_bits, with_down
from turnout.progress import Progress

FIRST_BATCH, BATCH = 128, 4096  # States that are reduced to cuts at once: with flows at first, and at most.
MOST_ORDER = 12  # Cuts of more components are left to the simulation.
WORTH_BISECTING = 0.2  # Trimmed states are bisected only if more than this share of them are not yet minimal.
FRUITFUL = 5e-4  # While a batch adds more than this share to the loss, the search gets three times the work.
LEAST_RAISED, MOST_RAISED = 0.01, 0.5  # Mean failure probabilities between which the raised ones lie.
RISE = 1.5  # The factor by which they rise after a draw with too few unexplained states.
ENOUGH = 0.2  # The share of a batch that one draw must fill to end the rise.
CELLS = 2**24  # Functions times states that are unpacked at once.


def unexplained(functions: Functions, bundles: Iterable[Bundle], states: States) -> dict[int, int]:
    """For each function that has any, the rounds in which it fails although none of its cuts in the `bundles` has."""
    left, up, every = functions.failing(states), states.up, states.every
    for bundle in bundles:
        survives = every
        for cut in bundle.cuts:
            survives &= in_any(up[component] for component in cut)
        for function in bundle.functions.tolist() if survives != every else ():
            left[function] &= survives
    return {function: rounds for function, rounds in enumerate(left) if rounds}


def work_of(bundles: Iterable[Bundle], states: States) -> float:
    """Of the bundles in `unexplained`."""
    return states.price * sum(len(bundle.functions) + 4 * len(bundle.cuts) for bundle in bundles)


class KnownCuts:
    """The cuts that have been found. `volumes` has the traffic that needs each function."""

    def __init__(self, functions: Functions, volumes: Floats) -> None:
        self.functions, self.volumes = functions, volumes
        self.q, self.shares = functions.probabilities(), functions.shares
        self.losses: dict[Cut, float] = {}
        """Each cut's probability times the volume that it stops."""
        self.typical = float((self.q @ self.shares).mean()) if len(self.q) else 0.0
        """The components' mean failure probability."""
        self._cuts: dict[bytes, list[Cut]] = {}
        """By the functions for which they are minimal."""
        self._search_work, self._progress = 0.0, Progress()

    @property
    def bundles(self) -> list[Bundle]:
        return [Bundle(np.frombuffer(functions, np.int64), cuts) for functions, cuts in self._cuts.items()]

    @property
    def work(self) -> float:
        return self.functions.work + self._search_work

    @property
    def loss(self) -> float:
        """About what the cuts lose, without the functions that never work."""
        return sum(loss for cut, loss in self.losses.items() if cut)

    @property
    def next_order(self) -> float:
        """A guess at the size of the likeliest cuts that are still unknown, from the latest that were found."""
        latest = [len(cut) for cut in self.losses][-1 - len(self.losses) // 4 :]
        return max(2.0, float(np.median(latest or [0])))

    @cached_property
    def is_certain(self) -> Mask:
        """For each function, whether it does the same with all down that can fail as with nothing down."""
        extremes = States.of(np.column_stack([np.zeros(len(self.q), bool), self.q.any(axis=1)]))
        return np.isin(self.functions.failing(extremes), (0, extremes.every))

    def chance(self, cut: Cut) -> float:
        return float(self.q[list(cut)].prod(axis=0) @ self.shares)

    def search(self, random: np.random.Generator, effort: float = 1.0) -> None:
        """Goes on until new cuts hardly matter, or the work is spent. More `effort` heeds slighter cuts."""
        count, limits = len(self.q), self.functions.limits
        self._add([(), *((component,) for component in range(count))])
        largest = min(BATCH, self.functions.block_size // 2)
        factor, batch, slight = 1.0, FIRST_BATCH if self.functions.has_flows else largest, 0
        for _ in range(limits.search_batches if not self.is_certain.all() else 0):
            loss, work = self.loss, self.work
            down, owners, factor = self._gather(batch, factor, random)
            if len(owners):
                self._learn(down, owners, random)
            slight = slight + 1 if self.loss - loss <= limits.negligible * loss / effort else 0
            is_fruitful = self.loss - loss > FRUITFUL * loss / effort
            if slight == 2 or self.work > (3 if is_fruitful else 1) * limits.search_work:
                return
            if self.work - work < limits.search_work / 20:
                batch = min(largest, 2 * batch)

    def _gather(self, batch: int, factor: float, random: np.random.Generator) -> tuple[Mask, Ints, float]:
        """At most so many states that no known cut explains, and a function that each stops.

        The `factor` on the failure probabilities rises until a draw has enough of them, and is returned too.
        """
        size, states, owners = min(self.functions.block_size, 8 * batch), [], []
        while True:
            sampler = Sampler(np.maximum(self.q, np.minimum(factor * self.q, MOST_RAISED)), self.shares, least=2)
            self._search_work += sampler.work(size)
            down = sampler.draw(size, random)[0]
            rounds, stopped = self._unexplained(down, batch, random)
            states.append(down[:, rounds])
            owners.append(stopped)
            self._progress.tell(f"{len(self.losses):,} cuts found so far")
            is_spent = self.work > 3 * self.functions.limits.search_work
            if len(stopped) >= ENOUGH * batch or factor * self.typical >= MOST_RAISED or is_spent:
                return np.hstack(states)[:, :batch], np.concatenate(owners)[:batch], factor
            factor = max(RISE * factor, LEAST_RAISED / self.typical)

    def _unexplained(self, down: Mask, most: int, random: np.random.Generator) -> tuple[Ints, Ints]:
        """Some of the rounds that the known cuts do not explain, and for each any one function that it stops."""
        states, owners, priority = States.of(down), np.full(down.shape[1], -1), np.zeros(down.shape[1])
        self._search_work += work_of(self.bundles, states)
        for function, rounds in unexplained(self.functions, self.bundles, states).items():
            places = set_bits(rounds)
            drawn = random.random(len(places))
            places, drawn = places[drawn > priority[places]], drawn[drawn > priority[places]]
            owners[places], priority[places] = function, drawn
            self._search_work += 30
        chosen = random.permutation(np.flatnonzero(owners >= 0))[:most]
        return chosen, owners[chosen]

    def _learn(self, down: Mask, owners: Ints, random: np.random.Generator) -> None:
        """Adds cuts from states that stop their owners. Trimming leaves most minimal, and spares the bisection."""
        if not self.functions.has_flows:
            down = ~as_mask(Owned(self.functions, owners).trimmed(States.of(down)).up, len(owners))
            small = np.flatnonzero(down.sum(axis=0) <= MOST_ORDER)
            self._add(cuts := [tuple(np.flatnonzero(state).tolist()) for state in down.T[small]])
            left = small[np.array([cut not in self.losses for cut in cuts], bool)]
            if len(left) <= WORTH_BISECTING * len(small):
                return
            down, owners = down[:, left], owners[left]
        self._add(self._minimal(down, owners, random))

    def _minimal(self, down: Mask, owners: Ints, random: np.random.Generator) -> list[Cut]:
        """A minimal cut of each state's owner among the components that are down, unless it has too many of them."""
        size, owned = len(owners), Owned(self.functions, owners)
        rounds, components = np.divmod(np.flatnonzero(down.T), len(down))
        order = np.lexsort((-(self.q @ self.shares)[components] * random.uniform(1, 2, len(rounds)), rounds))
        components, high = components[order], np.bincount(rounds, minlength=size)
        places = np.arange(len(rounds)) - (np.cumsum(high) - high)[rounds]
        cells, kept = components * size + rounds, np.zeros(len(rounds), bool)
        for _ in range(MOST_ORDER + 1):  # What is kept and the first `high` stop the owner.
            low = np.zeros(size, np.int64)
            while (asked := low < high).any():
                middle, tried = (low + high) // 2, np.zeros(down.shape, bool)
                tried.ravel()[cells[kept | (places < middle[rounds])]] = True
                stops = as_mask([owned.failing(States.of(tried), as_integer(asked))], size)[0]
                low, high = np.where(asked & ~stops, middle + 1, low), np.where(stops, middle, high)
                self._search_work += down.size / 1000 + len(down) + len(cells) / 100
            kept |= places == high[rounds] - 1
            high = np.maximum(high - 1, 0)
        cuts: list[list[int]] = [[] for _ in range(size)]
        for state, component in zip(rounds[kept].tolist(), components[kept].tolist(), strict=True):
            cuts[state].append(component)
        return [tuple(sorted(cut)) for cut in cuts if len(cut) <= MOST_ORDER]

    def _add(self, candidates: Sequence[Cut]) -> None:
        """Tries each on all functions. It is minimal for those that it stops, but not without any one component."""
        cuts = [cut for cut in dict.fromkeys(candidates) if cut not in self.losses]
        if not cuts:
            return
        tried = [subset for cut in cuts for subset in (cut, *(cut[:at] + cut[at + 1 :] for at in range(len(cut))))]
        starts = np.cumsum([0, *(len(cut) + 1 for cut in cuts[:-1])])
        failing, step = self.functions.failing(States.of(with_down(tried, len(self.q)))), max(1, CELLS // len(tried))
        is_minimal = np.empty((len(cuts), len(failing)), bool)
        for at in range(0, len(failing), step):
            stops = as_mask(failing[at : at + step], len(tried)).view(np.uint8)
            is_minimal[:, at : at + step] = (np.add.reduceat(stops, starts, axis=1, dtype=np.uint8) == 1).T
        self._search_work += len(failing) * (len(tried) + 4 * len(cuts)) / 500 + 20 * len(cuts)
        for cut, stopped in zip(cuts, map(np.flatnonzero, is_minimal), strict=True):
            if len(stopped):
                self._cuts.setdefault(stopped.tobytes(), []).append(cut)
                self.losses[cut] = self.chance(cut) * float(self.volumes[stopped].sum())
