"""The keys of a schedule-risk study: an operation's activities, resources, deadlines and events."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from turnout.errors import suggestion
from turnout.study.fields import Amount, Count, Name, Names, Number, Probability, Section, Small, Table, Whole, folded

WHOLE = "whole operation"
OVERRUN = "{} takes longer than expected"

_PARAMETERS: dict[str, list[tuple[str, ...]]] = {
    "constant": [("value",)],
    "normal": [("mean", "sd")],
    "lognormal": [("mean", "sd")],
    "triangular": [("min", "mode", "max")],
    "pert": [("min", "mode", "max")],
    "uniform": [("min", "max")],
    "samples": [("values",), ("table",), ("table", "column")],
}


class Distribution(Section):
    distribution: Annotated[
        Literal["constant", "normal", "lognormal", "triangular", "pert", "uniform", "samples"], BeforeValidator(folded)
    ]
    """The kind of distribution. A plain number in place of this section is a constant."""
    value: Amount | None = None
    """For `constant`: the time."""
    mean: Amount | None = None
    """For `normal`, where a negative draw counts as zero, and for `lognormal`: of the time, not of its logarithm."""
    sd: Amount | None = None
    """For `normal` and `lognormal`: the standard deviation of the time."""
    min: Amount | None = None
    """For `triangular`, `pert` and `uniform`: the shortest time."""
    mode: Amount | None = None
    """For `triangular` and `pert`: the likeliest time."""
    max: Amount | None = None
    """For `triangular`, `pert` and `uniform`: the longest time."""
    values: Annotated[list[Amount], Field(min_length=1)] | None = None
    """For `samples`: observed times, each equally likely."""
    table: Table | None = None
    """For `samples`, in place of `values`: a table of observed times."""
    column: Name | None = None
    """The column of that table; `duration` if left out."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        given = [key for key, value in self if value is not None and key != "distribution"]
        forms = _PARAMETERS[self.distribution]
        if tuple(given) not in forms:
            wanted = " or ".join(", ".join(form) for form in forms[:2])
            raise ValueError(f"the distribution {self.distribution} takes {wanted}; found {', '.join(given) or 'none'}")
        if self.distribution == "lognormal" and self.mean == 0:
            raise ValueError("the mean of a lognormal distribution must be above 0")
        if self.distribution == "lognormal" and self.mean and self.sd and self.sd > 1000 * self.mean:
            raise ValueError(f"sd, {self.sd:g}, is over the limit of 1,000 times the mean, {self.mean:g}")
        if self.min is not None and self.max is not None:
            if self.min > self.max:
                raise ValueError(f"min, {self.min:g}, is above max, {self.max:g}")
            if self.mode is not None and not self.min <= self.mode <= self.max:
                raise ValueError(f"mode, {self.mode:g}, must lie between min, {self.min:g}, and max, {self.max:g}")
        return self


def _constant(value: Any) -> Any:
    return {"distribution": "constant", "value": value} if isinstance(value, str | int | float) else value


def _one_of_each(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        return value
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'"{twice[0]}" is listed twice. For two units of it write {{{twice[0]}: 2}}')
    return dict.fromkeys(names, 1)


def _slowing(factor: float) -> float:
    if factor < 1:
        raise ValueError(f"this multiplies durations and must be at least 1, as in 1.25, but is {factor:g}")
    return factor


Time = Annotated[Distribution, BeforeValidator(_constant)]
Units = Annotated[dict[Name, Annotated[Count, Field(le=1000)]], BeforeValidator(_one_of_each)]
Deadline = Annotated[Number, Field(ge=0.001)]
Factor = Annotated[Small, AfterValidator(_slowing)]


class Activity(Section):
    duration: Time
    """How long it takes when no event occurs."""
    after: Names = []
    """The activities that must end before it starts."""
    uses: Units = {}
    """The resources that it holds from start to end: `[crane, crew]`, or with units, `{crane: 1, crew: 2}`."""


class Milestone(Section):
    after: Annotated[Names, Field(min_length=1)]
    """The milestone is reached when these activities have ended."""
    deadline: Deadline
    """The time from the operation's start by which it must be reached."""


class Loss(Section):
    resource: Name
    """The resource that is lost."""
    during: Name
    """The activity in which it is lost."""
    repair: Time
    """The time to repair or replace it. The activity waits, and keeps all its resources."""
    slows_later: Factor = 1
    """Multiplies the duration of every activity that takes the resource after that one."""


class Event(Section):
    probability: Probability
    """The chance that it occurs in one operation, independently of the other events."""
    delays: dict[Name, Time] = {}
    """The time that it adds to each of these activities."""
    slows: dict[Name, Factor] = {}
    """For each resource, the factor on the duration of all activities that use it, such as `{tamper: 1.25}`."""
    loses: Loss | None = None
    """The loss of a resource during an activity."""

    @model_validator(mode="after")
    def _has_effect(self) -> Self:
        if not (self.delays or self.slows or self.loses):
            raise ValueError("an event needs at least one of delays, slows and loses")
        return self


class Runs(Section):
    table: Table
    """One row for each run: `completion` (`late` if there is no deadline), optionally `count`, and either a
    true-or-false column for each event, or `event` and `modality`. A plain path in place of this section is this."""
    events: Names = []
    """The columns that are events. If left out, all others but `run`."""


def _table(value: Any) -> Any:
    is_table = isinstance(value, str | Path) or (isinstance(value, dict) and "file" in value)
    return {"table": value} if is_table else value


