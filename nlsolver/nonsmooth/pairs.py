"""Complementarity: Scholtes's relaxation or a penalty, the NLP of the nearest branches, and descent from corners."""

from __future__ import annotations

import math
from itertools import cycle, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.discrete import BETWEEN, PairGaps
from nlsolver.core.problem import Start
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Progress
from nlsolver.transforms.scholtes import ScholtesRelaxation
from nlsolver.verify.candidates import Candidate, better

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Indices, Mask, Vector
    from nlsolver.nonsmooth.subproblems import Subproblems

# From stage to stage, the limit on the products falls and their price rises by this factor. Both are in scales.
STAGES, STAGE_FACTOR = 11, 10.0
FIRST_PRICE = 0.1
WEIGHTS = -2, 1  # the range of a pair's random weight, in powers of ten
NEARLY_PAIRED = 2e-8  # from products this small, the branches are worth trying
STAGE_ITERATIONS = 150
MOST_PATHS, MOST_WORK = 16, 5000
BRANCHES_AT_A_CORNER, SEARCH_STEPS = 64, 2000
CORNER_NOTE = "The point is a corner of complementarity branches, and not all of them could be searched for descent."


class PairPath(NamedTuple):
    phase: str
    stages: list[tuple[float, float]]  # a limit and a price for the products
    weights: Vector  # of the pairs


def solve_pairs(sub: Subproblems, effort: float, seed: int) -> Candidate:
    """The best end of several paths, each with ever tighter limits on the products (Scholtes) or ever higher prices.

    The branches of a model are local minima of their own, and which one a path finds depends on how it begins.
    """
    problem = sub.problem
    if problem.constant_objective:
        from nlsolver.nonsmooth.mcp import solve_square_pairs

        if (square := solve_square_pairs(sub)) is not None:
            return square
    best = Candidate(Outcome(Status.STALLED, problem.start.x.clip(problem.lower, problem.upper)), math.inf)
    for number, path in enumerate(islice(_paths(sub, seed), math.ceil(effort * MOST_PATHS))):
        end, loosest = _follow(sub, path, best.value if best.is_minimum else math.inf)
        best = better(best, end)
        costs_nothing = best.is_minimum and best.value <= loosest + _margin(sub, best.value)
        if costs_nothing or best.outcome.status is Status.UNBOUNDED or sub.run.limit():
            break
        if number and sub.work > effort * MOST_WORK * (1 if best.is_minimum else 2):
            break
    return best


def solve_pairs_nearby(sub: Subproblems) -> Candidate:
    """For a start that is thought to be near the answer: its own branches first, and then the first two paths."""
    best = finish_on_branches(sub, sub.whole, sub.problem.start)
    for path in islice(_paths(sub, 0), 2):
        if best.is_minimum or best.outcome.status is Status.UNBOUNDED or sub.run.limit():
            break
        best = better(best, _follow(sub, path)[0])
    return best


def _paths(sub: Subproblems, seed: int) -> Iterator[PairPath]:
    """One of each kind, and then others that weigh the pairs at random."""
    pairs, rng, factors = len(sub.discrete.paired_rows), np.random.default_rng(seed), STAGE_FACTOR ** np.arange(STAGES)
    by_limit = "relaxation", [(1 / factor, 0.0) for factor in factors]
    by_price = "penalty", [(math.inf, FIRST_PRICE * factor * sub.scales.objective) for factor in factors]
    for phase, stages in by_limit, by_price:
        yield PairPath(phase, stages, np.ones(pairs))
    for phase, stages in cycle((by_price, by_limit)):
        yield PairPath(phase, stages, 10 ** rng.uniform(*WEIGHTS, pairs))


def _margin(sub: Subproblems, value: float) -> float:
    return sub.options.tol * max(abs(value), sub.options.tol * sub.scales.objective)


