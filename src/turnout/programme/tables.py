"""A comparison of programmes as tables, in the study's years and units."""

from typing import Any

import numpy as np
import pandas as pd

from turnout.analyses.plan import SETUP
from turnout.arrays import Floats, Ints
from turnout.programme.accounts import Cycles, Score, possessions, undone
from turnout.programme.comparison import Case, Comparison
from turnout.programme.fleet import NO_SETUP, NONE, Fleet, faults_a_year
from turnout.programme.losses import Losses
from turnout.reliability.system import System

BEST = "best"
RUNNING = ("loss_cost", "repairs", "upkeep")
"""The costs that fall at a year's end."""


def programme_tables(system: System, losses: Losses, comparison: Comparison) -> dict[str, pd.DataFrame]:
    fleet, best = losses.fleet, comparison.best
    scores = {BEST: best.score, **comparison.others}
    years = {name: _years(system, fleet, score) for name, score in scores.items()}
    years[BEST]["marginal_saving"] = best.prices[:, fleet.money]
    return {
        "programme": _actions(losses, best.score.plan),
        "programme_years": pd.concat(years, names=["strategy"]).reset_index("strategy").reset_index(drop=True),
        "programme_summary": _summary(system, fleet, comparison, scores, years),
        "programme_budgets": _budgets(system, fleet, comparison.cases),
        "programme_deadlines": _missed_deadlines(fleet, best.score.plan),
    }


def _actions(losses: Losses, plan: Ints) -> pd.DataFrame:
    """What an action saves is what the programme would lose without it. The tangent gives that exactly."""
    fleet = losses.fleet
    cycles, (years, components) = Cycles.of(fleet, plan), np.nonzero(plan.T)
    slots, linear = plan[components, years], losses.tangent(cycles.q)
    without = Cycles(fleet, components, np.where(np.arange(fleet.years) == years[:, None], NONE, plan[components]))
    net_benefit = without.costs(linear).sum(axis=1) - cycles.costs(linear).sum(axis=1)[components]
    paid = fleet.cost[components, slots, fleet.money] * fleet.discount[years]
    residual = (cycles.residual[components] - without.residual) * fleet.discount[-1]
    is_due = without.overdue.sum(axis=1) > cycles.overdue.sum(axis=1)[components]
    is_decided = fleet.pinned[components, years] == slots
    for component, slot in fleet.unpinned.tolist():
        is_decided[np.flatnonzero((components == component) & (slots == slot))[:1]] = True
    actions = {
        "year": fleet.start + years,
        "component": [fleet.components[one].name for one in components.tolist()],
        "station": [fleet.components[one].station for one in components.tolist()],
        "action": [fleet.name_of(*pair) for pair in zip(components.tolist(), slots.tolist(), strict=True)],
        **_amounts(fleet, fleet.cost[components, slots]),
        "age": without.age[np.arange(len(years)), years] if fleet.has_ages else np.nan,
        "saves": net_benefit + paid - residual,
        "residual_value": residual,
        "net_benefit": net_benefit,
        "reason": np.select([is_decided, is_due], ["decided", "deadline"], "pays"),
    }
    stations, years = np.nonzero(possessions(fleet, plan))
    setups = {
        "year": fleet.start + years,
        "component": "",
        "station": [fleet.stations[one] for one in stations.tolist()],
        "action": SETUP,
        **_amounts(fleet, fleet.setup_cost[stations]),
        "net_benefit": -fleet.setup_cost[stations, fleet.money] * fleet.discount[years],
        "reason": "",
    }
    table = pd.concat([pd.DataFrame(actions), *[pd.DataFrame(setups)] * bool(len(years))])
    table = table.astype(dict.fromkeys(["component", "station", "action", "reason"], "str"))
    return table.sort_values(["year", "station"], kind="stable", ignore_index=True)


def _amounts(fleet: Fleet, amounts: Floats, of_money: str = "cost", prefix: str = "") -> dict[str, Floats]:
    """A column for each resource, which lie along the last axis. Money comes first, and no limit is an empty cell."""
    amounts = np.where(np.isfinite(amounts), amounts, np.nan)
    columns = {prefix + name: amounts[..., at][()] for at, name in enumerate(fleet.horizon.resources)}
    money = columns.pop(prefix + fleet.horizon.valuation.resource)
    return {of_money: money} | {name: one for name, one in columns.items() if name != of_money}


def _years(system: System, fleet: Fleet, score: Score) -> pd.DataFrame:
    cycles, discount = Cycles.of(fleet, score.plan), fleet.discount
    is_late, at_end = cycles.is_past_life, np.arange(fleet.years) == fleet.years - 1
    table = pd.DataFrame(
        {
            "year": fleet.start + np.arange(fleet.years),
            **_amounts(fleet, fleet.budget, "budget", "budget_"),
            **_amounts(fleet, score.spent, "spent", "spent_"),
            "setups": fleet.setup_cost[:NO_SETUP, fleet.money] @ possessions(fleet, score.plan),
            "actions": np.count_nonzero(score.plan, axis=0),
            "renewals": fleet.renews[score.plan].sum(axis=0),
            "faults": _faults(system, cycles),
            **_traffic(system, fleet, cycles.q),
            "loss_cost": score.losses / discount[1:],
            "repairs": cycles.repairs.sum(axis=0),
            "upkeep": cycles.upkeep.sum(axis=0),
            "residual_value": at_end * cycles.residual.sum(),
            "mean_age": cycles.age.mean(axis=0) if fleet.has_ages else np.nan,
            "backlog": is_late.sum(axis=0),
            "backlog_cost": fleet.cost[np.arange(fleet.size), fleet.renewal, fleet.money] @ is_late,
            "overdue": np.count_nonzero(cycles.overdue, axis=0),
        }
    )
    running = table[list(RUNNING)].sum(axis=1) - table.residual_value
    return table.assign(present_cost=table.spent * discount[:-1] + running * discount[1:])


