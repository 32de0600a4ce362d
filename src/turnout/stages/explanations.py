"""What a component's sheet needs beyond the other tables: its options, and whom its failure hits."""

from collections.abc import Sequence

from turnout.analyses.options import option_table
from turnout.assets.origins import with_aliases
from turnout.portfolio.frontier import Frontier
from turnout.portfolio.problem import problem_of
from turnout.reliability.single_failures import single_failure_table
from turnout.reliability.system import System
from turnout.routing.usual_routes import UsualRoute
from turnout.stages import Tables
from turnout.study.slices import Search


def options(system: System, frontier: Frontier, search: Search) -> Tables:
    """Every action on offer, beside the plan."""
    return {"options": with_aliases(system.components, option_table(problem_of(system, search), frontier))}


def single_failures(system: System, usual: Sequence[UsualRoute] | None) -> Tables:
    """Who is blocked or diverted by each component's failure."""
    return {"single_failures": single_failure_table(system, usual)}
