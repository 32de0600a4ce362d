"""Monte Carlo simulation of an operation's completion time T, with common random numbers.

The risk Q = P(T > deadline) is estimated by the share of late rounds. An activity takes

    d = (its own time) * (the factors of the events that occur) + (their delays).

Karanta simulates each event as true, as false and as it falls, in three sets of rounds. Here they share their random
numbers: a round is timed as its events fall, and once more for each event with only that event reversed. One of those
two timings has the event true and the other false. No event shortens a round, so

    late with it true  = late + rounds that the reversal makes late,
    late with it false = late - rounds that the reversal saves.

To reverse "takes longer than expected", the activity gets a second draw, from the other side of its mean. A round
costs at most one timing for each event, and rounds are timed in batches, as arrays.
The method is that of Karanta (2016), sections 2.3 and 2.4.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.reliability.measures import ratio
from turnout.schedule.durations import TIE, Flags, stream
from turnout.schedule.histogram import Histogram
from turnout.schedule.importance import Design, Evidence, Outcome
from turnout.schedule.intervals import Share
from turnout.schedule.kinds import EventKind
from turnout.schedule.model import Model
from turnout.study.operation import OVERRUN

MAX_BATCH = 8192  # Rounds: enough to hide the cost of a NumPy call, and few enough to stay in the cache.
BATCH_BYTES = 100 * 2**20
ROUNDING = 1e-9  # Well above the relative error of any sum of durations.


@dataclass(frozen=True)
class Draws:
    """The random numbers of a batch of rounds."""

    base_times: list[Floats]
    opposite_times: list[Floats]
    states: list[Floats]
    """For each hazard, 1 in the rounds in which it occurs and 0 in the others."""
    delays: list[list[Floats]]
    """For each hazard, the length that each of its delays has if it occurs."""


def simulate(model: Model, rounds: int, seed: int) -> tuple[list[Outcome], pd.DataFrame]:
    """The outcome for each deadline, the operation's own first, and the table of activities."""
    effects = _Effects(model)
    goals = [_GoalTally(model, name, len(effects.events)) for name in model.deadlines]
    activities = _ActivityTally(model)
    for draws in batches(model, rounds, seed):
        durations = effects.durations(draws)
        moments = model.timing.moments(durations)
        late = [goal.add_base(moments) for goal in goals]
        activities.add(moments, late[0])
        _add_reversals(model, goals, moments, durations, enumerate(effects.hazards_reversed(draws)))
        _add_long_activities(model, goals, moments, durations, effects.overruns_reversed(draws))
    return [goal.outcome(effects.events, rounds) for goal in goals], activities.table(goals[0].late, rounds)


def _add_reversals(
    model: Model,
    goals: list["_GoalTally"],
    moments: list[Floats],
    durations: list[Floats],
    reversals: Iterable[tuple[int, dict[int, Floats]]],
) -> None:
    late = [goal.is_late(moments) for goal in goals]
    for event, changes in reversals:
        revised = model.timing.revised(moments, durations, changes)
        for goal, late_base in zip(goals, late, strict=True):
            goal.add_reversed(event, late_base, goal.is_late(revised))


def _add_long_activities(
    model: Model, goals: list["_GoalTally"], moments: list[Floats], durations: list[Floats], others: dict[int, Floats]
) -> None:
    """Changing one duration moves no moment by more than that change, so only the rounds near a deadline are timed."""
    reach = np.zeros_like(durations[0])
    for activity, other in others.items():
        np.maximum(reach, np.abs(other - durations[activity]), out=reach)
    near = np.flatnonzero(np.any([goal.is_within(reach, moments) for goal in goals], axis=0))
    changes = ({activity: other[near]} for activity, other in others.items())
    moments, durations = [moment[near] for moment in moments], [duration[near] for duration in durations]
    _add_reversals(model, goals, moments, durations, enumerate(changes, len(model.hazards)))


