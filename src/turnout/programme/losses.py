"""What lost traffic costs in each year, and linear functions that stand in for that in the search.

The loss L(q) = Σ_t w_t (1 − P_t(q)) comes from `reliability.evaluator`. It is linear in each component's failure
probability, but not in all at once. In each year every programme's q lies in a box, from `low` to `high`.

A *minorant* is a linear function that L never falls below in the box, so the best programme under it bounds the true
best. With x_t = −ln P_t, the loss of a term is 1 − exp(−x_t). That is concave, and lies above its secant between the
box's corners. And x_t is the sum of its factors' −ln R_f, whose slope by q_i is B_i / R_f, with B as Birnbaum's:

- If no route avoids i, that is 1 / (1 − q_i), which is least at `low`.
- Otherwise B_i is the chance of some states of the other components. Within the box no state is less likely than at
  `low` by more than the likelihood ratio Π_j (1 − high_j) / (1 − low_j), and R_f is greatest at `low`.

A *cut* also lies below L, and is exact at one point q*. From there, first lower the probabilities that are to fall:
each gains at most its slope at q* times Π_j (1 − low_j) / (1 − q*_j). Then raise the others: each loses at least its
slope at `low` times the likelihood ratio. Laporte and Louveaux (1993), The integer L-shaped method, use cuts so.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.programme.fleet import NONE, Fleet
from turnout.reliability.evaluator import TINY, Batch, Evaluator, Gradient, batches


@dataclass(frozen=True, eq=False)
class Linear:
    """A year's loss, as a present value: `constant` plus, for each component, its wear times `by_slot`."""

    constant: Floats
    by_slot: Floats
    """By component, slot of the action in force, and year."""

    def towards(self, other: "Linear", share: float) -> "Linear":
        return Linear(
            (1 - share) * self.constant + share * other.constant, (1 - share) * self.by_slot + share * other.by_slot
        )


@dataclass(frozen=True, eq=False)
class Cut:
    """One year's loss is at least `loss` plus each component's `change`."""

    loss: float
    q: Floats
    least_slopes: Floats
    greatest_slopes: Floats

    def change(self, components: Ints, q: Floats) -> Floats:
        """For these components, each with a row of `q`."""
        rise = q - self.q[components]
        return (rise * np.where(rise > 0, self.least_slopes[components], self.greatest_slopes[components])).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Losses:
    """A `q` has a third axis for the years."""

    evaluator: Evaluator
    fleet: Fleet

    @cached_property
    def worth(self) -> Floats:
        """The present value of one unit of the evaluator's loss in each year."""
        return self.fleet.horizon.valuation.yearly * self.fleet.traffic * self.fleet.discount[1:]

    def at(self, q: Floats) -> Floats:
        """Each year's, as a present value."""
        return self.worth * (self.evaluator.weights @ (1 - self.evaluator.products(q)))

    def tangent(self, q: Floats) -> Linear:
        """Exact at `q`, and wherever only one component differs from it."""
        slopes = np.stack([self._slopes(q[..., year]) for year in range(self.fleet.years)], axis=-1)
        return self._through(q, slopes)

    @cached_property
    def minorant(self) -> Linear:
        evaluator, (low, high) = self.evaluator, self._box
        best, worst = evaluator.products(low), evaluator.products(high)
        with np.errstate(divide="ignore", invalid="ignore"):
            span = np.log(best) - np.log(worst)
            secants = np.where(span > 0, best * -np.expm1(-span) / span, worst)
        weighted = evaluator.weights[:, None] * secants
        slopes = np.zeros(low.shape)
        for batch in batches({factor: evaluator.factors[factor] for factor in evaluator.users}):
            stakes = np.array([weighted[evaluator.users[factor]].sum(axis=0) for factor in batch.places.tolist()])
            slopes[batch.factor.components, batch.factor.condition] += self._least_log_slopes(batch, stakes)
        return self._through(low, slopes)

    def cut(self, year: int, q: Floats, loss: float) -> Cut:
        """At the probabilities of one year, whose `loss` is known."""
        low, high = (corner[..., year] for corner in self._box)
        least = self._slopes_at_low[..., year] * _likelihood_ratios(high, low).prod(axis=0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            greatest = self._slopes(q) / _likelihood_ratios(q, low).prod(axis=0)
        greatest = np.fmin(greatest, self.evaluator.weights.sum())
        return Cut(loss, q, self.worth[year] * least, self.worth[year] * greatest)

    def _least_log_slopes(self, batch: Batch, stakes: Floats) -> Floats:
        """The least of Σ_f stake_f × ∂(−ln R_f)/∂q in the box: a row for each level and a column for each year."""
        low, high = (batch.factor.probabilities(corner) for corner in self._box)
        unavoidable = np.array([self.evaluator.factors[factor].diagram.unavoidable for factor in batch.places.tolist()])
        in_series = unavoidable.T @ stakes / np.maximum(1 - low, TINY)
        if unavoidable.all():
            return in_series
        weights = stakes / np.maximum(1 - batch.host.failures(low)[batch.outputs], TINY)
        at_low = [batch.slopes(self._box[0][..., year], weights[:, year]) for year in range(self.fleet.years)]
        ratio = _likelihood_ratios(high, low)[~unavoidable.all(axis=0)].prod(axis=0)
        return ratio * np.column_stack(at_low) + (1 - ratio) * in_series

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        """The least and the greatest probabilities that any programme gives."""
        fleet = self.fleet
        everyone, years = np.arange(fleet.size)[:, None], np.arange(float(fleet.years))
        as_installed = fleet.wear(everyone, fleet.age[:, None] + years)
        is_renewable = (fleet.renewal != NONE)[:, None]
        # Wear is monotone in age. After a renewal, any other action comes at least a year later.
        new, oldest = (np.where(is_renewable, fleet.wear(everyone, age), as_installed) for age in (0 * years, years))
        later = np.where(is_renewable & (years > 0), fleet.wear(everyone, 0 * years + 1), as_installed)
        low = np.full((fleet.size, fleet.q.shape[2], fleet.years), np.inf)
        for slot, renews in enumerate(fleet.renews):
            wear = np.minimum.reduce([as_installed, oldest, new] if renews else [as_installed, later])
            wear = wear if renews else np.where(years > 0, np.minimum(wear, oldest), wear)
            low = np.minimum(low, fleet.q[:, slot, :, None] * wear[:, None])
        return low, np.minimum(fleet.q[:, NONE, :, None] * np.maximum(as_installed, new)[:, None], 1)

    @cached_property
    def _slopes_at_low(self) -> Floats:
        return np.stack([self._slopes(self._box[0][..., year]) for year in range(self.fleet.years)], axis=-1)

    def _slopes(self, q: Floats) -> Floats:
        return Gradient(self.evaluator, self.evaluator.weights, q).slopes

    def _through(self, q: Floats, slopes: Floats) -> Linear:
        """The function with these slopes that is exact at `q`."""
        slopes = slopes * self.worth
        return Linear(self.at(q) - np.einsum("icy,icy->y", slopes, q), self.fleet.q @ slopes)


def _likelihood_ratios(high: Floats, low: Floats) -> Floats:
    return np.where(high > low, (1 - high) / np.maximum(1 - low, TINY), 1)
