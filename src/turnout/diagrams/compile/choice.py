"""From routes to a study's structure functions. Each leg goes to the construction that suits it.

Open legs, for which any connection will do, become products of factors that they share (`reduction`). All others get a
diagram each (`legs`), and so do the `sections` of the runs. Then the `supports` are put in.
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

from turnout.assets.components import Inventory
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.compile.reduction import products
from turnout.diagrams.compile.sections import legs_and_sections
from turnout.diagrams.compile.supports import supported_structure
from turnout.diagrams.function import Function
from turnout.diagrams.structure import Numbers, Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand, is_open
from turnout.routing.route_graphs import RouteGraph

log = logging.getLogger(__name__)


def compile_structure(
    network: Network, demand: Demand, graphs: Sequence[RouteGraph], inventory: Inventory, limits: CompileLimits
) -> Structure:
    """It depends on which components can fail and on what those need, but not on any probability or cost."""
    open_legs = [number for number, leg in enumerate(demand.legs) if is_open(network, leg)]
    reduced = set(open_legs) if max(len(network.local_links), len(open_legs)) > limits.small_network else set()
    graphs, fallible = [graph for graph in graphs if graph.leg not in reduced], can_stop(inventory)
    structure = legs_and_sections(network, demand, graphs, fallible, limits)
    if reduced:
        structure = _with_reduced_legs(structure, network, demand, open_legs, fallible, limits)
    if inventory.needs:
        structure = supported_structure(structure, demand, inventory, limits)
    return replace(structure, made_for=inventory.fallibility)


def can_stop(inventory: Inventory) -> set[str]:
    """The components, and the nodes and links that fail only by what they need."""
    return {*(component.name for component in inventory.components), *inventory.needs}


def _with_reduced_legs(
    structure: Structure,
    network: Network,
    demand: Demand,
    legs: Sequence[int],
    fallible: Collection[str],
    limits: CompileLimits,
) -> Structure:
    """The structure in which these `legs`, whose places were only held so far, are products of shared factors."""
    factors = products(network, [demand.legs[leg].passages[0] for leg in legs], fallible, limits)
    functions: list[Function] = list(dict.fromkeys(function for of_leg in factors for function in of_leg))
    number_of = {function: number for number, function in enumerate(functions, len(structure.diagrams))}
    numbers: dict[int, Numbers] = {}
    for leg, of_leg in zip(legs, factors, strict=True):
        numbers[leg] = tuple(number_of[function] for function in of_leg) or (leg,)
        if any(function.never_works for function in of_leg):
            for service in demand.users[leg]:
                message = 'The service "%s" has reliability 0: there is no feasible route from %s.'
                log.warning(message, service.name, demand.legs[leg])
    return replace(
        structure.with_functions([*structure.diagrams, *functions]),
        runs=tuple(tuple(number for one in run for number in numbers.get(one, (one,))) for run in structure.runs),
        legs=tuple(numbers.get(leg, (leg,)) for leg in range(len(demand.legs))),
    )
