"""Complementarity as smooth products, which are limited or penalised.

A paired row becomes c(x) - s + r = 0 with s, r >= 0. The products are s (x - lower) and r (upper - x), for the bounds
that are finite, each divided by the scales of its factors and multiplied by its pair's weight.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern, Start, merged
from nlsolver.transforms.view import View

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Mask, Problem, Vector
    from nlsolver.core.scales import Scales


class LoosenedPairs(View):
    """Each product is at most `limit`, if that is finite, and `price` times their sum is added to the objective."""

    def __init__(self, original: Problem, scales: Scales, limit: float, price: float, weights: Vector) -> None:
        assert original.discrete
        n, m = original.n, original.m
        rows, variables = original.discrete.paired_rows, original.discrete.paired_variables
        bounds = np.append(original.lower[variables], original.upper[variables])
        finite, pattern = np.isfinite(bounds), original.jacobian_pattern()
        of_rows, self._variables = np.tile(rows, 2)[finite], np.tile(variables, 2)[finite]
        self._bounds, signs = bounds[finite], np.repeat([1.0, -1.0], len(rows))[finite]
        self._factors = signs * np.tile(weights, 2)[finite] / (scales.variables[self._variables] * scales.rows[of_rows])
        # Each product's other factor is gain * x[partner] + offset.
        self._partners, self._gains, self._offsets = _own_slacks(original, of_rows, self._variables, signs)
        is_new = self._partners < 0
        self._rows, self._signs, size = of_rows[is_new], signs[is_new], int(is_new.sum())
        self._partners[is_new] = n + np.arange(size)
        self._price, self._names = price, of_rows
        self._limited = limited = len(of_rows) if limit < np.inf else 0
        self.scales = scales._replace(
            variables=np.append(scales.variables, scales.rows[self._rows]),
            rows=np.append(scales.rows, np.ones(limited)),
        )
        products = m + np.arange(limited, dtype=np.int32)
        at_row = np.concatenate((pattern.rows, self._rows, products, products))
        factors = self._variables[:limited], self._partners[:limited]
        at_column = np.concatenate((pattern.columns, self._partners[is_new], *factors))
        self._order = np.lexsort((at_column, at_row))
        self._pattern = Pattern(at_row[self._order], at_column[self._order])
        self._hessian = original.hessian_pattern()
        if self._hessian is not None:
            crossed = np.maximum(self._variables, self._partners), np.minimum(self._variables, self._partners)
            self._hessian, self._merged = merged(self._hessian, Pattern(*crossed), n + size)
        row_lower = np.append(original.row_lower, np.full(limited, -np.inf))
        row_upper = np.append(original.row_upper, np.full(limited, limit))
        row_lower[self._rows] = row_upper[self._rows] = 0.0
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

    def _factors_at(self, x: Vector) -> tuple[Vector, Vector]:
        return self._factors * (x[self._variables] - self._bounds), self._gains * x[self._partners] + self._offsets

    def products(self, x: Vector) -> Vector:
        room, slack = self._factors_at(x)
        return room * slack

    def values(self, x: Vector) -> tuple[float, Vector]:
        n = self.original.n
        (f, rows), products = self.original.values(x[:n]), self.products(x)
        rows -= np.bincount(self._rows, self._signs * x[n:], len(rows))
        return f + self._price * float(products.sum()), np.append(rows, products[: self._limited])

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        gradient, jacobian = self.original.derivatives(x[: self.original.n])
        room, slack = self._factors_at(x)
        by_variable, by_partner = self._factors * slack, self._gains * room
        pull = np.bincount(self._variables, by_variable, self.n) + np.bincount(self._partners, by_partner, self.n)
        entries = np.concatenate((jacobian, -self._signs, by_variable[: self._limited], by_partner[: self._limited]))
        return np.append(gradient, np.zeros(len(self._rows))) + self._price * pull, entries[self._order]

    def jacobian_pattern(self) -> Pattern:
        return self._pattern

    def hessian_pattern(self) -> Pattern | None:
        return self._hessian

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        n, m = self.original.n, self.original.m
        weights = objective_weight * self._price + (multipliers[m:] if self._limited else 0.0)
        own = self.original.hessian(x[:n], objective_weight, multipliers[:m])
        return np.bincount(self._merged, np.append(own, weights * self._factors * self._gains)).astype(float)

    def linear_rows(self) -> Mask:
        return np.append(self.original.linear_rows(), np.zeros(self._limited, dtype=bool))

    def variable_name(self, index: int) -> str:
        n = self.original.n
        return (
            self.original.variable_name(index) if index < n else f"the value of {self.row_name(self._rows[index - n])}"
        )

    def row_name(self, index: int) -> str:
        m = self.original.m
        return self.original.row_name(index if index < m else int(self._names[index - m]))


def _own_slacks(problem: Problem, rows: Indices, variables: Indices, signs: Vector) -> tuple[Indices, Vector, Vector]:
    """Modelling systems often pair a row that is just one other variable. That needs no slack; the others get -1."""
    at_row, at_column = problem.jacobian_pattern()
    x = np.clip(0.0, problem.lower, problem.upper)
    is_plain = (problem.linear_rows() & (np.bincount(at_row, None, problem.m) == 1))[rows]
    is_plain &= np.bincount(rows, None, problem.m)[rows] == 1  # with two bounds, the row has either sign
    entries = np.searchsorted(at_row, rows)
    is_plain[is_plain] = at_column[entries[is_plain]] != variables[is_plain]
    partners, gains, offsets = np.full(len(rows), -1, dtype=np.int32), np.ones(len(rows)), np.zeros(len(rows))
    partners[is_plain], slopes = at_column[entries[is_plain]], problem.derivatives(x)[1][entries[is_plain]]
    gains[is_plain] = signs[is_plain] * slopes
    offsets[is_plain] = signs[is_plain] * (problem.values(x)[1][rows[is_plain]] - slopes * x[partners[is_plain]])
    return partners, gains, offsets
