"""Complementarity as smooth products, which are limited or penalised.

A paired row becomes c(x) - s + r = 0 with s, r >= 0. The products are s (x - lower) and r (upper - x), for the bounds
that are finite, each divided by the scales of its factors.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern, Start
from nlsolver.problems.view import View

if TYPE_CHECKING:
    from nlsolver.core.problem import Mask, Problem, Vector
    from nlsolver.core.scales import Scales


class LoosenedPairs(View):
    """Each product is at most `limit`, if that is finite, and `price` times their sum is added to the objective."""

    def __init__(self, original: Problem, scales: Scales, limit: float, price: float) -> None:
        assert original.discrete
        n, m = original.n, original.m
        rows, variables = original.discrete.paired_rows, original.discrete.paired_variables
        bounds = np.append(original.lower[variables], original.upper[variables])
        finite = np.isfinite(bounds)
        self._rows, self._variables = np.tile(rows, 2)[finite], np.tile(variables, 2)[finite]
        self._bounds, self._signs = bounds[finite], np.repeat([1.0, -1.0], len(rows))[finite]
        self._factors = self._signs / (scales.variables[self._variables] * scales.rows[self._rows])
        self._price, size = price, len(self._rows)
        self._limited = limited = size if limit < np.inf else 0
        self.scales = scales._replace(
            variables=np.append(scales.variables, scales.rows[self._rows]),
            rows=np.append(scales.rows, np.ones(limited)),
        )
        self._slacks = slacks = n + np.arange(size, dtype=np.int32)
        products = m + np.arange(limited, dtype=np.int32)
        pattern = original.jacobian_pattern()
        at_row = np.concatenate((pattern.rows, self._rows, products, products))
        at_column = np.concatenate((pattern.columns, slacks, self._variables[:limited], slacks[:limited]))
        self._order = np.lexsort((at_column, at_row))
        self._pattern = Pattern(at_row[self._order], at_column[self._order])
        row_lower = np.append(original.row_lower, np.full(limited, -np.inf))
        row_upper = np.append(original.row_upper, np.full(limited, limit))
        row_lower[rows] = row_upper[rows] = 0.0
        lower, upper = np.append(original.lower, np.zeros(size)), np.append(original.upper, np.full(size, np.inf))
        super().__init__(original, lower, upper, row_lower, row_upper)
        self.scaling, self.quadratic = None, original.quadratic and not limited
        if price:
            self.has_objective, self.constant_objective = True, False

    def point_in(self, x: Vector) -> Vector:
        return np.append(x, np.fmax(self._signs * self.original.values(x)[1][self._rows], 0.0))

    def point_out(self, x: Vector) -> Vector:
        return x[: self.original.n].copy()

    def start_in(self, start: Start) -> Start:
        return Start(self.point_in(start.x))

    def multipliers_out(self, multipliers: Vector) -> Vector:
        return multipliers[: self.original.m]

    def products(self, x: Vector) -> Vector:
        return self._factors * (x[self._variables] - self._bounds) * x[self._slacks]

    def values(self, x: Vector) -> tuple[float, Vector]:
        f, rows = self.original.values(x[: self.original.n])
        products = self.products(x)
        rows -= np.bincount(self._rows, self._signs * x[self._slacks], len(rows))
        return f + self._price * float(products.sum()), np.append(rows, products[: self._limited])

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self.original.derivatives(x[: self.original.n])
        by_variable, by_slack = self._factors * x[self._slacks], self._factors * (x[self._variables] - self._bounds)
        gradient += self._price * np.bincount(self._variables, by_variable, len(gradient))
        entries = np.concatenate((jacobian, -self._signs, by_variable[: self._limited], by_slack[: self._limited]))
        return np.append(gradient, self._price * by_slack), entries[self._order]

    def jacobian_pattern(self) -> Pattern:
        return self._pattern

    def hessian_pattern(self) -> Pattern | None:
        pattern = self.original.hessian_pattern()
        return pattern and Pattern(np.append(pattern.rows, self._slacks), np.append(pattern.columns, self._variables))

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        n, m = self.original.n, self.original.m
        weights = objective_weight * self._price + (multipliers[m:] if self._limited else 0.0)
        return np.append(self.original.hessian(x[:n], objective_weight, multipliers[:m]), weights * self._factors)

    def linear_rows(self) -> Mask:
        return np.append(self.original.linear_rows(), np.zeros(self._limited, dtype=bool))

    def variable_name(self, index: int) -> str:
        n = self.original.n
        return (
            self.original.variable_name(index) if index < n else f"the value of {self.row_name(self._rows[index - n])}"
        )

    def row_name(self, index: int) -> str:
        m = self.original.m
        return self.original.row_name(index if index < m else int(self._rows[index - m]))
