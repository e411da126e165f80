"""The iteration of Filter-IR (Silva and Monteiro, section 3.4), for either kind of step."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from nlsolver.kernel._numerics import largest
from nlsolver.local.linesearch import feasibility_search, optimality_search
from nlsolver.local.termination import AIM, PATIENCE, SETTLED, Monitor
from nlsolver.result import Outcome, Status
from nlsolver.run import Progress

if TYPE_CHECKING:
    from nlsolver.local.model import Point
    from nlsolver.local.steps import Steps

OMEGA = 1e-4  # of the update rule (5)
SLOW_PHASES = 4  # feasibility phases in a row that gain less than SLOW_RATE call for restoration
SLOW_RATE = 0.9
REPEATS = 5
REPEAT_RATE = 0.9
MOST_RESTORATIONS = 25
FRESH_STARTS = 3
CEILING = 100.0
NEARLY_FEASIBLE = 1e-4
PROBE_VIOLATION = 1e-4
GROWTH = 1e3

# From a point and a goal for its violation, to a less infeasible point or the reason why there is none.
Restore: TypeAlias = Callable[["Point", float], "tuple[Point, Status | None]"]


class Iteration:
    def __init__(self, steps: Steps, monitor: Monitor, maxit: int, restore: Restore) -> None:
        self.steps = steps
        self.model = steps.model
        self.run = steps.model.run
        self.monitor = monitor
        self.maxit = maxit
        self.restore = restore
        self.ceiling = math.inf
        self.length = math.nan
        self.phase = steps.name
        self.slow_phases = 0
        self.fresh_starts = 0
        self.growing = False
        self.probed_level = math.inf
        self.restorations = 0
        self.restoration_goal = math.inf

    def solve(self, x: Point) -> Outcome:
        self.ceiling = CEILING * max(1.0, x.h, self.model.m / 10)
        self.extent = max(1.0, largest(x.x))
        self.runaway = GROWTH * GROWTH * self.extent
        self.monitor.remember(x, self.steps.multipliers)
        self.report(x, "start")
        while True:
            z = self.feasibility_phase(x)
            if isinstance(z, Outcome):
                return z
            x_next = self.stopping_test(z) or self.optimality_phase(z, temporary=x)
            if isinstance(x_next, Outcome):
                return x_next
            self.update_filter(x, x_next)
            x = self.rescaled(x_next)

    def feasibility_phase(self, x: Point) -> Point | Outcome:
        if x.h == 0:
            return x
        if self.extent > self.runaway and not self.monitor.has_feasible_point():
            self.runaway, self.restoration_goal = GROWTH * self.extent, 0.0
            return self.restoration_phase(self.monitor.best[0])
        z = feasibility_search(self.steps, x)
        previous = x
        for _ in range(REPEATS):
            if (
                z is None
                or z.h == 0
                or z.h > REPEAT_RATE * previous.h
                or not (self.growing or self.steps.far_from_rows(z))
            ):
                break
            previous, z = z, feasibility_search(self.steps, z) or z
        self.slow_phases = self.slow_phases + 1 if z is not None and z.h > SLOW_RATE * x.h else 0
        if z is not None and self.slow_phases < SLOW_PHASES:
            return z
        z = z or x
        return self.restoration_phase(z) if z.violation > self.monitor.feastol and self.steps.must_restore(z) else z

    def stopping_test(self, z: Point) -> Point | Outcome | None:
        """The outcome if the run ends here; a better point if z only looked like a minimum; otherwise None."""
        monitor = self.monitor
        if self.model.seeks_feasibility and z.violation <= AIM * monitor.feastol:
            return Outcome(Status.SOLVED, z.x, 0 * self.steps.multipliers)
        monitor.observe(z, self.steps.multipliers)
        self.report(z, self.phase)
        if monitor.meets_aim(z) and self.steps.known_gain(z) <= monitor.negligible_gain:
            return self.probe(z) or monitor.solved(z)
        if monitor.is_unbounded(z):
            return monitor.outcome(
                Status.UNBOUNDED,
                f"The objective improves along feasible points to {self.model.problem.sense * z.f:.3g}.",
            )
        if monitor.settled >= SETTLED or monitor.idle >= PATIENCE:
            return monitor.give_up()
        limit = Status.ITERATION_LIMIT if self.run.iterations >= self.maxit else self.run.limit()
        return monitor.outcome(limit) if limit else None

    def optimality_phase(self, z: Point, temporary: Point) -> Point | Outcome:
        steps, monitor = self.steps, self.monitor
        self.run.iterations += self.model.n > 0
        step = steps.optimality_step(z, monitor.is_stationary())
        if step is not None:
            if step.gain <= monitor.negligible_gain:
                monitor.measure(z, step.multipliers)
                if monitor.meets_aim(z):
                    return self.probe(z) or monitor.solved(z)
            found = optimality_search(steps, z, step, temporary if steps.keeps_temporary else z, self.ceiling)
            if found is not None:
                self.length, self.phase = found[1], steps.name
                return found[0]
            monitor.measure(z, step.multipliers)
        if limit := self.run.limit():
            return monitor.outcome(limit)
        if monitor.is_stationary():
            return self.probe(z) or monitor.give_up()
        if z.violation > NEARLY_FEASIBLE or self.fresh_starts == FRESH_STARTS:
            return self.restoration_phase(z) if z.violation > monitor.feastol else monitor.give_up()
        self.fresh_starts += 1  # the filter or the multipliers may be what blocks the way
        steps.filter.clear()
        return steps.resume(z)

    def update_filter(self, x: Point, x_next: Point) -> None:
        """The paper's rule (5): the temporary pair stays if the iteration did not lower f enough."""
        if (
            x.h > 1e-12
            and x_next is not x
            and self.steps.keeps_temporary
            and x_next.merit >= x.merit - min(x.h * x.h, OMEGA)
        ):
            self.steps.filter.add(x.h, x.merit, None)

    def rescaled(self, x: Point) -> Point:
        """The scales of the start stop fitting when the variables grow by orders of magnitude."""
        if largest(x.x) < GROWTH * self.extent:
            return x
        self.extent, self.growing = largest(x.x), True
        self.model.follow_growth(x)
        self.steps.filter.clear()
        return self.steps.rescale(x)

    def restoration_phase(self, point: Point) -> Point | Outcome:
        """Lower the violation alone. Each time the goal is lower, so the run cannot cycle through here."""
        self.restorations += 1
        if self.restorations > MOST_RESTORATIONS:
            return self.monitor.give_up()
        h = self.model.measured(point.x, point.f, point.c).h
        self.restoration_goal = 0.1 * min(h, self.restoration_goal)
        restored, failure = self.restore(point, self.restoration_goal)
        self.monitor.remember(restored, self.steps.multipliers)
        if failure is Status.INFEASIBLE and self.monitor.best and self.monitor.best[0].violation > self.monitor.feastol:
            return Outcome(
                failure, restored.x, 0 * self.steps.multipliers, ("It is a local minimum of the violation.",)
            )
        if failure in (Status.INFEASIBLE, Status.STALLED):
            if self.monitor.best is None or self.monitor.best[0].violation > self.monitor.feastol:
                return self.monitor.give_up()
            restored = self.monitor.best[0]  # go back to feasible ground, and stay closer to it
            h = min(h, 0.1 * self.ceiling)
        elif failure:
            return self.monitor.outcome(failure)
        self.steps.filter.clear()
        self.slow_phases, self.phase, self.length = 0, "restored", math.nan
        restored = self.steps.resume(restored)
        self.ceiling = min(self.ceiling, max(0.5 * h, 1e-4))
        self.ceiling = max(self.ceiling, 10 * restored.h)
        return restored

    def probe(self, z: Point) -> Point | None:
        """A point near the stationary z that is feasible and really lower, if the steps can find one."""
        level = z.f - 100 * self.monitor.negligible_gain * max(self.model.size_of(z), 1e-2)
        if z.f >= self.probed_level:  # the last probe led back here
            return None
        self.probed_level = level
        for trial in self.steps.probes(z, level):
            if trial.f < level and trial.violation <= PROBE_VIOLATION and self.model.differentiate(trial):
                self.steps.filter.clear()
                self.phase, self.length = "probe", math.nan
                return self.steps.resume(trial)
        return None

    def report(self, z: Point, phase: str) -> None:
        if self.run.observers and self.run.iterations > self.run.reported:
            self.run.report(self.record(z, phase))

    def record(self, z: Point, phase: str) -> Progress:
        error = self.model.optimality(z, self.steps.multipliers)
        pair, pairs = (z.h, z.merit), self.steps.filter.pairs()
        return Progress(self.run.iterations, z.x, z.f, z.violation, error, self.length, phase, pair, pairs)
