"""Bound propagation and local solves within a region of a model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.core.measures import measure
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.verdict import piece_of
from nlsolver.local.filterir import LocalSolver
from nlsolver.problems.reduced import ReducedProblem

if TYPE_CHECKING:
    from nlsolver.core.options import LocalOptions
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.core.scales import Scales

WHOLE = 1e-6  # an integer variable this near to a whole number counts as one
PINCHED = 1e-9  # bounds this close, relative to the variable's size, fix it
PROPAGATION_ROUNDS = 6
QUICK_ITERATIONS, THOROUGH_ITERATIONS = 60, 500
# Work is counted, not timed, so that a run can be repeated. Its unit is about a millisecond.
SOLVE_WORK, ITERATION_WORK, ENTRIES_PER_UNIT = 1.5, 0.3, 400
DENSE_PER_UNIT, SPARSE_WORK = 3e5, 2.0


class Solved(NamedTuple):
    """The end of a local solve. `value` is inf unless the point is feasible."""

    outcome: Outcome
    value: float

    @property
    def x(self) -> Vector:
        return self.outcome.x

    @property
    def is_minimum(self) -> bool:
        return self.outcome.status is Status.SOLVED and self.value < math.inf

    @property
    def start(self) -> Start:
        return Start(self.x, self.outcome.multipliers if self.is_minimum else None)


class Subproblems:
    def __init__(self, problem: Problem, options: LocalOptions, scales: Scales, run: Run) -> None:
        assert problem.discrete
        self.problem, self.discrete = problem, problem.discrete
        self.options, self.scales, self.run = options, scales, run
        self.whole = Region.whole(problem)
        self.work = 0.0
        self.pass_work = (problem.n + len(problem.jacobian_pattern().rows)) / ENTRIES_PER_UNIT

    def propagate(self, region: Region) -> Region | None:
        """The region within the bounds that its rows imply; None if it holds no feasible point."""
        n, integers = self.problem.n, self.discrete.integers
        region = Region(region.lower.copy(), region.upper.copy())
        part, (lower, upper) = region.of(self.problem), region
        for turn in range(PROPAGATION_ROUNDS):
            low, high = np.ceil(lower[integers] - WHOLE) + 0.0, np.floor(upper[integers] + WHOLE) + 0.0
            moved = (low - lower[integers] > WHOLE).any() or (upper[integers] - high > WHOLE).any()
            lower[integers], upper[integers] = low, high
            if (lower > upper).any():
                return None
            if (turn and not moved) or turn == PROPAGATION_ROUNDS - 1:
                break
            lower[:n], upper[:n] = part.tighten(lower[:n], upper[:n])
            self.work += 0.1 + 0.3 * self.pass_work
            if (lower > upper).any():
                return None
        return region

    def reduced(self, region: Region, x: Vector) -> tuple[ReducedProblem, Vector]:
        """The problem in a propagated region, and x moved into it.

        An implied bound repeats the rows that imply it, so a continuous variable takes one only where it fixes it.
        """
        n = self.problem.n
        x = x.clip(region.lower[:n], region.upper[:n])
        pinched = (region.upper - region.lower)[:n] <= PINCHED * np.maximum(np.abs(x), self.scales.variables)
        pinched[self.discrete.integers] = False
        lower, upper = region.lower.copy(), region.upper.copy()
        implied = np.ones(n, dtype=bool)
        implied[self.discrete.integers] = False
        implied &= lower[:n] < upper[:n]
        lower[:n][implied], upper[:n][implied] = self.problem.lower[implied], self.problem.upper[implied]
        lower[:n][pinched] = upper[:n][pinched] = x[pinched]
        return ReducedProblem(Region(lower, upper).of(self.problem), x), x

    def relax(self, region: Region, start: Start, thorough: bool = False) -> Solved:
        """A local minimum in a propagated region, with the choices that it leaves open relaxed."""
        view, x = self.reduced(region, start.x)
        if view.n:
            inner = view.start_in(Start(x, start.multipliers))
            found = self.solve(view, view.scales_in(self.scales), inner, thorough)
            outcome = view.outcome_out(found)._replace(scales=None, trail=tuple(map(view.point_out, found.trail)))
        else:
            self.work += 0.3
            outcome = Outcome(Status.SOLVED, x, np.zeros(self.problem.m))
        solved = self.measured(view.original, outcome)
        if outcome.status is Status.SOLVED and solved.value == math.inf:  # a row of fixed variables does not hold
            return Solved(outcome._replace(status=Status.STALLED if view.n else Status.INFEASIBLE), math.inf)
        return solved

    def solve(self, problem: Problem, scales: Scales, start: Start, thorough: bool) -> Outcome:
        """One local solve, of which the log hears nothing. A thorough one hands over when it stalls."""
        run, before = self.run, self.run.iterations
        most = THOROUGH_ITERATIONS if thorough else QUICK_ITERATIONS
        most = self.options.maxit if thorough and "maxit" in self.options.given() else min(self.options.maxit, most)
        observers, run.observers = run.observers, []
        solver = LocalSolver(problem, self.options, scales)
        try:
            outcome = solver.solve(start, run, before + most, thorough)
        finally:
            run.observers = observers
        size = (problem.n + problem.m + len(problem.jacobian_pattern().rows)) / ENTRIES_PER_UNIT
        dense = problem.n**2 * (problem.n + problem.m) / DENSE_PER_UNIT
        each = ITERATION_WORK + size + (dense if solver.handover.is_small else SPARSE_WORK)
        self.work += SOLVE_WORK + (1 + run.iterations - before) * each
        return outcome

    def is_feasible(self, x: Vector) -> bool:
        """For the relaxation."""
        return measure(self.problem, x, None, self.scales).violation <= self.options.feastol

    def measured(self, problem: Problem, outcome: Outcome) -> Solved:
        found = measure(problem, outcome.x, None, self.scales)
        return Solved(outcome, found.objective if found.violation <= self.options.feastol else math.inf)

    def on_piece(self, region: Region, start: Start) -> Solved:
        """A solve with every choice made and the user's own bounds, so that the exit can verify its multipliers."""
        piece, x = region.of(self.problem), start.x.clip(region.lower[: self.problem.n], region.upper[: self.problem.n])
        if (region.lower > region.upper).any():
            return Solved(Outcome(Status.INFEASIBLE, x), math.inf)
        view = ReducedProblem(piece, x)
        outcome = Outcome(Status.SOLVED, x, np.zeros(piece.m))
        if view.n:
            found = self.solve(view, view.scales_in(self.scales), view.start_in(Start(x, start.multipliers)), True)
            outcome = view.outcome_out(found)._replace(scales=None, trail=tuple(map(view.point_out, found.trail)))
        return self.judged(outcome)

    def judged(self, outcome: Outcome) -> Solved:
        """The outcome as the exit would see it."""
        options, x = self.options, outcome.x
        piece = piece_of(self.problem, x, outcome.multipliers, self.scales, options.feastol)
        found = measure(piece, x, outcome.multipliers, self.scales)
        feasible = found.violation <= options.feastol
        if outcome.status is Status.SOLVED and not (feasible and found.optimality <= options.tol):
            outcome = outcome._replace(status=Status.STALLED)
        return Solved(outcome, found.objective if feasible else math.inf)
