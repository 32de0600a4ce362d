"""The greedy add and drop heuristic for knapsacks, for good portfolios where the exact search is out of reach.

The value is linear in each failure probability, so a change of one component's action from q_i to q_i' gains exactly
(q_i - q_i') × -∂V/∂q_i. The walk adds the change with the most gain for its cost until the budget is spent, and then
drops the one with the least until nothing is left. Several resources are added up at a few sets of prices. The
efficient ones among the portfolios on the way make a frontier, of which nothing is proven.

A set-up is seldom worth paying for one action. So a station's first action is judged by the best bundle that it
begins, and a station is given up if all its actions together gain least for their cost and its set-up.

Senju and Toyoda (1968), An approach to linear programming with 0-1 variables, Management Science 15(4).
"""

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints, Mask, firsts
from turnout.portfolio.catalogue import NO_SETUP
from turnout.portfolio.exact.blocks import Classes
from turnout.portfolio.options import Options
from turnout.portfolio.orbits import options_of
from turnout.portfolio.pareto import efficient, thinned
from turnout.portfolio.problem import FREE, ChoiceTable, Problem, resource_prices
from turnout.reliability.evaluator import Gradient


class _Walk:
    """A portfolio that changes one component at a time, and the record of its moves, costs and values."""

    def __init__(self, problem: Problem, members: list[int]) -> None:
        self.problem, self.members = problem, np.array(members, np.int64)
        self.table = ChoiceTable(problem, members)
        self.gradient = Gradient(problem.quick_evaluator, np.where(problem.best > 0, problem.high, 0), problem.q)
        self.choice, self.cost = np.zeros(len(members), np.int64), np.zeros_like(problem.budget)
        self.has_setups = bool((self.table.setup != NO_SETUP).any())
        self.moves: list[tuple[int, int]] = []
        self.costs, self.values = [self.cost], [self.gradient.value]

    def changes(self) -> tuple[Floats, Ints]:
        """The gain and the added cost of giving each component each of its choices."""
        cut = self.gradient.q[self.members, None] - self.table.after
        gain = np.einsum("ijc,ic->ij", cut, self.gradient.slopes[self.members])
        extra = self.table.price - self.table.price[np.arange(len(self.members)), self.choice][:, None]
        if self.has_setups:
            acts = self.choice > 0
            alone = np.flatnonzero(self._by_setup(acts) == acts)  # Their choices decide whether it is paid.
            times_paid = self.table.is_action[alone].astype(np.int64) - acts[alone, None]
            extra[alone] += times_paid[:, :, None] * self.table.setup_cost[self.table.setup[alone], None]
        return gain, extra

    def _by_setup(self, numbers: Floats | Mask) -> Floats:
        """For each component, the sum over those that share its set-up."""
        return np.bincount(self.table.setup - NO_SETUP, numbers)[self.table.setup - NO_SETUP].astype(float)

    def move(self, row: int, choice: int, extra: Ints) -> None:
        self.gradient.change(int(self.members[row]), self.table.after[row, choice])
        self.cost = self.cost + extra
        self.choice[row] = choice
        self.moves.append((row, choice))
        self.costs.append(self.cost)
        self.values.append(self.gradient.value)

    def add(self, budget: Ints, prices: Floats) -> None:
        """Makes the change that gains most for its cost, for as long as one fits the budget."""
        while True:
            gain, extra = self.changes()
            useful = (gain > self.problem.tolerance) & (self.cost + extra <= budget).all(axis=2)
            if not useful.any():
                return
            merit = np.where(useful, gain / np.maximum(extra @ prices, FREE), -1)
            if self.has_setups:
                np.maximum.at(merit, *self._bundles(np.where(useful, gain, 0), budget - self.cost, prices))
            self._take(merit, extra)

    def _bundles(self, gain: Floats, left: Ints, prices: Floats) -> tuple[tuple[Ints, Ints], Floats]:
        """For each affordable bundle at a station that has no action yet, its first change and its gain for its cost.

        A bundle takes the station's components in order of gain for their own cost, up to some number.
        """
        table = self.table
        rows = np.flatnonzero((table.setup != NO_SETUP) & (self._by_setup(self.choice > 0) == 0) & gain.any(axis=1))
        merit = gain[rows] / np.maximum(table.price[rows] @ prices, FREE)
        order = np.lexsort((-merit.max(axis=1), table.setup[rows]))
        rows, choice = rows[order], merit.argmax(axis=1)[order]
        starts = firsts(table.setup[rows])
        first = np.repeat(starts, np.diff(starts, append=len(rows)))

        def running_total(numbers: NDArray) -> NDArray:
            total = np.cumsum(numbers, axis=0)
            return total - (total - numbers)[first]

        cost = running_total(table.price[rows, choice]) + table.setup_cost[table.setup[rows]]
        fits = (cost <= left).all(axis=1)
        merit = running_total(gain[rows, choice]) / np.maximum(cost @ prices, FREE)
        return (rows[first[fits]], choice[first[fits]]), merit[fits]

    def drop(self, budget: Ints, prices: Floats) -> None:
        """Makes the change that loses least for what it saves, until the portfolio fits the budget."""
        while (self.cost > budget).any():
            gain, extra = self.changes()
            saved = -extra @ prices
            merit = np.where(saved > 0, gain / np.maximum(saved, FREE), -np.inf)
            if self.has_setups:
                merit[:, 0] = np.maximum(merit[:, 0], self._giving_up(gain[:, 0], prices))
            self._take(merit, extra)

    def _giving_up(self, gain: Floats, prices: Floats) -> Floats:
        """For each action with a set-up, the merit of dropping it with all others that share that."""
        table = self.table
        paid = table.price[np.arange(len(self.members)), self.choice] @ prices
        saved = self._by_setup(paid) + table.setup_cost[table.setup] @ prices
        merit = self._by_setup(gain) / np.maximum(saved, FREE)
        return np.where((self.choice > 0) & (table.setup != NO_SETUP), merit, -np.inf)

    def _take(self, merit: Floats, extra: Ints) -> None:
        row, choice = divmod(int(merit.argmax()), merit.shape[1])
        self.move(row, choice, extra[row, choice])


