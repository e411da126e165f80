"""The Ipopt in CasADi's wheel, through its C interface and with the calls of cyipopt.

It is quicker than the build in cyipopt's wheel. Preloading it would make cyipopt use it too, but would also hand its
MUMPS and BLAS to the other solvers in the process.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_void_p
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from nlsolver.core.problem import Vector

# The prototypes of IpStdCInterface.h.
_OF_POINT = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_void_p, c_void_p)
_ROWS = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_int, c_void_p, c_void_p)
_JACOBIAN = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_int, c_int, *[c_void_p] * 4)
_HESSIAN = CFUNCTYPE(c_bool, c_int, c_void_p, c_bool, c_double, c_int, c_void_p, c_bool, c_int, *[c_void_p] * 4)
_PROGRESS = CFUNCTYPE(c_bool, c_int, c_int, *[c_double] * 8, c_int, c_void_p)
_LIMITS = c_int, c_void_p, c_void_p
_ARGUMENTS: dict[str, tuple[Any, ...]] = {
    "CreateIpoptProblem": (*_LIMITS, *_LIMITS, c_int, c_int, c_int, _OF_POINT, _ROWS, _OF_POINT, _JACOBIAN, _HESSIAN),
    "SetIntermediateCallback": (c_void_p, _PROGRESS),
    "AddIpoptStrOption": (c_void_p, c_char_p, c_char_p),
    "AddIpoptIntOption": (c_void_p, c_char_p, c_int),
    "AddIpoptNumOption": (c_void_p, c_char_p, c_double),
    "IpoptSolve": (c_void_p,) * 8,
    "FreeIpoptProblem": (c_void_p,),
    "GetIpoptVersion": (c_void_p,) * 3,
}


def _load() -> ctypes.CDLL:
    package = find_spec("casadi")
    try:
        folder = Path(package.origin or "").parent if package else None
        library = ctypes.CDLL(str(min(folder.glob("libipopt.*3*") if folder else ())))
        for name, arguments in _ARGUMENTS.items():
            getattr(library, name).argtypes = arguments
    except (ValueError, OSError, AttributeError) as error:
        raise ImportError("CasADi's Ipopt is absent, or too old") from error
    library.CreateIpoptProblem.restype = c_void_p
    return library


def _version() -> tuple[int, ...]:
    parts = c_int(), c_int(), c_int()
    _ipopt.GetIpoptVersion(*map(ctypes.byref, parts))
    return tuple(part.value for part in parts)


_ipopt = _load()
IPOPT_VERSION = _version()


def _read(address: int, size: int) -> Vector:
    return np.frombuffer(bytearray(ctypes.string_at(address, 8 * size))) if size else np.zeros(0)


def _write(address: int, values: Any, kind: type = np.float64) -> None:
    if content := np.asarray(values, dtype=kind).tobytes():
        ctypes.memmove(address, content, len(content))


class IpoptProblem:
    """`model` has the methods that cyipopt looks for. An exception in one of them ends the solve, and is raised."""

    def __init__(self, n: int, m: int, model: Any, *limits: Vector) -> None:
        self._m, self._model = m, model
        self._failure: BaseException | None = None
        self._jacobian_pattern = model.jacobianstructure()
        self._hessian_pattern = model.hessianstructure() if hasattr(model, "hessian") else ((), ())
        self._callbacks = [  # kept, since Ipopt holds only their addresses
            _OF_POINT(self._guarded(lambda n, x, _new, out, _user: _write(out, model.objective(_read(x, n))))),
            _ROWS(self._guarded(lambda n, x, _new, _m, out, _user: _write(out, model.constraints(_read(x, n))))),
            _OF_POINT(self._guarded(lambda n, x, _new, out, _user: _write(out, model.gradient(_read(x, n))))),
            _JACOBIAN(self._guarded(self._jacobian)),
            _HESSIAN(self._guarded(self._hessian)),
        ]
        self._progress = _PROGRESS(self._guarded(model.intermediate))
        addresses = [limit.ctypes.data for limit in limits]
        entries = len(self._jacobian_pattern[0]), len(self._hessian_pattern[0])
        self._handle = _ipopt.CreateIpoptProblem(n, *addresses[:2], m, *addresses[2:], *entries, 0, *self._callbacks)
        if not self._handle:
            raise ValueError("Ipopt refuses a model of this shape")
        _ipopt.SetIntermediateCallback(self._handle, self._progress)
        if not hasattr(model, "hessian"):
            self.add_option("hessian_approximation", "limited-memory")

    def add_option(self, name: str, value: str | int | float) -> None:
        if isinstance(value, str):
            taken = _ipopt.AddIpoptStrOption(self._handle, name.encode(), value.encode())
        else:
            add = _ipopt.AddIpoptIntOption if isinstance(value, int) else _ipopt.AddIpoptNumOption
            taken = add(self._handle, name.encode(), value)
        if not taken & 0xFF:  # a C bool
            raise ValueError(f"Ipopt refuses the option {name}={value}")

    def solve(self, start: Vector) -> tuple[Vector, dict[str, Any]]:
        x, multipliers = np.array(start, dtype=float), np.zeros(self._m)
        status = _ipopt.IpoptSolve(self._handle, x.ctypes.data, None, None, multipliers.ctypes.data, None, None, None)
        if self._failure:
            raise self._failure
        return x, {"status": status, "mult_g": multipliers}

    def close(self) -> None:
        _ipopt.FreeIpoptProblem(self._handle)

    def _guarded(self, callback: Callable[..., object]) -> Callable[..., bool]:
        def call(*arguments: Any) -> bool:
            try:
                callback(*arguments)
            except BaseException as error:  # ctypes would print it, and carry on
                self._failure = error
            return self._failure is None

        return call

    def _jacobian(self, n: int, x: int, _new: bool, _m: int, _size: int, *places: int) -> None:
        _fill(places, self._jacobian_pattern, lambda: self._model.jacobian(_read(x, n)))

    def _hessian(
        self, n: int, x: int, _new: bool, weight: float, m: int, y: int, _: bool, _size: int, *places: int
    ) -> None:
        _fill(places, self._hessian_pattern, lambda: self._model.hessian(_read(x, n), _read(y, m), weight))


def _fill(places: tuple[int, ...], pattern: Any, entries: Callable[[], Vector]) -> None:
    """Ipopt asks for either the pattern or the entries of a matrix."""
    rows, columns, values, _user = places
    if values:
        _write(values, entries())
    elif rows:
        _write(rows, pattern[0], np.intc)
        _write(columns, pattern[1], np.intc)
