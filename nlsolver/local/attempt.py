"""One attempt of Filter-IR: the iteration in scaled units, begun again whenever those stop fitting."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.scales import Scales, choose_scales
from nlsolver.local.active.steps import ActiveSteps
from nlsolver.local.hessians import choose_hessian
from nlsolver.local.loop import Iteration
from nlsolver.local.model import Model, is_elsewhere
from nlsolver.local.recovery import Rescaling
from nlsolver.local.second_look import SecondLooks
from nlsolver.local.start import defined_point
from nlsolver.local.termination import Monitor
from nlsolver.transforms.scaled import OBJECTIVE, ScaledProblem, with_users_factors

if TYPE_CHECKING:
    from nlsolver.core.filter import Filter
    from nlsolver.core.options import LocalOptions
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.local.hessians import Hessian
    from nlsolver.local.model import Iterate
    from nlsolver.local.square.structure import Part
    from nlsolver.local.steps import Steps

DENSE_BFGS_VARIABLES = 100  # above this, barrier steps take limited-memory BFGS


class Stage:
    """The part of an attempt that is in one set of units."""

    def __init__(self, problem: Problem, scales: Scales, usual: Scales, run: Run) -> None:
        self.view = ScaledProblem(problem, scales)
        self.model = Model(self.view, run, self.view.scales_in(usual), 1 / self.view.row_units)
        self.steps: Steps
        self.monitor: Monitor

    def warm_start(self, point: Iterate) -> Start:
        """The point with the present multipliers, in the user's units."""
        view, of_bounds = self.view, self.steps.bound_multipliers()
        of_bounds = None if of_bounds is None else of_bounds * view.objective_unit / view.units
        return Start(view.point_out(point.x), view.multipliers_out(self.steps.multipliers), of_bounds)

    def has_left(self, x: Vector) -> bool:
        return is_elsewhere(self.monitor.best.x, self.view.point_in(x))

    def inherit_best(self, earlier: Stage) -> None:
        """The best point of the earlier stage is still the one to beat."""
        best = self.model.point(self.view.point_in(earlier.view.point_out(earlier.monitor.best.x)))
        if self.model.differentiate(best):
            multipliers = earlier.view.multipliers_out(earlier.monitor.best_multipliers)
            self.monitor.remember(best, self.view.multipliers_in(multipliers))


