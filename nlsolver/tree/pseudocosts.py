"""Pseudocosts: for each unit of violation that it removes, a branching is expected to gain what it has so far."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from nlsolver.core.problem import Matrix

FRACTIONAL, SPATIAL = 0, 1  # the two reasons to branch on a variable, each with pseudocosts of its own
# Of the mean, so that a side with no gain does not hide the other. A spatial branching may pay only further down.
LEAST_GAIN = {FRACTIONAL: 1e-3, SPATIAL: 0.2}


class Observation(NamedTuple):
    """What to learn from a child's bound."""

    key: tuple[int, int, int]  # the reason, the side (1 is up) and the variable
    amount: float  # the fraction or the branching score that the child removes


class Pseudocosts:
    def __init__(self, n: int) -> None:
        self._gains, self._amounts = np.zeros((2, 2, 2, n))

    def learn(self, observation: Observation | None, gain: float) -> None:
        if observation and math.isfinite(gain):
            self._gains[observation.key] += max(gain, 0.0)
            self._amounts[observation.key] += observation.amount

    def is_reliable(self, observation: Observation | None) -> bool:
        return observation is None or bool(self._amounts[observation.key] > 0)

    def ranking(self, reason: int, variables: NDArray[np.intp], amounts: Matrix) -> NDArray[np.intp]:
        """By the product of the gains that are expected down and up, the largest first."""
        gains, seen = self._gains[reason], self._amounts[reason]
        mean = gains.sum() / seen.sum() if gains.any() else 1.0
        rates = np.where(seen[:, variables] > 0, gains[:, variables] / seen[:, variables], mean)
        return np.argsort(-(amounts * np.maximum(rates, LEAST_GAIN[reason] * mean)).prod(axis=0), kind="stable")
