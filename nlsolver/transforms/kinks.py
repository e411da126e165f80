"""A model's kinks, and the smooth model that is equivalent to it. The kernel's `kinks.hpp` has the restatement.

The smooth model's KKT conditions, with each new variable at the value that it stands for, are the subgradient
conditions of the user's: the multipliers of a kink's rows are the shares of its slopes.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from nlsolver.core.discrete import Discrete
from nlsolver.core.problem import Scaling, Start
from nlsolver.core.scales import Scales, choose_scales, sparsity_of, uneven
from nlsolver.core.sides import binding_sides
from nlsolver.sources.compiled import KernelProblem
from nlsolver.verify.measures import measure
from nlsolver.verify.verdict import piece_of

if TYPE_CHECKING:
    from collections.abc import Sequence

    from nlsolver.core.problem import Indices, Mask, Problem, Vector
    from nlsolver.kernel._model import CompiledModel
    from nlsolver.kernel._numerics import Optimality
    from nlsolver.verify.duals import DualLimits
    from nlsolver.verify.measures import Residuals

ENVELOPE, HINGE, ZERO_NORM = range(3)  # the roles of new variables
NEAR = 1e-4  # a point is at a kink within this share of what a move by the variables' scales would change
TANGENT_ROUNDS = 12  # each is a linear program; sparse group lassos have needed up to four


class SubgradientError(NamedTuple):
    """The parts of `Optimality` that speak of the user's variables and rows."""

    error: float
    errors: Vector
    bound_multipliers: Vector


class TapeKinks:
    def __init__(self, compiled: CompiledModel) -> None:
        self.compiled = compiled

    @cached_property
    def _list(self) -> tuple[CompiledModel, list[str], Indices]:
        return self.compiled.kinks()

    def near(self, x: Vector, scales: Scales) -> list[int]:
        """The kinks that x is at."""
        distances = self._list[0]
        here, move = distances.values(x)[1], NEAR * scales.variables * uneven(len(x))
        changes = np.fmax(*(np.abs(distances.values(x + way * move)[1] - here) for way in (1, -1)))
        return np.flatnonzero(np.abs(here) <= changes).tolist()

    def zero_norms(self, x: Vector, scales: Scales) -> list[int]:
        return [k for k in self.near(x, scales) if self._list[1][k] == "sqrt"]

    def describe(self, problem: Problem, kink: int) -> str:
        function = int(self._list[2][kink])
        place = "the objective" if function == problem.m else f"constraint {problem.row_name(function)}"
        return f"{self._list[1][kink]} in {place}"

    def with_subgradients(
        self, problem: Problem, x: Vector, found: Residuals, multipliers: Vector | None, scales: Scales, feastol: float
    ) -> Residuals:
        """`multipliers` are those of the smooth model with the norms that are zero at x. None takes the best."""
        with np.errstate(all="ignore"):
            smooth = SmoothedProblem(problem, self, self.zero_norms(x, scales))
            point, scales = smooth.point_in(x), smooth.scales_in(scales)
            if multipliers is not None and len(multipliers) != smooth.m:
                return found
            lifted = _least_error(smooth, point, multipliers, scales, feastol)
        if lifted.first_order is None or not lifted.violation <= feastol or found.optimality <= lifted.optimality:
            return found
        errors = np.append(lifted.first_order.errors[: problem.n], lifted.first_order.errors[smooth.n :][: problem.m])
        error = SubgradientError(lifted.optimality, errors, lifted.bound_multipliers[: problem.n])
        return found._replace(first_order=cast("Optimality", error))


def _least_error(
    smooth: SmoothedProblem, x: Vector, multipliers: Vector | None, scales: Scales, feastol: float
) -> Residuals:
    """The residuals with each zero norm's multipliers inside its ball.

    Where several kinks meet, many multipliers balance the forces, and the first may lie outside a ball although others
    do not. Tangents then cut them off, for as long as that could lower the error by much.
    """

    def residuals(y: Vector) -> Residuals:
        return measure(piece_of(smooth, x, y, scales, feastol), x, y, scales)

    def best(guess: Vector | None) -> Vector:
        from nlsolver.verify.duals import best_multipliers  # SciPy is slow to import, and seldom needed

        return best_multipliers(piece_of(smooth, x, guess, scales, feastol), x, guess, cuts)

    cuts: list[DualLimits] = []
    multipliers = best(None) if multipliers is None else multipliers
    least = residuals(smooth.within_subgradients(x, multipliers))
    for _ in range(TANGENT_ROUNDS if ZERO_NORM in smooth.roles else 0):
        if not residuals(multipliers).optimality < least.optimality / 2:
            break
        cuts.append(smooth.tangents(x, multipliers))
        multipliers = best(multipliers)
        inside = residuals(smooth.within_subgradients(x, multipliers))
        least = inside if inside.optimality < least.optimality else least
    return least


