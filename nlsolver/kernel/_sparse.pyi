from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Check = Callable[[], None] | None  # called now and then during long work, which it stops by raising

class Assembly:
    """A symmetric matrix that is summed from entries of its lower triangle; see `sparse/assembly.hpp`."""

    def __init__(self, size: int, rows: Indices, columns: Indices, /) -> None: ...
    def assemble(self, entries: Vector, /) -> bool:
        """Take these entries. Returns False if a sum is not finite."""
    def has_dominant_blocks(self, positives: int, /) -> bool: ...
    def has_negative_minor(self, margin: float, /) -> bool: ...
    def adjacency(self) -> tuple[Indices, Indices]:
        """Where each row's neighbours start, and those neighbours."""
    def minimum_degree_order(self, check: Check, /) -> Indices: ...

class Elimination:
    """What the factors would cost with the pivots in this order."""

    def __init__(self, matrix: Assembly, order: Indices, /) -> None: ...
    @property
    def entries(self) -> float: ...
    @property
    def flops(self) -> float: ...

class Factors:
    """Multifrontal LDL' factors; see `sparse/ldl.hpp`, and `sparse/front.hpp` for the thresholds."""

    def __init__(self, matrix: Assembly, elimination: Elimination, check: Check, /) -> None: ...
    def planned_bytes(self) -> float: ...
    def factor(
        self,
        positives: int,
        regularisation: float,
        scaling_passes: int,
        wanted: float,
        least: float,
        zero: float,
        is_definite: bool,
        threads: int,
        check: Check,
        /,
    ) -> int | None:
        """The number of negative eigenvalues; None if the matrix is singular, or not definite as asked."""
    def solve(self, right: Vector, /) -> Vector: ...
    def refined(
        self, right: Vector, found: Vector, aim: float, rounding: float, rounds: int, check: Check, /
    ) -> tuple[Vector, float]:
        """A better solution than the one found, and its residual's largest entry."""
    def delays(self) -> int:
        """How often a pivot was passed on to a later front."""
    def entries(self) -> int: ...

class LuFactors:
    """Of a square matrix whose positions may repeat; see `sparse/lu.hpp`."""

    def __init__(self, size: int, rows: Indices, columns: Indices, /) -> None: ...
    def factor(self, entries: Vector, most_flops: float, check: Check, /) -> bool | None:
        """Whether the matrix is regular; None if finding out would take more flops."""
    def solve(self, right: Vector, /) -> Vector: ...

class Pairing:
    """A maximum matching of rows with columns; see `sparse/matching.hpp`."""

    def __init__(self, height: int, width: int, rows: Indices, columns: Indices, costs: Indices, /) -> None: ...
    def column_of(self) -> Indices: ...
    def row_of(self) -> Indices: ...
    def over_determined_rows(self) -> Indices: ...
    def under_determined_columns(self) -> Indices: ...
    def depths(self) -> Indices: ...
