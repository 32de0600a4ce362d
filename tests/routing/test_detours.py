"""Whole runs under `max_detour` and `via`, against every route listed by brute force."""

import random
from itertools import pairwise

import brute_force as brute
import osm_files
import pytest
from brute_force import Tracks
from diagrams.limited import under
from harness import component_rows, link_rows, model, railway, random_links, random_q
from pytest import approx

from turnout import TurnoutError
from turnout.diagrams.compile.limits import CompileLimits

SEEDS = range(25)


def random_line(chance, curls):
    """Two lines from W to E, with crossovers and loops. With `curls`, some tracks double back."""
    switches = {"W 1": -600 + 0j, "W 2": -600 + 40j, "E 1": 2400 + 0j, "E 2": 2400 + 40j}
    tracks = []
    for line in (0, 1):
        places = sorted(chance.sample(range(line * 50, 1800, 100), chance.randint(3, 4)))
        own = {f"S {line}{number}": complex(x, 40 * line) for number, x in enumerate(places)}
        switches |= own
        tracks += pairwise([f"W {line + 1}", *own, f"E {line + 1}"])
    for _ in range(chance.randint(3, 5)):
        a, b = chance.sample([name for name in switches if name[0] == "S"], 2)
        bend = complex(chance.uniform(-500, 500) * curls, chance.uniform(-150, 150))
        tracks.append((a, (switches[a] + switches[b]) / 2 + bend, b))
    return Tracks(switches, tracks)


def with_borders(tracks, chance, stations):
    """The same tracks with each switch in any of the stations, and the switches' new names."""
    names = {name: f"{chance.choice(stations)} {name[2:]}" if name[0] == "S" else name for name in tracks.switches}
    moved = [tuple(names.get(point, point) for point in track) for track in tracks.tracks]
    return Tracks({names[name]: place for name, place in tracks.switches.items()}, moved), names


def routes_within(tracks, detour, via=()):
    """From W to E, as their switches. A track counts for a stretch between two stops if a short route has it there."""
    ways = [(number, way) for number, track in enumerate(tracks.tracks) for way in (track, track[::-1])]

    def extended(route, passed):
        (_, way), _ = route[-1]
        if way[-1][0] == "E" and passed == len(via):
            yield route
        elif way[-1][0] == "S":
            passed += via[passed : passed + 1] == (way[-1],)
            for step in ((onto, passed) for onto in ways if onto[1] != way[::-1] and tracks.may_turn(way, onto[1])):
                if route.count(step) < 2:  # A loop may lead back onto a track that the train has had.
                    yield from extended([*route, step], passed)

    def length(route):
        return sum(abs(b - a) for (_, way), _ in route for a, b in pairwise(tracks.places(way)))

    def used(route):
        return {(number, stretch) for (number, _), stretch in route}

    routes = [route for first in ways if first[1][0][0] == "W" for route in extended([(first, 0)], 0)]
    longest = min(map(length, routes), default=0) + detour + 1e-6
    allowed = set().union(*(used(route) for route in routes if length(route) <= longest))
    return {frozenset(way[0] for (_, way), _ in route[1:]) for route in routes if used(route) <= allowed}


def best_volumes(works, q, budget):
    """The efficient frontier, where halving a switch's probability costs 1."""
    best = [0.0] * (budget + 1)
    for chosen in (chosen for chosen in brute.subsets(list(q)) if len(chosen) <= budget):
        halved = {name: q[name] / (2 if name in chosen else 1) for name in q}
        best[len(chosen)] = max(best[len(chosen)], brute.reliability(works, halved))
    return {cost: volume for cost, volume in enumerate(best) if not cost or volume > max(best[:cost]) + 1e-12}


