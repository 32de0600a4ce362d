"""The result tables of a schedule-risk study."""

import logging
import math
from typing import Any

import pandas as pd

from turnout.errors import listing
from turnout.schedule.importance import Outcome, importance_table, rounds_needed, shortage_note
from turnout.schedule.intervals import Share
from turnout.schedule.model import build_model
from turnout.schedule.runs import read_runs
from turnout.schedule.simulation import simulate
from turnout.study.operation import Operation

PERCENTILES = (50, 80, 95, 99)

log = logging.getLogger(__name__)


def check(operation: Operation) -> None:
    """Reads the operation's tables and raises `TurnoutError` for whatever would stop the run. Simulates nothing."""
    if operation.runs:
        read_runs(operation.runs, operation.deadline)
    else:
        build_model(operation)


def schedule_tables(operation: Operation) -> dict[str, pd.DataFrame]:
    """The tables that `table_names` lists, by name."""
    if operation.runs:
        outcomes, activities = [read_runs(operation.runs, operation.deadline)], None
    else:
        outcomes, activities = simulate(build_model(operation), operation.rounds, operation.seed)
    importance = {outcome.milestone: importance_table(outcome.evidence, operation.confidence) for outcome in outcomes}
    for milestone, table in importance.items():
        _warn_of_shortage(milestone, table)
    tables = {
        "schedule_risk": pd.DataFrame([_risk_row(outcome, operation) for outcome in outcomes]),
        "schedule_importance": importance.pop(outcomes[0].milestone),
    }
    if importance:
        tables["schedule_milestone_importance"] = _by_milestone(importance)
    if histograms := {outcome.milestone: outcome.histogram.table() for outcome in outcomes if outcome.histogram}:
        tables["schedule_distribution"] = _by_milestone(histograms)
    if activities is not None:
        tables["schedule_activities"] = _activity_table(activities, operation)
    return tables


def _risk_row(outcome: Outcome, operation: Operation) -> dict[str, Any]:
    risk, times = outcome.risk, outcome.histogram
    low, high = risk.interval(operation.confidence)
    needed = rounds_needed(risk.hits, risk.trials, operation.confidence)
    return {
        "milestone": outcome.milestone,
        "deadline": times.deadline if times else math.nan,
        "risk": risk.value,
        "risk_low": low,
        "risk_high": high,
        "late": risk.hits,
        "rounds": risk.trials,
        "mean": times.mean if times else math.nan,
        **{f"p{percent}": times.quantile(percent / 100) if times else math.nan for percent in PERCENTILES},
        "resolution": times.resolution if times else math.nan,
        "unit": operation.unit,
        "confidence": operation.confidence,
        "illustrative": operation.illustrative,
        "rounds_needed": needed,
        "note": shortage_note(risk.hits, needed),
    }


def _activity_table(activities: pd.DataFrame, operation: Operation) -> pd.DataFrame:
    table = activities.drop(columns=["critical_rounds", "critical_when_late"])
    shares = [Share(hits, operation.rounds) for hits in activities["critical_rounds"]]
    table[["critical", "critical_low", "critical_high"]] = [
        (share.value, *share.interval(operation.confidence)) for share in shares
    ]
    table["critical_when_late"] = activities["critical_when_late"]
    uses = [operation.activities[name].uses.items() for name in table["activity"]]
    table["uses"] = [", ".join(f"{name} × {units}" if units > 1 else name for name, units in held) for held in uses]
    return table


def _by_milestone(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["milestone"]).reset_index("milestone").reset_index(drop=True)


def _warn_of_shortage(milestone: str, importance: pd.DataFrame) -> None:
    short = importance[importance["note"] != ""]
    if len(short):
        log.warning(
            "%s: too few rounds are late to estimate the ratios of %s. The column rounds_needed asks for up to %s.",
            milestone,
            listing(f'"{event}"' for event in short["event"]),
            f"{short['rounds_needed'].max():,}",
        )
