"""Estimates every leg and run that is too wide: P(fails) = P(a known cut has failed) + P(the residual).

Three independent samples find the cuts, measure the residual, and score the plan that is then chosen. A fourth gives
the `residual_bound`, where the residual is too rare for the second to say enough.
"""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from turnout.arrays import Floats
from turnout.assets.components import Inventory
from turnout.diagrams.structure import Approximation, Simulation, Structure
from turnout.estimation.cut_diagrams import CutDiagrams, cut_diagrams
from turnout.estimation.functions import Functions
from turnout.estimation.known_cuts import KnownCuts
from turnout.estimation.limits import ESTIMATE_LIMITS, EstimateLimits
from turnout.estimation.residual import Residual, least_unexplained
from turnout.estimation.residual_bound import unknown_cut_bounds
from turnout.estimation.states import Sampler
from turnout.network.graph import Network
from turnout.routing.demand import Demand

SEARCH, RESIDUAL, BOUND, SCORE = range(4)  # Each sample's part of the seed.
# In a larger network a budget buys a smaller share of the loss, so the residual weighs more in the gap. From so many
# components on, the work rises and the width falls with their number, by up to this factor.
LARGE, MOST_EFFORT = 700, 5.0

log = logging.getLogger(__name__)


def simulate(
    network: Network,
    demand: Demand,
    inventory: Inventory,
    compiled: Structure,
    seed: int,
    cores: int = 1,
    limits: EstimateLimits = ESTIMATE_LIMITS,
) -> Simulation:
    """An approximation for each leg and run that needs a diagram which could not be `compiled`."""
    legs = [leg for leg in range(len(demand.legs)) if compiled.is_too_wide(compiled.of_leg(leg))]
    services = [number for number, run in enumerate(compiled.runs) if compiled.is_too_wide(run)]
    if not legs and not services:
        return Simulation()
    log.info("%s of %s services are too wide to compile, and are estimated", len(services), len(compiled.runs))
    functions = Functions(network, demand, inventory, limits)
    of_leg, of_service = _numbered(functions, demand, legs, services)
    volumes, leg_volumes = np.zeros(len(functions)), np.zeros(len(functions))
    for number, function in of_service.items():
        share = 1 if compiled.has_no_usual_route(number) else 1 - inventory.diversion
        volumes[function] += share * demand.services[number].volume
    for leg, function in of_leg.items():
        leg_volumes[function] += demand.leg_volumes[leg]

    q, shares = functions.probabilities(), functions.shares
    known = KnownCuts(functions, np.maximum(volumes, leg_volumes))
    effort = float(np.clip(len(q) / LARGE, 1, MOST_EFFORT))
    known.search(np.random.default_rng([seed, SEARCH]), effort)
    cuts = cut_diagrams(known)
    failing = _failing(cuts, functions)
    loss = float(volumes @ (failing @ shares * (failing < 1).any(axis=1)))  # Without what never works.
    log.info("%s cuts are known; simulating what they miss", f"{len(known.losses):,}")

    # Where nothing is left to chance, the residual is empty, and its sampler gets nothing to draw.
    is_settled = known.is_certain.all()
    least = 1 if is_settled else least_unexplained(functions, cuts.bundles, shares)
    sampler = Sampler(0 * q if is_settled else q, shares, least)
    residual = Residual(functions, cuts.bundles, sampler, volumes, [seed, RESIDUAL], cores, for_bounds=True)
    residual.narrow(limits.narrow * loss, limits.narrow_work)
    sought, work = limits.wide * (loss + residual.low) / effort, limits.wide_work * effort
    bounds = _bounds(known, cuts, residual, sought, work, seed, cores)
    most = float(volumes @ bounds)
    if residual.width_after(work) < most:
        residual.narrow(sought, work, most)
    approximations = _approximations(cuts, residual, (1 - failing) * shares, bounds)
    high, (by_any, by_each) = min(residual.high, most), residual.removable()
    return Simulation(
        tuple(cuts.diagrams),
        approximations,
        of_leg,
        of_service,
        low=min(residual.low, high),
        high=high,
        upper_bound=0 if is_settled else most,
        removable_by_any=tuple(by_any.tolist()),
        removable=tuple(map(tuple, by_each.tolist())),
        seed=seed,
        effort=limits.effort,
        least=least,
        components=tuple(functions.components),
        bundles=tuple(cuts.bundles),
        volumes=tuple(volumes.tolist()),
    )


