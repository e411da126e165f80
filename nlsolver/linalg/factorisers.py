"""Two libraries for sparse symmetric indefinite matrices. No other module knows either."""

from __future__ import annotations

import threading
import weakref
from typing import TYPE_CHECKING, Any

import numpy as np

from nlsolver.kernel._numerics import largest

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Indices, Vector


class FixedPivots:
    """QDLDL, which keeps to one order of pivots. On the matrices of sparse models it is 10 to 30 times the quicker."""

    def __init__(self, rows: Indices, columns: Indices, positives: int) -> None:
        """The pattern is a lower triangle, in order of rows, with the whole diagonal."""
        from scipy.sparse import csc_matrix

        size = int(rows[-1]) + 1
        starts = np.searchsorted(rows, np.arange(size + 1))
        self._upper = csc_matrix((np.zeros(len(rows)), columns, starts), shape=(size, size))
        self._signs = np.zeros(len(rows))  # for each entry; 0 off the diagonal
        self._signs[starts[1:] - 1] = np.where(np.arange(size) < positives, 1.0, -1.0)
        self._negatives = size - positives
        self._solver: Any = None
        self.column_height: float | None = None  # of the factor's column in which a typical entry lies

    def factor(self, entries: Vector, regularisation: float, is_quasidefinite: bool) -> int | None:
        """The number of negative pivots, or None if one is 0. To avoid that, the diagonal is moved away from 0.

        QDLDL gives its pivots only with a copy of the factors, which a quasidefinite matrix can do without.
        """
        import qdldl

        np.multiply(regularisation, self._signs, out=self._upper.data)
        self._upper.data += entries
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(self._upper, upper=True)
            else:
                self._solver.update(self._upper, upper=True)
        except (RuntimeError, ValueError):
            return None
        if is_quasidefinite and self.column_height is not None:
            return self._negatives
        factor, pivots, _ = self._solver.factors()
        if self.column_height is None:
            heights = np.diff(factor.indptr).astype(float)
            self.column_height = float(heights @ heights) / max(1, factor.nnz)
        return int(np.count_nonzero(pivots < 0)) if pivots.all() and largest(pivots) < np.inf else None

    def solve(self, right: Vector) -> Vector:
        solution: Vector = self._solver.solve(right)
        return solution


class ChosenPivots:
    """FERAL, which chooses its pivots for stability.

    Its solver cannot be used or even dropped in another thread than its own. So each thread keeps its own solvers,
    and one that is asked to solve with factors made elsewhere makes them again.
    """

    _of_thread = threading.local()

    def __init__(self, rows: Indices, columns: Indices) -> None:
        self._pattern = rows, columns
        self._entries = np.zeros(len(rows))

    def factor(self, entries: Vector) -> int | None:
        """The number of negative eigenvalues, or None if the matrix is singular."""
        self._entries = entries
        return self._own_solver().factor(entries)

    def solve(self, right: Vector) -> Vector:
        own = self._own_solver()
        if own.entries is not self._entries:
            own.factor(self._entries)
        solution: Vector = own.solver.solve(right)
        return solution

    def pivot_more_carefully(self) -> bool:
        return bool(self._own_solver().solver.increase_quality())

    def _own_solver(self) -> _Feral:
        solvers: dict[weakref.ref[ChosenPivots], _Feral] = vars(self._of_thread).setdefault("solvers", {})
        for owner in [owner for owner in solvers if owner() is None]:
            del solvers[owner]
        if (key := weakref.ref(self)) not in solvers:
            solvers[key] = _Feral(*self._pattern)
        return solvers[key]


class _Feral:
    def __init__(self, rows: Indices, columns: Indices) -> None:
        import feral

        self._matrix, self._order = _feral_matrix(rows, columns)
        self.entries: Vector | None = None
        # Its default scaling is cached between factorisations, and a stale one makes a regular matrix look singular.
        self.solver = feral.Solver(parallel=False, scaling="infnorm")

    def factor(self, entries: Vector) -> int | None:
        import feral

        self.entries = entries
        self._matrix.set_values(entries[self._order])
        try:
            status, inertia = self.solver.factor(self._matrix)
        except (feral.FeralError, ValueError):  # the second is for a pivot that has overflowed
            return None
        return int(inertia.n_neg) if status == feral.FactorStatus.SUCCESS and inertia.n_zero == 0 else None


def _feral_matrix(rows: Indices, columns: Indices) -> tuple[Any, NDArray[np.intp]]:
    """A matrix of zeros with this pattern, and the order in which it takes the entries."""
    import feral

    size, order = int(rows[-1]) + 1, np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(size + 1))
    return feral.CscMatrix(size, starts, rows[order].astype(np.int64), np.zeros(len(rows))), order


def entries_of_factors(rows: Indices, columns: Indices) -> float:
    """In a minimum degree order. Counting them takes memory only in proportion to the matrix."""
    import feral

    return float(np.sum(feral.analyze(_feral_matrix(rows, columns)[0], ordering="amd").col_counts))
