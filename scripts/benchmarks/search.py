"""How soon `filterglobal` reaches the best known objective, beside multistart Ipopt on the same kernel.

Both begin at the model's start, and Ipopt's further starts are uniform in the box that `filterglobal` samples. Each
is stopped once it has made a local solve and holds a feasible point at the best objective. Times are CPU times.
"""

import csv
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, geometric_mean
from time import process_time

import numpy as np

from nlsolver import read_nl
from nlsolver.batch.solvers.baselines.ipopt import solve_ipopt
from nlsolver.core import measures
from nlsolver.core.problem import Problem, Start
from nlsolver.core.run import Progress, Run
from nlsolver.core.scales import choose_scales
from nlsolver.search.box import Box
from nlsolver.search.options import SearchOptions
from nlsolver.solving.methods import find_method

from .ratio import Ratio

SEEDS = 3
MOST_SECONDS = 20.0
NEAR_BEST = 1e-4
DEFAULTS = SearchOptions()

Racer = Callable[[Problem, float, int], bool]


def measure(problems: Path) -> list[Ratio]:
    folder = problems / "global"
    with (folder / "reference.csv").open() as table:
        best = {row["name"]: float(row["best"]) for row in csv.DictReader(table)}
    first = next(iter(best))
    for racer in (_filterglobal, _multistart_ipopt):  # imports are not part of the race
        _seconds(racer, folder / f"{first}.nl", best[first])
    times = [
        [_seconds(racer, folder / f"{name}.nl", objective) for racer in (_filterglobal, _multistart_ipopt)]
        for name, objective in best.items()
    ]
    pairs = [(ours, theirs) for ours, theirs in times if ours is not None and theirs is not None]
    ours, theirs = (geometric_mean(column) for column in zip(*pairs, strict=True))
    missed = [column.count(None) for column in zip(*times, strict=True)]
    detail = (
        f"{1e3 * ours:.2f} ms against {1e3 * theirs:.2f} ms on {len(pairs)} problems, {SEEDS} seeds each; "
        f"filterglobal missed {missed[0]} and Ipopt {missed[1]}"
    )
    what = "time for `filterglobal` to reach the best on `global`"
    return [Ratio(what, "multistart Ipopt on our kernel", ours / theirs, 0.33, detail)]


def _seconds(racer: Racer, path: Path, best: float) -> float | None:
    """The mean over the seeds, or None if a run fell short."""
    seconds = []
    for seed in range(SEEDS):
        problem = read_nl(path)
        goal = problem.sense * best + NEAR_BEST * max(1.0, abs(best))
        began = process_time()
        if not racer(problem, goal, seed):
            return None
        seconds.append(process_time() - began)
    return fmean(seconds)


def _filterglobal(problem: Problem, goal: float, seed: int) -> bool:
    def stop_at_goal(event: Progress | str) -> None:
        reached = isinstance(event, Progress) and event.objective <= goal and event.violation <= DEFAULTS.feastol
        if reached and run.gradient_evaluations:
            run.interrupt()

    method, run = find_method("filterglobal"), Run(MOST_SECONDS, [stop_at_goal])
    result = method.solve(problem, method.options_class()({"seed": seed}), run)
    return result.feasible and problem.sense * result.objective <= goal


def _multistart_ipopt(problem: Problem, goal: float, seed: int) -> bool:
    deadline = process_time() + MOST_SECONDS

    def reaches_goal(start: Start) -> bool:
        found = measures.measure(problem, solve_ipopt(problem, start, DEFAULTS.tol, maxtime=MOST_SECONDS).x)
        return found.objective <= goal and found.violation <= DEFAULTS.feastol

    if reaches_goal(problem.start):
        return True
    box, random = (
        Box(problem, DEFAULTS.box, choose_scales(problem, problem.start.x).variables),
        np.random.default_rng(seed),
    )
    while process_time() < deadline:
        if reaches_goal(Start(box.uniform(random, 1)[0])):
            return True
    return False
