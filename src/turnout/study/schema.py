"""A whole study: its sections, and what they require of one another. The study reference is made from these."""

import math
import re
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from turnout import text
from turnout.errors import listing
from turnout.study.analyses import (
    CutSetSettings,
    EndToEndSettings,
    EstimateSettings,
    FlowSettings,
    Improvement,
    ReportSettings,
    SensitivitySettings,
    SideTableSettings,
    UncertaintySettings,
)
from turnout.study.components import ComponentSettings, ConditionSettings, check_condition_in
from turnout.study.delays import DelaySettings, Selector
from turnout.study.economics import Economics, Valuation, periods_a_year
from turnout.study.fields import FolderName, Name, Section
from turnout.study.network import OSM_CREDIT, NetworkSettings
from turnout.study.operation import Operation
from turnout.study.portfolio import PortfolioSettings
from turnout.study.programme import Programme, Span
from turnout.study.scenarios import Removals, Scenario
from turnout.study.traffic import DIGITRAFFIC_CREDIT, TRAFFIC_SOURCES, TrafficSettings
from turnout.study.units import loss_unit

COLUMN_NAMES = {
    *("action", "component", "components", "core_index", "failure_frequency", "failure_probability", "gain", "point"),
    *("portfolio", "portfolios", "proven", "reinforced_probability", "saves", "share", "station", "status"),
    *("upper_bound", "value", "actions", "baseline", "budget", "decided", "draws", "loss", "method", "spent", "volume"),
    "bound_until_next",
}
MONEY_COLUMN_NAMES = {"benefit", "net_benefit", "benefit_cost_ratio", "payback_years"}


