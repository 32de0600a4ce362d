"""Puts supports into structure functions.

A component serves only while all that it needs works, so in each function its variable is replaced:

    x_i  :=  x_i AND (the AND of x_s over all s that i needs).

This is Bryant's `compose`, for all variables at once. Two diagrams of one service that come to share a support are no
longer independent, and are replaced by their conjunction. Each support is tested just before the first component that
needs it, so a level grows by at most a factor of 2 for each support that is needed both above and below it.

Bryant (1986), "Graph-based algorithms for Boolean function manipulation".
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from operator import and_

from oxidd.bdd import BDDManager

from turnout.assets.components import Inventory
from turnout.diagrams.boolean.symbolic import _flattened, _with_manager
from turnout.diagrams.compile.reduction import STATES_PER_EVENT
from turnout.diagrams.diagram import FIRST_NODE, Diagram, too_wide
from turnout.diagrams.function import Function
from turnout.diagrams.structure import Numbers, Structure
from turnout.effort import OverLimit
from turnout.routing.demand import Demand


def supported_structure(structure: Structure, demand: Demand, inventory: Inventory, limit: int) -> Structure:
    """The structure with all needs put in. The diagrams of each leg and run are independent again."""
    functions, plain = structure.functions(), cache(lambda function: _plain(function, structure, limit))
    needed_for = cache(lambda variables: set(inventory.needed_for(variables)))
    components = [needed_for(function.variables) for function in functions]
    supported: list[Function] = []
    numbers: dict[frozenset[int], int] = {}

    def number_of(group: Numbers) -> int:
        if frozenset(group) not in numbers:
            numbers[frozenset(group)] = len(supported)
            own = [functions[number] for number in group]
            if len(own) == 1 and inventory.needs.keys().isdisjoint(own[0].variables):
                supported.append(own[0])  # A circuit's output stays one.
            else:
                supported.append(with_supports(list(map(plain, own)), inventory, limit))
        return numbers[frozenset(group)]

    def renumbered(together: Numbers) -> Numbers:
        return tuple(map(number_of, _dependent_groups(together, components)))

    legs = tuple(renumbered(structure.of_leg(leg)) for leg in range(len(demand.legs)))
    runs = tuple(map(renumbered, structure.runs))
    return replace(structure.with_functions(supported), runs=runs, legs=legs if structure.legs else ())


def _plain(function: Function, structure: Structure, limit: int) -> Diagram:
    """A circuit's output takes a sweep of its own. The sweeps for all outputs must together keep within the limit."""
    if not function.shares_host:
        return function.flat()
    share = limit // sum(map(len, structure.outputs))
    if STATES_PER_EVENT * len(function.circuit.links) < share:
        with suppress(OverLimit):
            return function.flat(share)
    return too_wide()


def with_supports(diagrams: Sequence[Diagram], inventory: Inventory, limit: int) -> Diagram:
    """The function "all of them work". A variable that is no component of the inventory fails only by its needs."""
    if len(diagrams) == 1 and inventory.needs.keys().isdisjoint(diagrams[0].variables):
        return diagrams[0]
    if any(diagram.is_too_wide for diagram in diagrams):
        return too_wide()
    order = inventory.needed_for(name for diagram in diagrams for name in reversed(diagram.variables))

    def build(manager: BDDManager) -> Diagram:
        works = {name: manager.var(number) for number, name in enumerate(order)}
        rest = manager.true()
        for diagram in reversed(diagrams):
            serves = [reduce(and_, [works[one] for one in inventory.needed_for([name])]) for name in diagram.variables]
            nodes = [manager.false(), rest]  # Where this diagram works, the later ones decide.
            tests = zip(diagram.level_of.tolist(), diagram.up.tolist(), diagram.down.tolist(), strict=True)
            for level, up, down in list(tests)[FIRST_NODE:]:
                nodes.append(serves[level].ite(nodes[up], nodes[down]))
            rest = nodes[diagram.root]
        return _flattened(rest, order)

    try:
        return _with_manager(build, len(order), limit)
    except OverLimit:
        return too_wide()


def _dependent_groups(run: Sequence[int], components_of: Sequence[set[str]]) -> list[tuple[int, ...]]:
    """The diagrams of a run, in groups that share no component once the supports are in. Each keeps the run's order."""
    groups: list[tuple[set[int], set[str]]] = []
    for number in run:
        members, components = {number}, set(components_of[number])
        for other in [group for group in groups if not group[1].isdisjoint(components)]:
            groups.remove(other)
            members |= other[0]
            components |= other[1]
        groups.append((members, components))
    return [tuple(number for number in run if number in members) for members, _ in groups]
