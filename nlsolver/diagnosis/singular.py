"""Equations that say too much or too little: by their pattern, and by the rank of their Jacobian at a point."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nlsolver.core.console import count
from nlsolver.core.neighbours import uneven
from nlsolver.core.problem import Indices, Mask, Problem, Vector
from nlsolver.diagnosis.findings import Finding, Subject, listed, subjects
from nlsolver.diagnosis.inquiry import Inquiry
from nlsolver.linalg.ldl import Ldl
from nlsolver.linalg.matching import Matching
from nlsolver.local.square.structure import Part

SINGULAR = 1e-9  # a singular value of the equilibrated Jacobian that counts as 0
EQUILIBRATIONS, LONG_EQUILIBRATIONS = 3, 60
SUPPORT = 1e-5  # of a null vector's largest entry
MOST_ROLES = 2000


class Subsystem(NamedTuple):
    """Some rows and some variables."""

    rows: Mask
    columns: Mask

    @classmethod
    def of_equations(cls, problem: Problem) -> Subsystem:
        return cls(problem.row_lower == problem.row_upper, problem.lower < problem.upper)


def is_simulation(problem: Problem) -> bool:
    """Whether the equations alone are meant to give the answer."""
    has_objective = problem.has_objective and not problem.constant_objective
    equations, unknowns = (int(np.count_nonzero(each)) for each in Subsystem.of_equations(problem))
    return (
        not (has_objective or problem.discrete) and equations > 0 and (equations == problem.m or equations >= unknowns)
    )


def null_vectors(inquiry: Inquiry, block: Subsystem) -> tuple[Vector, Vector]:
    """A move that the block's rows do not notice, and weights under which they cancel; zeros where there are none.

    Long equilibration tells a singular matrix from one that is only badly scaled, but shrinks the vectors' tails.
    """
    move, weights = _projections(inquiry, block, EQUILIBRATIONS)
    if not (move.any() or weights.any()):
        return move, weights
    sure_move, sure_weights = _projections(inquiry, block, LONG_EQUILIBRATIONS)
    return move * sure_move.any(), weights * sure_weights.any()


def _projections(inquiry: Inquiry, block: Subsystem, equilibrations: int) -> tuple[Vector, Vector]:
    """Of an arbitrary vector on the Jacobian's two null spaces.

    With J equilibrated and d = `SINGULAR`, a solve with [[d I, J'], [J, -d I]] multiplies each singular vector by
    1 / sqrt(d^2 + sigma^2). So d times two solves projects on the two null spaces.
    """
    problem, x = inquiry.problem, inquiry.result.x
    sizes = np.maximum(np.abs(x), inquiry.scales.variables)
    n, m, (rows, columns), entries = problem.n, problem.m, problem.jacobian_pattern(), problem.derivatives(x)[1]
    used = block.rows[rows] & block.columns[columns]
    rows, columns = rows[used], columns[used]
    entries = entries[used] * sizes[columns]
    for _ in range(equilibrations):
        for places, size in (rows, m), (columns, n):
            norms = np.sqrt(np.bincount(places, entries**2, size))
            entries = entries / np.where(norms > 0, norms, 1.0)[places]
    inside, every = np.append(block.columns, block.rows), np.arange(n + m, dtype=np.int32)
    factors = Ldl(n + m, np.append(n + rows, every), np.append(columns, every))
    factors.begin_again(inquiry.run)
    diagonal = np.where(inside, SINGULAR, 1.0) * np.repeat([1.0, -1.0], [n, m])
    vector: Vector | None = inside * (uneven(n + m) - 1)
    if not np.isfinite(entries).all() or factors.factor(np.append(entries, diagonal)) is None:
        vector = None
    for _ in range(4):
        vector = None if vector is None else factors.solve(SINGULAR * vector, refine=False)
        if vector is None or not np.abs(vector).max(initial=0.0) > SUPPORT:
            return np.zeros(n), np.zeros(m)
    assert vector is not None
    move, weights = (part * (np.abs(part) > SUPPORT * np.abs(vector).max()) for part in np.split(vector, [n]))
    return move, weights


def rank_deficiency(inquiry: Inquiry) -> Iterator[Finding]:
    """Of a simulation's equations at the returned point."""
    problem, result = inquiry.problem, inquiry.result
    move, weights = null_vectors(inquiry, Subsystem.of_equations(problem))
    if move.any():
        free = _by_oddity(problem, np.flatnonzero(move), np.abs(move))
        opening = "The answer may not be unique" if result.feasible else "The equations are singular at this point"
        text = f"{opening}: the equations leave these free to move together: {listed(free, 2)}.{_gaps(problem)}"
        yield Finding("free", text, free)
    if weights.any() and (move.any() or inquiry.thorough):
        named = _by_rarity(problem, np.flatnonzero(weights))
        yield Finding("dependent", f"These equations are dependent, so one is redundant: {listed(named)}.", named)


def degenerate_duals(inquiry: Inquiry) -> Iterator[Finding]:
    """Where the active limits' gradients are dependent, a combination of them can be added to the duals."""
    problem, result, (lower, upper), scales = inquiry.problem, inquiry.result, inquiry.limits, inquiry.scales
    values, sizes = np.append(result.x, result.constraints), np.append(scales.variables, scales.rows)
    gaps = np.minimum(values - lower, upper - values)
    is_active = gaps <= inquiry.options.feastol * np.maximum(np.abs(values), np.minimum(sizes, 1.0))
    if problem.discrete:
        is_active[problem.discrete.integers] = True
    block = Subsystem(is_active[problem.n :], ~is_active[: problem.n])
    weights = null_vectors(inquiry, block)[1]
    if weights.any():
        named = _by_rarity(problem, np.flatnonzero(weights))
        text = "The duals may not be unique: these active constraints depend on each other or on active bounds"
        yield Finding("degenerate", f"{text}: {listed(named)}.", named)


def structural_singularity(problem: Problem) -> Iterator[Finding]:
    """Dulmage and Mendelsohn's two parts. A model with an objective is meant to have an under-determined one."""
    whole = Part(*map(np.flatnonzero, Subsystem.of_equations(problem)))
    matching = Matching(len(whole.rows), len(whole.columns), *whole.entries(problem)[1:])
    rows, columns = matching.over_determined()
    if len(rows):
        named = _by_rarity(problem, whole.rows[rows])
        sizes = f"{count(len(rows), 'equation')} in only {count(len(columns), 'variable')}"
        yield Finding("overdetermined", f"Over-determined: {sizes}: {listed(named)}.", named)
    rows, columns = matching.under_determined()
    if len(columns) and is_simulation(problem):
        named = _by_oddity(problem, whole.columns[columns], np.ones(problem.n))
        sizes = f"{count(len(columns), 'variable')} in only {count(len(rows), 'equation')}"
        yield Finding("underdetermined", f"Under-determined: {sizes}: {listed(named, 2)}.", named)


def _row_roles(problem: Problem) -> Indices:
    """A number for each row, which rows of the same form share."""
    sizes = np.bincount(problem.jacobian_pattern().rows, None, problem.m)
    roles: Indices = (4 * sizes + 2 * problem.linear_rows() + (problem.row_upper == 0)).astype(np.int32)
    return roles


def _by_rarity(problem: Problem, rows: Indices | np.ndarray) -> tuple[Subject, ...]:
    """A row that was added by mistake has few of its name, or of its form."""
    _, role, sharers = np.unique(_row_roles(problem), return_inverse=True, return_counts=True)
    named = subjects(problem, problem.n + rows[np.argsort(sharers[role][rows], kind="stable")])
    stems = Counter(problem.row_name(row).partition("[")[0] for row in range(problem.m))
    return tuple(sorted(named, key=lambda each: stems[each.name.partition("[")[0]]))


def _by_oddity(problem: Problem, variables: Indices | np.ndarray, moves: Vector) -> tuple[Subject, ...]:
    """A variable that has lost an equation appears in one row fewer than many variables that are otherwise like it."""
    (rows, columns), random = problem.jacobian_pattern(), np.random.default_rng(0)
    roles, role = np.unique(_row_roles(problem), return_inverse=True)
    bounds = np.unique(np.column_stack((problem.lower, problem.upper)), axis=0, return_inverse=True)[1].ravel()
    of_roles = random.integers(2**40, size=len(roles))
    signatures = random.integers(2**40, size=problem.n)[bounds]
    np.add.at(signatures, columns, of_roles[role][rows])
    known, sharers = np.unique(signatures, return_counts=True)

    def sharing(wanted: np.ndarray) -> np.ndarray:
        places = np.searchsorted(known, wanted) % len(known)
        return np.where(known[places] == wanted, sharers[places], 0)

    own = signatures[variables]
    oddity = np.zeros(len(variables))
    for added in of_roles[:MOST_ROLES]:
        oddity = np.maximum(oddity, sharing(own + added))
    order = np.lexsort((-moves[variables], -(1 + oddity) / sharing(own) ** 2))
    return subjects(problem, variables[order])


def _gaps(problem: Problem) -> str:
    """A sentence on the one member that an otherwise unbroken run of indexed rows lacks."""
    runs: dict[str, list[int]] = {}
    for row in range(problem.m):
        if found := re.fullmatch(r"(.+)\[(\d{1,9})\]", problem.row_name(row)):
            runs.setdefault(found[1], []).append(int(found[2]))
    missing = [
        f"{stem}[{sum(range(min(run), max(run) + 1)) - sum(run)}]"
        for stem, run in runs.items()
        if max(run) - min(run) == len(set(run)) > 2
    ]
    return f" The model has no {' or '.join(missing[:3])}." if missing else ""
