"""Compiles together the legs for which any connection will do, and puts their factors into a structure."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

from turnout.diagrams.compile.reduction import products
from turnout.diagrams.function import Function
from turnout.diagrams.structure import Numbers, Structure
from turnout.network.graph import Network
from turnout.routing.demand import Demand, is_open

SMALL_NETWORK = 30  # Links. Up to so many, and
FEW_LEGS = 30  # up to so many legs, each leg gets one diagram.

log = logging.getLogger(__name__)


def legs_to_reduce(network: Network, demand: Demand) -> list[int]:
    """The open legs, unless it is as quick to compile each by itself."""
    legs = [number for number, leg in enumerate(demand.legs) if is_open(network, leg)]
    return legs if len(network.local_links) > SMALL_NETWORK or len(legs) > FEW_LEGS else []


def with_reduced_legs(
    structure: Structure, network: Network, demand: Demand, legs: Sequence[int], fallible: Collection[str], limit: int
) -> Structure:
    """The structure in which these `legs`, whose places were only held so far, are products of shared factors."""
    factors = products(network, [demand.legs[leg].passages[0] for leg in legs], fallible, limit)
    functions: list[Function] = list(dict.fromkeys(function for own in factors for function in own))
    number_of = {function: number for number, function in enumerate(functions, len(structure.diagrams))}
    numbers: dict[int, Numbers] = {}
    for leg, own in zip(legs, factors, strict=True):
        numbers[leg] = tuple(number_of[function] for function in own) or (leg,)
        if any(function.never_works for function in own):
            for service in demand.users[leg]:
                message = 'The service "%s" has reliability 0: there is no feasible route from %s.'
                log.warning(message, service.name, demand.legs[leg])
    return replace(
        structure.with_functions([*structure.diagrams, *functions]),
        runs=tuple(tuple(number for one in run for number in numbers.get(one, (one,))) for run in structure.runs),
        legs=tuple(numbers.get(leg, (leg,)) for leg in range(len(demand.legs))),
    )
