"""The keys under `components` and `conditions`: what can fail, how often, and what can be done about it."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from turnout import text
from turnout.errors import listing, suggestion
from turnout.study.fields import HOURS_A_YEAR, Amount, Costs, Name, Positive, Probability, Section, Share, Small, Table
from turnout.study.programme import Life, Year
from turnout.study.records import Months, Records

MTBF_IN_A_YEAR = {"mtbf_hours": HOURS_A_YEAR, "mtbf_days": HOURS_A_YEAR / 24, "mtbf_years": 1}
"""For each way to give a mean time between failures, how many of its unit make a year."""
UNDER_A_CONDITION = re.compile(r"(?!repair_effect$)(.+)_(failure_probability|effect)")
"""A key or a heading such as `snow_effect`."""


def under(condition: str, quantity: str) -> str:
    """The key, or the heading, of a quantity under a condition."""
    return f"{text.column_key(condition)}_{quantity}"


def has_repair_condition(conditions: Collection[str]) -> bool:
    """Whether one is named `repair`. Then `repair_effect` is the effect under it, and shortens no repair."""
    return "repair" in map(text.column_key, conditions)


def check_condition_in(key: str, conditions: Collection[str]) -> None:
    """Raises `ValueError` if a key or a heading is about a condition that the study does not have."""
    found = UNDER_A_CONDITION.fullmatch(text.column_key(key))
    if found and found[1] not in map(text.column_key, conditions):
        hint = suggestion(found[1], conditions) or f" It has {listing(conditions) or 'none'} under `conditions`."
        if found[1] == "normal":
            hint = f" Write {found[2]} for the normal condition."
        raise ValueError(f'"{key}" is about the condition "{found[1]}", which the study does not have.{hint}')


class _WithConditions(Section):
    by_condition: dict[str, Probability] = Field(default={}, validation_alias="<conditions>")
    """No key of its own: it gathers those such as `snow_effect`. Messages leave a name in angle brackets out."""

    @model_validator(mode="before")
    @classmethod
    def _gather_conditions(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        keys = [key for key in given if UNDER_A_CONDITION.fullmatch(str(key))]
        gathered = {key: given[key] for key in keys if given[key] is not None}
        return {key: value for key, value in given.items() if key not in keys} | {"<conditions>": gathered}


class Defaults(_WithConditions):
    failure_probability: Probability | None = None
    """Without it, a component never fails. `NAME_failure_probability` gives that under the condition NAME."""
    reinforced_probability: Probability | None = None
    """The failure probability after reinforcement. Without it or an effect, a component has no action."""
    effect: Share | None = None
    """Or the share that reinforcement takes off the failure probability. `NAME_effect` gives that under the
    condition NAME."""
    repair_effect: Share | None = None
    """The share that reinforcement takes off the repair time, and so also off the failure probability."""
    cost: Costs = None
    """The cost of reinforcement: a number, or one for each resource. If a study gives no cost at all, it is 1."""
    failure_frequency: Amount | None = None
    """Failures a year. With `repair_hours` it gives the failure probability, unless that is given beside it."""
    mtbf_hours: Positive | None = None
    """Or the mean time between failures, in hours."""
    mtbf_days: Positive | None = None
    """Or that in days."""
    mtbf_years: Positive | None = None
    """Or that in years."""
    repair_hours: Amount | None = None
    """The mean hours for which a failure keeps the component down."""
    installed: Year | None = None
    """For a `programme`: the year in which the component was put in. A column may have dates. Where neither says, the
    median of the class is taken."""
    ageing: Share | None = None
    """The share by which failures grow with each year of age. The figures above are those of the programme's first
    year."""
    frequency_when_new: Amount | None = None
    """Or, in place of `failure_frequency`, the failures a year at the age of 0."""
    repair_cost: Amount | None = None
    """What each fault costs the owner, in a programme."""
    renew_by: Year | None = None
    """The last year in which a programme may renew the component."""
    life: Life | None = None
    """The years for which reinforcement lasts in a programme; `economics.years` if left out."""
    upkeep: Amount | None = None
    """What it costs in each of those."""

    @model_validator(mode="after")
    def _one_frequency(self) -> Self:
        keys = ("failure_frequency", *MTBF_IN_A_YEAR, "frequency_when_new")
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}, not both")
        return self

    @model_validator(mode="after")
    def _improves(self) -> Self:
        if self.effect is not None and self.reinforced_probability is not None:
            raise ValueError("give either effect or reinforced_probability, not both")
        before, after = self.failure_probability, self.reinforced_probability
        if before is not None and after is not None and after > before:
            raise ValueError(f"reinforcement makes things worse: it takes {before:g} to {after:g}")
        return self


class LinkDefaults(Defaults):
    cost_per_length: Costs = None
    """Added to `cost`, times the link's length, in the unit of the network's file."""
    failure_frequency_per_length: Amount | None = None
    """Added to the failures a year, times the link's length."""
    renews: bool = False
    """In a `programme`, the links' reinforcement is a renewal: it sets the age to 0, and needs no effect."""

    @model_validator(mode="after")
    def _one_age(self) -> Self:
        if self.frequency_when_new is not None and self.failure_frequency_per_length is not None:
            raise ValueError("give either frequency_when_new or failure_frequency_per_length, not both")
        return self


