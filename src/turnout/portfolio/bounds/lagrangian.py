"""An upper bound on the value of every portfolio within a budget, by Lagrangian duality and range reduction.

The value is at most Σ_s b_s exp(t_s), where t_s = Σ_ij g_sij x_ij (see `relaxation`).

1. On an interval [l_s, u_s] the exponential lies under its `secant`. That leaves a multiple-choice knapsack.
2. The knapsack's Lagrangian dual bounds it: `dual_bound`.
3. A portfolio's value is at most that bound less the reduced costs of its choices. To beat the incumbent, the best
   portfolio known, these must add up to less than the gap. That rules out choices and narrows [l, u]: `tighten`.
4. Narrower intervals have lower secants, so 1 to 3 are repeated until that stalls.
5. The dual may buy a fraction of an action. `in_whole_actions` solves what is left of the knapsack without that.

A station's set-up is shared out among its components, which can only make a portfolio cheaper.
The bound is valid wherever the work stops. A round of 1 to 3 costs a sort of the entries of g.

Ryoo and Sahinidis (1996), A branch-and-reduce approach to global optimization, Journal of Global Optimization 8.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints, Mask, firsts
from turnout.portfolio.bounds.relaxation import Relaxation, relax, with_bonus
from turnout.portfolio.bounds.share_caps import ShareCaps
from turnout.portfolio.knapsack import dantzig_bounds, fixed_charge_shares, lagrange_multiplier, solve_core
from turnout.portfolio.limits import Limits
from turnout.portfolio.problem import TIE, Problem, resource_prices
from turnout.progress import with_progress

MOST_ROUNDS = 60  # The rounds of steps 1 to 3 for one group of budgets.
NEIGHBOURS = 0.01  # Budgets make a group if they and their gains differ by about this share at most.
SHARING_RANGES = 10  # So many groups first try the ranges [l, u] of the largest. With rare failures that is enough.
STEPS_FOR_ROUND, STEPS_FOR_ENTRY = 200_000, 8  # The work that a round takes: so much, and so much for each number in g.
WORK_FOR_ANCHOR = 0.1  # The share of the work limit that the budgets near one anchor get.
BLENDS = (0, 0.25, 0.5, 0.75, 1)  # The weights that `anchored` tries for its second relaxation.
GAP_TOLERANCE = 0.002  # A gap below this share of the incumbent's gain is not tightened.
STALLED = 0.9  # An attempt has stalled if it leaves this share of the gap.
GREATEST_EXPONENT = 500  # Not far above, the exponential overflows.


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The relaxation for some budgets, with the resources' constraints weighted and added up to one."""

    relaxation: Relaxation
    affordable: Mask
    """The choices that fit the largest of the budgets in every resource."""
    price: Floats
    """Of each choice, with its component's share of the set-up."""
    capacities: Floats
    """Of each budget."""
    incumbents: Floats
    """The value of a known portfolio within each budget. No bound is sought below it."""
    limits: Limits

    @classmethod
    def of(
        cls, relaxation: Relaxation, budgets: Ints, weights: Floats, incumbents: Floats, limits: Limits
    ) -> "Surrogate":
        choices = relaxation.choices
        setup = choices.is_action[:, :, None] * choices.setup_cost[choices.setup, None]
        affordable = choices.real & (choices.price + setup <= budgets.max(axis=0)).all(axis=2)
        price, capacities = choices.price @ weights, budgets @ weights
        if setup.any():
            profit = np.where(affordable, relaxation.profits(relaxation.base), 0)
            group = choices.setup % len(choices.setup_cost)
            shares = fixed_charge_shares(profit, price, group, choices.setup_cost @ weights, capacities.max())
            price = price + shares[:, None] * (setup @ weights)
        return cls(relaxation, affordable, price, capacities, incumbents, limits)

    @cached_property
    def gain(self) -> float:
        """Of the poorest incumbent, over taking no open action."""
        return max(self.incumbents.min() - self.relaxation.base.sum(), 0)

    def gap(self, bounds: Floats) -> float:
        """The widest, over the budgets."""
        return float((bounds - self.incumbents).max())


@dataclass(frozen=True, eq=False)
class Region:
    """The portfolios that take only `allowed` choices, and whose exponents t lie between `low` and `high`."""

    low: Floats
    high: Floats
    allowed: Mask
    bounds: Floats
    """For each budget, the most that one of them is worth if it beats the incumbent."""


@dataclass(frozen=True, eq=False)
class Dual:
    """The solution of a region's Lagrangian dual."""

    bounds: Floats
    """For each budget."""
    intercept: float
    profit: Floats
    """Of each choice. With the intercept, the secants' sum."""
    multiplier: float
    """λ, which suits the middle one of the budgets."""
    choice: Ints
    """The best for each component, once its price is charged."""
    exponents: Floats
    """t, with those choices."""
    reduced_cost: Floats
    """What each choice takes off the bounds: 0 for the best, and infinity for one that is not allowed."""


