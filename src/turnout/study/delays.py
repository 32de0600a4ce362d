"""The keys under `delays`: how long trains wait for a repair, and what that costs for each class of traffic."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, field_validator, model_validator

from turnout.study.fields import Amount, Name, Names, Positive, Section, Whole, as_list

NO_CLASS = ""
"""The class of the traffic that is in none."""


@dataclass(frozen=True)
class DelayClass:
    """The rules and the prices of one class of traffic."""

    diversion_minutes: float
    cancel_after_minutes: float
    cost_per_minute: float
    """With the knock-on. Where the study has no prices, a minute costs 1."""
    cancellation_cost: float

    @property
    def stake(self) -> float:
        """The cost of a train that never gets through."""
        return self.cost_per_minute * self.cancel_after_minutes + self.cancellation_cost


class Selector(Section):
    categories: Names = []
    """Digitraffic's train categories that are in the class. A class that is named after a category needs none."""
    route_types: Annotated[list[Whole], BeforeValidator(as_list)] = []
    """A feed's values of `route_type` that are in the class. A train must match each list that is given."""
    agencies: Names = []
    """A feed's agencies, by name or id."""
    lines: Names = []
    """A feed's routes, by short name, long name or id. `*` stands for any text, as in `ICE*`."""

    @field_validator("lines", "agencies", mode="before")
    @classmethod
    def _numbers_are_names(cls, given: Any) -> Any:
        return [str(one) if type(one) is int else one for one in as_list(given)]


class _Rules(Section):
    diversion_minutes: Amount | None = None
    """What a train loses by another route, unless its own is back sooner."""
    cancel_after_minutes: Positive | None = None
    """A train that would wait longer is cancelled, and counts this many minutes."""
    cost_per_minute: Amount | None = None
    """The price of a minute of a train's delay. Without prices, the measure is minutes."""
    passengers: Amount | None = None
    """Or the passengers on a train, which are multiplied by `value_of_time`."""
    value_of_time: Amount | None = None
    """The price of an hour of one passenger's time."""
    cancellation_cost: Amount | None = None
    """The price of a cancellation, on top of its minutes. 0 if left out."""
    knock_on: Amount | None = None
    """The further minutes that others lose for each minute. It counts in the cost, and not in `delay_minutes`.
    0 if left out."""

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.cost_per_minute is not None and self.passengers is not None:
            raise ValueError("give either cost_per_minute, or passengers and value_of_time")
        return self


class ClassSettings(Selector, _Rules):
    pass


class DelaySettings(_Rules):
    classes: dict[Name, ClassSettings] = {}
    """Classes of traffic, each with any of the keys above. A traffic table names them in its column `class`."""

    @field_validator("classes", mode="before")
    @classmethod
    def _may_be_empty(cls, given: Any) -> Any:
        return {name: keys or {} for name, keys in given.items()} if isinstance(given, dict) else given or {}

    @property
    def is_priced(self) -> bool:
        prices = ("cost_per_minute", "value_of_time", "cancellation_cost")
        return any(getattr(one, key) is not None for one in (self, *self.classes.values()) for key in prices)

    @property
    def selectors(self) -> dict[str, Selector]:
        """Which real trains are in each class."""
        keys = Selector.model_fields
        return {
            name: Selector.model_construct(**{key: getattr(one, key) for key in keys})
            for name, one in self.classes.items()
        }

    @property
    def resolved(self) -> dict[str, DelayClass]:
        """Each class, and `NO_CLASS` if the keys outside the classes are complete."""
        found = {}
        for name in (NO_CLASS, *self.classes):
            if not self.faults_of(name):
                rules = self.rules_of(name)
                price = _price(rules) if self.is_priced else 1.0
                found[name] = DelayClass(
                    rules["diversion_minutes"],
                    rules["cancel_after_minutes"],
                    price * (1 + rules.get("knock_on", 0)),
                    rules.get("cancellation_cost", 0.0),
                )
        return found

    def rules_of(self, name: str) -> dict[str, float]:
        """The keys that a class gives, completed by those outside the classes."""
        general, of_class = (
            {key: value for key in _Rules.model_fields if (value := getattr(one, key)) is not None}
            for one in (self, self.classes.get(name, self))
        )
        if "passengers" in of_class or ("value_of_time" in of_class and "cost_per_minute" not in of_class):
            general.pop("cost_per_minute", None)
        return general | of_class

    def faults_of(self, name: str) -> list[str]:
        """What a class lacks, or says amiss."""
        rules = self.rules_of(name)
        faults = [f"{key} is missing" for key in ("diversion_minutes", "cancel_after_minutes") if key not in rules]
        if not faults and rules["diversion_minutes"] > rules["cancel_after_minutes"]:
            faults.append(
                f"diversion_minutes, {rules['diversion_minutes']:g}, is more than cancel_after_minutes, "
                f"{rules['cancel_after_minutes']:g}"
            )
        has_price = "cost_per_minute" in rules or rules.keys() >= {"passengers", "value_of_time"}
        if not has_price and (self.is_priced or "passengers" in rules):
            faults.append("a minute has no price: give cost_per_minute, or passengers and value_of_time")
        return faults

    @model_validator(mode="after")
    def _complete(self) -> Self:
        faults = [
            f"in the class {name}, {fault}" if name else fault
            for name in self.classes or [NO_CLASS]
            for fault in self.faults_of(name)
        ]
        if faults:
            raise ValueError("; ".join(faults))
        return self


def _price(rules: dict[str, float]) -> float:
    return rules["cost_per_minute"] if "cost_per_minute" in rules else rules["passengers"] * rules["value_of_time"] / 60
