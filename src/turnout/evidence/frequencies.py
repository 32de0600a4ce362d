"""Each component's faults a year, with as much of its age as the back-test bears out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.evidence.ageing import Growth, fit_growth
from turnout.evidence.backtest import HALVES, Trial, age_wins, rates_by_estimator, score_table
from turnout.evidence.service_lives import ServiceLives
from turnout.evidence.shrinkage import Z_90, shrink

BORROWED_FAULTS = 3
"""A vintage counts its class's rate as this many faults of its own."""
FEWEST_YEARS = 4
"""Fewer do not tell how much years differ, beside a trend."""


@dataclass(frozen=True)
class Frequencies:
    """In the log's last year, for each component. Variances are shares of the squared mean."""

    mean: Floats
    low: Floats
    high: Floats
    unit_variance: Floats
    common_variance: Floats
    """By which its whole class is off together."""
    growth: Floats
    """The β that is in use."""


@dataclass(frozen=True)
class History:
    """A fleet's faults, laid on its service lives."""

    lives: ServiceLives
    classes: Sequence[str]
    owners: Ints
    """Each fault's component."""
    days: Ints
    """Each fault's day."""
    weights: Floats
    """Each day's share of a year."""
    stated_growth: Floats
    """The β that the study gives each component, or NaN."""
    is_dated: bool
    """Whether any component has a year. Without one, no ageing is fitted."""

    @cached_property
    def fitted(self) -> Growth | None:
        return fit_growth(self.lives, self.weights, self.owners, self.days) if self.is_dated else None

    @cached_property
    def uses_fitted(self) -> bool:
        """Wear makes nothing better. If a class clearly improves with age, the old differ in something else."""
        if self.fitted is None or (self.fitted.mean + Z_90 * self.fitted.error < 0).any():
            return False
        return age_wins(score_table(self._contest))

    @cached_property
    def trials(self) -> list[Trial]:
        """The back-test, in which `shrunk` is the estimator that the study uses."""
        if np.isnan(self.stated_growth).all():
            chosen = [trial.predicted["with_age" if self.uses_fitted else "without_age"] for trial in self._contest]
        else:
            chosen = [
                self._predicted(seen, held_out, self._in_use(fitted))
                for (seen, held_out), fitted in zip(self._halves, self._fitted_to_halves, strict=True)
            ]
        trials = []
        for trial, shrunk in zip(self._contest, chosen, strict=True):
            others = {name: one for name, one in trial.predicted.items() if self.is_dated or name != "without_age"}
            first = {name: others.pop(name) for name in ("pooled", "raw")}
            trials.append(replace(trial, predicted=first | {"shrunk": shrunk} | others))
        return trials

    def counts(self, weights: Floats) -> Floats:
        """Each component's faults on the days that have a weight."""
        return np.bincount(self.owners[weights[self.days] > 0], minlength=len(self.classes)).astype(float)

    def frequencies(self) -> Frequencies:
        """The error of a fitted β widens the intervals, by what one standard error of it does to each frequency."""
        counts, growth, labels = self.counts(self.weights), self._in_use(self.fitted), self.lives.labels
        rates, load = shrink(counts, self._at_risk(self.weights, growth), self.classes), self._load(growth)
        mean, shift, common_shift = rates.mean * load, np.zeros(len(load)), np.zeros(len(load))
        if self.fitted and self.uses_fitted:
            steeper = growth + np.where(np.isnan(self.stated_growth), self.fitted.error[labels], 0)
            other = shrink(counts, self._at_risk(self.weights, steeper), self.classes).mean * self._load(steeper)
            shift = np.log(other / mean)
            common_shift = np.log(np.bincount(labels, other) / np.bincount(labels, mean))[labels]
        return Frequencies(
            mean,
            mean / np.exp(np.hypot(np.log(rates.mean / rates.low), Z_90 * shift)),
            mean * np.exp(np.hypot(np.log(rates.high / rates.mean), Z_90 * shift)),
            rates.unit_variance + (shift - common_shift) ** 2,
            rates.common_variance + common_shift**2,
            growth,
        )

    def _in_use(self, fitted: Growth | None) -> Floats:
        """What the study states wins."""
        of_records = self._of_components(fitted if self.uses_fitted else None)
        return np.where(np.isnan(self.stated_growth), of_records, self.stated_growth)

    def _of_components(self, fitted: Growth | None) -> Floats:
        """A class that seems to improve with age does not age: a programme would else never renew any of it."""
        return np.maximum(fitted.mean, 0)[self.lives.labels] if fitted else np.zeros(len(self.classes))

    @cached_property
    def _usual_ages(self) -> Floats:
        """The mean of each one's class. Rates refer to it, so that classes of different ages can lean on each other."""
        labels = self.lives.labels
        return (np.bincount(labels, self.lives.ages) / np.bincount(labels))[labels]

    def _load(self, growth: Floats) -> Floats:
        """The factor from a rate to the faults of the log's last year."""
        return self.lives.exposure * np.exp(growth * (self.lives.ages - self._usual_ages))

    def _at_risk(self, weights: Floats, growth: Floats) -> Floats:
        """The factor from a rate to the faults of the days that have a weight."""
        lives = self.lives
        return (
            lives.exposure * np.exp(-growth * (lives.installed + self._usual_ages)) * lives.years_there(weights, growth)
        )

    @cached_property
    def _halves(self) -> list[tuple[Floats, Floats]]:
        """The weights of the days that are seen, and of those held out. The period begins with the first component."""
        in_first = np.arange(len(self.weights)) < (self.lives.first_day.min() + len(self.weights)) // 2
        first, second = self.weights * in_first, self.weights * ~in_first
        return [(second, first), (first, second)]

    @cached_property
    def _fitted_to_halves(self) -> list[Growth | None]:
        return [
            fit_growth(self.lives, seen, self.owners, self.days) if self.is_dated else None for seen, _ in self._halves
        ]

    def _predicted(self, seen: Floats, held_out: Floats, growth: Floats, factors: Floats | float = 1) -> Floats:
        rates = rates_by_estimator(self.counts(seen), factors * self._at_risk(seen, growth), self.classes)
        return rates["shrunk"] * factors * self._at_risk(held_out, growth)

    def _vintage_factors(self, seen: Floats) -> Floats:
        """The faults of those that were put in during the same decade, over what their class would lead to expect."""
        lives, counts = self.lives, self.counts(seen)
        at_risk = lives.exposure * lives.years_there(seen)
        of_class = np.bincount(lives.labels, counts) / np.maximum(np.bincount(lives.labels, at_risk), 1e-300)
        decades = (lives.origin + lives.installed) // 10
        vintages = np.unique([lives.labels, decades], axis=1, return_inverse=True)[1].ravel()
        observed, expected = (np.bincount(vintages, one) for one in (counts, of_class[lives.labels] * at_risk))
        return ((observed + BORROWED_FAULTS) / (expected + BORROWED_FAULTS))[vintages]

    @cached_property
    def _contest(self) -> list[Trial]:
        """Every estimator but the study's own, which depends on the outcome."""
        trials, steady = [], np.zeros(len(self.classes))
        for half, (seen, held_out), fitted in zip(HALVES, self._halves, self._fitted_to_halves, strict=True):
            rates = rates_by_estimator(self.counts(seen), self._at_risk(seen, steady), self.classes)
            predicted = {name: rate * self._at_risk(held_out, steady) for name, rate in rates.items()}
            predicted["without_age"] = predicted.pop("shrunk")
            if fitted:
                predicted["with_age"] = self._predicted(seen, held_out, self._of_components(fitted))
                predicted["by_vintage"] = self._predicted(seen, held_out, steady, self._vintage_factors(seen))
            if np.ptp(self.lives.exposure):
                rates = rates_by_estimator(self.counts(seen), self.lives.years_there(seen), self.classes)
                predicted["without_exposure"] = rates["shrunk"] * self.lives.years_there(held_out)
            trials.append(Trial(half, self.counts(held_out), predicted, self.classes, self._dispersion))
        return trials

    @cached_property
    def _dispersion(self) -> float:
        """Pearson's, of the fleet's faults in each year around a straight trend. It is at least 1."""
        year_of_day = np.floor(self.lives.times + 0.5).astype(np.int64)
        year_of_day -= year_of_day.min()
        at_risk = np.bincount(year_of_day, self.weights * self.lives.exposure_there)
        years = np.flatnonzero(at_risk)
        if len(years) < FEWEST_YEARS:
            return 1.0
        counts, at_risk = np.bincount(year_of_day[self.days], minlength=len(at_risk))[years], at_risk[years]
        trend = np.polyval(np.polyfit(years, counts / at_risk, 1, w=np.sqrt(at_risk)), years)
        variance = at_risk * counts.sum() / at_risk.sum()
        return max(float(np.sum((counts - trend * at_risk) ** 2 / variance)) / (len(years) - 2), 1.0)
