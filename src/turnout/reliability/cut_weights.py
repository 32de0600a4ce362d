"""Shares out the work of `failed_cuts` among a study's diagrams, for the cut-set Fussell-Vesely values."""

from collections.abc import Iterable

import numpy as np

from turnout.arrays import Floats
from turnout.diagrams.diagram import Diagram
from turnout.diagrams.function import Function
from turnout.diagrams.sweep.connection import as_diagram
from turnout.effort import Allowance, OverLimit, TableLimits
from turnout.progress import with_progress
from turnout.reliability.evaluator import Evaluator, Factor
from turnout.reliability.failed_cuts import Pruning, in_failed_cut

CUT_TOLERANCE = 1e-6  # A cut-set Fussell-Vesely value that may be further off is left empty.
FEWEST_OUTCOMES, MOST_OUTCOMES = 128, 4096  # Kept at each level. More take longer and leave a smaller error.
USUAL_CELLS = 200  # About the most that a node takes for each outcome kept.
# An output of a circuit must first be made a plain diagram. That is tried for small ones.
FLAT_VARIABLES, FLAT_NODES = 100, 100_000
FLAT_WORK, FLAT_NODE_WORK = 500_000, 1000  # For each variable, and for each node of a try that fails.


class CutWeights:
    """For the components of each factor, the chance that one of their minimal cut sets has failed."""

    def __init__(self, evaluator: Evaluator, q: Floats, limits: TableLimits) -> None:
        self.evaluator, self.q, self.limits, self.effort = evaluator, q, limits, limits.effort
        self._found: dict[int, Floats] = {}

    def of(self, number: int) -> Floats:
        """Two rows: at each level a lower bound, and how far it may be off. Without `weigh`, only a bare one."""
        if number in self._found:
            return self._found[number]
        factor = self.evaluator.factors[number]
        probabilities, alone = factor.probabilities(self.q), factor.diagram.unavoidable
        bare = np.array([np.where(alone, probabilities, 0), np.where(alone, 0, probabilities)])
        if not factor.diagram.shares_host:  # Those are many and long, and each has few services.
            self._found[number] = bare
        return bare

    def weigh(self, numbers: Iterable[int], term_failures: Floats) -> None:
        """Works out as many of these factors as the work allows: small diagrams first, then circuits by their loss."""
        factors, work = self.evaluator.factors, Allowance(self.effort * self.limits.failed_cut_cells)
        losses = self.evaluator.weights * term_failures

        def turn(number: int) -> tuple[bool, float]:
            if factors[number].diagram.shares_host:
                return True, -losses[self.evaluator.users[number]].sum()
            return False, factors[number].diagram.size

        waiting = [number for number in numbers if not factors[number].diagram.unavoidable.all()]
        waiting.sort(key=turn)
        for done, number in enumerate(with_progress(waiting, "sections' cut sets weighed")):
            risk = term_failures[self.evaluator.users[number]].min()
            share = int(work.left) // min(len(waiting) - done, 8)
            try:
                if diagram := _flat(factors[number].diagram, work, self.effort):
                    self._found[number] = _weighed(
                        factors[number], diagram, self.q, CUT_TOLERANCE * risk, share, work, self.effort
                    )
            except OverLimit:
                return


def _weighed(
    factor: Factor, diagram: Diagram, q: Floats, error: float, share: int, work: Allowance, effort: int
) -> Floats:
    """Keeps as many outcomes as this `error` calls for, if that fits a `share` of the work."""
    function, levels = factor.diagram, len(factor.components)
    level_of = {name: level for level, name in enumerate(function.variables)}
    places = [level_of[name] for name in diagram.variables]
    probabilities = factor.probabilities(q)[places]
    most = min(max(share // (USUAL_CELLS * diagram.size), FEWEST_OUTCOMES), effort * MOST_OUTCOMES)
    # Each level drops outcomes once, from above or from below, and the error is q times what is dropped.
    negligible = error / (2 * levels * probabilities.max()) if probabilities.any() else 0.0
    weights = np.zeros((2, levels))
    weights[:, places] = in_failed_cut(diagram, probabilities, Pruning(most, negligible), work)
    return weights


def _flat(function: Function, work: Allowance, effort: int) -> Diagram | None:
    if not function.shares_host:
        return as_diagram(function)
    if len(function.variables) > effort * FLAT_VARIABLES:
        return None
    work.spend(FLAT_WORK * len(function.variables))
    try:
        return as_diagram(function, effort * FLAT_NODES)
    except OverLimit:
        work.spend(FLAT_NODE_WORK * effort * FLAT_NODES)
        return None
