"""The iteration of Filter-IR (Silva and Monteiro, section 3.4), for either kind of step."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nlsolver.kernel._numerics import largest
from nlsolver.local.linesearch import feasibility_search, optimality_search
from nlsolver.local.steps import NEARLY_FEASIBLE
from nlsolver.local.termination import Monitor
from nlsolver.result import Outcome, Status
from nlsolver.run import Progress

if TYPE_CHECKING:
    from collections.abc import Callable

    from nlsolver.local.model import Point
    from nlsolver.local.steps import Steps

    # From a point and a goal for its h, to a less infeasible point, with the reason if that misses the goal.
    Restore = Callable[[Point, float], tuple[Point, Status | None]]

OMEGA = 1e-4  # of the update rule (5)
SLOW_RATE = 0.9  # a feasibility step that leaves this share of h is slow
SLOW_PHASES = 4  # in a row call for restoration
MORE_FEASIBILITY_STEPS = 5
MOST_RESTORATIONS = 25
FRESH_STARTS = 3
GROWTH = 1e3  # of the variables, after which the model is scaled again

PROVED_INFEASIBLE = "The rows are linear and no point violates them less, so none is feasible."
LOCALLY_INFEASIBLE = "No point nearby violates them less; another start or filterglobal may still find a feasible one."


class Iteration:
    first_ceiling = 100.0  # on h, relative to its first value

    def __init__(self, steps: Steps, maxit: int, restore: Restore) -> None:
        self.steps = steps
        self.model = steps.model
        self.run = steps.model.run
        self.monitor = Monitor(steps.model, steps.tol, steps.feastol, steps.is_near_bounds)
        self.maxit = maxit
        self.restore = restore
        self.ceiling = self.restoration_goal = self.probed_level = math.inf
        self.extent = 1.0  # of the variables when the model was last scaled
        self.length, self.phase = math.nan, steps.name  # of the last step, for the log
        self.slow_phases = self.fresh_starts = self.restorations = self.rescalings = 0

    def solve(self, x: Point) -> Outcome:
        self.ceiling = self.first_ceiling * max(1.0, x.h, self.model.m / 10)
        self.extent = max(1.0, largest(x.x))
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
        """Find z. Far from the rows this takes several steps, since they cost no Hessian."""
        if x.h == 0:
            return x
        steps, monitor = self.steps, self.monitor
        if self.rescalings >= 2 and not self.restorations and not monitor.has_feasible_point():
            self.restoration_goal = 0.0  # f is running away, and only a feasible point can tell what that means
            return self.restoration_phase(monitor.best)
        before, z = x, feasibility_search(steps, x)
        for _ in range(MORE_FEASIBILITY_STEPS):
            if z is None or not 0 < z.h <= SLOW_RATE * before.h or not (self.rescalings or steps.far_from_rows(z)):
                break
            before, z = z, feasibility_search(steps, z) or z
        self.slow_phases = self.slow_phases + 1 if z is None or z.h > SLOW_RATE * x.h else 0
        if z is not None and self.slow_phases < SLOW_PHASES:
            return z
        z = z or x
        return self.restoration_phase(z) if z.violation > monitor.feastol and steps.must_restore(z) else z

    def stopping_test(self, z: Point) -> Point | Outcome | None:
        """The outcome if the run ends here; a better point if z only looked like a minimum; otherwise None."""
        monitor = self.monitor
        monitor.observe(z, self.steps.multipliers)
        self.report(z, self.phase)
        if monitor.meets_aim and (self.model.is_flat or self.steps.known_gain(z) <= monitor.negligible_gain):
            return self.probe(z) or monitor.solved(z)
        if monitor.is_unbounded(z):
            note = f"The objective improves along feasible points to {self.model.problem.sense * z.f:.3g}."
            return monitor.outcome(Status.UNBOUNDED, note)
        if self.run.iterations == self.steps.warm_iterations and (confirmed := monitor.confirm_warm_start(z)):
            return confirmed
        if monitor.has_stopped_improving():
            return monitor.give_up()
        limit = Status.ITERATION_LIMIT if self.run.iterations >= self.maxit else self.run.limit()
        return monitor.outcome(limit) if limit else None

    def optimality_phase(self, z: Point, temporary: Point) -> Point | Outcome:
        """Find the next x. The new step also shows whether z was the solution already."""
        steps, monitor = self.steps, self.monitor
        self.run.iterations += 1
        step = steps.optimality_step(z, monitor.is_stationary)
        if step is None or self.run.limit():  # a limit may have cut the step short
            return self.recover(z)
        if step.gain <= monitor.negligible_gain:
            monitor.measure(z, step.multipliers)
            if monitor.meets_aim or (monitor.is_stationary and self.run.iterations == 1):
                return self.probe(z) or monitor.solved(z)
        if monitor.is_idle and z.h > monitor.feastol:  # iterates that wander are made to keep closer to the rows
            self.ceiling = min(self.ceiling, 0.5 * max(z.h, temporary.h))
        found = optimality_search(steps, z, step, temporary, self.ceiling)
        if found is None:
            monitor.measure(z, step.multipliers)
            return self.recover(z)
        self.length, self.phase = found[1], steps.name
        return found[0]

    def update_filter(self, x: Point, x_next: Point) -> None:
        """The paper's rule (5): the temporary pair stays if the iteration did not lower f enough."""
        comparable = x_next is not x and self.steps.keeps_temporary
        if x.h > 1e-12 and comparable and x_next.merit >= x.merit - min(x.h * x.h, OMEGA):
            self.steps.filter.add(x.h, x.merit, None)

    def recover(self, z: Point) -> Point | Outcome:
        """What to do when the optimality phase finds no step."""
        monitor = self.monitor
        if limit := self.run.limit():
            return monitor.outcome(limit)
        if monitor.is_stationary:
            return self.probe(z) or monitor.give_up()
        if z.violation > NEARLY_FEASIBLE or self.fresh_starts == FRESH_STARTS:
            return self.restoration_phase(z) if z.violation > monitor.feastol else monitor.give_up()
        self.fresh_starts += 1  # the filter or the multipliers may be what blocks the way
        return self.jump_to(z, "reset")

    def restoration_phase(self, point: Point) -> Point | Outcome:
        """Lower the violation alone. Each time the goal is lower, so the run cannot cycle through here."""
        monitor = self.monitor
        self.restorations += 1
        if self.restorations > MOST_RESTORATIONS:
            return monitor.give_up()
        h = self.model.measured(point.x, point.f, point.c).h
        self.restoration_goal = 0.1 * min(h, self.restoration_goal)
        restored, failure = self.restore(point, self.restoration_goal)
        monitor.remember(restored, self.steps.multipliers)
        if failure not in (None, Status.INFEASIBLE, Status.STALLED):
            return monitor.outcome(failure)
        if failure and monitor.has_feasible_point():  # go back to feasible ground, and stay closer to it
            restored, h = monitor.best, min(h, 0.1 * self.ceiling)
        elif failure is Status.INFEASIBLE:
            note = PROVED_INFEASIBLE if self.model.problem.linear_rows().all() else LOCALLY_INFEASIBLE
            return Outcome(failure, restored.x, 0 * self.steps.multipliers, (note,))
        elif failure:
            return monitor.give_up()
        restored = self.jump_to(restored, "restored")
        self.ceiling = max(min(self.ceiling, max(0.5 * h, NEARLY_FEASIBLE)), 10 * restored.h)
        return restored

    def probe(self, z: Point) -> Point | None:
        """A really lower point near the stationary z, where second derivatives cannot rule one out."""
        if self.model.is_flat or (self.model.problem.quadratic and self.steps.hessian.exact):
            return None
        if z.f >= self.probed_level:  # the last probe led back here
            return None
        level = self.probed_level = z.f - 100 * self.monitor.negligible_gain * max(self.model.size_of(z), 1e-2)
        for trial in self.steps.probes(z, level):
            if trial.f < level and trial.violation <= NEARLY_FEASIBLE and self.model.differentiate(trial):
                return self.jump_to(trial, "probe")
        return None

    def jump_to(self, point: Point, phase: str) -> Point:
        self.steps.filter.clear()
        self.slow_phases, self.phase, self.length = 0, phase, math.nan
        return self.steps.resume(point)

    def rescaled(self, x: Point) -> Point:
        """The scales of the start stop fitting when the variables grow by orders of magnitude."""
        if largest(x.x) < GROWTH * self.extent:
            return x
        self.extent = largest(x.x)
        self.rescalings += 1
        self.model.follow_growth(x)
        self.steps.filter.clear()
        return self.steps.rescale(x)

    def report(self, z: Point, phase: str) -> None:
        if self.run.observers and self.run.iterations > self.run.reported:
            self.run.report(self.record(z, phase))

    def record(self, z: Point, phase: str) -> Progress:
        error = self.model.optimality(z, self.steps.multipliers)
        pair, pairs = (z.h, z.merit), self.steps.filter.pairs()
        return Progress(self.run.iterations, z.x, z.f, z.violation, error, self.length, phase, pair, pairs)
