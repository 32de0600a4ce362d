"""A structure function as a reduced ordered binary decision diagram, in flat arrays by level.

A node tests one component, and has a child for when that is down and one for when it is up. If the component fails with
the probability q, independently of the others, the Shannon decomposition gives the node's failure probability as

    Q(node) = q Q(down) + (1 - q) Q(up),    with Q(FAILS) = 1 and Q(WORKS) = 0.

One pass from the bottom gives the leg's Q exactly. One more from the top gives the probability of reaching each node,
and with it every component's Birnbaum importance: the sum over its nodes of reach(node) (Q(down) - Q(up)).

For a in series with b and c in parallel, `variables` is (c, b, a) and `starts` is [2, 3, 4, 5]:

    node    tests    down     up
    2       c        FAILS    WORKS
    3       b        2        WORKS
    4       a        FAILS    3          the root

Bryant (1986), "Graph-based algorithms for Boolean function manipulation". Dutuit and Rauzy (2001), "Efficient
algorithms to assess component and gate importance in fault tree analysis".
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints
from turnout.diagrams.function import Conditionals
from turnout.effort import OverLimit

Layer = tuple[str, NDArray, NDArray]
"""A variable, and for each of its nodes the child with the variable down and up: FAILS, WORKS, or FIRST_NODE + the
child's place in the next layer."""

