"""Which limits of a model's rows matter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import CONCAVE, CONVEX

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Problem


def binding_sides(problem: Problem) -> Indices:
    """For each row, the curvature that a convex model needs: CONVEX for an upper limit, CONCAVE for a lower one.

    An equation that only defines a free variable of a linear objective has one side, since the objective presses the
    variable against it. A paired row has both.
    """
    sides = (CONVEX * (problem.row_upper < np.inf) + CONCAVE * (problem.row_lower > -np.inf)).astype(np.int32)
    rows, columns = problem.jacobian_pattern()
    is_loose = (problem.lower == -np.inf) & (problem.upper == np.inf) & (np.bincount(columns, None, problem.n) == 1)
    if problem.discrete:
        for taken in (problem.discrete.integers, problem.discrete.paired_variables):
            is_loose[taken] = False
        for each in problem.discrete.sets:
            is_loose[each.members] = False
    is_loose &= problem.linear_variables()
    if is_loose.any():
        gradient, jacobian = problem.derivatives(problem.start.x.clip(problem.lower, problem.upper))
        pull = np.where(is_loose[columns], gradient[columns] * jacobian, 0.0)
        defining = (np.abs(pull) > 0) & (problem.row_lower == problem.row_upper)[rows]
        sides[rows[defining]] = np.where(pull[defining] > 0, CONCAVE, CONVEX)
    if problem.discrete:
        sides[problem.discrete.paired_rows] = CONVEX | CONCAVE
    return sides
