"""Outer approximation: a MILP of tangents picks the integers, and a local solve with them fixed adds its tangents.

It works on the extended formulation, since a sum of k terms can need exponentially many tangents where the terms need
a few each.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX, Start
from nlsolver.tree.bounds.formulations import extended
from nlsolver.tree.bounds.milp import OBJECTIVE_UNIT, MilpSettings, solve_milp, tangents
from nlsolver.tree.bounds.perspective import Switches

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Mask, Matrix, Vector
    from nlsolver.tree.bounds.convexity import Convexity
    from nlsolver.tree.bounds.milp import MilpAnswer, Rows
    from nlsolver.tree.incumbent import Incumbent

MOST_CUTS = 20_000
SAMPLED_CUTS, MOST_SAMPLES = 2000, 12  # tangents across the ranges of the terms, before the first round
FIRST_NODES, NODE_GROWTH = 300, 4  # the limit on a round grows whenever one reaches it
GAP_SHARE = 0.4  # of ours, for HiGHS
STALE = 10.0  # an objective that was scaled for a size this many times too large gives no bound


class OuterApproximation:
    """The tangents of convex sides hold everywhere, and are kept. On a convex model they give a `bound`."""

    def __init__(self, incumbent: Incumbent, convexity: Convexity, box: Matrix) -> None:
        problem, n = incumbent.problem, incumbent.problem.n
        model = self._model = extended(problem, convexity.needed)
        self._incumbent, self._terms = incumbent, model.m - problem.m
        of_terms = np.full(self._terms, problem.m)
        self.needed: Indices = np.insert(convexity.needed, of_terms, CONVEX)
        self.known: Indices = np.insert(convexity.known, of_terms, CONVEX) | model.curvatures()
        doubts = np.insert(convexity.doubts(np.diff(box[:n]).ravel()), of_terms, 0.0)
        self._limits = np.append(model.row_lower, -np.inf) - doubts, np.append(model.row_upper, 0.0) + doubts
        self._is_linear = self.known == CONVEX | CONCAVE
        origin = np.clip(0.0, problem.lower, problem.upper)  # far from 0, the constants would drown in rounding
        self.linear = self.tangents(origin, self._is_linear * (CONVEX | CONCAVE))
        self._switches = Switches(model, n, self.linear, box[:n], incumbent.sub.discrete.integers)
        self.cuts: list[Rows] = []
        self._seen: set[tuple[int, float, float]] = set()
        rows, columns = model.jacobian_pattern()
        self._has_one = np.bincount(rows, columns < n, model.m + 1) == 1  # of the model's own variables
        self._add_samples(box[:n])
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
        problem, terms = self._incumbent.problem, (0, self._terms)
        breach = None if breach is None else np.pad(breach, (0, self._terms + 1))
        return tangents(self._model, np.pad(x.clip(problem.lower, problem.upper), terms), *limits, breach)

    def add_cuts(self, x: Vector, only: Mask | bool = True) -> None:
        """Those that are new. A term's tangent depends only on its own variables, so many repeat."""
        if len(self._seen) > MOST_CUTS:
            self.cuts, self._seen = self.cuts[len(self.cuts) // 2 :], set()
        cuts = self.tangents(x, self.needed & self.known * (~self._is_linear & only))
        for side in 0, 1:  # a secant on each side of the nearest whole number
            self._make_secants(cuts, np.round(x) - side)
            self._add_new(cuts)

    def _add_new(self, cuts: Rows) -> None:
        marks = np.bincount(cuts.rows, cuts.entries * np.cos(cuts.columns), len(cuts.upper))
        marks, limits = (
            each.astype(np.float32).tolist() for each in (marks, np.where(cuts.upper < np.inf, cuts.upper, cuts.lower))
        )
        keys = list(zip(cuts.functions.tolist(), marks, limits, strict=True))
        if (is_new := np.array([key not in self._seen for key in keys], dtype=bool)).any():
            self.cuts.append(self._switches.strengthened(cuts.only(is_new)))
            self._seen.update(keys)

    def _make_secants(self, cuts: Rows, x: Vector) -> None:
        """At whole numbers, a term of one integer lies above the line through any two neighbours."""
        problem, model, integers = self._incumbent.problem, self._model, self._incumbent.sub.discrete.integers
        is_single = (cuts.functions >= problem.m) & (cuts.functions < model.m) & self._has_one[cuts.functions]
        at = np.flatnonzero(is_single[cuts.rows] & np.isin(cuts.columns, integers))
        if not len(at):
            return
        rows, left = cuts.rows[at], np.pad(x.clip(problem.lower, problem.upper), (0, self._terms))
        left[integers] = np.minimum(np.ceil(left), np.floor(model.upper) - 1).clip(np.ceil(model.lower))[integers]
        right = np.minimum(left + np.isin(np.arange(model.n), integers), model.upper)
        here, there = (model.values(point)[1][cuts.functions[rows]] for point in (left, right))
        is_valid = np.isfinite(there - here) & ((right - left)[cuts.columns[at]] == 1)
        slopes, starts = (there - here)[is_valid], left[cuts.columns[at[is_valid]]]
        cuts.entries[at[is_valid]], cuts.upper[rows[is_valid]] = slopes, slopes * starts - here[is_valid]

    def _add_samples(self, box: Matrix) -> None:
        model, n = self._model, len(box)
        rows, columns = model.jacobian_pattern()
        is_bounded = np.append(np.isfinite(box).all(axis=1), np.ones(self._terms, dtype=bool))
        is_sampled = (
            self._has_one
            & (np.bincount(rows, ~is_bounded[columns], model.m + 1) == 0)
            & ~self._is_linear
            & (self.needed & self.known > 0)
        )
        if is_sampled.any():
            low, high = np.where(is_bounded[:n], box.T, 0.0)
            for x in np.linspace(low, high, min(MOST_SAMPLES, SAMPLED_CUTS // is_sampled.sum() + 1)):
                self.add_cuts(x, is_sampled)

    def solve(self, box: Matrix, blocks: list[Rows], settings: MilpSettings) -> MilpAnswer:
        """A term's variable takes its scale from the functions that hold it."""
        incumbent, model, n = self._incumbent, self._model, self._incumbent.problem.n
        rows, columns = model.jacobian_pattern()
        scales = np.append(incumbent.scales_at_best.variables, np.full(self._terms, OBJECTIVE_UNIT * settings.size))
        in_rows = (columns >= n) & (rows < incumbent.problem.m)
        scales[columns[in_rows]] = incumbent.scales_at_best.rows[rows[in_rows]]
        box = np.vstack((box[:n], np.tile([-np.inf, np.inf], (self._terms, 1))))
        return solve_milp(incumbent.sub, box, scales, blocks, settings)

    def step(self, box: Matrix, size: float, maxnodes: int) -> None:
        """One round on a convex model, in a box of all points as good as the best. `size` is the objective's."""
        incumbent, cutoff, is_exact = self._incumbent, self._incumbent.cutoff, self._is_linear.all()
        nodes = (maxnodes or None) if is_exact else self._nodes
        start = (
            incumbent.x
            if incumbent.best and incumbent.rule and incumbent.rule.cutoff(incumbent.value) == cutoff
            else None
        )
        settings = MilpSettings(size, GAP_SHARE * incumbent.wanted, nodes, cutoff, len(self.cuts), start)
        answer = self.solve(box, [self.linear, *self.cuts], settings)
        incumbent.sub.run.statistics["nodes"] += answer.nodes * bool(is_exact)
        before, seen = self._bound, len(self._seen)
        for x in answer.points:
            end = incumbent.try_choices(Start(x))
            if not (end and end.is_minimum):
                self.add_cuts(x)
            if end:
                self.add_cuts(end.x)
        is_new = len(self._seen) != seen
        if size <= STALE * (incumbent.size if incumbent.best else abs(answer.bound)):
            self._bound = max(self._bound, answer.bound)
        if not answer.is_finished:
            self._nodes *= NODE_GROWTH
        if is_exact or (not (is_new or self._bound > before) and (answer.is_finished or not answer.points)):
            self._spent_at = cutoff
