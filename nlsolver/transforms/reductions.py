"""The reductions of a presolve, on the linear rows of any model.

Each rule takes all that it can find at once. It leaves a record that gives the multipliers of the rows that it removed
from the reduced costs d = g + J'y, where d > 0 at a lower bound and y > 0 at a row's upper limit.

Parallel and dependent rows stay: the factors' regularisation bears them, and removing them saved no iterations.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from nlsolver.core.neighbours import uneven

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Mask, Problem, Vector

Places: TypeAlias = "NDArray[np.integer]"
Undo: TypeAlias = "Callable[[Vector, Vector], None]"  # fills in multipliers, given the reduced costs without them
CANCELLED = 1e-13  # of the terms of a sum, below which it is 0
EVERY = slice(None)
LARGEST_GAIN = 1e3  # of a substitution, which multiplies the error of the variable that stays


class Substitution(NamedTuple):
    """x[removed] = gains * x[kept] + offsets."""

    removed: Places
    kept: Places
    gains: Vector
    offsets: Vector


class Reducer:
    """What is left of a model. A linear row is its constant plus its entries, and the others' slopes are NaN."""

    def __init__(self, problem: Problem, x: Vector) -> None:
        """Only the linear rows need be defined at x."""
        self.problem = problem
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        self.is_free, self.is_kept = np.ones(problem.n, bool), np.ones(problem.m, bool)
        self.is_linear = problem.linear_rows()
        self.rows, self.columns = problem.jacobian_pattern()
        self.slopes = np.where(self.is_linear[self.rows], problem.derivatives(x)[1], np.nan)
        self.constants = problem.values(x)[1]
        self._term_sizes = np.abs(self.constants)
        self._add_to_constants(-x)
        self.substitutions: list[Substitution] = []
        self.undos: list[tuple[Undo, int]] = []  # each with the number of substitutions before it
        self.is_contradictory = False  # by more than rounding
        self._keep_entries(self.slopes != 0)
        self.fix_variables()

    def row_sums(self, per_entry: Vector | Mask | None = None) -> Vector:
        return np.bincount(self.rows, per_entry, self.problem.m).astype(float, copy=False)

    def _add_to_constants(self, x: Vector) -> None:
        terms = self.slopes * x[self.columns]
        self.constants += self.row_sums(terms)
        self._term_sizes += self.row_sums(np.abs(terms))

    def _keep_entries(self, kept: Mask) -> None:
        if not kept.all():
            self.rows, self.columns, self.slopes = self.rows[kept], self.columns[kept], self.slopes[kept]

    def remove_rows(self, rows: Places, undo: Undo | None = None) -> bool:
        if len(rows):
            self.is_kept[rows] = False
            self._keep_entries(self.is_kept[self.rows])
            self.undos += [(undo, len(self.substitutions))] if undo else []
        return len(rows) > 0

    def fix_variables(self) -> None:
        fixed = self.is_free & (self.lower >= self.upper)
        if fixed.any():
            self.is_free &= ~fixed
            self._add_to_constants(np.where(fixed, self.lower, 0.0))
            self._keep_entries(self.is_free[self.columns])

    def narrow(self, columns: Places, first_ends: Vector, second_ends: Vector) -> tuple[Mask, Mask]:
        """Keep these variables between these ends. Returns which of them now set a lower bound, and an upper."""
        lower, upper, before = self.lower, self.upper, (self.lower[columns], self.upper[columns])
        low, high = np.minimum(first_ends, second_ends) + 0.0, np.maximum(first_ends, second_ends) + 0.0
        np.maximum.at(lower, columns, low)
        np.minimum.at(upper, columns, high)
        are_bounds = (low == lower[columns]) & (low > -np.inf), (high == upper[columns]) & (high < np.inf)
        width = upper[columns] - lower[columns]
        noise = CANCELLED * np.minimum(np.abs(lower[columns]), np.abs(upper[columns]))
        self.is_contradictory |= not (width >= -noise).all()
        shut = (width <= noise) & (width < np.inf)
        lower[columns[shut]] = upper[columns[shut]] = lower[columns].clip(*before)[shut]
        return are_bounds

    def room(self, rows: Places | slice = EVERY) -> tuple[Vector, Vector]:
        """The limits of these rows' entries alone."""
        constants, noise = self.constants[rows], CANCELLED * self._term_sizes[rows]
        low, high = self.problem.row_lower[rows] - constants, self.problem.row_upper[rows] - constants
        return np.where(np.abs(low) <= noise, 0.0, low), np.where(np.abs(high) <= noise, 0.0, high)

    def activities(self) -> tuple[Vector, Vector]:
        """The least and the most that each linear row's entries can add up to."""
        down, up = self.slopes * self.lower[self.columns], self.slopes * self.upper[self.columns]
        return self.row_sums(np.minimum(down, up)), self.row_sums(np.maximum(down, up))

    def substitute(self, change: Substitution) -> None:
        n = self.problem.n
        targets, gains, offsets = np.arange(n), np.ones(n), np.zeros(n)
        targets[change.removed], gains[change.removed], offsets[change.removed] = change[1:]
        self.is_free[change.removed] = False
        self.substitutions.append(change)
        self._add_to_constants(offsets)
        keys, slots = np.unique(self.rows.astype(np.int64) * n + targets[self.columns], return_inverse=True)
        terms = self.slopes * gains[self.columns]
        self.rows, self.columns, self.slopes = keys // n, keys % n, np.bincount(slots, terms, len(keys))
        self._keep_entries(~(np.abs(self.slopes) <= CANCELLED * np.bincount(slots, np.abs(terms), len(keys))))


