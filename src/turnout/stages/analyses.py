"""How well the plan holds when the inputs are off, and what other ways to choose would give."""

import pandas as pd

from turnout.analyses.economics import in_money
from turnout.analyses.improvement import improvement_table
from turnout.analyses.own_portfolio import own_portfolio_table
from turnout.analyses.robust import robust_tables
from turnout.analyses.sensitivity import sensitivity_table
from turnout.analyses.uncertainty import monte_carlo_tables, tornado_table
from turnout.network.graph import Network
from turnout.portfolio.frontier import Frontier
from turnout.portfolio.problem import problem_of
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.own_actions import own_actions
from turnout.stages.settings import ForImprovement, ForMonteCarlo, ForOwnPortfolio, ForRobust, ForSensitivity


def sensitivity(system: System, plan: pd.DataFrame | None, settings: ForSensitivity) -> Tables:
    """Moves each service's volume down and up, with the plan carried out if there is one."""
    return {"sensitivity": sensitivity_table(system, plan, settings.change)}


def robust_portfolios(system: System, settings: ForRobust) -> Tables:
    """The portfolios that no other beats for all volumes within their intervals."""
    return robust_tables(problem_of(system, settings.search), settings.volumes)


def monte_carlo(system: System, frontier: Frontier, plan: pd.DataFrame, settings: ForMonteCarlo) -> Tables:
    """Moves the failure probabilities and the effects of actions: one at a time, and all at random."""
    problem = problem_of(system, settings.search)
    tornado = tornado_table(system, plan, settings.uncertainty)
    return {"plan_tornado": tornado} | monte_carlo_tables(problem, frontier, plan, settings.uncertainty)


def own_portfolio(network: Network, system: System, settings: ForOwnPortfolio) -> Tables:
    """The user's own portfolio, beside the best of the same cost."""
    actions = own_actions(network, system.components, settings)
    table = own_portfolio_table(problem_of(system, settings.search), actions)
    return {"own_portfolio": in_money(table, settings.search.valuation)}


def improvement(system: System, settings: ForImprovement) -> Tables:
    """Improves components step by step, by rules of thumb and in the best possible way."""
    return {"improvement": improvement_table(system, settings.improvement, settings.work_limit)}
