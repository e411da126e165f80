"""The one check of any solver's answer: `verdict.measure` on the unscaled model, held against fixed limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.batch.limits import OPTIMALITY_LIMIT, VIOLATION_LIMIT
from nlsolver.verdict import Residuals, measure

if TYPE_CHECKING:
    from nlsolver.problem import Problem, Vector


class Judgement(NamedTuple):
    residuals: Residuals
    multipliers: Vector
    feasible: bool
    stationary: bool

    @property
    def passed(self) -> bool:
        return self.feasible and self.stationary


def judge(
    problem: Problem,
    x: Vector,
    duals: Vector | None,
    feastol: float = VIOLATION_LIMIT,
    tol: float = OPTIMALITY_LIMIT,
) -> Judgement:
    """Duals have AMPL's signs. A point that comes without any is judged with those that suit it best."""
    multipliers = _best_multipliers(problem, x) if duals is None else -problem.sense * duals
    found = measure(problem, x, multipliers)
    return Judgement(found, multipliers, bool(found.violation <= feastol), bool(found.optimality <= tol))


def _best_multipliers(problem: Problem, x: Vector) -> Vector:
    """Those that make the largest of `measure`'s stationarity and complementarity terms least: a linear program."""
    from scipy import sparse
    from scipy.optimize import linprog

    n, m = problem.n, problem.m
    rows = problem.values(x)[1]
    gradient, entries = problem.derivatives(x)
    if not m or not all(np.isfinite(part).all() for part in (x, rows, gradient, entries)):
        return np.zeros(m)
    at_row, at_column = problem.jacobian_pattern()
    norms = np.zeros(m)
    np.maximum.at(norms, at_row, np.abs(entries))
    norms[norms == 0] = 1.0
    size, weight = np.abs(gradient).max(initial=1.0), np.maximum(1.0, norms)

    def room(gaps: Vector, scale: Vector) -> Vector:
        return np.clip(gaps / np.maximum(1.0, scale), 0.0, 1.0)

    # The unknowns: multipliers * norms / size, split into the parts at upper and at lower limits; then the error.
    transposed = sparse.csr_array((entries / norms[at_row], (at_column, at_row)), shape=(n, m))
    push = sparse.hstack((transposed, -transposed))
    above, below = room(problem.upper - x, np.abs(x)), room(x - problem.lower, np.abs(x))
    row_scale = np.maximum(weight, np.abs(rows))
    slack = [room(gaps, row_scale) * weight / norms for gaps in (problem.row_upper - rows, rows - problem.row_lower)]
    terms = sparse.vstack(
        (sparse.diags_array(-above) @ push, sparse.diags_array(below) @ push, sparse.diags_array(np.hstack(slack)))
    )
    found = linprog(
        np.append(np.zeros(2 * m), 1.0),
        sparse.hstack((terms, -np.ones((terms.shape[0], 1)))),
        np.concatenate((above * gradient / size, -below * gradient / size, np.zeros(2 * m))),
    )
    if found.x is None:
        return np.zeros(m)
    multipliers: Vector = (found.x[:m] - found.x[m:-1]) * size / norms
    return multipliers
