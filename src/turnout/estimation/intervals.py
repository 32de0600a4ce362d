"""A 99 % confidence interval for the mean of values between 0 and 1, which holds for any distribution and sample size.

If the mean is m, a gambler who stakes the share s of their wealth against it in each round has

    Π_i (1 + s (m - y_i) / (1 - m))  by betting on less,    Π_i (1 + s (y_i - m) / m)  by betting on more.

Either is a fair game, and so is a mixture over several s. By Ville's inequality it ever reaches 1 / e with a
probability of at most e. The interval is all m at which neither has. It stays valid if sampling stops once it is
narrow enough. With no loss in n rounds, it ends near 6.5 / n.

Waudby-Smith and Ramdas (2024), Estimating means of bounded random variables by betting, JRSS B 86(1).
"""

import math

import numpy as np

from turnout.arrays import Floats, Ints

ERROR = 0.0045  # The chance that each end is wrong. With that of `residual_bound`, they add up to 1 %.
# A bound on a gain rests on no low end, and on `removable` in its place.
BOUND_ERROR = 0.001
STAKES = np.array([0.999, 0.7, *0.4 ** np.arange(1, 9)])
WEALTH = np.array([0.3, 0.14, *[0.07] * 8])  # The share of the mixture that plays each stake.
STEPS = 40


def interval_of_mean(values: Floats, counts: Ints, error: float = ERROR) -> tuple[float, float]:
    """From the distinct values and how often each was drawn."""
    return _lowest(values, counts, float(values @ counts / counts.sum()), error), upper_end(values, counts, error)


def upper_end(values: Floats, counts: Ints, error: float) -> float:
    """Of that interval."""
    return 1 - _lowest(1 - values, counts, 1 - float(values @ counts / counts.sum()), error)


def interval_of_share(count: int, rounds: int, error: float = ERROR) -> tuple[float, float]:
    """Of the probability of what happened in so many of the rounds."""
    return interval_of_mean(np.array([1.0, 0.0]), np.array([count, rounds - count]), error)


def _lowest(values: Floats, counts: Ints, mean: float, error: float) -> float:
    """The least m at which betting on more does not win. The winnings fall as m rises, so bisection finds it."""
    low, high, wins = 0.0, mean, -math.log(error)
    for _ in range(STEPS if mean > 0 else 0):
        middle = (low + high) / 2
        winnings = np.log1p(STAKES[:, None] * (values / middle - 1)) @ counts
        if np.logaddexp.reduce(winnings + np.log(WEALTH)) >= wins:
            low = middle
        else:
            high = middle
    return low
