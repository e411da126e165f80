"""Optimisation-based bound tightening (OBBT): each LP finds the least or the greatest value of one quantity."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nlsolver.core.problem import Indices, Matrix, Vector
    from nlsolver.tree.bounds.program import BoxLp

LOWER, UPPER = 0, 1
AT_END = 0.02  # of a range: a side that some LP's point comes this near has too little to gain


def tighten(lp: BoxLp, quantities: Indices, most_work: float) -> bool:
    """Narrow these ranges in the loaded box. Returns False if it holds no feasible point."""
    program, last = lp.program, lp.budget.work + most_work
    ranges = program.box[quantities]
    widths = ranges[:, UPPER] - ranges[:, LOWER]
    left = np.repeat((widths > 0)[:, None], 2, axis=1)
    margins = np.where(widths < np.inf, AT_END * widths, 0.0)[:, None]
    while lp.budget.work < last and not lp.budget.is_spent():
        if lp.point is not None:
            left &= np.abs(lp.point[quantities, None] - ranges) > margins
        if not left.any():
            break
        place, side = divmod(int(left.argmax()), 2)
        left[place, side] = False
        quantity = int(quantities[place])
        lp.aim_at(quantity, -1.0 if side == UPPER else 1.0)
        if not _restrict(lp, quantity, side, lp.solve()):
            return False
    return program.propagate()


def _restrict(lp: BoxLp, quantity: int, side: int, bound: float) -> bool:
    return lp.program.restrict(quantity, *((-math.inf, -bound) if side == UPPER else (bound, math.inf)))


def close_open_sides(lp: BoxLp, most_work: float) -> bool:
    """Find bounds where the loaded box has none. Returns False if it holds no feasible point.

    While ranges are open, rounding lets each LP prove only: this side <= a number + a tiny rate * M, where M is the
    distance of the farthest open side. If that holds for all of them, M itself is bounded.
    """
    program, sizes, last = lp.program, lp.model.sizes(), lp.budget.work + most_work
    found: dict[tuple[int, int], tuple[float, list[tuple[int, float]]]] = {}
    for quantity, side in np.argwhere(np.isinf(program.box)).tolist():
        if lp.budget.work >= last or lp.budget.is_spent():
            break
        lp.aim_at(quantity, -1.0 if side == UPPER else 1.0)
        bound = lp.solve(tilting=False)
        if not _restrict(lp, quantity, side, bound):
            return False
        if bound == -math.inf and lp.point is not None:
            found[quantity, side] = program.leaks()
    for (quantity, side), bound in _without_leaks(found, program.box, sizes).items():
        if not _restrict(lp, quantity, side, bound):
            return False
    return program.propagate()


def _without_leaks(
    found: dict[tuple[int, int], tuple[float, list[tuple[int, float]]]], box: Matrix, sizes: Vector
) -> dict[tuple[int, int], float]:
    def is_covered(quantity: int, side: int) -> bool:
        return (quantity, side) in found or math.isfinite(box[quantity, side])

    while lost := [
        key for key, (_, leaks) in found.items() if not all(is_covered(k, int(rate > 0)) for k, rate in leaks)
    ]:
        found = {key: value for key, value in found.items() if key not in lost}
    rates = {key: sum(abs(rate) * sizes[k] for k, rate in leaks) for key, (_, leaks) in found.items()}
    if not found or max(rate / sizes[key[0]] for key, rate in rates.items()) > 1 / 4:
        return {}
    ends = [-part / sizes[k] for (k, _), (part, _) in found.items()]
    ends += [
        abs(box[k, int(rate > 0)]) / sizes[k]
        for _, leaks in found.values()
        for k, rate in leaks
        if (k, rate > 0) not in found
    ]
    farthest = 2 * max(0.0, *ends)  # M <= the largest end + M / 4, with room to spare for rounding
    return {key: math.nextafter(part - rates[key] * farthest, -math.inf) for key, (part, _) in found.items()}
