"""How barrier steps leave ridges, saddle points and inflections. Each way uses the factors of the last Newton step."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Protocol

import numpy as np

from nlsolver.core.neighbours import uneven
from nlsolver.kernel._numerics import largest, relative_units
from nlsolver.local.constants import CLEARLY, GAIN, PROBE_CORRECTIONS, PROBE_SIZES
from nlsolver.local.steps import Step

if TYPE_CHECKING:
    from collections.abc import Iterator

    from nlsolver.core.problem import Vector
    from nlsolver.local.barrier.kkt import KktSystem
    from nlsolver.local.barrier.parameter import BarrierParameter
    from nlsolver.local.barrier.slacks import SlackForm
    from nlsolver.local.model import Iterate, Model

RIDGE_SHARE = 0.3  # of a shifted step's length, which goes along negative curvature
RIDGE_ROUNDS = 3  # of inverse iteration in each step; the next step goes on from there


class LastFactors(Protocol):
    """What this file uses of `BarrierSteps`."""

    model: Model
    form: SlackForm
    kkt: KktSystem
    parameter: BarrierParameter
    multipliers: Vector
    tol: float

    def trial(self, point: Iterate, direction: Vector, length: float) -> Iterate: ...
    def longest(self, values: Vector, changes: Vector) -> float: ...
    def towards_rows(self, point: Iterate) -> tuple[Vector, float] | None: ...


def off_the_ridge(steps: LastFactors, point: Iterate, direction: Vector, force: Vector) -> Vector:
    """Add negative curvature to a shifted step. From a symmetric start, Newton's steps alone stay symmetric."""
    found = steps.kkt.flattest(RIDGE_ROUNDS)
    if found is None or found[1] >= 0:
        return direction
    across = found[0]
    own = float(across @ (steps.kkt.metric * direction))  # how far the step already goes this way
    size = math.sqrt(direction @ (steps.kkt.metric * direction))
    return direction + math.copysign(max(0.0, RIDGE_SHARE * size - abs(own)), across @ force) * across


def downhill(steps: LastFactors, point: Iterate, newton: Step) -> Step | None:
    """A step along negative curvature, which leaves a saddle point that Newton's step would not."""
    found = steps.kkt.negative_curvature()
    if found is None:
        return None
    direction, curvature = found
    changes = steps.form.gap_changes(direction)
    slope = float(point.gradient @ direction[: steps.form.n] - steps.parameter.mu * (changes / point.gaps).sum())
    sign = -1.0 if slope > 0 else 1.0
    longest = steps.longest(point.gaps, sign * changes)
    step = Step(sign * direction, steps.multipliers, longest, sign * slope, curvature, 0.0)
    gain = step.decrease(longest) / steps.model.size_of(point)
    if gain <= CLEARLY * max(newton.gain, GAIN * steps.tol):
        return None
    return step._replace(gain=gain)


def probes(steps: LastFactors, point: Iterate, level: float) -> Iterator[Iterate]:
    """Step both ways along the directions of least curvature, which a solve with the last factors brings out."""
    model = steps.model
    units = relative_units(point.x)
    direction = _flattest(steps, uneven(model.n) / units, units)
    if direction is None:
        return
    for length in PROBE_SIZES[::-1]:
        ends = [_along(steps, point, sign * direction, length) for sign in (1.0, -1.0)]
        lower = [end for end in ends if _lagrangian(steps, end, point) < level]
        if not lower:
            continue
        # A cubic term's slope has the same sign on both sides, and shows which way each variable should go.
        if model.differentiate(lower[0]):
            better = _flattest(steps, -model.lagrangian_gradient(lower[0], steps.multipliers), units)
            if better is not None:
                lower.append(_along(steps, point, better, length))
        for trial in sorted(lower, key=lambda end: _lagrangian(steps, end, point)):
            for _ in range(PROBE_CORRECTIONS):
                if 0 < trial.h < math.inf and (found := steps.towards_rows(trial)):
                    trial = steps.trial(trial, *found)
            yield trial


def _flattest(steps: LastFactors, pull: Vector, units: Vector) -> Vector | None:
    n, m = steps.model.n, steps.model.m
    solution = steps.kkt.solve(np.concatenate((pull, np.zeros(m))), np.zeros(m), refine=False)
    size = largest(solution[0][:n] / units) if solution else 0.0
    return solution[0] / size if solution and size > 0 else None


def _along(steps: LastFactors, point: Iterate, direction: Vector, length: float) -> Iterate:
    return steps.trial(point, direction, length * steps.longest(point.gaps, steps.form.gap_changes(direction)))


def _lagrangian(steps: LastFactors, trial: Iterate, point: Iterate) -> float:
    """About what f will be once the trial is back on the rows."""
    return trial.f + float(steps.multipliers @ (trial.c - point.c)) if trial.h < math.inf else math.inf
