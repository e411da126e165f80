"""ICRS-Filter: Algorithm 3 of Li et al., "ICRS-Filter: a randomized direct search algorithm".

With only bounds every violation is zero, the filter holds the one best point, and this is plain ICRS (Algorithm 1).
"""

from __future__ import annotations

import numpy as np

from nlsolver.core.filter import Filter
from nlsolver.core.options import Option
from nlsolver.core.problem import Mask, Matrix, Problem, Vector
from nlsolver.core.result import Outcome
from nlsolver.core.run import Run
from nlsolver.search.options import SearchOptions
from nlsolver.search.preset import PaperSearchOptions, PresetOption
from nlsolver.search.samplers import SAMPLERS
from nlsolver.search.search import Search

WIDEST_DEVIATION = 1.0  # with k3 > 1, a wider one would only slow the rejection sampler
NARROWEST_DEVIATION = 1e-3  # times xtol: where no point is ever accepted, the paper's test is never reached


class IcrsOptions(PaperSearchOptions):
    """The defaults are those of the paper's Table 1."""

    maxit = Option(1_000_000, "Most samples.", at_least=0, aliases=("max_iter",))
    k1 = Option(1 / 6, "Initial standard deviation, as a fraction of the box.", above=0, at_most=WIDEST_DEVIATION)
    k2 = Option(0.5, "Factor on the deviation after too many failures.", above=0, at_most=1)
    k3 = Option(1.0, "Factor on the deviation after a success.", at_least=1, at_most=1e6)
    max_failures = Option(25, "Failures in a row, per variable, before the deviation shrinks.", at_least=1)
    max_filter = Option(1_000_000, "Most points in the filter; the least feasible are dropped.", at_least=1)
    max_violation = Option(1e30, "Largest violation norm of a point in the filter.", at_least=0)
    xtol = Option(1e-3, "Stop when an accepted point is this near the centre, as a fraction of the box.", above=0)
    ftol = Option(1e30, "To stop, its objective must also be this near the centre's.", above=0)
    vtol = Option(1e30, "To stop, its violation norm must also be this near the centre's.", above=0)
    sampler = Option("truncated", "How normal points are kept within the box.", choices=tuple(SAMPLERS))
    norm = Option("1", "The norm of the violation.", choices=("1", "2", "inf"))
    start = Option(
        "midpoint", "Start at the middle of the box, or at the model's start.", choices=("midpoint", "model")
    )
    batch = PresetOption(32, "Points drawn and evaluated together.", paper=1, at_least=1)
    max_local = PresetOption(
        500, "Most filter points from which Filter-IR starts, evenly spread.", paper=1_000_000, at_least=1
    )
    polish = SearchOptions.declared["polish"]  # the local solves are line 46 of the printed algorithm


def icrsfilter(problem: Problem, options: IcrsOptions, run: Run) -> Outcome:
    def explore(search: Search) -> None:
        found = _sample_into_filter(search, options)
        if options.polish:
            search.phase = "local"
            for k in np.linspace(0, len(found) - 1, min(len(found), options.max_local)).round():
                search.solve_locally(found.entries[int(k)].payload)
        if run.iterations >= options.maxit:
            search.iterate()  # ends the run with the limit's status

    return Search(problem, options, run).conduct(explore)


def violation_norms(residuals: Matrix, equalities: Mask, norm: str) -> Vector:
    """Equations (3.2a) to (3.2c), for each row of `residuals`."""
    sizes = np.abs(residuals)
    if norm == "inf":
        sizes = np.column_stack([sizes[:, kind].max(axis=1, initial=0.0) for kind in (equalities, ~equalities)])
    norms: Vector = (sizes**2 if norm == "2" else sizes).sum(axis=1)
    return norms


def _sample_into_filter(search: Search, options: IcrsOptions) -> Filter[Vector]:
    """Lines 12 to 45. The centre is the filter's first entry, which is its most feasible."""
    problem, box, draw = search.problem, search.box, SAMPLERS[options.sampler]
    equalities = problem.row_lower == problem.row_upper
    first = search.defined_point(box.start if options.start == "model" else box.lower + box.width / 2)
    found: Filter[Vector] = Filter()
    first_norm = float(violation_norms(first.residuals[None], equalities, options.norm)[0])
    found.add(first_norm, first.objective, first.x.clip(box.lower, box.upper))
    deviation, failures, as_printed = options.k1, 0, options.as_printed
    search.run.statistics["filter_size"] = 1
    search.phase = "sample"

    while deviation > NARROWEST_DEVIATION * options.xtol and search.run.iterations < options.maxit:
        size = min(search.sample_size(options.batch), options.maxit - search.run.iterations)
        drawn_around, drawn_with = found.entries[0], deviation
        sample = search.sample(draw(search.random, box, drawn_around.payload, deviation, size))
        norms = violation_norms(sample.residuals, equalities, options.norm)
        limit = options.max_violation
        if len(found) == options.max_filter and not as_printed:
            limit = min(limit, found.entries[-1].violation)  # as successes, dropped points would hold up the deviation
        hopeful = (norms <= limit) & (sample.objectives < _objectives_to_beat(found, norms))
        for k, may_enter in enumerate(hopeful.tolist()):
            centre = found.entries[0]
            if as_printed and (centre is not drawn_around or deviation != drawn_with):
                size = k  # the rest are not from the printed algorithm's distribution
                break
            if may_enter and found.add(float(norms[k]), float(sample.objectives[k]), sample.xs[k].copy()):
                del found.entries[options.max_filter :]
                search.run.statistics["filter_size"] = len(found)
                if (
                    (np.abs(sample.xs[k] - centre.payload) < options.xtol * box.unit).all()
                    and abs(sample.objectives[k] - centre.objective) < options.ftol
                    and abs(norms[k] - centre.violation) < options.vtol
                ):
                    search.iterate(k + 1)
                    return found
                deviation, failures = min(WIDEST_DEVIATION, options.k3 * deviation), 0
            else:
                failures += 1
                if failures > options.max_failures * problem.n:
                    deviation, failures = options.k2 * deviation, 0
        search.iterate(size)
    return found


def _objectives_to_beat(found: Filter[Vector], norms: Vector) -> Vector:
    """For each violation, the lowest objective of the entries that are as feasible: a whole batch's test at once."""
    objectives = np.array([np.inf, *(entry.objective for entry in found)])
    beat: Vector = objectives[np.searchsorted([entry.violation for entry in found], norms, side="right")]
    return beat
