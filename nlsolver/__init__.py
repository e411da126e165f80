"""Nonlinear programming solvers built on filter methods.

Each name is imported on first use: the executables must set thread variables before NumPy loads, and must not pay
for SciPy.
"""

from importlib import import_module

__version__ = "0.1.0"

TYPE_CHECKING = False  # type checkers take this as true; importing `typing` for it would slow `filterir -v`
if TYPE_CHECKING:
    from nlsolver.ampl.model import read_nl
    from nlsolver.api import solve
    from nlsolver.errors import MissingExtraError, ModelError, NlsolverError, OptionError, UnsupportedModelError
    from nlsolver.result import Result, Status

__all__ = [
    "MissingExtraError",
    "ModelError",
    "NlsolverError",
    "OptionError",
    "Result",
    "Status",
    "UnsupportedModelError",
    "read_nl",
    "solve",
]

_HOMES = {"Result": "result", "Status": "result", "read_nl": "ampl.model", "solve": "api"}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'nlsolver' has no attribute {name!r}")
    home = "errors" if name.endswith("Error") else _HOMES[name]
    globals()[name] = found = getattr(import_module(f"nlsolver.{home}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
