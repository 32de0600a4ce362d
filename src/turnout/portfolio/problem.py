"""The problem that every search solves: what may be chosen, at what cost, and for which traffic.

A portfolio x takes at most one action for each component, and so sets the failure probabilities q(x). For every budget
b up to the study's, the problem is to

    maximise V(q(x)) = Σ_t w_t P_t(q(x))   such that   cost(x) ≤ b in each resource,

with the terms P_t of `reliability.evaluator`. It is a multiple-choice knapsack problem whose objective is not additive.
The cost is that of the actions, and once for each station in which any is taken, that of its set-up.
V never falls when a failure probability does, so `q` and `best_q` enclose all that any portfolio can do.

Pelo (2025), Hierarchical portfolio optimization of reinforcement actions in transportation networks, Master's thesis.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask
from turnout.diagrams.diagram import NARROW
from turnout.portfolio.catalogue import Catalogue, catalogue_of
from turnout.portfolio.given import check_decided
from turnout.portfolio.limits import Limits
from turnout.portfolio.options import Options
from turnout.reliability.evaluator import Evaluator
from turnout.reliability.system import System
from turnout.reliability.truncation import truncated
from turnout.study.slices import Search

TIE = 1e-12
"""Values that differ by less than this share are tied."""
STEPS_FOR_NODE, STEPS_FOR_LEVEL = 6, 4000  # The work that each takes in a pass up and down a diagram or a circuit.
FREE = 1e-100  # Stands for a cost of 0, so that free changes come first, by their gain.
WITHOUT_PROOF = 0.02  # The share of the work limit for a search whose result will not be proven anyway.
SCARCITY = 20  # When resources are added up, each in turn counts this many times its share of the budget.


@dataclass(frozen=True, eq=False)
class Problem:
    """Decided actions are part of `q`, and their cost is off the `budget`."""

    system: System
    catalogue: Catalogue
    settings: Search
    q: Floats
    best_q: Floats
    """With the strongest action taken everywhere, which may be another one in each condition."""
    open_actions: Mapping[int, list[int]]
    """For each component that has any, the actions that lower its failure probability in a condition that occurs."""
    budget: Ints
    evaluator: Evaluator
    """The terms to maximise: those of the system, or of one station's legs."""
    low: Floats
    high: Floats
    """The least and the greatest weight of each term. They are the same unless robust portfolios are sought."""
    limits: Limits = Limits()  # noqa: RUF009  It is frozen.
    truncates: bool = False
    """Whether many portfolios may be valued with large diagrams `truncated`. Delays are only summed to 0.1 % anyway."""

    @cached_property
    def plan_budget(self) -> Ints:
        """What the plan may spend on open actions."""
        return np.minimum(self.budget, self.catalogue.left_of(self.settings.plan))

    @property
    def work_for_proof(self) -> float:
        """What a search of all portfolios may spend. Where services are estimated it could prove nothing."""
        return self.settings.work_limit * (1 if self.system.exact else WITHOUT_PROOF)

    @cached_property
    def quick_evaluator(self) -> Evaluator:
        """For the work on many portfolios."""
        return truncated(self.evaluator, self.q) if self.truncates else self.evaluator

    @cached_property
    def _truncation_error(self) -> Floats:
        """Of each term's product with no open action. Taking it off keeps the gain of doing nothing at 0."""
        if self.quick_evaluator is self.evaluator:
            return np.zeros((len(self.evaluator.terms), 1))
        return self.quick_evaluator.products(self.q[..., None]) - self.worst[:, None]

    @cached_property
    def worst(self) -> Floats:
        """Each term's product with no open action."""
        return self.products(self.q)

    @cached_property
    def best(self) -> Floats:
        """Each term's product with the strongest action taken everywhere."""
        return self.products(self.best_q)

    @cached_property
    def nothing_done(self) -> float:
        """The value without even the decided actions, from which gains are counted."""
        products = self.products(self.system.q) if len(self.catalogue.decided) else self.worst
        return float(self.high @ products)

    @cached_property
    def tolerance(self) -> float:
        """Values that differ by less are tied."""
        return TIE * float(self.high @ self.best)

    @cached_property
    def users(self) -> dict[int, list[int]]:
        """For each factor that matters, the terms that it is in, of those that have a weight and can work."""
        return self.evaluator.users_among(np.flatnonzero(self.high * self.best).tolist())

    @cached_property
    def useful(self) -> list[int]:
        """The components that have open actions, and are in a factor that matters."""
        in_use = np.zeros(len(self.q), bool)
        for factor in self.users:
            in_use[self.evaluator.factors[factor].components] = True
        return [component for component in sorted(self.open_actions) if in_use[component]]

    @cached_property
    def least_prices(self) -> Floats:
        """For each component, what share of the budget its cheapest action takes. It is never quite 0."""
        prices = np.full(len(self.q), np.inf)
        np.minimum.at(prices, self.catalogue.component, self.catalogue.cost @ resource_prices(self.budget)[0])
        return np.maximum(prices, FREE)

    @cached_property
    def steps_for_gradient(self) -> float:
        """About what the slopes at one portfolio take from the work limit."""
        diagrams = [self.evaluator.factors[factor].diagram for factor in self.users]
        circuits = {diagram.host for diagram in diagrams if diagram.shares_host}
        hosts = [*circuits, *(diagram.host for diagram in diagrams if not diagram.shares_host)]
        sizes = [(host.size, len(host.starts)) for host in hosts]
        passes = sum(STEPS_FOR_NODE * nodes + STEPS_FOR_LEVEL * min(levels, nodes / NARROW) for nodes, levels in sizes)
        return passes + STEPS_FOR_LEVEL * len(diagrams)

    def products(self, q: Floats) -> Floats:
        """Each term's product of factors."""
        return self.evaluator.products(q[..., None])[:, 0]

    def products_with(self, actions: Ints, taken: Mask) -> Floats:
        """A row for each term and a column for each row of `taken`, which says which of the `actions` it takes."""
        changed, row = np.unique(self.catalogue.component[actions], return_inverse=True)
        cases = np.repeat(self.q[changed, :, None], len(taken), axis=2)
        portfolio, action = np.nonzero(taken)
        cases[row[action], :, portfolio] = self.catalogue.after[actions[action]]
        return self.quick_evaluator.products_with(self.q, changed, cases) - self._truncation_error

    def example_products(self, options: Options) -> Floats:
        """A row for each option's example and a column for each term."""
        return self.products_with(options.actions, options.examples).T

    def setup_of(self, component: int) -> int:
        """The unpaid set-up that a component's open actions need, or `NO_SETUP`."""
        return int(self.catalogue.unpaid_setup_of[self.open_actions[component][0]])

    def restricted_to(self, components: Iterable[int]) -> "Problem":
        """The problem in which no other component takes an open action."""
        members = sorted(self.open_actions.keys() & components)
        best_q = self.q.copy()
        best_q[members] = self.best_q[members]
        return replace(self, best_q=best_q, open_actions={one: self.open_actions[one] for one in members})

    def of_legs(self, legs: Sequence[int]) -> "Problem":
        """The problem of a station, which values each of its legs by the leg's own traffic."""
        evaluator = self.system.station_evaluator(legs)
        return replace(self, evaluator=evaluator, low=evaluator.weights, high=evaluator.weights)


