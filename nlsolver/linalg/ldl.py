"""Sparse symmetric indefinite systems: quick factors where they prove accurate, and stable ones where not."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import Assembly, largest
from nlsolver.linalg.factorisers import ChosenPivots, FixedPivots
from nlsolver.linalg.memory import require_room

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Vector

ACCURACY = 1e-9  # a relative residual that needs no refinement; Ipopt's 1e-10 costs more solves and gains nothing
USABLE, SOLUTION_WEIGHT = 1e-5, 1e6  # the largest residual, and how far a huge solution may excuse one; Ipopt's
ROUNDING = 1e-13  # the relative error of a sum of some hundred doubles
ROUGH = 1e-4  # a residual that will do for a solve that only guides a step
QUICK_USABLE = 1e-6  # the largest with quick factors, whose huge solutions may be wrong
REFINEMENTS, ROUGH_REFINEMENTS = 12, 2  # each costs a solve; after these, stabler factors are the quicker
# For quick factors. The small one changes the matrix less, and the large one lets the factors grow less. Its
# square must be above the rounding error, or it is lost beside its own inverse and a pivot cancels to 0.
REGULARISATIONS = 1e-11, 1e-7
# Quick factors need SciPy, which loads in the time that stable ones take for this many rows in all. A process that
# solves one model starts without it, if that is likely to be enough for the whole solve.
ROWS_WORTH_LOADING, USUAL_FACTORISATIONS = 100_000, 25
DENSE_COLUMNS = 300  # with taller ones, as on a mesh in three dimensions, FERAL's dense blocks are the quicker
LONGEST_SPELL = 7  # matrices, before quick factors that failed are tried again


class Ldl:
    """Factors of matrices that share one pattern, given as lower-triangle positions that may repeat.

    The first `positives` entries of the diagonal are meant to be positive, and the others negative. Without
    that knowledge the factors are always the stable ones.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, positives: int | None = None) -> None:
        self._given = rows, columns
        self._matrix = Assembly(size, rows, columns)
        self._pattern = self._matrix.pattern()
        require_room(self._matrix, size)
        self._positives = positives or 0
        self._is_meant_definite = positives == size
        self._quick: FixedPivots | None = None
        self._turns_before_loading = 0
        self._stable: ChosenPivots | None = None
        self._lowest_rung = len(REGULARISATIONS) if positives is None else 0
        self._rung = self._lowest_rung  # an index of REGULARISATIONS, or one more for stable factors
        self._turns_left = self._spell = 0

    def put_off_loading(self) -> None:
        turns = ROWS_WORTH_LOADING // (int(self._pattern[0][-1]) + 1)
        self._turns_before_loading = turns if turns >= USUAL_FACTORISATIONS else 0

    def has_pattern(self, rows: Indices, columns: Indices) -> bool:
        return np.array_equal(rows, self._given[0]) and np.array_equal(columns, self._given[1])

    def begin_again(self) -> None:
        """Forget all but the analysis of the pattern, so that what follows does not depend on what went before."""
        self._rung, self._stable = self._lowest_rung, None
        self._turns_left = self._spell = 0

    def begin_matrix(self) -> None:
        """A new matrix, and not another shift of the last. After a spell on a higher rung, the first gets a turn."""
        self._turns_left -= 1
        if self._turns_left <= 0:
            self._rung = self._lowest_rung

    def factor(self, entries: Vector) -> int | None:
        """Factor the matrix with these entries, and return its number of negative eigenvalues.

        Returns None if it is singular, or if it is meant to be positive definite and plainly is not.
        """
        if (summed := self._matrix.assemble(entries)) is None:
            return None
        if self._is_meant_definite and self._matrix.has_negative_minor(max(REGULARISATIONS)):
            return None
        self._turns_before_loading -= 1
        if self._turns_before_loading >= 0 or (self._quick and (self._quick.column_height or 0) > DENSE_COLUMNS):
            self._rung = len(REGULARISATIONS)
        while self._rung < len(REGULARISATIONS):
            self._quick = self._quick or FixedPivots(*self._pattern, self._positives)
            self._factors: FixedPivots | ChosenPivots = self._quick
            as_meant = self._matrix.has_dominant_blocks(self._positives)
            if (negatives := self._quick.factor(summed, REGULARISATIONS[self._rung], as_meant)) is not None:
                return negatives
            self.pivot_more_carefully()
        self._factors = self._stable = self._stable or ChosenPivots(*self._pattern)
        return self._stable.factor(summed)

    def solve(self, right: Vector, refine: bool = True) -> Vector | None:
        """The solution, or None if refinement cannot make its residual small."""
        solution = self._factors.solve(right)
        quick = self._factors is self._quick
        if not refine and not quick:
            return solution if largest(solution) < math.inf else None
        size = largest(right)
        size += min(largest(solution), SOLUTION_WEIGHT * size) if not quick else 0
        aim, rounds = (ACCURACY, REFINEMENTS) if refine else (ROUGH, ROUGH_REFINEMENTS)
        solution, error = self._matrix.refined(self._factors.solve, right, solution, aim * size, ACCURACY, rounds)
        allowed = QUICK_USABLE * size + ROUNDING * largest(solution) if quick else USABLE * size
        return solution if error < math.inf and (not refine or error <= allowed) else None

    def pivot_more_carefully(self) -> bool:
        """Make later factorisations more stable and slower. Returns False if they cannot be."""
        if self._rung == len(REGULARISATIONS):
            return self._stable is None or self._stable.pivot_more_carefully()
        if self._rung == 0:
            self._turns_left = self._spell = min(2 * self._spell + 1, LONGEST_SPELL)
        self._rung += 1
        return True
