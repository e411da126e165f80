"""A check of given derivatives against finite differences, beyond what the differences' own error explains."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from nlsolver.core.neighbours import uneven
from nlsolver.core.problem import Mask, Problem, Vector
from nlsolver.core.run import Run
from nlsolver.diagnosis.findings import NAMES_SHOWN, Finding, joined, subject

STEP = 1e-4  # of a variable's size; the differences are of second order, and made again with half and a quarter of it
MARGIN = 10.0  # on the differences' error
ROUNDING, SINGLE_PRECISION = 1e-14, 1e-6


class Mismatch(NamedTuple):
    function: int
    variable: int
    given: float
    differenced: float


class Comparer:
    """`function(x)` is a vector, and `times(move)` is what its given Jacobian at x says of a move."""

    def __init__(
        self, function: Callable[[Vector], Vector], times: Callable[[Vector], Vector], x: Vector, tolerance: float
    ) -> None:
        self._function, self._times, self._x, self._tolerance = function, times, x, tolerance
        self._here = function(x)

    def compared(self, move: Vector) -> tuple[Mask, Vector, Vector]:
        """Which entries are wrong along the move, with the given and the differenced changes. It looks only ahead."""
        changes = [self._function(self._x + share * move) - self._here for share in (1, 0.5, 0.25, 0.125)]
        far = changes[0]
        first, second, last = (2**k * (4 * changes[k + 1] - changes[k]) for k in range(3))
        error = np.abs(first - second) + np.abs(second - last) + ROUNDING * (np.abs(self._here) + np.abs(far))
        given = self._times(move)
        allowed = MARGIN * error + self._tolerance * np.maximum(np.abs(given), np.abs(last))
        is_visible = (far != 0) | (np.abs(given) > SINGLE_PRECISION * np.abs(self._here))
        return (np.abs(given - last) > allowed) & is_visible, given, last

    def mismatches(self, moves: Vector, functions: Mask, run: Run, one_by_one: bool) -> Iterator[Mismatch]:
        """Unless it goes `one_by_one`, it halves a set of variables only if their joint move shows a fault."""
        pending = [np.flatnonzero(moves)] if moves.any() else []
        while pending and not run.limit():
            variables, move = pending.pop(), np.zeros(len(moves))
            move[variables] = moves[variables]
            if len(variables) > 1:
                if one_by_one or (self.compared(move)[0] & functions).any():
                    pending += np.array_split(variables, 2)[::-1]
                continue
            (wrong, given, differenced), j = self.compared(move), int(variables[0])
            for i in np.flatnonzero(wrong & functions).tolist():
                yield Mismatch(i, j, given[i] / moves[j] + 0.0, differenced[i] / moves[j] + 0.0)


def wrong_derivatives(
    problem: Problem, x: Vector, sizes: Vector, run: Run, orders: tuple[int, ...], tolerance: float, asked: bool
) -> Iterator[Finding]:
    """At x, of the functions whose derivatives were given. The Hessian is that of a weighted sum of them all."""
    n, m, (rows, columns) = problem.n, problem.m, problem.jacobian_pattern()
    room = np.where(problem.upper - x >= x - problem.lower, problem.upper - x, problem.lower - x)
    moves = np.sign(room) * np.minimum(STEP * np.maximum(np.abs(x), sizes) * uneven(n), np.abs(room))
    gradient, jacobian = problem.derivatives(x)

    def first_order(move: Vector) -> Vector:
        return np.append(np.bincount(rows, jacobian * move[columns], m), gradient @ move)

    if 1 in orders:
        comparer = Comparer(lambda at: np.append(*problem.values(at)[::-1]), first_order, x, tolerance)
        found = comparer.mismatches(moves, problem.given_derivatives(), run, asked)
        if wrong := list(found if asked else islice(found, NAMES_SHOWN)):
            yield _finding(problem, wrong, False)
            return
    if 2 in orders and not problem.differenced and (pattern := problem.hessian_pattern()):
        weights = uneven(m)
        hessian, (below, beside) = problem.hessian(x, 1.0, weights), pattern

        def slopes(at: Vector) -> Vector:
            of_objective, of_rows = problem.derivatives(at)
            return of_objective + np.bincount(columns, of_rows * weights[rows], n)

        def second_order(move: Vector) -> Vector:
            mirrored = np.bincount(beside, hessian * move[below] * (below != beside), n)
            return np.add(np.bincount(below, hessian * move[beside], n), mirrored, dtype=float)

        found = Comparer(slopes, second_order, x, tolerance).mismatches(moves, np.ones(n, dtype=bool), run, asked)
        if wrong := [each for each in found if each.function >= each.variable]:
            yield _finding(problem, wrong, True)


def _finding(problem: Problem, wrong: list[Mismatch], is_hessian: bool) -> Finding:
    parts, named = [], []
    for i, j, given, differenced in wrong:
        if is_hessian:
            entry = f"the Lagrangian's Hessian by {problem.variable_name(i)} and"
        else:
            entry = "the objective's gradient by" if i == problem.m else f"the Jacobian of {problem.row_name(i)} by"
        parts.append(f"{entry} {problem.variable_name(j)} is given as {given:.6g}, but is about {differenced:.6g}")
        named += [subject(problem, i + problem.n * (not is_hessian))] if is_hessian or i < problem.m else []
        named.append(subject(problem, j, "", differenced))
    text = joined(parts[:NAMES_SHOWN], len(parts[NAMES_SHOWN:]), "; ")
    return Finding("derivative", f"Wrong derivatives: {text}.", tuple(named))
