"""filterglobal: Filter-IR from the model's start, and then from the starts that `starts.Starts` proposes in turn."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

from nlsolver.options import Option
from nlsolver.search.minima import objective_margin
from nlsolver.search.options import SearchOptions
from nlsolver.search.search import Search
from nlsolver.search.starts import Starts

if TYPE_CHECKING:
    from nlsolver.problem import Problem
    from nlsolver.result import Outcome
    from nlsolver.run import Run

ROTA = ("sample", "corner", "sweep", "hop", "uniform", "redraw", "evolve", "blend")


class FilterglobalOptions(SearchOptions):
    maxit = Option(1_000_000, "Most starts.", at_least=0, aliases=("max_iter",))
    effort = Option(1.0, "Factor on how long the search goes on before it stops by itself.", above=0)


def filterglobal(problem: Problem, options: FilterglobalOptions, run: Run) -> Outcome:
    return Search(problem, options, run).conduct(lambda search: _explore(search, options))


def _explore(search: Search, options: FilterglobalOptions) -> None:
    search.iterate()
    first = search.solve_locally(search.problem.start, maxit=None)
    starts = Starts(search)
    starts.penalty.raise_above(first.multipliers)
    idle = 0
    for search.phase in cycle(ROTA):
        if idle > 100 * options.effort:
            return
        search.iterate()
        before = search.best
        x = getattr(starts, search.phase)()
        if x is not None:
            starts.penalty.raise_above(search.solve_locally(x).multipliers)
        idle = 0 if search.best.objective < before.objective - objective_margin(before.objective) else idle + 1
