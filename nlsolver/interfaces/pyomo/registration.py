"""Importing this module registers every method with both of Pyomo's solver factories."""

import os
import shutil
import sys
import sysconfig
from functools import partial
from typing import Any

from nlsolver.core.errors import MissingExtraError
from nlsolver.solving.methods import METHODS

try:
    from pyomo.environ import SolverFactory
except ModuleNotFoundError as error:
    raise MissingExtraError("Pyomo", "pyomo") from error

from nlsolver.interfaces.pyomo.legacy import LegacySolver


def _installed_executable(name: str) -> str | None:
    """The executable of this Python's own environment, which is not on PATH unless that is activated."""
    user_scheme = sysconfig.get_preferred_scheme("user")
    folders = sysconfig.get_path("scripts"), os.path.dirname(sys.executable), sysconfig.get_path("scripts", user_scheme)
    return shutil.which(name, path=os.pathsep.join(folders))


def _contrib_solver(name: str, **keywords: Any) -> object:
    """Imported on first use: this interface changes between Pyomo's releases, and must not break the other."""
    from nlsolver.interfaces.pyomo.contrib import ContribSolver

    return ContribSolver(name, **keywords)


def _register() -> None:
    from pyomo.common import Executable
    from pyomo.contrib.solver.common.factory import SolverFactory as contrib_factory

    for name, method in METHODS.items():
        if path := _installed_executable(name):
            Executable(name).set_path(path)  # which also serves SolverFactory("asl:NAME")
        legacy = partial(LegacySolver, name)
        contrib_factory.register(name, doc=method.summary)(partial(_contrib_solver, name), legacy)
        SolverFactory.register(name, doc=method.summary)(legacy)


_register()
