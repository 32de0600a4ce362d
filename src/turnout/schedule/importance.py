"""Importance measures for schedule risk: those of probabilistic risk assessment, with lateness as the failure.

Let Q be the risk of ending after the deadline, Q1 that with an event true and Q0 that with it false. Each is estimated
by the share of late rounds in its modality. Then

    risk achievement worth  Q1 / Q          Birnbaum                       Q1 - Q0
    risk reduction worth    Q / Q0          criticality (Fussell-Vesely)   (Q - Q0) / Q

The confidence intervals are an addition to Karanta (2016), sections 2.2 and 2.4, and depend on the `Design`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import pandas as pd

from turnout.reliability.measures import risk_measures
from turnout.schedule.histogram import Histogram
from turnout.schedule.intervals import Interval, Share, difference_interval, inverse, ratio_interval

ENOUGH_LATE = 100  # A risk is then known to about a fifth of itself.

_ESTIMATES = ("risk_true", "risk_base", "risk_false", "raw", "rrw", "birnbaum", "criticality")
_COLUMNS = (
    {"event": "str", "kind": "str", "probability": "float64"}
    | dict.fromkeys(_ESTIMATES, "float64")
    | {f"{estimate}_{side}": "float64" for estimate in _ESTIMATES for side in ("low", "high")}
    | {f"{count}_{modality}": "int64" for modality in ("true", "base", "false") for count in ("late", "rounds")}
    | {"rounds_needed": "int64", "note": "str"}
)


class Modality(StrEnum):
    """Whether an event is made to occur, left to chance, or prevented."""

    TRUE = "true"
    BASE = "base"
    FALSE = "false"


class Design(StrEnum):
    """How the rounds of the three modalities are related, which decides their confidence intervals."""

    PAIRED = "paired"
    """Every round was timed in all three ways."""
    SPLIT = "split"
    """The base rounds were sorted by whether the event occurred."""
    SEPARATE = "separate"
    """The three sets of rounds are independent."""


@dataclass(frozen=True)
class Evidence:
    """The late rounds with an event true, as it falls (base) and false."""

    event: str
    kind: str
    probability: float
    design: Design
    true: Share
    base: Share
    false: Share


@dataclass(frozen=True)
class Outcome:
    """The late rounds for one deadline, and what each event does to them."""

    milestone: str
    risk: Share
    evidence: list[Evidence]
    histogram: Histogram | None
    """None where the runs say only whether they were late."""


def split_evidence(event: str, kind: str, base: Share, true: Share) -> Evidence:
    """For observed runs, of which those in `true` had the event and the other ones in `base` did not."""
    false = Share(base.hits - true.hits, base.trials - true.trials)
    return Evidence(event, kind, true.trials / base.trials, Design.SPLIT, true, base, false)


def importance_table(evidence: Iterable[Evidence], confidence: float) -> pd.DataFrame:
    """One row for each event, the one with the largest share of the risk first."""
    table = pd.DataFrame([_row(item, confidence) for item in evidence], columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.sort_values(["criticality", "birnbaum", "event"], ascending=[False, False, True], ignore_index=True)


def rounds_needed(late: int, rounds: int, confidence: float) -> int:
    """The rounds in which to expect `ENOUGH_LATE` late ones. With none seen, a lower bound from the risk's limit."""
    if late:
        return (ENOUGH_LATE * rounds + late - 1) // late  # Rounded up.
    return math.ceil(ENOUGH_LATE / Share(0, rounds).interval(confidence)[1])


def shortage_note(late: int, needed: int, condition: str = "") -> str:
    """Says that an estimate rests on too few late rounds; empty if there are enough."""
    if late >= ENOUGH_LATE:
        return ""
    if late:
        return (
            f"Too few late rounds{condition}: {late} of the {ENOUGH_LATE} wanted. About {needed:,} rounds are needed."
        )
    return f"No late rounds{condition}. Unless that risk is zero, at least {needed:,} rounds are needed."


def _row(evidence: Evidence, confidence: float) -> dict[str, Any]:
    shares = {Modality.TRUE: evidence.true, Modality.BASE: evidence.base, Modality.FALSE: evidence.false}
    measures = risk_measures(evidence.base.value, evidence.true.value, evidence.false.value)
    row: dict[str, Any] = {"event": evidence.event, "kind": evidence.kind, "probability": evidence.probability}
    row |= {name: float(value) for name, value in measures.items()}
    intervals = _measure_intervals(evidence, confidence)
    for modality, share in shares.items():
        row |= {f"risk_{modality}": share.value, f"late_{modality}": share.hits, f"rounds_{modality}": share.trials}
        intervals[f"risk_{modality}"] = share.interval(confidence)
    for name, (low, high) in intervals.items():
        row |= {f"{name}_low": low, f"{name}_high": high}
    return row | _sufficiency(evidence, confidence)


def _measure_intervals(evidence: Evidence, confidence: float) -> dict[str, Interval]:
    true, base, false = evidence.true, evidence.base, evidence.false
    if evidence.design == Design.PAIRED:
        # A round that is late with the event false is late as it falls, and then also with it true.
        # So each measure is a share of some rounds, or its inverse, and has an exact interval.
        raw = inverse(Share(base.hits, true.hits).interval(confidence))
        rrw = inverse(Share(false.hits, base.hits).interval(confidence))
        birnbaum = Share(true.hits - false.hits, base.trials).interval(confidence)
    else:
        lift = _lift_interval if evidence.design == Design.SPLIT else ratio_interval
        raw, rrw = lift(true, base, confidence), inverse(lift(false, base, confidence))
        birnbaum = difference_interval(true, false, confidence)
    least_kept, most_kept = inverse(rrw)  # The share of the risk that is left without the event.
    return {"raw": raw, "rrw": rrw, "birnbaum": birnbaum, "criticality": (1 - most_kept, 1 - least_kept)}


def _lift_interval(part: Share, whole: Share, confidence: float) -> Interval:
    """The risk in a part of the runs over that in all: by Bayes, its share of the late runs over its share of all."""
    of_late, of_all = Share(part.hits, whole.hits), Share(part.trials, whole.trials)
    correlation = 0.0
    if 0 < of_late.hits < of_late.trials:
        correlation = math.sqrt(whole.value * of_late.value * (1 - of_late.value) / (of_all.value * (1 - of_all.value)))
    return ratio_interval(of_late, of_all, confidence, correlation)


def _sufficiency(evidence: Evidence, confidence: float) -> dict[str, Any]:
    """The rounds that the scarcest of the three counts calls for, and a note if there were fewer."""
    needs = []
    shares = {"": evidence.base, " with the event false": evidence.false, " with the event true": evidence.true}
    for condition, share in shares.items():
        rounds = share.trials if evidence.design == Design.SEPARATE else evidence.base.trials
        needed = rounds_needed(share.hits, rounds, confidence)
        note = shortage_note(share.hits, needed, condition)
        if not share.trials:
            note = f"No rounds{condition}. Unless that cannot happen, at least {needed:,} rounds are needed."
        needs.append((not share.trials, not share.hits, needed, note))
    *_, needed, note = max(needs, key=lambda need: need[:3])
    return {"rounds_needed": needed, "note": note}
