#!/usr/bin/env python3
"""Repeat the experiments of the global methods' papers, and print our results beside theirs as Markdown tables.

A run succeeds if it ends feasible and within 1e-4 of the known optimum (relatively, or absolutely below 1).
The papers took gradients by differences, so here too a gradient counts as one evaluation for each variable.
"""

import argparse
import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

import nlsolver
from nlsolver.core.problem import Start
from nlsolver.core.result import Result

MODELS = Path(__file__).resolve().parent.parent / "ampl_models" / "papers"
with (MODELS / "reference.csv").open() as _table:
    REFERENCE = list(csv.DictReader(_table))
BEST = {row["name"]: float(row["best"]) for row in REFERENCE}
SMALL = [row["name"] for row in REFERENCE if int(row["n"]) <= 20]

# Li et al., Table 8: runs of 10 that found the known optimum, mean samples, mean filter points.
ICRS = {
    "g01": (10, 44280, 307), "g02": (0, 44921, 71), "g03": (10, 5313, 29), "g04": (10, 11429, 101),
    "g05": (10, 3827, 60), "g06": (10, 747, 8), "g07": (10, 17804, 34), "g08": (10, 613, 9),
    "g09": (10, 22881, 247), "g10": (10, 10639, 10), "g11": (10, 1852, 116), "g13": (10, 3358, 32),
}  # fmt: skip
# Sendin et al., Table 2: successes of 20, local searches, percentage clustered, evaluations.
GLOBALM = {
    "g01": (15, 13, 2, 2205), "g03": (11, 17, 20, 5295), "g04": (20, 4, 25, 450), "g05": (20, 4, 31, 530),
    "g06": (20, 2, 64, 270), "g07": (20, 4, 19, 1795), "g08": (12, 4, 52, 650), "g09": (20, 3, 28, 2145),
    "g10": (20, 6, 9, 1890), "g11": (20, 4, 49, 410), "g12": (19, 4, 50, 615), "g13": (19, 8, 26, 1755),
}  # fmt: skip
# Liu et al., Tables 1, 3 and 5 in that order of preference: mean evaluations of L-GDS and L-RGDS. Every mean error
# there is below 1e-3 but that of L-RGDS on B1, so nearly every run succeeded.
GDS_SMALL = {
    "a1_n2": (215, 110), "a1_n3": (171, 132), "a2": (2132, 907), "a3_n2": (2114, 1299), "a3_n10": (301, 164),
    "a4_n2": (1677, 647), "a4_n8": (3235, 1321), "a5_n2": (2097, 853), "a5_n5": (1433, 2421), "a6": (2114, 1516),
    "a7": (205, 205), "a8": (2101, 1489), "a9": (253, 199), "a10": (432, 354), "a11": (1736, 1576),
    "a12_m5": (1654, 1312), "a12_m7": (1020, 936), "a12_m10": (1874, 1293), "b1": (3043, 2905),
    "b2_c5": (2375, 1553), "b2_c20": (2375, 1553), "b2_c50": (2375, 1553), "b3": (1080, 1030), "b4": (1082, 1026),
    "b5": (3242, 2109), "b6_n2": (217, 207), "b6_n3": (3254, 1572), "b6_n5": (5017, 2943), "b6_n7": (5162, 2940),
}  # fmt: skip
# Table 2: percentage of successes, then mean evaluations, each of GDS, L-GDS and L-RGDS.
GDS_LARGE = {
    "a4_n10": ((15, 93, 92), (1000, 30841, 26281)), "a5_n10": ((5, 100, 95), (1000, 20843, 8372)),
    "b6_n10": ((10, 98, 88), (1420, 30268, 22686)), "a4_n50": ((4, 94, 92), (2500, 52111, 21511)),
    "a5_n50": ((1, 100, 93), (5000, 104124, 16010)), "b6_n50": ((3, 88, 85), (6010, 60168, 39934)),
    "a4_n100": ((3, 90, 85), (10000, 508221, 457821)), "a5_n100": ((1, 100, 97), (10000, 508224, 203613)),
    "b6_n100": ((2, 85, 70), (18030, 153049, 87537)),
}  # fmt: skip
# Tables 6 to 9: of the best of 5 runs for each sigma, the value nearest the optimum, for L-GDS and L-RGDS.
GDS_EXAMPLES = {
    "example1": (1.837615, 1.837749), "example2": (-44.213915, -44.223817),
    "example3": (944.219625, 944.211001), "example4": (123.955332, 123.98075),
}  # fmt: skip
FILLED = ("problem1", "problem2_n5", "problem2_n10", "problem3", "problem4")  # one run each, and each succeeded

Row = Sequence[object]


class Trials(NamedTuple):
    """The runs of one method on one problem."""

    name: str
    results: list[Result]

    @property
    def successes(self) -> int:
        best = BEST[self.name]
        return sum(r.feasible and r.objective <= best + 1e-4 * max(1, abs(best)) for r in self.results)

    @property
    def percentage(self) -> int:
        return round(100 * self.successes / len(self.results))

    @property
    def evaluations(self) -> int:
        return round(fmean(r.evaluations + len(r.x) * r.gradient_evaluations for r in self.results))

    def mean(self, statistic: str) -> float:
        return fmean(r.statistics.get(statistic, 0) for r in self.results)


