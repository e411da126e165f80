"""How a box is split: on an integer, a special ordered set or a complementarity pair, or else spatially."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from nlsolver.core.discrete import AT_LOWER, AT_UPPER, BETWEEN, PairGaps
from nlsolver.nonsmooth.subproblems import WHOLE
from nlsolver.tree.pseudocosts import FRACTIONAL, SPATIAL, Observation, Pseudocosts

if TYPE_CHECKING:
    from collections.abc import Callable

    from nlsolver.core.problem import Matrix, Problem, Vector
    from nlsolver.core.scales import Scales
    from nlsolver.tree.domain import BoundChange

CANDIDATES = 4  # for strong branching
LARGEST_INTEGER = 2.0**52  # a larger one has no neighbour in floating point


class Child(NamedTuple):
    changes: tuple[BoundChange, ...] = ()
    observation: Observation | None = None


Split: TypeAlias = list[Child]  # they cover their parent's feasible points; the likeliest is first


class Branching:
    """Each rule gives its candidate splits, the best first, and none if x obeys it.

    With `anyway` it splits on any choice that is still open, for when x is no guide. A binary of 1e-9 is whole within
    the tolerance, but can open a big-M row.
    """

    def __init__(self, problem: Problem, scales: Scales, feastol: float) -> None:
        self._problem, self._scales, self._feastol = problem, scales, feastol
        self.pseudocosts = Pseudocosts(problem.n)
        self._is_integer = np.zeros(problem.n, dtype=bool)
        if problem.discrete:
            self._is_integer[problem.discrete.integers] = True

    def on_integers(self, box: Matrix, x: Vector, anyway: bool = False) -> list[Split]:
        if not (discrete := self._problem.discrete):
            return []
        misses, (lower, upper) = np.abs(x - np.round(x)), box[: len(x)].T
        is_open = self._is_integer & (lower < upper) & (np.abs(x) < LARGEST_INTEGER)
        places = np.flatnonzero(is_open & (anyway | (misses > WHOLE)))
        if not len(places):
            return []
        places = places[discrete.priorities[places] == discrete.priorities[places].max()]
        if anyway:
            j = int(places[misses[places].argmax()])
            at = min(math.floor(x[j]), upper[j] - 1)
            return [[Child(child.changes) for child in self._at(FRACTIONAL, j, at, x[j] - at, at + 1 - x[j])]]
        amounts = np.array([x - np.floor(x), np.ceil(x) - x])[:, places]
        order = self.pseudocosts.ranking(FRACTIONAL, places, amounts)[:CANDIDATES]
        return [self._at(FRACTIONAL, int(places[k]), x[places[k]], *amounts[:, k]) for k in order]

    def on_ranges(self, box: Matrix, scores: Vector, point_in: Callable[[int], float]) -> list[Split]:
        """Spatial branching, by each variable's share in the violation of the nonlinear terms."""
        places = np.flatnonzero(scores > 0)
        order = self.pseudocosts.ranking(SPATIAL, places, np.array([scores[places]] * 2))[:CANDIDATES]
        return [
            self._at(SPATIAL, j, min(point_in(j), box[j, 1] - self._is_integer[j]), scores[j], scores[j])
            for j in places[order].tolist()
        ]

    def _at(self, reason: int, j: int, at: float, down: float, up: float) -> Split:
        below, above = (math.floor(at), math.floor(at) + 1) if self._is_integer[j] else (at, at)
        lower = Child(((j, -math.inf, below),), Observation((reason, 0, j), down))
        upper = Child(((j, above, math.inf),), Observation((reason, 1, j), up))
        return [lower, upper] if down < up else [upper, lower]

    def on_sets_and_pairs(self, box: Matrix, x: Vector, anyway: bool = False) -> list[Split]:
        split = self._on_set(box, x, anyway) or self._on_pair(box, x, anyway)
        return [split] if split else []

    def _on_set(self, box: Matrix, x: Vector, anyway: bool) -> Split:
        if not ((discrete := self._problem.discrete) and discrete.sets):
            return []
        sizes = box[: len(x)].any(axis=1) * (np.abs(x) / self._scales.variables + anyway)
        spills = [sizes[each.outside_best_window(sizes)] for each in discrete.sets]
        ranks = [
            (discrete.priorities[each.members].max(), spill.sum(), k)
            for k, (each, spill) in enumerate(zip(discrete.sets, spills, strict=True))
            if spill.max() > self._feastol
        ]
        if not ranks:
            return []
        members, width = discrete.sets[max(ranks)[2]]
        weights = np.where(sizes[members] > self._feastol, sizes[members], 0.0)
        first, last = np.flatnonzero(weights)[[0, -1]]
        # One child keeps the members up to `cut`, and the other those after it; with type 2, both keep `cut`.
        cut = int(np.clip(np.average(np.arange(len(members)), weights=weights), first + width - 1, last - 1))
        zeros = sorted((members[cut + 1 :], members[: cut + 2 - width]), key=lambda part: sizes[part].sum())
        return [Child(tuple((j, 0.0, 0.0) for j in part.tolist())) for part in zeros]

    def _on_pair(self, box: Matrix, x: Vector, anyway: bool) -> Split:
        problem = self._problem
        if not (problem.discrete and len(problem.discrete.paired_rows)):
            return []
        rows, variables = problem.discrete.paired_rows - problem.m, problem.discrete.paired_variables
        lower, upper, gaps = problem.lower[variables], problem.upper[variables], PairGaps.at(problem, x, self._scales)
        at_least_0, at_most_0 = box[rows, 0] >= 0, box[rows, 1] <= 0
        settled = (at_least_0 & at_most_0) | (lower == upper)
        settled |= (at_least_0 & (box[variables, 1] == lower)) | (at_most_0 & (box[variables, 0] == upper))
        errors = np.where(settled, 0.0, np.nan_to_num(gaps.errors()) + anyway)
        k = int(errors.argmax())
        if errors[k] <= self._feastol:
            return []
        row, j, low, high, nearest = int(rows[k]), int(variables[k]), lower[k], upper[k], gaps.nearest()[k]
        branches = {BETWEEN: Child(((row, 0.0, 0.0),))}
        branches |= {AT_LOWER: Child(((j, low, low), (row, 0.0, math.inf)))} if low > -math.inf else {}
        branches |= {AT_UPPER: Child(((j, high, high), (row, -math.inf, 0.0)))} if high < math.inf else {}
        return [branches[each] for each in sorted(branches, key=lambda each: each != nearest)]
