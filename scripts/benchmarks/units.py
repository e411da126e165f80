"""Whether `filterir` solves the same models in other units. Each answer is checked in the original ones."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nlsolver.batch.records import UNANSWERED, Row
from nlsolver.batch.report.scores import Comparison, mean_ratio
from nlsolver.batch.report.tables import Table
from nlsolver.batch.solvers.attempt import Attempt
from nlsolver.batch.workers.worker import judged
from nlsolver.core.problem import Vector
from nlsolver.interfaces.ampl.sol_reader import read_sol
from nlsolver.sources.nl.reader import read_nl

from .bench import Bench
from .counts import counts
from .ratio import ITERATIONS
from .variants import Units, generator, in_units

SEEDS = 1, 2, 3
LARGEST_EXPONENT = 20  # of 2, so a factor is between about 1e-6 and 1e6, and adds no rounding


def measure(bench: Bench) -> list[Table]:
    lines = []
    for name in "vanderbei235", "cute":
        original = bench.compare(name, ["filterir"])
        others = [bench.scored(name, _solve(bench, name, seed)) for seed in SEEDS]
        lines += [_line(name, "original", [original], original), _line(name, "other", others, original)]
    note = (
        f"Other units have a figure for each of {len(SEEDS)} seeds. Iterations are a ratio to those in the original "
        f"units. The limit is {bench.limit():g} s a problem."
    )
    return [Table("", ["set", "units", "solved", "best", "false claims", "iterations"], lines, note)]


def _line(name: str, units: str, runs: Sequence[Comparison], original: Comparison) -> list[str]:
    base = original.costs("filterir", ITERATIONS)
    figures = [(*counts(run, "filterir"), mean_ratio(run.costs("filterir", ITERATIONS), base)) for run in runs]
    return [f"`{name}`", units, *(", ".join(map(str, column)) for column in zip(*figures, strict=True))]


def random_units(model: Path, seed: int) -> Units:
    problem = read_nl(model)
    exponents = generator(model, seed).integers(-LARGEST_EXPONENT, LARGEST_EXPONENT + 1, problem.n + problem.m + 1)
    factors: Vector = np.exp2(exponents)
    return Units(factors[: problem.n], factors[problem.n : -1], float(factors[-1]))


def _solve(bench: Bench, name: str, seed: int) -> list[Row]:
    folder, units = f"{name}-units-{seed}", {model: random_units(model, seed) for model in bench.models(name)}
    paths = [bench.write(folder, model.name, in_units(model, each)) for model, each in units.items()]
    rows = zip(bench.solve(folder, paths, ["filterir"]), units.items(), strict=True)
    return [_in_original_units(row, bench.out / folder / row.sol, model, each) for row, (model, each) in rows]


def _in_original_units(row: Row, sol: Path, model: Path, units: Units) -> Row:
    if row.verdict in UNANSWERED:
        return row
    problem = read_nl(model)
    answer = read_sol(sol, problem.n, problem.m)
    assert answer.x is not None
    duals = None if answer.duals is None else answer.duals * units.rows / units.objective
    return judged(Attempt(problem, answer.x * units.variables, duals, b"", row))