class LocalAttempt:
    def __init__(self, problem: Problem, options: LocalOptions, usual: Scales, run: Run, maxit: int) -> None:
        self.problem = problem
        self.options = options
        self.usual = usual
        self.run = run
        self.maxit = maxit

    def solve(self, kind: type[Steps], start: Start, usual_scales: bool = False) -> Outcome:
        problem, options = self.problem, self.options
        scales = self._scales_at(problem.start if usual_scales else start)
        rescaling, earlier, usual = Rescaling(), None, self.usual
        second_looks = SecondLooks(problem, options.tol, options.feastol)
        trail: list[Vector] = []
        success: Outcome | None = None  # of the last stage
        so_far: Outcome | None = None  # stands if the model overflows in the next stage's units
        while True:
            stage = Stage(problem, scales, usual, self.run)
            stage.model.conditions.known_feasible = bool(trail)
            start = stage.view.start_in(start)
            point = defined_point(stage.model, start.x)
            if point is None:
                return so_far or self._undefined(stage, start)
            hessian = self._hessian(stage.model, dense=kind is ActiveSteps or problem.n <= DENSE_BFGS_VARIABLES)
            steps = stage.steps = kind(stage.model, hessian, options.tol, options.feastol)
            monitor = stage.monitor = Monitor(stage.model, hessian, options.tol, options.feastol, steps.is_near_bounds)
            if earlier is None:
                monitor.note_start(point, start)
                first = steps.begin(point, start)
            else:
                stage.inherit_best(earlier)
                ratio = stage.view.objective_unit / earlier.view.objective_unit
                first = steps.carry_on(point, start, ratio, earlier.steps)
            ended = Iteration(
                steps, first, monitor, self.maxit, partial(_restore, steps, self.maxit), rescaling
            ).solve()
            self._count(steps.filter)
            if isinstance(ended, Outcome):
                outcome = stage.view.outcome_out(ended)
                if outcome.status is Status.STALLED and trail and (unbounded := self._unbounded(stage, trail)):
                    return unbounded
                if outcome.status is Status.STALLED and success is not None and not stage.has_left(success.x):
                    return success  # in the finer units, there was only noise
                again = second_looks.after(outcome, monitor.best.f * stage.view.objective_unit, scales)
                if isinstance(again, Outcome):
                    return again._replace(scales=usual, trail=tuple(trail))
                if self.run.iterations >= self.maxit and outcome.status is not Status.SOLVED:
                    return outcome._replace(scales=usual, trail=tuple(trail))
                success = outcome._replace(scales=usual) if outcome.status is Status.SOLVED else None
                if outcome.status is Status.SOLVED and again[1] is not scales:
                    usual = usual.no_larger_than(again[1])
                earlier, start, scales = None, Start(again[0]), again[1]
            else:
                if monitor.has_feasible_point() and (unbounded := self._unbounded(stage, trail)):
                    return unbounded
                success, earlier, start = None, stage, stage.warm_start(ended)
                scales = choose_scales(problem, start.x, self.usual.order, scales)
            so_far = success or stage.view.outcome_out(monitor.outcome(Status.STALLED))
            self.run.statistics["rescalings"] = self.run.statistics.get("rescalings", 0) + 1

    def solve_equations(self, part: Part, start: Start) -> Outcome:
        """Newton's method alone, for a square system."""
        from nlsolver.local.square.newton import SquareSolver

        stage = Stage(self.problem, self._scales_at(start), self.usual, self.run)
        start = stage.view.start_in(start)
        point = defined_point(stage.model, start.x)
        if point is None:
            return self._undefined(stage, start)
        return stage.view.outcome_out(SquareSolver(stage.model, part, self.options.feastol, self.maxit).solve(point))

    def _scales_at(self, start: Start) -> Scales:
        problem, usual = self.problem, self.usual
        scales = usual if start.x is problem.start.x else choose_scales(problem, start.x, usual.order)
        return with_users_factors(problem, scales)

    def solve_as_printed(self, start: Start) -> Outcome:
        """`preset=paper`, which has no scaling."""
        from nlsolver.local.printed import PrintedAlgorithm

        problem = self.problem
        stage = Stage(problem, Scales(np.ones(problem.n), np.ones(problem.m), OBJECTIVE, 0), self.usual, self.run)
        point = defined_point(stage.model, start.x)
        if point is None:
            return self._undefined(stage, start)
        algorithm = PrintedAlgorithm(stage.model, self._hessian(stage.model, True), self.options, start.multipliers)
        outcome = algorithm.solve(point, self.maxit)
        self._count(algorithm.filter)
        return stage.view.outcome_out(outcome)

    def _unbounded(self, stage: Stage, trail: list[Vector]) -> Outcome | None:
        """The outcome, if the best points of the stages so far show that there is no minimum."""
        from nlsolver.verify.certificates import shows_unbounded

        outcome = stage.view.outcome_out(stage.monitor.outcome(Status.UNBOUNDED))._replace(trail=tuple(trail))
        trail.append(outcome.x)
        return outcome if shows_unbounded(self.problem, outcome, self.usual, self.options.feastol) else None

    def _undefined(self, stage: Stage, start: Start) -> Outcome:
        return Outcome(self.run.limit() or Status.UNDEFINED, stage.view.point_out(stage.model.conditions.clip(start.x)))

    def _hessian(self, model: Model, dense: bool) -> Hessian:
        wanted = self.options.hessian == "exact"
        hessian = choose_hessian(model, wanted, dense, squares=self.options.preset != "paper")
        if wanted and not hessian.exact and not self.run.iterations:
            self.run.report("Exact second derivatives are not available or would not fit in memory; using BFGS.")
        return hessian

    def _count(self, used: Filter[None]) -> None:
        statistics = self.run.statistics
        statistics["filter_updates"] = statistics.get("filter_updates", 0) + used.updates
        statistics["filter_size"] = len(used.entries)


def _restore(steps: Steps, maxit: int, point: Iterate, goal: float) -> tuple[Iterate, Status | None]:
    from nlsolver.local.restoration import restore  # most runs need none, and should not pay for loading it

    return restore(steps, point, goal, maxit)
