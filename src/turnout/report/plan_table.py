"""The plan as a reader wants it: each action with its cost, then the set-up costs, then the total."""

from dataclasses import replace
from typing import Any

import pandas as pd

from turnout.analyses.economics import in_money
from turnout.report.advice import Adviser, Offer
from turnout.report.columns import Column, column
from turnout.report.money import minutes_for_each
from turnout.report.results import Results, Row

SETUP = "Set-up"
MONEY = ("net_benefit", "benefit", "benefit_cost_ratio", "payback_years")
Cells = dict[str, Any]
"""A row, by its columns' keys. That of a cost is its resource's number, since a resource may have any name."""


def plan_columns(adviser: Adviser) -> list[Column]:
    """The cost and the action come right after the name, so that a narrow screen shows them."""
    results, offers = adviser.results, adviser.offers
    costs = [Column(f"cost {n}", column(results, name).label, "cost") for n, name in enumerate(adviser.resources)]
    actions_differ = len({(offer.action.name, offer.action.decided) for offer in offers}) > 1
    details = {"station": results.has_stations, "kind": True}
    setups = " and without set-up costs" if setup_cells(adviser) else ""
    currency = (
        f" ({results.study.currency})" if results.study.currency and results.is_money(adviser.resources[0]) else ""
    )
    each = Column(
        "cost_for_each",
        costs[0].label.removesuffix(currency) + f" for each saved{currency}",
        "amount",
        f"For each {results.one_unit} saved: by the action alone{setups}, or in the total by all together.",
    )
    alone = f"What this action saves if no other is taken, in {results.yearly_unit}."
    unit = f" ({results.yearly_unit})" if results.study.has_usual_routes or results.study.periods_a_year != 1 else ""
    delay = Column("minutes", "Delay saved, minutes a year", "amount", "The saving's share of the recorded delays.")
    if results.study.delays:
        delay = replace(delay, meaning="What the plan would lose without this action. Knock-on is not counted.")
    return [
        column(results, "component"),
        *costs,
        *([column(results, "action")] if actions_differ else []),
        *([column(results, "alias")] if results.aliases else []),
        *([column(results, "place")] if results.places else []),
        *_money_columns(results),
        *([delay] if minutes_for_each(results) or results.study.delays else []),
        Column("saves_alone", f"Saves alone{unit}", "amount", alone),
        replace(column(results, "saves"), label=f"Saves in the plan{unit}"),
        *([] if results.study.has_priced_delays else [each]),
        *(column(results, name) for name, shown in details.items() if shown),
        *(
            Column(f"{when} {number}", f"{label}, {condition.name}" if results.has_conditions else label, "share")
            for number, condition in enumerate(results.inventory.conditions)
            for when, label in (("before", "Failure probability"), ("after", "Afterwards"))
        ),
        column(results, "core_index"),
    ]


def _money_columns(results: Results) -> list[Column]:
    if results.study.valuation is None:
        return []
    net, benefit, *others = (column(results, key) for key in MONEY)
    basis = (
        "An action's is that of what it saves in the plan where that is shown, and otherwise of what it saves alone."
    )
    return [net, replace(benefit, meaning=f"{benefit.meaning} {basis}"), *others]


def worth_cells(results: Results, row: Row, saves: float) -> Cells:
    """The money in a row of a result table, and the minutes for what it saves."""
    cells = {key: None if pd.isna(row[key]) else row[key] for key in MONEY if key in row}
    if "saves_minutes" in row:
        return cells | {"minutes": row["saves_minutes"] * results.study.periods_a_year}
    if "delay_minutes_before" in row:
        return cells | {"minutes": (row["delay_minutes_before"] - row["delay_minutes"]) * results.study.periods_a_year}
    return cells | ({"minutes": minutes * saves} if (minutes := minutes_for_each(results)) else {})


def worth_alone(adviser: Adviser) -> list[Cells]:
    """For each offer, if no other is taken."""
    results, offers = adviser.results, adviser.offers
    table = pd.DataFrame([offer.action.cost for offer in offers], columns=list(adviser.resources), dtype=float)
    table = in_money(table.assign(gain=[offer.saves_alone for offer in offers]), results.study.valuation)
    return [worth_cells(results, row, row["gain"]) for row in table.to_dict("records")]


def offer_cells(adviser: Adviser, offer: Offer) -> Cells:
    """What is the same in every portfolio that takes the action."""
    component, action = offer.component, offer.action
    saves = offer.saves_alone * adviser.results.study.periods_a_year
    return {
        "component": component.name,
        "alias": component.alias,
        "place": adviser.results.places.get(component.name),
        "station": component.station,
        "kind": adviser.results.kinds[component.name].one,
        "action": f"{action.name} (decided)" if action.decided else action.name,
        "saves_alone": saves,
        "cost_for_each": float(action.cost[0]) / saves if saves > 0 else None,
        **_numbered("cost", action.cost),
        **_numbered("before", component.probabilities),
        **_numbered("after", action.probabilities),
    }


def setup_cells(adviser: Adviser) -> dict[str, Cells]:
    """For each station that has a set-up cost."""
    valuation = adviser.results.study.valuation
    return {
        station: {"component": f"{SETUP} in {station}" if adviser.results.has_stations else SETUP, "station": station}
        | _numbered("cost", cost)
        | ({"net_benefit": -float(cost[adviser.resources.index(valuation.resource)])} if valuation else {})
        for station, cost in adviser.setups(range(len(adviser.offers))).items()
    }


def plan_rows(adviser: Adviser) -> list[Cells]:
    """Those of the study's own plan, the total last."""
    summary, setups = adviser.summary, setup_cells(adviser)
    periods = adviser.results.study.periods_a_year
    actions = [
        offer_cells(adviser, adviser.offers[number])
        | {"saves": row["saves"] * periods, "core_index": row["core_index"]}
        | worth_cells(adviser.results, row, row["saves"])
        for number, row in zip(adviser.planned, adviser.actions.to_dict("records"), strict=True)
    ]
    costs, gain = [summary[name] for name in adviser.resources], summary["gain"] * periods
    total = {"component": "Total", "saves": gain, "cost_for_each": costs[0] / gain if gain > 0 else None}
    total |= worth_cells(adviser.results, summary, summary["gain"]) if actions else {}
    return [*actions, *(setups[name] for name in adviser.setups(adviser.planned)), total | _numbered("cost", costs)]


def _numbered(key: str, values: Any) -> Cells:
    return {f"{key} {number}": float(value) for number, value in enumerate(values)}
