"""A comparison in words and in tables for readers: of a study's scenarios, or of two results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from turnout.report.results import Results, Row
from turnout.report.words import Noun, amount, joined, percent, price
from turnout.study.schema import Study

SAME = 1e-9  # The share by which two amounts may differ by rounding alone.


@dataclass(frozen=True)
class Comparison:
    """`results` hold its tables and the base's study. `studies` are those of all of its rows, the base's first."""

    results: Results
    studies: Mapping[str, Study]
    base_plan: str = "the study's plan"

    @staticmethod
    def of_scenarios(results: Results) -> "Comparison":
        studies = [results.study, *(scenario.study for scenario in results.study.scenarios.values())]
        return Comparison(results, dict(zip(results.tables["comparison"].scenario, studies, strict=True)))

    @property
    def rows(self) -> list[Row]:
        """The base's is the first."""
        return self.results.rows("comparison")

    def side(self, row: Row) -> Results:
        """What words the amounts of a row."""
        return replace(self.results, study=self.studies[row["scenario"]])

    def yearly(self, row: Row, loss: float) -> str:
        """The tables count for the base's period."""
        side = self.side(row)
        return side.yearly(loss * self.results.study.periods_a_year / side.study.periods_a_year)

    def gain(self, row: Row, gain: float) -> str:
        side = self.side(row)
        return side.money(gain) if side.study.programme else self.yearly(row, gain)

    def cost(self, row: Row, cost: float) -> str:
        side = self.side(row)
        return side.money(cost, amount if side.study.programme else price)

    def costs_and_saves(self, row: Row) -> str:
        """Of its own plan. A programme's saving is net of what it spends."""
        words = f"costs {self.cost(row, row['plan_cost'])} and saves {self.gain(row, row['plan_gain'])}"
        return f"{words} beyond that, in present values" if self.studies[row["scenario"]].programme else words

    def best_line(self, row: Row) -> str:
        kind = "programme" if self.studies[row["scenario"]].programme else "plan"
        best = f"Its best {kind}" if row["proven"] is True else f"The best {kind} found for it"
        return f"{best} {self.costs_and_saves(row)}."

    def closing_line(self, row: Row) -> str:
        """Where only a budget or a price changes, the loss stays, and the plan is the news."""
        line = f"In the scenario “{row['scenario']}”, {self.headline(row)}"
        is_same_loss = abs(row["loss_change"]) <= SAME * self.rows[0]["loss"]
        return f"{line} {self.best_line(row)}" if is_same_loss and pd.notna(row["plan_gain"]) else line

    def headline(self, row: Row) -> str:
        """Its loss, and what the change is worth."""
        base, change = self.rows[0]["loss"], row["loss_change"]
        words = f"the expected loss is {self.yearly(row, row['loss'])}"
        if row["stranded"]:
            words += f", and {self.results.yearly_volume(row['stranded'])} can no longer run as before"
        elif pd.isna(change):
            words += ", which is another measure than the base's"
        elif abs(change) <= SAME * base:
            words += ", as before"
        elif base:
            words += f", {percent(abs(change) / base)} {'more' if change > 0 else 'less'}"
        if pd.notna(row["net_worth"]) and (row["change_cost"] or row["yearly_saving"] or self._changes_layout(row)):
            return f"{words}. The change has a net worth of {self.side(row).money(row['net_worth'])}."
        return f"{words}."

    def _changes_layout(self, row: Row) -> bool:
        scenario = self.results.study.scenarios.get(row["scenario"])
        return scenario is not None and "network" in scenario.changes

    def plan_lines(self, row: Row) -> Iterator[str]:
        """Its own best plan, what entered and left it, and how the base's plan fares."""
        if (row["change_cost"] or row["yearly_saving"]) and self.studies[row["scenario"]].valuation is None:
            yield "The change has a price, but no net worth, since there is no `economics` to value the loss."
        if pd.isna(row["plan_gain"]):
            return
        yield self.best_line(row)
        changes = self.results.tables["comparison_plans"]
        changes = changes[changes.scenario == row["scenario"]]
        headings = {"entered": "Entered", "left": "Left", "lapsed": "No longer on offer", "moved": "In another year"}
        for change, heading in headings.items():
            if names := _actions(changes[changes.change == change], changes.action.nunique() > 1):
                yield f"{heading}: {joined(names)}."
        if changes.empty:
            yield f"It has the same actions as {self.base_plan}."
        elif pd.notna(row["base_plan_gain"]):
            yield self._trial(row)

    def _trial(self, row: Row) -> str:
        gain, cost, best = row["base_plan_gain"], row["base_plan_cost"], row["plan_gain"]
        words = f"Here {self.base_plan} would cost {self.cost(row, cost)} and save {self.gain(row, gain)}"
        if cost > row["budget"] * (1 + SAME):
            return f"{words}, but that is over the budget of {self.cost(row, row['budget'])}."
        return f"{words}, which is {percent(gain / best)} of that." if best > 0 and gain >= 0 else f"{words}."


def _actions(changes: pd.DataFrame, names_action: bool) -> list[str]:
    pairs = zip(changes.component, changes.action, strict=True)
    return list(dict.fromkeys(f"{component} ({action})" if names_action else component for component, action in pairs))


def closing_lines(results: Results, most: int = 6) -> list[str]:
    """For the first screen: a line for each of the first few scenarios, and one on the removals."""
    lines = []
    if "comparison" in results.tables:
        comparison = Comparison.of_scenarios(results)
        rows = comparison.rows[1:]
        lines = [comparison.closing_line(row) for row in rows[:most]]
        if len(rows) > most:
            lines.append(f"The report has {Noun('further scenario', 'further scenarios').counted(len(rows) - most)}.")
    if results.rows("removals"):
        table = results.tables["removals"]
        names = table.switches[table.pays & table.in_use].tolist()
        lines.append(
            f"Counting only failures and upkeep, each of these costs more to keep than it gives: {joined(names, 4)}."
            if names
            else "No switch that the traffic can use is known to repay the cost of taking it out."
        )
    return lines
