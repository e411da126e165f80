"""SCIP through PySCIPOpt: spatial branch and bound. It reads the model's file itself, and gives no duals."""

from __future__ import annotations

import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import pyscipopt

from nlsolver.batch.solvers.baselines.common import TreeAnswer, file_for
from nlsolver.core.errors import UnsupportedModelError
from nlsolver.core.result import Status

if TYPE_CHECKING:
    from nlsolver.sources.nl.reader import NlProblem

VERSION = f"SCIP {pyscipopt.Model().version()}"

_STATUSES = {
    "optimal": Status.SOLVED,
    "gaplimit": Status.SOLVED,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "timelimit": Status.TIME_LIMIT,
    "nodelimit": Status.NODE_LIMIT,
    "memlimit": Status.OUT_OF_MEMORY,
}


def solve_scip(
    problem: NlProblem, tolerance: float | None = None, maxit: int | None = None, maxtime: float = math.inf
) -> TreeAnswer:
    """`tolerance` is the relative gap, and `maxit` counts nodes."""
    model = pyscipopt.Model()
    model.hideOutput()
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        path.write_bytes(file_for("scip", problem))
        names = [f"column{k}" for k in range(problem.n)]
        path.with_suffix(".col").write_text("".join(f"{name}\n" for name in names))
        try:
            model.readProblem(str(path))
        except OSError:
            raise UnsupportedModelError(f"scip cannot read {problem.path}") from None
    variables = {variable.name: variable for variable in model.getVars()}
    if not (problem.discrete and len(problem.discrete.integers)):
        for name in names:
            model.chgVarType(variables[name], "C")
    for name, value in {"gap": tolerance, "nodes": maxit, "time": maxtime if maxtime < 1e20 else None}.items():
        if value is not None:
            model.setParam(f"limits/{name}", value)
    model.optimize()
    x = np.array([model.getVal(variables[name]) for name in names]) if model.getNSols() else problem.start.x
    word = model.getStatus()
    bound, gap = (None if model.isInfinity(abs(each)) else each for each in (model.getDualbound(), model.getGap()))
    return TreeAnswer(_STATUSES.get(word, Status.STALLED), word, x, bound, gap)
