"""Small networks are made "too wide" by a limit of one node, so that every state can be tried as a check."""

import random
from dataclasses import replace

import brute_force as brute
import numpy as np
import pandas as pd
import pytest
from diagrams.limited import under
from diagrams.test_sections import random_study
from finished_studies import results_of, written
from harness import component_rows, link_rows, load, model, pair_rows, random_links, random_q

from turnout import store
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.diagram import too_wide
from turnout.diagrams.structure import Simulation, Structure
from turnout.estimation import residual_bound, simulate
from turnout.estimation.functions import Functions
from turnout.estimation.intervals import interval_of_mean
from turnout.estimation.known_cuts import KnownCuts
from turnout.estimation.limits import EstimateLimits
from turnout.estimation.states import Sampler, with_down
from turnout.reliability.flow import flow_tables
from turnout.reliability.system import System

NODES = list("ABCDEF")
PAIRS = ["AF", "FB", "CE", "DA", "EB", "BC", "FD"]
LITTLE = EstimateLimits(search_work=5e4, narrow_work=1e4, wide_work=1e4, block_rounds=1024)
FEW_CUTS = replace(LITTLE, search_batches=0)
"""Only the cuts of one component are known, which leaves much to the simulation."""


def estimated(case, seed=1, cores=1, limits=LITTLE):
    """The system in which every leg and run is too wide, whatever the compiler can do."""
    demand = case.demand
    usual = case.system.structure.usual
    diagrams = case.system.structure.diagrams
    wide = (len(diagrams),)
    runs = (wide,) * len(demand.services)
    compiled = Structure((*diagrams, too_wide()), runs, usual, (wide,) * len(demand.legs))
    compiled = replace(compiled, made_for=case.inventory.fallibility)
    found = simulate.simulate(case.network, demand, case.inventory, compiled, seed, cores, limits)
    return System.of(case.inventory, demand, compiled, found)


def reliabilities(system):
    return system.run_evaluator.reliabilities(system.q[..., None])[:, 0]


def mesh(folder, seed, scale=1.0, **settings):
    """A study with one-way links and nodes that fail, the probabilities, and whether each service works."""
    chance = random.Random(seed)
    links = random_links(chance, NODES, 11, one_way=0.25)
    q = {name: scale * drawn for name, drawn in random_q(chance, [*(link.name for link in links), "C"], 9).items()}
    tables = {"links": link_rows(links), "traffic": pair_rows(PAIRS), "components": component_rows(q)}
    case = model(folder, tables, **settings)
    ends = [(service.origin, service.destination) for service in case.demand.services]
    return case, q, [brute.any_route(brute.simple_paths(links, *pair)) for pair in ends]


def cuts_of(found, function):
    cuts = [cut for bundle in found.bundles if function in bundle.functions for cut in bundle.cuts]
    return {frozenset(found.components[component] for component in cut) for cut in cuts}


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_small_minimal_cuts_and_no_false_one(tmp_path, seed):
    case, q, services = mesh(tmp_path, seed)
    system = estimated(case, limits=replace(LITTLE, few_sources=(0, 2, 3, 6)[seed % 4]))  # Each way of searching.
    for number, works in enumerate(services):
        found = cuts_of(system.simulation, system.simulation.of_service[number])
        cuts = brute.minimal_cuts(works, list(q))
        assert {cut for cut in cuts if len(cut) <= 3} <= found <= cuts
        if found == cuts:
            assert reliabilities(system)[number] == pytest.approx(brute.reliability(works, q), abs=1e-12)


