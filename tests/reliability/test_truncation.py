"""Truncated diagrams, against the binomial distribution."""

import numpy as np
import pytest
from scipy.stats import binom

from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, reduce_layers
from turnout.reliability.evaluator import Evaluator, Factor, Term
from turnout.reliability.truncation import truncated

COUNT, FATAL = 60, 12


def rare_or_single():
    """Fails if the first component does, or FATAL of the COUNT others. A node counts the failures so far."""
    layers = [("first", np.array([FAILS]), np.array([FIRST_NODE]))]
    for level in range(COUNT):
        failed = np.arange(min(level + 1, FATAL))
        onward = np.full(len(failed) + 1, WORKS) if level == COUNT - 1 else FIRST_NODE + np.arange(len(failed) + 1)
        layers.append((str(level), np.where(failed + 1 == FATAL, FAILS, onward[1:]), onward[:-1]))
    return Evaluator([Factor(reduce_layers(layers), np.arange(COUNT + 1))], [Term(0, 1.0, (0,))], np.ones(1))


@pytest.mark.parametrize("chance", [0, 0.001, 0.03, 0.1, 1])
@pytest.mark.parametrize("share", [1e-4, 0.1])
def test_truncation_drops_nodes_and_loses_at_most_its_share_of_the_risk(chance, share):
    whole, q = rare_or_single(), np.full((COUNT + 1, 1), float(chance))
    short = truncated(whole, q, share)
    risk = chance + (1 - chance) * binom.sf(FATAL - 1, COUNT, chance)
    assert risk * (1 - share) - 1e-15 <= 1 - short.values(q[..., None])[0] <= risk + 1e-15
    if 0 < chance < 0.1:
        assert short.factors[0].diagram.size < whole.factors[0].diagram.size
