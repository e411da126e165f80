"""A solve with the log and the JSON record that its options ask for."""

from __future__ import annotations

import math
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from nlsolver import __version__
from nlsolver.core.files import clear_for_writing, write_atomically
from nlsolver.solving.log import Log

if TYPE_CHECKING:
    from nlsolver.core.options import Options
    from nlsolver.core.problem import Problem
    from nlsolver.core.result import Result
    from nlsolver.core.run import Run
    from nlsolver.solving.methods import Method


def solve_problem(method: Method, problem: Problem, options: Options, run: Run) -> Result:
    read_seconds = perf_counter() - run.started
    if options.json:
        clear_for_writing(options.json)
    log = Log(method.name, problem, run) if options.outlev else None
    if log:
        run.observers.append(log)
    try:
        result = method.solve(problem, options, run)
    finally:
        if log:
            run.observers.remove(log)
    if log:
        log.close(result)
    if options.json:
        write_atomically(options.json, _json_text(problem, options, result, read_seconds))
    return result


def _json_text(problem: Problem, options: Options, result: Result, read_seconds: float) -> str:
    import json

    record = {
        "version": __version__,
        "success": result.success,
        **vars(result),
        "minima": [minimum._asdict() for minimum in result.minima],
        "read_seconds": read_seconds,
        "options": options.given(),
        "variable_names": [problem.variable_name(k) for k in range(problem.n)],
        "constraint_names": [problem.row_name(k) for k in range(problem.m)],
    }
    fields = (f'  "{name}": {json.dumps(_plain(value), allow_nan=False)}' for name, value in record.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _plain(value: object) -> object:
    """`value` in JSON's types, which have no NaN or infinity: those become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
