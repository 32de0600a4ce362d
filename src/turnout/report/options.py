"""What the report says of the actions that are not taken, and of the components that have none."""

import pandas as pd

from turnout.report.money import terms
from turnout.report.results import Results
from turnout.report.words import joined, percent

LEADING = 10  # A component matters much if it is among so many first, or as many as the plan has actions,
LEAST_SHARE_OF_FIRST = 0.05  # and has at least this share of the first one's criticality.


def break_even_basis(results: Results) -> str:
    """What the break-even price means in this study."""
    if valuation := results.study.valuation:
        return f"An action breaks even at the worth of its saving {terms(valuation)}."
    return "An action breaks even where it saves as much for its cost as the plan's weakest, or takes the whole budget."


def without_action(results: Results) -> pd.DataFrame:
    """The rows of `importance` for what matters much but cannot be improved, the most critical first."""
    ranked = results.tables["importance"].sort_values("criticality", ascending=False, kind="stable")
    planned = {row["component"] for name in ("plan", "programme") for row in results.rows(name)} & {*ranked.component}
    leading = ranked.criticality.head(max(LEADING, len(planned)))
    least = max(leading.min() * (1 - 1e-9), LEAST_SHARE_OF_FIRST * leading.max())
    helped = {
        one.name
        for one in results.components
        if any(action.probabilities != one.probabilities or action.renews for action in one.actions)
    }
    return ranked[(ranked.criticality >= least) & (ranked.criticality > 0) & ~ranked.component.isin(helped)]


def on_missing_actions(results: Results) -> list[str]:
    """One line for the first screen, if any such component exists. It holds wherever the slider stands."""
    if (lacking := without_action(results)).empty:
        return []
    names = list(lacking.component)
    matter, first = ("it matters", "it") if len(names) == 1 else ("they matter", names[0])
    return [
        f"No action is on offer for {joined(names, 4)}, though {matter} much. "
        f"If {first} never failed, the loss would fall by {percent(lacking.criticality.iloc[0])}."
    ]