def trials(name: str, method: str, seeds: int, random_start: bool = False, **options: Any) -> Trials:
    problem = nlsolver.read_nl(MODELS / f"{name}.nl")
    lower, upper = problem.tightened_bounds()
    results = []
    for seed in range(seeds):
        if random_start and np.isfinite(upper - lower).all():
            problem.start = Start(np.random.default_rng([seed, 1]).uniform(lower, upper))
        results.append(nlsolver.solve(problem, method, seed=seed, **options))
    return Trials(name, results)


def beside(ours: object, theirs: object) -> str:
    return f"{ours} ({theirs})"


def icrsfilter(seeds: int) -> Iterator[Row]:
    yield "problem", "success %", "samples", "filter points"
    for name, (found, samples, points) in ICRS.items():
        ours = trials(name, "icrsfilter", seeds)
        drawn = round(fmean(r.iterations for r in ours.results))
        size = round(ours.mean("filter_size"))
        yield name, beside(ours.percentage, 10 * found), beside(drawn, samples), beside(size, points)


def globalm(seeds: int) -> Iterator[Row]:
    yield "problem", "success %", "local searches", "clustered %", "evaluations"
    for name, (found, searches, clustered, evaluations) in GLOBALM.items():
        ours = trials(name, "globalm", seeds)
        searched, linked = ours.mean("local_searches"), ours.mean("clustered")
        yield (
            name,
            beside(ours.percentage, 5 * found),
            beside(round(searched), searches),
            beside(round(100 * linked / (linked + searched)), clustered),
            beside(ours.evaluations, evaluations),
        )


def filterunirandi(seeds: int) -> Iterator[Row]:
    yield "problem", "feasible %", "success %", "median objective", "optimum", "evaluations"
    for name in GLOBALM:
        ours = trials(name, "filterunirandi", seeds, random_start=True)
        reached = [r.objective for r in ours.results if r.feasible]
        typical = f"{median(reached):.6g}" if reached else "-"
        yield name, round(100 * len(reached) / seeds), ours.percentage, typical, f"{BEST[name]:.6g}", ours.evaluations


def filledfilter(seeds: int) -> Iterator[Row]:
    yield "problem", "success %", "local solves", "evaluations"
    for name in FILLED:
        ours = trials(name, "filledfilter", seeds)
        yield name, beside(ours.percentage, 100), round(ours.mean("local_solves")), ours.evaluations


def lgds_small(seeds: int) -> Iterator[Row]:
    yield "problem", "lgds success %", "lrgds success %", "lgds evaluations", "lrgds evaluations"
    for name, theirs in GDS_SMALL.items():
        both = [trials(name, method, seeds, random_start=True, polish=0) for method in ("lgds", "lrgds")]
        yield name, *(ours.percentage for ours in both), *map(beside, (ours.evaluations for ours in both), theirs)


def lgds_large(seeds: int) -> Iterator[Row]:
    methods = ("GDS", "lgds", "lrgds")
    yield "problem", *(f"{method} success %" for method in methods), *(f"{method} evaluations" for method in methods)
    for name, (successes, evaluations) in GDS_LARGE.items():
        generations = evaluations[0] // 15  # as many evaluations as the paper gave GDS, which N = 10 does not allow
        three = [
            trials(name, "lgds", seeds, True, polish=0, generations=generations, local="none", rounds=1),
            trials(name, "lgds", seeds, True, polish=0),
            trials(name, "lrgds", seeds, True, polish=0),
        ]
        yield (
            name,
            *map(beside, (ours.percentage for ours in three), successes),
            *map(beside, (ours.evaluations for ours in three), evaluations),
        )


def lgds_examples(seeds: int) -> Iterator[Row]:
    yield "problem", "method", "success %", "median objective", "optimum", "evaluations"
    for name, values in GDS_EXAMPLES.items():
        for method, theirs in zip(("lgds", "lrgds"), values, strict=True):
            ours = trials(name, method, seeds, random_start=True)
            typical = f"{median(r.objective for r in ours.results):.6f}"
            yield name, method, ours.percentage, beside(typical, theirs), BEST[name], ours.evaluations


def filterglobal(seeds: int) -> Iterator[Row]:
    yield "problem", "success %", "local solves", "evaluations"
    for name in SMALL:
        ours = trials(name, "filterglobal", seeds)
        yield name, ours.percentage, round(ours.mean("local_solves")), ours.evaluations


TABLES: dict[str, Callable[[int], Iterator[Row]]] = {
    table.__name__: table
    for table in (
        icrsfilter,
        globalm,
        filterunirandi,
        filledfilter,
        lgds_small,
        lgds_large,
        lgds_examples,
        filterglobal,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--seeds", type=int, default=20, help="runs of each method on each problem (default 20)")
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    for title in arguments.only:
        print(f"\n{title}, over {arguments.seeds} seeds; the paper's figures are in brackets\n")
        for k, row in enumerate(TABLES[title](arguments.seeds)):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            if k == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