@pytest.mark.slow
def test_intervals_cover_as_stated(tmp_path):
    missed, missed_by_service, errors, widths = 0, [], [], []
    for network in range(4):
        case, q, services = mesh(tmp_path, network, scale=0.4)
        truth = np.array([brute.reliability(works, q) for works in services])
        for seed in range(25):
            system = estimated(case, seed, limits=FEW_CUTS)
            (low, high), stated = system.baseline_interval, reliabilities(system)
            missed += not low <= truth @ system.volumes <= high
            lows, highs = system.reliability_intervals(stated)
            missed_by_service += ((truth < lows - 1e-12) | (truth > highs + 1e-12)).tolist()
            errors.append((stated - truth) @ system.volumes)
            widths.append(high - low)
    assert missed <= 2 and np.mean(missed_by_service) <= 0.01
    assert abs(np.mean(errors)) < 4 * np.std(errors) / np.sqrt(len(errors))
    assert 0 < np.mean(widths) < 12 * np.std(errors)


@pytest.mark.parametrize("chances", [(0.5, 0.3, 0.2), (0.99, 0.008, 0.002), (0.998, 0, 0.002)])
def test_the_interval_of_a_mean_covers_however_skewed_the_values_are(chances):
    values, draws = np.array([0, 0.05, 1]), np.random.default_rng(1).multinomial(1000, chances, 300)
    intervals = np.array([interval_of_mean(values, counts) for counts in draws])
    assert ((intervals[:, 0] <= values @ chances) & (values @ chances <= intervals[:, 1])).mean() >= 0.99


@pytest.mark.parametrize("least", [0, 2, 3])
def test_a_stratified_sample_gives_each_state_its_probability(least):
    q, shares = np.array([[0.1, 0.6], [0.3, 0.3], [0.02, 1.0], [0.0, 0.5]]), np.array([0.8, 0.2])
    sampler, bits = Sampler(q, shares, least), np.arange(16)[:, None] >> np.arange(4) & 1
    down = sampler.draw(100_000, np.random.default_rng(1))[0]
    found = sampler.mass * np.bincount(2 ** np.arange(4) @ down, minlength=16) / 100_000
    expected, kept = np.where(bits[..., None], q, 1 - q).prod(axis=1) @ shares, bits.sum(axis=1) >= least
    assert found[kept] == pytest.approx(expected[kept], rel=0.03, abs=1e-3)


def with_half_of_the_cuts(case, q, services):
    """What is known, and for each service whether one of the other cuts has failed."""
    functions = Functions(case.network, case.demand, case.inventory, LITTLE, list(q))
    assert [functions.of_service(service) for service in case.demand.services] == list(range(len(services)))
    known, cuts = KnownCuts(functions, np.ones(len(functions))), [brute.minimal_cuts(one, list(q)) for one in services]
    listed = sorted({tuple(sorted(map(list(q).index, cut))) for of_service in cuts for cut in of_service})
    known._add([cut for place, cut in enumerate(listed) if len(cut) < 2 or place % 2])
    named = {frozenset(list(q)[component] for component in cut) for cut in known.losses}
    return known, [
        lambda down, of_service=of_service - named: any(cut <= down for cut in of_service) for of_service in cuts
    ]


@pytest.mark.parametrize("seed", range(6))
def test_an_unknown_cut_is_seen_even_behind_a_known_one(tmp_path, seed):
    case, q, services = mesh(tmp_path, seed)
    known, unknown = with_half_of_the_cuts(case, q, services)
    states = brute.subsets(list(q))
    down = with_down([list(map(list(q).index, state)) for state in states], len(q))
    expected = [sum(map(has_failed, states)) for has_failed in unknown]
    assert (residual_bound._count_unknown(known.functions, known.bundles, down)[0] >= expected).all()
    counts, _ = residual_bound._count_unknown(known.functions, known.bundles, down, most_repairs=9, most_states=10**4)
    assert counts.tolist() == expected and any(expected)


@pytest.mark.parametrize("seed", range(6))
def test_the_upper_bound_holds_and_sees_what_plain_sampling_cannot(tmp_path, seed):
    case, q, services = mesh(tmp_path, seed, scale=1e-3)
    known, unknown = with_half_of_the_cuts(case, q, services)
    sample = residual_bound.Raised(known, 0.4, [seed], 1)
    sample.extend()
    assert (sample.upper_bounds() >= [brute.probability(has_failed, q) for has_failed in unknown]).all()
    assert sample.upper_bounds().max() < 0.1 / sample.waves.rounds


