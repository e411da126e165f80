"""Perspective cuts, for a convex term whose variables a binary holds at one point x0 when it is off.

A tangent at any point lies below the term by some depth at x0. With the binary off, the cut may be raised by that much.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Matrix, Problem
    from nlsolver.tree.bounds.milp import Rows


class Switches:
    """They are read from the linear rows of one variable and one binary, such as x <= M z."""

    def __init__(self, model: Problem, n: int, linear: Rows, box: Matrix, integers: Indices) -> None:
        """`model` is the extended formulation of one with n variables."""
        is_binary = np.isin(np.arange(model.n + 1), integers[(box[integers] == [0, 1]).all(axis=1)])
        switch, self._x0 = np.full(model.n + 1, -1), np.clip(0.0, model.lower, model.upper)  # 2 z + its value when off
        first = np.flatnonzero((np.bincount(linear.rows)[linear.rows] == 2) & (np.diff(linear.rows, append=-1) == 0))
        for of_x, of_z in (first, first + 1), (first + 1, first):
            is_pair = is_binary[linear.columns[of_z]] & ~is_binary[linear.columns[of_x]] & (linear.columns[of_x] < n)
            is_pair &= linear.entries[of_x] != 0
            of_x, of_z = of_x[is_pair], of_z[is_pair]
            row, x, z = linear.rows[of_x], linear.columns[of_x], linear.columns[of_z]
            for off in 0, 1:
                limits = np.array([linear.lower[row], linear.upper[row]]) - off * linear.entries[of_z]
                low, high = np.sort(limits / linear.entries[of_x], axis=0)
                low, high = np.maximum(low, model.lower[x]), np.minimum(high, model.upper[x])
                switch[x[low == high]], self._x0[x[low == high]] = 2 * z[low == high] + off, low[low == high]
        rows, columns = model.jacobian_pattern()
        terms, is_own = model.n - n, (rows >= model.m - (model.n - n)) & (columns < n)
        least, most = np.full(model.m + 1, model.n * 2), np.full(model.m + 1, -1)
        np.minimum.at(least, rows[is_own], switch[columns[is_own]])
        np.maximum.at(most, rows[is_own], switch[columns[is_own]])
        self._values = np.append(model.values(self._x0)[1], np.nan)
        self._switch = np.where(
            (least == most) & np.isfinite(self._values) & (terms > 0), most, -1
        )  # for each function

    def strengthened(self, cuts: Rows) -> Rows:
        at = np.flatnonzero(self._switch[cuts.functions] >= 0)
        z, off = np.divmod(self._switch[cuts.functions[at]], 2)
        at_x0 = np.bincount(cuts.rows, cuts.entries * np.append(self._x0, 0.0)[cuts.columns], len(cuts.upper))
        depths = np.maximum(cuts.upper[at] - at_x0[at] + self._values[cuts.functions[at]], 0.0)
        upper = cuts.upper.copy()
        upper[at] -= depths * (1 - off)
        return cuts._replace(
            rows=np.append(cuts.rows, at),
            columns=np.append(cuts.columns, z),
            entries=np.append(cuts.entries, depths * (2 * off - 1)),
            upper=upper,
        )
