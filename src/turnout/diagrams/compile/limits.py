"""The limits of the compilers, and the prices by which they choose among the constructions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CompileLimits:
    """What outgrows `nodes` or `mesh_nodes` is estimated. The others choose among constructions that are all exact."""

    nodes: int
    """Of one diagram, and states of one sweep."""
    mesh_nodes: int = 2**19
    """A mesh with barred turns gets so many, or a tenth of `nodes` if that is more: its cycles make each node slow."""
    small_network: int = 30
    """Up to so many links and so many open legs, each leg gets one diagram rather than a product over blocks."""
    quick_sweeps: int = 300_000
    """Up to so many states in all, the crossings of a block get plain diagrams, which tell more than circuits."""
    nodes_per_gate: float = 4
    """A circuit's gate takes the time and memory of so many nodes."""
    states_per_event: int = 500
    """A sweep's fixed cost for each node and link is that of so many states."""
    long_corridor: int = 150
    """Above so many steps, a corridor is ordered by `narrow_order`. Below, depth-first orders do as well."""
