"""Ways to a good point that do not wait for the tree. Each call is one try, from a relaxation or the best point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.nonsmooth.subproblems import WHOLE
from nlsolver.transforms.nearest import NearestPoint
from nlsolver.tree.nodes import Tree

if TYPE_CHECKING:
    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Mask, Vector
    from nlsolver.tree.branching import Branching
    from nlsolver.tree.incumbent import Incumbent
    from nlsolver.verify.candidates import Candidate

PUMP_ROUNDS = 8
DIVE_SOLVES = 25
NEIGHBOURHOOD_NODES = 25
MOVES_SOLVED = 6
MOVE_ENTRIES = 200_000  # of the points that are evaluated together


class Heuristics:
    def __init__(self, incumbent: Incumbent, branching: Branching, region: Region, rng: np.random.Generator) -> None:
        self._incumbent, self._sub, self._branching = incumbent, incumbent.sub, branching
        self._region, self._rng = region, rng
        self._integers = self._sub.discrete.integers

    def random_point(self, around: Vector) -> Vector:
        """Uniform within the bounds or, where those are far, within a random multiple of the scales."""
        n = len(around)
        reach = np.maximum(np.abs(around), self._sub.scales.variables) * 10 ** self._rng.uniform(-0.5, 1.5)
        around = around.clip(self._region.lower[:n], self._region.upper[:n])
        lower, upper = (
            np.maximum(self._region.lower[:n], around - reach),
            np.minimum(self._region.upper[:n], around + reach),
        )
        point: Vector = lower + self._rng.random(n) * (upper - lower)
        return point

    def rounded(self, x: Vector, noise: float) -> Vector:
        """x with its integers rounded one by one, the surest first, each within what the earlier ones imply."""
        region, integers = self._region, self._integers
        targets = x[integers] + noise * self._rng.uniform(-0.5, 0.5, len(integers))
        for k in np.argsort(np.abs(targets - np.round(targets)) - 0.25 * (np.round(targets) != 0)):
            j = int(integers[k])
            if region.lower[j] < region.upper[j] and not self._sub.run.limit():
                region = self._fixed_near(region, j, targets[k]) or region
        x = x.copy()
        x[integers] = np.round(targets).clip(region.lower[integers], region.upper[integers])
        return x

    def _fixed_near(self, region: Region, j: int, target: float) -> Region | None:
        value = min(max(np.round(target), region.lower[j]), region.upper[j])
        other = value + (1 if (target > value or value == region.lower[j]) and value < region.upper[j] else -1)
        return self._sub.propagate(region.narrowed(j, value, value)) or self._sub.propagate(
            region.narrowed(j, other, other)
        )

    def dive(self, relaxed: Candidate) -> None:
        """Round up the integers that are nearest to their next value, a few at a time, solving in between."""
        sub, region, integers = self._sub, self._region, self._integers
        for left in range(DIVE_SOLVES, 0, -1):
            parts = relaxed.x[integers] - np.floor(relaxed.x[integers] + WHOLE)
            loose = np.flatnonzero(parts > WHOLE)
            if not len(loose):
                break
            order = loose[np.argsort(-parts[loose] * self._rng.uniform(0.5, 1.0, len(loose)))]
            for j in integers[order[: math.ceil(len(loose) / left)]].tolist():
                up, down = np.ceil(relaxed.x[j]), np.floor(relaxed.x[j])
                narrow = sub.propagate(region.narrowed(j, up, np.inf)) or sub.propagate(
                    region.narrowed(j, -np.inf, down)
                )
                if narrow is None:
                    return
                region = narrow
            relaxed = sub.relax(region, relaxed.start)
            if relaxed.value >= self._incumbent.cutoff or sub.run.limit():
                return
        self._incumbent.try_choices(relaxed.start)

    def pump(self, relaxed: Candidate) -> None:
        """The feasibility pump: round, and find the feasible point nearest to that, until the two meet."""
        sub, integers, x, noise = self._sub, self._integers, relaxed.x, 0.3
        part = sub.part(self._region, x.clip(self._region.lower[: len(x)], self._region.upper[: len(x)]))
        for _ in range(PUMP_ROUNDS):
            target = self.rounded(x, noise)
            end = self._incumbent.try_choices(Start(target))
            if (end and end.value < math.inf) or sub.run.limit():
                return
            view = NearestPoint(part, integers, target[integers])
            x = sub.solve(view, sub.scales._replace(objective=1.0), Start(x), False).x
            noise = min(noise + 0.2, 1.2)

    def neighbourhood(self, best: Candidate, relaxed: Candidate) -> None:
        """A small tree, with most integers fixed where the best point and a relaxation agree (RINS), or at random."""
        integers, rng = self._integers, self._rng
        fixed = rng.random(len(integers)) < rng.uniform(0.4, 0.9)
        if rng.random() < 0.5:
            fixed = (np.abs(best.x - relaxed.x)[integers] < 0.1) & (rng.random(len(integers)) < 0.9)
        values = best.x[integers[fixed]]
        region = self._region.narrowed(integers[fixed], values, values)
        tree = Tree(self._incumbent, self._branching, region, best.start, sure=False, is_main=False)
        for _ in range(NEIGHBOURHOOD_NODES):
            if not (tree.is_exhausted or self._sub.run.limit()):
                tree.step()

    def moves(self, best: Candidate) -> None:
        """Step one, two or three integers of the best point, and solve where the model's values look best."""
        sub, rng, problem, integers = self._sub, self._rng, self._sub.problem, self._integers
        size = max(MOVES_SOLVED, min(MOVE_ENTRIES // (problem.n + problem.m), 8 * len(integers) ** 2))
        points = np.tile(best.x, (size, 1))
        lower, upper = self._region.lower, self._region.upper
        for share in (1.0, 0.8, 0.3):
            at = np.flatnonzero(rng.random(size) < share)
            which = rng.choice(integers, len(at))
            steps = np.where(points[at, which] <= lower[which], 1, rng.choice((-1, 1), len(at)))
            steps = np.where(points[at, which] >= upper[which], -1, steps)
            points[at, which] = (points[at, which] + steps).clip(lower[which], upper[which])
        values, rows = problem.values_many(points)
        sub.run.evaluations += size
        sub.work += 1 + size * sub.pass_work / 100
        misses = np.abs(rows - rows.clip(problem.row_lower, problem.row_upper)) / sub.scales.rows
        # The continuous variables may mend a row that has some, but nothing mends the others.
        possible = ~(misses[:, ~self._has_continuous()] > sub.options.feastol).any(axis=1)
        if len(integers) == problem.n:
            order = np.argsort(np.where(possible, values, np.inf))[:1]
        else:
            order = np.flatnonzero(possible)
        solved = 0
        for k in order:
            solved += self._incumbent.try_choices(Start(points[k], best.outcome.multipliers)) is not None
            if solved == MOVES_SOLVED or self._incumbent.best is not best or sub.run.limit():
                return

    def _has_continuous(self) -> Mask:
        rows, columns = self._sub.problem.jacobian_pattern()
        return np.bincount(rows, ~np.isin(columns, self._integers), self._sub.problem.m) > 0

    def restart(self, best: Candidate) -> None:
        """Look for another minimum with the best point's integers."""
        x = self.random_point(best.x)
        x[self._integers] = best.x[self._integers]
        self._incumbent.try_choices(Start(x), again=True)

    def cover(self) -> Mask | None:
        """Variables, picked at random, that leave the model linear when fixed. None if no integer would be left."""
        problem = self._sub.problem
        if (pattern := problem.hessian_pattern()) is None:
            return None
        fixed = np.zeros(problem.n, dtype=bool)
        fixed[pattern.rows[pattern.rows == pattern.columns]] = True
        degrees = np.bincount(np.append(*pattern), None, problem.n)
        ranks = (
            degrees
            * self._rng.choice((-1, 1, 1))
            * self._rng.uniform(0.5, 1.0, problem.n) ** self._rng.choice((0.1, 4))
        )
        for a, b in zip(pattern.rows.tolist(), pattern.columns.tolist(), strict=True):
            if not (fixed[a] or fixed[b]):
                fixed[a if ranks[a] > ranks[b] else b] = True
        return None if fixed[self._integers].all() else fixed
