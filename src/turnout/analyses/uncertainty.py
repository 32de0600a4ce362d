"""How the plan and the frontier hold up when failure probabilities and the effects of actions are off.

An action's effect is the share e that it takes off a failure probability q, which leaves q (1 - e). Both q and e are
multiplied by numbers near 1, and kept at most 1. An input is off by the same factor in every condition.

- The tornado moves one input at a time to each end of its range. The value is linear in each q_i, so the slopes give
  every such change exactly from one evaluation.
- The Monte Carlo simulation draws all inputs independently and uniformly from their ranges, and searches anew for each
  draw. The mean regret, best gain less gain, is the expected value of perfect information.

Probabilities that are estimated from records also move by their own uncertainty (`evidence.draws`): to the ends of
their 90 % intervals in the tornado, and as drawn from their distributions in the simulation.

Eschenbach (1992), Spiderplots versus tornado diagrams for sensitivity analysis, Interfaces 22(6).
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.analyses.economics import drawn_in_money
from turnout.analyses.plan import planned_q
from turnout.analyses.ranking import Draw, Replanned, by_ranking
from turnout.arrays import Floats
from turnout.evidence.draws import Multipliers
from turnout.portfolio.frontier import Frontier, frontier_by_method, plan_point
from turnout.portfolio.problem import Problem, pose
from turnout.portfolio.tables.columns import component_columns, frame, gains, point_columns
from turnout.progress import with_progress
from turnout.reliability.system import System
from turnout.study.analyses import UncertaintySettings

INTERVAL = {"low": 0.05, "median": 0.5, "high": 0.95}

log = logging.getLogger(__name__)


def _moved(before: Floats, after: Floats, probability: Floats | float, effect: Floats | float) -> tuple[Floats, Floats]:
    """Both probabilities with these factors applied. An action's effect is the share that it takes off."""
    taken_off = np.minimum((before - after) / np.where(before > 0, before, 1) * effect, 1)
    before = np.minimum(before * probability, 1)
    return before, before * (1 - taken_off)


def tornado_table(system: System, plan: pd.DataFrame, settings: UncertaintySettings) -> pd.DataFrame:
    """The change in the plan's gain and value when one input moves down and up. Without a component, all move."""
    before, after = system.q, planned_q(system, plan)
    slopes_before, slopes_after = system.evaluator.slopes(before), system.evaluator.slopes(after)
    values = system.evaluator.values(np.dstack([before, after]))
    names = np.array([(None, None), *((one.name, one.station) for one in system.components)], object)
    parts = []
    multipliers = Multipliers(system.inventory)
    shares = {"failure_probability": settings.failure_probability, "effect": settings.effect}
    ranges: dict[str, Sequence[Floats | float]] = {
        parameter: (1 - share, 1 + share) for parameter, share in shares.items() if share is not None
    }
    if multipliers.estimated.any() or not ranges:
        ranges["estimate"] = [multipliers.quantile(INTERVAL[end]) for end in ("low", "high")]
    for parameter, factors in ranges.items():
        share, columns = shares.get(parameter, np.nan), {}
        for side, factor in zip(("down", "up"), factors, strict=True):
            if parameter == "effect":
                new = _moved(before, after, probability=1, effect=factor)
            else:
                new = _moved(before, after, probability=factor, effect=1)
            together = system.evaluator.values(np.dstack(new)) - values
            columns[f"change_{side}"] = change = np.append(together[1], ((after - new[1]) * slopes_after).sum(axis=1))
            without_plan = np.append(together[0], ((before - new[0]) * slopes_before).sum(axis=1))
            columns[f"gain_change_{side}"] = change - without_plan
        matters = slopes_after + slopes_before > 0
        if parameter == "effect":
            matters &= after < before
        elif parameter == "estimate":
            matters &= multipliers.estimated[:, None]
        # That all estimates lie at the same end of their intervals is far too unlikely to show.
        shown = np.append(parameter != "estimate", matters.any(axis=1))
        labels = {"component": pd.array(names[:, 0], "string"), "station": pd.array(names[:, 1], "string")}
        parts.append(frame({"parameter": parameter, **labels, "change": share}, columns)[shown])
    table = pd.concat(parts, ignore_index=True)
    swing = (table.gain_change_up - table.gain_change_down).abs().to_numpy(np.float32)
    return table.iloc[np.argsort(-swing, kind="stable")].reset_index(drop=True)


