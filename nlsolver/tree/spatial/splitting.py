"""How a box is split: on a choice that the LP's point has not made, or on the variable most to blame for its gap."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nlsolver.core.discrete import Region
from nlsolver.nonsmooth.subproblems import WHOLE

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Matrix, Problem, Vector
    from nlsolver.kernel._model import Factored
    from nlsolver.tree.branching import Branching
    from nlsolver.tree.gaps import Slack

LEAST_GAIN = 1e-3  # of the mean, so that a side with no gain does not hide the other
LEAST_BLAMED_GAIN = 0.2  # the same for a range, whose split may pay only several levels down
TRIED_SPLITS = 4
FRACTION, BLAME = 0, 1  # the two reasons to split a variable, each with gains of its own


class Side(NamedTuple):
    """A child of a box: the ranges to narrow, and what to learn from its bound."""

    ranges: tuple[tuple[int, float, float], ...]
    lesson: tuple[int, int, int] | None = None  # the reason, the side and the variable
    amount: float = 0.0  # the fraction or the blame that the split removes
    region: Region | None = None  # if it makes a choice in a set or a pair: all such choices so far


class Splitting:
    """Pseudocosts: for each unit of its fraction or blame, a variable is expected to gain what it has so far."""

    def __init__(self, problem: Problem, model: Factored, slack: Slack, choices: Branching | None) -> None:
        self._model, self._slack, self._choices = model, slack, choices
        self.n, self.whole = problem.n, Region.whole(problem)
        self._is_integer = np.zeros(problem.n, dtype=bool)
        self._priorities = np.zeros(problem.n)
        if problem.discrete:
            self._is_integer[problem.discrete.integers] = True
            self._priorities = problem.discrete.priorities
        self._gains, self._amounts = np.zeros((2, 2, 2, problem.n))

    def learn(self, part: Side, gain: float) -> None:
        if part.lesson and math.isfinite(gain):
            self._gains[part.lesson] += max(gain, 0.0)
            self._amounts[part.lesson] += part.amount

    def on_integer(self, x: Vector) -> list[list[Side]]:
        """The splits that are worth a trial, the likeliest first."""
        fractions = x - np.floor(x)
        places = np.flatnonzero(self._is_integer & (fractions > WHOLE) & (fractions < 1 - WHOLE))
        if not len(places):
            return []
        places = places[self._priorities[places] == self._priorities[places].max()]
        amounts = np.array([fractions[places], 1 - fractions[places]])
        order = self._ranked(FRACTION, places, amounts)
        return [self._parts(FRACTION, int(places[k]), x[places[k]], amounts[:, k]) for k in order]

    def on_choice(self, x: Vector, region: Region) -> list[list[Side]]:
        """The split on a set or a pair, if x breaks one."""
        children = self._choices.split(region, x) if self._choices else []
        return (
            [[Side(self._ranges(region, child.region), region=child.region) for child in children]] if children else []
        )

    def _ranges(self, old: Region, new: Region) -> tuple[tuple[int, float, float], ...]:
        of_rows, constants = self._model.rows()
        quantities = np.append(np.arange(self.n), of_rows)
        lower = new.lower - np.append(np.zeros(self.n), self._slack.below + constants[:, 1])
        upper = new.upper + np.append(np.zeros(self.n), self._slack.above - constants[:, 0])
        changed = np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper))
        return tuple((int(quantities[k]), lower[k], upper[k]) for k in changed)

    def on_blame(self, x: Vector, box: Matrix, blame: Vector) -> list[list[Side]]:
        places = np.flatnonzero(blame > 0)
        if not len(places):
            return []
        amounts = np.array([blame[places], blame[places]])
        splits = []
        for k in self._ranked(BLAME, places, amounts):
            j = int(places[k])
            low, high = box[j]
            at = self._model.split_point(j, low, high, x[j])
            splits.append(self._parts(BLAME, j, min(at, high - 1) if self._is_integer[j] else at, amounts[:, k]))
        return splits

    def is_known(self, split: list[Side]) -> bool:
        return all(part.lesson is None or self._amounts[part.lesson] > 0 for part in split)

    def _ranked(self, reason: int, places: NDArray[np.intp], amounts: Matrix) -> list[int]:
        gains, seen = self._gains[reason], self._amounts[reason]
        mean = gains.sum() / seen.sum() if gains.any() else 1.0
        rates = np.where(seen[:, places] > 0, gains[:, places] / seen[:, places], mean)
        scores = (amounts * np.maximum(rates, (LEAST_GAIN if reason == FRACTION else LEAST_BLAMED_GAIN) * mean)).prod(
            axis=0
        )
        return [int(k) for k in np.argsort(-scores, kind="stable")[:TRIED_SPLITS]]

    def _parts(self, reason: int, j: int, at: float, amounts: Vector) -> list[Side]:
        below, above = (math.floor(at), math.floor(at) + 1) if self._is_integer[j] else (at, at)
        return [
            Side(((j, -math.inf, below),), (reason, 0, j), amounts[0]),
            Side(((j, above, math.inf),), (reason, 1, j), amounts[1]),
        ]
