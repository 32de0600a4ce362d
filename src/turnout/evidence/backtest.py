"""Two-fold cross-validation in time: estimates from one half of the period predict the faults of the other.

The score is the Poisson log-likelihood, Σ k log μ - μ - log k!, of the held-out counts k. The predictions μ are first
scaled to add up to the observed total, so the score says how well an estimator tells units apart, and not whether one
half had more faults than the other. `predicted` and `observed` are the totals before that scaling.

Gneiting and Raftery (2007), Strictly proper scoring rules, prediction, and estimation, JASA 102(477).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from turnout.arrays import Floats
from turnout.evidence.shrinkage import shrink

HALVES = ("first", "second")
FLOOR = 0.01
"""No prediction is scored below this share of the pooled one. A raw rate of 0 would else score minus infinity."""
GROUPS = 5
CLEAR_LEAD = 3.0
"""In log-likelihood: the held-out faults are then 20 times as likely under one estimator as under the other."""


@dataclass(frozen=True)
class Trial:
    """The faults of each unit in a held-out half, and what the other half predicts of them."""

    half: str
    observed: Floats
    predicted: Mapping[str, Floats]
    """By estimator: `pooled`, `raw`, `shrunk`, and any variants of the last, such as `with_age`."""
    classes: Sequence[str] | None = None
    """Of the units, if they have any."""
    dispersion: float = 1
    """The variance of a year's total over its mean. Above 1, as with hard winters, a wrong total counts for less."""


def rates_by_estimator(counts: Floats, exposure: Floats, classes: Sequence[str] | None = None) -> dict[str, Floats]:
    """One rate for all, each unit's own, and the shrunk one."""
    if not exposure.any():
        return dict.fromkeys(("pooled", "raw", "shrunk"), np.zeros(len(counts)))
    pooled = np.full(len(counts), counts.sum() / exposure.sum())
    raw = np.divide(counts, exposure, out=pooled.copy(), where=exposure > 0)
    return {"pooled": pooled, "raw": raw, "shrunk": shrink(counts, exposure, classes).mean}


def log_likelihood(observed: Floats, predicted: Floats) -> float:
    """Poisson, with the total matched to the observed. Where nothing at all is predicted, all units count alike."""
    shares = predicted / predicted.sum() if predicted.sum() > 0 else np.full(len(predicted), 1 / len(predicted))
    expected = shares * observed.sum()
    return float(np.sum(xlogy(observed, expected) - expected - gammaln(observed + 1)))


def level_score(observed: float, predicted: float) -> float:
    """What the log-likelihood loses if the total is not matched. It is 0 where the predicted total is right."""
    return float(xlogy(observed, predicted / observed) + observed - predicted) if observed and predicted else -predicted


def leads_of_age(backtest: pd.DataFrame) -> tuple[float, float]:
    """How much better the fitted ageing predicts than no age, and than a steady rate for each decade of installation.

    The totals count here, since ageing claims that they grow.
    """
    scores = full_scores(backtest)
    return scores["with_age"] - scores["without_age"], scores["with_age"] - scores["by_vintage"]


def age_wins(backtest: pd.DataFrame) -> bool:
    """Old components may fail more because of how they were made, and not through wear. Their faults then do not grow,
    so ageing must also beat the vintages."""
    over_none, over_vintages = leads_of_age(backtest)
    return over_none >= CLEAR_LEAD and over_vintages > 0


def full_scores(backtest: pd.DataFrame) -> dict[str, float]:
    """Each estimator's log-likelihood of both halves, without the totals matched."""
    scores = (backtest["log_likelihood"] + backtest["level_score"]).groupby(backtest["estimator"]).sum()
    return {str(estimator): float(score) for estimator, score in scores.items()}


def backtest_tables(trials: Sequence[Trial]) -> dict[str, pd.DataFrame]:
    """`backtest`, and `backtest_groups` for the figure of predicted against observed."""
    groups = [group for trial in trials for group in _groups(trial)]
    return {"backtest": score_table(trials), "backtest_groups": pd.DataFrame(groups)}


def score_table(trials: Sequence[Trial]) -> pd.DataFrame:
    scores = [
        {
            "estimator": estimator,
            "half": trial.half,
            "log_likelihood": log_likelihood(trial.observed, np.maximum(predicted, FLOOR * trial.predicted["pooled"])),
            "predicted": float(predicted.sum()),
            "observed": float(trial.observed.sum()),
            **_score_of_classes(trial),
            "level_score": level_score(float(trial.observed.sum()), float(predicted.sum())) / trial.dispersion,
        }
        for trial in trials
        for estimator, predicted in trial.predicted.items()
    ]
    return pd.DataFrame(scores)


def _score_of_classes(trial: Trial) -> dict[str, float]:
    """That of one rate for each class. Only a lead over this shows that the units of one class differ."""
    if trial.classes is None or "shrunk" not in trial.predicted:
        return {}
    labels, pooled = np.unique(trial.classes, return_inverse=True)[1], trial.predicted["pooled"]
    of_class = np.bincount(labels, trial.predicted["shrunk"]) / np.maximum(np.bincount(labels, pooled), 1e-300)
    return {"class_log_likelihood": log_likelihood(trial.observed, pooled * of_class[labels])}


def _groups(trial: Trial) -> Iterable[dict[str, object]]:
    """The units in order of their shrunk rate, in groups of about as many predicted faults. Ties stay together."""
    pooled, shrunk = trial.predicted["pooled"], trial.predicted["shrunk"]
    # The pooled prediction is in proportion to the exposure.
    rate = np.divide(shrunk, pooled, out=np.zeros(len(pooled)), where=pooled > 0).astype(np.float32)
    rank = np.unique(rate, return_inverse=True)[1]
    faults = np.bincount(rank, shrunk)
    middle = (np.cumsum(faults) - faults / 2) / (faults.sum() or 1)
    group_of = np.minimum(middle * GROUPS, GROUPS - 1).astype(int)[rank]
    for number, group in enumerate(np.unique(group_of), 1):
        in_group = group_of == group
        for estimator, predicted in trial.predicted.items():
            yield {
                "estimator": estimator,
                "half": trial.half,
                "group": number,
                "units": int(in_group.sum()),
                "predicted": float(predicted[in_group].sum() / (predicted.sum() or 1) * trial.observed.sum()),
                "observed": float(trial.observed[in_group].sum()),
            }
