"""Algorithm 2 of Liu et al., "A hybrid approach to constrained global optimization": L-BFGS with a projection.

As printed it cannot end at a bound, where the gradient is not zero. So the components that a bound holds count as
zero, trial points are projected before they are evaluated, and it also ends when no step lowers the function.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nlsolver.core.problem import Vector

SUFFICIENT_DECREASE, CURVATURE = 0.2, 0.25  # zeta and eta of the Wolfe conditions (10), from section 4
MOST_TRIALS = 60  # of one line search: H0 = I can make the first trial too long by many orders of magnitude


class Evaluated(NamedTuple):
    z: Vector
    value: float
    gradient: Vector


class ProjectedLbfgs(NamedTuple):
    """`function` gives a value and a gradient. The value is infinite where either does not exist."""

    function: Callable[[Vector], tuple[float, Vector]]
    lower: Vector
    upper: Vector

    def minimise(self, z: Vector, memory: int, gtol: float, maxit: int) -> bool:
        """Returns whether the gradient fell to `gtol`. It is for `function` to remember the lowest point."""
        here = self._at(z)
        pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)
        for _ in range(maxit if here.value < math.inf else 0):
            if math.sqrt(here.gradient @ here.gradient) <= gtol:
                return True
            there = self._wolfe_step(here, -_times_inverse_hessian(pairs, here.gradient))
            if there is here:
                break
            s, y = there.z - here.z, there.gradient - here.gradient
            if (product := float(y @ s)) > 0:  # after a projection it need not be
                pairs.append((s, y, 1 / product))
            here = there
        return False

    def _at(self, z: Vector) -> Evaluated:
        value, gradient = self.function(z)
        held = np.where(gradient > 0, z <= self.lower, z >= self.upper)
        return Evaluated(z, value, np.where(held, 0.0, gradient))

    def _wolfe_step(self, here: Evaluated, direction: Vector) -> Evaluated:
        """Steps 3 to 5, by bisection. Failing both conditions, the last point that met the first, or else `here`."""
        slope, found = float(here.gradient @ direction), here
        short, length, long = 0.0, 1.0, math.inf
        for _ in range(MOST_TRIALS if slope < 0 else 0):
            z = (here.z + length * direction).clip(self.lower, self.upper)
            if np.array_equal(z, found.z):
                break
            trial = self._at(z)
            if trial.value - here.value < SUFFICIENT_DECREASE * min(0.0, float(here.gradient @ (z - here.z))):
                found, short = trial, length
                if trial.gradient @ direction >= CURVATURE * slope:
                    break
            else:
                long = length
            length = 2 * length if long == math.inf else (short + long) / 2
        return found


def _times_inverse_hessian(pairs: deque[tuple[Vector, Vector, float]], gradient: Vector) -> Vector:
    """H g, with the H of equation (13) and H0 = I."""
    product, weights = gradient.copy(), []
    for s, y, rho in reversed(pairs):
        weights.append(rho * (s @ product))
        product -= weights[-1] * y
    for s, y, rho in pairs:
        product += (weights.pop() - rho * (y @ product)) * s
    return product
