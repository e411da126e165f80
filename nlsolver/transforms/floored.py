"""The same model with one more row, f(x) >= floor, which gives an unbounded model a minimum."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Problem, Vector
from nlsolver.transforms.base import Reformulation, Structures, reformulated, table


class FlooredObjective(Reformulation):
    refuses = Structures.LOGIC  # its rows would no longer be last
    objective_unit = None  # the floor's multiplier takes the place of the objective

    def __init__(self, original: Problem, floor: float) -> None:
        graph = reformulated(original, original.n, table(np.append(np.arange(original.m + 1), original.m), 1.0))
        limits: tuple[Vector, Vector] = np.append(original.row_lower, floor), np.append(original.row_upper, np.inf)
        super().__init__(original, graph, original.lower, original.upper, *limits)
        self.scaling = None

    def row_name(self, index: int) -> str:
        return self.original.row_name(index) if index < self.original.m else "the objective"
