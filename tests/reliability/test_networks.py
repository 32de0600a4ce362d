"""Networks of every kind against the enumeration of their states."""

import random
import re
from collections import Counter
from itertools import combinations, pairwise

import brute_force as brute
import numpy as np
import pytest
from brute_force import Link, Tracks
from harness import component_rows, link_rows, model, pair_rows, random_links, random_q

from turnout.diagrams.sweep.path_decomposition import narrow_decomposition
from turnout.diagrams.sweep.reachability import Reachability
from turnout.diagrams.sweep.search import sweep

NODES = list("abcdef")


def assert_agrees(built, conditions, q):
    expected = {name: brute.reliability(works, q) for name, works in conditions.items()}
    assert built.reliabilities == pytest.approx(expected, abs=1e-12)


def tables(links, q, traffic):
    return {"links": link_rows(links), "components": component_rows(q), "traffic": traffic}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("one_way", [0, 0.4])
@pytest.mark.parametrize("failing", ["nodes", "links", "both"])
def test_connections_and_their_routes(tmp_path, seed, one_way, failing):
    chance = random.Random(f"{seed}{failing}")
    links = random_links(chance, NODES, chance.randint(5, 11), one_way)
    q = random_q(chance, NODES * (failing != "links") + [link.name for link in links if failing != "nodes"])
    pairs = chance.sample(list(combinations(NODES, 2)), 3)
    built = model(tmp_path, tables(links, q, pair_rows(pairs)))
    paths = {a + b: brute.simple_paths(links, a, b) for a, b in pairs}
    assert_agrees(built, {name: brute.any_route(group) for name, group in paths.items()}, q)
    assert {leg.origin + leg.destination: leg.routes for leg in built.legs.itertuples()} == {
        name: len(group) for name, group in paths.items()
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_states_for_a_boundary_too_wide_to_pack_give_the_same(seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 11)
    q = random_q(chance, [*NODES, *(link.name for link in links)])
    decomposition = narrow_decomposition({link.name: (link.start, link.end) for link in links}, ["a"])
    states = Reachability(decomposition, {link.name: False for link in links}, {"a"}, {"f"})
    diagram = sweep(decomposition, states, q, 10**6)
    found = diagram.failure(np.array([q[name] for name in diagram.variables]).reshape(-1, 1))
    assert found == pytest.approx([brute.failure(brute.any_route(brute.simple_paths(links, "a", "f")), q)], abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_share_a_service_must_all_be_served(tmp_path, seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 9, chance.choice([0, 0.2]))
    q = random_q(chance, [*NODES, *(link.name for link in links)])
    pairs = [chance.sample(NODES, 2) for _ in range(3)]
    traffic = [("service", "origin", "destination", "volume"), *(("all", a, b, 7) for a, b in pairs)]
    built = model(tmp_path, tables(links, q, traffic))
    assert_agrees(built, {"all": brute.all_of(brute.any_route(brute.simple_paths(links, *p)) for p in pairs)}, q)
    assert built.system.volumes.tolist() == [7]


@pytest.mark.parametrize("seed", range(36))
def test_stations_change_no_reliability_without_a_warning(tmp_path, seed, caplog):
    chance = random.Random(seed)
    stations = dict(zip("abcdefg", "AABBBCC", strict=True)) | {"p": "", "r": ""}
    pairs = [*pairwise("pabcdefgr"), *(chance.sample(list(stations), 2) for _ in range(chance.randint(0, 2)))]
    pairs += chance.sample(["ab", "ce", "fg", "ac", "pb"], 2)
    links = [Link(f"l{n}", a, b, chance.random() < 0.15 * (seed % 2)) for n, (a, b) in enumerate(pairs)]
    links = [link for link in links if stations[link.start] or stations[link.end]]
    q = random_q(chance, [*"abcdefg", *(link.name for link in links)])
    wanted = ["pr", "ce", *chance.sample(["ag", "bd", "pd", "er", "ab"], 2)]
    built = model(tmp_path, tables(links, q, pair_rows(wanted)) | {"nodes": [("node", "station"), *stations.items()]})
    warned = re.findall(r"\b\w\w\b", "".join(re.findall(r"not exact for (.*?)\.", caplog.text)))
    joins = Counter(frozenset((stations[link.start], stations[link.end])) for link in links)
    assert not warned or max(joins[frozenset(pair)] for pair in ("AB", "BC", "AC")) > 1
    for a, b in (pair for pair in wanted if pair not in warned):
        works = brute.any_route(brute.simple_paths(links, a, b, "pr"))
        assert built.reliabilities[a + b] == pytest.approx(brute.reliability(works, q), abs=1e-12)


def test_stations_joined_by_single_links_keep_their_own_legs(tmp_path):
    nodes = "node,station a,A b,A c,B d,B p, r,"
    links = "from,to p,a p,b a,b b,c c,d c,d d,r"
    built = model(tmp_path, {"nodes": nodes, "links": links, "traffic": pair_rows(["pr"])})
    assert built.legs.station.tolist() == ["A", "B"]


@pytest.mark.parametrize("seed", range(40))
def test_coordinates_bar_sharp_turns(tmp_path, seed):
    chance = random.Random(seed)
    nodes = NODES[: chance.randint(4, 5)]
    places = {node: complex(chance.randint(0, 999), chance.randint(0, 999)) for node in nodes}
    pairs = chance.sample(list(combinations(nodes, 2)), len(nodes) + 1)
    links, angle = [Link(a + b, a, b) for a, b in pairs], chance.choice([90, 120, 150, 165])
    q = {link.name: 0.3 for link in links}
    rows = [("node", "x", "y"), *((node, place.real, place.imag) for node, place in places.items())]
    built = model(tmp_path, tables(links, q, pair_rows(["ab"])) | {"nodes": rows}, network={"max_turn_angle": angle})
    tracks = Tracks(places, pairs, angle)

    def works(down):
        ways = [way for link in links if link.name not in down for way in link.ways]
        reached = [way for way in ways if way[0] == "a"]
        for way in reached:
            reached += [onto for onto in ways if onto not in reached and tracks.may_turn(way, onto)]
        return any(head == "b" for _, head in reached)

    assert_agrees(built, {"ab": works}, q)


@pytest.mark.parametrize("seed", range(30))
def test_limits_on_a_route_s_length_and_nodes(tmp_path, seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 11, chance.choice([0, 0.2]))
    q = random_q(chance, [*NODES, *(link.name for link in links)])
    limits = dict(chance.sample([("max_route_length", chance.randint(4, 12)), ("max_route_nodes", 5)], 1 + seed % 2))
    built = model(tmp_path, tables(links, q, pair_rows(["af"])), network=limits)
    paths = [
        path
        for path in brute.simple_paths(links, "a", "f")
        if len(path[::2]) <= limits.get("max_route_nodes", 99)
        and sum(link.length for link in links if link.name in path) <= limits.get("max_route_length", 99)
    ]
    assert_agrees(built, {"af": brute.any_route(paths)}, q)
    assert built.legs.routes[0] == len(paths)


@pytest.mark.parametrize("seed", range(36))
def test_flows_to_one_or_several_sinks_or_from_several_sources(tmp_path, seed):
    chance = random.Random(seed)
    links = random_links(chance, NODES, 11, chance.choice([0, 0, 0.3]))
    q = random_q(chance, [*NODES, *(link.name for link in links)], 7)
    hub, *others = chance.sample(NODES, 2 + seed % 3)
    flows = [(*[hub, other][:: 1 if seed % 2 else -1], chance.choice([0.5, 1, 2, 3])) for other in others]
    traffic = [("service", "volume", "origin", "destination", "flow"), *(("water", 1, *flow) for flow in flows)]
    assert_agrees(model(tmp_path, tables(links, q, traffic)), {"water": brute.carries(links, flows)}, q)


def test_a_service_may_need_a_flow_and_a_connection(tmp_path):
    links = [Link("p", "a", "b", capacity=2), Link("q", "a", "b", capacity=1), Link("r", "b", "c", capacity=0)]
    q = {"p": 0.1, "q": 0.2, "r": 0.3}
    built = model(tmp_path, tables(links, q, "service,origin,destination,flow,volume s,a,b,2,1 s,a,c,,"))
    assert built.reliabilities["s"] == pytest.approx(0.9 * 0.7)


def test_decimal_capacities_add_up_exactly(tmp_path):
    links = [Link("p", "a", "b", capacity=0.1), Link("q", "a", "b", capacity=0.7)]
    built = model(tmp_path, tables(links, {"p": 0.1, "q": 0.2}, "service,origin,destination,flow,volume s,a,b,0.8,1"))
    assert built.reliabilities["s"] == pytest.approx(0.9 * 0.8)


@pytest.mark.parametrize("seed", range(15))
def test_tables_of_routes(tmp_path, seed):
    chance = random.Random(seed)
    names = list("abcdefgh")
    routes = {service: [chance.choices(names, k=chance.randint(1, 4)) for _ in range(4)] for service in "XY"}
    rows = [(service, n, name) for service, group in routes.items() for n, route in enumerate(group) for name in route]
    q = random_q(chance, names, 7)
    given = {"routes": [("service", "route", "component"), *rows], "traffic": "service,volume X,2 Y,3"}
    built = model(tmp_path, given | {"components": component_rows(q)})
    assert_agrees(built, {service: brute.any_route(group) for service, group in routes.items()}, q)
    assert built.legs.routes.tolist() == [4, 4]


@pytest.mark.parametrize("seed", range(6))
def test_networks_too_large_to_enumerate_agree_with_repyability(tmp_path, seed):
    repyability = pytest.importorskip("repyability")
    chance = random.Random(seed)
    nodes = [f"n{number}" for number in range(18)]
    links = random_links(chance, nodes, 36)
    q = random_q(chance, [*nodes, *(link.name for link in links)], 99)
    system = model(tmp_path, tables(links, q, pair_rows([("n0", "n17")]))).system
    ends = {link.name: (link.start, link.end, q[link.name]) for link in links}
    peer = repyability.Network(ends, "n0", "n17", nodes={node: q[node] for node in nodes})
    (risk,) = system.evaluator.service_risks(system.q)
    assert risk.conditionals.failure == pytest.approx(peer.ff(), rel=1e-10)
    names = [system.names[component] for component in risk.components]
    birnbaum = dict.fromkeys(q, 0) | dict(zip(names, risk.conditionals.birnbaum, strict=True))
    assert birnbaum == pytest.approx(peer.birnbaum_importance(), abs=1e-12)
