"""The same model with the edges of its powers' domains as bounds. The kernel's `bases.hpp` has the restatement."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Scaling, Start
from nlsolver.transforms.base import Reformulation, Structures, graph_of

if TYPE_CHECKING:
    from nlsolver.core.problem import Discrete, Problem, Vector


class BoundedBases(Reformulation):
    """The original's variables and rows, then a variable t >= 0 and a row base - t = 0 for each base."""

    refuses = Structures(0)

    def __init__(self, original: Problem) -> None:
        self._bases = graph_of(original).bases(original.lower, original.upper)
        graph = graph_of(original).with_named_bases(original.lower, original.upper)
        zeros = self._zeros = np.zeros(len(self._bases.degrees()) - 1 if self._bases else 0)
        bounds = np.append(original.lower, zeros), np.append(original.upper, zeros + np.inf)
        limits = np.append(original.row_lower, zeros), np.append(original.row_upper, zeros)
        super().__init__(original, graph, *bounds, *limits)
        if given := original.scaling:
            self.scaling = Scaling(given.objective, np.append(given.rows, zeros), np.append(given.variables, zeros))

    def choices_in(self, discrete: Discrete) -> Discrete:
        return discrete._replace(priorities=np.append(discrete.priorities, self._zeros))

    def point_in(self, x: Vector) -> Vector:
        return np.append(x, np.fmax(self._bases.values(x)[1], 0.0) if self._bases else self._zeros)

    def start_in(self, start: Start) -> Start:
        """The original's multipliers are no warm start without those of the bases."""
        return Start(self.point_in(start.x)) if len(self._zeros) else start

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(index) if index < self.original.n else "the base of a power"

    def row_name(self, index: int) -> str:
        return self.original.row_name(index) if index < self.original.m else "the base of a power"
