"""The method in memory, for the API, the check before a run, the tests and the benchmarks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from turnout.errors import TurnoutError, listing, suggestion
from turnout.stages import Tables, method
from turnout.stages.scenarios import Scenarios
from turnout.stages.setup import Setup
from turnout.stages.steps import Evaluation, Stage, Step
from turnout.study.slices import Search, Slice
from turnout.text import Names

if TYPE_CHECKING:
    import pandas as pd

    from turnout.assets.components import Inventory
    from turnout.inputs.gtfs.feed import Feed
    from turnout.network.graph import Network
    from turnout.portfolio.frontier import Frontier
    from turnout.reliability.system import System
    from turnout.routing.demand import Demand
    from turnout.routing.route_graphs import RouteGraph
    from turnout.stages.demand import CountedTrains

Value = TypeVar("Value")


class Made(Generic[Value]):
    """A product as an attribute. Setting it puts another value in the place of what its step would make."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, evaluation: Evaluation, _: type) -> Value:
        return evaluation.get(self.name)

    def __set__(self, evaluation: Evaluation, value: Value) -> None:
        evaluation.made[self.name] = value


class PortfolioSearch(Evaluation):
    """The search of one system under one budget and method, and its tables."""

    system: Made[System] = Made("system")
    hierarchical: Made[Frontier] = Made("hierarchical")
    frontier: Made[Frontier] = Made("portfolios_found")
    plan_tables: Made[Tables] = Made("unscored_plan")

    def __init__(self, system: System, search: Search) -> None:
        super().__init__()
        self.system, self.search = system, search

    def steps(self) -> Iterator[Step]:
        return (step for stage in method.SEARCH for step in stage.steps)

    def settings(self, kind: type[Slice], scenario: str = "") -> Slice:
        assert kind is Search
        return self.search

    @property
    def frontier_tables(self) -> Tables:
        return {table.name: self.get(table.name) for table in method.FRONTIER_TABLES.products}

    def answers(self, other: Search) -> bool:
        """Whether this search has been made, and its frontier holds the best portfolio for the other's budget."""
        if "portfolios_found" not in self.made or not self.frontier.proven or self.frontier.thinning_loss:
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


class Pipeline(Evaluation):
    """One study's way through the stages. `get` gives any product by its name."""

    network: Made[Network] = Made("network")
    counted_trains: Made[CountedTrains] = Made("counted")
    demand: Made[Demand] = Made("demand")
    route_graphs: Made[list[RouteGraph]] = Made("route_graphs")
    inventory: Made[Inventory] = Made("components")
    system: Made[System] = Made("system")

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup, self.study = setup, setup.study
        self._tables: Tables = {}
        self.borrowed: dict[str, Callable[[], Any]] = {}
        """Products that another pipeline makes for this one."""

    def steps(self) -> Iterator[Step]:
        return (step for stage in self._stages() for step in stage.steps)

    def _stages(self) -> Iterator[Stage]:
        yield from method.stages_of(self.setup)
        yield from self.scenarios.stages

    @cached_property
    def scenarios(self) -> Scenarios:
        return Scenarios(self.setup)

    def of_scenario(self, name: str) -> Pipeline:
        """The scenario as a study of its own, which starts from what the comparison needs of it."""
        name = Names("scenario", self.study.scenarios).find(name, str(self.setup.file))
        pipeline = Pipeline(self.setup.of_scenario(name))
        pipeline.borrowed = {
            product: partial(self.get, known_as) for product, known_as in self.scenarios.names[name].items()
        }
        return pipeline

    def get(self, name: str) -> Any:
        if name in self.borrowed and name not in self.made:
            self.made[name] = self.borrowed[name]()
        return super().get(name)

    def settings(self, kind: type[Slice], scenario: str = "") -> Any:
        return kind.of(self.study.variant(scenario))

    @property
    def feed(self) -> Feed | None:
        return self.get("feed") if self.setup.gtfs else None

    @cached_property
    def makers(self) -> dict[str, Step]:
        """For each result table that the study has, the step that makes it."""
        return {one.name: step for step in self.steps() for one in step.products if one.folder == "tables"}

    def table(self, name: str) -> pd.DataFrame:
        """A result table, as it is read from the workflow's file."""
        if name not in self.makers:
            hint = suggestion(name, self.makers)
            raise TurnoutError(f'The study has no table "{name}".{hint} It has {listing(self.makers, 99)}.')
        if name not in self._tables:
            self._tables[name] = self.frame(name)
        return self._tables[name]

    @cached_property
    def importance_tables(self) -> Tables:
        """Also for a study in which nothing can fail, which has no such stage."""
        if "importance" not in self.made:
            self.made |= self.take(method.MEASURES)
        return {table.name: self.made[table.name] for table in method.MEASURES.products}

    @cached_property
    def _searches(self) -> list[PortfolioSearch]:
        of_study = PortfolioSearch(self.system, Search.of(self.study))
        of_study.made = self.made  # What the one has found, the other need not look for.
        return [of_study]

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
                within = PortfolioSearch(self.system, wanted)
                within.frontier = known.frontier
                return within.plan_tables
        return self.searched(search).plan_tables
