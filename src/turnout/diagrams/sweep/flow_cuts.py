"""States of a sweep for a flow: the least cut of the part behind, for each way to split the boundary.

By the max-flow min-cut theorem, a total demand D can be met if and only if every division of the nodes into a supply
side S and a demand side has

    capacity of the links that are up from S to the rest  +  supplies outside S  +  demands inside S  ≥  D.

For each subset B of the boundary, a state holds the least that the part behind adds to this sum when B is on the supply
side. It is capped at D, as more makes no difference. A node or link adds its term, and a node that leaves takes the
better of its two sides. The leg works once every entry is D.

A state is a row of 2^width such cuts, in which bit i of the column puts slot i into B. Then comes a flag for each slot
whose node is down, so that its links carry nothing. In the bridge of `path_decomposition`, for a flow of 2 from s to t,
after s–a is up with the capacity 1:

    column    B         cut
    0b00      {}        2        the supply of s
    0b01      {s}       1        the link
    0b10      {a}       2        both, capped at D
    0b11      {s, a}    0

Hagerup, Katajainen, Nishimura and Ragde (1998), "Characterizing multiterminal flow networks and computing flows in
networks of small treewidth".
"""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Mask
from turnout.diagrams.sweep.path_decomposition import Event, PathDecomposition
from turnout.diagrams.sweep.search import Outcome
from turnout.effort import OverLimit
from turnout.errors import TurnoutError
from turnout.network.graph import Link

MAX_WIDTH = 16
"""One state then holds 65,536 cuts."""


class Cuts:
    """Whether the `links` can carry the flow. `balance` is positive at a supply and negative at a demand."""

    def __init__(
        self, decomposition: PathDecomposition, links: Mapping[str, Link], balance: Mapping[str, Fraction]
    ) -> None:
        if decomposition.width > MAX_WIDTH:
            raise OverLimit
        self.events, self.width, self.links = decomposition.events, decomposition.width, links
        self.subsets = np.arange(2**self.width)
        # In whole multiples of one unit, sums are exact and equal states have equal bits.
        capacities = {name: Fraction(repr(link.capacity or 0.0)) for name, link in links.items()}
        scale = math.lcm(*(amount.denominator for amount in (*capacities.values(), *balance.values())))
        self.balance = {node: int(amount * scale) for node, amount in balance.items()}
        self.demand = sum(max(amount, 0) for amount in self.balance.values())
        if self.demand >= 2**62:
            raise TurnoutError("The flows and capacities have too many digits to be added exactly. Round them.")
        self.capacities = {name: min(int(capacity * scale), self.demand) for name, capacity in capacities.items()}
        self.amount = np.min_scalar_type(2 * self.demand).type  # A capped cut and one more term must fit.

    def start(self) -> NDArray:
        return np.zeros((1, len(self.subsets) + self.width), self.amount)

    def advance(self, states: NDArray, time: int, up: bool) -> Outcome:
        event, states = self.events[time], states.copy()
        cuts, is_down = states[:, : len(self.subsets)], states[:, len(self.subsets) :]
        if event.is_node:
            is_down[:, event.slots[0]] = not up
            cuts += self._node_terms(event)
        elif up and event.name in self.links:
            ends_up = ~is_down[:, event.slots].any(axis=1)
            cuts += np.outer(ends_up, self._link_terms(event))
        np.minimum(cuts, self.amount(self.demand), out=cuts)
        for slot in event.leaving:
            on_other_side = cuts[:, self.subsets ^ (1 << slot)]
            np.minimum(cuts, on_other_side, out=cuts)
            is_down[:, slot] = 0
        return Outcome(states, cuts.min(axis=1) == self.demand, self._falls_short(cuts, time))

    def _on_supply_side(self, slot: int) -> Mask:
        return (self.subsets & (1 << slot)) != 0

    def _node_terms(self, node: Event) -> NDArray:
        """A supply counts where it is on the demand side, and a demand where it is on the supply side."""
        balance = self.balance.get(node.name, 0)
        supply, demand = self.amount(max(balance, 0)), self.amount(max(-balance, 0))
        return np.where(self._on_supply_side(node.slots[0]), demand, supply)

    def _link_terms(self, link: Event) -> NDArray:
        """A capacity counts where the link leads from the supply side to the demand side."""
        start, end = map(self._on_supply_side, link.slots)
        crosses = start & ~end if self.links[link.name].directed else start ^ end
        return np.where(crosses, self.amount(self.capacities[link.name]), self.amount(0))

    def _falls_short(self, cuts: NDArray, time: int) -> Mask:
        """Whether a cut is too small even so: with the boundary and all ahead on one side, no link ahead crosses."""
        ahead = [self.balance.get(later.name, 0) for later in self.events[time + 1 :]]
        supplies, demands = sum(max(amount, 0) for amount in ahead), sum(max(-amount, 0) for amount in ahead)
        all_on_demand_side, all_on_supply_side = cuts[:, 0], cuts[:, -1]
        return (all_on_demand_side < self.demand - supplies) | (all_on_supply_side < self.demand - demands)
