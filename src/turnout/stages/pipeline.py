"""The stages in memory, for the API, the check before a run, the tests and the benchmarks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import pandas as pd
import pyarrow as pa

from turnout import store
from turnout.assets.components import Estimates, Inventory
from turnout.errors import TurnoutError, listing, suggestion
from turnout.inputs.download import fetch_layouts, fetch_trains
from turnout.inputs.gtfs import Feed
from turnout.inputs.trains import days_between
from turnout.network.graph import Network
from turnout.portfolio.frontier import Frontier, StationFrontier
from turnout.reliability.system import System
from turnout.routing.demand import Demand
from turnout.routing.route_graphs import RouteGraph
from turnout.stages import (
    Tables,
    analyses,
    causes,
    components,
    demand,
    diagrams,
    end_to_end,
    estimates,
    evidence,
    flow,
    frontier,
    importance,
    network,
    portfolio,
    reliability,
    route_list,
    routes,
    schedule,
    settings,
    trains,
)
from turnout.stages.setup import Setup
from turnout.study import operation
from turnout.study.slices import Search
from turnout.traffic.train_services import Finding, Run


class PortfolioSearch:
    """The search of one system under one budget and method, and its tables. Each step is taken once, when needed."""

    def __init__(self, system: System, search: Search) -> None:
        self.system, self.search = system, search

    @cached_property
    def stations(self) -> list[StationFrontier]:
        return portfolio.station_pareto_sets(self.system, self.search)

    @cached_property
    def hierarchical(self) -> Frontier:
        return portfolio.combination(self.system, self.stations, self.search)

    @cached_property
    def frontier(self) -> Frontier:
        return portfolio.study_frontier(self.system, self.hierarchical, self.search)

    @cached_property
    def frontier_tables(self) -> Tables:
        return frontier.frontier_with_bounds(self.system, self.frontier, self.hierarchical, self.search)

    @cached_property
    def plan_tables(self) -> Tables:
        return frontier.plan(self.system, self.frontier, self.search)

    def answers(self, other: Search) -> bool:
        """Whether this search has been made, and its frontier holds the best portfolio for the other's budget."""
        if "frontier" not in vars(self) or not self.frontier.proven or self.frontier.thinning_loss:
            return False
        if (
            replace(other, budget=self.search.budget, plan=self.search.plan, pays_best=self.search.pays_best)
            != self.search
        ):
            return False
        if other.pays_best:
            return other.budget == self.search.budget
        wanted = other.plan_limits
        limits = {name: limit for name, limit in (self.search.budget or {}).items() if limit is not None}
        return all(name in wanted and wanted[name] <= limit for name, limit in limits.items())


