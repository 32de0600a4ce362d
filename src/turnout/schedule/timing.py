"""The critical path method under limited resources, for a fixed order of the activities (list scheduling).

Let f_r(1) <= f_r(2) <= ... be the moments from which the units of resource r are free. In its turn, an activity a with
the duration d_a that needs k_r units of each resource has

    start_a = max(end_b for each predecessor b, f_r(k_r) for each resource r),    end_a = start_a + d_a,

and gives those units back at end_a. With one unit, that sorts it in: the new f(i) is max(f(i), min(f(i + 1), end_a)),
where the old f(1) has left the list and counts as 0. All of this is sums, maxima and minima, so it is compiled once
to a list of steps, each of which times a whole batch of rounds.

No step falls when a duration grows, so neither does any completion time: an event can only do harm. The confidence
intervals rely on that, and a rule that gave the turn to whoever is ready first would not have it.

The completion time is that of the schedule risk in Karanta (2016), section 2.1.
"""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum, auto
from functools import reduce
from typing import NamedTuple

import numpy as np

from turnout.arrays import Floats
from turnout.errors import TurnoutError
from turnout.schedule.durations import TIE, Flags
from turnout.study.operation import WHOLE, Operation

ORIGIN = 0  # The moment at which the operation starts.


class StepKind(IntEnum):
    """What a step computes from its `first` and `second`."""

    LATER = auto()
    """The later of two moments."""
    EARLIER = auto()
    """The earlier of two moments."""
    END = auto()
    """The moment `first` plus the duration of the activity `second`."""


class Step(NamedTuple):
    """One moment of the operation, in terms of earlier ones."""

    kind: StepKind
    first: int
    second: int


class Timing:
    """Activities are numbered by their place in `order`, and step i gives moment i + 1."""

    def __init__(self, operation: Operation, order: Sequence[str], max_steps: int = 100_000) -> None:
        self.max_steps = max_steps
        self.steps: dict[Step, int] = {}
        self.starts: list[int] = []
        self.ends: list[int] = []
        end_of: dict[str, int] = {}
        # For each scarce resource, the moments from which its units are free, the earliest first.
        free_from = {
            resource: [ORIGIN] * units
            for resource, units in operation.capacities.items()
            if units < sum(activity.uses.get(resource, 0) for activity in operation.activities.values())
        }
        for index, name in enumerate(order):
            activity = operation.activities[name]
            needs = {resource: units for resource, units in activity.uses.items() if resource in free_from}
            awaited = [end_of[earlier] for earlier in activity.after]
            self.starts.append(self._last(awaited + [free_from[key][units - 1] for key, units in needs.items()]))
            end_of[name] = self._moment(Step(StepKind.END, self.starts[-1], index))
            self.ends.append(end_of[name])
            for resource, units in needs.items():
                free_from[resource] = self._returned(free_from[resource][units:], end_of[name], units)
        followed = {earlier for activity in operation.activities.values() for earlier in activity.after}
        self.goals = {WHOLE: self._last(end_of[name] for name in order if name not in followed)}
        for name, milestone in operation.milestones.items():
            self.goals[name] = self._last(end_of[earlier] for earlier in milestone.after)

    def moments(self, durations: Sequence[Floats]) -> list[Floats]:
        """Every moment in each round, from each activity's duration in each round."""
        moments = [np.zeros_like(durations[0])]
        for kind, first, second in self.steps:
            operand = durations[second] if kind is StepKind.END else moments[second]
            moments.append(_OPERATIONS[kind](moments[first], operand))
        return moments

    def revised(
        self, moments: list[Floats], durations: Sequence[Floats], changes: Mapping[int, Floats]
    ) -> list[Floats]:
        """The moments when some activities get other durations. Only what follows those is computed again."""
        revised = list(moments)
        for (kind, first, second), moment in self.steps.items():
            if kind is StepKind.END:
                if second in changes or revised[first] is not moments[first]:
                    revised[moment] = revised[first] + changes.get(second, durations[second])
            elif revised[first] is not moments[first] or revised[second] is not moments[second]:
                revised[moment] = _OPERATIONS[kind](revised[first], revised[second])
        return revised

    def critical(self, moments: list[Floats]) -> list[Flags]:
        """For each activity, the rounds in which it lies on a chain without slack to the operation's completion."""
        on_chain = np.zeros((len(moments), len(moments[ORIGIN])), bool)
        on_chain[self.goals[WHOLE]] = True
        for (kind, first, second), moment in reversed(self.steps.items()):
            if kind is StepKind.END:
                on_chain[first] |= on_chain[moment]
            elif on_chain[moment].any():
                edge = moments[moment] * (1 / TIE if kind is StepKind.LATER else TIE)
                decides = np.greater_equal if kind is StepKind.LATER else np.less_equal
                for source in (first, second):
                    on_chain[source] |= on_chain[moment] & decides(moments[source], edge)
        return [on_chain[end] for end in self.ends]

    def _returned(self, others: list[int], end: int, units: int) -> list[int]:
        """The sorted moments `others` with `units` copies of `end` sorted in, wherever a round may put them."""
        capped = [self._pick(StepKind.EARLIER, other, end) for other in others] + [end] * units
        return [self._pick(StepKind.LATER, *pair) for pair in zip([ORIGIN] * units + others, capped, strict=True)]

    def _last(self, moments: Iterable[int]) -> int:
        return reduce(lambda first, second: self._pick(StepKind.LATER, first, second), sorted(set(moments)), ORIGIN)

    def _pick(self, kind: StepKind, first: int, second: int) -> int:
        first, second = sorted((first, second))
        if first in (ORIGIN, second):
            return second if kind is StepKind.LATER else first
        return self._moment(Step(kind, first, second))

    def _moment(self, step: Step) -> int:
        if len(self.steps) >= self.max_steps:
            raise TurnoutError(
                f"operation: timing one round takes more than the limit of {self.max_steps:,} steps. "
                "Count large resources in larger units, such as crews for people, or merge activities."
            )
        return self.steps.setdefault(step, len(self.steps) + 1)


_OPERATIONS: dict[StepKind, np.ufunc] = {StepKind.LATER: np.maximum, StepKind.EARLIER: np.minimum, StepKind.END: np.add}