FAILS, WORKS = 0, 1
FIRST_NODE = 2
UNKNOWN = -1  # The root of a diagram that was too wide to make.
PRIME = 2**31 - 1
CHUNK = 2**21  # Values held at once in a batch evaluation.
SAMPLE = 2000  # Nodes. If some of a level's are equal, that mostly shows among so many.
NARROW = 40  # With fewer values a level, as along a line, a plain loop is faster than NumPy's calls.


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes 0 and 1 are FAILS and WORKS. The others follow level by level from the bottom, so the root is last."""

    variables: tuple[str, ...]
    """From the bottom up."""
    starts: Ints
    """The first node of each level, and the number of nodes."""
    down: NDArray
    """Each node's child with its variable down."""
    up: NDArray
    root: int
    number, output_count, shares_host = 0, 1, False

    @property
    def host(self) -> "Diagram":
        return self

    @property
    def size(self) -> int:
        """The number of nodes, with FAILS and WORKS."""
        return len(self.down)

    @property
    def never_works(self) -> bool:
        return self.root == FAILS

    @property
    def is_too_wide(self) -> bool:
        """Whether this only holds the place of a diagram that could not be made."""
        return self.root == UNKNOWN

    def levels(self) -> Iterator[tuple[int, slice]]:
        """Each level with its nodes, from the bottom up."""
        starts = self.starts.tolist()
        return ((level, slice(starts[level], starts[level + 1])) for level in range(len(self.variables)))

    @cached_property
    def level_of(self) -> Ints:
        """Each node's level; -1 for FAILS and WORKS."""
        return np.repeat(np.arange(-1, len(self.variables)), np.diff(self.starts, prepend=0))

    def failure(self, q: Floats) -> Floats:
        """The failure probability for each column of `q`, which has a row for each variable."""
        if self._is_narrow(q.shape[1]):
            return np.array([self._failures_by_node(column)[self.root] for column in q.T], float)
        step, failures = max(1, CHUNK // self.size), np.empty(q.shape[1])
        for at in range(0, q.shape[1], step):
            failures[at : at + step] = self._failures_by_level(q[:, at : at + step])[self.root]
        return failures

    def failures(self, q: Floats) -> Floats:
        return self.failure(q)[None]

    def slopes(self, q: Floats, weights: Floats) -> Floats:
        return weights[0] * self.conditionals(q).birnbaum

    def _is_narrow(self, cases: int = 1) -> bool:
        return self.size * cases < NARROW * len(self.variables)

    def _failures_by_level(self, q: Floats) -> Floats:
        values = np.empty((self.size, *q.shape[1:]))
        values[FAILS], values[WORKS] = 1, 0
        for level, nodes in self.levels():
            up, change = values.take(self.up[nodes], 0), values.take(self.down[nodes], 0)
            change -= up
            change *= q[level]
            np.add(up, change, out=values[nodes])
        return values

    def _failures_by_node(self, q: Floats) -> list[float]:
        values, probabilities = [1.0, 0.0], q.tolist()
        for level, down, up in self._nodes:
            values.append(values[up] + (values[down] - values[up]) * probabilities[level])
        return values

    def conditionals(self, q: Floats) -> Conditionals:
        """Q with each variable fixed, in one pass up and one down.

        Q is linear in each q, so with the variable up it is Q - q × Birnbaum. Where that would cancel more than two
        digits it is evaluated afresh, so rounding cannot turn a small probability into 0.
        """
        failure, birnbaum = self._birnbaum_by_node(q) if self._is_narrow() else self._birnbaum_by_level(q)
        up = failure - q * birnbaum
        if len(cancelled := np.flatnonzero(up < failure / 100)):
            cases = np.repeat(q[:, None], len(cancelled), axis=1)
            cases[cancelled, np.arange(len(cancelled))] = 0
            up[cancelled] = self.failure(cases)
        return Conditionals(failure, up + birnbaum, up, birnbaum)

    def _birnbaum_by_level(self, q: Floats) -> tuple[float, Floats]:
        values, reach, birnbaum = self._failures_by_level(q), np.zeros(self.size), np.zeros(len(self.variables))
        reach[self.root] = 1
        for level, nodes in reversed(list(self.levels())):
            here, down, up = reach[nodes], self.down[nodes].astype(np.int64), self.up[nodes].astype(np.int64)
            birnbaum[level] = np.einsum("i,i", here, values.take(down) - values.take(up))
            np.add.at(reach, down, q[level] * here)
            np.add.at(reach, up, (1 - q[level]) * here)
        return float(values[self.root]), birnbaum

    def _birnbaum_by_node(self, q: Floats) -> tuple[float, Floats]:
        values, reach, birnbaum = self._failures_by_node(q), [0.0] * self.size, [0.0] * len(self.variables)
        reach[self.root] = 1.0
        probabilities = q.tolist()
        for level, down, up in reversed(self._nodes):
            here = reach.pop()
            birnbaum[level] += here * (values[down] - values[up])
            reach[down] += probabilities[level] * here
            reach[up] += (1 - probabilities[level]) * here
        return values[self.root], np.array(birnbaum)

    @cached_property
    def _nodes(self) -> list[tuple[int, int, int]]:
        """Each node's level and children, as plain numbers."""
        return list(zip(self.level_of.tolist(), self.down.tolist(), self.up.tolist(), strict=True))[FIRST_NODE:]

    def fingerprints(self, points: Ints) -> Ints:
        """As `failures`, in exact arithmetic modulo a prime."""
        values = np.zeros((self.size, points.shape[1]), np.int64)
        values[FAILS] = 1
        for level, nodes in self.levels():
            up, value = values.take(self.up[nodes], 0), values.take(self.down[nodes], 0)
            value -= up
            value *= points[level]
            value += up
            np.subtract(value, value // PRIME * PRIME, out=values[nodes])  # NumPy divides much faster than %.
        return values[[self.root]]

    @cached_property
    def unavoidable(self) -> NDArray[np.bool_]:
        """For each variable, whether its failure alone stops the leg."""
        result = np.zeros(len(self.variables), bool)
        survives = np.arange(self.size) > FAILS  # With all below up, every node of a monotone function works.
        node = self.root
        while node > WORKS:
            result[self.level_of[node]] = not survives[self.down[node]]
            node = self.up[node]
        return result

    def factors(self) -> list[list[int]]:
        """Sets of variables such that the reliability is a product with one factor for each.

        A node on every path to WORKS, a dominator, splits the function into the part above AND the part below.
        """
        sets: list[list[int]] = []
        if not self.unavoidable.all():
            # In a monotone function only the edge with the variable down can lead to FAILS.
            nearest = np.minimum(self.up, np.where(self.down > FAILS, self.down, self.up))
            lowest_from = np.minimum.reduceat(nearest, self.starts[:-1]).tolist()
            lowest = self.root  # The lowest node other than FAILS to which an edge from above leads.
            for level, nodes in reversed(list(self.levels())):
                if lowest == nodes.stop - 1:
                    sets.append([])
                if not self.unavoidable[level]:
                    sets[-1].append(level)
                lowest = min(lowest, lowest_from[level])
        return [*filter(None, sets), *([level] for level in np.flatnonzero(self.unavoidable).tolist())]


def constant(works: bool) -> Diagram:
    """The diagram of a leg that always works, or never."""
    return Diagram((), np.array([FIRST_NODE]), np.array([0, 1], np.int32), np.array([0, 1], np.int32), int(works))


def in_series(names: tuple[str, ...]) -> Diagram:
    """A node for each name: down leads to FAILS, and up to the node below."""
    size = FIRST_NODE + len(names)
    down = np.array([FAILS, WORKS, *[FAILS] * len(names)], np.int32)
    up = np.array([FAILS, WORKS, *range(WORKS, size - 1)], np.int32)
    return Diagram(names, np.arange(FIRST_NODE, size + 1), down, up, size - 1)


def placeholder() -> Diagram:
    """Holds the place of a function that is kept in another form. To evaluate it is an error."""
    return replace(constant(True), root=FIRST_NODE)


def too_wide() -> Diagram:
    """Holds the place of a diagram that outgrows its limit. The legs and runs that need it are estimated."""
    return replace(constant(True), root=UNKNOWN)


def reduce_layers(layers: Sequence[Layer], root: int = FIRST_NODE) -> Diagram:
    """Bryant's `reduce`, on layers given from the top down.

    From the bottom up, a node with equal children gives way to that child, and nodes with the same pair of children
    become one. The pairs of a level, packed in 64 bits, are the keys of its unique table.
    """
    most = FIRST_NODE + sum(len(down) for _, down, _ in layers)
    downs, ups, scratch = (np.empty(most, np.int32) for _ in range(3))
    downs[:FIRST_NODE] = ups[:FIRST_NODE] = ends = np.array([FAILS, WORKS], np.int32)
    variables, starts = [], [FIRST_NODE]
    below = ends  # What each node of the layer below has become.
    for variable, down, up in reversed(layers):
        down, become = below.take(down), below.take(up)
        deciding = np.flatnonzero(down != become)
        if len(deciding):
            down, up, first = down.take(deciding), become.take(deciding), starts[-1]
            if _all_differ(down, scratch) or _all_differ(up, scratch):  # Common after a sweep, and quick to tell.
                become[deciding] = np.arange(first, first + len(up), dtype=np.int32)
            else:
                pairs, inverse = distinct(up.astype(np.int64) << 32 | down)
                become[deciding], down, up = first + inverse, pairs & 0xFFFFFFFF, pairs >> 32
            variables.append(variable)
            starts.append(first + len(up))
            downs[first : starts[-1]], ups[first : starts[-1]] = down, up
        below = np.concatenate([ends, become])
    for children in (downs, ups):
        children.resize(starts[-1], refcheck=False)
    return Diagram(tuple(variables), np.array(starts), downs, ups, int(below[root]))


def _all_differ(nodes: NDArray, scratch: NDArray) -> bool:
    """Each writes its place into `scratch`, where an equal one would overwrite it. A sample is tried first."""
    for some in (nodes[:SAMPLE], nodes) if len(nodes) > SAMPLE else (nodes,):
        some, places = some.astype(np.int64), np.arange(len(some), dtype=np.int32)
        scratch[some] = places
        if (scratch.take(some) != places).any():
            return False
    return True


def distinct(keys: NDArray) -> tuple[NDArray, NDArray]:
    """Like `np.unique` of 64-bit keys with the inverse, but unsorted and faster.

    The keys claim the slots of a hash table (Fibonacci hashing). The few that lose theirs to another key are sorted.
    """
    bits = (4 * len(keys) + 1).bit_length()
    hashes = keys.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    hashes >>= np.uint64(64 - bits)
    slots, places = hashes.view(np.int64), np.arange(len(keys), dtype=np.int32)
    table = np.empty(2**bits, np.int32)
    table[slots] = places
    kept = np.flatnonzero(table.take(slots) == places)
    table[slots.take(kept)] = places[: len(kept)]
    winners, inverse = keys.take(kept), table.take(slots)
    losers = np.flatnonzero(winners.take(inverse) != keys)
    if not len(losers):
        return winners, inverse
    others, among_others = np.unique(keys.take(losers), return_inverse=True)
    inverse[losers] = len(winners) + among_others
    return np.concatenate([winners, others]), inverse


def conjunction(diagrams: Iterable[Diagram], order: Sequence[str], limit: int) -> Diagram:
    """The function "all of them work". Each must follow `order` from the top down."""
    return reduce(lambda first, second: _both(first, second, order, limit), diagrams)


def _both(first: Diagram, second: Diagram, order: Sequence[str], limit: int) -> Diagram:
    """Bryant's `apply` for AND, breadth first: a node of the result is a pair of nodes, one from each diagram."""
    if FAILS in (first.root, second.root):
        return constant(False)
    if WORKS in (first.root, second.root):
        return first if second.root == WORKS else second
    first_levels, second_levels = ({name: at for at, name in enumerate(one.variables)} for one in (first, second))
    left, right = np.array([first.root]), np.array([second.root])
    layers: list[Layer] = []
    for variable in (name for name in order if name in first_levels or name in second_levels):
        left = _cofactors(first, left, first_levels.get(variable))
        right = _cofactors(second, right, second_levels.get(variable))
        either_fails = (left == FAILS) | (right == FAILS)
        children = np.where(either_fails, FAILS, WORKS)
        unsettled = ~either_fails & (np.maximum(left, right) > WORKS)
        pairs, inverse = distinct(left[unsettled] << 32 | right[unsettled])
        children[unsettled] = FIRST_NODE + inverse
        down, up = np.split(children, 2)
        layers.append((variable, down, up))
        left, right = pairs >> 32, pairs & 0xFFFFFFFF
        limit -= len(pairs)
        if limit < 0:
            raise OverLimit
    return reduce_layers(layers)


def _cofactors(diagram: Diagram, nodes: Ints, level: int | None) -> Ints:
    """Where the nodes lead with a level's variable down, and then with it up. Nodes that do not test it stay."""
    if level is None:
        return np.concatenate([nodes, nodes], dtype=np.int64)
    tests_it = diagram.level_of[nodes] == level
    branches = [np.where(tests_it, children[nodes], nodes) for children in (diagram.down, diagram.up)]
    return np.concatenate(branches, dtype=np.int64)
