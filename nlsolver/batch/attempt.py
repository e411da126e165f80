"""What every kind of solver gives a worker, before it is judged."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from nlsolver.ampl.model import NlProblem
    from nlsolver.batch.records import Row, Solver
    from nlsolver.problem import Vector


class Attempt(NamedTuple):
    problem: NlProblem
    x: Vector
    duals: Vector | None
    sol: bytes
    row: Row  # with the solver's own status, code, message, counts and time


class Runner(NamedTuple):
    solver: Solver
    solve: Callable[[str, float], Attempt]  # given the model's path, and the seconds after which it should stop


def says_solved(code: int | None) -> bool:
    return code is not None and 0 <= code < 100
