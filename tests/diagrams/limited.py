"""Takes a study through the compilers and the estimates under limits of a test's choice."""

from dataclasses import replace
from pathlib import Path

from turnout.diagrams.compile.choice import compile_structure
from turnout.diagrams.compile.limits import CompileLimits
from turnout.estimation.limits import ESTIMATE_LIMITS, EstimateLimits
from turnout.estimation.simulate import simulate
from turnout.graph_study import graph_study
from turnout.reliability.system import System
from turnout.stages.pipeline import Pipeline
from turnout.stages.setup import Setup

USUAL = CompileLimits(20_000_000)
PLAIN = replace(USUAL, small_network=10**6)
"""A diagram for each leg."""
CIRCUITS = replace(USUAL, small_network=0, states_per_event=10**9)
"""A circuit in every mesh."""


def little_work(work):
    return EstimateLimits(search_work=work, narrow_work=work, wide_work=work)


def under(case, limits, estimates=ESTIMATE_LIMITS):
    """The pipeline of a study without diversions, with its system made anew."""
    compiled = compile_structure(case.network, case.demand, case.route_graphs, case.inventory, limits)
    simulation = simulate(case.network, case.demand, case.inventory, compiled, 1, limits=estimates)
    case.system = System.of(case.inventory, case.demand, compiled, simulation)
    return case


def pipeline_of(graph, traffic, links=None, supports=(), needs=None):
    """As `turnout.from_graph`, but nothing is compiled yet."""
    study = graph_study(graph, traffic, {}, links or {}, None, None, supports, needs, (), {})
    return Pipeline(Setup(Path("from_graph"), study, Path("downloads")))
