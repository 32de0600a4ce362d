"""A log-linear relaxation of the value: a sum of exponentials that no portfolio's value exceeds.

A leg's reliability is linear in the failure probability q of each component: R = R_up (1 − k q). Here
k = 1 − R_down / R_up is the share of the reliability that the component's failure takes: its Birnbaum importance
(Birnbaum, 1969, On the importance of different components in a multicomponent system) over R_up. Lowering q to q'
multiplies R by (1 − k q') / (1 − k q), which grows with k. So with the greatest k that any portfolio can bring about,
choice j for component i multiplies service s by at most exp(g_sij), whatever else is done, and

    value(x) ≤ Σ_s b_s exp(t_s),    t_s = Σ_ij g_sij x_ij,

where b_s is the service's value with no open action, and x_ij is 1 if i takes j. The two sides are equal if no route
can avoid any of the components, for then every k is 1.

A Birnbaum importance is the chance of some states of the other components. An action makes no state likelier than by
its likelihood ratio (1 − q') / (1 − q). The actions may be thought of as taken one after another, the most promising
first, so only the ratios of those before it count against each. Where they are too many, `share_caps` does better.

Adding up such gains overrates actions that stand in for one another. So the way to a portfolio may start at an anchor,
a good portfolio whose value is known. Its actions are dropped, each with the least k, and then others are added. That
gives other b and g, which are exact at the anchor: an inequality of Nemhauser and Wolsey (1981), Maximizing submodular
set functions, with the ratios making up for a value that is not quite submodular.

A circuit's targets each depend on all its components, which would make g dense. So only the components that a target
cannot avoid go into g. The others' gains are summed over the services, as a term Σ_ij h_ij x_ij of its own.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.diagrams.function import Conditionals, Function
from turnout.portfolio.bounds.share_caps import ShareCaps
from turnout.portfolio.problem import ChoiceTable, Problem
from turnout.reliability.evaluator import batches

HOPELESS = 1e-30  # No factor bounds what a reliability of about 0 can become.
NOISE = 1e-12  # What is left of a slope after a subtraction is rounding, if it is below this share.


@dataclass(frozen=True, eq=False)
class Relaxation:
    """g is sparse: it has an entry for each component on each leg of each service."""

    components: list[int]
    """The component in each row of `choices`."""
    choices: ChoiceTable
    base: Floats
    """b, for each service; 0 for a hopeless one."""
    constant: float
    """The most that the hopeless services can be worth. It is added to the sum."""
    service: Ints
    """s, for each entry."""
    row: Ints
    """i, for each entry."""
    log_gain: Floats
    """g, with a row for each entry and a column for each choice."""
    linear: Floats
    """h, in the shape of `choices`."""

    def value(self, choice: Ints) -> float:
        """The relaxed value, given a choice for each row."""
        linear = self.linear[np.arange(len(choice)), choice].sum()
        return float(self.constant + self.base @ np.exp(self.exponents(choice)) + linear)

    def blended(self, other: "Relaxation", share: float) -> "Relaxation":
        """With a share of one from another anchor. A weighted mean of two bounds on a logarithm is a bound too."""
        base = self.base ** (1 - share) * other.base**share
        return replace(self, base=base, log_gain=(1 - share) * self.log_gain + share * other.log_gain)

    def q_with(self, q: Floats, choice: Ints) -> Floats:
        """These failure probabilities, lowered to those of a choice for each row."""
        q = q.copy()
        q[self.components] = np.minimum(q[self.components], self.choices.after[np.arange(len(choice)), choice])
        return q

    def log_gains_of(self, choice: Ints) -> Floats:
        """Each entry's g, given a choice for each row."""
        return self.log_gain[np.arange(len(self.row)), choice[self.row]]

    def exponents(self, choice: Ints) -> Floats:
        """t, given a choice for each row."""
        return np.bincount(self.service, self.log_gains_of(choice), len(self.base)).astype(float)

    def profits(self, slope: Floats) -> Floats:
        """The coefficient of each x_ij in Σ_s slope_s t_s + Σ_ij h_ij x_ij."""
        weights = slope[self.service]
        rows = len(self.components)
        columns = [np.bincount(self.row, weights * column, rows) for column in self.log_gain.T[1:]]
        return self.linear + np.column_stack([np.zeros(rows), *columns])