def residual_at(
    network: Network, demand: Demand, inventory: Inventory, found: Simulation, q: Floats, loss: float
) -> tuple[float, float]:
    """The interval of the volume that the known cuts miss after a reinforcement, from a sample of its own.

    `q` has a row for each of the inventory's components. The width that is sought is a share of today's `loss`.
    """
    if not found.upper_bound:
        return 0.0, 0.0
    limits = ESTIMATE_LIMITS.scaled(found.effort)
    functions = Functions(network, demand, inventory, limits, found.components)
    _numbered(functions, demand, found.of_leg, found.of_service)
    row = {component.name: number for number, component in enumerate(inventory.components)}
    sampler = Sampler(q[[row[name] for name in found.components]], functions.shares, found.least)
    residual = Residual(functions, found.bundles, sampler, np.array(found.volumes), [found.seed, SCORE], cores=1)
    residual.narrow(limits.wide / 2 * loss, limits.narrow_work, found.upper_bound)
    return min(residual.low, found.upper_bound), min(residual.high, found.upper_bound)


def _numbered(
    functions: Functions, demand: Demand, legs: Iterable[int], services: Iterable[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """The number of the function of each of these legs and services."""
    of_leg = {leg: functions.of_leg(demand.legs[leg]) for leg in legs}
    return of_leg, {number: functions.of_service(demand.services[number]) for number in services}


def _failing(cuts: CutDiagrams, functions: Functions) -> Floats:
    """The chance that a known cut has failed: a row for each function and a column for each condition."""
    q, number = functions.probabilities(), functions.components
    failures = [diagram.failure(q[[number[name] for name in diagram.variables]]) for diagram in cuts.diagrams]
    with np.errstate(divide="ignore"):
        logs = np.log1p(-np.reshape(failures, (len(failures), q.shape[1])))
    return -np.expm1([logs[list(numbers)].sum(axis=0) for numbers in cuts.of_function])


def _bounds(
    known: KnownCuts, cuts: CutDiagrams, residual: Residual, sought: float, work: float, seed: int, cores: int
) -> Floats:
    """For each function, the most that the chance of a cut outside the diagrams may be. It is 1 if that is no use."""
    chances, rival = None, residual.width_after(work)
    if rival > sought:
        chances = unknown_cut_bounds(known, residual.volumes, sought, rival, work, [seed, BOUND], cores)
    if chances is None:
        return np.ones(len(known.functions))
    compiled = {cut for bundle in cuts.bundles for cut in bundle.cuts}
    for bundle in known.bundles:
        chances[bundle.functions] += sum(known.chance(cut) for cut in bundle.cuts if cut not in compiled)
    return np.minimum(chances, 1)


def _approximations(
    cuts: CutDiagrams, residual: Residual, surviving: Floats, bounds: Floats
) -> Sequence[Approximation]:
    """`surviving` has the chance of each condition together with no known cut."""
    chances, intervals = residual.chances(), np.minimum(residual.intervals(), bounds[:, None])
    beyond = chances.sum(axis=1) > bounds  # One round can say more than the bound allows.
    chances[beyond] *= (bounds[beyond] / chances[beyond].sum(axis=1))[:, None]
    missed = np.minimum(1, np.divide(chances, surviving, out=np.zeros_like(chances), where=surviving > 0))
    return tuple(
        Approximation(diagrams, tuple(by_condition), *ends)
        for diagrams, by_condition, ends in zip(cuts.of_function, missed.tolist(), intervals.tolist(), strict=True)
    )
