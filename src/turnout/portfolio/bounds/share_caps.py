"""Caps on k, the share of a reliability that a component's failure takes, which hold under every portfolio.

Let A be the event that all other members of some minimal cut that holds the component have failed. The component is
critical only then, so

    k = P(critical | the diagram works with the component up) ≤ P(A | the same) ≤ P(A).

The last step is Harris's inequality: failures make A likelier and the condition less likely. Reinforcement only makes
A rarer, so P(A) with no action caps k whatever is done. The likelihood ratios of `relaxation` grow with the number of
components in a diagram, and this cap does not. That matters on a long double track, where a whole run is one diagram.

Harris (1960), A lower bound for the critical probability in a certain percolation process, Mathematical Proceedings of
the Cambridge Philosophical Society 56(1).
"""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from turnout.arrays import Floats
from turnout.diagrams.sweep.connection import as_diagram
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.problem import Problem
from turnout.reliability.failed_cuts import Pruning, in_failed_cut

ShareCaps = Mapping[int, Floats]
"""For some factors, a cap at each level."""

WORK = 0.5  # The share of the work limit that all diagrams together may take.
WORK_FOR_ONE = 0.25  # The share of that which one diagram may take.
LEAST_FALL = 0.01  # A diagram needs no caps if actions lower its avoidable components' q by less than this in all.


def share_caps(problem: Problem) -> ShareCaps:
    """Of the factors with most at stake, as far as the work lasts. Diagrams of one shape are worked out once."""
    steps = int(WORK * problem.settings.work_limit)
    work, caps, of_shape = Allowance(steps), {}, dict[tuple[bytes, ...], Floats]()
    stakes = problem.high * (problem.best - problem.worst)
    for number in sorted(problem.users, key=lambda one: -stakes[problem.users[one]].sum()):
        factor = problem.evaluator.factors[number]
        if factor.diagram.shares_host:
            continue
        diagram, q = as_diagram(factor.diagram), factor.probabilities(problem.q)
        if (q - factor.probabilities(problem.best_q))[~diagram.unavoidable].sum() < LEAST_FALL:
            continue
        shape = tuple(part.tobytes() for part in (diagram.starts, diagram.down, diagram.up, q))
        with suppress(OverLimit):
            if shape not in of_shape:
                chance, error = in_failed_cut(
                    diagram, q, Pruning(problem.limits.cut_outcomes), work.part(int(WORK_FOR_ONE * steps))
                )
                of_shape[shape] = np.divide(chance + error, q, out=np.ones(len(q)), where=q > 0)
            caps[number] = of_shape[shape]
    return caps