def relax(problem: Problem, anchor: Floats | None = None, caps: ShareCaps | None = None) -> Relaxation:
    """The relaxation of all portfolios. It is exact for doing nothing, or else at the `anchor`'s probabilities."""
    factors, components = problem.evaluator.factors, problem.useful
    choices = ChoiceTable(problem, components)
    row_of = np.full(len(problem.q), -1)
    row_of[components] = range(len(components))
    hopeless = problem.worst < HOPELESS
    base = np.where(hopeless, 0, problem.high * problem.worst)

    services, rows = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    log_gains = [np.zeros((0, choices.after.shape[1]))]
    for number, users in problem.users.items():
        factor, bounded = factors[number], [service for service in users if not hopeless[service]]
        if not bounded:
            continue
        shares = shares_of(problem, number, problem.q if anchor is None else anchor, (caps or {}).get(number, 1.0))
        levels = np.flatnonzero(row_of[factor.components] >= 0)
        if factor.diagram.shares_host:
            levels = levels[factor.diagram.unavoidable[levels]]
        factor_rows = row_of[factor.components[levels]]
        log_factor = shares.log_factors(levels, choices.after[factor_rows, :, factor.condition])
        base[bounded] *= np.exp(shares.log_gain + log_factor[:, 0].sum())  # The first choice is no action.
        services.append(np.repeat(bounded, len(factor_rows)))
        rows.append(np.tile(factor_rows, len(bounded)))
        log_gains.append(np.tile(log_factor - log_factor[:, :1], (len(bounded), 1)))
    service, row, log_gain = np.concatenate(services), np.concatenate(rows), np.concatenate(log_gains)

    with np.errstate(divide="ignore"):  # No service's other factors can raise it above its weight.
        greatest = np.minimum(np.bincount(service, log_gain.max(axis=1), len(base)), -np.log(problem.worst))
    linear = _gains_in_circuits(problem, choices, components, base * np.exp(np.where(hopeless, 0, greatest)))
    constant = float(problem.high[hopeless] @ problem.best[hopeless])
    return Relaxation(components, choices, base, constant, service, row, log_gain, linear)


def with_bonus(problem: Problem, relaxation: Relaxation, bonus: Floats) -> Relaxation:
    """With an amount for each action added to h. The components that gained nothing before get rows too."""
    components = [*relaxation.components, *sorted(problem.open_actions.keys() - set(relaxation.components))]
    choices = ChoiceTable(problem, components)
    linear = np.where(choices.is_action, bonus[choices.action], 0)
    rows, columns = relaxation.linear.shape
    linear[:rows, :columns] += relaxation.linear
    log_gain = np.pad(relaxation.log_gain, [(0, 0), (0, linear.shape[1] - columns)])
    return replace(relaxation, components=components, choices=choices, log_gain=log_gain, linear=linear)


@dataclass(frozen=True, eq=False)
class Shares:
    """Bounds on k for each level of a factor, on the way from an anchor to any portfolio."""

    anchor: Floats
    """The failure probabilities at the start."""
    log_gain: float
    """The logarithm of what the anchor multiplies the factor by."""
    least: Floats
    """When the component's turn comes to fail more often than at the anchor."""
    greatest: Floats
    """When, after all those, its turn comes to fail less often."""

    def log_factors(self, levels: Ints, after: Floats) -> Floats:
        """The logarithm of the most that the factor is multiplied by. `after` has a row for each of the levels."""
        anchor = self.anchor[levels, None]
        share = np.where(after > anchor, self.least[levels, None], self.greatest[levels, None])
        return np.log1p(-share * after) - np.log1p(-share * anchor)


