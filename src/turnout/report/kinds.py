"""What a component is called: a switch, a track end, a road, a pipe, a link or a support."""

from collections import Counter
from collections.abc import Iterable

from turnout.network.graph import Medium, Network, NetworkKind
from turnout.report.words import Noun, joined

COMPONENT, SUPPORT, LINK = Noun("component", "components"), Noun("support", "supports"), Noun("link", "links")
SWITCH, TRACK_END, TRACK = Noun("switch", "switches"), Noun("track end", "track ends"), Noun("track", "tracks")
ROAD, JUNCTION, NODE = Noun("road", "roads"), Noun("junction", "junctions"), Noun("node", "nodes")
WATER_LINKS = {"Pipe": Noun("pipe", "pipes"), "Pump": Noun("pump", "pumps"), "Valve": Noun("valve", "valves")}
"""By the first word of their names."""
ONLY_CONNECTION = {
    Medium.ROADS: "Only connection is modelled: "
    "a trip is lost if no route is left. Congestion and longer journeys cost nothing.",
    Medium.PIPES: "Only connection is modelled: "
    "demand is lost if no route from the supply is left. Pressure and capacity play no part.",
}


def kinds_of(network: Network, names: Iterable[str], users_noun: Noun | None = None) -> dict[str, Noun]:
    """By name. `users_noun` is the study's word for all that lies in the network."""
    links = {link.name for link in network.links}
    kinds = dict.fromkeys(names, SUPPORT)
    placed = [name for name in kinds if name in network.station_of]
    only_links = links.issuperset(placed)
    for name in placed:
        if network.medium == Medium.ROADS:
            kinds[name] = users_noun or (ROAD if name in links else JUNCTION)
        elif network.medium == Medium.PIPES:
            kinds[name] = users_noun or (WATER_LINKS[name.split()[0]] if name in links else NODE)
        elif network.kind != NetworkKind.LAYOUTS and not network.stated_moves:
            kinds[name] = users_noun or (LINK if only_links else COMPONENT)
        elif name in links:
            kinds[name] = users_noun or TRACK
        elif network.degrees[name] == 1 and users_noun in (None, SWITCH):
            kinds[name] = TRACK_END
        else:
            kinds[name] = users_noun or SWITCH
    return kinds


def common_noun(kinds: Iterable[Noun]) -> Noun:
    """What all of these are: their one kind, "pipes and pumps", or else components."""
    found = set(kinds)
    if len(found) == 1:
        return found.pop()
    if not found or not found <= set(WATER_LINKS.values()):
        return COMPONENT
    ordered = [kind for kind in WATER_LINKS.values() if kind in found]
    return Noun(
        joined([kind.one for kind in ordered]).replace(" and ", " or "), joined([kind.many for kind in ordered])
    )


def counted_kinds(kinds: Iterable[Noun]) -> str:
    """Such as "64 switches and 14 track ends", the most common first and the supports last."""
    counts = sorted(Counter(kinds).items(), key=lambda pair: (pair[0] == SUPPORT, -pair[1], pair[0].one))
    return joined([kind.counted(count) for kind, count in counts])