@pytest.mark.slow
def test_a_loss_of_one_in_ten_million_gets_a_narrow_interval(tmp_path):
    """As many plain rounds would put it below several hundred times its size."""
    limits = replace(LITTLE, search_work=1e6, wide_work=1e6)
    nodes = [(row, column) for row in range(7) for column in range(7)]
    links = [(f"{r}-{c}", f"{a}-{b}") for r, c in nodes for a, b in ((r, c + 1), (r + 1, c)) if max(a, b) < 7]
    tables = {"links": [("from", "to"), *links], "traffic": pair_rows([("2-2", "4-4")])}
    case = model(tmp_path, tables, components={"links": {"failure_probability": 0.015}})
    lost, (low, high) = case.table("services").lost_volume[0], estimated(case, limits=limits).baseline_interval
    assert case.system.exact and lost < 2e-7
    assert 0.99 * lost < 1 - high <= lost + 1e-15 and lost <= 1 - low < 1.2 * lost


def test_more_effort_narrows_the_interval(tmp_path):
    case, _, _ = mesh(tmp_path, 3)
    usual, harder = (estimated(case, limits=FEW_CUTS.scaled(effort)).baseline_interval for effort in (1, 16))
    assert np.ptp(harder) < np.ptp(usual) / 2


def test_cores_and_storage_change_nothing_but_the_seed_does(tmp_path):
    case, _, _ = mesh(tmp_path, 3)
    one, other = (estimated(case, seed, limits=FEW_CUTS) for seed in (1, 2))
    store.write_records(
        [estimated(case, cores=3, limits=FEW_CUTS).simulation], Simulation, tmp_path / "simulation.parquet"
    )
    [stored] = store.read_records(Simulation, tmp_path / "simulation.parquet")
    assert store.to_arrow([stored], Simulation) == store.to_arrow([one.simulation], Simulation)
    assert replace(one, simulation=stored).baseline_interval == one.baseline_interval != other.baseline_interval


@pytest.mark.parametrize("name", ["snow", "shared-feed", "diversions", "double-track", "two-wells", "water-flow"])
@pytest.mark.parametrize("knows_cuts", [True, False])
def test_each_kind_of_study_agrees_with_its_exact_value(shared, name, knows_cuts):
    case = load(shared / "studies" / name / "study.yaml")
    exact, system = (
        case.system.evaluator.values(case.system.q[..., None])[0],
        estimated(case, limits=LITTLE if knows_cuts else FEW_CUTS),
    )
    low, high = system.baseline_interval
    assert low <= exact <= high + 1e-9 * exact
    stated = system.evaluator.values(system.q[..., None])[0]
    assert system.volumes.sum() - stated == pytest.approx(system.volumes.sum() - exact, rel=1e-3 if knows_cuts else 0.2)


