"""A bound on the objective, what it rests on, and its distance from a point's value."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

MARGIN = 1e-3  # of the gap, so that rounding cannot leave a closed one just open


class GapRule(NamedTuple):
    """The gap is (value - bound) / |value|, closed at `wanted`. For a value within `zero` of 0 it is absolute."""

    wanted: float
    zero: float
    absolute: float = 0.0  # a distance that closes it whatever the value

    def is_absolute(self, value: float) -> bool:
        return abs(value) <= self.zero

    def allowance(self, value: float) -> float:
        """The largest value - bound that closes the gap."""
        return max(self.absolute, self.zero if self.is_absolute(value) else self.wanted * abs(value))

    def gap(self, value: float, bound: float) -> float:
        return float(max(value - bound, 0.0) / (1.0 if self.is_absolute(value) else abs(value)))

    def cutoff(self, value: float) -> float:
        """Nothing at or above it is worth finding."""
        return value - (1 - MARGIN) * self.allowance(value)


class Evidence(Enum):
    """What makes a bound true. The value of a local solve is not among these."""

    INTERVALS = auto()  # multipliers that were checked in interval arithmetic, on the whole box or every leaf of a tree
    ENUMERATION = auto()  # the value at every point
    HIGHS = auto()  # HiGHS's integer solver, on a linear relaxation whose numbers suit its tolerances


class Bound(NamedTuple):
    """No feasible point has a lower f than `value`, which is inf if there is no feasible point at all."""

    value: float
    evidence: Evidence
    rule: GapRule | None = None  # given a feasible point

    def scaled(self, unit: float) -> Bound:
        """For this multiple of the objective."""
        rule = self.rule and GapRule(self.rule.wanted, unit * self.rule.zero, unit * self.rule.absolute)
        return Bound(unit * self.value, self.evidence, rule)

    def proves(self, objective: float) -> bool:
        """Whether a feasible point with this objective is optimal within the gap."""
        return self.rule is not None and objective - self.value <= self.rule.allowance(objective) < math.inf
