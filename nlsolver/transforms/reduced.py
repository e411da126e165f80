"""A problem without its fixed variables, and without the rows that are then mere bounds or can no longer bind."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Mask, Problem, Scaling, Vector
from nlsolver.core.scales import Scales, sparsity_of
from nlsolver.transforms.base import NONE, Reformulation, Structures, graph_of, reformulated, table


class ReducedProblem(Reformulation):
    """A row is left out even if it cannot hold, so measure the answer on the original."""

    # Restate a model's kinks and logic first: the exit needs the duals of their rows.
    refuses = Structures.CHOICES | Structures.KINKS | Structures.LOGIC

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
        free, kept, graph = self._free, self._kept, graph_of(original)
        if len(free) < original.n or len(kept) < original.m:
            substitutes = table(np.where(is_free, np.cumsum(is_free) - 1, NONE), 1.0, np.where(is_free, 0.0, x))
            graph = reformulated(original, len(free), table(np.append(kept, original.m), 1.0), substitutes)
        super().__init__(original, graph, lower[free], upper[free], original.row_lower[kept], original.row_upper[kept])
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

    def weights_out(self, x: Vector, objective_weight: float, weights: Vector) -> Vector:
        """A row that became a bound takes over that bound's multiplier."""
        whole, (row, column, slope) = self.multipliers_out(weights), self._singles
        if len(row):
            gradient, jacobian = self.original.derivatives(x)
            of_rows = sparsity_of(self.original).transposed_times(jacobian, whole)
            of_bounds = -(objective_weight * gradient + of_rows)[column]
            holding = np.flatnonzero(np.where(of_bounds < 0, *self._sets_bound) & np.isfinite(of_bounds))
            first = holding[np.unique(column[holding], return_index=True)[1]]
            whole[row[first]] = of_bounds[first] / slope[first]
        return whole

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
