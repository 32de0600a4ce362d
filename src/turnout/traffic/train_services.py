"""Counts trains into services, and accounts for every one."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise

from turnout.errors import TurnoutError, listing
from turnout.inputs.trains import RESUMES
from turnout.network.graph import Network, Places
from turnout.parallel import spread
from turnout.routing.corridor_legs import with_shared_legs
from turnout.routing.demand import Demand, Service, service_key, split_into_legs
from turnout.traffic.itineraries import Itinerary, Planner, Stop
from turnout.traffic.train_visits import Calls, TrainRuns

GAP = "gap in the layouts"
NO_ROUTE = "no feasible route"
OUTSIDE = "does not enter the area"
ONE_STATION = "stays within one station"
NOWHERE = Calls(())

log = logging.getLogger(__name__)

Timetable = tuple[str, str, str, str]
"""A train's `stations`, `stops`, `left_out` and `class_name`. Trains that share these are counted together."""


@dataclass(frozen=True)
class Run:
    """What became of the trains that share a timetable."""

    run: int
    trains: int
    timetable: tuple[str, ...]
    itinerary: tuple[str, ...]
    service: str | None
    left_out: str | None
    further_services: tuple[str, ...] = ()
    """Of a train that was cancelled in mid-run, each part counts. `service` is that of the longest in the area."""


@dataclass(frozen=True)
class Finding:
    """A place where timetables and tracks disagree, or where trains reverse."""

    kind: str
    station: str
    origin: str
    destination: str
    trains: int
    runs: tuple[int, ...]


@dataclass
class Match:
    """What a timetable comes to on the tracks."""

    calls: Calls = NOWHERE
    left_out: str = ""
    findings: set[tuple[str, str, str, str]] = field(default_factory=set)
    further: tuple[Calls, ...] = ()
    class_name: str = ""


def count_trains(
    network: Network,
    places: Places,
    timetables: Mapping[Timetable, int],
    ends: str,
    cores: int = 1,
    by_direction: bool = False,
) -> tuple[Demand, list[Run], list[Finding]]:
    """Services, and a run for each of the `timetables` in their order."""
    planner = Planner(network.ungrouped)
    # In sorted order, each timetable shares the longest possible start with the last, and the planner reuses that.
    in_turn = sorted({timetable[:3] for timetable in timetables})
    match_of = dict(
        zip(in_turn, spread(lambda one: _match_parts(planner, places, by_direction, *one), in_turn, cores), strict=True)
    )
    matches = [replace(match_of[timetable[:3]], class_name="".join(timetable[3:])) for timetable in timetables]
    listed = [(tuple(filter(None, codes.split("\t"))), trains) for (codes, *_), trains in timetables.items()]
    return into_services(TrainRuns(network, ends), listed, matches, "traffic.digitraffic")


def into_services(
    train_runs: TrainRuns,
    timetables: Sequence[tuple[tuple[str, ...], int]],
    matches: Sequence[Match],
    key: str,
    added: Sequence[Service] = (),
) -> tuple[Demand, list[Run], list[Finding]]:
    """Each timetable is its stations and its number of trains. The `added` services come after those of the trains."""
    network, counts = train_runs.network, [trains for _, trains in timetables]
    volumes: Counter[tuple[Calls, str]] = Counter()
    findings = defaultdict(list)
    for run, (match, trains) in enumerate(zip(matches, counts, strict=True)):
        if not match.left_out:
            for calls in (match.calls, *match.further):
                volumes[calls, match.class_name] += trains
        for finding_key in match.findings:
            findings[finding_key].append(run)
    if not volumes:
        reasons = listing(sorted({match.left_out for match in matches}))
        raise TurnoutError(f"{key}: none of the {sum(counts):,} trains counts ({reasons}).")
    ordered = sorted(volumes, key=lambda one: (-volumes[one], one))
    services, route = [], cache(train_runs.route)
    for (one, class_name), name in zip(ordered, _names([calls for calls, _ in ordered]), strict=True):
        (visits, whole), ends, volume = route(one), (one.stations[0], one.stations[-1]), float(volumes[one, class_name])
        named = f"{name} ({label})" if (label := ", ".join(filter(None, (one.label, class_name)))) else name
        service = Service(named, *ends, volume, visits, run=whole, class_name=class_name)
        services.append(replace(service, kind=one.kind, course=one.course, key=service_key(one.stations)))
    demand = split_into_legs(with_shared_legs(network, [*services, *added]), network.directed)
    names = {calls: service.name for calls, service in zip(ordered, demand.services, strict=False)}
    runs = [
        Run(
            run,
            trains,
            timetable,
            match.calls.stations,
            None if match.left_out else names[match.calls, match.class_name],
            match.left_out or None,
            tuple(names[calls, match.class_name] for calls in match.further),
        )
        for run, ((timetable, trains), match) in enumerate(zip(timetables, matches, strict=True))
    ]
    found = [Finding(*what, sum(counts[run] for run in numbers), tuple(numbers)) for what, numbers in findings.items()]
    found.sort(key=lambda finding: (finding.kind, -finding.trains, repr(finding)))
    for finding in found:
        if finding.kind == "unroutable leg":
            leg = f"from {finding.origin} through {finding.station} to {finding.destination}"
            log.warning("There is no feasible route %s. Trains left out: %d.", leg, finding.trains)
    counted = sum(run.trains for run in runs if run.service)
    log.info("%d of %d trains count, in %d services.", counted, sum(counts), len(services))
    return demand, runs, found


