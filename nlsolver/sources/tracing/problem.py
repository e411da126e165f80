"""Python functions as a compiled `Problem`, which they still check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from nlsolver.core.errors import UnsupportedModelError
from nlsolver.core.problem import Vector
from nlsolver.kernel._model import CompiledModel
from nlsolver.sources.compiled import KernelProblem
from nlsolver.sources.functions.problem import Function, FunctionProblem
from nlsolver.sources.tracing.arrays import objects, variables
from nlsolver.sources.tracing.graph import ParametricGraph
from nlsolver.sources.tracing.refusals import explained
from nlsolver.sources.tracing.terms import Number, Term

# The kernel sums in another order than NumPy. A value may differ by the first share of its terms, by the second if
# they are below 1 (since constants that cancel are not seen among them), and by the first in any case.
ROUNDING, CANCELLED = 1e-10, 1e-7


def trace(real: FunctionProblem, parameters: int = 0) -> ParametricGraph:
    """Call each function once on symbols. With parameters, the caller has given the functions symbols for them."""
    objective, *constraints = (_traced_rows(function, size, real.n) for function, size in real.functions())
    return ParametricGraph([row for rows in (*constraints, objective) for row in rows], real.n + parameters)


def _traced_rows(function: Function, size: int, n: int) -> list[Number]:
    with explained(function.name):
        x: Any = variables(0, n)
        rows = _flattened(function.sparsity @ x if function.linear else function.values(x))
    if len(rows) != size:
        raise UnsupportedModelError(f"{function.name} returned {len(rows)} values when traced, but {size} on numbers")
    return rows


def _flattened(returned: Any) -> list[Number]:
    return [entry if isinstance(entry, Term) else float(entry) for entry in objects(returned).flat]


class TracedProblem(KernelProblem):
    def __init__(self, real: FunctionProblem, graph: CompiledModel) -> None:
        super().__init__(real.start, real.lower, real.upper, real.row_lower, real.row_upper)
        self._real, self.discrete = real, real.discrete
        self._evaluate_with(graph)
        self.kinks, self.jumps = graph.has_kinks(), graph.has_jumps()
        self._compare(real.start.x, "the start", lambda traced, own: np.isfinite(traced) & np.isfinite(own))

    def row_name(self, index: int) -> str:
        return self._real.row_name(index)

    def confirm(self, x: Vector) -> None:
        if ((self.lower <= x) & (x <= self.upper)).all():  # the functions are never called outside the bounds
            self._compare(x, "the answer", lambda traced, own: np.isfinite(traced))

    def _compare(self, x: Vector, place: str, chosen: Callable[[Vector, Vector], Any]) -> None:
        traced, own = (np.append(rows, objective) for objective, rows in (self.values(x), self._real.values(x)))
        (gradient, jacobian), (rows, columns) = self.derivatives(x), self.jacobian_pattern()
        terms = np.append(np.bincount(rows, np.abs(jacobian * x[columns]), self.m), np.abs(gradient) @ np.abs(x))
        sizes = np.abs(traced) + np.where(np.isfinite(terms), terms, 0.0)
        agrees = np.abs(traced - own) <= ROUNDING * (1 + sizes) + CANCELLED * np.minimum(sizes, 1.0)
        for k in np.flatnonzero(chosen(traced, own) & ~agrees)[:1]:
            name = self.row_name(int(k)) if k < self.m else "the objective"
            raise UnsupportedModelError(
                f"{name} is {own[k]:.12g} at {place}, but its trace gives {traced[k]:.12g}. A traced function must not "
                'keep state, draw random numbers or test types. Without jac="auto", finite differences are used.'
            )
