"""The search of filterglobal: Filter-IR from the model's start, and then from the starts of `starts.Starts`.

No strategy for starts suits every model, so each gets an equal share of the work, and a larger one once it has
found a better point. Work is counted, not timed, so that a seed always gives the same run.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from time import perf_counter

from nlsolver.core.options import Option
from nlsolver.core.problem import Vector
from nlsolver.core.schedule import Schedule, Task
from nlsolver.search.minima import objective_margin
from nlsolver.search.options import SearchOptions
from nlsolver.search.points import Point
from nlsolver.search.search import LOCAL_ITERATIONS, Search
from nlsolver.search.starts import Starts

# The search ends after this many starts in a row without a better point: more for each level of minimum seen.
LEAST_PATIENCE, PATIENCE_PER_LEVEL, MOST_PATIENCE = 50, 25, 500
# The unit of work is one iteration of Filter-IR on a tiny model.
MOST_WORK = 40_000
NONZEROS_PER_UNIT = 200
WORK_PER_START = 2
COMPILED_EVALUATION = 0.005  # of an iteration
MOST_SECONDS = 30.0  # a backstop for a .nl model whose work is underrated by its size


class FilterglobalOptions(SearchOptions):
    maxit = Option(1_000_000, "Most starts.", at_least=0, aliases=("max_iter",))
    effort = Option(1.0, "Factor on the patience and the work after which the search and the proof stop.", above=0)


class Multistart:
    """It begins with the solve from the model's start. Each `step` is one more start, until there is an `ending`."""

    def __init__(self, search: Search, effort: float) -> None:
        self._search, self._effort = search, effort
        search.iterate()
        self._end = search.solve_locally(search.problem.start, maxit=None)
        self.budget, self._evidence = _Budget(search, effort), _Record(search)
        self._evidence.note(self._end)

    def ending(self) -> str | None:
        search = self._search
        if not search.problem.has_objective and search.feasible(search.best):
            return "feasible"
        return (
            "patience" if self._evidence.idle >= self._effort * self._evidence.patience() else self.budget.exhausted()
        )

    def step(self) -> None:
        self._schedule.step()

    @cached_property
    def _schedule(self) -> Schedule:
        starts = Starts(self._search)
        return Schedule(self._task(starts, *each) for each in starts.strategies().items())

    def _task(self, starts: Starts, strategy: Callable[[], Vector | None], evaluations: int) -> Task:
        search, budget = self._search, self.budget

        def step() -> float:
            starts.penalty.raise_above(self._end.multipliers)
            search.phase, before = strategy.__name__, budget.work()
            search.iterate()
            if (x := strategy()) is not None:
                self._end = search.solve_locally(x, budget.iterations_left(), budget.deadline)
            task.share += self._evidence.note(self._end)
            # One with nothing to offer pays for an average start, or it would take every turn.
            return budget.work() - before + (before / search.run.iterations if x is None else 0.0)

        # Where evaluations are dear, a strategy that needs many of them waits until the others have had as much.
        task = Task(step, clock=0.0 if budget.compiled else budget.evaluation * evaluations)
        return task

    def solve_from(self, x: Vector, phase: str, deadline: float) -> float:
        """A local solve that another has asked for. Returns its work, which the search's budget does not pay for."""
        search, before = self._search, self.budget.work()
        search.phase = phase
        search.solve_locally(x, LOCAL_ITERATIONS // 3, deadline)
        work = self.budget.work() - before
        self.budget.refund += work
        return work + WORK_PER_START


class _Record:
    """What the local solves so far say about how many more are worth trying."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.idle = 0
        self._levels: list[float] = []
        self._record = search.best

    def note(self, end: Point) -> bool:
        """Take in the end of a start, and say whether the best point has improved."""
        search, best, record = self.search, self.search.best, self._record
        margin = objective_margin(end.objective, search.scales)
        if search.feasible(end) and all(abs(end.objective - level) > margin for level in self._levels):
            self._levels.append(end.objective)
        improved = search.feasible(best) and (
            not search.feasible(record)
            or best.objective < record.objective - objective_margin(record.objective, search.scales)
        )
        self.idle, self._record = (0, best) if improved else (self.idle + 1, record)
        return improved

    def patience(self) -> int:
        if not self._levels:
            return MOST_PATIENCE
        return min(MOST_PATIENCE, LEAST_PATIENCE + PATIENCE_PER_LEVEL * len(self._levels))


class _Budget:
    def __init__(self, search: Search, effort: float) -> None:
        problem = search.problem
        hessian = problem.hessian_pattern()
        nonzeros = problem.n + len(problem.jacobian_pattern().rows) + (len(hessian.rows) if hessian else 0)
        self.compiled = problem.compiled
        self.search = search
        self.iteration = 1 + nonzeros / NONZEROS_PER_UNIT
        # Python functions are usually differenced, which makes an iteration cost about 2n of their evaluations.
        self.evaluation = self.iteration * (COMPILED_EVALUATION if self.compiled else 1 / (2 * problem.n + 2))
        self.refund = 0.0
        self._most_work = effort * MOST_WORK
        self.deadline = search.run.started + effort * MOST_SECONDS if self.compiled else math.inf

    def work(self) -> float:
        search = self.search
        iterations = search.local_iterations + WORK_PER_START * search.run.iterations
        return self.iteration * iterations + self.evaluation * search.run.evaluations - self.refund

    def exhausted(self) -> str | None:
        if self.work() >= self._most_work:
            return "work"
        return "time" if perf_counter() >= self.deadline else None

    def iterations_left(self) -> int:
        return int(max(1, min(LOCAL_ITERATIONS, (self._most_work - self.work()) / self.iteration)))
