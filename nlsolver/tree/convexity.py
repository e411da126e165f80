"""Which sides of a model's functions are convex. Only then do local solves and tangents give bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX
from nlsolver.core.scales import sparsity_of
from nlsolver.core.sides import binding_sides

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Problem, Vector
    from nlsolver.core.scales import Scales

LARGEST_DENSE_FORM = 300  # variables in a quadratic form; above this, sparse factors are quicker than eigenvalues
MOST_ENTRIES = 2e8  # of all the Hessians that are evaluated for that
ROUNDING = 1e-12


class Convexity:
    """Bits for each row and then the objective: the curvature that is `needed`, and the one that is `known`."""

    def __init__(self, problem: Problem) -> None:
        self.needed: Indices = np.append(binding_sides(problem), CONVEX).astype(np.int32)
        self.known = problem.curvatures()
        pattern = problem.hessian_pattern()
        open_forms = np.flatnonzero((self.needed & ~self.known != 0) & problem.quadratic_functions())
        if pattern is not None and len(open_forms) * (len(pattern.rows) + problem.m) <= MOST_ENTRIES:
            x = problem.start.x.clip(problem.lower, problem.upper)
            for function in open_forms:
                weights = (np.arange(problem.m + 1) == function).astype(float)
                self.known[function] |= _form_curvature(*pattern, problem.hessian(x, weights[-1], weights[:-1]))
        self.holds = not (self.needed & ~self.known).any()


def convex_bound(problem: Problem, x: Vector, multipliers: Vector, scales: Scales) -> float:
    """The bound from a KKT point of a convex model: its Lagrangian, less what the leftover forces could still gain."""
    (f, rows), (gradient, jacobian) = problem.values(x), problem.derivatives(x)
    limits = np.where(multipliers > 0, problem.row_upper, problem.row_lower)
    multipliers = np.where(np.isfinite(limits), multipliers, 0.0)
    forces = gradient + sparsity_of(problem).transposed_times(jacobian, multipliers)
    room = np.minimum(
        np.where(forces > 0, x - problem.lower, problem.upper - x), np.maximum(np.abs(x), scales.variables)
    )
    bound = f + multipliers @ np.where(multipliers != 0, rows - limits, 0.0) - np.abs(forces[room > 0]) @ room[room > 0]
    return float(bound) if np.isfinite(bound) else -np.inf


def _form_curvature(rows: Indices, columns: Indices, entries: Vector) -> int:
    used = entries != 0
    variables, places = np.unique(np.append(rows[used], columns[used]), return_inverse=True)
    if not len(variables):
        return CONVEX | CONCAVE
    rows, columns = places.reshape(2, -1).astype(np.int32)
    sizes = np.sqrt(np.abs(np.bincount(rows, entries[used] * (rows == columns), len(variables))))
    if not (np.isfinite(entries).all() and sizes.all()):
        return 0
    entries = entries[used] / sizes[rows] / sizes[columns]  # a unit diagonal takes out the variables' units
    if len(variables) > LARGEST_DENSE_FORM:
        return _sparse_curvature(len(variables), rows, columns, entries)
    form = np.zeros((len(variables), len(variables)))
    form[rows, columns] = entries
    values, slack = np.linalg.eigvalsh(form), ROUNDING * len(variables)
    return CONVEX * bool(values[0] >= -slack) + CONCAVE * bool(values[-1] <= slack)


def _sparse_curvature(size: int, rows: Indices, columns: Indices, entries: Vector) -> int:
    """By the signs of the pivots. The diagonal says which of the two curvatures is possible."""
    from nlsolver.linalg.ldl import Ldl

    on_diagonal = rows == columns
    sign = np.sign(entries[on_diagonal][0])
    if Ldl(size, rows, columns).factor(sign * entries + ROUNDING * LARGEST_DENSE_FORM * on_diagonal) != 0:
        return 0
    return CONVEX if sign > 0 else CONCAVE
