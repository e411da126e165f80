"""The problem of least change to some limits: a weighted sum of their violations, which leaves most at 0.

minimise costs' s   subject to   row_lower <= c(x) - sides * s <= row_upper,   s >= 0
"""

from __future__ import annotations

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.core.problem import Discrete, Indices, Problem, Vector
from nlsolver.transforms.base import NONE, OBJECTIVE_ROW, Reformulation, Structures, reformulated, table


class SoftenedLimits(Reformulation):
    """The variables are (x, s). Each s raises its upper limit if its side is 1, and lowers the lower one if -1.

    `limits` are numbered as in `Region`. A variable's bounds become one more row, so it may be named only once,
    and not in a model with logical rows, which must stay last.
    """

    refuses = Structures.SQUARES
    objective_unit = None

    def __init__(self, original: Problem, limits: Indices, sides: Vector, costs: Vector) -> None:
        n, m, self._limits, self._sides = original.n, original.m, limits, sides
        self._bounded = bounded = limits[limits < n]
        assert not (len(bounded) and original.logical_rows)
        rows, slacks = np.where(limits < n, m + np.cumsum(limits < n) - 1, limits - n), n + np.arange(len(limits))
        terms = [
            table(rows[limits < n], bounded, 1, 0, NONE, 0, 1),
            table(rows, slacks, -sides, 0, NONE, 0, 1),
            table(OBJECTIVE_ROW, slacks, costs, 0, NONE, 0, 1),
        ]
        functions = table(np.append(np.arange(m), np.full(len(bounded) + 1, NONE)), 1.0)
        graph = reformulated(original, n + len(limits), functions, products=np.vstack(terms))
        lower = np.append(original.lower, np.zeros(len(limits)))
        upper = np.append(original.upper, np.full(len(limits), np.inf))
        of_rows = np.append(original.row_lower, lower[bounded]), np.append(original.row_upper, upper[bounded])
        lower[bounded[sides[limits < n] < 0]], upper[bounded[sides[limits < n] > 0]] = -np.inf, np.inf
        super().__init__(original, graph, lower, upper, *of_rows)
        self.sense, self.has_objective, self.scaling = 1.0, True, None

    def choices_in(self, discrete: Discrete) -> Discrete:
        return discrete._replace(priorities=np.pad(discrete.priorities, (0, len(self._limits))))

    def point_in(self, x: Vector) -> Vector:
        (lower, upper), k = Region.whole(self.original), self._limits
        excess = np.append(x, self.original.values(x)[1])[k] - np.where(self._sides > 0, upper[k], lower[k])
        return np.append(x, np.fmax(np.nan_to_num(self._sides * excess, posinf=0.0), 0.0))

    def variable_name(self, index: int) -> str:
        n = self.original.n
        return self.original.variable_name(index) if index < n else f"slack {index - n}"

    def row_name(self, index: int) -> str:
        m = self.original.m
        return self.original.row_name(index) if index < m else self.variable_name(int(self._bounded[index - m]))
