"""Outer approximation: a linear program picks the integers, and a local solve with them fixed adds its tangents.

The tangents of convex sides hold everywhere, and are kept. On a convex model they give a bound. The other sides are
linearised only at the latest point, and may be missed at a price, as in Viswanathan and Grossmann's DICOPT.
"""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX, Start
from nlsolver.tree.linear import Rows, solve_linear, tangents

if TYPE_CHECKING:
    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Mask, Vector
    from nlsolver.tree.convexity import Convexity
    from nlsolver.tree.incumbent import Incumbent
    from nlsolver.tree.linear import LinearAnswer

KEPT_POINTS = 300
POINTS_PER_ROUND = 4
FIRST_NODES, GUESS_NODES = 300, 50
GUESS_GAP = 1e-3
REACH = 2  # a tangent of a nonconvex model is trusted for this many steps of an integer


class OuterApproximation:
    def __init__(self, incumbent: Incumbent, convexity: Convexity, region: Region, gap: float) -> None:
        self._incumbent, self._sub, self._region, self._gap = incumbent, incumbent.sub, region, gap
        problem = self._problem = incumbent.sub.problem
        self._convexity = convexity
        self._lower, self._upper = np.append(problem.row_lower, -np.inf), np.append(problem.row_upper, 0.0)
        self._is_linear = convexity.known == CONVEX | CONCAVE
        self.is_exact = bool(self._is_linear.all())
        origin = np.clip(0.0, problem.lower, problem.upper)  # far from 0, the constants would drown in rounding
        self._linear = tangents(problem, origin, *self._limits(self._is_linear * (CONVEX | CONCAVE)))
        self._cuts: deque[Rows] = deque(maxlen=KEPT_POINTS)
        self._excluded: deque[Rows] = deque(maxlen=KEPT_POINTS)
        self._nodes = FIRST_NODES
        self.bound = -math.inf
        self.is_spent = False

    def _limits(self, sides: np.ndarray) -> tuple[Vector, Vector]:
        return np.where(sides & CONCAVE, self._lower, -np.inf), np.where(sides & CONVEX, self._upper, np.inf)

    def add_tangents(self, x: Vector) -> None:
        sides = self._convexity.needed & self._convexity.known * ~self._is_linear
        if sides.any():
            self._cuts.append(
                tangents(self._problem, x.clip(self._problem.lower, self._problem.upper), *self._limits(sides))
            )

    def tighten(self, most_nodes: int | None = None) -> None:
        """One round on a convex model."""
        cutoff, nodes = self._incumbent.cutoff, most_nodes if self.is_exact else self._nodes
        answer = solve_linear(self._sub, self._region, [self._linear, *self._cuts], cutoff, nodes, self._gap / 2)
        before, self.bound = self.bound, max(self.bound, min(answer.bound, cutoff))
        is_new = self._follow(answer, POINTS_PER_ROUND)
        if not (answer.finished or is_new):
            self._nodes *= 4
        self.is_spent = self.is_exact or (
            not is_new and self.bound <= before and (answer.finished or not answer.points)
        )

    def guess(self, x: Vector) -> Vector | None:
        """One round on a nonconvex model, from x. Returns where it led."""
        sub, region, integers = self._sub, self._region, self._sub.discrete.integers
        self.add_tangents(x)
        sides = self._convexity.needed & ~self._convexity.known
        local = tangents(self._problem, x, *self._limits(sides), np.append(sub.scales.rows, 0.0))
        near = np.round(x[integers]).clip(region.lower[integers], region.upper[integers])
        blocks = [self._linear, *self._cuts, local, *self._excluded]
        answer = solve_linear(
            sub, region.narrowed(integers, near - REACH, near + REACH), blocks, np.inf, GUESS_NODES, GUESS_GAP
        )
        if not answer.points:
            self._excluded.clear()
            return None
        self._exclude(answer.points[0])
        end = self._incumbent.try_choices(Start(answer.points[0]))
        self._follow(answer._replace(points=answer.points[1:]), 2)
        return end.x if end else answer.points[0]

    def with_fixed(self, fixed: Mask, x: Vector) -> None:
        """Solve the model with these variables fixed at x, which must leave it linear in the others."""
        places = np.flatnonzero(fixed).astype(np.int32)
        region = self._sub.propagate(self._region.narrowed(places, x[places], x[places]))
        if region is not None:
            rows = tangents(self._problem, x, self._lower, self._upper)
            self._follow(solve_linear(self._sub, region, [rows], self._incumbent.cutoff, GUESS_NODES, GUESS_GAP), 1)

    def _follow(self, answer: LinearAnswer, most: int) -> bool:
        """Solve with the integers of each point. Returns whether any were new."""
        is_new = False
        for x in answer.points[:most]:
            end = self._incumbent.try_choices(Start(x))
            is_new |= end is not None
            if self._convexity.holds and not (end and end.is_minimum):
                self.add_tangents(x)
                is_new |= not self._sub.is_feasible(x)
            if self._convexity.holds and end:
                self.add_tangents(end.x)
        return is_new

    def _exclude(self, x: Vector) -> None:
        """Rule out these values of the two-valued integers."""
        integers, (lower, upper) = self._sub.discrete.integers, self._region
        binaries = integers[upper[integers] - lower[integers] == 1]
        if len(binaries) > len(integers) / 2:
            values = np.round(x[binaries])
            signs = np.where(values == lower[binaries], 1.0, -1.0)
            limits = np.array([signs @ values + 1]), np.array([np.inf])
            self._excluded.append(Rows(0 * binaries, binaries, signs, *limits, np.zeros(1)))
