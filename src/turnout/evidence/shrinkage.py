"""Gamma-Poisson shrinkage: each unit's rate, from its own faults and those of its class.

Unit i has k_i faults in an exposure t_i, such as years or passages. Its rate comes from its class's gamma distribution,
of mean m and shape a:

    k_i ~ Poisson(r_i t_i),   r_i ~ Gamma(a, a / m),   so   r_i | k_i ~ Gamma(a + k_i, a / m + t_i).

The rate can be integrated out, which leaves the marginal likelihood of a and m, a negative binomial. Plain empirical
Bayes takes its maximum. In a small class that often lies at a = ∞, which claims that all units are alike and gives
intervals that are far too narrow. So the posterior is averaged over a grid of a and m, each point weighted by its
marginal likelihood and a weak prior. The intervals are the quantiles of that mixture.

The prior lets a small class lean on the others: its shape is probably like theirs, and its mean lies around theirs.

Clayton and Kaldor (1987), Empirical Bayes estimates of age-standardized relative risks, Biometrics 43(3).
Deely and Lindley (1981), Bayes empirical Bayes, Journal of the American Statistical Association 76(376).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, log_softmax, logsumexp

from turnout.arrays import Floats

INTERVAL = (0.05, 0.95)
Z_90 = 1.645
"""The standard deviations that this interval reaches to either side, in a normal distribution."""
EXPOSURE_STEP = 0.05
"""Units with the same count, whose exposures lie within this share, are worked on as one kind at their mean exposure.
That moves a rate by less than this share, and keeps the work from growing with the fleet."""

_SPREADS = np.geomspace(0.02, 5, 72)
"""The grid of 1 / √a: the standard deviation of a class's rates, as a share of their mean."""
_SHAPES = _SPREADS**-2
_LOG_SPREAD_PRIOR = log_softmax(2 * np.log(_SPREADS) - 1.5 * _SPREADS)
"""A gamma distribution of shape 2 and mode 2/3, on that logarithmic grid. Units are seldom exactly alike."""
_STEPS = np.linspace(-5, 5, 31)
"""The grid of log m, in standard errors around its likeliest value."""
_BETWEEN_CLASSES = np.array([0.25, 0.5, 1.0, 2.0])
"""The standard deviations that log m may have from class to class."""
_LIKE_THE_OTHERS = 0.8
"""The prior probability that a class has the same shape as all others."""


@dataclass(frozen=True)
class Rates:
    """The posterior distribution of each unit's rate."""

    mean: Floats
    variance: Floats
    """As a share of the squared mean."""
    common_variance: Floats
    """The part of that by which the unit's whole class is off together."""
    mixture: Floats | None = None
    """For each unit, three rows: the weights, shapes and scales of the gamma distributions that make up its own.
    Without them, it is the one gamma distribution of that mean and variance."""

    @property
    def unit_variance(self) -> Floats:
        """Of the unit's own factor, if the rate is its mean times that and an independent factor for the class."""
        return np.maximum((1 + self.variance) / (1 + self.common_variance) - 1, 0)

    @property
    def low(self) -> Floats:
        return self._quantile(INTERVAL[0])

    @property
    def high(self) -> Floats:
        return self._quantile(INTERVAL[1])

    def _quantile(self, share: float) -> Floats:
        """By bisection of its logarithm, once for all units that are alike."""
        if self.mixture is None:
            return self.mean * self.variance * gammaincinv(1 / self.variance, share)
        _, first, kind = np.unique([self.mean, self.variance], axis=1, return_index=True, return_inverse=True)
        weights, shapes, scales = self.mixture[first].transpose(1, 0, 2)
        at, step = np.log(self.mean[first]) - 35, 40.0
        while (step := step / 2) > 1e-6:
            below = (weights * gammainc(shapes, np.exp(at)[:, None] / scales)).sum(axis=1) < share
            at += np.where(below, step, -step)
        return np.exp(at)[kind.ravel()]


def shrink(counts: Floats, exposure: Floats, classes: Sequence[str] | None = None, dispersion: float = 1) -> Rates:
    """The rates for each unit of exposure. Counts may be fractional, and a unit without exposure gets its class's rate.

    `dispersion` is the variance of a count over its mean, which is above 1 where faults come in episodes.
    """
    counts, exposure = np.asarray(counts, float) / dispersion, np.asarray(exposure, float) / dispersion
    if not exposure.sum() > 0:
        raise ValueError("Rates need some exposure.")
    labels = np.unique(classes, return_inverse=True)[1] if classes is not None else np.zeros(len(counts), int)
    members = [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]
    overall = (counts.sum() + 0.5) / exposure.sum()  # Half a fault, as in Jeffreys' prior, keeps it above 0.
    grids = [_Grid(counts[units], exposure[units], overall) for units in members]
    moments, mixture = np.zeros((3, len(counts))), np.zeros((len(counts), 3, len(_SHAPES)))
    for units, grid, weights in zip(members, grids, _weights(grids), strict=True):
        moments[:, units], mixture[units] = grid.moments(weights), grid.mixture(weights)
    return Rates(moments[0], moments[1], moments[2], mixture)


