"""When each component of a fleet was there, how old it was, and how much it was exposed.

A component of exposure x, such as its length, that was put in at the time s fails at the time t ≥ s at a rate in
proportion to x exp(β (t - s)). So over some days of a log it is at risk for

    E(β) = x Σ_d w_d exp(β (t_d - s)),

where the sum is over those days d on which it was there, and w_d is the day's share of a year.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from turnout.arrays import Floats, Ints
from turnout.assets.components import Component
from turnout.errors import caveat, listing

DAYS_A_YEAR = 365.25

log = logging.getLogger(__name__)


def day_installed(component: Component) -> date | None:
    """A year alone means its first day."""
    if component.installed is None:
        return None
    part, year = math.modf(component.installed)
    return date(int(year), 1, 1) + timedelta(round(366 * part))


@dataclass(frozen=True)
class ServiceLives:
    """An entry for each component. Times are in years, and 0 is the middle of the log's last year."""

    labels: Ints
    """The number of its class."""
    exposure: Floats
    installed: Floats
    """s. Where the year is missing, the median of the class."""
    first_day: Ints
    """The place among the log's days from which it was there. Where the year is missing, that is 0."""
    times: Floats
    """t, for each day of the log."""
    origin: float
    """The time 0 on the calendar, such as 2013.5."""

    @classmethod
    def of(cls, components: Sequence[Component], classes: Sequence[str], first: date, last: date) -> Self:
        labels, days = np.unique(classes, return_inverse=True)[1], (last - first).days + 1
        middle = days - min(days, DAYS_A_YEAR) / 2
        since_first = np.array([(day - first).days if (day := day_installed(one)) else np.nan for one in components])
        exposure = np.array([one.exposure or np.nan for one in components])
        _tell_of_gaps(components, since_first, exposure)
        return cls(
            labels,
            _with_medians(exposure, labels, 1),
            (_with_medians(since_first, labels, 0) - middle) / DAYS_A_YEAR,
            np.clip(np.nan_to_num(since_first), 0, days).astype(np.int64),
            (np.arange(days) + 0.5 - middle) / DAYS_A_YEAR,
            first.year + (first.timetuple().tm_yday - 1 + middle) / DAYS_A_YEAR,
        )

    @property
    def ages(self) -> Floats:
        """In the log's last year. One that was put in later is new."""
        return np.maximum(-self.installed, 0)

    @property
    def exposure_there(self) -> Floats:
        """Of the whole fleet, on each day."""
        return np.bincount(self.first_day, self.exposure, len(self.times) + 1)[:-1].cumsum()

    def years_there(self, weights: Floats, growth: Floats | None = None) -> Floats:
        """Σ w_d exp(β t_d) over each one's days. `weights` is w, and 0 on days that do not count; `growth` is β."""
        growth, years = np.zeros(len(self.labels)) if growth is None else growth, np.zeros(len(self.labels))
        for rate in np.unique(growth):
            years[growth == rate] = sums_from(weights * np.exp(rate * self.times))[self.first_day[growth == rate]]
        return years


def sums_from(daily: Floats) -> Floats:
    """From each day to the last, and then 0."""
    return np.append(np.cumsum(daily[::-1])[::-1], 0)


def _with_medians(values: Floats, labels: Ints, otherwise: float) -> Floats:
    known = pd.Series(values)
    if known.isna().all():
        return np.full(len(values), float(otherwise))
    return known.fillna(known.groupby(labels).transform("median")).fillna(known.median()).to_numpy()


def _tell_of_gaps(components: Sequence[Component], installed: Floats, exposure: Floats) -> None:
    for values, lack, guess in (
        (installed, "year in installed", "is taken to have been there throughout the log, at the median age"),
        (exposure, "exposure above 0", "takes the median"),
    ):
        missing = [components[at].name for at in np.flatnonzero(np.isnan(values)).tolist()]
        if 0 < len(missing) < len(components):
            caveat(
                log,
                f"Fault log: {len(missing):,} of the {len(components):,} components have no {lack}: "
                f"{listing(missing, 3)}. Each {guess} of its class, or else of all.",
            )
