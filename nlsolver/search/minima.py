"""The distinct local minima that a search has found."""

from __future__ import annotations

from bisect import bisect
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.verify.candidates import rank

if TYPE_CHECKING:
    from nlsolver.core.scales import Scales
    from nlsolver.search.points import Point

MOST_KEPT = 100
SAME_POINT = 1e-3  # relative to the variables' sizes
SAME_BASIN = 3e-2  # the same, for points of like objective: a flat minimum is located less sharply
SAME_OBJECTIVE = 1e-5  # relative
NEAR_ZERO = 1e-4  # an objective below this share of its scale has no size of its own


def objective_margin(objective: float, scales: Scales) -> float:
    """The least change in this objective value that tells two minima apart."""
    return SAME_OBJECTIVE * max(NEAR_ZERO * scales.objective, abs(objective))


class Minima:
    """The best `MOST_KEPT`, in order of rising objective."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales
        self.points: list[Point] = []
        self.found = 0

    def add(self, point: Point) -> None:
        """Of two sightings of one minimum, the verified one is kept, or else the lower."""
        twin = self._twin(point)
        if twin is None:
            self.found += 1
        else:
            known = self.points[twin]
            old, new = (rank(p.objective, margin=0.0 if p.multipliers is None else np.inf) for p in (known, point))
            if old <= new:
                return
            del self.points[twin]
        self.points.insert(bisect(self.points, point.objective, key=lambda known: known.objective), point)
        del self.points[MOST_KEPT:]

    def _twin(self, point: Point) -> int | None:
        if not self.points:
            return None
        gaps = np.abs(np.array([known.x for known in self.points]) - point.x)
        distances = (gaps / np.maximum(self._scales.variables, np.abs(point.x))).max(axis=1, initial=0.0)
        nearest = int(distances.argmin())
        level = abs(self.points[nearest].objective - point.objective) <= objective_margin(point.objective, self._scales)
        return nearest if distances[nearest] <= (SAME_BASIN if level else SAME_POINT) else None
