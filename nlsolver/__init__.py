"""Nonlinear programming solvers built on filter methods.

Each name is imported on first use: the executables must set thread variables before NumPy loads, and must not pay
for SciPy. Every Python of this environment imports this file as it starts (see `interfaces.pyomo.autoload`).
"""

__version__ = "0.1.0"

TYPE_CHECKING = False  # type checkers take this as true; `typing` is slow to import
if TYPE_CHECKING:
    from nlsolver.core.errors import MissingExtraError, ModelError, NlsolverError, OptionError, UnsupportedModelError
    from nlsolver.core.result import Result, Status
    from nlsolver.diagnosis.findings import Diagnosis
    from nlsolver.interfaces.api import diagnose, solve
    from nlsolver.interfaces.scipy.minimize import minimize, scipy_method
    from nlsolver.interfaces.scipy.traced import TracedSolver
    from nlsolver.solving.sensitivity import Sensitivity
    from nlsolver.solving.solver import Solver
    from nlsolver.sources.nl.reader import read_nl

__all__ = [
    "Diagnosis",
    "MissingExtraError",
    "ModelError",
    "NlsolverError",
    "OptionError",
    "Result",
    "Sensitivity",
    "Solver",
    "Status",
    "TracedSolver",
    "UnsupportedModelError",
    "diagnose",
    "minimize",
    "read_nl",
    "scipy_method",
    "solve",
]

_HOMES = {
    "Diagnosis": "diagnosis.findings",
    "Result": "core.result",
    "Sensitivity": "solving.sensitivity",
    "Solver": "solving.solver",
    "Status": "core.result",
    "TracedSolver": "interfaces.scipy.traced",
    "diagnose": "interfaces.api",
    "minimize": "interfaces.scipy.minimize",
    "read_nl": "sources.nl.reader",
    "scipy_method": "interfaces.scipy.minimize",
    "solve": "interfaces.api",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'nlsolver' has no attribute {name!r}")
    from importlib import import_module

    home = "core.errors" if name.endswith("Error") else _HOMES[name]
    globals()[name] = found = getattr(import_module(f"nlsolver.{home}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
