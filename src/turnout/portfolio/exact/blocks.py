"""Modular decomposition into blocks, and each block's Pareto set by dynamic programming with dominance.

A factor is often a product of modules that share no component (Birnbaum and Esary 1965). A block is a smallest set of
components with open actions that splits no module. So with x_b the part of a portfolio in block b, every term is

    P_t(x) = P_t(best) Π_b m_tb(x_b),

where the multiplier m_tb ≤ 1 is the term's share of what it would be with the block's strongest actions. Each block
can thus be searched alone, and `combine` multiplies the results.

Within a block, partial portfolios are extended by one class of interchangeable components at a time, as in Nemhauser
and Ullmann's algorithm for the knapsack. The multipliers of any completion lie between those with no further action
and those with the strongest. A partial portfolio is dropped if one that costs no more is certain to be worth more.

Birnbaum and Esary (1965), Modules of coherent binary systems, Journal of SIAM 13(2).
Nemhauser and Ullmann (1969), Discrete dynamic programming and capital allocation, Management Science 15(9).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.exact.dominance import undominated
from turnout.portfolio.exact.symmetry import KindOf, offer, symmetry_classes
from turnout.portfolio.options import Part
from turnout.portfolio.orbits import Choices, options_of
from turnout.portfolio.problem import ChoiceTable, Problem

MOST_CELLS = 2**24  # A block's search stops before one of its arrays holds more numbers than this.
PRUNED_STEPS = 0.25  # A search stops early if the work would not last for pruning in this share of its remaining steps.
MOST_PATTERNS = 2000  # A class is split if it has more ways than this to share out its alternative actions.

Classes = list[list[int]]
"""Classes of components, such as a block's. The members of one have the same actions, and terms treat them alike."""


def find_blocks(problem: Problem, kind_of: KindOf | None = None) -> list[Classes]:
    """Largest first. Components on which no traffic depends are in none."""
    kind_of, (factors_of, block_of) = kind_of or {}, _modules(problem)
    blocks: dict[int, Classes] = defaultdict(list)
    for members in symmetry_classes(problem, {one: factors_of[one] for one in sorted(block_of)}, kind_of):
        blocks[block_of[members[0]]] += _in_small_classes(problem, members)
    # The others are in series with all else, so they are interchangeable if the same terms need them.
    in_series = defaultdict(list)
    for component in sorted(factors_of.keys() - block_of.keys()):
        terms = frozenset(term for factor in factors_of[component] for term in problem.users[factor])
        in_series[terms, offer(problem, component), kind_of.get(component)].append(component)
    singles = [[small] for members in in_series.values() for small in _in_small_classes(problem, members)]
    return sorted([*blocks.values(), *singles], key=lambda block: -len(block))


def _modules(problem: Problem) -> tuple[dict[int, list[int]], dict[int, int]]:
    """For each component with open actions, its factors; and if some factor can do without it, its block's number."""
    is_open, block = np.zeros(len(problem.q), bool), np.full(len(problem.q), -1)
    is_open[list(problem.open_actions)] = True
    factors_of = defaultdict(list)
    for number in problem.users:
        factor = problem.evaluator.factors[number]
        for component in (improvable := factor.components[is_open[factor.components]]).tolist():
            factors_of[component].append(number)
        for levels in factor.diagram.factors() if len(improvable) else ():
            if factor.diagram.unavoidable[levels[0]]:
                continue
            module = factor.components[levels][is_open[factor.components[levels]]]
            block[module] = joined = np.where(block[module] < 0, module, block[module])
            if len(module) and joined.min() < joined.max():
                block[np.isin(block, joined)] = joined.min()
    return factors_of, {component: int(block[component]) for component in np.flatnonzero(block >= 0).tolist()}


def _in_small_classes(problem: Problem, members: list[int]) -> list[list[int]]:
    """Splits a class that has too many ways to share its actions out."""
    actions, size = len(problem.open_actions[members[0]]), len(members)
    while size > 1 and math.comb(size + actions, actions) > MOST_PATTERNS:
        size -= 1
    return [members[at : at + size] for at in range(0, len(members), size)]


class _Multipliers:
    """The multipliers of one block. Terms that it reaches through the same factors share one."""

    def __init__(self, problem: Problem, members: list[int], after: Floats) -> None:
        self.problem, self.members, self.after = problem, members, after
        row_of = {component: row for row, component in enumerate(members)}
        self.places: dict[int, tuple[Ints, Ints]] = {}  # In each factor, the members' levels and their rows.
        reached_through = defaultdict(list)
        for factor in _factors_of(problem, members):
            components = problem.evaluator.factors[factor].components.tolist()
            levels = [level for level, component in enumerate(components) if component in row_of]
            self.places[factor] = np.array(levels), np.array([row_of[components[level]] for level in levels])
            for term in problem.users[factor]:
                reached_through[term].append(factor)
        self.terms = defaultdict(list)
        for term, factors in reached_through.items():
            self.terms[tuple(factors)].append(term)
        reached = ((problem.evaluator.factors[number], levels) for number, (levels, _) in self.places.items())
        self.nodes = sum(factor.diagram.size for factor, levels in reached if not factor.in_series(levels))
        """The work of one portfolio's multipliers."""

    def of(self, choices: Choices, others: Floats, work: Allowance) -> Floats:
        """A row for each of `choices`, which cover the first members. The rest fail as they do in `others`."""
        work.spend(self.nodes * (len(choices) + 1))
        chosen = choices.shape[1]
        cases = np.empty((len(self.members), len(choices), others.shape[1]))
        cases[:chosen] = self.after[np.arange(chosen)[:, None], choices.T]
        cases[chosen:] = others[self.members[chosen:], None]
        shares = {}
        for number, (levels, rows) in self.places.items():
            factor = self.problem.evaluator.factors[number]
            shares[number] = factor.relative_reliability(self.problem.best_q, levels, cases[rows, :, factor.condition])
        columns = [math.prod(shares[factor] for factor in factors) for factors in self.terms]
        return np.column_stack(columns) if columns else np.zeros((len(choices), 0))


