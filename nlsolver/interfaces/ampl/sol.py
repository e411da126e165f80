"""The .sol writer. It writes text, which every caller reads, also in reply to a binary .nl file."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from nlsolver import __version__
from nlsolver.core.files import write_atomically

if TYPE_CHECKING:
    from nlsolver.core.problem import Vector
    from nlsolver.core.result import Result
    from nlsolver.problems.nl import NlProblem

REAL_VARIABLE_SUFFIX = 4


def solve_message(result: Result) -> str:
    return f"{result.method} {__version__}: {result.message}"


def caller_reads_status(problem: NlProblem) -> bool:
    """CasADi asks for no result code, and takes the file's last lines as x whatever they hold."""
    return bool(problem.header.flags & 1)


def sol_text(problem: NlProblem, result: Result) -> str:
    lines = [_message_line(line) for line in solve_message(result).splitlines()]
    lines += ["", *_options_block(problem), *_numbers(result.duals), *_numbers(result.x)]
    objective_index = max(problem.objno - 1, 0)
    if caller_reads_status(problem):
        lines.append(f"objno {objective_index} {result.code}")
        lines += _suffix("ipopt_zL_out", result.lower_bound_duals)
        lines += _suffix("ipopt_zU_out", result.upper_bound_duals)
    elif objective_index:
        lines.append(f"objno {objective_index}")
    return "\n".join(lines) + "\n"


def write_sol(path: str | os.PathLike[str], problem: NlProblem, result: Result) -> None:
    write_atomically(path, sol_text(problem, result))


def _message_line(line: str) -> str:
    """An empty line would end the message, and JuMP takes any line that starts with "Options" for the next block."""
    return f" {line}" if not line or line.startswith("Options") else line


def _options_block(problem: NlProblem) -> list[str]:
    """The options of the .nl file's first line, echoed, and the counts of what follows."""
    options = list(problem.header.options)
    if not options:
        return []
    sizes = [problem.m, problem.m, problem.n, problem.n]
    if options[1:2] == [3]:  # AMPL then sent a bound tolerance, and wants it back
        return ["Options", *map(str, (len(options) + 2, *options, *sizes, problem.header.vbtol))]
    return ["Options", *map(str, (len(options), *options, *sizes))]


def _numbers(values: Vector) -> list[str]:
    """The shortest digits that read back exactly. Not every caller can read NaN or infinity."""
    return list(map(repr, np.nan_to_num(values).tolist()))


def _suffix(name: str, values: Vector) -> list[str]:
    indices = np.flatnonzero(values)
    if not len(indices):
        return []
    entries = (f"{index} {text}" for index, text in zip(indices.tolist(), _numbers(values[indices]), strict=True))
    return [f"suffix {REAL_VARIABLE_SUFFIX} {len(indices)} {len(name) + 1} 0 0", name, *entries]
