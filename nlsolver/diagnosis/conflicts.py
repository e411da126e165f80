"""Linear constraints and bounds that cannot hold together, and of which none can be left out.

A basic Farkas certificate has such a support: all its normals but one are independent, so any smaller set has a point.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.core.problem import Indices, Vector
from nlsolver.diagnosis.inquiry import Inquiry
from nlsolver.linalg.highs import LpRows, LpSolver, LpStatus
from nlsolver.linalg.ldl import Ldl
from nlsolver.verify.certificates import farkas_rows

NO_LIMIT = 1e20  # to HiGHS
CANCELLED = 1e-9  # a bound's weight that is this share of its terms is their rounding
NOISE = 1e-13  # of the largest weight
REFINEMENTS = 5
SCALING_ROUNDS = 4


class Conflict(NamedTuple):
    """Limits are numbered as in `Region`. A weight is positive on an upper limit, and negative on a lower one."""

    weights: Vector
    excess: float  # by which the weighted sum of the limits fails
    is_proved: bool = False
    is_stationary: bool = True  # or else the weights are only the violations at some point


class LinearPart:
    """The linear rows and the bounds, in powers of two that bring the coefficients and the usual limit near 1."""

    def __init__(self, inquiry: Inquiry) -> None:
        problem, self._inquiry = inquiry.problem, inquiry
        n, m, x = problem.n, problem.m, np.clip(0.0, problem.lower, problem.upper)
        self.is_linear, (rows, columns), entries = (
            problem.linear_rows(),
            problem.jacobian_pattern(),
            problem.derivatives(x)[1],
        )
        used = self.is_linear[rows] & (entries != 0)
        self.rows, self.columns, entries = rows[used], columns[used], entries[used]
        constants = problem.values(x)[1] - np.bincount(self.rows, entries * x[self.columns], m)
        of_rows, of_columns = geometric_scaling(self.rows, self.columns, entries, m, n)
        if problem.discrete:
            of_columns[problem.discrete.integers] = 1.0
        self.entries = entries * of_rows[self.rows] * of_columns[self.columns]
        self.factors, self.is_usable = np.append(1 / of_columns, of_rows), np.append(np.ones(n, bool), self.is_linear)
        lower, upper = ((limits - np.append(np.zeros(n), constants)) * self.factors for limits in inquiry.limits)
        sizes = np.abs(np.append(lower[self.is_usable], upper[self.is_usable]))
        if not problem.discrete and len(sizes := sizes[(sizes > 0) & (sizes < np.inf)]):
            unit = np.exp2(np.round(np.log2(np.median(sizes))))
            self.factors, lower, upper = self.factors / unit, lower / unit, upper / unit
        self.lower = np.where(self.is_usable & (lower > -NO_LIMIT), lower, -np.inf)
        self.upper = np.where(self.is_usable & (upper < NO_LIMIT), upper, np.inf)

    def solver(self, members: Vector, integers: Indices | None = None) -> tuple[LpSolver, LpStatus]:
        """The search for a point within the limits whose entry of `members` is not 0."""
        n, kept = self._inquiry.problem.n, members != 0
        lower, upper, used = (
            np.where(kept, self.lower, -np.inf),
            np.where(kept, self.upper, np.inf),
            kept[n + self.rows],
        )
        rows = LpRows.from_triplets(lower[n:], upper[n:], self.rows[used], self.columns[used], self.entries[used])
        solver = LpSolver(self._inquiry.run, {"presolve": "off", "solver": "simplex"} if integers is None else {})
        solver.load(np.zeros(n), lower[:n], upper[:n], rows, integers)
        return solver, solver.solve()

    def refined(self, weights: Vector) -> Vector:
        """The nearest weights, on the same limits, under which the variables without a bound among those cancel."""
        n, m = self._inquiry.problem.n, self._inquiry.problem.m
        of_rows = weights[n:] * (np.abs(weights[n:]) > NOISE * np.abs(weights[n:]).max(initial=0.0))
        used = (of_rows[self.rows] != 0) & (weights[self.columns] == 0)
        rows, columns, every = self.rows[used], self.columns[used], np.arange(n + m, dtype=np.int32)
        terms = self.entries[used] * np.abs(of_rows[rows])  # so that each weight changes by a share of itself
        norms = np.bincount(columns, np.abs(terms), n)
        terms /= norms[columns]
        factors, shares = Ldl(n + m, np.append(n + rows, every), np.append(columns, every)), np.sign(of_rows)
        factors.begin_again(self._inquiry.run)
        if factors.factor(np.concatenate((terms, np.full(n, -(NOISE**2)), np.ones(m)))) is not None:
            for _ in range(REFINEMENTS):
                sums = np.append(np.bincount(columns, terms * shares[rows], n), np.zeros(m))
                change = factors.solve(sums.astype(float), refine=False)
                shares = shares if change is None else shares - change[n:]
        return self.with_bounds(np.abs(of_rows) * shares * (np.abs(shares) > CANCELLED), NOISE)

    def lightest(self) -> Vector | None:
        """The certificate with the least sum of weights, which tends to have few."""
        n, size = self._inquiry.problem.n, len(self.lower)
        limits = np.append(self.upper, -self.lower)
        is_finite, every = np.isfinite(limits), np.arange(2 * size)
        at_variable, at_limit = np.append(np.arange(n), self.columns), np.append(np.arange(n), n + self.rows)
        entries, costs = np.append(np.ones(n), self.entries), np.ones(2 * size)
        rows = np.concatenate((at_variable, at_variable, np.full(is_finite.sum(), n)))
        columns = np.concatenate((at_limit, size + at_limit, every[is_finite]))
        sums = np.append(np.zeros(n), -1.0)
        solver = LpSolver(self._inquiry.run, {"solver": "simplex"})
        matrix = LpRows.from_triplets(sums, sums, rows, columns, np.concatenate((entries, -entries, limits[is_finite])))
        solver.load(costs, np.zeros(2 * size), np.where(is_finite, np.inf, 0.0), matrix)
        if solver.solve() is not LpStatus.OPTIMAL or (found := solver.solution()) is None:
            return None
        weights: Vector = np.subtract(found.x[:size], found.x[size:])
        return weights

    def with_bounds(self, of_rows: Vector, cancelled: float = CANCELLED) -> Vector:
        """These weights of the rows, after those of the bounds that cancel their sum."""
        n = self._inquiry.problem.n
        terms = of_rows[self.rows] * self.entries
        sums = np.bincount(self.columns, terms, n)
        weights = np.append(-sums * (np.abs(sums) > cancelled * np.bincount(self.columns, np.abs(terms), n)), of_rows)
        return np.where(np.isfinite(np.where(weights > 0, self.upper, self.lower)), weights, 0.0)

    def conflict(self, weights: Vector) -> Conflict:
        problem, used = self._inquiry.problem, weights != 0
        excess = -float(weights[used] @ np.where(weights > 0, self.upper, self.lower)[used])
        lower, upper = self._inquiry.limits
        alone = Region(np.where(weights < 0, lower, -np.inf), np.where(weights > 0, upper, np.inf)).of(problem)
        weights = weights * self.factors
        return Conflict(weights, excess, farkas_rows(alone, weights[problem.n :]) is not None)


def geometric_scaling(rows: Indices, columns: Indices, entries: Vector, m: int, n: int) -> tuple[Vector, Vector]:
    """Powers of two for the rows and the columns, which give each a geometric mean of about 1."""
    logs, of_columns = np.log2(np.abs(entries)), np.zeros(n)
    in_row, in_column = np.maximum(np.bincount(rows, None, m), 1), np.maximum(np.bincount(columns, None, n), 1)
    for _ in range(SCALING_ROUNDS):
        of_rows = -np.bincount(rows, logs + of_columns[columns], m) / in_row
        of_columns = -np.bincount(columns, logs + of_rows[rows], n) / in_column
    return np.exp2(np.round(of_rows)), np.exp2(np.round(of_columns))


def linear_conflict(part: LinearPart) -> Conflict | None:
    """The smaller of two sets, a proved one first. Where the simplex method fails on one LP, it may solve the other."""
    solver, status = part.solver(part.is_usable.astype(float))
    if status in (LpStatus.OPTIMAL, LpStatus.LIMIT):
        return None
    ray = solver.dual_ray()
    rays = [None if ray is None else part.with_bounds(-np.array(ray)), part.lightest()]
    found = [part.conflict(part.refined(weights)) for weights in rays if weights is not None and weights.any()]
    found = [each for each in found if each.excess > 0]
    return min(found, key=lambda each: (not each.is_proved, np.count_nonzero(each.weights)), default=None)


def integer_conflict(inquiry: Inquiry, part: LinearPart) -> tuple[Indices, bool] | None:
    """Linear rows that no integer point within the bounds meets, by HiGHS; and whether each is known to be needed.

    This is the deletion filter, on blocks of rows that halve.
    """
    problem, members = inquiry.problem, part.is_usable.astype(float)
    integers = problem.discrete.integers if problem.discrete else None
    if integers is None or not len(integers) or part.solver(members, integers)[1] is not LpStatus.INFEASIBLE:
        return None
    blocks, is_irreducible = [problem.n + np.flatnonzero(part.is_linear)], True
    while blocks and not inquiry.run.limit():
        members[block := blocks.pop()] = 0
        if (status := part.solver(members, integers)[1]) is not LpStatus.INFEASIBLE:
            members[block] = 1
            blocks += np.array_split(block, 2) if len(block) > 1 else []
            is_irreducible &= len(block) > 1 or status is LpStatus.OPTIMAL
    return np.flatnonzero(members[problem.n :]).astype(np.int32), is_irreducible and not blocks