def shares_of(problem: Problem, number: int, anchor: Floats, cap: Floats | float) -> Shares:
    """Bounds on k = 1 − R_down / R_up = Birnbaum / R_up."""
    factor = problem.evaluator.factors[number]
    diagram, idle = factor.diagram, factor.probabilities(problem.q)
    if diagram.unavoidable.all() or diagram.shares_host:
        return Shares(idle, 0.0, diagram.unavoidable.astype(float), diagram.unavoidable.astype(float))
    # Unavoidable components multiply R_down and R_up alike, so they may be taken as perfect.
    worst_q, best_q, anchor_q = (
        np.where(diagram.unavoidable, 0, factor.probabilities(q)) for q in (problem.q, problem.best_q, anchor)
    )
    worst, best = _conditionals(diagram, worst_q.tobytes()), _conditionals(diagram, best_q.tobytes())
    taken, prices = anchor_q < worst_q, problem.least_prices[factor.components]
    anchored = diagram.conditionals(anchor_q) if taken.any() else worst
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # R_down is least with no action, and R_up greatest with all. The conditionals are failure probabilities.
        by_extremes = (worst.down - best.up) / (1 - best.up)
        ratios = _ratios_before(worst_q, best_q, np.where(taken, np.inf, worst.birnbaum / prices))
        ratios[taken] = ratios[taken].max(initial=1) * _ratios(worst_q, best_q)[taken].max(initial=1)
        greatest = np.fmin(np.fmin(by_extremes, worst.birnbaum * ratios / (1 - worst.up)), np.minimum(cap, 1))
        # The actions that promise least are the first to be dropped.
        least = anchored.birnbaum / _ratios_before(worst_q, anchor_q, -anchored.birnbaum / prices) / (1 - anchored.up)
    log_gain = float(np.log1p(-anchored.failure) - np.log1p(-worst.failure))
    least, greatest = (np.where(diagram.unavoidable, 1, share) for share in (np.nan_to_num(least), greatest))
    return Shares(np.where(diagram.unavoidable, idle, anchor_q), log_gain, np.minimum(least, greatest), greatest)


@lru_cache(maxsize=8192)
def _conditionals(diagram: Function, q: bytes) -> Conditionals:
    """Every anchor needs those with no action and with all."""
    return diagram.conditionals(np.frombuffer(q))


def _ratios(worst_q: Floats, best_q: Floats) -> Floats:
    """The likelihood ratios. That of a component which never worked is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(best_q < worst_q, (1 - best_q) / (1 - worst_q), 1)


def _ratios_before(worst_q: Floats, best_q: Floats, merit: Floats) -> Floats:
    """For each component, the product of the likelihood ratios of those with more merit for their fall in q."""
    products = np.empty(len(merit))
    with np.errstate(invalid="ignore", over="ignore"):
        order = np.argsort(-merit * (worst_q - best_q), kind="stable")
        products[order] = np.cumprod(np.append(1, _ratios(worst_q, best_q)[order]))[:-1]
    return products


def _gains_in_circuits(problem: Problem, choices: ChoiceTable, components: list[int], worth: Floats) -> Floats:
    """h, if each term is `worth` at most so much until a component is reinforced that its circuits can avoid."""
    factors = problem.evaluator.factors
    at_stake = {one: worth[users].sum() for one, users in problem.users.items() if factors[one].diagram.shares_host}
    slopes, counts = np.zeros(problem.q.shape), np.zeros(problem.q.shape, bool)
    for batch in batches({number: factors[number] for number, stake in at_stake.items() if stake}):
        first, condition = batch.factor, batch.factor.condition
        q = first.probabilities(problem.q)
        reliability = 1 - batch.host.failures(q[:, None])[:, 0]
        weights, in_series = np.zeros(len(reliability)), np.zeros(len(q))
        for number in batch.places:
            output = factors[number].diagram
            weights[output.number] += at_stake[number] / reliability[output.number]
            in_series[output.unavoidable] += at_stake[number] / (1 - q[output.unavoidable])
        slope = batch.host.slopes(q, weights) - in_series
        slopes[first.components, condition] += np.maximum(slope, 0)
        # Where something is certain, a slope of 0 does not show that a component never matters.
        counts[first.components, condition] |= (slope > NOISE * in_series) | ((q == 0) | (q == 1)).any()

    gains, most = np.zeros(choices.real.shape), float(problem.high @ (problem.best - problem.worst))
    for condition in np.flatnonzero(counts.any(axis=0)).tolist():
        worst_q, slope = problem.q[components, condition], slopes[components, condition]
        best_q = np.where(counts[components, condition], problem.best_q[components, condition], worst_q)
        ratios = _ratios_before(worst_q, best_q, slope / problem.least_prices[components])[:, None]
        cut = worst_q[:, None] - choices.after[:, :, condition]
        with np.errstate(invalid="ignore", over="ignore"):
            gains += np.where(cut > 0, np.fmin(cut * slope[:, None] * ratios, most), 0)
    return gains
