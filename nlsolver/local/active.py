"""Dense active-set steps: the paper's two subproblems, each within a radius."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import DenseQp, Sparsity
from nlsolver.local.projection import project
from nlsolver.local.steps import PROBE_SIZES, Step, Steps
from nlsolver.local.start import uneven

if TYPE_CHECKING:
    from nlsolver.local.hessians import Hessian
    from nlsolver.local.model import Model, Point
    from nlsolver.problem import Start, Vector

# A radius bounds the 2-norm of the changes in the variables, each relative to max(its unit, its size).
FIRST_RADIUS = 10.0
FEASIBILITY_RADIUS = 100.0
QUADRATIC_RADIUS = 1e6
LARGEST_RADIUS = 1e12
SMALLEST_RADIUS = 1e-14
GROWTH = 2.0
BACKTRACK_GROWTH = 2.0
SAME_PLACE = 1e-3  # a move this small leaves the Hessian good enough to judge the next point
ON_THE_ROWS = 1e-13
SHORT_OF_BOUNDS = 0.99
DOUBT = 1
EXTEND = 1
PUSH = 0.0


class ActiveSteps(Steps):
    name = "active"
    least_progress = 1e-3
    halvings = 3
    ceiling = 1e2
    shortest_feasibility_step = 1e-4
    corrects_short_steps = True

    def __init__(self, model: Model, hessian: Hessian, tol: float, feastol: float) -> None:
        super().__init__(model, hessian, tol, feastol)
        self.qp = DenseQp(model.conditions, model.sparsity)
        self.sparsity = Sparsity(model.n, model.n, *hessian.pattern)
        self.entries = np.zeros(len(hessian.pattern.rows))
        self.constant_hessian = model.problem.quadratic and hessian.exact
        self.radius = QUADRATIC_RADIUS if self.constant_hessian else FIRST_RADIUS
        self.feasibility_radius = FEASIBILITY_RADIUS * math.sqrt(model.n)
        self.reach = 1.0
        self.curved_radius = CURVED
        self.largest_radius = LARGEST_RADIUS if self.constant_hessian else CAP * math.sqrt(model.n)
        self.linearised: Point | None = None
        self.distance = 0.0
        self.moved = math.inf  # since the Hessian was evaluated
        self.estimated = False

    def begin(self, point: Point, start: Start) -> Point:
        self.base_units = self.model.units
        if START_UNITS:
            self.base_units = np.where(
                point.x == 0, self.base_units, np.clip(np.abs(point.x), START_UNITS * self.base_units, self.base_units)
            )
        self.estimated = start.multipliers is not None or not self.model.m
        self.multipliers = np.zeros(self.model.m) if start.multipliers is None else start.multipliers
        return point

    def resume(self, point: Point) -> Point:
        self.estimated = False
        self.moved = math.inf
        self.radius = max(self.radius, 0.1)
        return point

    def trial(self, point: Point, direction: Vector, length: float) -> Point:
        return self.model.point(self.model.conditions.move(point.x, direction, length))

    def undefined_at(self, point: Point, trial: Point) -> None:
        """If a step onto a bound left the model's domain, later steps stop short of the bounds."""
        problem = self.model.problem
        if (((trial.x == problem.lower) | (trial.x == problem.upper)) & (trial.x != point.x)).any():
            self.reach = SHORT_OF_BOUNDS
            self.linearised = None

    def _linearise(self, point: Point) -> None:
        if self.linearised is not point:
            self.units = np.maximum(self.base_units, np.abs(point.x))
            self.distance = self.qp.linearise(point.x, point.c, point.jacobian, self.units, self.reach)
            self.linearised = point

    def must_restore(self, point: Point) -> bool:
        self._linearise(point)
        return self.distance > ON_THE_ROWS

    def rescale(self, point: Point) -> Point:
        self.model.reweigh(point)
        return point

    def far_from_rows(self, point: Point) -> bool:
        self._linearise(point)
        return self.distance > REPEAT_FAR

    def feasibility_step(self, point: Point) -> tuple[Vector, float] | None:
        self._linearise(point)
        if self.distance <= ON_THE_ROWS and point.violation <= 1e-9:
            return None
        project(self.qp, self.distance, self.model.row_weights, self.feasibility_radius)
        self.moved += self.qp.start_size
        return self.qp.start_direction(), 1.0

    def _solve(self, point: Point, radius: float, gradient: Vector | None = None, rank_tolerance: float = 0.0) -> Step:
        model, qp = self.model, self.qp
        self._linearise(point)
        self.estimated = project(
            qp, self.distance, model.row_weights, max(radius, min(10 * self.distance, NORMAL * radius))
        )
        direction, multipliers, slope, curvature, at_start = qp.minimise(
            point.gradient if gradient is None else gradient, self.sparsity, self.entries, radius, rank_tolerance
        )
        gain = abs(slope + 0.5 * curvature - at_start) + abs(at_start)
        if (qp.step_size <= 1e-3 * self.tol and not qp.on_sphere) or gain <= 1e-13 * qp.model_size * qp.step_size:
            gain = 0.0
        model.model_size = qp.model_size
        gain /= model.size_of(point)
        weight = model.objective_weight
        return Step(direction, multipliers, 1.0, weight * slope, weight * curvature, gain)

    def _estimate_multipliers(self, point: Point) -> None:
        """Least-squares multipliers of the right signs, from the linear model in a small ball."""
        self.entries = np.zeros(len(self.entries))
        self._linearise(point)
        project(self.qp, self.distance, self.model.row_weights, self.feasibility_radius)
        self.multipliers = self.qp.minimise(point.gradient, self.sparsity, self.entries, ESTIMATE_RADIUS, 1e-6)[1]
        self.estimated = True

    def optimality_step(self, point: Point, stationary: bool) -> Step | None:
        self._linearise(point)
        if (not self.estimated or self.distance > FAR) and not self.constant_hessian:
            self._estimate_multipliers(point)
        self.entries = self.hessian.at(point, self.multipliers)
        self.moved = 0.0
        if HESS:
            rows, columns = self.hessian.pattern
            stiff = np.bincount(rows, np.abs(self.entries) * (rows == columns), self.model.n) * self.units**2
            if stiff.any():
                ref = np.quantile(stiff[stiff > 0], HESS_Q) * HESS_M
                self.units = self.units / np.clip(stiff / ref, 1, HESS_MAX) ** HESS
                self.distance = self.qp.linearise(point.x, point.c, point.jacobian, self.units, self.reach)
        step = self._solve(point, self.radius)
        if self.qp.indefinite and self.qp.step_size > 1.1 * self.curved_radius and (self.qp.on_sphere or CURVED_ALWAYS):
            self.radius = self.curved_radius
            step = self._solve(point, self.radius)
        while stationary and self.qp.on_sphere and 0 < step.gain < 1e-3 * self.tol and self.radius < LARGEST_RADIUS:
            self.radius *= 100  # the objective is flat, and the radius may be all that hides the gain
            step = self._solve(point, self.radius)
        self.size = self.qp.step_size
        return step if math.isfinite(step.gain) else None

    def cautious_step(self, point: Point, failed: Step, length: float) -> Step | None:
        self.radius = length * min(self.radius, self.size)
        if self.radius < SMALLEST_RADIUS:
            return None
        step = self._solve(point, self.radius)
        self.size = self.qp.step_size
        return step if math.isfinite(step.gain) else None

    def correction(self, point: Point, step: Step, length: float, trial: Point) -> Point | None:
        if trial.h == math.inf:
            return None
        direction, size = self.qp.correction(trial.c, length)
        return self.trial(trial, direction, 1.0) if 0 < size <= length * self.size else None

    def doubts(self, point: Point, step: Step, length: float, trial: Point) -> bool:
        """Refuse a fall in f that the return to the rows would more than undo."""
        if not DOUBT or trial.h <= point.h or step.slope >= 0:
            return False
        bend = self.model.objective_weight * self.qp.bend(trial.c, length, step.multipliers)
        return trial.merit + DOUBT * bend > point.merit + 1e-12 * abs(point.merit) and step.decrease(length) > 0

    def accept(self, point: Point, step: Step, length: float, trial: Point) -> Point:
        predicted = step.decrease(length)
        actual = point.merit - trial.merit
        if self.model.m:
            actual -= self.model.objective_weight * self.qp.bend(trial.c, length, self.multipliers)
        if length < 1:
            self.radius = max(BACKTRACK_GROWTH * length * self.size, min(self.radius, self.size) * KEEP)
            self.multipliers = self.multipliers + max(length, BLEND) * (step.multipliers - self.multipliers)
        else:
            if actual >= 0.5 * predicted or predicted <= 1e-13 * abs(point.merit):
                self.radius = max(self.radius, min(GROWTH * self.size, self.largest_radius))
                self.curved_radius = max(self.curved_radius, min(CURVED_GROWTH * self.size, self.largest_radius))
            elif actual < POOR * predicted and predicted > 0:
                self.radius = max(0.5 * min(self.size, self.radius), 1e-8)
            self.multipliers = step.multipliers
        self.moved += length * self.size
        if EXTEND and length == 1 and actual > 1.1 * predicted > 1e-12 * abs(point.merit) and not self.qp.vertex:
            return self._extend(point, step, trial)
        return trial

    def _extend(self, point: Point, step: Step, best: Point) -> Point:
        """Go on along a step that beat its prediction, as Newton's steps do on steep or degenerate functions."""
        first, length = best, 2.0
        while length <= LONGEST:
            trial = self.trial(point, step.direction, length)
            if not (trial.merit < best.merit and trial.h <= first.h + 1e-12):
                break
            best, length = trial, length * 1.5
        if best is first or not self.model.differentiate(best):
            return first
        self.moved += length * self.size
        return best

    def known_gain(self, point: Point) -> float:
        if not self.hessian.exact or self.moved == math.inf:
            return math.inf
        if not (self.constant_hessian or self.qp.vertex or self.moved <= SAME_PLACE):
            return math.inf
        step = self._solve(point, max(self.radius, 1.0))
        trusted = self.constant_hessian or self.qp.vertex or self.moved <= SAME_PLACE
        return step.gain if trusted and not self.qp.on_sphere else math.inf

    def probes(self, point: Point, level: float) -> Iterator[Point]:
        """Slide along the directions in which the quadratic model is constant, by tilting it slightly."""
        model, problem = self.model, self.model.problem
        if self.constant_hessian or not problem.has_objective or not (self.qp.flat or not self.hessian.exact):
            return
        units = np.maximum(model.units, np.abs(point.x))
        spread = uneven(model.n) / units
        inwards = np.where(problem.upper - point.x < point.x - problem.lower, -spread, spread)
        on_bound = (point.x == problem.lower) | (point.x == problem.upper)
        tilt = 1e-8 * max(self.qp.model_size, 1e-20)
        self.entries = self.entries if self.hessian.exact else np.zeros(len(self.entries))
        for signs in (1.0, -1.0, np.where(np.arange(model.n) == 0, -1.0, 1.0)):
            step = self._solve(point, 1.0, point.gradient - tilt * np.where(on_bound, inwards, signs * inwards))
            self.size = self.qp.step_size
            if self.size < 1e-2:
                continue
            for length in PROBE_SIZES:
                trial = self.trial(point, step.direction, length)
                if trial.h < math.inf and trial.f + self.qp.bend(trial.c, length, step.multipliers) < level:
                    for _ in range(3):
                        trial = self.correction(point, step, length, trial) or trial
                    yield trial


NORMAL = 10.0
REPEAT_FAR = 0.01
START_UNITS = 1e-2
FAR = 0.01
HESS = 0
HESS_Q = 0.5
HESS_M = 1
HESS_MAX = 1e6
CURVED = 0.25
CURVED_ALWAYS = 1
CURVED_GROWTH = 2
CAP = 10
POOR = 0.0
ESTIMATE_RADIUS = 1e-2
KEEP = 0.1
BLEND = 0.0
LONGEST = 16
