"""Frontier-based search: a decision diagram built from the top down, in one sweep over a network.

The literature's "frontier" is called the *boundary* here, since a frontier is the cost-efficient portfolios.

Decide the components x_1, ..., x_n in the order of a path decomposition. After k of them, the part behind touches the
part ahead only at the boundary. So what remains of the structure function, f(x_1, ..., x_k, ·), depends on the k
decisions only through a *state* s_k that says how the part behind joins the boundary's nodes:

    s_k = advance(s_(k-1), x_k)

Level k of the diagram has a node for each distinct state, and a state that settles f becomes WORKS or FAILS. The cost
is linear in n and exponential only in the boundary's width. A level is advanced as one array, and its equal states are
merged by hashing, which does the work of a unique table.

Kawahara, Inoue, Iwashita and Minato (2017), "Frontier-based search for enumerating all constrained subgraphs with
compressed representation".
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Ints, Mask
from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, Diagram, Layer, distinct, reduce_layers
from turnout.diagrams.sweep.path_decomposition import PathDecomposition
from turnout.effort import OverLimit

MAX_LAYER_BYTES = 2**27


class Outcome(NamedTuple):
    """The states after an event, and those of them that settle the question whatever lies ahead."""

    states: NDArray
    works: Mask
    fails: Mask
    """Counts only for a state that has not been found to work."""


class BoundaryStates(Protocol):
    """What a sweep remembers of the part behind. An array holds many states, one to a row."""

    def start(self) -> NDArray:
        """The one state before the first event."""

    def advance(self, states: NDArray, time: int, up: bool) -> Outcome:
        """The states after the event at this time, with its node or link up or down. The given ones stay unchanged."""


def sweep(decomposition: PathDecomposition, boundary: BoundaryStates, fallible: Collection[str], limit: int) -> Diagram:
    """The reduced diagram over the `fallible` nodes and links. Raises `OverLimit` at over `limit` states."""
    _let_memory_be_reused()
    events = decomposition.events
    times = [time for time, event in enumerate(events) if event.name in fallible]
    # A level spans its own event and those that follow it and cannot fail.
    spans = [range(start, stop) for start, stop in zip([0, *times], [*times, len(events)], strict=True)]
    sizes = np.array(decomposition.boundary_sizes)[times]
    root, states = _next_level(boundary, boundary.start(), spans[0], (True,), is_last=not times)
    layers: list[Layer] = []
    states_left = limit
    for level, span in enumerate(spans[1:]):
        # Refuse early: the levels ahead whose boundary is at least this wide will hardly have fewer states.
        foreseen = len(states) * np.count_nonzero(sizes[level:] >= sizes[level])
        if foreseen > states_left or states.nbytes > MAX_LAYER_BYTES:
            raise OverLimit
        states_left -= len(states)
        children, states = _next_level(boundary, states, span, (False, True), is_last=span.stop == len(events))
        down, up = children.reshape(2, -1)
        layers.append((events[span.start].name, down, up))
    return reduce_layers(layers, int(root[0]))


def _let_memory_be_reused() -> None:
    """The C library hands freed arrays back to the system, so that each level would pay for fresh pages.

    Once glibc has seen a large block freed, it keeps smaller ones: see mallopt(3) on the dynamic threshold.
    """
    np.empty(30 * 2**20, np.uint8)


def _next_level(
    boundary: BoundaryStates, states: NDArray, span: range, decisions: Sequence[bool], is_last: bool
) -> tuple[NDArray, NDArray]:
    """The child of every state under each decision in turn, numbered as in a `Layer`; and the next level's states."""
    outcomes = [_advance_over(boundary, states, span, up, is_last) for up in decisions]
    states, works, fails = map(np.concatenate, zip(*outcomes, strict=True))
    is_settled = works | fails
    settled = np.flatnonzero(is_settled)
    children: NDArray
    if len(settled) == len(states):
        merged, children = states[:0], np.empty(len(states), np.int32)
    else:
        states[settled] = states[is_settled.argmin()]  # Quicker than to take them out: they merge with an open one.
        merged, children = distinct_states(states)
        children += FIRST_NODE
    children[settled] = np.where(works.take(settled), WORKS, FAILS)
    return children, merged


def _advance_over(boundary: BoundaryStates, states: NDArray, span: range, first_up: bool, is_last: bool) -> Outcome:
    """Only the span's first event can be down. After the last span, whatever does not work has failed."""
    works, fails = np.zeros(len(states), bool), np.full(len(states), is_last)
    for time in span:
        outcome = boundary.advance(states, time, first_up if time == span.start else True)
        states = outcome.states
        works |= outcome.works
        fails |= outcome.fails
    return Outcome(states, works, fails)


def distinct_states(states: NDArray) -> tuple[NDArray, Ints]:
    """The distinct states, and the place of each given one among them."""
    if states.ndim == 1:
        return distinct(states)
    weights = np.random.default_rng(0).integers(0, 2**64, states.shape[1], np.uint64)
    hashes, inverse = distinct(np.einsum("ij,j->i", states, weights, dtype=np.uint64, casting="unsafe"))
    kept = np.empty((len(hashes), states.shape[1]), states.dtype)
    kept[inverse] = states
    if np.array_equal(kept[inverse], states):
        return kept, inverse
    return np.unique(states, axis=0, return_inverse=True)  # Two different states share a hash: sort instead.
