"""An ending counts only if the scales that led to it still fit there."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.result import Outcome, Status
from nlsolver.core.scales import choose_scales
from nlsolver.local.constants import ROUNDING
from nlsolver.verify.measures import measure

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.scales import Scales

STALE = 1e2  # a scale that is wrong by this factor; the objective's may be quadratic in it
MOST_FAILURES = 4  # that earn new scales; each must change one a hundredfold


class SecondLooks:
    def __init__(self, problem: Problem, tol: float, feastol: float) -> None:
        self._problem = problem
        self._tol, self._feastol = tol, feastol
        self._failures_left = MOST_FAILURES
        self._success_count = 0
        self._snapped_level = math.inf

    def after(self, outcome: Outcome, objective: float, scales: Scales) -> tuple[Vector, Scales] | Outcome:
        """The point from which to go on and the scales to use, or else the outcome that stands."""
        if outcome.status is not Status.SOLVED:
            return self._after_failure(outcome, scales)
        if not 0 < abs(objective) * STALE**2 < scales.objective:
            return outcome
        if self._one_variable_gains(outcome.x, scales):
            return self._after_failure(outcome._replace(status=Status.STALLED, doubtful=False), scales)
        if lower := self._origin_if_far_lower(objective, scales):
            return lower
        return outcome if outcome.doubtful else self._after_success(outcome, scales)

    def _after_failure(self, outcome: Outcome, scales: Scales) -> tuple[Vector, Scales] | Outcome:
        if outcome.status not in (Status.STALLED, Status.INFEASIBLE) or not self._failures_left:
            return outcome
        self._failures_left -= 1
        fresh = choose_scales(self._problem, outcome.x, scales.order, scales)
        ratios = np.concatenate((fresh.variables / scales.variables, fresh.rows / scales.rows))
        ratios = np.append(ratios, fresh.objective / scales.objective)
        return (outcome.x, fresh) if max(ratios.max(), 1 / ratios.min()) > STALE else outcome

    def _after_success(self, outcome: Outcome, scales: Scales) -> tuple[Vector, Scales] | Outcome:
        """An objective far below its scale may be at its minimum of 0, or only far below a dreadful start."""
        problem, x = self._problem, outcome.x
        self._success_count += 1
        fresh = choose_scales(problem, x, scales.order, scales)
        if fresh.objective * STALE**2 > scales.objective:
            return outcome
        # If all of its terms vanish together, every scale would be stale in its turn. Then the answer is 0 itself.
        snapped = np.where(fresh.variables * STALE < scales.variables, 0.0, x).clip(problem.lower, problem.upper)
        here, there = (measure(problem, point, None, fresh) for point in (x, snapped))
        if self._success_count > 1 or np.array_equal(snapped, x):
            better = there.objective < here.objective and abs(there.objective) * STALE < abs(here.objective)
        else:
            better = there.objective < here.objective + ROUNDING * scales.objective
        if not (better and there.violation <= self._feastol):
            return x, fresh
        if there.objective < self._snapped_level - abs(there.objective) / STALE:
            self._snapped_level = there.objective
            return snapped, scales
        # The run has been here before. In the old units, a barrier would only push the point away once more.
        if measure(problem, snapped, outcome.multipliers, fresh).optimality <= self._tol:
            return outcome._replace(x=snapped)
        return snapped, fresh

    def _origin_if_far_lower(self, objective: float, scales: Scales) -> tuple[Vector, Scales] | None:
        """Huge terms that cancel look like a perfect fit, though it is far worse than no model at all."""
        problem = self._problem
        origin = np.zeros(problem.n).clip(problem.lower, problem.upper)
        level = problem.values(origin)[0]
        if not 0 < level * STALE**2 < objective:
            return None
        fresh = choose_scales(problem, origin, scales.order)
        is_another_zero = level * STALE**2 < fresh.objective
        if is_another_zero or measure(problem, origin, None, fresh).violation > self._feastol:
            return None
        return origin, fresh

    def _one_variable_gains(self, x: Vector, scales: Scales) -> bool:
        """Whether a long Newton step of one variable lowers f by much. Huge terms that cancel hide that from a QP."""
        problem = self._problem
        if scales.order < 2 or (pattern := problem.hessian_pattern()) is None:
            return False
        on_diagonal = problem.hessian(x, 1.0, np.zeros(problem.m)) * (pattern.rows == pattern.columns)
        curvatures, gradient = np.bincount(pattern.rows, on_diagonal, problem.n), problem.derivatives(x)[0]
        moves = np.where(curvatures > 0, x - gradient / curvatures, x).clip(problem.lower, problem.upper) - x
        gains = np.where(np.abs(moves) * STALE > scales.variables, -gradient * moves, 0.0)
        if not gains.max() > 0:
            return False
        moved = x + moves * (np.arange(problem.n) == gains.argmax())
        here, there = (measure(problem, point, None, scales) for point in (x, moved))
        return there.violation <= self._feastol and there.objective < here.objective - abs(here.objective) / STALE
