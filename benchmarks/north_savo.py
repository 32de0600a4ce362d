"""The North Savo study against the paper's algorithms, its costlier analyses, and the whole workflow.

python benchmarks/north_savo.py DATA

DATA holds layouts/ and digitraffic/2024/. Exits with 1 if a target is missed.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in the workflow's jobs.

import random
import sys
import tempfile
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
from measuring import judged, judged_run, local_study
from paper_algorithms import listed_paths, paper_frontier
from usage import peak_megabytes, timed

from turnout.analyses.robust import robust_tables
from turnout.assets.components import Action
from turnout.portfolio.frontier import exact_frontier
from turnout.portfolio.problem import problem_of
from turnout.stages.pipeline import Pipeline, PortfolioSearch
from turnout.stages.setup import Setup
from turnout.study.slices import Search


def best_time(function, repeats):
    return min((timed(function) for _ in range(repeats)), key=lambda outcome: outcome[0])


def in_euros(component, chance):
    """Illustrative: 20,000 to 90,000 euros to the cent, for 30 to 70 % off a probability of 0.004 to 0.02."""
    q, cost = chance.uniform(0.004, 0.02), Decimal(chance.randint(2_000_000, 9_000_000)) / 100
    return replace(component, failure_probability=q, actions=(Action("renew", q * chance.uniform(0.3, 0.7), (cost,)),))


def library(path):
    pipeline = Pipeline(Setup.of(path, path.parent))
    system, search = pipeline.system, replace(Search.of(pipeline.study), method="exact", budget=None, plan=None)

    def compiled(components=system.components):
        """The diagrams are built anew, since the paper's time includes its reliabilities."""
        fresh = Pipeline(pipeline.setup)
        fresh.network, fresh.demand, fresh.route_graphs = pipeline.network, pipeline.demand, pipeline.route_graphs
        fresh.inventory = replace(pipeline.inventory, components=tuple(components))
        return fresh.system

    def problem():
        return problem_of(compiled(), search)

    def recommended(components):
        return PortfolioSearch(compiled(components), search).frontier_tables["frontier"]

    paths = listed_paths(system, pipeline.route_graphs)
    plain, portfolios = best_time(lambda: paper_frontier(system.components, system.demand, paths), 1)
    values = list({one.cost: one.value for one in portfolios}.values())
    print(f"The paper's algorithms: {plain:.2f} CPU s for {len(portfolios)} portfolios")
    searches = {
        "Reliabilities, stations, combination": lambda: PortfolioSearch(compiled(), search).hierarchical,
        "The proven one": lambda: exact_frontier(problem()),
    }
    for name, find in searches.items():
        seconds, frontier = best_time(find, 5)
        # The paper's search within a station can miss a portfolio, so its values may be a little lower.
        ratio = frontier.value / values if len(values) == len(frontier.value) else np.zeros(1)
        same = frontier.proven and ratio.min() > 1 - 1e-11 and ratio.max() < 1 + 1e-6
        yield judged(name, f"{seconds:.3f} s, {plain / seconds:.0f} times", "no worse a frontier", same)
    seconds, _ = best_time(lambda: robust_tables(problem(), 0.1), 3)
    yield judged("Robust sets at ±10 %", f"{seconds:.2f} s", "5 s", seconds <= 5)
    for seed in range(3):
        chance = random.Random(seed)
        components = [in_euros(component, chance) for component in system.components]
        seconds, table = best_time(lambda components=components: recommended(components), 1)
        what = f"A cost and probability for each switch: {len(table)} points"
        yield judged(what, f"{seconds:.2f} s", "10 s, proven", seconds <= 10 and table.proven.all())
    megabytes = peak_megabytes()
    yield judged("Peak memory of all these", f"{megabytes:.0f} MB", "1000 MB", megabytes < 1000)


def workflow(path, results):
    yield from judged_run(path, results, start_ups=15, megabytes=600)


def main(data):
    with tempfile.TemporaryDirectory() as folder:
        path = local_study("north-savo", data, Path(folder))
        met = [*workflow(path, folder), *library(path)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
