"""The last digits of a solution. Newton steps with the last Hessian give them for one evaluation each."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from nlsolver.kernel._numerics import largest
from nlsolver.local.constants import AIM
from nlsolver.local.hessians import LeastSquaresHessian
from nlsolver.transforms.scaled import ScaledProblem

if TYPE_CHECKING:
    from nlsolver.core.problem import Vector
    from nlsolver.kernel._numerics import Optimality
    from nlsolver.local.model import Iterate
    from nlsolver.local.steps import Steps

RADII = 1e-3, 1e-6, 1e-9  # in a flat, curved valley only the shorter steps help
POLISHED = 1e-5  # as a share of tol: such an error is below tol in any units in which f and x are within 1e5 of 1


def polished(steps: Steps, point: Iterate, multipliers: Vector) -> tuple[Iterate, Vector]:
    """The solution and its multipliers, after as many steps as lower an error that is still worth lowering."""
    model = steps.model
    found = model.optimality(point, multipliers)
    # A perfect fit gains digits of f long after its gradient has become negligible.
    fits = isinstance(steps.hessian, LeastSquaresHessian) and 0 < point.f < model.size_of(point)
    for count, radius in enumerate((RADII[0], *RADII) if fits else RADII):
        if not (fits and count < 2) and _is_polished(steps, point, found):
            break
        if (step := steps.polishing_step(point, radius)) is None:
            continue
        trial = steps.trial(point, step.direction, 1.0)
        if trial.h < math.inf and model.differentiate(trial):
            new = model.optimality(trial, step.multipliers)
            as_feasible = trial.violation <= max(point.violation, AIM * steps.feastol)
            if (new.strict < found.strict or (fits and trial.f < point.f)) and new.error <= steps.tol and as_feasible:
                point, multipliers, found = trial, step.multipliers, new
    return point, multipliers


def _is_polished(steps: Steps, point: Iterate, found: Optimality) -> bool:
    """Other programs check an answer's gradient in the user's units, so that too should be small if it can be."""
    view = steps.model.problem
    if found.strict > POLISHED * steps.tol:
        return False
    if not isinstance(view, ScaledProblem):
        return True
    return largest(view.gradient_out(found.forces)) <= steps.tol * max(1.0, largest(view.gradient_out(point.gradient)))
