"""From a GTFS feed's trains, and a traffic table beside it, to services."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.gtfs.feed import Feed
from turnout.inputs.gtfs.trips import NO_TIME
from turnout.network.graph import Network, Places
from turnout.routing.clipped_caveat import warn_of_clipped_tracks
from turnout.routing.demand import Service
from turnout.stages.demand import ACCOUNT as SHARED_COLUMNS
from turnout.stages.demand import CountedTrains
from turnout.stages.settings import ForCountFeed
from turnout.traffic.gtfs.area import FeedArea, StopNames
from turnout.traffic.gtfs.matching import CROSSES, GUESSED, NO_TERMINAL, OFF_SHAPE, OFF_TRACK, TURNS_BACK
from turnout.traffic.gtfs.services import matches_of
from turnout.traffic.gtfs.train_kinds import UNREAD_TRACK
from turnout.traffic.table_services import read_traffic, table_demand
from turnout.traffic.train_services import GAP, NO_ROUTE, OUTSIDE, Finding, Run, into_services
from turnout.traffic.train_visits import TrainRuns

ACCOUNT = pa.schema([*SHARED_COLUMNS, *((name, pa.string()) for name in ("trip", "departure", "counted_with"))])
"""The columns of the table `trains`."""
TRAINS_IN_A_BATCH = 200_000
NOTABLE = 0.01  # The share of the counted trains from which a doubt is said beside the answer.

log = logging.getLogger(__name__)


def demand_of_feed(network: Network, feed: Feed, settings: ForCountFeed) -> CountedTrains:
    """Puts each pattern of stops on the tracks, and counts the trains into services. The table's follow them."""
    area, places = _area(network, feed, settings)
    _refuse_needed_rows(area)
    added = _services_of_table(network, places, settings)
    train_runs = TrainRuns(network, settings.ends)
    patterns = {number: pattern for number, pattern in enumerate(feed.patterns) if pattern.trains}
    matches = matches_of(area, [*patterns.values()], train_runs, settings.by_direction)
    timetables = [(tuple(feed.stops[stop].name for stop in one.stops), one.trains) for one in patterns.values()]
    services, runs, findings = into_services(train_runs, timetables, matches, "traffic.gtfs", added)
    _warn_of_feed(feed)
    _warn(runs, findings)
    warn_of_clipped_tracks(network, services)
    return CountedTrains(services, dict(zip(patterns, runs, strict=True)), findings)


def check_names(network: Network, feed: Feed, settings: ForCountFeed) -> None:
    """Of the aliases, the corrections and the table, and the rows that trains in the area need."""
    area, places = _area(network, feed, settings)
    _refuse_needed_rows(area)
    _services_of_table(network, places, settings)


def account_of_feed(feed: Feed, counted: CountedTrains) -> Iterator[pa.Table]:
    """The table `trains`: every train, with its service or the reason that it was left out."""
    departures = feed.departures
    runs = [counted.runs.get(pattern) for pattern in departures.patterns.tolist()]
    times = [
        None if one == NO_TIME else f"{one // 3600:02}:{one // 60 % 60:02}:{one % 60:02}" for one in departures.seconds
    ]
    columns = {name: [run and getattr(run, name) for run in runs] for name in ("run", "service", "left_out")}
    columns |= {
        "number": [None if one < 0 else one for one in departures.numbers.tolist()],
        "trip": [*departures.trips],
    }
    carriers = zip(runs, departures.counted_with, strict=True)
    columns["counted_with"] = [
        other if run and run.left_out not in (OUTSIDE, CROSSES) else None for run, other in carriers
    ]
    every_day = pa.Table.from_pydict(columns | {"departure": times}, ACCOUNT.remove(0))
    days: list[pa.Table] = []
    for day, rows in feed.days():
        if sum(map(len, days)) > TRAINS_IN_A_BATCH:
            yield pa.concat_tables(days)
            days = []
        days.append(every_day.take(rows.astype(np.int64)).add_column(0, "date", pa.repeat(day.isoformat(), len(rows))))
    yield pa.concat_tables(days)


def _area(network: Network, feed: Feed, settings: ForCountFeed) -> tuple[FeedArea, Places]:
    names, known = StopNames(feed), Places(network, settings.groups, {})
    aliased = {
        stop: known.find(meant, f"traffic.aliases, {feed.stops[stop].name}")
        for stop, meant in names.aliased(settings.aliases).items()
    }
    others = names.others(settings.aliases)
    # A stop may bear the name of one station and be given to another. In the table, the name stays the station's.
    free = {alias: meant for alias, meant in settings.aliases.items() if known.get(alias) is None}
    places = Places(network, settings.groups, free | others)
    if unused := [alias for alias in others if not settings.table and known.get(alias) is None]:
        log.warning("traffic.aliases: no train of the feed calls at %s.", listing(f'"{one}"' for one in unused))
    return FeedArea(network, feed, aliased, settings.via, places), places


