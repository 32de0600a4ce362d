"""States of a sweep over two-way links: the partition of the boundary into the blocks that are connected behind it.

A link that is up merges the blocks of its ends. The leg works once the sources' block meets the targets', and fails
once either has left the boundary for good.

A state is one 64-bit word with a label of 4 bits, one hexadecimal digit, for each slot. Slot 0 is the last digit.
F labels the sources' block, E the targets', and D a node that is down. Any other block takes the number of its slot
that leaves last: so equal partitions have equal words, and no label changes when a node leaves. A free slot holds 0.

In the bridge of `path_decomposition`, from s to t:

    after                     blocks               slot 2  slot 1  slot 0    word
    s–a is up, b enters       {s, a} {b}             2       F       F       0x2FF
    s–b is down, s leaves     {source, a} {b}        2       F       0       0x2F0
    a–b is up                 {source, a, b}         F       F       0       0xFF0

Hardy, Lucet and Limnios (2007), "K-terminal network reliability measures with binary decision diagrams".
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Ints, Mask
from turnout.diagrams.sweep.path_decomposition import Event, PathDecomposition
from turnout.diagrams.sweep.search import Outcome

DOWN, TARGET, SOURCE = 0xD, 0xE, 0xF
MAX_WIDTH = 13
"""The labels below DOWN, one for each slot."""

_BITS = 4
_LABELS = 2**_BITS
_ONE_IN_EACH_SLOT = np.uint64(0x1111111111111111)
# What a link does is looked up by the labels a and b of its ends, in tables with the index 16 a + b.
_A, _B = np.divmod(np.arange(_LABELS**2), _LABELS)
_CONNECTS = ((_A == SOURCE) & (_B == TARGET)) | ((_A == TARGET) & (_B == SOURCE))
_RELABELLING = np.where((_A == DOWN) | (_B == DOWN), 0, _A ^ _B).astype(np.uint64)
"""XOR with this turns either label into the other. At a node that is down, a link changes nothing."""


class Partitions:
    """Whether `links` connect one of the `sources` to one of the `targets`. Other links are as if down."""

    def __init__(
        self,
        decomposition: PathDecomposition,
        links: Collection[str],
        sources: Collection[str],
        targets: Collection[str],
    ) -> None:
        self.events, self.links = decomposition.events, links
        self.terminal_labels = dict.fromkeys(targets, TARGET) | dict.fromkeys(sources, SOURCE)
        self.last_entries = {SOURCE: decomposition.last_entry(sources), TARGET: decomposition.last_entry(targets)}
        self.both_entered = max(decomposition.first_entry(sources), decomposition.first_entry(targets))
        self.precedence = _precedence(self.events)
        self.occupied = _occupied(self.events)

    def start(self) -> NDArray:
        return np.zeros(1, np.uint64)

    def advance(self, states: NDArray, time: int, up: bool) -> Outcome:
        event = self.events[time]
        works = fails = np.zeros(len(states), bool)
        if event.is_node:
            slot = event.slots[0]
            label = self.terminal_labels.get(event.name, slot) if up else DOWN
            states = states | _word(label, [slot])
        elif up and event.name in self.links:
            states, works = self._merge(states, time)
        if event.leaving:
            states = states & ~_word(0xF, event.leaving)
            for label, last_entry in self.last_entries.items():
                if time >= last_entry:  # No node ahead can bring the label back.
                    fails = fails | (_slots_with(states, np.uint64(label) * _ONE_IN_EACH_SLOT) == 0)
        return Outcome(states, works, fails)

    def _merge(self, states: NDArray, time: int) -> tuple[NDArray, Mask]:
        """The states with the blocks at a link's ends made one, and those in which that connects the terminals."""
        start, end = self.events[time].slots
        pair = _label_at(states, start)
        pair <<= _BITS
        pair |= _label_at(states, end)
        precedence = self.precedence[time]
        yielding = np.where(precedence[_A] > precedence[_B], _B, _A).astype(np.uint64)
        # A free slot's 0 must not pass for the label of slot 0.
        merged = _slots_with(states, (yielding * _ONE_IN_EACH_SLOT).take(pair), among=self.occupied[time])
        merged *= _RELABELLING.take(pair)
        merged ^= states
        return merged, _CONNECTS.take(pair) if time >= self.both_entered else np.zeros(len(states), bool)


def _precedence(events: Sequence[Event]) -> list[Ints]:
    """For each time, a rank of each label. The higher survives a merge: a terminal's, or the slot that leaves last."""
    ranks = []
    rank = np.arange(_LABELS) * _LABELS * len(events)  # This leaves TARGET and SOURCE above every slot.
    for time in reversed(range(len(events))):
        for slot in events[time].leaving:
            rank[slot] = _LABELS * time + slot
        ranks.append(rank.copy())
    return ranks[::-1]


def _occupied(events: Sequence[Event]) -> list[np.uint64]:
    """For each time, a word with 1 in the slots that hold a node just before it."""
    words = []
    slots: set[int] = set()
    for event in events:
        words.append(_word(1, slots))
        slots = slots.union(event.slots).difference(event.leaving)
    return words


def _word(label: int, slots: Collection[int]) -> np.uint64:
    """The word with this label in these slots, and 0 in the others."""
    return np.uint64(sum(label << _BITS * slot for slot in slots))


def _label_at(states: NDArray, slot: int) -> NDArray:
    labels = states.view(np.int64) >> _BITS * slot
    labels &= 0xF
    return labels


def _slots_with(states: NDArray, labels: NDArray | np.uint64, among: np.uint64 = _ONE_IN_EACH_SLOT) -> NDArray:
    """Words with 1 in each slot `among` these in which the state agrees with `labels`, and 0 in the others."""
    differing = states ^ labels
    differing |= differing >> np.uint64(2)  # Two shifts gather a slot's four bits in its lowest.
    differing |= differing >> np.uint64(1)
    differing &= among
    differing ^= among
    return differing
