"""`nlsolver.Solver`: one model, solved many times with other limits and starts."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from signal import SIGINT
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from nlsolver.core.errors import OptionError
from nlsolver.core.problem import Problem, Start
from nlsolver.core.result import Result
from nlsolver.core.run import Run
from nlsolver.solving.methods import find_method
from nlsolver.solving.recording import solve_problem
from nlsolver.sources.nl.reader import read_nl

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from nlsolver.core.options import Options
    from nlsolver.core.problem import Vector

# One number for each variable or row, or numbers for some of them by name or by index.
Values: TypeAlias = "ArrayLike | Mapping[str, float] | Mapping[int, float]"


class Solver:
    """Keeps a model's compiled functions, its sparsity and the analysis of its factors from one solve to the next.

    `method` and `options` are those of `nlsolver.solve`. Any thread may use it, but only one at a time.
    """

    def __init__(
        self, problem_or_path: Problem | str | os.PathLike[str], method: str = "filterir", **options: object
    ) -> None:
        self._method = find_method(method)
        self._options = settings = self._method.options_class()({"outlev": 0, **options})
        if isinstance(problem_or_path, str | os.PathLike):
            relax = settings.relax_integrality
            problem_or_path = read_nl(problem_or_path, objno=settings.objno, relax_integrality=relax)
        self._model = self._latest = checked_problem(problem_or_path, settings)
        self._variables = _Items("variable", self._model.n, self._model.variable_name)
        self._rows = _Items("constraint", self._model.m, self._model.row_name)
        self._start = self._model.start
        self._kept: dict[object, object] = {}

    def solve(
        self,
        *,
        lower: Values | None = None,
        upper: Values | None = None,
        row_lower: Values | None = None,
        row_upper: Values | None = None,
        start: Values | Result | None = None,
    ) -> Result:
        """Solve with these limits in place of the model's own. They hold for this call only.

        Without `start`, it starts from the last solution and its duals, or from the model's start if there is none.
        """
        run = Run(self._options.maxtime)
        run.kept = self._kept
        model, variables, rows = self._model, self._variables, self._rows
        problem = copy.copy(self._latest)  # which shares the tape, and whatever the last solve has worked out
        problem.lower = variables.vector("lower", lower, model.lower)
        problem.upper = variables.vector("upper", upper, model.upper)
        problem.row_lower = rows.vector("row_lower", row_lower, model.row_lower)
        problem.row_upper = rows.vector("row_upper", row_upper, model.row_upper)
        problem.start = self._start if start is None else _start(variables, model, start, self._start.x)
        self._latest = problem
        with run.interrupted_by(SIGINT):
            result = solve_problem(self._method, problem, self._options, run)
        if result.success:
            self._start = warm_start(model.sense, result)
        return result

    def variable_index(self, name: str) -> int:
        """The place of this variable in `Result.x`."""
        return self._variables.index(name)

    def row_index(self, name: str) -> int:
        """The place of this constraint in `Result.constraints` and `Result.duals`."""
        return self._rows.index(name)


def checked_problem(problem: object, options: Options) -> Problem:
    """A problem that was read already, if the options suit one."""
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes the path of a .nl file or a problem from read_nl, not a {type(problem).__name__}")
    if "objno" in options.given() and options.objno != getattr(problem, "objno", 1):
        raise OptionError("this problem's objective was chosen when it was read; give objno to read_nl")
    if options.wantsol:
        raise OptionError("wantsol needs the path of a .nl file, not a problem that was read already")
    return problem


def with_start(problem: Problem, start: Values | Result) -> Problem:
    """The same problem from another start."""
    moved = copy.copy(problem)
    moved.start = _start(_Items("variable", problem.n, problem.variable_name), problem, start, problem.start.x)
    return moved


class _Items:
    """A model's variables or its rows."""

    def __init__(self, kind: str, count: int, name_of: Callable[[int], str]) -> None:
        self._kind, self._count, self._name_of = kind, count, name_of

    @cached_property
    def _places(self) -> dict[object, int]:
        return {key: place for place in range(self._count) for key in (place, self._name_of(place))}

    def index(self, key: object) -> int:
        if key not in self._places:
            raise OptionError(f"the model has no {self._kind} {key!r}; names come from its .col and .row files")
        return self._places[key]

    def vector(self, argument: str, given: Values | None, others: Vector) -> Vector:
        """What the user gave as a full vector. Entries that a mapping leaves out are those of `others`."""
        if given is None:
            return others
        try:
            if isinstance(given, Mapping):
                places = [self.index(key) for key in given]
                values = others.copy()
                values[places] = list(given.values())
            else:
                values = np.array(given, dtype=float)
        except OptionError:
            raise
        except (TypeError, ValueError) as error:
            raise OptionError(f"{argument} must hold numbers: {error}") from None
        if values.shape != others.shape:
            raise OptionError(f"{argument} needs one number for each {self._kind}: {self._count}, not {values.shape}")
        wrong = ~np.isfinite(values) if argument == "start" else np.isnan(values)
        for place in np.flatnonzero(wrong)[:1]:
            raise OptionError(f"{argument} is {values[place]} for {self._kind} {self._name_of(int(place))}")
        return values


def _start(variables: _Items, problem: Problem, given: Values | Result, others: Vector) -> Start:
    if not isinstance(given, Result):
        return Start(variables.vector("start", given, others))
    x = variables.vector("start", given.x, others)
    return warm_start(problem.sense, given) if len(given.duals) == problem.m and given.optimality >= 0 else Start(x)


def warm_start(sense: float, result: Result) -> Start:
    of_bounds = result.lower_bound_duals + result.upper_bound_duals
    return Start(result.x.copy(), -sense * result.duals, -sense * of_bounds)
