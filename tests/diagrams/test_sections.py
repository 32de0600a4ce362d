"""Whole runs on random lines of up to three tracks, against every route listed and every state tried."""

import random
from collections import defaultdict
from itertools import pairwise, product

import brute_force as brute
import numpy as np
import pytest
from brute_force import Tracks, station_of
from harness import railway, random_q

from turnout.diagrams.boolean.sifting import sifted
from turnout.diagrams.diagram import in_series
from turnout.reliability.end_to_end import end_to_end_table
from turnout.reliability.minimal_cuts import cut_set_table
from turnout.reliability.polynomial import reliability_polynomial

STATIONS = "ABCDE"
JOURNEYS = ["ABCDE", "EDCBA", "BCD", "DCB", "ABCDCBA", "EDCDE", "BCDC", "CBCDE"]


def random_line(chance):
    """Each station has a switch at either end of each track, and some crossovers. Only track 0 is sure to lead on."""
    lanes = range(chance.randint(2, 3))
    switches = {
        f"{station} {end}{lane}": complex(1000 * place + 100 * (end == "e"), 5 * lane)
        for (place, station), end, lane in product(enumerate(STATIONS), "we", lanes)
    }
    tracks = [
        (f"{station} w{a}", f"{station} e{b}")
        for station, a, b in product(STATIONS, lanes, lanes)
        if a == b or (abs(a - b) == 1 and chance.random() < 0.4)
    ]
    for (west, east), lane in product(pairwise(STATIONS), lanes):
        tracks += [(f"{west} e{lane}", f"{east} w{lane}")] * (lane == 0 or chance.random() < 0.75)
    return Tracks(switches, tracks)


def has_route(tracks, journey):
    """Follows the set of tracks that the train can be on. It reverses between the two ends of a station."""
    beside = defaultdict(set)
    for a, b in tracks.tracks:
        beside[a, station_of(b)].add(b)
        beside[b, station_of(a)].add(a)

    def onward(switches, station, down):
        return {other for switch in switches for other in beside[switch, station]} - down

    def works(down):
        at = {switch for switch in tracks.switches if station_of(switch) == journey[0]} - down
        for before, station, after in zip(journey, journey[1:], [*journey[2:], None], strict=False):
            at = onward(at, station, down)
            if after not in (before, None):
                at = onward(at, station, down)
        return bool(at)

    return brute.all_of([works])


def timetable(journey):
    turns = [before == after for before, after in zip(journey, journey[2:], strict=False)]
    return "\t".join(journey), "".join(str(int(stops)) for stops in [True, *turns, True]), ""


def random_study(folder, seed):
    """The system, its failure probabilities, and for each of its services whether that has a route."""
    chance = random.Random(seed)
    tracks, journeys = random_line(chance), chance.sample(JOURNEYS, 4)
    q = random_q(chance, [name for name in tracks.switches if station_of(name) in "BCD"])
    built = railway(folder, tracks, q, timetables=dict.fromkeys(map(timetable, journeys), 1))
    for run, journey in zip(built.runs, journeys, strict=True):
        assert "".join(run.itinerary) in (journey, journey[::-1])
    works = {run.service: has_route(tracks, "".join(run.itinerary)) for run in built.runs}
    return built, q, [works[service.name] for service in built.demand.services]


@pytest.mark.parametrize("seed", range(24))
def test_reliabilities_and_their_conditionals(tmp_path, seed):
    built, q, conditions = random_study(tmp_path, seed)
    system = built.system
    for risk, works in zip(system.evaluator.service_risks(system.q), conditions, strict=True):
        found, names = risk.conditionals, [system.names[component] for component in risk.components]
        assert len(set(names)) == len(names)
        assert found.failure == pytest.approx(brute.failure(works, q), abs=1e-12)
        for values, held in ((found.up, 0), (found.down, 1)):
            assert values == pytest.approx([brute.failure(works, q | {name: held}) for name in names], abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_passes_by_node_and_by_level_agree(tmp_path, seed):
    for diagram in random_study(tmp_path, seed)[0].system.diagrams:
        q = np.random.default_rng(seed).random(len(diagram.variables))
        (failure, birnbaum), expected = diagram._birnbaum_by_level(q), diagram._birnbaum_by_node(q)
        assert [failure, *birnbaum] == pytest.approx([expected[0], *expected[1]], abs=1e-14)


@pytest.mark.parametrize("seed", range(30, 36))
def test_cut_sets_polynomials_and_simulation(tmp_path, seed):
    built, q, conditions = random_study(tmp_path, seed)
    system = built.system
    cuts = cut_set_table(system, len(q))
    simulated = end_to_end_table(built.network, system, len(conditions), 20_000, 0).set_index("service")
    for service, run, works in zip(system.demand.services, system.structure.runs, conditions, strict=True):
        listed = {frozenset(cut.components) for cut in cuts.itertuples() if service.name in cut.services}
        assert listed == brute.minimal_cuts(works, list(q))
        expected = brute.reliability(works, q)
        terms = reliability_polynomial(system.diagrams[number] for number in run).items()
        assert sum(times * np.prod([1 - q[name] for name in names]) for names, times in terms) == pytest.approx(
            expected
        )
        assert simulated.end_to_end[service.name] == pytest.approx(expected, abs=0.015)


def test_a_train_cannot_change_track_between_stations(tmp_path):
    switches = {"A 1": 0, "B 1": 100 + 5j, "B 2": 100 - 5j, "C 1": 200 + 5j, "C 2": 200 - 5j, "D 1": 300}
    tracks = Tracks(switches, [pair for n in "12" for pair in pairwise(["A 1", f"B {n}", f"C {n}", "D 1"])])
    q = dict.fromkeys(["B 1", "B 2", "C 1", "C 2"], 0.1)
    for crossings, expected in {"joined": 1 - 0.19**2, "independent": 0.99**2}.items():
        built = railway(tmp_path, tracks, q, "origin,destination,volume A,D,1", network={"crossings": crossings})
        assert built.reliabilities["A–D"] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(40, 46))
def test_sifting_keeps_the_function_and_adds_no_node(tmp_path, seed):
    system = random_study(tmp_path, seed)[0].system
    for diagram in system.diagrams:
        other = sifted(diagram)
        states = np.array(list(product([0.0, 1.0], repeat=len(diagram.variables)))).T
        rows = [diagram.variables.index(name) for name in other.variables]
        assert other.failure(states[rows]).tolist() == diagram.failure(states).tolist()
        assert other.size <= diagram.size


def test_a_tiny_risk_beside_a_large_one_keeps_its_digits():
    diagram = in_series(("tiny", "large"))
    assert diagram.conditionals(np.array([1e-30, 0.5])).up == pytest.approx([0.5, 1e-30], rel=1e-12, abs=0)
