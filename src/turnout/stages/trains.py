"""From Digitraffic's files to a table of trains for each day, or from a GTFS feed to its trains."""

import logging
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import pyarrow as pa

from turnout import store
from turnout.inputs.gtfs.feed import Feed, read_feed
from turnout.inputs.trains import Train, days_between, read_trains
from turnout.stages.settings import ForFeed, ForTrains
from turnout.traffic.classes import Classifier, classes_by_category

SCHEMA = store.schema_of(Train)

log = logging.getLogger(__name__)


def feed_trains(settings: ForFeed) -> Feed:
    """The trains of a GTFS feed, as patterns of stops and the days on which they run. A map tells their tracks."""
    classifier = Classifier(settings.classes)
    choices = (settings.start, settings.end, settings.route_types, settings.agencies)
    feed = read_feed(
        settings.file, *choices, classify=lambda line: classifier.of([str(line.route_type)], line.agencies, line.lines)
    )
    classifier.check()
    if settings.osm is None:
        return feed
    from turnout.traffic.gtfs.train_kinds import with_track_kinds  # Other studies need not wait for its libraries.

    return with_track_kinds(feed, settings.osm.file, settings.osm.railways)


def trains_by_day(folder: Path, days: Sequence[date], settings: ForTrains) -> Iterator[pa.Table]:
    """One day at a time, so that memory does not grow with the period, of which `days` may be a part."""
    period = (settings.start, settings.end)
    if settings.skip and days_between(*period, settings.skip)[0] in days:  # One job says it for all.
        skipped = ", ".join(map(str, sorted(set(settings.skip))))
        log.warning("traffic.digitraffic.skip leaves out the trains of %s.", skipped)
    choices = (settings.categories, settings.cancelled_rows, period, settings.causes, settings.skip)
    for trains in read_trains(folder, days, *choices, classes_by_category(settings.classes)):
        yield store.to_arrow(trains, Train)
