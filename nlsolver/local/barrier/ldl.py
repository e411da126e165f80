"""Sparse symmetric indefinite factorisation: the only module that knows `feral`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import feral
import numpy as np

from nlsolver.kernel._numerics import largest

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Vector

ACCURACY = 1e-10  # a relative residual that needs no refinement
USABLE = 1e-5
REFINEMENTS = 5


class Ldl:
    """Factors of matrices that share one pattern, given as lower-triangle positions that may repeat."""

    def __init__(self, size: int, rows: Indices, columns: Indices) -> None:
        keys, self.slots = np.unique(columns.astype(np.int64) * size + rows, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(size + 1, dtype=np.int64) * size)
        self.count = len(keys)
        self.matrix = feral.CscMatrix(size, starts, keys % size, np.zeros(self.count))
        # Its default scaling is cached between factorisations, and a stale one makes a regular matrix look singular.
        self.solver = feral.Solver(parallel=False, scaling="infnorm")

    def factor(self, entries: Vector) -> int | None:
        """Factor the matrix with these entries. Returns its number of negative eigenvalues, or None if singular."""
        if largest(entries) == math.inf:
            return None
        self.matrix.set_values(np.bincount(self.slots, entries, self.count))
        try:
            status, inertia = self.solver.factor(self.matrix)
        except feral.FeralError:
            return None
        return int(inertia.n_neg) if status == feral.FactorStatus.SUCCESS and inertia.n_zero == 0 else None

    def solve(self, right: Vector, refine: bool = True) -> Vector | None:
        """The solution, or None if refinement cannot make its residual small."""
        solution: Vector = self.solver.solve(right)
        if not refine:
            return solution if largest(solution) < math.inf else None
        size = largest(right)
        size += min(largest(solution), 1e6 * size)
        residual = right - self.matrix.symv(solution)
        error = largest(residual)
        for _ in range(REFINEMENTS):
            if not ACCURACY * size < error < math.inf:
                break
            refined = solution + self.solver.solve(residual)
            residual = right - self.matrix.symv(refined)
            previous, error = error, min(error, largest(residual))
            if error < previous:
                solution = refined
            if error > 0.5 * previous:
                break
        return solution if error <= USABLE * size < math.inf else None

    def pivot_more_carefully(self) -> bool:
        """Make later factorisations more stable and slower. Returns False if they cannot be."""
        return bool(self.solver.increase_quality())
