"""The time and the iterations of a solve in process, against Uno and Ipopt on the same kernel.

All aim at a tolerance of 1e-8. A problem counts when both sides claim it and pass the same check.
"""

import math
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import nlsolver
from nlsolver.batch.judging import judge
from nlsolver.batch.solvers.baselines.common import Answer
from nlsolver.batch.solvers.baselines.ipopt import solve_ipopt
from nlsolver.batch.solvers.baselines.uno import solve_uno
from nlsolver.core.problem import Problem

from .ratio import Ratio

TOLERANCE = 1e-8
REPEATS, REPEAT_BUDGET = 5, 0.2  # a quick solve is repeated for up to this many seconds, and its least time counts


class Solve(NamedTuple):
    claimed: bool
    solved: bool
    iterations: int
    evaluations: int
    seconds: float


Solver = Callable[[Problem, float], Solve]


def ours(problem: Problem, maxtime: float, **options: Any) -> Solve:
    started = time.process_time()
    result = nlsolver.solve(problem, "filterir", maxtime=maxtime, **options)
    seconds = time.process_time() - started
    solved = result.success and judge(problem, result.x, result.duals).passed
    return Solve(result.success, solved, result.iterations, result.evaluations, seconds)


def peer(solve: Callable[..., Answer]) -> Solver:
    def run(problem: Problem, maxtime: float) -> Solve:
        started = time.process_time()
        answer = solve(problem, tolerance=TOLERANCE, maxtime=maxtime)
        seconds = time.process_time() - started
        solved = answer.claimed and judge(problem, answer.x, -problem.sense * answer.multipliers).passed
        return Solve(answer.claimed, solved, answer.iterations, answer.evaluations, seconds)

    return run


def race(model: Path, solvers: list[Solver], maxtime: float) -> list[Solve]:
    """Each solver's quickest solve. They take turns, so that a slow moment of the machine falls on all."""
    problem = nlsolver.read_nl(model)
    problem.hessian_pattern()
    best = [solver(problem, maxtime) for solver in solvers]
    for repeat in range(1, REPEATS):
        for k, solver in enumerate(solvers):
            if best[k].solved and repeat * best[k].seconds < REPEAT_BUDGET:
                best[k] = min(best[k], solver(problem, maxtime), key=lambda solve: solve.seconds)
    return best


def means(pairs: list[tuple[Solve, Solve]], of: Callable[[Solve], float]) -> tuple[float, float, int]:
    """The two sides' geometric means over the problems that both solve, and the number of those."""
    both = [pair for pair in pairs if pair[0].solved and pair[1].solved]
    if not both:
        return math.nan, math.nan, 0
    return geometric_mean(of(pair[0]) for pair in both), geometric_mean(of(pair[1]) for pair in both), len(both)


def time_ratio(what: str, against: str, target: float, pairs: list[tuple[Solve, Solve]]) -> Ratio:
    first, second, count = means(pairs, lambda solve: 1e3 * solve.seconds)
    slower = sum(mine.solved and other.solved and mine.seconds > other.seconds for mine, other in pairs)
    detail = f"{first:.2f} ms against {second:.2f} ms on {count} problems; slower on {slower}"
    return Ratio(what, against, first / second, target, detail)


def measure(problems: Path) -> list[Ratio]:
    uno, ipopt, ratios = peer(solve_uno), peer(solve_ipopt), []
    for name in ("vanderbei235", "cute"):
        races = [race(model, [ours, uno, ipopt], 5.0) for model in sorted((problems / name).glob("*.nl"))]
        with_uno, with_ipopt = ([(solves[0], solves[k]) for solves in races] for k in (1, 2))
        ratios.append(time_ratio(f"solve time on `{name}`", "Uno", 1.0, with_uno))
        ratios.append(time_ratio(f"solve time on `{name}`", "Ipopt", 0.33, with_ipopt))
        first, second, count = means(with_uno, lambda solve: max(1, solve.iterations))
        detail = f"{first:.2f} against {second:.2f} on {count} problems"
        ratios.append(Ratio(f"iterations on `{name}`", "Uno", first / second, 1.25, detail))
        if name == "vanderbei235":
            first, second, count = means(with_uno, lambda solve: max(1, solve.evaluations))
            detail = f"{first:.2f} against {second:.2f} on {count} problems"
            ratios.append(Ratio(f"evaluations on `{name}`", "Uno", first / second, 1, detail))
    return ratios
