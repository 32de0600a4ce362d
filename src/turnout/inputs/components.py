"""What the rows of the components table and the actions table say, before they meet a network."""

import logging
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import partial
from pathlib import Path

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs import ages
from turnout.inputs.ages import OverYears
from turnout.inputs.tables import Row, are_words, read_rows
from turnout.study.components import (
    MTBF_IN_A_YEAR,
    UNDER_A_CONDITION,
    ActionType,
    ComponentSettings,
    Defaults,
    LinkDefaults,
    check_condition_in,
    under,
)
from turnout.study.fields import HOURS_A_YEAR
from turnout.study.programme import Span
from turnout.text import Names, column_key

log = logging.getLogger(__name__)


class Quantity(StrEnum):
    """A number that can be stated of a component: a key among the defaults, and a column of the components table."""

    FAILURE_PROBABILITY = "failure_probability"
    REINFORCED_PROBABILITY = "reinforced_probability"
    EFFECT = "effect"
    REPAIR_EFFECT = "repair_effect"
    FAILURE_FREQUENCY = "failure_frequency"
    REPAIR_HOURS = "repair_hours"


_BY_CONDITION = (Quantity.FAILURE_PROBABILITY, Quantity.EFFECT)
_OF_DOWNTIME = (Quantity.FAILURE_FREQUENCY, Quantity.REPAIR_HOURS)
_OF_PREVENTION = (Quantity.REINFORCED_PROBABILITY, Quantity.EFFECT)
"""Two ways to say how much less a component fails after an action."""
_OF_ACTIONS = (*_OF_PREVENTION, Quantity.REPAIR_EFFECT)


class Status(StrEnum):
    """Whether the search may choose an action, must take it, or must not."""

    OPEN = "open"
    DECIDED = "decided"
    RULED_OUT = "ruled out"


