"""Whether a solved model might be a square system with other answers nearby. Every solve asks, so it must be cheap."""

import numpy as np

from nlsolver.core.neighbours import uneven
from nlsolver.core.problem import Problem
from nlsolver.core.result import Result

MOST_DENSE = 100  # variables
RECOVERED = 1e-11  # the rounding error times a condition number that is far from singular


def may_be_singular(problem: Problem, result: Result) -> bool:
    """A regular Jacobian J gives a vector p back from J p. Newton's method has tried that with its own factors."""
    if (problem.has_objective and not problem.constant_objective) or result.statistics.get("regular_jacobian"):
        return False
    is_free, is_equation = problem.lower < problem.upper, problem.row_lower == problem.row_upper
    n, m = np.count_nonzero(is_free), np.count_nonzero(is_equation)
    if not 0 < n <= m or problem.differenced or problem.discrete:
        return False
    if n < m or max(problem.n, problem.m) > MOST_DENSE:
        return True
    jacobian = np.zeros((problem.m, problem.n))
    jacobian[problem.jacobian_pattern()] = problem.derivatives(result.x)[1]
    if jacobian.size > n * m:
        jacobian = jacobian[is_equation][:, is_free]
    probe = uneven(int(n))
    try:
        return not np.abs(np.linalg.solve(jacobian, jacobian @ probe) - probe).max() <= RECOVERED
    except np.linalg.LinAlgError:
        return True
