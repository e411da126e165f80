"""Pyomo's `ExternalFunction`s that are written in Python. Its writer names them all as one function of one library."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from pyomo.core.base.external import PythonCallbackFunction

from nlsolver.sources.nl.libraries import provide

STEP = 1e-7  # of the differences that stand in for a missing Hessian, relative to an argument of 1 or more


@cache
def serve_python_functions() -> None:
    provide("pyomo_ampl.so", {"pyomo_socket_server": _evaluate})


def _evaluate(arguments: Sequence[Any], order: int, is_constant: Sequence[bool]) -> tuple[float, Any, Any]:
    """The last argument says which function is meant."""
    function = PythonCallbackFunction.global_registry[int(arguments[-1])]()
    numbers = [k for k, argument in enumerate(arguments) if not isinstance(argument, str)]

    def call(at: Sequence[Any], order: int) -> Any:
        return function.evaluate_fgh(list(at), list(is_constant), order)

    lacks_hessian = order == 2 and function._fgh is None and function._hess is None
    value, gradient, hessian = call(arguments, 1 if lacks_hessian else order)
    if lacks_hessian:
        hessian = []
        for column, argument in enumerate(arguments):
            moved, step = gradient, 1.0
            if not is_constant[column] and column < len(arguments) - 1:
                step = STEP * max(1.0, abs(argument))
                moved = call([*arguments[:column], argument + step, *arguments[column + 1 :]], 1)[1]
            hessian += [(moved[row] - gradient[row]) / step for row in range(column + 1)]
    triangle = [hessian[i + j * (j + 1) // 2] for j in numbers for i in numbers if i <= j] if order == 2 else None
    return value, [gradient[k] for k in numbers] if order else None, triangle
