"""Complementarity as smooth products, which are limited (Scholtes's relaxation) or penalised.

A paired row becomes c(x) - s + r = 0 with s, r >= 0. The products are s (x - lower) and r (upper - x), for the bounds
that are finite, each divided by the scales of its factors and multiplied by its pair's weight.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.transforms.base import NONE, OBJECTIVE_ROW, Reformulation, Structures, reformulated, table

if TYPE_CHECKING:
    from nlsolver.core.problem import Discrete, Indices, Problem, Vector
    from nlsolver.core.scales import Scales


class ScholtesRelaxation(Reformulation):
    """Each product is at most `limit`, if that is finite, and `price` times their sum is added to the objective."""

    refuses = Structures.KINKS | Structures.LOGIC
    objective_unit = None  # a relaxation's minima and multipliers are not the model's

    def __init__(self, original: Problem, scales: Scales, limit: float, price: float, weights: Vector) -> None:
        assert original.discrete
        n, m = original.n, original.m
        rows, variables = original.discrete.paired_rows, original.discrete.paired_variables
        bounds = np.append(original.lower[variables], original.upper[variables])
        finite = np.isfinite(bounds)
        self._names = of_rows = np.tile(rows, 2)[finite]
        variables, bounds = np.tile(variables, 2)[finite], bounds[finite]
        signs = np.repeat([1.0, -1.0], len(rows))[finite]
        factors = signs * np.tile(weights, 2)[finite] / (scales.variables[variables] * scales.rows[of_rows])
        partners, gains, offsets = _own_slacks(original, of_rows, variables, signs)
        is_new = partners < 0
        self._rows, self._signs, size = of_rows[is_new], signs[is_new], int(is_new.sum())
        partners[is_new] = n + np.arange(size)
        self._factors = variables, bounds, partners, factors * gains, factors * offsets
        limited = len(of_rows) if limit < np.inf else 0

        def products(function: Indices | int, weight: float) -> Vector:
            scale = weight * factors
            return table(function, variables, 1.0, -bounds, partners, scale * gains, scale * offsets)

        added = [table(self._rows, partners[is_new], -self._signs, 0.0, NONE, 0.0, 1.0)]
        added += [products(m + np.arange(limited, dtype=np.int32), 1.0)] if limited else []
        added += [products(OBJECTIVE_ROW, price)] if price else []
        functions = table(np.concatenate((np.arange(m), np.full(limited, NONE), [m])), 1.0)
        graph = reformulated(original, n + size, functions, products=np.vstack(added))
        row_lower = np.append(original.row_lower, np.full(limited, -np.inf))
        row_upper = np.append(original.row_upper, np.full(limited, limit))
        row_lower[self._rows] = row_upper[self._rows] = 0.0
        lower, upper = np.append(original.lower, np.zeros(size)), np.append(original.upper, np.full(size, np.inf))
        super().__init__(original, graph, lower, upper, row_lower, row_upper)
        self.scaling, self.has_objective = None, original.has_objective or bool(price)
        self.scales = scales._replace(
            variables=np.append(scales.variables, scales.rows[self._rows]),
            rows=np.append(scales.rows, np.ones(limited)),
        )
        if self.discrete:
            self.discrete = self.discrete._replace(priorities=np.pad(self.discrete.priorities, (0, size)))

    def choices_in(self, discrete: Discrete) -> Discrete | None:
        none = discrete.paired_rows[:0]
        return None if discrete.only_pairs else discrete._replace(paired_rows=none, paired_variables=none)

    def point_in(self, x: Vector) -> Vector:
        return np.append(x, np.fmax(self._signs * self.original.values(x)[1][self._rows], 0.0))

    def products(self, x: Vector) -> Vector:
        variables, bounds, partners, gains, offsets = self._factors
        products: Vector = (x[variables] - bounds) * (gains * x[partners] + offsets)
        return products

    def variable_name(self, index: int) -> str:
        n = self.original.n
        return (
            self.original.variable_name(index) if index < n else f"the value of {self.row_name(self._rows[index - n])}"
        )

    def row_name(self, index: int) -> str:
        m = self.original.m
        return self.original.row_name(index if index < m else int(self._names[index - m]))


def _own_slacks(problem: Problem, rows: Indices, variables: Indices, signs: Vector) -> tuple[Indices, Vector, Vector]:
    """Each row as gain * x[partner] + offset, if it is just one other variable and needs no slack; else partner -1."""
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
