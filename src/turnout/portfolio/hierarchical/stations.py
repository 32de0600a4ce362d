"""The first step of Pelo's hierarchical method: each station's own Pareto set.

A station values its legs by their own traffic, Σ_l volume_l R_l, as if the rest of the network always worked. It
decides on the components that its legs need and no other station's do. The rest, such as a feed for several stations,
stay as they are here, and are decided when the stations are combined.

Pelo (2025), Hierarchical portfolio optimization of reinforcement actions in transportation networks, Master's thesis.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from turnout.arrays import Floats
from turnout.effort import Allowance, OverLimit
from turnout.network.graph import WHOLE
from turnout.portfolio.exact.blocks import Classes, find_blocks
from turnout.portfolio.exact.combine import search
from turnout.portfolio.exact.suffixes import Columns
from turnout.portfolio.heuristic.greedy import greedy_options
from turnout.portfolio.options import Options
from turnout.portfolio.pareto import efficient
from turnout.portfolio.problem import Problem
from turnout.progress import with_progress
from turnout.reliability.system import System

FOR_COMPARISON = 0.2
"""The share of the work for stations that the exact search of delays is only compared with. They know no usual route,
so their portfolios seldom help it. With all the work, Finland's take twice as long, for the same frontier."""


@dataclass(frozen=True, eq=False)
class StationFrontier:
    """Tied portfolios are separate options where they favour different legs, since the network may prefer one."""

    station: str
    legs: Sequence[int]
    components: Sequence[int]
    """Those that it decides on."""
    options: Options
    reliabilities: Floats
    """A row for each option, and a column for each leg under each condition, as in `Problem.of_legs`."""
    proven: bool


def station_frontiers(problem: Problem) -> list[StationFrontier]:
    """The stations share the work limit. The small ones go first, and leave what they do not need."""
    legs_in = _legs_by_station(problem.system)
    components_of = _components_by_station(problem.system, legs_in)
    names = sorted(legs_in, key=lambda name: sum(problem.system.size_of_leg(leg) for leg in legs_in[name]))
    only_compared = problem.system.inventory.delays and problem.settings.method == "exact"
    found, for_all = {}, Allowance(problem.work_for_proof * (FOR_COMPARISON if only_compared else 1))
    for done, name in enumerate(with_progress(names, "stations searched")):
        work, legs, components = for_all.part(for_all.left / (len(names) - done)), legs_in[name], components_of[name]
        station = problem.of_legs(legs).restricted_to(components)
        blocks = find_blocks(station)
        try:
            found[name] = StationFrontier(name, legs, components, *pareto_set(station, blocks, work), proven=True)
        except OverLimit:
            options = greedy_options(station, blocks)
            found[name] = StationFrontier(
                name, legs, components, options, station.example_products(options), proven=False
            )
    return [found[name] for name in legs_in]


def pareto_set(station: Problem, blocks: Sequence[Classes], work: Allowance) -> tuple[Options, Floats]:
    """The efficient options of a station's problem with each one's terms, or `OverLimit`."""
    found = search(station, blocks, work, Columns.TERMS)
    kept = efficient(found.cost, found.columns @ station.high)[0]
    return found.options(kept), found.columns[kept]


def _legs_by_station(system: System) -> dict[str, list[int]]:
    """Stations that share a leg cannot be valued apart, and count as one."""
    whole = [number for number, leg in enumerate(system.demand.legs) if leg.station == WHOLE]
    joined = {system.components[one].station for leg in whole for one in system.components_of_leg(leg).tolist()}
    legs_in = defaultdict(list)
    for number, leg in enumerate(system.demand.legs):
        legs_in[WHOLE if leg.station in joined else leg.station].append(number)
    return legs_in


def _components_by_station(system: System, legs_in: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
    """For each station, the components that its legs need and no other station's."""
    needed = {
        name: {one for leg in legs for one in system.components_of_leg(leg).tolist()} for name, legs in legs_in.items()
    }
    stations = Counter(one for components in needed.values() for one in components)
    return {name: sorted(one for one in components if stations[one] == 1) for name, components in needed.items()}
