"""The section on the records behind the failure probabilities, and on how far they can be trusted."""

import math

import pandas as pd

from turnout.report import delays
from turnout.report.page.ageing import ageing
from turnout.report.page.blocks import Block, Heading, Points, Section, figure, table
from turnout.report.results import Results
from turnout.report.words import SPACE, Noun, amount, capitalised, joined, percent, span

CLEAR_LEAD = 3.0
"""In log-likelihood: the held-out faults are then 20 times as likely under one estimator as under the other."""
RECORD, FAULT = Noun("record", "records"), Noun("fault", "faults")
ESTIMATORS = {
    "pooled": "one rate for all",
    "raw": "each one's own count",
    "shrunk": "shrunk, as the study uses",
    "without_age": "shrunk, without age",
    "with_age": "shrunk, with the fitted ageing",
    "by_vintage": "shrunk, with a steady rate for each decade of installation",
    "without_exposure": "shrunk, without age or exposure",
}


def evidence(results: Results) -> Section:
    """Empty for a study without records."""
    blocks: list[Block] = []
    if "backtest" in results.tables:
        blocks = [verdict(results), *_estimates(results), *ageing(results), *_seasons(results), *_backtest(results)]
        blocks += [*_minutes(results), *_account(results)]
    return Section("evidence", "Evidence", blocks)


def tells_apart(results: Results) -> bool:
    """Whether the estimates predicted clearly better than one rate for all."""
    if "backtest" not in results.tables:
        return False
    scores = results.tables["backtest"].groupby("estimator")["log_likelihood"].sum()
    return bool(scores["shrunk"] - scores["pooled"] >= CLEAR_LEAD)


def verdict(results: Results) -> str:
    """Whether the records tell components apart, by the back-test. Empty for a study without records."""
    if "backtest" not in results.tables:
        return ""
    many, by_station = results.noun.many, "station_faults" in results.tables
    scores = results.tables["backtest"].groupby("estimator").sum(numeric_only=True)
    shrunk = scores["log_likelihood"]["shrunk"]
    if not tells_apart(results):
        return (
            f"The records cannot tell the {'stations or their ' if by_station else ''}{many} apart: on faults that "
            "they had not seen, the estimates do not predict clearly better than one rate for all. They give the "
            f"overall level. Do not prefer one {results.noun.one} to another for its record alone."
        )
    test = "on faults that they had not seen, the estimates predict clearly better than one rate for all."
    if by_station:
        return f"The records tell stations apart: {test} They cannot tell the {many} of one station apart."
    if "class_log_likelihood" in scores and shrunk - scores["class_log_likelihood"]["shrunk"] < CLEAR_LEAD:
        return f"The records tell classes apart: {test} They cannot tell the {many} of one class apart."
    return f"The records tell {many} apart: {test}"


