"""Three ways to draw normal points within bounds: section 2 of Li et al., "ICRS-Filter"."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.random import Generator

    from nlsolver.core.problem import Matrix, Vector
    from nlsolver.search.box import Box

MOST_REDRAWS = 200  # a third of the draws or more fall inside


def projection(random: Generator, box: Box, centre: Vector, deviation: float, size: int) -> Matrix:
    """Normal points, clipped to the box. `deviation` is a fraction of each side."""
    points: Matrix = centre + deviation * box.width * random.standard_normal((size, len(centre)))
    return points.clip(box.lower, box.upper)


def rejection(random: Generator, box: Box, centre: Vector, deviation: float, size: int) -> Matrix:
    """Each coordinate is drawn again until it falls within the box."""
    points = np.empty((size, len(centre)))
    rows, columns = np.indices(points.shape).reshape(2, -1)
    for _ in range(MOST_REDRAWS):
        values = centre[columns] + deviation * box.width[columns] * random.standard_normal(len(rows))
        points[rows, columns] = values
        outside = (values < box.lower[columns]) | (values > box.upper[columns])
        rows, columns = rows[outside], columns[outside]
        if not len(rows):
            break
    return points.clip(box.lower, box.upper)


def truncated(random: Generator, box: Box, centre: Vector, deviation: float, size: int) -> Matrix:
    """Algorithm 2: invert the normal distribution function between its values at the bounds."""
    from scipy.special import ndtr, ndtri

    sigma = deviation * box.unit
    low, high = ndtr((box.lower - centre) / sigma), ndtr((box.upper - centre) / sigma)
    points: Matrix = centre + sigma * ndtri(low + (high - low) * random.random((size, len(centre))))
    return points.clip(box.lower, box.upper)


SAMPLERS = {"truncated": truncated, "projection": projection, "rejection": rejection}