def batches(model: Model, rounds: int, seed: int) -> Iterator[Draws]:
    """The random numbers of all rounds, in batches that fit in `BATCH_BYTES`."""
    streams = [stream(seed, "duration", name) for name in model.activities]
    opposite = [stream(seed, "opposite", name) for name in model.activities]
    chances = [(hazard.probability, stream(seed, "event", hazard.name)) for hazard in model.hazards]
    delays = [
        [(each.time, stream(seed, each.cause, hazard.name, model.activities[each.activity])) for each in hazard.delays]
        for hazard in model.hazards
    ]
    # The moments, their copy for the rounds near a deadline and two revisions can be alive at once.
    arrays = 4 * len(model.timing.steps) + 8 * len(streams) + 2 * len(chances) + 2 * sum(map(len, delays))
    most = max(1, min(MAX_BATCH, BATCH_BYTES // (8 * arrays)))
    for done in range(0, rounds, most):
        size = min(most, rounds - done)
        base_times = [time.draw(random, size) for time, random in zip(model.times, streams, strict=True)]
        yield Draws(
            base_times=base_times,
            opposite_times=[
                time.draw_given(random, drawn <= time.mean * TIE)
                for time, random, drawn in zip(model.times, opposite, base_times, strict=True)
            ],
            states=[(random.random(size) < probability).astype(float) for probability, random in chances],
            delays=[[time.draw(random, size) for time, random in group] for group in delays],
        )


class _Effects:
    """What the events do to the activities' durations."""

    def __init__(self, model: Model) -> None:
        self.factors: list[list[tuple[int, float]]] = [[] for _ in model.activities]
        self.delays: list[list[tuple[int, int]]] = [[] for _ in model.activities]
        self.affected: list[set[int]] = []
        for index, hazard in enumerate(model.hazards):
            for activity, factor in hazard.factors.items():
                self.factors[activity].append((index, factor))
            for place, delay in enumerate(hazard.delays):
                self.delays[delay.activity].append((index, place))
            self.affected.append({*hazard.factors, *(delay.activity for delay in hazard.delays)})
        self.varying = [activity for activity, time in enumerate(model.times) if time.long_probability]
        self.events = [(hazard.name, hazard.kind, hazard.probability) for hazard in model.hazards]
        for activity in self.varying:
            name = OVERRUN.format(model.activities[activity])
            self.events.append((name, EventKind.LONG_ACTIVITY, model.times[activity].long_probability))

    def durations(self, draws: Draws) -> list[Floats]:
        return [self._duration(activity, time, draws.states, draws) for activity, time in enumerate(draws.base_times)]

    def hazards_reversed(self, draws: Draws) -> Iterator[dict[int, Floats]]:
        """For each hazard, the durations that change when it is reversed."""
        for hazard, affected in enumerate(self.affected):
            states = [*draws.states[:hazard], 1 - draws.states[hazard], *draws.states[hazard + 1 :]]
            yield {each: self._duration(each, draws.base_times[each], states, draws) for each in affected}

    def overruns_reversed(self, draws: Draws) -> dict[int, Floats]:
        """For each activity that varies, its duration if its own time fell on the other side of the mean."""
        return {each: self._duration(each, draws.opposite_times[each], draws.states, draws) for each in self.varying}

    def _duration(self, activity: int, duration: Floats, states: Sequence[Floats], draws: Draws) -> Floats:
        for hazard, factor in self.factors[activity]:
            duration = duration * (1 + (factor - 1) * states[hazard])
        for hazard, place in self.delays[activity]:
            duration = duration + draws.delays[hazard][place] * states[hazard]
        return duration


class _GoalTally:
    """The counts for one deadline."""

    def __init__(self, model: Model, name: str, events: int) -> None:
        self.name = name
        self.moment, self.limit = model.timing.goals[name], model.deadlines[name] * TIE
        self.histogram = Histogram(model.deadlines[name])
        self.late = 0
        self.made_late, self.saved = [0] * events, [0] * events

    def is_late(self, moments: list[Floats]) -> Flags:
        return moments[self.moment] > self.limit

    def is_within(self, reach: Floats, moments: list[Floats]) -> Flags:
        return np.abs(moments[self.moment] - self.limit) <= reach + ROUNDING * moments[self.moment]

    def add_base(self, moments: list[Floats]) -> Flags:
        late = self.is_late(moments)
        self.histogram.add(moments[self.moment])
        self.late += int(np.count_nonzero(late))
        return late

    def add_reversed(self, event: int, late: Flags, late_reversed: Flags) -> None:
        # An event only does harm: reversing it makes a round late if it had not occurred, and saves one if it had.
        self.made_late[event] += int(np.count_nonzero(late_reversed & ~late))
        self.saved[event] += int(np.count_nonzero(late & ~late_reversed))

    def outcome(self, events: list[tuple[str, str, float]], rounds: int) -> Outcome:
        base, evidence = Share(self.late, rounds), []
        for event, made_late, saved in zip(events, self.made_late, self.saved, strict=True):
            true, false = Share(self.late + made_late, rounds), Share(self.late - saved, rounds)
            evidence.append(Evidence(*event, Design.PAIRED, true, base, false))
        return Outcome(self.name, base, evidence, self.histogram)


class _ActivityTally:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.starts, self.ends = np.zeros((2, len(model.activities)))
        self.critical, self.critical_late = np.zeros((2, len(model.activities)), np.int64)

    def add(self, moments: list[Floats], late: Flags) -> None:
        timing = self.model.timing
        critical = timing.critical(moments)
        self.starts += [moments[start].sum() for start in timing.starts]
        self.ends += [moments[end].sum() for end in timing.ends]
        self.critical += [np.count_nonzero(flags) for flags in critical]
        self.critical_late += [np.count_nonzero(flags & late) for flags in critical]

    def table(self, late: int, rounds: int) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "activity": self.model.activities,
                "turn": np.arange(1, len(self.starts) + 1),
                "expected_duration": [float(time.mean) for time in self.model.times],
                "mean_start": self.starts / rounds,
                "mean_end": self.ends / rounds,
                "critical_rounds": self.critical,
                "critical_when_late": ratio(self.critical_late, late),
            }
        )
