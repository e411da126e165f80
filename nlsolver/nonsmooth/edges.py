"""A minimum at the edge of a power's domain, where no bound marks that edge, as with (upper - lower)^1.5.

Steps can only creep towards such an edge, and no multiplier balances the gradient there. With the edge as a bound they
reach it, and the exit checks the multipliers in that model.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.core.result import Lifted, Status
from nlsolver.core.scales import nudged, sizes_at
from nlsolver.sources.compiled import KernelProblem
from nlsolver.verify.candidates import assess, better

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem
    from nlsolver.core.result import Outcome
    from nlsolver.core.run import Engine, Run

# Of each base's size. Its row holds only to rounding, which can leave the user's model undefined without a margin.
MARGINS = 0.0, 1e-15, 1e-13, 1e-11
AT_EDGE = 1e-6  # a base is at its edge if a move by this share of the variables' sizes changes it by as much


def solve_to_edges(problem: Problem, options: Options, run: Run, rest: Engine) -> Outcome:
    first = rest(problem, options, run)
    if first.status not in (Status.SOLVED, Status.STALLED, Status.INFEASIBLE, Status.UNDEFINED):
        return first
    if not isinstance(problem, KernelProblem) or (bases := problem.graph.bases(problem.lower, problem.upper)) is None:
        return first
    if first.status is Status.SOLVED:  # beside an edge the curvature is so large that it hides every slope
        here = bases.values(first.x)[1]
        moved = bases.values(nudged(problem, first.x, sizes_at(problem, first.x).variables, AT_EDGE))[1]
        if (here > np.abs(moved - here)).all():
            return first
    from nlsolver.transforms.bases import BoundedBases

    bounded = BoundedBases(problem)
    run.report(f"Solving an equivalent model, with {bounded.n - problem.n} more variables for the bases of powers.")
    start = Start(bounded.point_in(first.x))
    for margin in MARGINS:
        margins = np.append(np.zeros(problem.m), margin * sizes_at(bounded, start.x).rows[problem.m :])
        model = bounded.replace(
            start=start, row_lower=bounded.row_lower + margins, row_upper=bounded.row_upper + margins
        )
        with run.nested(bounded.point_out) as inner:
            found = rest(model, options, inner)
        if found.status is not Status.SOLVED:
            return (
                first._replace(status=limit) if (limit := run.limit()) and first.status is not Status.SOLVED else first
            )
        lifted = Lifted(model, found.x, found.multipliers, found.kink_multipliers)
        second = assess(problem, bounded.outcome_out(found)._replace(lifted=lifted), options)
        if second.is_minimum:
            return better(second, assess(problem, first, options), margin=options.tol * abs(second.value)).outcome
        if second.residuals and second.residuals.violation < math.inf:
            break
        start = Start(found.x)
    return first
