"""An ending counts only if the scales that led to it still fit there."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.measures import measure
from nlsolver.core.result import Status
from nlsolver.core.scales import choose_scales

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.result import Outcome
    from nlsolver.core.scales import Scales

STALE = 1e2  # a scale that is wrong by this factor; the objective's may be quadratic in it
MOST_FAILURES = 4
ROUNDING = 1e-15


class SecondLooks:
    def __init__(self, problem: Problem, feastol: float) -> None:
        self._problem = problem
        self._feastol = feastol
        self._failures_left = MOST_FAILURES
        self._success_count = 0

    def after(self, outcome: Outcome, objective: float, scales: Scales) -> tuple[Vector, Scales] | None:
        """The point from which to go on and the scales to use, or None if the outcome stands."""
        if outcome.doubtful:
            return None
        if outcome.status is Status.SOLVED:
            return self._after_success(outcome.x, scales) if 0 < abs(objective) * STALE**2 < scales.objective else None
        if outcome.status not in (Status.STALLED, Status.INFEASIBLE) or not self._failures_left:
            return None
        self._failures_left -= 1
        fresh = choose_scales(self._problem, outcome.x, scales.order, scales)
        ratios = np.concatenate((fresh.variables / scales.variables, fresh.rows / scales.rows))
        ratios = np.append(ratios, fresh.objective / scales.objective)
        return (outcome.x, fresh) if max(ratios.max(), 1 / ratios.min()) > STALE else None

    def _after_success(self, x: Vector, scales: Scales) -> tuple[Vector, Scales] | None:
        """An objective far below its scale may be at its minimum of 0, or only far below a dreadful start."""
        problem = self._problem
        self._success_count += 1
        fresh = choose_scales(problem, x, scales.order, scales)
        if fresh.objective * STALE**2 > scales.objective:
            return None
        # If all of its terms vanish together, every scale would be stale in its turn. Then the answer is 0 itself.
        snapped = np.where(fresh.variables * STALE < scales.variables, 0.0, x).clip(problem.lower, problem.upper)
        here, there = (measure(problem, point, None, fresh) for point in (x, snapped))
        if self._success_count > 1 or np.array_equal(snapped, x):
            better = there.objective < here.objective and abs(there.objective) * STALE < abs(here.objective)
        else:
            better = there.objective < here.objective + ROUNDING * scales.objective
        if better and there.violation <= self._feastol:
            return snapped, scales
        return x, fresh
