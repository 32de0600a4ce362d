"""Set-up costs: what is paid once if any action is taken in a station."""

import logging
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from turnout.errors import listing
from turnout.inputs.tables import read_rows
from turnout.network.graph import Network
from turnout.text import Names

log = logging.getLogger(__name__)


def read_setups(
    table: Path | None, default: Mapping[str, Decimal], network: Network, resources: Sequence[str]
) -> dict[str, tuple[Decimal, ...]]:
    """For each station that has a set-up cost, its amount of each resource. An empty cell takes the default, or 0."""
    known = Names("station", {*network.members, *network.area})
    stated: dict[str, dict[str, Decimal]] = {}
    rows = read_rows(table, ["station"], resources) if table else []
    known.require((row.name("station"), row.place) for row in rows)
    for row in rows:
        station = known.find(row.name("station"), row.place)
        if station in stated:
            raise row.error(f'the station "{station}" is given twice.')
        if not row.cells.keys() & set(resources):
            raise row.error(f"the table needs a column of amounts, named after a resource: {listing(resources)}.")
        stated[station] = {resource: amount for resource in resources if (amount := row.decimal(resource)) is not None}
    if outside := sorted(stated.keys() - network.inside):
        log.warning("These stations lie outside the study area, so no set-up is paid there: %s.", listing(outside))
    setups = {}
    for station in network.area:
        amounts = {**default, **stated.get(station, {})}
        if any(amounts.values()):
            setups[station] = tuple(amounts.get(resource, Decimal(0)) for resource in resources)
    return setups
