"""Each station's failure probability from delay records: the chance that one switch delays one train that passes it.

A record names no switch, so all switches of a station get the same estimate, and the same uncertainty.
"""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.assets.components import Estimate, Estimates, Multiplier
from turnout.errors import TurnoutError
from turnout.evidence.attribution import attribute, dispersion_of, episodes, rates_by_estimator
from turnout.evidence.backtest import HALVES, Trial, backtest_tables
from turnout.evidence.delay_records import OUTSIDE, Record, Survey
from turnout.evidence.seasons import seasons_of
from turnout.evidence.shrinkage import Rates
from turnout.study.components import ConditionSettings

PLACE = "components.records.causes"
USED = "used"
FEW_EPISODES = 20

log = logging.getLogger(__name__)


def estimate_stations(
    survey: Survey, switches: Mapping[str, str], causes: Sequence[str], conditions: Mapping[str, ConditionSettings]
) -> tuple[Estimates, dict[str, pd.DataFrame]]:
    """`switches` has the station of each switch in the area."""
    records = list(survey.records())
    used = [record for record in records if not record.left_out]
    _require_records(survey, records, used, causes)
    on_stretches, passages_by_month, traffic_by_month = survey.exposure()

    area = sorted(set(switches.values()))
    stations = [*area, *sorted({station for _, station in on_stretches}.difference(area))]
    column = {station: number for number, station in enumerate(stations)}
    stretches = {stretch: number for number, stretch in enumerate(sorted({stretch for stretch, _ in on_stretches}))}
    exposure = np.zeros((len(HALVES), len(stretches), len(stations)))
    for (stretch, station), by_half in on_stretches.items():
        exposure[:, stretches[stretch], column[station]] = by_half
    weights = np.zeros((len(used), len(stations)))
    for number, record in enumerate(used):
        weights[number, [column[station] for station in record.switches]] = list(record.switches.values())
    halves, months = np.array([survey.observed.period_of(record.train.date) for record in used]).T
    episode = np.array(episodes([record.time for record in used], [record.switches for record in used]))

    passages, dispersion = exposure.sum(axis=(0, 1)), dispersion_of(episode.tolist())
    found = attribute(weights, passages, episode.tolist())
    shares = found.shares[:, : len(area)]
    faults_by_month = np.bincount(months, shares.sum(axis=1), 12).astype(float)
    seasons = seasons_of(conditions, faults_by_month, passages_by_month, traffic_by_month, dispersion)
    stretch_of = np.array([stretches[record.stretch] for record in used if record.stretch])
    _say_basis(survey, records, used, causes, int(episode.max()), shares.sum())

    tables = {
        "station_faults": _station_table(area, switches, used, shares, passages, found.rates),
        "records": _record_table(records, stations, found.shares, len(area), episode),
        **backtest_tables(_trials(weights, exposure, halves, stretch_of, episode)),
    }
    of_station = {station: _estimate(station, found.rates, column[station]) for station in area}
    return Estimates({name: of_station[station] for name, station in switches.items()}, seasons), tables


def _estimate(station: str, rates: Rates, number: int) -> Estimate:
    multipliers = (
        Multiplier(f"station {station}", float(rates.unit_variance[number])),
        Multiplier("all stations", float(rates.common_variance[number])),
    )
    return Estimate(min(float(rates.mean[number]), 1.0), doubts=multipliers)


def _trials(weights: Floats, exposure: Floats, halves: Floats, stretch_of: Floats, episode: Floats) -> list[Trial]:
    """The units are stretches. Their counts are observed, whereas a station's depends on the estimator on trial."""
    if not exposure.any(axis=(1, 2)).all():
        raise TurnoutError(
            f"{PLACE}: the estimates are tested on each half of the period in turn, so trains must run in both. "
            "Take a longer period under traffic.digitraffic."
        )
    trials = []
    for held_out, half in enumerate(HALVES):
        seen = halves != held_out
        passages = exposure[1 - held_out].sum(axis=0)
        rates = rates_by_estimator(weights[seen], passages, episode[seen].tolist())
        travelled = exposure[held_out].any(axis=1)
        observed = np.bincount(stretch_of[~seen].astype(int), minlength=len(travelled))[travelled].astype(float)
        trials.append(
            Trial(half, observed, {name: exposure[held_out, travelled] @ rate for name, rate in rates.items()})
        )
    return trials


