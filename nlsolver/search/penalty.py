"""Functions that fold the constraints into the objective."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Vector
    from nlsolver.search.points import Point, Sample

SAFETY = 1.1  # the penalty is exact only with weights strictly above the multipliers


class L1Penalty:
    """f + sum w_i |residual_i|. A local minimum of the model is one of this when each w_i exceeds |multiplier_i|."""

    def __init__(self, rows: int, weight: float) -> None:
        self.weights = np.full(rows, weight)

    def at(self, point: Point) -> float:
        return point.objective + float(np.abs(point.residuals) @ self.weights)

    def over(self, sample: Sample) -> Vector:
        values: Vector = sample.objectives + np.abs(sample.residuals) @ self.weights
        return values

    def raise_above(self, multipliers: Vector | None) -> None:
        if multipliers is not None:
            self.weights = np.maximum(self.weights, SAFETY * np.abs(multipliers))