@dataclass(frozen=True)
class Statement:
    """What one row, or one section of defaults, says of a component or an action."""

    place: str
    """Where it is said, for error messages."""
    quantities: Mapping[str, float | None]
    """By heading: a `Quantity`, or one under a condition, such as `snow_effect`.
    An empty cell says nothing, and is absent. The word `none` says that there is no value, and is None."""
    cost: Mapping[str, Decimal]
    """The amount of each resource that is stated."""
    class_name: str = ""
    is_yearly_mean: bool = False
    """The failure probability follows from failures a year, and so is the mean over all conditions."""
    counts_when_new: bool = False
    """Those failures a year are the ones at the age of 0."""

    def get(self, quantity: Quantity | OverYears) -> float | None:
        """The value, if one is stated."""
        return self.quantities.get(quantity)

    def under(self, condition: str, quantity: Quantity, otherwise: float) -> float:
        """The value that is stated for a condition. No failure probability and no effect are both 0."""
        return self.quantities.get(under(condition, quantity), otherwise) or 0.0

    def _by_condition(self, quantity: Quantity) -> list[str]:
        """The headings under which the quantity has a value for some condition."""
        stated = (key for key, value in self.quantities.items() if value is not None)
        return [key for key in stated if key.endswith(f"_{quantity}") and key != Quantity.REPAIR_EFFECT]

    @property
    def gives_probability(self) -> bool:
        """Whether it gives a failure probability, under any condition."""
        quantity = Quantity.FAILURE_PROBABILITY
        return self.get(quantity) is not None or bool(self._by_condition(quantity))

    @property
    def gives_action(self) -> bool:
        """Whether it says what an action does, under any condition."""
        stated = any(self.get(one) is not None for one in (*_OF_ACTIONS, OverYears.RENEWS))
        return stated or bool(self._by_condition(Quantity.EFFECT))

    def defaults_from(self, component: "Statement") -> "Statement":
        """What a component's default action lends to this one. A response team does not get a renewal's effect, nor a
        renewal the team's."""
        if self.get(OverYears.RENEWS) or (self.gives_action and component.get(OverYears.RENEWS)):
            return Statement(component.place, {}, component.cost)
        prevents = any(self.get(one) is not None for one in _OF_PREVENTION)
        if prevents == (self.get(Quantity.REPAIR_EFFECT) is not None):
            return component
        dropped = [Quantity.REPAIR_EFFECT] if prevents else [*_OF_PREVENTION, *component._by_condition(Quantity.EFFECT)]
        kept = {key: value for key, value in component.quantities.items() if key not in dropped}
        return replace(component, quantities=kept)

    def over(self, earlier: "Statement") -> "Statement":
        """This statement, completed by an earlier one wherever it says nothing."""
        replaced: list[str] = []
        if any(one in self.quantities for one in _OF_PREVENTION):
            replaced += _OF_PREVENTION
            if not self.gives_action:  # It says `none`, which holds under every condition.
                replaced += [*earlier._by_condition(Quantity.EFFECT), Quantity.REPAIR_EFFECT, OverYears.RENEWS]
        quantities = {key: value for key, value in earlier.quantities.items() if key not in replaced}
        quantities |= self.quantities
        states_probability = Quantity.FAILURE_PROBABILITY in self.quantities
        is_yearly_mean = (self if states_probability else earlier).is_yearly_mean
        if not states_probability and any(one in self.quantities for one in _OF_DOWNTIME):
            frequency, hours = (quantities.get(one) for one in _OF_DOWNTIME)
            if frequency is not None and hours is not None:
                quantities[Quantity.FAILURE_PROBABILITY] = _share_of_time_down(frequency, hours, self.place)
                is_yearly_mean = True
        if self.gives_probability and quantities.get(Quantity.FAILURE_PROBABILITY) is None:
            quantities[Quantity.FAILURE_PROBABILITY] = 0.0  # It fails only under some conditions.
        cost = {**earlier.cost, **self.cost}
        when_new = (self if Quantity.FAILURE_FREQUENCY in self.quantities else earlier).counts_when_new
        return Statement(self.place, quantities, cost, self.class_name or earlier.class_name, is_yearly_mean, when_new)


def _share_of_time_down(frequency: float, hours: float, place: str) -> float:
    if frequency * hours > HOURS_A_YEAR:
        raise TurnoutError(
            f"{place}: {frequency:g} failures a year of {hours:g} hours each take more than the year's "
            f"{HOURS_A_YEAR:,} hours. Are the units right?"
        )
    return frequency * hours / HOURS_A_YEAR


@dataclass(frozen=True)
class ActionStatement:
    """What one row of the actions table says."""

    name: str
    """Empty where the row gives none."""
    status: Status
    statement: Statement
    years: tuple[int, ...] = ()
    """Those to which a decided action is pinned."""


def _probability_or_none(row: Row, column: str) -> float | None:
    return None if row.text(column).casefold() == "none" else row.probability(column)


_PARSERS: dict[Quantity, Callable[[Row, str], float | None]] = {
    Quantity.FAILURE_PROBABILITY: _probability_or_none,
    Quantity.REINFORCED_PROBABILITY: _probability_or_none,
    Quantity.EFFECT: _probability_or_none,
    Quantity.REPAIR_EFFECT: _probability_or_none,
    Quantity.FAILURE_FREQUENCY: Row.number,
    Quantity.REPAIR_HOURS: Row.number,
}
_OF_REGISTERS = (Quantity.REPAIR_HOURS, Quantity.REPAIR_EFFECT, *MTBF_IN_A_YEAR, "class", "station")
"""A heading that resembles one of these is not refused as a misspelling: registers have many such."""
_OVERRIDDEN_BY = {
    Quantity.EFFECT: (Quantity.REINFORCED_PROBABILITY,),
    "mtbf_hours": (Quantity.FAILURE_FREQUENCY,),
    "mtbf_days": (Quantity.FAILURE_FREQUENCY, "mtbf_hours"),
    "mtbf_years": (Quantity.FAILURE_FREQUENCY, "mtbf_hours", "mtbf_days"),
    Quantity.REPAIR_HOURS: (),
    OverYears.EXPOSURE: (),
    Quantity.REPAIR_EFFECT: (),
}
"""For each column that a register may also use for remarks, those that say the same and take precedence."""
_NOT_OFFERED = ("none", "-", "–", "—", "n/a")
_UNKNOWN = re.compile(r"#?n[./ ]*[av]\.?|k\.? ?a\.?|[-–—?]+|unknown|not known|no data|missing|null|nan|tb[cd]", re.I)
"""What registers write where nobody knows the number."""
_STATUSES = Names("status", Status)


