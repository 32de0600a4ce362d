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
from itertools import compress

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.diagrams.circuit import Circuit, Output
from turnout.diagrams.diagram import CHUNK, PRIME, Diagram
from turnout.portfolio.problem import Problem
from turnout.reliability.evaluator import Factor

EVEN_Q = 0.1  # High enough to tell components apart, and low enough for a long run to work.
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
    for factor, outputs in _together(problem, numbers):
        diagram, q = factor.diagram, np.full(len(factor.components), EVEN_Q)
        if isinstance(diagram, Output):
            weights = np.zeros(len(diagram.circuit.targets))
            weights[outputs] = 1 + rng.random(len(outputs))
            importance[factor.components] += diagram.circuit.slopes(q, weights)
        else:
            importance[factor.components] += (1 + rng.random()) * diagram.conditionals(q).birnbaum
    return importance


def _together(problem: Problem, numbers: Collection[int]) -> list[tuple[Factor, list[int]]]:
    """One factor for each diagram and circuit among these, smallest first, with a circuit's outputs among them."""
    found: dict[Diagram | Circuit, tuple[Factor, list[int]]] = {}
    for factor in (problem.evaluator.factors[number] for number in sorted(numbers)):
        if isinstance(factor.diagram, Output):
            found.setdefault(factor.diagram.circuit, (factor, []))[1].append(factor.diagram.number)
        else:
            found[factor.diagram] = factor, []
    return sorted(found.values(), key=lambda pair: pair[0].diagram.size)


def _differing(problem: Problem, partner: Mapping[int, int], factors_of: FactorsOf) -> set[int]:
    """The components that some factor tells from their partner."""
    differing: set[int] = set()
    for factor, outputs in _together(problem, {factor for component in partner for factor in factors_of[component]}):
        level = {component: at for at, component in enumerate(factor.components.tolist())}
        waiting = [component for component in level if component in partner and component not in differing]
        step = max(CHUNK // factor.diagram.size, FEWEST_AT_ONCE)
        for tested in (waiting[at : at + step] for at in range(0, len(waiting), step)):
            # Column 0 holds the two points as they are drawn, and each other column the same with one pair swapped.
            drawn = np.random.default_rng(0).integers(PRIME, size=(len(level), 1, 2))
            points = np.tile(drawn, (1, len(tested) + 1, 1))
            for column, component in enumerate(tested, 1):
                pair = [level[component], level[partner[component]]]
                points[pair, column] = points[pair[::-1], column]
            prints = _fingerprints(factor, outputs, points.reshape(len(level), -1)).reshape(-1, len(tested) + 1, 2)
            differing.update(compress(tested, (prints[:, 1:] != prints[:, :1]).any(axis=(0, 2))))
    return differing


def _fingerprints(factor: Factor, outputs: list[int], points: Ints) -> Ints:
    diagram = factor.diagram
    return diagram.circuit.fingerprints(points)[outputs] if isinstance(diagram, Output) else diagram.fingerprint(points)
