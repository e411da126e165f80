"""The engine of a model with integers, SOS or complementarity. Pairs alone are first tried without a tree."""

from __future__ import annotations

import math

from nlsolver.core.discrete import with_paired_limits
from nlsolver.core.options import Options
from nlsolver.core.problem import Problem
from nlsolver.core.result import Outcome, Status
from nlsolver.core.run import Run
from nlsolver.core.scales import usual_scales
from nlsolver.nonsmooth.pairs import CORNER_NOTE, solve_pairs
from nlsolver.nonsmooth.subproblems import Subproblems
from nlsolver.tree.integers import TreeSettings, branch_and_bound

SEARCH_EFFORT = 4.0  # of filterglobal's tree, against filterir's
RESCUE_NODES = 500  # for pairs that neither relaxation nor penalty could solve


def solve_choices(problem: Problem, options: Options, run: Run) -> Outcome:
    scales, given, is_global = usual_scales(problem, options, run), options.given(), options.is_global
    sub = Subproblems(with_paired_limits(problem), options.local_options(), scales, run)
    effort = SEARCH_EFFORT * given.get("effort", 1.0) if is_global else 1.0
    counts = {name: given.get(name, 0) for name in ("maxnodes", "maxeval", "seed")}
    settings = TreeSettings(options, effort, **counts)
    if not sub.discrete.only_pairs:
        return branch_and_bound(sub, settings)
    # Before filterglobal's tree, a few paths are enough.
    end = solve_pairs(sub, given.get("effort", 1.0) / SEARCH_EFFORT if is_global else 1.0, settings.seed)
    if end.outcome.status is Status.UNBOUNDED or (end.is_minimum and (run.limit() or not is_global)):
        return end.outcome
    if run.limit() or (end.value < math.inf and not is_global):
        return end.outcome._replace(status=run.limit() or end.outcome.status)
    run.report("Branching on the complementarity conditions.")
    nodes = settings.maxnodes or math.ceil(RESCUE_NODES * effort)
    outcome = branch_and_bound(sub, settings._replace(maxnodes=nodes), end)
    if outcome.status is not Status.NODE_LIMIT or settings.maxnodes:
        return outcome
    # The limit was not the user's, and a local minimum is all that is claimed.
    judged = sub.judged(outcome._replace(status=Status.SOLVED))
    if judged.value == math.inf:
        return outcome._replace(status=Status.NO_FEASIBLE_POINT)
    return outcome._replace(
        status=Status.SOLVED if judged.is_minimum and CORNER_NOTE not in outcome.notes else Status.FEASIBLE
    )
