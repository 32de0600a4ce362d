"""States of a sweep over one-way links: the transitive closure of the part behind, restricted to the boundary.

Let R(u) be the boundary's nodes that u reaches, and the target if it reaches one. A link from u to v that is up adds
R(v) to every set that holds u. The leg works once R(source) holds the target, and fails once it is empty for good.

A state is a row of bit sets: R of each slot, and then R(source). Bit i stands for slot i, and the bit after the slots
for the target. A node that is up reaches itself; one that is down reaches nothing, so no link can lead through it.
Pairs that cannot matter are erased, so that more states are equal.

In the bridge of `path_decomposition`, from s to t, after s→a is up and b has entered:

                R           target  b  a  s
    s           {s}            0    0  0  1      it also reaches a, but the source does so already
    a           {a}            0    0  1  0
    b           {b}            0    1  0  0
    source      {s, a}         0    0  1  1

These states also serve two-way links where the boundary is too wide for `partitions`.

Maehara, Suzuki and Ishihata (2017), "Exact computation of influence spread by binary decision diagrams".
"""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from turnout.diagrams.sweep.path_decomposition import Event, PathDecomposition
from turnout.diagrams.sweep.search import Outcome
from turnout.effort import OverLimit

MAX_WIDTH = 63
"""With the target's bit, a set then fills 64 bits."""

_SOURCE = -1  # The column of R(source).


class Reachability:
    """Whether one of the `sources` reaches one of the `targets`.

    `directed` says of each link whether it is one-way. Links that it lacks are as if down.
    """

    def __init__(
        self,
        decomposition: PathDecomposition,
        directed: Mapping[str, bool],
        sources: Collection[str],
        targets: Collection[str],
    ) -> None:
        if decomposition.width > MAX_WIDTH:
            raise OverLimit
        self.events, self.width = decomposition.events, decomposition.width
        self.directed, self.sources, self.targets = directed, sources, targets
        self.last_source = decomposition.last_entry(sources)
        self.dtype = np.min_scalar_type(1 << self.width)
        self.slot_bits = np.array([1 << slot for slot in range(self.width)], self.dtype)
        self.target_bit = self.dtype.type(1 << self.width)

    def start(self) -> NDArray:
        return np.zeros((1, self.width + 1), self.dtype)

    def advance(self, states: NDArray, time: int, up: bool) -> Outcome:
        event, states = self.events[time], states.copy()
        if up and event.is_node:
            self._enter(states, event)
        elif up and event.name in self.directed:
            start, end = event.slots
            self._add_arc(states, start, end)
            if not self.directed[event.name]:
                self._add_arc(states, end, start)
        self._erase_needless_pairs(states)
        for slot in event.leaving:
            states[:, slot] = 0
            states &= ~self.slot_bits[slot]
        from_source = states[:, _SOURCE]
        return Outcome(states, (from_source & self.target_bit) != 0, (from_source == 0) & (time >= self.last_source))

    def _enter(self, states: NDArray, node: Event) -> None:
        slot = node.slots[0]
        reached = self.slot_bits[slot]
        if node.name in self.targets:
            reached |= self.target_bit
        states[:, slot] = reached
        if node.name in self.sources:
            states[:, _SOURCE] |= reached

    def _add_arc(self, states: NDArray, tail: int, head: int) -> None:
        reaches_tail = (states & self.slot_bits[tail]) != 0
        states |= _only_where(reaches_tail, states[:, [head]])

    def _erase_needless_pairs(self, states: NDArray) -> None:
        """What the source reaches needs no other way in, and what reaches the target needs no other way out."""
        from_slots, from_source = states[:, :_SOURCE], states[:, _SOURCE:]
        itself = from_slots & self.slot_bits
        useful = np.where((from_slots & self.target_bit) != 0, self.target_bit, from_slots & ~from_source)
        # The source has inherited the set of each node that it reaches.
        from_slots[:] = itself | _only_where((itself & from_source) == 0, useful)


def _only_where(condition: NDArray, sets: NDArray) -> NDArray:
    """As `np.where(condition, sets, 0)`, which takes several times as long."""
    return condition * sets