class Pipeline:
    """One study's way through the stages. Each is run once, when something first needs it."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.study = setup, setup.study
        self._tables: Tables = {}
        self._searches: list[PortfolioSearch] = []

    @cached_property
    def network(self) -> Network:
        fetch_layouts(self.setup.layout_downloads)
        own = settings.ForNetwork.of(self.study)
        return network.station_graphs(self.setup.downloads, self.setup.has_flows, own, self.feed)

    @cached_property
    def feed(self) -> Feed | None:
        return trains.feed_trains(settings.ForFeed.of(self.study)) if self.setup.gtfs else None

    @cached_property
    def train_days(self) -> list[pa.Table]:
        if self.setup.downloads_trains:
            fetch_trains(settings.ForFetchTrains.of(self.study).source, self.setup.train_folder)
        own = settings.ForTrains.of(self.study)
        return list(trains.trains_by_day(self.setup.train_folder, days_between(own.start, own.end, own.skip), own))

    @cached_property
    def counted_trains(self) -> demand.CountedTrains:
        if self.feed:
            from turnout.stages.feed import demand_of_feed  # Other studies need not wait for SciPy.

            return demand_of_feed(self.network, self.feed, settings.ForCountFeed.of(self.study))
        timetables = demand.timetables_of(self.train_days)
        return demand.demand_of_trains(self.network, timetables, settings.ForCountTrains.of(self.study))

    @cached_property
    def demand(self) -> Demand:
        if self.setup.has_trains:
            return self.counted_trains.demand
        return demand.demand_of_table(self.network, settings.ForTrafficTable.of(self.study))

    @cached_property
    def route_graphs(self) -> list[RouteGraph]:
        return routes.feasible_routes(self.network, self.demand)

    @cached_property
    def evidence(self) -> tuple[Estimates, Tables]:
        """For a study with records."""
        if self.setup.has_delay_records:
            from turnout.stages.delay_records import of_delay_causes  # Other studies need not wait for SciPy.

            counted, own = self.counted_trains, settings.ForDelayRecords.of(self.study)
            days = zip(self.train_days, demand.account_by_day(self.train_days, counted), strict=True)
            return of_delay_causes(self.network, self.demand, list(counted.runs.values()), days, own)
        account = self.table("trains") if self.setup.has_trains else None
        return evidence.of_fault_log(self.network, self.demand, account, settings.ForComponents.of(self.study))

    @cached_property
    def inventory(self) -> Inventory:
        own, recorded = settings.ForComponents.of(self.study), self.evidence[0] if self.setup.has_records else None
        return components.fallible_components(self.network, self.demand, own, recorded)

    @cached_property
    def system(self) -> System:
        own = settings.ForDiagrams.of(self.study)
        compiled = diagrams.decision_diagrams(self.network, self.demand, self.route_graphs, self.inventory, own)
        seeded = settings.ForEstimates.of(self.study)
        simulation = estimates.stand_ins(self.network, self.demand, self.inventory, compiled, seeded)
        return System.of(self.inventory, self.demand, compiled, simulation)

    @cached_property
    def importance_tables(self) -> Tables:
        return importance.measures(self.network, self.system, settings.ForImportance.of(self.study))

    @property
    def portfolios(self) -> PortfolioSearch:
        """The study's own search."""
        return self.searched(Search.of(self.study))

    def searched(self, search: Search) -> PortfolioSearch:
        """The search under these settings, with all that it has found so far."""
        for known in self._searches:
            if known.search == search:
                return known
        self._searches.append(PortfolioSearch(self.system, search))
        return self._searches[-1]

    def plan_tables(self, search: Search) -> Tables:
        """The plan under these settings, read off an earlier frontier if that holds it."""
        for known in self._searches:
            if known.search != search and known.answers(search):
                wanted = replace(known.search, plan=search.plan_limits, pays_best=search.pays_best)
                return frontier.plan(self.system, known.frontier, wanted)
        return self.searched(search).plan_tables

    def scored(self, plan_tables: Tables) -> Tables:
        return frontier.scored_plan(self.network, self.system, plan_tables)

    @cached_property
    def makers(self) -> dict[str, Callable[[], Tables]]:
        """For each result table that the study has, the stage that makes it."""
        return {name: stage for names, stage in self._stages() for name in names.split()}

    def table(self, name: str) -> pd.DataFrame:
        """A result table, as it is read from the workflow's file."""
        if name not in self.makers:
            hint = suggestion(name, self.makers)
            raise TurnoutError(f'The study has no table "{name}".{hint} It has {listing(self.makers, 99)}.')
        if name not in self._tables:
            self._tables |= {made: store.as_stored(table) for made, table in self.makers[name]().items()}
        return self._tables[name]

    def _stages(self) -> Iterator[tuple[str, Callable[[], Tables]]]:
        """The study's stages that make tables, in the order of the method, each after the names of its tables."""
        setup, study = self.setup, self.study
        if setup.has_trains:
            yield "trains runs diagnostics", self._train_tables
        if setup.has_delay_records:
            yield "station_faults records backtest backtest_groups", lambda: self.evidence[1]
        if setup.has_network:
            yield "routes", self._listed_routes
            yield "services legs", lambda: reliability.reliabilities(self.network, self.system, self.route_graphs)
        if setup.has_fault_log:
            yield " ".join(evidence.FAULT_LOG_TABLES), lambda: self.evidence[1]
        if setup.has_flows:
            yield (
                "flow_curve flow_thresholds",
                lambda: flow.flows(self.network, self.system, settings.ForFlow.of(study)),
            )
        if setup.checks_end_to_end:
            yield "end_to_end", lambda: end_to_end.whole_runs(self.network, self.system, settings.ForEndToEnd.of(study))
        if setup.has_probabilities:
            yield "importance service_importance centrality_correlation", lambda: self.importance_tables
            yield "cut_sets", lambda: importance.cut_sets(self.system, settings.ForImportance.of(study))
            yield "polynomials", lambda: importance.polynomials(self.system, settings.ForImportance.of(study))
        if setup.has_actions:
            yield "station_frontier", self._station_tables
            yield "frontier portfolios core_index allocation", lambda: self.portfolios.frontier_tables
            yield "plan plan_summary", lambda: self.scored(self.portfolios.plan_tables)
            yield "random_portfolios", lambda: frontier.random_portfolios(self.system, settings.ForFrontier.of(study))
        if setup.has_causes:
            yield " ".join(study.causes), self._causes
        if setup.has_probabilities:
            yield "sensitivity", self._sensitivity
        if setup.has_volume_box:
            yield "robust_portfolios robust_core_index", self._robust_portfolios
        if setup.has_monte_carlo:
            yield "plan_tornado gain_intervals plan_stability", self._monte_carlo
        if setup.has_own_portfolio:
            yield "own_portfolio", self._own_portfolio
        if setup.has_improvement:
            yield "improvement", lambda: analyses.improvement(self.system, settings.ForImprovement.of(study))
        if study.operation:
            names = " ".join(operation.table_names(study.operation))
            yield names, lambda: schedule.schedule_risk(settings.ForSchedule.of(study))

    def _train_tables(self) -> Tables:
        counted = self.counted_trains
        if self.feed:
            from turnout.stages.feed import account_of_feed

            days = account_of_feed(self.feed, counted)
        else:
            days = demand.account_by_day(self.train_days, counted)
        return {
            "trains": pa.concat_tables(days).to_pandas(),
            "runs": store.to_arrow(counted.runs.values(), Run).to_pandas(),
            "diagnostics": store.to_arrow(counted.findings, Finding).to_pandas(),
        }

    def _listed_routes(self) -> Tables:
        return route_list.listed_routes(self.network, self.demand, self.route_graphs, settings.ForRoutes.of(self.study))

    def _station_tables(self) -> Tables:
        return frontier.station_tables(self.system, self.portfolios.stations, self.portfolios.search)

    @property
    def _plan(self) -> pd.DataFrame | None:
        return self.table("plan") if self.setup.has_actions else None

    def _causes(self) -> Tables:
        return causes.causes(self.network, self.system, self._plan, settings.ForCauses.of(self.study))

    def _sensitivity(self) -> Tables:
        return analyses.sensitivity(self.system, self._plan, settings.ForSensitivity.of(self.study))

    def _own_portfolio(self) -> Tables:
        return analyses.own_portfolio(self.network, self.system, settings.ForOwnPortfolio.of(self.study))

    def _robust_portfolios(self) -> Tables:
        return analyses.robust_portfolios(self.system, settings.ForRobust.of(self.study))

    def _monte_carlo(self) -> Tables:
        own = settings.ForMonteCarlo.of(self.study)
        return analyses.monte_carlo(self.system, self.portfolios.frontier, self.table("plan"), own)
