"""Which kind of step goes first, and what is tried after an attempt that did not succeed."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.result import LIMITS, Outcome, Status
from nlsolver.kernel._numerics import largest
from nlsolver.local.active.steps import ActiveSteps
from nlsolver.local.constants import CLEARLY
from nlsolver.local.loop import MUCH_LOWER
from nlsolver.local.start import other_starts
from nlsolver.verify.measures import measure

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.options import LocalOptions
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.core.scales import Scales
    from nlsolver.local.steps import Steps

# A dense step's work is about n^2 (n + m) + m^3 / ROWS_CUBED, and a sparse one's ENTRY_WORK for each derivative.
# The `steps` benchmark times both kinds on each side of the limit.
ROWS_CUBED, ENTRY_WORK = 100, 100
PIVOT_WORK = 1 / 6  # a quarter of the bounds change in a step, and each factors the Hessian again: 2/3 entries^2 / n
ACTIVE_WORK = 8e6  # for active-set steps to go first
HANDOVER_WORK = 2e8  # for them to take over from a stalled barrier
OTHER_STARTS = 3  # one on each side of the start, and a mixed one
TURN = 400  # iterations of one attempt, so that several fit within the default maxit
NEWTON_VARIABLES = 50  # a smaller square system is solved sooner than SciPy's sparse LU is loaded


class Retry(NamedTuple):
    kind: type[Steps]
    x: Vector
    origin: str  # of x, for the log
    degenerate: bool = False  # x says nothing about the model's scales


class Standing:
    """The best outcome of the attempts so far."""

    def __init__(self, problem: Problem, usual: Scales, feastol: float, first: Outcome) -> None:
        self._problem = problem
        self._usual = usual
        self._feastol = feastol
        self.outcome = first

    @property
    def is_open(self) -> bool:
        """Whether another attempt could change the status."""
        if self.outcome.status is not Status.INFEASIBLE:
            return self.outcome.status is Status.STALLED
        from nlsolver.verify.certificates import farkas_rows

        return self.outcome.farkas is None or farkas_rows(self._problem, self.outcome.farkas) is None

    @property
    def is_feasible(self) -> bool:
        return self._rank(self.outcome)[0] == 0

    @property
    def has_strayed(self) -> bool:
        """Whether it is solved only on a plateau to which long steps have carried some variable."""
        outcome = self.outcome
        if outcome.status is not Status.SOLVED or outcome.numb is None:
            return False
        places = outcome.numb[0]
        return largest((outcome.x / self._usual.variables)[places]) > CLEARLY

    def add(self, new: Outcome) -> None:
        if self.outcome.status is Status.SOLVED and not self._is_much_lower(new, self.outcome):
            return
        if new.status is Status.UNBOUNDED or (
            new.status is Status.SOLVED and not self._is_much_lower(self.outcome, new)
        ):
            self.outcome = new
            return
        best = self.outcome = self._better(self.outcome, new)
        if new.status in LIMITS and best.status is not Status.INFEASIBLE:
            self.outcome = best._replace(status=new.status, notes=())

    def _better(self, *both: Outcome) -> Outcome:
        """Of two feasible points whose objectives differ by about what feastol can buy, the more stationary."""
        old, new = (measure(self._problem, each.x, each.multipliers, self._usual) for each in both)
        alike = abs(old.objective - new.objective) <= CLEARLY * self._feastol * abs(old.objective)
        if alike and max(old.violation, new.violation) <= self._feastol and old.first_order and new.first_order:
            return both[new.optimality < old.optimality]
        return min(both, key=self._rank)

    def _is_much_lower(self, other: Outcome, solved: Outcome) -> bool:
        """Judged in the finer scales, since beside a dreadful start no two objectives differ."""
        scales = self._usual.no_larger_than(other.scales or self._usual)
        old, new = (measure(self._problem, each.x, solved.multipliers, scales) for each in (other, solved))
        if old.violation > self._feastol or solved.multipliers is None or new.first_order is None:
            return False
        misses = np.abs(old.rows - old.rows.clip(self._problem.row_lower, self._problem.row_upper))
        size = min(each.first_order.objective_size for each in (old, new) if each.first_order)
        margin = MUCH_LOWER * size + np.abs(solved.multipliers) @ misses
        return bool(old.objective < new.objective - margin)

    def _rank(self, outcome: Outcome) -> tuple[int, float]:
        """Feasible points by objective, then the others by violation."""
        found = measure(self._problem, outcome.x, None, self._usual)
        if found.violation <= self._feastol:
            return 0, found.objective
        return 1, found.violation


class Turns:
    """An attempt that crawls must not use up `maxit` before the others have had a turn."""

    def __init__(self, run: Run, maxit: int, limited: bool) -> None:
        self.run = run
        self._maxit = maxit
        self._limited = limited
        self._was_cut = False

    def next_limit(self) -> int:
        return min(self._maxit, self.run.iterations + TURN) if self._limited else self._maxit

    def ended(self, outcome: Outcome) -> Outcome:
        """The end of a turn counts as a stall."""
        if outcome.status is not Status.ITERATION_LIMIT or self.run.iterations >= self._maxit:
            return outcome
        self._was_cut = True
        return outcome._replace(status=Status.STALLED)

    def impose_limit(self) -> None:
        self._limited = True

    def lift_limit(self) -> bool:
        """Let the next attempt have all that is left. Returns whether any was cut short, and so could use it."""
        self._limited = False
        return self._was_cut


class Handover:
    """Gives the other kinds of step their turn, for as long as the standing is open."""

    def __init__(self, problem: Problem, options: LocalOptions) -> None:
        n, m = problem.n, problem.m
        work = n * n * (n + m) + m**3 / ROWS_CUBED
        self.is_small = options.step == "active" or (
            options.step == "auto" and work <= HANDOVER_WORK and _active_is_cheaper(problem, options, work)
        )
        self.is_square = _is_square(problem)
        self.newton_goes_first = self.is_square and options.step == "auto" and n >= NEWTON_VARIABLES
        self.is_small &= not self.newton_goes_first
        self._active_is_affordable = work <= HANDOVER_WORK

    def first_kind(self) -> type[Steps]:
        """Equations that Newton's method could not solve need steps that keep well inside the bounds."""
        if self.is_small:
            return ActiveSteps
        bold, careful, _ = _barrier_kinds()
        return careful if self.newton_goes_first else bold

    def after_straying(self, standing: Standing, start: Vector, turns: Turns) -> Iterator[Retry]:
        """Active-set steps have a radius, so only barrier steps need this. It gets one turn."""
        if not self.is_small and standing.has_strayed:
            turns.impose_limit()
            yield Retry(_barrier_kinds()[2], start, "the start")

    def retries(self, standing: Standing, start: Vector) -> Iterator[Retry]:
        if not (standing.is_open or standing.outcome.doubtful):
            return
        barrier, careful, _ = _barrier_kinds()
        stalled = standing.outcome.status is Status.STALLED
        active_waits = self._active_is_affordable and not self.is_small
        if stalled or (standing.outcome.doubtful and (active_waits or self.is_small)):
            yield Retry(ActiveSteps if active_waits else barrier, standing.outcome.x, "the best point", not stalled)
        if standing.is_open:
            yield Retry(barrier if self.first_kind() is careful else careful, start, "the start")


