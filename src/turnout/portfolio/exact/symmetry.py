"""Finds interchangeable components, by polynomial identity testing.

Two components are interchangeable if they have the same failure probability and actions, and swapping them changes no
factor. A search then has to try only how many of a class take each action, not which.

A factor is a polynomial in the failure probabilities. It is compared with the swapped one at two random points, in
exact arithmetic modulo a prime p near 2³¹. By the Schwartz-Zippel lemma, different polynomials of degree n agree at
both with a probability of at most (n / p)².

Schwartz (1980), Fast probabilistic algorithms for verification of polynomial identities, Journal of the ACM 27(4).
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from turnout.arrays import Floats
from turnout.diagrams.diagram import CHUNK, PRIME
from turnout.portfolio.problem import Problem
from turnout.reliability.evaluator import Batch, batches

EVEN_Q = 0.1  # The q at which importances are compared: high enough to differ, and low enough for a long run to work.
FEWEST_AT_ONCE = 8  # Swaps that one pass tests, however large the diagram.

FactorsOf = Mapping[int, Sequence[int]]
KindOf = Mapping[int, Hashable]
"""Labels for components that a caller wants told apart, however alike they are."""


def offer(problem: Problem, component: int) -> tuple:
    """Equal for components with the same failure probabilities, and actions of the same effects, costs and set-up."""
    actions = problem.open_actions[component]
    parts = problem.q[component], problem.catalogue.after[actions], problem.catalogue.cost[actions]
    return problem.setup_of(component), *(part.tobytes() for part in parts)


def symmetry_classes(problem: Problem, factors_of: FactorsOf, kind_of: KindOf) -> list[list[int]]:
    """Divides the components of `factors_of` into classes of interchangeable ones, each of one kind."""
    classes, groups = [], _candidates(problem, factors_of, kind_of)
    while groups:
        differing = _differing(problem, {other: group[0] for group in groups for other in group[1:]}, factors_of)
        classes += [[component for component in group if component not in differing] for group in groups]
        groups = [rest for group in groups if (rest := [component for component in group if component in differing])]
    return classes


def _candidates(problem: Problem, factors_of: FactorsOf, kind_of: KindOf) -> list[list[int]]:
    """Groups that pass the cheap tests: the same offer, and the same importance in the same factors."""
    alike = defaultdict(list)
    for component, factors in factors_of.items():
        alike[tuple(factors), offer(problem, component), kind_of.get(component)].append(component)
    importance = _importance(problem, {one for key, members in alike.items() if len(members) > 1 for one in key[0]})
    groups: list[list[int]] = []
    for members in alike.values():
        by_importance = defaultdict(list)
        for component in members:
            by_importance[f"{importance[component]:.9g}"].append(component)
        groups += by_importance.values()
    return groups


def _importance(problem: Problem, numbers: Collection[int]) -> Floats:
    """Each component's Birnbaum importance when all are equally likely to fail, in an uneven mix of these factors."""
    importance, rng = np.zeros(len(problem.q)), np.random.default_rng(0)
    for batch in _batches(problem, numbers):
        weights = np.zeros(batch.host.output_count)
        weights[batch.outputs] = 1 + rng.random(len(batch.outputs))
        importance[batch.factor.components] += batch.host.slopes(np.full(len(batch.factor.components), EVEN_Q), weights)
    return importance


def _batches(problem: Problem, numbers: Collection[int]) -> list[Batch]:
    """These factors by host, smallest first. Symmetry does not depend on the condition."""
    factors = {number: replace(problem.evaluator.factors[number], condition=0) for number in sorted(numbers)}
    return sorted(batches(factors), key=lambda batch: batch.host.size)


def _differing(problem: Problem, partner: Mapping[int, int], factors_of: FactorsOf) -> set[int]:
    """The components that some factor tells from their partner."""
    differing: set[int] = set()
    for batch in _batches(problem, {factor for component in partner for factor in factors_of[component]}):
        level = {component: at for at, component in enumerate(batch.factor.components.tolist())}
        waiting = [component for component in level if component in partner and component not in differing]
        step = max(CHUNK // batch.host.size, FEWEST_AT_ONCE)
        for tested in (waiting[at : at + step] for at in range(0, len(waiting), step)):
            # Column 0 holds the two points as they are drawn, and each other column the same with one pair swapped.
            drawn = np.random.default_rng(0).integers(PRIME, size=(len(level), 1, 2))
            points = np.tile(drawn, (1, len(tested) + 1, 1))
            for column, component in enumerate(tested, 1):
                pair = [level[component], level[partner[component]]]
                points[pair, column] = points[pair[::-1], column]
            prints = batch.host.fingerprints(points.reshape(len(level), -1))[batch.outputs]
            prints = prints.reshape(-1, len(tested) + 1, 2)
            differing.update(compress(tested, (prints[:, 1:] != prints[:, :1]).any(axis=(0, 2))))
    return differing
