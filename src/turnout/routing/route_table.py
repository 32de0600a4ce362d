"""The routes of all legs, listed and counted within a fixed share of work. The busiest legs come first."""

import logging
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.effort import FOR_MORE, TABLE_LIMITS, Allowance, OverLimit, TableLimits
from turnout.errors import listing
from turnout.network.graph import Network
from turnout.progress import with_progress
from turnout.routing.demand import Demand
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import RouteGraph, built
from turnout.routing.route_listing import count_routes, routes_of

COUNTING_WORK = 6_000_000  # Steps for a whole study: two or three seconds.
USUAL_LISTED = 200  # A study that asks for more routes of each passage gets more work in proportion.
BUILDING_WORK = 200  # For each link of a deferred graph.
MOST_MISSES = 4  # After so many legs in a row whose routes are too many to count, the rest are not tried.

log = logging.getLogger(__name__)


def route_table(
    network: Network, demand: Demand, graphs: Sequence[RouteGraph], most: int, limits: TableLimits = TABLE_LIMITS
) -> pd.DataFrame:
    """`routes`: at most so many of each passage. One that is `cut_short` got fewer for want of work."""
    total = limits.effort * limits.route_steps * max(most, USUAL_LISTED) // USUAL_LISTED
    work, rows, unfinished = Allowance(total), [], set(range(len(demand.legs)) if most else ())
    for leg, passages in _legs_in_turn(network, demand, graphs if most else [], work, "legs' routes listed"):
        unfinished.discard(leg)
        for passage, graph in enumerate(passages, 1):
            found, cut_short = [], False
            try:
                for route in islice(routes_of(graph, work.part(total // 4)), most):
                    links = [step.link for step in route if step.link]
                    nodes = [route[0].tail, *(step.head for step in route)] if links else list(route[0].needs)
                    found.append((nodes, links))
            except OverLimit:
                cut_short = True
                unfinished.add(leg)
            rows += [(leg, passage, number, *route, cut_short) for number, route in enumerate(found, 1)]
    if unfinished:
        log.warning(
            "The table routes is cut short: %s of %s legs have fewer routes listed than network.listed_routes asks "
            "for, or none (%s). The reliabilities take all routes into account. %s",
            f"{len(unfinished):,}",
            f"{len(demand.legs):,}",
            listing((str(demand.legs[leg]) for leg in sorted(unfinished)), 3),
            FOR_MORE,
        )
    rows.sort(key=lambda row: row[:3])
    return pd.DataFrame(rows, columns=["leg", "passage", "route", "nodes", "links", "cut_short"])


def route_counts(network: Network, demand: Demand, graphs: Sequence[RouteGraph]) -> Floats:
    """For each leg, a route for each combination of its passages' routes. NaN where they were not counted."""
    counts, work, misses = np.full(len(demand.legs), np.nan), Allowance(COUNTING_WORK), 0
    for leg, passages in _legs_in_turn(network, demand, graphs, work, "legs' routes counted"):
        counts[leg] = 1
        for graph in passages:
            count = count_routes(graph, work)
            counts[leg] *= np.nan if count is None else min(count, 1e300)
        misses = misses + 1 if np.isnan(counts[leg]) else 0
        if misses == MOST_MISSES:
            break
    if missing := np.isnan(counts).sum():
        log.info("The routes of %d of %d legs are too many to count: legs.routes is empty there.", missing, len(counts))
    return counts


def _legs_in_turn(
    network: Network, demand: Demand, graphs: Sequence[RouteGraph], work: Allowance, what: str
) -> Iterator[tuple[int, list[RouteGraph]]]:
    """Legs with their graphs: first those without cycles, which are quick. Deferred ones come while the work lasts."""
    by_leg: dict[int, list[RouteGraph]] = {}
    for graph in graphs:
        by_leg.setdefault(graph.leg, []).append(graph)
    order = sorted(by_leg, key=lambda leg: (any(graph.cyclic for graph in by_leg[leg]), -demand.leg_volumes[leg]))
    railway = Railway(network) if any(graph.deferred for graph in graphs) else None
    for leg in with_progress(order, what):
        passages = by_leg[leg]
        if railway and passages[0].deferred:
            try:
                work.spend(BUILDING_WORK * len(passages) * len(network.local_links))
            except OverLimit:
                continue
            passages = built(railway, demand.legs[leg], passages)
        yield leg, passages
