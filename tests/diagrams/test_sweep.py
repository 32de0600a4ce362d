"""The bridge network that the modules' docstrings work through, and its diagrams against all 2^9 states."""

from fractions import Fraction
from itertools import product

import networkx as nx
import pytest

from turnout.diagrams.diagram import WORKS
from turnout.diagrams.sweep.flow_cuts import Cuts
from turnout.diagrams.sweep.partitions import Partitions
from turnout.diagrams.sweep.path_decomposition import decompose
from turnout.diagrams.sweep.reachability import Reachability
from turnout.diagrams.sweep.search import sweep
from turnout.effort import OverLimit
from turnout.network.graph import Link

LINKS = {name: (name[0], name[1]) for name in ("sa", "sb", "ab", "at", "bt")}
CAPACITIES = {"sa": 1, "sb": 2, "ab": 1, "at": 1, "bt": 1.5}
BRIDGE = decompose(LINKS, "sabt")
NAMES = [event.name for event in BRIDGE.events]


def partitions():
    return Partitions(BRIDGE, LINKS, {"s"}, {"t"})


def reachability(directed):
    return Reachability(BRIDGE, dict.fromkeys(LINKS, directed), {"s"}, {"t"})


def cuts(directed):
    links = {name: Link(name, *ends, directed, CAPACITIES[name]) for name, ends in LINKS.items()}
    return Cuts(BRIDGE, links, {"s": Fraction(2), "t": Fraction(-2)})


def state_after(boundary, last, down=()):
    states = boundary.start()
    for time, name in enumerate(NAMES[: NAMES.index(last) + 1]):
        states = boundary.advance(states, time, name not in down).states
    return states[0].tolist()


def test_a_node_holds_its_slot_until_its_last_link():
    assert NAMES == ["s", "a", "sa", "b", "sb", "ab", "t", "at", "bt"]
    assert [event.slots for event in BRIDGE.events if event.is_node] == [(0,), (1,), (2,), (0,)]
    assert (BRIDGE.boundary_sizes, BRIDGE.width) == ([1, 2, 2, 3, 2, 2, 3, 2, 0], 3)


def test_the_worked_partitions():
    assert [state_after(partitions(), last, down={"sb"}) for last in ("b", "sb", "ab")] == [0x2FF, 0x2F0, 0xFF0]


def test_the_worked_reachability():
    assert state_after(reachability(directed=True), "b") == [0b0001, 0b0010, 0b0100, 0b0011]


def test_the_worked_cuts():
    link = {"sa": Link("sa", "s", "a", capacity=1)}
    assert state_after(Cuts(BRIDGE, link, {"s": Fraction(2), "t": Fraction(-2)}), "sa")[:4] == [2, 1, 2, 0]


@pytest.mark.parametrize(
    ("boundary", "kind", "least_flow"),
    [
        (partitions(), nx.Graph, 1),
        (reachability(directed=False), nx.Graph, 1),
        (reachability(directed=True), nx.DiGraph, 1),
        (cuts(directed=False), nx.Graph, 2),
        (cuts(directed=True), nx.DiGraph, 2),
    ],
)
def test_a_swept_diagram_works_in_just_the_states_in_which_the_flow_passes(boundary, kind, least_flow):
    diagram = sweep(BRIDGE, boundary, NAMES, limit=1000)
    for states in product((False, True), repeat=len(NAMES)):
        up = dict(zip(NAMES, states, strict=True))
        graph = kind()
        graph.add_nodes_from("st")
        for name, (start, end) in LINKS.items():
            if up[name] and up[start] and up[end]:
                graph.add_edge(start, end, capacity=CAPACITIES[name])
        node = diagram.root
        while node > WORKS:
            node = diagram.up[node] if up[diagram.variables[diagram.level_of[node]]] else diagram.down[node]
        assert (node == WORKS) == (nx.maximum_flow_value(graph, "s", "t") >= least_flow)


def test_a_sweep_keeps_to_its_limit():
    with pytest.raises(OverLimit):
        sweep(BRIDGE, partitions(), NAMES, limit=5)