def _factors_of(problem: Problem, components: list[int]) -> list[int]:
    """The factors that matter and depend on any of these components."""
    factors_of = problem.evaluator.factors_of
    return sorted({factor for one in components for factor in factors_of.get(one, ()) if factor in problem.users})


@dataclass(frozen=True, eq=False)
class Step:
    """Classes that are decided at once. Each way to decide them stands for all its permutations within classes."""

    classes: Classes
    patterns: Choices

    @classmethod
    def of_class(cls, problem: Problem, members: list[int]) -> "Step":
        """Every way to share the actions out in one class."""
        choices = range(len(problem.open_actions[members[0]]) + 1)
        return cls([members], np.array(list(combinations_with_replacement(choices, len(members))), np.int16))


def search_block(problem: Problem, block: Classes, work: Allowance) -> Part:
    """Goes through a block's portfolios class by class."""
    return search_steps(
        problem, [Step.of_class(problem, members) for members in _important_first(problem, block)], work
    )


def search_steps(problem: Problem, steps: Sequence[Step], work: Allowance) -> Part:
    """Goes through the portfolios that take a pattern of each step, and drops only those that are certain to lose."""
    classes = [members for step in steps for members in step.classes]
    members = [component for alike in classes for component in alike]
    table = ChoiceTable(problem, members)
    multipliers = _Multipliers(problem, members, table.after)
    terms = list(multipliers.terms.values())
    width = max([len(terms), *(len(problem.evaluator.factors[one].components) for one in multipliers.places)])
    setups = np.setdiff1d(table.setup, NO_SETUP)
    needs = table.setup[:, None] == setups

    choices, cost = np.zeros((1, 0), np.int16), np.zeros((1, len(problem.budget)), np.int64)
    paid = np.zeros((1, len(setups)), bool)
    for to_come, step in zip(reversed(range(len(steps))), steps, strict=True):
        patterns, last = step.patterns, not to_come
        rows = choices.shape[1] + np.arange(patterns.shape[1])
        if len(steps) > 1 and len(cost) * len(patterns) * width > MOST_CELLS:
            raise OverLimit
        work.spend(len(cost) * len(patterns) * (choices.shape[1] + len(rows)))
        extended = cost[:, None] + table.price[rows, patterns].sum(axis=1)
        needed = (patterns > 0) @ needs[rows]
        if len(setups):
            extended += (needed & ~paid[:, None]) @ table.setup_cost[setups]
        earlier, pattern = np.nonzero((extended <= problem.budget).all(axis=2))
        choices, cost = np.hstack([choices[earlier], patterns[pattern]]), extended[earlier, pattern]
        paid = paid[earlier] | needed[pattern]
        if last or len(cost) > problem.limits.unpruned_portfolios:
            if 2 * multipliers.nodes * len(cost) * PRUNED_STEPS * to_come > work.left:
                raise OverLimit  # Now, rather than after all the work has been spent in vain.
            sure = multipliers.of(choices, problem.q, work)
            if len(classes) == 1 and table.real.shape[1] == 2:  # One class with one action: each further one helps.
                break
            possible = sure if last else multipliers.of(choices, problem.best_q, work)
            # The least and the most that a unit of each multiplier is worth, whatever is done in other blocks.
            idle = multipliers.of(choices[:1, :0], problem.q, work)[0]
            low = np.array([problem.low[some] @ problem.worst[some] for some in terms]) / np.where(idle > 0, idle, 1)
            high = np.array([problem.high[some] @ problem.best[some] for some in terms])
            needed_later = _needed_by_others(problem, setups, members[: choices.shape[1]])
            kept = undominated(
                cost, sure, possible, low, high, paid[:, needed_later], problem.tolerance, problem.limits, work
            )
            choices, cost, paid, sure = choices[kept], cost[kept], paid[kept], sure[kept]
    return Part(options_of(problem, classes, choices), sure, terms)


def _needed_by_others(problem: Problem, setups: Ints, members: Sequence[int]) -> Mask:
    """Which of some set-ups an open action of a component other than these may need."""
    if not len(setups):
        return np.zeros(0, bool)
    others = [problem.open_actions[one][0] for one in problem.open_actions.keys() - members]
    return np.isin(setups, problem.catalogue.unpaid_setup_of[others])


def _important_first(problem: Problem, block: Classes) -> Classes:
    """Then what is still open matters little, and partial portfolios can be told apart."""
    portfolios = math.prod((len(problem.open_actions[alike[0]]) + 1) ** len(alike) for alike in block)
    if portfolios <= problem.limits.unpruned_portfolios or len(block) == 1:
        return block
    importance = np.zeros(problem.q.shape)
    for number in _factors_of(problem, [members[0] for members in block]):
        factor, weight = problem.evaluator.factors[number], problem.high[problem.users[number]].sum()
        importance[factor.components, factor.condition] += weight * factor.conditionals(problem.q).birnbaum
    return sorted(block, key=lambda alike: -importance[alike[0]] @ (problem.q[alike[0]] - problem.best_q[alike[0]]))
