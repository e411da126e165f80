"""Any AMPL solver as a process of its own, called as AMPL calls it."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

from nlsolver.batch.records import FoundSolver, Request, Row
from nlsolver.batch.solvers.attempt import Attempt, Runner, as_answered, status_name
from nlsolver.core.errors import ModelError, NlsolverError
from nlsolver.interfaces.ampl.sol_reader import parse_sol
from nlsolver.sources.nl.reader import read_nl

VERSION_SECONDS = 5
LOG_TAIL = 1 << 16  # bytes; a solver's closing summary lies within them

# A .sol has no place for counts. These are the forms of Ipopt's summary, and of most other solvers' messages.
_COUNTS = {
    "iterations": r"Number of Iterations\.*: *(\d+)|\b(\d+) (?:major )?iterations",
    "evaluations": r"objective function evaluations *= *(\d+)|\b(\d+) (?:function )?evaluations|evals: obj = (\d+)",
    "gradient_evaluations": r"objective gradient evaluations *= *(\d+)",
    "hessian_evaluations": r"Hessian evaluations *= *(\d+)",
}

# POUNCE's own clock leaves out its start and its reading, as the times of our methods and the baselines do.
_OWN_CLOCK = r"Total seconds in POUNCE *= *(\d+\.\d+)"
_HALF_A_TICK = 5e-4  # it prints whole milliseconds


def find_executable(name: str) -> str | None:
    """On PATH, or else in this Python's environment, which need not be activated."""
    scripts = os.path.dirname(sys.executable)
    program = shutil.which(name) or shutil.which(name, path=scripts)
    # pip's `pounce` is a Python script that starts the real one, and would be charged for that in every time.
    if name == "pounce" and program in (None, os.path.join(scripts, name)) and (package := find_spec(name)):
        program = shutil.which(name, path=os.path.join(os.path.dirname(package.origin or ""), "bin")) or program
    return program and os.path.abspath(program)


def executable_runner(request: Request, program: str) -> Runner:
    try:
        version = _version(program)
        with open(program, "rb") as stream:
            build = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise NlsolverError(f"cannot run {program}: {error.strerror}") from None
    options = " ".join((request.from_environment, *request.assignments)).strip()
    return Runner(FoundSolver(request, version, options, build), lambda path, _: _solve(request, program, path))


def _version(program: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        try:
            status, log = _call([program, "-v"], Path(folder), {}, VERSION_SECONDS)
        except subprocess.TimeoutExpired:
            return "unknown"
    return log.strip().splitlines()[0][:100] if status == 0 and log.strip() else "unknown"


def _solve(request: Request, program: str, path: str) -> Attempt:
    relaxed = "relax_integrality=1" in (*request.from_environment.split(), *request.assignments)
    problem = read_nl(path, relax_integrality=relaxed)
    with tempfile.TemporaryDirectory() as folder:
        stub = Path(folder, "model")
        shutil.copyfile(path, stub.with_suffix(".nl"))
        words = [program, str(stub), "-AMPL", *request.assignments]
        started = perf_counter()
        status, log = _call(words, stub.parent, {request.variable: request.from_environment})
        seconds = perf_counter() - started
        if not stub.with_suffix(".sol").is_file():
            ending = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            raise NlsolverError(f"{request.name} {ending}, and wrote no .sol. {log.strip()[-200:]}")
        sol = stub.with_suffix(".sol").read_bytes()
    try:
        solution = parse_sol(sol, problem.n, problem.m - problem.logical_rows)
    except ModelError as error:
        raise NlsolverError(f"the .sol of {request.name}: {error}") from None
    if solution.x is None:
        raise NlsolverError(f"the .sol of {request.name} has no point: {solution.message}")
    problem = as_answered(problem, solution, relaxed)
    code = solution.code
    if reported := re.findall(_OWN_CLOCK, log):
        seconds = max(float(reported[-1]), _HALF_A_TICK)
    row = Row(status=status_name(code), code=code, message=solution.message, seconds=seconds, bound=_bound(sol))
    return Attempt(problem, solution.x, solution.duals, sol, row._replace(**_counts(f"{log}\n{solution.message}")))


def _bound(sol: bytes) -> float | None:
    """The suffix bestbound of a text .sol."""
    found = re.search(rb"^bestbound\s+\d+ (-?\d+\.?\d*(?:[eE][-+]?\d{1,2})?)\s", sol, re.MULTILINE)
    return float(found[1]) if found else None


def _call(words: list[str], folder: Path, variables: dict[str, str], timeout: float | None = None) -> tuple[int, str]:
    """The exit status and the end of the output, which goes to a file, as there may be no end to it."""
    with open(folder / "log", "w+b") as log:
        environment = {**os.environ, **variables}
        status = subprocess.call(words, stdout=log, stderr=log, cwd=folder, env=environment, timeout=timeout)
        log.seek(max(0, log.seek(0, os.SEEK_END) - LOG_TAIL))
        return status, log.read().decode(errors="replace")


def _counts(text: str) -> dict[str, Any]:
    found = {name: [each[each.lastindex or 0] for each in re.finditer(form, text)] for name, form in _COUNTS.items()}
    return {name: int(numbers[-1]) for name, numbers in found.items() if numbers}
