"""Filter-IR as a method: a first attempt, and more if it does not succeed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from nlsolver.core.measures import measure
from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.local.active.steps import ActiveSteps
from nlsolver.local.handover import Handover, OtherStarts, Retry, Standing
from nlsolver.local.hessians import choose_hessian
from nlsolver.local.loop import Iteration
from nlsolver.local.model import Model
from nlsolver.local.start import defined_point
from nlsolver.local.termination import Monitor

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.local.model import Iterate
    from nlsolver.local.steps import Steps

__all__ = ["LocalOptions", "LocalSolver", "filterir"]

DENSE_BFGS_VARIABLES = 100  # above this, barrier steps take limited-memory BFGS


def filterir(problem: Problem, options: LocalOptions, run: Run) -> Outcome:
    outcome = LocalSolver(problem, options).solve(problem.start, run)
    if run.observers and run.iterations > run.reported:  # the last iteration confirmed its point, or failed
        found = measure(problem, outcome.x, outcome.multipliers)
        run.report(Progress(run.iterations, outcome.x, found.objective, found.violation, found.optimality, phase="end"))
    return outcome


class LocalSolver:
    """Local solves of one problem, from any number of starts."""

    def __init__(self, problem: Problem, options: LocalOptions) -> None:
        self.problem = problem
        self.options = options
        self.handover = Handover(problem, options)

    def solve(self, start: Start, run: Run, maxit: int | None = None, handover: bool = True) -> Outcome:
        """One solve, which ends when `run.iterations` reaches `maxit`. Without `handover` it makes one attempt."""
        options = self.options
        maxit = options.maxit if maxit is None else maxit
        outcome = self._attempt(self.handover.first_kind(), start, run, maxit)
        if outcome.status is Status.SOLVED or not handover or options.step != "auto" or options.preset == "paper":
            return outcome
        standing = Standing(self.problem, options.feastol, outcome)
        for kind, x, origin in self._retries(standing, start.x):
            run.report(f"Handing over to {kind.name} steps, from {origin}.")
            run.statistics["handovers"] = run.statistics.get("handovers", 0) + 1
            standing.add(self._attempt(kind, Start(x), run, maxit))
        return standing.outcome

    def _retries(self, standing: Standing, start: Vector) -> Iterator[Retry]:
        yield from self.handover.retries(standing, start)
        if self.handover.is_small:
            yield from OtherStarts(self.problem, start).retries(standing)

    def _attempt(self, kind: type[Steps], start: Start, run: Run, maxit: int) -> Outcome:
        problem, options = self.problem, self.options
        model = Model(problem, run)
        point = defined_point(model, start.x)
        if point is None:
            return Outcome(run.limit() or Status.UNDEFINED, model.conditions.clip(start.x))
        printed = options.preset == "paper"
        dense = printed or kind is ActiveSteps or problem.n <= DENSE_BFGS_VARIABLES
        hessian = choose_hessian(model, options.hessian == "exact", dense)
        if options.hessian == "exact" and not hessian.exact and not run.iterations:
            run.report("Exact second derivatives are not available or would not fit in memory; using BFGS.")
        if printed:
            from nlsolver.local.printed import PrintedAlgorithm

            algorithm = PrintedAlgorithm(model, hessian, options, start.multipliers)
            outcome, used_filter = algorithm.solve(point, maxit), algorithm.filter
        else:
            model.choose_weights(point)
            steps = kind(model, hessian, options.tol, options.feastol)
            monitor = Monitor(model, options.tol, options.feastol, steps.is_near_bounds)
            monitor.note_start(point, start)
            iteration = Iteration(steps, steps.begin(point, start), monitor, maxit, partial(_restore, steps, maxit))
            outcome, used_filter = iteration.solve(), steps.filter
        run.statistics["filter_updates"] = run.statistics.get("filter_updates", 0) + used_filter.updates
        run.statistics["filter_size"] = len(used_filter.entries)
        return outcome


def _restore(steps: Steps, maxit: int, point: Iterate, goal: float) -> tuple[Iterate, Status | None]:
    from nlsolver.local.restoration import restore  # most runs need none, and should not pay for loading it

    return restore(steps, point, goal, maxit)
