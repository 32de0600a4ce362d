"""The minimal cut sets of one order for all targets of a circuit, by trying every set of that many components.

Each set is one of the `States` of a bit-parallel search from the source (`estimation.reach`). A set that cuts a target
off is minimal if it holds none of the target's smaller cuts.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from math import comb

from turnout.diagrams.circuit import Circuit
from turnout.diagrams.structure import Cut
from turnout.diagrams.sweep.connection import arcs_of
from turnout.effort import Allowance
from turnout.estimation.reach import GatedGraph
from turnout.estimation.states import all_of_order, in_any, set_bits

SET_WORK = 10  # To lay out one set, in the steps of `minimal_cuts`.
SEARCH_WORK = 50  # Those steps for each unit of a search's work.
CUT_WORK, SETS_PER_STEP = 15, 256  # To rule out the sets that hold a smaller cut: so many steps, and one per so many.


def cuts_of_order(
    circuit: Circuit, order: int, smaller: Mapping[int, Collection[Cut]], work: Allowance, sets_at_once: int
) -> dict[int, list[Cut]]:
    """For each target in `smaller`, which gives all its minimal cuts of lower orders. Raises `OverLimit`."""
    work.spend(SET_WORK * comb(len(circuit.variables), order))
    graph, number = GatedGraph(), {name: at for at, name in enumerate(circuit.variables)}
    vertex: dict[str, int] = defaultdict(graph.add_vertex)
    for link in circuit.links:
        for tail, head in arcs_of(link):
            graph.add_arc(vertex[tail], vertex[head], tuple(number[one] for one in (link.name, head) if one in number))
    found: dict[int, list[Cut]] = {target: [] for target in smaller}
    for sets, states in all_of_order(order, len(number), sets_at_once):
        before, reached = graph.work, graph.reached(states, {vertex[circuit.source]: states.every})
        work.spend(SEARCH_WORK * (graph.work - before))
        for target, known in smaller.items():
            if cutting := states.every ^ reached.get(vertex[circuit.targets[target]], 0):
                work.spend((CUT_WORK + len(sets) // SETS_PER_STEP) * (1 + len(known)))
                for cut in known:
                    cutting &= in_any(states.up[variable] for variable in cut)
                found[target] += [sets[at] for at in set_bits(cutting).tolist()]
    return found
