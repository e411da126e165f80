"""Bonmin's branch and bound on Ipopt, through CasADi, which reads and differentiates the model. It gives no duals."""

from __future__ import annotations

import math
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import casadi
import numpy as np

from nlsolver.batch.solvers.baselines.common import TreeAnswer, file_for
from nlsolver.core.errors import UnsupportedModelError
from nlsolver.core.result import Status

if TYPE_CHECKING:
    from nlsolver.sources.nl.reader import NlProblem

VERSION = f"Bonmin in CasADi {casadi.__version__}"

_STATUSES = {
    "SUCCESS": Status.SOLVED,
    "INFEASIBLE": Status.INFEASIBLE,
    "CONTINUOUS_UNBOUNDED": Status.UNBOUNDED,
    "LIMIT_EXCEEDED": Status.TIME_LIMIT,
}


def solve_bonmin(
    problem: NlProblem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> TreeAnswer:
    """`tolerance` is the relative gap, and `maxit` counts nodes."""
    if problem.discrete and problem.discrete.sets:
        raise UnsupportedModelError("bonmin cannot be given SOS constraints through CasADi")
    model = casadi.NlpBuilder()
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        data = file_for("bonmin", problem)
        path.write_bytes(
            re.sub(rb"[ \t]*#.*", b"", data) if data.startswith(b"g") else data
        )  # CasADi takes no comments
        try:
            model.import_nl(str(path))
        except RuntimeError:
            raise UnsupportedModelError(f"CasADi cannot read {problem.path} for bonmin") from None
    is_integer = np.isin(np.arange(problem.n), problem.discrete.integers if problem.discrete else [])
    limits = {"allowable_fraction_gap": tolerance, "node_limit": maxit, "time_limit": min(float(maxtime), 1e10)}
    options = {"sb": "yes", "bb_log_level": 0} | {name: value for name, value in limits.items() if value is not None}
    functions = {"x": casadi.vertcat(*model.x), "f": model.f, "g": casadi.vertcat(*model.g)}
    settings = {"discrete": is_integer.tolist(), "bonmin": options, "print_time": False, "expand": True}
    solver = casadi.nlpsol("bonmin", "bonmin", functions, settings | {"calc_lam_p": False, "calc_multipliers": False})
    x = problem.start.x
    found = solver(x0=x, lbx=model.x_lb, ubx=model.x_ub, lbg=model.g_lb, ubg=model.g_ub)["x"].full().ravel()
    word = solver.stats()["return_status"]
    status = _STATUSES.get(word, Status.STALLED)
    if status is Status.TIME_LIMIT and maxit is not None:
        status = Status.NODE_LIMIT  # Bonmin has one word for both
    return TreeAnswer(status, word, found if np.isfinite(found).all() else x)
