"""`turnout inspect`: a study's stages up to its services, which need no decision diagram, and their drawings."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from turnout.errors import TurnoutError
from turnout.inputs.survey import Stops
from turnout.inputs.tables import decimal_mark_of
from turnout.network.graph import Network, Places
from turnout.progress import muted
from turnout.report.inspection.command import LIMITS, Limits, inspect, inspect_runs
from turnout.report.inspection.runs import Traffic
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForCountTrains, ForNetwork
from turnout.stages.setup import Setup
from turnout.study.loading import load_traffic
from turnout.traffic.gtfs.network_additions import stops_as_stations
from turnout.traffic.gtfs.platforms import all_platforms


class _NoRuns(TurnoutError):
    """The source is sound, but of a kind that has no runs to draw."""


def inspection(
    source: Path, folder: Path, downloads: Path | None = None, runs_only: bool = False, limits: Limits = LIMITS
) -> Iterator[str]:
    """Writes the drawings and tables, and gives a summary in parts.

    Beside the network's drawings, a fault in the traffic is told but is no error: they have the names that mend it.
    """
    if (source / "study.yaml").is_file():
        source = source / "study.yaml"
    pipeline, fault = None, None
    with _kept_warnings() as warnings:
        try:
            pipeline = _pipeline(source, folder, downloads)
        except TurnoutError as error:
            fault = error
    if not runs_only:
        yield inspect(source, folder, *_named_by_feed(pipeline), limits)
    try:
        if pipeline:
            yield from _runs(pipeline, folder, warnings, limits)
    except TurnoutError as error:
        fault = error
    if fault and runs_only:
        raise fault
    if fault and not isinstance(fault, _NoRuns):
        yield f"\nThe runs are not drawn. {fault}"


def _pipeline(source: Path, folder: Path, downloads: Path | None) -> Pipeline:
    """With its feed read, if it has one."""
    study = load_traffic(source, decimal_mark_of) if source.suffix.lower() in (".yaml", ".yml") else None
    if study is None:
        raise _NoRuns(f"{source}: only a study (.yaml) with traffic has runs.")
    assert study.network
    if study.network.routes or study.network.tntp or study.network.epanet:
        raise _NoRuns(f"{source}: runs are not drawn for lists of routes, or for files of TNTP or EPANET.")
    setup = Setup(source.absolute(), study, (downloads or folder / "downloads").absolute())
    if setup.downloads_trains and downloads is None:
        kept = Path("results", study.name, "downloads")
        raise TurnoutError(f"The trains must be downloaded. Add --downloads {kept}, where turnout run keeps them.")
    pipeline = Pipeline(setup)
    _ = pipeline.feed
    return pipeline


def _named_by_feed(pipeline: Pipeline | None) -> tuple[Stops, Network | None]:
    """A feed's stops, and the network with their platforms. A fault in that is told when the runs are drawn."""
    if pipeline is None or pipeline.feed is None:
        return (), None
    stops = stops_as_stations(pipeline.feed, ForNetwork.of(pipeline.study).aliases)
    with muted(), suppress(TurnoutError):
        return stops, pipeline.network
    return stops, None


def _runs(pipeline: Pipeline, folder: Path, warnings: list[str], limits: Limits) -> Iterator[str]:
    with muted():  # The network's faults are among the inspection's findings.
        network = pipeline.network
    with _kept_warnings() as further:
        traffic = matched_traffic(pipeline)
    return inspect_runs(network, replace(traffic, warnings=warnings + further), pipeline.study.name, folder, limits)


def matched_traffic(pipeline: Pipeline) -> Traffic:
    """The study's services, with what became of its trains."""
    given = pipeline.study.traffic
    assert given
    unit = given.unit or ("trains" if given.trains else "units")
    traffic = Traffic(pipeline.demand, unit, given.keep_to, credit=pipeline.study.footnote)
    if not given.trains:
        return traffic
    traffic = replace(traffic, timetables=list(pipeline.counted_trains.runs.values()))
    if pipeline.feed:
        terminals, stops = {one.name for one in pipeline.network.terminals}, pipeline.feed.stops
        return replace(
            traffic, platforms={one: stop.name for stop in stops for one in all_platforms(terminals, stop.name)}
        )
    return replace(traffic, calls=_calls(pipeline), numbered=_numbered(pipeline))


def _numbered(pipeline: Pipeline) -> dict[int, dict[int, list[str]]]:
    """For each run that served no station, the days of each train number."""
    runs = [run.run for run in pipeline.counted_trains.runs.values() if not any(run.timetable)]
    numbered: dict[int, dict[int, list[str]]] = {}
    trains = pipeline.table("trains")
    for train in trains[trains.run.isin(runs)].itertuples():
        numbered.setdefault(train.run, {}).setdefault(train.number, []).append(train.date)
    return numbered


def _calls(pipeline: Pipeline) -> dict[str, list[str]]:
    """For each service, the stations at which any of its trains stop."""
    names = ForCountTrains.of(pipeline.study)
    places = Places(pipeline.network, names.groups, names.aliases)
    calls: dict[str, list[str]] = {}
    for (_, flags, *_), run in pipeline.counted_trains.runs.items():
        stops = [places.get(code) for code, flag in zip(run.timetable, flags, strict=False) if flag != "0"]
        for service in filter(None, (run.service, *run.further_services)):
            calls.setdefault(service, []).extend(filter(None, stops))
    return calls


@contextmanager
def _kept_warnings() -> Iterator[list[str]]:
    """The library's warnings, which then do not go to the console."""
    warnings: list[str] = []

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warnings.append(record.getMessage())

    package, keeper = logging.getLogger("turnout"), Keeper(logging.WARNING)
    package.addHandler(keeper)
    try:
        yield warnings
    finally:
        package.removeHandler(keeper)
