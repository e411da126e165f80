"""A problem with the limits, start, scaling and sense that Ipopt's options ask for."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.errors import OptionError
from nlsolver.core.problem import Scaling, Start
from nlsolver.transforms.view import View

if TYPE_CHECKING:
    from nlsolver.core.options import LocalOptions
    from nlsolver.core.problem import Curvature, Indices, Mask, Problem, Vector


class RestatedProblem(View):
    """It has the original's variables, rows and names, so the exit can judge it in the original's place."""

    def __init__(self, original: Problem, options: LocalOptions) -> None:
        if options.obj_scaling_factor == 0:
            raise OptionError("option obj_scaling_factor must not be 0; objno=0 leaves out the objective")
        self._sign = -1.0 if options.obj_scaling_factor < 0 else 1.0
        bounds = _limits(original.lower, original.upper, options)
        super().__init__(original, *bounds, *_limits(original.row_lower, original.row_upper, options))
        self.sense = self._sign * original.sense
        self.scaling = _scaling(original, options)
        self.discrete = original.discrete
        self.kinks = original.kinks if self._sign > 0 else None  # they are restated for the objective as it is written
        if not options.warm_start_init_point:
            self.start = Start(original.start.x)

    def multipliers_in(self, multipliers: Vector) -> Vector:
        return self._sign * multipliers

    multipliers_out = bound_multipliers_in = multipliers_in

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, rows = self.original.values(x)
        return self._sign * f, rows

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self.original.derivatives(x)
        return self._sign * gradient, jacobian

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        return self.original.hessian(x, self._sign * objective_weight, multipliers)

    def gauss_newton(self) -> Curvature | None:
        return self.original.gauss_newton() if self._sign > 0 else None

    def linear_variables(self) -> Mask:
        return self.original.linear_variables()

    def quadratic_functions(self) -> Mask:
        return self.original.quadratic_functions()

    def curvatures(self) -> Indices:
        same = np.array_equal(self.lower, self.original.lower) and np.array_equal(self.upper, self.original.upper)
        return self.original.curvatures() if same and self._sign > 0 else super().curvatures()

    def tighten(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        original = self.original
        same = np.array_equal(self.row_lower, original.row_lower) and np.array_equal(self.row_upper, original.row_upper)
        return original.tighten(lower, upper) if same else super().tighten(lower, upper)


def _limits(lower: Vector, upper: Vector, options: LocalOptions) -> tuple[Vector, Vector]:
    ranged = lower != upper
    return (
        np.where(ranged & (lower <= options.nlp_lower_bound_inf), -np.inf, lower),
        np.where(ranged & (upper >= options.nlp_upper_bound_inf), np.inf, upper),
    )


def _scaling(problem: Problem, options: LocalOptions) -> Scaling | None:
    scaling = problem.scaling if options.nlp_scaling_method == "user-scaling" else None
    if options.nlp_scaling_method == "none":
        scaling = Scaling(1.0, np.ones(problem.m), np.ones(problem.n))
    factor = abs(options.obj_scaling_factor)
    if factor == 1:
        return scaling
    scaling = scaling or Scaling(0.0, np.zeros(problem.m), np.zeros(problem.n))
    return scaling._replace(objective=factor * (scaling.objective or 1.0))
