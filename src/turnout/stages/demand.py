"""From a traffic table, or from trains, to services and their legs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from turnout.network.graph import Network, NetworkKind, Places
from turnout.network.sources.pipes import customer_rows
from turnout.network.sources.roads import trip_rows
from turnout.routing.clipped_caveat import warn_of_clipped_tracks
from turnout.routing.demand import Demand
from turnout.stages.settings import ForCountTrains, ForTrafficTable
from turnout.traffic.train_services import Finding, Run, Timetable, count_trains

ACCOUNT = pa.schema(
    {"date": pa.string(), "number": pa.int64(), "run": pa.int64(), "service": pa.string(), "left_out": pa.string()}
)
"""The columns of the table `trains`."""


@dataclass(frozen=True)
class CountedTrains:
    """The services that the trains make up, and what became of each timetable."""

    demand: Demand
    runs: Mapping[Any, Run]
    """By timetable, or by the number of a feed's pattern."""
    findings: list[Finding]


def demand_of_table(network: Network, settings: ForTrafficTable) -> Demand:
    """The services of the study's traffic table, trips or demands."""
    from turnout.traffic.table_services import (  # Studies of trains need not wait for networkx.
        read_traffic,
        table_demand,
    )

    places = Places(network, settings.groups, settings.aliases)
    if settings.table:
        rows = read_traffic(settings.table, network.kind == NetworkKind.ROUTES, settings.classes is not None)
    elif settings.tntp:
        rows = trip_rows(settings.tntp)
    else:
        assert settings.epanet
        rows = customer_rows(settings.epanet, network)
    choices = (settings.ends, settings.reverse, settings.by_direction, settings.periods_a_year, settings.classes)
    demand = table_demand(network, places, rows, *choices)
    warn_of_clipped_tracks(network, demand)
    return demand


def timetables_of(days: Iterable[pa.Table]) -> Counter[Timetable]:
    """How many trains share each timetable. Memory grows with the timetables, and not with the days."""
    return Counter(timetable for day in days for timetable in _timetables(day))


def demand_of_trains(
    network: Network, timetables: Mapping[Timetable, int], settings: ForCountTrains, cores: int = 1
) -> CountedTrains:
    """Puts each timetable on the tracks, and counts the trains into services."""
    places = Places(network, settings.groups, settings.aliases)
    demand, runs, findings = count_trains(network, places, timetables, settings.ends, cores, settings.by_direction)
    warn_of_clipped_tracks(network, demand)
    return CountedTrains(demand, dict(zip(timetables, runs, strict=True)), findings)


def account_by_day(days: Iterable[pa.Table], counted: CountedTrains) -> Iterator[pa.Table]:
    """The table `trains`: every train, with its service or the reason that it was left out."""
    for day in days:
        runs = [counted.runs[timetable] for timetable in _timetables(day)]
        fates = [[run.run for run in runs], [run.service for run in runs], [run.left_out for run in runs]]
        yield pa.table([day["date"], day["number"], *fates], schema=ACCOUNT)


def _timetables(day: pa.Table) -> Iterator[Timetable]:
    return zip(*(day[name].to_pylist() for name in ("stations", "stops", "left_out", "class_name")), strict=True)
