"""Filter-IR as a method: the choice of step, and the handover when one kind stalls."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.local.active import ActiveSteps
from nlsolver.local.hessians import choose_hessian
from nlsolver.local.loop import Iteration
from nlsolver.local.model import Model
from nlsolver.local.start import defined_point, other_starts
from nlsolver.local.termination import Monitor
from nlsolver.options import LocalOptions
from nlsolver.problem import Start
from nlsolver.result import LIMITS, Outcome, Status
from nlsolver.run import Progress
from nlsolver.verdict import measure

if TYPE_CHECKING:
    from nlsolver.local.model import Point
    from nlsolver.local.steps import Steps
    from nlsolver.problem import Problem, Vector
    from nlsolver.run import Run

__all__ = ["LocalOptions", "LocalSolver", "filterir"]

ACTIVE_WORK = 2e7
HANDOVER_WORK = 1e9
DENSE_BFGS = 100
OTHER_STARTS = 3


def _steps_class(kind: str) -> type[Steps]:
    if kind == "active":
        return ActiveSteps
    from nlsolver.local.barrier import (
        BarrierSteps,
        CarefulBarrierSteps,
    )  # a small model should not pay for loading the sparse solver

    return BarrierSteps if kind == "barrier" else CarefulBarrierSteps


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

    def solve(self, start: Start, run: Run, maxit: int | None = None, handover: bool = True) -> Outcome:
        """One solve, which ends when `run.iterations` reaches `maxit`."""
        maxit = self.options.maxit if maxit is None else maxit
        if self.options.preset == "paper":
            return self._attempt("paper", start, run, maxit)
        if self.options.step != "auto":
            return self._attempt(self.options.step, start, run, maxit)
        n, m = self.problem.n, self.problem.m
        first, other = ("active", "barrier") if n * n * (n + m) <= ACTIVE_WORK else ("barrier", "active")
        if n * n * (n + m) > HANDOVER_WORK:
            other = first
        outcome = self._attempt(first, start, run, maxit)
        if not handover:
            return outcome
        if outcome.status is Status.STALLED:
            outcome = self._hand_over(outcome, other, "the best point", outcome.x, run, maxit)
        if outcome.status is Status.STALLED or (
            outcome.status is Status.INFEASIBLE and not self.problem.linear_rows().all()
        ):
            outcome = self._hand_over(
                outcome, "careful" if other == "barrier" else other, "the start", start.x, run, maxit
            )
        if outcome.status is not Status.SOLVED and first == "active" and not self.problem.linear_rows().all():
            for x in other_starts(self.problem, start.x, OTHER_STARTS):
                if (
                    outcome.status not in (Status.STALLED, Status.INFEASIBLE)
                    or measure(self.problem, outcome.x).violation <= self.options.feastol
                ):
                    break
                outcome = self._hand_over(outcome, first, "another start", x, run, maxit)
        return outcome

    def _hand_over(self, old: Outcome, kind: str, origin: str, x: Vector, run: Run, maxit: int) -> Outcome:
        run.report(f"Handing over to {kind} steps, from {origin}.")
        run.statistics["handovers"] = run.statistics.get("handovers", 0) + 1
        return self._better(old, self._attempt(kind, Start(x), run, maxit))

    def _better(self, old: Outcome, new: Outcome) -> Outcome:
        if new.status in (Status.SOLVED, Status.UNBOUNDED):
            return new
        ranks = []
        for outcome in (old, new):
            found = measure(self.problem, outcome.x)
            ranks.append(
                (0, found.objective)
                if found.violation <= self.options.feastol
                else (1, found.violation * (0.5 if outcome.status is Status.INFEASIBLE else 1))
            )
        best = old if ranks[0] <= ranks[1] else new
        return best._replace(status=new.status, notes=()) if new.status in LIMITS else best

    def _attempt(self, kind: str, start: Start, run: Run, maxit: int) -> Outcome:
        problem, options = self.problem, self.options
        model = Model(problem, run)
        point = defined_point(model, start.x)
        if point is None:
            return Outcome(run.limit() or Status.UNDEFINED, np.clip(start.x, problem.lower, problem.upper))
        hessian = choose_hessian(
            model, options.hessian == "exact", dense=kind in ("active", "paper") or problem.n <= DENSE_BFGS
        )
        if kind == "paper":
            from nlsolver.local.paper import PrintedAlgorithm

            printed = PrintedAlgorithm(model, hessian, options, start.multipliers)
            outcome, used = printed.solve(point, maxit), printed.filter
        else:
            model.choose_weights(point)
            steps = _steps_class(kind)(model, hessian, options.tol, options.feastol)
            monitor = Monitor(model, options.tol, options.feastol, steps.is_near_bounds)
            iteration = Iteration(steps, monitor, maxit, partial(self._restore, steps, maxit))
            outcome, used = iteration.solve(steps.begin(point, start)), steps.filter
        run.statistics["filter_updates"] = run.statistics.get("filter_updates", 0) + used.updates
        run.statistics["filter_size"] = len(used)
        return outcome

    def _restore(self, steps: Steps, maxit: int, point: Point, goal: float) -> tuple[Point, Status | None]:
        from nlsolver.local.restoration import restore  # most runs never need it

        return restore(steps, point, goal, maxit, self.options.feastol)
