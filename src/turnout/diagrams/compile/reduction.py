r"""Splits a network at its cut nodes, so that a leg is a product of factors which many legs share.

A *block* is a largest part that no single node divides: a mesh, or one link that is a bridge. Blocks meet only at cut
nodes and form a tree. Every route from s to t crosses the same blocks, and enters and leaves each at the same nodes:

        a           c               R(s, t) = R(s is up) × R(s to u in the left mesh) × R(u–v) × R(v to t in the right)
      /   \       /   \
     s     u ─── v     t            The link t–w lies on no route, and is left out.
      \   /       \   / \
        b           d    w

Each such *crossing* counts the failure of the node at which it leaves, and not of that at which it enters. So the
factors have no component in common. An end that is a set of nodes gets a hub, with a one-way link to or from each.

A crossing of a small block gets a plain diagram. In a large one, all that enter at the same node share one circuit
(`junction_tree`), which also merges what lies in series and in parallel. A block that is too wide is given up at once.

Hopcroft and Tarjan (1973), "Efficient algorithms for graph manipulation". Shier (1991), "Network reliability and
algebraic structures", chapter 2.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import networkx as nx

from turnout.diagrams.circuit import Output
from turnout.diagrams.circuits.junction_tree import JunctionTree
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.diagram import constant, in_series, too_wide
from turnout.diagrams.function import Function
from turnout.diagrams.sweep.connection import arcs_of, connection_diagram
from turnout.diagrams.sweep.path_decomposition import narrow_decomposition
from turnout.effort import OverLimit
from turnout.network.graph import Link, Network
from turnout.progress import with_progress
from turnout.routing.demand import Passage

STATES_OVERESTIMATED = 5  # The factor by which a path decomposition overestimates a sweep of a sparse network.
_HUB = "\t"  # No user's name holds a tab.

Block = tuple[Link, ...]
Targets = Mapping[str, Sequence[str]]
"""For each node at which a block is entered, those at which it is then left."""
Ancestry = dict[Any, tuple[int, Any]]
"""The depth and the parent of each node and block."""


class Crossing(NamedTuple):
    block: int
    source: str
    target: str


def products(
    network: Network, passages: Sequence[Passage], fallible: Collection[str], limits: CompileLimits
) -> list[list[Function]]:
    """For each passage, on which any connection must do, independent functions that must all work."""
    links, ends = _with_few_sources(network, passages)
    blocks = _Blocks(network, links)
    ways = [blocks.crossings(*pair) for pair in ends]
    targets: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for crossing in dict.fromkeys(crossing for way in ways for crossing in way or ()):
        targets[crossing.block][crossing.source].append(crossing.target)
    compiler = _BlockCompiler(blocks.closed, fallible, limits)
    functions = {
        Crossing(number, *pair): function
        for number in with_progress(list(targets), "blocks compiled")
        for pair, function in compiler.functions(blocks.blocks[number], targets[number]).items()
    }
    alone, impossible = cache(lambda node: in_series((node,))), constant(False)

    def factors(way: list[Crossing] | None) -> list[Function]:
        if way is None or any(functions[crossing].never_works for crossing in way):
            return [impossible]
        needed = [functions[crossing] for crossing in way]
        if way[0].source in fallible:
            needed.insert(0, alone(way[0].source))
        return [function for function in needed if function.variables or function.is_too_wide]

    return [factors(way) for way in ways]


def _with_few_sources(network: Network, passages: Sequence[Passage]) -> tuple[list[Link], list[tuple[str, str]]]:
    """The links and each passage's ends. Work is shared among the targets of a source, so ends are swapped if that
    leaves fewer sources: one by one over two-way links, or else all together with the links turned round."""
    links = [Link(link.name, link.start, link.end, link.directed) for link in network.local_links]
    ends = [(passage.origin, passage.destination) for passage in passages]
    if not network.directed:
        uses = Counter(end for pair in ends for end in pair)
        return links, [pair if uses[pair[0]] >= uses[pair[1]] else (pair[1], pair[0]) for pair in ends]
    if len({origin for origin, _ in ends}) <= len({destination for _, destination in ends}):
        return links, ends
    turned = [replace(link, start=link.end, end=link.start) for link in links]
    return turned, [(destination, origin) for origin, destination in ends]


class _Blocks:
    """Finds and numbers the blocks of a network. Hubs join some of them, so each pair of sets has its own tree."""

    def __init__(self, network: Network, links: Sequence[Link]) -> None:
        self.network, self.links = network, [link for link in links if link.start != link.end]
        outside = {node.name for node in network.nodes if node.station not in network.inside}
        self.closed = network.impassable | outside
        """The nodes that no route passes through."""
        self.blocks: list[Block] = []
        self._numbers: dict[Block, int] = {}
        self._ancestry, self._hub = cache(self._new_ancestry), cache(self._new_hub)

    def crossings(self, origin: str, destination: str) -> list[Crossing] | None:
        """In the order of travel. None if there can be no route."""
        (source, first), (target, last) = self._hub(origin, True), self._hub(destination, False)
        path = _path(self._ancestry(first + last), source, target)
        if path is None:
            return None
        nodes, blocks = path[::2], path[1::2]
        barred = self.closed.intersection(nodes[1:-1])
        if barred and barred - self.network.nodes_at(origin) - self.network.nodes_at(destination):
            return None
        return list(map(Crossing, blocks, nodes, nodes[1:]))

    def _new_hub(self, place: str, is_source: bool) -> tuple[str, Block]:
        """The one node that stands for a place, and the links that this takes."""
        nodes = self.network.nodes_at(place)
        if len(nodes) == 1:
            return min(nodes), ()
        hub = f"{_HUB}from {place}" if is_source else f"{_HUB}to {place}"
        ends = {node: (hub, node) if is_source else (node, hub) for node in sorted(nodes)}
        return hub, tuple(Link(f"{hub}{_HUB}{node}", *pair, directed=True) for node, pair in ends.items())

    def _new_ancestry(self, hub_links: Block) -> Ancestry:
        """The tree of blocks, with a root for each part of the network."""
        tree = self._tree(hub_links)
        ancestry: Ancestry = {}
        for root in tree:
            if root not in ancestry:
                ancestry[root] = (0, None)
                for parent, child in nx.bfs_edges(tree, root):
                    ancestry[child] = (ancestry[parent][0] + 1, parent)
        return ancestry

    def _tree(self, hub_links: Block) -> nx.Graph:
        """Joins the number of each block to its nodes."""
        links = [*self.links, *hub_links]
        parts = nx.biconnected_component_edges(nx.Graph((link.start, link.end) for link in links))
        part_of = {frozenset(edge): number for number, edges in enumerate(parts) for edge in edges}
        members = defaultdict(list)
        for link in links:
            members[part_of[frozenset((link.start, link.end))]].append(link)
        tree = nx.Graph()
        for block in map(tuple, members.values()):
            if block not in self._numbers:
                self._numbers[block] = len(self.blocks)
                self.blocks.append(block)
            number = self._numbers[block]
            tree.add_edges_from((number, end) for link in block for end in (link.start, link.end))
        return tree


def _path(ancestry: Ancestry, source: str, target: str) -> list[Any] | None:
    """Nodes and blocks in turn. Both ends climb the tree until they meet."""
    if source not in ancestry or target not in ancestry:
        return None
    ahead, back = [source], [target]
    while ahead[-1] != back[-1]:
        deeper = ahead if ancestry[ahead[-1]][0] >= ancestry[back[-1]][0] else back
        _, parent = ancestry[deeper[-1]]
        if parent is None:
            return None
        deeper.append(parent)
    return ahead + back[-2::-1]


class _Ways:
    """Where routes can lead in one block. They may start or end at a `closed` node, but not pass through it."""

    def __init__(self, block: Block, closed: Collection[str]) -> None:
        self.block, self.closed = block, closed
        self.leaving: dict[str, list[tuple[str, str]]] = defaultdict(list)
        """For each node, the links that lead out of it, and to where."""
        for link in block:
            for tail, head in arcs_of(link):
                self.leaving[tail].append((link.name, head))

    def reached(self, source: str, down: Collection[str] = ()) -> set[str]:
        """The nodes that can be reached without the nodes and links that are `down`."""
        starts, reached, waiting = self._starts(source), {source}, [source]
        for tail in waiting:
            for link, head in self.leaving[tail]:
                if head not in reached and link not in down and head not in down and self._allows(tail, head, starts):
                    reached.add(head)
                    waiting.append(head)
        return reached

    def usable(self, source: str) -> list[Link]:
        """The links in the directions that a route from the source can take."""
        starts, reached, links = self._starts(source), self.reached(source), []
        for link in self.block:
            if arcs := [(tail, head) for tail, head in arcs_of(link) if self._allows(tail, head, starts)]:
                links.append(Link(link.name, *arcs[0], directed=len(arcs) == 1))
        return [link for link in links if link.start in reached]

    def _starts(self, source: str) -> set[str]:
        return {source, *(head for _, head in self.leaving[source])} if source.startswith(_HUB) else {source}

    def _allows(self, tail: str, head: str, starts: Collection[str]) -> bool:
        return tail not in self.closed or tail in starts or head.startswith(_HUB)


class _BlockCompiler:
    """Makes the functions of the crossings, block by block. All circuits together must keep within the limit."""

    def __init__(self, closed: Collection[str], fallible: Collection[str], limits: CompileLimits) -> None:
        self.closed, self.fallible, self.limits = closed, fallible, limits
        self.gates_left = int(limits.nodes // limits.nodes_per_gate)

    def functions(self, block: Block, targets: Targets) -> dict[tuple[str, str], Function]:
        """For each source and each of its targets."""
        ways = _Ways(block, self.closed)
        functions: dict[tuple[str, str], Function] = {}
        undecided = defaultdict(list)
        for source in targets:
            possible, certain = ways.reached(source), ways.reached(source, down=self.fallible)
            for target in targets[source]:
                if target in certain or target not in possible:
                    functions[source, target] = constant(target in certain)
                elif len(block) == 1:
                    needs = (name for name in (target, block[0].name) if name in self.fallible)
                    functions[source, target] = in_series(tuple(needs))
                else:
                    undecided[source].append(target)
        return functions | self._of_mesh(ways, undecided) if undecided else functions

    def _of_mesh(self, ways: _Ways, targets: Targets) -> dict[tuple[str, str], Function]:
        """By circuits if they look cheaper and fit, and otherwise by sweeps."""
        crossings = [(source, target) for source, exits in targets.items() for target in exits]
        states = self._states_of_sweeps(ways.block, crossings)
        if states > self.limits.quick_sweeps:
            as_dear = states / self.limits.nodes_per_gate
            junction = JunctionTree(ways.block, self.fallible, targets.keys(), min(as_dear, self.gates_left))
            if junction.estimated_gates < as_dear:
                with suppress(OverLimit):
                    return self._by_circuits(junction, ways, targets)
        if states < math.inf:
            with suppress(OverLimit):
                return self._by_sweeps(ways, targets, self.limits.nodes // len(crossings))
        return dict.fromkeys(crossings, too_wide())

    def _states_of_sweeps(self, block: Block, crossings: Sequence[tuple[str, str]]) -> float:
        """An estimate of the work of a sweep for each crossing. It is infinite if they are too many to try."""
        overhead = self.limits.states_per_event * len(block) * len(crossings)
        if overhead >= self.limits.nodes:
            return math.inf
        path = narrow_decomposition({link.name: (link.start, link.end) for link in block}, [crossings[0][0]])
        return overhead + len(crossings) * path.estimated_states() / STATES_OVERESTIMATED

    def _by_sweeps(self, ways: _Ways, targets: Targets, limit: int) -> dict[tuple[str, str], Function]:
        functions: dict[tuple[str, str], Function] = {}
        for source, exits in targets.items():
            links, fallible = ways.usable(source), set(self.fallible) - {source}
            functions |= {(source, one): connection_diagram(links, source, one, fallible, limit) for one in exits}
        return functions

    def _by_circuits(self, junction: JunctionTree, ways: _Ways, targets: Targets) -> dict[tuple[str, str], Function]:
        """The first sources may take twice their share of the gates, so a block that is too wide shows it early."""
        functions: dict[tuple[str, str], Function] = {}
        gates_left = self.gates_left
        for done, (source, exits) in enumerate(targets.items()):
            share = min(gates_left, 2 * gates_left // (len(targets) - done))
            circuit = junction.circuit(ways.usable(source), source, exits, share)
            gates_left -= circuit.size
            functions |= {(source, target): Output(circuit, number) for number, target in enumerate(exits)}
        self.gates_left = gates_left
        return functions