@dataclass(frozen=True)
class Columns:
    """Reads the two tables, whose columns depend on the study: one for each resource, and two for each condition."""

    resources: Sequence[str]
    conditions: Collection[str]
    programme: Span | None = None
    over_years: Sequence[OverYears] = ()
    """Those that the study reads from the components table."""

    @classmethod
    def of(
        cls,
        settings: ComponentSettings,
        resources: Sequence[str],
        conditions: Collection[str],
        programme: Span | None,
    ) -> "Columns":
        """A resource, or the cost of a type of action such as `repair`, keeps a heading that would mean two things."""
        taken = {
            *map(column_key, resources),
            *(under(name, one) for name in settings.action_types for one in resources),
        }
        wanted: Sequence[OverYears] = ages.OF_COMPONENTS if programme else ages.OF_AGES if settings.records else ()
        if settings.records and settings.records.table:
            wanted = (*wanted, OverYears.EXPOSURE)
        return cls(resources, conditions, programme, [one for one in wanted if one not in taken])

    def component_rows(self, settings: ComponentSettings) -> list[Row]:
        """The rows of the components table."""
        costs = [under(name, resource) for name in settings.action_types for resource in self.resources]
        headings = list(self._headings(list(Quantity)))
        return self._read(
            settings.table,
            [*headings, *_OF_REGISTERS, *costs, *self.over_years],
            [*headings, *MTBF_IN_A_YEAR, *self.resources, *self.over_years],
        )

    def action_rows(self, settings: ComponentSettings) -> list[Row]:
        """The rows of the actions table."""
        over_years = [*ages.OF_ACTIONS, "year"] if self.programme else []
        return self._read(settings.actions, ["action", *self._headings(_OF_ACTIONS), "status", "station", *over_years])

    def component(self, row: Row) -> Statement:
        """What a row of the components table says."""
        said = self._parse(row, list(Quantity), self.over_years)
        said = replace(said, quantities={**said.quantities, **_frequency_from_mtbf(row)}, class_name=row.text("class"))
        if said.get(OverYears.FREQUENCY_WHEN_NEW) is not None and Quantity.FAILURE_FREQUENCY in said.quantities:
            raise row.error("give either frequency_when_new or the failures of the first year, not both.")
        return _with_frequency_when_new(said)

    def action(self, row: Row) -> ActionStatement:
        """What a row of the actions table says. Without a status, the action is open, or with a year decided."""
        year = int(ages.year_in(row, "year") or 0) if self.programme else 0
        status = _STATUSES.get(row.text("status").replace("_", " ") or (Status.DECIDED if year else Status.OPEN))
        if status is None:
            raise row.error(f'the status is "{row.text("status")}", but must be one of {", ".join(Status)}.')
        if year and status != Status.DECIDED:
            raise row.error(f"a year pins a decided action, but this one is {status}.")
        if year and self.programme and (fault := self.programme.outside(year)):
            raise row.error(f"the year {fault}.")
        said = self._parse(row, _OF_ACTIONS, ages.OF_ACTIONS if self.programme else ())
        return ActionStatement(row.text("action"), Status(status), said, (year,) if year else ())

    def typed_action(self, name: str, kind: ActionType, row: Row | None) -> ActionStatement | None:
        """The action of this type for a component, if its row or the type gives a cost and the row does not bar it."""
        cost = dict(kind.cost or {})
        if row:
            columns = {resource: under(name, resource) for resource in self.resources}
            if any(row.text(column).casefold() in _NOT_OFFERED for column in columns.values()):
                return None
            cost |= {key: amount for key, column in columns.items() if (amount := row.decimal(column)) is not None}
        effects: dict[str, float | None] = {column_key(key): value for key, value in kind.by_condition.items()}
        effects[Quantity.EFFECT] = kind.effect
        if kind.repair_effect is not None:
            effects[Quantity.REPAIR_EFFECT] = kind.repair_effect
        effects |= {one: getattr(kind, one) for one in ages.OF_ACTIONS if getattr(kind, one)}
        place = row.place if row else f"components.action_types.{name}"
        return ActionStatement(name, Status.OPEN, Statement(place, effects, cost)) if cost else None

    def _headings(self, quantities: Sequence[Quantity]) -> dict[str, Quantity]:
        varying = [one for one in quantities if one in _BY_CONDITION]
        by_condition = {under(name, one): one for name in self.conditions for one in varying}
        return {str(one): one for one in quantities if not self._is_resource(one)} | by_condition

    def _read(self, table: Path | None, headings: Sequence[str], with_defaults: Sequence[str] = ()) -> list[Row]:
        if table is None:
            return []
        optional, check_heading = [*headings, *self.resources], partial(self._heading, place=str(table))
        commonplace = (*_OF_REGISTERS, OverYears.EXPOSURE, *(() if self.programme else ages.OF_AGES))
        rows = read_rows(table, ["component"], optional, check_heading, commonplace, needs_optional=True)
        if not isinstance(table, Path):
            rows = [
                replace(row, cells={self._heading(key, row.place): row.cells[key] for key in row.cells}) for row in rows
            ]
        for column in _OVERRIDDEN_BY:
            if column in headings and not self._is_resource(column):
                rows = _without_unused_cells(rows, column)
        for column in with_defaults:
            rows = _without_unknowns(rows, column)
        return rows

    def _is_resource(self, heading: str) -> bool:
        return column_key(heading) in map(column_key, self.resources)

    def _heading(self, given: str, place: str) -> str:
        """The heading as Turnout spells it. One about an unknown condition is refused."""
        key = column_key(str(given))
        if not UNDER_A_CONDITION.fullmatch(key) or self._is_resource(key):
            return given
        try:
            check_condition_in(given, self.conditions)
        except ValueError as error:
            raise TurnoutError(f"{place}: the column {error}") from None
        return key

    def _parse(self, row: Row, quantities: Sequence[Quantity], over_years: Sequence[OverYears]) -> Statement:
        headings = self._headings(quantities)
        stated = {heading: _PARSERS[one](row, heading) for heading, one in headings.items() if row.text(heading)}
        stated |= {one: ages.PARSERS[one](row, one) for one in over_years if row.text(one)}
        cost = {resource: amount for resource in self.resources if (amount := row.decimal(resource)) is not None}
        return Statement(row.place, stated, cost)