class OtherStarts:
    """The last resort of a small model. Its answer counts only if no feasible point so far was much lower."""

    def __init__(self, problem: Problem, start: Vector, units: Vector) -> None:
        self._starts = other_starts(problem, start, units, OTHER_STARTS)

    def retries(self, standing: Standing) -> Iterator[Retry]:
        for x in self._starts:
            if not standing.is_open:
                return
            yield Retry(ActiveSteps, x, "another start")


def _active_is_cheaper(problem: Problem, options: LocalOptions, work: float) -> bool:
    n = problem.n
    if work + PIVOT_WORK * n**4 <= ACTIVE_WORK:  # whatever its sparsity
        return True
    hessian = problem.hessian_pattern() if options.hessian == "exact" else None
    if hessian and not problem.quadratic:  # a quadratic program takes one step, so its pivots are made only once
        bounded = (np.isfinite(problem.lower) | np.isfinite(problem.upper)) & (problem.lower < problem.upper)
        work += PIVOT_WORK * int(np.count_nonzero(bounded)) * len(hessian.rows) ** 2 / n
    entries = len(problem.jacobian_pattern().rows) + (len(hessian.rows) if hessian else n * n / 2)
    return work <= ACTIVE_WORK + ENTRY_WORK * entries


def _is_square(problem: Problem) -> bool:
    """Whether the model is only a system of as many equations as it has unknowns."""
    if problem.has_objective and not problem.constant_objective:
        return False
    unknowns = int(np.count_nonzero(problem.lower < problem.upper))
    return 0 < unknowns == problem.m and np.array_equal(problem.row_lower, problem.row_upper)


def _barrier_kinds() -> tuple[type[Steps], ...]:
    """Most runs on small models need none, and should not pay for loading them."""
    from nlsolver.local.barrier.steps import BarrierSteps, CarefulBarrierSteps, ShortBarrierSteps

    return BarrierSteps, CarefulBarrierSteps, ShortBarrierSteps
