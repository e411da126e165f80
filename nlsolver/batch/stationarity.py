"""The optimality error of `verdict.measure` term by term: to name the worst, and to find duals that a .sol lacks.

Nothing here decides whether a point passes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

if TYPE_CHECKING:
    from nlsolver.problem import Problem, Vector


class Stationarity:
    """At one point. Each term is a force times the room, from 0 to 1, that a variable or row has to yield to it."""

    def __init__(self, problem: Problem, x: Vector) -> None:
        rows = problem.values(x)[1]
        self._gradient, entries = problem.derivatives(x)
        self._defined = all(np.isfinite(part).all() for part in (x, rows, self._gradient, entries))
        at_row, at_column = problem.jacobian_pattern()
        self._transposed = sparse.csr_array((entries, (at_column, at_row)), shape=(problem.n, problem.m))
        self._norms = np.zeros(problem.m)
        with np.errstate(all="ignore"):
            np.maximum.at(self._norms, at_row, np.abs(entries))
            weight = np.maximum(1.0, self._norms)
            self._above, self._below = (_room(gaps, np.abs(x)) for gaps in (problem.upper - x, x - problem.lower))
            self._row_above, self._row_below = (
                weight * _room(gaps, np.maximum(weight, np.abs(rows)))
                for gaps in (problem.row_upper - rows, rows - problem.row_lower)
            )

    def errors(self, multipliers: Vector) -> tuple[Vector, Vector]:
        """The terms of the variables, and of the rows. The largest of all is the optimality error."""
        with np.errstate(all="ignore"):
            pull = -self._gradient - self._transposed @ multipliers
            size = max(np.abs(self._gradient).max(initial=1.0), np.abs(multipliers * self._norms).max(initial=1.0))
            of_variables = np.abs(pull) * np.where(pull > 0, self._above, self._below)
            of_rows = np.abs(multipliers) * np.where(multipliers > 0, self._row_above, self._row_below)
            return of_variables / size, of_rows / size

    def best_multipliers(self) -> Vector:
        """Those that make the largest term least, by a linear program."""
        m = len(self._norms)
        if not m or not self._defined:
            return np.zeros(m)
        # The unknowns are the scaled multipliers at upper limits, those at lower limits, and a bound on all terms.
        size = np.abs(self._gradient).max(initial=1.0)
        scale = 1 / np.where(self._norms > 0, self._norms, 1.0)
        scaled = self._transposed @ sparse.diags_array(scale)
        push = sparse.hstack((scaled, -scaled))
        slack = np.concatenate((self._row_above * scale, self._row_below * scale))
        terms = sparse.vstack(
            (sparse.diags_array(-self._above) @ push, sparse.diags_array(self._below) @ push, sparse.diags_array(slack))
        )
        limits = np.concatenate((self._above * self._gradient, -self._below * self._gradient, np.zeros(2 * m))) / size
        below_bound = sparse.hstack((terms, -np.ones((len(limits), 1))))
        found = linprog(np.append(np.zeros(2 * m), 1.0), below_bound, limits, method="highs-ipm")  # simplex is slower
        multipliers: Vector = np.zeros(m) if found.x is None else (found.x[:m] - found.x[m:-1]) * size * scale
        return multipliers


def _room(gaps: Vector, scale: Vector) -> Vector:
    return np.clip(gaps / np.maximum(1.0, scale), 0.0, 1.0)
