"""Moves from the legs at which tracks end: a train passes a node only between a toe and another leg."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from turnout.errors import TurnoutError, listing
from turnout.network.graph import Network, Oddity
from turnout.network.sources.findings import tell_of

REPEATED_LEG = "Nodes with two tracks at one branch, as if two switches had one name"
NO_LEGS = "Junctions without a toe at which some legs are not given, so that they state no moves"


def with_stated_legs(network: Network, toes: Sequence[str], source: object) -> Network:
    """Beside a toe, an empty leg is a branch. Elsewhere it leaves the node to the angles."""
    if not toes and not any(link.start_leg or link.end_leg for link in network.links):
        return network
    legs_at: dict[str, list[str]] = defaultdict(list)
    for link in network.links:
        legs_at[link.start].append(link.start_leg)
        legs_at[link.end].append(link.end_leg)
    given = sorted({leg for legs in legs_at.values() for leg in legs} - {""})
    if not given:
        raise TurnoutError(f"{source}: network.toes needs the columns from_leg and to_leg, but no track has either.")
    if not toes:
        raise TurnoutError(
            f"{source}: the tracks end at the legs {listing(given, 12)}. Say in network.toes which are toes."
        )
    is_toe = {leg: leg.casefold() in map(str.casefold, toes) for leg in ("", *given)}
    if unknown := [toe for toe in toes if toe.casefold() not in map(str.casefold, given)]:
        raise TurnoutError(
            f'network.toes: no track of {source} ends at a leg "{unknown[0]}", only at {listing(given, 12)}.'
        )
    nodes, oddities = [], []
    for node in network.nodes:
        legs = Counter(legs_at[node.name])
        if "" in legs and not any(is_toe[leg] for leg in legs):
            nodes.append(node)
            if len(legs) > 1 and legs.total() > 2:
                oddities.append(Oddity(NO_LEGS, node.name))
            continue
        moves = tuple((one, other) for one in legs for other in legs if is_toe[one] != is_toe[other])
        nodes.append(replace(node, moves=moves))
        if repeated := [leg for leg, count in legs.items() if leg and count > 1 and not is_toe[leg]]:
            oddities.append(Oddity(REPEATED_LEG, node.name, " and ".join(sorted(repeated))))
    tell_of(oddities)
    return replace(network, nodes=tuple(nodes), oddities=(*network.oddities, *oddities))
