"""The minimal cut sets of one order for all targets of a circuit, by trying every set of that many components.

The search is bit-parallel. Each bit of an integer stands for one set, and one search from the source finds, for every
node, the sets under whose failure it is still reached. A set that cuts a target off is minimal if it holds none of the
target's smaller cuts.
"""

import operator
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain, combinations, islice
from math import comb

import numpy as np

from turnout.arrays import Ints
from turnout.diagrams.circuit import Circuit
from turnout.diagrams.sweep.connection import arcs_of
from turnout.effort import Allowance

SETS_AT_ONCE = 2**15
SET_WORK = 10  # To lay out one set, in the steps of `cuts`.
SETS_PER_STEP = 256  # So many are taken along one link in a step,
LINK_WORK = 15  # on top of what the link takes itself.

Cut = tuple[int, ...]
"""Numbers of variables."""


def cuts_of_order(
    circuit: Circuit, order: int, smaller: Mapping[int, Collection[Cut]], work: Allowance
) -> dict[int, list[Cut]]:
    """For each target in `smaller`, which gives all its minimal cuts of lower orders. Raises `OverLimit`."""
    count = len(circuit.variables)
    work.spend(SET_WORK * comb(count, order))
    leaving = defaultdict(list)
    for link in circuit.links:
        for tail, head in arcs_of(link):
            leaving[tail].append((link.name, head))
    found: dict[int, list[Cut]] = {target: [] for target in smaller}
    for sets in _in_batches(count, order):
        every, holding = (1 << len(sets)) - 1, _holding(sets, count)
        up = {name: every ^ bits for name, bits in zip(circuit.variables, holding, strict=True)}
        link_work = LINK_WORK + len(sets) // SETS_PER_STEP
        reached = _reached(circuit.source, leaving, up, every, link_work, work)
        for target, known in smaller.items():
            if cutting := every ^ reached[circuit.targets[target]]:
                work.spend(link_work * (1 + len(known)))
                for cut in known:
                    cutting ^= reduce(operator.and_, (holding[variable] for variable in cut), cutting)
                found[target] += map(tuple, sets[_set_bits(cutting)].tolist())
    return found


def _in_batches(count: int, order: int) -> Iterator[Ints]:
    """All sets of `order` variables, one in each row."""
    numbers = chain.from_iterable(combinations(range(count), order))
    while len(batch := np.fromiter(islice(numbers, SETS_AT_ONCE * order), np.int64)):
        yield batch.reshape(-1, order)


def _holding(sets: Ints, count: int) -> list[int]:
    """For each variable, a bit for each set that holds it."""
    packed, rows = np.zeros((count, len(sets) // 8 + 1), np.uint8), np.arange(len(sets))[:, None]
    np.bitwise_or.at(packed, (sets, rows // 8), (1 << rows % 8).astype(np.uint8))
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def _set_bits(bits: int) -> Ints:
    packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool))


def _reached(
    source: str,
    leaving: Mapping[str, Sequence[tuple[str, str]]],
    up: Mapping[str, int],
    every: int,
    link_work: int,
    work: Allowance,
) -> dict[str, int]:
    reached = defaultdict(int, {source: up.get(source, every)})
    waiting, is_waiting = deque([source]), {source}
    while waiting:
        tail = waiting.popleft()
        is_waiting.remove(tail)
        work.spend(link_work * len(leaving[tail]))
        for link, head in leaving[tail]:
            if reached[head] == every:
                continue
            passing = reached[tail] & up.get(link, every)
            more = reached[head] | (passing & up[head] if head in up else passing)
            if more != reached[head]:
                reached[head] = more
                if head not in is_waiting:
                    is_waiting.add(head)
                    waiting.append(head)
    return reached
