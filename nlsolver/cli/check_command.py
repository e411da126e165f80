"""`nlsolver check`: whether any solver's answer is feasible and stationary."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable

import numpy as np

from nlsolver.batch.judging import Judgement, judge
from nlsolver.batch.limits import OPTIMALITY_LIMIT, VIOLATION_LIMIT
from nlsolver.batch.records import printable
from nlsolver.batch.report.tables import Table, as_text
from nlsolver.batch.solvers.attempt import as_answered, says_solved, status_name
from nlsolver.cli.batch_flags import split_assignments
from nlsolver.core.console import count, say
from nlsolver.core.errors import ModelError, OptionError
from nlsolver.core.keywords import KeywordReader
from nlsolver.core.options import Options
from nlsolver.core.problem import Problem, Vector
from nlsolver.interfaces.ampl.sol_reader import read_sol
from nlsolver.interfaces.ampl.stub import sol_path
from nlsolver.sources.nl.reader import model_path, read_nl

DOES_NOT_PASS = 3
WORST_LISTED = 10
ROUNDING = 1e-12  # a violation below it is not worth a line
DEFAULTS = {"tol": OPTIMALITY_LIMIT, "feastol": VIOLATION_LIMIT, "objno": 1, "relax_integrality": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is 0 if it is both, {DOES_NOT_PASS} if not, and 1 if a file cannot be read."
    parser.add_argument("model", metavar="MODEL.nl")
    parser.add_argument(
        "sol", metavar="MODEL.sol", nargs="?", help="text or binary (default: the one beside the model)"
    )
    parser.add_argument(
        "options",
        metavar="name=value",
        nargs="*",
        default=[],
        help=f"feastol ({VIOLATION_LIMIT:g}), tol ({OPTIMALITY_LIMIT:g}), objno (the .sol's), relax_integrality (0)",
    )


def run(arguments: argparse.Namespace) -> int:
    paths, assignments = split_assignments([word for word in (arguments.sol, *arguments.options) if word])
    if len(paths) > 1:
        raise OptionError(f"check takes one model and one .sol, and {paths[1]} is a third")
    given = _read_options(assignments)
    options = Options(DEFAULTS | given)
    model, sol = model_path(arguments.model), paths[0] if paths else sol_path(arguments.model)
    problem = read_nl(model, objno=options.objno, relax_integrality=options.relax_integrality)
    solution = read_sol(sol, problem.n, problem.m - problem.logical_rows)
    if solution.x is None:
        raise ModelError(f"{sol} holds no point to check; its message is: {' '.join(solution.message.split())}")
    if "objno" not in given:
        problem = as_answered(problem, solution, options.relax_integrality)

    say(f"Model       {model}: {count(problem.n, 'variable')}, {count(problem.m, 'constraint')}")
    code = f" (code {solution.code}, {status_name(solution.code)})" if status_name(solution.code) else ""
    say(f"Solver      {printable((solution.message.splitlines() or ['no message'])[0])}{code}")
    judgement = judge(problem, solution.x, solution.duals, options.feastol, options.tol)
    if judgement.residuals.violation == math.inf:
        cause = problem.explain_undefined(solution.x) if np.isfinite(solution.x).all() else "a variable is not finite"
        say(f"\nThe model is undefined at this point: {cause}.")
        return DOES_NOT_PASS
    _show_measures(problem, judgement, options, estimated=solution.duals is None)
    if problem.discrete:
        say("Choices     integers, SOS and complementarity are held as they most nearly are at the point")
    _show_worst(judgement.piece, solution.x, judgement, options)
    if judgement.passed:
        say("\nThe point is feasible and stationary.")
        return 0
    fault = "feasible, but not stationary" if judgement.feasible else "not feasible"
    say(f"\nThe point is {fault}{', although the solver says solved' * says_solved(solution.code)}.")
    if solution.duals is not None and judge(problem, solution.x, None, options.feastol, options.tol).passed:
        say("It would be stationary with other duals: those in the .sol are wrong, or have other signs than AMPL's.")
    return DOES_NOT_PASS


def _read_options(assignments: list[str]) -> dict[str, object]:
    options = Options()
    KeywordReader(options).read_all("", assignments)
    if unknown := sorted(set(options.given()) - set(DEFAULTS)):
        raise OptionError(f"check has no option {unknown[0]}; it takes {', '.join(DEFAULTS)}")
    return options.given()


def _show_measures(problem: Problem, judgement: Judgement, options: Options, estimated: bool) -> None:
    found, word = judgement.residuals, {True: "yes", False: "no"}
    if problem.has_objective:
        say(f"Objective   {problem.sense * found.objective + 0.0:.12g}")
    say(f"Feasible    {word[judgement.feasible]}: violation {found.violation:.3g}, limit {options.feastol:g}")
    duals = "; the .sol has no duals, so they were estimated" * estimated
    say(f"Stationary  {word[judgement.stationary]}: error {found.optimality:.3g}, limit {options.tol:g}{duals}")


def _show_worst(problem: Problem, x: Vector, judgement: Judgement, options: Options) -> None:
    variables = problem.variable_name, x, problem.lower, problem.upper
    rows = problem.row_name, judgement.residuals.rows, problem.row_lower, problem.row_upper
    _show("Most violated constraints", "violation", judgement.residuals.row_violations, ROUNDING, *rows)
    _show("Most violated bounds", "violation", judgement.residuals.bound_violations, ROUNDING, *variables)
    if not judgement.feasible or judgement.stationary:
        return
    if cause := problem.explain_undefined(x):
        say(f"\nAt this point, {cause}.")
        return
    assert judgement.residuals.first_order
    of_variables, of_rows = np.split(judgement.residuals.first_order.errors, [problem.n])
    _show("Variables along which the Lagrangian still falls", "error", of_variables, options.tol, *variables)
    _show("Constraints with a dual that no active limit explains", "error", of_rows, options.tol, *rows)


def _show(
    title: str, measure: str, amounts: Vector, floor: float, name: Callable[[int], str], *columns: Vector
) -> None:
    above = np.flatnonzero(amounts > floor)
    worst = above[np.argsort(-amounts[above], kind="stable")[:WORST_LISTED]].tolist()
    if worst:
        lines = [[printable(name(k)), f"{amounts[k]:.3g}", *(f"{each[k]:.10g}" for each in columns)] for k in worst]
        title += f" ({len(worst)} of {len(above)})" * (len(above) > len(worst))
        say("\n" + as_text(Table(title, ["name", measure, "value", "lower", "upper"], lines)))
