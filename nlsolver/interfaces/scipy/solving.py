"""A solve of Python functions: within a budget of calls, and with a second look at any finite differences."""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.core.result import Minimum, Outcome, Status
from nlsolver.core.run import Run
from nlsolver.core.scales import sparsity_of
from nlsolver.solving.methods import Method
from nlsolver.sources.functions.matrices import PatternGrew
from nlsolver.sources.functions.problem import FunctionProblem
from nlsolver.transforms.shifted import ShiftedProblem, natural_origin
from nlsolver.verify.measures import measure
from nlsolver.verify.verdict import conclude, crossed_limits

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.result import Result
    from nlsolver.core.run import Progress

FRESH_STARTS = 2  # of a local solve whose differences turn out to have had the wrong steps
ERROR_PER_GRAIN = 1e3  # the optimality error is up to 100 times a variable's relative error, and several add up
COARSEST = 1e-3
ROUNDED = "The point is as near optimal as the rounding of its large variables allows."
NOISE = "Noise in the functions swamps their finite differences"
SWAMPED = (
    NOISE + ", which can confirm an optimality of about {:.0e} at best. "
    "Give derivatives, compute more precisely, raise tol, or use filterunirandi."
)


class BudgetedRun(Run):
    """Counts every call of the objective, so also those of the differences, which a method does not see."""

    def __init__(self, maxtime: float, most_calls: float, is_local: bool) -> None:
        super().__init__(maxtime)
        self.most_calls = most_calls
        self.is_local = is_local  # a search goes on elsewhere when noise ends a descent
        self.origin: Vector | float = 0.0  # of the variables that the method sees
        self.problem: FunctionProblem | None = None

    def report(self, event: Progress | str) -> None:
        super().report(event if isinstance(event, str) else event._replace(x=event.x + self.origin))

    def limit(self) -> Status | None:
        if (limit := super().limit()) or self.problem is None:
            return limit
        if self.problem.objective_calls >= self.most_calls:
            return Status.EVALUATION_LIMIT
        return Status.STALLED if self.is_local and self.problem.is_lost_in_noise else None


class ReviewedMethod(Method):
    """A method that works from a natural origin, and whose answer stands only if the differences hold there."""

    def solve(self, problem: Problem, options: Options, run: Run) -> Result:
        assert isinstance(problem, FunctionProblem)
        assert isinstance(run, BudgetedRun)
        if crossed_limits(problem) or not options.derivative_order() or not (origin := natural_origin(problem)).any():
            return self._reviewed(problem, problem, options, run)
        view, run.origin = ShiftedProblem(problem, origin), origin
        result = self._reviewed(view, problem, options, run)
        if result.status is Status.STALLED and NOISE not in result.message:
            result = self._within_rounding(view, result, options, run)
        minima = tuple(Minimum(view.point_out(x), objective) for x, objective in result.minima)
        return replace(result, x=view.point_out(result.x), minima=minima)

    def _within_rounding(self, view: ShiftedProblem, result: Result, options: Options, run: Run) -> Result:
        """The view hides how coarsely its variables are rounded, which may be all that keeps a point from `tol`."""
        shifted = view.origin != 0
        assert run.scales is not None
        grain = float(np.max(np.spacing(np.abs(view.origin[shifted])) / run.scales.variables[shifted]))
        if not (result.feasible and result.optimality <= min(ERROR_PER_GRAIN * grain, COARSEST)):
            return result
        coarser = copy(options)
        coarser.assign("tol", COARSEST)
        outcome = Outcome(Status.SOLVED, result.x, -result.duals, (ROUNDED,), result.minima)
        return conclude(self.name, view, outcome, coarser, run)

    def _reviewed(self, problem: Problem, functions: FunctionProblem, options: Options, run: BudgetedRun) -> Result:
        """`problem` is `functions`, or a view of it from the run's origin."""
        starts_left = FRESH_STARTS if run.is_local else 0
        while True:
            result = self._solve_in_full_pattern(problem, options, run)
            verdicts = (Status.SOLVED, Status.STALLED, Status.INFEASIBLE)
            if not (functions.differenced and result.status in verdicts and math.isfinite(result.optimality)):
                return result
            multipliers = -result.duals
            x = (result.x + run.origin).clip(functions.lower, functions.upper)
            retuned, noise = functions.review_differences(x, multipliers)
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
            status = Status.STALLED if run.is_local else Status.FEASIBLE
            notes = (SWAMPED.format(doubt),) if swamped else ()
            outcome = Outcome(status, result.x, multipliers, notes, result.minima)
            return conclude(self.name, problem, outcome, options, run)

    def _solve_in_full_pattern(self, problem: Problem, options: Options, run: BudgetedRun) -> Result:
        while True:
            try:
                return super().solve(problem, options, run)
            except PatternGrew as growth:
                problem.start = Start(growth.x - run.origin)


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
