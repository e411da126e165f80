"""A model with kinks: solve it as it is written or as the equivalent smooth model, whichever is likelier to work."""

from __future__ import annotations

import math
from collections.abc import Sequence

from nlsolver.core.discrete import piece_of
from nlsolver.core.options import Options
from nlsolver.core.problem import Problem, Start
from nlsolver.core.result import LIMITS, Outcome, Status
from nlsolver.core.run import Engine, Run
from nlsolver.core.scales import usual_scales
from nlsolver.local.filterir import filterir
from nlsolver.transforms.smoothed import HINGE, Kinks, SmoothedProblem
from nlsolver.verify.candidates import Candidate, assess, better

KINKS_NAMED = 3
NORM_ROUNDS = 4


def keeps_as_written(problem: Problem, options: Options) -> bool:
    return problem.discrete is None and (getattr(options, "preset", "") == "paper" or not getattr(options, "polish", 1))


def solve_with_kinks(problem: Problem, options: Options, run: Run, rest: Engine) -> Outcome:
    if keeps_as_written(problem, options):
        return rest(problem, options, run)
    return KinkSolver(problem, options, run, rest).solve()


class KinkSolver:
    def __init__(self, problem: Problem, options: Options, run: Run, rest: Engine) -> None:
        self._problem, self._options, self._run, self._rest = problem, options, run, rest
        self._kinks, self._scales = Kinks(problem), usual_scales(problem, options, run)

    def solve(self) -> Outcome:
        problem, options = self._problem, self._options
        smooth = SmoothedProblem(problem)
        is_restated = smooth.n > problem.n
        if problem.discrete:
            best = self._solve(smooth, options, self._rest)
        elif is_restated and not options.is_global and HINGE not in smooth.roles:
            best = self._solve(smooth, options, self._rest)
            if self._is_open(best) and not self._kinks.zero_norms(best.x, self._scales):
                best = self._better(best, self._rest(problem, options, self._run))
        else:
            best = self._as_written(is_restated)
        return self._explained(self._with_zero_norms(best))

    def _as_written(self, is_restated: bool) -> Outcome:
        """Most kinks are not at the answer, and then the restatement would only add work."""
        problem, options, run = self._problem, self._options, self._run
        first = options
        if not options.is_global and "maxit" not in options.given():
            first = options.replace(maxit=options.maxit // 2)  # steps can zigzag across a kink until the limit
        best = self._rest(problem, first, run)
        was_cut = best.status is Status.ITERATION_LIMIT and first is not options
        if was_cut:
            best = best._replace(status=Status.STALLED)
        # At a kink, the slope on one side is no test of a minimum.
        if is_restated and (
            self._is_open(best) or (best.status is Status.SOLVED and self._kinks.near(best.x, self._scales))
        ):
            best = self._better(self._from(best, ()), best)
        if was_cut and self._is_open(best := self._with_zero_norms(best)):
            best = self._better(best, self._rest(problem.replace(start=Start(best.x)), options, run))
        return best

    def _with_zero_norms(self, best: Outcome) -> Outcome:
        """Hold at 0 the norms that have come close to it, and release those whose multipliers then say so."""
        norms = self._kinks.zero_norms(best.x, self._scales) if self._is_open(best) else []
        for _ in range(NORM_ROUNDS):
            if not (norms and self._is_open(best)):
                break
            held = self._from(best, norms)
            best = self._better(held, best)
            if held.kink_multipliers is None:
                break
            smooth = SmoothedProblem(self._problem, norms)
            holding = smooth.norms_that_hold(smooth.point_in(held.x), held.kink_multipliers, self._options.tol)
            norms = holding if holding != norms else []
        return best

    def _from(self, earlier: Outcome, zero_norms: Sequence[int]) -> Outcome:
        """A local solve of the smooth model from an earlier end, with its integers and sets as they are there."""
        problem, is_global, options = self._problem, self._options.is_global, self._options.local_options()
        smooth = SmoothedProblem(piece_of(problem, earlier.x, None, self._scales, options.feastol), zero_norms)
        smooth.start = Start(smooth.point_in(earlier.x))
        if is_global:  # a search has counted its starts as iterations
            options = options.replace(maxit=self._run.iterations + options.maxit)
        found = self._solve(smooth, options, _solve_nearby)
        notes = earlier.notes if problem.discrete or is_global else found.notes
        return found._replace(minima=earlier.minima, notes=notes, bound=earlier.bound)

    def _solve(self, smooth: SmoothedProblem, options: Options, engine: Engine) -> Outcome:
        if added := smooth.n - self._problem.n:
            self._run.report(f"Solving an equivalent smooth model, with {added} more variables for the kinks.")
        with self._run.nested(smooth.point_out) as run:
            run.scales = smooth.scales_in(self._scales)
            return smooth.outcome_out(engine(smooth, options, run))

    def _assess(self, outcome: Outcome) -> Candidate:
        return assess(self._problem, outcome, self._options, run=self._run)

    def _is_open(self, outcome: Outcome) -> bool:
        if outcome.status in LIMITS or outcome.status is Status.UNBOUNDED or self._run.limit():
            return False
        return not self._assess(outcome).is_minimum

    def _better(self, one: Outcome, other: Outcome) -> Outcome:
        first, second = self._assess(one), self._assess(other)
        value = first.value if first.is_minimum else second.value
        margin = math.sqrt(self._options.tol) * max(abs(value), 1e-2 * self._scales.objective)
        best, limit = better(first, second, margin), self._run.limit()
        if limit and not best.is_minimum and best.outcome.status is not Status.UNBOUNDED:
            return best.outcome._replace(status=limit)
        return best.outcome

    def _explained(self, outcome: Outcome) -> Outcome:
        stopped = outcome.status in (Status.STALLED, Status.FEASIBLE, Status.ITERATION_LIMIT, Status.SOLVED)
        if not stopped or self._assess(outcome).is_minimum:
            return outcome
        places = list(dict.fromkeys(self._kinks.describe(k) for k in self._kinks.near(outcome.x, self._scales)))
        if not places:
            return outcome
        more = f" and {len(places) - KINKS_NAMED} more" if len(places) > KINKS_NAMED else ""
        note = f"The model is not smooth at this point: {', '.join(places[:KINKS_NAMED])}{more}."
        return outcome._replace(notes=(*outcome.notes, note))


def _solve_nearby(smooth: Problem, options: Options, run: Run) -> Outcome:
    if not smooth.discrete:
        return filterir(smooth, options.local_options(), run)
    from nlsolver.nonsmooth.pairs import solve_pairs_nearby
    from nlsolver.nonsmooth.subproblems import Subproblems

    scales = usual_scales(smooth, options, run)
    return solve_pairs_nearby(Subproblems(smooth, options.local_options(), scales, run)).outcome
