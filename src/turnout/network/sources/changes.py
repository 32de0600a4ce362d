"""The study's changes to the layout, in their order: tracks are closed, switches taken out, and tracks put in."""

from turnout.errors import TurnoutError
from turnout.network.graph import Network, NetworkKind
from turnout.network.names import ComponentNames
from turnout.network.sources.additions import with_tracks
from turnout.network.sources.closures import open_links
from turnout.network.sources.removals import taken_out, without_switches
from turnout.study.network import NetworkSettings


def changed(network: Network, settings: NetworkSettings) -> Network:
    """The network as the study would have it."""
    if closed := {link.name for link in network.links} - {link.name for link in open_links(network, settings)}:
        network = taken_out(network, (), closed)
    if not (settings.remove or settings.add):
        return network
    if network.kind == NetworkKind.ROUTES:
        raise TurnoutError("network.remove and network.add do not apply to a table of routes. Change the routes.")
    named = {end.casefold() for track in settings.add for end in (track.start, track.end) if isinstance(end, str)}
    named.update(text.casefold() for text in settings.remove)
    aliases = {alias: name for alias, name in settings.component_aliases.items() if alias.casefold() in named}
    names = ComponentNames(network, aliases, settings.station_aliases)
    return with_tracks(without_switches(network, settings.remove, names), settings.add, names)
