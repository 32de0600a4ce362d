"""Takes out the switches of `network.remove`.

A switch's straightest two tracks become plain line, and its other tracks go. Its node stays as the joint of those two,
so that they keep their names and figures, but it can no longer fail.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from turnout.errors import listing, refuse_all
from turnout.network.graph import Link, Network
from turnout.network.names import ComponentNames
from turnout.network.sources.tracks import turn

PLACE = "network.remove"
SAME_ANGLE = 0.01  # Degrees within which two ways through a switch are equally straight.
STRAIGHT_LEGS = ("straight", "through", "main", "normal", "continue")

log = logging.getLogger(__name__)


class TrackEnd(NamedTuple):
    """A link as one of its nodes sees it."""

    link: Link
    beyond: str
    """The node at its other end."""
    leaving: float | None
    """The heading away from the node."""
    leg: str


def track_ends(network: Network) -> dict[str, list[TrackEnd]]:
    """Those at each node."""
    ends = defaultdict(list)
    for link in network.links:
        if not network.is_bare_loop(link):
            back = None if link.end_heading is None else link.end_heading + math.pi
            ends[link.start].append(TrackEnd(link, link.end, link.start_heading, link.start_leg))
            ends[link.end].append(TrackEnd(link, link.start, back, link.end_leg))
    return ends


def without_switches(network: Network, texts: Iterable[str], names: ComponentNames) -> Network:
    """All branches are found before any goes, so the order of the switches does not matter."""
    ends = track_ends(network)
    switches = _meant(network, texts, names)
    branches, faults = set[str](), []
    for switch in switches:
        if (found := branches_of(network, switch, ends[switch], switches)) is None:
            tracks = listing(f'"{end.link.name}"' for end in ends[switch])
            faults.append(
                f'{PLACE}: no two tracks of "{switch}" are the straightest: {tracks}. '
                "Name the one that goes under network.closed_tracks."
            )
        branches.update(end.link.name for end in found or ())
    refuse_all(faults, "Some switches cannot be taken out")
    changed = taken_out(network, switches, branches)
    left = {end.beyond for switch in switches for end in ends[switch] if end.link.name in branches} - set(switches)
    if idle := sorted(node for node in left.intersection(network.switches) if changed.degrees[node] <= 2):
        log.warning("%s leaves %s without a branch, but still able to fail. Remove that too.", PLACE, listing(idle))
    return changed


def _meant(network: Network, texts: Iterable[str], names: ComponentNames) -> list[str]:
    nodes = {node.name: node for node in network.nodes}
    closed = [end for link in network.gone_links for end in (link.start, link.end)]
    switches, faults = [], []
    for text in texts:
        if (name := names.match(text)) is None:
            faults.append(f'{PLACE}: no switch "{text}".{names.hint(text)}')
        elif name not in nodes:
            faults.append(f'{PLACE}: "{text}" is a track. To take it out, give it under network.closed_tracks.')
        elif nodes[name].station not in network.inside:
            faults.append(f'{PLACE}: "{text}" lies outside the study area.')
        elif network.degrees[name] + closed.count(name) < 2:
            faults.append(f'{PLACE}: "{text}" is the end of a track, and no switch.')
        else:
            switches.append(name)
            if names.given(text) != name:
                log.warning('%s: "%s" is "%s".', PLACE, text, name)
    refuse_all(faults, f"{len(faults)} names are no switches")
    return list(dict.fromkeys(switches))


def branches_of(
    network: Network, switch: str, ends: list[TrackEnd], removed: Collection[str] = ()
) -> list[TrackEnd] | None:
    """The tracks that go with a switch, or None if nothing tells which.

    Only a pair of tracks between which trains can pass may stay. If angles do not choose among such pairs, then a leg
    with a name such as "straight" does; failing that, a track to another of the `removed` switches is taken for a
    crossover.
    """
    if len(ends) <= 2:
        return []
    moves = network.stated_moves.get(switch)
    pairs = [
        (one, other)
        for one, other in combinations(ends, 2)
        if moves is None or (one.leg, other.leg) in moves or (other.leg, one.leg) in moves
    ]
    if pairs and all(end.leaving is not None for end in ends):
        bends = [180 - turn(one.leaving, other.leaving) for one, other in pairs]
        pairs = [pair for pair, bend in zip(pairs, bends, strict=True) if bend <= min(bends) + SAME_ANGLE]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if any(end.leg.casefold() in STRAIGHT_LEGS for end in pair)] or pairs
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if all(end.beyond in removed for end in ends if end not in pair)]
    return [end for end in ends if end not in pairs[0]] if len(pairs) == 1 else None


def taken_out(network: Network, switches: Collection[str], links: Collection[str]) -> Network:
    """Without these links, and with plain line in place of these switches."""
    gone = tuple(link for link in network.links if link.name in links)
    touched = {network.station_of[end] for link in gone for end in (link.start, link.end)}
    return replace(
        network,
        nodes=tuple(replace(node, is_removed=True) if node.name in switches else node for node in network.nodes),
        links=tuple(link for link in network.links if link.name not in links),
        gone_links=(*network.gone_links, *gone),
        closed_in=tuple(sorted({*network.closed_in, *touched})),
    )