class _Grid:
    """One class's marginal likelihood: a row for each shape, and a column for each mean."""

    def __init__(self, counts: Floats, exposure: Floats, overall: float) -> None:
        steps = np.round(np.log(np.maximum(exposure, 1e-300)) / EXPOSURE_STEP)
        distinct, self.kind, self.repeats = np.unique(
            np.column_stack([counts, steps]), axis=0, return_inverse=True, return_counts=True
        )
        self.counts, self.exposure = distinct[:, 0], np.bincount(self.kind.ravel(), exposure) / self.repeats
        self.centre, error = self._likeliest_mean(overall)
        self.log_means = self.centre[:, None] + error[:, None] * _STEPS
        shape, mean = _SHAPES[:, None, None], np.exp(self.log_means)[..., None]
        self.shapes, self.scales = shape + self.counts, 1 / (shape / mean + self.exposure)
        of_units = gammaln(self.shapes) - gammaln(shape) + shape * np.log(shape / mean)
        of_units = of_units + self.shapes * np.log(self.scales)
        self.log_mass = of_units @ self.repeats + np.log(error)[:, None]  # The likelihood times the cell's width.

    def _likeliest_mean(self, overall: float) -> tuple[Floats, Floats]:
        """For each shape, log m and its standard error. One fault at the overall rate keeps both finite."""
        shape, mean = _SHAPES[:, None], np.full(len(_SHAPES), overall)
        for _ in range(20):
            weight = self.repeats * shape / (shape + mean[:, None] * self.exposure)
            mean = (weight @ self.counts + 1) / (weight @ self.exposure + 1 / overall)
        return np.log(mean), (mean * (weight @ self.exposure) + 1) ** -0.5

    def moments(self, weights: Floats) -> Floats:
        """The mean, the variance and the common variance of `Rates`, as rows."""
        means = self.shapes * self.scales
        mean = np.tensordot(weights, means)
        variance = np.tensordot(weights, means * self.scales + (means - mean) ** 2) / mean**2
        common = np.sum(weights * (means @ self.repeats / (mean @ self.repeats) - 1) ** 2)
        return np.array([mean, variance, np.minimum(common, variance)])[:, self.kind.ravel()]

    def mixture(self, weights: Floats) -> Floats:
        """For each shape, the gamma distribution with the mean and the variance that the rate has over all m."""
        weights = np.maximum(weights, 1e-300)
        of_shape, means = weights.sum(axis=1, keepdims=True), self.shapes * self.scales
        within = (weights / of_shape)[..., None]
        mean = (within * means).sum(axis=1)
        variance = (within * (means * self.scales + (means - mean[:, None]) ** 2)).sum(axis=1)
        parts = np.array([np.broadcast_to(of_shape, mean.shape), mean**2 / variance, variance / mean])
        return parts.transpose(2, 0, 1)[self.kind.ravel()]


def _weights(grids: Sequence[_Grid]) -> list[Floats]:
    """The posterior probability of each point of each class's grid."""
    centre = np.mean([grid.centre[len(_SHAPES) // 2] for grid in grids])
    widths = _BETWEEN_CLASSES if len(grids) > 2 else _BETWEEN_CLASSES[-1:]  # Two classes say nothing of the width.
    width = widths[:, None, None]
    # By class, width, shape and mean.
    joint = np.array([grid.log_mass - ((grid.log_means - centre) / width) ** 2 / 2 - np.log(width) for grid in grids])
    of_width = logsumexp(joint + _LOG_SPREAD_PRIOR[:, None], axis=(2, 3)).sum(axis=0)
    joint = logsumexp(joint + (of_width - of_width.max())[:, None, None], axis=1)
    of_shape = logsumexp(joint, axis=2)
    others = of_shape.sum(axis=0) - of_shape + _LOG_SPREAD_PRIOR
    others -= logsumexp(others, axis=1, keepdims=True)
    prior = np.logaddexp(np.log(_LIKE_THE_OTHERS) + others, np.log(1 - _LIKE_THE_OTHERS) + _LOG_SPREAD_PRIOR)
    joint += prior[..., None]
    return list(np.exp(joint - logsumexp(joint, axis=(1, 2), keepdims=True)))
