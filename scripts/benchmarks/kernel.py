"""The kernel, called from Python, beside the AMPL Solver Library (ASL), called from C.

Each time is the least of several repeats, and each ratio is a geometric mean over the problems. Both sides must compute
the same numbers.
"""

from __future__ import annotations

import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from nlsolver.batch.report.tables import Table
from nlsolver.core.errors import NlsolverError
from nlsolver.core.problem import Matrix
from nlsolver.sources.nl.reader import NlProblem, read_nl

from .bench import Bench
from .ratio import Ratio, ratio_table

REPEATS = 9
TURNS = 4
MANY_POINTS = 10_000
NEW_POINTS = 6

Times = tuple[float, float]  # ours and the peer's


class Asl:
    """Builds and runs asl_timer.c."""

    def __init__(self, folder: Path) -> None:
        self.program, self.points = folder / "asl_timer", folder / "points"
        source = Path(__file__).with_name("asl_timer.c")
        flags = ["-O2", "-I/usr/include/ampl-netlib-solvers", "-lamplsolver", "-lm", "-ldl"]
        if not shutil.which("cc") or subprocess.run(["cc", source, "-o", self.program, *flags]).returncode:
            raise NlsolverError("the kernel's benchmark needs a C compiler and ASL: apt-get install libamplsolver-dev")

    def seconds(self, task: str, model: Path, checksum: float, points: Matrix | None = None) -> float:
        if points is not None:
            points.tofile(self.points)
        command = [str(self.program), task, str(model), str(self.points), str(REPEATS)]
        seconds, theirs = map(float, subprocess.check_output(command).split())
        if not math.isclose(checksum, theirs, rel_tol=1e-9):
            raise NlsolverError(f"{task} of {model}: our checksum is {checksum}, and ASL's is {theirs}")
        return seconds


def least_time(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    least = math.inf
    for _ in range(REPEATS):
        start = clock()
        work()
        least = min(least, clock() - start)
    return least


def random_points(problem: NlProblem, count: int) -> Matrix:
    """Points within the bounds; a missing bound is taken 1 away from the start."""
    centre = problem.start.x.clip(problem.lower, problem.upper)
    lower = np.where(np.isfinite(problem.lower), problem.lower, centre - 1)
    upper = np.where(np.isfinite(problem.upper), problem.upper, centre + 1)
    return np.random.default_rng(0).uniform(lower, upper, (count, problem.n))


def time_reading(model: Path, asl: Asl) -> Times:
    def read() -> NlProblem:
        problem = read_nl(model)
        problem.jacobian_pattern()
        problem.hessian_pattern()
        return problem

    problem = read()
    return least_time(read), asl.seconds("read", model, problem.n + problem.m)


def time_derivatives(model: Path, asl: Asl) -> Times:
    problem = read_nl(model)
    points, multipliers = random_points(problem, NEW_POINTS), np.ones(problem.m)

    def evaluate() -> list[object]:
        for x in points:
            results = [*problem.values(x), *problem.derivatives(x), problem.hessian(x, problem.sense, multipliers)]
        return results

    checksum = sum(float(np.abs(np.asarray(result)).sum()) for result in evaluate())
    return least_time(evaluate) / NEW_POINTS, asl.seconds("derivatives", model, checksum, points) / NEW_POINTS


def time_many_points(model: Path, asl: Asl) -> Times:
    problem = read_nl(model)
    points = random_points(problem, MANY_POINTS)
    sizes = np.abs(np.column_stack(problem.values_many(points))).sum(axis=1)
    checksum = float(sizes[np.isfinite(sizes)].sum())
    return least_time(lambda: problem.values_many(points)), asl.seconds("values", model, checksum, points)


def time_two_threads(model: Path) -> Times:
    problem = read_nl(model)
    points = random_points(problem, MANY_POINTS)

    def wall_time(threads: int) -> float:
        return least_time(lambda: problem.values_many(points, threads), time.perf_counter)

    # Wall time is noisy, so the two sides take turns.
    two, one = np.min([(wall_time(2), wall_time(1)) for _ in range(TURNS)], axis=0)
    return float(two), float(one)


def summarise(what: str, against: str, models: list[Path], timer: Callable[[Path], Times]) -> Ratio:
    times = {model.stem: timer(model) for model in models}
    ratios = {name: ours / theirs for name, (ours, theirs) in times.items()}
    ours, theirs = (geometric_mean(side) for side in zip(*times.values(), strict=True))
    worst = max(ratios, key=ratios.__getitem__)
    detail = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms on {len(times)} problems; worst {ratios[worst]:.2f}"
    return Ratio(what, against, ours / theirs, f"{detail} ({worst})")


def measure(bench: Bench) -> list[Table]:
    large, small = bench.models("large"), bench.models("global")
    with tempfile.TemporaryDirectory() as folder:
        asl, peer = Asl(Path(folder)), "ASL, called from C"
        reading = "reading a large `.nl`, ready for Hessians"
        derivatives = "values, gradient, Jacobian and Hessian at a new point on `large`"
        many = f"objective and constraints at {MANY_POINTS:,} points on `global`"
        ratios = [
            summarise(reading, peer, large, lambda model: time_reading(model, asl)),
            summarise(derivatives, peer, large, lambda model: time_derivatives(model, asl)),
            summarise(f"{many}, one thread", peer, small, lambda model: time_many_points(model, asl)),
            summarise(f"{many}, two threads", "one thread", small, time_two_threads),
        ]
    return [ratio_table(ratios)]
