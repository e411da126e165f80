"""A model's conditions, jumps and logical constraints as integer variables. The kernel's `logic.hpp` has the rules."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Discrete, OrderedSet, Problem, Scaling, Start, Vector
from nlsolver.transforms.base import Reformulation, Structures, graph_of

MARGIN = 1e-5  # a < b is read as a <= b - MARGIN, times the width of the range of a - b if that is below 1


class IntegerLogic(Reformulation):
    """The original's variables and rows, then new ones. A logical constraint's own row is left empty."""

    refuses = Structures.LOGIC  # it has become integers

    def __init__(self, original: Problem, margin: float = MARGIN) -> None:
        none, n, m = np.zeros(0, dtype=np.int32), original.n, original.m
        own = original.discrete or Discrete(none, np.zeros(n), (), none, none)
        bounds, implied = (original.lower, original.upper), original.tightened_bounds()
        implied = bounds if (implied[0] > implied[1]).any() else implied
        graph, self._lift, lower, upper, integers, exclusive, tests, self.uses_margin = graph_of(
            original
        ).without_jumps(*bounds, *implied, own.integers.tolist(), original.logical_rows, margin)
        added = len(graph.degrees()) - 1 - m
        self.tests = m + tests  # the rows that must hold exactly, or the original takes the other side of a jump
        super().__init__(
            original,
            graph,
            np.append(original.lower, lower),
            np.append(original.upper, upper),
            np.append(original.row_lower, np.full(added, -np.inf)),
            np.append(original.row_upper, np.zeros(added)),
        )
        self.kinks = graph.has_kinks()
        if given := original.scaling:
            self.scaling = Scaling(
                given.objective, np.pad(given.rows, (0, added)), np.pad(given.variables, (0, len(lower)))
            )
        if len(integers) or original.discrete:
            self.discrete = own._replace(
                integers=np.append(own.integers, integers),
                priorities=np.pad(own.priorities, (0, len(lower))),
                sets=(*own.sets, *(OrderedSet(pair, 1) for pair in exclusive.reshape(-1, 2))),
            )

    def start_in(self, start: Start) -> Start:
        """The multipliers of the original's rows are no warm start without those of the new ones."""
        return Start(self.point_in(start.x.clip(self.original.lower, self.original.upper)))

    def point_in(self, x: Vector) -> Vector:
        return np.append(x, np.nan_to_num(self._lift.values(x)[1], posinf=0.0, neginf=0.0))

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(index) if index < self.original.n else "a term with a condition or a jump"

    def row_name(self, index: int) -> str:
        return self.original.row_name(index) if index < self.original.m else "a condition or a jump"
