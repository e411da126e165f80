"""UNIRANDI and Filter-UNIRANDI: Sendin, Banga and Csendes, "Extensions of a multistart clustering algorithm".

Both walk in random directions and ask for no derivative. A step of length h moves a fraction h of the box.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from nlsolver.core.filter import Entry, Filter
from nlsolver.core.options import Option
from nlsolver.search.minima import objective_margin
from nlsolver.search.options import SearchOptions
from nlsolver.search.points import Point
from nlsolver.search.search import Search

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.result import Outcome
    from nlsolver.core.run import Run
    from nlsolver.search.penalty import L1Penalty

Trial: TypeAlias = Entry[Point]

LONGEST_STEP = 1.0  # an accepted trial doubles the step, which would otherwise run away along the filter
LEAST_VIOLATION_LIMIT, VIOLATION_LIMIT_FACTOR = 10.0, 1.25  # the paper's upper limit on a trial's violation
MOST_ENTRIES = 30  # then the limit falls: a walk could go on filling in the front, far from feasibility
MOST_WALKS = 20


class WalkOptions(SearchOptions):
    """The options of both walks, which `globalm` has too."""

    max_ndir = Option(2, "Failed directions before the step is halved.", at_least=1)
    prob_pf = Option(1.0, "Chance of stepping from an infeasible filter point after a failure.", at_least=0, at_most=1)
    rtol_dom = Option(1e-3, "Reject a trial this near, relatively, to being dominated.", at_least=0, at_most=0.5)
    initial_step = Option(0.01, "First step of a walk, as a fraction of the box.", above=0, at_most=LONGEST_STEP)
    xtol = Option(1e-6, "A walk ends when its step is this fraction of the box.", above=0)
    eqtol = Option(1e-4, "Filter-UNIRANDI first holds each equality only to within this.", at_least=0)


class UnirandiOptions(WalkOptions):
    maxit = Option(1_000_000, "Most random directions.", at_least=0, aliases=("max_iter",))
    polish = Option(False, "Finish with Filter-IR, which needs derivatives, to verify the answer and give its duals.")


def filterunirandi(problem: Problem, options: UnirandiOptions, run: Run) -> Outcome:
    def explore(search: Search) -> None:
        point, level = search.defined_point(search.box.start), 0.0
        search.phase = "walk"
        for _ in range(MOST_WALKS):  # a few unlucky directions can end a walk early, so it is repeated while it gains
            before, point = point, filter_walk(search, options, point, search.iterate, level)
            search.proposal, level = point, point.objective
            if search.feasible(before) and point.objective > before.objective - objective_margin(
                before.objective, search.scales
            ):
                break
        if search.feasible(search.best):
            search.minima.add(search.best)

    return Search(problem, options, run).conduct(explore)


def filter_walk(
    search: Search, options: WalkOptions, point: Point, on_direction: Callable[[], object], level: float = 0.0
) -> Point:
    """Filter-UNIRANDI from `point`: first with the equalities relaxed, then on from there until they hold.

    `rtol_dom` is relative to the objective's distance from `level`, so a level near the optimum refines the walk.
    """
    equalities = search.problem.row_lower == search.problem.row_upper
    tight = options.feastol / 2
    for slack, shortest_step in ((max(options.eqtol, tight), options.xtol), (tight, options.xtol * options.feastol)):
        point = _FilterWalk(search, options, slack * equalities, level).run(point, shortest_step, on_direction)
        if search.feasible(point):
            break
    return point


def penalty_walk(search: Search, options: WalkOptions, point: Point, penalty: L1Penalty) -> Point:
    """UNIRANDI from `point`, on the penalty function."""

    def judge(x: Vector) -> Trial:
        found = search.evaluate(search.box.clip(x))
        return Entry(0.0, penalty.at(found), found)

    best, step, failures = Entry(0.0, penalty.at(point), point), options.initial_step, 0
    while step >= options.xtol:
        direction = _random_direction(search)
        for signed in (direction, -direction):
            trial = judge(best.payload.x + step * signed)
            if _improves(trial, best):
                (best, step), failures = _line_search(judge, trial, signed, step), 0
                break
        else:
            failures += 1
            if failures == options.max_ndir:
                step, failures = step / 2, 0
    return best.payload


class _FilterWalk:
    """One run of Filter-UNIRANDI. The best point is the filter's first entry, which is its most feasible."""

    def __init__(self, search: Search, options: WalkOptions, slack: Vector, level: float) -> None:
        self.search = search
        self.options = options
        self.slack = slack
        self.level = level
        self.filter: Filter[Point] = Filter()

    def run(self, start: Point, shortest_step: float, on_direction: Callable[[], object]) -> Point:
        options, best = self.options, self._entry(start)
        self.filter.add(*best)
        violation_limit = max(LEAST_VIOLATION_LIMIT, VIOLATION_LIMIT_FACTOR * best.violation)
        origin, step, failures = start.x, options.initial_step, 0
        while step >= shortest_step:
            on_direction()
            direction = _random_direction(self.search)
            for signed in (direction, -direction):
                trial = self._judge(origin + step * signed)
                if _improves(trial, best):
                    best, step = _line_search(self._judge, trial, signed, step)
                    self.filter.add(*best)
                    origin, failures = best.payload.x, 0
                    break
                if trial.violation <= violation_limit and self._acceptable(trial):
                    self.filter.add(*trial)
                    if len(self.filter) > MOST_ENTRIES:
                        violation_limit = self.filter.entries.pop().violation / 2
                    step = min(2 * step, LONGEST_STEP)
                    break
            else:
                failures += 1
                if failures > options.max_ndir:
                    origin, step, failures = best.payload.x, step / 2, 0
                else:
                    origin = self._boldest() if self.search.random.random() < options.prob_pf else best.payload.x
        return best.payload

    def _judge(self, x: Vector) -> Trial:
        return self._entry(self.search.evaluate(self.search.box.clip(x)))

    def _entry(self, point: Point) -> Trial:
        if not point.violation or not point.defined:
            return Entry(point.violation, point.objective, point)
        excess = np.maximum(np.abs(point.residuals) - self.slack, 0.0)
        return Entry(math.sqrt(excess @ excess), point.objective, point)

    def _acceptable(self, trial: Trial) -> bool:
        rtol = self.options.rtol_dom
        margin = rtol * abs(trial.objective - self.level)
        return self.filter.accepts(trial.violation * (1 + rtol), trial.objective + margin)

    def _boldest(self) -> Vector:
        """The filter point that gains most objective on the best point, per unit of extra violation."""
        best, *others = self.filter
        gains = [(best.objective - objective) / (violation - best.violation) for violation, objective, _ in others]
        return (others[gains.index(max(gains))] if others else best).payload.x


def _random_direction(search: Search) -> Vector:
    normal = search.random.standard_normal(search.problem.n)
    direction: Vector = normal * search.box.width / (math.sqrt(normal @ normal) or 1.0)
    return direction


def _improves(trial: Trial, best: Trial) -> bool:
    return (trial.violation, trial.objective) < (best.violation, best.objective)


def _line_search(judge: Callable[[Vector], Trial], best: Trial, direction: Vector, step: float) -> tuple[Trial, float]:
    """Double the step while that improves. Returns the last point that did, and the step that led to it."""
    while _improves(trial := judge(best.payload.x + 2 * step * direction), best):
        best, step = trial, 2 * step
    return best, step
