"""Liu et al., "A hybrid approach to constrained global optimization": GDS, L-GDS and L-RGDS, from random starts."""

from pathlib import Path
from statistics import fmean, geometric_mean, median
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from nlsolver import read_nl, solve
from nlsolver.core.problem import Matrix, Start
from nlsolver.search.box import Box

from .trials import Experiment, Rows, Trials, cell, paper_case, trials

METHODS = ("lgds", "lrgds")
# Tables 1, 3 and 5 in that order of preference: mean evaluations of L-GDS and L-RGDS. Every mean error there is below
# 1e-3 but that of L-RGDS on B1, so nearly every run succeeded.
SMALL = {
    "a1_n2": (215, 110), "a1_n3": (171, 132), "a2": (2132, 907), "a3_n2": (2114, 1299), "a3_n10": (301, 164),
    "a4_n2": (1677, 647), "a4_n8": (3235, 1321), "a5_n2": (2097, 853), "a5_n5": (1433, 2421), "a6": (2114, 1516),
    "a7": (205, 205), "a8": (2101, 1489), "a9": (253, 199), "a10": (432, 354), "a11": (1736, 1576),
    "a12_m5": (1654, 1312), "a12_m7": (1020, 936), "a12_m10": (1874, 1293), "b1": (3043, 2905),
    "b2_c5": (2375, 1553), "b2_c20": (2375, 1553), "b2_c50": (2375, 1553), "b3": (1080, 1030), "b4": (1082, 1026),
    "b5": (3242, 2109), "b6_n2": (217, 207), "b6_n3": (3254, 1572), "b6_n5": (5017, 2943), "b6_n7": (5162, 2940),
}  # fmt: skip
# Table 2: percentage of successes of L-GDS and L-RGDS.
LARGE = {
    "a4_n10": (93, 92), "a4_n50": (94, 92), "a4_n100": (90, 85),
    "a5_n10": (100, 95), "a5_n50": (100, 93), "a5_n100": (100, 97),
    "b6_n10": (98, 88), "b6_n50": (88, 85), "b6_n100": (85, 70),
}  # fmt: skip
# Tables 6 to 9: of the best of 5 runs for each sigma, the value nearest the optimum, for L-GDS and L-RGDS.
# Those below the optimum are at infeasible points.
EXAMPLES = {
    "example1": (1.837615, 1.837749), "example2": (-44.213915, -44.223817),
    "example3": (944.219625, 944.211001), "example4": (123.955332, 123.98075),
}  # fmt: skip
FAMILIES = {"a4": "Griewank", "a5": "Zakharov", "b6": "Levy", "example": "constrained examples"}
OWN_SETTINGS = {"example1": "sigma_factor=3 sigma_max=100"}  # section 4.3
MOST_EVALUATIONS = 10_000  # of a run on a large or constrained problem, not counting its gradients
RIPPLED = {"a3_n10": "Rastrigin", "a4_n10": "Griewank", "b6_n10": "Levy"}
GENERATIONS = 66  # 1,000 evaluations, as the paper's Table 2 gives GDS on 10 variables
BOX_SHIFT = 0.2  # of its width, alternately up and down


def _both(name: str, method: str, seeds: int) -> tuple[Trials, Trials]:
    case, command = paper_case(name), method if name in SMALL else f"{method} maxeval={MOST_EVALUATIONS}"
    printed = trials(
        case, f"{command} preset=paper {OWN_SETTINGS.get(name, '')}", seeds, True, None if name in SMALL else ""
    )
    return printed, trials(case, command, seeds, True, "")


def each_small(seeds: int, sets: Path | None) -> Rows:
    yield "problem", "method", "success %", "evaluations"
    for name, reported in SMALL.items():
        for method, theirs in zip(METHODS, reported, strict=True):
            printed, default = _both(name, method, seeds)
            yield name, method, cell(None, printed.percentage, default.percentage), cell(theirs, printed.evaluations)


