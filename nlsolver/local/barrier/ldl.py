"""Sparse symmetric indefinite systems: quick factors where they prove accurate, and stable ones where not."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.kernel._numerics import Sparsity, largest
from nlsolver.local.barrier.factorisers import ChosenPivots, FixedPivots

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Vector

ACCURACY = 1e-10  # a relative residual that needs no refinement
QUICK_USABLE, USABLE = 1e-6, 1e-5
REFINEMENTS = 12
ROUGH = 1e-4
QUICK = 1
STATS = [0, 0, 0, 0]


class Ldl:
    """Factors of matrices that share one pattern, given as lower-triangle positions that may repeat.

    The first `positives` entries of the diagonal are meant to be positive, and the others negative.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, positives: int) -> None:
        keys, self._slots = np.unique(rows.astype(np.int64) * size + columns, return_inverse=True)
        self._pattern = (keys // size).astype(np.int32), (keys % size).astype(np.int32)
        self._sparsity = Sparsity(size, size, *self._pattern)
        self._quick = FixedPivots(*self._pattern, positives)
        self._stable: ChosenPivots | None = None
        self._factors: FixedPivots | ChosenPivots = self._quick
        self._stable_turns = self._next_spell = 0

    def begin_matrix(self) -> None:
        """A new matrix, and not another shift of the last. After a spell of stable factors, the quick get a turn."""
        self._stable_turns -= 1
        if self._stable_turns <= 0:
            self._factors = self._quick
        if not QUICK and self._factors is self._quick:
            self.pivot_more_carefully()

    def factor(self, entries: Vector) -> int | None:
        """Factor the matrix with these entries. Returns its number of negative eigenvalues, or None if singular."""
        if largest(entries) == math.inf:
            return None
        self._entries = np.bincount(self._slots, entries, len(self._pattern[0]))
        STATS[self._factors is not self._quick] += 1
        negatives = self._factors.factor(self._entries)
        if self._factors is self._quick and negatives is None:
            self.pivot_more_carefully()
            return self._factors.factor(self._entries)
        return negatives

    def solve(self, right: Vector, refine: bool = True) -> Vector | None:
        """The solution, or None if refinement cannot make its residual small.

        Each refinement takes the least residual over all corrections so far (GCR), which makes up for the few
        eigenvalues that are as small as the regularisation.
        """
        solution = self._factors.solve(right)
        STATS[2] += 1
        quick = self._factors is self._quick
        if not refine and not quick:
            return solution if largest(solution) < math.inf else None
        size = largest(right)
        size += min(largest(solution), 1e6 * size) if not quick else 0
        residual = right - self._sparsity.symmetric_times(self._entries, solution)
        error = largest(residual)
        earlier: list[tuple[Vector, Vector]] = []
        for _ in range(REFINEMENTS if refine else 2):
            if not (ACCURACY if refine else ROUGH) * size < error < math.inf:
                break
            correction = self._factors.solve(residual)
            STATS[3] += 1
            effect = self._sparsity.symmetric_times(self._entries, correction)
            for old_correction, old_effect in earlier:
                overlap = effect @ old_effect
                correction -= overlap * old_correction
                effect -= overlap * old_effect
            if not 0 < (length := math.sqrt(effect @ effect)) < math.inf:
                break
            correction /= length
            effect /= length
            earlier.append((correction, effect))
            solution += (effect @ residual) * correction
            residual = right - self._sparsity.symmetric_times(self._entries, solution)
            previous, error = error, largest(residual)
            if error > 0.5 * previous and (len(earlier) > 3 or error <= ACCURACY * (size + largest(solution))):
                break
        allowed = QUICK_USABLE * size + 1e-13 * largest(solution) if quick else USABLE * size
        return solution if error < math.inf and (not refine or error <= allowed) else None

    def pivot_more_carefully(self) -> bool:
        """Make later factorisations more stable and slower. Returns False if they cannot be."""
        if self._factors is self._stable:
            return self._stable.pivot_more_carefully()
        self._factors = self._stable = self._stable or ChosenPivots(*self._pattern)
        self._stable_turns = self._next_spell = 2 * self._next_spell + 1
        return True
