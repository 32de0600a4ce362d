"""The portfolios that a search without proof has found so far."""

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.portfolio.exact.blocks import Classes
from turnout.portfolio.options import Options
from turnout.portfolio.orbits import Choices, options_of
from turnout.portfolio.problem import ChoiceTable, Problem
from turnout.portfolio.staircase import Staircase, undominated_steps
from turnout.reliability.evaluator import Gradient


class Pool:
    """A row of `choices`, `cost` and `value` for each portfolio. It starts with the examples of some options."""

    def __init__(self, problem: Problem, blocks: list[Classes], options: Options, value: Floats) -> None:
        self.problem, self.classes = problem, [members for block in blocks for members in block]
        self.members = np.array([component for members in self.classes for component in members], np.int64)
        self.table = ChoiceTable(problem, self.members.tolist())
        self.rows = np.arange(len(self.members))
        self.choices: Choices = np.zeros((len(value), len(self.members)), np.int16)
        column_of = {action: column for column, action in enumerate(options.actions.tolist())}
        examples = options.examples
        for row, choice in zip(*np.nonzero(np.isin(self.table.action, options.actions)), strict=True):
            self.choices[examples[:, column_of[self.table.action[row, choice]]], row] = choice
        self.cost, self.value, self.given = options.cost, value, len(value)

    @classmethod
    def idle(cls, problem: Problem, blocks: list[Classes]) -> "Pool":
        """With the one portfolio that takes no action."""
        return cls(problem, blocks, Options.nothing(len(problem.budget)), problem.high @ problem.worst[:, None])

    def widest_gap(self, bound: Staircase) -> float:
        """Over all budgets, as a share of the gain."""
        problem, known = self.problem, self.staircase
        gap = bound.at(known.ends(int(problem.budget[0]))) - known.value - problem.tolerance
        return float((gap / np.maximum(known.value - problem.nothing_done, problem.tolerance)).max())

    @property
    def steps(self) -> Ints:
        """The portfolios that are efficient in the first resource, cheapest first."""
        return undominated_steps(self.cost[:, 0], self.value)

    @property
    def staircase(self) -> Staircase:
        return Staircase.of(self.cost[:, 0], self.value)

    def q_with(self, choice: Choices) -> Floats:
        """The failure probabilities under a portfolio."""
        q = self.problem.q.copy()
        q[self.members] = self.table.after[self.rows, choice]
        return q

    def gains_at(self, choice: Choices) -> tuple[float, Floats]:
        """A portfolio's value, and what each choice gains over no action if all other components keep theirs."""
        problem = self.problem
        gradient = Gradient(problem.quick_evaluator, np.where(problem.best > 0, problem.high, 0), self.q_with(choice))
        cut = problem.q[self.members, None] - self.table.after
        return gradient.value, np.einsum("ijc,ic->ij", cut, gradient.slopes[self.members])

    def prices_at(self, choice: Choices) -> Ints:
        """The cost of each choice, with its set-up unless the portfolio pays that."""
        table = self.table
        unpaid = table.is_action & ~np.isin(table.setup, table.setup[choice > 0])[:, None]
        return table.price + unpaid[:, :, None] * table.setup_cost[table.setup, None]

    def add(self, choices: Choices) -> None:
        """Takes in those of these portfolios that fit the budget, each with its true cost and value."""
        portfolio, row = np.nonzero(choices)
        actions, column = np.unique(self.table.action[row, choices[portfolio, row]], return_inverse=True)
        taken = np.zeros((len(choices), len(actions)), bool)
        taken[portfolio, column] = True
        cost = self.problem.catalogue.cost_of(actions, taken)
        if (fits := (cost <= self.problem.budget).all(axis=1)).any():
            self.choices, self.cost = np.vstack([self.choices, choices[fits]]), np.vstack([self.cost, cost[fits]])
            self.value = np.append(self.value, self.problem.high @ self.problem.products_with(actions, taken[fits]))

    def options(self, portfolios: Ints) -> Options:
        """An option for each of these. Their ties are those within classes."""
        choices = self.choices[portfolios]
        acted_on = set(self.members[choices.any(axis=0)].tolist())
        classes = [members for members in self.classes if acted_on.intersection(members)]
        kept = np.isin(self.members, [component for members in classes for component in members])
        return options_of(self.problem, classes, choices[:, kept])
