"""The finite box in which a search draws its points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.random import Generator

    from nlsolver.core.problem import Matrix, Problem, Vector

# A bound this many assumed reaches from the start stands for "none": a sample up to it would miss the model's scale.
REMOTE = 1e7
VARIABLES_NAMED = 3


class Box:
    """`lower` and `upper` are finite. `floor` and `ceiling` hold every feasible point, and may be infinite."""

    def __init__(self, problem: Problem, reach: float, units: Vector, tighten: bool = True) -> None:
        lower, upper = problem.tightened_bounds() if tighten else (problem.lower, problem.upper)
        self.contradiction = bool((lower > upper).any())
        self.floor, self.ceiling = (problem.lower, problem.upper) if self.contradiction else (lower, upper)
        self.start = problem.start.x.clip(self.floor, self.ceiling)
        radius = reach * np.maximum(units, np.abs(self.start))
        remote = REMOTE * np.maximum(radius, units)
        open_below, open_above = self.start - self.floor > remote, self.ceiling - self.start > remote
        self.lower = np.where(open_below, self.start - radius, self.floor)
        self.upper = np.where(open_above, self.start + radius, self.ceiling)
        self.width = self.upper - self.lower
        self.unit = np.where(self.width > 0, self.width, units)  # safe to divide by
        self.assumed = open_below | open_above

    def uniform(self, random: Generator, size: int) -> Matrix:
        points: Matrix = np.minimum(self.lower + self.width * random.random((size, len(self.width))), self.upper)
        return points

    def clip(self, points: Matrix) -> Matrix:
        """The nearest points within the bounds that are known. They may leave an assumed side."""
        return np.minimum(np.maximum(points, self.floor), self.ceiling)

    def assumption(self, problem: Problem) -> str | None:
        """A sentence on the sides that were assumed, if any were."""
        which = np.flatnonzero(self.assumed)
        if not len(which):
            return None
        ranges = ", ".join(
            f"{problem.variable_name(int(k))} in [{self.lower[k]:g}, {self.upper[k]:g}]"
            for k in which[:VARIABLES_NAMED]
        )
        others = f" and {len(which) - VARIABLES_NAMED} more" if len(which) > VARIABLES_NAMED else ""
        return f"For want of bounds, a sampling box was assumed: {ranges}{others}. Give bounds, or set box."
