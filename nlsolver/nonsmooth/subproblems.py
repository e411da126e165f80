"""Bound propagation and local solves within a region of a model."""

from __future__ import annotations

import math

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Problem, Start, Vector
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Run
from nlsolver.core.scales import Scales
from nlsolver.local.filterir import LocalSolver
from nlsolver.transforms.reduced import ReducedProblem, UnreducedProblem
from nlsolver.verify.candidates import Candidate, assess
from nlsolver.verify.measures import measure

WHOLE = 1e-6  # an integer variable this near to a whole number counts as one
PINCHED = 1e-14  # bounds this close, relative to their size, differ by rounding and fix a variable
PROPAGATION_ROUNDS = 6
QUICK_ITERATIONS, THOROUGH_ITERATIONS = 60, 500
# Work is counted, not timed, so that a run can be repeated. Its unit is about a millisecond.
SOLVE_WORK, ITERATION_WORK, ENTRIES_PER_UNIT = 1.5, 0.3, 400
DENSE_PER_UNIT, SPARSE_WORK = 3e5, 2.0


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

    def part(self, region: Region, x: Vector) -> Problem:
        """The problem in a propagated region that holds x.

        An implied bound repeats the rows that imply it, so a continuous variable takes one only where it fixes it.
        """
        n, lower, upper = self.problem.n, region.lower.copy(), region.upper.copy()
        is_continuous = np.ones(n, dtype=bool)
        is_continuous[self.discrete.integers] = False
        is_pinched = (upper - lower)[:n] <= PINCHED * np.maximum(np.abs(x), np.minimum(1.0, self.scales.variables))
        lower[:n][is_continuous] = np.where(is_pinched, x, self.problem.lower)[is_continuous]
        upper[:n][is_continuous] = np.where(is_pinched, x, self.problem.upper)[is_continuous]
        return Region(lower, upper).of(self.problem)

    def relax(self, region: Region, start: Start, thorough: bool = False) -> Candidate:
        """A local minimum in a propagated region, with the choices that it leaves open relaxed."""
        x = start.x.clip(region.lower[: self.problem.n], region.upper[: self.problem.n])
        part = self.part(region, x)
        outcome = self.solve(part, self.scales, Start(x, start.multipliers), thorough)
        found = measure(part, outcome.x, None, self.scales)
        if found.violation <= self.options.feastol:
            return Candidate(outcome, found.objective)
        if outcome.status is Status.SOLVED:  # a row that was left out does not hold
            is_fixed = np.array_equal(part.lower, part.upper)
            outcome = outcome._replace(status=Status.INFEASIBLE if is_fixed else Status.STALLED)
        return Candidate(outcome, math.inf)

    def solve(
        self,
        problem: Problem,
        scales: Scales,
        start: Start,
        thorough: bool,
        most: int = QUICK_ITERATIONS,
        interior: bool = False,
    ) -> Outcome:
        """One local solve, of which the log hears nothing. A thorough one hands over when it stalls.

        `interior` is for a start that is far from the limits that will bind, where dense steps soon cost more.
        """
        run, before, options = self.run, self.run.iterations, self.options
        x = start.x.clip(problem.lower, problem.upper)
        view = ReducedProblem(problem, x) if problem.compiled else UnreducedProblem(problem)
        if (view.lower == view.upper).all():
            self.work += ITERATION_WORK
            return view.outcome_out(Outcome(Status.SOLVED, view.lower, np.zeros(view.m)))
        most = THOROUGH_ITERATIONS if thorough else most
        most = options.maxit if thorough and "maxit" in options.given() else min(options.maxit, most)
        dense = view.n**2 * (view.n + view.m) / DENSE_PER_UNIT
        if interior and options.step == "auto" and dense > SPARSE_WORK:
            options = options.replace(step="barrier")
        solver = LocalSolver(view, options, view.scales_in(scales))
        start = view.start_in(Start(x, start.multipliers))
        with run.nested() as inner:
            inner.kept = {}  # each subproblem has its own sparsity
            outcome = solver.solve(
                start._replace(x=start.x.clip(view.lower, view.upper)), inner, before + most, thorough
            )
        size = (view.n + view.m + len(view.jacobian_pattern().rows)) / ENTRIES_PER_UNIT
        factoring = dense if solver.kinds.is_small else SPARSE_WORK
        self.work += SOLVE_WORK + (1 + run.iterations - before) * (ITERATION_WORK + size + factoring)
        return view.outcome_out(outcome)

    def on_piece(self, region: Region, start: Start) -> Candidate:
        """A solve with every choice made and the user's own bounds, so that the exit can verify its multipliers."""
        piece, x = region.of(self.problem), start.x.clip(region.lower[: self.problem.n], region.upper[: self.problem.n])
        if (region.lower > region.upper).any():
            return Candidate(Outcome(Status.INFEASIBLE, x), math.inf)
        end = self.judged(self.solve(piece, self.scales, Start(x, start.multipliers), True))
        if end.is_minimum or end.value == math.inf or end.outcome.status is Status.UNBOUNDED or self.run.limit():
            return end
        from nlsolver.verify.duals import best_multipliers  # SciPy is slow to import, and seldom needed

        # A piece is often degenerate, and then the steps' multipliers may not be the ones that verify its minimum.
        multipliers = best_multipliers(piece, end.x, end.outcome.multipliers, run=self.run)
        again = self.judged(Outcome(Status.SOLVED, end.x, multipliers))
        return again if again.is_minimum else end

    def judged(self, outcome: Outcome) -> Candidate:
        """The outcome as the exit would see it."""
        return assess(self.problem, outcome, self.options)
