"""Boxes, and the bound changes that lead from a tree's root to a node.

A box has a row (low, high) for each variable first and for each constraint last, so constraint i is at place i - m. A
relaxation may keep ranges of its own between the two.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from nlsolver.core.discrete import Region

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Matrix

BoundChange: TypeAlias = tuple[int, float, float]  # a place in a box, and the range that it must also lie in


class Tightenings(NamedTuple):
    """All bound changes from the root to a node, by branching or propagation. Its children share them."""

    places: NDArray[np.intp]  # in the flattened box
    values: NDArray[np.float64]


class Domain:
    def __init__(self, root: Matrix) -> None:
        self._root = np.ascontiguousarray(root)

    def tightenings(self, box: Matrix) -> Tightenings:
        places = np.flatnonzero(box != self._root)
        return Tightenings(places, box.take(places))

    def box(self, tightenings: Tightenings) -> Matrix:
        box = self._root.copy()
        box.put(*tightenings)
        return box


def changed(box: Matrix, changes: tuple[BoundChange, ...]) -> Matrix:
    box = box.copy()
    for place, low, high in changes:
        box[place] = max(box[place, 0], low), min(box[place, 1], high)
    return box


def box_of(region: Region) -> Matrix:
    return np.column_stack(region)


def region_of(box: Matrix) -> Region:
    return Region(box[:, 0].copy(), box[:, 1].copy())
