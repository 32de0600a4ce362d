"""Products over blocks, and circuits, against every state of small random networks."""

import random
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from diagrams.limited import CIRCUITS, PLAIN, USUAL, pipeline_of, under

from turnout.diagrams.circuit import Output
from turnout.diagrams.circuits.branch_decomposition import BranchTree, narrow_tree
from turnout.diagrams.compile.reduction import products
from turnout.diagrams.diagram import PRIME
from turnout.diagrams.structure import Structure
from turnout.diagrams.sweep.connection import as_diagram
from turnout.diagrams.sweep.partitions import Partitions
from turnout.diagrams.sweep.path_decomposition import narrow_decomposition
from turnout.diagrams.sweep.search import sweep
from turnout.network.graph import Link, Network, Node, Terminal
from turnout.reliability.evaluator import Evaluator, Factor, Gradient, Term
from turnout.routing.demand import Passage
from turnout.store import read_records, write_records

LIMIT = 20_000_000


def random_network(seed):
    """With one-way links, parallel links, loops, zones, and two terminals that are sets."""
    rng = random.Random(seed)
    names = [f"n{number}" for number in range(rng.randint(5, 9))]
    pairs = [(name, rng.choice(names[:at])) for at, name in enumerate(names) if at]
    pairs += [tuple(rng.choices(names, k=2)) for _ in range(rng.randint(2, 8))]
    one_way, zones = rng.choice([0, 0.3]), rng.choice([0, 0.25])
    links = [Link(f"e{at}", *rng.sample(pair, 2), rng.random() < one_way) for at, pair in enumerate(pairs)]
    nodes = [Node(name, passable=rng.random() >= zones) for name in names]
    members = rng.sample(names, 4)
    terminals = (Terminal("A", tuple(members[:2])), Terminal("B", tuple(members[2:])))
    network = Network(tuple(nodes), tuple(links), max_turn_angle=180, terminals=terminals)
    places = [*names, "A", "B"]
    apart = [
        pair for pair in product(places, places) if network.nodes_at(pair[0]).isdisjoint(network.nodes_at(pair[1]))
    ]
    candidates = [link.name for link in links] + (names if rng.random() < 0.6 else [])
    q = {name: rng.uniform(0.05, 0.6) for name in rng.sample(candidates, min(len(candidates), 11))}
    return network, [Passage(*pair) for pair in rng.sample(apart, rng.choice([3, 20]))], q


def fails_in_each_state(network, passage, is_up):
    """`is_up` has an array for each component that can fail, with an entry for each state."""
    always = np.ones_like(next(iter(is_up.values())))
    starts = network.nodes_at(passage.origin)
    reached = {node.name: is_up.get(node.name, always) & (node.name in starts) for node in network.nodes}
    for _, link in product(network.nodes, network.links):
        for tail, head in [(link.start, link.end), (link.end, link.start)][: 1 if link.directed else 2]:
            if tail in starts or tail not in network.impassable:
                reached[head] = reached[head] | reached[tail] & is_up.get(link.name, always) & is_up.get(head, always)
    return ~np.any([reached[node] for node in network.nodes_at(passage.destination)], axis=0)


def evaluator_of(factors, names):
    functions = list(dict.fromkeys(function for needed in factors for function in needed))
    as_factors = [Factor(one, np.array([names.index(name) for name in one.variables], np.int64)) for one in functions]
    terms = [Term(number, 1.0, tuple(map(functions.index, needed))) for number, needed in enumerate(factors)]
    return Evaluator(as_factors, terms, np.arange(1.0, len(terms) + 1))


@pytest.mark.parametrize("seed", range(90))
def test_products_have_the_reliabilities_and_slopes_of_all_states(seed):
    network, passages, q = random_network(seed)
    names, column = list(q), np.array(list(q.values()))[:, None]
    is_up = np.array(list(product([False, True], repeat=len(q)))).T
    fails = np.array([fails_in_each_state(network, one, dict(zip(q, is_up, strict=True))) for one in passages])
    chances = np.where(is_up, 1 - column, column).prod(axis=0)
    if_down, if_up = fails @ (~is_up * chances / column).T, fails @ (is_up * chances / (1 - column)).T

    factors = products(network, passages, q.keys(), CIRCUITS if seed % 3 else USUAL)
    evaluator = evaluator_of(factors, names)
    for needed in factors:
        variables = [name for function in needed for name in function.variables]
        assert len(variables) == len(set(variables))
    assert 1 - evaluator.reliabilities(column[..., None])[:, 0] == pytest.approx(fails @ chances, abs=1e-12)
    assert evaluator.slopes(column)[:, 0] == pytest.approx(evaluator.volumes @ (if_down - if_up), abs=1e-10)
    for risk, down, up in zip(evaluator.service_risks(column), if_down, if_up, strict=True):
        assert risk.conditionals.down == pytest.approx(down[risk.components], abs=1e-12)
        assert risk.conditionals.up == pytest.approx(up[risk.components], abs=1e-12)

    gradient = Gradient(evaluator, evaluator.weights, column)
    for component in list(evaluator.factors_of)[:3]:
        gradient.change(component, np.zeros(1))
    assert gradient.value == pytest.approx(evaluator.values(gradient.q[..., None])[0], rel=1e-3)


