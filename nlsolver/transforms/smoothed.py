"""A model's kinks, and the smooth model that is equivalent to it. The kernel's `kinks.hpp` has the restatement.

The smooth model's KKT conditions, with each new variable at the value that it stands for, are the subgradient
conditions of the user's: the multipliers of a kink's rows are the shares of its slopes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from nlsolver.core.neighbours import uneven
from nlsolver.core.problem import Discrete, Mask, Problem, Scaling, Start, Vector
from nlsolver.core.result import Outcome
from nlsolver.core.scales import Scales, choose_scales, sparsity_of
from nlsolver.core.sides import binding_sides
from nlsolver.sources.compiled import KernelProblem
from nlsolver.transforms.base import Reformulation, Structures, graph_of

ENVELOPE, HINGE, ZERO_NORM = range(3)  # the roles of new variables
AT_KINK = 1e-4  # a point is at a kink within this share of what a move by the variables' scales would change


class Kinks:
    """The places where a compiled model has no derivative, by their numbers."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem, KernelProblem)
        self._problem = problem

    def near(self, x: Vector, scales: Scales) -> list[int]:
        """The kinks that x is at."""
        distances = self._problem.kink_list[0]
        here, move = distances.values(x)[1], AT_KINK * scales.variables * uneven(len(x))
        changes = np.fmax(*(np.abs(distances.values(x + way * move)[1] - here) for way in (1, -1)))
        return np.flatnonzero(np.abs(here) <= changes).tolist()

    def between(self, x: Vector, other: Vector) -> list[int]:
        """The kinks that have these points on different sides."""
        here, there = (self._problem.kink_list[0].values(point)[1] for point in (x, other))
        return np.flatnonzero(here * there <= 0).tolist()

    def zero_norms(self, x: Vector, scales: Scales) -> list[int]:
        return [k for k in self.near(x, scales) if self._problem.kink_list[1][k] == "sqrt"]

    def describe(self, kink: int) -> str:
        problem, (_, operators, functions) = self._problem, self._problem.kink_list
        function = int(functions[kink])
        place = "the objective" if function == problem.m else f"constraint {problem.row_name(function)}"
        return f"{operators[kink]} in {place}"


class SmoothedProblem(Reformulation):
    """The original's variables and rows, then those for its kinks. The norms in `zero_norms` are held at 0."""

    # The kinks have become rows, but for norms away from 0, which are smooth there. Logic is restated before them.
    refuses = Structures.KINKS | Structures.LOGIC

    def __init__(self, original: Problem, zero_norms: Sequence[int] = ()) -> None:
        graph, self._lift, self.roles, self._places, self.owners = graph_of(original).without_kinks(
            original.lower, original.upper, binding_sides(original).tolist(), list(zero_norms)
        )
        roles, of_rows = self.roles, self.roles[self.owners]
        super().__init__(
            original,
            graph,
            np.append(original.lower, np.where(roles == ENVELOPE, -np.inf, 0.0)),
            np.append(original.upper, np.where(roles == ZERO_NORM, 0.0, np.inf)),
            np.append(original.row_lower, np.zeros(len(of_rows))),
            np.append(original.row_upper, np.where(of_rows == ZERO_NORM, 0.0, np.inf)),
        )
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
                paired_variables=np.append(own.paired_variables, original.n + self.owners[hinged]),
            )

    def start_in(self, start: Start) -> Start:
        """The multipliers of the original's rows are no warm start without those of the kinks."""
        return Start(self.point_in(start.x.clip(self.original.lower, self.original.upper)))

    def outcome_out(self, outcome: Outcome) -> Outcome:
        return super().outcome_out(outcome)._replace(kink_multipliers=outcome.multipliers)

    def point_in(self, x: Vector) -> Vector:
        values = np.nan_to_num(self._lift.values(x)[1], posinf=0.0, neginf=0.0)
        return np.append(x, np.where(self.roles == ZERO_NORM, 0.0, values))

    def scales_in(self, scales: Scales) -> Scales:
        own = choose_scales(self, self.start.x, scales.order)
        variables = np.append(scales.variables, own.variables[self.original.n :])
        return Scales(variables, np.append(scales.rows, own.rows[self.original.m :]), scales.objective, own.order)

    def held_shares(self, x: Vector, multipliers: Vector) -> Vector:
        """For each new variable, the share of its rows' multipliers that a subgradient can supply.

        The subgradients of a norm at 0 fill the unit ball, times the norm's weight in the Lagrangian.
        """
        gradient, jacobian = self.derivatives(x)
        weights = (gradient + sparsity_of(self).transposed_times(jacobian, multipliers))[self.original.n :]
        # With a negative weight the norm is a peak, and the share that says so is not finite.
        shares = np.where(weights < 0, np.nan, np.fmin(1.0, weights / self.lengths(multipliers)))
        return np.where(self.roles == ZERO_NORM, shares, 1.0)

    def lengths(self, multipliers: Vector) -> Vector:
        lengths: Vector = np.sqrt(np.bincount(self.owners, multipliers[self.original.m :] ** 2, len(self.roles)))
        return lengths

    def within_subgradients(self, x: Vector, multipliers: Vector) -> Vector:
        m = self.original.m
        return np.append(multipliers[:m], multipliers[m:] * self.held_shares(x, multipliers)[self.owners])

    def norms_that_hold(self, x: Vector, multipliers: Vector, tol: float) -> list[int]:
        """Those of the zero norms that no descent direction takes away from 0."""
        holds: Mask = (self.roles == ZERO_NORM) & (self.held_shares(x, multipliers) >= 1 - tol)
        return cast("list[int]", self._places[holds].tolist())

    def variable_name(self, index: int) -> str:
        n = self.original.n
        if index < n:
            return self.original.variable_name(index)
        return Kinks(self.original).describe(int(self._places[index - n]))

    def row_name(self, index: int) -> str:
        n, m = self.original.n, self.original.m
        return self.original.row_name(index) if index < m else self.variable_name(n + int(self.owners[index - m]))