class ActionType(_WithConditions):
    effect: Share | None = None
    """The share that it takes off the failure probability. `NAME_effect` gives that under the condition NAME."""
    repair_effect: Share | None = None
    """The share that it takes off the repair time, as a response team or remote diagnosis does."""
    cost: Costs = None
    """Its cost where the table gives none. Without it, only components with a cost in the table have the action."""
    renews: bool = False
    """In a `programme`, it sets the age to 0."""
    life: Life | None = None
    """The years for which its effect lasts, or over which a renewal is written off; `economics.years` if left out."""
    upkeep: Amount | None = None
    """What it costs in each of those."""

    @model_validator(mode="after")
    def _only_effects(self) -> Self:
        if others := [key for key in self.by_condition if not text.column_key(key).endswith("_effect")]:
            raise ValueError(f"{others[0]} is said of components, and not of a type of action")
        if self.effect is None and self.repair_effect is None and not self.renews:
            raise ValueError("give its effect, its repair_effect or both; or for a programme, `renews: true`")
        return self


class ComponentSettings(Defaults):
    links: LinkDefaults = LinkDefaults()
    """The same defaults for links and tracks. Those above are for switches, inner nodes and routes' components."""
    table: Table | None = None
    """A table of `component` with those columns, which overrides the defaults. A row may give a `class` of components
    that are alike, and a `station`."""
    aliases: dict[Name, Name] = {}
    """Your names for components that the network calls otherwise, such as `{KN W7: KNG 7}`."""
    unmatched: Literal["refuse", "skip"] = "refuse"
    """What to do with rows that match no component. Either way they are all listed."""
    action_types: dict[Name, ActionType] = {}
    """Kinds of action, such as `{renew: {effect: 70%}}`. The column `renew_cost` of `table` then has the costs."""
    actions: Table | None = None
    """A table `component,action,reinforced_probability,cost[,status]` of alternative actions. It may have `effect`,
    `NAME_effect` and `repair_effect` too; and in a programme `renews`, `life`, `upkeep` and the `year` of a decided
    action."""
    needs: Table | None = None
    """A table `component,needs`. A component works only if all that it needs works."""
    records: Records | None = None
    """Records of faults, from which the failure probabilities are estimated. A row of `table` overrides them, and
    they override the defaults."""
    typical: bool = False
    """Marks the answer and the figures: the failure figures are typical ones from publications, and not your own."""

    @property
    def keys_of_programme(self) -> list[str]:
        """Those given that only a programme can use. Records can use the years of installation, and ageing."""
        keys = ["frequency_when_new", "repair_cost", "renew_by", "life", "upkeep", "renews"]
        keys += [] if self.records else ["installed", "ageing"]
        types = {f"components.action_types.{name}": kind for name, kind in self.action_types.items()}
        sections = {"components": self, "components.links": self.links, **types}
        return [f"{place}.{key}" for place, section in sections.items() for key in keys if getattr(section, key, None)]

    @property
    def cause_codes(self) -> list[str]:
        return self.records.causes if self.records else []


class ConditionSettings(Section):
    share: Share | None = None
    """The share of the traffic that meets the condition. Conditions exclude one another, and the rest is `normal`."""
    factor: Annotated[Small, Field(ge=0)] = 1
    """What it multiplies every failure probability by, up to a probability of 1."""
    months: Months = []
    """Such as `[12, 1, 2]`, in place of `share` and `factor`, which then come from the traffic and the records."""

    @model_validator(mode="after")
    def _share_or_months(self) -> Self:
        if self.months and (self.share is not None or "factor" in self.model_fields_set):
            raise ValueError("give either months, or share and factor")
        if not self.months and self.share is None:
            raise ValueError("give its share of the traffic, or its months")
        return self


Conditions = Mapping[str, ConditionSettings]
