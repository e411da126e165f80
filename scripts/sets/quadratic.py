"""Linear and quadratic programs as matrices: read from MATLAB's .mat files, and written as .nl files."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.io import loadmat

from nlsolver.core.errors import ModelError

NO_LIMIT = 9e19  # the sources write infinity as 1e20 or more


class QuadraticProgram(NamedTuple):
    """Minimise x'(hessian)x/2 + cost'x + constant, with limits on (rows)x and on x. Both matrices are sparse."""

    hessian: Any
    cost: NDArray[np.float64]
    constant: float
    rows: Any
    row_limits: NDArray[np.float64]  # a pair for each row
    bounds: NDArray[np.float64]


def read_mat(content: bytes) -> QuadraticProgram:
    """The file states min x'Px/2 + q'x + r subject to l <= Ax <= u, where the last rows of A are the identity."""
    try:
        data = loadmat(io.BytesIO(content))
        hessian, rows = (sparse.csr_array(data[key], dtype=float) for key in "PA")
        cost, lower, upper = (data[key].astype(float).ravel() for key in "qlu")
        constant, limits = float(data["r"].item()), np.column_stack([lower, upper])
    except Exception as error:  # SciPy has no one error for a damaged file
        raise ModelError(f"not a MATLAB file with P, q, r, A, l and u ({error})") from None
    n, m = len(cost), len(limits) - len(cost)
    if m < 0 or hessian.shape != (n, n) or rows.shape != (m + n, n) or (rows[m:] != sparse.eye_array(n)).nnz:
        raise ModelError("the sizes of P, q, A, l and u disagree, or A does not end with the identity")
    return QuadraticProgram(hessian, cost, constant, rows[:m], limits[:m], limits[m:])


def nl_text(program: QuadraticProgram) -> str:
    """Written directly, since Pyomo would drop the empty rows and the unused variables."""
    curved = np.diff(program.hessian.indptr) > 0
    order = np.argsort(~curved, kind="stable")  # a .nl file lists its nonlinear variables first
    rows, cost = program.rows[:, order].sorted_indices(), program.cost[order].tolist()
    gradient = [f"{j} {cost[j]!r}" for j in np.flatnonzero(curved[order] | (program.cost[order] != 0))]
    (m, n), equalities = rows.shape, np.sum(program.row_limits[:, 0] == program.row_limits[:, 1])
    lines = [
        *("g3 1 1 0", f" {n} {m} 1 0 {equalities}", f" 0 {int(curved.any())}", " 0 0", f" 0 {curved.sum()} 0"),
        *(" 0 0 0 1", " 0 0 0 0 0", f" {rows.nnz} {len(gradient)}", " 0 0", " 0 0 0 0 0"),
        *(f"C{i}\nn0" for i in range(m)),
        *_objective(program.hessian[order][:, order], program.constant),
        *("r", *(_limits(*pair) for pair in program.row_limits.tolist())),
        *("b", *(_limits(*pair) for pair in program.bounds[order].tolist())),
        *_jacobian(rows),
        *([f"G0 {len(gradient)}", *gradient] if gradient else []),
    ]
    return "\n".join(lines) + "\n"


def _objective(hessian: Any, constant: float) -> Iterator[str]:
    upper = sparse.triu(hessian).tocoo()
    yield "O0 0"
    if upper.nnz:
        yield f"o54\n{upper.nnz + 2}\nn0"  # a sum needs three terms
    yield f"n{constant!r}"
    for i, j, value in zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist(), strict=True):
        yield f"o2\nn{value / 2!r}\no5\nv{i}\nn2" if i == j else f"o2\nn{value!r}\no2\nv{i}\nv{j}"


def _limits(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {lower!r}"
    if lower < -NO_LIMIT:
        return "3" if upper > NO_LIMIT else f"1 {upper!r}"
    return f"2 {lower!r}" if upper > NO_LIMIT else f"0 {lower!r} {upper!r}"


def _jacobian(rows: Any) -> Iterator[str]:
    n, starts, columns, values = rows.shape[1], rows.indptr.tolist(), rows.indices.tolist(), rows.data.tolist()
    yield f"k{n - 1}"
    yield from map(str, np.cumsum(np.bincount(rows.indices, minlength=n))[:-1])
    for i in np.flatnonzero(np.diff(starts)):
        yield f"J{i} {starts[i + 1] - starts[i]}"
        yield from (f"{columns[k]} {values[k]!r}" for k in range(starts[i], starts[i + 1]))
