"""The runs in words: how much of the traffic counts, what was left out and why, and how to correct a run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from turnout.errors import listing
from turnout.inputs.gtfs.feed import BAD_ROW
from turnout.inputs.gtfs.trains import COUPLED, DUPLICATE, LINKED
from turnout.inputs.gtfs.trips import REPLACEMENT_BUS
from turnout.network.graph import Network
from turnout.report.exports.spreadsheets import Sheet
from turnout.report.inspection.runs import Event, TracedRun, Traffic
from turnout.report.words import Noun, amount, percent
from turnout.traffic.gtfs.matching import CROSSES
from turnout.traffic.gtfs.train_kinds import UNREAD_TRACK
from turnout.traffic.train_services import OUTSIDE, Run

ELSEWHERE = (OUTSIDE, CROSSES, BAD_ROW, UNREAD_TRACK, REPLACEMENT_BUS, DUPLICATE, COUPLED, LINKED)
"""Why a trip is no train of its own that calls in the area."""
MOST_LISTED = 5
MOST_STATIONS = 15
SERVICE = Noun("service", "services")


@dataclass(frozen=True)
class LeftOut:
    """The trains that were left out for one reason."""

    reason: str
    trains: int
    timetables: list[tuple[str, int]]
    """Each with its trains, the busiest first."""


def left_out(traffic: Traffic) -> list[LeftOut]:
    """By reason, the commonest first."""
    by_reason: dict[str, Counter[str]] = {}
    for run in traffic.timetables:
        if run.left_out:
            by_reason.setdefault(run.left_out, Counter()).update(_named(run, traffic))
    found = [LeftOut(reason, counts.total(), counts.most_common()) for reason, counts in by_reason.items()]
    return sorted(found, key=lambda one: -one.trains)


def _named(run: Run, traffic: Traffic) -> dict[str, int]:
    """A run's trains by their timetable, or else by their numbers and days."""
    if run.run not in traffic.numbered:
        return {" – ".join(run.timetable): run.trains}
    return {f"train {number}, on {listing(days)}": len(days) for number, days in traffic.numbered[run.run].items()}


def headline(traffic: Traffic) -> str:
    """How much traffic there is, in how many services."""
    services = traffic.demand.services
    in_services = SERVICE.counted(len(services))
    if not traffic.timetables:
        return f"{amount(sum(one.volume for one in services))} {traffic.unit}, in {in_services}."
    total = sum(run.trains for run in traffic.timetables if run.left_out not in ELSEWHERE)
    counted = sum(run.trains for run in traffic.timetables if run.service)
    trains = "trains that call in the area" if traffic.platforms else "trains"
    return f"{counted:,} of {total:,} {trains} ({percent(counted / total)}) are on the tracks, in {in_services}."


def course(run: TracedRun) -> str:
    """Such as "starts at Mäki; calls at Joki; leaves by “east”"."""
    parts = []
    for event, marks in groupby(run.marks, lambda mark: mark.event):
        first, *others = marks
        if event in (Event.CALLS, Event.VIA):
            parts.append(", ".join([str(first), *(mark.place for mark in others)]))
        else:
            parts += map(str, (first, *others))
    return run.remark or "; ".join(parts)


def passed(run: TracedRun, traffic: Traffic) -> Sequence[str]:
    """The stations that tell its way. With a feed the calls do, since stations may reach far from their stops."""
    return run.stations if len(run.stations) > 1 and not traffic.platforms else ()


def corrections(network: Network, traffic: Traffic) -> list[str]:
    """What to write where a run is wrong."""
    key = "network.osm.terminals" if network.crs and any(node.map_id for node in network.nodes) else "network.terminals"
    terminal = f"It enters or leaves at the wrong place: name the right track ends under {key}"
    closed = "It uses a track that is out of use: add that to network.closed_tracks."
    if not traffic.timetables:
        via = "It takes the wrong line: give its row a column via, with the stations or switches to pass, in order."
        return [via, f"{terminal}, and use that terminal as its origin or destination.", closed]
    line = "It takes the wrong line: add [Stop, Station or switch, Next stop] to traffic.gtfs.via."
    return [
        *([line] if traffic.platforms else []),
        "It calls at the wrong station: give the right one in traffic.aliases, as {Stop: Station}.",
        f"{terminal}, and send the stop beyond it there in traffic.aliases, as {{Stop: Terminal}}.",
        closed,
    ]


def run_lines(network: Network, traffic: Traffic, runs: Sequence[TracedRun]) -> Iterator[str]:
    """For the console."""
    yield from ("", "Runs", f"  {headline(traffic)}")
    for number, run in enumerate(runs[:MOST_LISTED], 1):
        yield f"  {number}. {run.service.name}: {amount(run.service.volume)}"
        if run.marks:
            yield f"       {course(run)}"
        if stations := passed(run, traffic):
            yield f"       through {listing(stations, MOST_STATIONS)}"
    for remark in dict.fromkeys(run.remark for run in runs if run.remark):
        yield f"  Without a usual route ({remark}): {listing(run.service.name for run in runs if run.remark == remark)}"
    if reasons := left_out(traffic):
        yield from ("", "Trains left out", *(f"  {one.reason}: {one.trains:,}" for one in reasons))
    if traffic.warnings:
        yield from ("", "Warnings", *(f"  {warning}" for warning in traffic.warnings))
    yield from ("", "If a run is wrong", *(f"  {line}" for line in corrections(network, traffic)))


def run_table(runs: Sequence[TracedRun], drawings: Sequence[str]) -> Sheet:
    """The index of the runs. `drawings` are the files of the first few."""
    files = dict(enumerate(drawings, 1))
    rows = [
        [number, run.service.name, run.service.volume, course(run), "; ".join(run.stations), files.get(number, "")]
        for number, run in enumerate(runs, 1)
    ]
    return [["number", "service", "volume", "course", "stations", "drawing"], *rows]


def left_out_table(traffic: Traffic) -> Sheet:
    """Every timetable that does not count."""
    rows = [[one.reason, trains, stops] for one in left_out(traffic) for stops, trains in one.timetables]
    return [["left_out", "trains", "timetable"], *rows]
