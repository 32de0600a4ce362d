"""Takes out the study's `closed_tracks`, which may go by any name that a register may use."""

import logging
from collections.abc import Mapping

from turnout.errors import TurnoutError, listing, refuse_all
from turnout.network.graph import Link, Network, NetworkKind
from turnout.network.names import ComponentNames
from turnout.study.network import NetworkSettings

PLACE = "network.closed_tracks"

log = logging.getLogger(__name__)


def open_links(network: Network, settings: NetworkSettings) -> tuple[Link, ...]:
    """A name alone closes that link, and two close all links that directly join those nodes."""
    if not settings.closed_tracks:
        return network.links
    if network.kind == NetworkKind.ROUTES:
        raise TurnoutError(f"{PLACE} does not apply to a table of routes; remove the routes instead.")
    meant = _meanings(network, settings)
    closed: set[str] = set()
    for track in settings.closed_tracks:
        named = {meant[text, len(track)] for text in track}
        found = [link.name for link in network.links if named in ({link.name}, {link.start, link.end})]
        if not found and len(track) == 1:
            raise TurnoutError(
                f'{PLACE}: "{track[0]}" is no track. Give a track by its name or by both of its ends, as in [[A, B]].'
            )
        if not found:
            raise TurnoutError(f'{PLACE}: no track joins "{track[0]}" directly to "{track[1]}".')
        if len(found) > 1:
            each = (_described(link) for link in network.links if link.name in found)
            log.warning("%s closes %s. To close just one of them, give its name.", PLACE, " and ".join(each))
        closed.update(found)
    return tuple(link for link in network.links if link.name not in closed)


def _described(link: Link) -> str:
    """Its name, with what tells it from a track beside it."""
    facts = [f"length {link.length:,.0f}"] if link.length else []
    facts += dict.fromkeys(f"track {way.track_ref}" for way in link.ways if way.track_ref)
    facts += dict.fromkeys(way.service for way in link.ways if way.service)
    return f'"{link.name}"' + (f" ({', '.join(facts)})" if facts else "")


def _tracks_near(network: Network, text: str) -> str:
    """Those at a switch that the text names. Results name a track's pieces after its platforms, which come later."""
    ends = {part.strip() for part in text.split("–")}
    tracks = [_described(link) for link in network.links if not ends.isdisjoint((link.start, link.end))]
    return f" The tracks there are {listing(tracks, 8)}." if tracks else ""


def _meanings(network: Network, settings: NetworkSettings) -> Mapping[tuple[str, int], str]:
    """The component that each text means, by the number of names that it stands among: a bare ID alone is a link's."""
    mentions = dict.fromkeys((text, len(track)) for track in settings.closed_tracks for text in track)
    texts = {text.casefold() for text, _ in mentions}
    aliases = {alias: name for alias, name in settings.component_aliases.items() if alias.casefold() in texts}
    names = ComponentNames(network, aliases, settings.station_aliases)
    by_id = names.as_link_ids([text for text, count in mentions if count == 1], only_links=True)
    meant, unknown = {}, []
    for text, count in mentions:
        if found := (count == 1 and by_id.get(text)) or names.match(text):
            meant[text, count] = found
        else:
            hint = (count == 1 and _tracks_near(network, text)) or names.hint(text)
            unknown.append(f'{PLACE}: no {"track" if count == 1 else "switch"} "{text}".{hint}')
    refuse_all(unknown, f"{len(unknown)} names are unknown")
    if inferred := [f'"{text}" is "{name}"' for (text, _), name in meant.items() if names.given(text) != name]:
        log.warning("%s: %s.", PLACE, listing(inferred))
    return meant
