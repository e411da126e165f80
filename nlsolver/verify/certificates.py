"""The evidence that the exit asks for before it calls a model infeasible with proof, or unbounded."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import largest
from nlsolver.verify.measures import measure

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.result import Outcome
    from nlsolver.core.run import Run
    from nlsolver.core.scales import Scales

ROUNDING = 1e-14  # of a weighted sum of rows, relative to its terms
HORIZON = 1e150  # the square of a larger variable is about to overflow
LARGEST_VALUE = 1e280  # as is a function beyond this, or its derivatives
SLACKENING = 0.25  # of the fall over the first half of the trail; -log(x) falls as much over the second
DWARFING = 1e3
LP_ITERATIONS = 20  # for each variable and row; the simplex method seldom needs 3


def farkas_rows(problem: Problem, weights: Vector) -> NDArray[np.intp] | None:
    """The linear rows that these weights prove contradictory, or None if they prove nothing.

    For linear rows c = Ax + b and weights y, every feasible point has y'c <= the sum of y_i times row i's limit on the
    side of y_i. It is a proof if y'c is larger all over the box of the bounds. A coefficient of y'A that is only the
    rounding error of its terms counts as 0.
    """
    limits = np.where(weights > 0, problem.row_upper, problem.row_lower)
    y = np.where(problem.linear_rows() & np.isfinite(limits), weights, 0.0)
    used = np.flatnonzero(y)
    x = np.clip(0.0, problem.lower, problem.upper)  # far from 0, the constants b would drown in rounding
    rows, columns = problem.jacobian_pattern()
    values, entries = problem.values(x)[1][used], np.where(y[rows] != 0, problem.derivatives(x)[1], 0.0)
    slopes = np.bincount(columns, y[rows] * entries, problem.n)
    terms = np.bincount(columns, np.abs(y[rows] * entries), problem.n)
    sloped = np.abs(slopes) > ROUNDING * terms
    falls = slopes[sloped] * (np.where(slopes > 0, problem.lower, problem.upper) - x)[sloped]
    excess = y[used] @ (values - limits[used]) + falls.sum()
    size = np.abs(y[used]) @ (np.abs(values) + np.abs(limits[used])) + terms @ np.abs(x) + np.abs(falls).sum()
    return used if excess > ROUNDING * size else None


def farkas_weights(problem: Problem, scales: Scales, run: Run) -> Vector | None:
    """Weights for `farkas_rows`, from the LP of least violation of the linear rows. They are exact at its vertex."""
    from scipy import sparse

    from nlsolver.linalg.highs import LpRows, LpSolver, LpStatus

    x = np.clip(0.0, problem.lower, problem.upper)
    rows, columns = problem.jacobian_pattern()
    linear = problem.linear_rows()
    values, entries = problem.values(x)[1], np.where(linear[rows], problem.derivatives(x)[1], 0.0)
    entries *= scales.variables[columns] / scales.rows[rows]
    matrix = sparse.csr_array((entries, (rows, columns)), shape=(problem.m, problem.n))
    above, below = (
        np.flatnonzero(linear & (np.abs(side) < LARGEST_VALUE)) for side in (problem.row_upper, problem.row_lower)
    )
    which, signs = np.concatenate((above, below)), np.repeat([1.0, -1.0], [len(above), len(below)])
    room = signs * (np.concatenate((problem.row_upper[above], problem.row_lower[below])) - values[which])
    if not (len(which) and largest(room) + largest(entries) < math.inf):
        return None
    k = len(which)
    elastic = sparse.hstack((sparse.diags_array(signs) @ matrix[which], -sparse.eye_array(k)), format="csr")
    solver = LpSolver(run, {"simplex_iteration_limit": LP_ITERATIONS * (problem.n + k)})
    solver.load(
        np.repeat([0.0, 1.0], [problem.n, k]),
        np.append((problem.lower - x) / scales.variables, np.zeros(k)),
        np.append((problem.upper - x) / scales.variables, np.full(k, np.inf)),
        LpRows(np.full(k, -np.inf), room / scales.rows[which], elastic.indptr[:-1], elastic.indices, elastic.data),
    )
    found = solver.solution() if solver.solve() is LpStatus.OPTIMAL else None
    return -np.bincount(which, signs * found.duals, problem.m) / scales.rows if found else None


def is_out_of_range(problem: Problem, x: Vector, f: float, rows: Vector) -> bool:
    """Whether variables with no bound ahead of them have taken the model to the end of floating point."""
    ahead = np.abs(np.where(x > 0, problem.upper, problem.lower))
    runaway = largest(np.where(ahead > LARGEST_VALUE, x, 0.0))
    return runaway >= HORIZON or (runaway > 0 and max(-f, largest(rows)) >= LARGEST_VALUE)


def shows_unbounded(problem: Problem, outcome: Outcome, scales: Scales, feastol: float) -> bool:
    """Whether the outcome's trail of feasible points takes f down to the end of floating point without slackening.

    An optimum that is merely far away cannot do that, nor can an objective such as 1/x, which only tends to a limit.
    Far out the rows hold only to rounding, so the fall must also dwarf what the multipliers say that this is worth.
    """
    trail = outcome.trail
    if len(trail) < 2 or not is_out_of_range(problem, outcome.x, *problem.values(outcome.x)):
        return False
    first, middle, last = (
        measure(problem, x, None, scales, k > 0) for k, x in enumerate((trail[0], trail[len(trail) // 2], outcome.x))
    )
    if not max(first.violation, middle.violation, last.violation) <= feastol:
        return False
    early, late = first.objective - middle.objective, middle.objective - last.objective
    misses = np.abs(last.rows - last.rows.clip(problem.row_lower, problem.row_upper))
    if outcome.multipliers is None:
        bought = math.inf if misses.any() else 0.0
    else:
        bought = float(np.abs(outcome.multipliers) @ misses)
    return late > max(SLACKENING * early, DWARFING * bought) and early >= 0
