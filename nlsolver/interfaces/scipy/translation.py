"""The arguments of `scipy.optimize.minimize`, as a `FunctionProblem`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

from nlsolver.core.errors import ModelError
from nlsolver.problems.functions import Function, FunctionProblem, broadcast_limits
from nlsolver.problems.matrices import as_matrix, as_numbers

if TYPE_CHECKING:
    from nlsolver.core.problem import Vector

DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")  # all get our one scheme


class UserError(BaseException):
    """Carries an exception of the user's past any handler that a method has for errors of its own."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def problem_from_arguments(
    fun: Any, x0: Any, args: Any, jac: Any, hess: Any, hessp: Any, bounds: Any, constraints: Any
) -> FunctionProblem:
    start = np.atleast_1d(as_numbers(x0, "x0"))
    if start.ndim != 1 or not start.size or not np.isfinite(start).all():
        raise ModelError("x0 must be a vector of one or more finite numbers")
    objective = _objective(fun, args if isinstance(args, tuple) else (args,), jac, hess, hessp)
    if isinstance(constraints, Mapping) or not isinstance(constraints, Iterable):
        constraints = [] if constraints is None else [constraints]
    rows = [_constraint(item, f"constraints[{k}]", len(start)) for k, item in enumerate(constraints)]
    return FunctionProblem(objective, rows, start, *_bounds(bounds, len(start)))


def _guarded(function: Any, what: str, args: tuple[Any, ...] = ()) -> Callable[..., Any]:
    if not callable(function):
        raise ModelError(f"{what} must be a function, not {function!r:.60}")

    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments, *args)
        except Exception as error:
            raise UserError(error) from None

    return call


def _derivative(jac: Any, what: str, args: tuple[Any, ...] = ()) -> Callable[..., Any] | None:
    if jac is None or jac is False or (isinstance(jac, str) and jac in DIFFERENCE_SCHEMES):
        return None
    return _guarded(jac, what, args)


def _objective(fun: Any, args: tuple[Any, ...], jac: Any, hess: Any, hessp: Any) -> Function:
    name, value = "the objective", _guarded(fun, "fun", args)
    second = _objective_hessian(hess, hessp, args)
    if jac is True:
        both = _ValueAndGradient(value)
        return Function(name, lambda x: both(x)[0], lambda x: both(x)[1], second)
    return Function(name, value, _derivative(jac, "jac", args), second)


def _objective_hessian(hess: Any, hessp: Any, args: tuple[Any, ...]) -> Callable[[Vector, Vector], Any] | None:
    """None also for SciPy's update strategies and difference schemes: the method has its own BFGS."""
    if callable(hess):
        matrix = _guarded(hess, "hess", args)
        return lambda x, weight: weight[0] * as_matrix(matrix(x), (len(x), len(x)), "the Hessian of the objective")
    if hessp is not None:
        product = _guarded(hessp, "hessp", args)
        return lambda x, weight: [as_numbers(product(x.copy(), p), "hessp's value") for p in weight * np.eye(len(x))]
    return None


class _ValueAndGradient:
    """With `jac=True` one call gives both, so the last is kept."""

    def __init__(self, function: Callable[[Vector], Any]) -> None:
        self._function = function
        self._last: tuple[bytes, Any] = b"", None

    def __call__(self, x: Vector) -> Any:
        point, pair = self._last
        if point != x.tobytes():
            point, pair = x.tobytes(), self._function(x)
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ModelError("with jac=True, fun must return the value and the gradient")
            self._last = point, pair
        return pair


def _constraint(item: Any, name: str, n: int) -> Function:
    if isinstance(item, Mapping):
        return _constraint_from_dict(item, name)
    if not isinstance(item, LinearConstraint | NonlinearConstraint):
        raise ModelError(f"{name} must be a dict, a LinearConstraint or a NonlinearConstraint, not {item!r:.60}")
    if np.any(item.keep_feasible):
        warnings.warn(f"keep_feasible of {name} is ignored; only bounds are always kept", OptimizeWarning, stacklevel=2)
    if isinstance(item, LinearConstraint):
        matrix = sparse.csr_array(as_matrix(item.A, (item.A.shape[0], n), f"the matrix of {name}"), dtype=float)
        return Function(name, matrix.dot, lambda x: matrix, None, matrix, True, item.lb, item.ub)
    jacobian = _derivative(item.jac, f"jac of {name}")
    sparsity = None if jacobian else item.finite_diff_jac_sparsity
    return Function(
        name,
        _guarded(item.fun, f"fun of {name}"),
        jacobian,
        _guarded(item.hess, f"hess of {name}") if callable(item.hess) else None,
        None if sparsity is None else sparse.csr_array(sparsity),
        lower=item.lb,
        upper=item.ub,
    )


def _constraint_from_dict(item: Mapping[str, Any], name: str) -> Function:
    for key in item:
        if key not in ("type", "fun", "jac", "args"):
            raise ModelError(f"{name} has the key {key!r}; a dict takes type, fun, jac and args")
    kind = str(item.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ModelError(f"the type of {name} must be 'eq' or 'ineq', not {item.get('type')!r}")
    args = item.get("args", ())
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    values = _guarded(item.get("fun"), f"fun of {name}", args)
    jacobian = _derivative(item.get("jac"), f"jac of {name}", args)
    return Function(name, values, jacobian, lower=0.0, upper=0.0 if kind == "eq" else np.inf)


def _bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    if bounds is None:
        lower, upper = [-np.inf], [np.inf]
    elif isinstance(bounds, Bounds):
        lower, upper = list(np.ravel(bounds.lb)), list(np.ravel(bounds.ub))
    else:
        try:
            lower, upper = map(list, zip(*bounds, strict=True))
        except (TypeError, ValueError):
            raise ModelError("bounds must be a Bounds, or one (lower, upper) pair for each variable") from None
    return (
        broadcast_limits([-np.inf if limit is None else limit for limit in lower], n, "the lower bounds"),
        broadcast_limits([np.inf if limit is None else limit for limit in upper], n, "the upper bounds"),
    )
