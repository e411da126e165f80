"""Sparse square systems: LU factors a column at a time, and dense fronts where those fill in heavily."""

from __future__ import annotations

import math

import numpy as np

from nlsolver.core.problem import Indices, Vector
from nlsolver.core.run import Run
from nlsolver.kernel._sparse import LuFactors
from nlsolver.linalg.matching import Matching

# Beyond these, a start and a share for each entry, dense fronts are the quicker.
MOST_FLOPS, MOST_FLOPS_PER_ENTRY = 2e7, 100


class Lu:
    """Factors of matrices that share one pattern. They raise `LimitReached` when the run must stop."""

    def __init__(self, size: int, rows: Indices, columns: Indices, run: Run) -> None:
        self._size, self._rows, self._columns, self._run = size, rows, columns, run
        self._factors: LuFactors | _Augmented = LuFactors(size, rows, columns)

    def factor(self, entries: Vector) -> bool:
        """Returns False if the matrix is singular."""
        if not np.isfinite(entries).all():
            return False
        if isinstance(self._factors, LuFactors):
            most_flops = MOST_FLOPS + MOST_FLOPS_PER_ENTRY * len(entries)
            if (is_regular := self._factors.factor(entries, most_flops, self._run.raise_at_limit)) is not None:
                return is_regular
            self._factors = _Augmented(self._size, self._rows, self._columns, entries, self._run)
        return self._factors.factor(entries)

    def solve(self, right: Vector) -> Vector:
        """The solution, which is not finite if the matrix is too near to singular."""
        return self._factors.solve(right)


class _Augmented:
    """The symmetric factors of [0 A'; A 0], whose pivots of order 2 are those of an LU.

    Each column is paired with a row in which it is large. Zeros give the two one pattern, so they share a front.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices, entries: Vector, run: Run) -> None:
        from nlsolver.linalg.ldl import Ldl

        sizes, row_sizes = np.abs(entries), np.full(size, np.finfo(float).tiny)
        np.maximum.at(row_sizes, rows, sizes)
        largest_first = np.argsort(-sizes / row_sizes[rows])
        matching = Matching(size, size, rows[largest_first], columns[largest_first])
        self._places = matching.column_of  # of the rows, which puts the pairs on A's diagonal
        self._places[self._places < 0] = np.flatnonzero(matching.row_of < 0)
        rows = self._places[rows]
        later, earlier = np.maximum(rows, columns), np.minimum(rows, columns)
        all_rows = np.concatenate((rows + size, columns + size, later, later + size))
        self._ldl = Ldl(2 * size, all_rows, np.concatenate((columns, rows, earlier, earlier + size)))
        self._ldl.begin_again(run)

    def factor(self, entries: Vector) -> bool:
        self._entries = np.concatenate((entries, np.zeros(3 * len(entries))))
        return self._ldl.factor(self._entries) is not None

    def solve(self, right: Vector) -> Vector:
        size = len(right)
        padded = np.zeros(2 * size)
        padded[size + self._places] = right
        while (solution := self._ldl.solve(padded)) is None:
            if not self._ldl.pivot_more_carefully() or self._ldl.factor(self._entries) is None:
                return np.full(size, math.inf)
        return solution[:size]
