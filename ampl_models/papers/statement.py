"""The short form in which the papers' problems are stated, and its translation to Pyomo."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

Bounds = Sequence[tuple[float | None, float | None]]
FREE_RANGE = 1.0  # an unbounded variable starts within this of zero


class Statement(NamedTuple):
    """Minimise objective(*x) subject to constraints(*x) and the bounds. `best` is the known optimum."""

    bounds: Bounds
    objective: Callable[..., Any] | None
    best: float
    constraints: Callable[..., Sequence[Any]] = lambda *x: ()
    start: Sequence[float] | None = None  # where the paper gives one

    def model(self) -> Any:
        model = pyo.ConcreteModel()
        start = self.start or off_centre(self.bounds)
        model.x = pyo.Var(
            range(1, len(start) + 1), bounds=lambda _, i: self.bounds[i - 1], initialize=lambda _, i: start[i - 1]
        )
        x = list(model.x.values())
        if self.objective:
            model.f = pyo.Objective(expr=self.objective(*x))
        model.c = pyo.ConstraintList()
        for constraint in self.constraints(*x):
            model.c.add(constraint)
        return model


def off_centre(bounds: Bounds) -> list[float]:
    """A start that favours no method. Zero and the middle of the box would not do: many of the optima lie there."""
    start = []
    for i, (lower, upper) in enumerate(bounds, 1):
        low, high = -FREE_RANGE if lower is None else lower, FREE_RANGE if upper is None else upper
        start.append(round(low + (high - low) * ((0.25 + i * (math.sqrt(5) - 1) / 2) % 1), 4))
    return start
