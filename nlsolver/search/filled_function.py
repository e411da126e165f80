"""The filled function p of Wang, Zhang and Li, and the direction that descends on both f and p."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Vector

OPPOSED = 0.1  # gradients within this angle of opposite leave next to no direction on which both f and p fall


def filled_function(offset: Vector, rise: float, rho: float) -> float:
    """Equation (6), from offset = x - x* and rise = f(x) - f(x*)."""
    fall = min(0.0, rise)
    return rho / (1 + fall * fall) - float(offset @ offset)


def filled_gradient(offset: Vector, rise: float, rho: float, gradient: Vector) -> Vector:
    fall = min(0.0, rise)
    spread = 1 + fall * fall
    return -2 * offset - 2 * rho * fall / (spread * spread) * gradient


def search_direction(of_f: Vector, of_p: Vector, as_printed: bool = False) -> Vector:
    """Steps 5 to 7, from the gradients of f and p."""
    size_f, size_p, product = np.sqrt(of_f @ of_f), np.sqrt(of_p @ of_p), of_f @ of_p
    direction: Vector
    if size_f > size_p and product >= -(size_p**2) / 2:
        direction = -(2 * of_f + of_p) / 3
    elif size_f < size_p:
        direction = -(of_f + 2 * of_p) / 3 if product >= -(size_f**2) / 2 else -of_p
    else:
        direction = -of_f / size_f - of_p / size_p
        if not (as_printed or direction @ direction > OPPOSED**2):  # in one variable, uphill, they are always opposed
            direction = -of_p
    return direction
