"""The programme on the page: the data for its slider and charts, and the sections on its worth and its budget."""

from dataclasses import replace
from typing import Any

import pandas as pd

from turnout.report.page.blocks import Block, Points, Section, Table, plain, table
from turnout.report.programme.columns import programme_column
from turnout.report.programme.words import Narrator
from turnout.report.results import Results
from turnout.report.words import capitalised

MOST_TIMELINES = 30


def programme_data(results: Results) -> dict[str, Any] | None:
    """What `assets/programme.js` draws."""
    if "programme" not in results.tables:
        return None
    narrator, rows = Narrator(results), results.tables["programme"]
    others = [name for name in results.study.resources if name != narrator.valuation.resource]
    keys = ["year", "component", *["station"] * results.has_stations, "action", "cost", *others]
    keys += ["age", "saves", "net_benefit", "reason"]
    saved = narrator.actions.groupby("component").saves.sum().sort_values(ascending=False, kind="stable")
    shown = narrator.actions[narrator.actions.component.isin(saved.index[:MOST_TIMELINES])]
    lives = {(one.name, action.name): action.life for one in results.components for action in one.actions}
    years, budgets = narrator.years(), results.tables["programme_budgets"].query("case != 'deferred'")
    return {
        "marks": results.marks(narrator.valuation.resource),
        "columns": [programme_column(results, key) for key in keys],
        "rows": [list(map(plain, row)) for row in rows[keys].to_numpy(object).tolist()],
        "kinds": narrator.actions.groupby("action")
        .cost.sum()
        .sort_values(ascending=False, kind="stable")
        .index.tolist(),
        "years": _records(years, "year budget spent actions faults backlog"),
        "budgets": _records(budgets, "case budget total_cost faults backlog feasible"),
        "timelines": [
            (one.component, one.year, one.action, lives[one.component, one.action] or results.study.default_life)
            for one in shown.itertuples()
        ],
        "treated": len(saved),
    }


def _records(data: pd.DataFrame, keys: str) -> list[dict[str, Any]]:
    return [{key: plain(value) for key, value in row.items()} for row in data[keys.split()].to_dict("records")]


def needed_budget(results: Results) -> Section:
    """It follows the charts against the budget, which the script draws."""
    if "programme" not in results.tables:
        return Section("needed", "Budget", [])
    narrator = Narrator(results)
    points = list(filter(None, [*narrator.other_budgets(), *narrator.deferral(), narrator.least_budget()]))
    keys = "case budget spent total_cost lower_bound extra_cost faults backlog missed_deadlines"
    blocks: list[Block] = [
        *[Points(points)] * bool(points),
        *_table(results, "The best programme for each budget (budget and capital a year)", "programme_budgets", keys),
        *_table(results, "The deadlines that are missed", "programme_deadlines", "component station deadline due done"),
    ]
    return Section("needed", "What budget is needed", blocks)


def worth(results: Results) -> Section:
    if "programme" not in results.tables:
        return Section("worth", "Worth", [])
    narrator, summary = Narrator(results), results.tables["programme_summary"]
    named = summary.assign(strategy=[capitalised(narrator.strategy(name)) for name in summary.strategy])
    keys = "strategy total_cost saving spent loss_cost repairs upkeep residual_value feasible"
    yearly = "year budget spent actions faults delay_minutes loss_cost repairs upkeep mean_age backlog marginal_saving"
    blocks: list[Block] = [
        Points(list(narrator.comparisons())),
        "The rules of thumb have the same budgets and deadlines. Each is tried spending all that it can, and spending "
        "only on what passes its life. The cheaper of the two is shown.",
        *_table(results, "Each strategy, in present values", "programme_summary", keys, named),
        *_table(results, "This programme, year by year", "programme_years", yearly, narrator.years()),
    ]
    return Section("worth", "What it is worth", blocks)


def _table(results: Results, title: str, source: str, keys: str, data: pd.DataFrame | None = None) -> list[Block]:
    tables = (one for one in table(results, title, source, keys, data) if isinstance(one, Table))
    return [replace(one, columns=[programme_column(results, shown.key) for shown in one.columns]) for one in tables]
