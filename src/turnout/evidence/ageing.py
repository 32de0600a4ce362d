"""How fast the faults of each class grow with age: a Poisson process with a log-linear rate and a gamma frailty.

With E(β) as in `service_lives`, a component of a class of mean m and shape a that had k faults, at the ages u, adds

    β Σ u + k log m + log Γ(a + k) - log Γ(a) + a log a - (a + k) log(a + m E(β))

to the log-likelihood. So β is told both by old components against young ones, and by late years against early ones.
It is taken at the maximum, with m at its likeliest and a averaged out, and its variance from the curvature there.
The classes are then drawn towards their common mean, as in a random-effects meta-analysis.

Lawless (1987), Regression methods for Poisson process data, Journal of the American Statistical Association 82(399).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, logsumexp, softmax

from turnout.arrays import Floats, Ints
from turnout.evidence.service_lives import ServiceLives, sums_from

PRIOR_SPREAD = 0.15
"""The standard deviation of β before any fault is seen. It keeps β finite in a class with one fault."""
STEEPEST = 0.5
"""β is sought between minus and plus this. Faults would then grow by two thirds each year."""
_SHAPES = np.geomspace(0.1, 200, 16)[:, None]
_BETWEEN_CLASSES = np.array([0.005, 0.01, 0.02, 0.04])[:, None]
"""The standard deviations that β may have from class to class."""
_STEP = 0.002
"""Of β, for the curvature."""
_MEAN_STEPS = 12


@dataclass(frozen=True)
class Growth:
    """β for each class, and its standard error. Faults grow by the share exp(β) - 1 with each year of age."""

    mean: Floats
    error: Floats


def fit_growth(lives: ServiceLives, weights: Floats, owners: Ints, days: Ints) -> Growth:
    """From the faults of these components on these days. Only the days with a weight count."""
    owners, days = owners[weights[days] > 0], days[weights[days] > 0]
    classes = lives.labels.max() + 1
    failing = np.unique(lives.labels[owners])
    if not len(failing):
        return Growth(np.zeros(classes), np.full(classes, PRIOR_SPREAD))
    means, precisions = np.zeros((2, classes))
    for label in failing:
        its = lives.labels[owners] == label
        means[label], precisions[label] = _of_class(lives, label, weights, owners[its], days[its])
    return _drawn_together(means, precisions)


def _of_class(lives: ServiceLives, label: int, weights: Floats, owners: Ints, days: Ints) -> tuple[float, float]:
    """The likeliest β, and one over its variance."""
    members = (lives.labels == label) & (sums_from(weights)[lives.first_day] > 0)
    counts = np.bincount(owners, minlength=len(members))[members]
    # Ages are counted from the mean age at a fault, which makes β Σ u vanish.
    born = lives.installed[members] + np.mean(lives.times[days] - lives.installed[owners])
    exposure, first_day = lives.exposure[members], lives.first_day[members]
    of_shape = (gammaln(_SHAPES + counts[counts > 0]) - gammaln(_SHAPES)).sum(axis=1)
    of_shape -= counts.sum() * np.log(_SHAPES[:, 0])

    def misfit(growth: float) -> float:
        at_risk = exposure * np.exp(-growth * born) * sums_from(weights * np.exp(growth * lives.times))[first_day]
        mean = np.full(len(_SHAPES), counts.sum() / at_risk.sum())
        for _ in range(_MEAN_STEPS):
            trust = 1 / (_SHAPES + mean[:, None] * at_risk)
            mean = (trust @ counts) / (trust @ at_risk)
        penalty = ((_SHAPES + counts) * np.log1p(mean[:, None] * at_risk / _SHAPES)).sum(axis=1)
        return float((growth / PRIOR_SPREAD) ** 2 / 2 - logsumexp(of_shape + counts.sum() * np.log(mean) - penalty))

    best = minimize_scalar(misfit, bounds=(-STEEPEST, STEEPEST), method="bounded", options={"xatol": 1e-5})
    curvature = (misfit(best.x - _STEP) - 2 * best.fun + misfit(best.x + _STEP)) / _STEP**2
    return float(best.x), max(float(curvature), PRIOR_SPREAD**-2)


def _drawn_together(means: Floats, precisions: Floats) -> Growth:
    """The normal hierarchical model, averaged over the spreads between classes. A precision of 0 says nothing."""
    trust = precisions / (1 + precisions * _BETWEEN_CLASSES**2)  # A row for each spread.
    total = trust.sum(axis=1, keepdims=True)
    common = (trust * means).sum(axis=1, keepdims=True) / total
    misfit = (trust * (means - common) ** 2 - np.log(np.where(trust > 0, trust, 1))).sum(axis=1) + np.log(total[:, 0])
    chances = softmax(-misfit / 2)
    kept = trust * _BETWEEN_CLASSES**2
    drawn = common + kept * (means - common)
    variances = (1 - kept) * _BETWEEN_CLASSES**2 + (1 - kept) ** 2 / total
    mean = chances @ drawn
    return Growth(mean, np.sqrt(chances @ (variances + (drawn - mean) ** 2)))
