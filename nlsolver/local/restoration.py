"""The restoration phase: Filter-IR itself, on the problem of least squared violation.

    minimise |r|^2 / 2   subject to   row_lower <= c(x) - unit * r <= row_upper,   lower <= x <= upper

It has the rows' exact curvature, so it leaves saddle points and maxima of the violation, and where it converges
with r > 0 that is evidence of local infeasibility.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import largest
from nlsolver.local.hessians import DenseBfgs, choose_hessian
from nlsolver.local.loop import Iteration
from nlsolver.local.model import Model, Point
from nlsolver.local.termination import AIM
from nlsolver.problem import Pattern, Problem, Start
from nlsolver.result import Outcome, Status
from nlsolver.run import Progress

if TYPE_CHECKING:
    from nlsolver.local.steps import Steps
    from nlsolver.problem import Vector

TOLERANCE = 1e-6


class ElasticProblem(Problem):
    """The problem above, in the variables (x, r). Its objective is undefined wherever the model's is."""

    def __init__(self, original: Problem, row_units: Vector) -> None:
        n, m = original.n, original.m
        free = np.full(m, np.inf)
        lower, upper = np.concatenate((original.lower, -free)), np.concatenate((original.upper, free))
        super().__init__(Start(np.zeros(n + m)), lower, upper, original.row_lower, original.row_upper)
        self.original = original
        self.row_units = row_units
        rows, columns = original.jacobian_pattern()
        every_row = np.arange(m, dtype=np.int32)
        self.elastics = n + every_row
        self.row_ends = np.searchsorted(rows, every_row, side="right")
        self.pattern = Pattern(
            np.insert(rows, self.row_ends, every_row), np.insert(columns, self.row_ends, self.elastics)
        )

    def values(self, x: Vector) -> tuple[float, Vector]:
        n = self.original.n
        return self.with_elastics(*self.original.values(x[:n]), x[n:])

    def with_elastics(self, f: float, c: Vector, r: Vector) -> tuple[float, Vector]:
        return 0.5 * float(r @ r) if math.isfinite(f) else math.nan, c - self.row_units * r

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        n = self.original.n
        gradient, jacobian = self.original.derivatives(x[:n])
        return np.concatenate((0 * gradient, x[n:])), np.insert(jacobian, self.row_ends, -self.row_units)

    def jacobian_pattern(self) -> Pattern:
        return self.pattern

    def hessian_pattern(self) -> Pattern | None:
        pattern = self.original.hessian_pattern()
        if pattern is None:
            return None
        return Pattern(np.concatenate((pattern.rows, self.elastics)), np.concatenate((pattern.columns, self.elastics)))

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        entries = self.original.hessian(x[: self.original.n], 0.0, multipliers)
        return np.concatenate((entries, np.full(self.m, objective_weight)))


class ElasticModel(Model):
    """The elastic problem, scaled so that the largest entry of r is 1 at this point."""

    def __init__(self, outer: Model, point: Point) -> None:
        self.outer = outer
        excess = point.c - point.c.clip(outer.problem.row_lower, outer.problem.row_upper)
        self.elastic = ElasticProblem(outer.problem, largest(excess * outer.row_weights) / outer.row_weights)
        super().__init__(self.elastic, outer.run)
        self.row_weights = 1 / self.elastic.row_units
        self.units[: outer.n] = outer.units

    def point(self, x: Vector) -> Point:
        n = self.outer.n
        return self.joined(self.outer.point(x[:n]), x[n:])

    def joined(self, original: Point, r: Vector) -> Point:
        point = self.measured(np.concatenate((original.x, r)), *self.elastic.with_elastics(original.f, original.c, r))
        point.original = original
        return point

    def absorbed(self, original: Point) -> Point:
        """The differentiated point whose r takes up all of this one's violation."""
        excess = original.c - original.c.clip(self.problem.row_lower, self.problem.row_upper)
        point = self.joined(original, excess / self.elastic.row_units)
        self.differentiate(point)
        return point


class Restoration(Iteration):
    """The iteration on the elastic problem, which also stops when the violation reaches its goal."""

    first_ceiling = 1.0  # h is in units of the violation that is to be lowered

    def __init__(self, model: ElasticModel, steps: Steps, maxit: int, goal: float, feastol: float) -> None:
        super().__init__(steps, maxit, lambda point, _: (model.absorbed(point.original), None))
        self.goal, self.feastol = goal, feastol

    def stopping_test(self, z: Point) -> Point | Outcome | None:
        original = z.original
        if original.h <= self.goal or original.violation <= AIM * self.feastol:
            return Outcome(Status.FEASIBLE, z.x)
        return super().stopping_test(z)

    def record(self, z: Point, phase: str) -> Progress:
        point = z.original
        return Progress(self.run.iterations, point.x, point.f, point.violation, math.nan, self.length, "restoration")


def restore(outer: Steps, point: Point, goal: float, maxit: int) -> tuple[Point, Status | None]:
    """Lower h to the goal. Returns the point reached, differentiated, and the reason if that is not far enough."""
    feastol = outer.feastol
    while True:
        model = ElasticModel(outer.model, point)
        hessian = choose_hessian(model, outer.hessian.exact, isinstance(outer.hessian, DenseBfgs))
        steps = type(outer)(model, hessian, TOLERANCE, feastol)
        first = model.absorbed(outer.model.measured(point.x, point.f, point.c))
        iteration = Restoration(model, steps, maxit, goal, feastol)
        multipliers = first.x[outer.model.n :] / model.elastic.row_units
        outcome = iteration.solve(steps.begin_restoration(first, multipliers))
        reached = outer.model.point(outcome.x[: outer.model.n].copy())
        outer.model.differentiate(reached)
        if outcome.status is Status.FEASIBLE or reached.violation <= feastol:
            return reached, None
        if outcome.status is not Status.SOLVED:
            return reached, Status.STALLED if outcome.status is Status.UNBOUNDED else outcome.status
        if reached.h > 0.1 * first.original.h:
            return reached, Status.INFEASIBLE
        point = reached  # the tolerances were relative to a much larger violation, so they prove nothing yet
