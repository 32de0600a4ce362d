"""A linear or integer programme that is built from arrays and solved by HiGHS.

Huangfu and Hall (2018), Parallelizing the dual revised simplex method, Mathematical Programming Computation 10.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import coo_array

from turnout.arrays import Floats, Ints

Entries = tuple[Ints | int, Ints | int, Floats | float]
"""Rows, columns and coefficients, which are broadcast together. The new rows or columns among them count from 0."""
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats | None
    """None if none was found."""
    objective: float
    bound: float
    """No solution has a lower objective."""
    prices: Floats
    """Of a linear programme: by how much the objective grows with each row's limit."""


class Model:
    """It is minimised, over columns that are at least 0."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        # A column that is almost whole must not buy an action with money that is not there.
        self._set(output_flag=False, threads=1, mip_feasibility_tolerance=1e-9)
        # Strong branching, restarts and searches of neighbourhoods are slow, and no limit on nodes binds them.
        self._set(mip_pscost_minreliable=0, mip_allow_restart=False)
        self._set(**{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")})

    def add_rows(self, lower: Floats | float, upper: Floats | float, entries: Sequence[Entries] = ()) -> Ints:
        """Their numbers, in the shape of their limits."""
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        first, matrix = self._highs.getNumRow(), _matrix(entries, lower.size, self._highs.getNumCol()).tocsr()
        self._highs.addRows(lower.size, lower.ravel(), upper.ravel(), matrix.nnz, *_arrays(matrix))
        return first + np.arange(lower.size).reshape(lower.shape)

    def add_columns(
        self, costs: Floats, entries: Sequence[Entries], upper: float = np.inf, whole: bool = False
    ) -> Ints:
        """Their numbers, in the shape of their costs."""
        count, first = costs.size, self._highs.getNumCol()
        matrix = _matrix(entries, self._highs.getNumRow(), count).tocsc()
        self._highs.addCols(count, costs.ravel(), np.zeros(count), np.full(count, upper), matrix.nnz, *_arrays(matrix))
        columns = first + np.arange(count, dtype=np.int32)
        if whole:
            self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        return columns.astype(np.int64).reshape(costs.shape)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_upper(self, rows: Ints, upper: Floats) -> None:
        for row, limit in zip(np.ravel(rows).tolist(), np.ravel(upper).tolist(), strict=True):
            self._highs.changeRowBounds(row, -np.inf, limit)

    def bar(self, columns: Ints, barred: bool = True) -> None:
        """Holds these columns at 0, or frees them again."""
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros if barred else zeros + np.inf)

    def solve_linear(self, primal: bool = False) -> Solution:
        """From the basis of the last solution. The `primal` simplex method is quicker after columns were added."""
        self._set(simplex_strategy=PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # The old basis may be ill-conditioned.
            self._highs.clearSolver()
            self._highs.run()
        found, objective = self._highs.getSolution(), self._highs.getObjectiveValue()
        return Solution(np.array(found.col_value), objective, objective, np.array(found.row_dual))

    def solve_whole(self, gap: float, nodes: int, ones: tuple[Ints, Floats] | None = None) -> Solution:
        """Stops within the absolute `gap`. `ones` are the whole columns, with their values in a known solution."""
        self._set(mip_abs_gap=float(gap), mip_rel_gap=0.0, mip_max_nodes=nodes)
        if ones:
            self._highs.setSolution(len(ones[0]), ones[0].astype(np.int32), ones[1].astype(float))
        self._highs.run()
        info, found = self._highs.getInfo(), self._highs.getSolution()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solution(None, np.inf, -np.inf, np.zeros(0))
        was_linear = info.mip_node_count < 0  # No column is whole.
        bound = info.objective_function_value if was_linear else info.mip_dual_bound
        return Solution(np.array(found.col_value), info.objective_function_value, bound, np.zeros(0))

    def _set(self, **options: float) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def _matrix(entries: Sequence[Entries], rows: int, columns: int) -> coo_array:
    parts = [np.broadcast_arrays(*one) for one in entries]
    row, column, value = (np.concatenate([np.zeros(0), *(part[at].ravel() for part in parts)]) for at in range(3))
    kept = value != 0
    return coo_array((value[kept], (row[kept].astype(np.int32), column[kept].astype(np.int32))), (rows, columns))


def _arrays(matrix: coo_array) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr[:-1], matrix.indices, matrix.data
