"""The iteration of Filter-IR (Silva and Monteiro, section 3.4), for either kind of step."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.local.linesearch import feasibility_search, optimality_search
from nlsolver.local.recovery import SLOW_RATE, Probing, Rescaling, Resets, Restoring
from nlsolver.local.steps import NEARLY_FEASIBLE

if TYPE_CHECKING:
    from collections.abc import Callable

    from nlsolver.local.model import Iterate
    from nlsolver.local.steps import Steps
    from nlsolver.local.termination import Monitor

    # From a point and a goal for its h, to a less infeasible point, with the reason if that misses the goal.
    Restore = Callable[[Iterate, float], tuple[Iterate, Status | None]]

OMEGA = 1e-4  # of the update rule (5)
MORE_FEASIBILITY_STEPS = 5

PROVED_INFEASIBLE = "The rows are linear and no point violates them less, so none is feasible."
LOCALLY_INFEASIBLE = "No point nearby violates them less; another start or filterglobal may still find a feasible one."


class Iteration:
    first_ceiling = 100.0  # on h, relative to its first value

    def __init__(self, steps: Steps, first: Iterate, monitor: Monitor, maxit: int, restore: Restore) -> None:
        self.steps = steps
        self.model = steps.model
        self.run = steps.model.run
        self.first = first
        self.monitor = monitor
        self.maxit = maxit
        self.restore = restore
        self.ceiling = self.first_ceiling * max(1.0, first.h, self.model.m / 10)
        self.rescaling = Rescaling(steps, first)
        self.restoring = Restoring()
        self.resets = Resets()
        self.probing = Probing(steps, monitor.negligible_gain)
        self.length, self.phase = math.nan, steps.name  # of the last step, for the log

    def solve(self) -> Outcome:
        x = self.first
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
            x = self.rescaling.follow(x_next)

    def feasibility_phase(self, x: Iterate) -> Iterate | Outcome:
        """Find z. Far from the rows this takes several steps, since they cost no Hessian."""
        if x.h == 0:
            return x
        steps, monitor = self.steps, self.monitor
        if self.rescaling.keeps_growing and not self.restoring.was_tried and not monitor.has_feasible_point():
            self.restoring.demand_feasibility()  # f is running away, and only a feasible point can tell what that means
            return self.restoration_phase(monitor.best)
        before, z = x, feasibility_search(steps, x)
        for _ in range(MORE_FEASIBILITY_STEPS):
            if z is None or not 0 < z.h <= SLOW_RATE * before.h:
                break
            if not (self.rescaling.has_grown or steps.far_from_rows(z)):
                break
            before, z = z, feasibility_search(steps, z) or z
        failed = self.restoring.phase_has_failed(x, z)
        z = z or x
        return self.restoration_phase(z) if failed and z.violation > monitor.feastol and steps.must_restore(z) else z

    def stopping_test(self, z: Iterate) -> Iterate | Outcome | None:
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

    def optimality_phase(self, z: Iterate, temporary: Iterate) -> Iterate | Outcome:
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

    def update_filter(self, x: Iterate, x_next: Iterate) -> None:
        """The paper's rule (5): the temporary pair stays if the iteration did not lower f enough."""
        comparable = x_next is not x and self.steps.keeps_temporary
        if x.h > 1e-12 and comparable and x_next.merit >= x.merit - min(x.h * x.h, OMEGA):
            self.steps.filter.add(x.h, x.merit, None)

    def recover(self, z: Iterate) -> Iterate | Outcome:
        """What to do when the optimality phase finds no step."""
        monitor = self.monitor
        if limit := self.run.limit():
            return monitor.outcome(limit)
        if monitor.is_stationary:
            return self.probe(z) or monitor.give_up()
        if self.resets.grant(z):
            return self.jump_to(z, "reset")
        return self.restoration_phase(z) if z.violation > monitor.feastol else monitor.give_up()

    def restoration_phase(self, point: Iterate) -> Iterate | Outcome:
        """Lower the violation alone."""
        monitor = self.monitor
        if self.restoring.is_spent:
            return monitor.give_up()
        h = self.model.measured(point.x, point.f, point.c).h
        restored, failure = self.restore(point, self.restoring.next_goal(h))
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

    def probe(self, z: Iterate) -> Iterate | None:
        lower = self.probing.lower_point(z)
        return lower and self.jump_to(lower, "probe")

    def jump_to(self, point: Iterate, phase: str) -> Iterate:
        """Go on from a point that no step led to."""
        self.steps.filter.clear()
        self.restoring.forget_slow_phases()
        self.phase, self.length = phase, math.nan
        return self.steps.resume(point)

    def report(self, z: Iterate, phase: str) -> None:
        if self.run.observers and self.run.iterations > self.run.reported:
            self.run.report(self.record(z, phase))

    def record(self, z: Iterate, phase: str) -> Progress:
        error = self.model.optimality(z, self.steps.multipliers)
        pair, pairs = (z.h, z.merit), self.steps.filter.pairs()
        return Progress(self.run.iterations, z.x, z.f, z.violation, error, self.length, phase, pair, pairs)
