"""The sparse factors of a mesh in three dimensions: their rate beside a dense product's, and two threads beside one."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time

import numpy as np

from nlsolver.batch.report.tables import Table
from nlsolver.linalg.ldl import Ldl
from nlsolver.sources.nl.reader import read_nl

from .batch import program
from .bench import Bench
from .processes import usage
from .ratio import Ratio, ratio_table

MODEL = "heating_3d"
DENSE_ORDER, REPEATS = 2000, 3


def least_seconds(work: Callable[[], object]) -> float:
    def seconds() -> float:
        started = process_time()
        work()
        return process_time() - started

    return min(seconds() for _ in range(REPEATS))


def rate(model: Path) -> Ratio:
    """Of [I J'; J 0] at the start, which has the pattern of a barrier matrix whose Hessian is diagonal."""
    problem = read_nl(model)
    n, (rows, columns), every = problem.n, problem.jacobian_pattern(), np.arange(problem.n, dtype=np.int32)
    ldl = Ldl(n + problem.m, np.concatenate((every, rows + n)), np.concatenate((every, columns)), n)
    entries, dense = np.concatenate((np.ones(n), problem.derivatives(problem.start.x)[1])), np.ones((DENSE_ORDER,) * 2)
    seconds = least_seconds(lambda: ldl.factor(entries))
    ours, theirs = ldl.flops / seconds, 2 * DENSE_ORDER**3 / least_seconds(lambda: dense @ dense)
    detail = f"{ours / 1e9:.0f} against {theirs / 1e9:.0f} GFlop/s; higher is better"
    return Ratio(f"rate of one factorisation of `{model.stem}`", "NumPy's `dgemm`", ours / theirs, detail)


def two_threads(model: Path) -> Ratio:
    with tempfile.TemporaryDirectory() as folder:
        words = program("filterir"), shutil.copyfile(model, Path(folder, model.name)), "-AMPL"
        runs = [[usage(*words, f"threads={threads}").seconds for threads in (1, 2)] for _ in range(REPEATS)]
    one, two = map(min, zip(*runs, strict=True))
    return Ratio("wall time of its whole run, `threads=2`", "one thread", two / one, f"{two:.1f} against {one:.1f} s")


def measure(bench: Bench) -> list[Table]:
    models = bench.models("huge")
    model = next((each for each in models if each.stem == MODEL), models[0])
    return [ratio_table([rate(model), two_threads(model)])]
