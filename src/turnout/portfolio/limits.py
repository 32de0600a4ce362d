"""The sizes at which the search changes its ways. They travel with the problem, as `Problem.limits`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Whatever they are, a proven frontier is the same and every bound holds. The study gives the limit on work."""

    unpruned_portfolios: int = 2048
    """A block's partial portfolios are tested for dominance only above this number. Fewer are cheaper to extend."""
    unpruned_candidates: int = 300
    """A test of dominance tries no more rivals once only so many candidates are left, and none on a tenth as many."""
    cells_at_once: int = 2**21
    """The numbers that are computed before any are pruned. More take memory, and fewer take time."""

    # Raising any of the following buys a tighter bound with time.
    core_rows: int = 200
    """The components that the dynamic programme of a knapsack decides."""
    core_states: int = 2000
    """The partial solutions that it keeps."""
    budget_groups: int = 100
    """The groups of neighbouring budgets that `lagrangian` bounds one by one."""
    children: int = 20
    """The components that a node of `branch_and_bound` branches on. One more child has all the others."""
    node_steps: int = 300
    """The steps of such a node's staircase."""
    block_steps: int = 200
    """The steps of a block's staircase, when the blocks' bounds are added up."""
    cut_outcomes: int = 128
    """The sets of failed cuts that `share_caps` follows at each level of a diagram."""

    drawn_cells: int = 20_000
    """The Monte Carlo's ranking evaluates this many divided by the number of components of the frontier's points,"""
    fewest_drawn_points: int = 6
    """but no fewer than these."""
