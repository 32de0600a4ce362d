"""Flow reliability: how likely it is that each level of demand can pass through links of limited capacity.

By the max-flow min-cut theorem, a flow d passes if every cut has working links of capacity at least d. Its reliability
R(d) is therefore a falling step function, which can step only at sums of capacities: at multiples of their greatest
common divisor. With several sinks, a cut has to feed only those behind it, and the multiples are scaled by their share.
Each R(d) is exact, from a decision diagram of its own, and bisection over the multiples finds the steps. If one of the
diagrams is too wide, the whole curve is simulated instead.

Schinzinger, Nyirenda, Saeb and Peiravi (1983), Integrity of interconnected water systems.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from turnout.diagrams.compile.legs import Compiler
from turnout.diagrams.compile.limits import CompileLimits
from turnout.diagrams.compile.supports import with_supports
from turnout.diagrams.diagram import FAILS
from turnout.effort import OverLimit
from turnout.estimation.flow_levels import FlowLevels
from turnout.estimation.functions import Functions
from turnout.estimation.limits import ESTIMATE_LIMITS, EstimateLimits
from turnout.network.graph import Network
from turnout.progress import with_progress
from turnout.reliability.system import System
from turnout.routing.demand import Leg
from turnout.routing.moves import Railway
from turnout.routing.route_graphs import route_graph

MAX_CURVE_POINTS = 100  # Each takes a diagram or a simulation.
MAX_UNITS = 64  # Of the sums of sinks that a cut may feed, only so many of the largest are tried.
CURVE = ["service", "origin", "destination", "flow", "reliability", "reliability_low", "reliability_high"]
THRESHOLDS = [
    *("service", "flow", "capacity", "reliability", "threshold", "excess_capacity"),
    *("exact", "threshold_low", "threshold_high"),
]


def flow_tables(
    network: Network,
    system: System,
    reliability: float,
    limit: int,
    seed: int = 1,
    limits: EstimateLimits = ESTIMATE_LIMITS,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`flow_curve`, and `flow_thresholds` for the given reliability. Several sinks keep their shares of the flow."""
    demands = []
    for service in system.demand.services:
        for leg in (system.demand.legs[number] for number in service.legs):
            if flows := [passage for passage in leg.passages if passage.flow is not None]:
                total = sum(Fraction(str(passage.flow)) for passage in flows)
                key = tuple((one.origin, one.destination, Fraction(str(one.flow)) / total) for one in flows)
                demands.append((service, total, key, Leg(leg.station, tuple(flows))))
    legs, curves = {key: leg for _, _, key, leg in reversed(demands)}, {}
    for key, leg in with_progress(list(legs.items()), "flow curves"):
        try:
            curves[key] = _Curve(network, system, leg, limit).findings(reliability)
        except OverLimit:
            levels = FlowLevels(Functions(network, system.demand, system.inventory, limits), leg, len(legs), seed)
            curves[key] = _Curve(network, system, leg, limit, levels).findings(reliability)
    points, thresholds = [], []
    for service, total, key, _ in demands:
        curve = curves[key]
        points += [(service.name, service.origin, service.destination, *point) for point in curve.points]
        amounts = (total, curve.capacity, reliability, curve.threshold, curve.threshold - total)
        thresholds.append((service.name, *map(float, amounts), curve.exact, *map(float, curve.threshold_interval)))
    return pd.DataFrame(points, columns=CURVE), pd.DataFrame(thresholds, columns=THRESHOLDS)


@dataclass(frozen=True)
class _Findings:
    points: list[tuple[float, float, float, float]]
    """A flow, its reliability, and the ends of that one's interval."""
    capacity: Fraction
    threshold: Fraction
    threshold_interval: tuple[Fraction, Fraction]
    exact: bool