def _match_parts(planner: Planner, places: Places, by_direction: bool, codes: str, stops: str, left_out: str) -> Match:
    """Each part that ran is put on the tracks by itself, so that no route bridges a cancelled part."""
    if left_out:
        return Match(left_out=left_out)
    if RESUMES not in stops:
        return _match(planner, places, by_direction, codes, stops)
    stations, flags = codes.split("\t"), stops.replace(RESUMES, "1")
    breaks = [index for index, flag in enumerate(stops) if flag == RESUMES]
    parts = [
        _match(planner, places, by_direction, "\t".join(stations[first:end]), flags[first:end])
        for first, end in pairwise([0, *breaks, len(stops)])
    ]
    findings = {finding for part in parts for finding in part.findings}
    ran = sorted((part.calls for part in parts if not part.left_out), key=lambda calls: (-len(calls.stations), calls))
    if not ran and _match(planner, places, by_direction, codes, flags).left_out == OUTSIDE:
        return Match(left_out=OUTSIDE, findings=findings)
    findings |= {("cancelled in mid-run", "", stations[index - 1], stations[index]) for index in breaks}
    if not ran:
        is_blocked = any(part.left_out == NO_ROUTE for part in parts)
        return Match(left_out=NO_ROUTE if is_blocked else "cancelled", findings=findings)
    return Match(ran[0], findings=findings, further=tuple(ran[1:]))


def _match(planner: Planner, places: Places, by_direction: bool, codes: str, stops: str) -> Match:
    network = planner.network
    listed, unknown = _listed(network, places, codes, stops)
    unmatched = {("unmatched code", code, "", "") for code in unknown}
    if not network.nearby.intersection(station for station, _ in listed):
        return Match(left_out=OUTSIDE, findings=unmatched if not listed else set())
    if len(listed) == 1:
        reason = ONE_STATION if listed[0][0] in network.inside else OUTSIDE
        return Match(left_out=reason, findings=unmatched)
    whole = planner.follow(listed)
    if whole.blocked:
        before, station, after = whole.blocked
        return Match(left_out=NO_ROUTE, findings={*unmatched, ("unroutable leg", station, before, after)})
    if not network.inside.intersection(whole.stations):
        return Match(left_out=OUTSIDE)
    if len(whole.stations) == 1:
        return Match(left_out=ONE_STATION, findings=unmatched)
    calls = _clipped(whole, listed, network)
    if not by_direction and not network.directed:  # One direction names the service of both.
        calls = min(calls, calls.backwards())
    return Match(calls, findings={*unmatched, *_differences(calls, listed, network)})


def _listed(network: Network, places: Places, codes: str, stops: str) -> tuple[list[Stop], list[str]]:
    """A timetable's stations, and its codes that name none. Codes in a row that mean one station make one visit."""
    listed: list[Stop] = []
    unknown = []
    for code, flag in zip(codes.split("\t"), stops, strict=False):
        station = places.get(code)
        if station and any(terminal.name == station for terminal in network.terminals):
            station = network.station_at(station)
        if station is None or station not in network.members:
            unknown.append(code)
        elif listed and listed[-1][0] == station:
            listed[-1] = (station, listed[-1][1] or flag == "1")
        else:
            listed.append((station, flag == "1"))
    return listed, unknown


def _clipped(whole: Itinerary, listed: Sequence[Stop], network: Network) -> Calls:
    """From the first to the last station in the area or next to it."""
    near = [index for index, station in enumerate(whole.stations) if station in network.nearby]
    stations = tuple(whole.stations[index] for index in near)
    reversals = tuple(new for new, old in enumerate(near) if old in whole.reversals and 0 < new < len(near) - 1)
    calls = Calls(stations, reversals)
    return calls if network.max_detour is None else calls.listing(listed)


def _differences(calls: Calls, listed: Sequence[Stop], network: Network) -> Iterable[tuple[str, str, str, str]]:
    stations = calls.stations
    for index in calls.reversals:
        before, after = sorted((stations[index - 1], stations[index + 1]))
        yield "reversal", stations[index], before, after
    for station, after in pairwise(stations):
        if after not in network.neighbours[station] and not network.inside.isdisjoint((station, after)):
            yield GAP, "", min(station, after), max(station, after)
    names = {station for station, _ in listed}
    for station in network.inside.intersection(stations) - names:
        yield "passed but not listed", station, "", ""
    for station in network.inside.intersection(names).difference(stations):
        yield "listed but not passed", station, "", ""


def _names(itineraries: Sequence[Calls]) -> Iterable[str]:
    """The busiest way between two stations is named by them alone, and the others by a station that it lacks."""
    busiest: dict[str, set[str]] = {}
    for itinerary in itineraries:
        name = f"{itinerary.stations[0]}–{itinerary.stations[-1]}"
        usual = busiest.setdefault(name, set(itinerary.stations))
        others = [station for station in itinerary.stations if station not in usual]
        yield f"{name} via {others[len(others) // 2]}" if others else name
