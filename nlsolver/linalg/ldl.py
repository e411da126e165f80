"""Sparse symmetric indefinite systems: static pivots where they prove accurate, and threshold pivoting where not."""

from __future__ import annotations

import math
import weakref
from typing import NamedTuple

import numpy as np

from nlsolver.core.problem import Indices, Vector
from nlsolver.core.run import Run
from nlsolver.kernel._numerics import largest
from nlsolver.kernel._sparse import Assembly, Elimination, Factors
from nlsolver.linalg.memory import require_room


class Pivoting(NamedTuple):
    """A threshold u admits a pivot that leaves no entry of L above 1 / u."""

    regularisation: float  # moves the diagonal away from 0, for pivots that are taken as they come
    scaling_passes: int  # of Ruiz's equilibration, without which thresholds mean little
    wanted: float  # the threshold while a front has such a pivot
    least: float  # and then; a pivot that fails it too is delayed, which adds fill
    zero: float  # a column with no larger entry makes the matrix singular


# From the quickest to the most stable. The static levels delay no pivot but 0. Their small regularisation changes the
# matrix less. The large one's square is above the rounding error, so it is not lost beside its own inverse.
STATIC_LEVELS = 2
LEVELS = (
    Pivoting(1e-11, 0, 1e-6, 0.0, 0.0),
    Pivoting(1e-7, 0, 1e-6, 0.0, 0.0),
    Pivoting(0.0, 6, 1e-2, 1e-8, 1e-15),
    Pivoting(0.0, 10, 1e-2, 1e-4, 1e-15),
    Pivoting(0.0, 10, 0.1, 1e-2, 1e-15),
)
LONGEST_SPELL = 7  # matrices, before static pivots that failed are tried again

ACCURACY = 1e-9  # a relative residual that needs no refinement; Ipopt's 1e-10 costs more solves and gains nothing
USABLE, SOLUTION_WEIGHT = 1e-5, 1e6  # the largest residual, and how far a huge solution may excuse one; Ipopt's
ROUNDING = 1e-13  # the relative error of a sum of some hundred doubles
ROUGH = 1e-4  # a residual that will do for a solve that only guides a step
STATIC_USABLE = 1e-6  # the largest with static pivots, whose huge solutions may be wrong
ROUNDING = 1e-13  # the relative error of a sum of some hundred doubles
REFINEMENTS, ROUGH_REFINEMENTS = 12, 2  # each costs a solve; after these, stabler factors are the quicker

# METIS may halve the flops. Over a solve that repays its time only beyond these: to start, and for each entry.
DISSECTION_FLOPS, DISSECTION_FLOPS_PER_ENTRY = 1e9, 1.5e4
BYTES_PER_ENTRY = 8


class Ldl:
    """Factors of matrices that share one pattern, given as lower-triangle positions that may repeat.

    The first `positives` entries of the diagonal are meant to be positive, and the others negative. Without
    that knowledge the pivots are always chosen by threshold.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, positives: int | None = None) -> None:
        self.flops = 0.0  # of a factorisation without delays, once there has been one
        self._given = rows, columns
        self._matrix = Assembly(size, rows, columns)
        self._planned: Factors | None = None
        self._positives = positives or 0
        self._negatives = size - self._positives
        self._is_meant_definite = positives == size
        self._lowest_level = STATIC_LEVELS if positives is None else 0
        self.begin_again()

    def has_pattern(self, rows: Indices, columns: Indices) -> bool:
        return np.array_equal(rows, self._given[0]) and np.array_equal(columns, self._given[1])

    def begin_again(self, run: Run | None = None) -> None:
        """Forget all but the analysis of the pattern, so that what follows does not depend on what went before.

        From now on the work takes this run's threads, and raises `LimitReached` when it must stop.
        """
        self._run = run and weakref.ref(run)  # which keeps these factors
        self._threads = run.threads if run else 1
        self._level = self._lowest_level
        self._stable_level = STATIC_LEVELS  # thresholds that had to rise stay up
        self._turns_left = self._spell = 0

    def begin_matrix(self) -> None:
        """A new matrix, and not another shift of the last. After a spell on a higher level, the first gets a turn."""
        self._turns_left -= 1
        if self._turns_left <= 0 and self._lowest_level < STATIC_LEVELS:
            self._level = self._lowest_level

    def factor(self, entries: Vector) -> int | None:
        """Factor the matrix with these entries, and return its number of negative eigenvalues.

        Returns None if it is singular, or if it is meant to be positive definite and is not.
        """
        if not self._matrix.assemble(entries):
            return None
        if self._is_meant_definite and self._matrix.has_negative_minor(LEVELS[1].regularisation):
            return None
        self._factors = self._planned = self._planned or self._plan()
        while True:
            self._is_static = self._level < STATIC_LEVELS
            negatives = self._factor_at(LEVELS[self._level])
            if not self._is_static or negatives == self._negatives:
                return negatives
            if self._is_meant_definite:
                if not self._matrix.has_dominant_blocks(self._positives):
                    return None
            elif negatives is not None:
                # Where the inertia is known, the residuals can say whether a pivot of the wrong sign has done harm.
                if self._matrix.has_dominant_blocks(self._positives):
                    return self._negatives
                if negatives > self._negatives:
                    return negatives
            self.pivot_more_carefully()  # only rounding makes the regularised matrix singular, or short of negatives

    def _check(self) -> None:
        if self._run and (run := self._run()):
            run.raise_at_limit()

    def _factor_at(self, level: Pivoting) -> int | None:
        if self._is_meant_definite:  # every pivot is then stable
            level = level._replace(wanted=0.0, least=0.0)
        return self._factors.factor(self._positives, *level, self._is_meant_definite, self._threads, self._check)

    def _plan(self) -> Factors:
        matrix = self._matrix
        best = Elimination(matrix, matrix.minimum_degree_order(self._check))
        if best.flops > DISSECTION_FLOPS + DISSECTION_FLOPS_PER_ENTRY * len(self._given[0]):
            from nlsolver.linalg.dissection import dissection_order

            if (order := dissection_order(*matrix.adjacency(), self._check)) is not None:
                best = min(best, Elimination(matrix, order), key=lambda elimination: elimination.flops)
        self.flops = best.flops
        require_room(BYTES_PER_ENTRY * best.entries)
        factors = Factors(matrix, best, self._check)
        require_room(factors.planned_bytes())
        return factors

    def solve(self, right: Vector, refine: bool = True) -> Vector | None:
        """The solution, or None if refinement cannot make its residual small."""
        solution, static = self._factors.solve(right), self._is_static
        if not refine and not static:
            return solution if largest(solution) < math.inf else None
        size = largest(right)
        size += min(largest(solution), SOLUTION_WEIGHT * size) if not static else 0
        aim, rounds = (ACCURACY, REFINEMENTS) if refine else (ROUGH, ROUGH_REFINEMENTS)
        solution, error = self._factors.refined(right, solution, aim * size, ACCURACY, rounds, self._check)
        allowed = STATIC_USABLE * size + ROUNDING * largest(solution) if static else USABLE * size
        return solution if error < math.inf and (not refine or error <= allowed) else None

    def pivot_more_carefully(self) -> bool:
        """Make later factorisations more stable and slower. Returns False if they cannot be."""
        if self._level == len(LEVELS) - 1:
            return False
        if self._level == 0:
            self._turns_left = self._spell = min(2 * self._spell + 1, LONGEST_SPELL)
        self._level += 1
        if self._level >= STATIC_LEVELS:
            self._level = self._stable_level = max(self._level, self._stable_level)
        return True
