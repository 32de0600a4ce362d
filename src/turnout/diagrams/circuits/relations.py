"""States of a part of a network, and their join: who reaches whom among the nodes of its boundary.

As in `reachability`, a state holds a bit set R(u) for each node u of the boundary, and then R(source). Bit i stands for
the i-th node, and the bit after the nodes for the target. A node that is up reaches itself, and one that is down
reaches nothing. Over two-way links the states are just the partitions of the boundary.

Two parts meet only at the nodes that they share. So the state of both is the union of their two states, closed by
Warshall's algorithm with only those nodes as pivots. The nodes that have no link outside the two are then forgotten.

    R         u→v is up    v→w is up    both     v forgotten
    u         {u, v}                    {u, v, w}   {u, w}
    v         {v}          {v, w}       {v, w}
    w                      {w}          {w}         {w}
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Ints
from turnout.diagrams.sweep.reachability import MAX_WIDTH
from turnout.diagrams.sweep.search import distinct_states
from turnout.effort import OverLimit

_SOURCE = -1


class Meeting(NamedTuple):
    """How two boundaries lie among all their nodes. The first `kept` of those are the boundary of the whole."""

    first: tuple[int, ...]
    second: tuple[int, ...]
    kept: int


class Join(NamedTuple):
    """For each pair of states that can occur together, the one of `states` that they make."""

    first: Ints
    second: Ints
    result: Ints
    states: NDArray


def set_type(nodes: int) -> np.dtype:
    """Has a bit for each node, and one for the target."""
    if nodes > MAX_WIDTH:
        raise OverLimit
    return np.min_scalar_type(1 << nodes)


def join(first: NDArray, second: NDArray, meeting: Meeting, has_target: bool) -> Join:
    """Joins each of the first states to each of the second. Pairs that connect source and target are left out."""
    nodes = len({*meeting.first, *meeting.second})
    shared = sorted(set(meeting.first) & set(meeting.second))
    one, other = _embedded(first, meeting.first, nodes), _embedded(second, meeting.second, nodes)
    of_first, of_second = np.nonzero(_nodes_up(one, shared)[:, None] == _nodes_up(other, shared))
    sets = one.take(of_first, 1) | other.take(of_second, 1)
    for pivot in shared:
        sets |= (sets >> pivot & 1) * sets[pivot]
    if has_target:
        unsettled = np.flatnonzero(sets[_SOURCE] >> nodes == 0)
        sets, of_first, of_second = sets.take(unsettled, 1), of_first[unsettled], of_second[unsettled]
    states, result = distinct_states(_without_needless_pairs(_forgetting(sets, meeting.kept), has_target))
    return Join(of_first, of_second, result, states)


def _embedded(states: NDArray, places: Sequence[int], nodes: int) -> NDArray:
    """The states with their nodes at these places among so many. Each is now a column, which is quicker to work on."""
    narrow = states.T.astype(set_type(nodes))
    sets = np.zeros((nodes + 1, len(states)), narrow.dtype)
    sets[[*places, _SOURCE]] = sum((narrow >> bit & 1) << place for bit, place in enumerate([*places, nodes]))
    return sets


def _nodes_up(sets: NDArray, nodes: Sequence[int]) -> NDArray:
    return sum((sets[node] & 1 << node for node in nodes), np.zeros(sets.shape[1], sets.dtype))


def _forgetting(sets: NDArray, kept: int) -> NDArray:
    target = len(sets) - 1
    sets = sets[[*range(kept), _SOURCE]]
    return (sets & (1 << kept) - 1 | sets >> target << kept).astype(set_type(kept))


def _without_needless_pairs(sets: NDArray, has_target: bool) -> NDArray:
    """Rows again. What the source reaches needs no other way in, and what reaches the target no other way out."""
    from_nodes, from_source, nodes = sets[:_SOURCE], sets[_SOURCE], len(sets) - 1
    itself = from_nodes & np.array([1 << node for node in range(nodes)], sets.dtype)[:, None]
    useful = from_nodes & ~from_source
    useful *= (itself & from_source) == 0
    if has_target:
        to_target = useful & 1 << nodes
        useful *= to_target == 0
        useful |= to_target
        is_open = to_target.any(axis=0)  # Otherwise the target is cut off, whatever else is connected.
        useful *= is_open
        from_source *= is_open
    from_nodes[:] = itself | useful
    return np.ascontiguousarray(sets.T)
