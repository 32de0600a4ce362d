"""A programme's cash flow by year, split into capital and running costs, for the workbook."""

from typing import Any

from turnout.report.columns import Column
from turnout.report.exports.spreadsheets import Sheet
from turnout.report.programme.columns import in_money, programme_column
from turnout.report.programme.words import Narrator
from turnout.report.results import Results


def cash_flow(results: Results) -> tuple[list[Column], Sheet]:
    """A row for each year, and their total."""
    narrator, actions = Narrator(results), results.tables["programme"]
    years = narrator.years().set_index("year")
    renewals = {(one.name, action.name) for one in results.components for action in one.actions if action.renews}
    renews = [pair in renewals for pair in zip(actions.component, actions.action, strict=True)]
    on_renewals = actions.loc[renews].groupby("year").cost.sum().reindex(years.index, fill_value=0.0)
    amounts = {
        "Budget": years.budget,
        "Capital, renewals": on_renewals,
        "Capital, other actions": (years.spent - years.setups - on_renewals).round(6),
        "Capital, set-ups": years.setups,
        "Capital in all": years.spent,
        "Running, repairs": years.repairs,
        "Running, upkeep": years.upkeep,
        "Running costs in all": years.repairs + years.upkeep,
        "Cash in all": years.spent + years.repairs + years.upkeep,
        "Losses of traffic": years.loss_cost,
        "Residual value": years.residual_value,
        "Present value": years.present_cost,
    }
    columns = [programme_column(results, "year"), *(in_money(results, label, label) for label in amounts)]
    known: list[list[Any]] = [one.tolist() if one.notna().all() else [None] * len(one) for one in amounts.values()]
    total = ["Total", *(None if None in one else sum(one) for one in known)]
    return columns, [[one.label for one in columns], *map(list, zip(years.index.tolist(), *known, strict=True)), total]
