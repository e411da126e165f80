"""cyipopt's `minimize_ipopt`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from nlsolver.core.errors import OptionError
from nlsolver.interfaces.cyipopt.conventions import FILTERIR, as_text, info_of, read_options
from nlsolver.interfaces.scipy.minimize import solve_functions
from nlsolver.interfaces.scipy.settings import Settings
from nlsolver.interfaces.scipy.translation import ValueAndGradient, as_list, problem_from_arguments

_SPELLINGS = {"disp": "print_level", "maxiter": "max_iter"}


def minimize_ipopt(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    method: str | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[Any, Any] | None = None,
) -> OptimizeResult:
    """As `nlsolver.minimize`, with keyword arguments for the functions, and Ipopt's options, `status` and `info`."""
    if method is not None:
        raise OptionError(f"with method={method!r} cyipopt calls scipy.optimize.minimize; call that, or leave it out")
    given = {_SPELLINGS.get(as_text(name), as_text(name)): value for name, value in (options or {}).items()}
    settings = read_options({"print_level": 0} | ({} if tol is None else {"tol": tol}) | given)
    fun, jac, hess, hessp = (_with_keywords(function, kwargs) for function in (fun, jac, hess, hessp))
    rows = [_constraint(item) if isinstance(item, Mapping) else item for item in as_list(constraints)]
    build = partial(problem_from_arguments, fun, x0, args, jac, hess, hessp, bounds, rows)
    answer, result = solve_functions(FILTERIR, Settings(settings, float("inf")), callback, build, jac)
    info = info_of(result)
    answer.update(info=info, status=info["status"], message=info["status_msg"])
    return answer


def _with_keywords(function: Any, keywords: Mapping[str, Any] | None) -> Any:
    return partial(function, **keywords) if keywords and callable(function) else function


def _constraint(item: Mapping[str, Any]) -> dict[str, Any]:
    plain = {key: _with_keywords(value, item.get("kwargs")) for key, value in item.items()}
    if plain.get("jac") is True:
        function, args = plain["fun"], plain.get("args", ())
        both = ValueAndGradient(lambda x: function(x, *args))
        plain.update(fun=lambda x, *_: both(x)[0], jac=lambda x, *_: both(x)[1])
    return plain