def _with_frequency_when_new(said: Statement) -> Statement:
    """It stands for the failures a year until the component's age is known."""
    if (frequency := said.get(OverYears.FREQUENCY_WHEN_NEW)) is None:
        return said
    return replace(said, quantities={**said.quantities, Quantity.FAILURE_FREQUENCY: frequency}, counts_when_new=True)


def _without_unused_cells(rows: list[Row], column: str) -> list[Row]:
    """Empties a column of remarks, and the cells that a row can do without. A mapped column is never remarks."""
    if not any(row.text(column) for row in rows):
        return rows
    is_remarks = column not in rows[0].mapped and are_words(row.text(column) for row in rows)
    kept: list[Row] = []
    unused: dict[str, list[Row]] = {}
    for row in rows:
        reason = "the column holds no numbers" if is_remarks else _why_needless(row, column)
        if reason and row.text(column).casefold() not in ("", "none"):
            unused.setdefault(reason, []).append(row)
        is_unused = reason and column in row.cells
        kept.append(replace(row, cells={**row.cells, column: ""}) if is_unused else row)
    for reason, (first, *others) in unused.items():
        more = f", nor in {len(others)} more of the rows" if others else ""
        caveat(log, f"{Path(first.place).name}: {first.heading(column)} is not used{more}, since {reason}.")
    return kept


