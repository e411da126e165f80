"""The noise in a function's values, from a table of them along a short line (after Moré and Wild, 2011)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.neighbours import uneven

if TYPE_CHECKING:
    from nlsolver.core.problem import Mask, Vector
    from nlsolver.sources.functions.stencils import Sampler

# Uneven, so that rounding shows no pattern, and away from x, where a singularity looks rough at any length.
TICKS = 256
PLACES = 1 - np.round(8 * np.cumsum(uneven(8))) / TICKS
FIRST_LENGTH = 4e-2  # of the line, in steps of the differences
LONGER, SHORTER = (2.0, 40.0), (4e-4, 4e-6)
SPREAD = 2.0  # from a standard deviation to a typical largest error
SMOOTH = 30.0  # a quintic that fits this much better than a cubic has found shape, not noise
LOUD = 1e-3  # of the function's size: so much roughness may be the shape of the function, seen from too far


def measure_noise(function: Sampler, x: Vector, steps: Vector, rows: Mask, sizes: Vector) -> Vector:
    """The noise in these rows as the variables move by a part of `steps`; 0 where none is found."""
    direction = steps * uneven(len(x)) * _open_side(function, x, steps)
    noise, resolved = _roughness(function, x, FIRST_LENGTH * direction)
    doubtful = rows & (noise > LOUD * sizes)
    for length in SHORTER:  # noise stays on a shorter line, and shape fades
        if doubtful.any():
            closer, changes = _roughness(function, x, length * direction)
            noise = np.where(doubtful & changes, closer, noise)
            doubtful &= changes & (closer > LOUD * sizes)
    for length in LONGER:  # values that were rounded to a few digits do not change along a short line
        if (rows & ~resolved).any():
            wider, changes = _roughness(function, x, length * direction)
            noise = np.where(~resolved & (wider <= LOUD * sizes), wider, noise)
            resolved |= changes
    return np.where(rows, noise, 0.0)


def _open_side(function: Sampler, x: Vector, steps: Vector) -> Vector:
    """Away from 0 if there is room, and otherwise away from the nearer bound."""
    above, below = function.upper - x, x - function.lower
    roomy = np.minimum(above, below) > 2 * LONGER[-1] * steps
    return np.where(np.where(roomy, x >= 0, above >= below), 1.0, -1.0)


def _roughness(function: Sampler, x: Vector, line: Vector) -> tuple[Vector, Mask]:
    """For each row: what no smooth curve explains, and whether the values differ enough to tell."""
    line = function.inside(x + line) - x
    grain = TICKS * np.spacing(np.abs(x) + np.abs(line))  # so that the rounding of x itself is not taken for noise
    line = np.sign(line) * np.ceil(np.abs(line) / grain) * grain
    table = np.array([function.values(function.inside(x + place * line)) for place in PLACES])
    table -= table[0].copy()
    table[:, ~np.isfinite(table).all(axis=0)] = 0.0
    deviations = []
    for terms in (4, 6):
        basis = np.linalg.qr(np.vander(PLACES - PLACES.mean(), terms))[0]
        unexplained = table - basis @ (basis.T @ table)
        deviations.append(np.hypot.reduce(unexplained, axis=0) / np.sqrt(len(PLACES) - terms))
    cubic, quintic = deviations
    resolved = 2 * np.count_nonzero(np.diff(table, axis=0), axis=0) > len(PLACES)
    return np.where(resolved & (SMOOTH * quintic > cubic), SPREAD * cubic, 0.0), resolved
