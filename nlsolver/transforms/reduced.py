"""A problem without its fixed variables, and without the rows that are then mere bounds or can no longer bind."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern, Scaling
from nlsolver.core.scales import Scales, sparsity_of
from nlsolver.transforms.view import View

if TYPE_CHECKING:
    from nlsolver.core.problem import Mask, Problem, Vector
    from nlsolver.core.result import Outcome


class ReducedProblem(View):
    """A row is left out even if it cannot hold, so measure the answer on the original."""

    def __init__(self, original: Problem, x: Vector) -> None:
        """The original must be within its bounds at x."""
        is_free = original.lower < original.upper
        rows, columns = original.jacobian_pattern()
        values, slopes = original.values(x)[1], original.derivatives(x)[1]
        counts, is_linear = np.bincount(rows, is_free[columns], original.m), original.linear_rows()
        is_kept = (counts > 0) & ~(is_linear & _always_hold(original, x, values, slopes))
        alone = np.flatnonzero((is_kept & is_linear & (counts == 1))[rows] & is_free[columns] & (slopes != 0))
        self._singles = row, column, slope = rows[alone], columns[alone], slopes[alone]
        is_kept[row] = False
        constants = values[row] - slope * x[column]
        ends = np.array([original.row_lower[row] - constants, original.row_upper[row] - constants]) / slope + 0.0
        lower, upper = original.lower.copy(), original.upper.copy()
        np.maximum.at(lower, column, ends.min(axis=0))
        np.minimum.at(upper, column, ends.max(axis=0))
        self._sets_bound = ends.min(axis=0) == lower[column], ends.max(axis=0) == upper[column]
        lower = np.minimum(lower, original.upper)  # bounds that cross leave a row that the answer violates
        upper = np.maximum(upper, lower)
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
        super().__init__(original, lower[free], upper[free], *limits)
        if given := original.scaling:
            self.scaling = Scaling(given.objective, given.rows[kept], given.variables[free])

    def scales_in(self, scales: Scales) -> Scales:
        return Scales(scales.variables[self._free], scales.rows[self._kept], scales.objective, scales.order)

    def point_in(self, x: Vector) -> Vector:
        return x[self._free]

    def bound_multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers[self._free]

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

    def outcome_out(self, outcome: Outcome) -> Outcome:
        """A row that became a bound takes over that bound's multiplier."""
        found = super().outcome_out(outcome)._replace(scales=None, trail=tuple(map(self.point_out, outcome.trail)))
        row, column, slope = self._singles
        if found.multipliers is not None and len(row):
            gradient, jacobian = self.original.derivatives(found.x)
            force = -(gradient + sparsity_of(self.original).transposed_times(jacobian, found.multipliers))[column]
            holding = np.flatnonzero(np.where(force < 0, *self._sets_bound) & np.isfinite(force))
            first = holding[np.unique(column[holding], return_index=True)[1]]
            found.multipliers[row[first]] = force[first] / slope[first]
        return found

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


def _always_hold(problem: Problem, x: Vector, values: Vector, slopes: Vector) -> Mask:
    """The rows whose linearisations hold everywhere within the bounds."""
    rows, columns = problem.jacobian_pattern()
    down, up = (np.where(slopes == 0, 0.0, slopes * (bound - x)[columns]) for bound in (problem.lower, problem.upper))
    least = values + np.bincount(rows, np.minimum(down, up), problem.m)
    most = values + np.bincount(rows, np.maximum(down, up), problem.m)
    hold: Mask = (least >= problem.row_lower) & (most <= problem.row_upper)
    return hold
