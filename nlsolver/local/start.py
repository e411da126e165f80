"""Finding a first point at which the model and its derivatives are defined."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.local.model import Iterate, Model

RANDOM_TRIALS = 200


def inside(x: Vector, lower: Vector, upper: Vector, share: float, units: Vector) -> Vector:
    """x, at least `share` of each bound's size away from it, or that share of the range if this is less."""
    width = upper - lower
    lowest = lower + share * np.minimum(np.maximum(units, np.abs(lower)), width)
    highest = upper - share * np.minimum(np.maximum(units, np.abs(upper)), width)
    return np.fmin(np.fmax(x, lowest), highest)  # these pass over the NaN of an infinite bound


def uneven(size: int) -> Vector:
    """Fixed numbers from 0.5 to 1.5 with no pattern, to break the symmetries that models are full of."""
    return 1 + 0.5 * np.sin(np.arange(1.0, size + 1) ** 2)


def defined_point(model: Model, x: Vector) -> Iterate | None:
    """The differentiated point at x within the bounds, or at the first of its neighbours that is defined."""
    x = model.conditions.clip(x)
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
    from nlsolver.problems.view import within_implied_bounds  # seldom needed

    problem = model.problem
    implied = within_implied_bounds(problem)  # these know the domains of log and sqrt
    region = implied if (implied.lower <= implied.upper).all() else problem
    lower, upper = region.lower, region.upper
    x = np.nan_to_num(x, posinf=0.0, neginf=0.0)
    spread = uneven(model.n)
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


def other_starts(problem: Problem, x: Vector, count: int) -> Iterator[Vector]:
    """Starts well away from x, on both sides of it, for when x led to no feasible point."""
    x = np.nan_to_num(x.clip(problem.lower, problem.upper), posinf=0.0, neginf=0.0)
    reach = np.minimum(2 * np.maximum(1.0, np.abs(x)), problem.upper - problem.lower)
    generator = np.random.default_rng(0)
    for number in range(count):
        signs = generator.choice((-1.0, 1.0), problem.n) if number > 1 else 1.0 - 2 * number
        moved = x + signs * reach * generator.uniform(0.25, 1.0, problem.n)
        yield inside(moved, problem.lower, problem.upper, 0.1, np.ones(problem.n))
