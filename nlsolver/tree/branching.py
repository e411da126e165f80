"""How a node is split: on an integer by priority and pseudocosts, or else on a set or a pair."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.discrete import AT_LOWER, AT_UPPER, BETWEEN, PairGaps
from nlsolver.nonsmooth.subproblems import WHOLE

if TYPE_CHECKING:
    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Vector
    from nlsolver.nonsmooth.subproblems import Subproblems

LEAST_GAIN = 1e-6  # of the mean, so that a side with no gain does not hide the other
LARGEST_INTEGER = 1e15


class Child(NamedTuple):
    region: Region
    variable: int = -1  # if it is an integer that was branched on
    move: float = 0.0  # and how far, with its sign


class Branching:
    def __init__(self, sub: Subproblems) -> None:
        self._sub = sub
        self._gains, self._counts = np.zeros((2, 2, sub.problem.n))

    def learn(self, child: Child, gain: float) -> None:
        if abs(child.move) > WHOLE and math.isfinite(gain):
            self._gains[int(child.move > 0), child.variable] += max(gain, 0.0) / abs(child.move)
            self._counts[int(child.move > 0), child.variable] += 1

    def split(self, region: Region, x: Vector, strictly: bool = False) -> list[Child]:
        """Children that cover the region but not x, the likeliest first. None if x makes every choice.

        `strictly` splits on any choice that is open, for when x is no guide.
        """
        for exact in (False, True) if strictly else (False,):
            for way in (self._on_integer, self._on_set, self._on_pair):
                if children := way(region, x, exact):
                    return children
        return []

    def _on_integer(self, region: Region, x: Vector, any_open: bool) -> list[Child]:
        integers, priorities = self._sub.discrete[:2]
        values, lower, upper = x[integers], region.lower[integers], region.upper[integers]
        misses = np.abs(values - np.round(values))
        usable = (lower < upper) & (np.abs(values) < LARGEST_INTEGER) & (any_open | (misses > WHOLE))
        if not usable.any():
            return []
        usable &= priorities[integers] == priorities[integers][usable].max()
        places = integers[usable]
        below = np.floor(values).clip(lower, upper - 1)[usable]
        moves = np.array([x[places] - below, below + 1 - x[places]])
        seen = self._counts > 0
        mean = (self._gains[seen] / self._counts[seen]).mean() if self._gains.any() else 1.0
        gains = moves * np.where(seen[:, places], self._gains[:, places] / self._counts[:, places], mean)
        k = int((misses[usable] if any_open else np.maximum(gains, LEAST_GAIN * mean).prod(axis=0)).argmax())
        j = int(places[k])
        down = Child(region.narrowed(j, -np.inf, below[k]), j, -moves[0, k])
        up = Child(region.narrowed(j, below[k] + 1, np.inf), j, moves[1, k])
        return [down, up] if moves[0, k] < moves[1, k] else [up, down]

    def _on_set(self, region: Region, x: Vector, any_open: bool) -> list[Child]:
        sub = self._sub
        is_open = ((region.lower != 0) | (region.upper != 0))[: len(x)]
        sizes = is_open * (np.abs(x) / sub.scales.variables + any_open)
        spills = [sizes[each.outside_best_window(sizes)] for each in sub.discrete.sets]
        ranks = [
            (sub.discrete.priorities[each.members].max(), spill.sum(), k)
            for k, (each, spill) in enumerate(zip(sub.discrete.sets, spills, strict=True))
            if spill.max() > sub.options.feastol
        ]
        if not ranks:
            return []
        members, width = sub.discrete.sets[max(ranks)[2]]
        weights = np.where(sizes[members] > sub.options.feastol, sizes[members], 0.0)
        first, last = np.flatnonzero(weights)[[0, -1]]
        # One child keeps the members up to `cut`, and the other those after it; with type 2, both keep `cut`.
        cut = int(np.clip(np.average(np.arange(len(members)), weights=weights), first + width - 1, last - 1))
        zeros = sorted((members[cut + 1 :], members[: cut + 2 - width]), key=lambda part: sizes[part].sum())
        return [Child(region.narrowed(part, 0.0, 0.0)) for part in zeros]

    def _on_pair(self, region: Region, x: Vector, any_open: bool) -> list[Child]:
        problem, (*_, rows, variables) = self._sub.problem, self._sub.discrete
        if not len(rows):
            return []
        gaps, at_row = PairGaps.at(problem, x, self._sub.scales), problem.n + rows
        lower, upper = region.lower[variables], region.upper[variables]
        settled = (region.lower[at_row] == 0) & (region.upper[at_row] == 0)
        settled |= (upper == problem.lower[variables]) & (region.lower[at_row] == 0)
        settled |= (lower == problem.upper[variables]) & (region.upper[at_row] == 0)
        settled |= problem.lower[variables] == problem.upper[variables]
        errors = np.where(settled, 0.0, np.nan_to_num(gaps.errors()) + any_open)
        k = int(errors.argmax())
        if errors[k] <= self._sub.options.feastol:
            return []
        bounds = {AT_LOWER: problem.lower[variables[k]], BETWEEN: 0.0, AT_UPPER: problem.upper[variables[k]]}
        nearest = gaps.nearest()[k]
        return [
            Child(region.on_branches(problem, rows[k : k + 1], variables[k : k + 1], np.array([branch], np.int32)))
            for branch in sorted(bounds, key=lambda branch: branch != nearest)
            if math.isfinite(bounds[branch])
        ]