def upper_bounds(
    problem: Problem,
    budgets: Ints,
    incumbents: Floats,
    anchor: Floats | None = None,
    caps: ShareCaps | None = None,
    bonus: Floats | None = None,
) -> Floats:
    """What no portfolio within each budget can beat, given the value of a known portfolio within each.

    An `anchor` gives the failure probabilities under a good portfolio, and tightens the bounds near its cost.
    A `bonus` for each action is added to the value of a portfolio that takes it.
    """
    # Every portfolio costs a multiple of the prices' common divisor. The dual would spend the remainder too.
    divisor = np.gcd.reduce(np.vstack([problem.catalogue.cost, problem.catalogue.setup_cost])).clip(1)
    budgets = budgets - budgets % divisor
    relaxation = relax(problem, None, caps) if anchor is None else anchored(problem, anchor, budgets.max(axis=0), caps)
    if bonus is not None:
        relaxation = with_bonus(problem, relaxation, bonus)
    work = problem.settings.work_limit * (1 if anchor is None else WORK_FOR_ANCHOR)
    rounds_left = work / (STEPS_FOR_ENTRY * relaxation.log_gain.size + STEPS_FOR_ROUND)
    groups = _neighbouring(budgets, incumbents - problem.high @ problem.worst, problem.limits.budget_groups)
    bounds = np.full(len(budgets), problem.high @ problem.best + (0 if bonus is None else bonus.sum()))
    for done, group in enumerate(with_progress(groups, "budgets bounded")):
        if done % SHARING_RANGES == 0:
            ahead = np.concatenate(groups[done : done + SHARING_RANGES])
            even = resource_prices(budgets[ahead].max(axis=0))[0]
            wide = whole_region(Surrogate.of(relaxation, budgets[ahead], even, incumbents[ahead], problem.limits))
        # Most groups need few rounds, so each may take three times its share of those that are left.
        most_rounds = int(np.clip(3 * rounds_left / (len(groups) - done), 1, MOST_ROUNDS))
        for weights in resource_prices(budgets[group].max(axis=0)):
            surrogate = Surrogate.of(relaxation, budgets[group], weights, incumbents[group], problem.limits)
            if wide.high.max(initial=0) <= GREATEST_EXPONENT:
                first = dual_bound(surrogate, replace(wide, allowed=surrogate.affordable)).bounds
                if surrogate.gap(first) <= GAP_TOLERANCE * surrogate.gain:
                    bounds[group] = np.minimum(bounds[group], first)
                    continue
            region, rounds = reduced(surrogate, most_rounds)
            rounds_left -= rounds
            bounds[group] = np.minimum(bounds[group], region.bounds)
    return np.where(bounds > incumbents * (1 + TIE / 10), bounds, incumbents)  # A smaller gap is rounding.


def anchored(problem: Problem, anchor: Floats, budget: Ints, caps: ShareCaps | None = None) -> Relaxation:
    """A relaxation that is tight for a budget, from the failure probabilities under a good portfolio within it.

    The anchor's own overrates further actions that stand in for the anchor's. One that is anchored with those taken as
    well underrates the loss from dropping any. Their blend with the least bound is better than either.
    """
    at_anchor = relax(problem, anchor, caps)
    surrogate = Surrogate.of(at_anchor, budget[None], resource_prices(budget)[0], np.zeros(1), problem.limits)
    choice = (at_anchor.choices.after == anchor[at_anchor.components, None]).all(axis=2).argmax(axis=1)

    def near_anchor(relaxation: Relaxation) -> Dual:
        """Of the tangents there. It steers, and is no bound."""
        exponents = relaxation.exponents(choice).clip(max=GREATEST_EXPONENT)
        region = Region(exponents, exponents, surrogate.affordable, np.zeros(1))
        return dual_bound(replace(surrogate, relaxation=relaxation), region)

    wider = relax(problem, at_anchor.q_with(anchor, near_anchor(at_anchor).choice), caps)
    return min((at_anchor.blended(wider, share) for share in BLENDS), key=lambda blend: near_anchor(blend).bounds[0])


def _neighbouring(budgets: Ints, gains: Floats, most: int) -> list[Ints]:
    """At most so many groups of neighbouring budgets. With several resources, each is alone."""
    if budgets.shape[1] > 1 or not len(budgets):
        return list(np.arange(len(budgets))[:, None])
    order = np.argsort(budgets[:, 0], kind="stable")
    gains = np.maximum.accumulate(np.maximum(gains[order], 1e-6 * gains.max() + 1e-300).clip(1e-300))
    place = (np.log(gains) + np.log1p(budgets[order, 0])) / 2
    width = NEIGHBOURS
    while len(starts := firsts(((place - place[0]) / width).astype(np.int64))) > most:
        width *= 1.1
    return np.split(order, starts[1:])


