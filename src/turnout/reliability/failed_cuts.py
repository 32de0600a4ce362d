"""For each variable of a diagram, the probability that all of some minimal cut set that holds it have failed.

That is so if the variable has failed, and becomes critical once some of the other failed variables are repaired. It is
critical if the path from the root ends at a node n of its level, and the variables below lead up(n) to WORKS but
down(n) to FAILS. The repairs above and below are chosen apart, so two random sets decide:

    A    the nodes that some repairs above can reach,
    B    the pairs of nodes that some repairs below can *separate*: lead the first to WORKS and the second to FAILS.

    P(in a failed cut) = q × P(some n in A has (up(n), down(n)) in B).

A and B are independent. The subset construction (Rabin and Scott 1959) gives the distribution of A level by level from
the top, and that of B from the bottom, so two passes serve all variables, as in the forward-backward algorithm.

A wide diagram has too many such sets. Only the likeliest are then kept, and the chance of the rest bounds the error.
B is followed only for the nodes that some kept outcome of A holds, which in a large diagram are few.

Rabin and Scott (1959), Finite automata and their decision problems, IBM Journal of Research and Development 3(2).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints
from turnout.diagrams.diagram import FAILS, WORKS, Diagram
from turnout.effort import Allowance

NEVER, ALWAYS, FIRST_PAIR = 0, 1, 2  # A pair is never separated, or always, or else has a place in its level's list.

# Work is counted in cells, the pairs of an outcome and a possible member.
LEVEL_WORK = 100_000  # What NumPy's calls for one level take, however small it is.
NODE_WORK = 50  # For each node, and each pair of nodes.
FREE_OUTCOMES = 64  # So many are kept however unlikely they are, which leaves small diagrams exact.


@dataclass(frozen=True)
class Pruning:
    """Which outcomes a level keeps: at most so many, and not the unlikeliest, as far as they add up to `negligible`."""

    most: int
    negligible: float = 0.0

    def kept(self, falling: Floats) -> int:
        """How many of these chances, the likeliest first."""
        needed = int((np.cumsum(falling[::-1]) > self.negligible).sum())
        return min(self.most, max(needed, FREE_OUTCOMES))


@dataclass(frozen=True)
class RandomSet:
    """A row of `members` for each outcome, with its chance. Outcomes whose chances add up to `dropped` are left out."""

    members: NDArray[np.bool_]
    chances: Floats
    dropped: float = 0.0

    @staticmethod
    def certain(size: int) -> "RandomSet":
        return RandomSet(np.ones((1, size), bool), np.ones(1))

    def branched(self, if_up: NDArray, if_down: NDArray, q: float, pruning: Pruning) -> "RandomSet":
        """One level on, from what each outcome becomes with the variable up and down. It may be repaired if down."""
        if not if_up.shape[1]:
            return RandomSet.certain(0)
        members, chances = np.concatenate([if_up, if_up | if_down]), np.outer([1 - q, q], self.chances).ravel()
        every = RandomSet(members, chances, self.dropped).merged()
        order = np.argsort(-every.chances, kind="stable")
        count = pruning.kept(every.chances[order])
        kept, rest = order[:count], order[count:]
        return RandomSet(every.members[kept], every.chances[kept], self.dropped + every.chances[rest].sum())

    def merged(self) -> "RandomSet":
        """With equal outcomes made one."""
        packed = np.ascontiguousarray(np.packbits(self.members, axis=1))
        _, first, same = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
        return RandomSet(self.members[first], np.bincount(same, self.chances).astype(float), self.dropped)


@dataclass(frozen=True)
class _Pairs:
    """Where a level sends the pairs that come from above, and the pairs (up(n), down(n)) of its own nodes."""

    if_up: Ints
    if_down: Ints
    children: Ints


def in_failed_cut(diagram: Diagram, q: Floats, pruning: Pruning, work: Allowance) -> tuple[Floats, Floats]:
    """A lower bound for each level, and how much more it may be: 0 unless an outcome is dropped.

    Raises `OverLimit` if the work does not last.
    """
    work.spend(2 * LEVEL_WORK * len(q) + NODE_WORK * diagram.size)
    chances, errors = np.ones(len(q)), np.zeros(len(q))
    nodes, of_levels = _reached(diagram, q, pruning, work)
    separated = RandomSet.certain(0)
    for level, (reached, pairs) in enumerate(zip(of_levels, _pairs(diagram, nodes, work), strict=True)):
        outcomes = len(separated.chances)
        work.spend(outcomes * (4 * len(pairs.if_up) + len(pairs.children) + reached.members.size // 16))
        members = np.ones((outcomes, FIRST_PAIR + separated.members.shape[1]), bool)
        members[:, NEVER], members[:, FIRST_PAIR:] = False, separated.members
        if not diagram.unavoidable[level]:
            critical = RandomSet(members.take(pairs.children, 1), separated.chances)
            chances[level], errors[level] = _chance_to_meet(reached, critical), reached.dropped + separated.dropped
        separated = separated.branched(members.take(pairs.if_up, 1), members.take(pairs.if_down, 1), q[level], pruning)
    return q * chances, q * errors


def _children(diagram: Diagram, nodes: Ints, level: int) -> tuple[Ints, Ints]:
    """Where nodes lead with a level's variable up, and down. Those of lower levels stay."""
    tests_it = nodes >= diagram.starts[level]
    return np.where(tests_it, diagram.up[nodes], nodes), np.where(tests_it, diagram.down[nodes], nodes)


