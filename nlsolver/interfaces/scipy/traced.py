"""`nlsolver.TracedSolver`: NumPy functions with parameters, traced once and solved many times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, cast

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult

from nlsolver.core.errors import ModelError
from nlsolver.core.problem import Problem, Start, Vector
from nlsolver.interfaces.scipy.minimize import solve_functions
from nlsolver.interfaces.scipy.settings import read_settings
from nlsolver.interfaces.scipy.translation import as_list, problem_from_arguments
from nlsolver.solving.methods import find_method
from nlsolver.solving.solver import warm_start
from nlsolver.sources.functions.matrices import as_numbers
from nlsolver.sources.functions.problem import FunctionProblem
from nlsolver.sources.tracing.arrays import variables
from nlsolver.sources.tracing.graph import ParametricGraph
from nlsolver.sources.tracing.problem import TracedProblem, trace


class TracedSolver:
    """As `minimize` with `jac="auto"`, but the objective and each constraint's `fun` take `(x, parameters)`.

    They are traced at the first solve. Any thread may use it, but only one at a time.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: Any,
        *,
        method: str = "filterir",
        bounds: Any = None,
        constraints: Any = (),
        integrality: Any = None,
        options: Mapping[str, object] | None = None,
    ) -> None:
        self._method = find_method(method)
        self._settings = read_settings(self._method.options_class(), None, options)
        self._objective, self._bounds, self._integrality = self._bound(fun), bounds, integrality
        self._constraints = [self._bound_constraint(item) for item in as_list(constraints)]
        self._start = Start(np.atleast_1d(as_numbers(x0, "x0")))
        self._graph: ParametricGraph | None = None
        self._parameters: Any = None  # what the functions are given: numbers, or symbols while they are traced

    def solve(self, parameters: Any, *, x0: Any = None, bounds: Any = None) -> OptimizeResult:
        """`parameters` is a number or an array, always of one shape. `x0` and `bounds` hold for this call only.

        Without `x0`, it starts from the last solution and its duals.
        """
        values = as_numbers(parameters, "parameters")
        if not np.isfinite(values).all():
            raise ModelError("parameters must be finite")
        if self._graph and values.shape != self._parameters.shape:
            raise ModelError(f"parameters have shape {values.shape}, but were traced with {self._parameters.shape}")
        start = self._start if x0 is None else Start(np.atleast_1d(as_numbers(x0, "x0")))
        if start.x.shape != self._start.x.shape:
            raise ModelError(f"x0 must have {len(self._start.x)} entries")
        self._parameters, limits = values, self._bounds if bounds is None else bounds

        def build() -> FunctionProblem:
            real = problem_from_arguments(self._objective, start.x, (), "auto", None, None, limits, self._constraints)
            real.start = start._replace(x=real.start.x)
            return real

        answer, result = solve_functions(
            self._method, self._settings, None, build, "auto", self._integrality, self._compiled
        )
        if result.success:
            self._start = warm_start(1.0, result)
        return answer

    def _compiled(self, real: FunctionProblem) -> Problem:
        values: Vector = self._parameters
        if self._graph is None:
            self._parameters = np.reshape(cast(Any, variables(real.n, values.size)), values.shape)
            try:
                self._graph = trace(real, values.size)
            finally:
                self._parameters = values
        return TracedProblem(real, self._graph.with_parameters(values.ravel()))

    def _bound(self, function: Any) -> Any:
        return (lambda x, *args: function(x, self._parameters.copy(), *args)) if callable(function) else function

    def _bound_constraint(self, item: Any) -> Any:
        if isinstance(item, Mapping):
            return {**item, "fun": self._bound(item.get("fun"))}
        if isinstance(item, NonlinearConstraint):
            item = copy(item)
            item.fun = self._bound(item.fun)
        return item
