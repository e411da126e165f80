"""Filter-IR as a method: a first attempt, and more if it does not succeed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Start
from nlsolver.core.result import LIMITS, Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.core.scales import usual_scales
from nlsolver.local.attempt import LocalAttempt
from nlsolver.local.handover import Handover, OtherStarts, Retry, Standing, Turns
from nlsolver.verify.measures import measure

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.core.scales import Scales

__all__ = ["LocalOptions", "LocalSolver", "filterir"]


def filterir(problem: Problem, options: LocalOptions, run: Run) -> Outcome:
    scales = usual_scales(problem, options, run)
    outcome = LocalSolver(problem, options, scales).solve(problem.start, run)
    if run.observers and run.iterations > run.reported:  # the last iteration confirmed its point, or failed
        found = measure(problem, outcome.x, outcome.multipliers, scales)
        run.report(Progress(run.iterations, outcome.x, found.objective, found.violation, found.optimality, phase="end"))
    return outcome


class LocalSolver:
    """Local solves of one problem, from any number of starts. `usual` are the scales at its own start."""

    def __init__(self, problem: Problem, options: LocalOptions, usual: Scales) -> None:
        self.problem = problem
        self.options = options
        self.usual = usual
        self.handover = Handover(problem, options)

    def solve(self, start: Start, run: Run, maxit: int | None = None, handover: bool = True) -> Outcome:
        """One solve, which ends when `run.iterations` reaches `maxit`. Without `handover` it makes one attempt."""
        options = self.options
        maxit = options.maxit if maxit is None else maxit
        if options.preset == "paper":
            return LocalAttempt(self.problem, options, self.usual, run, maxit).solve_as_printed(start)
        if self.handover.newton_goes_first:
            from nlsolver.local.square.structure import whole_system

            attempt = LocalAttempt(self.problem, options, self.usual, run, maxit)
            outcome = attempt.solve_equations(whole_system(self.problem), start)
            if outcome.status is not Status.STALLED:
                return outcome
            run.report("Newton's method alone did not solve the equations; starting again with filter steps.")
        outcome = self._attempts(start, run, maxit, handover)
        if handover and self.handover.is_square and outcome.status in (Status.INFEASIBLE, Status.STALLED):
            outcome = self._with_structure(outcome)
        return outcome

    def _with_structure(self, outcome: Outcome) -> Outcome:
        from nlsolver.local.square.structure import Structure, whole_system

        problem = self.problem
        structure = Structure(problem, whole_system(problem))
        return outcome._replace(notes=(structure.describe_singularity(),)) if structure.is_singular else outcome

    def _attempts(self, start: Start, run: Run, maxit: int, handover: bool) -> Outcome:
        options = self.options
        may_retry = handover and options.step == "auto"
        turns = Turns(run, maxit, limited=may_retry and self.handover.is_small)
        outcome = self._attempt(Retry(self.handover.first_kind(), start.x, "the start"), start, turns)
        if outcome.status in (Status.INFEASIBLE, Status.STALLED) and handover:
            outcome = self._proved_infeasible(outcome, run) or outcome
        elif outcome.status is Status.UNBOUNDED:  # far out, large terms can hide a contradiction between rows
            at_start = Outcome(Status.STALLED, start.x.clip(self.problem.lower, self.problem.upper))
            outcome = self._proved_infeasible(at_start, run) or outcome
        is_sure = outcome.status is Status.SOLVED and not (outcome.doubtful or outcome.numb)
        if not may_retry or (is_sure and self.handover.is_small):
            return outcome
        standing = Standing(self.problem, self.usual, options.feastol, outcome)
        for retry in self._retries(standing, start.x, turns):
            run.report(f"Handing over to {retry.kind.name} steps, from {retry.origin}.")
            run.statistics["handovers"] = run.statistics.get("handovers", 0) + 1
            standing.add(self._attempt(retry, Start(retry.x), turns))
        return standing.outcome

    def _attempt(self, retry: Retry, start: Start, turns: Turns) -> Outcome:
        attempt = LocalAttempt(self.problem, self.options, self.usual, turns.run, turns.next_limit())
        return turns.ended(attempt.solve(retry.kind, start, retry.degenerate))

    def _proved_infeasible(self, outcome: Outcome, run: Run) -> Outcome | None:
        """The outcome with a proof, if its point is not feasible and the linear rows contradict each other."""
        from nlsolver.verify.certificates import farkas_rows, farkas_weights

        problem = self.problem
        if outcome.farkas is not None and farkas_rows(problem, outcome.farkas) is not None:
            return outcome
        if not problem.linear_rows().any():
            return None
        if measure(problem, outcome.x, None, self.usual).violation <= self.options.feastol:
            return None
        weights = farkas_weights(problem, self.usual, run)
        if weights is None or farkas_rows(problem, weights) is None:
            return None
        return Outcome(Status.INFEASIBLE, outcome.x, np.zeros(problem.m), farkas=weights)

    def _retries(self, standing: Standing, start: Vector, turns: Turns) -> Iterator[Retry]:
        if standing.is_open and not standing.is_feasible and not self.handover.newton_goes_first:
            yield from self._from_equations(start, turns)
        yield from self.handover.retries(standing, start)
        if self.handover.is_small:
            yield from OtherStarts(self.problem, start, self.usual.variables).retries(standing)
        if standing.is_open and turns.lift_limit():
            yield Retry(self.handover.first_kind(), standing.outcome.x, "the best point")
        yield from self.handover.after_straying(standing, start, turns)
        yield from self._off_plateaus(standing, turns)

    def _from_equations(self, start: Vector, turns: Turns) -> Iterator[Retry]:
        """Where equations define most variables from a few, solving them in order gives a far better start."""
        from nlsolver.local.square.structure import defining_equations

        if (part := defining_equations(self.problem, start)) is not None:
            attempt = LocalAttempt(self.problem, self.options, self.usual, turns.run, turns.next_limit())
            outcome = attempt.solve_equations(part, Start(start))
            if outcome.status not in LIMITS:
                yield Retry(self.handover.first_kind(), outcome.x, "a solution of the equations")

    def _off_plateaus(self, standing: Standing, turns: Turns) -> Iterator[Retry]:
        looked_at = None
        while standing.outcome.numb and standing.outcome is not looked_at and not turns.run.limit():
            from nlsolver.local.plateaus import off_the_plateau

            looked_at = standing.outcome
            if (x := off_the_plateau(self.problem, looked_at, turns.run)) is not None:
                turns.impose_limit()
                yield Retry(self.handover.first_kind(), x, "the edge of a plateau")