def greedy_options(problem: Problem, blocks: list[Classes]) -> Options:
    """The efficient ones among the portfolios met on the way. Their ties are those within classes."""
    classes = [members for block in blocks for members in block]
    walk = _Walk(problem, [component for members in classes for component in members])
    for prices in resource_prices(problem.budget):
        walk.add(problem.plan_budget, prices)
        walk.add(problem.budget, prices)
        walk.drop(problem.plan_budget, prices)
        walk.add(problem.plan_budget, prices)
        walk.drop(np.zeros_like(problem.budget), prices)
    cost, value = np.array(walk.costs), np.array(walk.values)
    affordable = np.flatnonzero((cost <= problem.budget).all(axis=1))  # A drop may trade one resource for another.
    kept, point = efficient(cost[affordable], value[affordable])
    kept = affordable[kept[firsts(point)]]
    budgets = np.array([problem.budget, problem.plan_budget])
    kept = kept[thinned(cost[kept], value[kept], problem.settings.max_points, budgets)[0]]
    return _replayed(problem, walk, classes, kept)


def _replayed(problem: Problem, walk: _Walk, classes: list[list[int]], kept: Ints) -> Options:
    """The portfolios that the walk had after each of these numbers of moves."""
    moved = {int(walk.members[row]) for row, _ in walk.moves}
    classes = [members for members in classes if moved.intersection(members)]
    column = {component: at for at, component in enumerate(one for members in classes for one in members)}
    choices, now, done = np.zeros((len(kept), len(column)), np.int16), np.zeros(len(column), np.int16), 0
    for row in np.argsort(kept).tolist():
        for member, choice in walk.moves[done : kept[row]]:
            now[column[int(walk.members[member])]] = choice
        choices[row], done = now, kept[row]
    return options_of(problem, classes, choices)
