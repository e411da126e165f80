"""The functions of `scipy.special` that the kernel has no operator for. It calls them back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from nlsolver.kernel._model import FunctionLibrary
from nlsolver.sources.nl.callbacks import Callback, library_of


def _erf(x: float) -> tuple[float, float]:
    slope = 2 / math.sqrt(math.pi) * math.exp(-x * x)
    return slope, -2 * x * slope


def _log_ndtr(x: float) -> tuple[float, float]:
    slope = math.sqrt(2 / math.pi) / special.erfcx(-x / math.sqrt(2))
    return slope, -slope * (x + slope)


def _gamma(x: float) -> tuple[float, float]:
    value, psi = special.gamma(x), special.psi(x)
    return value * psi, value * (psi**2 + special.polygamma(1, x))


_DERIVATIVES: dict[str, Callable[[float], Any]] = {  # the first and the second
    "erf": _erf,
    "erfc": lambda x: np.negative(_erf(x)),
    "log_ndtr": _log_ndtr,
    "gamma": _gamma,
    "gammaln": lambda x: (special.psi(x), special.polygamma(1, x)),
    "psi": lambda x: special.polygamma([1, 2], x),
}


def _callback(name: str) -> Callback:
    def evaluate(arguments: Sequence[Any], order: int, is_constant: Sequence[bool]) -> tuple[float, Any, Any]:
        slope, bend = _DERIVATIVES[name](arguments[0]) if order else (0.0, 0.0)
        return getattr(special, name)(arguments[0]), [slope], [bend]

    return evaluate


@cache
def special_functions() -> FunctionLibrary:
    return library_of({name: _callback(name) for name in _DERIVATIVES})
