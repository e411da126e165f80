"""From the matrices that a user's functions return, dense or sparse, to the entries of a fixed pattern."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from nlsolver.core.errors import ModelError
from nlsolver.core.problem import Pattern, PatternGrew

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Vector

ALWAYS_DENSE = 10_000  # up to this many entries, sparsity is not worth finding


class Layout:
    """The places where a matrix may be nonzero. Of a symmetric one, only the lower triangle is kept."""

    def __init__(self, shape: tuple[int, int], samples: Iterable[Any] | None = None, symmetric: bool = False) -> None:
        """The places of the sparse matrices `samples`, or every place if one of them is dense or there are none."""
        self._shape = shape
        self._symmetric = symmetric
        self._keys: NDArray[np.int64] = np.zeros(0, dtype=np.int64)  # row * width + column, sorted
        for sample in [None] if samples is None else samples:
            if not sparse.issparse(sample):
                self._include(np.flatnonzero(np.tri(*shape, dtype=bool) if symmetric else np.ones(shape, dtype=bool)))
                return
            self._include(self._stored(sample)[0])
        self._include(np.arange(shape[0] * symmetric) * (shape[1] + 1))

    def entries(self, matrix: Any) -> Vector:
        if not sparse.issparse(matrix):
            if len(self._keys) == self._shape[0] * self._shape[1] or self._is_full_triangle():
                dense: Vector = matrix.ravel()[self._keys]
                return dense
            matrix = sparse.coo_array(matrix)
        keys, values = self._stored(matrix)
        keys, values = keys[values != 0], values[values != 0]
        places = np.searchsorted(self._keys, keys)
        if (np.append(self._keys, -1)[places] != keys).any():
            self._include(keys)
            raise PatternGrew
        return np.bincount(places, values, len(self._keys)).astype(float)

    def _is_full_triangle(self) -> bool:
        return self._symmetric and 2 * len(self._keys) == self._shape[0] * (self._shape[0] + 1)

    def _stored(self, matrix: Any) -> tuple[NDArray[np.int64], Vector]:
        stored = matrix.tocoo()
        kept = stored.row >= stored.col if self._symmetric else slice(None)
        return stored.row[kept].astype(np.int64) * self._shape[1] + stored.col[kept], stored.data[kept]

    def _include(self, keys: NDArray[np.int64]) -> None:
        self._keys = np.union1d(self._keys, keys)
        rows, columns = np.divmod(self._keys, self._shape[1])
        self.pattern = Pattern(rows.astype(np.int32), columns.astype(np.int32))


def as_numbers(value: Any, what: str) -> NDArray[np.float64]:
    """A float copy of what the user gave, in which a complex number counts as undefined."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            array = np.where(array.imag == 0, array.real, np.nan)
        if value is not None and array.dtype.kind not in "SU":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{what} must be numbers, not {value!r:.60}")


def as_matrix(value: Any, shape: tuple[int, int], what: str) -> Any:
    """A float array or a sparse matrix of this shape. A single row or column may come as a vector."""
    if isinstance(value, LinearOperator):
        value = value @ np.eye(value.shape[1])
    matrix = value if sparse.issparse(value) else as_numbers(value, what)
    if matrix.shape == shape:
        return matrix
    if 1 in shape and max(matrix.shape, default=1) == np.prod(matrix.shape) == shape[0] * shape[1]:
        return matrix.reshape(shape)
    raise ModelError(f"{what} has shape {matrix.shape}, where {shape} is needed")
