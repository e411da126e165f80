"""Seeded runs of one method on one problem with a known optimum, and the form in which tables show them."""

import csv
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from nlsolver import read_nl
from nlsolver.core.problem import Start
from nlsolver.core.result import Result
from nlsolver.core.run import Progress, Run
from nlsolver.solving.methods import find_method
from nlsolver.solving.pipeline import solve

MODELS = Path(__file__).resolve().parents[2] / "ampl_models"
NEAR_BEST = 1e-4  # relative, or absolute below 1
PRESETS = ("preset=paper", "")  # in the order in which they follow the paper's own figure

Rows = Iterator[Sequence[object]]  # the headings come first


class Experiment(NamedTuple):
    rows: Callable[[int, Path | None], Rows]  # from the number of seeds and the folder of sets
    seeds: int
    needs_sets: bool = False


class Case(NamedTuple):
    path: Path
    best: float

    @property
    def name(self) -> str:
        return self.path.stem


@cache
def cases_in(folder: Path) -> dict[str, Case]:
    with (folder / "reference.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["best"]]
    return {row["name"]: Case(folder / f"{row['name']}.nl", float(row["best"])) for row in rows}


def paper_case(name: str) -> Case:
    return cases_in(MODELS / "papers")[name]


class Trials(NamedTuple):
    results: list[Result]
    errors: list[float]  # how far each run ended above the optimum; infinite if it was not feasible

    @property
    def successes(self) -> int:
        return sum(error <= NEAR_BEST for error in self.errors)

    @property
    def percentage(self) -> int:
        return round(100 * self.successes / len(self.results))

    @property
    def evaluations(self) -> int:
        """The papers took gradients by differences, so a gradient counts as one evaluation for each variable."""
        return round(fmean(r.evaluations + len(r.x) * r.gradient_evaluations for r in self.results))

    @property
    def iterations(self) -> int:
        return round(fmean(r.iterations for r in self.results))

    def mean(self, statistic: str) -> float:
        return fmean(r.statistics.get(statistic, 0) for r in self.results)


@cache
def trials(case: Case, command: str, seeds: int, random_start: bool = False, stop_in: str | None = None) -> Trials:
    """Run `command`, a method's name and its options, once for each seed.

    A run that has succeeded cannot fail later. So where its counts are not wanted, it is stopped when it succeeds in
    the phase `stop_in`, or in any phase if that is empty.
    """
    name, *settings = command.split()
    method, problem = find_method(name), read_nl(case.path)
    options = method.options_class()(dict(setting.split("=") for setting in settings))

    def error(minimised: float) -> float:
        return (minimised - problem.sense * case.best) / max(1, abs(case.best))

    def stop_on_success(event: Progress | str) -> None:
        if isinstance(event, str) or stop_in not in ("", event.phase):
            return
        if event.violation <= options.feastol / 2 and error(event.objective) <= NEAR_BEST / 2:
            run.interrupt()

    results = []
    for seed in range(seeds):
        if random_start and np.isfinite(problem.upper - problem.lower).all():
            problem.start = Start(np.random.default_rng([seed, 1]).uniform(problem.lower, problem.upper))
        if "seed" in options.declared:
            options.assign("seed", seed)
        run = Run(observers=[] if stop_in is None else [stop_on_success])
        results.append(solve(method, problem, options, run))
    return Trials(results, [error(problem.sense * r.objective) if r.feasible else np.inf for r in results])


def cell(*figures: object) -> str:
    return " / ".join("n/a" if figure is None else str(figure) for figure in figures)
