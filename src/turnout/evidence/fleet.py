"""Estimates for a fleet of components from its faults.

A component's frequency is its count over the years in which it was there, shrunk towards its class: see `frequencies`.
Its repair time is the mean of its class, since a component has too few faults for a mean of its own. The failure
probability is the share of the time that it is down: frequency × hours / 8,766.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints
from turnout.assets.components import Component, Estimate, Estimates, Multiplier, Season
from turnout.errors import TurnoutError, caveat, listing
from turnout.evidence.ageing import Growth
from turnout.evidence.backtest import CLEAR_LEAD, backtest_tables, full_scores
from turnout.evidence.faults import Fault
from turnout.evidence.frequencies import Frequencies, History
from turnout.evidence.seasons import seasons_of
from turnout.evidence.service_lives import ServiceLives
from turnout.evidence.shrinkage import Z_90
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

    @cached_property
    def lives(self) -> ServiceLives:
        return ServiceLives.of(self.components, self.classes, self.first, self.last)

    @cached_property
    def presence(self) -> Floats:
        """For each day, the share of the fleet's exposure that was there, of that on the last day."""
        return self.lives.exposure_there / self.lives.exposure_there[-1]


def estimate(
    fleet: Fleet, conditions: Mapping[str, ConditionSettings], traffic_by_month: Floats | None
) -> tuple[Estimates, dict[str, pd.DataFrame]]:
    """Without `traffic_by_month`, every day of the year has the same traffic."""
    faults_by_month = np.bincount(fleet.months[fleet.day_numbers], minlength=12).astype(float)
    days_by_month = np.bincount(fleet.months, fleet.presence, 12).astype(float)
    traffic = DAYS_OF_MONTHS if traffic_by_month is None else traffic_by_month
    seasons = seasons_of(conditions, faults_by_month, days_by_month, traffic)
    history = History(
        *(fleet.lives, fleet.classes, fleet.owners, fleet.day_numbers, _years_in_each_day(fleet, conditions, seasons)),
        stated_growth=np.log1p([one.ageing if one.states_ageing else np.nan for one in fleet.components]),
        is_dated=any(one.installed for one in fleet.components),
    )
    counts, rates = history.counts(history.weights), history.frequencies()
    hours, hours_variance = _repair_hours(fleet)
    probabilities = rates.mean * hours / HOURS_A_YEAR
    if probabilities.max() > 1:
        worst = int(probabilities.argmax())
        raise TurnoutError(
            f'components.records: "{fleet.components[worst].name}" would be down all year, with '
            f"{rates.mean[worst]:.3g} faults of {hours[worst]:.3g} hours each. Are the units right?"
        )
    _warn_of_weak_evidence(fleet, counts)
    estimates, ageing = {}, np.expm1(rates.growth)
    years = fleet.lives.origin + np.maximum(fleet.lives.installed, 0)
    for at, (one, its_class) in enumerate(zip(fleet.components, fleet.classes, strict=True)):
        multipliers = [
            Multiplier(f"component {one.name}", rates.unit_variance[at]),
            Multiplier(f"class {its_class}", rates.common_variance[at]),
        ]
        if one.repair_hours is None:
            multipliers.append(Multiplier(f"repairs of {its_class}", hours_variance[at]))
        estimates[one.name] = Estimate(
            *(float(probabilities[at]), float(rates.mean[at]), tuple(multipliers), float(hours[at])),
            ageing=float(ageing[at]),
            year=float(years[at]),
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
        "ageing": ageing,
        "installed": pd.array([int(one.installed) if one.installed else None for one in fleet.components], "Int64"),
        "years_observed": (len(fleet.days) - fleet.lives.first_day) / DAYS_OF_MONTHS.sum(),
        "exposure": fleet.lives.exposure if any(one.exposure for one in fleet.components) else np.nan,
    }
    tables = {"failure_estimates": pd.DataFrame(table), "class_estimates": _class_table(fleet, history, rates)}
    tables |= backtest_tables(history.trials)
    _warn_of_lost_tests(tables["backtest"], history)
    return Estimates(estimates, seasons), tables


def _class_table(fleet: Fleet, history: History, rates: Frequencies) -> pd.DataFrame:
    """Each class's faults a year for each unit of exposure, and its fitted ageing, with their 90 % intervals."""
    labels = fleet.lives.labels
    names, first = np.unique(fleet.classes, return_index=True)
    rate = np.bincount(labels, rates.mean) / np.bincount(labels, fleet.lives.exposure)
    counts = np.bincount(labels, history.counts(history.weights))
    variance = np.maximum(rates.common_variance[first], 1 / (counts + 1))  # No count tells more than Poisson's law.
    off = np.exp(Z_90 * np.sqrt(np.log1p(variance)))
    fitted = history.fitted or Growth(*np.full((2, len(names)), np.nan))
    table = {
        "class": names.tolist(),
        "size": np.bincount(labels),
        "undated": np.bincount(labels, [one.installed is None for one in fleet.components]).astype(int),
        "failures": counts.astype(int),
        "rate": rate,
        "rate_low": rate / off,
        "rate_high": rate * off,
        "fitted_ageing": np.expm1(fitted.mean),
        "ageing_low": np.expm1(fitted.mean - Z_90 * fitted.error),
        "ageing_high": np.expm1(fitted.mean + Z_90 * fitted.error),
        "in_use": history.uses_fitted & (fitted.mean > 0) & (np.bincount(labels, np.isnan(history.stated_growth)) > 0),
    }
    return pd.DataFrame(table)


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


def _warn_of_lost_tests(backtest: pd.DataFrame, history: History) -> None:
    """What the study states is used even if the records speak against it."""
    scores = full_scores(backtest)
    steady = scores.get("without_age", scores["shrunk"])
    if scores.get("without_exposure", -np.inf) - steady >= CLEAR_LEAD:
        caveat(log, "The fault log is predicted clearly better without the exposure, which is used all the same.")
    if np.nan_to_num(history.stated_growth).any() and steady - scores["shrunk"] >= CLEAR_LEAD:
        caveat(log, "The fault log is predicted clearly better without the study's ageing, which is used all the same.")


def _warn_of_weak_evidence(fleet: Fleet, counts: Floats) -> None:
    by_class = pd.Series(counts).groupby(list(fleet.classes)).sum()
    if counts.sum() < FEW_FAULTS:
        caveat(log, f"The fault log holds fewer than {FEW_FAULTS} faults, so all estimates are rough.")
    elif few := list(by_class.index[by_class < FEW_FAULTS]):
        log.warning("These classes have fewer than %d faults, and lean on the others: %s.", FEW_FAULTS, listing(few))
    edges = np.concatenate([[fleet.lives.first_day.min() - 1], np.sort(fleet.day_numbers), [len(fleet.days)]])
    at = int(np.diff(edges).argmax())
    silent = fleet.days[edges[at] + 1 : edges[at + 1]]
    unheard = fleet.presence[edges[at] + 1 : edges[at + 1]].sum()
    if len(silent) > 30 and unheard * counts.sum() / (fleet.presence.sum() - unheard) > LONGEST_SILENCE:
        log.warning(
            "The fault log has no fault from %s to %s. If it does not cover those days, the frequencies are too low.",
            *(silent[0].date(), silent[-1].date()),
        )
    if len(fleet.days) < 360:
        log.warning("The fault log covers only %d days, which are taken to be like the whole year.", len(fleet.days))
