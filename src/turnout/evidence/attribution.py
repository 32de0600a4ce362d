"""Shares each delay record among the stations of its stretch, by expectation-maximisation.

Record r was noted after w_ri switches in station i, each of which delays a train with the probability q_i. The two
steps alternate until the shares z settle:

    E:  z_ri = w_ri q_i / Σ_j w_rj q_j          the chance that the fault lay in station i
    M:  q_i  = the estimate from Σ_r z_ri faults in the station's passages

With the raw rate as the estimate, this is Shepp and Vardi's algorithm for Poisson counts that are seen only in sums.
With the shrunk rate, it is its empirical Bayes form.

One fault can delay several trains, so records come in episodes. A count of them is compound Poisson: its variance is
φ = Σ size² / Σ size times its mean, and it holds as much evidence as count / φ independent records. If
the stations' rates have the mean m and a standard deviation of s times that, the mean counts for k = φ / s² records,
and the shrunk rate is Bühlmann's credibility estimate, the mean of the gamma posterior:

    q_i = (faults_i + k) / (passages_i + k / m)

The shares are only chances, so a station is known less well than its count suggests. The curvature of the log
posterior in log q is (k I + ZᵀZ) / φ, and the diagonal of its inverse gives each rate's relative variance. For a
station that has its records to itself, that is the gamma's φ / (k + faults). The records tell s only roughly, so
all of this is averaged over its likely values.

Shepp and Vardi (1982), Maximum likelihood reconstruction for emission tomography, IEEE Trans. Medical Imaging 1(2).
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from turnout.arrays import Floats
from turnout.evidence.shrinkage import Rates
from turnout.evidence.spread import variances_between_stations

EPISODE_GAP = timedelta(hours=6)
SETTLED = 1e-4
"""The change in any record's shares at which the steps end."""
MOST_STEPS = 500
MEAN_STEPS = 12


@dataclass(frozen=True)
class Attribution:
    shares: Floats
    """A row for each record, and a column for each station."""
    rates: Rates


def episodes(times: Sequence[datetime], stations: Sequence[Collection[str]]) -> list[int]:
    """A number for each record. It joins an episode if one fault could explain both: all of their stretches have a
    station in common, and it follows the last record within `EPISODE_GAP`."""
    numbers, count = [0] * len(times), 0
    going_on: dict[int, tuple[datetime, set[str]]] = {}
    for record in sorted(range(len(times)), key=times.__getitem__):
        now, suspects = times[record], set(stations[record])
        going_on = {number: one for number, one in going_on.items() if now - one[0] <= EPISODE_GAP}
        number = next((number for number, (_, common) in going_on.items() if common & suspects), None)
        if number is None:
            number = count = count + 1
        else:
            suspects &= going_on[number][1]
        going_on[number], numbers[record] = (now, suspects), number
    return numbers


def dispersion_of(episode_of_record: Sequence[int]) -> float:
    """φ, which is 1 if each record is an episode of its own."""
    sizes = Counter(episode_of_record).values()
    return sum(size**2 for size in sizes) / sum(sizes) if sizes else 1.0


def attribute(weights: Floats, passages: Floats, episode_of_record: Sequence[int]) -> Attribution:
    """`weights` is w, with at least one record."""
    dispersion = dispersion_of(episode_of_record)
    variances = variances_between_stations(_of_episodes(weights, episode_of_record), passages)
    fits = [_fit(weights, passages, dispersion, dispersion / variance) for variance in variances]
    shares, means, rate_variances = (np.array(part) for part in zip(*fits, strict=True))
    mean = means.mean(axis=0)
    second_moment = np.mean(means**2 * (1 + rate_variances), axis=0) / mean**2
    common = np.full(len(mean), dispersion / len(weights))
    return Attribution(shares.mean(axis=0), Rates(mean, second_moment * (1 + common) - 1, common))


def _fit(weights: Floats, passages: Floats, dispersion: float, prior_records: float) -> tuple[Floats, Floats, Floats]:
    """For one k: the shares, the rates, and their relative variances."""
    shares = _settled(weights, lambda faults: _shrunk(faults, passages, prior_records))
    curvature = (prior_records * np.eye(len(passages)) + shares.T @ shares) / dispersion
    variances = np.linalg.inv(curvature).diagonal().astype(float)
    return shares, _shrunk(shares.sum(axis=0), passages, prior_records), variances


def rates_by_estimator(weights: Floats, passages: Floats, episode_of_record: Sequence[int]) -> dict[str, Floats]:
    """One rate for all, each station's own, and the shrunk one. Each shares the records out by its own rates."""
    pooled = np.full(len(passages), len(weights) / passages.sum())
    if len(weights) == 0:
        return dict.fromkeys(("pooled", "raw", "shrunk"), pooled)

    def raw(faults: Floats) -> Floats:
        return np.divide(faults, passages, out=pooled.copy(), where=passages > 0)

    shrunk = attribute(weights, passages, episode_of_record).rates.mean
    return {"pooled": pooled, "raw": raw(_settled(weights, raw).sum(axis=0)), "shrunk": shrunk}


def _of_episodes(weights: Floats, episode_of_record: Sequence[int]) -> Floats:
    """Each episode's weights, on the stations that all of its records have."""
    numbers = np.asarray(episode_of_record)
    groups = (weights[numbers == number] for number in np.unique(numbers))
    return np.array([group.mean(axis=0) * group.all(axis=0) for group in groups])


def _shrunk(faults: Floats, passages: Floats, prior_records: float) -> Floats:
    """The mean rate m is the likeliest: the one at which the shrunk rates predict as many records as there are."""
    mean = faults.sum() / passages.sum()
    for _ in range(MEAN_STEPS):
        trust = 1 / (passages + prior_records / mean)
        mean = (faults * trust).sum() / (passages * trust).sum()
    return (faults + prior_records) / (passages + prior_records / mean)


def _settled(weights: Floats, estimate: Callable[[Floats], Floats]) -> Floats:
    """The shares z. Only the entries of w above 0 are worked on: a stretch has few of all stations."""
    records, stations = np.nonzero(weights)
    weight, share, rates = weights[records, stations], np.zeros(len(records)), np.ones(weights.shape[1])
    for _ in range(MOST_STEPS):
        odds = weight * rates[stations]
        before, share = share, odds / np.bincount(records, odds)[records]
        if np.abs(share - before).max() < SETTLED:
            break
        rates = estimate(np.bincount(stations, share, len(rates)).astype(float))
    shares = np.zeros(weights.shape)
    shares[records, stations] = share
    return shares
