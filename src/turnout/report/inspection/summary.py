"""What an inspection prints: the network's size, its possible terminals, and the findings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from turnout.errors import listing
from turnout.network.graph import WHOLE, Medium, Network, NetworkKind, Oddity
from turnout.report.inspection.reading import Findings
from turnout.report.kinds import counted_kinds, kinds_of
from turnout.report.words import amount

MOST_LISTED = 8


def network_lines(source: Path, network: Network) -> Iterator[str]:
    """The network's size and stations, and where its traffic can start and end."""
    if network.medium != Medium.UNSTATED:
        yield from _road_or_pipe_lines(source, network)
        return
    inside = [node.name for station in network.area for node in network.members[station]]
    ends = [name for name in inside if network.degrees[name] == 1]
    terminals = {terminal: _track_ends(network, terminal) for terminal in sorted(network.nearby - network.inside)}
    yield f"{source}: {len(inside):,} nodes (track ends: {len(ends):,}) and {len(network.local_links):,} links."
    if further := sum(map(len, terminals.values())):
        yield f"Further track ends, in the terminals: {further:,}"
    if network.area != (WHOLE,):
        yield f"Stations ({len(network.area)}): {listing(network.area, 30)}"
    yield from ("", "Possible terminals")
    for terminal, tips in terminals.items():
        joined = [station for station in network.neighbours[terminal] if station in network.inside and station != WHOLE]
        yield f"  {terminal}, next to {listing(joined)}" if joined else f"  {terminal}"
        if tips:
            yield f"    track ends ({len(tips):,}): {listing(tips, MOST_LISTED)}"
    if network.kind != NetworkKind.LAYOUTS:
        if ends and network.stated_moves:
            yield f"  track ends: {listing(ends, 2 * MOST_LISTED)}"
        yield f"  any node: {listing(inside)}"
    elif network.area != (WHOLE,):
        yield "  any station"


def _road_or_pipe_lines(source: Path, network: Network) -> Iterator[str]:
    links = counted_kinds(kinds_of(network, [link.name for link in network.links]).values())
    one_way, placed = sum(link.directed for link in network.links), sum(node.x is not None for node in network.nodes)
    yield f"{source}: {links}. One-way: {one_way:,}."
    yield f"Nodes: {len(network.nodes):,}, of which {placed:,} have coordinates."
    yield f"Total length: {amount(sum(link.length or 0 for link in network.links))}, in the file's unit."
    marked = "Zones that no route passes" if network.medium == Medium.ROADS else "Sources"
    yield f"{marked} ({len(network.landmarks):,}): {listing(network.landmarks, MOST_LISTED) or 'none'}"


def finding_lines(findings: Findings) -> Iterator[str]:
    """What looks wrong, and then the remarks."""
    if findings.wrong:
        yield from ("", "What looks wrong", *_by_kind(findings.wrong))
    else:
        yield from ("", "Nothing looks wrong.")
    if findings.remarks:
        yield from ("", "Worth knowing", *_by_kind(findings.remarks))


def _track_ends(network: Network, terminal: str) -> list[str]:
    """None for a real neighbouring station, of which only the lines that lead to it are of interest."""
    names = [node.name for node in network.members[terminal]]
    return names if all(network.degrees[name] == 1 for name in names) else []


def _by_kind(oddities: Iterable[Oddity]) -> Iterator[str]:
    by_kind = defaultdict(list)
    for oddity in oddities:
        by_kind[oddity.kind].append(f"{oddity.name} ({oddity.detail})" if oddity.detail else oddity.name)
    for kind, names in by_kind.items():
        yield f"  {kind}: {len(names):,}"
        yield f"    {listing(names, MOST_LISTED)}"