def _follow(sub: Subproblems, path: PairPath, to_beat: float = math.inf) -> tuple[Candidate, float]:
    """The end of a path, and the objective at its first minimum (-inf if there was none)."""
    (phase, stages, weights), x = path, sub.problem.start.x.clip(sub.problem.lower, sub.problem.upper)
    problem, start, failures, loosest = sub.problem, None, 0, -math.inf
    best = Candidate(Outcome(Status.STALLED, x), math.inf)
    for stage in stages:
        view = ScholtesRelaxation(problem, sub.scales, *stage, weights)
        outcome = sub.solve(view, view.scales, start or Start(view.point_in(x)), False, STAGE_ITERATIONS, interior=True)
        solved, x = outcome.status is Status.SOLVED, view.point_out(outcome.x)
        failures += not solved
        if outcome.status is not Status.UNBOUNDED:
            start = Start(outcome.x, outcome.multipliers if solved else None)
        products, value = float(view.products(outcome.x).max(initial=0.0)), problem.values(x)[0]
        if solved and stage == stages[0] and not stage[1]:
            loosest = value
        sub.run.report(Progress(sub.run.iterations, x, value, products, phase=phase))
        if solved and value >= to_beat - _margin(sub, value):  # later stages only raise it
            break
        is_last = stage == stages[-1] or failures > (len(stages) // 2 if to_beat == math.inf else 1) or sub.run.limit()
        if products <= NEARLY_PAIRED or (is_last and to_beat == math.inf):
            end = finish_on_branches(sub, sub.whole, Start(x))
            best = better(end, best)
        if is_last or best.is_minimum or best.outcome.status is Status.UNBOUNDED:
            break
    return best, loosest


def finish_on_branches(sub: Subproblems, region: Region, start: Start) -> Candidate:
    """A minimum on the branches nearest to the start, and then on any that descend from there."""
    best = _on(sub, region, PairGaps.at(sub.problem, start.x, sub.scales).nearest(), start)
    if not best.is_minimum or sub.problem.constant_objective:
        return best
    while True:
        lower = _descend(sub, region, best)
        if not (lower.is_minimum and lower.value < best.value):
            return lower
        best = lower


def _on(sub: Subproblems, region: Region, branches: Indices, start: Start) -> Candidate:
    pairs = sub.discrete.paired_rows, sub.discrete.paired_variables
    return sub.on_piece(region.on_branches(sub.problem, *pairs, branches), start)


def _descend(sub: Subproblems, region: Region, here: Candidate) -> Candidate:
    """A lower point on another branch through this one; or else this one, unverified if branches are left untried."""
    gaps = PairGaps.at(sub.problem, here.x, sub.scales)
    corners = np.flatnonzero(gaps.corners(sub.options.feastol))
    margin = _margin(sub, here.value)
    # Multipliers prove that a branch does not descend if their signs suit it. Each solve brings another set.
    proofs, all_were_solved = [_allowed(sub, gaps, here)[:, corners]], True
    for _ in range(BRANCHES_AT_A_CORNER):
        choice, is_complete = _uncovered(proofs)
        if choice is None or sub.run.limit():
            return here if choice is None and is_complete and all_were_solved else _unverified(here)
        branches = gaps.nearest()
        branches[corners] = np.where(choice, BETWEEN, gaps.side[corners])
        end = _on(sub, region, branches, Start(here.x))
        if end.value < here.value - margin or end.outcome.status is Status.UNBOUNDED:
            return end
        all_were_solved &= end.is_minimum
        own = np.array([~choice, choice])
        proofs.append(own | _allowed(sub, gaps, end)[:, corners] if end.is_minimum else own)
    return _unverified(here)


def _unverified(end: Candidate) -> Candidate:
    return Candidate(end.outcome._replace(status=Status.FEASIBLE, notes=(CORNER_NOTE,)), end.value)


def _allowed(sub: Subproblems, gaps: PairGaps, end: Candidate) -> np.ndarray:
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


def _uncovered(proofs: list[np.ndarray]) -> tuple[Mask | None, bool]:
    """A branch for each corner (True: between) that no proof suits, if found; and whether the search was whole."""
    every = np.arange(proofs[0].shape[1])
    pending = [np.full(len(every), -1)]  # -1 leaves a corner open
    for _ in range(SEARCH_STEPS):
        if not pending:
            return None, True
        choice = pending.pop()
        left = [proof for proof in proofs if (proof[choice, every] | (choice < 0)).all()]
        if not left:
            return np.where(choice < 0, ~proofs[-1][1], choice > 0), True
        for branch, corner in min((np.argwhere(~proof & (choice < 0)) for proof in left), key=len):
            pending.append(np.where(every == corner, branch, choice))
    return None, False
