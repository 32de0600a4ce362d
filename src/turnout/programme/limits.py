"""How far the search for a programme goes. Work is counted and not timed, so every machine gives the same result."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Limits:
    """Whatever they are, the lower bound holds. Raising any but the tolerances buys a smaller gap with time."""

    pricing_rounds: int = 60
    """Of column generation, each a pass of the dynamic programme and a linear programme."""
    sample: int = 600
    """A fleet of more than twice so many components starts from the prices of a sample of about this size,"""
    rounds_after_sample: int = 40
    """and then takes at most so many rounds."""
    tolerance: float = 2e-4
    """The share of the total cost by which column generation may miss its optimum."""
    rounding: float = 2e-3
    """The share that diving may lose against the relaxation before an integer programme tries to do better,"""
    rounded_arcs: int = 2000
    """unless the relaxation's cycles have more arcs than this."""
    core_arcs: int = 600
    """The arcs that the first integer programme gets, beside those of the cycles that it starts from."""
    nodes: int = 400
    """Of HiGHS's branch and bound, for each integer programme."""
    linearisations: int = 4
    """How often the search is repeated with the slopes at the best programme, if the loss is far from linear."""
    proof_arcs: int = 6000
    """A proof is tried if all better programmes are made of so many arcs."""
    proof_work: int = 60_000
    """The arcs of all the integer programmes of one proof, added up. Each adds cuts for what is not linear."""
    least_budget_variables: int = 600
    """With more ways to place the renewals that are due, the least budget is left to first-fit packing."""

    @property
    def for_comparisons(self) -> "Limits":
        """For the many other budgets, which need no proof but where one is cheap."""
        return replace(
            self,
            rounds_after_sample=self.rounds_after_sample // 10,
            tolerance=10 * self.tolerance,
            rounding=5 * self.rounding,
            rounded_arcs=self.rounded_arcs // 20,
            core_arcs=self.core_arcs // 3,
            nodes=self.nodes // 2,
            linearisations=self.linearisations // 2,
            proof_arcs=self.proof_arcs // 6,
            proof_work=self.proof_work // 10,
        )
