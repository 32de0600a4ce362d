"""Simulates a flow at many levels of demand, on one sample of states (common random numbers).

A round that carries a flow carries every smaller one. So the estimated reliability falls with the demand, as the true
one does, and each new level needs only the rounds that its two neighbours leave open.
"""

from fractions import Fraction

import numpy as np

from turnout.estimation.functions import Functions
from turnout.estimation.intervals import interval_of_share
from turnout.estimation.states import Sampler, States
from turnout.routing.demand import Leg

LINK_ROUNDS = 2**24  # Links times rounds, of all of a study's curves.
LEAST_ROUNDS = 2000  # For each curve, however many there are.


class FlowLevels:
    """The flows of one leg, which has one of a study's so many `curves`. A level is a factor on all of them."""

    def __init__(self, functions: Functions, leg: Leg, curves: int, seed: int) -> None:
        self.functions, self.leg = functions, leg
        functions.flow(leg, Fraction(1))  # This numbers its components.
        affordable = LINK_ROUNDS // (curves * max(1, len(functions.network.local_links)))
        sampler = Sampler(functions.probabilities(), functions.shares)
        size = round(functions.limits.effort * min(max(affordable, LEAST_ROUNDS), functions.limits.block_rounds))
        self.states = States.of(sampler.draw(size, np.random.default_rng(seed))[0])
        self._passing: dict[Fraction, int] = {}

    def chance(self, level: Fraction) -> float | None:
        """None if the flow cannot pass even with everything up."""
        flow = self.functions.flow(self.leg, level)
        if flow is None or flow.never_passes:
            return None
        lower, higher = [one for one in self._passing if one <= level], [one for one in self._passing if one >= level]
        possible = self._passing[max(lower)] if lower else self.states.every
        certain = self._passing[min(higher)] if higher else 0
        self._passing[level] = certain | flow.passing(self.states, possible ^ certain)
        return self._passing[level].bit_count() / self.states.size

    def interval(self, chance: float) -> tuple[float, float]:
        """The 99 % interval around a `chance`."""
        return interval_of_share(round(chance * self.states.size), self.states.size)
