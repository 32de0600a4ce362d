"""Combines independent parts by dynamic programming over Pareto sets, after Nemhauser and Ullmann.

With the option x_k in part k, the cost is Σ_k c_k(x_k) and the value is

    Σ_t w_t scale_t Π_k f_kt(x_k),

where f_kt is the factor by which part k multiplies term t. The parts are taken one at a time. A state is the cost so
far, the set-ups paid (`setups`) and the terms' products so far (`suffixes` keeps that vector short). Each stage extends
every state by every affordable option, drops the states that lose whatever the later parts choose (`dominance`), and
merges equal states (`ties` remembers the ways to each). The work is the number of states times options, and is
exponential at worst.

The value is a sum of products, not a sum, so a state has a vector where the knapsack's algorithm has one profit.

Nemhauser and Ullmann (1969), Discrete dynamic programming and capital allocation, Management Science 15, 494–505.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints, firsts
from turnout.effort import Allowance, OverLimit
from turnout.portfolio.exact.blocks import Classes, search_block
from turnout.portfolio.exact.dominance import undominated
from turnout.portfolio.exact.setups import Payments, SharedSetups
from turnout.portfolio.exact.suffixes import NO_STAGE, Columns, Suffixes, Transition
from turnout.portfolio.options import Options, Part
from turnout.portfolio.pareto import by_cost, efficient, thinned
from turnout.portfolio.problem import Problem
from turnout.portfolio.ties import TieGraph

SAME = 2e-14  # States that differ by less than this share differ by rounding alone.
MOST_CELLS = 2**23  # The search stops before the states of one stage hold more numbers than this.
TIES_IN_BEAM = 16  # States that the beam keeps at one cost.


@dataclass(frozen=True, eq=False)
class Combinations:
    """The states after the last part, a row for each."""

    cost: Ints
    columns: Floats
    """As the search was asked: the value alone, or the reliability of each service or term."""
    tie_graph: TieGraph

    def options(self, states: Ints, points: Ints | None = None) -> Options:
        """An option for each of these states, or for each of the points that they belong to."""
        points = np.arange(len(states)) if points is None else points
        return self.tie_graph.options(states, points, self.cost[states[firsts(points)]])


def search(
    problem: Problem, blocks: Sequence[Classes], work: Allowance, columns: Columns = Columns.VALUE
) -> Combinations:
    """Every portfolio that may be efficient, or `OverLimit`."""
    return combine(problem, [search_block(problem, block, work) for block in blocks], problem.best, work, columns)


def combine(
    problem: Problem, parts: Sequence[Part], scale: Floats, work: Allowance | None, columns: Columns = Columns.VALUE
) -> Combinations:
    """Every combination that may be efficient, or `OverLimit`. A term's product is `scale` times its factors.

    Without `work` this is a quick beam search: it keeps what looks best at each cost, and proves nothing.
    """
    parts = _neighbours_together(parts) if work is None else _strongest_first(problem, parts)
    parts = _setups_together(parts)
    suffixes, setups = Suffixes(problem, parts, scale, columns), SharedSetups(problem.catalogue, parts)
    tie_graph = TieGraph(problem.settings.listed_ties, len(problem.budget))
    cost, paid = np.zeros((1, len(problem.budget)), np.int64), np.zeros((1, 0), bool)
    values = suffixes.enter(NO_STAGE, np.zeros((1, 0)))
    for number, part in enumerate(parts):
        values = suffixes.enter(number, values)
        transition, payments = suffixes.advance(number, part), setups.advance(number, paid)
        stage = _Stage(problem, cost, values[:, transition.order], part.options.cost, transition, payments)
        parent, option = stage.beam() if work is None else stage.undominated(work)
        cost, values = stage.extended(parent, option)
        paid = payments.paid(parent, option)

        order, state = _equal_together(np.hstack([cost, paid]), values)
        tie_graph.extend(part.options, parent[order], option[order], payments.prepaid(parent[order]), state)
        distinct = order[firsts(state)]
        cost, paid, values = cost[distinct], paid[distinct], values[distinct]
    return Combinations(cost, values[:, np.argsort(suffixes.live)], tie_graph)


@dataclass(frozen=True, eq=False)
class _Stage:
    """The states so far and the next part. An extension is a pair of one such state, its parent, and an option."""

    problem: Problem
    cost: Ints
    values: Floats
    option_cost: Ints
    transition: Transition
    payments: Payments

    def cost_of(self, parent: Ints, option: Ints) -> Ints:
        """Of each extension."""
        cost = self.cost[parent] + self.option_cost[option]
        return cost - self.payments.refunds(parent, option) if len(self.payments.cost) else cost

    def extended(self, parent: Ints, option: Ints) -> tuple[Ints, Floats]:
        """The cost and the vector of each extension."""
        values = self.values[parent] * self.transition.factors[option]
        if len(self.transition.starts) < values.shape[1]:
            values = np.add.reduceat(values, self.transition.starts, axis=1)
        return self.cost_of(parent, option), values

    def undominated(self, work: Allowance) -> tuple[Ints, Ints]:
        """The extensions that may yet be efficient."""
        work.spend(self.values.size * len(self.option_cost))
        low, high = self.transition.low, self.transition.high
        parent = option = np.zeros(0, np.int64)
        for _, new_parent, new_option in self._affordable(cells_for_option=self.values.size):
            parent, option = np.append(parent, new_parent), np.append(option, new_option)
            cost, values = self.extended(parent, option)
            paid = self.payments.paid(parent, option)
            kept = undominated(cost, values, values, low, high, paid, self.problem.tolerance, self.problem.limits, work)
            parent, option = parent[kept], option[kept]
            if len(kept) * (self.values.shape[1] + 4) > MOST_CELLS:  # A state also has a cost, and its bookkeeping.
                raise OverLimit
        return parent, option

    def beam(self) -> tuple[Ints, Ints]:
        """The extensions that are efficient if each suffix comes out halfway between its bounds."""
        transition = self.transition
        run_lengths = np.diff(transition.starts, append=self.values.shape[1])
        weights = np.repeat((transition.low + transition.high) / 2, run_lengths)
        parent = option = np.zeros(0, np.int64)
        score = np.zeros(0)
        for chunk, new_parent, new_option in self._affordable(cells_for_option=len(self.cost)):
            scores = self.values @ (transition.factors[chunk] * weights).T
            score = np.append(score, scores[new_parent, new_option - chunk.start])
            parent, option = np.append(parent, new_parent), np.append(option, new_option)
            kept = _within_beam(self.problem, self.cost_of(parent, option), score)
            parent, option, score = parent[kept], option[kept], score[kept]
        return parent, option

    def _affordable(self, cells_for_option: int) -> Iterator[tuple[slice, Ints, Ints]]:
        """Chunks of the options, each with the parents and options of its extensions that fit the budget."""
        size = max(1, self.problem.limits.cells_at_once // cells_for_option)
        budget, without_setups = self.problem.budget, self.option_cost - self.payments.by_option @ self.payments.cost
        for first in range(0, len(self.option_cost), size):
            chunk = slice(first, first + size)
            option, parent = np.nonzero((without_setups[chunk, None] + self.cost <= budget).all(axis=2))
            if len(self.payments.cost):
                fits = (self.cost_of(parent, first + option) <= budget).all(axis=1)
                option, parent = option[fits], parent[fits]
            yield chunk, parent, first + option


def _within_beam(problem: Problem, cost: Ints, score: Floats) -> Ints:
    """The Pareto set, thinned to the study's most points and to a few ties at each."""
    kept, point = efficient(cost, score)
    starts = firsts(point)
    leaders = kept[starts]
    points, _ = thinned(cost[leaders], score[leaders], problem.settings.max_points, problem.budget[None])
    rank_among_ties = np.arange(len(kept)) - starts[point]
    return kept[np.isin(point, points) & (rank_among_ties < TIES_IN_BEAM)]


