"""Where the loss comes from: under which condition, through which support, and whether traffic is blocked or diverted.

Each function takes the failure probabilities at some moments, by the suffix that their columns get: "" for before the
plan, and "_after" for after it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.reliability.evaluator import Evaluator
from turnout.reliability.system import System

Moments = Mapping[str, Floats]


def condition_table(system: System, moments: Moments) -> pd.DataFrame:
    """`conditions`. A condition's loss is that of the terms under it, so the losses add up."""
    evaluator = system.evaluator
    table = pd.DataFrame([(one.name, one.share) for one in system.inventory.conditions], columns=["condition", "share"])
    conditions = np.array([term.condition % len(table) for term in evaluator.terms], np.int64)
    for suffix, q in moments.items():
        losses = np.bincount(conditions, evaluator.weights * evaluator.term_failures(q), len(table)).astype(float)
        table = table.assign(**_loss_columns(losses, losses.sum(), suffix))
    return table


def support_table(system: System, moments: Moments, station_of: Mapping[str, str]) -> pd.DataFrame:
    """`supports`. The loss that one causes is what would be saved if it never failed: Σ_c q_c × (-∂V/∂q_c)."""
    served: dict[str, list[str]] = {}
    for name, needed in sorted(system.inventory.needs.items()):
        for support in needed:
            served.setdefault(support, []).append(name)
    numbers = [number for number, name in enumerate(system.names) if name in served]
    supports = [system.components[number] for number in numbers]
    table = pd.DataFrame(
        {
            "support": pd.array([one.name for one in supports], "str"),
            "station": pd.array([one.station for one in supports], "str"),
            "serves": [served[one.name] for one in supports],
            "stations": [
                sorted({station_of[name] for name in served[one.name] & station_of.keys()}) for one in supports
            ],
        }
    )
    for suffix, q in moments.items():
        losses = (q * system.evaluator.slopes(q)).sum(axis=1)[numbers]
        table = table.assign(**_loss_columns(losses, _loss(system.evaluator, q), suffix))
    return table.sort_values("loss", ascending=False, kind="stable", ignore_index=True)


def diversion_table(system: System, moments: Moments) -> pd.DataFrame:
    """`diversions`. Traffic off its usual route is blocked and loses all, or is diverted and loses a share."""
    table = pd.DataFrame({"outcome": ["blocked", "diverted"]})
    for suffix, q in moments.items():
        blocked, disturbed = _loss(system.run_evaluator, q), _loss(system.usual_evaluator, q)
        volumes = np.array([blocked, max(disturbed - blocked, 0)])
        losses = volumes * [1, system.inventory.diversion]
        table = table.assign(**{f"volume{suffix}": volumes}, **_loss_columns(losses, losses.sum(), suffix))
    return table


def _loss(evaluator: Evaluator, q: Floats) -> float:
    return float(evaluator.weights @ evaluator.term_failures(q))


def _loss_columns(losses: Floats, whole: float, suffix: str) -> dict[str, Floats]:
    """Where nothing is lost, there are no shares."""
    return {f"loss{suffix}": losses, f"loss_share{suffix}": losses / (whole or np.nan)}
