"""A solve with the log and the JSON record that its options ask for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from time import perf_counter

import numpy as np

from nlsolver import __version__
from nlsolver.core.console import say
from nlsolver.core.errors import OptionError
from nlsolver.core.files import clear_for_writing, write_atomically
from nlsolver.core.options import LocalOptions, Options
from nlsolver.core.problem import Problem
from nlsolver.core.result import Result
from nlsolver.core.run import Run
from nlsolver.solving.ipopt_options import as_the_options_state, no_effect_line, with_options_without_effect
from nlsolver.solving.log import Log
from nlsolver.solving.methods import Method
from nlsolver.solving.pipeline import solve


def solve_problem(
    method: Method, problem: Problem, options: Options, run: Run, write: Callable[[str], None] = say
) -> Result:
    """`write` takes each line of the log."""
    read_seconds = perf_counter() - run.started
    if options.json:
        clear_for_writing(options.json)
    with _log_file(options) as to_file:
        writers = ([write] if options.outlev else []) + ([to_file] if to_file else [])
        result = _solve_with_log(method, problem, options, run, writers)
        if to_file:
            to_file(result.message)
    if not options.outlev:
        result = with_options_without_effect(result, options)
    if options.json:
        write_atomically(options.json, json_text(_record(problem, options, result, read_seconds)))
    return result


def _solve_with_log(
    method: Method, problem: Problem, options: Options, run: Run, writers: Sequence[Callable[[str], None]]
) -> Result:
    if not writers:
        return solve(method, problem, options, run)

    def write(line: str) -> None:
        for writer in writers:
            writer(line)

    log = Log(method.name, as_the_options_state(problem, options), run, write)
    if options.without_effect:
        write(no_effect_line(options))
    run.observers.append(log)
    try:
        result = solve(method, problem, options, run)
    finally:
        run.observers.remove(log)
    log.close(result)
    return result


@contextmanager
def _log_file(options: Options) -> Iterator[Callable[[str], None] | None]:
    if not (isinstance(options, LocalOptions) and options.output_file):
        yield None
        return
    if options.output_file.lower().endswith(".nl"):
        raise OptionError(f"{options.output_file} names a model; give another name for output_file")
    with open(options.output_file, "a" if options.file_append else "w", 1, "utf-8", "backslashreplace") as stream:
        yield partial(print, file=stream) if options.file_print_level else None


def _record(problem: Problem, options: Options, result: Result, read_seconds: float) -> dict[str, object]:
    return {
        "version": __version__,
        "success": result.success,
        **vars(result),
        "minima": [minimum._asdict() for minimum in result.minima],
        "read_seconds": read_seconds,
        "options": options.given(),
        "variable_names": [problem.variable_name(k) for k in range(problem.n)],
        "constraint_names": [problem.row_name(k) for k in range(problem.m)],
    }


def json_text(record: dict[str, object]) -> str:
    import json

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