def _reached(diagram: Diagram, q: Floats, pruning: Pruning, work: Allowance) -> tuple[list[Ints], list[RandomSet]]:
    """For each level from the bottom up, those of its own nodes that are in some outcome of A, and A among them."""
    level_nodes, found = [], []
    nodes = possible = np.array([diagram.root])
    reached, intact = RandomSet.certain(1), diagram.root
    for level in reversed(range(len(q))):
        work.spend(8 * reached.members.size)
        is_tested = (nodes >= diagram.starts[level]) & reached.members.any(axis=0)
        level_nodes.append(nodes[is_tested])
        found.append(RandomSet(reached.members.compress(is_tested, 1), reached.chances, reached.dropped))
        if intact >= diagram.starts[level]:
            intact = diagram.up[intact]
        possible = np.union1d(*_children(diagram, possible, level))
        possible = possible[possible > WORKS]
        if possible.tolist() == [intact]:  # Repairing everything leads there, so all that was dropped is made good.
            nodes, reached = possible, RandomSet.certain(1)
            continue
        outcome, member = np.divmod(np.flatnonzero(reached.members), max(len(nodes), 1))
        children = np.concatenate(_children(diagram, nodes[member], level))
        nodes, place = np.unique(children, return_inverse=True)
        onward = np.zeros((2, len(reached.chances), len(nodes)), bool)  # With the variable up, and down.
        onward[np.repeat([0, 1], len(outcome)), np.tile(outcome, 2), place] = True
        inner = nodes > WORKS
        if inner.any():
            if_up, if_down = onward.compress(inner, 2)
            nodes, reached = nodes[inner], reached.branched(if_up, if_down, q[level], pruning)
        else:
            nodes, reached = nodes[inner], replace(RandomSet.certain(0), dropped=reached.dropped)
    return level_nodes[::-1], found[::-1]


def _pairs(diagram: Diagram, level_nodes: Sequence[Ints], work: Allowance) -> list[_Pairs]:
    """For each level, from the bottom up. Only pairs that come from the two children of one of `level_nodes` count."""
    found = []
    firsts = seconds = np.zeros(0, np.int64)
    for level, nodes in reversed(list(enumerate(level_nodes))):
        work.spend(NODE_WORK * len(firsts))
        count = len(firsts)
        first = np.concatenate([*_children(diagram, firsts, level), diagram.up[nodes]])
        second = np.concatenate([*_children(diagram, seconds, level), diagram.down[nodes]])
        # The function is monotone: the first is no worse than the second, and works once all is repaired.
        places = np.where(first == second, NEVER, ALWAYS)
        unsettled = (first != second) & (second != FAILS)
        keys, place = np.unique((first * diagram.size + second)[unsettled], return_inverse=True)
        places[unsettled] = FIRST_PAIR + place
        firsts, seconds = np.divmod(keys, diagram.size)
        found.append(_Pairs(places[:count], places[count : 2 * count], places[2 * count :]))
    return found[::-1]


def _overlap(some: NDArray, others: NDArray) -> NDArray[np.bool_]:
    """Whether each of `some` sets has a member in common with each of the `others`. A set is a row."""
    return some.astype(np.float32) @ others.astype(np.float32).T > 0


def _chance_to_meet(one: RandomSet, other: RandomSet) -> float:
    """That two independent sets have a member in common."""
    # For few outcomes, merging takes longer than it saves.
    if one.members.size and len(one.chances) * len(other.chances) > 2**12:
        one, other = one.merged(), other.merged()
    return float(one.chances @ _overlap(one.members, other.members) @ other.chances)
