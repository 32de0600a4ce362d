"""From layouts, a map extract or tables to the stations' graphs."""

from collections.abc import Sequence
from pathlib import Path

from turnout.inputs.gtfs.feed import Feed
from turnout.inputs.survey import Stops
from turnout.network.graph import Network, with_own_names
from turnout.network.sources.build import build_network
from turnout.stages.halts import with_halts
from turnout.stages.settings import ForNetwork


def station_graphs(
    downloads: Path, has_flows: bool, settings: ForNetwork, feed: Feed | None = None, table_places: Sequence[str] = ()
) -> Network:
    """Layouts that are given as addresses are read from `downloads`. Flows need a capacity on every link."""
    if feed:
        network = _for_feed(downloads, has_flows, settings, feed)
    else:
        network = _built(downloads, has_flows, settings)
        network = with_own_names(network, settings.aliases) if settings.network.osm else network
    return with_halts(network, table_places, settings.aliases) if table_places else network


def _built(downloads: Path, has_flows: bool, settings: ForNetwork, stops: Stops = ()) -> Network:
    network, osm = build_network(settings.network, downloads, has_flows, stops), settings.network.osm
    if osm is None or osm.terminals is not None:
        return network
    from turnout.network.railways import with_terminals_apart  # Other studies need not wait for its libraries.

    return with_terminals_apart(network)


def _for_feed(downloads: Path, has_flows: bool, settings: ForNetwork, feed: Feed) -> Network:
    from turnout.traffic.gtfs.area import StopNames  # Other studies need not wait for SciPy.
    from turnout.traffic.gtfs.network_additions import stops_as_stations, with_stops

    source, aliases = settings.network, settings.aliases
    network = _built(downloads, has_flows, settings, stops_as_stations(feed, aliases))
    if source.osm:
        network = with_own_names(network, StopNames(feed).others(aliases))
    return with_stops(
        network, feed, source.groups, aliases, names_ends=bool(source.osm and source.osm.terminals is None)
    )
