"""A model with kinks: solve it as it is written or as the equivalent smooth model, whichever is likelier to work."""

from __future__ import annotations

import math
from copy import copy
from typing import TYPE_CHECKING

from nlsolver.core.options import LocalOptions
from nlsolver.core.problem import Start
from nlsolver.core.result import LIMITS, Minimum, Outcome, Status
from nlsolver.local.filterir import filterir
from nlsolver.transforms.kinks import HINGE, SmoothedProblem, TapeKinks
from nlsolver.verify.measures import measure
from nlsolver.verify.verdict import piece_of

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem
    from nlsolver.core.run import Progress, Run
    from nlsolver.core.scales import Scales

KINKS_NAMED = 3
NORM_ROUNDS = 4


class KinkSolver:
    def __init__(
        self,
        smooth_method: Callable[[Problem, Options, Run], Outcome],
        discrete_method: Callable[[Problem, Options, Scales, Run], Outcome],
        problem: Problem,
        options: Options,
        scales: Scales,
        run: Run,
    ) -> None:
        assert isinstance(problem.kinks, TapeKinks)
        self._smooth_method, self._discrete_method = smooth_method, discrete_method
        self._problem, self._kinks = problem, problem.kinks
        self._options, self._scales, self._run = options, scales, run

    def solve(self) -> Outcome:
        problem, options = self._problem, self._options
        if problem.discrete is None and (
            getattr(options, "preset", "") == "paper" or not getattr(options, "polish", 1)
        ):
            return self._smooth_method(problem, options, self._run)
        smooth = SmoothedProblem(problem, self._kinks)
        is_restated = smooth.n > problem.n
        if problem.discrete:
            best = self._solve(smooth, options)
        elif is_restated and isinstance(options, LocalOptions) and HINGE not in smooth.roles:
            best = self._solve(smooth, options)
            if self._is_open(best) and not self._kinks.zero_norms(best.x, self._scales):
                best = self._better(best, self._smooth_method(problem, options, self._run))
        else:
            best = self._as_written(is_restated)
        return self._explained(self._with_zero_norms(best))

    def _as_written(self, is_restated: bool) -> Outcome:
        """Most kinks are not at the answer, and then the restatement would only add work."""
        problem, options, run = self._problem, self._options, self._run
        first = options
        if isinstance(options, LocalOptions) and "maxit" not in options.given():
            first = copy(options)
            first.assign("maxit", options.maxit // 2)  # steps can zigzag across a kink until the limit
        best = self._smooth_method(problem, first, run)
        was_cut = best.status is Status.ITERATION_LIMIT and first is not options
        if was_cut:
            best = best._replace(status=Status.STALLED)
        # At a kink, the slope on one side is no test of a minimum.
        if is_restated and (
            self._is_open(best) or (best.status is Status.SOLVED and self._kinks.near(best.x, self._scales))
        ):
            best = self._better(self._from(best, ()), best)
        if was_cut and self._is_open(best := self._with_zero_norms(best)):
            resumed = copy(problem)
            resumed.start = Start(best.x)
            best = self._better(best, self._smooth_method(resumed, options, run))
        return best

    def _with_zero_norms(self, best: Outcome) -> Outcome:
        """Hold at 0 the norms that have come close to it, and release those that are then pulled away."""
        norms = self._kinks.zero_norms(best.x, self._scales) if self._is_open(best) else []
        for _ in range(NORM_ROUNDS):
            if not (norms and self._is_open(best)):
                break
            held = self._from(best, norms)
            best = self._better(held, best)
            if held.kink_multipliers is None:
                break
            smooth = SmoothedProblem(self._problem, self._kinks, norms)
            holding = smooth.norms_that_hold(smooth.point_in(held.x), held.kink_multipliers, self._options.tol)
            norms = holding if holding != norms else []
        return best

    def _from(self, earlier: Outcome, zero_norms: Sequence[int]) -> Outcome:
        """A local solve of the smooth model from an earlier end, with its integers and sets as they are there."""
        from nlsolver.solving.pipeline import local_options

        problem = self._problem
        smooth = SmoothedProblem(
            piece_of(problem, earlier.x, None, self._scales, self._options.feastol), self._kinks, zero_norms
        )
        smooth.start = Start(smooth.point_in(earlier.x))
        options = copy(local_options(self._options))
        if not isinstance(self._options, LocalOptions):  # a search has counted its starts as iterations
            options.assign("maxit", self._run.iterations + options.maxit)
        found = self._solve(smooth, options)
        notes = earlier.notes if problem.discrete or not isinstance(self._options, LocalOptions) else found.notes
        return found._replace(minima=earlier.minima, notes=notes, bound=earlier.bound, gap_rule=earlier.gap_rule)

    def _solve(self, smooth: SmoothedProblem, options: Options) -> Outcome:
        run, n, m = self._run, self._problem.n, self._problem.m
        observers, scales = run.observers, smooth.scales_in(self._scales)

        def tell(event: Progress | str) -> None:
            for observer in observers:
                observer(event if isinstance(event, str) else event._replace(x=event.x[:n]))

        if smooth.n > n:
            run.report(f"Solving an equivalent smooth model, with {smooth.n - n} more variables for the kinks.")
        run.observers, run.scales = [tell] if observers else [], scales
        try:
            if smooth.original.discrete:
                found = self._discrete_method(smooth, options, scales, run)
            elif smooth.discrete:
                from nlsolver.nonsmooth.pairs import solve_pairs_nearby
                from nlsolver.nonsmooth.subproblems import Subproblems

                assert isinstance(options, LocalOptions)
                found = solve_pairs_nearby(Subproblems(smooth, options, scales, run)).outcome
            else:
                assert isinstance(options, LocalOptions)
                found = filterir(smooth, options, run)
        finally:
            run.observers, run.scales = observers, self._scales
        return found._replace(
            x=found.x[:n].copy(),
            multipliers=None if found.multipliers is None else found.multipliers[:m].copy(),
            kink_multipliers=found.multipliers,
            farkas=None if found.farkas is None else found.farkas[:m].copy(),
            trail=tuple(x[:n].copy() for x in found.trail),
            minima=tuple(Minimum(x[:n].copy(), value) for x, value in found.minima),
            scales=None,
        )

    def _standing(self, outcome: Outcome) -> tuple[bool, float, float]:
        """Whether the exit would call it solved, its value if it is feasible, and its violation."""
        problem, scales, options, x = self._problem, self._scales, self._options, outcome.x
        found = measure(
            piece_of(problem, x, outcome.multipliers, scales, options.feastol), x, outcome.multipliers, scales
        )
        if found.violation > options.feastol:
            return False, math.inf, found.violation
        if outcome.kink_multipliers is not None and not found.optimality <= options.tol:
            found = self._kinks.with_subgradients(problem, x, found, outcome.kink_multipliers, scales, options.feastol)
        return outcome.status is Status.SOLVED and found.optimality <= options.tol, found.objective, 0.0

    def _is_open(self, outcome: Outcome) -> bool:
        if outcome.status in LIMITS or outcome.status is Status.UNBOUNDED or self._run.limit():
            return False
        return not self._standing(outcome)[0]

    def _better(self, one: Outcome, other: Outcome) -> Outcome:
        """A verified point wins unless the other is clearly lower. A tie goes to the first."""
        if Status.UNBOUNDED in (one.status, other.status):
            return one if one.status is Status.UNBOUNDED else other

        def rank(outcome: Outcome) -> tuple[float, float]:
            verified, value, violation = self._standing(outcome)
            allowance = (
                math.sqrt(self._options.tol) * max(abs(value), 1e-2 * self._scales.objective) if verified else 0.0
            )
            return value - allowance, violation

        best = min(one, other, key=rank)
        limit = self._run.limit()
        return best._replace(status=limit) if limit and not self._standing(best)[0] else best

    def _explained(self, outcome: Outcome) -> Outcome:
        stopped = outcome.status in (Status.STALLED, Status.FEASIBLE, Status.ITERATION_LIMIT, Status.SOLVED)
        if not stopped or self._standing(outcome)[0]:
            return outcome
        places = list(
            dict.fromkeys(self._kinks.describe(self._problem, k) for k in self._kinks.near(outcome.x, self._scales))
        )
        if not places:
            return outcome
        more = f" and {len(places) - KINKS_NAMED} more" if len(places) > KINKS_NAMED else ""
        note = f"The model is not smooth at this point: {', '.join(places[:KINKS_NAMED])}{more}."
        return outcome._replace(notes=(*outcome.notes, note))
