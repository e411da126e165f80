"""A square mixed complementarity problem, by a primal-dual interior-point method with Mehrotra's corrector.

With F a paired row and l <= x <= u its variable, Newton's method follows F(x) = w - v, (x - l) w = (u - x) v = mu
to mu = 0, beside the model's equations. It converges if F is monotone, and often if it is not.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.discrete import BETWEEN, PairGaps
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.linalg.lu import Lu

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Matrix, Problem, Vector
    from nlsolver.nonsmooth.subproblems import Subproblems
    from nlsolver.verify.candidates import Candidate

MOST_ITERATIONS = 100
TO_BOUNDARY = 0.995
SHORTEST_STEP = 1e-6
ACCURACY = 1e-3  # of feastol
SIGNS = np.array([[1.0], [-1.0]])  # of x in its distances from its lower and its upper bound


def solve_square_pairs(sub: Subproblems) -> Candidate | None:
    """For a model with no objective. None unless it is square and the method finds its solution."""
    if (square := _square_part(sub.problem)) is None:
        return None
    with sub.run.halting():
        return _PathFollowing(sub, *square).solve()
    return None


def _square_part(problem: Problem) -> tuple[Indices, Indices, int] | None:
    """The rows and the variables that move, each with the paired ones first, and how many those are."""
    assert problem.discrete
    rows, variables, moves = (
        problem.discrete.paired_rows,
        problem.discrete.paired_variables,
        problem.lower < problem.upper,
    )
    equations = np.setdiff1d(np.flatnonzero(problem.row_lower == problem.row_upper), rows)
    others, is_kept = np.setdiff1d(np.flatnonzero(moves), variables), moves[variables]
    if len(equations) != len(others) or len(np.unique(variables)) < len(variables) or not is_kept.any():
        return None
    return np.append(rows[is_kept], equations), np.append(variables[is_kept], others), int(is_kept.sum())


class _PathFollowing:
    """All is in the model's scales. A side with no bound has a distance of 1 and a multiplier of 0 throughout."""

    def __init__(self, sub: Subproblems, rows: Indices, variables: Indices, pairs: int) -> None:
        problem, size = sub.problem, len(rows)
        self._sub, self._rows, self._variables, self._pairs = sub, rows, variables, pairs
        self._units, self._row_units = sub.scales.variables[variables], sub.scales.rows[rows]
        self._limits = np.append(np.zeros(pairs), problem.row_lower[rows[pairs:]])
        self._bounds = np.array([problem.lower, problem.upper])[:, variables[:pairs]]
        self._has_bound = np.isfinite(self._bounds)
        row_at, column_at = np.full(problem.m, -1, dtype=np.int32), np.full(problem.n, -1, dtype=np.int32)
        row_at[rows] = column_at[variables] = every = np.arange(size, dtype=np.int32)
        at_row, at_column = row_at[problem.jacobian_pattern().rows], column_at[problem.jacobian_pattern().columns]
        used = self._used = (at_row >= 0) & (at_column >= 0)
        self._gains = self._units[at_column[used]] / self._row_units[at_row[used]]
        keys = np.append(at_row[used] * np.int64(size) + at_column[used], every[:pairs] * np.int64(size + 1))
        keys, self._places = np.unique(keys, return_inverse=True)  # with the diagonal of the pairs
        self._lu = Lu(size, (keys // size).astype(np.int32), (keys % size).astype(np.int32), sub.run)

    def solve(self) -> Candidate | None:
        sub, problem, pairs, has = self._sub, self._sub.problem, self._pairs, self._has_bound
        x, paired = problem.start.x.clip(problem.lower, problem.upper), self._variables[: self._pairs]
        inset = np.minimum(self._units[:pairs], (self._bounds[1] - self._bounds[0]) / 2)
        x[paired] = x[paired].clip(*(self._bounds + SIGNS * inset))
        values = self._values(x)
        gaps = np.where(has, SIGNS * (x[paired] - self._bounds) / self._units[:pairs], 1.0)
        duals = has * np.maximum(1.0, np.abs(values[:pairs]))
        for _ in range(min(MOST_ITERATIONS, sub.options.maxit)):
            mu, misses = self._mean(gaps * duals), self._misses(values, duals)
            entries = np.append(problem.derivatives(x)[1][self._used] * self._gains, (duals / gaps).sum(axis=0))
            sub.run.iterations, sub.run.gradient_evaluations = sub.run.iterations + 1, sub.run.gradient_evaluations + 1
            if sub.run.limit() or not self._lu.factor(np.bincount(self._places, entries).astype(float)):
                return None
            _, moves, changes, length = self._newton(values, gaps, duals, 0.0)
            centring = (self._mean((gaps + length * moves) * (duals + length * changes)) / mu) ** 3 if mu else 0.0
            step, moves, changes, length = self._newton(values, gaps, duals, centring * mu - length * moves * changes)
            while True:  # the rows' curvature may undo a long step
                trial = x.copy()
                trial[self._variables] += length * step * self._units
                values = self._values(trial)
                if self._misses(values, duals + length * changes) <= max(misses, math.sqrt(mu), mu):
                    break
                if not (length := length / 2) > SHORTEST_STEP:
                    return None
            x, gaps, duals = trial.clip(problem.lower, problem.upper), gaps + length * moves, duals + length * changes
            if (found := self._on_branches(x)) is not None:
                return found
        return None

    def _values(self, x: Vector) -> Vector:
        self._sub.run.evaluations += 1
        return (self._sub.problem.values(x)[1][self._rows] - self._limits) / self._row_units

    def _mean(self, products: Matrix) -> float:
        return float(products.sum() / max(self._has_bound.sum(), 1))

    def _misses(self, values: Vector, duals: Matrix) -> float:
        return float(np.abs(values - np.pad(duals[0] - duals[1], (0, len(values) - self._pairs))).max())

    def _newton(
        self, values: Vector, gaps: Matrix, duals: Matrix, products: Matrix | float
    ) -> tuple[Vector, Matrix, Matrix, float]:
        """The step towards these products: of x, the distances and the multipliers, and the length that is allowed."""
        aims, right = self._has_bound * products / gaps, -values
        right[: self._pairs] += aims[0] - aims[1]
        step = self._lu.solve(right)
        moves = self._has_bound * SIGNS * step[: self._pairs]
        changes = aims - duals - duals / gaps * moves
        falls = np.append(-moves / gaps, -changes[self._has_bound] / duals[self._has_bound])
        return step, moves, changes, TO_BOUNDARY / max(falls.max(), TO_BOUNDARY)

    def _on_branches(self, x: Vector) -> Candidate | None:
        """The point with the variables that are at their bounds put exactly there, if it is a solution."""
        sub, problem, variables = self._sub, self._sub.problem, self._sub.discrete.paired_variables
        gaps = PairGaps.at(problem, x, sub.scales)
        error, branches = float(gaps.errors().max()), gaps.nearest()
        sub.run.report(Progress(sub.run.iterations, x, problem.values(x)[0], error, phase="newton"))
        if not error <= ACCURACY * sub.options.feastol:
            return None
        x, bounds = x.copy(), np.where(branches < BETWEEN, problem.lower[variables], problem.upper[variables])
        x[variables] = np.where(branches == BETWEEN, x[variables], bounds)
        found = sub.judged(Outcome(Status.SOLVED, x, np.zeros(problem.m)))
        return found if found.is_minimum else None
