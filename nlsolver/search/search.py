"""What every search shares: counted evaluations, local solves, the limits, the best point and the way out."""

from __future__ import annotations

import math
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.core.result import Minimum, Outcome, Status
from nlsolver.core.run import Progress, Run
from nlsolver.core.scales import usual_scales
from nlsolver.kernel._numerics import largest
from nlsolver.search.box import Box
from nlsolver.search.minima import Minima, objective_margin
from nlsolver.search.points import Point, Sample, evaluate_point, evaluate_sample
from nlsolver.verify.candidates import rank
from nlsolver.verify.certificates import farkas_rows, is_out_of_range, shows_unbounded
from nlsolver.verify.measures import conditions_of, measure

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.random import Generator

    from nlsolver.core.problem import Matrix, Problem, Vector
    from nlsolver.local.filterir import LocalSolver
    from nlsolver.search.options import SearchOptions

LOCAL_ITERATIONS = 300  # a start that needs more is seldom worth them; the polish goes on from the best point
POLISH_SHARE = 0.1  # of maxeval and maxtime, held back while the best point still needs its polish
SLICE_SECONDS = 0.05  # a slow model's sample is evaluated in slices about this long, so that limits are met promptly
MOST_SAMPLE_ENTRIES = 2_000_000
TRAIL_GROWTH = 1e3  # of the variables or the objective, between the points kept as evidence of unboundedness
DRAWS_FOR_A_DEFINED_POINT = 100  # rounds of as many points


