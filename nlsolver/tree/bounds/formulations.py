"""Other statements of a compiled model, which relax better. They serve only for bounds, so no outcome comes back."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Start
from nlsolver.sources.compiled import KernelProblem

if TYPE_CHECKING:
    from collections.abc import Callable

    from nlsolver.core.problem import Indices, Problem, Vector
    from nlsolver.kernel._model import CompiledModel


class _Formulation(KernelProblem):
    def __init__(self, graph: CompiledModel, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector):
        super().__init__(Start(np.clip(0.0, lower, upper)), lower, upper, row_lower, row_upper)
        self._evaluate_with(graph)


def extended(problem: Problem, sides: Indices) -> Problem:
    """Each term of a convex sum gets a variable t and a row, term - t <= 0, after the model's own."""
    if not isinstance(problem, KernelProblem):
        return problem
    graph = problem.graph.extended(problem.lower, problem.upper, sides.tolist())
    free = np.full(len(graph.degrees()) - 1 - problem.m, np.inf)
    lower, row_lower = np.append(problem.lower, -free), np.append(problem.row_lower, -free)
    return _Formulation(
        graph, lower, np.append(problem.upper, free), row_lower, np.pad(problem.row_upper, (0, len(free)))
    )


def eliminated(problem: KernelProblem, slack: Vector) -> tuple[Problem, Indices, Callable[[Vector], Vector]]:
    """The model without the variables that its equations define, and with its other rows widened by `slack`.

    Also the places of the variables that are kept, and the map from a point of theirs to a whole one.
    """
    discrete = problem.discrete
    fixtures = discrete.integers.tolist() if discrete else []
    graph, lift, kept, defined = problem.graph.eliminated(problem.row_lower, problem.row_upper, fixtures)
    row_lower = np.where(defined < 0, problem.row_lower, problem.lower[defined]) - slack
    row_upper = np.where(defined < 0, problem.row_upper, problem.upper[defined]) + slack
    made = _Formulation(graph, problem.lower[kept], problem.upper[kept], row_lower, row_upper)
    if discrete:
        made.discrete = discrete._replace(integers=np.searchsorted(kept, discrete.integers).astype(np.int32))
    return made, kept, lambda x: np.nan_to_num(lift.values(x)[1]).clip(problem.lower, problem.upper)
