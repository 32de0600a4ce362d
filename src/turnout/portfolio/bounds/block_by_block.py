"""Decomposition: bounds and searches each block alone, and adds the results. It serves many separate meshes.

Blocks multiply the terms, so what one gains is greatest when the others are at their best. Taken in any order,

    V(x) − V(0) ≤ Σ_b G_b(x_b),

where G_b is the gain of block b's actions with the strongest actions taken in all earlier blocks. `branch_and_bound`
bounds each G_b at every cost, and a hard block leaves the others' bounds tight. The greatest sum for every budget is
the max-plus convolution of the staircases. That of the portfolios found on the way gives some for the whole network.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.effort import Allowance
from turnout.portfolio.bounds.all_budgets import bound_all_budgets
from turnout.portfolio.bounds.branch_and_bound import branch_and_bound
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.exact.blocks import Classes
from turnout.portfolio.heuristic.pool import Pool
from turnout.portfolio.heuristic.swaps import LEAST_PROMISE, RESOLUTION, fill_holes
from turnout.portfolio.problem import Problem
from turnout.portfolio.staircase import Staircase, undominated_steps
from turnout.reliability.evaluator import Evaluator, Term

MOST_PARTS = 150  # The blocks after so many, which are the smallest, make one part.
MOST_STEPS = 10_000  # The sum's staircase is rounded up to so many steps.


def bound_by_blocks(pool: Pool, blocks: list[Classes], work: Allowance) -> Staircase | None:
    """Also adds to the pool. None if the problem does not decompose."""
    problem, parts = pool.problem, _parts(pool.problem, blocks)
    if len(parts) < 2:
        return None
    q, pools = problem.q.copy(), []
    for part in parts:
        members = [component for alike in part for component in alike]
        pools.append(Pool.idle(_alone(problem, q, members), [part]))
        q[members] = problem.best_q[members]

    budget, total = int(problem.budget[0]), Staircase(np.zeros(1, np.int64), np.zeros(1))
    stakes = np.array([alone.problem.high @ alone.problem.best - alone.value[0] for alone in pools]).clip(0)
    claims = np.sqrt(stakes) * [len(alone.rows) for alone in pools] + 1e-300
    order = np.argsort([len(alone.rows) for alone in pools], kind="stable")  # The small leave what they do not need.
    for done, number in enumerate(order.tolist()):
        alone, share = pools[number], work.left * (claims[number] / claims[order[done:]].sum())
        bound = Staircase(np.zeros(1, np.int64), alone.value[:1] + stakes[number])
        if number == 0 and _in_series(alone.problem, alone.members.tolist()):
            fill_holes(alone)
            bound = bound_all_budgets(alone)
        bound = branch_and_bound(alone, bound, work.part(share))
        gains = Staircase.of(bound.cost, (bound.value - alone.value[0]).clip(0))
        total = total.plus(gains.rounded_up(problem.limits.block_steps), budget).rounded_up(MOST_STEPS)
    _add_combinations(pool, pools)
    return Staircase(total.cost, total.value + problem.high @ problem.worst)


def _in_series(problem: Problem, members: list[int]) -> bool:
    """Whether no factor can do without any of these components."""
    evaluator = problem.evaluator
    factors = (evaluator.factors[one] for one in {one for member in members for one in evaluator.factors_of[member]})
    return all(factor.in_series(np.flatnonzero(np.isin(factor.components, members))) for factor in factors)


def _parts(problem: Problem, blocks: list[Classes]) -> list[Classes]:
    """First all components in series as one part, then the other blocks. Those that share a set-up stay together."""
    in_series = [len(block) == 1 and _in_series(problem, block[0]) for block in blocks]
    label = np.where(in_series, -1, np.minimum(np.arange(len(blocks)), MOST_PARTS))
    users = defaultdict(list)
    for number, block in enumerate(blocks):
        for members in block:
            users[problem.setup_of(members[0])].append(number)
    users.pop(NO_SETUP, None)
    for numbers in users.values():
        label[np.isin(label, label[numbers])] = label[numbers].min()
    return [
        [members for one in np.flatnonzero(label == group) for members in blocks[one]] for group in np.unique(label)
    ]


def _alone(problem: Problem, q: Floats, members: list[int]) -> Problem:
    """The problem of some components while all others fail as in `q`. Factors without them go into the weights."""
    evaluator = problem.evaluator
    reached = {factor for member in members for factor in evaluator.factors_of[member] if factor in problem.users}
    terms = sorted({term for factor in reached for term in problem.users[factor]})
    others = [tuple(one for one in evaluator.terms[term].factors if one not in reached) for term in terms]
    rest = Evaluator(evaluator.factors, [Term(0, 1.0, factors) for factors in others], np.ones(1))
    weights: dict[tuple[tuple[int, ...], int], float] = defaultdict(float)
    for term, weight in zip(terms, problem.high[terms] * rest.products(q[..., None])[:, 0], strict=True):
        factors = tuple(one for one in evaluator.terms[term].factors if one in reached)
        weights[factors, evaluator.terms[term].condition] += weight
    merged = [Term(0, weight, factors, condition) for (factors, condition), weight in weights.items()]
    evaluator, best_q = Evaluator(evaluator.factors, merged, np.ones(1)), q.copy()
    best_q[members] = problem.best_q[members]
    return replace(
        problem.restricted_to(members),
        q=q.copy(),
        best_q=best_q,
        evaluator=evaluator,
        low=evaluator.weights,
        high=evaluator.weights,
    )


def _add_combinations(pool: Pool, parts: list[Pool]) -> None:
    """Takes one portfolio from each part, for every cost at which that promises to beat what is known."""
    problem, cost, gain = pool.problem, np.zeros(1, np.int64), np.zeros(1)
    stages: list[tuple[Ints, Ints]] = []
    for part in parts:
        steps = part.steps
        step, before = np.nonzero(part.cost[steps, :1] + cost <= problem.budget[0])
        cost, gain = cost[before] + part.cost[steps[step], 0], gain[before] + part.value[steps[step]] - part.value[0]
        kept = undominated_steps(cost, gain)
        kept = kept[_cheapest_of_each_step(gain[kept], LEAST_PROMISE)]
        cost, gain = cost[kept], gain[kept]
        stages.append((before[kept], steps[step[kept]]))
    chosen = np.flatnonzero(gain > (pool.staircase.at(cost) - problem.high @ problem.worst) * (1 + LEAST_PROMISE))
    chosen = chosen[_cheapest_of_each_step(gain[chosen], RESOLUTION / 2)]
    choices, row_of = np.zeros((len(chosen), len(pool.rows)), np.int16), np.zeros(len(problem.q), np.int64)
    row_of[pool.members] = pool.rows
    for part, (before, portfolio) in zip(parts[::-1], stages[::-1], strict=True):
        choices[:, row_of[part.members]], chosen = part.choices[portfolio[chosen]], before[chosen]
    pool.add(choices)


def _cheapest_of_each_step(rising: Floats, share: float) -> Ints:
    return firsts(np.floor(np.log(rising.clip(1e-300)) / share).astype(np.int64))