class _Curve:
    """R(d) for one leg. Its steps are at multiples of `units`, one unit for each set of sinks that a cut may feed."""

    def __init__(
        self, network: Network, system: System, leg: Leg, limit: int, levels: FlowLevels | None = None
    ) -> None:
        """Without simulated `levels`, this and every method raise OverLimit where a diagram is too wide."""
        self.leg, self.levels = leg, levels
        self.compiler = Compiler(network, {*system.names, *system.inventory.needs}, CompileLimits(limit))
        self.inventory, self.limit = system.inventory, limit
        self.graphs = [route_graph(Railway(network), leg.station, passage) for passage in leg.passages]
        self.q, self.shares = dict(zip(system.names, system.q, strict=True)), system.shares
        self.known: dict[Fraction, float | None] = {}
        flows = [Fraction(str(passage.flow)) for passage in leg.passages]
        self.total = sum(flows, Fraction())
        capacities = [Fraction(str(link.capacity or 0)) for link in network.local_links]
        scale = math.lcm(*(capacity.denominator for capacity in capacities))
        divisor = Fraction(math.gcd(*(int(capacity * scale) for capacity in capacities)) or 1, scale)
        fed = {Fraction()}
        for flow in flows:
            fed = set(sorted(fed | {some + flow for some in fed})[-MAX_UNITS:])
        self.units = sorted(divisor * self.total / some for some in fed if some)
        self.multiples = int(sum(capacities) / divisor) + 1
        self.capacity = self.highest(lambda chance: chance is not None)

    def chance(self, flow: Fraction) -> float | None:
        """The mean over conditions. None if the flow cannot pass even with everything up."""
        if flow not in self.known:
            self.known[flow] = (self.levels.chance if self.levels else self._exact_chance)(flow / self.total)
        return self.known[flow]

    def _exact_chance(self, level: Fraction) -> float | None:
        diagram = with_supports([self.compiler.compile(self.leg, self.graphs, level)], self.inventory, self.limit)
        if diagram.is_too_wide:
            raise OverLimit
        q = np.array([self.q[name] for name in diagram.variables]).reshape(-1, len(self.shares))
        return None if diagram.root == FAILS else 1 - float(diagram.failure(q) @ self.shares)

    def interval(self, chance: float) -> tuple[float, float]:
        return self.levels.interval(chance) if self.levels else (chance, chance)

    def findings(self, reliability: float) -> _Findings:
        """The threshold lies between the flows at which the ends of the intervals fall below the `reliability`."""

        def threshold(judged: Callable[[float], float]) -> Fraction:
            return self.highest(lambda chance: chance is not None and judged(chance) >= reliability - 1e-12)

        ends = threshold(lambda chance: self.interval(chance)[0]), threshold(lambda chance: self.interval(chance)[1])
        points = [(flow, chance, *self.interval(chance)) for flow, chance in self.points()]
        return _Findings(points, self.capacity, threshold(float), ends, exact=self.levels is None)

    def highest(self, passes: Callable[[float | None], bool]) -> Fraction:
        """The greatest flow whose `chance` passes the test."""
        multiples = range(1, min(self.multiples, 2**62))
        return max(
            unit * bisect_left(multiples, True, key=lambda times: not passes(self.chance(unit * times)))
            for unit in self.units
        )

    def points(self) -> list[tuple[float, float]]:
        """The last flow before each step. Where there are too many steps, evenly spread flows stand for them."""
        spans = deque((unit, 1, int(self.capacity / unit)) for unit in self.units if unit <= self.capacity)
        flows = {unit * times for unit, *ends in spans for times in ends}
        while spans and len(flows) < MAX_CURVE_POINTS:
            unit, low, high = spans.popleft()
            if high - low > 1 and self.chance(unit * low) != self.chance(unit * high):
                flows.add(unit * (middle := (low + high) // 2))
                spans += [(unit, low, middle), (unit, middle, high)]
        last_flow = {self.chance(flow) or 0.0: float(flow) for flow in sorted(flows)}
        return [(flow, chance) for chance, flow in last_flow.items()]
