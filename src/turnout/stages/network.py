"""From layouts, a map extract or tables to the stations' graphs."""

from pathlib import Path

from turnout.inputs.gtfs import Feed
from turnout.network.graph import Network, with_own_names
from turnout.network.sources.build import build_network
from turnout.stages.settings import ForNetwork


def station_graphs(downloads: Path, has_flows: bool, settings: ForNetwork, feed: Feed | None = None) -> Network:
    """Layouts that are given as addresses are read from `downloads`. Flows need a capacity on every link."""
    if feed:
        return _for_feed(downloads, has_flows, settings, feed)
    network = build_network(settings.network, downloads, has_flows)
    return with_own_names(network, settings.aliases) if settings.network.osm else network


def _for_feed(downloads: Path, has_flows: bool, settings: ForNetwork, feed: Feed) -> Network:
    from turnout.traffic.gtfs.matching import StopNames  # Other studies need not wait for SciPy.
    from turnout.traffic.gtfs.network_additions import stops_as_stations, with_stops

    source, aliases = settings.network, settings.aliases
    network = build_network(source, downloads, has_flows, stops_as_stations(feed, aliases))
    if source.osm:
        network = with_own_names(network, StopNames(feed).others(aliases))
    return with_stops(
        network, feed, source.groups, aliases, names_ends=bool(source.osm and source.osm.terminals is None)
    )