def frontier(case):
    table = case.table("frontier")
    return dict(zip(table.cost, table["value"], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_border_or_group_changes_a_reliability_or_the_frontier(tmp_path, seed):
    chance = random.Random(seed)
    tracks, detour = random_line(chance, curls=seed % 3 == 0), chance.choice([0, 15, 60, 5000])
    q = random_q(chance, [name for name in tracks.switches if name[0] == "S"], 6)
    via = tuple(sorted(chance.sample([name for name in tracks.switches if name.startswith("S 0")], seed % 4 // 2)))
    works = brute.any_route(routes_within(tracks, detour, via))
    expected = best_volumes(works, q, 3)
    for stations, grouped in (("S", 0), ("ABC", 0), ("ABCD", 2), ("ABC", 3)):
        divided, names = with_borders(tracks, chance, stations)
        area = sorted({name[0] for name in divided.switches} - {"W", "E"})
        group = chance.sample(area, min(grouped, len(area)))
        groups = {chance.choice(["G", group[0]]): group} if group else {}
        case = railway(
            tmp_path,
            divided,
            {names[name]: q[name] for name in q},
            [("origin", "destination", "volume", "via"), ("W", "E", 1, ";".join(map(names.get, via)))],
            network={"stations": area, "groups": groups, "max_detour": detour},
            components={"effect": 0.5},
            portfolio={"method": "exact", "budget": 3},
        )
        assert list(case.reliabilities.values()) == approx([expected[0]], abs=1e-12)
        if len(expected) > 1:
            assert frontier(case) == approx(expected, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_groups_change_nothing_for_trains_that_end_stop_or_reverse_in_them(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_line(chance, curls=False)
    tracks, _ = with_borders(tracks, chance, "ABC")
    area = sorted({name[0] for name in tracks.switches} - {"W", "E"})
    q = random_q(chance, [name for name in tracks.switches if name[0] in area])
    traffic = f"origin,destination,volume,via W,E,5, W,{area[0]},3, {area[0]},{area[1]},2, E,W,1,{area[1]}"
    running = {"reverse": True, "ends": chance.choice(["entry", "none"])}
    answers = []
    for groups in ({}, {"G": area[:2]}, {area[0]: area[1:]}, {area[-1]: area[:1]}):
        network = {"stations": area, "groups": groups, "max_detour": 100}
        settings = {"components": {"effect": 0.5}, "portfolio": {"method": "exact", "budget": 3}}
        case = railway(tmp_path, tracks, q, traffic, network=network, running=running, **settings)
        answers.append(case.reliabilities | frontier(case))
    assert answers[1:] == [approx(answers[0], abs=1e-12)] * 3


@pytest.mark.parametrize("seed", SEEDS)
def test_a_road_must_reach_each_via_in_turn(tmp_path, seed):
    chance = random.Random(seed)
    nodes = list("abcdef")
    links = random_links(chance, nodes, 9, one_way=0.2 * (seed % 2))
    q = random_q(chance, [*nodes, *(link.name for link in links)])
    stops = chance.sample(nodes, chance.randint(3, 4))
    stretches = [list(brute.simple_paths(links, *pair)) for pair in pairwise(stops)]
    traffic = [("origin", "destination", "volume", "via"), (stops[0], stops[-1], 1, " > ".join(stops[1:-1]))]
    tables = {"links": link_rows(links), "components": component_rows(q), "traffic": traffic}
    if all(stretches):
        expected = brute.reliability(brute.all_of([brute.any_route(paths) for paths in stretches]), q)
        assert list(model(tmp_path, tables).reliabilities.values()) == approx([expected])
    else:
        with pytest.raises(TurnoutError, match="row 2: the via is impossible"):
            model(tmp_path, tables)


# A line from W to E through A and B, a spur to C that faces east, and a line from N to X that joins neither.
SPUR = Tracks(
    {"W 1": 0, "A 1": 100, "B 1": 300, "E 1": 400, "C 1": 200 + 30j, "C 2": 150 + 30j}
    | {"N 1": 90j, "A 2": 100 + 90j, "B 2": 300 + 90j, "X 1": 400 + 90j},
    [
        *pairwise(["W 1", "A 1", "B 1", "E 1"]),
        *pairwise(["B 1", "C 1", "C 2"]),
        *pairwise(["N 1", "A 2", "B 2", "X 1"]),
    ],
)


def spur(folder, row, detour, **settings):
    traffic = [("origin", "destination", "volume", "via"), row]
    network = {"stations": ["A", "B", "C"], "max_detour": detour}
    return railway(folder, SPUR, {"A 1": 0.1, "B 1": 0.2}, traffic, network=network, **settings)


@pytest.mark.parametrize("detour", ["off", 50])
@pytest.mark.parametrize(
    ("via", "message"),
    [
        ("A 2", 'row 2: the via is impossible: no feasible route leads from "W" to "A 2".$'),
        ("B; A", 'no feasible route leads from "W" via "B" to "A". One that reverses does; traffic.reverse'),
        ("C", 'from "W" to "C". One that reverses does'),
        ("N", 'row 2: the via "N" lies outside the study area'),
        ("Q", 'row 2, column via: no station or node "Q"'),
    ],
)
def test_an_impossible_via_is_refused(tmp_path, detour, via, message):
    with pytest.raises(TurnoutError, match=message):
        spur(tmp_path, ("W", "E", 1, via), detour)


@pytest.mark.parametrize("detour", ["off", 50])
def test_a_via_may_take_reversals_where_they_are_allowed(tmp_path, detour):
    case = spur(tmp_path, ("W", "E", 1, "C"), detour, running={"reverse": True})
    assert case.reliabilities == approx({"W–E via C": 0.9 * 0.8})


@pytest.mark.parametrize("detour", ["off", 50])
@pytest.mark.parametrize("ends", [("W", "X"), ("W", "N"), ("W", "C")])
def test_a_service_that_no_train_can_run_gets_nothing_and_a_warning(tmp_path, caplog, ends, detour):
    case = spur(tmp_path, (*ends, 1, ""), detour, components={"effect": 0.5}, portfolio={"budget": 2})
    assert list(case.reliabilities.values()) == [0]
    assert f'The service "{"–".join(ends)}" has reliability 0' in caplog.text
    assert case.table("plan").empty


@pytest.mark.parametrize(
    ("places", "keys", "detour"),
    [
        ([0], {}, None),
        ([0, 500], {}, 2000),
        ([0, 500], {"groups": {"S0": ["S500"]}}, 2000),
        ([0, 500], {"max_detour": "off"}, None),
        ([0, 500], {"crossings": "independent"}, None),
    ],
)
def test_the_detour_is_on_where_borders_are_a_guess(tmp_path, places, keys, detour):
    osm_files.write(tmp_path, osm_files.LOOP, osm_files.LOOP_WAYS)
    rows = "".join("S{},{},{}\n".format(place, *osm_files.degrees(place)) for place in places)
    (tmp_path / "stations.csv").write_text("station,longitude,latitude\n" + rows)
    network = {"osm": {"file": "railway.osm", "stations": "stations.csv"}} | keys
    tables = {"traffic": "origin,destination,volume west,east,1"}
    case = model(tmp_path, tables, network=network, components={"failure_probability": 0.1})
    assert case.network.max_detour == detour
    assert case.reliabilities == approx({"west–east": 0.81})


def test_a_detour_needs_lengths(tmp_path):
    tables = {"links": "from,to a,b", "traffic": "origin,destination,volume a,b,1"}
    with pytest.raises(TurnoutError, match="max_detour needs lengths or coordinates"):
        model(tmp_path, tables, network={"max_detour": 5})


@pytest.mark.parametrize("destination", ["n0", "n1"])
def test_a_road_may_leave_a_station_and_come_back_by_another_link(tmp_path, destination):
    tables = {
        "nodes": "node,station n0,C n1,B n2,B n3,A n4,A",
        "links": "from,to n0,n1 n2,n1 n2,n3 n3,n4 n4,n1",
        "traffic": f"origin,destination,volume n2,{destination},1",
    }
    case = model(tmp_path, tables, components={"links": {"failure_probability": 0.1}})
    to_n1 = 1 - 0.1 * (1 - 0.9**3)
    assert list(case.reliabilities.values()) == approx([to_n1 * (0.9 if destination == "n0" else 1)])


@pytest.mark.parametrize("detour", ["off", 50])
@pytest.mark.parametrize(("side", "volumes"), [({}, {"E–W": 5}), ({"keep_to": "left"}, {"W–E": 3, "E–W": 2})])
def test_trains_are_counted_by_direction_where_each_keeps_to_its_side(tmp_path, side, volumes, detour):
    trains = {("W\tA\tB\tE", "1001", ""): 3, ("E\tB\tA\tW", "1001", ""): 2}
    case = spur(tmp_path, ("W", "E", 1, ""), detour, timetables=trains, running={"diversion": 0.5} | side)
    assert {service.name: service.volume for service in case.demand.services} == volumes
    assert list(case.reliabilities.values()) == approx([0.9 * 0.8] * len(volumes))


@pytest.mark.parametrize("seed", range(6))
def test_the_order_for_long_corridors_gives_the_same_reliability(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_line(chance, curls=True)
    q = random_q(chance, [name for name in tracks.switches if name[0] == "S"])
    case = railway(
        tmp_path, tracks, q, "origin,destination,volume W,E,1", network={"max_detour": 5000, "stations": "S"}
    )
    under(case, CompileLimits(10**6, long_corridor=0))
    assert case.reliabilities == approx({"W–E": brute.reliability(brute.any_route(routes_within(tracks, 5000)), q)})
