"""`nlsolver.solve`: any method on a .nl file, or on a problem that was read already."""

from __future__ import annotations

import os
from signal import SIGINT
from typing import TYPE_CHECKING

from nlsolver.core.errors import OptionError
from nlsolver.core.problem import Problem
from nlsolver.core.run import Run
from nlsolver.interfaces.ampl.stub import solve_file
from nlsolver.solving.methods import find_method
from nlsolver.solving.recording import solve_problem

if TYPE_CHECKING:
    from nlsolver.core.result import Result


def solve(problem_or_path: Problem | str | os.PathLike[str], method: str = "filterir", **options: object) -> Result:
    """Solve a .nl file, or a problem from `read_nl`, with the named method and its options.

    Nothing is printed unless `outlev=1` is given. Ctrl-C returns the best point so far, with the status
    `interrupted`. A model that was not solved raises nothing: look at `Result.success` and `Result.message`.
    """
    chosen = find_method(method)
    settings = chosen.options_class()({"outlev": 0, **options})
    run = Run(settings.maxtime)
    with run.interrupted_by(SIGINT):
        if isinstance(problem_or_path, str | os.PathLike):
            return solve_file(chosen, os.fspath(problem_or_path), settings, run)[1]
        if not isinstance(problem_or_path, Problem):
            kind = type(problem_or_path).__name__
            raise TypeError(f"solve takes the path of a .nl file or a problem from read_nl, not a {kind}")
        if "objno" in settings.given() and settings.objno != getattr(problem_or_path, "objno", 1):
            raise OptionError("this problem's objective was chosen when it was read; give objno to read_nl")
        if settings.wantsol:
            raise OptionError("wantsol needs the path of a .nl file, not a problem that was read already")
        return solve_problem(chosen, problem_or_path, settings, run)
