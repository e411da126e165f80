"""`nlsolver.solve` and `nlsolver.diagnose`, on a .nl file, or on a problem that was read already."""

from __future__ import annotations

import os
from signal import SIGINT
from typing import TYPE_CHECKING

from nlsolver.core.files import write_atomically
from nlsolver.core.problem import Problem
from nlsolver.core.result import Result
from nlsolver.core.run import Run
from nlsolver.interfaces.ampl.sol import write_sol
from nlsolver.interfaces.ampl.stub import clear_outputs, solve_file
from nlsolver.solving.ipopt_options import as_the_options_state
from nlsolver.solving.methods import find_method
from nlsolver.solving.pipeline import solve_locally
from nlsolver.solving.recording import json_text, solve_problem
from nlsolver.solving.solver import Values, checked_problem, with_start
from nlsolver.sources.nl.reader import read_nl

if TYPE_CHECKING:
    from nlsolver.diagnosis.findings import Diagnosis

DIAGNOSIS_SECONDS = 600.0


def solve(
    problem_or_path: Problem | str | os.PathLike[str],
    method: str = "filterir",
    *,
    start: Values | Result | None = None,
    **options: object,
) -> Result:
    """Solve a .nl file, or a problem from `read_nl`, with the named method and its options.

    `start` replaces the model's own: a number for each variable, numbers by name, or an earlier `Result`.
    Nothing is printed unless `outlev=1` is given. Ctrl-C returns the best point so far, with the status
    `interrupted`. A model that was not solved raises nothing: look at `Result.success` and `Result.message`.
    """
    chosen = find_method(method)
    settings = chosen.options_class()({"outlev": 0, **options})
    run = Run(settings.maxtime)
    with run.interrupted_by(SIGINT):
        if not isinstance(problem_or_path, str | os.PathLike):
            problem = checked_problem(problem_or_path, settings)
            return solve_problem(chosen, problem if start is None else with_start(problem, start), settings, run)
        stub = os.fspath(problem_or_path)
        if start is None:
            return solve_file(chosen, stub, settings, run)[1]
        sol = clear_outputs(stub, settings, None)
        model = read_nl(stub, objno=settings.objno, relax_integrality=settings.relax_integrality)
        result = solve_problem(chosen, with_start(model, start), settings, run)
        if sol:
            write_sol(sol, model, result)
        return result


def diagnose(
    problem_or_path: Problem | str | os.PathLike[str], *, start: Values | Result | None = None, **options: object
) -> Diagnosis:
    """Solve a model with filterir, and say what is wrong with it and what to mend. Print the diagnosis for a report.

    The arguments are those of `solve`. `maxtime`, 600 unless given, covers it all, and the solve gets half.
    `json` names a file for the findings. Ctrl-C returns those so far.
    """
    from nlsolver.diagnosis.report import full_diagnosis

    method = find_method("filterir")
    settings = method.options_class()({"outlev": 0, "maxtime": DIAGNOSIS_SECONDS, **options})
    run = Run(settings.maxtime)
    with run.interrupted_by(SIGINT):
        if isinstance(problem_or_path, str | os.PathLike):
            clear_outputs(os.fspath(problem_or_path), settings.replace(wantsol=0), None)
            problem: Problem = read_nl(
                problem_or_path, objno=settings.objno, relax_integrality=settings.relax_integrality
            )
        else:
            problem = checked_problem(problem_or_path, settings)
        problem = problem if start is None else with_start(problem, start)
        with run.nested() as inner:
            inner.deadline = run.started + settings.maxtime / 2
            result = solve_problem(method, problem, settings.replace(diagnose=False, json=""), inner)
        diagnosis = full_diagnosis(as_the_options_state(problem, settings), result, settings, run, solve_locally)
    if settings.json:
        write_atomically(settings.json, json_text(diagnosis.as_dict()))
    return diagnosis
