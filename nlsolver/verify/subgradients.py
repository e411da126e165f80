"""The optimality error at a kink, where any mixture of the slopes that meet there may balance the gradient."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from nlsolver.core.discrete import piece_of
from nlsolver.core.scales import sizes_at
from nlsolver.transforms.smoothed import ZERO_NORM, Kinks, SmoothedProblem
from nlsolver.verify.measures import measure

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.core.run import Run
    from nlsolver.core.scales import Scales
    from nlsolver.kernel._numerics import Optimality
    from nlsolver.verify.duals import DualLimits
    from nlsolver.verify.measures import Residuals

TANGENT_ROUNDS = 12  # each is a linear program; sparse group lassos have needed up to four


class SubgradientError(NamedTuple):
    """The parts of `Optimality` that speak of the user's variables and rows."""

    error: float
    errors: Vector
    bound_multipliers: Vector


def with_subgradients(
    problem: Problem,
    x: Vector,
    found: Residuals,
    multipliers: Vector | None,
    scales: Scales,
    feastol: float,
    run: Run | None,
) -> Residuals:
    """`found`, with the optimality error of the equivalent smooth model if that is less.

    `multipliers` are those of the smooth model with the norms that are zero at x. None takes the best.
    """
    with np.errstate(all="ignore"):
        smooth = SmoothedProblem(problem, Kinks(problem).zero_norms(x, scales))
        point = smooth.point_in(x)
        scales = sizes_at(smooth, point, scales.order)
        if multipliers is not None and len(multipliers) != smooth.m:
            return found
        lifted = _least_error(smooth, point, multipliers, scales, feastol, run)
    return with_lifted_error(found, lifted) if lifted.violation <= feastol else found


def with_lifted_error(found: Residuals, lifted: Residuals) -> Residuals:
    """`found`, with the optimality error in an equivalent model that has more variables and rows, if that is less."""
    if lifted.first_order is None or found.optimality <= lifted.optimality:
        return found
    n, m, errors = len(found.bound_violations), len(found.rows), lifted.first_order.errors
    errors = np.append(errors[:n], errors[len(lifted.bound_violations) :][:m])
    error = SubgradientError(lifted.optimality, errors, lifted.bound_multipliers[:n])
    return found._replace(first_order=cast("Optimality", error))


def _least_error(
    smooth: SmoothedProblem, x: Vector, multipliers: Vector | None, scales: Scales, feastol: float, run: Run | None
) -> Residuals:
    """The residuals with each zero norm's multipliers inside its ball.

    Where several kinks meet, many multipliers balance the gradient, and the first may lie outside a ball although
    others do not. Tangents then cut them off, for as long as that could lower the error by much.
    """

    def residuals(y: Vector) -> Residuals:
        return measure(piece_of(smooth, x, y, scales, feastol), x, y, scales)

    def best(guess: Vector | None) -> Vector:
        from nlsolver.verify.duals import best_multipliers  # SciPy is slow to import, and seldom needed

        return best_multipliers(piece_of(smooth, x, guess, scales, feastol), x, guess, cuts, run)

    cuts: list[DualLimits] = []
    multipliers = best(None) if multipliers is None else multipliers
    least = residuals(smooth.within_subgradients(x, multipliers))
    for _ in range(TANGENT_ROUNDS if ZERO_NORM in smooth.roles else 0):
        if not residuals(multipliers).optimality < least.optimality / 2:
            break
        cuts.append(_tangents(smooth, x, multipliers))
        multipliers = best(multipliers)
        inside = residuals(smooth.within_subgradients(x, multipliers))
        least = inside if inside.optimality < least.optimality else least
    return least


def _tangents(smooth: SmoothedProblem, x: Vector, multipliers: Vector) -> DualLimits:
    """A tangent to each ball that these multipliers lie outside, with the ball's radius as a linear function."""
    from scipy.sparse import csr_array

    from nlsolver.verify.duals import DualLimits

    n, m, owners = smooth.original.n, smooth.original.m, smooth.owners
    gradient, jacobian = (np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in smooth.derivatives(x))
    rows, columns = smooth.jacobian_pattern()
    radii = csr_array((jacobian, (columns, rows)), shape=(smooth.n, smooth.m))[n:]
    normals = np.nan_to_num(multipliers[m:] / smooth.lengths(multipliers)[owners])
    matrix = csr_array((normals, (owners, np.arange(m, smooth.m))), shape=radii.shape) - radii
    outside = np.flatnonzero(smooth.held_shares(x, multipliers) < 1)
    return DualLimits(matrix[outside], gradient[n:][outside])
