"""An LP or QP is solved without the rows and variables that its rows settle.

On Netlib's LPs and Maros and Meszaros's QPs that saves a fifth of the iterations. On nonlinear models it saved none.
"""

from __future__ import annotations

import numpy as np

from nlsolver.core.console import count
from nlsolver.core.options import Options
from nlsolver.core.problem import Problem, Start
from nlsolver.core.result import LIMITS, Outcome, Status
from nlsolver.core.run import Engine, Run
from nlsolver.transforms import reductions
from nlsolver.transforms.reduced import ReducedProblem
from nlsolver.verify.candidates import assess

RULES = reductions.idle_rows, reductions.singleton_rows, reductions.forcing_rows, reductions.doubleton_equations
MOST_ROUNDS = 20  # a chain of rows can give up one a round
LEAST_SHARE = 0.02  # of the rows and variables, whose removal repays compiling the model again


def solve_presolved(problem: Problem, options: Options, run: Run, rest: Engine) -> Outcome:
    """What the reduced model's outcome does not settle for the whole one, a solve of the whole one does."""
    reduced = presolved(problem)
    if reduced is None:
        return rest(problem, options, run)
    run.report(f"Presolve leaves {count(reduced.n, 'variable')} and {count(reduced.m, 'constraint')}.")
    with run.nested(reduced.point_out) as inner:
        inner.kept = {}
        outcome = reduced.outcome_out(rest(reduced, options, inner))
    if outcome.status in LIMITS or _is_settled(problem, outcome, options):
        return outcome
    run.report("Going on with the whole model.")
    if outcome.status is Status.SOLVED:
        problem = problem.replace(start=Start(outcome.x, outcome.multipliers))
    return rest(problem, options, run)


def _is_settled(problem: Problem, outcome: Outcome, options: Options) -> bool:
    if outcome.status is Status.SOLVED:
        return assess(problem, outcome, options).outcome.status is Status.SOLVED
    from nlsolver.verify.certificates import farkas_rows

    return outcome.farkas is not None and farkas_rows(problem, outcome.farkas) is not None


def presolved(problem: Problem) -> ReducedProblem | None:
    """None if it would leave nearly all, or nothing, or has found a contradiction, which the solver will prove."""
    reducer = reductions.Reducer(problem, np.zeros(problem.n))
    for _ in range(MOST_ROUNDS):
        has_shrunk = False
        for rule in RULES:
            has_shrunk |= rule(reducer)
            reducer.fix_variables()
        if not has_shrunk:
            break
    left = np.count_nonzero(reducer.is_free) + np.count_nonzero(reducer.is_kept)
    if reducer.is_contradictory or not reducer.is_free.any() or left > (1 - LEAST_SHARE) * (problem.n + problem.m):
        return None
    return ReducedProblem(problem, problem.start.x, reducer)
