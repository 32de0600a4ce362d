"""The slice of the study that each stage reads. A stage is given nothing else, and is run again when it changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

from turnout.study.analyses import Improvement, UncertaintySettings
from turnout.study.components import ComponentSettings, ConditionSettings
from turnout.study.delays import DelaySettings, Selector
from turnout.study.economics import Valuation
from turnout.study.network import NetworkSettings, Osm
from turnout.study.operation import Operation
from turnout.study.programme import Span
from turnout.study.scenarios import Removals
from turnout.study.slices import Horizon, Search, Slice, key
from turnout.study.traffic import Side, TrafficSettings


@dataclass(frozen=True)
class ForTrains(Slice):
    start: date = key("traffic.digitraffic.start")
    end: date = key("traffic.digitraffic.end")
    categories: Sequence[str] = key("traffic.digitraffic.categories")
    skip: Sequence[date] = key("traffic.digitraffic.skip")
    cancelled_rows: Literal["drop", "keep"] = key("traffic.digitraffic.cancelled_rows")
    causes: Sequence[str] = key("components.cause_codes")
    classes: Mapping[str, Selector] | None = key("classes")


@dataclass(frozen=True)
class ForFeed(Slice):
    file: Path = key("traffic.gtfs.file")
    start: date = key("traffic.gtfs.start")
    end: date = key("traffic.gtfs.end")
    route_types: Sequence[int] = key("traffic.gtfs.route_types")
    agencies: Sequence[str] = key("traffic.gtfs.agencies")
    osm: Osm | None = key("network.osm")
    classes: Mapping[str, Selector] | None = key("classes")


@dataclass(frozen=True)
class ForNetwork(Slice):
    network: NetworkSettings = key("network")
    aliases: Mapping[str, str] = key("traffic.aliases")


@dataclass(frozen=True)
class ForCountTrains(Slice):
    groups: Mapping[str, list[str]] = key("network.groups")
    aliases: Mapping[str, str] = key("traffic.aliases")
    ends: Literal["entry", "none"] = key("traffic.ends")
    by_direction: bool = key("traffic.by_direction")
    classes: Mapping[str, Selector] | None = key("classes")


@dataclass(frozen=True)
class ForCountFeed(ForCountTrains):
    via: Sequence[Sequence[str]] = key("traffic.gtfs.via")
    table: Path | None = key("traffic.table")
    reverse: bool = key("traffic.reverse")
    table_factor: float = key("traffic.table_factor")


@dataclass(frozen=True)
class ForTrafficTable(ForCountTrains):
    table: Path | None = key("traffic.table")
    tntp: Path | None = key("traffic.tntp")
    epanet: Path | None = key("traffic.epanet")
    reverse: bool = key("traffic.reverse")
    periods_a_year: float = key("traffic.periods_a_year")


@dataclass(frozen=True)
class ForRoutes(Slice):
    listed_routes: int = key("network.listed_routes")
    effort: int = key("side_tables.effort")


@dataclass(frozen=True)
class ForUsualRoutes(Slice):
    keep_to: Side | None = key("traffic.keep_to")


@dataclass(frozen=True)
class ForSwitchTraffic(Slice):
    by_direction: bool = key("traffic.by_direction")
    unit: str | None = key("traffic.unit")


@dataclass(frozen=True)
class ForDelayRecords(Slice):
    causes: Sequence[str] = key("components.cause_codes")
    conditions: Mapping[str, ConditionSettings] = key("conditions")
    start: date = key("traffic.digitraffic.start")
    end: date = key("traffic.digitraffic.end")
    groups: Mapping[str, list[str]] = key("network.groups")
    aliases: Mapping[str, str] = key("traffic.aliases")


@dataclass(frozen=True)
class ForRepairTime(Slice):
    start: date = key("traffic.digitraffic.start")
    end: date = key("traffic.digitraffic.end")


@dataclass(frozen=True)
class ForComponents(Slice):
    components: ComponentSettings = key("components")
    station_aliases: Mapping[str, str] = key("traffic.aliases")
    conditions: Mapping[str, ConditionSettings] = key("conditions")
    diversion: float = key("traffic.diversion")
    delays: DelaySettings | None = key("delays")
    setups: Path | None = key("portfolio.setups")
    setup_cost: Mapping[str, Decimal] | None = key("portfolio.setup_cost")
    resources: Sequence[str] = key("resources")
    span: Span | None = key("span")


@dataclass(frozen=True)
class ForDiagrams(Slice):
    has_diversions: bool = key("has_usual_routes")
    keep_to: Side | None = key("traffic.keep_to")
    max_nodes: int = key("network.max_diagram_nodes")


@dataclass(frozen=True)
class ForEstimates(Slice):
    seed: int = key("estimates.seed")
    effort: float = key("estimates.effort")


@dataclass(frozen=True)
class ForImportance(Slice):
    max_cut_order: int = key("cut_sets.max_order")
    effort: int = key("side_tables.effort")


@dataclass(frozen=True)
class ForFlow(ForEstimates):
    reliability: float = key("flow.reliability")
    max_nodes: int = key("network.max_diagram_nodes")


@dataclass(frozen=True)
class ForEndToEnd(Slice):
    services: int = key("end_to_end.services")
    rounds: int = key("end_to_end.rounds")
    seed: int = key("end_to_end.seed")


@dataclass(frozen=True)
class ForFrontier(Slice):
    search: Search
    random_portfolios: int = key("portfolio.random_portfolios")
    seed: int = key("portfolio.seed")


@dataclass(frozen=True)
class ForOwnPortfolio(Slice):
    search: Search
    table: Path = key("portfolio.own")
    aliases: Mapping[str, str] = key("components.aliases")
    station_aliases: Mapping[str, str] = key("traffic.aliases")


@dataclass(frozen=True)
class ForProgramme(Slice):
    horizon: Horizon
    aliases: Mapping[str, str] = key("components.aliases")
    station_aliases: Mapping[str, str] = key("traffic.aliases")


@dataclass(frozen=True)
class ForCauses(Slice):
    tables: Sequence[str] = key("causes")


@dataclass(frozen=True)
class ForSensitivity(Slice):
    change: float = key("sensitivity.change")


@dataclass(frozen=True)
class ForRobust(Slice):
    search: Search
    volumes: float | Literal["table"] = key("uncertainty.volumes")


@dataclass(frozen=True)
class ForMonteCarlo(Slice):
    search: Search
    uncertainty: UncertaintySettings = key("uncertainty")


@dataclass(frozen=True)
class ForImprovement(Slice):
    improvement: Improvement = key("improvement")
    work_limit: int = key("portfolio.work_limit")


@dataclass(frozen=True)
class ForRemovals(Slice):
    usual_routes: ForUsualRoutes
    diagrams: ForDiagrams
    estimates: ForEstimates
    removals: Removals = key("removals")
    valuation: Valuation | None = key("valuation")


@dataclass(frozen=True)
class ForOutcome(Slice):
    traffic: TrafficSettings = key("traffic")
    delays: DelaySettings | None = key("delays")
    periods_a_year: float = key("periods_a_year")
    resources: Sequence[str] = key("resources")
    valuation: Valuation | None = key("valuation")
    currency: str | None = key("currency")


@dataclass(frozen=True)
class ForSchedule(Slice):
    operation: Operation = key("operation")


@dataclass(frozen=True)
class ForNetworkFigures(Slice):
    unit: str | None = key("traffic.unit")


@dataclass(frozen=True)
class ForResultFigures(ForNetworkFigures):
    loss_unit: str | None = key("loss_unit")
    resources: Sequence[str] = key("resources")
    valuation: Valuation | None = key("valuation")
    currency: str | None = key("currency")
