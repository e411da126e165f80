"""Jacobians by finite differences that never leave the bounds.

They are of second order. A forward difference is only good to about 1e-8 times the curvature, which is too coarse to
tell whether a point is stationary to the default tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Pattern, Vector

RELATIVE_STEP = float(np.finfo(float).eps) ** (1 / 3)  # balances truncation against rounding


class Differences:
    """Differences a function whose Jacobian has `pattern`. Columns that share no row move together."""

    def __init__(self, function: Callable[[Vector], Vector], pattern: Pattern, lower: Vector, upper: Vector) -> None:
        self._function = function
        self._pattern = pattern
        self._lower = lower
        self._upper = upper
        self._groups = _entries_by_group(pattern, movable=np.flatnonzero(lower < upper).tolist())

    def __call__(self, x: Vector, at_x: Vector) -> Vector:
        """The entries of the pattern. Those of a fixed variable are 0, as there is no room to measure them."""
        result = np.zeros(len(self._pattern.rows))
        stencils = self._stencils(x)
        for entries in self._groups:
            for near, far in stencils:
                result[entries] = self._slopes(x, at_x, entries, near, far)
                entries = entries[~np.isfinite(result[entries])]
                if not len(entries):
                    break
        return result

    def _stencils(self, x: Vector) -> list[tuple[Vector, Vector]]:
        """Two more values of each variable: the best pair, then one-sided pairs in case the function is undefined."""
        lower, upper = self._lower, self._upper
        step = RELATIVE_STEP * np.maximum(np.abs(x), np.minimum(1.0, upper - lower))
        up, down = np.minimum(step, (upper - x) / 2), -np.minimum(step, (x - lower) / 2)
        roomier = np.where(up >= -down, up, down)
        central = (x - step >= lower) & (x + step <= upper)
        best = np.where(central, step, roomier), np.where(central, -step, 2 * roomier)
        offsets = best, (up, 2 * up), (down, 2 * down)
        return [((x + near).clip(lower, upper), (x + far).clip(lower, upper)) for near, far in offsets]

    def _slopes(self, x: Vector, at_x: Vector, entries: Indices, near: Vector, far: Vector) -> Vector:
        """The slope at x of the parabola through three points."""
        rows, columns = self._pattern.rows[entries], self._pattern.columns[entries]
        secants = []
        for moved in (near, far):
            probe = x.copy()
            probe[columns] = moved[columns]
            secants.append((self._function(probe) - at_x)[rows] / (moved - x)[columns])
        to_near, to_far = (near - x)[columns], (far - x)[columns]
        slopes: Vector = (secants[0] * to_far - secants[1] * to_near) / (to_far - to_near)
        return slopes


def _entries_by_group(pattern: Pattern, movable: list[int]) -> list[Indices]:
    """Each column joins the first group with which it shares no row (Curtis, Powell and Reid, 1974)."""
    order = np.argsort(pattern.columns, kind="stable").astype(np.int32)
    starts = np.searchsorted(pattern.columns[order], np.arange(max(movable, default=0) + 2))
    taken = np.zeros(pattern.rows.max(initial=0) + 1, dtype=object)  # for each row, a bit for each group that is in it
    groups: dict[int, list[Indices]] = {}
    for column in movable:
        entries = order[starts[column] : starts[column + 1]]
        if len(entries):
            rows = pattern.rows[entries]
            clashes = np.bitwise_or.reduce(taken[rows])
            first_free = ~clashes & (clashes + 1)
            taken[rows] |= np.array(first_free, dtype=object)
            groups.setdefault(first_free, []).append(entries)
    return [np.concatenate(members) for members in groups.values()]
