"""Outcomes side by side: a study and its scenarios, or two results. The first is the base.

All volumes and losses are scaled to the base's period. With the yearly losses L of the base and L' of the other, the
value v of a unit, the annuity factor a, and a change that costs C and saves S in each year,

    net worth = a (v (L - L') + S) - C.

L' counts the trains that the change strands as wholly lost. With each side's plan carried out, each loss is less by
the plan's gain, and the plans' costs count too. Between programmes, their total costs take the place of a v L.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from turnout.analyses.outcome import Choice, Flow, Outcome
from turnout.study.scenarios import Price

PLAN_COLUMNS = {
    **dict.fromkeys(["scenario", "change", "station", "component", "action"], "str"),
    **dict.fromkeys(["year", "base_year", "cost", "saves"], "float"),
}
SERVICE_COLUMNS = {
    **dict.fromkeys(["scenario", "key", "service", "base_service"], "str"),
    **dict.fromkeys(["volume", "base_volume", "loss", "base_loss", "loss_change"], "float"),
}


def comparison_tables(outcomes: Mapping[str, Outcome], prices: Mapping[str, Price]) -> dict[str, pd.DataFrame]:
    """`comparison`, `comparison_plans` and `comparison_services`. An outcome without a price has none."""
    (_, base), *others = outcomes.items()
    rows = [_row(name, base, outcome, prices.get(name, Price())) for name, outcome in outcomes.items()]
    choices = [(name, *row) for name, outcome in others for row in _plan_changes(base, outcome)]
    services = [(name, *row) for name, outcome in others for row in _service_changes(base, outcome)]
    return {
        "comparison": pd.DataFrame(rows).astype({"proven": "boolean"}),
        "comparison_plans": pd.DataFrame(choices, columns=list(PLAN_COLUMNS)).astype(PLAN_COLUMNS),
        "comparison_services": pd.DataFrame(services, columns=list(SERVICE_COLUMNS)).astype(SERVICE_COLUMNS),
    }


def _scale(base: Outcome, other: Outcome) -> float:
    return other.terms.periods_a_year / base.terms.periods_a_year


def _gain_scale(base: Outcome, other: Outcome) -> float:
    """A programme's gains are present values, and belong to no period."""
    return 1.0 if other.is_programme else _scale(base, other)


def _loss_change(base: Outcome, other: Outcome) -> float:
    if other.terms.measure != base.terms.measure:
        return math.nan
    return _scale(base, other) * (other.totals["loss"] + other.stranded_loss) - base.totals["loss"]


def _row(name: str, base: Outcome, other: Outcome, price: Price) -> dict[str, Any]:
    scale, gain_scale = _scale(base, other), _gain_scale(base, other)
    changes = [change for change, *_ in _plan_changes(base, other)]
    worth, worth_with_plans = _net_worth(base, other, price)
    return {
        "scenario": name,
        **{measure: scale * total for measure, total in other.totals.items()},
        "stranded": scale * other.stranded,
        "loss_change": _loss_change(base, other),
        "budget": other.plan.get("budget", math.nan),
        "plan_cost": other.plan.get("cost", math.nan),
        "plan_gain": gain_scale * other.plan.get("gain", math.nan),
        "base_plan_cost": other.trial.cost,
        "base_plan_gain": gain_scale * other.trial.gain,
        "entered": changes.count("entered"),
        "left": changes.count("left") + changes.count("lapsed"),
        **({"moved": changes.count("moved"), "total_cost": other.plan["total_cost"]} if other.is_programme else {}),
        "change_cost": float(price.cost),
        "yearly_saving": float(price.yearly_saving),
        "net_worth": worth,
        "net_worth_with_plans": worth_with_plans,
        "proven": other.proven,
        "exact": other.exact,
        "measure": other.terms.measure,
    }


def _net_worth(base: Outcome, other: Outcome, price: Price) -> tuple[float, float]:
    """As things are, and with both plans carried out. Both sides are valued as the other one says."""
    valuation = other.terms.valuation
    if valuation is None or other.terms.measure != base.terms.measure:
        return math.nan, math.nan
    balance = price.yearly_saving * valuation.annuity - price.cost
    present = valuation.value * valuation.annuity * base.terms.periods_a_year
    if base.is_programme or other.is_programme:
        given = base.terms.valuation
        alike = given and (given.value, given.annuity) == (valuation.value, valuation.annuity)
        if not (alike and base.is_programme and other.is_programme):
            return math.nan, math.nan
        balance -= other.stranded_loss * valuation.present
        idle, best = (balance + base.plan[total] - other.plan[total] for total in ("idle_cost", "total_cost"))
        return idle, best
    worth = balance - present * _loss_change(base, other)
    net = [present * _scale(base, one) * one.plan.get("gain", 0) - one.plan.get("cost", 0) for one in (base, other)]
    return worth, worth + net[1] - net[0]


def _plan_changes(base: Outcome, other: Outcome) -> Iterator[tuple[Any, ...]]:
    """An action that a programme takes several times is matched time by time."""
    before, after = _numbered(base), _numbered(other)
    for key, new in after.items():
        old = before.get(key)
        if old is None or (old.year != new.year and base.is_programme and other.is_programme):
            where = (new.station, new.component, new.action, new.year, old and old.year)
            yield "moved" if old else "entered", *where, new.cost, _gain_scale(base, other) * new.saves
    for key, old in before.items():
        if key not in after:
            change = "lapsed" if old.component in other.trial.lapsed else "left"
            yield change, old.station, old.component, old.action, None, old.year, old.cost, old.saves


def _numbered(outcome: Outcome) -> dict[tuple[str, str, int], Choice]:
    numbered: dict[tuple[str, str, int], Choice] = {}
    times: Counter[tuple[str, str]] = Counter()
    for choice in outcome.choices:
        times[what := (choice.component, choice.action)] += 1
        numbered[*what, times[what]] = choice
    return numbered


def _service_changes(base: Outcome, other: Outcome) -> list[tuple[Any, ...]]:
    """The greatest change first. A service whose ends are only written the other way round is the same."""
    unmatched, keys = {flow.key: flow for flow in base.flows}, {flow.key for flow in other.flows}
    pairs: list[tuple[Flow | None, Flow | None]] = []
    for flow in other.flows:
        key = flow.key if flow.key in unmatched or flow.reverse in keys else flow.reverse
        pairs.append((flow, unmatched.pop(key, None)))
    pairs += [(None, flow) for flow in unmatched.values()]
    scale, rows = _scale(base, other), []
    for new, old in pairs:
        volumes = scale * new.volume if new else 0.0, old.volume if old else 0.0
        loss, base_loss = scale * new.loss if new else 0.0, old.loss if old else 0.0
        change = loss - base_loss if other.terms.measure == base.terms.measure else math.nan
        key = next(flow.key for flow in (new, old) if flow)
        rows.append((key, new and new.name, old and old.name, *volumes, loss, base_loss, change))
    return sorted(rows, key=lambda row: (-abs(row[-1]) if math.isfinite(row[-1]) else 0, row[0]))
