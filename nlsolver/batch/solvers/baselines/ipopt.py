"""Ipopt, the interior-point baseline: the build in CasADi's wheel, or else cyipopt's, which is slower."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nlsolver.batch.solvers.baselines.common import Answer, Evaluator
from nlsolver.core.result import Status

if TYPE_CHECKING:
    from nlsolver.core.problem import Pattern, Problem, Vector

try:
    from nlsolver.batch.solvers.baselines.casadi_ipopt import IPOPT_VERSION, IpoptProblem

    _BUILD = " in CasADi"
except ImportError:
    import cyipopt

    IPOPT_VERSION, IpoptProblem, _BUILD = cyipopt.IPOPT_VERSION, cyipopt.Problem, ""  # type: ignore[misc]

VERSION = f"Ipopt {'.'.join(map(str, IPOPT_VERSION))}{_BUILD}"

# By Ipopt's ApplicationReturnStatus. Its AMPL driver also reports "acceptable" and "square system" as solved.
_ENDINGS = {
    0: (Status.SOLVED, "Solved."),
    1: (Status.SOLVED, "Solved to an acceptable level."),
    6: (Status.SOLVED, "Found a feasible point of a square system."),
    2: (Status.INFEASIBLE, "Converged to a point of local infeasibility."),
    3: (Status.STALLED, "The steps became too small."),
    4: (Status.UNBOUNDED, "The iterates diverge."),
    -1: (Status.ITERATION_LIMIT, "Iteration limit exceeded."),
    -2: (Status.STALLED, "The restoration phase failed."),
    -3: (Status.STALLED, "No step could be computed."),
    -4: (Status.TIME_LIMIT, "Time limit exceeded."),
    -5: (Status.TIME_LIMIT, "Time limit exceeded."),
    -10: (Status.STALLED, "Too few degrees of freedom."),
    -13: (Status.UNDEFINED, "A value or a derivative is not finite."),
    -102: (Status.OUT_OF_MEMORY, "Out of memory."),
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
    problem: Problem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> Answer:
    callbacks = (_Callbacks if problem.hessian_pattern() is None else _CallbacksWithHessian)(problem)
    solver = IpoptProblem(
        problem.n, problem.m, callbacks, problem.lower, problem.upper, problem.row_lower, problem.row_upper
    )
    clock = "max_wall_time" if IPOPT_VERSION >= (3, 14) else "max_cpu_time"
    options: dict[str, str | float | None] = {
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
    x, found = solver.solve(problem.start.x)
    solver.close()
    status, message = _ENDINGS.get(found["status"], (Status.STALLED, f"Failed with return status {found['status']}."))
    return callbacks.answer(status, message, x, found["mult_g"], callbacks.iterations)
