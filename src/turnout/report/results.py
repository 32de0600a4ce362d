"""A finished study, as the report and the workbook see it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from turnout.assets.components import Component, Inventory
from turnout.network.graph import WHOLE, Medium, Network
from turnout.network.whereabouts import whereabouts
from turnout.report.kinds import SUPPORT, common_noun, counted_kinds, kinds_of
from turnout.report.words import Noun, currency_marks, in_currency, price, signed
from turnout.study.network import Crossings
from turnout.study.schema import Study

Row = Mapping[str, Any]
REGULAR_PLURALS = ("trains", "trips", "passengers", "vehicles", "cars", "tonnes", "customers", "units")


@dataclass(frozen=True)
class Picture:
    """A figure that the report shows."""

    name: str
    svg: bytes
    caption: str


@dataclass(frozen=True)
class Results:
    """A study with its result tables, by name, and what else the report shows of it."""

    study: Study
    tables: Mapping[str, pd.DataFrame]
    network: Network | None = None
    inventory: Inventory = field(default_factory=lambda: Inventory(()))
    pictures: Sequence[Picture] = ()
    warnings: Sequence[tuple[str, str]] = ()
    """Each with the job that gave it."""
    footnote: str = ""

    def rows(self, table: str) -> list[Row]:
        """Empty if the study has no such table."""
        return self.tables[table].to_dict("records") if table in self.tables else []

    @property
    def components(self) -> Sequence[Component]:
        """All that can fail."""
        return self.inventory.components

    @cached_property
    def unit(self) -> str:
        """What volumes count, such as "trains a year"."""
        traffic = self.study.traffic
        if traffic and traffic.trains and not traffic.unit:
            days = traffic.trains.day_count
            return "trains " + {1: "a day", 7: "a week", 365: "a year", 366: "a year"}.get(days, f"per {days} days")
        return (traffic and traffic.unit) or "units of volume"

    @cached_property
    def one_unit(self) -> str:
        """Such as "train a year". A user's unit is put in the singular only where its form is known."""
        first, space, rest = self.unit.partition(" ")
        return f"{first[:-1]}{space}{rest}" if first in REGULAR_PLURALS else "unit"

    def money(self, value: float, form: Callable[[float], str] = signed) -> str:
        """With the study's currency, if it names one."""
        return in_currency(form(value), self.study.currency)

    def is_money(self, resource: str) -> bool:
        return self.study.valuation is not None and resource == self.study.valuation.resource

    def marks(self, resource: str) -> tuple[str, str]:
        """What stands before and after an amount of a resource."""
        if self.is_money(resource) and self.study.currency:
            return currency_marks(self.study.currency)
        return "", ("" if self.study.resources == ("cost",) else f" in {resource}")

    def spent(self, resource: str, value: float, form: Callable[[float], str] = price) -> str:
        """Such as "€4,000" or "12 in hours"."""
        before, after = self.marks(resource)
        return f"{before}{form(value)}{after}"

    @property
    def has_conditions(self) -> bool:
        """Whether there is any but the normal one."""
        return len(self.inventory.conditions) > 1

    @property
    def multiplies_legs(self) -> bool:
        """Whether a service's reliability is Pelo's product over its legs, and not that of its whole run."""
        return self.network is not None and self.network.crossings == Crossings.INDEPENDENT

    @property
    def medium(self) -> Medium:
        return self.network.medium if self.network else Medium.UNSTATED

    @cached_property
    def has_stations(self) -> bool:
        """Whether the network is divided into stations."""
        return self.network is not None and self.network.area != (WHOLE,)

    @cached_property
    def kinds(self) -> dict[str, Noun]:
        """What each component is, by its name."""
        users_noun = Noun(*self.study.report.components) if self.study.report.components else None
        names = [component.name for component in self.components]
        return kinds_of(self.network, names, users_noun) if self.network else {}

    @cached_property
    def places(self) -> dict[str, str]:
        """Where each component of a map is, in words."""
        return whereabouts(self.network) if self.network else {}

    def placed(self, name: str, label: str = "") -> str:
        """A component's name, or another label for it, with its place if it has one."""
        return (label or name) + (f" ({self.places[name]})" if name in self.places else "")

    @cached_property
    def supports(self) -> list[str]:
        """The components that are on no map."""
        return [name for name, kind in self.kinds.items() if kind == SUPPORT]

    @cached_property
    def noun(self) -> Noun:
        """What all of the study's components are."""
        return common_noun(self.kinds.values())

    def counted(self, names: Iterable[str]) -> str:
        """Such as "4 switches and 1 support"."""
        return counted_kinds(self.kinds[name] for name in names) or self.noun.counted(0)
