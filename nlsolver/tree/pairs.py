"""Complementarity: loosen the pairs, finish on the branches that this points to, and leave corners that descend."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.discrete import BETWEEN, PairGaps
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.problems.loosened import LoosenedPairs
from nlsolver.tree.subproblems import Solved

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Indices, Vector
    from nlsolver.tree.subproblems import Subproblems

# Both are in the scales of the model.
LIMITS = (1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10)
PRICES = (1e-1, 1.0, 1e1, 1e2, 1e4, 1e6)
NEARLY_PAIRED = 1e-4  # from products this small, the branches are worth trying
BRANCHES_AT_A_CORNER = 64
MOST_DESCENTS = 1000
CORNER_NOTE = "The point is a corner of so many complementarity branches that not all were tried for descent."


def solve_pairs(sub: Subproblems) -> Solved:
    """The better end of Scholtes's relaxation and of a penalty. Each can stop where the other does not."""
    problem, best = sub.problem, None
    by_limit = [(limit, 0.0) for limit in LIMITS]
    by_price = [(math.inf, price * sub.scales.objective) for price in PRICES]
    for phase, stages in (("relaxation", by_limit), ("penalty", by_price)):
        end = _follow(sub, stages, phase)
        if best is None or _rank(end) < _rank(best):
            best = end
        if sub.run.limit() or (best.is_minimum and (problem.constant_objective or not problem.has_objective)):
            break
    assert best
    return best


def _rank(end: Solved) -> tuple[bool, bool, float]:
    return end.outcome.status is not Status.UNBOUNDED, not end.is_minimum, end.value


def _follow(sub: Subproblems, stages: list[tuple[float, float]], phase: str) -> Solved:
    problem = sub.problem
    best = Solved(Outcome(Status.STALLED, problem.start.x.clip(problem.lower, problem.upper)), math.inf)
    start, failures = None, 0
    for stage in stages:
        view = LoosenedPairs(problem, sub.scales, *stage)
        outcome = sub.solve(view, view.scales, start or view.start, thorough=start is None)
        x = view.point_out(outcome.x)
        failures += outcome.status is not Status.SOLVED
        if outcome.status is not Status.UNBOUNDED:
            start = Start(outcome.x, outcome.multipliers if outcome.status is Status.SOLVED else None)
        products = float(view.products(outcome.x).max(initial=0.0))
        sub.run.report(Progress(sub.run.iterations, x, problem.values(x)[0], products, phase=phase))
        is_last = stage == stages[-1] or failures > len(stages) // 2 or sub.run.limit()
        if products <= NEARLY_PAIRED or is_last:
            best = min(finish_on_branches(sub, sub.whole, Start(x)), best, key=_rank)
        if is_last or best.is_minimum or best.outcome.status is Status.UNBOUNDED:
            break
    return best


def finish_on_branches(sub: Subproblems, region: Region, start: Start) -> Solved:
    """A minimum on the branches nearest to the start, and then on any that descend from there."""
    best = _on(sub, region, PairGaps.at(sub.problem, start.x, sub.scales).nearest(), start)
    if not best.is_minimum or sub.problem.constant_objective:
        return best
    for _ in range(MOST_DESCENTS):
        lower = _descend(sub, region, best)
        if not (lower.is_minimum and lower.value < best.value):
            return lower
        best = lower
    return _unverified(best)


def _on(sub: Subproblems, region: Region, branches: Indices, start: Start) -> Solved:
    pairs = sub.discrete.paired_rows, sub.discrete.paired_variables
    return sub.on_piece(region.on_branches(sub.problem, *pairs, branches), start)


def _descend(sub: Subproblems, region: Region, here: Solved) -> Solved:
    """A lower point on another branch through this one; or else this one, unverified if branches are left untried."""
    gaps = PairGaps.at(sub.problem, here.x, sub.scales)
    corners = np.flatnonzero(gaps.corners(sub.options.feastol))
    margin = sub.options.tol * max(abs(here.value), sub.options.tol * sub.scales.objective)
    # Multipliers prove that no branch descends if their signs suit it. Each solve brings another set.
    proofs = [_allowed(sub, gaps, here)[:, corners]]
    tried: set[bytes] = set()
    for _ in range(BRANCHES_AT_A_CORNER):
        choice = next((each for each in _uncovered(proofs) if each.tobytes() not in tried), None)
        if choice is None:
            return here
        if sub.run.limit():
            break
        tried.add(choice.tobytes())
        branches = gaps.nearest()
        branches[corners] = np.where(choice, BETWEEN, gaps.side[corners])
        end = _on(sub, region, branches, Start(here.x))
        if end.value < here.value - margin or end.outcome.status is Status.UNBOUNDED:
            return end
        if end.is_minimum:
            proofs.append(_allowed(sub, gaps, end)[:, corners])
    return _unverified(here)


def _unverified(end: Solved) -> Solved:
    return Solved(end.outcome._replace(status=Status.FEASIBLE, notes=(CORNER_NOTE,)), end.value)


def _allowed(sub: Subproblems, gaps: PairGaps, end: Solved) -> np.ndarray:
    """For each pair, whether the multipliers suit its branch at the bound (row 0), and the one between (row 1)."""
    problem, scales, y = sub.problem, sub.scales, end.outcome.multipliers
    assert y is not None
    gradient, jacobian = problem.derivatives(end.x)
    at_row, at_column = problem.jacobian_pattern()
    slope: Vector = gradient + np.bincount(at_column, jacobian * y[at_row], problem.n)
    rows, variables = sub.discrete.paired_rows, sub.discrete.paired_variables
    inward, least = 1.0 - gaps.side, -sub.options.tol * max(abs(end.value), scales.objective)
    of_rows, of_variables = -y[rows] * scales.rows[rows], slope[variables] * scales.variables[variables]
    return np.array([inward * of_rows >= least, inward * of_variables >= least])


def _uncovered(proofs: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Choices of a branch for each corner (True: between) that none of the proofs suits, the likeliest first."""
    latest = proofs[-1]
    in_doubt = np.flatnonzero(~np.logical_and.reduce(proofs).all(axis=0))
    if any(proof.all() for proof in proofs):
        return
    every, against = np.arange(latest.shape[1]), ~latest[1]
    for flips in product((False, True), repeat=len(in_doubt)):
        choice = against.copy()
        choice[in_doubt] ^= np.array(flips, dtype=bool)
        if not any(proof[choice.astype(int), every].all() for proof in proofs):
            yield choice
