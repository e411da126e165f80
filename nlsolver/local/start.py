"""Finding a first point at which the model and its derivatives are defined."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.local.model import Model, Point
    from nlsolver.problem import Vector

RANDOM_TRIALS = 200


def inside(x: Vector, lower: Vector, upper: Vector, share: float, units: Vector) -> Vector:
    """x, at least `share` of each bound's size away from it, or that share of the range if this is less."""
    width = upper - lower
    lowest = lower + share * np.minimum(np.maximum(units, np.abs(lower)), width)
    highest = upper - share * np.minimum(np.maximum(units, np.abs(upper)), width)
    return np.fmin(np.fmax(x, lowest), highest)  # these pass over the NaN of an infinite bound


def defined_point(model: Model, x: Vector) -> Point | None:
    """The differentiated point at x within the bounds, or at the first of its neighbours that is defined."""
    x = np.minimum(np.maximum(x, model.problem.lower), model.problem.upper)
    point = model.point(x)
    if point.h < math.inf and model.differentiate(point):
        return point
    for neighbour in neighbours(model, x):
        point = model.point(neighbour)
        if point.h < math.inf and model.differentiate(point):
            return point
        if model.run.limit():
            break
    return None


def neighbours(model: Model, x: Vector) -> Iterator[Vector]:
    """Points within the bounds, at first near x and then ever farther. The sequence is always the same."""
    problem = model.problem
    lower, upper = problem.tightened_bounds()  # these know the domains of log and sqrt
    if not (lower <= upper).all():
        lower, upper = problem.lower, problem.upper
    x = np.nan_to_num(x, posinf=0.0, neginf=0.0)
    spread = 1 + 0.5 * np.sin(np.arange(1.0, model.n + 1) ** 2)  # unequal, for terms in x[i] - x[j]
    scale = np.maximum(model.units, np.abs(x))
    candidates = [x, x + 0.01 * spread * scale, x + spread * scale, x - spread * scale, 0.1 * x, 1e-3 * x, spread]
    for candidate in candidates:
        yield inside(candidate, problem.lower, problem.upper, 0.01, model.units)
        yield inside(candidate, lower, upper, 0.01, model.units)
    generator = np.random.default_rng(0)
    for trial in range(RANDOM_TRIALS):
        distance = 10 ** generator.uniform(-1, 4 * trial / RANDOM_TRIALS)
        centre, size = (x, scale) if trial % 2 else (0.0, model.units)
        candidate = centre + distance * size * generator.standard_normal(model.n)
        within = lower + (upper - lower) * generator.random(model.n)
        candidate = np.where(np.isfinite(within) & ((candidate < lower) | (candidate > upper)), within, candidate)
        yield inside(candidate, lower, upper, 1e-3, model.units)
