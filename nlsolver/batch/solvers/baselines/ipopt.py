"""Ipopt through cyipopt: the interior-point baseline."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import cyipopt

from nlsolver.batch.solvers.baselines.common import Answer, Evaluator
from nlsolver.core.result import Status

if TYPE_CHECKING:
    from nlsolver.core.problem import Pattern, Problem, Start, Vector

VERSION = "Ipopt " + ".".join(map(str, cyipopt.IPOPT_VERSION))

# By Ipopt's ApplicationReturnStatus. Its AMPL driver also reports "acceptable" and "square system" as solved.
_STATUSES = {
    0: Status.SOLVED,
    1: Status.SOLVED,
    6: Status.SOLVED,
    2: Status.INFEASIBLE,
    4: Status.UNBOUNDED,
    -1: Status.ITERATION_LIMIT,
    -4: Status.TIME_LIMIT,
    -5: Status.TIME_LIMIT,
    -13: Status.UNDEFINED,
    -102: Status.OUT_OF_MEMORY,
}


class _Callbacks(Evaluator):
    """The methods that cyipopt looks for."""

    iterations = 0

    def objective(self, x: Vector) -> float:
        return self.values(x)[0]

    def constraints(self, x: Vector) -> Vector:
        return self.values(x)[1]

    def gradient(self, x: Vector) -> Vector:
        return self.derivatives(x)[0]

    def jacobian(self, x: Vector) -> Vector:
        return self.derivatives(x)[1]

    def jacobianstructure(self) -> Pattern:
        return self.problem.jacobian_pattern()

    def intermediate(self, mode: int, iteration: int, *progress: float) -> bool:
        self.iterations = iteration
        return True


class _CallbacksWithHessian(_Callbacks):
    """Without these two methods, cyipopt turns to a limited-memory Hessian."""

    def hessian(self, x: Vector, multipliers: Vector, objective_weight: float) -> Vector:
        return self.hessian_entries(x, objective_weight, multipliers)

    def hessianstructure(self) -> Pattern | None:
        return self.problem.hessian_pattern()


def solve_ipopt(
    problem: Problem,
    start: Start | None = None,
    tolerance: float | None = None,
    maxit: int | None = None,
    maxtime: float = math.inf,
) -> Answer:
    callbacks = (_Callbacks if problem.hessian_pattern() is None else _CallbacksWithHessian)(problem)
    solver = cyipopt.Problem(
        problem.n, problem.m, callbacks, problem.lower, problem.upper, problem.row_lower, problem.row_upper
    )
    clock = "max_wall_time" if cyipopt.IPOPT_VERSION >= (3, 14) else "max_cpu_time"
    options = {
        "print_level": 0,
        "sb": "yes",
        "option_file_name": "",  # a stray ipopt.opt must not change the comparison
        "check_derivatives_for_naninf": "yes",  # MUMPS can crash on them
        "tol": tolerance,
        "max_iter": maxit,
        clock: max(float(maxtime), 1e-9) if maxtime < math.inf else None,
    }
    for name, value in options.items():
        if value is not None:
            solver.add_option(name, value)
    x, found = solver.solve((start or problem.start).x)
    solver.close()
    status = _STATUSES.get(found["status"], Status.STALLED)
    # cyipopt has no words for the wall-clock limit.
    message = "Time limit exceeded." if status is Status.TIME_LIMIT else found["status_msg"].decode()
    return callbacks.answer(status, message, x, found["mult_g"], callbacks.iterations)
