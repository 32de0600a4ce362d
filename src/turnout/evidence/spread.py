"""How much stations differ, from episodes that are known only to lie on a stretch: data augmentation.

Station i has n_i ~ Poisson(r_i t_i) episodes in t_i passages, and r_i is gamma distributed with a standard deviation
of s times its mean. `shrinkage` finds s from counts that are observed. Here they are not, and expected counts would
not do in their place: they are spread evenly along each stretch, so all stations would look alike. So the counts are
drawn, in a Markov chain of three steps:

    1. each episode's station, with odds of its switches there times r_i,
    2. s given the counts, by a Metropolis step on their negative binomial likelihood,
    3. each r_i from its gamma posterior.

The prior of s is exponential with mean 1. The seed is fixed, and only s² leaves the chain.

Tanner and Wong (1987), The calculation of posterior distributions by data augmentation, JASA 82(398).
"""

import numpy as np
from scipy.special import gammaln

from turnout.arrays import Floats

SWEEPS, BURN_IN = 1500, 150
VALUES = 5
STEP = 0.4
"""Of log s."""
LEAST, MOST = 0.02, 5.0
"""Of s."""


def variances_between_stations(weights: Floats, passages: Floats) -> Floats:
    """Values of s² that are equally likely.

    `weights` has a row for each episode: the switches of each station that may have caused it.
    """
    passed = passages > 0
    weights, expected = weights[:, passed], passages[passed] * len(weights) / passages.sum()
    candidates = np.argsort(weights == 0, axis=1, kind="stable")[:, : np.count_nonzero(weights, axis=1).max()]
    weights, episodes = np.take_along_axis(weights, candidates, axis=1), np.arange(len(weights))

    random = np.random.default_rng(0)
    spread, rates, drawn = 1.0, np.ones(len(expected)), []  # Rates are in units of their mean.
    for _ in range(SWEEPS):
        odds = np.cumsum(weights * rates[candidates], axis=1)
        chosen = np.sum(odds < random.random((len(odds), 1)) * odds[:, -1:], axis=1)
        counts = np.bincount(candidates[episodes, chosen], minlength=len(expected)).astype(float)
        proposed = spread * np.exp(STEP * random.standard_normal())
        gain = _log_posterior(proposed, counts, expected) - _log_posterior(spread, counts, expected)
        if LEAST <= proposed <= MOST and gain > -random.exponential():
            spread = proposed
        rates = np.maximum(random.gamma(spread**-2 + counts) / (spread**-2 + expected), 1e-100)
        drawn.append(spread**2)
    return np.sort(drawn[BURN_IN:]).reshape(VALUES, -1).mean(axis=1)


def _log_posterior(spread: float, counts: Floats, expected: Floats) -> float:
    """The density of log s, up to a constant."""
    shape = spread**-2
    of_stations = gammaln(shape + counts) - gammaln(shape) + shape * np.log(shape)
    return float(np.sum(of_stations - (shape + counts) * np.log(shape + expected)) + np.log(spread) - spread)
