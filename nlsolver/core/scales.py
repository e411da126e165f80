"""The sizes of a model's variables, rows and objective. They follow the units in which the model is written.

`scales.hpp` in the kernel has the rule. Every ingredient (a value, a bound, a slope, a curvature) changes with the
units exactly as the thing that it measures does, so a model in pascals and one in bars get the same scaled model.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from nlsolver.core.neighbours import likely_neighbours, uneven
from nlsolver.kernel._numerics import ScaleFinder, Sparsity, largest

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem, Vector

NUDGE = 1e-4  # relative, for curvature from two gradients: well above the error of differenced ones


class Scales(NamedTuple):
    """Positive sizes, each in the units of what it measures."""

    variables: Vector
    rows: Vector
    objective: float
    order: int  # of the derivatives that may be asked of the model: 0, 1 or 2

    def no_larger_than(self, other: Scales) -> Scales:
        variables, rows = np.minimum(self.variables, other.variables), np.minimum(self.rows, other.rows)
        return Scales(variables, rows, min(self.objective, other.objective), self.order)


class KeepsScales(Protocol):
    scales: Scales | None


def usual_scales(problem: Problem, options: Options, run: KeepsScales) -> Scales:
    """The scales at the model's start, which a run finds once."""
    if run.scales is None:
        run.scales = choose_scales(problem, problem.start.x, options.derivative_order())
    return run.scales


def choose_scales(problem: Problem, x: Vector, order: int = 2, earlier: Scales | None = None) -> Scales:
    """The scales at x or, if the model is undefined there, at a neighbour.

    No variable's scale grows past its `earlier` one unless its value has: far out, a slope near 0 says nothing.
    """
    order = max(order, 1) if problem.compiled else order
    order = 1 if order == 2 and problem.hessian_pattern() is None else order
    x = np.minimum(np.maximum(x, problem.lower), problem.upper)
    scales, defined = _scales_at(problem, x, order, earlier)
    if defined:
        return scales
    for neighbour in likely_neighbours(problem, x, scales.variables):
        nearby, defined = _scales_at(problem, neighbour, order, earlier)
        if defined:
            return nearby
    return scales


def sparsity_of(problem: Problem) -> Sparsity:
    return Sparsity(problem.m, problem.n, *problem.jacobian_pattern())


def diagonal(n: int) -> Sparsity:
    every = np.arange(n, dtype=np.int32)
    return Sparsity(n, n, every, every)


def nudged(problem: Problem, x: Vector, sizes: Vector) -> Vector:
    """x with every variable moved a little, unevenly, within the bounds."""
    moves = NUDGE * sizes * uneven(problem.n) * np.where(problem.upper - x >= x - problem.lower, 1.0, -1.0)
    return np.minimum(np.maximum(x + moves, problem.lower), problem.upper)


def _scales_at(problem: Problem, x: Vector, order: int, earlier: Scales | None) -> tuple[Scales, bool]:
    """The scales, and whether the model's values exist at x."""
    n, m = problem.n, problem.m
    f, rows = problem.values(x)
    if order:
        pattern, (gradient, jacobian) = sparsity_of(problem), problem.derivatives(x)
    else:
        none = np.zeros(0, dtype=np.int32)
        pattern, gradient, jacobian = Sparsity(m, n, none, none), np.zeros(n), np.zeros(0)
    linear = problem.linear_rows()
    limits = problem.row_lower, problem.row_upper
    finder = ScaleFinder(x, problem.lower, problem.upper, f, gradient, rows, *limits, linear, pattern, jacobian)
    if earlier:
        finder.limit(earlier.variables, earlier.objective)
    if order == 2:
        _add_exact_curvature(finder, problem, x, int(np.count_nonzero(linear)) == m)
    elif order == 1:
        _add_differenced_curvature(finder, problem, x, gradient, jacobian)
    finder.propagate()
    finder.finish()
    functions = finder.functions
    return Scales(finder.variables, functions[:m], float(functions[m]), order), abs(f) + largest(rows) < math.inf


def _add_exact_curvature(finder: ScaleFinder, problem: Problem, x: Vector, rows_are_linear: bool) -> None:
    pattern = problem.hessian_pattern()
    assert pattern is not None
    sparsity = Sparsity(problem.n, problem.n, *pattern)
    finder.set_objective_curvature(sparsity, problem.hessian(x, 1.0, np.zeros(problem.m)))
    if not rows_are_linear:
        finder.set_row_curvature(sparsity, problem.hessian(x, 0.0, finder.row_weights))


def _add_differenced_curvature(
    finder: ScaleFinder, problem: Problem, x: Vector, gradient: Vector, jacobian: Vector
) -> None:
    """The change in the slopes over a small move is put down to each variable's own curvature."""
    moved = nudged(problem, x, finder.first_guess)
    moves = np.abs(moved - x)
    new_gradient, new_jacobian = problem.derivatives(moved)
    rows, columns = problem.jacobian_pattern()
    of_rows = np.bincount(columns, np.abs(new_jacobian - jacobian) * finder.row_weights[rows], problem.n)
    finder.set_objective_curvature(diagonal(problem.n), (new_gradient - gradient) / moves)
    finder.set_row_curvature(diagonal(problem.n), of_rows / moves)
