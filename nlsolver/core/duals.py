"""Multipliers for a point that came without any."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nlsolver.core.measures import conditions_of, sparsity_of

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector


def best_multipliers(problem: Problem, x: Vector) -> Vector:
    """Those that make the largest term of the optimality error least, by a linear program."""
    n, m = problem.n, problem.m
    x = np.ascontiguousarray(x, dtype=float)
    rows = problem.values(x)[1]
    gradient, entries = problem.derivatives(x)
    if not m or not all(np.isfinite(part).all() for part in (x, rows, gradient, entries)):
        return np.zeros(m)
    conditions, pattern = conditions_of(problem), sparsity_of(problem)
    above, below = (conditions.leverages(x, rows, gradient, pattern, entries, upwards) for upwards in (True, False))
    # The unknowns are the scaled multipliers at upper limits, those at lower limits, and a bound on all terms.
    size, norms = np.abs(gradient).max(initial=1.0), pattern.row_norms(entries)
    scale = 1 / np.where(norms > 0, norms, 1.0)
    at_row, at_column = problem.jacobian_pattern()
    scaled = sparse.csr_array((entries * scale[at_row], (at_column, at_row)), shape=(n, m))
    push = sparse.hstack((scaled, -scaled))
    slack = np.concatenate((above[n:] * scale, below[n:] * scale))
    terms = sparse.vstack(
        (sparse.diags_array(-above[:n]) @ push, sparse.diags_array(below[:n]) @ push, sparse.diags_array(slack))
    )
    limits = np.concatenate((above[:n] * gradient, -below[:n] * gradient, np.zeros(2 * m))) / size
    below_bound = sparse.hstack((terms, -np.ones((len(limits), 1))))
    found = linprog(np.append(np.zeros(2 * m), 1.0), below_bound, limits, method="highs-ipm")  # simplex is slower
    multipliers: Vector = np.zeros(m) if found.x is None else (found.x[:m] - found.x[m:-1]) * size * scale
    return multipliers
