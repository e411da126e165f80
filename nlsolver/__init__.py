"""Nonlinear programming solvers built on filter methods.

Each name is imported on first use: the executables must set thread variables before NumPy loads, and must not pay
for SciPy. Every Python of this environment imports this file as it starts (see `plugins.autoload`).
"""

__version__ = "0.1.0"

TYPE_CHECKING = False  # type checkers take this as true; `typing` is slow to import
if TYPE_CHECKING:
    from nlsolver.ampl.model import read_nl
    from nlsolver.api import solve
    from nlsolver.errors import MissingExtraError, ModelError, NlsolverError, OptionError, UnsupportedModelError
    from nlsolver.plugins.scipy import minimize, scipy_method
    from nlsolver.result import Result, Status

__all__ = [
    "MissingExtraError",
    "ModelError",
    "NlsolverError",
    "OptionError",
    "Result",
    "Status",
    "UnsupportedModelError",
    "minimize",
    "read_nl",
    "scipy_method",
    "solve",
]

_HOMES = {
    "Result": "result",
    "Status": "result",
    "minimize": "plugins.scipy",
    "read_nl": "ampl.model",
    "scipy_method": "plugins.scipy",
    "solve": "api",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'nlsolver' has no attribute {name!r}")
    from importlib import import_module

    home = "errors" if name.endswith("Error") else _HOMES[name]
    globals()[name] = found = getattr(import_module(f"nlsolver.{home}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
