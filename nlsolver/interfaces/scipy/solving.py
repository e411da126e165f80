"""A solve of Python functions: within a budget of calls, and with a second look at any finite differences."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.measures import measure
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Run
from nlsolver.core.scales import sparsity_of
from nlsolver.core.verdict import conclude
from nlsolver.problems.functions import FunctionProblem
from nlsolver.problems.matrices import PatternGrew
from nlsolver.solving.methods import Method

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.result import Result

FRESH_STARTS = 2  # of a local solve whose differences turn out to have had the wrong steps
SWAMPED = (
    "Noise in the functions swamps their finite differences, which can confirm an optimality of about {:.0e} at best. "
    "Give derivatives, compute more precisely, raise tol, or use filterunirandi."
)


class BudgetedRun(Run):
    """Counts every call of the objective, so also those of the differences, which a method does not see."""

    def __init__(self, maxtime: float, most_calls: float, is_local: bool) -> None:
        super().__init__(maxtime)
        self.most_calls = most_calls
        self.is_local = is_local  # a search goes on elsewhere when noise ends a descent
        self.problem: FunctionProblem | None = None

    def limit(self) -> Status | None:
        if (limit := super().limit()) or self.problem is None:
            return limit
        if self.problem.objective_calls >= self.most_calls:
            return Status.EVALUATION_LIMIT
        return Status.STALLED if self.is_local and self.problem.is_lost_in_noise else None


class ReviewedMethod(Method):
    """A method whose answer stands only if the differences that led to it hold at that point."""

    def solve(self, problem: Problem, options: Options, run: Run) -> Result:
        assert isinstance(problem, FunctionProblem)
        assert isinstance(run, BudgetedRun)
        is_local = run.is_local
        starts_left = FRESH_STARTS if is_local else 0
        while True:
            result = self._solve_in_full_pattern(problem, options, run)
            verdicts = (Status.SOLVED, Status.STALLED, Status.INFEASIBLE)
            if not (problem.differenced and result.status in verdicts and math.isfinite(result.optimality)):
                return result
            multipliers = -result.duals
            retuned, noise = problem.review_differences(result.x, multipliers)
            error, doubt = result.optimality, 0.0
            if retuned or noise.any():
                error, doubt = _error_and_doubt(problem, result.x, multipliers, noise, run)
            if result.success and max(error, doubt) <= options.tol:
                return result
            if retuned and starts_left and not (result.success and error <= options.tol):
                starts_left -= 1
                problem.start = Start(result.x)
                run.report("The finite differences needed other steps; going on with those.")
                continue
            swamped = result.feasible and doubt > options.tol
            if not (result.success or swamped):
                return result
            notes = (SWAMPED.format(doubt),) if swamped else ()
            minima = result.minima
            outcome = Outcome(Status.STALLED if is_local else Status.FEASIBLE, result.x, multipliers, notes, minima)
            return conclude(self.name, problem, outcome, options, run)

    def _solve_in_full_pattern(self, problem: FunctionProblem, options: Options, run: Run) -> Result:
        while True:
            try:
                return super().solve(problem, options, run)
            except PatternGrew as growth:
                problem.start = Start(growth.x)


def _error_and_doubt(problem: Problem, x: Vector, multipliers: Vector, noise: Vector, run: Run) -> tuple[float, float]:
    """The optimality error, and how large it could be with `noise` in the force on each variable."""
    found = measure(problem, x, multipliers, run.scales).first_order
    if found is None or not math.isfinite(found.error):
        return math.inf, 0.0
    gradient, jacobian = problem.derivatives(x)
    force = -(gradient + sparsity_of(problem).transposed_times(jacobian, multipliers))
    # Only a force that holds a variable against its bound can outweigh the noise.
    upwards = (noise + np.minimum(force, 0.0)) * found.upwards[: problem.n]
    downwards = (noise - np.maximum(force, 0.0)) * found.downwards[: problem.n]
    return found.error, float(np.maximum(upwards, downwards).max())
