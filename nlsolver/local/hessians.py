"""The Hessian of the Lagrangian: exact, or approximated by BFGS."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from nlsolver.core.problem import Pattern
from nlsolver.kernel._numerics import largest

if TYPE_CHECKING:
    from nlsolver.core.problem import Matrix, Vector
    from nlsolver.local.model import Iterate, Model

MEMORY = 10  # pairs kept by limited-memory BFGS
DAMPING = 0.2  # Powell's


class Hessian(ABC):
    """Sparse entries, plus the sum of sign * v v' over the rows v of `vectors` if there are any."""

    exact = False
    pattern: Pattern
    vectors: Matrix | None = None
    signs: Vector

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def at(self, point: Iterate, multipliers: Vector) -> Vector:
        """The entries at the next iterate."""


class ExactHessian(Hessian):
    exact = True

    def __init__(self, model: Model, pattern: Pattern) -> None:
        super().__init__(model)
        self.pattern = pattern

    def at(self, point: Iterate, multipliers: Vector) -> Vector:
        self.model.run.hessian_evaluations += 1
        entries = self.model.problem.hessian(point.x, 1.0, multipliers)
        if largest(entries) == math.inf:  # as for x^1.5 at 0; the line search makes up for the missing terms
            entries[~np.isfinite(entries)] = 0.0
        return entries


class QuasiNewton(Hessian):
    """What both forms of BFGS share: the secant pairs, damped so that the matrix stays positive definite."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.previous: Iterate | None = None

    def at(self, point: Iterate, multipliers: Vector) -> Vector:
        model, previous = self.model, self.previous
        if previous is None:
            units = np.maximum(model.units, np.abs(point.x))
            self.reset((float(np.linalg.norm(point.gradient * units)) or 1 / model.objective_weight) / units**2)
        else:
            move = point.x - previous.x
            change = model.lagrangian_gradient(point, multipliers) - model.lagrangian_gradient(previous, multipliers)
            change[model.problem.lower == model.problem.upper] = 0.0
            if largest(move) > 0 and largest(change) < math.inf:
                self.update(move, change)
        self.previous = point
        return self.entries()

    @staticmethod
    def damped(move: Vector, change: Vector, predicted: Vector) -> Vector:
        seen, expected = float(move @ change), float(move @ predicted)
        if not seen < DAMPING * expected or expected <= 0:
            return change
        share = (1 - DAMPING) * expected / (expected - seen)
        return share * change + (1 - share) * predicted

    @abstractmethod
    def reset(self, diagonal: Vector) -> None: ...

    @abstractmethod
    def update(self, move: Vector, change: Vector) -> None: ...

    @abstractmethod
    def entries(self) -> Vector: ...


class DenseBfgs(QuasiNewton):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        rows, columns = np.tril_indices(model.n)
        self.pattern = Pattern(rows.astype(np.int32), columns.astype(np.int32))

    def reset(self, diagonal: Vector) -> None:
        self.matrix = np.diag(diagonal)

    def update(self, move: Vector, change: Vector) -> None:
        predicted = self.matrix @ move
        expected = float(move @ predicted)
        if not expected > 0:  # rounding has spoiled it
            self.reset(np.abs(self.matrix.diagonal()))
            return
        change = self.damped(move, change, predicted)
        matrix = self.matrix + np.outer(change, change / (move @ change)) - np.outer(predicted, predicted / expected)
        if np.isfinite(matrix).all():
            self.matrix = matrix

    def entries(self) -> Vector:
        return self.matrix[self.pattern]


class LimitedBfgs(QuasiNewton):
    """A diagonal and two vectors a pair (Nocedal and Wright, procedure 7.6)."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        every = np.arange(model.n, dtype=np.int32)
        self.pattern = Pattern(every, every)

    def reset(self, diagonal: Vector) -> None:
        self.diagonal = diagonal
        self.pairs: list[tuple[Vector, Vector]] = []
        self.vectors = None

    def times(self, vector: Vector) -> Vector:
        if self.vectors is None:
            return self.diagonal * vector
        return self.diagonal * vector + (self.signs * (self.vectors @ vector)) @ self.vectors

    def update(self, move: Vector, change: Vector) -> None:
        change = self.damped(move, change, self.times(move))
        if not move @ change > 0:
            return
        metric = self.model.units**-2
        self.pairs = [*self.pairs[1 - MEMORY :], (move, change)]
        self.diagonal = metric * math.sqrt((change @ (change / metric)) / (move @ (move * metric)))
        vectors = np.empty((2 * len(self.pairs), len(move)))
        self.vectors, used = None, 0
        for old_move, old_change in self.pairs:
            predicted = self.times(old_move)
            if (expected := old_move @ predicted) > 0:
                vectors[used] = old_change / math.sqrt(old_move @ old_change)
                vectors[used + 1] = predicted / math.sqrt(expected)
                used += 2
                self.vectors, self.signs = vectors[:used], np.tile([1.0, -1.0], used // 2)

    def entries(self) -> Vector:
        return self.diagonal


def choose_hessian(model: Model, exact: bool, dense: bool) -> Hessian:
    pattern = model.problem.hessian_pattern() if exact else None
    if pattern is not None:
        return ExactHessian(model, pattern)
    return DenseBfgs(model) if dense else LimitedBfgs(model)
