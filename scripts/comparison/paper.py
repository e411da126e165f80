"""The figures that Silva and Monteiro published, set beside a run of ours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import median

from nlsolver.batch.limits import SAME_OBJECTIVE
from nlsolver.batch.records import Row, Verdict
from nlsolver.batch.report.columns import OTHER_MINIMUM, UNSOLVED, Cell, Group, number
from nlsolver.batch.report.scores import COSTS, Comparison, mean_ratio
from nlsolver.batch.report.tables import Table
from scripts.comparison.collection import PAPER_MAXIT, PAPER_SOLVERS, ListedProblem, Published


def _matches(printed: str, objective: float) -> bool:
    """To a unit of the last digit. The table prints two decimals unless they are zeros."""
    decimals = len(printed.partition(".")[2]) or 2
    return abs(float(printed) - objective) <= 0.1**decimals + SAME_OBJECTIVE * abs(objective)


def _reaches_best(entry: ListedProblem, published: Published) -> bool:
    return published.converged and _matches(published.objective, entry.best)


def _converged(row: Row) -> bool:
    """Within the paper's limit, which is lower than ours."""
    return row.verdict is Verdict.SOLVED and (row.iterations or 0) < PAPER_MAXIT


def published_table(comparison: Comparison, entries: Sequence[ListedProblem]) -> Table:
    agreeing = [entry for entry in entries if entry.agrees]
    at_best, lines = {}, []
    for solver in comparison.solvers:
        solved = comparison.costs(solver, COSTS[0])
        rows = [comparison.rows[entry.name, solver] for entry in agreeing]
        converged = [row for row in rows if _converged(row)]
        best = [row.problem for row in converged if comparison.is_best(row)]
        at_best[solver] = {name: solved[name] for name in best if name in solved}
        lines.append([solver, str(len(converged)), str(len(best))])
    for solver in PAPER_SOLVERS.values():
        label, cells = f"{solver}, as published", {entry.name: entry.published[solver] for entry in agreeing}
        best = [entry.name for entry in agreeing if _reaches_best(entry, cells[entry.name])]
        at_best[label] = {name: max(1, cells[name].iterations or 0) for name in best}
        lines.append([label, str(sum(cell.converged for cell in cells.values())), str(len(best))])
    first = comparison.solvers[0]
    return Table(
        f"Beside the paper, on the {len(agreeing)} problems whose instance agrees with it",
        ["solver", "converged", "at the best objective", "iterations"],
        [[*line, mean_ratio(at_best[line[0]], at_best[first])] for line in lines],
        "The published figures are Silva and Monteiro's, and were not run or checked here: converged means fewer than "
        "1000 iterations, and objectives are compared to the digits printed. The solvers run here must also pass the "
        f"check. Iterations are the geometric mean of the ratio to {first}, where both converge to the best objective.",
    )


def _filter_users(comparison: Comparison) -> list[str]:
    return [
        each for each in comparison.solvers if any(row.filter_size is not None for row in comparison.of_solver(each))
    ]


def filter_table(comparison: Comparison) -> Table:
    """The statistics of the paper's Figures 11 to 14, with the values that its text gives."""

    def share(values: Sequence[int], test: Callable[[int], bool]) -> str:
        return f"{sum(map(test, values)) / len(values):.0%}" if values else "-"

    def spread(values: Sequence[int]) -> str:
        return f"{median(values):g} / {max(values)}" if values else "-"

    def counts(rows: Sequence[Row], solved: bool) -> tuple[list[int], list[int]]:
        chosen = [row for row in rows if row.filter_size is not None and _converged(row) == solved]
        return [row.filter_updates or 0 for row in chosen], [row.filter_size or 0 for row in chosen]

    def column(solver: str) -> list[str]:
        updates, sizes = counts(comparison.of_solver(solver), solved=True)
        lost_updates, lost_sizes = counts(comparison.of_solver(solver), solved=False)
        return [
            str(len(updates)),
            share(updates, lambda each: each < 5),
            share(sizes, lambda each: each < 5),
            spread(updates),
            spread(sizes),
            str(len(comparison.problems) - len(updates)),
            share(lost_updates, lambda each: 400 <= each <= 800),
            share(lost_updates, lambda each: each > 800),
            share(lost_sizes, lambda each: each < 40),
        ]

    published = [
        ("converged", "183"),
        ("converged: fewer than 5 updates", "over 90%"),
        ("converged: final size below 5", "over 90%"),
        ("converged: updates, median / most", "-"),
        ("converged: final size, median / most", "-"),
        ("not converged", "52"),
        ("not converged: 400 to 800 updates", "60%"),
        ("not converged: over 800 updates", "25%"),
        ("not converged: final size below 40", "73%"),
    ]
    solvers = _filter_users(comparison)
    lines = [[*first, *others] for first, *others in zip(published, *map(column, solvers), strict=True)]
    note = "The published column covers the paper's own 235 instances."
    return Table("The filter", ["problems", "Filter-IR, as published", *solvers], lines, note)


def groups(comparison: Comparison, entries: Sequence[ListedProblem]) -> list[Group]:
    """The columns that the paper adds to the table of problems."""
    by_name = {entry.name: entry for entry in entries}

    def published(solver: str) -> Group:
        return Group(
            f"{solver}, as published",
            ["objective", "iterations"],
            lambda problem: _published_cells(by_name[problem], by_name[problem].published[solver]),
        )

    def filter_figures(solver: str) -> Group:
        def cells(problem: str) -> list[Cell]:
            row = comparison.rows[problem, solver]
            return [number(row.filter_updates), number(row.filter_size)]

        return Group(f"filter of {solver}", ["updates", "final size"], cells)

    return [*map(published, PAPER_SOLVERS.values()), *map(filter_figures, _filter_users(comparison))]


def _published_cells(entry: ListedProblem, published: Published) -> list[Cell]:
    if published.iterations is None:
        return [Cell("none", faint=True), Cell()]
    if not entry.agrees:
        hint = "Not compared: this may not be the instance that the paper solved."
        return [Cell(f"({each})", hint=hint, faint=True) for each in (published.objective, published.iterations)]
    value = float(published.objective)
    if not published.converged:
        objective = Cell(published.objective, value, [UNSOLVED], "No convergence in 1000 iterations.")
    elif _reaches_best(entry, published):
        objective = Cell(published.objective, value)
    elif value > entry.best:
        objective = Cell(published.objective, value, [OTHER_MINIMUM], "Above the best; the point was not published.")
    else:
        objective = Cell(published.objective, value, hint="Below the best verified objective.", faint=True)
    return [objective, number(published.iterations)]