def idle_rows(model: Reducer) -> bool:
    """Rows without variables, and linear ones that hold everywhere within the bounds."""
    (least, most), (low, high) = model.activities(), model.room()
    holds, is_empty = (least >= low) & (most <= high), model.is_kept & (model.row_sums() == 0)
    model.is_contradictory |= bool((is_empty & model.is_linear & ~holds).any())
    return model.remove_rows(np.flatnonzero(is_empty | (model.is_kept & holds)))


def singleton_rows(model: Reducer) -> bool:
    """A linear row with one variable becomes a bound, and takes over that bound's multiplier."""
    alone = np.flatnonzero((model.is_linear & (model.row_sums() == 1))[model.rows])
    rows, columns, slopes = model.rows[alone], model.columns[alone], model.slopes[alone]
    low, high = model.room(rows)
    sets_bound = model.narrow(columns, low / slopes, high / slopes)

    def undo(multipliers: Vector, costs: Vector) -> None:
        holding = np.flatnonzero(np.where(costs[columns] > 0, *sets_bound) & np.isfinite(costs[columns]))
        first = holding[np.unique(columns[holding], return_index=True)[1]]
        multipliers[rows[first]] = -costs[columns[first]] / slopes[first]

    return model.remove_rows(rows, undo)


def forcing_rows(model: Reducer) -> bool:
    """A row that holds only with each variable at a bound fixes them. A barrier would find no interior there."""
    (least, most), (low, high) = model.activities(), model.room()
    sides = np.where(least - high == 0, 1.0, np.where(most - low == 0, -1.0, 0.0))  # equal infinities give NaN
    inside = np.flatnonzero(sides[model.rows])
    rows, columns, pushes = model.rows[inside], model.columns[inside], model.slopes[inside] * sides[model.rows[inside]]
    values = np.where(pushes > 0, model.lower[columns], model.upper[columns])
    model.narrow(columns, values, values)

    def undo(multipliers: Vector, costs: Vector) -> None:
        needed = np.zeros(len(multipliers))
        np.fmax.at(needed, rows, -costs[columns] / pushes)
        multipliers += sides * needed

    return model.remove_rows(rows, undo)


def doubleton_equations(model: Reducer) -> bool:
    """An equation in two variables defines one of them, which adds no fill.

    That one must be linear everywhere, so that neither its start nor the rounding of its value matters.
    """
    is_pair = model.is_linear & (model.problem.row_lower == model.problem.row_upper) & (model.row_sums() == 2)
    entries = np.flatnonzero(is_pair[model.rows]).reshape(-1, 2)
    sizes = np.abs(model.slopes[entries])
    may_go = model.problem.linear_variables()[model.columns[entries]] & (sizes * LARGEST_GAIN >= sizes[:, ::-1])
    entries = np.where(((sizes * may_go).argmax(axis=1) == 0)[:, None], entries, entries[:, ::-1])[may_go.any(axis=1)]
    # Each variable takes part in one equation: that of the highest rank, in an uneven order that halves a chain.
    ranks, best = uneven(len(entries))[:, None], np.zeros(model.problem.n)
    np.maximum.at(best, model.columns[entries], ranks)
    entries = entries[(best[model.columns[entries]] == ranks).all(axis=1)]
    rows, (removed, kept), (own, other) = model.rows[entries[:, 0]], model.columns[entries].T, model.slopes[entries].T
    gains, offsets = -other / own, model.room(rows)[0] / own
    sets_bound = model.narrow(kept, (model.lower[removed] - offsets) / gains, (model.upper[removed] - offsets) / gains)

    def undo(multipliers: Vector, costs: Vector) -> None:
        """The reduced cost of the two goes to the one whose bound holds them."""
        is_held = np.where(costs[kept] + gains * costs[removed] > 0, *sets_bound)
        multipliers[rows] = np.where(is_held, -costs[kept] / other, -costs[removed] / own)

    if model.remove_rows(rows, undo):
        model.substitute(Substitution(removed, kept, gains, offsets))
    return len(rows) > 0
