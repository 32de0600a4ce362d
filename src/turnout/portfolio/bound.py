"""An upper bound on the value of every portfolio within a budget.

An action multiplies a service's reliability by at most exp(g), whatever else is done, so the value is at most a sum
of exponentials of linear terms. Over the range that a term can take, the exponential lies under its chord, and the
chords add up to a knapsack, which any price on the budget bounds. A portfolio that beats the best known cannot stray
far from that knapsack's solution. That narrows the ranges, which lowers the chords, and so on.
"""

import numpy as np

from turnout.portfolio.dominance import firsts
from turnout.portfolio.problem import TIE, Offers, Problem, resource_prices
from turnout.progress import with_progress
from turnout.reliability.diagram import Ints
from turnout.reliability.measures import Floats

ROUNDS = 12
MOST_SPANS = 500
CLOSE_ENOUGH = 0.002  # As a share of the gain.
STEPS_FOR_ENTRY = 3


def upper_bounds(problem: Problem, budgets: Ints, found: Floats) -> Floats:
    """`found` is the value of a known portfolio within each budget. Close budgets of one resource share the work."""
    relaxation = _Relaxation(problem)
    starts = np.arange(1, len(budgets))
    if budgets.shape[1] == 1 and len(budgets) > MOST_SPANS:  # Spans grow with the budget, as the gain does.
        starts = np.unique(np.geomspace(1, len(budgets) - 1, MOST_SPANS).astype(np.int64))
    count = len(starts) + 1
    rounds = int(
        np.clip(problem.settings.work_limit / (STEPS_FOR_ENTRY * (relaxation.gain.size + 1) * count), 1, ROUNDS)
    )
    bounds = np.full(len(budgets), problem.high @ problem.best)
    for span in with_progress(np.split(np.arange(len(budgets)), starts), "budgets bounded"):
        for weights in resource_prices(budgets[span].max(axis=0)):
            bounds[span] = np.minimum(bounds[span], relaxation.bounds(budgets[span], weights, found[span], rounds))
    return np.where(bounds > found * (1 + TIE / 10), bounds, found)  # Less is rounding.


class _Relaxation:
    def __init__(self, problem: Problem) -> None:
        system, hopeless = problem.system, problem.worst < 1e-30
        members = sorted(
            {one for leg in problem.users for one in system.variables[leg].tolist()} & {*problem.open_actions}
        )
        self.offers = Offers(problem, members)
        row_of = np.full(len(problem.q), -1)
        row_of[members] = range(len(members))
        entries = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, self.offers.after.shape[1])))]
        for leg, services in problem.users.items():
            if bounded := [service for service in services if not hopeless[service]]:
                rows = row_of[system.variables[leg]]
                rows, critical = rows[rows >= 0], _most_critical(problem, leg)[rows >= 0, None]
                kept = np.log1p(-critical * self.offers.after[rows])
                entries += [(np.full(len(rows), service), rows, kept - kept[:, :1]) for service in bounded]
        self.service, self.row, self.gain = map(np.concatenate, zip(*entries, strict=True))
        self.base = np.where(hopeless, 0, problem.high * problem.worst)
        self.constant = float(problem.high[hopeless] @ problem.best[hopeless])

    def bounds(self, budgets: Ints, weights: Floats, found: Floats, rounds: int) -> Floats:
        """These hold for the portfolios that beat what was found."""
        budget = budgets.max(axis=0)
        price, money = self.offers.price @ weights, float(budget @ weights)
        allowed = self.offers.real & (self.offers.price <= budget).all(axis=2)
        low = np.zeros(len(self.base))
        high = self._most(self.gain * allowed[self.row], price[self.row], money)
        best, start, gap = np.full(len(budgets), np.inf), self.base.sum(), np.inf
        for left in reversed(range(rounds)):
            if high.max(initial=0) > 500:
                break
            width = np.maximum(high - low, 1e-15)
            slope = self.base * np.exp(low) * np.expm1(width) / width
            weighted = (slope[self.service] * column for column in self.gain.T)
            sums = np.column_stack([np.bincount(self.row, column, len(price)) for column in weighted])
            profit = np.where(allowed, sums, -np.inf)
            rate = _rate(profit, price, money)
            net = profit - rate * price
            bound = self.constant + self.base @ np.exp(low) - slope @ low + rate * money + net.max(axis=1).sum()
            own = bound - rate * (money - budgets @ weights)
            best, before, gap = np.minimum(best, own), gap, float((own - found).max())
            if not left or gap > 0.98 * before or gap <= max(CLOSE_ENOUGH * (found.min() - start), 0):
                break
            loss = net.max(axis=1, keepdims=True) - net
            allowed &= loss <= gap
            chosen = self.gain[np.arange(len(self.row)), net.argmax(axis=1)[self.row]]
            centre = np.bincount(self.service, chosen, len(low))
            change, loss = (self.gain - chosen[:, None]) * allowed[self.row], loss[self.row]
            low = np.maximum(low, centre - self._most(-change, loss, gap))
            high = np.minimum(high, centre + self._most(change, loss, gap))
        return best

    def _most(self, gain: Floats, price: Floats, money: float) -> Floats:
        """For each service, a bound on what its entries can gain for the money, each at its price."""
        entry, choice = np.nonzero(gain > 0)
        service, gain, price = self.service[entry], gain[entry, choice], price[entry, choice]
        order = np.argsort(service + 0.5 * price / (price + gain * (money + 1e-300)))
        service, gain, price = service[order], gain[order], price[order]
        spent = np.cumsum(price)
        starts = firsts(service)
        spent -= np.repeat((spent - price)[starts], np.diff(starts, append=len(spent)))
        over = np.flatnonzero((spent > money) & (price > 0))
        over = over[firsts(service[over])]
        rate = np.zeros(len(self.base))  # Any rate gives a bound, so the sort need not be exact.
        rate[service[over]] = gain[over] / price[over]
        return rate * money + np.bincount(service, np.maximum(gain - rate[service] * price, 0), len(rate))


def _rate(profit: Floats, price: Floats, money: float) -> float:
    """The price on the budget at which the components' best choices just fit it."""
    rates = profit[(price > 0) & (profit > 0)] / price[(price > 0) & (profit > 0)]
    low, high, rows = 0.0, float(rates.max(initial=0)), np.arange(len(price))
    for _ in range(24):
        middle = (low + high) / 2
        fits = price[rows, (profit - middle * price).argmax(axis=1)].sum() <= money
        low, high = (low, middle) if fits else (middle, high)
    return high


def _most_critical(problem: Problem, leg: int) -> Floats:
    """For each variable, a bound over all portfolios on the share of the leg's reliability that its failure takes."""
    diagram, variables = problem.system.diagrams[leg], problem.system.variables[leg]
    if diagram.unavoidable.all():
        return np.ones(len(variables))
    # Unavoidable components multiply both sides of that share.
    worst_q, best_q = (np.where(diagram.unavoidable, 0, q[variables]) for q in (problem.q, problem.best_q))
    worst, best = diagram.conditionals(worst_q), diagram.conditionals(best_q)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        by_extremes = (worst.down - best.up) / (1 - best.up)
        # No state of the other components becomes likelier by more than all their chances of being up do.
        by_states = (
            worst.birnbaum * np.prod(np.where(best_q < worst_q, (1 - best_q) / (1 - worst_q), 1)) / (1 - worst.up)
        )
    return np.where(diagram.unavoidable, 1, np.fmin(np.fmin(by_extremes, by_states), 1))
