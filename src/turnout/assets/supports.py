"""Who needs whom. A support is a component that others need, such as a cabinet or a power feed."""

import logging
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from turnout.errors import caveat, listing, suggestion
from turnout.inputs.tables import Row
from turnout.network.graph import WHOLE, Network
from turnout.text import Names

log = logging.getLogger(__name__)


def all_needs(rows: Sequence[Row], network: Network, listed: Sequence[str]) -> dict[str, set[str]]:
    """For each node, link or support, all that it needs, directly or through others.

    `rows` are those of the needs table, and `listed` are the names in the components table. One of those that is in no
    network is a support only if a chain of needs leads to it from the network, so no misspelt switch becomes one.
    """
    in_network = Names("component", network.station_of)
    spellings = {name.casefold(): name for name in listed if not in_network.get(name)}
    known = Names("component", {*network.station_of, *spellings.values()})
    mentions = ((row.name(column), row.place) for row in rows for column in ("component", "needs"))
    known.require(mentions, '"{name}" is neither in the network nor in components.table, where a support needs a row.')
    row_of: dict[tuple[str, str], Row] = {}
    for row in rows:
        row_of.setdefault((known.find(row.name("component"), row.place), known.find(row.name("needs"), row.place)), row)
    needs = _through_others(row_of)
    needed = {other for name in needs.keys() & network.station_of for other in needs[name]}
    for (name, _), row in row_of.items():
        if name not in network.station_of and name not in needed:
            hint = suggestion(name, network.station_of)
            raise row.error(f'"{name}" is not in the network, and nothing in the network needs it.{hint}')
    if supports := sorted(needed - network.station_of.keys()):
        _warn_of_near_twins(supports, network.station_of.keys() - {in_network.get(name) for name in listed})
    return needs


def _through_others(row_of: Mapping[tuple[str, str], Row]) -> dict[str, set[str]]:
    """The transitive closure of the pairs (component, what it needs)."""
    direct: dict[str, list[str]] = {}
    for name, needed in row_of:
        direct.setdefault(name, []).append(needed)
    try:
        order = list(TopologicalSorter(direct).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        chain = " needs ".join(f'"{name}"' for name in circle)
        raise row_of[circle[-2], circle[-1]].error(f"the needs go round in a circle: {chain}.") from None
    needs: dict[str, set[str]] = {}
    for name in order:
        if name in direct:
            needs[name] = set(direct[name]).union(*(needs.get(other, ()) for other in direct[name]))
    return needs


def _warn_of_near_twins(supports: Sequence[str], without_row: Collection[str]) -> None:
    """A switch that is misspelt alike in both tables looks like a support."""
    twins = [
        f'"{name}" (like "{twin}")' for name in supports for twin in get_close_matches(name, without_row, 1, cutoff=0.8)
    ]
    if twins:
        log.warning("These are taken for supports, since they are in no network: %s.", listing(twins))


def stations_served(needs: Mapping[str, Collection[str]], network: Network) -> dict[str, list[str]]:
    """For each support outside the network, the stations of the study area in which something needs it."""
    served: dict[str, set[str]] = {}
    for name in sorted(needs.keys() & network.station_of):
        for support in sorted(needs[name]):
            if support not in network.station_of:
                served.setdefault(support, set()).update({network.station_of[name]} & network.inside)
    return {support: sorted(stations) for support, stations in served.items()}


def stations_of_supports(
    served: Mapping[str, Sequence[str]], rows: Mapping[str, Row], network: Network, paying: Collection[str]
) -> dict[str, str]:
    """The station that a support's row gives, or else the first that it serves. It matters if `paying` a set-up."""
    known = Names("station in the study area", network.area)
    stations, guessed, ignored = {}, [], []
    placed = (row for name, row in rows.items() if name in served and row.text("station"))
    known.require((row.text("station"), row.place) for row in placed)
    for name, row in rows.items():
        given = row.text("station")
        if name not in served:
            if given and known.get(given) != network.station_of.get(name, WHOLE):
                ignored.append(name)
        elif given:
            stations[name] = known.find(given, row.place)
        else:
            stations[name] = (served[name] or network.area)[0]
            if len(served[name]) > 1 and name in paying:
                guessed.append(f"{name} in {stations[name]}")
    if ignored:
        log.warning(
            "The column station places only supports. These stay where the network has them: %s.", listing(ignored)
        )
    if guessed:
        caveat(
            log,
            f"A support that serves several stations needs the set-up of the first: {listing(guessed)}. "
            "The column station of components.table can name another.",
        )
    return stations
