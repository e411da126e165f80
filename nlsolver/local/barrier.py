"""Sparse primal-dual barrier steps, for models too large for a dense QP.

Each row gets a slack, c(x) = s, so that all inequalities are bounds on w = (x, s). A finite bound is a *side*, with a
gap > 0 and a dual > 0. The filter sees h = |c(x) - s| and the merit f - mu * sum(log(gaps)). The optimality step is
Newton's on the KKT conditions with gap * dual = mu; the feasibility step reuses its factors.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import largest, step_to_zero
from nlsolver.local.kkt import KktSystem
from nlsolver.local.start import inside, uneven
from nlsolver.local.steps import PROBE_SIZES, Step, Steps

if TYPE_CHECKING:
    from nlsolver.local.hessians import Hessian
    from nlsolver.local.model import Model, Point
    from nlsolver.problem import Start, Vector

# Most constants are those of Waechter and Biegler (2006), and hold for the scaled model.
FIRST_MU = 0.1
PUSH = 1e-2  # how far a cold start moves inside its bounds
TO_BOUNDARY = 0.99
DAMPING = 1e-5  # keeps a variable with one bound from running away from it
DUAL_SPREAD = 1e10
SOLVED_FOR_MU = 10.0
RELAXATION = 5e-3  # of the rows' limits, as a share of feastol: it gives an interior to rows that leave none
GAP_SHARE = 1e-3  # the weight of the duality gap in a step's gain
SAME_PLACE = 1e-3
ADAPTIVE = 1
CHORD = 1
CORRECTOR = 1
SAFE = 1e-1
RESET = 1
SIGMA_MAX = 1.0


class BarrierSteps(Steps):
    name = "barrier"
    shortest_feasibility_step = 1.0
    least_progress = 0.5
    halvings = 8
    ceiling = 1e4
    adaptive_mu = True
    careful = False
    corrects_short_steps = False

    def __init__(self, model: Model, hessian: Hessian, tol: float, feastol: float) -> None:
        super().__init__(model, hessian, tol, feastol)
        problem = model.problem
        self.n = model.n
        self.kkt = KktSystem(model, hessian)
        self.units = np.concatenate((model.units, 1 / model.row_weights))
        relaxation = RELAXATION * feastol * self.kkt.has_slack / np.maximum(1.0, model.row_weights)
        self.lower = np.concatenate((problem.lower, problem.row_lower - relaxation))
        self.upper = np.concatenate((problem.upper, problem.row_upper + relaxation))
        below = np.isfinite(self.lower) & (self.lower < self.upper)
        above = np.isfinite(self.upper) & (self.lower < self.upper)
        self.at = np.concatenate((np.flatnonzero(below), np.flatnonzero(above)))
        self.signs = np.concatenate((np.ones(below.sum()), -np.ones(above.sum())))
        self.limits = np.concatenate((self.lower[below], self.upper[above]))
        self.least_gaps = np.maximum(2e-16 * np.abs(self.limits), 1e-100)
        self.one_sided = (below ^ above)[self.at]
        self.damping = DAMPING * self.one_sided / self.units[self.at]
        self.only_below = (~above & np.isinf(self.upper))[self.n :]  # a row without limits counts as both
        self.only_above = (~below & np.isinf(self.lower))[self.n :]
        self.moving = self.lower < self.upper
        self.mu = FIRST_MU / model.objective_weight
        self.adaptive = self.may_adapt = self.adaptive_mu and len(self.at) > 0
        self.errors: deque[float] = deque(maxlen=4)
        self.moved = math.inf
        self.full_step = False
        self.short_steps = 0

    # Iterates

    def _spread(self, per_side: Vector) -> Vector:
        return np.bincount(self.at, per_side, len(self.lower)).astype(float, copy=False)

    def _settle(self, point: Point, slacks: Vector) -> Point:
        """Complete a point of the model as an iterate with these slacks."""
        point.slacks = slacks
        point.gaps = np.maximum(
            self.signs * (np.concatenate((point.x, slacks))[self.at] - self.limits), self.least_gaps
        )
        point.h = float(np.abs(point.c - slacks) @ self.model.row_weights)
        self._weigh(point)
        return point

    def _weigh(self, point: Point) -> None:
        barrier = float(self.damping @ point.gaps - np.log(point.gaps).sum())
        point.merit = self.model.objective_weight * (point.f + self.mu * barrier)

    def _moved_inside(self, point: Point, x: Vector) -> Point:
        """The point at x, or as far towards it as the model is defined."""
        for _ in range(10):
            if np.array_equal(x, point.x):
                break
            moved = self.model.point(x)
            if moved.h < math.inf and self.model.differentiate(moved):
                return moved
            x = point.x + 0.1 * (x - point.x)
        return point

    def _enter(self, point: Point, push: float) -> Point:
        n = self.n
        point = self._moved_inside(point, inside(point.x, self.lower[:n], self.upper[:n], push, self.units[:n]))
        lower, upper = self.lower[n:], self.upper[n:]
        slacks = inside(point.c, lower, upper, push, self.units[n:])
        # A slack close to the limit that its row violates would block the first steps.
        room = 0.25 * (upper - lower)
        slacks += np.clip(MIRROR * (slacks - point.c), -room, room)
        return self._settle(point, slacks)

    def begin(self, point: Point, start: Start) -> Point:
        model = self.model
        self.multipliers = (
            np.zeros(model.m) if start.multipliers is None else start.multipliers * (self.kkt.absent[self.n :] == 0)
        )
        error = max(point.violation, model.optimality(point, self.multipliers))
        given = start.multipliers is not None or start.bound_multipliers is not None
        interior = not ((point.x == model.problem.lower) | (point.x == model.problem.upper)).any()
        if (error <= self.tol and (given or interior)) or (error < 1 and given and self.multipliers.any()):
            return self._begin_warm(point, start, error)
        point = self._enter(point, PUSH)
        self.duals = 1 / (model.objective_weight * self.units[self.at])
        if start.multipliers is None:
            self._estimate_multipliers(point)
        return point

    def _begin_warm(self, point: Point, start: Start, error: float) -> Point:
        """The central point nearest to the start, for a mu that fits the start's error."""
        n, weight = self.n, self.model.objective_weight
        self.mu = (
            self._least_mu(point) * 0.5
            if error <= self.tol
            else max(self._least_mu(point), min(0.1 * error, 1e-3) / weight)
        )
        pulls = start.bound_multipliers
        if pulls is None or error <= self.tol:
            pulls = -self.model.lagrangian_gradient(point, self.multipliers)
        duals = np.maximum(-self.signs * np.concatenate((pulls, self.multipliers))[self.at], 0.0)
        weak = math.sqrt(self.mu / weight) / self.units[self.at]
        gaps = np.minimum(self.mu / np.maximum(duals, weak), 0.25 * (self.upper - self.lower)[self.at])
        lowest = self.lower + self._spread(gaps * (self.signs > 0))
        highest = self.upper - self._spread(gaps * (self.signs < 0))
        point = self._moved_inside(point, point.x.clip(lowest[:n], highest[:n]))
        self._settle(point, point.c.clip(lowest[n:], highest[n:]))
        self.duals = np.clip(duals, self.mu / point.gaps, 1e3 * self.mu / point.gaps)
        return point

    def begin_restoration(self, point: Point, start: Start) -> Point:
        self.mu = RESTORATION_MU * max(point.f / max(1, len(self.at)), 1e-4)
        violation = point.original.violation
        point = self._enter(point, min(RESTORATION_PUSH, violation))
        self.damping = 1 / np.maximum(point.gaps, min(PROX, violation) * self.units[self.at])
        self._weigh(point)
        self.multipliers = np.zeros(self.model.m) if start.multipliers is None else start.multipliers
        self.duals = self.mu / point.gaps
        self.adaptive = self.may_adapt = False
        return point

    def resume(self, point: Point) -> Point:
        self.mu = max(self.mu, min(FIRST_MU, point.h) / self.model.objective_weight * 1e-2)
        point = self._enter(point, min(max(self.mu * self.model.objective_weight, 1e-8), 1e-3))
        self.duals = np.minimum(self.mu / point.gaps, 1e3 / (self.model.objective_weight * self.units[self.at]))
        self.multipliers = np.zeros(self.model.m)
        self._estimate_multipliers(point)
        self.adaptive, self.moved, self.short_steps = False, math.inf, 0
        self.errors.clear()
        return point

    def _estimate_multipliers(self, point: Point) -> None:
        """Least-squares multipliers, unless they are too large to believe."""
        self.full_step = False
        if not self.model.m or self.model.problem.quadratic:
            return
        kkt, weight = self.kkt, self.model.objective_weight
        kkt.set_matrix(np.zeros(len(self.hessian.pattern.rows)), point.jacobian, 1 / (weight * self.units**2))
        kkt.low_rank = None
        if kkt.factor_with(0.0) != self.model.m:
            return
        first = self._spread(self.signs * self.duals)
        first[: self.n] -= point.gradient
        solution = kkt.solve(first, np.zeros(self.model.m))
        if solution is not None and weight * largest(solution[1] * self.units[self.n :]) <= 1e3:
            self.multipliers = solution[1]

    def trial(self, point: Point, direction: Vector, length: float) -> Point:
        slacks = point.slacks + length * direction[self.n :]
        trial = self.model.point(self.model.conditions.move(point.x, direction[: self.n], length))
        if trial.h == math.inf:
            return trial
        if RESET:  # a slack may follow its row away from its only limit: that lowers both h and the merit
            slacks = np.where(np.where(trial.c > slacks, self.only_below, self.only_above), trial.c, slacks)
        return self._settle(trial, slacks)

    def _longest(self, values: Vector, changes: Vector) -> float:
        share = min(max(TO_BOUNDARY, 1 - self.mu * self.model.objective_weight), 1 - 1e-8)
        return max(min(1.0, share * step_to_zero(values, changes)), 1e-100)

    # The feasibility phase

    def _towards_rows(self, point: Point) -> tuple[Vector, float] | None:
        solution = self.kkt.solve(np.zeros(len(self.lower)), point.slacks - point.c, refine=False)
        if solution is None:
            return None
        return solution[0], self._longest(point.gaps, self.signs * solution[0][self.at])

    def feasibility_step(self, point: Point) -> tuple[Vector, float] | None:
        # After a shortened step the bounds are in the way, and the next Newton step has to deal with the rows.
        if (
            not CHORD
            or not self.full_step
            or largest((point.c - point.slacks) * self.model.row_weights) <= 1e-3 * self.feastol
        ):
            return None
        step = self._towards_rows(point)
        return step if step is not None and step[1] == 1 else None

    def correction(self, point: Point, step: Step, length: float, trial: Point) -> Point | None:
        found = self._towards_rows(trial)
        return None if found is None else self.trial(trial, *found)

    # The barrier parameter

    def _least_mu(self, point: Point) -> float:
        """Small enough for both the optimality error and the duality gap, and no smaller."""
        for_gap = 1e-2 * self.model.size_of(point) / max(1, len(self.at))
        return self.tol * min(1e-3 * max(1.0, largest(point.gradient)), for_gap)

    def _infeasibility(self, point: Point, stationarity: Vector) -> tuple[float, float]:
        """The scaled error in the KKT conditions other than complementarity, and the scale of the duals."""
        weight = self.model.objective_weight
        sizes = float(np.abs(self.multipliers) @ self.units[self.n :] + self.duals @ self.units[self.at])
        scale = max(1.0, weight * sizes / (100 * max(1, self.model.m + len(self.at))))
        dual = (
            weight
            * largest(
                (stationarity - self._spread(self.signs * (self.duals - self.mu * self.damping)))
                * self.units
                * self.moving
            )
            / scale
        )
        return max(dual, largest((point.c - point.slacks) * self.model.row_weights)), scale

    def _set_mu(self, point: Point, mu: float) -> None:
        if mu != self.mu:
            self.mu = mu
            self.filter.clear()
            self.keeps_temporary = False
            self._weigh(point)

    def _lower_mu(self, point: Point, infeasibility: float, scale: float) -> None:
        """Fiacco and McCormick's rule: mu falls when its barrier problem is solved."""
        weight, least, mu = self.model.objective_weight, self._least_mu(point), self.mu
        products = point.gaps * self.duals
        while mu > least and (
            self.stuck or max(infeasibility, weight * largest(products - mu) / scale) <= SOLVED_FOR_MU * weight * mu
        ):
            mu = max(least, mu * (CAREFUL if self.careful else min(0.2, math.sqrt(mu * weight))))
            self.adaptive, self.stuck = self.may_adapt, False
        self._set_mu(point, mu)

    stuck = False

    def _predict_mu(self, point: Point, infeasibility: float) -> Vector | None:
        """Mehrotra's rule: set mu by how far a step for mu = 0 would get. Returns that step's second-order term."""
        solution = self.kkt.solve(-self.stationarity, point.slacks - point.c, refine=False)
        if solution is None:
            return None
        gaps, duals = point.gaps, self.duals
        gap_step = self.signs * solution[0][self.at]
        dual_step = -duals * (1 + gap_step / gaps)
        primal, dual = min(1.0, step_to_zero(gaps, gap_step)), min(1.0, step_to_zero(duals, dual_step))
        now = float(gaps @ duals)
        share = min(float((gaps + primal * gap_step) @ (duals + dual * dual_step)) / now, SIGMA_MAX)
        mean = now / len(gaps)
        floor = min(
            mean * (SHIFTED_FLOOR if self.kkt.shift > 0 else FLOOR), SAFE * infeasibility / self.model.objective_weight
        )
        self._set_mu(point, max(share**3 * mean, floor, self._least_mu(point)))
        return gap_step * dual_step * (primal * dual if min(primal, dual) < DAMP_BELOW else 1.0) if CORRECTOR else None

    # The optimality phase

    def _stationarity(self, point: Point) -> Vector:
        return np.concatenate((self.model.lagrangian_gradient(point, self.multipliers), -self.multipliers))

    def optimality_step(self, point: Point, stationary: bool) -> Step | None:
        self.keeps_temporary, self.full_step, self.retries = True, False, 0
        if self.short_steps >= JAMMED and point.violation > self.feastol:
            return None
        self.stationarity = self._stationarity(point)
        infeasibility, scale = self._infeasibility(point, self.stationarity)
        if self.adaptive:  # trusted only while the KKT error keeps falling (Nocedal, Waechter and Waltz, 2009)
            mean = float(point.gaps @ self.duals) / len(self.at)
            error = infeasibility + mean * self.model.objective_weight / scale
            if len(self.errors) == self.errors.maxlen and error > 0.9999 * max(self.errors):
                self._stop_adapting(point)
            else:
                self.errors.append(error)
        elif len(self.at):
            self._lower_mu(point, infeasibility, scale)
        multipliers = self.multipliers
        if SIGNED:
            multipliers = (
                np.where(self.kkt.has_slack, -self._spread(self.signs * self.duals)[self.n :], multipliers)
                if SIGNED == 1
                else np.where(
                    self.only_below & (multipliers > 0) | self.only_above & (multipliers < 0), 0.0, multipliers
                )
            )
        hessian = self.hessian.at(point, multipliers)
        units = np.maximum(self.model.units, np.abs(point.x))
        self.model.model_size = max(largest(point.gradient * units), largest(hessian) * largest(units * units))
        self.kkt.set_matrix(hessian, point.jacobian, self._spread(self.duals / point.gaps))
        self.moved = 0.0
        if not self.kkt.factor():
            return None
        step = self._newton_step(point, self._predict_mu(point, infeasibility) if self.adaptive else None)
        if step is not None and stationary and self.kkt.shift > 0 and step.gain <= self.tol and self.hessian.exact:
            return self._downhill(point, step) or step
        return step

    def _stop_adapting(self, point: Point) -> None:
        self.adaptive = False
        mean = float(point.gaps @ self.duals) / len(self.at)
        self._set_mu(point, max(self._least_mu(point), min(0.8 * mean, 1e3 / self.model.objective_weight)))

    def _newton_step(self, point: Point, second_order: Vector | None = None) -> Step | None:
        gaps, n = point.gaps, self.n
        forces = self.mu / gaps - self.mu * self.damping
        aimed = forces if second_order is None else forces - second_order / gaps
        first = self._spread(self.signs * aimed) - self.stationarity
        while (solution := self.kkt.solve(first, point.slacks - point.c)) is None:
            if not self.kkt.improve():
                return None
        direction, change = solution
        gap_step = self.signs * direction[self.at]
        self.dual_step = aimed + self.mu * self.damping - self.duals * (1 + gap_step / gaps)
        slope = float(point.gradient @ direction[:n] + self.mu * self.damping @ gap_step)
        ratios, longest = gap_step / gaps, self._longest(gaps, gap_step)
        if second_order is not None and slope > self.mu * ratios.sum() and point.h < 1e-8:
            return self._newton_step(point)
        # The barrier's secant: its tangent promises far too much where a tiny gap is about to open.
        tangent = slope - self.mu * float(ratios.sum())
        slope -= self.mu * float(np.log1p(longest * ratios).sum()) / longest
        slope = min(slope, SECANT * tangent) if tangent < 0 and SECANT else slope
        weight = self.model.objective_weight
        multipliers = self.multipliers + change
        gain = self._gain(point, first, direction, multipliers)
        return Step(direction, multipliers, longest, weight * slope, 0.0, gain)

    def _gain(self, point: Point, first: Vector, direction: Vector, multipliers: Vector) -> float:
        decrement = abs(float(first @ direction)) + abs(float(multipliers @ (point.c - point.slacks)))
        return (DECREMENT_SHARE * decrement + GAP_SHARE * float(point.gaps @ self.duals)) / self.model.size_of(point)

    def _downhill(self, point: Point, newton: Step) -> Step | None:
        """A step along negative curvature, which leaves a saddle point that Newton's step would not."""
        found = self.kkt.negative_curvature()
        if found is None or found[1] > -1e-8:
            self.kkt.factor(self.kkt.shift)
            return None
        scale = math.sqrt(self.model.objective_weight)
        direction, curvature = found[0] / scale, found[1]
        gap_step = self.signs * direction[self.at]
        slope = float(point.gradient @ direction[: self.n] - self.mu / point.gaps @ gap_step) * scale**2
        sign = -1.0 if slope > 0 else 1.0
        longest = self._longest(point.gaps, sign * gap_step)
        self.dual_step = np.zeros(len(self.at))
        step = Step(sign * direction, self.multipliers, longest, sign * slope, curvature, 0.0)
        gain = step.decrease(longest) / (scale**2 * self.model.size_of(point))
        self.retries = MOST_RETRIES
        return step._replace(gain=gain) if gain > max(10 * newton.gain, 1e-3 * self.tol) else None

    def cautious_step(self, point: Point, failed: Step, length: float) -> Step | None:
        self.retries += 1
        if self.adaptive:
            self._stop_adapting(point)
        elif self.retries > (MOST_RETRIES if point.violation <= 1e-4 else INFEASIBLE_RETRIES) or not self.kkt.factor(
            max(100 * self.kkt.shift, 1e-4)
        ):
            if self.retries > MOST_RETRIES + 8 or point.violation > self.feastol or self.mu <= self._least_mu(point):
                return None
            self._set_mu(
                point, max(self._least_mu(point), 0.1 * self.mu)
            )  # this barrier problem is as solved as it can be
            if not self.kkt.factor():
                return None
        return self._newton_step(point)

    def accept(self, point: Point, step: Step, length: float, trial: Point) -> Point:
        self.multipliers = self.multipliers + length * (step.multipliers - self.multipliers)
        duals = self.duals + self._longest(self.duals, self.dual_step) * self.dual_step
        central = self.mu / trial.gaps
        self.duals = np.clip(duals, central / DUAL_SPREAD, central * DUAL_SPREAD)
        self.full_step = length == 1 or (BACKTRACK_CHORD and length < step.longest)
        self.moved = largest((trial.x - point.x) / np.maximum(self.model.units, np.abs(point.x)))
        self.stuck = self.moved < 1e-14 and length == 1
        self.short_steps = self.short_steps + 1 if length < JAM_LENGTH and trial.h > (1 - JAM_LENGTH) * point.h else 0
        return trial

    def known_gain(self, point: Point) -> float:
        trusted = self.moved <= SAME_PLACE or (self.model.problem.quadratic and self.moved < math.inf)
        if not (trusted and self.hessian.exact) or self.kkt.shift > 0:
            return math.inf
        first = self._spread(self.signs * self.duals) - self._stationarity(point)
        solution = self.kkt.solve(first, point.slacks - point.c, refine=False)
        return math.inf if solution is None else self._gain(point, first, solution[0], self.multipliers)

    def is_near_bounds(self, point: Point) -> bool:
        return float(point.gaps @ self.duals) <= 10 * self.tol * max(1.0, self.model.size_of(point))

    def probes(self, point: Point, level: float) -> Iterator[Point]:
        """Step both ways along the direction of least curvature, if that is none to speak of."""
        model, n = self.model, self.n
        if model.problem.quadratic or not model.problem.has_objective:
            return
        units = np.maximum(model.units, np.abs(point.x))
        pull = np.concatenate((uneven(n) / units, np.zeros(model.m)))
        solution = self.kkt.solve(pull, np.zeros(model.m), refine=False)
        if solution is None or not (size := float(np.linalg.norm(solution[0][:n] / units))) > 0:
            return
        if pull @ solution[0] / size / size > FLAT * min(1.0, model.size_of(point)) and not self.kkt.shift:
            return
        for direction in (solution[0] / size, -solution[0] / size):
            longest = self._longest(point.gaps, self.signs * direction[self.at])
            for length in PROBE_SIZES:
                trial = self.trial(point, direction, longest * length)
                if trial.h < math.inf and trial.f + self.multipliers @ (trial.c - point.c) < level:
                    yield model.measured(trial.x, trial.f, trial.c)

    def rescale(self, point: Point) -> Point:
        self.units = np.concatenate((self.model.units, 1 / self.model.row_weights))
        self.damping = DAMPING * self.one_sided / self.units[self.at]
        self.kkt.set_scales(self.model)
        self.full_step = False
        return self._settle(point, point.slacks)


MOST_RETRIES = 4
FLAT = 1e-6
CAREFUL = 0.2
INFEASIBLE_RETRIES = 1
JAMMED = 5
JAM_LENGTH = 1e-2
RESTORATION_MU = 0.1
FLOOR = 0.1
MIRROR = 1.0
SECANT = 0
PROX = 1e-2
BACKTRACK_CHORD = 1
RESTORATION_PUSH = 1e-4
SHIFTED_FLOOR = 1.0
SIGNED = 1
DAMP_BELOW = 0.3
DECREMENT_SHARE = 0.1


class CarefulBarrierSteps(BarrierSteps):
    adaptive_mu = False
    careful = True
