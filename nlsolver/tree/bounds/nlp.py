"""The NLP relaxation of a node. A local solve gives an estimate, and on a convex model its multipliers give a bound."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.result import Status
from nlsolver.tree.domain import box_of, changed, region_of
from nlsolver.tree.search import Relaxation, Relaxed

if TYPE_CHECKING:
    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Matrix, Start
    from nlsolver.tree.bounds.lagrangian import LagrangianBound
    from nlsolver.tree.incumbent import Incumbent
    from nlsolver.tree.queue import Node
    from nlsolver.verify.candidates import Candidate


class NlpRelaxation(Relaxation):
    plunges = True

    def __init__(
        self,
        incumbent: Incumbent,
        lagrangian: LagrangianBound | None = None,
        is_first: bool = False,
        doubts: bool = False,
    ) -> None:
        """The first tree retries a failed solve at its root, and one with a `lagrangian` does so everywhere."""
        self._sub, self._incumbent, self._lagrangian, self._is_first = incumbent.sub, incumbent, lagrangian, is_first
        self._doubts = doubts  # whether to go on branching where a local solve finds no feasible point
        self.unresolved = 0  # leaves that no local solve could decide
        self.latest: Candidate | None = None  # the last relaxation that had a feasible point

    def solve(self, box: Matrix, node: Node) -> Relaxed:
        sub = self._sub
        sub.run.statistics["nodes"] += 1
        region = sub.propagate(region_of(changed(box, node.child.changes)))
        if region is None:
            return Relaxed(math.inf, math.inf, box)
        end = sub.relax(region, node.warm_start)
        bound = self._bound(region, end)
        is_retried = self._lagrangian or (self._is_first and not node.depth)
        if is_retried and not end.is_minimum and bound < self._incumbent.cutoff:
            end = sub.relax(region, node.warm_start._replace(multipliers=None), thorough=True)
            bound = max(bound, self._bound(region, end))
        if end.outcome.status is Status.UNBOUNDED:
            self._incumbent.offer_ray(end)
            end = end._replace(outcome=end.outcome._replace(x=node.warm_start.x))
        elif end.value < math.inf:
            self.latest = end
        bound = min(bound, end.value)  # a point within feastol is not to be excluded
        self._end, estimate = end, bound
        if end.is_minimum and bound < self._nearly(end.value):
            estimate = end.value
        elif end.outcome.status is Status.INFEASIBLE and not self._doubts:
            estimate = math.inf
        box = box_of(region)
        return Relaxed(bound, estimate, box, end.x.clip(*box[: len(end.x)].T), again=bool(sub.run.limit()))

    def _nearly(self, value: float) -> float:
        """A bound from here up is as good as the value, and the search goes by it."""
        rule = self._incumbent.rule
        return value - (rule.allowance(value) if rule else self._incumbent.wanted * abs(value)) / 2

    def _bound(self, region: Region, end: Candidate) -> float:
        lagrangian, outcome, zeros = self._lagrangian, end.outcome, np.zeros(self._sub.problem.m)
        if lagrangian is None or outcome.status is Status.UNBOUNDED:
            return -math.inf
        if outcome.status is Status.INFEASIBLE:
            return lagrangian.refutes(region, end.x, zeros if outcome.farkas is None else outcome.farkas)
        multipliers = zeros if outcome.multipliers is None else outcome.multipliers
        return lagrangian.bound(region, end.x, multipliers, self._nearly(end.value) if end.is_minimum else math.inf)

    def warm_start(self) -> Start:
        return self._end.start

    def offer_point(self) -> None:
        self.unresolved += not self._end.is_minimum and self._end.outcome.status is not Status.INFEASIBLE
        if self._end.value < math.inf:
            self._incumbent.offer(self._end)
