"""The repair time at which the model's mean delay is the one that the delay causes record, and a test of it.

Delay causes say how often a switch delays a train, and by how much, but not how long it is down. With one repair time τ
for all of them, a train that meets a fault is still delayed after s minutes with the chance

    S(s) = (1 - U(q x)) / (1 - U(q))  before a diversion is done,    (1 - R(q x)) / (1 - U(q))  after it,

where x = exp(-s / τ). Both are smooth in x, so a few values of x give them for every τ. The mean delay, which is the
integral of S up to the cancellation, rises with τ, and bisection finds the recorded one.

The test fits τ to one half of the period. It predicts the other half's minutes, and its share of long delays. That
share is what the fit does not see: it follows from the layout, and from repairs being exponential.
"""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.polynomial import Chebyshev
from numpy.polynomial.legendre import leggauss

from turnout.arrays import Floats, Mask
from turnout.assets.components import Component, Inventory
from turnout.errors import TurnoutError, caveat
from turnout.evidence.backtest import HALVES
from turnout.reliability.system import System
from turnout.reliability.truncation import truncated

WHOLE_PERIOD = "whole"
LONG_DELAY = 30  # Minutes.
SHORTEST, LONGEST = 0.1, 24 * 60  # Minutes: the repair times that are tried.
DEGREE = 6

log = logging.getLogger(__name__)


def _is_untimed(component: Component) -> bool:
    return component.recorded and component.repair_hours is None


class _Delays:
    """The delay of a train that meets a fault of a component whose repair time is sought."""

    def __init__(self, system: System) -> None:
        self.classes = system.inventory.delays
        on_coming = replace(system, inventory=replace(system.inventory, delays={}))
        q = on_coming.q * np.array([_is_untimed(one) for one in system.components])[:, None]
        x = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
        names = np.array([service.class_name for service in system.demand.services])
        self.stopped: list[dict[str, Chebyshev]] = []
        """For the usual route and for any, and for each class: the trains for which it is down, as a function of x."""
        for evaluator in (on_coming.usual_evaluator, on_coming.run_evaluator):
            works = truncated(evaluator, q).reliabilities(q[..., None] * x)
            trains = system.volumes[:, None] * (works[:, :1] - works)
            self.stopped.append(
                {one: Chebyshev.fit(x, trains[names == one].sum(axis=0), DEGREE) for one in self.classes}
            )
        self.disturbed = sum(float(trains(1.0)) for trains in self.stopped[0].values())

    def mean(self, repair: float) -> float:
        points, weights = leggauss(64)
        minutes = 0.0
        for name, rules in self.classes.items():
            ends = 0.0, rules.diversion_minutes, rules.cancel_after_minutes
            for stopped, start, end in zip(self.stopped, ends, ends[1:], strict=False):
                half = min(end - start, 40 * repair) / 2
                minutes += half * float(weights @ stopped[name](np.exp(-(start + half * (points + 1)) / repair)))
        return minutes / (self.disturbed or 1)

    def share_over(self, minutes: float, repair: float) -> float:
        trains = sum(
            float(self.stopped[minutes >= rules.diversion_minutes][name](np.exp(-minutes / repair)))
            for name, rules in self.classes.items()
            if minutes < rules.cancel_after_minutes
        )
        return max(trains, 0.0) / (self.disturbed or 1)

    def repair_for(self, mean: float) -> float:
        low, high = SHORTEST, float(LONGEST)
        for _ in range(40):
            middle = (low * high) ** 0.5
            low, high = (middle, high) if self.mean(middle) < mean else (low, middle)
        return high


def repair_fit_table(system: System, records: pd.DataFrame, backtest: pd.DataFrame, in_second: Mask) -> pd.DataFrame:
    """`repair_fit`: a row for the whole period, and one for each half, which is predicted from the other alone.

    `in_second` marks the `records` of the second half. A record counts by its share in the area.
    """
    minutes, shares = records["delay_minutes"].fillna(0).to_numpy(), records["share_in_area"].to_numpy()
    weights: Floats = shares * records["delay_minutes"].notna().to_numpy()
    if not weights @ minutes and any(map(_is_untimed, system.components)):
        raise TurnoutError(
            "delays: no record of components.records.causes has any minutes of delay, so they give no repair time. "
            "Take a longer period, or give repair_hours in components.table."
        )
    delays, everything = _Delays(system), np.ones(len(records), bool)
    shrunk = backtest[backtest["estimator"] == "shrunk"].set_index("half")
    trials = [(WHOLE_PERIOD, everything, everything, 1.0)]
    for half, held_out in zip(HALVES, (~in_second, in_second), strict=True):
        trials.append((half, ~held_out, held_out, shrunk["predicted"][half] / max(shrunk["observed"][half], 1)))
    rows = []
    for name, seen, shown, overrated in trials:
        if not (weights[seen].any() and weights[shown].any() and delays.disturbed):
            continue
        repair = delays.repair_for(np.average(minutes[seen], weights=weights[seen]))
        trains = delays.disturbed if name == WHOLE_PERIOD else overrated * shares[shown].sum()
        rows.append(
            (
                *(name, repair / 60, delays.mean(repair), np.average(minutes[shown], weights=weights[shown])),
                *(trains * delays.mean(repair), weights[shown] @ minutes[shown]),
                *(
                    delays.share_over(LONG_DELAY, repair),
                    np.average(minutes[shown] > LONG_DELAY, weights=weights[shown]),
                ),
            )
        )
    measures = [f"{side}_{name}" for name in ("mean", "minutes", "long_share") for side in ("predicted", "observed")]
    table = pd.DataFrame(rows, columns=["half", "repair_hours", *measures])
    if rows and table["predicted_mean"][0] < 0.999 * table["observed_mean"][0]:
        caveat(
            log,
            f"The records' mean delay is {table['observed_mean'][0]:.3g} minutes, but even repairs of a day give only "
            f"{table['predicted_mean'][0]:.3g}. Raise delays.diversion_minutes or delays.cancel_after_minutes.",
        )
    return table.astype({"half": "str"})


def with_repair_time(inventory: Inventory, fit: pd.DataFrame) -> Inventory:
    """Each recorded component gets the whole period's, unless its row has one."""
    hours = float(fit["repair_hours"].iloc[0]) if len(fit) else 0.0
    components = (replace(one, repair_hours=hours) if _is_untimed(one) else one for one in inventory.components)
    return replace(inventory, components=tuple(components))
