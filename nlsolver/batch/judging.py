"""The check of any solver's answer.

It uses the one measure of `verify/measures.py`, on the unscaled model, with its own fixed limits (`limits.py`), so that
a solver's tolerances have no say in its verdict. It takes the measure's lenient form. Most solvers stop by absolute
tolerances, and an answer of 1e-12 where the minimum is 0 is no false claim.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nlsolver.batch.limits import OPTIMALITY_LIMIT, VIOLATION_LIMIT
from nlsolver.core.discrete import piece_of
from nlsolver.core.options import Options
from nlsolver.core.problem import Problem, Vector
from nlsolver.core.result import Outcome, Status
from nlsolver.core.scales import sizes_at
from nlsolver.verify.candidates import assess
from nlsolver.verify.measures import Residuals


class Judgement(NamedTuple):
    piece: Problem  # the model, with its discrete choices made as they are at the point
    residuals: Residuals
    multipliers: Vector
    feasible: bool
    stationary: bool

    @property
    def passed(self) -> bool:
        return self.feasible and self.stationary


def judge(
    problem: Problem,
    x: Vector,
    duals: Vector | None,
    feastol: float = VIOLATION_LIMIT,
    tol: float = OPTIMALITY_LIMIT,
) -> Judgement:
    """Duals have AMPL's signs. A point that comes without any is judged with those that suit it best."""
    with np.errstate(all="ignore"):
        scales = sizes_at(problem, x)
    if duals is None or len(duals) < problem.m:  # a .sol has none for logical constraints
        from nlsolver.verify.duals import best_multipliers  # SciPy is slow to import, and seldom needed

        multipliers = best_multipliers(piece_of(problem, x, None, scales, feastol), x)
    else:
        multipliers = -problem.sense * duals
    limits = Options({"tol": tol, "feastol": feastol})
    found = assess(problem, Outcome(Status.SOLVED, x, multipliers), limits, foreign=True)
    assert found.residuals is not None
    piece, stationary = piece_of(problem, x, multipliers, scales, feastol), bool(found.residuals.optimality <= tol)
    return Judgement(piece, found.residuals, multipliers, found.is_feasible, stationary)
