"""The two measures of a point: violation and optimality. The kernel's `conditions.cpp` computes both."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.kernel import _numerics
from nlsolver.kernel._numerics import Conditions, Sparsity

if TYPE_CHECKING:
    from nlsolver.core.problem import Matrix, Problem, Vector


class Residuals(NamedTuple):
    """How far a point is from the KKT conditions."""

    objective: float
    rows: Vector
    violation: float  # inf where the model is undefined
    optimality: float  # NaN without multipliers
    bound_multipliers: Vector
    errors: Vector  # the terms of `optimality`: one for each variable, and then for each row


def violations(values: Matrix, lower: Vector, upper: Vector) -> Matrix:
    """For each value, |value - limit| / max(1, |limit|) with the limit that it breaks; inf if it is not finite.

    The violation of a point is the largest of these over its variables and rows. Rows of a matrix are points.
    """
    return _numerics.violations(np.ascontiguousarray(values, dtype=float), lower, upper).reshape(values.shape)


def measure(problem: Problem, x: Vector, multipliers: Vector | None = None) -> Residuals:
    """The residuals at x. Derivatives are evaluated only if multipliers are given.

    With the force p = -(grad f + J'y) on the variables, and a_i the largest slope of row i,

        optimality = max(|p_j| room_j, |y_i| max(1, a_i) room_i) / max(1, |grad f|, |y_i| a_i).

    A room is the distance to the limit in the direction of the force, at most 1, relative to max(1, |x_j|) for a
    variable and to max(1, a_i, |c_i|) for a row.
    """
    x = np.ascontiguousarray(x, dtype=float)
    objective, rows = problem.values(x)
    conditions = conditions_of(problem)
    violation = conditions.violation(x, rows) if math.isfinite(objective) else math.inf
    if multipliers is None or violation == math.inf:
        return Residuals(objective, rows, violation, math.nan, np.zeros(problem.n), np.zeros(0))
    gradient, jacobian = problem.derivatives(x)
    multipliers = np.ascontiguousarray(multipliers, dtype=float)
    optimality, errors, bound_multipliers = conditions.optimality_in_parts(
        x, rows, gradient, sparsity_of(problem), jacobian, multipliers
    )
    return Residuals(objective, rows, violation, optimality, bound_multipliers, errors)


def conditions_of(problem: Problem) -> Conditions:
    return Conditions(problem.lower, problem.upper, problem.row_lower, problem.row_upper)


def sparsity_of(problem: Problem) -> Sparsity:
    return Sparsity(problem.m, problem.n, *problem.jacobian_pattern())
