"""The problem of the feasible point nearest to a target, which a feasibility pump solves."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Indices, Problem, Vector
from nlsolver.transforms.base import OBJECTIVE_ROW, Reformulation, Structures, reformulated, table


class NearestPoint(Reformulation):
    """Minimises half the squared distance of the variables `places` from `target`."""

    refuses = Structures.CHOICES | Structures.KINKS | Structures.LOGIC | Structures.SQUARES
    objective_unit = None

    def __init__(self, original: Problem, places: Indices, target: Vector) -> None:
        n, m = original.n, original.m
        functions = table(np.arange(m + 1), np.arange(m + 1) < m)  # 0 f stays undefined where f is
        squares = table(OBJECTIVE_ROW, places, 0.5, -0.5 * target, places, 1.0, -target)
        graph = reformulated(original, n, functions, products=squares)
        super().__init__(original, graph, original.lower, original.upper, original.row_lower, original.row_upper)
        self.has_objective, self.scaling = True, None
