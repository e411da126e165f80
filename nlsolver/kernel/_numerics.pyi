from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int32]

class Sparsity:
    """The positions of a sparse matrix's entries, in order of rows."""

    def __init__(self, height: int, width: int, rows: Indices, columns: Indices, /) -> None: ...
    def transposed_times(self, entries: Vector, vector: Vector, /) -> Vector: ...
    def row_norms(self, entries: Vector, /) -> Vector:
        """The largest magnitude in each row."""

class Conditions:
    """A model's limits, and the measures of a point against them."""

    def __init__(self, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector, /) -> None: ...
    def row_violation(self, rows: Vector, weights: Vector, /) -> tuple[float, float]:
        """The weighted sum of the violations, and the largest relative one; inf if a row is not finite."""
    def violation(self, x: Vector, rows: Vector, /) -> float:
        """The largest relative violation of a bound or a row."""
    def optimality(
        self, x: Vector, rows: Vector, gradient: Vector, pattern: Sparsity, jacobian: Vector, multipliers: Vector, /
    ) -> float: ...
    def optimality_in_parts(
        self, x: Vector, rows: Vector, gradient: Vector, pattern: Sparsity, jacobian: Vector, multipliers: Vector, /
    ) -> tuple[float, Vector, Vector]:
        """The error, its term for each variable and then each row, and the multipliers of the bounds."""
    def leverages(
        self, x: Vector, rows: Vector, gradient: Vector, pattern: Sparsity, jacobian: Vector, upwards: bool, /
    ) -> Vector:
        """What turns a force on each variable, and then each row, into an error."""
    def clip(self, x: Vector, /) -> Vector: ...
    def move(self, x: Vector, direction: Vector, length: float, /) -> Vector:
        """x + length * direction, kept within the bounds."""

class DenseQp:
    """The optimality QP; `qp/dense_qp.hpp` describes it. Sizes and radii are relative to the variables' units."""

    def __init__(self, conditions: Conditions, jacobian: Sparsity, hessian: Sparsity, /) -> None: ...
    def choose_units(self, units: Vector, start: Vector, smallest_share: float, /) -> None:
        """Take a nonzero start that is smaller than its unit as the unit, down to this share of it."""
    def set_hessian(self, entries: Vector | None, /) -> None: ...
    def linearise(self, x: Vector, rows: Vector, jacobian: Vector, reach: float, /) -> float:
        """Set the constraints, and return the distance to the farthest violated one."""
    def dense_constraints(self) -> tuple[Matrix, Vector, Vector, Vector]:
        """The rows' unit normals; and for bounds and then rows, the limits and the normals' former lengths."""
    def guess_start(self, short_enough: float, /) -> bool: ...
    def set_start(self, step: Vector, /) -> None: ...
    def start_direction(self) -> Vector: ...
    def minimise(
        self, gradient: Vector, radius: float, rank_tolerance: float, limit: Callable[[], object], /
    ) -> tuple[Vector, Vector, float, float, float]:
        """The step d, the multipliers, g'd, d'Wd, and the quadratic's change, in size, up to the start and after it.

        A large solve ends early once `limit` returns anything but None.
        """
    def correction(self, rows: Vector, length: float, /) -> tuple[Vector, float]:
        """The second-order correction, and its size, given the rows' values after `length` times the step."""
    def bend(self, rows: Vector, length: float, multipliers: Vector, /) -> float:
        """The weighted sum of those rows' departures from their linearisations."""
    @property
    def rows_hold_to_rounding(self) -> bool: ...
    @property
    def start_size(self) -> float: ...
    @property
    def step_size(self) -> float: ...
    @property
    def model_size(self) -> float: ...
    @property
    def on_sphere(self) -> bool: ...
    @property
    def indefinite(self) -> bool: ...
    @property
    def flat(self) -> bool: ...
    @property
    def vertex(self) -> bool: ...

def largest(values: Vector, /) -> float:
    """The largest magnitude: 0 for no values, and inf if one is NaN."""

def violations(values: Matrix, lower: Vector, upper: Vector, /) -> Vector:
    """The violation of each entry, in one flat array."""

def first_impossible(lower: Vector, upper: Vector, /) -> int:
    """The first place where no finite value lies within the limits, or -1."""

def step_to_zero(values: Vector, changes: Vector, /) -> float:
    """The least t at which an entry of the positive `values` + t * `changes` reaches 0."""