class Study(Section):
    name: FolderName
    """The results' folder."""
    doubts: tuple[str, ...] = Field((), validation_alias="<doubts>", exclude=True)
    """No key: a sentence for each of the file's numbers that could be read in two ways."""
    network: NetworkSettings | None = None
    traffic: TrafficSettings | None = None
    components: ComponentSettings = ComponentSettings()
    conditions: dict[Name, ConditionSettings] = {}
    delays: DelaySettings | None = None
    cut_sets: CutSetSettings = CutSetSettings()
    side_tables: SideTableSettings = SideTableSettings()
    flow: FlowSettings = FlowSettings()
    estimates: EstimateSettings = EstimateSettings()
    end_to_end: EndToEndSettings = EndToEndSettings()
    portfolio: PortfolioSettings = PortfolioSettings()
    economics: Economics | None = None
    programme: Programme | None = None
    sensitivity: SensitivitySettings = SensitivitySettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    improvement: Improvement | None = None
    operation: Operation | None = None
    removals: Removals | None = None
    scenarios: dict[Name, Scenario] = {}
    report: ReportSettings = ReportSettings()

    def variant(self, scenario: str) -> "Study":
        """The study of a scenario, or this one for no name."""
        return self.scenarios[scenario].study if scenario else self

    @property
    def resources(self) -> tuple[str, ...]:
        return resources_of(self.components, self.portfolio, self.programme)

    @property
    def currency(self) -> str | None:
        return self.economics.currency if self.economics else None

    @property
    def valuation(self) -> Valuation | None:
        """How gains become money, if the study says."""
        if (given := self.economics or (Economics() if self.programme else None)) is None:
            return None
        value = 1.0 if self.has_priced_delays else given.value or 1.0
        resource = given.resource or self.resources[0]
        years = self.programme.years if self.programme else given.years or 1
        return Valuation(value, self.periods_a_year, years, given.discount_rate, resource)

    @property
    def span(self) -> Span | None:
        """The programme's years without its budgets, so that a new budget reruns little."""
        return Span(start=self.programme.start, years=self.programme.years) if self.programme else None

    @property
    def default_life(self) -> int | None:
        return self.economics.years if self.economics else None

    @property
    def periods_a_year(self) -> float:
        """How many times a year the study's volumes run."""
        trains = self.traffic.trains if self.traffic else None
        return periods_a_year(trains.day_count) if trains else 1.0

    @property
    def has_priced_delays(self) -> bool:
        """Whether the loss is money."""
        return self.delays is not None and self.delays.is_priced

    @property
    def loss_unit(self) -> str | None:
        """What the tables' losses and gains count."""
        return loss_unit(self.traffic, self.delays, self.currency)

    @property
    def has_usual_routes(self) -> bool:
        return self.delays is not None or bool(self.traffic and self.traffic.has_diversions)

    @property
    def classes(self) -> dict[str, Selector] | None:
        """Which trains are in each class of traffic. None without delays."""
        return self.delays.selectors if self.delays else None

    @property
    def causes(self) -> tuple[str, ...]:
        """The ways in which the study's loss can be split, each of which has a table."""
        diverts = self.has_usual_routes and self.delays is None
        given = {"conditions": self.conditions, "supports": self.components.needs, "diversions": diverts}
        return tuple(name for name in given if given[name])

    @property
    def footnote(self) -> str:
        """For figures and reports: whose data they show, or that the data are made up."""
        parts = []
        if self.network and self.network.schematic:
            parts.append("Schematic: the layout is made up")
        if self.network and (self.network.credit or self.network.osm):
            parts.append(self.network.credit or OSM_CREDIT)
        if self.traffic and self.traffic.digitraffic:
            parts.append(DIGITRAFFIC_CREDIT)
        if self.traffic and self.traffic.gtfs and self.traffic.gtfs.credit:
            parts.append(self.traffic.gtfs.credit)
        if self.components.typical:
            parts.append("Typical published failure figures, not the owner's records")
        if self.economics and self.economics.illustrative:
            parts.append("Illustrative costs, effects and value")
        return "; ".join(parts)

    @model_validator(mode="before")
    @classmethod
    def _pipes_bring_their_demands(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(network := given.get("network"), dict):
            return given
        traffic = given.get("traffic") or {}
        if network.get("epanet") and isinstance(traffic, dict) and not any(map(traffic.get, TRAFFIC_SOURCES)):
            return given | {"traffic": traffic | {"epanet": network["epanet"]}}
        return given

    @field_validator("conditions", mode="before")
    @classmethod
    def _may_be_empty(cls, given: Any) -> Any:
        return {} if given is None else given

    @field_validator("conditions")
    @classmethod
    def _exclude_one_another(cls, conditions: dict[str, ConditionSettings]) -> dict[str, ConditionSettings]:
        keys = [text.column_key(name) for name in conditions]
        if "normal" in keys:
            raise ValueError('"normal" is the traffic that meets no condition, and cannot be listed')
        if alike := [name for name, key in zip(conditions, keys, strict=True) if keys.count(key) > 1]:
            raise ValueError(f"{' and '.join(alike)} would have the same headings. Rename one")
        if (total := math.fsum(one.share or 0 for one in conditions.values())) > 1 + 1e-12:
            raise ValueError(f"the shares add up to {total:.12g}, but conditions exclude one another: 1 is the most")
        months = [month for one in conditions.values() for month in one.months]
        if twice := sorted({month for month in months if months.count(month) > 1}):
            raise ValueError(f"month {twice[0]} is listed twice, but conditions exclude one another")
        if len(months) == 12:
            raise ValueError('the months cover the whole year. Leave one season out: it is then "normal"')
        return conditions

    @model_validator(mode="after")
    def _records_have_a_source(self) -> Self:
        records = self.components.records
        if records is None and (seasons := [name for name, one in self.conditions.items() if one.months]):
            raise ValueError(f"conditions.{seasons[0]}.months needs components.records. Else give share and factor")
        if records and records.causes and not (self.traffic and self.traffic.digitraffic):
            raise ValueError("components.records.causes are read from the trains, and need traffic.digitraffic")
        return self

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if self.delays and "repair" in map(text.column_key, self.conditions):
            raise ValueError('with delays, "repair" cannot name a condition: repair_effect is about the repair time')
        types = {f"components.action_types.{name}": kind for name, kind in self.components.action_types.items()}
        sections = {"components": self.components, "components.links": self.components.links, **types}
        for place, defaults in sections.items():
            for key in defaults.by_condition:
                try:
                    check_condition_in(key, self.conditions)
                except ValueError as error:
                    raise ValueError(f"under {place}, {str(error).removesuffix('.')}") from None
        for name in self.portfolio.setup_cost or ():
            if name not in self.resources:
                raise ValueError(f'portfolio.setup_cost has "{name}", but the resources are {listing(self.resources)}')
        return self

    @model_validator(mode="after")
    def _money_is_known(self) -> Self:
        if self.economics is None:
            if self.portfolio.pays_best:
                raise ValueError("portfolio.plan is best, which needs economics.value and economics.years")
            return self
        if self.economics.value is None and not self.has_priced_delays:
            other = ", or delays.cost_per_minute" if self.delays else ""
            raise ValueError(f"economics.value is missing: give what a unit of the loss costs{other}")
        named, resources = self.economics.resource, listing(self.resources)
        if named is None and len(self.resources) > 1 and "cost" not in self.resources:
            raise ValueError(f"economics.resource must say which of {resources} is money")
        if named is not None and named not in self.resources:
            raise ValueError(f'economics.resource is "{named}", but the resources are {resources}')
        return self

    @model_validator(mode="after")
    def _years_have_a_programme(self) -> Self:
        if self.programme:
            if self.economics is None and not self.has_priced_delays:
                raise ValueError("a programme weighs costs against losses, and needs economics.value, or priced delays")
            return self
        if self.economics and self.economics.years is None:
            raise ValueError("economics.years is missing: give the years for which an action helps, or a programme")
        given = [*self.components.keys_of_programme, *["traffic.growth"] * bool(self.traffic and self.traffic.growth)]
        if given:
            raise ValueError(f"only a study with a `programme` can use {listing(given)}")
        return self

    @model_validator(mode="after")
    def _valued_volumes_are_yearly(self) -> Self:
        """A flow of water may have a price for the whole year. The answer says where it is taken so."""
        if self.economics and self.traffic and not self.traffic.trains and not self.traffic.epanet:
            unit = (self.traffic.unit or "").casefold()
            if found := re.search(r"(/|\b(an?|per|each) )\s*(hour|day|week|month)$", unit):
                raise ValueError(f'economics counts by the year, but traffic.unit is "{unit}". Add `per: {found[3]}`')
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.model_fields_set - {"name", "operation", "report"} or self.operation is None:
            if self.network is None or self.traffic is None:
                raise ValueError("a study needs both network and traffic, or only an operation")
            shows_runs = self.network.osm or self.network.layouts or self.traffic.gtfs
            if self.traffic.keep_to and not (shows_runs or self.delays or "diversion" in self.traffic.model_fields_set):
                raise ValueError("keep_to chooses the usual route, which matters only with a diversion or delays")
            if self.traffic.epanet and not self.network.epanet:
                raise ValueError("traffic.epanet needs network.epanet")
            if self.traffic.tntp and not (self.network.tntp or self.network.links):
                raise ValueError("traffic.tntp needs network.tntp or network.links")
            if self.traffic.trains and self.network.routes:
                raise ValueError("trains cannot be matched to a table of routes; give traffic.table")
            if self.traffic.gtfs and (self.network.tntp or self.network.epanet):
                raise ValueError("traffic.gtfs needs a railway: network.osm, layouts, lines, railml or links")
        columns = COLUMN_NAMES | MONEY_COLUMN_NAMES if self.economics else COLUMN_NAMES
        if self.delays:
            columns = columns | {"delay_cost", "delay_minutes", "cancelled"}
        if self.programme:
            columns = columns | {"year", "age", "reason", "residual_value"}
        if taken := [name for name in self.resources if name.casefold() in columns]:
            raise ValueError(f'"{taken[0]}" cannot name a resource, since tables have such a column already')
        return self


def resources_of(
    components: ComponentSettings, portfolio: PortfolioSettings, programme: Programme | None = None
) -> tuple[str, ...]:
    """All that a budget or a default cost names. The first is the one that tables call `cost`."""
    links, of_types = components.links, (one.cost for one in components.action_types.values())
    amounts = (portfolio.budget, portfolio.plan_budget, components.cost, links.cost, links.cost_per_length, *of_types)
    yearly = programme.budget if programme else None
    names = dict.fromkeys(name for by_resource in (*amounts, yearly) for name in by_resource or ())
    return tuple(sorted(names, key=lambda name: name != "cost")) or ("cost",)