def whole_region(surrogate: Surrogate) -> Region:
    """All portfolios: an exponent lies between 0 and what the whole budget could buy for that service alone."""
    relaxation, row = surrogate.relaxation, surrogate.relaxation.row
    log_gain = np.where(surrogate.affordable[row], relaxation.log_gain, 0)
    capacity = surrogate.capacities.max()
    high = dantzig_bounds(relaxation.service, log_gain, surrogate.price[row], capacity, len(relaxation.base))
    return Region(np.zeros_like(high), high, surrogate.affordable, np.full(len(surrogate.incumbents), np.inf))


def reduced(surrogate: Surrogate, most_rounds: int) -> tuple[Region, int]:
    """A region that holds every portfolio that beats its incumbent, and the rounds of bounding and tightening taken."""
    relaxation, incumbents, region = surrogate.relaxation, surrogate.incumbents, whole_region(surrogate)
    if region.high.max(initial=0) > GREATEST_EXPONENT:
        return region, 0
    rounds, previous_gap, tolerance = 0, np.inf, GAP_TOLERANCE * surrogate.gain
    while True:
        rounds += 1
        dual = dual_bound(surrogate, region)
        gap = surrogate.gap(dual.bounds)
        region = replace(region, bounds=np.minimum(region.bounds, dual.bounds))
        if surrogate.gap(region.bounds) <= tolerance or rounds >= most_rounds or gap >= STALLED * previous_gap:
            break
        region, previous_gap = tighten(relaxation, region, dual, gap), gap
        if (region.low > region.high + 1e-9).any():  # The region is empty: nothing in it beats the incumbents.
            return replace(region, bounds=incumbents), rounds
    if surrogate.gap(region.bounds) > tolerance:
        region = replace(region, bounds=np.minimum(region.bounds, in_whole_actions(surrogate, dual)))
    return region, rounds


def secant(base: Floats, low: Floats, high: Floats) -> Floats:
    """The slope m for which b exp(t) ≤ b exp(l) + m (t − l) on [l, u], with equality at both ends."""
    width = np.maximum(high - low, 1e-15)
    return base * np.exp(low) * np.expm1(width) / width


def dual_bound(surrogate: Surrogate, region: Region) -> Dual:
    """The secants' intercepts, plus L(λ) of the knapsack that their slopes make."""
    relaxation = surrogate.relaxation
    slope = secant(relaxation.base, region.low, region.high)
    intercept = relaxation.constant + relaxation.base @ np.exp(region.low) - slope @ region.low
    profit = np.where(region.allowed, relaxation.profits(slope), -np.inf)
    multiplier = lagrange_multiplier(profit, surrogate.price, float(np.median(surrogate.capacities)))
    net_profit = profit - multiplier * surrogate.price
    choice, best = net_profit.argmax(axis=1), net_profit.max(axis=1)
    bounds = intercept + multiplier * surrogate.capacities + best.sum()
    exponents, reduced_cost = relaxation.exponents(choice), best[:, None] - net_profit
    return Dual(bounds, float(intercept), profit, multiplier, choice, exponents, reduced_cost)


def in_whole_actions(surrogate: Surrogate, dual: Dual) -> Floats:
    """For each budget, the optimum of the dual's knapsack, or a bound on it that is no higher than the dual's."""
    core = solve_core(
        dual.profit, surrogate.price, dual.multiplier, max(surrogate.gap(dual.bounds), 0), surrogate.limits
    )
    return dual.intercept + core.bounds(surrogate.capacities)


def tighten(relaxation: Relaxation, region: Region, dual: Dual, gap: float) -> Region:
    """Reduced-cost fixing and range reduction: keeps the portfolios whose reduced costs add up to at most the gap.

    How far those can move an exponent from the dual's is again a knapsack, with the gap as its capacity.
    """
    allowed = region.allowed & (dual.reduced_cost <= gap)
    change = relaxation.log_gain - relaxation.log_gains_of(dual.choice)[:, None]
    change = np.where(allowed[relaxation.row], change, 0)
    reduced_cost = dual.reduced_cost[relaxation.row]
    fall = dantzig_bounds(relaxation.service, -change, reduced_cost, gap, len(region.low))
    rise = dantzig_bounds(relaxation.service, change, reduced_cost, gap, len(region.low))
    low, high = np.maximum(region.low, dual.exponents - fall), np.minimum(region.high, dual.exponents + rise)
    return replace(region, low=low, high=high, allowed=allowed)
