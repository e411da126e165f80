"""What every part of a diagnosis works with: the model, how its solve ended, and a budget for more solves."""

from __future__ import annotations

from functools import cached_property
from time import perf_counter

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.core.options import LocalOptions, Options
from nlsolver.core.problem import Problem
from nlsolver.core.result import Result
from nlsolver.core.run import Engine, Run
from nlsolver.core.scales import Scales, choose_scales
from nlsolver.verify.candidates import Candidate, assess

SOLVE_ITERATIONS, SOLVE_NODES = 300, 200  # of one more solve
SHARE_OF_TIME = 0.5  # of what is left
LEAST_ITERATIONS = 300  # for all solves of a quick diagnosis, which otherwise gets as many as the failed solve took


class Inquiry:
    """`engine` solves any problem as filterir would. A `thorough` inquiry is limited only by its run."""

    def __init__(
        self, problem: Problem, result: Result, options: Options, run: Run, engine: Engine, thorough: bool
    ) -> None:
        self.problem, self.result, self.run, self.thorough = problem, result, run, thorough
        self.options = LocalOptions({"tol": options.tol, "feastol": options.feastol, "maxnodes": SOLVE_NODES})
        self.limits = Region.whole(problem)
        self._engine = engine
        self._iterations_left = np.inf if thorough else max(LEAST_ITERATIONS, result.iterations)

    @cached_property
    def scales(self) -> Scales:
        return choose_scales(self.problem, self.problem.start.x, 2 if self.problem.compiled else 1)

    @property
    def is_spent(self) -> bool:
        return self._iterations_left <= 0 or self.run.limit() is not None

    def solve(self, problem: Problem) -> Candidate:
        options = self.options.replace(maxit=max(0, min(SOLVE_ITERATIONS, self._iterations_left)))
        with self.run.nested() as run:
            run.iterations, run.statistics, run.kept = 0, {}, {}
            run.deadline = min(run.deadline, perf_counter() + SHARE_OF_TIME * run.seconds_left())
            outcome = self._engine(problem, options, run)
        self._iterations_left -= run.iterations
        return assess(problem, outcome, options)