def test_an_output_answers_as_its_plain_diagram_does():
    rng, compared = np.random.default_rng(0), 0
    for seed in range(15):
        network, passages, q = random_network(seed)
        functions = {function for needed in products(network, passages, q.keys(), CIRCUITS) for function in needed}
        for output in (function for function in functions if isinstance(function, Output)):
            plain, compared = as_diagram(output), compared + 1
            rows = [output.variables.index(name) for name in plain.variables]
            cases, points = rng.random((len(output.variables), 3)), rng.integers(PRIME, size=(len(output.variables), 2))
            assert output.failure(cases) == pytest.approx(plain.failure(cases[rows]))
            assert (output.host.fingerprints(points)[output.number] == plain.fingerprints(points[rows])[0]).all()
            assert sorted(np.flatnonzero(output.unavoidable)) == sorted(np.array(rows)[plain.unavoidable])
            assert np.flatnonzero(output.conditionals(cases[:, 0]).birnbaum).tolist() == sorted(rows)
    assert compared > 50


def network_of(graph):
    links = (Link(f"e{number}", str(start), str(end)) for number, (start, end) in enumerate(graph.edges))
    return Network(tuple(Node(str(node)) for node in graph), tuple(links), max_turn_angle=180)


def test_customers_round_a_ring_share_one_circuit_and_small_risks_keep_their_digits():
    size, q = 200, 1e-12
    network = network_of(nx.cycle_graph(size))
    passages = [Passage(str(node), "0") for node in range(1, size)]
    outputs = [output for (output,) in products(network, passages, {link.name for link in network.links}, USUAL)]
    assert len({output.circuit for output in outputs}) == 1
    assert outputs[0].size < 100 * size
    failures = [output.failure(np.full((size, 1), q))[0] for output in outputs]
    assert failures == pytest.approx([node * (size - node) * q**2 for node in range(1, size)], rel=1e-8, abs=0)


def test_a_wide_mesh_is_given_up_but_not_what_hangs_from_it():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25))
    graph.add_edge(0, "spur")
    network = network_of(graph)
    passages = [Passage("0", "spur"), *(Passage(*map(str, pair)) for pair in combinations(range(0, 625, 30), 2))]
    (spur,), *others = products(network, passages, {link.name for link in network.links}, USUAL)
    assert len(spur.variables) == 1
    assert all(function.is_too_wide for (function,) in others)


def test_a_wide_mesh_is_exact_if_little_in_it_can_fail():
    network = network_of(nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)))
    at_corner = {link.name for link in network.links if "0" in (link.start, link.end)}
    factors = products(network, [Passage("0", str(node)) for node in range(50, 400, 100)], at_corner, USUAL)
    assert [function.failure(np.full((2, 1), 0.1))[0] for (function,) in factors] == pytest.approx([0.01] * 4)


def test_a_sweep_between_opposite_corners_starts_from_the_side():
    ends = {link.name: (link.start, link.end) for link in network_of(nx.grid_2d_graph(6, 6)).links}
    origin, destination, q = str((0, 0)), str((5, 5)), np.full((len(ends), 1), 0.1)
    from_origin, from_side = (
        sweep(order, Partitions(order, ends, {origin}, {destination}), ends, LIMIT)
        for order in (narrow_decomposition(ends, [origin]), narrow_decomposition(ends, [origin], [destination]))
    )
    assert from_side.size < 0.8 * from_origin.size
    assert from_side.failure(q) == pytest.approx(from_origin.failure(q))


def test_annealing_narrows_a_tree_and_keeps_its_boundaries_true():
    leaves = [(str(start), str(end)) for start, end in nx.grid_2d_graph(7, 7).edges]
    tree = narrow_tree(leaves)
    assert tree.pairs < BranchTree(leaves).pairs / 2
    below = {leaf: {leaf} for leaf in range(len(leaves))}
    for part in reversed(tree.from_the_top()):
        below[part] = set().union(*(below[child] for child in tree.children[part]))
        outside = {node for leaf, ends in enumerate(leaves) if leaf not in below[part] for node in ends}
        assert tree.on_boundary(part) == outside.intersection(node for leaf in below[part] for node in leaves[leaf])
    assert len(below[tree.root]) == len(leaves)


def test_a_stored_structure_gives_what_a_diagram_for_each_leg_does(tmp_path):
    graph = nx.grid_2d_graph(4, 5)
    graph.add_edges_from([((0, 0), (9, 0)), ((9, 0), (9, 1))])
    graph = nx.relabel_nodes(graph, "{0[0]}-{0[1]}".format)
    traffic = [("9-1", node, 1) for node in graph if node != "9-1"]

    case = pipeline_of(graph, traffic, links={"failure_probability": 0.1})
    system = case.system
    write_records([system.structure], Structure, tmp_path / "diagrams.parquet")
    (stored,) = read_records(Structure, tmp_path / "diagrams.parquet")
    assert len(stored.circuits) == 1
    found = replace(system, structure=stored).evaluator.reliabilities(system.q[..., None])[:, 0]
    assert found == pytest.approx(under(case, PLAIN).table("services").reliability.to_numpy(), abs=1e-13)


@pytest.mark.parametrize("in_mesh", [False, True])
def test_a_support_ties_together_the_factors_that_need_it(in_mesh):
    graph = nx.cycle_graph("abcde")
    graph.add_edges_from(["sa", "ac", "ct", "tu"])
    traffic = [("s", node, 1) for node in "bdtu"]
    needs = [(node, "feeder") for node in ("stb" if in_mesh else "stu")]

    case = pipeline_of(graph, traffic, {"failure_probability": 0.1}, [("feeder", 0.2)], needs)
    reduced, plain = under(case, CIRCUITS).system, under(case, PLAIN).system
    assert reduced.structure.legs
    assert len(reduced.structure.circuits) == (0 if in_mesh else 1)
    found, expected = (one.evaluator.reliabilities(one.q[..., None]) for one in (reduced, plain))
    assert found == pytest.approx(expected, abs=1e-13)
