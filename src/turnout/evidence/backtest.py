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


@dataclass(frozen=True)
class Trial:
    """The faults of each unit in a held-out half, and what the other half predicts of them."""

    half: str
    observed: Floats
    predicted: Mapping[str, Floats]
    """By estimator: `pooled`, `raw` and `shrunk`."""
    classes: Sequence[str] | None = None
    """Of the units, if they have any."""


def rates_by_estimator(counts: Floats, exposure: Floats, classes: Sequence[str] | None = None) -> dict[str, Floats]:
    """One rate for all, each unit's own, and the shrunk one."""
    pooled = np.full(len(counts), counts.sum() / exposure.sum())
    raw = np.divide(counts, exposure, out=pooled.copy(), where=exposure > 0)
    return {"pooled": pooled, "raw": raw, "shrunk": shrink(counts, exposure, classes).mean}


def log_likelihood(observed: Floats, predicted: Floats) -> float:
    """Poisson, with the total matched to the observed. Where nothing at all is predicted, all units count alike."""
    shares = predicted / predicted.sum() if predicted.sum() > 0 else np.full(len(predicted), 1 / len(predicted))
    expected = shares * observed.sum()
    return float(np.sum(xlogy(observed, expected) - expected - gammaln(observed + 1)))


def backtest_tables(trials: Sequence[Trial]) -> dict[str, pd.DataFrame]:
    """`backtest`, and `backtest_groups` for the figure of predicted against observed."""
    scores = [
        {
            "estimator": estimator,
            "half": trial.half,
            "log_likelihood": log_likelihood(trial.observed, np.maximum(predicted, FLOOR * trial.predicted["pooled"])),
            "predicted": float(predicted.sum()),
            "observed": float(trial.observed.sum()),
            **_score_of_classes(trial),
        }
        for trial in trials
        for estimator, predicted in trial.predicted.items()
    ]
    groups = [group for trial in trials for group in _groups(trial)]
    return {"backtest": pd.DataFrame(scores), "backtest_groups": pd.DataFrame(groups)}


def _score_of_classes(trial: Trial) -> dict[str, float]:
    """That of one rate for each class. Only a lead over this shows that the units of one class differ."""
    if trial.classes is None:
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
