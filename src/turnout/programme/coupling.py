"""The rows that couple the components: budgets, set-ups, deadlines and decided work. Every model has these.

With x_iat = 1 if component i takes action a in year t, and y_st = 1 if station s is set up in that year:

    Σ_ia cost_ia x_iat + Σ_s setup_s y_st ≤ budget_t     for each year and resource
    Σ_a x_iat ≤ y_st                                     for each component of s
    Σ_t x_iat + undone_ia ≥ 1                            for each decided action whose year is open
    overdue years + Σ undone ≤ allowed + excess

The excess costs more than any programme does. So a model always has a solution, and meets deadlines before it saves.
"""

from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.fleet import NO_SETUP, NONE, Fleet, within
from turnout.programme.highs import Entries, Model

NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Prices:
    """Lagrange multipliers of the rows. None is negative."""

    budget: Floats
    setups: Floats
    """By component and year: its share of the station's set-up."""
    decided: Floats
    overdue: float

    def towards(self, other: "Prices", share: float) -> "Prices":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Prices(*((1 - share) * mine + share * theirs for mine, theirs in pairs))


class Coupling:
    def __init__(self, model: Model, fleet: Fleet, budget: Floats, penalty: float, whole: bool) -> None:
        self._model, self._fleet, self.penalty = model, fleet, penalty
        self.budget_rows = model.add_rows(-np.inf, budget)
        self.overdue_row = int(model.add_rows(-np.inf, 0.0))
        self.budget, self.allowed = budget, 0
        self._decided_rows = model.add_rows(np.ones(len(fleet.unpinned)), np.inf)
        self._decided_row_of = np.full(fleet.offered.shape, NO_ROW)
        self._decided_row_of[tuple(fleet.unpinned.T)] = self._decided_rows
        self._setup_rows = np.full((fleet.size, fleet.years), NO_ROW)  # Each is added when it is first needed.

        self.excess = int(model.add_columns(np.array([penalty]), [(self.overdue_row, 0, -1.0)])[0])
        undone = np.arange(len(fleet.unpinned))
        model.add_columns(
            np.zeros(len(undone)), [(self._decided_rows, undone, 1.0), (self.overdue_row, undone, 1.0)], 1
        )
        costs = np.outer(fleet.setup_cost[:NO_SETUP, fleet.money], fleet.discount[:-1])
        places = np.arange(costs.size).reshape(*costs.shape, 1)
        entries = [(self.budget_rows, places, fleet.setup_cost[:NO_SETUP, None])]
        self.setups = model.add_columns(costs, entries, 1 if whole else np.inf, whole)

    def limit(self, budget: Floats, allowed: int) -> None:
        self.budget, self.allowed = budget, allowed
        self._model.set_upper(self.budget_rows, budget)
        self._model.set_upper(np.array(self.overdue_row), np.array(float(allowed)))

    def entries(self, columns: Ints, components: Ints, slots: Ints, years: Ints) -> list[Entries]:
        """Those of new columns that take these actions."""
        fleet, is_set_up = self._fleet, self._fleet.setup_of[components] != NO_SETUP
        needed = np.zeros(self._setup_rows.shape, bool)
        needed[components[is_set_up], years[is_set_up]] = True
        component, year = np.nonzero(needed & (self._setup_rows == NO_ROW))
        linked = [(np.arange(len(year)), self.setups[fleet.setup_of[component], year], -1.0)]
        self._setup_rows[component, year] = self._model.add_rows(-np.inf, np.zeros(len(year)), linked)
        decided = self._decided_row_of[components, slots]
        return [
            (self.budget_rows[years], columns[:, None], fleet.cost[components, slots]),
            (self._setup_rows[components, years], columns, is_set_up),
            (decided, columns, decided != NO_ROW),
        ]

    def prices(self, duals: Floats) -> Prices:
        """From a linear programme. What the rows leave of a set-up's cost is shared out evenly in its station."""
        fleet, overdue = self._fleet, float(np.clip(-duals[self.overdue_row], 0, self.penalty))
        budget = np.maximum(-duals[self.budget_rows], 0) * np.isfinite(self.budget)
        setups = np.maximum(-duals[self._setup_rows], 0) * (self._setup_rows != NO_ROW)
        members = np.flatnonzero((fleet.setup_of != NO_SETUP) & fleet.offered[:, 1:].any(axis=1))
        stations = fleet.setup_of[members]
        left = np.maximum(self._unpaid(budget, setups), 0)
        setups[members] += left[stations] / np.bincount(stations)[stations, None]
        return Prices(budget, setups, np.clip(duals[self._decided_rows], 0, overdue), overdue)

    def prices_for(self, budget: Floats, overdue: float) -> Prices:
        """With these prices of the budgets and of an overdue year, and set-ups shared out evenly."""
        duals = np.zeros(max(self._setup_rows.max(), self._decided_rows.max(initial=self.overdue_row)) + 1)
        duals[self.budget_rows], duals[self.overdue_row] = -budget, -overdue
        return self.prices(duals)

    def action_prices(self, prices: Prices) -> Floats:
        """By slot, year and component; infinite where the action is not on offer, or alone exceeds the budget."""
        fleet = self._fleet
        priced = fleet.cost @ self._resource_prices(prices.budget).T + prices.setups[:, None]
        priced[tuple(fleet.unpinned.T)] -= prices.decided[:, None]
        alone = fleet.cost + fleet.setup_cost[fleet.setup_of, None]
        is_open = fleet.offered[..., None] & within(alone[:, :, None], self.budget).all(axis=-1)
        pinned, slots = fleet.pinned[:, None], np.arange(len(fleet.renews))[:, None]
        possible = np.where(pinned == NONE, is_open, pinned == slots)
        return np.ascontiguousarray(np.where(possible, priced, np.inf).transpose(1, 2, 0))

    def dual_constant(self, prices: Prices) -> float:
        """What the Lagrangian dual has beside the components' cheapest cycles."""
        limits = (prices.budget * np.where(np.isfinite(self.budget), self.budget, 0)).sum()
        overpaid = np.minimum(self._unpaid(prices.budget, prices.setups), 0).sum()
        return float(prices.decided.sum() + overpaid - limits - prices.overdue * self.allowed)

    def _resource_prices(self, of_budget: Floats) -> Floats:
        prices = of_budget.copy()
        prices[:, self._fleet.money] += self._fleet.discount[:-1]
        return prices

    def _unpaid(self, of_budget: Floats, shares: Floats) -> Floats:
        """The reduced cost of each station's set-up in each year."""
        unpaid = self._fleet.setup_cost @ self._resource_prices(of_budget).T
        np.subtract.at(unpaid, self._fleet.setup_of, shares)
        return unpaid[:NO_SETUP]
