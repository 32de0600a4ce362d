"""The library for notebooks: from a graph or a study to the workflow's tables, in memory."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import networkx as nx
import pandas as pd

from turnout.errors import TurnoutError, caveat, in_scenario, suggestion
from turnout.graph_study import Rows, graph_study
from turnout.network.whereabouts import with_places
from turnout.report.component_sheets.lookup import meant
from turnout.report.component_sheets.writing import SHEET_TABLES, SheetWriter
from turnout.report.results import Results
from turnout.stages import Tables, frontier, importance, programme
from turnout.stages.check import check_period_of_volumes
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForImportance, ForProgramme
from turnout.stages.setup import Setup
from turnout.study.analyses import CutSetSettings
from turnout.study.loading import from_arguments
from turnout.study.portfolio import PortfolioSettings
from turnout.study.programme import Programme
from turnout.study.slices import Search

Budget = float | Mapping[str, float] | None
Method = Literal["exact", "hierarchical"] | None

log = logging.getLogger(__name__)


class Model:
    """A study, compiled. Make one with `from_graph` or `from_study`.

    Each table is computed when it is first asked for, and handed out as a copy. The examples use an illustrative
    road from A to B, with a detour through C:

    >>> import networkx as nx, turnout
    >>> roads = nx.Graph([("A", "B"), ("A", "C"), ("C", "B")])
    >>> links = {"failure_probability": 0.1, "reinforced_probability": 0.05}
    >>> model = turnout.from_graph(roads, [("A", "B", 1000)], links=links)
    >>> model.services()[["service", "reliability"]]
      service  reliability
    0     A–B        0.981
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._programmes: dict[str, Tables] = {}

    @property
    def table_names(self) -> list[str]:
        """The tables that the study has, in the order of the method.

        >>> model.table_names[:3]
        ['routes', 'services', 'legs']
        """
        return list(self._pipeline.makers)

    def table(self, name: str) -> pd.DataFrame:
        """Any result table, equal to the file `tables/NAME.parquet` that the workflow writes for the study.

        >>> model.table("sensitivity")[["service", "change_down", "change_up"]].round(2)
          service  change_down  change_up
        0     A–B       -99.51      99.51
        """
        return self._pipeline.table(name).copy()

    def scenario(self, name: str) -> "Model":
        """One of the study's scenarios as a model of its own. What it does not change is not computed again.

        >>> import networkx as nx, turnout
        >>> roads = nx.Graph([("A", "B"), ("A", "C"), ("C", "B")])
        >>> links = {"failure_probability": 0.1}
        >>> scenarios = {"worse": {"components": {"links": {"failure_probability": 0.2}}}}
        >>> both = turnout.from_graph(roads, [("A", "B", 1000)], links=links, settings={"scenarios": scenarios})
        >>> both.scenario("worse").services().reliability.round(3).tolist()
        [0.928]
        """
        return Model(self._pipeline.of_scenario(name))

    def services(self) -> pd.DataFrame:
        """Each service's reliability before reinforcement.

        >>> model.services().reliability.round(3).tolist()
        [0.981]
        """
        return self._of_network.table("services").copy()

    def legs(self) -> pd.DataFrame:
        """The same for each passage through a station, with its number of routes.

        >>> model.legs().routes.tolist()
        [2]
        """
        return self._of_network.table("legs").copy()

    def importance(self) -> pd.DataFrame:
        """Every measure for each component, of the expected lost volume.

        >>> model.importance()[["component", "birnbaum"]].head(1)
          component  birnbaum
        0       A–B     190.0
        """
        return self._of_network.importance_tables["importance"].copy()

    def service_importance(self) -> pd.DataFrame:
        """The measures for each service by itself.

        >>> model.service_importance().birnbaum.round(2).tolist()
        [0.19, 0.09, 0.09]
        """
        return self._of_network.importance_tables["service_importance"].copy()

    def cut_sets(self, max_order: int = 2) -> pd.DataFrame:
        """The minimal sets of components that stop a service together, the likeliest first.

        >>> len(model.cut_sets()), len(model.cut_sets(max_order=1))
        (2, 0)
        """
        order = from_arguments(CutSetSettings, max_order=max_order).max_order
        settings = ForImportance(order, self._pipeline.study.side_tables.effort)
        return importance.cut_sets(self._of_network.system, settings)["cut_sets"]

    def frontier(self, budget: Budget = None, method: Method = None) -> pd.DataFrame:
        """The best portfolio at each efficient cost. Arguments that are left out are as in the study.

        >>> model.frontier(budget=2)[["cost", "gain", "portfolios", "proven"]]
           cost   gain  portfolios  proven
        0   0.0   0.00           1    True
        1   1.0   9.50           1    True
        2   2.0  11.75           2    True
        """
        return self._of_network.searched(self._search(budget, method)).frontier_tables["frontier"].copy()

    def plan(self, budget: Budget | Literal["best"] = None, method: Method = None) -> pd.DataFrame:
        """The actions of the best portfolio within the budget, and what each saves.

        In a study with `economics`, "best" asks for the greatest net benefit within the study's budget.
        No new search is made after `frontier` with the same arguments, or after a proven one for a larger budget.

        >>> model.plan(budget=1)[["component", "saves"]]
          component  saves
        0       A–B    9.5
        """
        return with_places(self._of_network.network, self._plan_tables(budget, method)["plan"].copy())

    def plan_summary(self, budget: Budget | Literal["best"] = None, method: Method = None) -> pd.DataFrame:
        """One row on that plan: its cost and gain, whether it is proven best, and how much better any other may be.

        >>> model.plan_summary(budget=1)[["cost", "value", "upper_bound", "proven"]]
           cost  value  upper_bound  proven
        0   1.0  990.5        990.5    True
        """
        pipeline, tables = self._of_network, self._plan_tables(budget, method)
        return frontier.scored_plan(pipeline.network, pipeline.system, tables)["plan_summary"]

    def programme(self, budget: Budget | Mapping[Any, Any] = None) -> pd.DataFrame:
        """What to do in which year, in a study with a `programme`. `budget` takes the place of `programme.budget`.

        >>> import turnout
        >>> renewals = turnout.from_study("config/studies/renewals.yaml")
        >>> renewals.programme().query("reason == 'deadline'").component.tolist()
        ['KUO S16']
        """
        return self._programme_tables(budget)["programme"].copy()

    def programme_summary(self, budget: Budget | Mapping[Any, Any] = None) -> pd.DataFrame:
        """The total cost of that programme, with its lower bound, beside doing nothing and the rules of thumb.

        >>> import turnout
        >>> turnout.from_study("config/studies/renewals.yaml").programme_summary().strategy.tolist()
        ['best', 'nothing', 'oldest_first', 'worst_first', 'own']
        """
        return self._programme_tables(budget)["programme_summary"].copy()

    def _programme_tables(self, budget: Budget | Mapping[Any, Any]) -> Tables:
        pipeline, given = self._of_network, self._pipeline.study.programme
        if given is None:
            raise TurnoutError("The study has no `programme`. Give its start, years and budget.")
        if budget is None:
            return {name: pipeline.table(name) for name in ("programme", "programme_summary")}
        settings, keys = ForProgramme.of(pipeline.study), {"start": given.start, "years": given.years}
        budgets = from_arguments(Programme, **keys, budget=budget).budget or {}
        if unknown := [name for name in budgets if name not in settings.horizon.resources]:
            raise TurnoutError(f'budget: no resource "{unknown[0]}".{suggestion(unknown[0], pipeline.study.resources)}')
        if (key := repr(budgets)) not in self._programmes:
            wanted = given.model_copy(update={"budget": (given.budget or {}) | budgets})
            settings = replace(settings, horizon=replace(settings.horizon, programme=wanted))
            self._programmes[key] = programme.programme(pipeline.network, pipeline.system, settings)
        return self._programmes[key]

    def explain(self, name: str) -> str:
        """The sheet of the component that has this name: its evidence, traffic and options, and why it is in or out.

        >>> print(model.explain("A-B"))  # doctest: +ELLIPSIS
        A–B
        Link.
        <BLANKLINE>
        In short
          In the plan...
        """
        return self._sheets.sheet(meant(name, self._sheets.names)).text()

    @cached_property
    def _sheets(self) -> SheetWriter:
        pipeline = self._of_network
        tables = {name: pipeline.table(name) for name in SHEET_TABLES if name in pipeline.makers}
        return SheetWriter(Results(pipeline.study, tables, pipeline.network, pipeline.inventory))

    @property
    def _of_network(self) -> Pipeline:
        if not self._pipeline.setup.has_network:
            names = ", ".join(self.table_names)
            raise TurnoutError(f"{self._pipeline.setup.file}: the study has no network. `table` gives its {names}.")
        return self._pipeline

    def _plan_tables(self, budget: Budget | Literal["best"], method: Method) -> Tables:
        return self._of_network.plan_tables(self._search(budget, method))

    def _search(self, budget: Budget | Literal["best"], method: Method) -> Search:
        if self._pipeline.study.programme:
            raise TurnoutError("The study has a `programme`, which takes the place of a plan. Ask for programme().")
        search = Search.of(self._pipeline.study)
        if method is not None:
            search = replace(search, method=from_arguments(PortfolioSettings, method=method).method)
        if budget is None:
            return search
        if budget == "best":
            if search.valuation is None:
                raise TurnoutError('budget: "best" needs economics.value and economics.years in the study or settings.')
            return replace(search, plan=None, pays_best=True)
        amounts = budget if isinstance(budget, Mapping) else {search.resources[0]: budget}
        for name in amounts:
            if name not in search.resources:
                raise TurnoutError(f'budget: no resource "{name}".{suggestion(name, search.resources)}')
        limits = from_arguments(PortfolioSettings, budget={**(search.budget or {}), **amounts}).budget
        return replace(search, budget=limits, plan=None, pays_best=False)