def _services_of_table(network: Network, places: Places, settings: ForCountFeed) -> Sequence[Service]:
    if settings.table is None:
        return ()
    choices = (settings.ends, settings.reverse, settings.by_direction, settings.table_factor)
    rows = read_traffic(settings.table, given_routes=False, with_classes=settings.classes is not None)
    return table_demand(network, places, rows, *choices, settings.classes).services


def _refuse_needed_rows(area: FeedArea) -> None:
    """A bad row is an error if its train calls in the area. One that lacks a stop may, if it crosses the area, or calls
    where other trains do just before they enter."""
    if not (faulty := [pattern for pattern in area.feed.patterns if pattern.fault]):
        return
    hops = (hop for pattern in area.feed.patterns for hop in pairwise(pattern.stops))
    gateways = {stop for hop in hops if not area.platforms.keys().isdisjoint(hop) for stop in hop}
    for pattern in faulty:
        may_call = pattern.lacks_stops and (not gateways.isdisjoint(pattern.stops) or area.is_crossed_by(pattern))
        if may_call or area.platforms_for(pattern):
            raise TurnoutError(
                f"{pattern.fault} A train that {'may call' if may_call else 'calls'} in the area needs this row."
            )


def _warn_of_feed(feed: Feed) -> None:
    if feed.bad_rows:
        more = f" There are {feed.bad_rows:,} in all." * (feed.bad_rows > len(feed.faults))
        log.warning("Bad rows that no counted train uses are passed over: %s%s", " ".join(feed.faults), more)
    if lacking := [pattern for pattern in feed.patterns if pattern.lacks_stops]:
        trains = sum(pattern.trains for pattern in lacking)
        caveat(
            log, f"{trains:,} trains have a stop without a place, and are taken to run elsewhere: {lacking[0].fault}"
        )
    unread = [pattern for pattern in feed.patterns if pattern.left_out == UNREAD_TRACK and pattern.trains]
    if unread:
        trains, kinds = sum(pattern.trains for pattern in unread), listing(sorted({one.railway for one in unread}))
        caveat(log, f"{trains:,} trains run on {kinds}, which network.osm.railways lacks, and are left out.")


def _warn(runs: Sequence[Run], findings: Sequence[Finding]) -> None:
    fates: Counter[str | None] = Counter()
    for run in runs:
        fates[run.left_out] += run.trains
    if fates[CROSSES]:
        log.warning("About %s trains cross the area without calling, and are not counted.", f"{fates[CROSSES]:,}")
    if fates[NO_ROUTE] > NOTABLE * fates[None]:
        caveat(log, f"{fates[NO_ROUTE]:,} trains call in the area but have no feasible route, and are left out.")
    doubts = {
        GUESSED: (
            "The terminal is a guess where two lines may lead to a stop: {}. traffic.aliases can give a stop its own.",
            "{0.station} is reached by “{0.origin}” rather than “{0.destination}”",
        ),
        NO_TERMINAL: (
            "No terminal leads the way of some trains, which count only as far as their stop in the area: {}. "
            "network.osm.terminals can add one.",
            "from {0.origin} to {0.destination}",
        ),
        GAP: (
            "The network lacks a part of the line between some stops, and nothing can fail there: {}.",
            "from {0.origin} to {0.destination}",
        ),
        TURNS_BACK: (
            "Some trains must reverse where they do not call, so the network may lack their line: {}.",
            "from {0.origin} to {0.destination}",
        ),
        OFF_SHAPE: (
            "The shapes of some trains pass no terminal, so the network may lack their line: {}.",
            "from {0.origin} to {0.destination} they are sent by “{0.station}”",
        ),
        OFF_TRACK: (
            "Stops that lie too far from the tracks are passed over: {}. traffic.aliases can give them a station.",
            "{0.station}",
        ),
    }
    for kind, (sentence, item) in doubts.items():
        found = [finding for finding in findings if finding.kind == kind]
        message = sentence.format(listing((f"{item.format(one)} ({one.trains:,} trains)" for one in found), 3))
        if sum(finding.trains for finding in found) > NOTABLE * fates[None]:
            caveat(log, message)
        elif found:
            log.warning("%s", message)
