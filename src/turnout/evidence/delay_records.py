"""From the trains' delay causes to records on stretches, and from all trains to the exposure on each stretch."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

import numpy as np

from turnout import text
from turnout.arrays import Floats
from turnout.evidence.stretches import (
    ENTERING,
    STANDING,
    Aligner,
    Exposure,
    RunExposure,
    monitoring_points,
    slot_of,
)
from turnout.inputs.delays import Timing
from turnout.network.graph import Network, Places
from turnout.traffic.train_services import Run

OUTSIDE = " (outside)"
"""Ends the name of a station that is on a stretch with the area's, but not in the area."""

Stretch = tuple[str, str]


@dataclass(frozen=True)
class DelayedTrain:
    """A train with a cause that was asked for."""

    date: date
    number: int
    run: Run
    timings: Sequence[Timing]


@dataclass
class Observed:
    """All that the estimates need of a period's trains. It grows with the timetables and the records only."""

    start: date
    end: date
    trains: dict[Run, Counter[tuple[int, int]]] = field(default_factory=lambda: defaultdict(Counter))
    """The trains of each run, by the half of the period and the month, both from 0."""
    causes: Counter[str] = field(default_factory=Counter)
    """Of any code, on rows between the first and the last, by station."""
    delayed: list[DelayedTrain] = field(default_factory=list)

    def period_of(self, day: date) -> tuple[int, int]:
        """The half and the month."""
        return int(2 * (day - self.start).days > (self.end - self.start).days), day.month - 1


@dataclass(frozen=True)
class Record:
    """A row of a timetable with a cause that was asked for."""

    train: DelayedTrain
    row: Timing
    left_out: str | None = None
    stretch: Stretch | None = None
    switches: Exposure = field(default_factory=dict)
    """Passed since the last monitoring point."""
    delay_minutes: float | None = None
    """Added since then."""

    @property
    def time(self) -> datetime:
        """When the train was there; noon of its day if the row does not say."""
        with suppress(ValueError, OverflowError):
            scheduled = datetime.fromisoformat(self.row.scheduled or "")
            return scheduled.replace(tzinfo=scheduled.tzinfo or UTC) + timedelta(minutes=self.row.minutes_late or 0)
        return datetime.fromisoformat(f"{self.train.date}T12:00Z")


class Survey:
    """The records and the exposure. Only the stretches on which a train passes a switch of the area count.

    A station outside the area can share such a stretch, and so the blame. Its tracks are unknown, so it is taken to
    have as many switches on the way as the mean station that timetables list in the area.
    """

    def __init__(
        self, network: Network, places: Places, observed: Observed, routes: Mapping[str, Collection[str]]
    ) -> None:
        """`routes` has the switches on the usual route of each service that has one."""
        self.observed = observed
        self.monitored = monitoring_points(_cleaned(observed.causes), _inner_visits(observed))
        aligner = Aligner(network, places, self.monitored)
        self.runs = {
            run: aligner.lay(run, routes[run.service])
            for run in observed.trains
            if run.service and run.service in routes
        }
        switches = sum(run.trains * sum(slot.values()) for run, laid in self.runs.items() for slot in laid.slots)
        visits = sum(run.trains * (len(laid.codes) - len(laid.outside)) for run, laid in self.runs.items())
        self.switches_a_visit = switches / max(visits, 1)

    def records(self) -> Iterator[Record]:
        for train in self.observed.delayed:
            for row in train.timings:
                if row.cause:
                    yield self._record(train, row)

    def exposure(self) -> tuple[dict[tuple[Stretch, str], Floats], Floats, Floats]:
        """The switches passed on each stretch in each station, by half; those of the area by month; trains by month."""
        on_stretches: dict[tuple[Stretch, str], Floats] = defaultdict(lambda: np.zeros(2))
        passages, traffic = np.zeros(12), np.zeros(12)
        for run, periods in self.observed.trains.items():
            trains = np.zeros((2, 12))
            for period, count in periods.items():
                trains[period] = count
            by_half, by_month = trains.sum(axis=1), trains.sum(axis=0)
            if run.service:
                traffic += by_month
            if laid := self.runs.get(run):
                passages += by_month * sum(sum(slot.values()) for slot in laid.slots)
                for end in laid.ends:
                    stretch = laid.name(end)
                    for station, switches in self._switches(laid, end).items():
                        on_stretches[stretch, station] += switches * by_half
        return on_stretches, passages, traffic

    def _switches(self, laid: RunExposure, slot: int) -> Exposure:
        inside, outside = laid.exposure_until(slot)
        if not inside:
            return {}
        return inside | {code + OUTSIDE: visits * self.switches_a_visit for code, visits in outside.items()}

    def _record(self, train: DelayedTrain, row: Timing) -> Record:
        if train.run.left_out:
            return Record(train, row, f"the train is left out: {train.run.left_out}")
        if row.visit is None:
            return Record(train, row, "the row is cancelled")
        laid = self.runs.get(train.run)
        if laid is None:
            return Record(train, row, "the train's service has no usual route")
        slot = _nearest_with_switches(row, laid)
        if slot is None:
            return Record(train, row, "the train's usual route has no switch")
        switches = self._switches(laid, slot)
        left_out = None if switches else "the stretch lies outside the area"
        return Record(train, row, left_out, laid.name(slot), switches, _delay_added(train, row, laid))


def _nearest_with_switches(row: Timing, laid: RunExposure) -> int | None:
    """The row's own slot, unless its stretch has no switch: the layouts may count a yard's to the station beside it.

    A train that arrives late was then held on the way there, and one that leaves late waited for the way ahead.
    """
    slot = _slot(row, laid)
    behind, ahead = [end for end in reversed(laid.ends) if end < slot], [end for end in laid.ends if end > slot]
    others = [*behind, *ahead] if row.is_arrival else [*ahead, *behind]
    return next((one for one in (slot, *others) if any(laid.exposure_until(one))), None)


def _slot(row: Timing, laid: RunExposure) -> int:
    visit = row.visit or 0
    return min(slot_of(visit, ENTERING if row.is_arrival else STANDING), laid.ends[-1])


def _delay_added(train: DelayedTrain, row: Timing, laid: RunExposure) -> float | None:
    """Since the last monitoring point that has a time. A train that made up time counts 0."""
    if row.minutes_late is None:
        return None
    start, before = laid.start_before(_slot(row, laid)), 0
    for earlier in train.timings:
        if earlier.visit is not None and earlier.minutes_late is not None:
            slot = _slot(earlier, laid)
            if slot <= start and slot in laid.ends:
                before = earlier.minutes_late
    return max(row.minutes_late - before, 0)


def _cleaned(causes: Mapping[str, int]) -> Counter[str]:
    """Codes as the timetables spell them. Doing so while reading would cost a call for each cause."""
    cleaned: Counter[str] = Counter()
    for code, count in causes.items():
        cleaned[text.clean(code)] += count
    return cleaned


def _inner_visits(observed: Observed) -> Counter[str]:
    visits: Counter[str] = Counter()
    for run in observed.trains:
        for code in run.timetable[1:-1]:
            visits[code] += run.trains
    return visits
