"""Estimates for a fleet of components from its faults.

A component's frequency is its count over the years of the log, shrunk towards its class. Its repair time is the mean
of its class, since a component has too few faults for a mean of its own. The failure probability is the share of the
time that it is down: frequency × hours / 8,766.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints, Mask
from turnout.assets.components import Component, Estimate, Estimates, Multiplier, Season
from turnout.errors import TurnoutError, caveat, listing
from turnout.evidence.backtest import HALVES, Trial, backtest_tables, rates_by_estimator
from turnout.evidence.faults import Fault
from turnout.evidence.seasons import seasons_of
from turnout.evidence.shrinkage import shrink
from turnout.network.graph import Network, NetworkKind
from turnout.study.components import ConditionSettings
from turnout.study.fields import HOURS_A_YEAR

DAYS_OF_MONTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
BORROWED_REPAIRS = 5
"""A class's mean repair time counts the whole fleet's as this many repairs of its own."""
FEW_FAULTS = 10
LONGEST_SILENCE = 14
"""Expected faults. A stretch of the period that lacks so many is no chance: the log does not cover it."""

log = logging.getLogger(__name__)


def classes_of(components: Sequence[Component], network: Network) -> list[str]:
    """Each one's class, in the first spelling met. Those without one are pooled only with their own kind."""
    links, spellings = {link.name for link in network.links}, dict[str, str]()
    classes = []
    for one in components:
        name = one.class_name or "(none)"
        if not one.class_name and network.kind != NetworkKind.ROUTES:
            if one.name in links:
                name = "(links)"
            elif one.name not in network.station_of:
                name = "(supports)"
            elif network.kind == NetworkKind.LAYOUTS and network.degrees[one.name] == 1:
                name = "(track ends)"
        classes.append(spellings.setdefault(name.casefold(), name))
    return classes


@dataclass(frozen=True)
class Fleet:
    """The components that a log covers, and their faults from its first day to its last."""

    components: Sequence[Component]
    classes: Sequence[str]
    faults: Sequence[Fault]
    first: date
    last: date

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first, self.last, unit="s")

    @cached_property
    def owners(self) -> Ints:
        """Each fault's component."""
        number = {one.name: index for index, one in enumerate(self.components)}
        return np.array([number[fault.component] for fault in self.faults])

    @cached_property
    def day_numbers(self) -> Ints:
        """Each fault's place in `days`."""
        return np.array([(fault.start.date() - self.first).days for fault in self.faults])

    @cached_property
    def months(self) -> Ints:
        """Of each day, with January as 0."""
        return self.days.month.to_numpy(np.int64) - 1

    def counts(self, days: Mask | None = None) -> Floats:
        """Each component's faults, on these days or on all."""
        owners = self.owners if days is None else self.owners[days[self.day_numbers]]
        return np.bincount(owners, minlength=len(self.components)).astype(float)


def estimate(
    fleet: Fleet, conditions: Mapping[str, ConditionSettings], traffic_by_month: Floats | None
) -> tuple[Estimates, dict[str, pd.DataFrame]]:
    """Without `traffic_by_month`, every day of the year has the same traffic."""
    by_month = [np.bincount(months, minlength=12) for months in (fleet.months[fleet.day_numbers], fleet.months)]
    traffic = DAYS_OF_MONTHS if traffic_by_month is None else traffic_by_month
    seasons = seasons_of(conditions, by_month[0].astype(float), by_month[1].astype(float), traffic)
    years = _years_in_each_day(fleet, conditions, seasons)
    counts = fleet.counts()
    rates = shrink(counts, np.full(len(counts), years.sum()), fleet.classes)
    hours, hours_variance = _repair_hours(fleet)
    probabilities = rates.mean * hours / HOURS_A_YEAR
    if probabilities.max() > 1:
        worst = int(probabilities.argmax())
        raise TurnoutError(
            f'components.records: "{fleet.components[worst].name}" would be down all year, with '
            f"{rates.mean[worst]:.3g} faults of {hours[worst]:.3g} hours each. Are the units right?"
        )
    _warn_of_weak_evidence(fleet, counts)
    estimates, unit_variance = {}, rates.unit_variance
    for at, (one, its_class) in enumerate(zip(fleet.components, fleet.classes, strict=True)):
        multipliers = [
            Multiplier(f"component {one.name}", unit_variance[at]),
            Multiplier(f"class {its_class}", rates.common_variance[at]),
        ]
        if one.repair_hours is None:
            multipliers.append(Multiplier(f"repairs of {its_class}", hours_variance[at]))
        estimates[one.name] = Estimate(
            float(probabilities[at]), float(rates.mean[at]), tuple(multipliers), float(hours[at])
        )
    table = {
        "component": [one.name for one in fleet.components],
        "class": fleet.classes,
        "failures": counts.astype(int),
        "failure_frequency": rates.mean,
        "frequency_low": rates.low,
        "frequency_high": rates.high,
        "repair_hours": hours,
        "failure_probability": probabilities,
        "in_use": [one.estimated for one in fleet.components],
    }
    tables = {"failure_estimates": pd.DataFrame(table)} | backtest_tables(_trials(fleet, years))
    return Estimates(estimates, seasons), tables


