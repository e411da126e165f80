"""Multipliers for a point that came without any."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nlsolver.core.problem import Problem, Vector
from nlsolver.core.run import Run
from nlsolver.core.scales import sparsity_of
from nlsolver.linalg.highs import LpRows, LpSolver
from nlsolver.verify.measures import measure


class DualLimits(NamedTuple):
    """The multipliers y must keep to matrix @ y <= limits."""

    matrix: sparse.csr_array
    limits: Vector


def best_multipliers(
    problem: Problem, x: Vector, guess: Vector | None = None, cuts: Sequence[DualLimits] = (), run: Run | None = None
) -> Vector:
    """Those that make the largest term of the optimality error least, by a linear program.

    The terms' weights depend on the multipliers. They are those of `guess`, or else of zeros.
    """
    n, m = problem.n, problem.m
    x = np.ascontiguousarray(x, dtype=float)
    weights = measure(problem, x, np.zeros(m) if guess is None else guess).first_order
    if not m or weights is None or weights.error == np.inf:
        return np.zeros(m)
    gradient, entries = (np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in problem.derivatives(x))
    above, below = weights.upwards, weights.downwards
    # The unknowns are the scaled multipliers at upper limits, those at lower limits, and a bound on all terms.
    leverage = np.maximum(above, below)[:n]
    norms = sparsity_of(problem).row_norms(entries * leverage[problem.jacobian_pattern().columns])
    scale = 1 / np.where(norms > 0, norms, 1.0)
    at_row, at_column = problem.jacobian_pattern()
    scaled = sparse.csr_array((entries * scale[at_row], (at_column, at_row)), shape=(n, m))
    push = sparse.hstack((scaled, -scaled))
    slack = np.concatenate((above[n:] * scale, below[n:] * scale))
    terms = sparse.vstack(
        (sparse.diags_array(-above[:n]) @ push, sparse.diags_array(below[:n]) @ push, sparse.diags_array(slack))
    )
    limits = np.concatenate((above[:n] * gradient, -below[:n] * gradient, np.zeros(2 * m)))
    below_bound = sparse.hstack((terms, -np.ones((len(limits), 1))))
    for cut in cuts:
        on_scaled = cut.matrix @ sparse.diags_array(scale)
        rows = sparse.hstack((on_scaled, -on_scaled, sparse.csr_array((len(cut.limits), 1))))
        below_bound, limits = sparse.vstack((below_bound, rows)), np.append(limits, cut.limits)
    matrix, solver = sparse.csr_array(below_bound), LpSolver(run, {"solver": "ipm"})  # simplex is slower
    rows = LpRows(np.full(len(limits), -np.inf), limits, matrix.indptr[:-1], matrix.indices, matrix.data)
    solver.load(np.append(np.zeros(2 * m), 1.0), np.zeros(2 * m + 1), np.full(2 * m + 1, np.inf), rows)
    solver.solve()
    found = solver.solution()
    multipliers: Vector = np.zeros(m) if found is None else np.subtract(found.x[:m], found.x[m:-1]) * scale
    return multipliers
