"""Finding a solver by name: one of our methods, a baseline, or an AMPL executable."""

from __future__ import annotations

import hashlib
import os
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import nlsolver
from nlsolver.batch.records import FoundSolver, Request, Row
from nlsolver.batch.solvers.attempt import Attempt, Runner
from nlsolver.core.errors import MissingExtraError, NlsolverError, OptionError
from nlsolver.core.keywords import KeywordReader, assignment
from nlsolver.core.options import Options, nearest
from nlsolver.core.result import MEANINGS, Outcome
from nlsolver.core.run import Run
from nlsolver.interfaces.ampl.sol import sol_text
from nlsolver.solving import pipeline
from nlsolver.solving.ipopt_options import with_options_without_effect
from nlsolver.solving.methods import METHODS, Method, refusal
from nlsolver.sources.nl.reader import read_nl
from nlsolver.verify.verdict import conclude

if TYPE_CHECKING:
    from nlsolver.batch.solvers.baselines.common import Answer
    from nlsolver.core.result import Result
    from nlsolver.sources.nl.reader import NlProblem


class Baseline(NamedTuple):
    package: str
    module: str  # in nlsolver.batch.solvers.baselines
    function: str
    branches: bool = False


BASELINES = {
    "ipopt": Baseline("cyipopt", "ipopt", "solve_ipopt"),
    "uno": Baseline("unopy", "uno", "solve_uno"),
    "slsqp": Baseline("scipy", "scipy_solvers", "solve_slsqp"),
    "trust-constr": Baseline("scipy", "scipy_solvers", "solve_trust_constr"),
    "bonmin": Baseline("casadi", "bonmin", "solve_bonmin", branches=True),
    "scip": Baseline("pyscipopt", "scip", "solve_scip", branches=True),
}
BASELINE_OPTIONS = ("maxit", "maxtime", "objno", "relax_integrality", "tol")
LICENSED = ("conopt", "knitro", "loqo", "minos", "npsol", "snopt")


def find_solver(request: Request) -> Runner:
    name = request.name.lower()
    if name in METHODS:
        return _method(request, METHODS[name])
    if name in BASELINES:
        return _baseline(request, BASELINES[name])
    from nlsolver.batch.solvers.external import executable_runner, find_executable

    if program := find_executable(request.name):
        return executable_runner(request, program)
    if name == "pounce":
        raise MissingExtraError("pounce", "compare")
    if name in LICENSED:
        raise NlsolverError(
            f"{name} is not on PATH; it is commercial, so get its AMPL executable from AMPL or its maker"
        )
    if os.sep in name:
        raise NlsolverError(f"{request.name} is not an executable file")
    closest = nearest(name, {**METHODS, **BASELINES})
    raise NlsolverError(
        f"{request.name} is not a method, a baseline or an executable on PATH; the nearest is {closest}"
    )


def _method(request: Request, method: Method) -> Runner:
    options = _read_options(request, method.options_class()())
    if options.json:
        raise OptionError("option json names one file for all the models; their figures are in the results table")
    if options.given().get("output_file"):
        raise OptionError("option output_file names one file for all the models; a batch keeps no logs")

    def solve(path: str, seconds: float) -> Attempt:
        problem = _read_model(path, options)
        result = pipeline.solve(method, problem, options, Run(min(seconds, options.maxtime)))
        result = with_options_without_effect(result, options)
        of_filter: dict[str, Any] = {name: result.statistics.get(name) for name in ("filter_updates", "filter_size")}
        row = _row(result, result.code, result.seconds)._replace(**of_filter, bound=result.bound, gap=result.gap)
        return _attempt(problem, result, row)

    return Runner(FoundSolver(request, f"nlsolver {nlsolver.__version__}", _spelled(options), _source_digest()), solve)


def _baseline(request: Request, baseline: Baseline) -> Runner:
    options = _read_options(request._replace(from_environment=""), Options())  # that variable is for its executable
    given = options.given()
    if unknown := sorted(set(given) - set(BASELINE_OPTIONS)):
        raise OptionError(f"{request.name} has no option {unknown[0]}; baselines take {', '.join(BASELINE_OPTIONS)}")
    try:
        module = import_module(f"nlsolver.batch.solvers.baselines.{baseline.module}")
    except ImportError:
        raise MissingExtraError(f"{baseline.package}, which {request.name} needs,", "compare") from None
    function = getattr(module, baseline.function)

    def solve(path: str, seconds: float) -> Attempt:
        problem = _read_model(path, options)
        if problem.discrete and not baseline.branches:
            raise refusal(request.name, problem)
        started = perf_counter()
        answer = function(problem, given.get("tol"), given.get("maxit"), min(seconds, options.maxtime))
        elapsed, code = perf_counter() - started, MEANINGS[answer.status].code
        # The .sol keeps the baseline's own word, so that others can judge it as we do.
        author = f"{request.name} ({module.VERSION}), run by nlsolver"
        multipliers = None if baseline.branches else answer.multipliers
        result = conclude(author, problem, Outcome(answer.status, answer.x, multipliers), options, Run())
        result = replace(result, code=code, message=answer.message)
        if not baseline.branches:
            return _attempt(problem, result, _row(answer, code, elapsed))
        row = Row(status=answer.status.value, code=code, message=answer.message, seconds=elapsed)
        row = row._replace(bound=answer.bound, gap=answer.gap)
        return _attempt(problem, replace(result, duals=result.duals[:0]), row)._replace(duals=None)

    return Runner(FoundSolver(request, module.VERSION, _spelled(options)), solve)


def _read_options(request: Request, options: Options) -> Options:
    os.environ[request.variable] = request.from_environment
    try:
        KeywordReader(options).read_all(request.variable, request.assignments)
    except OptionError as error:
        raise OptionError(f"{request.name}: {error}") from None
    return options


def _spelled(options: Options) -> str:
    return " ".join(assignment(name, value) for name, value in sorted(options.given().items()))


def _read_model(path: str, options: Options) -> NlProblem:
    return read_nl(path, objno=options.objno, relax_integrality=options.relax_integrality)


def _row(found: Result | Answer, code: int, seconds: float) -> Row:
    return Row(
        status=found.status.value,
        code=code,
        message=found.message,
        iterations=found.iterations,
        evaluations=found.evaluations,
        gradient_evaluations=found.gradient_evaluations,
        hessian_evaluations=found.hessian_evaluations,
        seconds=seconds,
    )


def _attempt(problem: NlProblem, result: Result, row: Row) -> Attempt:
    return Attempt(problem, result.x, result.duals, sol_text(problem, result).encode(errors="backslashreplace"), row)


def _source_digest() -> str:
    sources = sorted(Path(nlsolver.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
