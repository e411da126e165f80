"""A model of integers alone, with few points, is settled by looking at each. That needs no relaxation."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.gap import Bound, Evidence, GapRule
from nlsolver.core.result import Outcome, Status
from nlsolver.verify.candidates import assess

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem
    from nlsolver.core.run import Engine, Run

MOST_POINTS = 64


def solve_by_enumeration(problem: Problem, options: Options, run: Run, rest: Engine) -> Outcome:
    assert problem.discrete
    integers, lower, upper = problem.discrete.integers, problem.lower.copy(), problem.upper.copy()
    lower[integers], upper[integers] = np.ceil(lower[integers]), np.floor(upper[integers])
    counts, most = upper - lower + 1, min(MOST_POINTS, options.given().get("maxeval") or math.inf)
    if np.delete(upper - lower, integers).any() or not (counts.min() >= 1 and counts.prod() <= most) or run.limit():
        return rest(problem, options, run)
    points = lower + np.array(list(product(*map(range, counts.astype(int)))))
    values: list[float] = []
    for x in points:
        if status := run.limit():
            return Outcome(status, points[np.argmin(values)] if values else x)
        values.append(assess(problem, Outcome(Status.FEASIBLE, x), options).value)
        run.evaluations += 1
    x, least = points[np.argmin(values)], min(values)
    if least == math.inf:
        return Outcome(Status.INFEASIBLE, x, bound=Bound(least, Evidence.ENUMERATION))
    bound, notes = Bound(least, Evidence.ENUMERATION, GapRule(0.0, 0.0)), ("Every point was looked at.",)
    return Outcome(Status.SOLVED, x, np.zeros(problem.m), notes * problem.has_objective, bound=bound)
