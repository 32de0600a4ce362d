"""A season's share of the traffic, and how many times as often faults come in it as in the months of no season."""

from collections.abc import Mapping

import numpy as np

from turnout.arrays import Floats
from turnout.assets.components import Season
from turnout.errors import TurnoutError
from turnout.study.components import ConditionSettings


def seasons_of(
    conditions: Mapping[str, ConditionSettings],
    faults: Floats,
    exposure: Floats,
    traffic: Floats,
    dispersion: float = 1,
) -> dict[str, Season]:
    """Each array has twelve sums, January first. `dispersion` is the variance of a count over its mean.

    Both rates are given one more fault, in the exposure in which one is expected over the whole year. That draws a
    factor from few faults towards 1, and keeps it finite and above 0.
    """
    masks = {
        name: np.isin(np.arange(1, 13), condition.months) for name, condition in conditions.items() if condition.months
    }
    if not masks:
        return {}
    normal = ~np.any(list(masks.values()), axis=0)
    for name, mask in masks.items():
        if not exposure[mask].any() or not exposure[normal].any():
            raise TurnoutError(
                f"conditions.{name}.months: the records must cover days both in these months and in no season. "
                "Take a longer period, or give share and factor."
            )
    counts = faults / dispersion
    for_one_fault = exposure.sum() / (counts.sum() or 1)
    normal_rate = (counts[normal].sum() + 1) / (exposure[normal].sum() + for_one_fault)
    seasons = {}
    for name, mask in masks.items():
        rate = (counts[mask].sum() + 1) / (exposure[mask].sum() + for_one_fault)
        seasons[name] = Season(
            share=float(traffic[mask].sum() / traffic.sum()),
            factor=float(rate / normal_rate) if counts.any() else 1.0,
            variance=float(1 / (counts[mask].sum() + 1) + 1 / (counts[normal].sum() + 1)),
        )
    return seasons
