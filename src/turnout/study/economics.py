"""The keys that put a price on lost traffic, and the present value that they give to a gain.

A gain g in volume brings y = g v at the end of each of n years. At the discount rate r, its present value is
y (1 - (1 + r)^-n) / r, or y n without discounting. Costs are paid at the start.

Boardman, Greenberg, Vining and Weimer (2018), Cost-Benefit Analysis: Concepts and Practice, 5th edition.
"""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from turnout.study.fields import Count, Name, Positive, Section, Share

DAYS_A_YEAR = 365.25


class Economics(Section):
    value: Positive | None = None
    """What one lost unit of volume costs, in the money of the costs. Volumes count as yearly; Digitraffic's trains are
    scaled from their period to a year. Leave it out where `delays` has prices."""
    currency: Name | None = None
    """What stands beside every amount of money, such as `EUR` or `€`. Nothing is converted."""
    years: Annotated[Count, Field(le=1000)] | None = None
    """For how many years an action helps. A `programme` needs it only for actions without a `life`."""
    discount_rate: Share = 0
    """A share for each year, such as `3.5%`. Benefits come at the end of each year, and costs at the start."""
    resource: Name | None = None
    """Which resource is money. If left out, `cost`, or the only one."""
    illustrative: bool = False
    """Marks the answer and the figures: the costs, the effects of actions and the `value` are made up."""


@dataclass(frozen=True)
class Valuation:
    """How a study's gains become money."""

    value: float
    periods_a_year: float
    """How many times a year the study's volumes run."""
    years: int
    discount_rate: float
    resource: str

    @property
    def yearly(self) -> float:
        """What a gain of one brings in each year."""
        return self.value * self.periods_a_year

    @property
    def annuity(self) -> float:
        """The present value of one at the end of each year."""
        if not self.discount_rate:
            return self.years
        return -math.expm1(-self.years * math.log1p(self.discount_rate)) / self.discount_rate

    @property
    def present(self) -> float:
        """The present value of a gain of one."""
        return self.yearly * self.annuity


def periods_a_year(days: int) -> float:
    """A whole year is taken as it is, leap year or not."""
    return 1.0 if days in (365, 366) else DAYS_A_YEAR / days
