"""A check that does without the diagrams: Monte Carlo simulation of each whole run on its route graph.

A round draws a condition and each component's state, and looks for a route that works. The share p of the n rounds that
find none has the binomial standard error √(p (1 - p) / n). The simulation is bit-parallel: a component's states in many
rounds are the bits of one integer, and one search of the route graph serves them all.

Under independent crossings the reliability is the product over legs, and the check shows what that overstates. A whole
run works only if all its legs do, so

    P(run) = P(all legs) × (1 - p),    p = P(the run fails | all legs work).

The first factor is known exactly, so only the rounds in which all legs work count, and the error is far smaller.

Fishman (1986), A comparison of four Monte Carlo methods for estimating the probability of s-t connectedness, IEEE
Transactions on Reliability 35(2).
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from turnout.diagrams.boolean.route_logic import RouteLogic
from turnout.estimation.states import as_integer
from turnout.network.graph import Network
from turnout.progress import with_progress
from turnout.reliability.system import System
from turnout.routing.route_graphs import Step, route_graph
from turnout.routing.whole_runs import Runs, joined
from turnout.study.network import Crossings

BLOCK = 2**18  # Rounds held at once.
COLUMNS = ["service", "volume", "multi_track_crossings", "reliability", "end_to_end", "overstated", "standard_error"]


def end_to_end_table(network: Network, system: System, services: int, rounds: int, seed: int) -> pd.DataFrame:
    """`end_to_end`, for so many of the busiest services. Flows are not simulated, as routes know no capacities."""
    runs = Runs(network, system.demand)
    rows = []
    for number in with_progress(np.argsort(-system.volumes, kind="stable")[:services].tolist(), "services simulated"):
        service, reliability = system.demand.services[number], _reliability(system, number)
        legs = [route_graph(runs.railway, visit.station, visit.passage).steps for visit in service.visits]
        exits = [{step.link for step in steps if step.last} for steps in legs]
        crossings = sum(join and len(links) > 1 for links, join in zip(exits, joined(service)[1:], strict=False))
        random = np.random.default_rng([seed, number])
        simulated, error = reliability, 0.0
        if network.crossings == Crossings.INDEPENDENT:
            if any(joined(service)):
                share, error = _simulate(system, runs.steps(service), legs, rounds, random)
                simulated, error = reliability * share, reliability * error
        elif service.visits and all(visit.passage.flow is None for visit in service.visits):
            simulated, error = _simulate(system, runs.steps(service), [], rounds, random)
        rows.append((service.name, service.volume, crossings, reliability, simulated, reliability - simulated, error))
    return pd.DataFrame(rows, columns=COLUMNS)


def _reliability(system: System, service: int) -> float:
    """What the diagrams give for the chance of any route, usual or not."""
    approximation = system.approximation_of(service)
    count = len(system.inventory.conditions)
    by_condition = 1 - np.array(approximation.missed) if approximation else np.ones(count)
    for number in system.structure.runs[service]:
        by_condition *= 1 - system.diagrams[number].failure(system.q[system.variables[number], :count])
    return float(by_condition @ system.shares[:count])


def _simulate(
    system: System, run: Sequence[Step], given: Sequence[Sequence[Step]], rounds: int, random: np.random.Generator
) -> tuple[float, float]:
    """The chance that the run has a route if all the `given` graphs have one, and its standard error."""
    parts, whole = [RouteLogic(steps) for steps in given], RouteLogic(run)
    names = {name for steps in (run, *given) for step in steps for name in step.needs}
    passed = counted = 0
    for size, works in _sampled_states(system, names, rounds, random):
        counting = every = (1 << size) - 1
        for part in parts:
            counting &= part.passable(works, 0, every)
        passed += (counting & whole.passable(works, 0, every)).bit_count()
        counted += counting.bit_count()
    share = passed / counted if counted else np.nan
    return share, float(np.sqrt(share * (1 - share) / max(counted, 1)))


def _sampled_states(
    system: System, names: set[str], rounds: int, random: np.random.Generator
) -> Iterator[tuple[int, dict[str, int]]]:
    """Blocks of rounds: how many, and for each fallible one of the `names`, those in which it and its supports work."""
    number = {name: index for index, name in enumerate(system.names)}
    needs = {name: (name, *system.inventory.needs.get(name, ())) for name in names}
    drawn = sorted(number.keys() & {other for needed in needs.values() for other in needed})
    for condition, in_condition in enumerate(random.multinomial(rounds, system.shares).tolist()):
        for done in range(0, in_condition, BLOCK):
            size = min(BLOCK, in_condition - done)
            up = {name: _sampled(system.q[number[name], condition], size, random) for name in drawn}
            works: dict[str, int] = {}
            for name, needed in needs.items():
                for other in up.keys() & needed:
                    works[name] = works.get(name, up[other]) & up[other]
            yield size, works


def _sampled(q: float, rounds: int, random: np.random.Generator) -> int:
    """A bit for each round, set where the component is up."""
    up = np.ones(rounds, bool)
    up[random.choice(rounds, random.binomial(rounds, q), replace=False, shuffle=False)] = False
    return as_integer(up)