def _years_in_each_day(
    fleet: Fleet, conditions: Mapping[str, ConditionSettings], seasons: Mapping[str, Season]
) -> Floats:
    """A day of a bad season counts for more, so that a log of two winters and one summer still gives yearly means."""
    factors = np.ones(12)
    for name, season in seasons.items():
        factors[np.array(conditions[name].months) - 1] = season.factor
    return factors[fleet.months] / (factors @ DAYS_OF_MONTHS)


def _repair_hours(fleet: Fleet) -> tuple[Floats, Floats]:
    """Each component's, and the variance of its class's mean as a share of the square. Hours that are given win."""
    given = np.array([one.repair_hours for one in fleet.components], float)
    lengths = np.array([fault.hours for fault in fleet.faults], float)
    timed = ~np.isnan(lengths)
    if not np.isnan(given).any():
        return given, np.zeros(len(given))
    if not lengths[timed].any():
        raise TurnoutError(
            "components.records: no fault in the log has a length. Give it a column hours, or a start and an end with "
            "times of day, or give components.repair_hours."
        )
    if (longest := np.nanmax(lengths)) > max(0.2 * np.nansum(lengths), 20 * np.nanmedian(lengths)):
        log.warning(
            "%s: this fault of %s hours is %.0f %% of all the time down, and sets the repair time. Is that right?",
            *(fleet.faults[int(np.nanargmax(lengths))].place, f"{longest:,.0f}", 100 * longest / np.nansum(lengths)),
        )
    labels = np.unique(fleet.classes, return_inverse=True)[1]
    of_repairs, lengths, size = labels[fleet.owners[timed]], lengths[timed], labels.max() + 1
    repairs = np.bincount(of_repairs, minlength=size)
    borrowed = BORROWED_REPAIRS / (1 + repairs / BORROWED_REPAIRS)  # It fades, since classes may differ tenfold.
    means = (np.bincount(of_repairs, lengths, size) + borrowed * lengths.mean()) / (repairs + borrowed)
    # With few repairs, their spread is taken to be like that of an exponential distribution, which is 1.
    spread = (np.sum((lengths / means[of_repairs] - 1) ** 2) + BORROWED_REPAIRS) / (len(lengths) + BORROWED_REPAIRS)
    variance = spread / np.minimum(repairs + borrowed, len(lengths))
    return np.where(np.isnan(given), means[labels], given), variance[labels]


def _trials(fleet: Fleet, years: Floats) -> list[Trial]:
    first_half = np.arange(len(years)) < len(years) // 2
    trials = []
    for half, held_out in zip(HALVES, (first_half, ~first_half), strict=True):
        exposure = np.full(len(fleet.components), years[~held_out].sum())
        rates = rates_by_estimator(fleet.counts(~held_out), exposure, fleet.classes)
        predicted = {estimator: rate * years[held_out].sum() for estimator, rate in rates.items()}
        trials.append(Trial(half, fleet.counts(held_out), predicted, fleet.classes))
    return trials


def _warn_of_weak_evidence(fleet: Fleet, counts: Floats) -> None:
    by_class = pd.Series(counts).groupby(list(fleet.classes)).sum()
    if counts.sum() < FEW_FAULTS:
        caveat(log, f"The fault log holds fewer than {FEW_FAULTS} faults, so all estimates are rough.")
    elif few := list(by_class.index[by_class < FEW_FAULTS]):
        log.warning("These classes have fewer than %d faults, and lean on the others: %s.", FEW_FAULTS, listing(few))
    edges = np.concatenate([[-1], np.sort(fleet.day_numbers), [len(fleet.days)]])
    at = int(np.diff(edges).argmax())
    silent = fleet.days[edges[at] + 1 : edges[at + 1]]
    if len(silent) > 30 and len(silent) * counts.sum() / (len(fleet.days) - len(silent)) > LONGEST_SILENCE:
        log.warning(
            "The fault log has no fault from %s to %s. If it does not cover those days, the frequencies are too low.",
            *(silent[0].date(), silent[-1].date()),
        )
    if len(fleet.days) < 360:
        log.warning("The fault log covers only %d days, which are taken to be like the whole year.", len(fleet.days))