def _draws(problem: Problem, settings: UncertaintySettings) -> Iterator[Draw]:
    q, catalogue = problem.system.q, problem.catalogue
    random, multipliers = np.random.default_rng(settings.seed), Multipliers(problem.system.inventory)
    for _ in with_progress(range(settings.draws), "draws"):
        probability = 1 + (settings.failure_probability or 0) * random.uniform(-1, 1, (len(q), 1))
        probability = probability * multipliers.draw(random)
        effect = 1 + (settings.effect or 0) * random.uniform(-1, 1, (len(catalogue.after), 1))
        after = _moved(q[catalogue.component], catalogue.after, probability[catalogue.component], effect)[1]
        yield _moved(q, q, probability, 1)[0], after


def _by_full_search(problem: Problem, nominal: Frontier, draws: Iterable[Draw]) -> Replanned:
    system, catalogue, options = problem.system, problem.catalogue, nominal.options
    best, kept, chosen, proven = [], [], np.zeros(len(system.q)), nominal.proven
    for before, after in draws:
        drawn = replace(pose(system, replace(catalogue, after=after), problem.settings, before), limits=problem.limits)
        found = frontier_by_method(drawn, hard=not nominal.proven)
        baseline, proven = system.evaluator.values(before[..., None])[0], proven and found.proven
        kept.append(drawn.high @ drawn.products_with(options.actions, options.examples) - baseline)
        best.append(np.maximum(found.value[found.best_for(options.cost)] - baseline, kept[-1]))
        usage = found.options.usage[plan_point(drawn, found)]
        np.add.at(chosen, catalogue.component[found.options.actions], usage)
    if not proven and system.exact:
        log.warning("The search reached its limit in the Monte Carlo: its draws use the best portfolios found.")
    return Replanned(np.arange(len(nominal.value)), np.array(kept), np.array(best), chosen, proven)


def monte_carlo_tables(
    problem: Problem, nominal: Frontier, plan: pd.DataFrame, settings: UncertaintySettings
) -> dict[str, pd.DataFrame]:
    """`gain_intervals` and `plan_stability`. `gain` is that of the frontier's portfolios as they are, and `best_gain`
    that of the portfolios found anew, as if the draw were known beforehand."""
    catalogue = problem.catalogue
    search = settings.search or ("ranking" if any(one.recorded for one in problem.system.components) else "full")
    found = (by_ranking if search == "ranking" else _by_full_search)(problem, nominal, _draws(problem, settings))
    kept, best, chosen, value = found.kept, found.best, found.chosen, nominal.value[found.points]
    chosen[catalogue.component[catalogue.decided]] = settings.draws
    quantiles = {
        f"{name}_{side}": gains(np.quantile(draws, share, axis=0), value)
        for name, draws in (("gain", kept), ("best_gain", best))
        for side, share in INTERVAL.items()
    }
    intervals = frame(
        point_columns(problem, nominal.options.cost, found.points),
        {"gain": gains(value - problem.nothing_done, value)},
        quantiles,
        {"mean_regret": gains((best - kept).mean(axis=0), value), "draws": settings.draws, "proven": found.proven},
    )
    if search == "ranking":
        intervals["search"] = search
    if valuation := problem.settings.valuation:
        intervals = intervals.assign(**drawn_in_money(kept, intervals[valuation.resource].to_numpy(), valuation))
    offered = np.unique(catalogue.component)
    stability = frame(component_columns(problem, offered), {"share": np.minimum(chosen[offered] / settings.draws, 1)})
    stability.insert(2, "in_plan", stability.component.isin(plan.component))
    stability = stability.sort_values(["share", "in_plan"], ascending=False, kind="stable", ignore_index=True)
    return {"gain_intervals": intervals, "plan_stability": stability}
