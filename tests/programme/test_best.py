"""The best programme and its bound, against every programme that there is."""

from dataclasses import replace

import numpy as np
import pytest
from programme.every_programme import START, YEARS, drawn, every_programme, model_of

from turnout.programme.given import checked_fleet
from turnout.programme.limits import Limits
from turnout.programme.losses import Losses
from turnout.programme.search import Search
from turnout.study.slices import Horizon

SEEDS = range(12)


def least_overdue(case, total, overdue, spent):
    """The fewest overdue years within the budget, and the least total cost with so few."""
    fits = np.all([one[year] <= case.budget[name][year] for name, one in spent.items() for year in range(YEARS)], 0)
    fewest = overdue[fits].min()
    return fewest, total[fits & (overdue == fewest)].min()


def place_of(programme, cycles):
    actions = {(row.component, row.year - START): row.action for row in programme.itertuples()}
    return tuple(one.index(tuple(actions.get((name, year)) for year in range(YEARS))) for name, one in cycles.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_programme_is_the_best_of_all(seed):
    case = drawn(seed)
    cycles, total, overdue, spent = every_programme(case)
    fewest, least = least_overdue(case, total, overdue, spent)
    model, close = model_of(case), 1e-3 if case.delays else 1e-9
    summary, place = model.programme_summary().set_index("strategy"), place_of(model.programme(), cycles)
    best = summary.loc["best"]

    assert (overdue[place], total[place]) == (fewest, pytest.approx(least, rel=close))
    assert best.total_cost == pytest.approx(total[place], rel=close)
    assert (best.proven, best.lower_bound, best.feasible) == (True, best.total_cost, fewest == 0)
    assert best.missed_deadlines == len(model.table("programme_deadlines"))
    assert summary.within_budget.all()
    years = model.table("programme_years").groupby("strategy").present_cost.sum()
    assert years[summary.index].tolist() == pytest.approx(summary.total_cost.tolist())
    if len(case.budget) == 1 and overdue.min() == 0 and not np.isnan(best.least_budget):
        assert best.least_budget == spent["cost"].max(axis=0)[overdue == 0].min()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_without_a_proof(seed):
    case = replace(drawn(100 + seed), delays=False)
    _, total, overdue, spent = every_programme(case)
    pipeline = model_of(case)._pipeline
    fleet = checked_fleet(pipeline.inventory, Horizon.of(pipeline.study))
    limits = Limits(pricing_rounds=1 + seed, sample=1 + seed % 2, proof_arcs=0, rounded_arcs=0, linearisations=0)
    found = Search(fleet, Losses(pipeline.system.evaluator, fleet)).best(fleet.budget, [], limits)

    fits = np.all([one[year] <= case.budget[name][year] for name, one in spent.items() for year in range(YEARS)], 0)
    least = total[fits & (overdue <= found.score.overdue)].min()
    assert found.lower_bound - 1e-6 <= least <= found.score.total_cost + 1e-6


def test_an_action_saves_what_the_programme_would_lose_without_it():
    case = replace(drawn(3), delays=False, setup={}, decided=[], budget={"cost": [10**6] * YEARS}, max_age=2)
    case.kinds = {name: {key: one[key] for key in one if key != "hours"} for name, one in case.kinds.items()}
    cycles, total, _, _ = every_programme(case)
    programme = model_of(case).programme()
    without = [total[place_of(programme.drop(row), cycles)] for row in programme.index]
    assert len(without) > 1
    assert programme.net_benefit.tolist() == pytest.approx(np.array(without) - total[place_of(programme, cycles)])
