"""A model with conditions, jumps or logical constraints: solve it as it is written, or with integers for them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.discrete import Region, piece_of
from nlsolver.core.problem import Start
from nlsolver.core.result import LIMITS, Lifted, Status
from nlsolver.core.scales import usual_scales
from nlsolver.nonsmooth.kinks import keeps_as_written
from nlsolver.verify.candidates import assess, better

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Indices, Problem
    from nlsolver.core.result import Outcome
    from nlsolver.core.run import Engine, Run
    from nlsolver.core.scales import Scales
    from nlsolver.transforms.logic import IntegerLogic
    from nlsolver.verify.candidates import Candidate

NUDGE = 1e-9  # of a row's continuous terms: how far a point is moved to its own side of a jump
RESCUE_NODES = 2000  # for a continuous model on which filterir has failed
STRICTNESS = "A strict inequality, and the open side of a jump, were kept by a margin of at most about 1e-5."


def solve_with_logic(problem: Problem, options: Options, run: Run, rest: Engine) -> Outcome:
    """A continuous model is first solved as it is written, since its jumps are often far from the answer."""
    if keeps_as_written(problem, options):
        return rest(problem, options, run)
    scales = usual_scales(problem, options, run)
    if problem.discrete or problem.logical_rows:
        return _restated(problem, options, run, rest, scales).outcome
    first = assess(problem, rest(problem, options, run), options)
    status, bound = first.outcome.status, first.outcome.bound
    is_settled = bound is not None and (bound.proves(first.value) or bound.value == math.inf)
    if status in LIMITS or status is Status.UNBOUNDED or is_settled or (first.is_minimum and not options.is_global):
        return first.outcome
    if first.is_feasible:
        problem = problem.replace(start=Start(first.x))
    if not options.is_global and "maxnodes" not in options.given():
        options = options.replace(maxnodes=RESCUE_NODES)
    second = _restated(problem, options, run, rest, scales)
    bound = second.outcome.bound
    if bound and bound.value == math.inf and not first.is_feasible:
        return second.outcome
    best = better(second, first, options.tol * abs(min(first.value, second.value, key=abs))).outcome
    if second.outcome.status is Status.INTERRUPTED:
        best = best._replace(status=Status.INTERRUPTED)
    return best._replace(bound=bound, notes=second.outcome.notes) if bound and second.is_feasible else best


def _restated(problem: Problem, options: Options, run: Run, rest: Engine, scales: Scales) -> Candidate:
    from nlsolver.transforms.logic import IntegerLogic

    logic = IntegerLogic(problem)
    if added := logic.n - problem.n:
        run.report(f"Solving an equivalent model, with {added} more variables for the conditions and jumps.")

    def undone(model: IntegerLogic, found: Outcome) -> Candidate:
        notes = (*found.notes, STRICTNESS) if logic.uses_margin else found.notes
        lifted = Lifted(model, found.x, found.multipliers, found.kink_multipliers)
        return assess(problem, model.outcome_out(found)._replace(notes=notes, lifted=lifted), options)

    with run.nested(logic.point_out) as inner:
        own_scales = usual_scales(logic, options, inner)
        found = rest(logic, options, inner)
        best, value = undone(logic, found), assess(logic, found, options).value
        if value == math.inf or not len(logic.tests) or found.status is Status.UNBOUNDED:
            return best
        # A row holds only within feastol, but a jump takes no notice of that. So a point on the wrong side is solved
        # again a little inside the rows; at first not those that hold exactly, which may be halves of equations.
        for rows in logic.tests[logic.values(found.x)[1][logic.tests] != 0], logic.tests:
            if not best.value <= value + options.tol * abs(value):
                best = better(best, undone(logic, _again(logic, found, rows, options, inner, own_scales)), 0.0)
        closed = IntegerLogic(problem, 0.0)  # the margin is needless where the model is continuous after all
        exact = undone(closed, _again(closed, found, logic.tests[:0], options, inner, own_scales))
    return exact if exact.value < best.value and exact.is_minimum else best


def _again(logic: IntegerLogic, found: Outcome, rows: Indices, options: Options, run: Run, scales: Scales) -> Outcome:
    """A local solve with the same choices, a little inside these rows."""
    from nlsolver.nonsmooth.subproblems import Subproblems

    piece = Region.whole(piece_of(logic, found.x, found.multipliers, scales, options.feastol))
    at_row, at_column = logic.jacobian_pattern()
    terms = np.abs(logic.derivatives(found.x)[1]) * np.maximum(np.abs(found.x), scales.variables)[at_column]
    sizes = np.bincount(at_row, np.nan_to_num(terms) * (piece.lower < piece.upper)[at_column], logic.m)
    inside = piece.narrowed(logic.n + rows, -np.inf, -NUDGE * sizes[rows].astype(float))
    end = Subproblems(logic, options.local_options(), scales, run).on_piece(inside, Start(found.x, found.multipliers))
    status = found.status if end.is_minimum or found.status is not Status.SOLVED else Status.FEASIBLE
    return found._replace(status=status, x=end.x, multipliers=end.outcome.multipliers, kink_multipliers=None)