def small_summary(seeds: int, sets: Path | None) -> Rows:
    yield "method", "problems", "success %", "problems with a success", "evaluations: the paper / `preset=paper`"
    for k, method in enumerate(METHODS):
        ours = list(zip(*(_both(name, method, seeds) for name in SMALL), strict=True))
        evaluations = [counts[k] for counts in SMALL.values()], [runs.evaluations for runs in ours[0]]
        yield (
            f"`{method}`",
            len(SMALL),
            cell(None, *(round(fmean(runs.percentage for runs in preset)) for preset in ours)),
            cell(len(SMALL), *(sum(runs.successes > 0 for runs in preset) for preset in ours)),
            cell(*(round(geometric_mean(counts)) for counts in evaluations)),
        )


def large(seeds: int, sets: Path | None) -> Rows:
    yield "problem", *(f"`{method}` success %" for method in METHODS)
    for name, reported in LARGE.items():
        ours = ([runs.percentage for runs in _both(name, method, seeds)] for method in METHODS)
        yield name, *(cell(theirs, *pair) for theirs, pair in zip(reported, ours, strict=True))


def examples(seeds: int, sets: Path | None) -> Rows:
    yield "problem", "optimum", "the paper's values", *(f"`{method}` success %" for method in METHODS)
    for name, reported in EXAMPLES.items():
        ours = (cell(None, *(runs.percentage for runs in _both(name, method, seeds))) for method in METHODS)
        yield name, paper_case(name).best, ", ".join(map(str, reported)), *ours


def families(seeds: int, sets: Path | None) -> Rows:
    yield "problems", *(f"`{method}` success %" for method in METHODS)
    for prefix, title in FAMILIES.items():
        names = [name for name in (*LARGE, *EXAMPLES) if name.startswith(prefix)]
        cells = []
        for k, method in enumerate(METHODS):
            theirs = round(fmean(LARGE[name][k] for name in names)) if names[0] in LARGE else None
            ours = zip(*(_both(name, method, seeds) for name in names), strict=True)
            cells.append(cell(theirs, *(round(fmean(runs.percentage for runs in preset)) for preset in ours)))
        yield title, *cells


def descents(seeds: int, sets: Path | None) -> Rows:
    yield "`lgds`, whole runs", "success %", "evaluations", "relative time"
    rows = {
        title: [trials(paper_case(name), command, seeds, True) for name in EXAMPLES]
        for title, command in (("by default", "lgds"), ("`local=lbfgs`", "lgds local=lbfgs"))
    }
    times = [median(result.seconds for runs in row for result in runs.results) for row in rows.values()]
    for (title, row), seconds in zip(rows.items(), times, strict=True):
        success, evaluations = fmean(runs.percentage for runs in row), fmean(runs.evaluations for runs in row)
        yield title, round(success), round(evaluations), round(seconds / times[0])


def diagonal(seeds: int, sets: Path | None) -> Rows:
    yield "function", "as printed", "one number", "one number, minimum off the diagonal"
    for name, title in RIPPLED.items():
        printed = _median_of_gds(name, seeds, 0.0)
        with patch.object(Box, "uniform", _on_the_diagonal):
            yield f"{title} ({name})", printed, _median_of_gds(name, seeds, 0.0), _median_of_gds(name, seeds, BOX_SHIFT)


def _on_the_diagonal(box: Box, random: Generator, size: int) -> Matrix:
    points: Matrix = box.lower + box.width * random.random((size, 1))
    return points


def _median_of_gds(name: str, seeds: int, shift: float) -> str:
    model = read_nl(paper_case(name).path)
    offset = shift * (model.upper - model.lower) * (-1) ** np.arange(model.n)
    problem, objectives = model.replace(lower=model.lower + offset, upper=model.upper + offset), []
    for seed in range(seeds):
        problem.start = Start(np.random.default_rng([seed, 1]).uniform(problem.lower, problem.upper))
        result = solve(problem, "lgds", preset="paper", local="none", rounds=1, generations=GENERATIONS, seed=seed)
        objectives.append(result.objective)
    return f"{float(f'{median(objectives):.2g}'):g}"


TABLES = {
    "lgds_small": Experiment(each_small, 5),
    "lgds_summary": Experiment(small_summary, 5),
    "lgds_large": Experiment(large, 4),
    "lgds_families": Experiment(families, 4),
    "lgds_diagonal": Experiment(diagonal, 20),
    "lgds_examples": Experiment(examples, 4),
    "lgds_descents": Experiment(descents, 3),
}
