"""A finished study, as the report and the workbook see it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from turnout.assets.components import Component, Inventory
from turnout.network.graph import WHOLE, Medium, Network
from turnout.network.whereabouts import whereabouts
from turnout.report.kinds import SUPPORT, common_noun, counted_kinds, kinds_of
from turnout.report.words import Noun, amount, currency_marks, in_currency, price, signed
from turnout.study.network import Crossings
from turnout.study.schema import Study
from turnout.study.units import loss_unit, volume_unit

Row = Mapping[str, Any]
REGULAR_PLURALS = ("trains", "trips", "passengers", "vehicles", "cars", "tonnes", "customers", "units", "minutes")
NO_UNIT = "units of volume"
RARE = 0.1  # Less than this in a year is told by the years between two.


def _singular(unit: str) -> str:
    """Empty unless its form is known."""
    found = re.fullmatch(rf"((?:weighted )?(?:{'|'.join(REGULAR_PLURALS)}))( .*)?", unit)
    return f"{found[1][:-1]}{found[2] or ''}" if found else ""


def _counted(value: float, unit: str) -> str:
    one = _singular(unit)
    if 0 < value < RARE and one.endswith(" a year") and not one.startswith("minute"):
        years = "over a million" if value < 1e-6 else amount(float(f"{1 / value:.3g}"))
        return f"one {one.removesuffix(' a year')} in {years} years"
    return f"{amount(value)} {unit}"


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
    station_scenes: Sequence[Any] = ()
    """Those of `page.maps`, if they have been drawn beforehand."""

    def rows(self, table: str) -> list[Row]:
        """Empty if the study has no such table."""
        return self.tables[table].to_dict("records") if table in self.tables else []

    @property
    def components(self) -> Sequence[Component]:
        """All that can fail."""
        return self.inventory.components

    @cached_property
    def unit(self) -> str:
        """What the tables' volumes count, such as "trains a week"."""
        return volume_unit(self.study.traffic) or NO_UNIT

    @cached_property
    def loss_unit(self) -> str:
        """What their losses and gains count."""
        return loss_unit(self.study.traffic, self.study.delays, self.study.currency) or NO_UNIT

    @cached_property
    def yearly_unit(self) -> str:
        """What these count once they are multiplied by `Study.periods_a_year`."""
        return loss_unit(self.study.traffic, self.study.delays, self.study.currency, yearly=True) or NO_UNIT

    @cached_property
    def one_unit(self) -> str:
        """One of the `yearly_unit`, such as "train a year"."""
        return _singular(self.yearly_unit) or "unit"

    @cached_property
    def loss(self) -> float:
        """As things are, in `loss_unit`."""
        return float(self.tables["services"]["delay_cost" if self.study.delays else "lost_volume"].sum())

    def yearly(self, loss: float, form: Callable[[float], float] = float) -> str:
        """A table's loss or gain, for a year and in words: "€1,200 a year", "3 trains a year", "one train in 50 years".

        `form` may round the yearly amount.
        """
        if self.study.has_priced_delays:
            return f"{self.money(form(loss * self.study.periods_a_year))} a year"
        return _counted(form(loss * self.study.periods_a_year), self.yearly_unit)

    def yearly_volume(self, volume: float, otherwise: str = NO_UNIT) -> str:
        """Likewise for a volume. `otherwise` stands for a unit that the study does not name."""
        return _counted(volume * self.study.periods_a_year, volume_unit(self.study.traffic, yearly=True) or otherwise)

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

    @cached_property
    def plan_name(self) -> str:
        """Such as "the plan for €250,000", for words that stay while the page's slider moves."""
        [summary], resources = self.rows("plan_summary"), self.study.resources
        if "net_benefit_bound" in summary:
            cost = " and ".join(self.spent(name, summary[name]) for name in resources)
            return f"the plan that pays best (cost: {cost})"
        limits = {name: summary.get(f"budget_{name}", summary["budget"]) for name in resources}
        budget = " and ".join(self.spent(name, limit) for name, limit in limits.items() if not pd.isna(limit))
        return f"the plan for a budget of {budget}" if budget else "the plan with no limit on the budget"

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

    @cached_property
    def aliases(self) -> dict[str, str]:
        """What the register calls the components that the network calls otherwise."""
        return {one.name: one.alias for one in self.components if one.alias}

    def placed(self, name: str, label: str = "") -> str:
        """A component's name, or its label "name (action)", with the owner's name and its place in the brackets."""
        alias = f"your {self.aliases[name]}" if name in self.aliases else ""
        notes = [label.removeprefix(name)[2:-1], alias, self.places.get(name)]
        return name + (f" ({'; '.join(filter(None, notes))})" if any(notes) else "")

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
