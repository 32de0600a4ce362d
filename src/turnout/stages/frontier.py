"""From the search's frontiers to their tables, and to the plan."""

from collections.abc import Sequence

from turnout.analyses.economics import in_money
from turnout.analyses.plan import plan_tables, scored
from turnout.assets.origins import with_aliases
from turnout.network.graph import Network
from turnout.network.whereabouts import with_places
from turnout.portfolio.frontier import Frontier
from turnout.portfolio.given import warn_of_unit_costs
from turnout.portfolio.hierarchical.stations import StationFrontier
from turnout.portfolio.problem import problem_of
from turnout.portfolio.tables.frontiers import frontier_tables, station_frontier_table
from turnout.portfolio.tables.random_portfolios import random_portfolio_table
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForFrontier
from turnout.study.slices import Search


def station_tables(system: System, stations: Sequence[StationFrontier], search: Search) -> Tables:
    """Each station's own frontier."""
    return {"station_frontier": station_frontier_table(problem_of(system, search), stations)}


def frontier_with_bounds(system: System, frontier: Frontier, hierarchical: Frontier, search: Search) -> Tables:
    """The frontier and its portfolios. An exact one is compared with the hierarchical."""
    compared = hierarchical if search.method == "exact" else None
    tables = frontier_tables(problem_of(system, search), frontier, compared)
    table = in_money(tables["frontier"], search.valuation)
    if "bound_until_next" in table:  # It goes last, for programs that read the other columns by position.
        table["bound_until_next"] = table.pop("bound_until_next")
    return tables | {"frontier": table}


def plan(system: System, frontier: Frontier, search: Search) -> Tables:
    """The frontier's best portfolio within the plan's budget, or the one that pays best."""
    warn_of_unit_costs(system.inventory, search)
    tables = plan_tables(problem_of(system, search), frontier)
    return tables | {"plan": with_aliases(system.components, tables["plan"])}


def scored_plan(network: Network, system: System, tables: Tables) -> Tables:
    """The `plan`'s tables, with its components' places and the interval of its value."""
    summary = scored(network, system, tables["plan"], tables["plan_summary"])
    return {"plan": with_places(network, tables["plan"]), "plan_summary": summary}


def random_portfolios(system: System, settings: ForFrontier) -> Tables:
    """A sample to draw under the frontier."""
    problem = problem_of(system, settings.search)
    return {"random_portfolios": random_portfolio_table(problem, settings.random_portfolios, settings.seed)}
