"""What the pattern of a square system says: the order in which it can be solved."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from nlsolver.linalg.matching import Matching

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Indices, Problem, Vector

Places: TypeAlias = "NDArray[np.intp]"


class Part(NamedTuple):
    """Some equations, and the unknowns that they determine."""

    rows: Places
    columns: Places

    def entries(self, problem: Problem) -> tuple[Places, Indices, Indices]:
        """Which of the Jacobian's entries lie in this part, and their rows and columns in it."""
        new_row, new_column = np.full(problem.m, -1, np.int32), np.full(problem.n, -1, np.int32)
        new_row[self.rows], new_column[self.columns] = np.arange(len(self.rows)), np.arange(len(self.columns))
        pattern = problem.jacobian_pattern()
        rows, columns = new_row[pattern.rows], new_column[pattern.columns]
        inside = np.flatnonzero((rows >= 0) & (columns >= 0))
        return inside, rows[inside], columns[inside]


class Structure:
    """Pairs each equation with an unknown, as far as that can be done."""

    def __init__(self, problem: Problem, whole: Part) -> None:
        self._whole = whole
        self._matching = Matching(len(whole.rows), len(whole.columns), *whole.entries(problem)[1:])
        self._column_of = self._matching.column_of

    @property
    def is_singular(self) -> bool:
        return bool((self._column_of < 0).any())

    def levels(self) -> list[Part]:
        """The blocks of the triangular form, grouped so that each group needs only the unknowns of earlier ones."""
        depths = self._matching.depths()
        order = np.argsort(depths, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(depths[order])) + 1)
        return [Part(self._whole.rows[group], self._whole.columns[self._column_of[group]]) for group in groups]


def whole_system(problem: Problem) -> Part:
    return Part(np.arange(problem.m), np.flatnonzero(problem.lower < problem.upper))


def defining_equations(problem: Problem, start: Vector) -> Part | None:
    """The equations, with as many variables for them to determine. Decisions tend to have bounds and a start value."""
    whole = Part(np.flatnonzero(problem.row_lower == problem.row_upper), whole_system(problem).columns)
    if not 0 < len(whole.rows) <= len(whole.columns):
        return None
    costs = np.isfinite(problem.lower).astype(np.int32) + np.isfinite(problem.upper) + (start != 0)
    paired = Matching(len(whole.rows), len(whole.columns), *whole.entries(problem)[1:], costs[whole.columns]).column_of
    return Part(whole.rows, np.sort(whole.columns[paired])) if (paired >= 0).all() else None