def _estimates(results: Results) -> list[Block]:
    records, estimates = results.study.components.records, results.tables.get("failure_estimates")
    if records is None:
        return []
    if estimates is None:
        return [
            f"The probabilities come from the trains' delay causes {joined(records.causes)}. A record names no "
            f"{results.noun.one}, so all those of a station get the same probability. Short delays often get no cause, "
            "and are undercounted.",
            *table(results, "Estimates by station, with 90 % intervals", "station_faults",
                   "station faults passages failure_probability probability_low probability_high delay_minutes",
                   _largest_first(results, "station_faults"), probability_low="At least", probability_high="At most"),
        ]  # fmt: skip
    text = (
        f"The fault log has {FAULT.counted(estimates['failures'].sum())} on {results.counted(estimates['component'])} "
        f"from {records.start} to {records.end}. Each one's frequency is a compromise between its own count and its "
        "class. Its failure probability is the share of the time that it is down: the frequency times the repair time."
    )
    if len(sound := estimates[estimates["failures"] == 0]):
        text += (
            f" {capitalised(results.counted(sound['component']))} had no fault, but may still fail: the estimate is "
            f"{span(sound['failure_frequency'], amount)} faults a year."
        )
    if overridden := list(estimates["component"][~estimates["in_use"]]):
        text += f" The components table overrides the estimates of {joined(overridden)}."
    classes = estimates.groupby("class", as_index=False).agg(
        size=("component", "size"),
        failures=("failures", "sum"),
        failure_frequency=("failure_frequency", "mean"),
        repair_hours=("repair_hours", "mean"),
    )
    labels = {"failures": "Faults", "failure_frequency": "Faults a year", "repair_hours": "Repair, hours"}
    ranked, idle = _largest_first(results, "failure_estimates"), {"in_use"}
    if not ranked["ageing"].any():
        idle.add("ageing")
    if ranked["installed"].isna().all():
        idle.add("years_observed")
    return [
        text,
        *table(results, "The mean of each class", "failure_estimates", list(classes), classes, False,
               size=capitalised(results.noun.many), **labels),
        *table(results, f"Estimates for each {results.noun.one}, with 90 % intervals", "failure_estimates",
               [key for key in ranked if key not in idle], ranked, True,
               frequency_low="At least", frequency_high="At most", **labels),
    ]  # fmt: skip


def _largest_first(results: Results, name: str) -> pd.DataFrame:
    return results.tables[name].sort_values("failure_probability", ascending=False, kind="stable")


def _seasons(results: Results) -> list[Block]:
    blocks: list[Block] = []
    for name, season in results.inventory.estimates.seasons.items():
        off = math.exp(1.645 * math.sqrt(season.variance))  # For a 90 % interval.
        low, high = season.factor / off, season.factor * off
        blocks.append(
            f"In “{name}”, which has {percent(season.share)} of the traffic, faults come {amount(season.factor, 2)} "
            f"times as often as in normal months (90{SPACE}% interval: {amount(low, 2)} to {amount(high, 2)})."
            f"{' That may be chance.' if low < 1 < high else ''}"
        )
    return blocks


def _backtest(results: Results) -> list[Block]:
    scores = results.tables["backtest"]
    shrunk = scores[scores["estimator"] == "shrunk"].to_dict("records")
    levels = [
        f"{FAULT.counted(round(row['predicted']))} for the {row['half']} half, which had {amount(row['observed'])}"
        for row in shrunk
    ]
    text = (
        "The period was cut in two, and each half was predicted from the other alone. "
        f"That gave {', and '.join(levels)}."
    )
    # The difference of two Poisson counts has their sum as its variance.
    if any((row["predicted"] - row["observed"]) ** 2 > 9 * (row["predicted"] + row["observed"]) for row in shrunk):
        text += " The level differs by more than chance explains, so the coming years may differ from these too."
    return [
        Heading("A test on records held out"),
        text,
        *figure(results, "backtest", "backtest", "backtest_groups"),
        *table(results, "The scores of the test", "backtest",
               "estimator half log_likelihood level_score predicted observed",
               scores.assign(estimator=scores["estimator"].replace(ESTIMATORS)), folded=True,
               half="Half held out", log_likelihood="Log-likelihood", level_score="Lost by the total"),
    ]  # fmt: skip


def _minutes(results: Results) -> list[Block]:
    if not (lines := delays.evidence(results)):
        return []
    keys = list(results.tables["repair_fit"])
    return [
        Heading("The minutes of delay"),
        Points(lines),
        *table(results, "The repair time and its test", "repair_fit", keys, folded=True, half="Period predicted"),
    ]


def _account(results: Results) -> list[Block]:
    records = results.tables.get("records")
    if records is None or "status" not in records:
        return []
    counts = records["status"].value_counts()
    return [
        Heading("What became of each record"),
        Points([f"{capitalised(str(status))}: {RECORD.counted(count)}." for status, count in counts.items()]),
        *table(results, "The records that were not simply used", "records", list(records),
               records[records["status"] != "used"], folded=True),
    ]  # fmt: skip