class ChoiceTable:
    """A row for each of some components and a column for each choice: no action, then its open actions."""

    def __init__(self, problem: Problem, members: list[int]) -> None:
        shape = len(members), 1 + max((len(problem.open_actions[one]) for one in members), default=0)
        self.after = np.repeat(problem.q[members, None], shape[1], axis=1)  # With a third axis for the conditions.
        self.price = np.zeros((*shape, len(problem.budget)), np.int64)
        self.real = np.zeros(shape, bool)  # Short rows are filled up with copies of no action.
        self.action = np.full(shape, -1)  # Its number in the catalogue.
        self.setup = np.array([problem.setup_of(component) for component in members], np.int64)
        # What `setup` picks from. The last row is for `NO_SETUP`.
        self.setup_cost = np.vstack([problem.catalogue.setup_cost, np.zeros_like(problem.budget)])
        for row, component in enumerate(members):
            actions = problem.open_actions[component]
            self.after[row, 1 : 1 + len(actions)] = problem.catalogue.after[actions]
            self.price[row, 1 : 1 + len(actions)] = problem.catalogue.cost[actions]
            self.action[row, 1 : 1 + len(actions)] = actions
            self.real[row, : 1 + len(actions)] = True
        self.is_action = self.action >= 0


def resource_prices(budget: Ints) -> Floats:
    """Ways to add resources up: by their shares of the budget, and with each in turn made dear."""
    even = 1 / np.maximum(budget, 1)
    if len(budget) == 1:
        return even[None]
    return np.vstack([even, even * np.where(np.eye(len(budget), dtype=bool), SCARCITY, 1)])


def problem_of(system: System, settings: Search) -> Problem:
    """The study's own problem."""
    check_decided(system.components, settings, system.inventory.setups)
    return pose(system, catalogue_of(system.inventory, settings.resources), settings, system.q)


def pose(system: System, catalogue: Catalogue, settings: Search, before: Floats) -> Problem:
    """The problem for any actions, and any failure probabilities `before` them."""
    q = catalogue.applied(before, catalogue.decided)
    best_q = q.copy()
    np.minimum.at(best_q, catalogue.component, catalogue.after)
    open_actions = defaultdict(list)
    occurs = np.array([one.share > 0 for one in system.inventory.conditions] * len(system.inventory.waits))
    for action in np.flatnonzero((catalogue.after < q[catalogue.component]) @ occurs).tolist():
        open_actions[int(catalogue.component[action])].append(action)
    budget, evaluator = catalogue.left_of(settings.budget), system.evaluator
    low = high = evaluator.weights
    problem = Problem(system, catalogue, settings, q, best_q, dict(open_actions), budget, evaluator, low, high)
    return replace(problem, truncates=bool(system.inventory.delays))
