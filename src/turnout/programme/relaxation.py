"""The linear relaxation, in which each component takes a mixture of life cycles, by column generation.

A linear programme chooses among the cycles known so far, and so puts prices on the rows of `coupling`. At those prices
dynamic programming finds each component's best cycle, and those that would improve the choice are added. At any prices,
the best cycles' costs less the worth of the limits are a lower bound: the Lagrangian dual.

Dantzig and Wolfe (1960), Decomposition principle for linear programs, Operations Research 8(1).
Wentges (1997), Weighted Dantzig-Wolfe decomposition for linear mixed-integer programming, for the smoothing of prices.
"""

import math
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.accounts import Cycles, spending
from turnout.programme.coupling import Coupling, Prices
from turnout.programme.fleet import NONE
from turnout.programme.highs import Entries, Model, Solution
from turnout.programme.ledger import Ledger, duties_of
from turnout.programme.life_cycles import Graph, Paths
from turnout.programme.limits import Limits
from turnout.programme.losses import Linear

SMOOTHING = 0.5  # The weight of the best prices so far. Without it, all components rush to the same cheap year.
SPREADS = (0.0, 0.01, 0.01, 0.02, 0.02, 0.04)  # The shares by which a sample's prices are moved at random.
NOISE = 1e-6  # A smaller value of a column is 0.


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A solution of the relaxation."""

    bound: float
    """On the total cost under the linear losses, of any programme that is no more overdue than `allowed`."""
    allowed: int
    prices: Prices
    paths: Paths
    """At those prices."""
    mixed: Cycles
    """The cycles that it takes."""


class Relaxation:
    """For one set of budgets. It keeps its cycles and its basis for other linear losses."""

    def __init__(self, graph: Graph, linear: Linear, budget: Floats, penalty: float) -> None:
        fleet = graph.fleet
        self._graph, self._linear, self._model = graph, linear, Model()
        self._one_each = self._model.add_rows(np.ones(fleet.size), 1.0)
        self._coupling = Coupling(self._model, fleet, budget, penalty, whole=False)
        self._components, self._plans, self._columns = np.zeros(0, np.int64), fleet.no_plan[:0], np.zeros(0, np.int64)
        self._known: set[tuple[int, bytes]] = set()
        self.add(fleet.pinned)
        first_fit = Ledger(fleet, budget)
        first_fit.enter_duties(duties_of(fleet))
        self.first_fit = first_fit.plan
        self.add(self.first_fit)

    def add(self, plan: Ints, components: Ints | None = None) -> int:
        """Adds the plan's cycles of these components, or of all. Returns how many were new."""
        wanted = range(len(plan)) if components is None else components.tolist()
        new = np.array([one for one in wanted if (one, plan[one].tobytes()) not in self._known], np.int64)
        self._known.update((one, plan[one].tobytes()) for one in new.tolist())
        cycles, places = Cycles(self._graph.fleet, new, plan[new]), np.arange(len(new))
        row, year = np.nonzero(cycles.plan)
        entries: list[Entries] = [
            (self._one_each[new], places, 1.0),
            (self._coupling.overdue_row, places, cycles.overdue.sum(axis=1)),
            *self._coupling.entries(row, new[row], cycles.plan[row, year], year),
        ]
        columns = self._model.add_columns(cycles.costs(self._linear).sum(axis=1), entries)
        self._components, self._plans = np.append(self._components, new), np.vstack([self._plans, cycles.plan])
        self._columns = np.append(self._columns, columns)
        return len(new)

    def solve(self, linear: Linear, allowed: int, limits: Limits) -> Relaxed:
        """With so many overdue years. If that cannot be, first finds how few there can be."""
        budget, start = self._coupling.budget, None
        if linear is self._linear and self._graph.fleet.size > 2 * limits.sample:
            start = self._start_from_sample(allowed, limits)
        if linear is not self._linear:
            cycles = Cycles(self._graph.fleet, self._components, self._plans)
            self._model.set_costs(self._columns, cycles.costs(linear).sum(axis=1))
            self._linear = linear
        self._coupling.limit(budget, allowed)
        relaxed, overdue = self._generate(limits, start)
        if overdue > NOISE:
            self._coupling.limit(budget, allowed + math.ceil(overdue - NOISE))
            relaxed, _ = self._generate(limits, None)
        return relaxed

    def rounded(self, reserve: Floats) -> Ints:
        """A plan within the budgets of the last solution, by diving: the years are settled one after another.

        In each, the actions that the solution takes for the most part are entered while there is room. Cycles that say
        otherwise are barred, and the linear programme is solved again, so that the later years make up for it.
        Those keep a `reserve` of their budgets until their turn comes, or work that is put off could find no room.
        """
        fleet, budget = self._graph.fleet, self._coupling.budget
        ledger, is_barred = Ledger(fleet, budget), np.zeros(len(self._columns), bool)
        pinned = ledger.spent.copy()
        for year in range(fleet.years):
            is_later = np.arange(fleet.years)[:, None] > year
            self._model.set_upper(self._coupling.budget_rows, np.maximum(budget - is_later * reserve, pinned))
            values = self._model.solve_linear().values
            assert values is not None
            shares = np.zeros(fleet.offered.shape)
            np.add.at(shares, (self._components, self._plans[:, year]), values[self._columns])
            slots, share = shares.argmax(axis=1), shares.max(axis=1)
            acting = np.flatnonzero((slots != NONE) & (fleet.pinned[:, year] == NONE))
            for component in acting[np.argsort(-share[acting], kind="stable")].tolist():
                if ledger.open_years(component, slots[component])[year]:
                    ledger.enter(component, slots[component], year)
            # One that is moved may have no cycle left that fits. So it can always stop here, or act a year later.
            moved = np.flatnonzero(shares[np.arange(fleet.size), ledger.plan[:, year]] < 1 - NOISE)
            self.add(ledger.plan, moved)
            if year + 1 < fleet.years:
                later, put_off = ledger.plan.copy(), moved[ledger.plan[moved, year + 1] == NONE]
                later[put_off, year + 1] = shares[put_off, 1:].argmax(axis=1) + 1
                self.add(later, put_off[shares[put_off, 1:].any(axis=1) & (later[put_off, year] == NONE)])
            is_barred = np.append(is_barred, np.zeros(len(self._columns) - len(is_barred), bool))
            differs = ~is_barred & (self._plans[:, year] != ledger.plan[self._components, year])
            self._model.bar(self._columns[differs])
            is_barred |= differs
        self._model.bar(self._columns[is_barred], barred=False)
        return ledger.plan

    def _start_from_sample(self, allowed: int, limits: Limits) -> Prices:
        """The prices of a sample. The best cycles at prices near those are added, which spares most of the rounds."""
        fleet, coupling = self._graph.fleet, self._coupling
        sample = fleet.sample(step := fleet.size // limits.sample)
        linear = Linear(self._linear.constant / step, self._linear.by_slot[::step])
        budget = np.maximum(coupling.budget / step, spending(sample, sample.pinned))
        found = Relaxation(Graph(sample), linear, budget, coupling.penalty).solve(linear, allowed // step, Limits())
        chance, (of_budget, overdue) = np.random.default_rng(0), (found.prices.budget, found.prices.overdue)
        whole = of_budget + np.outer(fleet.discount[:-1], np.arange(budget.shape[1]) == fleet.money)
        for spread in SPREADS:
            prices = coupling.prices_for(of_budget + spread * whole * chance.normal(size=budget.shape), overdue)
            self.add(Paths(self._graph, self._linear, coupling.action_prices(prices), prices.overdue).plan)
        return coupling.prices_for(of_budget, overdue)

    def _priced(self, prices: Prices) -> tuple[float, Prices, Paths]:
        """The Lagrangian dual at these prices, without the constant of the losses."""
        paths = Paths(self._graph, self._linear, self._coupling.action_prices(prices), prices.overdue)
        return float(paths.least.sum()) + self._coupling.dual_constant(prices), prices, paths

    def _generate(self, limits: Limits, start: Prices | None) -> tuple[Relaxed, float]:
        """The solution, and its excess of overdue years."""
        coupling, constant = self._coupling, float(self._linear.constant.sum())
        best, is_smoothed = self._priced(start) if start else None, start is not None
        is_large = self._graph.fleet.size > 2 * limits.sample
        for done in range(limits.rounds_after_sample if is_large else limits.pricing_rounds):
            solution, columns = self._model.solve_linear(primal=done > 0), self._columns
            assert solution.values is not None
            prices = coupling.prices(solution.prices)
            if best and is_smoothed:
                prices = prices.towards(best[1], SMOOTHING)
            bound, _, paths = self._priced(prices)
            if best is None or bound > best[0]:
                best = bound, prices, paths
            if solution.objective - best[0] <= limits.tolerance * abs(solution.objective + constant):
                break
            is_new = self.add(paths.plan, self._improving(paths, solution))
            if not is_new and not is_smoothed:
                break
            is_smoothed = bool(is_new)
        assert best and solution.values is not None
        taken = np.flatnonzero(solution.values[columns] > NOISE)
        mixed = Cycles(self._graph.fleet, self._components[taken], self._plans[taken])
        return Relaxed(best[0] + constant, coupling.allowed, *best[1:], mixed), float(solution.values[coupling.excess])

    def _improving(self, paths: Paths, solution: Solution) -> Ints:
        """The components whose best cycle has a negative reduced cost in the linear programme."""
        prices, cycles = self._coupling.prices(solution.prices), Cycles.of(self._graph.fleet, paths.plan)
        by_action = self._coupling.action_prices(prices)
        components, years = np.nonzero(cycles.plan)
        charged = np.bincount(
            components, by_action[cycles.plan[components, years], years, components], len(cycles.plan)
        )
        running = (cycles.costs(self._linear) - cycles.paid * cycles.fleet.discount[:-1]).sum(axis=1)
        reduced = running + charged + prices.overdue * cycles.overdue.sum(axis=1) - solution.prices[self._one_each]
        return np.flatnonzero(reduced < -NOISE)