def from_graph(
    graph: nx.Graph,
    traffic: Rows,
    *,
    nodes: Mapping[str, Any] | None = None,
    links: Mapping[str, Any] | None = None,
    max_turn_angle: float | None = None,
    actions: Rows | None = None,
    supports: Rows = (),
    needs: Rows | None = None,
    resources: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
) -> Model:
    """A model of any networkx graph, directed or not, with parallel edges or without.

    `traffic` holds tuples `(origin, destination, volume)`, or rows with the columns of a traffic table. Attributes of
    nodes and edges are read as the columns of the nodes, links and components tables; others are ignored. `nodes` and
    `links` give the defaults of those of the components table, such as `failure_probability`, `effect` and `cost`.
    `max_turn_angle` applies where nodes have `x` and `y`, or `longitude` and `latitude`. It is 90 if left out; give 180
    for roads and pipes. In a graph from osmnx, a street's two directions are one link, and streets have no such limit.

    `actions` holds alternatives, as the rows of an actions table, in which an edge may be given by its ends.
    `supports` holds tuples `(component, failure_probability)`, or rows of a components table, for what is not in
    the graph, and `needs` holds tuples `(component, needs)`.
    `resources` names the columns and attributes that are amounts to spend, if there is more than `cost`. `settings`
    holds any other keys of a study, with data frames in place of files.

    >>> import networkx as nx, turnout
    >>> actions = [
    ...     {"component": ("A", "B"), "action": "patch", "reinforced_probability": 0.06, "cost": 1, "hours": 2},
    ...     {"component": ("A", "B"), "action": "rebuild", "reinforced_probability": 0.01, "cost": 3, "hours": 40},
    ... ]
    >>> road = turnout.from_graph(
    ...     nx.Graph([("A", "B")]),
    ...     [("A", "B", 1000)],
    ...     links={"failure_probability": 0.1},
    ...     actions=actions,
    ...     resources=["cost", "hours"],
    ... )
    >>> road.plan({"cost": 5, "hours": 8}).action.tolist()
    ['patch']
    """
    study = graph_study(
        graph, traffic, nodes or {}, links or {}, max_turn_angle, actions, supports, needs, resources, settings or {}
    )
    return _compiled(Setup(Path("from_graph"), study, Path("downloads").absolute()))


