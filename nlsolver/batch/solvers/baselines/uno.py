"""Uno's filtersqp preset through unopy: a trust-region filter SQP method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import unopy

from nlsolver.batch.solvers.baselines.common import Answer, Evaluator
from nlsolver.core.result import Status

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector

VERSION = f"Uno {unopy.current_uno_version()} filtersqp"

_BY_POINT = {
    "FEASIBLE_KKT_POINT": Status.SOLVED,
    "FEASIBLE_FJ_POINT": Status.FEASIBLE,
    "INFEASIBLE_STATIONARY_POINT": Status.INFEASIBLE,
    "DIVERGING_ITERATE": Status.UNBOUNDED,
    "UNBOUNDED_OBJECTIVE": Status.UNBOUNDED,
}
_BY_ENDING = {
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
    "TIME_LIMIT": Status.TIME_LIMIT,
    "EVALUATION_ERROR": Status.UNDEFINED,
}


def solve_uno(
    problem: Problem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> Answer:
    evaluator = Evaluator(problem)
    model = _model(problem, evaluator)
    model.set_initial_primal_iterate(problem.start.x.tolist())
    solver = unopy.UnoSolver()
    solver.set_preset("filtersqp")
    options = {
        "logger": "SILENT",
        "primal_tolerance": tolerance,
        "dual_tolerance": tolerance,
        "max_iterations": maxit,
        "time_limit": float(maxtime) if maxtime < math.inf else None,
        "hessian_model": "LBFGS" if problem.hessian_pattern() is None else None,
    }
    for name, value in options.items():
        if value is not None:
            solver.set_option(name, value)
    found = solver.optimize(model)
    point, ending = found.solution_status.name, found.optimization_status.name
    status = _BY_ENDING.get(ending) or _BY_POINT.get(point, Status.STALLED)
    return evaluator.answer(
        status, f"{ending}, {point}", found.primal_solution, found.constraint_dual_solution, found.number_iterations
    )


def _model(problem: Problem, evaluator: Evaluator) -> Any:
    def gradient(x: Vector, out: Vector) -> None:
        out[:] = evaluator.derivatives(x)[0]

    def rows(x: Vector, out: Vector) -> None:
        out[:] = evaluator.values(x)[1]

    def jacobian(x: Vector, out: Vector) -> None:
        out[:] = evaluator.derivatives(x)[1]

    def hessian(x: Vector, objective_weight: float, multipliers: Vector, out: Vector) -> None:
        out[:] = evaluator.hessian_entries(x, objective_weight, multipliers)

    bounds = problem.lower.tolist(), problem.upper.tolist()
    model = unopy.Model(unopy.PROBLEM_NONLINEAR, problem.n, *bounds, unopy.ZERO_BASED_INDEXING)
    model.set_objective(unopy.MINIMIZE, lambda x: evaluator.values(x)[0], gradient)
    if problem.m:
        at_row, at_column = problem.jacobian_pattern()
        limits = problem.row_lower.tolist(), problem.row_upper.tolist()
        model.set_constraints(problem.m, rows, *limits, len(at_row), at_row.tolist(), at_column.tolist(), jacobian)
    if pattern := problem.hessian_pattern():
        at_row, at_column = pattern
        model.set_lagrangian_hessian(len(at_row), unopy.LOWER_TRIANGLE, at_row.tolist(), at_column.tolist(), hessian)
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    return model
