"""The stopping tests, and the best point so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import largest
from nlsolver.result import Outcome, Status

if TYPE_CHECKING:
    from nlsolver.local.model import Model, Point
    from nlsolver.problem import Vector

AIM = 1e-2  # iterations go on to this share of the tolerances, for as long as they make progress
GAIN = 1e-4  # the share of `tol` below which a predicted or real fall in f is negligible
SETTLED = 3  # iterations within the tolerances, with no real gain, after which the aim is given up
HUGE = 1e20
LARGE = 1e8
PATIENCE = 100


class Monitor:
    """Watches the points z of one solve.

    The paper's test, a small stationarity residual, also passes at saddles, on plateaus and with multipliers of the
    wrong sign. Here a solution passes the exit's KKT test, and its quadratic model promises no further gain.
    """

    def __init__(
        self, model: Model, tol: float, feastol: float, eligible: Callable[[Point], bool] = lambda _: True
    ) -> None:
        self.model = model
        self.eligible = eligible
        self.tol, self.feastol = tol, feastol
        self.negligible_gain = GAIN * tol
        self.best: tuple[Point, Vector] | None = None
        self.kkt_point: tuple[Point, Vector] | None = None  # the lowest point within the tolerances
        self.kkt_error = math.inf
        self.error = math.inf
        self.settled = 0
        self.idle = 0
        self.records = [math.inf, math.inf, math.inf]

    def observe(self, point: Point, multipliers: Vector) -> None:
        """Take note of the next point z."""
        self.remember(point, multipliers)
        self.error = math.inf
        self.measure(point, multipliers)
        self.idle += 1
        records = self.records
        if point.h < 0.9 * records[0]:
            records[0], self.idle = point.h, 0
        if point.merit < records[1] - 1e-7 * abs(point.merit) and point.h <= max(10 * records[0], 1.0):
            records[1], self.idle = point.merit, 0
        if self.error < 0.9 * records[2]:
            records[2], self.idle = self.error, 0

    def remember(self, point: Point, multipliers: Vector) -> None:
        """Keep the lowest feasible point or, until there is one, the least infeasible."""
        best = self.best[0] if self.best else None
        if best is None or (
            point.f <= best.f or best.violation > self.feastol
            if point.violation <= self.feastol
            else point.violation < best.violation
        ):
            self.best = point, multipliers

    def measure(self, point: Point, multipliers: Vector) -> None:
        """Update the optimality error of the present point with these multipliers, if they fit it better."""
        if point.violation > self.feastol or not self.eligible(point):
            return
        error = self.model.optimality(point, multipliers)
        if error >= self.error:
            return
        self.error, self.multipliers = error, multipliers
        if error > self.tol:
            return
        known = self.kkt_point[0] if self.kkt_point else None
        distance = max(error / self.tol, point.violation / self.feastol)
        margin = 10 * self.negligible_gain * self.model.size_of(point)
        if known is None or point.f < known.f - margin:
            self.settled = 0
        else:
            self.settled += known is not point
            if distance >= self.kkt_error:
                return
        self.kkt_point, self.kkt_error = (point, multipliers), distance

    def has_feasible_point(self) -> bool:
        return self.best is not None and self.best[0].violation <= self.feastol

    def is_stationary(self) -> bool:
        return self.error <= self.tol

    def meets_aim(self, point: Point) -> bool:
        return self.error <= AIM * self.tol and point.violation <= AIM * self.feastol

    def is_unbounded(self, point: Point) -> bool:
        """Whether feasible points have led f down, and f or x past any size that a model can mean."""
        if self.best is None or self.best[0].violation > self.feastol or point.f > self.best[0].f:
            return False
        if point.f > -HUGE and largest(point.x) < HUGE:
            return False
        problem = self.model.problem
        runaway = largest(point.x * np.where(point.x > 0, problem.upper >= HUGE, problem.lower <= -HUGE))
        if not (runaway >= HUGE or (runaway >= LARGE and point.f <= -HUGE) or (runaway > 0 and point.f <= -1e100)):
            return False
        if point.violation <= self.feastol:
            return True
        columns = self.model.problem.jacobian_pattern().columns  # so far out, rows hold only to rounding
        terms = self.model.sparsity.row_norms(point.jacobian * point.x[columns])
        return self.model.conditions.row_violation(point.c, 1 / (1 + terms))[0] <= 1e-9

    def outcome(self, status: Status, *notes: str) -> Outcome:
        assert self.best is not None
        point, multipliers = self.best
        return Outcome(status, point.x, multipliers, notes)

    def solved(self, point: Point) -> Outcome:
        return Outcome(Status.SOLVED, point.x, self.multipliers)

    def give_up(self) -> Outcome:
        """No step helps. That is success only if the best point known is a KKT point."""
        if self.kkt_point is not None and self.best is not None:
            point, multipliers = self.kkt_point
            if point.f <= self.best[0].f + 100 * self.tol * max(1.0, abs(point.f)):
                return Outcome(Status.SOLVED, point.x, multipliers)
        return self.outcome(Status.STALLED)
