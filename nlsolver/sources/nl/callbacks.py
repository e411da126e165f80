"""Python functions as a library of imported functions. The structures are those of `ampl_interface.hpp`."""

from __future__ import annotations

import ctypes
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_void_p
from typing import Any, TypeAlias

from nlsolver.kernel._model import FunctionLibrary

# Takes the arguments, the highest derivative wanted, and which arguments are constant. Gives the value, the gradient,
# and the Hessian's upper triangle by columns, both over the arguments that are numbers.
Callback: TypeAlias = Callable[[Sequence[Any], int, Sequence[bool]], tuple[float, Any, Any]]

_TAKES_STRINGS, _NEEDS_NO_LOCK, _ANY_ARITY = 1, 1 << 16, -1
_alive: list[object] = []  # for good: a model may call a library at any time
_thread = threading.local()


class _CallArguments(ctypes.Structure):
    _fields_ = (
        ("count", c_int),
        ("real_count", c_int),
        ("places", POINTER(c_int)),
        ("reals", POINTER(c_double)),
        ("strings", POINTER(c_char_p)),
        ("gradient", POINTER(c_double)),
        ("hessian", POINTER(c_double)),
        ("is_constant", POINTER(ctypes.c_byte)),
        ("unused", c_void_p * 4),
        ("error", c_char_p),
    )


_Callee = CFUNCTYPE(c_double, POINTER(_CallArguments))


class _Host(ctypes.Structure):
    _fields_ = (
        ("standard_error", c_void_p),
        ("add_function", CFUNCTYPE(None, c_char_p, _Callee, c_int, c_int, c_void_p, c_void_p)),
    )


def library_of(callbacks: Mapping[str, Callback]) -> FunctionLibrary:
    """Where a callback raises an exception it is undefined, and the exception's text is what it says of that."""
    callees = {name.encode(): _Callee(_callee(callback)) for name, callback in callbacks.items()}

    def announce(host: Any) -> None:
        for name, callee in callees.items():
            host.contents.add_function(name, callee, _TAKES_STRINGS | _NEEDS_NO_LOCK, _ANY_ARITY, None, host)

    entry = CFUNCTYPE(None, POINTER(_Host))(announce)
    library = FunctionLibrary(ctypes.cast(entry, c_void_p).value or 0)
    _alive.append((callees, library))
    return library


def _callee(callback: Callback) -> Callable[[Any], float]:
    def evaluate(pointer: Any) -> float:
        call = pointer.contents
        try:
            places, n = call.places[: call.count], call.real_count
            arguments = [call.reals[k] if k >= 0 else call.strings[-k - 1].decode() for k in places]
            is_constant = [k < 0 or bool(call.is_constant[k]) for k in places]
            order = 2 if call.hessian else 1 if call.gradient else 0
            value, gradient, hessian = callback(arguments, order, is_constant)
            for k in range(n if call.gradient else 0):
                call.gradient[k] = gradient[k]
            for k in range(n * (n + 1) // 2 if call.hessian else 0):
                call.hessian[k] = hessian[k]
            return float(value)
        except BaseException as error:  # nothing can pass through the kernel
            call.error = _thread.message = f"{type(error).__name__}: {error}".encode(errors="replace")
            return math.nan

    return evaluate