class SmoothedProblem(KernelProblem):
    """The original's variables and rows, then those for its kinks. The norms in `zero_norms` are held at 0."""

    def __init__(self, original: Problem, kinks: TapeKinks, zero_norms: Sequence[int] = ()) -> None:
        self.original, self._kinks = original, kinks
        sides = binding_sides(original).tolist()
        compiled, self._lift, self.roles, self._places, self._owners = kinks.compiled.without_kinks(
            original.lower, original.upper, sides, list(zero_norms)
        )
        roles, of_rows = self.roles, self.roles[self._owners]
        super().__init__(
            Start(self.point_in(original.start.x.clip(original.lower, original.upper))),
            np.append(original.lower, np.where(roles == ENVELOPE, -np.inf, 0.0)),
            np.append(original.upper, np.where(roles == ZERO_NORM, 0.0, np.inf)),
            np.append(original.row_lower, np.zeros(len(of_rows))),
            np.append(original.row_upper, np.where(of_rows == ZERO_NORM, 0.0, np.inf)),
        )
        self._evaluate_with(compiled)
        self.sense, self.has_objective = original.sense, original.has_objective
        if given := original.scaling:
            rows, variables = np.pad(given.rows, (0, len(of_rows))), np.pad(given.variables, (0, len(roles)))
            self.scaling = Scaling(given.objective, rows, variables)
        hinged = np.flatnonzero(of_rows == HINGE).astype(np.int32)
        if original.discrete or len(hinged):
            none = hinged[:0]
            own = original.discrete or Discrete(none, np.zeros(original.n), (), none, none)
            self.discrete = own._replace(
                priorities=np.pad(own.priorities, (0, len(roles))),
                paired_rows=np.append(own.paired_rows, original.m + hinged),
                paired_variables=np.append(own.paired_variables, original.n + self._owners[hinged]),
            )

    def point_in(self, x: Vector) -> Vector:
        values = np.nan_to_num(self._lift.values(x)[1], posinf=0.0, neginf=0.0)
        return np.append(x, np.where(self.roles == ZERO_NORM, 0.0, values))

    def scales_in(self, scales: Scales) -> Scales:
        own = choose_scales(self, self.start.x, scales.order)
        variables = np.append(scales.variables, own.variables[self.original.n :])
        return Scales(variables, np.append(scales.rows, own.rows[self.original.m :]), scales.objective, own.order)

    def _held_shares(self, x: Vector, multipliers: Vector) -> Vector:
        """For each new variable, the share of its rows' multipliers that a subgradient can supply.

        The subgradients of a norm at 0 fill the unit ball, times the norm's weight in the Lagrangian.
        """
        gradient, jacobian = self.derivatives(x)
        weights = (gradient + sparsity_of(self).transposed_times(jacobian, multipliers))[self.original.n :]
        # With a negative weight the norm is a peak, and the share that says so is not finite.
        shares = np.where(weights < 0, np.nan, np.fmin(1.0, weights / self._lengths(multipliers)))
        return np.where(self.roles == ZERO_NORM, shares, 1.0)

    def _lengths(self, multipliers: Vector) -> Vector:
        lengths: Vector = np.sqrt(np.bincount(self._owners, multipliers[self.original.m :] ** 2, len(self.roles)))
        return lengths

    def within_subgradients(self, x: Vector, multipliers: Vector) -> Vector:
        m = self.original.m
        return np.append(multipliers[:m], multipliers[m:] * self._held_shares(x, multipliers)[self._owners])

    def tangents(self, x: Vector, multipliers: Vector) -> DualLimits:
        """A tangent to each ball that these multipliers lie outside, with the ball's radius as a linear function."""
        from scipy.sparse import csr_array

        from nlsolver.verify.duals import DualLimits

        n, m, owners = self.original.n, self.original.m, self._owners
        gradient, jacobian = (np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in self.derivatives(x))
        rows, columns = self.jacobian_pattern()
        radii = csr_array((jacobian, (columns, rows)), shape=(self.n, self.m))[n:]
        normals = np.nan_to_num(multipliers[m:] / self._lengths(multipliers)[owners])
        matrix = csr_array((normals, (owners, np.arange(m, self.m))), shape=radii.shape) - radii
        outside = np.flatnonzero(self._held_shares(x, multipliers) < 1)
        return DualLimits(matrix[outside], gradient[n:][outside])

    def norms_that_hold(self, x: Vector, multipliers: Vector, tol: float) -> list[int]:
        """Those of the zero norms that nothing pulls away from 0."""
        holds: Mask = (self.roles == ZERO_NORM) & (self._held_shares(x, multipliers) >= 1 - tol)
        return cast("list[int]", self._places[holds].tolist())

    def variable_name(self, index: int) -> str:
        n = self.original.n
        if index < n:
            return self.original.variable_name(index)
        return self._kinks.describe(self.original, int(self._places[index - n]))

    def row_name(self, index: int) -> str:
        n, m = self.original.n, self.original.m
        return self.original.row_name(index) if index < m else self.variable_name(n + int(self._owners[index - m]))
