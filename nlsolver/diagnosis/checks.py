"""What can be said of a model without solving it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nlsolver.core.neighbours import likely_neighbours, uneven
from nlsolver.core.problem import Problem, Vector
from nlsolver.diagnosis.conflicts import geometric_scaling
from nlsolver.diagnosis.findings import NAMES_SHOWN, Finding, joined, listed, subject, subjects
from nlsolver.diagnosis.inquiry import Inquiry

BIG_M = 1e6  # against the other coefficients: a binary within the tolerance of 0 then frees a whole unit
WIDE_RANGE = 1e6  # within a row, after scaling: its small terms are then below the tolerance of its large ones
SAME = 1e-10  # relative, for the slopes of two rows


def undefined_at(problem: Problem, x: Vector, where: str) -> Iterator[Finding]:
    if cause := problem.explain_undefined(x):
        is_sound = np.isfinite(problem.values(x)[1])
        if is_sound.all():
            is_sound[problem.jacobian_pattern().rows[~np.isfinite(problem.derivatives(x)[1])]] = False
        yield Finding("undefined", f"At {where}, {cause}.", subjects(problem, problem.n + np.flatnonzero(~is_sound)))


def model_checks(inquiry: Inquiry) -> Iterator[Finding]:
    """They look at a point with no symmetry, at which the model is defined if one is near the start."""
    problem, sizes = inquiry.problem, inquiry.scales.variables
    points = [problem.start.x + 0.01 * sizes * uneven(problem.n)]
    points += likely_neighbours(problem, problem.start.x, sizes)
    x = next((x for x in points if not problem.explain_undefined(x)), points[0])
    gradient, entries = problem.derivatives(x)
    yield from _duplicates(problem, x, entries)
    is_used = (gradient != 0) | ~problem.linear_variables() | (problem.lower == problem.upper)
    is_used[problem.jacobian_pattern().columns] = True
    if problem.discrete:
        is_used[problem.discrete.paired_variables] = True
    if unused := subjects(problem, np.flatnonzero(~is_used)):
        yield Finding("unused", f"These variables are in no constraint or objective: {listed(unused)}.", unused)
    yield from _coefficients(problem, entries)


def _duplicates(problem: Problem, x: Vector, entries: Vector) -> Iterator[Finding]:
    """Rows with parallel gradients at an arbitrary point, that limit the same side."""
    rows, columns = problem.jacobian_pattern()
    random = np.random.default_rng(0)
    weights = random.uniform(1, 2, (2, problem.n))
    first, second = (np.bincount(rows, entries * each[columns], problem.m) for each in weights)
    patterns = np.zeros(problem.m, dtype=np.int64)
    np.add.at(patterns, rows, random.integers(2**40, size=problem.n)[columns])
    above, below = np.isfinite(problem.row_upper), np.isfinite(problem.row_lower)
    is_equation = problem.row_lower == problem.row_upper
    sides = np.where(first > 0, above + 2 * below, below + 2 * above) + is_equation
    slopes, is_single = second / first, np.bincount(rows, None, problem.m) == 1
    # In one variable all gradients are parallel, so such rows must also be equally far from their limits.
    limits = np.where(above, problem.row_upper, problem.row_lower)
    slopes = np.where(is_single & ~problem.linear_rows(), (problem.values(x)[1] - limits) / first, slopes)
    order = np.lexsort((slopes, sides, patterns))
    order = order[(np.isfinite(slopes) & (sides > 0))[order]]
    before, after = order[:-1], order[1:]
    same = (patterns[before] == patterns[after]) & (sides[before] == sides[after])
    same &= np.abs(slopes[before] - slopes[after]) <= SAME * np.abs(slopes[after])
    pairs = sorted(zip(np.maximum(before, after)[same].tolist(), np.minimum(before, after)[same].tolist(), strict=True))
    pairs.sort(key=lambda pair: not is_equation[pair[0]])  # equations first: these do the harm
    if pairs:
        shown = [f"{problem.row_name(later)} repeats {problem.row_name(row)}" for later, row in pairs[:NAMES_SHOWN]]
        text = f"Apart from a factor and the limit, {joined(shown, len(pairs) - len(shown))}."
        yield Finding("duplicate", text, subjects(problem, (problem.n + row for pair in pairs for row in pair)))


def _coefficients(problem: Problem, entries: Vector) -> Iterator[Finding]:
    (rows, columns), m = problem.jacobian_pattern(), problem.m
    used = problem.linear_rows()[rows] & (entries != 0) & (problem.lower < problem.upper)[columns]
    rows, columns, sizes = rows[used], columns[used], np.abs(entries[used])

    def largest(values: Vector) -> Vector:
        found = np.zeros(m)
        np.maximum.at(found, rows, values)
        return found

    is_integer = np.isin(columns, problem.discrete.integers if problem.discrete else [])
    of_integers, of_others = largest(sizes * is_integer), largest(sizes * ~is_integer)
    is_big = (of_others > 0) & (of_integers >= BIG_M * of_others)
    if named := tuple(subject(problem, problem.n + row, "", of_integers[row]) for row in np.flatnonzero(is_big)):
        text = f"A big M of up to {of_integers[is_big].max():.3g} weakens the bounds and lets rounding switch a row on"
        yield Finding("big_m", f"{text}: {listed(named)}. Use the least M that is valid.", named)
    of_rows, of_columns = geometric_scaling(rows, columns, sizes, m, problem.n)
    sizes = sizes * of_rows[rows] * of_columns[columns]
    ranges = largest(sizes) * largest(1 / sizes) * ~is_big
    wide = np.argsort(-ranges, kind="stable")[: np.count_nonzero(ranges >= WIDE_RANGE)]
    if named := tuple(subject(problem, problem.n + row, "", ranges[row]) for row in wide):
        text = f"Even after scaling, the coefficients of these rows span a factor of up to {ranges.max():.0e}"
        yield Finding("range", f"{text}: {listed(named)}.", named)
