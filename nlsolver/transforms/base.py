"""A transform is a `Problem` that restates another, and takes an outcome of its own back to that one.

`tests/transforms/test_contract.py` holds every transform to what `Transform` promises.
"""

from __future__ import annotations

from enum import Flag, auto
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from nlsolver.core.problem import Problem, Start
from nlsolver.core.result import Minimum
from nlsolver.sources.compiled import KernelProblem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from nlsolver.core.problem import Discrete, Mask, Matrix, Pattern, Vector
    from nlsolver.core.result import Outcome
    from nlsolver.kernel._model import CompiledModel

NONE = -1  # in the tables of `reformulated`, for no variable or no function
FAR_OUT = 2.0**500
OBJECTIVE_ROW = -1  # as the function of a product


class Structures(Flag):
    """What an engine can know of a model, beyond its values and derivatives."""

    CHOICES = auto()  # integers, SOS and complementarity: `discrete`
    KINKS = auto()  # `kinks`
    LOGIC = auto()  # `jumps` and `logical_rows`
    SQUARES = auto()  # `gauss_newton`
    CURVATURE = auto()  # `curvatures`, `quadratic_functions` and `linear_variables`
    PROPAGATION = auto()  # `tighten`
    RELAXATIONS = auto()  # `factored`


class Transform(Problem):
    """It keeps every structure of `original` that it does not name in `refuses`.

    An engine solves it like any problem: `start_in` brings a start to it, and `outcome_out` takes the answer back.
    Refused choices raise, since without them it is another model. Any other refusal only hides what was known.
    """

    refuses: ClassVar[Structures]
    objective_unit: float | None = 1.0  # the original's f is this times ours; None if ours is another objective

    def __init__(self, original: Problem, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector) -> None:
        """The limits are its own. The maps must be ready, since the start is mapped here."""
        self.original = original
        self.sense, self.scaling = original.sense, original.scaling
        self.has_objective, self.constant_objective = original.has_objective, original.constant_objective
        self.quadratic, self.compiled, self.differenced = original.quadratic, original.compiled, original.differenced
        self.kinks = original.kinks and Structures.KINKS not in self.refuses
        if Structures.LOGIC not in self.refuses:
            self.jumps, self.logical_rows = original.jumps, original.logical_rows
        if original.discrete:
            if Structures.CHOICES in self.refuses:
                raise TypeError(f"{type(self).__name__} takes no integers, SOS or pairs; relax them with Region.of")
            self.discrete = self.choices_in(original.discrete)
        super().__init__(self.start_in(original.start), lower, upper, row_lower, row_upper)

    def choices_in(self, discrete: Discrete) -> Discrete | None:
        return discrete

    def point_in(self, x: Vector) -> Vector:
        """Its point for this one of the original."""
        return x

    def point_out(self, x: Vector) -> Vector:
        """The original's point for this one of its own. Variables that it adds come last."""
        return x[: self.original.n].copy()

    def multipliers_in(self, multipliers: Vector) -> Vector:
        return multipliers

    def multipliers_out(self, multipliers: Vector) -> Vector:
        """Rows that it adds come last."""
        return multipliers[: self.original.m].copy()

    def weights_out(self, x: Vector, objective_weight: float, weights: Vector) -> Vector:
        """The original's multipliers at its point x or, with an objective weight of 0, its Farkas weights.

        A transform that removes rows works out theirs here.
        """
        return self.multipliers_out(weights)

    def bound_multipliers_in(self, multipliers: Vector) -> Vector:
        """These need no way out: the exit derives them from the rows' multipliers."""
        return multipliers

    def start_in(self, start: Start) -> Start:
        x, of_rows, of_bounds = start
        if self.objective_unit is None:  # the multipliers price the original's objective
            return Start(self.point_in(x))
        return Start(
            self.point_in(x),
            None if of_rows is None else self.multipliers_in(of_rows),
            None if of_bounds is None else self.bound_multipliers_in(of_bounds),
        )

    def outcome_out(self, outcome: Outcome) -> Outcome:
        """Every field in the original's terms. What speaks of another objective is left out."""
        x, unit = self.point_out(outcome.x), self.objective_unit
        return outcome._replace(
            x=x,
            multipliers=None if outcome.multipliers is None else self.weights_out(x, 1.0, outcome.multipliers),
            farkas=None if outcome.farkas is None else self.weights_out(x, 0.0, outcome.farkas),
            trail=tuple(map(self.point_out, outcome.trail)),
            minima=tuple(Minimum(self.point_out(at), unit * f) for at, f in outcome.minima) if unit else (),
            bound=outcome.bound.scaled(unit) if unit and outcome.bound else None,
            ray=self._ray_out(outcome.ray) if unit and outcome.ray is not None else None,
            kink_multipliers=None,
            origin=None,
            lifted=None,
        )

    def _ray_out(self, ray: Vector) -> Vector:
        """So far out, the map's constants are lost in rounding, but for those of variables that do not move."""
        far = self.point_out(FAR_OUT * ray)
        return np.where(np.abs(far) > np.sqrt(FAR_OUT), far / FAR_OUT, 0.0)

    def explain_undefined(self, x: Vector) -> str | None:
        return self.original.explain_undefined(self.point_out(x))

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(index)

    def row_name(self, index: int) -> str:
        return self.original.row_name(index)


class Reformulation(Transform, KernelProblem):
    """A transform of a compiled model's graph. It is compiled too, so the kernel finds its structure anew."""

    def __init__(self, original: Problem, graph: CompiledModel, *limits: Vector) -> None:
        super().__init__(original, *limits)
        self._evaluate_with(graph)


def graph_of(problem: Problem) -> CompiledModel:
    if not isinstance(problem, KernelProblem):
        raise TypeError(f"a reformulation needs a compiled model, not a {type(problem).__name__}")
    return problem.graph


def table(*columns: ArrayLike) -> Matrix:
    """These columns side by side. A number stands for a column of itself."""
    made = np.empty((np.broadcast(*columns).size, len(columns)))
    for k, column in enumerate(columns):
        made[:, k] = column
    return made


def reformulated(
    original: Problem, n: int, functions: Matrix, substitutes: Matrix | None = None, products: Matrix | None = None
) -> CompiledModel:
    """The graph of a model in n variables z, from three tables. In them (k, a, b) is a z[k] + b, or b if k is `NONE`.

    `functions` has (i, w) for each new row and then the objective: w times the original's function i, where the
    objective is function m. `substitutes` has (k, a, b) for each original variable, which by default stays as it is.
    Each (i, k, a, b, l, c, d) of `products` adds (a z[k] + b) (c z[l] + d) to the new function i.
    """
    substitutes = table(np.arange(original.n), 1.0, 0.0) if substitutes is None else substitutes
    return graph_of(original).reformulated(
        n, substitutes, functions, np.empty((0, 7)) if products is None else products
    )


class View(Transform):
    """A transform that evaluates through the original, in Python. It takes any problem, and compiles nothing."""

    refuses = ~Structures(0)

    def values(self, x: Vector) -> tuple[float, Vector]:
        return self.original.values(self.point_out(x))

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        return self.original.derivatives(self.point_out(x))

    def hessian(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        return self.original.hessian(self.point_out(x), objective_weight, multipliers)

    def jacobian_pattern(self) -> Pattern:
        return self.original.jacobian_pattern()

    def hessian_pattern(self) -> Pattern | None:
        return self.original.hessian_pattern()

    def given_derivatives(self) -> Mask:
        return self.original.given_derivatives()

    def linear_rows(self) -> Mask:
        return self.original.linear_rows()
