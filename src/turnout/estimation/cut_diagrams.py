"""Compiles known cuts to diagrams: a function's approximation works while each of its known cuts has a component up.

    g(x) = AND over the known cuts, OR over the cut's components, of x_c

The true function f has these cuts and perhaps others, so f ≤ g. The cuts fall into groups with no component in common,
as around a trip's origin and around its destination. Each group is a small diagram, which many functions share.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import and_, or_
from typing import Any

from turnout.diagrams.boolean.symbolic import from_formula
from turnout.diagrams.diagram import Diagram, constant, in_series
from turnout.diagrams.independence import independent_groups
from turnout.diagrams.structure import Bundle, Cut
from turnout.effort import OverLimit
from turnout.estimation.known_cuts import KnownCuts
from turnout.progress import with_progress

TAIL = 1e-4  # Cuts that together cause less than this share of the loss are left to the simulation,
FEW_CUTS = 300  # unless they are among so many of the likeliest.
MOST_WHILE_BUILT = 2**18
CLOSE = 0.2  # Bisection finds how many cuts fit, to within this share.

Compile = Callable[[tuple[Cut, ...]], Diagram]


@dataclass(frozen=True, eq=False)
class CutDiagrams:
    bundles: list[Bundle]
    """The cuts that the diagrams hold."""
    diagrams: list[Diagram]
    of_function: list[tuple[int, ...]]


def cut_diagrams(known: KnownCuts) -> CutDiagrams:
    """Of as many of the likeliest cuts as matter and fit. Single components always do."""
    ranked = sorted((cut for cut in known.losses if len(cut) > 1), key=lambda cut: -known.losses[cut])
    count, spare = len(ranked), TAIL * known.loss
    while count > FEW_CUTS and (spare := spare - known.losses[ranked[count - 1]]) > 0:
        count -= 1
    too_many, diagram_of = count, cache(partial(_diagram, names=list(known.functions.components)))
    while (found := _with_cuts(known, set(ranked[:count]), diagram_of)) is None:
        too_many, count = count, count // 2
    while too_many - count > max(1, CLOSE * count):
        middle = (count + too_many) // 2
        if more := _with_cuts(known, set(ranked[:middle]), diagram_of):
            count, found = middle, more
        else:
            too_many = middle
    return found


def _with_cuts(known: KnownCuts, kept: Collection[Cut], diagram_of: Compile) -> CutDiagrams | None:
    """None if they are too large."""
    bundles = [Bundle(one.functions, [cut for cut in one.cuts if len(cut) < 2 or cut in kept]) for one in known.bundles]
    try:
        return _compiled([bundle for bundle in bundles if bundle.cuts], known, diagram_of)
    except OverLimit:
        return None


def _compiled(bundles: list[Bundle], known: KnownCuts, diagram_of: Compile) -> CutDiagrams:
    limits = known.functions.limits
    parts: list[list[Cut]] = []
    parts_of: list[list[int]] = [[] for _ in range(len(known.functions))]
    for bundle in bundles:
        # Single components that stop the same functions are one diagram in series.
        singles, others = ([cut for cut in bundle.cuts if (len(cut) == 1) == single] for single in (True, False))
        new_parts = [*filter(None, [singles]), *independent_groups(others, set)]
        for function in bundle.functions.tolist():
            parts_of[function] += range(len(parts), len(parts) + len(new_parts))
        parts += new_parts
    components = [{component for cut in part for component in cut} for part in parts]
    numbers: dict[tuple[int, ...], int] = {}
    of_function = []
    for mine in parts_of:
        groups = map(tuple, independent_groups(mine, components.__getitem__))
        of_function.append(tuple(numbers.setdefault(group, len(numbers)) for group in groups))
    if sum(len(parts[part]) for group in numbers for part in group if len(parts[part][0]) > 1) > limits.cuts_read:
        raise OverLimit
    diagrams, nodes = [], 0
    for group in with_progress(list(numbers), "diagrams of the known cuts"):
        cuts = sorted((cut for part in group for cut in parts[part]), key=len)
        diagrams.append(diagram_of(tuple(cuts)))
        nodes += diagrams[-1].size if len(cuts[0]) > 1 else 0
        if nodes > limits.diagram_nodes:
            raise OverLimit
    return CutDiagrams(bundles, diagrams, of_function)


def _diagram(cuts: Sequence[Cut], names: Sequence[str]) -> Diagram:
    """The `cuts` come smallest first."""
    if not cuts[0]:
        return constant(False)
    if len(cuts[-1]) == 1:
        return in_series(tuple(names[cut[0]] for cut in cuts))
    chains = _chains(cuts)
    cuts = _neighbours_together([cut for cut in cuts if all(map(chains.__contains__, cut))])
    order = dict.fromkeys(first for cut in cuts for first in cut)

    def works(up: Mapping[str, Any], false: Any, true: Any) -> Any:
        whole = {first: reduce(and_, [up[names[one]] for one in reversed(chain)]) for first, chain in chains.items()}
        clauses = [reduce(or_, map(whole.get, cut)) for cut in cuts]
        while len(clauses) > 1:  # In pairs, so that most operations are on small diagrams.
            clauses = [reduce(and_, clauses[at : at + 2]) for at in range(0, len(clauses), 2)]
        return clauses[0]

    return from_formula(works, [names[one] for first in order for one in chains[first]], MOST_WHILE_BUILT)


def _neighbours_together(cuts: Sequence[Cut]) -> list[Cut]:
    """An order that leaves few cuts half read, which keeps the diagram narrow.

    The next component is the one that brings the cuts already begun nearest to their end. A cut follows its last one.
    """
    holders = defaultdict(list)
    for number, cut in enumerate(cuts):
        for component in cut:
            holders[component].append(number)
    unread, ordered, pull = [set(cut) for cut in cuts], [], dict.fromkeys(holders, 0.0)
    while pull:
        component = max(pull, key=lambda one: pull[one] / len(holders[one]))
        del pull[component]
        for number in holders[component]:
            unread[number].remove(component)
            for other in unread[number]:
                pull[other] += 1 / (len(cuts[number]) - 1)
            if not unread[number]:
                ordered.append(cuts[number])
    return ordered


def _chains(cuts: Iterable[Cut]) -> dict[int, list[int]]:
    """Components that can take each other's place in every cut, as links in series do, under the first of them."""
    partners = defaultdict(list)
    for cut in cuts:
        for at, component in enumerate(cut):
            partners[component].append(cut[:at] + cut[at + 1 :])
    alike = defaultdict(list)
    for component, others in partners.items():
        alike[frozenset(others)].append(component)
    return {others[0]: others for others in alike.values()}
