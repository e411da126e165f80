"""Outer approximation: a MILP of tangents picks the integers, and a local solve with them fixed adds its tangents."""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX, Start
from nlsolver.tree.bounds.milp import solve_milp, tangents

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Matrix, Vector
    from nlsolver.tree.bounds.convexity import Convexity
    from nlsolver.tree.bounds.milp import Rows
    from nlsolver.tree.incumbent import Incumbent

KEPT_POINTS = 300
POINTS_PER_ROUND = 4
FIRST_NODES, NODE_GROWTH = 300, 4  # the limit on a round grows whenever one ends without news
GAP_SHARE = 0.4  # of ours, for HiGHS
STALE = 10.0  # an objective that was scaled for a size this many times too large gives no bound


class OuterApproximation:
    """The tangents of convex sides hold everywhere, and are kept. On a convex model they give a `bound`."""

    def __init__(self, incumbent: Incumbent, convexity: Convexity, box: Matrix) -> None:
        self._incumbent, self._convexity = incumbent, convexity
        problem = self._problem = incumbent.problem
        doubts = convexity.doubts(np.diff(box[: problem.n]).ravel())
        self._limits = np.append(problem.row_lower, -np.inf) - doubts, np.append(problem.row_upper, 0.0) + doubts
        self._is_linear = convexity.known == CONVEX | CONCAVE
        origin = np.clip(0.0, problem.lower, problem.upper)  # far from 0, the constants would drown in rounding
        self.linear = self.tangents(origin, self._is_linear * (CONVEX | CONCAVE))
        self.cuts: deque[Rows] = deque(maxlen=KEPT_POINTS)
        self._nodes, self._bound = FIRST_NODES, -math.inf
        self._spent_at: float | None = None  # the cutoff under which another round would bring nothing new

    @property
    def bound(self) -> float:
        """It rests on HiGHS, so a feasible point that is clearly below it revokes it."""
        rule, value = self._incumbent.rule, self._incumbent.value
        return -math.inf if rule and self._bound > value + rule.allowance(value) else self._bound

    @property
    def is_spent(self) -> bool:
        return self._spent_at == self._incumbent.cutoff

    def tangents(self, x: Vector, sides: Indices, breach: Vector | None = None) -> Rows:
        lower, upper = self._limits
        limits = np.where(sides & CONCAVE, lower, -np.inf), np.where(sides & CONVEX, upper, np.inf)
        return tangents(self._problem, x.clip(self._problem.lower, self._problem.upper), *limits, breach)

    def add_cuts(self, x: Vector) -> None:
        if (sides := self._convexity.needed & self._convexity.known * ~self._is_linear).any():
            self.cuts.append(self.tangents(x, sides))

    def step(self, box: Matrix, size: float, maxnodes: int) -> None:
        """One round on a convex model, in a box that holds all that is below the cutoff. `size` is the objective's."""
        incumbent, cutoff, is_exact = self._incumbent, self._incumbent.cutoff, self._is_linear.all()
        blocks, nodes = [self.linear, *self.cuts], (maxnodes or None) if is_exact else self._nodes
        answer = solve_milp(incumbent, box, blocks, size, GAP_SHARE * incumbent.wanted, nodes, cutoff, len(self.cuts))
        incumbent.sub.run.statistics["nodes"] += answer.nodes * bool(is_exact)
        before, is_new = self._bound, False
        for x in answer.points[:POINTS_PER_ROUND]:
            end = incumbent.try_choices(Start(x))
            if not (end and end.is_minimum):
                self.add_cuts(x)
                is_new |= not (is_exact or incumbent.sub.is_feasible(x))
            if end:
                self.add_cuts(end.x)
                is_new |= not is_exact
        if size <= STALE * (incumbent.size if incumbent.best else abs(answer.bound)):
            self._bound = max(self._bound, answer.bound)
        if not (answer.is_finished or is_new):
            self._nodes *= NODE_GROWTH
        if is_exact or (not (is_new or self._bound > before) and (answer.is_finished or not answer.points)):
            self._spent_at = cutoff
