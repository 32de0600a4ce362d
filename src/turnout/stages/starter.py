"""`turnout init --osm --gtfs`: a study of a map extract and a feed, which is tried before it is written."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from turnout import store
from turnout.errors import TurnoutError, listing
from turnout.inputs.gtfs.feed import trains_by_date
from turnout.progress import muted
from turnout.report.inspection.run_account import headline, left_out
from turnout.routing.sides import side_of
from turnout.stages.inspection import matched_traffic
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForFeed
from turnout.stages.setup import Setup
from turnout.stages.trains import feed_trains
from turnout.study.period import full_period
from turnout.study.schema import Study
from turnout.study.template import TimetableStudy, refuse_to_overwrite
from turnout.study.traffic import RAIL_ROUTE_TYPES
from turnout.traffic.gtfs.train_kinds import TRACK_KINDS

FLAGS = {"traffic.gtfs.route_types": "--route-types", "network.osm.railways": "--railways"}


def start_study(file: Path, given: TimetableStudy) -> Iterator[str]:
    """Writes the study, unless it would not run, and gives the lines of a summary."""
    refuse_to_overwrite([file])
    for flag, path in (("--osm", given.osm), ("--gtfs", given.gtfs)):
        if not path.exists():
            raise TurnoutError(f"{flag} {path}: no such file.")
    try:
        with muted():  # The run gives the warnings, beside its answer.
            trains = trains_by_date(given.gtfs, given.route_types or RAIL_ROUTE_TYPES)
            if not trains:
                raise TurnoutError(f"{given.gtfs}: the calendar gives no day to any train.")
            span, period = (min(trains), max(trains)), full_period(trains, date.today())
            if not given.railways:
                given = replace(given, railways=_kinds_of_track(given.study(span, period)))
            pipeline = _pipeline(file, given.study(span, period))
            given = replace(given, keep_to=side_of(pipeline.network))
            if given.keep_to:
                first, pipeline = pipeline, _pipeline(file, given.study(span, period))
                pipeline.made |= {"feed": first.feed, "network": first.network}  # The side changes neither.
            traffic = matched_traffic(pipeline)
    except TurnoutError as error:
        flags = [f" For turnout init, {key} is {flag}." for key, flag in FLAGS.items() if key in str(error)]
        raise TurnoutError(f"{error}{''.join(flags)}\nNo study was written.") from None
    store.write_text(given.text(span, period, file.parent), file)
    yield f"Wrote {file}."
    yield f"Period: {period[0]} to {period[1]}. The feed has trains from {span[0]} to {span[1]}."
    yield f"Tracks: {listing(given.railways or ())}."
    if given.keep_to:
        yield f"The map shows that trains keep to the {given.keep_to}."
    else:
        yield "The map does not show on which side trains run. On double track, set traffic.keep_to."
    yield headline(traffic)
    yield from (f"  Left out, {one.reason}: {one.trains:,}" for one in left_out(traffic))
    yield "The failure figures are typical ones from publications. Put your own in their place."
    yield "The answer is in minutes of delay and in money. The minutes of a diversion and the prices are illustrative."


def _pipeline(file: Path, study: Study) -> Pipeline:
    return Pipeline(Setup(file.absolute(), study, file.absolute().parent))


def _kinds_of_track(study: Study) -> list[str]:
    """Those on which the feed's trains run, or `rail` if the map shows none."""
    used = {pattern.railway for pattern in feed_trains(ForFeed.of(study)).patterns if pattern.trains}
    return [kind for kind in TRACK_KINDS if kind in used] or ["rail"]
