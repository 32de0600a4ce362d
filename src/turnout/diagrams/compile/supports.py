"""Puts supports into structure functions.

A component serves only while all that it needs works, so in each function its variable is replaced:

    x_i  :=  x_i AND (the AND of x_s over all s that i needs).

This is Bryant's `compose`, for all variables at once. Two diagrams of one service that come to share a support are no
longer independent, and are replaced by their conjunction. Each support is tested just before the first component that
needs it, so a level grows by at most a factor of 2 for each support that is needed both above and below it.

Bryant (1986), "Graph-based algorithms for Boolean function manipulation".
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from operator import and_

from oxidd.bdd import BDDFunction

from turnout.assets.components import Inventory
from turnout.diagrams.boolean.symbolic import composed, from_formula
from turnout.diagrams.circuit import Output
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.diagram import Diagram, too_wide
from turnout.diagrams.function import Function
from turnout.diagrams.independence import independent_groups
from turnout.diagrams.structure import Numbers, Structure
from turnout.diagrams.sweep.connection import as_diagram
from turnout.effort import OverLimit
from turnout.routing.demand import Demand


def supported_structure(structure: Structure, demand: Demand, inventory: Inventory, limits: CompileLimits) -> Structure:
    """The structure with all needs put in. The diagrams of each leg and run are independent again."""
    functions, plain = structure.functions(), cache(lambda function: _plain(function, structure, limits))
    needed_for = cache(lambda variables: set(inventory.needed_for(variables)))
    components = [needed_for(function.variables) for function in functions]
    supported: list[Function] = []
    numbers: dict[frozenset[int], int] = {}

    def number_of(group: Sequence[int]) -> int:
        if frozenset(group) not in numbers:
            numbers[frozenset(group)] = len(supported)
            members = [functions[number] for number in group]
            if len(members) == 1 and inventory.needs.keys().isdisjoint(members[0].variables):
                supported.append(members[0])  # A circuit's output stays one.
            else:
                supported.append(with_supports(list(map(plain, members)), inventory, limits.nodes))
        return numbers[frozenset(group)]

    def renumbered(together: Numbers) -> Numbers:
        return tuple(map(number_of, independent_groups(together, components.__getitem__)))

    legs = tuple(renumbered(structure.of_leg(leg)) for leg in range(len(demand.legs)))
    runs = tuple(map(renumbered, structure.runs))
    return replace(structure.with_functions(supported), runs=runs, legs=legs if structure.legs else ())


def _plain(function: Function, structure: Structure, limits: CompileLimits) -> Diagram:
    """A circuit's output takes a sweep of its own. The sweeps for all outputs must together keep within the limit."""
    if not isinstance(function, Output):
        return as_diagram(function)
    share = limits.nodes // sum(map(len, structure.outputs))
    if limits.states_per_event * len(function.circuit.links) < share:
        with suppress(OverLimit):
            return as_diagram(function, share)
    return too_wide()


def with_supports(diagrams: Sequence[Diagram], inventory: Inventory, limit: int) -> Diagram:
    """The function "all of them work". A variable that is no component of the inventory fails only by its needs."""
    if len(diagrams) == 1 and inventory.needs.keys().isdisjoint(diagrams[0].variables):
        return diagrams[0]
    if any(diagram.is_too_wide for diagram in diagrams):
        return too_wide()
    needed_for = inventory.needed_for
    order = needed_for(name for diagram in diagrams for name in reversed(diagram.variables))

    def serve(works: Mapping[str, BDDFunction], false: BDDFunction, true: BDDFunction) -> BDDFunction:
        rest = true
        for diagram in reversed(diagrams):
            serves = {name: reduce(and_, [works[one] for one in needed_for([name])]) for name in diagram.variables}
            rest = composed(diagram, serves, false, rest)  # Where this diagram works, the later ones decide.
        return rest

    try:
        return from_formula(serve, order, limit)
    except OverLimit:
        return too_wide()