def _station_table(
    area: Sequence[str],
    switches: Mapping[str, str],
    used: Sequence[Record],
    shares: Floats,
    passages: Floats,
    rates: Rates,
) -> pd.DataFrame:
    inside, counts = slice(len(area)), Counter(switches.values())
    table = pd.DataFrame(
        {
            "station": area,
            "faults": shares.sum(axis=0),
            "passages": passages[inside].round(6),
            "failure_probability": np.minimum(rates.mean[inside], 1),
            "probability_low": np.minimum(rates.low[inside], 1),
            "probability_high": np.minimum(rates.high[inside], 1),
            "delay_minutes": np.array([record.delay_minutes or 0 for record in used]) @ shares,
            "switches": [counts[station] for station in area],
        }
    )
    return table.sort_values(["faults", "passages"], ascending=False, kind="stable", ignore_index=True)


def _record_table(
    records: Sequence[Record], stations: Sequence[str], shares: Floats, in_area: int, episode: Floats
) -> pd.DataFrame:
    """Every record, with the stations that got it or the reason that none did."""
    rows, used = [], iter(zip(shares, episode, strict=True))
    for record in records:
        row: dict[str, object] = {
            "date": record.train.date.isoformat(),
            "number": record.train.number,
            "cause": record.row.cause,
            "noted_at": record.row.station,
            "event": "arrival" if record.row.is_arrival else "departure",
            "stretch": "–".join(dict.fromkeys(record.stretch)) if record.stretch else None,
            "delay_minutes": record.delay_minutes,
            "episode": None,
            "share_in_area": 0.0,
            "attributed_to": None,
            "status": record.left_out or USED,
        }
        if not record.left_out:
            share, number = next(used)
            likeliest = sorted(np.flatnonzero(share).tolist(), key=lambda station: -share[station])
            row["episode"], row["share_in_area"] = int(number), float(share[:in_area].sum())
            row["attributed_to"] = ", ".join(f"{stations[station]} {share[station]:.3f}" for station in likeliest)
        rows.append(row)
    kinds = {"delay_minutes": float, "episode": "Int64", "stretch": "str", "attributed_to": "str"}
    return pd.DataFrame(rows).astype(kinds)


def _require_records(survey: Survey, records: Sequence[Record], used: Sequence[Record], causes: Sequence[str]) -> None:
    observed, codes = survey.observed, " or ".join(causes)
    if not records:
        advice = "Check the code, or take a longer period. P109, a switch fault, is in use since 2019-09-01."
        if not observed.causes:
            advice = "No other cause was found on their way either: the files may lack the field `causes`."
        raise TurnoutError(
            f"{PLACE}: no train from {observed.start} to {observed.end} has the cause {codes}, "
            f"so there is nothing to estimate from. {advice}"
        )
    if not used:
        raise TurnoutError(
            f"{PLACE}: none of the {len(records):,} records of {codes} can be used ({_reasons(records)}). "
            "Take a larger area or a longer period."
        )


def _reasons(records: Sequence[Record]) -> str:
    reasons = Counter(record.left_out for record in records if record.left_out)
    return "; ".join(f"{count:,}, {reason}" for reason, count in reasons.most_common())


def _say_basis(
    survey: Survey, records: Sequence[Record], used: Sequence[Record], causes: Sequence[str], count: int, inside: float
) -> None:
    summary = f"{len(used):,} of {len(records):,} delay records are used, in {count:,} episodes"
    log.info("%s. %d stations are monitoring points.", summary, len(survey.monitored))
    if len(used) < len(records):
        log.warning("%s. The table records lists the others: %s.", summary, _reasons(records))
    if count < FEW_EPISODES:
        log.warning("The failure probabilities rest on only %d episodes of faults. Mind their intervals.", count)
    if inside < 0.95 * len(used):
        straddling = sum(any(station.endswith(OUTSIDE) for station in record.switches) for record in used)
        log.warning(
            "%d delay records lie on stretches that leave the area. Each station out there is assumed to have %.1f "
            "switches on the way, which leaves the area %.1f of all %d records. A larger area needs no such guess.",
            *(straddling, survey.switches_a_visit, inside, len(used)),
        )
    found = {code for record in records for code in record.row.cause.split()}
    if absent := [code for code in causes if not any(one.startswith(code.upper()) for one in found)]:
        log.warning("No train has the cause %s.", " or ".join(absent))
    if untimed := sum(record.delay_minutes is None for record in used):
        log.warning("%d delay records have no time, and add no delay minutes.", untimed)
