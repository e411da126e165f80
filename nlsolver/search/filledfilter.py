"""Algorithm 12 of Wang, Zhang and Li, "A filled function method dominated by filter".

The function f that is filled is the l1 exact penalty, or, for a model with no objective, the sum of squared
residuals. The paper's steps depend on the variables' units, so by default they are taken in a box with sides of `SIDE`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from nlsolver.core.filter import Filter
from nlsolver.core.options import Option
from nlsolver.core.problem import Problem, Vector
from nlsolver.core.result import Outcome
from nlsolver.core.run import Run
from nlsolver.search.filled_function import filled_function, filled_gradient, search_direction
from nlsolver.search.minima import objective_margin
from nlsolver.search.penalty import L1Penalty
from nlsolver.search.points import Point
from nlsolver.search.preset import PaperSearchOptions, PresetOption
from nlsolver.search.search import Search

SIDE = 10.0  # the paper's boxes have sides of 4 to 100
SHORTEST_STEP = 1e-6  # Step 9.2
MOST_PATH_STEPS = 50
MOST_PRINTED_PATH_STEPS = 1000  # the paper sets no limit, and its steps can crawl along a valley
RANDOM_PATHS = 6


class FilledOptions(PaperSearchOptions):
    maxit = Option(100_000, "Most paths away from a minimum, in all.", at_least=0, aliases=("max_iter",))
    rho = Option(10.0, "First parameter of the filled function.", above=0, at_most=1e100)
    rho_factor = Option(10.0, "Factor on rho when no path finds a lower point.", above=1)
    rho_max = Option(1e6, "Stop when no path finds a lower point and rho is above this.", above=0, at_most=1e100)
    paths = Option(0, "m, the paths tried for each rho; 0 means 2n + 6. The first 2n follow the axes.", at_least=0)
    delta = Option(0.1, "A path starts within this fraction of the box from the minimum.", above=0, at_most=1)
    max_step = PresetOption(0.05, "Longest step along a path, as a fraction of the box.", paper=math.inf, above=0)
    margin = Option(1e-6, "Relative margin by which a point must improve on the filter.", at_least=0, at_most=0.5)
    penalty = Option(10.0, "Initial weight of each constraint in the l1 penalty.", above=0, at_most=1e100)
    extra_starts = PresetOption(
        RANDOM_PATHS,
        "Filter-IR also starts from the infeasible ends of this many paths for each rho.",
        paper=0,
        at_least=0,
    )

    def uses_filterir(self) -> bool:
        return True


def filledfilter(problem: Problem, options: FilledOptions, run: Run) -> Outcome:
    method = _PrintedSearch if options.as_printed else _FilledSearch
    return Search(problem, options, run).conduct(lambda search: method(search, options).run())


class _FilledSearch:
    def __init__(self, search: Search, options: FilledOptions) -> None:
        self.search = search
        self.options = options
        self.penalty = L1Penalty(search.problem.m, options.penalty)
        self.unit = search.box.unit / SIDE

    def run(self) -> None:
        search, options = self.search, self.options
        minimum, rho = self._minimise(search.defined_point(search.box.start)), options.rho
        while search.problem.has_objective or not search.feasible(minimum):
            if lower := self._escape(minimum, rho):
                minimum, rho = lower, rho if options.as_printed else options.rho
            elif rho > options.rho_max:  # Step 12
                return
            else:
                rho *= options.rho_factor

    def _escape(self, minimum: Point, rho: float) -> Point | None:
        """Steps 2, 3, 8 and 11: a lower minimum, if one of m paths leads to one."""
        search, n = self.search, self.search.problem.n
        paths = self.options.paths or 2 * n + RANDOM_PATHS
        for path in range(paths):
            search.iterate()
            heading = np.zeros(n)
            if path < 2 * n:
                heading[path // 2] = (-1) ** path
            else:
                heading = search.random.standard_normal(n)
            offset = heading / np.sqrt(heading @ heading) * self.options.delta * (1 - search.random.random())
            end = self._follow(minimum, rho, search.box.clip(minimum.x + offset * search.box.unit))
            if end is None:
                continue
            # Near an equality the penalty's low level set is too thin for a path to hit, so some ends are restored.
            restore = path >= paths - self.options.extra_starts and not search.feasible(end)
            if (restore or self._lower(end, minimum)) and self._lower(found := self._minimise(end), minimum):
                return found
        return None

    def _follow(self, minimum: Point, rho: float, x: Vector) -> Point | None:
        """Steps 4 to 10: descend on f and p together from x. Returns its lowest point below the minimum, or its end."""
        search = self.search
        search.phase = "fill"
        pairs: Filter[Point] = Filter()  # of (p, f): p stands where other methods have the violation
        point = search.evaluate(x)
        if not point.defined or np.array_equal(x, minimum.x):
            return None
        for known in (minimum, point):
            pairs.add(*self._pair(known, minimum, rho), known)
        point = self._descend(pairs, point, minimum, rho, MOST_PATH_STEPS)
        # The entries run from the far end of the path back to the minimum, unless a lower point has dominated it.
        lowest = pairs.entries[-1].payload
        return point if lowest is minimum else lowest

    def _descend(self, pairs: Filter[Point], point: Point, minimum: Point, rho: float, most_steps: int) -> Point:
        """Take steps that the filter accepts, and return where they end."""
        level, margin = self._merit(minimum), self.options.margin
        for _ in range(most_steps):
            if len(pairs) == 1:  # it dominates every other point, and the minimum too (Theorem 10)
                break
            of_f = self._merit_gradient(point) * self.unit
            of_p = filled_gradient((point.x - minimum.x) / self.unit, self._merit(point) - level, rho, of_f)
            for trial in self._trials(point.x, search_direction(of_f, of_p, self.options.as_printed)):
                filled, merit = self._pair(trial, minimum, rho)
                if pairs.accepts(filled + margin * abs(filled - rho), merit + margin * abs(merit)):
                    pairs.add(filled, merit, point := trial)
                    break
            else:
                break
        return point

    def _pair(self, point: Point, minimum: Point, rho: float) -> tuple[float, float]:
        merit = self._merit(point)
        return filled_function((point.x - minimum.x) / self.unit, merit - self._merit(minimum), rho), merit

    def _trials(self, x: Vector, direction: Vector) -> Iterator[Point]:
        """Step 9: the points along the direction, at ever shorter steps, where the model is defined."""
        box, move = self.search.box, direction * self.unit
        length = float(np.linalg.norm(move / box.unit))
        if not 0 < length < math.inf:
            return
        move *= min(1.0, self.options.max_step / length)
        lower, upper, step = np.minimum(box.lower, x), np.maximum(box.upper, x), 1.0
        while step > SHORTEST_STEP:
            target = x + step * move
            trial = target.clip(lower, upper)
            if np.array_equal(trial, x) or (self.options.as_printed and not np.array_equal(trial, target)):  # Step 10
                return
            if (point := self.search.evaluate(trial)).defined:
                yield point
            step /= 2

    def _minimise(self, start: Point) -> Point:
        self.search.phase = "local"
        end = self.search.solve_locally(start.x)
        self.penalty.raise_above(end.multipliers)
        return end if end.defined else start

    def _lower(self, found: Point, minimum: Point) -> bool:
        feasible = self.search.feasible
        if feasible(found) != feasible(minimum):
            return feasible(found)
        level = self._merit(minimum)
        return self._merit(found) < level - objective_margin(level, self.search.scales)

    def _merit(self, point: Point) -> float:
        return self.penalty.at(point) if self.search.problem.has_objective else float(point.residuals @ point.residuals)

    def _merit_gradient(self, point: Point) -> Vector:
        if self.search.problem.has_objective:
            return self.search.gradient(point.x, 1.0, self.penalty.weights * np.sign(point.residuals))
        return self.search.gradient(point.x, 0.0, 2 * point.residuals)


class _PrintedSearch(_FilledSearch):
    """In the model's own units, with one filter for all the paths from a minimum."""

    def __init__(self, search: Search, options: FilledOptions) -> None:
        super().__init__(search, options)
        self.unit = np.ones(search.problem.n)
        self._pairs: Filter[Point] = Filter()
        self._minimum: Point | None = None

    def _escape(self, minimum: Point, rho: float) -> Point | None:
        kept = [entry.payload for entry in self._pairs] if minimum is self._minimum else []
        self._minimum = minimum
        self._refill(minimum, rho, kept)
        return super()._escape(minimum, rho)

    def _refill(self, minimum: Point, rho: float, points: list[Point]) -> None:
        """Step 1. The point at infinity is put a diameter D away, for which Theorem 11 says when it is dominated."""
        width = self.search.box.width
        self._pairs.clear()
        self._pairs.add(rho - float(width @ width), math.inf, minimum)
        for point in (minimum, *points):
            self._pairs.add(*self._pair(point, minimum, rho), point)

    def _follow(self, minimum: Point, rho: float, x: Vector) -> Point | None:
        """Steps 4 to 10. Returns the filter's last point, if only one is left."""
        self.search.phase = "fill"
        point = self.search.evaluate(x)
        if not point.defined:
            return None
        point = self._descend(self._pairs, point, minimum, rho, MOST_PRINTED_PATH_STEPS)
        if len(self._pairs) > 1:
            return point if self.options.extra_starts and not self.search.feasible(point) else None
        lowest = self._pairs.entries[0].payload
        self._refill(minimum, rho, [])  # in case the local solve from it ends no lower
        return lowest
