"""The algorithms of Pelo (2025) in plain Python, as a baseline and as an independent check.

Usage: python benchmarks/paper_algorithms.py STUDY.yaml

From another benchmark, for a study with one resource:

    paths = listed_paths(system, graphs)  # Route enumeration: not part of the time to compare.
    frontier = paper_frontier(system.components, system.demand, paths)

`frontier` holds every efficient portfolio, ties included, by rising cost.
"""

import math
import sys
import time
from collections import deque
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from turnout.effort import Allowance
from turnout.routing.route_listing import count_routes, routes_of

TIE = 1e-12


@dataclass(frozen=True)
class Portfolio:
    cost: float
    value: float
    actions: dict
    """The failure probability of each reinforced component."""
    legs: dict
    """The reliability of each leg of the stations that the portfolio covers."""


def algorithm_1(paths, q):
    """Terminal-pair reliability. A path lists physical nodes, and `q` gives their failure probabilities.

    Each event fixes some nodes as working and some as disrupted. The printed steps 20 to 22 also release nodes that an
    earlier branch had fixed as working, so that events overlap. Here a branch is made only on a node that was free.
    The events are then disjoint, and the set of visited ones is not needed.
    """
    reliability = 0
    waiting = deque([(frozenset(), frozenset())])
    while waiting:
        working, disrupted = waiting.popleft()
        path = next((path for path in paths if disrupted.isdisjoint(path)), None)
        if path is None:
            continue
        for node in path:
            if node not in working:
                waiting.append((working, disrupted | {node}))
                working = working | {node}
        reliability += math.prod(1 - q[node] for node in working) * math.prod(q[node] for node in disrupted)
    return reliability


def dominates(one, other):
    """Definition 3.3, with values within a relative `TIE` taken as equal."""
    margin = TIE * abs(other.value)
    if one.cost > other.cost or one.value < other.value - margin:
        return False
    return one.cost < other.cost or one.value > other.value + margin


def efficient(portfolios):
    return [one for one in portfolios if not any(dominates(other, one) for other in portfolios)]


def station_search(components, legs, q, budget=math.inf):
    """A station's portfolios: add one component's actions to those kept so far, and drop what is dominated.

    `legs` gives each leg's volume and paths. The thesis cites this procedure without printing it. Actions interact,
    so it can miss an efficient portfolio.
    """

    def evaluated(cost, actions):
        reliabilities = {leg: algorithm_1(paths, q | actions) for leg, (_, paths) in legs.items()}
        value = sum(volume * reliabilities[leg] for leg, (volume, _) in legs.items())
        return Portfolio(cost, value, actions, reliabilities)

    kept = [evaluated(0, {})]
    for component in components:
        extended = [
            evaluated(one.cost + action.cost[0], one.actions | {component.name: action.reinforced_probability})
            for one, action in product(kept, component.actions)
            if one.cost + action.cost[0] <= budget
        ]
        kept = efficient(kept + extended)
    return kept


def algorithm_2(stations, services, budget=math.inf):
    """Combines the stations' portfolios one station at a time. Stations still to come count as not reinforced.

    Each station's list holds the empty portfolio, so that steps 7 to 12 come to one removal of the dominated.
    """
    untouched = {leg: value for kept in stations for one in kept if not one.actions for leg, value in one.legs.items()}

    def evaluated(cost, actions, legs):
        value = sum(service.volume * math.prod(legs[leg] for leg in service.legs) for service in services)
        return Portfolio(cost, value, actions, legs)

    kept = [evaluated(0, {}, untouched)]
    for of_station in stations:
        combined = [
            evaluated(one.cost + other.cost, one.actions | other.actions, one.legs | other.legs)
            for one, other in product(kept, of_station)
            if one.cost + other.cost <= budget
        ]
        kept = efficient(combined)
    return sorted(kept, key=lambda one: one.cost)


def paper_frontier(components, demand, paths, budget=math.inf):
    """The hierarchical frontier, from each leg's listed paths. Every action must cost something."""
    q = {component.name: component.failure_probability for component in components}
    stations = []
    for station in sorted({leg.station for leg in demand.legs}):
        numbers = [number for number, leg in enumerate(demand.legs) if leg.station == station]
        legs = {number: (demand.leg_volumes[number], paths[number]) for number in numbers}
        stations.append(station_search([one for one in components if one.station == station], legs, q, budget))
    return algorithm_2(stations, demand.services, budget)


def listed_paths(system, graphs):
    """For each leg, every route as the components that it needs, the shortest first."""
    fallible = set(system.names)
    paths = [[()] for _ in system.demand.legs]
    for graph in graphs:
        count = count_routes(graph)
        routes = list(routes_of(graph, Allowance(10**9))) if count else []
        if len(routes) != count:
            raise ValueError(f"{system.demand.legs[graph.leg]} has too many routes to list.")
        needs = [tuple(name for step in route for name in step.needs if name in fallible) for route in routes]
        paths[graph.leg] = sorted((before + after for before, after in product(paths[graph.leg], needs)), key=len)
    return paths


def main(path):
    from stages import compiled_study

    study, _, graphs, system = compiled_study(Path(path))
    paths = listed_paths(system, graphs)
    budget = (study.portfolio.budget or {}).get("cost")
    start = time.process_time()
    frontier = paper_frontier(system.components, system.demand, paths, math.inf if budget is None else budget)
    print(f"{len(frontier)} portfolios from {sum(map(len, paths))} paths in {time.process_time() - start:.2f} CPU s")
    print(f"from {frontier[0].value:,.2f} at no cost to {frontier[-1].value:,.2f} at {frontier[-1].cost}")


if __name__ == "__main__":
    main(*sys.argv[1:])
