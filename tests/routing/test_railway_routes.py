import random
from dataclasses import replace

import brute_force as brute
import pytest
from brute_force import Tracks
from harness import railway, random_q, random_station

from turnout.routing.route_table import route_table

THROUGH = "origin,destination,volume W,E,1"
AREA = {"stations": ["S"]}
LOOP = Tracks(
    {"W 1": -100, "S 1": 0, "S 2": 50 + 5j, "S 3": 50 - 5j, "S 4": 100, "E 1": 200},
    [("W 1", "S 1"), ("S 1", "S 2"), ("S 1", "S 3"), ("S 2", "S 4"), ("S 3", "S 4"), ("S 4", "E 1")],
)


def own_q(chance, tracks):
    return random_q(chance, [name for name in tracks.switches if name.startswith("S")])


@pytest.mark.parametrize("seed", range(60))
def test_through_legs_agree_with_listing_every_route(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_station(chance, chance.choice([60, 90, 90, 130, 160, 180]))
    q = own_q(chance, tracks)
    built = railway(tmp_path, tracks, q, THROUGH, network=AREA)
    routes = tracks.routes("S", "W", "E", needless_loops=not built.graphs[0].cyclic)
    assert built.reliabilities["W–E"] == pytest.approx(brute.reliability(brute.any_route(routes), q), abs=1e-12)
    if built.graphs[0].free and built.graphs[0].cyclic:
        routes = [route for route in routes if len(set(route)) == len(route)]
    assert built.legs.routes[0] == len(routes)
    listed = route_table(built.network, built.demand, built.graphs, len(routes) + 1)
    assert sorted(nodes[-2:0:-1] for nodes in listed.nodes) == sorted(routes)


@pytest.mark.parametrize("seed", range(40))
def test_reversals_agree_with_listing_every_route(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_station(chance, chance.choice([30, 45, 60]))
    q = own_q(chance, tracks)
    built = railway(tmp_path, tracks, q, THROUGH, network=AREA, running={"reverse": True})
    routes = tracks.routes("S", "W", "E") or tracks.reversing_routes("S", "W", "E")
    assert built.reliabilities["W–E"] == pytest.approx(brute.reliability(brute.any_route(routes), q), abs=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_a_train_that_turns_back_agrees_with_listing_every_route(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_station(chance, chance.choice([45, 90]))
    q = own_q(chance, tracks)
    built = railway(tmp_path, tracks, q, timetables={("W\tS\tW", "111", ""): 1}, network=AREA)
    routes = tracks.reversing_routes("S", "W", "W")
    assert built.reliabilities["W–W"] == pytest.approx(brute.reliability(brute.any_route(routes), q), abs=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_a_closed_track_is_as_if_never_built(tmp_path, seed):
    chance = random.Random(seed)
    tracks = random_station(chance, 120)
    q, (start, *_, end) = own_q(chance, tracks), tracks.tracks[len(tracks.switches) - 3]
    built = railway(tmp_path, tracks, q, THROUGH, network=AREA | {"closed_tracks": [[start, end]]})
    rest = replace(tracks, tracks=[track for track in tracks.tracks if {track[0], track[-1]} != {start, end}])
    works = brute.any_route(rest.routes("S", "W", "E"))
    assert built.reliabilities["W–E"] == pytest.approx(brute.reliability(works, q), abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("ends", ["entry", "none"])
def test_a_train_that_ends_in_a_station_needs_a_switch_to_enter_by_or_nothing(tmp_path, seed, ends):
    chance = random.Random(seed)
    tracks = random_station(chance, 90)
    q = own_q(chance, tracks)
    traffic = "origin,destination,volume W,S,1 S,E,1"
    built = railway(tmp_path, tracks, q, traffic, network=AREA, running={"ends": ends})
    for origin, destination in ("WS", "SE"):
        routes = tracks.routes("S", origin, destination) if ends == "entry" else [[]]
        expected = brute.reliability(brute.any_route(routes), q)
        assert built.reliabilities[f"{origin}–{destination}"] == pytest.approx(expected)


def test_parallel_tracks_count_as_routes_but_add_no_reliability(tmp_path):
    doubled = replace(LOOP, tracks=[*LOOP.tracks, ("S 1", 25 + 9j, "S 2")])
    built = railway(tmp_path, doubled, {f"S {number}": 0.1 for number in range(1, 5)}, THROUGH, network=AREA)
    assert built.legs.routes[0] == 3
    assert built.reliabilities["W–E"] == pytest.approx(0.9 * 0.99 * 0.9)


def test_a_balloon_loop_turns_a_train_round_either_way(tmp_path):
    tracks = Tracks(
        {"W 1": -100 + 10j, "E 1": -100 - 10j, "S 1": 0, "S 2": 50},
        [("W 1", "S 1"), ("E 1", "S 1"), ("S 1", "S 2"), ("S 2", 100 + 20j, 100 - 20j, "S 2")],
    )
    built = railway(tmp_path, tracks, {"S 1": 0.1, "S 2": 0.2}, THROUGH, network=AREA)
    assert built.legs.routes[0] == 2
    assert built.reliabilities["W–E"] == pytest.approx(0.9 * 0.8)


def test_a_service_with_no_route_is_named(tmp_path, caplog):
    built = railway(tmp_path, replace(LOOP, max_turn_angle=3), {"S 1": 0.1}, THROUGH, network=AREA)
    assert built.reliabilities == {"W–E": 0}
    assert 'The service "W–E" has reliability 0: there is no feasible route' in caplog.text