@pytest.mark.parametrize("seed", range(8))
def test_barred_turns_have_the_reliability_of_their_diagrams(tmp_path, seed):
    chance = random.Random(seed)
    nodes = [("node", "x", "y"), *((name, chance.random(), chance.random()) for name in NODES)]
    links = [(a, b) for a in NODES for b in NODES if a < b and chance.random() < 0.75]
    tables = {"nodes": nodes, "links": [("from", "to"), *links], "traffic": pair_rows(PAIRS)}
    keys = {"components": {"links": {"failure_probability": 0.3}}, "network": {"max_turn_angle": 100}}
    case = model(tmp_path, tables, **keys)
    assert reliabilities(estimated(case)) == pytest.approx(reliabilities(case.system), abs=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_whole_runs_through_several_stations_and_with_reversals(tmp_path, seed):
    case, q, services = random_study(tmp_path, seed)
    expected = [brute.reliability(works, q) for works in services]
    assert reliabilities(estimated(case)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_a_flow_and_its_curve_are_estimated(tmp_path, seed):
    chance = random.Random(seed)
    links = [replace(link, capacity=link.capacity + 1) for link in random_links(chance, NODES, 12, one_way=0.1)]
    q = {name: drawn / 2 for name, drawn in random_q(chance, [link.name for link in links]).items()}
    tables = {"links": link_rows(links), "traffic": "origin,destination,volume,flow A,B,1,2"}
    case = under(model(tmp_path, tables | {"components": component_rows(q)}), CompileLimits(nodes=1), LITTLE)
    curve, thresholds = flow_tables(case.network, case.system, 0.7, 1, limits=replace(LITTLE, block_rounds=4000))

    def truth(flow):
        return brute.reliability(brute.carries(links, [("A", "B", flow)]), q)

    service, demand = case.table("services").iloc[0], thresholds.iloc[0]
    assert not service.exact and not demand.exact and service.reliability == pytest.approx(truth(2))
    assert len(curve) and curve.reliability.is_monotonic_decreasing
    assert curve.flow.map(truth).between(curve.reliability_low, curve.reliability_high + 1e-12).all()
    assert truth(demand.capacity) > 0 == truth(demand.capacity + 1)
    assert truth(demand.threshold_low) >= 0.7 > truth(demand.threshold_high + 1)


def planned(folder, seed, limits=LITTLE):
    """As `mesh`, in which every component can be made five times as reliable, for a budget of three."""
    chance = random.Random(seed)
    links = random_links(chance, NODES, 11, one_way=0.1)
    q = {name: probability / 2 for name, probability in random_q(chance, [link.name for link in links], 7).items()}
    rows = [("component", "failure_probability", "reinforced_probability", "cost")]
    rows += [(name, probability, probability / 5, 1) for name, probability in q.items()]
    tables = {"links": link_rows(links), "traffic": pair_rows(PAIRS), "components": rows}
    case = model(folder, tables, portfolio={"budget": 3})
    case.system = estimated(case, limits=limits)
    paths = [brute.simple_paths(links, one.origin, one.destination) for one in case.demand.services]
    services = list(zip(case.system.volumes, map(brute.any_route, paths), strict=True))

    def value(taken):
        after = q | {name: q[name] / 5 for name in taken}
        return sum(volume * brute.reliability(works, after) for volume, works in services)

    return case, q, value


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_on_the_gain_holds_and_the_plan_is_scored_afresh(tmp_path, seed):
    case, q, value = planned(tmp_path, seed, FEW_CUTS)
    summary, frontier = case.table("plan_summary").iloc[0], case.table("frontier")
    gains = {taken: value(taken) - value(()) for taken in brute.subsets(list(q)) if len(taken) <= 3}
    for bound, beyond in zip(frontier.bound_until_next, [*frontier.cost[1:], 4], strict=True):
        assert bound - summary.baseline >= max(gain for taken, gain in gains.items() if len(taken) < beyond) - 1e-12
    assert summary.baseline_low <= value(()) <= summary.baseline_high
    assert summary.value_low <= value(case.table("plan").component) <= summary.value_high


def test_an_estimate_without_a_cut_simulates_nothing(tmp_path):
    links = [("from", "to"), *(("A", middle) for middle in "BCD"), *((middle, "F") for middle in "BCD")]
    case = model(tmp_path, {"links": links, "traffic": pair_rows(["AF"]), "components": component_rows({"B": 0.5})})
    found = estimated(case, limits=EstimateLimits().scaled(1e6)).simulation  # Spending this work would take years.
    assert found.high == found.upper_bound == 0


@pytest.mark.slow
def test_nothing_estimated_is_called_exact_or_proven(tmp_path):
    case, _, _ = planned(tmp_path, 1)
    report = written(results_of(case), tmp_path / "report")
    flags = [table[flag] for table in report.tables.values() for flag in ("exact", "proven") if flag in table]
    assert len(flags) >= 5 and not pd.concat(flags).any()
    said = " ".join(report.summary)
    assert f"all {len(case.demand.services)} services are estimated" in said and "after the plan" in said
    assert "proven" not in said.lower().replace("not proven", "")