def _faults(system: System, cycles: Cycles) -> Floats:
    """Of the components whose faults a year are known. Undefined if there is none."""
    is_known = any(faults_a_year(system.inventory, one) is not None for one in system.components)
    return cycles.faults.sum(axis=0) * (1 if is_known else np.nan)


def _traffic(system: System, fleet: Fleet, q: Floats) -> dict[str, Floats]:
    """In each year. With delays, the lost volume is that which finds no route when it comes."""
    evaluator, scale = system.evaluator, fleet.traffic * fleet.horizon.valuation.periods_a_year
    failures = 1 - evaluator.products(q)
    if not system.inventory.delays:
        return {"lost_volume": scale * (evaluator.weights @ failures)}
    minutes, cancelled, _ = system.term_delays * system.volumes[[term.service for term in evaluator.terms]] @ failures
    blocked = system.volumes.sum() - system.run_evaluator.values(q)
    return {"lost_volume": scale * blocked, "delay_minutes": scale * minutes, "cancelled": scale * cancelled}


def _summary(
    system: System, fleet: Fleet, comparison: Comparison, scores: dict[str, Score], years: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    best, same_actions, rows = comparison.best, comparison.same_actions, []
    for name, score in scores.items():
        row: dict[str, Any] = {
            "strategy": name,
            "total_cost": score.total_cost,
            "saving": scores["nothing"].total_cost - score.total_cost,
            "lower_bound": best.lower_bound if name == BEST else np.nan,
            "feasible": score.fits(fleet.budget) and not score.overdue,
            "proven": name == BEST and best.proven and system.exact,
            "within_budget": score.fits(fleet.budget),
            "missed_deadlines": len(_missed_deadlines(fleet, score.plan)),
            "spent": years[name].spent @ fleet.discount[:-1],
            **{part: years[name][part] @ fleet.discount[1:] for part in RUNNING},
            "residual_value": years[name].residual_value.sum() * fleet.discount[-1],
        }
        is_rule = name.endswith("_first")
        row["from_timing"] = score.total_cost - same_actions.total_cost if is_rule else np.nan
        row["from_other_actions"] = same_actions.total_cost - best.score.total_cost if is_rule else np.nan
        rows.append(row)
    least = comparison.least
    amounts = least.amounts if least else np.full(len(fleet.horizon.resources), np.nan)
    rows[0] |= _amounts(fleet, amounts, "least_budget", "least_budget_")
    table = pd.DataFrame(rows)
    return table.assign(least_budget_proven=(table.strategy == BEST) & bool(least and least.proven))


def _budgets(system: System, fleet: Fleet, cases: list[Case]) -> pd.DataFrame:
    rows = []
    for case in cases:
        score, cycles = case.found.score, Cycles.of(fleet, case.found.score.plan)
        rows.append(
            {
                "case": case.name,
                "share": case.share,
                "budget": _amounts(fleet, case.budget.mean(axis=0))["cost"],
                "spent": score.spent[:, fleet.money].mean(),
                "total_cost": score.total_cost,
                "lower_bound": case.found.lower_bound,
                "extra_cost": score.total_cost - cases[0].found.score.total_cost,
                "faults": _faults(system, cycles).mean(),
                "backlog": int(cycles.is_past_life[:, -1].sum()),
                "missed_deadlines": len(_missed_deadlines(fleet, score.plan)),
                "feasible": not score.overdue,
            }
        )
    return pd.DataFrame(rows).sort_values("budget", kind="stable", ignore_index=True)


def _missed_deadlines(fleet: Fleet, plan: Ints) -> pd.DataFrame:
    cycles, end = Cycles.of(fleet, plan), fleet.years - 1
    renews = fleet.renews[plan]
    first_renewal = np.where(renews.any(axis=1), renews.argmax(axis=1), np.inf)
    is_late = (fleet.renew_by <= end) & (first_renewal > fleet.renew_by)
    missed = [(one, "renew_by", fleet.renew_by[one], first_renewal[one]) for one in np.flatnonzero(is_late).tolist()]
    missed += [(one, "max_age", end, np.inf) for one in np.flatnonzero(cycles.age[:, -1] + 1 > fleet.max_age).tolist()]
    missed += [(one, f"decided {fleet.name_of(one, slot)}", end, np.inf) for one, slot in undone(fleet, plan)]
    rows = [
        (
            *(fleet.components[one].name, fleet.components[one].station, deadline, fleet.start + due),
            fleet.start + done if done < np.inf else np.nan,
            bool(fleet.renewal[one] != NONE or deadline.startswith("decided")),
        )
        for one, deadline, due, done in missed
    ]
    kinds = {"component": "str", "station": "str", "deadline": "str", "due": int, "done": float, "has_action": bool}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds).sort_values("due", kind="stable", ignore_index=True)
