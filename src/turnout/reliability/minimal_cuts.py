"""Minimal cut sets: the smallest sets of components whose failure together stops a service.

They come from a decision diagram by Rauzy's recursion. For a node that tests x, with the children f_up, f_down,

    cuts(f) = cuts(f_up) ∪ {{x} ∪ c : c in cuts(f_down), c not in cuts(f_up)}.

The function is monotone, so a minimal cut of f_down that also cuts f_up is minimal there too, and a difference of sets
is all that minimality takes. Only cuts up to a given order, their number of components, are built. A service's sections
are in series and share no component, so its minimal cuts are theirs. A circuit's come from `connection_cuts`.

The table is made order by order, within a fixed amount of work. If that runs out, the low orders are still complete.

Rauzy (1993), New algorithms for fault trees analysis, Reliability Engineering and System Safety 40(3).
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from turnout.diagrams.circuit import Circuit, Output
from turnout.diagrams.diagram import FAILS, WORKS, Diagram
from turnout.diagrams.structure import Cut
from turnout.diagrams.sweep.connection import as_diagram
from turnout.effort import FOR_MORE, TABLE_LIMITS, Allowance, OverLimit, TableLimits
from turnout.progress import with_progress
from turnout.reliability.connection_cuts import cuts_of_order
from turnout.reliability.system import System

# Work is counted in steps, of which one is the copying of a cut.
ENTRY_WORK, HELD_WORK = 60, 3  # For each node and order of the recursion, and each cut that it holds in memory.
ROW_WORK, SERVICE_WORK = 400, 20  # For each cut that is listed, and each service that it stops.

log = logging.getLogger(__name__)

Cuts = frozenset[tuple[int, ...]]


def minimal_cuts(diagram: Diagram, max_order: int, work: Allowance) -> Cuts:
    """Those of at most `max_order` components, each as levels of the diagram. Raises `OverLimit`."""
    known: dict[tuple[int, int], Cuts] = {}

    def cuts(node: int, order: int) -> Cuts:
        if node == FAILS:
            return frozenset({()})
        if order == 0:
            return frozenset()
        chain = []  # The edges with a variable up are followed in a loop, so the recursion is only `order` deep.
        while node != WORKS and (node, order) not in known:
            chain.append(node)
            node = int(diagram.up[node])
        found = known.get((node, order), frozenset())
        work.spend(ENTRY_WORK * len(chain))
        for node in reversed(chain):
            if new := cuts(int(diagram.down[node]), order - 1) - found:
                work.spend(HELD_WORK * len(found) + ENTRY_WORK * len(new))
                level = int(diagram.level_of[node])
                found = found.union((level, *cut) for cut in new)
            known[node, order] = found
        return found

    return cuts(diagram.root, min(max_order, len(diagram.variables)))


def cut_set_table(system: System, max_order: int, limits: TableLimits = TABLE_LIMITS) -> pd.DataFrame:
    """A row for each cut, the likeliest first, with the services for which it is minimal.

    `complete_to_order` is the same in all rows: no cut of up to that many components is missing.
    """
    services = system.demand.services
    users_of = defaultdict(list)
    for service, run in enumerate(system.structure.runs):
        if not any(system.diagrams[number].never_works for number in run):
            for number in run:
                users_of[number].append(service)
    cuts, complete = _all_cuts(system, users_of, max_order, limits)
    if complete < max_order:
        log.warning(
            "The table cut_sets is cut short: it is complete only up to order %d, of the %d in cut_sets.max_order. %s",
            complete,
            max_order,
            FOR_MORE,
        )
    if not system.exact:
        complete = 0
        log.warning("The table cut_sets is cut short: of an estimated service, it has only the likeliest cut sets.")
    stopped: dict[tuple[int, ...], list[int]] = {}
    for number, users in users_of.items():
        components = system.variables[number].tolist()
        for cut in cuts[number]:
            stopped.setdefault(tuple(sorted(components[level] for level in cut)), []).extend(users)
    rows = []
    for cut, users in sorted(stopped.items()):
        probability = float(np.sort(system.q[list(cut)], axis=0).prod(axis=0) @ system.shares)
        volume = sum(services[user].volume for user in users)
        names = [services[user].name for user in sorted(users)]
        rows.append(([system.names[component] for component in cut], len(cut), probability, volume, names))
    table = pd.DataFrame(rows, columns=["components", "order", "probability", "volume", "services"])
    table["complete_to_order"] = complete
    return table.sort_values(["probability", "volume"], ascending=False, kind="stable", ignore_index=True)


def _all_cuts(
    system: System, users_of: Mapping[int, Collection[int]], max_order: int, limits: TableLimits
) -> tuple[dict[int, list[Cut]], int]:
    """The minimal cuts found for each of these diagrams, and the order up to which they are complete."""
    diagrams, work = system.diagrams, Allowance(limits.effort * limits.cut_set_steps)
    cuts: dict[int, list[Cut]] = {
        number: [(level,) for level in np.flatnonzero(diagrams[number].unavoidable).tolist()] for number in users_of
    }
    for order in range(2, min(max_order, len(system.names)) + 1):
        try:
            for number, new in _of_order(system, order, cuts, work, limits.sets_at_once):
                work.spend(len(new) * (ROW_WORK + SERVICE_WORK * len(users_of[number])))
                cuts[number] += new
        except OverLimit:
            # Part of an order would give wrong volumes: a cut may stop other services too.
            return {number: [cut for cut in found if len(cut) < order] for number, found in cuts.items()}, order - 1
    return cuts, max_order


def _of_order(
    system: System, order: int, smaller: Mapping[int, list[Cut]], work: Allowance, sets_at_once: int
) -> Iterator[tuple[int, list[Cut]]]:
    """Each diagram in `smaller` that may have minimal cuts of just this order, with those."""
    outputs: dict[Circuit, dict[int, int]] = defaultdict(dict)
    for number in with_progress(list(smaller), f"sections' cut sets of order {order} found"):
        function = system.diagrams[number]
        if isinstance(function, Output):
            outputs[function.circuit][number] = function.number
        elif len(function.variables) - function.unavoidable.sum() >= order:
            yield number, [cut for cut in minimal_cuts(as_diagram(function), order, work) if len(cut) == order]
    for circuit, targets in with_progress(list(outputs.items()), f"meshes' cut sets of order {order} found"):
        known = {target: smaller[number] for number, target in targets.items()}
        found = cuts_of_order(circuit, order, known, work, sets_at_once)
        yield from ((number, found[target]) for number, target in targets.items())
