"""SciPy's SLSQP, the dense quasi-Newton SQP baseline, and its trust-constr."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import scipy
from scipy.optimize import BFGS, Bounds, NonlinearConstraint, minimize
from scipy.sparse import csr_array

from nlsolver.batch.solvers.baselines.common import Answer, Evaluator
from nlsolver.core.problem import Indices, Matrix, Pattern, Problem, Vector
from nlsolver.core.result import Status

VERSION = f"SciPy {scipy.__version__}"

MAXIT = 1000
SLSQP_TOLERANCE = 1e-12  # on the change in f; at its default of 1e-6 it mostly stops short of a stationary point
DENSE_ENTRIES = 40_000  # trust-constr is faster on dense matrices up to about this size

_STOPPED_BY_CALLBACK = 99
_SLSQP_STATUSES = {0: Status.SOLVED, 9: Status.ITERATION_LIMIT, _STOPPED_BY_CALLBACK: Status.TIME_LIMIT}
_TRUST_CONSTR_STATUSES = {1: Status.SOLVED, 2: Status.SOLVED, 0: Status.ITERATION_LIMIT, 3: Status.TIME_LIMIT}


def solve_slsqp(
    problem: Problem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> Answer:
    evaluator = Evaluator(problem)
    equal = problem.row_lower == problem.row_upper
    if equal.sum() > problem.n:  # SLSQP refuses these, and in SciPy 1.17 writes outside its arrays as it does so
        message = "More equality constraints than independent variables"
        return evaluator.answer(Status.STALLED, message, problem.start.x, np.zeros(problem.m), 0)
    has_lower, has_upper = ~equal & (problem.row_lower > -np.inf), ~equal & (problem.row_upper < np.inf)
    sides = [  # each is sign * (c[rows] - limits[rows]), to be zero or not negative; equalities come first
        (kind, np.flatnonzero(chosen).astype(np.int32), sign, limits)
        for kind, chosen, sign, limits in (
            ("eq", equal, 1.0, problem.row_lower),
            ("ineq", has_lower, 1.0, problem.row_lower),
            ("ineq", has_upper, -1.0, problem.row_upper),
        )
        if chosen.any()
    ]
    pattern = problem.jacobian_pattern()

    def constraint(kind: str, rows: Indices, sign: float, limits: Vector) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda x: sign * (evaluator.values(x)[1] - limits)[rows],
            "jac": lambda x: sign * _dense(pattern, evaluator.derivatives(x)[1], (problem.m, problem.n))[rows],
        }

    options = {"ftol": tolerance or SLSQP_TOLERANCE, "maxiter": MAXIT if maxit is None else maxit}
    constraints = [constraint(*side) for side in sides]
    found = _minimize("SLSQP", evaluator, maxtime, constraints=constraints, options=options)
    multipliers, used = np.zeros(problem.m), 0
    for _, rows, sign, _ in sides if "multipliers" in found else ():  # absent when every variable is fixed
        multipliers[rows] -= sign * found.multipliers[used : used + len(rows)]
        used += len(rows)
    status = Status.SOLVED if found.success else _SLSQP_STATUSES.get(found.get("status"), Status.STALLED)
    return evaluator.answer(status, found.message, found.x, multipliers, found.get("nit", 0))


def solve_trust_constr(
    problem: Problem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> Answer:
    evaluator = Evaluator(problem)
    n, m = problem.n, problem.m
    matrix: Callable[..., Any] = _dense if n * (n + m) <= DENSE_ENTRIES else _sparse
    jacobian_pattern, hessian_pattern = problem.jacobian_pattern(), problem.hessian_pattern()
    objective_hessian: Any = BFGS()
    rows_hessian: Any = BFGS()
    if hessian_pattern is not None:
        below = np.flatnonzero(hessian_pattern.rows != hessian_pattern.columns)
        whole = np.hstack((hessian_pattern, np.array(hessian_pattern)[::-1, below]))

        def hessian(entries: Vector) -> Any:
            return matrix(whole, np.concatenate((entries, entries[below])), (n, n))

        def objective_hessian(x: Vector) -> Any:
            return hessian(evaluator.hessian_entries(x, 1.0, np.zeros(m)))

        def rows_hessian(x: Vector, multipliers: Vector) -> Any:  # the other half of the same Hessian: not counted
            return hessian(problem.hessian(x, 0.0, np.ascontiguousarray(multipliers)))

    rows = NonlinearConstraint(
        lambda x: evaluator.values(x)[1],
        problem.row_lower,
        problem.row_upper,
        jac=lambda x: matrix(jacobian_pattern, evaluator.derivatives(x)[1], (m, n)),
        hess=rows_hessian,
    )
    options = {"maxiter": MAXIT if maxit is None else maxit, **({"gtol": tolerance} if tolerance else {})}
    constraints = [rows] if m else []
    found = _minimize(
        "trust-constr", evaluator, maxtime, hess=objective_hessian, constraints=constraints, options=options
    )
    status = _TRUST_CONSTR_STATUSES.get(found.status, Status.STALLED)
    return evaluator.answer(status, found.message, found.x, found.v[0] if m else (), found.nit)


def _minimize(method: str, evaluator: Evaluator, maxtime: float, **arguments: Any) -> Any:
    problem, deadline = evaluator.problem, perf_counter() + maxtime

    def watch_clock(intermediate_result: object) -> None:
        if perf_counter() > deadline:
            raise StopIteration

    bounded = np.isfinite(problem.lower).any() or np.isfinite(problem.upper).any()
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        return minimize(
            lambda x: evaluator.values(x)[0],
            problem.start.x,
            method=method,
            jac=lambda x: evaluator.derivatives(x)[0],
            bounds=Bounds(problem.lower, problem.upper) if bounded else None,
            callback=watch_clock if maxtime < math.inf else None,
            **arguments,
        )


def _dense(pattern: Pattern, entries: Vector, shape: tuple[int, int]) -> Matrix:
    matrix = np.zeros(shape)
    matrix[pattern[0], pattern[1]] = entries
    return matrix


def _sparse(pattern: Pattern, entries: Vector, shape: tuple[int, int]) -> Any:
    return csr_array((entries, (pattern[0], pattern[1])), shape=shape)
