"""A study's structure functions: which Boolean function of components each service needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from turnout.arrays import Ints
from turnout.diagrams.circuit import Circuit, Output
from turnout.diagrams.diagram import Diagram, constant, placeholder
from turnout.diagrams.function import Function

Numbers = tuple[int, ...]
"""Of some diagrams that have no component in common, and must all work."""
Cut = tuple[int, ...]
"""Components whose failure stops a function, by their numbers: in a `Simulation`, their places in `components`."""


@dataclass(frozen=True, eq=False)
class Bundle:
    """Cuts that are minimal for just the same functions, such as all those around one origin."""

    functions: Ints
    """By the numbers of their approximations."""
    cuts: Sequence[Cut]


@dataclass(frozen=True)
class Approximation:
    """Of a function that is too wide to compile: its likeliest cuts, and the chance of others."""

    diagrams: Numbers
    """Among those of the `Simulation`. They fail if one of the known cuts has."""
    missed: tuple[float, ...]
    """For each condition, the estimated chance that the function fails, given that no known cut has."""
    low: float
    high: float
    """The 99 % interval of the residual: the chance that the function fails although no known cut has."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """All that `turnout.estimation` finds. It is empty if nothing is too wide."""

    diagrams: tuple[Diagram, ...] = ()
    approximations: Sequence[Approximation] = ()
    of_leg: dict[int, int] = field(default_factory=dict)
    of_service: dict[int, int] = field(default_factory=dict)
    """The number of the approximation of each leg and service that has one."""
    low: float = 0.0
    high: float = 0.0
    """The 99 % interval of the volume that is lost although no known cut has failed."""
    upper_bound: float = 0.0
    """The most that this volume may be after any reinforcement."""
    removable_by_any: tuple[float, ...] = ()
    removable: tuple[tuple[float, ...], ...] = ()
    """Pairs of bounds, which all hold. Of that volume, a portfolio removes at most the first, plus the second's entry
    for each of the `components` times the share that it takes off its failure probability."""
    # What it takes to simulate the residual again, for a plan:
    seed: int = 0
    effort: float = 1.0
    least: int = 0
    """So many components are down in each of its states."""
    components: tuple[str, ...] = ()
    bundles: tuple[Bundle, ...] = ()
    volumes: tuple[float, ...] = ()
    """The traffic that needs each approximation."""


@dataclass(frozen=True, eq=False)
class Structure:
    """Each service needs several diagrams at once. Those of one service have no component in common."""

    diagrams: tuple[Diagram, ...]
    """The first are those of the legs, in their order, unless `legs` says otherwise."""
    runs: tuple[Numbers, ...]
    """For each service, the diagrams that say whether it has a route."""
    usual: tuple[Numbers, ...] = ()
    """For each service, those that say whether its usual route works. Empty if diversions cost nothing."""
    legs: tuple[Numbers, ...] = ()
    """For each leg, its diagrams. Empty if each has just the one of its own number."""
    circuits: tuple[Circuit, ...] = ()
    outputs: tuple[dict[int, int], ...] = ()
    """For each circuit, the numbers of the diagrams that only hold the place of one of its outputs, and of which."""
    made_for: str = ""
    """The `Inventory.fallibility` of the inventory that it was compiled for."""

    def functions(self) -> list[Function]:
        """The diagrams, with the circuits' outputs in their places."""
        functions: list[Function] = list(self.diagrams)
        for circuit, outputs in zip(self.circuits, self.outputs, strict=True):
            for number, output in outputs.items():
                functions[number] = Output(circuit, output)
        return functions

    def with_functions(self, functions: Sequence[Function]) -> "Structure":
        """The structure whose `functions` are these."""
        outputs: dict[Circuit, dict[int, int]] = {}
        for number, function in enumerate(functions):
            if isinstance(function, Output):
                outputs.setdefault(function.circuit, {})[number] = function.number
        diagrams = tuple(function if isinstance(function, Diagram) else placeholder() for function in functions)
        return replace(self, diagrams=diagrams, circuits=tuple(outputs), outputs=tuple(outputs.values()))

    def of_leg(self, leg: int) -> Numbers:
        return self.legs[leg] if self.legs else (leg,)

    def is_too_wide(self, numbers: Numbers) -> bool:
        """Whether one of these diagrams could not be made."""
        return any(self.diagrams[number].is_too_wide for number in numbers)

    def has_no_usual_route(self, service: int) -> bool:
        """Whether any route of the service is as good as another."""
        return not self.usual or self.usual[service] == self.runs[service]

    def with_approximations(self, simulation: Simulation, legs: int) -> "Structure":
        """The structure in which known cuts stand for each of the so many `legs`, and each run, that is too wide."""
        if not simulation.approximations:
            return self
        renumbered = [
            tuple(len(self.diagrams) + number for number in one.diagrams) for one in simulation.approximations
        ]
        of_legs, runs, usual = [self.of_leg(leg) for leg in range(legs)], list(self.runs), list(self.usual)
        for leg, number in simulation.of_leg.items():
            of_legs[leg] = renumbered[number]
        for service, number in simulation.of_service.items():
            runs[service] = renumbered[number]
            if usual and self.has_no_usual_route(service):
                usual[service] = renumbered[number]
        kept = (constant(True) if diagram.is_too_wide else diagram for diagram in self.diagrams)
        diagrams = (*kept, *simulation.diagrams)
        return replace(self, diagrams=diagrams, runs=tuple(runs), usual=tuple(usual), legs=tuple(of_legs))
