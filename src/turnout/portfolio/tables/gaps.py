"""The gap between a `frontier` table and its bound, as the console and the report state it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

ROUNDING = 1e-12  # A smaller share of the value is no gap.
LATER = 0.1  # The gap is also stated for the budgets from this share of the greatest cost up,
MUCH_SMALLER = 0.5  # if it is at most this share of the widest there.


def is_estimated(summary: Mapping[str, Any] | pd.Series) -> bool:
    """Whether the bounds in a study with this row of `plan_summary` hold only with 99 % confidence."""
    return bool(summary.get("baseline_low", 0) < summary.get("baseline_high", 0))


def gaps_until_next(frontier: pd.DataFrame) -> pd.DataFrame:
    """For each `cost` in order, the best `gain` within it, and the `gap` to its bound until the next."""
    by_cost = frontier.groupby("cost")[["value", "gain", "bound_until_next"]].max().cummax()
    gap = by_cost.bound_until_next - by_cost.value
    return by_cost.assign(gap=gap.where(gap > ROUNDING * by_cost.value, 0.0))[["gain", "gap"]].reset_index()


def gap_in_words(frontier: pd.DataFrame, resources: int, exact: bool) -> str:
    """A sentence or two that hold for every budget. Unless all services are `exact`, they hold with 99 % confidence."""
    steps = gaps_until_next(frontier)
    terms = ["99 % confidence"] * (not exact) + ["the other resources at their budgets"] * (resources > 1)
    opening = f"With {' and '.join(terms)}, at" if terms else "At"
    if not steps.gap.any():
        return f"{opening} no budget can another portfolio gain more."
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.where(steps.gap > 0, steps.gap / steps.gain.clip(lower=0), 0)
    if shares.max() < 1:  # A greater share only says that the cheapest actions gain next to nothing.
        words = f"{opening} no budget can another portfolio gain over {_rounded_up(100 * shares.max())} % more."
    else:
        words = f"{opening} no budget can another portfolio let over {_rounded_up(steps.gap.max())} more get through."
    first = max(int(steps.cost.searchsorted(LATER * steps.cost.iloc[-1], "right")) - 1, 0)
    later = shares[first:].max()
    if later <= MUCH_SMALLER * min(shares.max(), 1):
        words += f" From a budget of {steps.cost[first]:,.15g} up, none gains over {_rounded_up(100 * later)} % more."
    return words


def _rounded_up(number: float) -> str:
    """To three digits."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 2) if number else 1.0
    return f"{math.ceil(number / unit) * unit:,.12g}"
