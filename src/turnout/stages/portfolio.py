"""The search in its three steps: each station alone, the stations combined, and all portfolios."""

from collections.abc import Sequence

from turnout.portfolio import frontier
from turnout.portfolio.frontier import Frontier
from turnout.portfolio.hierarchical.stations import StationFrontier, station_frontiers
from turnout.portfolio.problem import problem_of
from turnout.reliability.system import System
from turnout.study.slices import Search


def station_pareto_sets(system: System, search: Search) -> list[StationFrontier]:
    """Each station's own cost-efficient portfolios, with all their ties."""
    return station_frontiers(problem_of(system, search))


def combination(system: System, stations: Sequence[StationFrontier], search: Search) -> Frontier:
    """Pelo's hierarchical frontier: the best ways to take one efficient portfolio from each station."""
    return frontier.hierarchical_frontier(problem_of(system, search), stations)


def study_frontier(system: System, hierarchical: Frontier, search: Search) -> Frontier:
    """The frontier by the study's method: the best of all portfolios, or the hierarchical one as it is."""
    return frontier.study_frontier(problem_of(system, search), hierarchical)