def _equal_together(cost: Ints, values: Floats) -> tuple[Ints, Ints]:
    """An order in which equal extensions are neighbours, and the number of the state that each becomes."""
    # Unequal weights keep apart the vectors that only have their numbers in another order.
    sort_key = values @ np.sqrt(np.arange(2, values.shape[1] + 2))
    order, is_new = by_cost(cost, sort_key)
    ordered = values[order]
    is_new[1:] |= (np.abs(ordered[1:] - ordered[:-1]) > SAME * ordered[1:]).any(axis=1)
    return order, np.cumsum(is_new) - 1


def _strongest_first(problem: Problem, parts: Sequence[Part]) -> list[Part]:
    """The less the remaining parts can change, the narrower the box of weights, and the more states are dominated."""
    worth = problem.high * problem.best

    def value_at_stake(part: Part) -> float:
        return np.ptp(part.factors, axis=0) @ [worth[list(terms)].sum() for terms in part.terms]

    return sorted(parts, key=value_at_stake, reverse=True)


def _neighbours_together(parts: Sequence[Part]) -> list[Part]:
    """So that few suffixes are live at once, however large the network is."""
    return _breadth_first(parts, [[term for column in part.terms for term in column] for part in parts])


def _setups_together(parts: Sequence[Part]) -> list[Part]:
    """Each set-up that a state has to remember can double the number of states."""
    return _breadth_first(parts, [part.options.setups.tolist() for part in parts])


def _breadth_first(parts: Sequence[Part], keys_of: Sequence[Sequence[int]]) -> list[Part]:
    """The parts in their order, but each followed by those that share one of its keys."""
    parts_of = defaultdict(list)
    for number, keys in enumerate(keys_of):
        for key in keys:
            parts_of[key].append(number)
    reached: dict[int, Part] = {}
    for start in range(len(parts)):
        queue = [start]
        for number in queue:
            if number not in reached:
                reached[number] = parts[number]
                for key in keys_of[number]:
                    queue += parts_of.pop(key, [])
    return list(reached.values())
