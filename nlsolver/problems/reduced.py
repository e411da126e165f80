"""A problem without its fixed variables, and without the rows that can then no longer bind."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern, Scaling
from nlsolver.core.scales import Scales
from nlsolver.problems.view import View

if TYPE_CHECKING:
    from nlsolver.core.problem import Mask, Problem, Vector


class ReducedProblem(View):
    """A row of fixed variables alone is left out whether it holds or not, so measure the answer on the original."""

    def __init__(self, original: Problem, x: Vector) -> None:
        """The original must be within its bounds at x."""
        is_free = original.lower < original.upper
        rows, columns = original.jacobian_pattern()
        is_kept = (np.bincount(rows, is_free[columns], original.m) > 0) & ~_redundant(original, x)
        self._x, self._free, self._kept = x, np.flatnonzero(is_free), np.flatnonzero(is_kept)
        row_at, column_at = (np.cumsum(mask, dtype=np.int32) - 1 for mask in (is_kept, is_free))
        self._entries = np.flatnonzero(is_kept[rows] & is_free[columns])
        self._jacobian = Pattern(row_at[rows[self._entries]], column_at[columns[self._entries]])
        self._hessian = None
        if (hessian := original.hessian_pattern()) is not None:
            self._bends = np.flatnonzero(is_free[hessian.rows] & is_free[hessian.columns])
            self._hessian = Pattern(column_at[hessian.rows[self._bends]], column_at[hessian.columns[self._bends]])
        free, kept = self._free, self._kept
        limits = original.row_lower[kept], original.row_upper[kept]
        super().__init__(original, original.lower[free], original.upper[free], *limits)
        if given := original.scaling:
            self.scaling = Scaling(given.objective, given.rows[kept], given.variables[free])

    def scales_in(self, scales: Scales) -> Scales:
        return Scales(scales.variables[self._free], scales.rows[self._kept], scales.objective, scales.order)

    def point_in(self, x: Vector) -> Vector:
        return x[self._free]

    bound_multipliers_in = point_in

    def point_out(self, x: Vector) -> Vector:
        whole = self._x.copy()
        whole[self._free] = x
        return whole

    def multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers[self._kept]

    def multipliers_out(self, multipliers: Vector) -> Vector:
        whole = np.zeros(self.original.m)
        whole[self._kept] = multipliers
        return whole

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, rows = self.original.values(self.point_out(x))
        return f, rows[self._kept]

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self.original.derivatives(self.point_out(x))
        return gradient[self._free], jacobian[self._entries]

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        entries = self.original.hessian(self.point_out(x), objective_weight, self.multipliers_out(multipliers))
        return entries[self._bends]

    def jacobian_pattern(self) -> Pattern:
        return self._jacobian

    def hessian_pattern(self) -> Pattern | None:
        return self._hessian

    def linear_rows(self) -> Mask:
        return self.original.linear_rows()[self._kept]

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(int(self._free[index]))

    def row_name(self, index: int) -> str:
        return self.original.row_name(int(self._kept[index]))


def _redundant(problem: Problem, x: Vector) -> Mask:
    """The linear rows that hold everywhere within the bounds."""
    rows, columns = problem.jacobian_pattern()
    values, slopes = problem.values(x)[1], problem.derivatives(x)[1]
    down, up = (np.where(slopes == 0, 0.0, slopes * (bound - x)[columns]) for bound in (problem.lower, problem.upper))
    least = values + np.bincount(rows, np.minimum(down, up), problem.m)
    most = values + np.bincount(rows, np.maximum(down, up), problem.m)
    redundant: Mask = problem.linear_rows() & (least >= problem.row_lower) & (most <= problem.row_upper)
    return redundant
