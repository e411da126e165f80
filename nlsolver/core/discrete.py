"""A model's choices (integers, SOS and complementarity), and the smooth piece of it on which a point lies.

A piece is the model with every choice made, which takes nothing but narrower limits. A point is feasible for the
model if it is for its piece, and its duals are those of the piece.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Mask, Problem, Vector
    from nlsolver.core.scales import Scales

AT_LOWER, BETWEEN, AT_UPPER = range(3)  # the branches of a pair: where its variable is


class Region(NamedTuple):
    """Limits on the variables, followed by those on the rows."""

    lower: Vector
    upper: Vector

    @classmethod
    def whole(cls, problem: Problem) -> Region:
        return cls(np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper))

    def narrowed(self, places: Indices | int, lower: Vector | float, upper: Vector | float) -> Region:
        region = Region(self.lower.copy(), self.upper.copy())
        np.maximum.at(region.lower, places, lower)
        np.minimum.at(region.upper, places, upper)
        return region

    def on_branches(self, problem: Problem, rows: Indices, variables: Indices, branches: Indices) -> Region:
        held = branches != BETWEEN
        bounds = np.where(branches == AT_LOWER, problem.lower[variables], problem.upper[variables])[held]
        is_open = problem.lower[variables] == problem.upper[variables]  # at both bounds at once
        lower = np.where(is_open | (branches == AT_UPPER), -np.inf, 0.0)
        upper = np.where(is_open | (branches == AT_LOWER), np.inf, 0.0)
        return self.narrowed(variables[held], bounds, bounds).narrowed(problem.n + rows, lower, upper)

    def of(self, problem: Problem) -> Problem:
        """The problem's functions within these limits, with no choices left."""
        n, (lower, upper) = problem.n, self
        return problem.replace(
            lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:], discrete=None
        )


class PairGaps(NamedTuple):
    """How far each pair is from its nearer bound and from a zero row, in the units of the violation."""

    side: Indices  # AT_LOWER or AT_UPPER
    of_variable: Vector
    of_row: Vector  # positive where the row has the sign that this side allows

    @classmethod
    def at(cls, problem: Problem, x: Vector, scales: Scales) -> PairGaps:
        assert problem.discrete
        rows, variables = problem.discrete.paired_rows, problem.discrete.paired_variables
        value, lower, upper = x[variables], problem.lower[variables], problem.upper[variables]
        body = problem.values(x)[1][rows] / np.minimum(1.0, scales.rows[rows])
        at_lower = np.where(lower == upper, body >= 0, value - lower <= upper - value)
        bound = np.where(at_lower, lower, upper)
        unit = np.maximum(np.abs(np.nan_to_num(bound, posinf=0, neginf=0)), np.minimum(1, scales.variables[variables]))
        side = np.where(at_lower, AT_LOWER, AT_UPPER).astype(np.int32)
        return cls(side, np.abs(value - bound) / unit, np.where(at_lower, body, -body))

    def nearest(self) -> Indices:
        return np.where(self.of_variable < self.of_row, self.side, BETWEEN).astype(np.int32)

    def errors(self) -> Vector:
        return np.abs(np.minimum(self.of_variable, self.of_row))

    def corners(self, feastol: float) -> Mask:
        """The pairs that are on both of their branches."""
        return (self.of_variable <= feastol) & (np.abs(self.of_row) <= feastol)

    def suited(self, multipliers: Vector, feastol: float) -> Indices:
        """As `nearest`, but at a corner the branch that allows the sign of the row's multiplier."""
        holds_row_in = np.where(self.side == AT_LOWER, multipliers <= 0, multipliers >= 0)
        at_corner = np.where(holds_row_in, self.side, BETWEEN)
        return np.where(self.corners(feastol), at_corner, self.nearest()).astype(np.int32)


def with_paired_limits(problem: Problem) -> Problem:
    """The problem with each paired row within the limits that hold on all of its branches."""
    if not (problem.discrete and len(problem.discrete.paired_rows)):
        return problem
    rows, variables = problem.discrete.paired_rows, problem.discrete.paired_variables
    lower = np.where(problem.upper[variables] == np.inf, 0.0, -np.inf)
    upper = np.where(problem.lower[variables] == -np.inf, 0.0, np.inf)
    return Region.whole(problem).narrowed(problem.n + rows, lower, upper).of(problem).replace(discrete=problem.discrete)


def rounded_region(problem: Problem, x: Vector, scales: Scales) -> Region:
    """The limits with the integers and the sets decided as they nearly are at x."""
    assert problem.discrete
    whole = np.round(x[problem.discrete.integers]) + 0.0
    zeros = [each.outside_best_window(np.abs(x) / scales.variables) for each in problem.discrete.sets]
    places = np.concatenate((problem.discrete.integers, *zeros))
    values = np.append(whole, np.zeros(len(places) - len(whole)))
    return Region.whole(problem).narrowed(places, values, values)


def with_whole_integers(problem: Problem, x: Vector, feastol: float) -> Vector:
    """x with the integers that would pass for whole made so. A binary of 1e-9 can open a big-M row."""
    assert problem.discrete
    integers, x = problem.discrete.integers, x.copy()
    whole = np.round(x[integers]) + 0.0
    x[integers] = np.where(np.abs(x[integers] - whole) <= feastol * np.maximum(1, np.abs(whole)), whole, x[integers])
    return x


def piece_of(problem: Problem, x: Vector, multipliers: Vector | None, scales: Scales, feastol: float) -> Problem:
    """The continuous problem that x is judged on: the model with its choices made as they are at x."""
    if problem.discrete is None:
        return problem
    with np.errstate(all="ignore"):
        region, rows = rounded_region(problem, x, scales), problem.discrete.paired_rows
        if len(rows):
            gaps = PairGaps.at(problem, x, scales)
            branches = gaps.nearest() if multipliers is None else gaps.suited(multipliers[rows], feastol)
            region = region.on_branches(problem, rows, problem.discrete.paired_variables, branches)
    return region.of(problem)
