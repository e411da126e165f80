"""Which limits of a model's rows matter."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX, Indices, Problem


def binding_sides(problem: Problem) -> Indices:
    """For each row, the curvature that a convex model needs: CONVEX for an upper limit, CONCAVE for a lower one.

    An equation that only defines a variable of the objective has one side, since the objective presses the variable
    against it, unless a bound can get in the way. A paired row has both.
    """
    sides = (CONVEX * (problem.row_upper < np.inf) + CONCAVE * (problem.row_lower > -np.inf)).astype(np.int32)
    rows, columns = problem.jacobian_pattern()
    is_loose = problem.linear_variables() & (np.bincount(columns, None, problem.n) == 1)
    if problem.discrete:
        for taken in (problem.discrete.integers, problem.discrete.paired_variables):
            is_loose[taken] = False
        for each in problem.discrete.sets:
            is_loose[each.members] = False
    gradient, jacobian = problem.derivatives(problem.start.x.clip(problem.lower, problem.upper))
    is_equation = (problem.row_lower == problem.row_upper) & ~problem.linear_rows()
    entries = np.flatnonzero(is_equation[rows] & is_loose[columns] & (np.abs(gradient[columns] * jacobian) > 0))
    if len(entries):
        defined, lower, upper = columns[entries], problem.lower.copy(), problem.upper.copy()
        lower[defined], upper[defined] = -np.inf, np.inf
        lower, upper = problem.tighten(lower, upper)
        entries = entries[np.where(gradient > 0, lower >= problem.lower, upper <= problem.upper)[defined]]
        sides[rows[entries]] = np.where(gradient[columns[entries]] * jacobian[entries] > 0, CONCAVE, CONVEX)
    if problem.discrete:
        sides[problem.discrete.paired_rows] = CONVEX | CONCAVE
    return sides
