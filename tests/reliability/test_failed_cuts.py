"""The chance that a minimal cut set has failed, against every state of random structure functions."""

import random

import brute_force as brute
import numpy as np
import pytest

from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, reduce_layers
from turnout.effort import Allowance
from turnout.reliability.failed_cuts import Pruning, in_failed_cut


def random_case(seed):
    """A diagram of some random routes, its probabilities, and each level's chance by the definition."""
    draw, names = random.Random(seed), list("abcdefgh")
    works = brute.any_route(draw.sample(names, draw.randint(1, 4)) for _ in range(draw.randint(2, 7)))
    layers = [(name, *(FIRST_NODE + np.arange(2 << at).reshape(2, -1))) for at, name in enumerate(names[:-1])]
    states = [frozenset(name for at, name in enumerate(names) if not bits >> at & 1) for bits in range(256)]
    layers.append((names[-1], *np.array([WORKS if works(down) else FAILS for down in states]).reshape(2, -1)))
    diagram = reduce_layers(layers)
    q = {name: draw.choice([0, 0.01, 0.1, 0.3, 0.6, 1]) for name in diagram.variables}
    cuts = brute.minimal_cuts(works, list(q))
    exact = [brute.probability(lambda down, n=name: any(n in cut and cut <= down for cut in cuts), q) for name in q]
    return diagram, np.array(list(q.values()), float), np.array(exact)


@pytest.mark.parametrize("seed", range(25))
def test_the_chance_is_exact_with_all_outcomes_and_bracketed_with_few(seed):
    diagram, q, exact = random_case(seed)
    chances, errors = in_failed_cut(diagram, q, Pruning(1000), Allowance(10**9))
    assert chances == pytest.approx(exact, abs=1e-14)
    assert not errors.any()
    for most in (1, 2, 3):
        chances, errors = in_failed_cut(diagram, q, Pruning(most), Allowance(10**9))
        assert (chances - 1e-14 <= exact).all()
        assert (exact <= chances + errors + 1e-14).all()
