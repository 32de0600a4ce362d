"""Each component's share of the loss, such that the shares add up.

Criticalities do not: a loss that needs two faults at once counts in full for both. The Aumann–Shapley value splits it
evenly among them. It lets all probabilities grow from 0 together, and credits each component with its slope on the way:

    L(q) − L(0) = Σ_i ∫₀¹ q_i × ∂L/∂q_i (t q) dt.

Aumann and Shapley (1974), Values of Non-Atomic Games.
"""

import numpy as np

from turnout.arrays import Floats
from turnout.reliability.evaluator import Evaluator, Gradient

POINTS = 3  # Of Gauss's rule, which is then exact for losses that need up to six faults.


def loss_shares(evaluator: Evaluator, q: Floats) -> Floats:
    """Of the loss that failures cause. All are 0 if they cause none."""
    places, weights = np.polynomial.legendre.leggauss(POINTS)
    slopes = [Gradient(evaluator, evaluator.weights, q * (place + 1) / 2).slopes for place in places]
    losses = np.abs((q * np.tensordot(weights, slopes, 1)).sum(axis=1))
    return losses / (losses.sum() or 1)
