"""The one exit: it measures a point on the user's unscaled model, and only it says "solved"."""

from __future__ import annotations

import math
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.measures import Residuals, measure, violations
from nlsolver.core.result import INFEASIBLE_LIMIT_OFFSET, LIMITS, MEANINGS, Minimum, Outcome, Result, Status
from nlsolver.kernel._numerics import first_impossible

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem
    from nlsolver.core.run import Run

ROWS_NAMED = 3


def crossed_limits(problem: Problem) -> Outcome | None:
    """The outcome for a model whose limits alone show that it is infeasible."""
    for kind, name, lower, upper in (
        ("variable", problem.variable_name, problem.lower, problem.upper),
        ("row", problem.row_name, problem.row_lower, problem.row_upper),
    ):
        if (k := first_impossible(lower, upper)) >= 0:
            note = f"No value lies within the limits of {kind} {name(k)}: lower {lower[k]:g}, upper {upper[k]:g}."
            return Outcome(Status.INFEASIBLE, problem.start.x.copy(), notes=(note,))
    return None


def conclude(method: str, problem: Problem, outcome: Outcome, options: Options, run: Run) -> Result:
    """Recheck a method's point, and put the answer in the user's sense and signs."""
    found = measure(problem, outcome.x, outcome.multipliers)
    feasible = bool(found.violation <= options.feastol)
    status = outcome.status
    if status is Status.SOLVED and not (feasible and found.optimality <= options.tol):
        status = Status.STALLED
    elif status is Status.FEASIBLE and not feasible:
        status = Status.NO_FEASIBLE_POINT
    elif (status is Status.INFEASIBLE and feasible) or (status is Status.UNBOUNDED and not feasible):
        status = Status.STALLED
    sense = problem.sense
    multipliers = outcome.multipliers
    if multipliers is None or not found.optimality < math.inf:
        multipliers = np.zeros(problem.m)
    return Result(
        method=method,
        status=status,
        code=MEANINGS[status].code + (INFEASIBLE_LIMIT_OFFSET if status in LIMITS and not feasible else 0),
        message=_message(problem, outcome, status, found, feasible),
        x=outcome.x,
        objective=sense * found.objective + 0.0,
        constraints=found.rows,
        duals=0.0 - sense * multipliers,
        lower_bound_duals=0.0 - sense * np.minimum(found.bound_multipliers, 0.0),
        upper_bound_duals=0.0 - sense * np.maximum(found.bound_multipliers, 0.0),
        feasible=feasible,
        violation=float(found.violation),
        optimality=found.optimality,
        iterations=run.iterations,
        evaluations=run.evaluations,
        gradient_evaluations=run.gradient_evaluations,
        hessian_evaluations=run.hessian_evaluations,
        seconds=perf_counter() - run.started,
        minima=tuple(Minimum(x, sense * objective) for x, objective in outcome.minima),
        statistics=run.statistics,
    )


def _message(problem: Problem, outcome: Outcome, status: Status, found: Residuals, feasible: bool) -> str:
    meaning = MEANINGS[status]
    lines = [meaning.summary]
    if problem.has_objective and math.isfinite(found.objective):
        lines[0] += f"; objective {problem.sense * found.objective + 0.0:.10g}"
    if status is Status.UNDEFINED or found.violation == math.inf:
        cause = problem.explain_undefined(outcome.x)
        lines += [f"At the returned point, {cause}."] if cause else []
    elif not feasible:
        amounts = violations(found.rows, problem.row_lower, problem.row_upper)
        worst = [int(row) for row in np.argsort(-amounts, kind="stable")[:ROWS_NAMED] if amounts[row] > 0]
        named = ", ".join(f"{problem.row_name(row)} ({amounts[row]:.3g})" for row in worst)
        lines.append("The returned point is not feasible." + (f" Most violated rows: {named}." if worst else ""))
    elif status not in (Status.SOLVED, Status.FEASIBLE):
        lines.append("The returned point is feasible.")
    return "\n".join([*lines, *outcome.notes, meaning.advice]).rstrip()
