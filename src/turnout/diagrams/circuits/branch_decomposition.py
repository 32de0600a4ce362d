r"""The order in which the parts of a network are put together: a branch decomposition of small width.

It is a binary tree whose leaves are the links. Each branch stands for the part of the network below it, and its
*boundary* is the nodes that this part shares with the rest. For the bridge network with a way s–t round it:

       a                     part                     boundary
     / | \                   s–a, a–t                 s, a, t
    s  |  t                  s–b, b–t                 s, b, t
     \ | /                   s–b, b–t, a–b            s, a, t
       b                     all five                 s, t

Joining two parts costs the product of their numbers of states, which grow exponentially with their boundaries. Parts in
series or in parallel keep a boundary of two nodes however large they are, and the tree joins those first.

The best tree is NP-hard to find. Eliminating the node of least degree gives a first one, and simulated annealing then
turns ((A, B), C) into ((A, C), B) where that is cheaper.

Robertson and Seymour (1991), "Graph minors X". Kalachev, Panteleev and Yung (2021), "Multi-tensor contraction for XEB
verification of quantum circuits", for the annealing.
"""

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations

STATES_PER_NODE = 2.6
"""About the factor by which one more node on the boundary multiplies the states."""
CHEAP = 20_000  # Pairs of states. No time is spent on improving a tree that joins fewer,
HOPELESS = 50  # or over so many times as many as are wanted. Annealing seldom gains that much.
PAIRS_PER_MOVE, MOST_MOVES = 2, 1_000_000
TRIES = 4


class BranchTree:
    """Parts are numbered: first the leaves, which touch the given nodes, and then the branches. The root is last."""

    def __init__(self, leaves: Sequence[Collection[str]], seed: int = 0) -> None:
        self.random = random.Random(seed)
        number = {node: at for at, node in enumerate(dict.fromkeys(node for leaf in leaves for node in leaf))}
        self.nodes, self.leaves = list(number), len(leaves)
        self.children: dict[int, tuple[int, int]] = {}
        self.boundaries = [sum(1 << number[node] for node in leaf) for leaf in leaves]
        """Of each part, with a bit for each node."""
        self._eliminate([Counter(number[node] for node in leaf) for leaf in leaves])

    @property
    def root(self) -> int:
        return len(self.boundaries) - 1

    @property
    def pairs(self) -> float:
        """An estimate of the pairs of states in all joins."""
        return sum(_pairs(self.boundaries[one], self.boundaries[other]) for one, other in self.children.values())

    def on_boundary(self, part: int) -> set[str]:
        nodes, bits = set(), self.boundaries[part]
        while bits:
            nodes.add(self.nodes[bits.bit_length() - 1])
            bits ^= 1 << bits.bit_length() - 1
        return nodes

    def from_the_top(self) -> list[int]:
        """The branches, each before those below it."""
        parts = [self.root]
        for part in parts:
            parts += self.children.get(part, ())
        return [part for part in parts if part in self.children]

    def _eliminate(self, touches: list[Counter[int]]) -> None:
        """Takes the node with the fewest neighbours, and joins all parts at it. `touches` counts a part's leaves."""
        degrees = Counter(node for leaf in touches for node in leaf)
        parts_at = defaultdict(set)
        for part, leaf in enumerate(touches):
            for node in leaf:
                parts_at[node].add(part)

        def join(one: int, other: int) -> int:
            both = touches[one] + touches[other]
            touches.append(Counter({node: count for node, count in both.items() if count < degrees[node]}))
            self.boundaries.append(sum(1 << node for node in touches[-1]))
            self.children[self.root] = (one, other)
            for node in both:
                parts_at[node] -= {one, other}
            for node in touches[-1]:
                parts_at[node].add(self.root)
            return self.root

        def neighbours(node: int) -> int:
            return len({other for part in parts_at[node] for other in touches[part]})

        def union(pair: tuple[int, int]) -> int:
            return (self.boundaries[pair[0]] | self.boundaries[pair[1]]).bit_count()

        waiting = sorted((neighbours(node), self.random.random(), node) for node in degrees)
        while waiting:
            count, _, node = heapq.heappop(waiting)
            if count != neighbours(node) or len(parts_at[node]) < 2:
                continue
            while len(parts_at[node]) > 1:
                smallest = sorted(parts_at[node], key=lambda part: (len(touches[part]), part))[:8]
                join(*min(combinations(smallest, 2), key=union))
            for other in touches[-1]:
                heapq.heappush(waiting, (neighbours(other), self.random.random(), other))
        joined = {part for pair in self.children.values() for part in pair}
        whole, *apart = (part for part in range(len(touches)) if part not in joined)
        for part in apart:
            whole = join(whole, part)

    def anneal(self, moves: int) -> None:
        """Tries so many rotations. One that makes its two joins r times as dear is made with the chance r^-coldness."""
        children, boundaries, chance = self.children, self.boundaries, self.random.random
        wide = [part for part, pair in children.items() if max(boundaries[one].bit_count() for one in pair) > 2]
        movable, rounds = set(wide), moves // max(len(wide), 1)
        for done in range(rounds):
            coldness = 1.5 + 10 * (done / rounds) ** 2
            for part in wide:
                inner, c = children[part] if chance() < 0.5 else children[part][::-1]
                if inner not in movable:
                    continue
                a, b = children[inner] if chance() < 0.5 else children[inner][::-1]
                of_a, of_b, of_c = boundaries[a], boundaries[b], boundaries[c]
                rotated = (of_a | of_c) & (of_b | boundaries[part])
                before = _pairs(of_a, of_b) + _pairs(boundaries[inner], of_c)
                after = _pairs(of_a, of_c) + _pairs(rotated, of_b)
                if after <= before or chance() < (before / after) ** coldness:
                    children[inner], children[part], boundaries[inner] = (a, c), (inner, b), rotated


def narrow_tree(leaves: Sequence[Collection[str]], wanted: float = math.inf) -> BranchTree:
    """The dearer the joins, the more work goes into the tree. The same leaves always give the same one.

    No work goes into a tree that has no hope to come down to the `wanted` number of pairs.
    """
    tree = BranchTree(leaves)
    if not CHEAP < tree.pairs < HOPELESS * wanted:
        return tree
    trees = [BranchTree(leaves, seed) for seed in range(TRIES)]
    moves = math.ceil(min(tree.pairs / PAIRS_PER_MOVE, MOST_MOVES) / TRIES)
    for other in trees:
        other.anneal(moves)
    return min([tree, *trees], key=lambda one: one.pairs)


def _pairs(boundary: int, other: int) -> float:
    nodes = boundary.bit_count() + other.bit_count()
    return STATES_PER_NODE**nodes if nodes < 200 else 1e100  # The power must not overflow.
