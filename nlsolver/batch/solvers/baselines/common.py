"""What the baselines share: their answer, and evaluation that computes nothing twice."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.errors import UnsupportedModelError
from nlsolver.core.result import Status
from nlsolver.sources.nl.decoding import read_model_bytes

if TYPE_CHECKING:
    from nlsolver.core.problem import Problem, Vector
    from nlsolver.sources.nl.reader import NlProblem


class Answer(NamedTuple):
    """What a baseline returned, in the terms of `Problem`. The status is the solver's own word, not yet checked."""

    status: Status
    message: str
    x: Vector
    multipliers: Vector
    iterations: int
    evaluations: int
    gradient_evaluations: int
    hessian_evaluations: int


class TreeAnswer(NamedTuple):
    """What a baseline that branches returned. It evaluates the model itself, and gives no duals."""

    status: Status
    message: str
    x: Vector
    bound: float | None = None  # in the user's sense
    gap: float | None = None


def file_for(solver: str, problem: NlProblem) -> bytes:
    """The model's file, for a solver that reads it itself and so cannot be told what to leave out."""
    if problem.discrete and len(problem.discrete.paired_rows):
        raise UnsupportedModelError(f"{solver} does not support complementarity constraints")
    if problem.objno != min(problem.header.n_obj, 1):
        raise UnsupportedModelError(f"{solver} can only be given a model's first objective")
    return read_model_bytes(problem.path)


class Evaluator:
    """Solvers ask for the objective and the rows apart, and the kernel computes them together.

    Keeping the last point's results charges a baseline one evaluation per point, as our methods are charged.
    """

    _values: tuple[float, Vector]
    _derivatives: tuple[Vector, Vector]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.evaluations = self.gradient_evaluations = self.hessian_evaluations = 0
        self._values_at: bytes | None = None
        self._derivatives_at: bytes | None = None

    def values(self, x: Vector) -> tuple[float, Vector]:
        point = x.tobytes()
        if point != self._values_at:
            self._values, self._values_at = self.problem.values(x), point
            self.evaluations += 1
        return self._values

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        point = x.tobytes()
        if point != self._derivatives_at:
            self._derivatives, self._derivatives_at = self.problem.derivatives(x), point
            self.gradient_evaluations += 1
        return self._derivatives

    def hessian_entries(self, x: Vector, objective_weight: float, multipliers: Vector) -> Vector:
        self.hessian_evaluations += 1
        return self.problem.hessian(x, objective_weight, multipliers)

    def answer(self, status: Status, message: str, x: object, multipliers: object, iterations: int) -> Answer:
        return Answer(
            status,
            message,
            np.array(x, dtype=float)[: self.problem.n],  # Uno appends its slack variables
            np.array(multipliers, dtype=float)[: self.problem.m],
            int(iterations),
            self.evaluations,
            self.gradient_evaluations,
            self.hessian_evaluations,
        )
