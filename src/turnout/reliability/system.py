"""A study's components, traffic and decision diagrams, and the terms and factors that they make."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.assets.components import Component, Inventory
from turnout.diagrams.diagram import constant
from turnout.diagrams.function import Function
from turnout.diagrams.structure import Approximation, Simulation, Structure
from turnout.errors import TurnoutError
from turnout.reliability.evaluator import Evaluator, Factor, Gradient, Term
from turnout.routing.demand import Demand

DELAY_MEASURES = ("delay_minutes", "cancelled", "delay_cost")


class _Point(NamedTuple):
    """One point of a class's rules of quadrature."""

    is_usual: bool
    wait: int
    """Its place in `Inventory.waits`."""
    share: float
    """Of a train's stake."""
    amounts: tuple[float, float, float]
    """The `DELAY_MEASURES` that it stands for."""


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
        """The failure probabilities before reinforcement: a row for each component and a column for each condition.

        With delays, these columns come again for each further one of `Inventory.waits`.
        """
        return np.array([self.inventory.row_of(one) for one in self.components], float).reshape(-1, len(self.shares))

    @cached_property
    def shares(self) -> Floats:
        """For each column of `q`, the share of the traffic that meets it on coming. Those of later waits have none."""
        shares = np.zeros(self.inventory.columns)
        shares[: len(self.inventory.conditions)] = [condition.share for condition in self.inventory.conditions]
        return shares

    @cached_property
    def volumes(self) -> Floats:
        """Of each service."""
        return np.array([service.volume for service in self.demand.services], float)

    @cached_property
    def stakes(self) -> Floats:
        """For each service, what a unit of its volume loses if it never gets through: 1, or the cost of its delay."""
        delays = self.inventory.delays
        return np.array([delays[one.class_name].stake if delays else 1 for one in self.demand.services], float)

    @property
    def at_stake(self) -> float:
        """The value if nothing ever failed. A portfolio's loss is this less its value."""
        return float((self.volumes * self.stakes).sum())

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
        if self.inventory.delays:
            return Evaluator(self.factors, self._delay_terms[0], self.volumes * self.stakes)
        diversion = self.inventory.diversion
        if not diversion:
            return self.run_evaluator
        terms = []
        for service in range(len(self.volumes)):
            terms += self._run_terms(service, 1 - diversion) + self._usual_terms(service, diversion)
        return Evaluator(self.factors, terms, self.volumes)

    @cached_property
    def _points(self) -> dict[str, list[_Point]]:
        """For each class of traffic."""
        points: dict[str, list[_Point]] = {}
        for name, prices in self.inventory.delays.items():
            points[name] = []
            for is_usual, rule in zip((True, False), self.inventory.rules[name], strict=True):
                for wait, minutes in zip(rule.waits, rule.weights, strict=True):
                    cancelled = float(not is_usual and wait == rule.waits[-1])
                    cost = minutes * prices.cost_per_minute + cancelled * prices.cancellation_cost
                    share = cost / prices.stake if prices.stake else minutes / prices.cancel_after_minutes
                    points[name].append(
                        _Point(is_usual, self.inventory.waits.index(wait), share, (minutes, cancelled, cost))
                    )
        return points

    @cached_property
    def _delay_terms(self) -> tuple[list[Term], list[list[float]]]:
        """A term for each point of a service's rules, and the `DELAY_MEASURES` of a train for which that term fails."""
        terms, measures = [], []
        for number, service in enumerate(self.demand.services):
            for is_usual, wait, share, amounts in self._points[service.class_name]:
                for term in (self._usual_terms if is_usual else self._run_terms)(number, 1.0, wait):
                    terms.append(Term(number, term.share * share, term.factors, term.condition))
                    measures.append([term.share * amount for amount in amounts])
        return terms, measures

    @cached_property
    def term_delays(self) -> Floats:
        """A row for each of the `DELAY_MEASURES`, with what it is for one train if a term of `evaluator` fails."""
        return np.array(self._delay_terms[1], float).reshape(-1, len(DELAY_MEASURES)).T

    def delays_at(self, q: Floats) -> dict[str, Floats]:
        """Each of the `DELAY_MEASURES` for each service's whole volume."""
        services, failures = [term.service for term in self.evaluator.terms], self.evaluator.term_failures(q)
        return {
            name: self.volumes * np.bincount(services, amounts * failures, len(self.volumes))
            for name, amounts in zip(DELAY_MEASURES, self.term_delays, strict=True)
        }

    def delay_slopes(self, q: Floats) -> dict[str, Floats]:
        """The derivatives by `q` of each of the `DELAY_MEASURES`, for all the traffic."""
        volumes = self.volumes[[term.service for term in self.evaluator.terms]]
        gradient, slopes = Gradient(self.evaluator, volumes, q), {}
        for name, amounts in zip(DELAY_MEASURES, self.term_delays, strict=True):
            gradient.reweigh(volumes * amounts)
            slopes[name] = gradient.slopes
        return slopes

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

    def station_evaluator(self, legs: Sequence[int]) -> Evaluator:
        """As `leg_evaluator`, in the study's measure. With delays, each class on a leg is valued by its own rules."""
        if not self.inventory.delays:
            return self.leg_evaluator(legs)
        terms, stakes = [], np.zeros(len(legs))
        for number, leg in enumerate(legs):
            by_wait: dict[int, float] = defaultdict(float)
            for service in self.services_of[leg]:
                for point in self._points[self.demand.services[service].class_name]:
                    by_wait[point.wait] += self.volumes[service] * self.stakes[service] * point.share
            stakes[number] = sum(by_wait.values())
            diagrams, approximation = self.structure.of_leg(leg), self._approximation(self.simulation.of_leg.get(leg))
            for wait, stake in sorted(by_wait.items()):
                terms += self._terms(number, stake / (stakes[number] or 1), diagrams, approximation, wait)
        return Evaluator(self.factors, terms, stakes)

    def approximation_of(self, service: int) -> Approximation | None:
        """None if the service is exact."""
        return self._approximation(self.simulation.of_service.get(service))

    def _approximation(self, number: int | None) -> Approximation | None:
        return None if number is None else self.simulation.approximations[number]

    def _run_terms(self, service: int, share: float, wait: int = 0) -> list[Term]:
        return self._terms(service, share, self.structure.runs[service], self.approximation_of(service), wait)

    def _usual_terms(self, service: int, share: float, wait: int = 0) -> list[Term]:
        if self.structure.has_no_usual_route(service):
            return self._run_terms(service, share, wait)
        return self._terms(service, share, self.structure.usual[service], None, wait)

    def _terms(
        self, service: int, share: float, diagrams: Sequence[int], approximation: Approximation | None, wait: int = 0
    ) -> list[Term]:
        """For each condition, the term by which a share of a service's volume needs these diagrams after a wait.

        The part of the share that an approximation's known cuts miss is a term of its own, which never works.
        """
        count, terms = len(self.diagrams), []
        for number, condition in enumerate(self.inventory.conditions):
            column, part = wait * len(self.inventory.conditions) + number, share * condition.share
            missed = approximation.missed[number] * self._still_missed[column] if approximation else 0.0
            factors = tuple(column * count + diagram for diagram in diagrams)
            terms.append(Term(service, part * (1 - missed), factors, column))
            if missed:
                terms.append(Term(service, part * missed, (len(self.shares) * count + column,), column))
        return terms

    @cached_property
    def _still_missed(self) -> list[float]:
        """For each column, the share of the unknown cuts that outlast its wait, if their components are typical."""
        down = self.q.sum(axis=0).reshape(len(self.inventory.waits), -1)
        left = np.divide(down, down[0], out=np.ones_like(down), where=down[0] > 0)
        return list((left ** max(self.simulation.least, 1)).ravel().tolist())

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
        if self.inventory.delays:  # What is missed may be repaired at once, or cancel the dearest trains.
            least_missed, most_missed = 0.0, most_missed * self.stakes.max()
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
