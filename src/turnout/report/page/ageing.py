"""What a fault log says of exposure and of age, and whether the back-test lets the study use the latter."""

import pandas as pd

from turnout.report.page.blocks import Block, Heading, table
from turnout.report.results import Results
from turnout.report.words import amount, joined, percent, signed, span


def ageing(results: Results) -> list[Block]:
    """Empty unless the register has years or exposures, or the study states an ageing."""
    if (classes := results.tables.get("class_estimates")) is None:
        return []
    estimates = results.tables["failure_estimates"]
    blocks = [*_exposure(results, estimates), *_age(results, estimates, classes), *_stated(results, estimates)]
    return [Heading("Age and exposure"), *blocks] if blocks else []


def _exposure(results: Results, estimates: pd.DataFrame) -> list[Block]:
    if estimates["exposure"].isna().all():
        return []
    text = f"Each {results.noun.one}'s faults are taken to be in proportion to its exposure."
    if "without_exposure" in (scores := _scores(results)):
        lead = scores.get("without_age", scores["shrunk"]) - scores["without_exposure"]
        text += f" On faults held out, that predicts {'better' if lead > 0 else 'worse'} than to ignore it, by "
        text += f"{amount(abs(lead))} in the log-likelihood."
    return [
        text,
        *table(results, "Faults a year for each unit of exposure, with 90 % intervals", "class_estimates",
               "class failures rate rate_low rate_high", failures="Faults", rate_low="At least", rate_high="At most"),
    ]  # fmt: skip


def _age(results: Results, estimates: pd.DataFrame, classes: pd.DataFrame) -> list[Block]:
    if estimates["installed"].isna().all():
        return []
    from turnout.evidence.backtest import CLEAR_LEAD, age_wins, leads_of_age  # It loads SciPy.

    over_none, over_vintages = leads_of_age(results.tables["backtest"])
    if classes["in_use"].any():
        verdict = (
            f"Age is used: faults grow by {span(classes['fitted_ageing'][classes['in_use']], percent)} with each year "
            "of age, and the frequencies are those of the log's last year. The shorter the log, the more this rests on "
            "old against young, where a bad make can pass for wear."
        )
    elif improving := list(classes["class"][classes["ageing_high"] < 0]):
        verdict = (
            f"The fitted ageing is not used. In {joined(improving)}, the old clearly fail less than the young, so age "
            "here stands for something other than wear, such as the make, or that the worst were taken out."
        )
    elif age_wins(results.tables["backtest"]):
        verdict = "The fitted ageing wins the test, but is not used where the study states its own."
    elif over_none >= CLEAR_LEAD:
        verdict = (
            f"The fitted ageing is not used. The {results.noun.many} of some decades do fail more often, but the "
            "records do not show that they get worse with the years."
        )
    else:
        verdict = "The fitted ageing is not used, since it does not predict clearly better than no ageing."
    test = (
        f" On faults held out, its lead in the log-likelihood is {signed(over_none)} over no ageing, and "
        f"{signed(over_vintages)} over a steady rate for each decade of installation. It needs {CLEAR_LEAD:g} over "
        "the first, and any lead over the second."
    )
    time = (
        f"Each {results.noun.one} counts only from the day on which it was installed. Those that were taken out are "
        "not in the register, so if they were the worst, ageing is underrated."
    )
    if undated := int(classes["undated"].sum()):
        time += (
            f" The year is missing for {undated:,} of the {len(estimates):,}. These count for the whole period, at "
            "the median age of their class."
        )
    return [
        verdict + test,
        time,
        *table(results, "The growth of faults with each year of age, with 90 % intervals", "class_estimates",
               "class size undated failures fitted_ageing ageing_low ageing_high in_use", failures="Faults",
               size=results.noun.many.capitalize(), undated="Without a year", ageing_low="At least",
               ageing_high="At most"),
    ]  # fmt: skip


def _stated(results: Results, estimates: pd.DataFrame) -> list[Block]:
    classes = results.tables["class_estimates"].set_index("class")
    fitted = estimates["class"].map(classes["fitted_ageing"].where(classes["in_use"], 0))
    stated = estimates["ageing"][(estimates["ageing"] > 0) & ((estimates["ageing"] - fitted).abs() > 1e-9)]
    if stated.empty:
        return []
    return [f"For {len(stated):,} of the {results.noun.many}, the study's own ageing holds: {span(stated, percent)}."]


def _scores(results: Results) -> dict[str, float]:
    from turnout.evidence.backtest import full_scores  # It loads SciPy.

    return full_scores(results.tables["backtest"])
