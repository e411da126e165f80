"""The one exit: it measures a point on the user's unscaled model, and only it says "solved"."""

from __future__ import annotations

import math
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.kernel._numerics import Conditions, Sparsity, first_impossible
from nlsolver.result import INFEASIBLE_LIMIT_OFFSET, LIMITS, MEANINGS, Minimum, Outcome, Result, Status

if TYPE_CHECKING:
    from nlsolver.options import Options
    from nlsolver.problem import Problem, Vector
    from nlsolver.run import Run

ROWS_NAMED = 3


class Residuals(NamedTuple):
    """How far a point is from the KKT conditions. `docs/statuses.md` defines both measures."""

    objective: float
    rows: Vector
    violation: float  # inf where the model is undefined
    optimality: float  # NaN without multipliers
    bound_multipliers: Vector


def violations(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """How far each value lies outside its limits, relative to max(1, |limit|). Rows of a matrix are points."""
    with np.errstate(invalid="ignore"):
        nearest = np.minimum(np.maximum(values, lower), upper)
        distance = np.maximum(np.abs(values - nearest), lower - values) / np.maximum(1.0, np.abs(nearest))
    return np.where(np.isnan(distance), np.inf, distance)


def measure(problem: Problem, x: Vector, multipliers: Vector | None = None) -> Residuals:
    """The residuals at x. Derivatives are evaluated only if multipliers are given."""
    x = np.ascontiguousarray(x, dtype=float)
    objective, rows = problem.values(x)
    conditions = Conditions(problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    violation = conditions.violation(x, rows) if math.isfinite(objective) else math.inf
    if multipliers is None or violation == math.inf:
        return Residuals(objective, rows, violation, math.nan, np.zeros(problem.n))
    gradient, jacobian = problem.derivatives(x)
    multipliers = np.ascontiguousarray(multipliers, dtype=float)
    pattern = Sparsity(problem.m, problem.n, *problem.jacobian_pattern())
    found = conditions.optimality_and_bound_multipliers(x, rows, gradient, pattern, jacobian, multipliers)
    return Residuals(objective, rows, violation, *found)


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
