"""Filter-IR as a method: the choice of step, and the handover when one kind stalls."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from nlsolver.local.active.steps import ActiveSteps
from nlsolver.local.hessians import choose_hessian
from nlsolver.local.loop import Iteration
from nlsolver.local.model import Model
from nlsolver.local.start import defined_point, other_starts
from nlsolver.options import LocalOptions
from nlsolver.problem import Start
from nlsolver.result import LIMITS, Outcome, Status
from nlsolver.run import Progress
from nlsolver.verdict import measure

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.local.model import Point
    from nlsolver.local.steps import Steps
    from nlsolver.problem import Problem, Vector
    from nlsolver.run import Run

__all__ = ["LocalOptions", "LocalSolver", "filterir"]

# Limits on n * n * (n + m), which the work of a dense step follows. docs/filterir.md has the measurement.
ACTIVE_WORK = 2e7  # for active-set steps to go first
HANDOVER_WORK = 2e8  # for them to take over from a stalled barrier
DENSE_BFGS_VARIABLES = 100  # above this, barrier steps take limited-memory BFGS
OTHER_STARTS = 3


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
        self.work = problem.n * problem.n * (problem.n + problem.m)

    def solve(self, start: Start, run: Run, maxit: int | None = None, handover: bool = True) -> Outcome:
        """One solve, which ends when `run.iterations` reaches `maxit`. Without `handover` it makes one attempt."""
        options = self.options
        maxit = options.maxit if maxit is None else maxit
        small = options.step == "active" or (options.step == "auto" and self.work <= ACTIVE_WORK)
        outcome = self._attempt(ActiveSteps if small else _barrier_steps()[0], start, run, maxit)
        if outcome.status is Status.SOLVED or not handover or options.step != "auto" or options.preset == "paper":
            return outcome
        for kind, origin, x in self._handovers(small, start.x, outcome):
            # With linear rows the violation is convex, so its local minimum is proof.
            unproved = outcome.status is Status.INFEASIBLE and not self.problem.linear_rows().all()
            if not (outcome.status is Status.STALLED or unproved):
                break
            if origin == "another start" and self._rank(outcome)[0] == 0:
                break
            run.report(f"Handing over to {kind.name} steps, from {origin}.")
            run.statistics["handovers"] = run.statistics.get("handovers", 0) + 1
            outcome = self._better(outcome, self._attempt(kind, Start(x), run, maxit))
        return outcome

    def _handovers(self, small: bool, start: Vector, first: Outcome) -> Iterator[tuple[type[Steps], str, Vector]]:
        barrier, careful = _barrier_steps()
        if first.status is Status.STALLED:
            yield barrier if small or self.work > HANDOVER_WORK else ActiveSteps, "the best point", first.x
        yield careful, "the start", start
        if not small and self.work <= HANDOVER_WORK and first.status is not Status.STALLED:
            yield ActiveSteps, "the start", start
        if small:  # these are only for want of a feasible point
            for x in other_starts(self.problem, start, OTHER_STARTS):
                yield ActiveSteps, "another start", x

    def _rank(self, outcome: Outcome) -> tuple[int, float]:
        """Feasible points by objective, then the others by violation, where a proved minimum of it has the edge."""
        found = measure(self.problem, outcome.x)
        if found.violation <= self.options.feastol:
            return 0, found.objective
        return 1, found.violation * (0.25 if outcome.status is Status.INFEASIBLE else 1.0)

    def _better(self, old: Outcome, new: Outcome) -> Outcome:
        if new.status in (Status.SOLVED, Status.UNBOUNDED):
            return new
        best = min(old, new, key=self._rank)
        if new.status in LIMITS and best.status is not Status.INFEASIBLE:
            return best._replace(status=new.status, notes=())
        return best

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
            from nlsolver.local.paper import PrintedAlgorithm

            algorithm = PrintedAlgorithm(model, hessian, options, start.multipliers)
            outcome, used_filter = algorithm.solve(point, maxit), algorithm.filter
        else:
            model.choose_weights(point)
            steps = kind(model, hessian, options.tol, options.feastol)
            iteration = Iteration(steps, maxit, partial(_restore, steps, maxit))
            iteration.monitor.note_start(point, start)
            outcome, used_filter = iteration.solve(steps.begin(point, start)), steps.filter
        run.statistics["filter_updates"] = run.statistics.get("filter_updates", 0) + used_filter.updates
        run.statistics["filter_size"] = len(used_filter.entries)
        return outcome


# Most runs on small models need neither of these, and should not pay for loading them.


def _barrier_steps() -> tuple[type[Steps], type[Steps]]:
    from nlsolver.local.barrier.steps import BarrierSteps, CarefulBarrierSteps

    return BarrierSteps, CarefulBarrierSteps


def _restore(steps: Steps, maxit: int, point: Point, goal: float) -> tuple[Point, Status | None]:
    from nlsolver.local.restoration import restore

    return restore(steps, point, goal, maxit)
