"""A study's components, traffic and decision diagrams, and the terms and factors that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.assets.components import Component, Inventory
from turnout.diagrams.diagram import constant
from turnout.diagrams.function import Function
from turnout.diagrams.structure import Approximation, Simulation, Structure
from turnout.errors import TurnoutError
from turnout.reliability.evaluator import Evaluator, Factor, Term
from turnout.routing.demand import Demand


@dataclass(frozen=True, eq=False)
class System:
    """What can fail, what is to get through, and how the one depends on the other."""

    inventory: Inventory
    demand: Demand
    structure: Structure
    simulation: Simulation = field(default_factory=Simulation)
    """What is known of the legs and runs that are too wide. The structure has its diagrams in their place."""

    @classmethod
    def of(cls, inventory: Inventory, demand: Demand, compiled: Structure, simulation: Simulation) -> "System":
        """The system in which the simulation's approximations complete what was `compiled`."""
        if compiled.made_for != inventory.fallibility:
            raise TurnoutError(
                "The stored decision diagrams were made for other components than the study has now. "
                "Run it again with --forcerun diagrams."
            )
        return cls(inventory, demand, compiled.with_approximations(simulation, len(demand.legs)), simulation)

    @property
    def exact(self) -> bool:
        """Whether no service is estimated."""
        return not self.simulation.of_service

    @property
    def components(self) -> Sequence[Component]:
        return self.inventory.components

    @cached_property
    def diagrams(self) -> Sequence[Function]:
        return self.structure.functions()

    @cached_property
    def names(self) -> list[str]:
        """Of each component."""
        return [component.name for component in self.components]

    @cached_property
    def q(self) -> Floats:
        """The failure probabilities before reinforcement: a row for each component and a column for each condition."""
        return np.array([one.probabilities for one in self.components], float).reshape(-1, len(self.shares))

    @cached_property
    def shares(self) -> Floats:
        """Of each condition."""
        return np.array([condition.share for condition in self.inventory.conditions], float)

    @cached_property
    def volumes(self) -> Floats:
        """Of each service."""
        return np.array([service.volume for service in self.demand.services], float)

    @cached_property
    def variables(self) -> list[Ints]:
        """For each diagram, the component of each of its variables."""
        number = {name: index for index, name in enumerate(self.names)}
        return [np.array([number[name] for name in diagram.variables], np.int64) for diagram in self.diagrams]

    def components_of_leg(self, leg: int) -> Ints:
        """Those on which the leg's diagrams depend."""
        return np.concatenate([np.zeros(0, np.int64), *(self.variables[one] for one in self.structure.of_leg(leg))])

    def size_of_leg(self, leg: int) -> int:
        """The nodes of its diagrams."""
        return sum(self.diagrams[number].size for number in self.structure.of_leg(leg))

    @cached_property
    def services_of(self) -> list[list[int]]:
        """For each leg, the services that need it."""
        number = {service.name: index for index, service in enumerate(self.demand.services)}
        return [[number[service.name] for service in users] for users in self.demand.users]

    @cached_property
    def factors(self) -> list[Factor]:
        """One for each diagram, condition after condition. If anything is estimated, those that never work follow."""
        conditions = range(len(self.shares))
        factors = [
            Factor(diagram, components, condition)
            for condition in conditions
            for diagram, components in zip(self.diagrams, self.variables, strict=True)
        ]
        if self.simulation.approximations:
            factors += [Factor(constant(False), np.zeros(0, np.int64), condition) for condition in conditions]
        return factors

    @cached_property
    def evaluator(self) -> Evaluator:
        """Of the value. With the diversion d, a service is worth (1 - d) P(any route works) + d P(the usual one)."""
        diversion = self.inventory.diversion
        if not diversion:
            return self.run_evaluator
        terms = []
        for service in range(len(self.volumes)):
            terms += self._run_terms(service, 1 - diversion) + self._usual_terms(service, diversion)
        return Evaluator(self.factors, terms, self.volumes)

    @cached_property
    def run_evaluator(self) -> Evaluator:
        """Of the chance that each service has any route."""
        terms = [term for service in range(len(self.volumes)) for term in self._run_terms(service, 1.0)]
        return Evaluator(self.factors, terms, self.volumes)

    @cached_property
    def usual_evaluator(self) -> Evaluator:
        """Of the chance that each service's usual route works, in a study with diversions."""
        terms = [term for service in range(len(self.volumes)) for term in self._usual_terms(service, 1.0)]
        return Evaluator(self.factors, terms, self.volumes)

    def leg_evaluator(self, legs: Sequence[int]) -> Evaluator:
        """Takes each of these legs as a service of its own, with all the traffic that passes it."""
        terms = []
        for number, leg in enumerate(legs):
            approximation = self._approximation(self.simulation.of_leg.get(leg))
            terms += self._terms(number, 1.0, self.structure.of_leg(leg), approximation)
        return Evaluator(self.factors, terms, np.array([self.demand.leg_volumes[leg] for leg in legs], float))

    def approximation_of(self, service: int) -> Approximation | None:
        """None if the service is exact."""
        return self._approximation(self.simulation.of_service.get(service))

    def _approximation(self, number: int | None) -> Approximation | None:
        return None if number is None else self.simulation.approximations[number]

    def _run_terms(self, service: int, share: float) -> list[Term]:
        return self._terms(service, share, self.structure.runs[service], self.approximation_of(service))

    def _usual_terms(self, service: int, share: float) -> list[Term]:
        if self.structure.has_no_usual_route(service):
            return self._run_terms(service, share)
        return self._terms(service, share, self.structure.usual[service], None)

    def _terms(
        self, service: int, share: float, diagrams: Sequence[int], approximation: Approximation | None
    ) -> list[Term]:
        """For each condition, the term by which a share of a service's volume needs all of these diagrams.

        The part of the share that an approximation's known cuts miss is a term of its own, which never works.
        """
        count, terms = len(self.diagrams), []
        for condition, likelihood in enumerate(self.shares.tolist()):
            missed = approximation.missed[condition] if approximation else 0.0
            factors = tuple(condition * count + diagram for diagram in diagrams)
            terms.append(Term(service, share * likelihood * (1 - missed), factors, condition))
            if missed:
                terms.append(
                    Term(service, share * likelihood * missed, (len(self.shares) * count + condition,), condition)
                )
        return terms

    @cached_property
    def known_cuts_only(self) -> "System":
        """The system in which only known cuts stop what is estimated. It never does worse than the true one."""
        return System(self.inventory, self.demand, self.structure)

    def reliability_intervals(self, reliabilities: Floats) -> tuple[Floats, Floats]:
        """The ends of each service's 99 % interval. Both are its entry in `reliabilities` if it is exact."""
        low, high = reliabilities.copy(), reliabilities.copy()
        if not self.exact:
            most = self.known_cuts_only.run_evaluator.reliabilities(self.q[..., None])[:, 0]
            for service, number in self.simulation.of_service.items():
                approximation = self.simulation.approximations[number]
                low[service] = np.clip(most[service] - approximation.high, 0, reliabilities[service])
                high[service] = max(most[service] - approximation.low, reliabilities[service])
        return low, high

    @cached_property
    def baseline_interval(self) -> tuple[float, float]:
        """The 99 % interval of the value of doing nothing."""
        return self.interval_at(self.q, self.simulation.low, self.simulation.high)

    def interval_at(self, q: Floats, least_missed: float, most_missed: float) -> tuple[float, float]:
        """That of the value at `q`, from that of the volume which the known cuts miss. It holds the stated value."""
        stated, most = (float(one.evaluator.values(q[..., None])[0]) for one in (self, self.known_cuts_only))
        low = min(most - most_missed, math.nextafter(stated, 0))  # Only what is exact has equal ends.
        return max(0.0, low), max(stated, most - least_missed)

    @cached_property
    def unseen_gain(self) -> float:
        """With 99 % confidence, no portfolio gains more than the evaluator says plus this. It is 0 if all is exact.

        A portfolio's true value is at most that by the known cuts, which is at most the evaluator's plus the weight of
        the terms for what they miss. And the true value of doing nothing is at least the low end of its interval.
        """
        if self.exact:
            return 0.0
        evaluator, first_missed = self.evaluator, len(self.shares) * len(self.diagrams)
        is_missed = [min(term.factors, default=0) >= first_missed for term in evaluator.terms]
        baseline = evaluator.values(self.q[..., None])[0]
        return float(evaluator.weights[is_missed].sum() + baseline - self.baseline_interval[0])
