"""The problem of the feasible point nearest to a target, which a feasibility pump solves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern, merged
from nlsolver.transforms.view import View

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Problem, Vector


class NearestPoint(View):
    """Minimises half the squared distance of the variables `places` from `target`."""

    def __init__(self, original: Problem, places: Indices, target: Vector) -> None:
        super().__init__(original, original.lower, original.upper, original.row_lower, original.row_upper)
        self.has_objective, self.constant_objective, self.scaling = True, False, None
        self._places, self._target = places, target
        self._pattern = original.hessian_pattern()
        if self._pattern is not None:
            self._pattern, self._merged = merged(self._pattern, Pattern(places, places), self.n)

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, rows = self.original.values(x)
        miss = x[self._places] - self._target
        return 0.5 * float(miss @ miss) + 0 * f, rows  # undefined where the original's objective is

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient = np.zeros(self.n)
        gradient[self._places] = x[self._places] - self._target
        return gradient, self.original.derivatives(x)[1]

    def hessian_pattern(self) -> Pattern | None:
        return self._pattern

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        entries = np.append(self.original.hessian(x, 0.0, multipliers), np.full(len(self._places), objective_weight))
        return np.bincount(self._merged, entries).astype(float, copy=False)
