"""Evaluated points, alone and in samples. Where the model is undefined, objective and violation are infinite."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.verify.candidates import Rank, rank

if TYPE_CHECKING:
    from nlsolver.core.problem import Matrix, Problem, Vector
    from nlsolver.kernel._numerics import Conditions


class Point(NamedTuple):
    x: Vector
    objective: float
    residuals: Vector  # each row's distance above its upper limit, or, negative, below its lower limit
    violation: float  # as the exit measures it, but against the rows' sizes at the model's start
    multipliers: Vector | None = None  # given only where Filter-IR verified a KKT point

    @property
    def defined(self) -> bool:
        return self.objective < math.inf

    def rank(self, feastol: float) -> Rank:
        return rank(self.objective, self.violation if self.violation > feastol else 0.0)


class Sample(NamedTuple):
    """Many points, one to a row."""

    xs: Matrix
    objectives: Vector
    residuals: Matrix
    violations: Vector

    def point(self, k: int) -> Point:
        # Copies, so that a point that is kept does not keep the whole sample alive.
        return Point(self.xs[k].copy(), float(self.objectives[k]), self.residuals[k].copy(), float(self.violations[k]))

    def best(self, feastol: float) -> Point:
        feasible = self.violations <= feastol
        keys = np.where(feasible, self.objectives, np.inf) if feasible.any() else self.violations
        return self.point(int(keys.argmin()))


def evaluate_point(problem: Problem, conditions: Conditions, x: Vector) -> Point:
    objective, rows = problem.values(x)
    violation = 0.0
    if problem.m:
        rows, relative = _against_limits(problem, conditions, rows)
        violation = float(relative.max())
    if not math.isfinite(objective + violation):
        return Point(x, math.inf, np.zeros(problem.m), math.inf)
    return Point(x, float(objective), rows, violation)


def evaluate_sample(problem: Problem, conditions: Conditions, xs: Matrix, threads: int) -> Sample:
    objectives, rows = problem.values_many(xs, threads)
    residuals, relative = _against_limits(problem, conditions, rows)
    worst = relative.max(axis=1, initial=0.0)
    undefined = ~np.isfinite(objectives + worst)
    if undefined.any():
        objectives[undefined], residuals[undefined], worst[undefined] = np.inf, 0.0, np.inf
    return Sample(xs, objectives, residuals, worst)


def _against_limits(problem: Problem, conditions: Conditions, rows: Matrix) -> tuple[Matrix, Matrix]:
    residuals = rows - np.minimum(np.maximum(rows, problem.row_lower), problem.row_upper)
    return residuals, conditions.row_violations(rows).reshape(rows.shape)
