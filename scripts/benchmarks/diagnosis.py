"""Mistakes planted in the applications one at a time, and whether a diagnosis names them."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import nlsolver
from nlsolver.batch.report.tables import Table
from nlsolver.core.discrete import Region
from nlsolver.core.problem import Problem
from nlsolver.core.result import Result
from nlsolver.core.scales import choose_scales
from nlsolver.diagnosis.singular import is_simulation
from nlsolver.transforms.base import Reformulation, Structures, reformulated, table
from nlsolver.verify.measures import measure as residuals_at

from .bench import Bench
from .variants import generator

SEED = 1
FIRST = 5  # entries of a diagnosis that count
SECONDS = 20.0
ERRORS = 0.2, 1.0, 5.0  # of a limit, relative to its size; the least that makes the solve fail is planted


class Plant(NamedTuple):
    problem: Problem
    culprits: set[tuple[str, int]]  # naming any one is a hit
    result: Result


class WithRows(Reformulation):
    """These rows of the original, in this order."""

    refuses = Structures.CHOICES

    def __init__(self, original: Problem, rows: np.ndarray) -> None:
        graph = reformulated(original, original.n, table(np.append(rows, original.m), 1.0))
        super().__init__(
            original, graph, original.lower, original.upper, original.row_lower[rows], original.row_upper[rows]
        )
        self.start, self.scaling = self.start._replace(multipliers=None), None

    def row_name(self, index: int) -> str:
        return f"_scon[{index + 1}]"


class Planter:
    def __init__(self, model: Path, seed: int, seconds: float) -> None:
        self.problem, self.random, self.seconds = nlsolver.read_nl(model), generator(model, seed), seconds
        self.sound = self.solve(self.problem)
        self.lower, self.upper = Region.whole(self.problem)
        self.equations = np.flatnonzero(self.problem.row_lower == self.problem.row_upper)
        scales = choose_scales(self.problem, self.sound.x)
        self.values = np.append(self.sound.x, self.sound.constraints)
        self.sizes = np.maximum(np.abs(self.values), np.append(scales.variables, scales.rows))

    def solve(self, problem: Problem) -> Result:
        return nlsolver.solve(problem, maxtime=self.seconds / 2, diagnose=False)

    def too_tight(self) -> Plant | None:
        """An inequality or, in a model that has none, a bound."""
        n, is_ranged = self.problem.n, (self.lower < self.upper) & (np.isfinite(self.lower) | np.isfinite(self.upper))
        limits = n + np.flatnonzero(is_ranged[n:]) if is_ranged[n:].any() else np.flatnonzero(is_ranged)
        if not len(limits):
            return None
        k = int(self.random.choice(limits))
        side = self.random.choice([side for side, of in ((1, self.upper), (-1, self.lower)) if np.isfinite(of[k])])
        moved = (self.values[k] - side * error * self.sizes[k] for error in ERRORS)
        return self._failing(k, ((self.lower[k], new) if side > 0 else (new, self.upper[k]) for new in moved))

    def wrong_right_side(self) -> Plant | None:
        if not len(self.equations):
            return None
        k, sign = self.problem.n + int(self.random.choice(self.equations)), self.random.choice([-1, 1])
        return self._failing(k, ((self.lower[k] + sign * error * self.sizes[k],) * 2 for error in ERRORS))

    def _failing(self, k: int, limits: Iterator[tuple[float, ...]]) -> Plant | None:
        n = self.problem.n
        for low, high in limits:
            region = Region(self.lower.copy(), self.upper.copy())
            region.lower[k], region.upper[k] = low, high
            if low <= high and not (result := self.solve(problem := region.of(self.problem))).feasible:
                return Plant(problem, {("variable", k) if k < n else ("constraint", k - n)}, result)
        return None

    def dropped(self) -> Plant | None:
        """With an objective, a model that lacks a row is just another model."""
        if not is_simulation(self.problem):
            return None
        row, (rows, columns) = self.random.choice(self.equations), self.problem.jacobian_pattern()
        problem = WithRows(self.problem, np.delete(np.arange(self.problem.m), row))
        return Plant(problem, {("variable", int(column)) for column in columns[rows == row]}, self.solve(problem))

    def doubled(self) -> Plant | None:
        if not len(self.equations):
            return None
        row = int(self.random.choice(self.equations))
        problem = WithRows(self.problem, np.append(np.arange(self.problem.m), row))
        return Plant(problem, {("constraint", row), ("constraint", self.problem.m)}, self.solve(problem))


MISTAKES: dict[str, Callable[[Planter], Plant | None]] = {
    "a limit too tight": Planter.too_tight,
    "a wrong right-hand side": Planter.wrong_right_side,
    "an equation dropped": Planter.dropped,
    "an equation doubled": Planter.doubled,
}


def first_entries(diagnosis: nlsolver.Diagnosis) -> list[tuple[str, int]]:
    named = ((each.kind, each.place) for finding in diagnosis.findings for each in finding.subjects)
    return list(dict.fromkeys(named))[:FIRST]


def most_violated(plant: Plant) -> list[tuple[str, int]]:
    violations = residuals_at(plant.problem, plant.result.x).row_violations
    return [("constraint", int(row)) for row in np.argsort(-violations)[:FIRST] if violations[row] > 1e-6]


def measure(bench: Bench) -> list[Table]:
    counts: Counter[tuple[str, str]] = Counter()
    seconds = bench.limit(SECONDS)
    for model in bench.models("applications"):
        planter = Planter(model, SEED, seconds)
        for mistake, make in MISTAKES.items() if planter.sound.success else ():
            if plant := make(planter):
                diagnosed = first_entries(nlsolver.diagnose(plant.problem, maxtime=seconds))
                for line in mistake, "all":
                    counts[line, "planted"] += 1
                    counts[line, "named by `diagnose`"] += not plant.culprits.isdisjoint(diagnosed)
                    counts[line, "among the most violated"] += not plant.culprits.isdisjoint(most_violated(plant))
    columns = ["planted", "named by `diagnose`", "among the most violated"]
    lines = [[line, *(str(counts[line, column]) for column in columns)] for line in (*MISTAKES, "all")]
    return [Table("", ["mistake", *columns], lines, f"The first {FIRST} entries count, within {seconds:g} s a model.")]