def _refuse(key: tuple[str, ...], cause: str) -> NoReturn:
    """Raises at a key below the section, so that the message gets that key's line."""
    fault: Any = {"type": "value_error", "loc": key, "input": None, "ctx": {"error": ValueError(cause)}}
    raise ValidationError.from_exception_data("Operation", [fault])


class Operation(Section):
    deadline: Deadline | None = None
    """The time by which every activity must have ended. Only a table of runs with a `late` column needs none."""
    unit: Name = "minutes"
    """The unit of all times, for labels."""
    illustrative: bool = False
    """Marks the results as illustrative: the numbers are made up."""
    activities: Annotated[dict[Name, Activity], Field(max_length=1000)] = {}
    """The activities by name, in order of priority."""
    resources: Units = {}
    """How many units of each resource there are. If left out, there is one of each that an activity uses."""
    priority: Literal["planned", "listed"] = "planned"
    """The fixed order in which activities take resources. `planned`: as they could start if each took its mean time,
    a tie going to the first listed. `listed`: always the first listed whose predecessors have had their turn."""
    milestones: dict[Name, Milestone] = {}
    """Parts of the operation with deadlines of their own."""
    events: dict[Name, Event] = {}
    """What may go wrong. That an activity takes longer than expected is an event without being listed."""
    rounds: Annotated[Count, Field(le=10**10)] = 200_000
    """How many times the operation is simulated."""
    seed: Whole = 1
    """The seed of the simulation."""
    confidence: Annotated[Number, Field(ge=0.5, lt=1)] = 0.95
    """The level of the confidence intervals."""
    runs: Annotated[Runs | None, BeforeValidator(_table)] = None
    """Observed or externally simulated runs, in place of `activities`."""

    @property
    def capacities(self) -> dict[str, int]:
        return self.resources or {name: 1 for activity in self.activities.values() for name in activity.uses}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.activities) == bool(self.runs):
            raise ValueError("give either activities or runs")
        for key in ("resources", "milestones", "events"):
            if self.runs and getattr(self, key):
                _refuse((key,), "this needs activities, and cannot be used with runs")
        if self.activities and self.deadline is None:
            _refuse(("deadline",), "this is required, but missing")
        self._check_precedence()
        self._check_resources()
        for name, event in self.events.items():
            self._check_event(("events", name), event)
        return self

    def _check_activity(self, key: tuple[str, ...], name: str) -> None:
        if name not in self.activities:
            _refuse(key, f'no activity "{name}"{_hint(name, self.activities)}')

    def _check_precedence(self) -> None:
        for key in ("activities", "milestones"):
            for name, part in getattr(self, key).items():
                for earlier in part.after:
                    self._check_activity((key, name, "after"), earlier)
        if WHOLE in self.milestones:
            _refuse(("milestones", WHOLE), "the tables use this name for the operation's own deadline. Choose another")
        try:
            TopologicalSorter({name: activity.after for name, activity in self.activities.items()}).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            chain = " after ".join(f'"{name}"' for name in cycle)
            _refuse(("activities", cycle[0], "after"), f"the activities wait for each other in a cycle: {chain}")

    def _check_resources(self) -> None:
        capacities = self.capacities
        spellings = {name.casefold(): name for name in reversed(capacities)}
        for name, activity in self.activities.items():
            key = ("activities", name, "uses")
            for resource, units in activity.uses.items():
                if resource not in capacities:
                    _refuse(key, f'no resource "{resource}" under resources{_hint(resource, capacities)}')
                if (first := spellings[resource.casefold()]) != resource:
                    _refuse(key, f'"{resource}" differs from another resource only in case. Did you mean "{first}"?')
                if units > capacities[resource]:
                    _refuse(key, f'it needs {units} of "{resource}", but resources gives only {capacities[resource]}')

    def _check_event(self, key: tuple[str, ...], event: Event) -> None:
        if key[-1] in map(OVERRUN.format, self.activities):
            _refuse(key, "an event of this name is added to every study. Choose another name")
        for name in event.delays:
            self._check_activity((*key, "delays", name), name)
        used = {name for activity in self.activities.values() for name in activity.uses}
        named = {(*key, "slows", name): name for name in event.slows}
        if event.loses:
            named[(*key, "loses", "resource")] = event.loses.resource
        for place, name in named.items():
            if name not in used:
                _refuse(place, f'no activity uses a resource "{name}"{_hint(name, used)}')
        if loss := event.loses:
            self._check_activity((*key, "loses", "during"), loss.during)
            if loss.resource not in self.activities[loss.during].uses:
                _refuse((*key, "loses", "during"), f'"{loss.during}" does not use "{loss.resource}"')


def _hint(name: str, known: Iterable[str]) -> str:
    nearest = suggestion(name, known)
    return f".{nearest}" if nearest else ""


def input_files(operation: Operation) -> list[Path]:
    """The user's tables that the operation's results depend on."""
    times = [activity.duration for activity in operation.activities.values()]
    for event in operation.events.values():
        times += [*event.delays.values(), *([event.loses.repair] if event.loses else [])]
    return [operation.runs.table] if operation.runs else sorted({time.table for time in times if time.table})


def table_names(operation: Operation) -> list[str]:
    return [
        "schedule_risk",
        "schedule_importance",
        *["schedule_milestone_importance"] * bool(operation.milestones),
        *["schedule_distribution"] * (operation.deadline is not None),
        *["schedule_activities"] * bool(operation.activities),
    ]


def figure_names(operation: Operation) -> list[str]:
    return [
        *["schedule_completion"] * (operation.deadline is not None),
        *["schedule_milestones"] * bool(operation.milestones),
        "schedule_importance",
        *["schedule_activities"] * bool(operation.activities),
    ]
