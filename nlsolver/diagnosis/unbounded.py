"""The variables that run away, and the bounds that they lack."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nlsolver.core.problem import Problem, Start, Vector
from nlsolver.core.result import Status
from nlsolver.diagnosis.findings import Finding, listed, subject
from nlsolver.diagnosis.inquiry import Inquiry
from nlsolver.transforms.floored import FlooredObjective

RUNAWAY = 1e9  # times a variable's start or scale
FLOORS, FLOOR_RATIO = 3, 10.0  # far beyond these, rounding swamps the small terms of a balance
GROWING = 2.0  # from one floor to the next
ADVICE = " Look for a missing bound, or a wrong objective sense."


def runaways(inquiry: Inquiry) -> Iterator[Finding]:
    """Those that are huge at the returned point."""
    problem, result = inquiry.problem, inquiry.result
    growth = np.abs(result.x) / np.maximum(np.abs(problem.start.x), inquiry.scales.variables)
    advice = "" if result.status is Status.UNBOUNDED else ADVICE
    return _named(problem, result.x, growth * (growth > RUNAWAY), "", advice)


def falling_objective(inquiry: Inquiry) -> Iterator[Finding]:
    """From a feasible point that is no minimum, solve down to ever lower floors. Reaching them all is no proof."""
    problem, x = inquiry.problem, inquiry.result.x
    start, f = x, problem.sense * inquiry.result.objective
    fall, growth = (FLOOR_RATIO - 1) * max(abs(f), inquiry.scales.objective), np.zeros(problem.n)
    for _ in range(FLOORS):
        if inquiry.is_spent:
            return
        end = inquiry.solve(FlooredObjective(problem.replace(start=Start(start)), f - fall))
        if not end.value <= f - fall / GROWING:
            return
        growth = np.abs(end.x) / np.maximum(np.abs(x), inquiry.scales.variables)
        start = np.where(growth > GROWING, end.x + FLOOR_RATIO * (end.x - x), end.x).clip(problem.lower, problem.upper)
        x, f, fall = end.x, end.value, FLOOR_RATIO * fall
    opening = f"The model looks unbounded: a feasible point has the objective {problem.sense * f:.4g}. "
    for finding in _named(problem, x, growth * (growth > GROWING), opening, ADVICE):
        yield finding._replace(point=x)


def _named(problem: Problem, x: Vector, growth: Vector, opening: str, advice: str) -> Iterator[Finding]:
    away = np.flatnonzero(np.isinf(np.where(x > 0, problem.upper, problem.lower)) & (growth > 0))
    away = away[np.argsort(-growth[away], kind="stable")]
    if named := tuple(subject(problem, k, "upper" if x[k] > 0 else "lower", x[k]) for k in away):
        lacks = [(side, [each for each in named if each.side == side]) for side in ("upper", "lower")]
        parts = [f"{listed(some)}, with no {side} bound" for side, some in lacks if some]
        yield Finding("runaway", f"{opening}These variables run away: {'; '.join(parts)}.{advice}", named)