class _Stop(Exception):
    """Unwinds a method that must not go on."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Search:
    """A method explores through this, and never tests a limit itself: the call that would pass one ends the method."""

    def __init__(self, problem: Problem, options: SearchOptions, run: Run) -> None:
        self.problem = problem
        self.options = options
        self.run = run
        self.scales = usual_scales(problem, options, run)
        self._conditions = conditions_of(problem, self.scales)
        self.phase = "start"
        self.start = problem.start.x.clip(problem.lower, problem.upper)
        self.best = Point(self.start, math.inf, np.zeros(problem.m), math.inf)
        self.proposal: Point | None = None  # a method's own favourite, which is polished as well as the best point
        self.minima = Minima(self.scales)
        self.notes: list[str] = []
        self.caveat = "Global optimality is not proved."
        self.local_solves = 0
        self.local_iterations = 0
        self._verified: Point | None = None  # the lowest verified KKT point
        self._settled: Point | None = None  # the best point, if Filter-IR could take it no further
        self._evidence: Outcome | None = None  # that the model is unbounded, or that its linear rows contradict
        self._trail: list[Vector] = []
        self._extent = 1.0  # of the last point on it
        self._polishing = False
        self._slice = 1

    def conduct(self, explore: Callable[[Search], object]) -> Outcome:
        """Run a method from the model's start, polish its answer, and say how it ended."""
        status = self._until_stopped(lambda: (self.evaluate(self.start), explore(self)))
        final = Status.INTERRUPTED, Status.OUT_OF_MEMORY, Status.INFEASIBLE, Status.UNBOUNDED
        if self.options.polish and status not in final:
            status = self._until_stopped(self._polish) or status
        return self._outcome(status)

    @cached_property
    def random(self) -> Generator:
        return np.random.default_rng(self.options.seed)

    @cached_property
    def box(self) -> Box:
        box = Box(self.problem, self.options.box, self.scales.variables, self.options.tightens_bounds())
        if box.contradiction and self.options.polish and not self.local_solves:
            self.solve_locally(self.start)  # the proof is for exact limits: a point may be feasible within feastol
        if box.contradiction and not self.feasible(self.best):
            raise _Stop(Status.INFEASIBLE)
        self.run.statistics["assumed_bounds"] = int(box.assumed.sum())
        if assumption := box.assumption(self.problem):
            self.notes.append(assumption)
            self.run.report(assumption)
        return box

    def stop(self, status: Status) -> NoReturn:
        """End the method with this status."""
        raise _Stop(status)

    def feasible(self, point: Point) -> bool:
        return point.violation <= self.options.feastol

    def sample_size(self, wanted: int) -> int:
        """`wanted`, or as many points as fit in a few tens of megabytes."""
        return max(1, min(wanted, MOST_SAMPLE_ENTRIES // (self.problem.n + self.problem.m + 1)))

    def iterate(self, count: int = 1) -> int:
        """Begin up to `count` of the method's own iterations, and return how many maxit allows."""
        count = min(count, self.options.maxit - self.run.iterations)
        if count <= 0:
            raise _Stop(Status.ITERATION_LIMIT)
        self.run.iterations += count
        self.report()
        return count

    def evaluate(self, x: Vector) -> Point:
        if self.run.evaluations:  # whatever the limits, the answer is a point that was evaluated
            self._allowance()
        self.run.evaluations += 1
        return self._consider(evaluate_point(self.problem, self._conditions, x))

    def sample(self, xs: Matrix) -> Sample:
        slices: list[Sample] = []
        while len(xs):
            size = int(min(len(xs), self._slice, self._allowance()))
            began = perf_counter()
            slices.append(evaluate_sample(self.problem, self._conditions, xs[:size], self.options.threads))
            self._slice = max(self.options.threads, int(size * SLICE_SECONDS / max(perf_counter() - began, 1e-6)))
            self.run.evaluations += size
            self._consider(slices[-1].best(self.options.feastol))
            xs = xs[size:]
        return slices[0] if len(slices) == 1 else Sample(*map(np.concatenate, zip(*slices, strict=True)))

    def gradient(self, x: Vector, objective_weight: float, row_weights: Vector) -> Vector:
        """The gradient of objective_weight * f + row_weights' c."""
        self.run.gradient_evaluations += 1
        gradient, jacobian = self.problem.derivatives(x)
        if not row_weights.any():
            return objective_weight * gradient
        rows, columns = self.problem.jacobian_pattern()
        terms = np.where(row_weights[rows] == 0, 0.0, row_weights[rows] * jacobian)
        return objective_weight * gradient + np.bincount(columns, terms, self.problem.n)

    def defined_point(self, x: Vector) -> Point:
        """The point x if the model is defined there, or else a random one where it is."""
        point = self.evaluate(x)
        for _ in range(DRAWS_FOR_A_DEFINED_POINT):
            if point.defined:
                return point
            xs = self.box.uniform(self.random, self.sample_size(DRAWS_FOR_A_DEFINED_POINT))
            point = self.sample(xs).best(self.options.feastol)
        if not self.best.defined:
            raise _Stop(Status.UNDEFINED)
        return self.best

    def solve_locally(
        self, start: Vector | Start, maxit: int | None = LOCAL_ITERATIONS, deadline: float = math.inf
    ) -> Point:
        """Where Filter-IR ends from this start. With no `maxit`, it tries all that `filterir` would."""
        start, own = start if isinstance(start, Start) else Start(start), self.run.iterations
        with self.run.nested(most_evaluations=self._allowance() - 1) as run:
            # A search's iterations and statistics are its own, and not those of its local solves.
            run.iterations, run.statistics = 0, {}
            run.deadline = min(deadline, run.deadline)
            outcome = self._solver.solve(start, run, maxit, handover=maxit is None)
        self.local_solves += 1
        self.local_iterations += run.iterations
        self.run.iterations = own
        self.run.evaluations += 1
        point = evaluate_point(self.problem, self._conditions, outcome.x)
        if point.violation > self.options.feastol and outcome.status is Status.SOLVED:  # rounding may explain it
            point = point._replace(violation=measure(self.problem, point.x, None, self.scales).violation)
        if outcome.status is Status.SOLVED and self.feasible(point):
            point = point._replace(multipliers=outcome.multipliers)
            self.minima.add(point)
            if self._verified is None or point.objective < self._verified.objective:
                self._verified = point
        self._consider(point)
        if point is self.best and maxit is None:
            self._settled = point
        proved = outcome.farkas is not None and farkas_rows(self.problem, outcome.farkas) is not None
        if outcome.status is Status.UNBOUNDED or (proved and not self.feasible(self.best)):
            self._evidence = outcome
            raise _Stop(outcome.status)
        if outcome.status in (Status.EVALUATION_LIMIT, self.run.limit()):
            raise _Stop(outcome.status)
        return point

    @cached_property
    def _solver(self) -> LocalSolver:
        from nlsolver.local.filterir import LocalSolver  # a search without derivatives never loads it

        return LocalSolver(self.problem, self.options.local_options(), self.scales)

    def _allowance(self) -> float:
        """How many more evaluations may be made; at least one."""
        if status := self.run.limit():
            raise _Stop(status)
        maxeval, maxtime = self.options.maxeval, self.run.deadline - self.run.started
        if not maxeval and maxtime == math.inf:
            return math.inf
        share = 1 - POLISH_SHARE if self.options.polish and not self._polishing and self._needs_polish() else 1.0
        if perf_counter() - self.run.started >= share * maxtime:
            raise _Stop(Status.TIME_LIMIT)
        left = math.ceil(share * maxeval) - self.run.evaluations if maxeval else math.inf
        if left <= 0:
            raise _Stop(Status.EVALUATION_LIMIT)
        return left

    def _consider(self, point: Point) -> Point:
        if point.rank(self.options.feastol) < self.best.rank(self.options.feastol):
            self.best = point
            self.report()
            if self.feasible(point):
                self._follow(point)
        return point

    def _follow(self, best: Point) -> None:
        """Keep a trail of the best points as they run away, and stop once it shows that there is no minimum."""
        extent = max(largest(best.x / self.scales.variables), -best.objective / self.scales.objective)
        if self._trail and extent < TRAIL_GROWTH * self._extent:
            return
        if is_out_of_range(self.problem, best.x, best.objective, best.residuals):
            outcome = Outcome(Status.UNBOUNDED, best.x, trail=tuple(self._trail))
            if shows_unbounded(self.problem, outcome, self.scales.order, self.options.feastol):
                self._evidence = outcome
                raise _Stop(Status.UNBOUNDED)
        self._trail.append(best.x)
        self._extent = max(1.0, extent)

    def report(self) -> None:
        if self.run.observers and self.best.defined:
            best = self.best
            self.run.report(Progress(self.run.iterations, best.x, best.objective, best.violation, phase=self.phase))

    @staticmethod
    def _until_stopped(work: Callable[[], object]) -> Status | None:
        try:
            work()
        except _Stop as stop:
            return stop.status
        except MemoryError:
            return Status.OUT_OF_MEMORY
        return None

    def answer(self) -> Point:
        """The best point, unless all that it gains on a verified one is rounding, or the slack of feastol."""
        verified = self._verified
        if verified is None or verified.multipliers is None:
            return self.best
        slack = float(np.abs(verified.multipliers) @ np.abs(self.best.residuals))
        margin = slack + objective_margin(verified.objective, self.scales)
        return verified if rank(verified.objective, margin=margin) <= rank(self.best.objective) else self.best

    def _needs_polish(self) -> bool:
        return self.best is not self._settled and self.answer().multipliers is None

    def _polish(self) -> None:
        self.phase, self._polishing = "polish", True
        if self.proposal is not None and self.proposal is not self.best:
            self.solve_locally(self.proposal.x)
        if self.best.defined and self._needs_polish():
            self.solve_locally(self.best.x, maxit=None)

    def _outcome(self, status: Status | None) -> Outcome:
        self.run.statistics |= {"local_solves": self.local_solves, "local_iterations": self.local_iterations}
        minima = tuple(Minimum(point.x, point.objective) for point in self.minima.points)
        if self._evidence is not None:
            return self._evidence._replace(notes=tuple(self.notes), minima=minima)
        answer = self.answer()
        if status is None and not answer.defined:
            status = Status.UNDEFINED
        elif status is None:
            status = Status.FEASIBLE if answer.multipliers is None else Status.SOLVED
        if self.feasible(answer) and self.problem.has_objective:
            found = self.minima.found
            among = f"The search found {found} distinct local minim{'um' if found == 1 else 'a'}. " if found else ""
            self.notes.insert(0, f"{among}{self.caveat}".strip())
        return Outcome(status, answer.x, answer.multipliers, tuple(self.notes), minima)
