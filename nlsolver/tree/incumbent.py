"""The best point that makes every choice, and the gap between it and the bound."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.discrete import rounded_region
from nlsolver.core.result import Status
from nlsolver.core.run import Progress
from nlsolver.nonsmooth.pairs import finish_on_branches
from nlsolver.tree.gaps import gap_rule, note_bound
from nlsolver.verify.candidates import better
from nlsolver.verify.verdict import proves_unbounded

if TYPE_CHECKING:
    from nlsolver.core.gap import GapRule
    from nlsolver.core.problem import Start
    from nlsolver.nonsmooth.subproblems import Subproblems
    from nlsolver.tree.gaps import Slack
    from nlsolver.verify.candidates import Candidate

MOST_REMEMBERED = 100_000


class Incumbent:
    def __init__(self, sub: Subproblems, gap: float, slack: Slack | None = None) -> None:
        """`slack` is what the bound allows the rows, if it allows any."""
        self.sub, self._gap, self._slack = sub, gap, slack
        self.rule: GapRule | None = None
        self.best: Candidate | None = None
        self.value = self.cutoff = math.inf  # nothing at or above the cutoff is worth finding
        self.bound = -math.inf
        self.unbounded: Candidate | None = None
        self.improvements = 0
        self.phase = "start"
        self._tried: set[int] = set()

    def try_choices(self, start: Start, again: bool = False) -> Candidate | None:
        """Round the choices at the start, and solve for the rest. None if that was done before, or cannot work."""
        sub = self.sub
        region = rounded_region(sub.problem, start.x, sub.scales)
        key = hash((region.lower.tobytes(), region.upper.tobytes()))
        if key in self._tried and not again:
            sub.work += 0.2
            return None
        if len(self._tried) >= MOST_REMEMBERED:
            self._tried.clear()
        self._tried.add(key)
        if (narrow := sub.propagate(region)) is None:
            return None
        end = sub.relax(narrow, start)
        if end.value < self.value or end.outcome.status is Status.UNBOUNDED:
            self.offer(end)
        return end

    def offer(self, candidate: Candidate) -> float:
        """Take in a point whose choices are nearly made. Returns the value of the model's point that it leads to."""
        sub = self.sub
        region = rounded_region(sub.problem, candidate.x, sub.scales)
        if len(sub.discrete.paired_rows):
            end = finish_on_branches(sub, region, candidate.start)
        else:
            end = sub.on_piece(region, candidate.start)
        if end.outcome.status is Status.UNBOUNDED:
            self.unbounded = end
            return -math.inf
        if not end.is_minimum:  # the candidate may still be the best point, if not a verified one
            x = candidate.x.clip(region.lower[: len(candidate.x)], region.upper[: len(candidate.x)])
            status = Status.SOLVED if candidate.is_minimum else Status.STALLED  # a relaxation's ray proves nothing
            unpolished = sub.judged(candidate.outcome._replace(x=x, status=status))
            end = better(end, unpolished)
        if self._is_better(end):
            self._keep(end)
        return end.value

    def offer_ray(self, relaxed: Candidate) -> None:
        """Take in an unbounded relaxation. The model is unbounded too if the way there survives rounding."""
        sub, integers = self.sub, self.sub.discrete.integers
        points = [x.copy() for x in (*relaxed.outcome.trail, relaxed.x)]
        for x in points:
            x[integers] = np.round(x[integers])
        outcome = relaxed.outcome._replace(x=points[-1], trail=tuple(points[:-1]))
        if proves_unbounded(sub.problem, outcome, sub.scales, sub.options.feastol):
            self.unbounded = relaxed._replace(outcome=outcome)

    def _is_better(self, end: Candidate) -> bool:
        if self.best is None or self.rule is None:
            return end.is_feasible
        return better(self.best, end, self.sub.options.tol * self.rule.size(self.value)) is not self.best

    def _keep(self, end: Candidate) -> None:
        bought = self._slack.worth(end.start.multipliers) if self._slack else 0.0
        self.rule = gap_rule(self.sub.problem, self.sub.scales, self._gap, end.x, bought)
        self.improvements += end.value < self.cutoff
        self.best, self.value, self.cutoff = end, end.value, self.rule.cutoff(end.value)
        self.report()

    def report(self) -> None:
        run, problem = self.sub.run, self.sub.problem
        note_bound(run, problem, self.bound, self.value, self.rule)
        if run.observers:
            x, value = (self.best.x, self.value) if self.best else (problem.start.x, np.nan)
            run.report(Progress(run.iterations, x, value, abs(0 * value), phase=self.phase))
