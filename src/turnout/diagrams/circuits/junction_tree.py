"""One circuit for all targets of a source, by dynamic programming over a branch decomposition.

Each part A of the tree has its states a (`relations`), and the circuit has a value P_A(a) for the probability of each.
If the parts A and B make up C, and a·b is the join of two states, then from the leaves up

    P_C(c) = Σ_{a·b = c} P_A(a) P_B(b).

A part that holds the target also has to say which nodes of its boundary reach it. Given such a *marked* state m, the
chance F_A(m) that the target is cut off depends only on the rest of the network, and not on which node the target is.
So all targets share it. From the root down, where F = 1, and with F = 0 once the source reaches the target:

    F_A(m) = Σ_b P_B(b) F_C(m·b).

A target's failure probability is then Σ_m P(m) F(m) at any leaf that touches it. All targets together cost a few times
as much as one. A node that can fail is a leaf of its own, and two states join only if they agree on which nodes are up.

Nakamura, Inoue, Nishino and Yasuda (2021), "Efficient network reliability evaluation for client-server model", do this
along a path. On a tree it is the two passes of Shenoy and Shafer (1990), "Axioms for probability and belief-function
propagation".
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Ints
from turnout.diagrams.circuit import FIRST_INPUT, ONE, Circuit
from turnout.diagrams.circuits.branch_decomposition import narrow_tree
from turnout.diagrams.circuits.relations import Join, Meeting, join, set_type
from turnout.diagrams.sweep.connection import arcs_of
from turnout.diagrams.sweep.search import distinct_states
from turnout.effort import OverLimit
from turnout.network.graph import Link

SMALL_JOIN = 1000  # Pairs. Such joins recur all over a network, and are kept.


class _Values(NamedTuple):
    """Some values of the circuit, and the highest level among them."""

    numbers: Ints
    level: int


class _Gates:
    """A circuit in the making. Its values are numbered as they come, and sorted by level at the end."""

    def __init__(self, variables: int) -> None:
        self.count = FIRST_INPUT + 2 * variables
        self.levels = [np.zeros(self.count, np.int64)]
        self.gates: list[tuple[Ints, Ints, Ints]] = []

    def sums(self, count: int, result: Ints, left: _Values, right: _Values) -> _Values:
        """So many new values. Gate g adds left[g] × right[g] to the one numbered result[g] among them."""
        first, level = self.count, max(left.level, right.level) + 1
        self.count += count
        self.levels.append(np.full(count, level))
        self.gates.append((left.numbers, right.numbers, first + result))
        return _Values(np.arange(first, self.count), level)

    def by_level(self, outputs: Sequence[int]) -> tuple[Ints, NDArray, NDArray, NDArray, Ints]:
        """The last five fields of a `Circuit`."""
        levels = np.concatenate(self.levels)
        place = np.empty(self.count, np.int32)
        place[np.argsort(levels, kind="stable")] = np.arange(self.count)
        left, right, result = (place[np.concatenate(column)] for column in zip(*self.gates, strict=True))
        order = np.argsort(result, kind="stable")
        starts = np.cumsum(np.bincount(levels))
        return starts, left[order], right[order], result[order], place[list(outputs)].astype(np.int64)


def _at(values: _Values, places: Ints) -> _Values:
    return _Values(values.numbers[places], values.level)


class JunctionTree:
    """Makes the circuits of some sources in one network, in which no node is at the end of just one link."""

    def __init__(
        self, links: Sequence[Link], fallible: Collection[str], sources: Collection[str], gates: float
    ) -> None:
        """Circuits with more `gates` in all would be of no use."""
        self.fallible = fallible
        nodes = dict.fromkeys(end for link in links for end in (link.start, link.end))
        self.leaves: dict[str, tuple[str, ...]] = {link.name: (link.start, link.end) for link in links}
        self.leaves |= {node: (node,) for node in nodes if node in fallible}
        # A source is on no boundary, since it is known to be reached. The tree can count on that if there is only one.
        known = sources if len(sources) == 1 else ()
        leaves = [[node for node in ends if node not in known] for ends in self.leaves.values()]
        self.tree = narrow_tree(leaves, gates / len(sources))
        self.estimated_gates = self.tree.pairs * len(sources)
        self.small_joins: dict[Hashable, Join] = {}

    def circuit(self, links: Sequence[Link], source: str, targets: Sequence[str], limit: int) -> Circuit:
        """Over those `links` of the network that this source can use. Raises OverLimit at over `limit` gates."""
        return _Passes(self, links, source, limit).circuit(targets)


class _Passes:
    """The passes over the tree for one source."""

    def __init__(self, junction: JunctionTree, links: Sequence[Link], source: str, limit: int) -> None:
        self.junction, self.tree, self.source, self.pairs_left = junction, junction.tree, source, limit
        self.links = {link.name: link for link in links}
        used = {name for link in links for name in (link.name, link.start, link.end)} - {source}
        self.names = list(junction.leaves)
        variables = [name for name in self.names if name in used and name in junction.fallible]
        self.variables = {name: number for number, name in enumerate(variables)}
        self.gates = _Gates(len(variables))
        self.branches = self.tree.from_the_top()
        self.boundaries = {
            leaf: tuple(node for node in ends if node != source) for leaf, ends in enumerate(junction.leaves.values())
        }
        for part in reversed(self.branches):
            kept = self.tree.on_boundary(part)
            self.boundaries[part] = tuple(node for node in self._nodes_of(part) if node in kept)
        self.states: dict[int, NDArray] = {}
        self.probabilities: dict[int, _Values] = {}

    def circuit(self, targets: Sequence[str]) -> Circuit:
        leaf_at = {node: leaf for leaf in range(self.tree.leaves) for node in self.boundaries[leaf]}
        marks: dict[int, list[NDArray]] = defaultdict(list)
        target_states = []
        for target in targets:
            states, probabilities = self._of_leaf(leaf_at[target], target)
            first = sum(map(len, marks[leaf_at[target]]))
            target_states.append((leaf_at[target], first + np.arange(len(states)), probabilities))
            marks[leaf_at[target]].append(states)
        cut_off = self._chances_of_being_cut_off({leaf: np.concatenate(marked) for leaf, marked in marks.items()})
        outputs = [
            self.gates.sums(1, np.zeros(len(places), np.int64), probabilities, _at(cut_off[leaf], places)).numbers[0]
            for leaf, places, probabilities in target_states
        ]
        links, unavoidable = tuple(self.links.values()), _unavoidable(self.links, self.source, targets, self.variables)
        return Circuit(
            links, self.source, tuple(targets), tuple(self.variables), unavoidable, *self.gates.by_level(outputs)
        )

    def _chances_of_being_cut_off(self, marked: dict[int, NDArray]) -> dict[int, _Values]:
        """F for these marked states of some leaves. They lead up to the root, and F comes back down."""
        joins: dict[int, list[tuple[int, int, Join]]] = {}
        for part in reversed(self.branches):
            one, other = self.tree.children[part]
            sides = [(side, rest) for side, rest in ((one, other), (other, one)) if side in marked]
            found = [self._join(part, side, marked[side], rest, has_target=True) for side, rest in sides]
            if found:
                marked[part], places = distinct_states(np.concatenate([each.states for each in found]))
                renumbered = np.split(places, [len(found[0].states)])
                joins[part] = [
                    (side, rest, each._replace(result=new[each.result]))
                    for (side, rest), each, new in zip(sides, found, renumbered, strict=False)
                ]
        cut_off = {self.tree.root: _Values(np.full(len(marked[self.tree.root]), ONE), 0)}
        for part in self.branches:
            for side, rest, each in joins.get(part, ()):
                beside, above = _at(self.probabilities[rest], each.second), _at(cut_off[part], each.result)
                cut_off[side] = self.gates.sums(len(marked[side]), each.first, beside, above)
        return cut_off

    def _find_probabilities(self, top: int) -> None:
        """P of this part, and of all below it that do not have it yet."""
        parts = [top] if top not in self.states else []
        for part in parts:
            parts += [child for child in self.tree.children.get(part, ()) if child not in self.states]
        for part in reversed(parts):
            if part < self.tree.leaves:
                self.states[part], self.probabilities[part] = self._of_leaf(part)
                continue
            one, other = self.tree.children[part]
            each = self._join(part, one, self.states[one], other, has_target=False)
            left, right = _at(self.probabilities[one], each.first), _at(self.probabilities[other], each.second)
            self.states[part] = each.states
            self.probabilities[part] = self.gates.sums(len(each.states), each.result, left, right)

    def _join(self, part: int, side: int, states: NDArray, rest: int, has_target: bool) -> Join:
        """These states of one child of the part, joined to all states of the other."""
        self._find_probabilities(rest)
        others, kept = self.states[rest], self.boundaries[part]
        pairs = len(states) * len(others)
        self.pairs_left -= pairs
        if self.pairs_left < 0:
            raise OverLimit
        place = {node: at for at, node in enumerate(dict.fromkeys([*kept, *self._nodes_of(part)]))}
        first, second = (tuple(place[node] for node in self.boundaries[child]) for child in (side, rest))
        meeting = Meeting(first, second, len(kept))
        if pairs > SMALL_JOIN:
            return join(states, others, meeting, has_target)
        key, known = (states.tobytes(), others.tobytes(), meeting, has_target), self.junction.small_joins
        if key not in known:
            known[key] = join(states, others, meeting, has_target)
        return known[key]

    def _nodes_of(self, part: int) -> dict[str, None]:
        """Those on the boundaries of its children."""
        return dict.fromkeys(node for child in self.tree.children[part] for node in self.boundaries[child])

    def _of_leaf(self, leaf: int, target: str | None = None) -> tuple[NDArray, _Values]:
        """A state for each way in which the leaf's link and nodes can be up, and the input that is its probability."""
        name, nodes = self.names[leaf], self.boundaries[leaf]
        bit = {node: 1 << at for at, node in enumerate(nodes)}
        if target is not None:
            bit[target] |= 1 << len(nodes)
        uncertain = [one for one in dict.fromkeys([name, *nodes]) if one in self.variables]
        states, inputs = [], []
        for down in product(*(((), (one,)) for one in uncertain)):
            is_down = {one for failed in down for one in failed}
            reach = {node: 0 if node in is_down else bit[node] for node in nodes} | {self.source: 0}
            if name in self.links and not is_down:
                for tail, head in arcs_of(self.links[name]):
                    reach[tail] |= bit.get(head, 0)
            if not reach[self.source] >> len(nodes):
                states.append(list(reach.values()))
                inputs.append(self._input(name, name in is_down))
        rows = np.array(states, set_type(len(nodes))).reshape(len(states), len(nodes) + 1)
        return rows, _Values(np.array(inputs, np.int64), 0)

    def _input(self, name: str, is_down: bool) -> int:
        if name not in self.variables:
            return ONE
        return FIRST_INPUT + self.variables[name] + (0 if is_down else len(self.variables))


def _unavoidable(
    links: Mapping[str, Link], source: str, targets: Sequence[str], variables: Mapping[str, int]
) -> tuple[tuple[int, ...], ...]:
    """For each target, the variables on all its routes: its dominators, with each link taken as a node."""
    graph = nx.DiGraph()
    for name, link in links.items():
        for tail, head in arcs_of(link):
            graph.add_edges_from([(tail, name), (name, head)])
    above = nx.immediate_dominators(graph, source)

    def dominators(name: str) -> tuple[int, ...]:
        found = []
        while name != source:
            found.append(name)
            name = above[name]
        return tuple(sorted(variables[one] for one in found if one in variables))

    return tuple(map(dominators, targets))
