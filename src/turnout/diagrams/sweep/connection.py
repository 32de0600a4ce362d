"""The plainest question about a network: whether links that are up lead from one node to another."""

from collections.abc import Collection, Sequence

from turnout.diagrams.circuit import Output
from turnout.diagrams.diagram import Diagram
from turnout.diagrams.function import Function
from turnout.diagrams.sweep import partitions
from turnout.diagrams.sweep.path_decomposition import PathDecomposition, narrow_decomposition
from turnout.diagrams.sweep.reachability import Reachability
from turnout.diagrams.sweep.search import BoundaryStates, sweep
from turnout.network.graph import Link


def arcs_of(link: Link) -> list[tuple[str, str]]:
    """The tail and the head of each direction in which the link may be taken."""
    return [(link.start, link.end)] if link.directed else [(link.start, link.end), (link.end, link.start)]


def connection_states(
    decomposition: PathDecomposition, directed: dict[str, bool], sources: Collection[str], targets: Collection[str]
) -> BoundaryStates:
    """The most compact states that can tell whether a source reaches a target. `directed` has each link to be used."""
    if any(directed.values()) or decomposition.width > partitions.MAX_WIDTH:
        return Reachability(decomposition, directed, sources, targets)
    return partitions.Partitions(decomposition, directed.keys(), sources, targets)


def connection_diagram(
    links: Sequence[Link], source: str, target: str, fallible: Collection[str], limit: int
) -> Diagram:
    """By one sweep. No route returns to the source or leaves the target, so one-way links there count as two-way."""
    links = [link for link in links if not (link.directed and (link.end == source or link.start == target))]
    directed = {link.name: link.directed and link.start != source and link.end != target for link in links}
    ends = {link.name: (link.start, link.end) for link in links}
    decomposition = narrow_decomposition(ends, [source], [] if any(directed.values()) else [target])
    return sweep(decomposition, connection_states(decomposition, directed, {source}, {target}), fallible, limit)


def as_diagram(function: Function, limit: int = 2_000_000) -> Diagram:
    """A circuit's output takes a sweep of at most `limit` states, and gets an order of its own."""
    if isinstance(function, Diagram):
        return function
    assert isinstance(function, Output)
    circuit = function.circuit
    target = circuit.targets[function.number]
    return connection_diagram(circuit.links, circuit.source, target, set(circuit.variables), limit)