def from_study(path: str | Path, downloads: str | Path = "downloads") -> Model:
    """The model of a study file. What the study must download is kept in the folder `downloads`.

    >>> import turnout
    >>> turnout.from_study("config/studies/hierarchy-trap.yaml").table("frontier").value.tolist()
    [117.0, 121.0, 123.5]
    """
    setup = Setup.of(path, downloads)
    for doubt in setup.study.doubts:
        caveat(log, doubt)
    check_period_of_volumes(setup.study)
    for name in setup.study.scenarios:
        with in_scenario(name):
            check_period_of_volumes(setup.study.variant(name))
    return _compiled(setup)


def compare(first: str | Path, second: str | Path) -> dict[str, pd.DataFrame]:
    """The tables of `turnout compare`, by their names, for two folders of results. The first is the `base`."""
    from turnout.runner.compare import compared  # It loads the report's words.
    from turnout.runner.stored import Stored

    return compared(Stored.at(Path(first)), Stored.at(Path(second)))


def _compiled(setup: Setup) -> Model:
    pipeline = Pipeline(setup)
    if setup.has_network:
        pipeline.system  # noqa: B018  Bad input is refused here, and not at the first table.
    for name in setup.study.scenarios:
        pipeline.of_scenario(name).get("network")
    return Model(pipeline)