def _without_unknowns(rows: list[Row], column: str) -> list[Row]:
    """A cell such as `n/a` says as little as an empty one."""
    if not (unknown := [row for row in rows if _UNKNOWN.fullmatch(row.text(column))]):
        return rows
    first, names = unknown[0], listing(row.text("component") for row in unknown)
    caveat(
        log,
        f'{Path(first.place).name}: {first.heading(column)} is "{first.text(column)}". '
        f"These take the study's default for it, if there is one: {names}.",
    )
    return [
        replace(row, cells={**row.cells, column: ""}) if _UNKNOWN.fullmatch(row.text(column)) else row for row in rows
    ]


def _why_needless(row: Row, column: str) -> str | None:
    for other in _OVERRIDDEN_BY[column]:
        if row.text(other).casefold() not in ("", "none") and not _UNKNOWN.fullmatch(row.text(other)):
            return f"{row.heading(other)} stands beside it"
    if column != Quantity.EFFECT and row.text(Quantity.FAILURE_PROBABILITY):
        try:
            row.number(column)
        except TurnoutError:
            return f"it is no number, and {row.heading(Quantity.FAILURE_PROBABILITY)} stands beside it"
    return None


def _frequency_from_mtbf(row: Row) -> dict[str, float]:
    if not (given := [column for column in MTBF_IN_A_YEAR if row.text(column)]):
        return {}
    if not (between := row.required(given[0])):
        raise row.error(f"{row.heading(given[0])} is 0, but the time between failures must be positive.")
    return {Quantity.FAILURE_FREQUENCY: MTBF_IN_A_YEAR[given[0]] / between}


def parse_defaults(defaults: Defaults, place: str, length: float = 0.0) -> Statement:
    """What a section of the study says of all its components; if they are links, of one of this length."""
    quantities = {str(quantity): getattr(defaults, quantity) for quantity in Quantity}
    if defaults.failure_probability is None:  # Left out, it may follow from the frequency.
        del quantities[Quantity.FAILURE_PROBABILITY]
    if defaults.repair_effect is None:
        del quantities[Quantity.REPAIR_EFFECT]
    for key, in_a_year in MTBF_IN_A_YEAR.items():
        if between := getattr(defaults, key):
            quantities[Quantity.FAILURE_FREQUENCY] = in_a_year / between
    quantities |= {column_key(key): value for key, value in defaults.by_condition.items()}
    quantities |= {one: getattr(defaults, one) for one in ages.OF_COMPONENTS if getattr(defaults, one) is not None}
    cost = dict(defaults.cost or {})
    if isinstance(defaults, LinkDefaults):
        if defaults.renews:
            quantities[OverYears.RENEWS] = True
        for resource, rate in (defaults.cost_per_length or {}).items():
            cost[resource] = cost.get(resource, 0) + Decimal(f"{(rate * Decimal(f'{length:.12g}')).normalize():f}")
        if (per_length := defaults.failure_frequency_per_length) is not None:
            quantities[Quantity.FAILURE_FREQUENCY] = (quantities[Quantity.FAILURE_FREQUENCY] or 0) + per_length * length
    return _with_frequency_when_new(Statement(place, quantities, cost)).over(Statement(place, {}, {}))
