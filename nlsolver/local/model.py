"""A problem as Filter-IR works with it: counted evaluations, and the scales of its parts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.measures import conditions_of, sparsity_of
from nlsolver.kernel._numerics import largest

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run

LARGEST_GRADIENT = 100.0  # of the scaled objective and rows at the start, as in Waechter and Biegler (2006)
SMALL_ROW = 1e-2
WEIGHT_RANGE = 1e12
SMALLEST_OBJECTIVE = 1e-12


class Iterate:
    """An iterate. The filter compares `h` and `merit`; `f` and `violation` are in the user's units."""

    __slots__ = ("c", "f", "gaps", "gradient", "h", "jacobian", "merit", "original", "slacks", "violation", "x")

    gradient: Vector  # these two once it is differentiated
    jacobian: Vector
    slacks: Vector  # these two under barrier steps
    gaps: Vector
    original: Iterate  # in restoration, the same point of the model being restored

    def __init__(self, x: Vector, f: float, c: Vector, h: float, merit: float, violation: float) -> None:
        self.x = x
        self.f = f
        self.c = c
        self.h = h  # inf where the model is undefined
        self.merit = merit
        self.violation = violation


class Model:
    """Values are never rescaled. The scales only weigh them: in h, in the filter, and in the size of a step."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self.run = run
        self.n, self.m = problem.n, problem.m
        self.conditions = conditions_of(problem)
        self.sparsity = sparsity_of(problem)
        scaling = problem.scaling
        self.objective_weight = scaling.objective if scaling else 1.0
        self.row_weights = scaling.rows if scaling else _ones(self.m)
        self.model_size = 1.0  # the largest coefficient of the last quadratic model, in relative changes of x
        self.is_flat = problem.constant_objective or not problem.has_objective  # any feasible point is a solution
        self.units = 1 / scaling.variables if scaling else _ones(self.n)

    def point(self, x: Vector) -> Iterate:
        self.run.evaluations += 1
        f, c = self.problem.values(x)
        return self.measured(x, f, c)

    def measured(self, x: Vector, f: float, c: Vector) -> Iterate:
        if not math.isfinite(f):
            return Iterate(x, math.inf, c, math.inf, math.inf, math.inf)
        h, violation = self.conditions.row_violation(c, self.row_weights)
        return Iterate(x, f, c, h, self.objective_weight * f, violation)

    def differentiate(self, point: Iterate) -> bool:
        """Give the point its first derivatives. Returns False if they do not exist."""
        self.run.gradient_evaluations += 1
        gradient, jacobian = point.gradient, point.jacobian = self.problem.derivatives(point.x)
        if largest(gradient) < math.inf and largest(jacobian) < math.inf:
            return True
        fixed = self.problem.lower == self.problem.upper  # constants need no derivative
        gradient[fixed] = 0.0
        jacobian[fixed[self.problem.jacobian_pattern().columns]] = 0.0
        return largest(gradient) < math.inf and largest(jacobian) < math.inf

    def optimality(self, point: Iterate, multipliers: Vector) -> float:
        """The optimality error, as the exit will measure it."""
        return self.conditions.optimality(point.x, point.c, point.gradient, self.sparsity, point.jacobian, multipliers)

    def size_of(self, point: Iterate) -> float:
        """The size against which a change in f is large or small.

        It is |f|. Near f = 0 it is 1, or less if the last quadratic model shows that all of f is on a smaller scale.
        """
        return max(abs(point.f), min(1.0, self.model_size or 1.0), SMALLEST_OBJECTIVE)

    def lagrangian_gradient(self, point: Iterate, multipliers: Vector) -> Vector:
        return point.gradient + self.sparsity.transposed_times(point.jacobian, multipliers)

    def choose_weights(self, point: Iterate) -> None:
        """Scale down what is steep at this point, and scale up tiny rows. The user's own factors stand."""
        if self.problem.scaling is not None:
            return
        slope = largest(point.gradient)
        self.objective_weight = max(LARGEST_GRADIENT / max(slope, LARGEST_GRADIENT), 1 / WEIGHT_RANGE)
        slopes = self.sparsity.row_norms(point.jacobian)
        if self.m and not SMALL_ROW <= slopes[slopes.argmin()] <= largest(slopes) <= LARGEST_GRADIENT:
            self.row_weights = self._row_weights(point, slopes)
        self.reweigh(point)

    def _row_weights(self, point: Iterate, slopes: Vector) -> Vector:
        problem = self.problem
        weights = LARGEST_GRADIENT / np.maximum(slopes, LARGEST_GRADIENT)
        distances = np.minimum(np.abs(point.c - problem.row_lower), np.abs(point.c - problem.row_upper))
        sizes = np.maximum(slopes, distances)
        # A curved row that is on its limit may have a small slope only here.
        small = (slopes > 0) & (sizes < SMALL_ROW) & (problem.linear_rows() | (distances > 1e-3 * slopes))
        weights[small] = np.minimum(SMALL_ROW / sizes[small], WEIGHT_RANGE)
        return weights

    def follow_growth(self, point: Iterate) -> None:
        """Rescale for variables that have far outgrown their start."""
        sizes = np.abs(point.x) / LARGEST_GRADIENT
        self.units = np.maximum(self.units, sizes)
        terms = self.sparsity.row_norms(point.jacobian * sizes[self.problem.jacobian_pattern().columns])
        self.row_weights = np.minimum(self.row_weights, LARGEST_GRADIENT / np.maximum(terms, 1e-300))
        slope = max(largest(point.gradient * self.units), 1e-300)
        self.objective_weight = min(self.objective_weight, LARGEST_GRADIENT / slope)

    def reweigh(self, point: Iterate) -> None:
        point.h = self.conditions.row_violation(point.c, self.row_weights)[0]
        point.merit = self.objective_weight * point.f


def _ones(size: int) -> Vector:
    """As `np.ones`, in a quarter of the time."""
    ones = np.empty(size)
    ones.fill(1.0)
    return ones
