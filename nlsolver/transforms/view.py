"""A view: a `Problem` that restates another, and maps points and multipliers both ways."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nlsolver.core.problem import Problem, Start

if TYPE_CHECKING:
    from nlsolver.core.problem import Mask, Matrix, Pattern, Vector
    from nlsolver.core.result import Outcome


class View(Problem):
    """As it stands, the same problem as `original`. A subclass overrides what it changes.

    A method solves a view like any problem. `start_in` brings a start to it, and `outcome_out` takes the answer back.
    """

    def __init__(self, original: Problem, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector) -> None:
        """The limits are the view's own. The maps must be ready, since the start is mapped here."""
        self.original = original
        self.sense, self.scaling = original.sense, original.scaling
        self.has_objective, self.constant_objective = original.has_objective, original.constant_objective
        self.quadratic, self.compiled = original.quadratic, original.compiled
        super().__init__(self.start_in(original.start), lower, upper, row_lower, row_upper)

    def point_in(self, x: Vector) -> Vector:
        """The view's point for this one of the original."""
        return x

    def point_out(self, x: Vector) -> Vector:
        """The original's point for this one of the view."""
        return x

    def multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers

    def multipliers_out(self, multipliers: Vector) -> Vector:
        return multipliers

    def bound_multipliers_in(self, multipliers: Vector) -> Vector:
        """These need no way out: the exit derives them from the rows' multipliers."""
        return multipliers

    def start_in(self, start: Start) -> Start:
        x, of_rows, of_bounds = start
        return Start(
            self.point_in(x),
            None if of_rows is None else self.multipliers_in(of_rows),
            None if of_bounds is None else self.bound_multipliers_in(of_bounds),
        )

    def outcome_out(self, outcome: Outcome) -> Outcome:
        multipliers = None if outcome.multipliers is None else self.multipliers_out(outcome.multipliers)
        farkas = None if outcome.farkas is None else self.multipliers_out(outcome.farkas)
        return outcome._replace(x=self.point_out(outcome.x), multipliers=multipliers, farkas=farkas, numb=None)

    def values(self, x: Vector) -> tuple[float, Vector]:
        return self.original.values(x)

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        return self.original.derivatives(x)

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        return self.original.hessian(x, objective_weight, multipliers)

    def jacobian_pattern(self) -> Pattern:
        return self.original.jacobian_pattern()

    def hessian_pattern(self) -> Pattern | None:
        return self.original.hessian_pattern()

    def linear_rows(self) -> Mask:
        return self.original.linear_rows()

    def explain_undefined(self, x: Vector) -> str | None:
        return self.original.explain_undefined(self.point_out(x))

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(index)

    def row_name(self, index: int) -> str:
        return self.original.row_name(index)


class OtherBounds(View):
    """The same functions, with other bounds on the variables."""

    def __init__(self, original: Problem, lower: Vector, upper: Vector) -> None:
        super().__init__(original, lower, upper, original.row_lower, original.row_upper)

    def values_many(self, points: Matrix, threads: int = 1) -> tuple[Vector, Matrix]:
        return self.original.values_many(points, threads)

    def tighten(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        return self.original.tighten(lower, upper)


def within_implied_bounds(problem: Problem) -> OtherBounds:
    """The problem within the bounds that its rows and its operators' domains imply. These may cross."""
    return OtherBounds(problem, *problem.tightened_bounds())
