"""The counted trains, in the forms in which they are stored and read on."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from turnout.routing.demand import Demand
from turnout.stages.demand import CountedTrains
from turnout.traffic.train_services import Finding, Run


def parts_of(counted: CountedTrains) -> tuple[Demand, list[Run], list[Finding]]:
    return counted.demand, list(counted.runs.values()), counted.findings


def accounted_days(days: Iterable[pa.Table], account: Iterable[pa.Table]) -> Iterator[tuple[pa.Table, pa.Table]]:
    """Each day's trains as read, and as accounted for."""
    return zip(days, account, strict=True)
