"""Bit-parallel reachability: in which rounds an open path leads from a source to a target.

With open(a) the rounds in which arc a can be used, the rounds in which a vertex is reached are the least solution of

    reached(w) = seed(w) OR the OR, over the arcs a from v to w, of reached(v) AND open(a).

Passes over the vertices rise to it, as in the Bellman-Ford algorithm. They go in the order of discovery and against it
by turns (Yen, 1970), so a detour takes a pass only where it changes direction. One search serves all of its targets.

A target that many sources share is searched from backwards, once.

Many sources with many targets share two searches, from and to a hub. In each round, the *core* is the hub's strongly
connected component. A source reaches what it finds before it enters the core and, if it does enter, all that the hub
reaches. The core is nearly everything, so a source's own search ends after a few arcs.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush

from turnout.estimation.states import States, in_any

Arcs = Sequence[Sequence[tuple[int, int]]]
"""For each vertex, the far end and the gate of each of its arcs."""
Gate = tuple[int, ...]
"""The components that an arc needs."""

PROBES, HUBS = 7, 3  # Vertices that are likely to be in the core, and how many of them are tried as the hub.


class GatedGraph:
    """A directed graph whose arcs are open while some components are up."""

    def __init__(self) -> None:
        self.arcs: list[list[tuple[int, int]]] = []
        self.gates: dict[Gate, int] = {}
        self.work = 0.0

    def add_vertex(self) -> int:
        self.arcs.append([])
        return len(self.arcs) - 1

    def add_arc(self, tail: int, head: int, gate: Gate) -> None:
        self.arcs[tail].append((head, self.gates.setdefault(gate, len(self.gates))))

    def reached(self, states: States, seeds: Mapping[int, int]) -> dict[int, int]:
        """The rounds in which each vertex is reached, if each round starts from the vertices whose seeds hold it."""
        return self._search(states, self.arcs, self._open(states), seeds)

    def border(self, states: States, seeds: Mapping[int, int], backwards: bool) -> dict[Gate, int]:
        """For each gate, the rounds in which an arc of it leaves what the seeds reach, or enters what reaches them."""
        arcs, rounds = self._reversed if backwards else self.arcs, [0] * len(self.gates)
        reached = self._search(states, arcs, self._open(states), seeds)
        for vertex, here in reached.items():
            for other, gate in arcs[vertex]:
                rounds[gate] |= here & ~reached.get(other, 0)
            self.work += 3 * len(arcs[vertex]) * states.price
        return dict(zip(self.gates, rounds, strict=True))

    def connected(self, states: States, targets: Mapping[int, Collection[int]], few: int) -> dict[tuple[int, int], int]:
        """For each source and each of its `targets`, the rounds with a path. So `few` sources need no hub."""
        is_open, connected = self._open(states), dict[tuple[int, int], int]()
        forwards, backwards = _by_busier_end(targets)
        if len(forwards) + len(backwards) <= few < len(targets):
            targets = forwards
            for target, sources in backwards.items():
                reaching = self._search(states, self._reversed, is_open, {target: states.every})
                connected |= {(source, target): reaching.get(source, 0) for source in sources}
                self.work += 2 * len(sources) * states.price
        from_hub, outside = self._around_hub(states, is_open) if len(targets) > few else ({}, {})
        for source, ends in targets.items():
            near = self._search(states, self.arcs, is_open, {source: states.every}, outside)
            enters = 0
            for vertex in near.keys() & outside.keys():
                enters |= near[vertex] ^ (near[vertex] & outside[vertex])
            for target in ends:
                connected[source, target] = near.get(target, 0) | (enters & from_hub.get(target, 0))
            self.work += (3 * len(near) + 2 * len(ends)) * states.price
        return connected

    def _open(self, states: States) -> list[int]:
        every = states.every
        self.work += 2 * len(self.gates) * states.price
        return [states.all_up(gate[1:], states.up[gate[0]]) if gate else every for gate in self.gates]

    def _around_hub(self, states: States, is_open: Sequence[int]) -> tuple[dict[int, int], dict[int, int]]:
        """The rounds in which the hub reaches each vertex, and those in which the vertex is outside the core.

        Where a hub is cut off from all the other probes, the next one takes its place.
        """
        from_hub: dict[int, int] = {}
        outside: dict[int, int] = {}
        left = every = states.every
        for hub in self._probes[:HUBS]:
            ahead, behind = (self._search(states, arcs, is_open, {hub: left}) for arcs in (self.arcs, self._reversed))
            served = in_any(ahead.get(probe, 0) & behind.get(probe, 0) for probe in self._probes if probe != hub)
            for vertex, rounds in ahead.items():
                from_core = rounds & served
                from_hub[vertex] = from_hub.get(vertex, 0) | from_core
                outside[vertex] = outside.get(vertex, every) ^ (from_core & behind.get(vertex, 0))
            if not (left := left ^ served):
                break
        return from_hub, outside

    @cached_property
    def _reversed(self) -> Arcs:
        arcs: list[list[tuple[int, int]]] = [[] for _ in self.arcs]
        for tail, leaving in enumerate(self.arcs):
            for head, gate in leaving:
                arcs[head].append((tail, gate))
        return arcs

    @cached_property
    def _probes(self) -> list[int]:
        """Spread over the tenth of the vertices that have the most arcs."""
        ranked = sorted(range(len(self.arcs)), key=lambda one: -min(len(self.arcs[one]), len(self._reversed[one])))
        best = ranked[: max(PROBES, len(ranked) // 10)]
        return best[:: max(1, len(best) // PROBES)][:PROBES]

    def _search(
        self,
        states: States,
        arcs: Arcs,
        is_open: Sequence[int],
        seeds: Mapping[int, int],
        leaves: Mapping[int, int] | None = None,
    ) -> dict[int, int]:
        """A vertex that is in `leaves` is left only in those rounds."""
        reached, found = dict(seeds), list(seeds)
        place = {vertex: at for at, vertex in enumerate(found)}
        waiting, queued, steps = [(0, at) for at in range(len(found))], set(found), 0
        while waiting:
            sweep, at = heappop(waiting)
            vertex = found[abs(at)]
            queued.remove(vertex)
            here = reached[vertex] & leaves[vertex] if leaves and vertex in leaves else reached[vertex]
            for head, gate in arcs[vertex] if here else ():
                steps += 1
                before = reached.get(head, 0)
                if (after := before | (here & is_open[gate])) != before:
                    reached[head] = after
                    if not before:
                        place[head] = len(found)
                        found.append(head)
                    if head not in queued:
                        queued.add(head)
                        key = -place[head] if sweep % 2 else place[head]  # Odd passes go backwards.
                        heappush(waiting, (sweep, key) if key > at else (sweep + 1, -key))
        self.work += steps * (0.5 + 2 * states.price)
        return reached


def _by_busier_end(targets: Mapping[int, Collection[int]]) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """Each pair under the end that more pairs share: the targets of some sources, and the sources of some targets."""
    sharing = Counter(target for ends in targets.values() for target in ends)
    forwards, backwards = defaultdict(list), defaultdict(list)
    for source, ends in targets.items():
        for target in ends:
            if sharing[target] > len(ends):
                backwards[target].append(source)
            else:
                forwards[source].append(target)
    return forwards, backwards
