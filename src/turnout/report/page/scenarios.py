"""The sections that ask "what if": the scenarios side by side, and the switches that could be taken out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from turnout.report.columns import Column, Kind
from turnout.report.comparison import Comparison
from turnout.report.page.blocks import Block, Heading, Section, Table, table
from turnout.report.results import Results
from turnout.report.words import capitalised, joined

LOSSES = ("loss", "loss_change", "base_loss", "lost_volume", "volume", "base_volume", "stranded", "cut_off")
GAINS = ("plan_gain", "base_plan_gain", "saves")
Headings = Mapping[str, tuple[str, Kind]]


def scenarios(results: Results) -> Section:
    """All of them in two tables, then each in words."""
    if "comparison" not in results.tables:
        return Section("scenarios", "Scenarios", [])
    comparison, rows = Comparison.of_scenarios(results), results.tables["comparison"]
    units = [comparison.side(row).yearly_unit for row in comparison.rows]
    rows = rows.assign(
        unit=units if len(set(units)) > 1 else None,
        stranded=rows.stranded.where(rows.stranded.any() | (rows.stranded > 0)),
    )
    if rows.net_worth.isna().all() and not (rows.change_cost.any() or rows.yearly_saving.any()):
        rows = rows.drop(columns=["change_cost", "yearly_saving"])
    money = f" ({results.study.currency})" if results.study.currency else ""
    losses: Headings = {
        "scenario": ("Scenario", "text"),
        "loss": ("Expected loss", "amount"),
        "loss_change": ("Change", "amount"),
        "unit": ("In", "text"),
        "stranded": ("Trains stranded", "amount"),
        "change_cost": (f"Price{money}", "cost"),
        "yearly_saving": (f"Yearly saving{money}", "cost"),
        "net_worth": (f"Net worth{money}", "amount"),
        "net_worth_with_plans": (f"With each side's plan{money}", "amount"),
    }
    plans: Headings = {
        "scenario": ("Scenario", "text"),
        "budget": ("Budget", "cost"),
        "plan_cost": ("Its own plan costs", "amount" if results.study.programme else "cost"),
        "plan_gain": ("Its own plan saves", "amount"),
        "base_plan_cost": ("The study's plan costs", "amount" if results.study.programme else "cost"),
        "base_plan_gain": ("The study's plan saves", "amount"),
        "entered": ("Actions that entered", "exact"),
        "left": ("Actions that left", "exact"),
        "proven": ("Proven best", "flag"),
    }
    of_programmes = "A programme's costs are present values, and its savings are net of them."
    gains = of_programmes if results.study.programme else "So are savings."
    blocks: list[Block] = [
        f"Each scenario is the study with some keys changed, and “base” is the study itself. Losses are in "
        f"{results.yearly_unit}. {gains} Nothing here follows the slider."
        + ("" if rows.exact.all() else " Some losses are estimates, so a small difference may be chance."),
        *_table(results, "The loss as things are", "comparison", rows, losses),
        *(_table(results, "The plans", "comparison", rows, plans) if rows.plan_gain.notna().any() else []),
    ]
    if rows.net_worth.notna().any():
        blocks.append(
            "The net worth is the present value of the fall in the loss and of the yearly saving, less the price. "
            "It counts stranded trains, which can no longer reach the same ends and stops, as wholly lost."
        )
    for row in comparison.rows[1:]:
        changes = joined(list(_written(results.study.scenarios[row["scenario"]].changes)), 12) or "nothing"
        words = " ".join([capitalised(comparison.headline(row)), *comparison.plan_lines(row)])
        blocks += [Heading(row["scenario"]), f"It sets {changes}.", words]
    return Section("scenarios", "Scenarios", [*blocks, *_details(results)])


def _details(results: Results) -> list[Block]:
    texts: Headings = {
        key: (key.capitalize(), "text") for key in ("scenario", "change", "station", "component", "action")
    }
    plans: Headings = {**texts, "year": ("Year", "text"), "base_year": ("Year in the study", "text")}
    plans = {**plans, "cost": ("Cost", "cost"), "saves": ("Saves", "amount")}
    services: Headings = {"scenario": texts["scenario"], "service": ("Service", "text")}
    for key, label in {"volume": "Volume", "loss": "Loss"}.items():
        services = {**services, f"base_{key}": (f"{label} in the study", "amount"), key: (label, "amount")}
    changes, by_service = results.tables["comparison_plans"], results.tables["comparison_services"]
    changes = changes.assign(**{key: changes[key].map("{:.0f}".format, "ignore") for key in ("year", "base_year")})
    by_service = by_service.assign(service=by_service.service.fillna(by_service.base_service))
    by_service = by_service[(by_service.loss_change != 0) | (by_service.volume != by_service.base_volume)]
    services = {**services, "loss_change": ("Change", "amount")}
    return [
        *_table(results, "What entered or left the plan", "comparison_plans", changes, plans, folded=True),
        *_table(results, "The services that change", "comparison_services", by_service, services, folded=True),
    ]


def removals(results: Results) -> Section:
    """Those that pay first, then those that the study's traffic never uses, then the rest."""
    if not results.rows("removals"):
        return Section("removals", "Switches to take out", [])
    rows, money = results.tables["removals"], f" ({results.study.currency})" if results.study.currency else ""
    headings: Headings = {
        "switches": ("Switches", "text"),
        "station": ("Station", "text"),
        "branch": ("The track that goes", "text"),
        "loss_change": ("Change in the loss", "amount"),
        "net_worth": (f"Net worth{money}", "amount"),
        "recomputed": ("Recomputed", "flag"),
    }
    paying, kept = rows[rows.pays & rows.in_use], rows[~rows.pays & rows.in_use]
    with_cuts: Headings = {**headings, "cut_off": ("Traffic cut off", "amount")}
    blocks: list[Block] = [
        f"A switch gives a way round a failure, and fails itself. Here is what taking each one out would change, in "
        f"{results.yearly_unit}. Each row stands alone: two crossovers may each be spare, but not both, so try a set "
        "as a scenario. Only failures are counted, and only this study's traffic. A switch may also serve shunting, "
        "overtaking, engineering work or other trains. A row that is not recomputed keeps today's usual routes.",
        *(
            _table(results, "Those that cost more to keep than they give", "removals", paying, headings)
            or ["None is known to cost more to keep than it gives."]
        ),
        *_table(results, "Those on no route of this traffic", "removals", rows[~rows.in_use], headings, folded=True),
        *_table(results, "Those that are worth keeping, or have no figure", "removals", kept, with_cuts, folded=True),
    ]
    return Section("removals", "Switches to take out", blocks)


def _table(
    results: Results, title: str, source: str, rows: pd.DataFrame, headings: Headings, folded: bool = False
) -> list[Block]:
    """With all losses and volumes for a year."""
    yearly = [key for key in (*LOSSES, *(() if results.study.programme else GAINS)) if key in rows]
    rows = rows.assign(**{key: rows[key] * results.study.periods_a_year for key in yearly})
    blocks = table(results, title, source, list(headings), rows, folded)
    relabelled = {key: Column(key, *heading, missing="–") for key, heading in headings.items()}
    return [
        replace(one, columns=[relabelled.get(column.key, column) for column in one.columns])
        for one in blocks
        if isinstance(one, Table)
    ]


def _written(changes: Mapping[str, Any], path: str = "") -> Iterator[str]:
    """A scenario's keys, each with its value."""
    for key, value in changes.items():
        if isinstance(value, dict) and value:
            yield from _written(value, f"{path}{key}.")
        else:
            yield f"{path}{key} to {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_value(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return "nothing" if value is None else str(value)
