"""Frontiers as tables. Here costs are in the user's units, and they and the portfolios include the decided actions."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout.arrays import Ints, firsts, spread
from turnout.errors import listing
from turnout.portfolio.frontier import Frontier, any_bounds, bounds_for, budgets_until_next, efficient_points
from turnout.portfolio.hierarchical.stations import StationFrontier
from turnout.portfolio.problem import Problem
from turnout.portfolio.tables.columns import content_columns, cost_columns, delay_costs, frame, gains, point_columns
from turnout.portfolio.tables.core_index import allocation_table, core_index_table
from turnout.portfolio.tables.gaps import gap_in_words
from turnout.reliability.tables import as_counts

log = logging.getLogger(__name__)


def station_frontier_table(problem: Problem, stations: Sequence[StationFrontier]) -> pd.DataFrame:
    """`station_frontier`: a row for each efficient cost of each station."""
    if stopped := [station.station for station in stations if not station.proven]:
        log.warning("The search reached its limit in %s: these stations' frontiers are not proven.", listing(stopped))
    names = [station.station for station in stations]
    parts = [_station_rows(problem, station, _decided_in(problem, station, names)) for station in stations]
    if not parts:
        return pd.DataFrame(
            columns=["station", "cost", "value", "gain", "portfolios", "components", "actions", "proven"]
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(
        gain=gains(table.gain.to_numpy(), table.value.to_numpy()), portfolios=as_counts(table.portfolios.to_numpy())
    )


def _decided_in(problem: Problem, station: StationFrontier, stations: Sequence[str]) -> Ints:
    """A decided action counts in its component's station or, if that has no frontier, wherever a leg depends on it."""
    system, decided = problem.system, problem.catalogue.decided
    components = problem.catalogue.component[decided]
    owner = np.array([system.components[one].station for one in components], object)
    needed = np.isin(components, np.concatenate([system.components_of_leg(leg) for leg in station.legs]))
    return decided[(owner == station.station) | (needed & ~np.isin(owner, stations))]


def _station_rows(problem: Problem, station: StationFrontier, decided: Ints) -> pd.DataFrame:
    local, options = problem.of_legs(station.legs), station.options
    value = station.reliabilities @ local.high
    kept, point, loss = efficient_points(problem, options.cost, value)
    leaders, ties = kept[firsts(point)], np.bincount(point, options.ties[kept])
    cost = options.cost[leaders] + problem.catalogue.cost_alone(decided)
    return frame(
        {"station": station.station, **cost_columns(problem, cost), "value": value[leaders]},
        {"gain": value[leaders] - local.nothing_done, "portfolios": ties},
        content_columns(problem, options.actions, options.examples[leaders], decided),
        {"proven": station.proven and problem.system.exact, "thinning_loss": loss},
    )


def frontier_tables(problem: Problem, frontier: Frontier, hierarchical: Frontier | None) -> dict[str, pd.DataFrame]:
    """`frontier`, `portfolios`, `core_index` and `allocation`. An exact one is compared with the `hierarchical`."""
    options, value, count = frontier.options, frontier.value, len(frontier.value)
    gain = gains(value - problem.nothing_done, value)
    table = frame(
        point_columns(problem, options.cost, np.arange(count)),
        {"value": value, "gain": gain, "portfolios": as_counts(options.ties)},
        content_columns(problem, options.actions, options.examples),
        {"proven": frontier.proven, "thinning_loss": frontier.thinning_loss},
    )
    if problem.system.inventory.delays:
        table["delay_cost"] = delay_costs(problem, value)
    if problem.settings.method == "exact":
        until_next = any_bounds(problem, frontier, budgets_until_next(problem, frontier))
        table["upper_bound"] = np.minimum(bounds_for(problem, frontier, options.cost), until_next)
        table["bound_until_next"] = until_next
    if hierarchical:
        table["hierarchical_value"] = other = hierarchical.value[hierarchical.best_for(options.cost)]
        table["hierarchical_loss"] = gains(value - other, value)
        table["hierarchical_complete"] = hierarchical.proven and not hierarchical.thinning_loss
    _say_how_sure(problem, table, frontier)
    point, rank = spread(options.lengths)
    portfolios = frame(
        point_columns(problem, options.cost, point),
        {"portfolio": rank + 1, "value": value[point]},
        content_columns(problem, options.actions, options.listed),
    )
    return {
        "frontier": table,
        "portfolios": portfolios,
        "core_index": core_index_table(problem, options.cost, options.actions, options.usage).assign(
            proven=frontier.proven
        ),
        "allocation": allocation_table(problem, options),
    }


def _say_how_sure(problem: Problem, table: pd.DataFrame, frontier: Frontier) -> None:
    if not frontier.proven:
        exact = problem.system.exact
        cause = "The search reached its limit (portfolio.work_limit)" if exact else "Some services are estimated"
        gap = f" {gap_in_words(table, len(problem.budget), exact)}" if "bound_until_next" in table else ""
        log.warning("%s: the frontier is the best found, not proven.%s", cause, gap)
    if frontier.thinning_loss:
        message = "The frontier is thinned to %d points (portfolio.max_points). No budget loses more than %.3g by that."
        log.warning(message, len(table), frontier.thinning_loss)
