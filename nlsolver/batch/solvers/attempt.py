"""What any kind of solver answered, before that is judged."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from nlsolver.sources.nl.reader import read_nl

if TYPE_CHECKING:
    from nlsolver.batch.records import FoundSolver, Row
    from nlsolver.core.problem import Vector
    from nlsolver.interfaces.ampl.sol_reader import Solution
    from nlsolver.sources.nl.reader import NlProblem

# AMPL's names for the hundreds of a result code.
_STATUSES = "solved", "solved?", "infeasible", "unbounded", "limit", "failure"


class Attempt(NamedTuple):
    problem: NlProblem
    x: Vector
    duals: Vector | None
    sol: bytes
    row: Row  # with the solver's own status, code, message, counts and time


class Runner(NamedTuple):
    solver: FoundSolver
    solve: Callable[[str, float], Attempt]  # given the model's path, and the seconds after which it should stop


def says_solved(code: int | None) -> bool:
    return code is not None and 0 <= code < 100


def status_name(code: int | None) -> str:
    return "" if code is None or code < 0 else _STATUSES[min(code // 100, len(_STATUSES) - 1)]


def as_answered(problem: NlProblem, solution: Solution, relax_integrality: bool) -> NlProblem:
    """The problem with the objective that the .sol says was used."""
    if solution.objno is None or solution.objno == problem.objno or not problem.has_objective:
        return problem
    return read_nl(problem.path, objno=solution.objno, relax_integrality=relax_integrality)
