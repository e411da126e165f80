"""Mixed-integer linear programs made of a model's tangents, solved by HiGHS."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import highspy
import numpy as np

if TYPE_CHECKING:
    from collections.abc import Sequence

    from nlsolver.core.discrete import Region
    from nlsolver.core.problem import Indices, Problem, Vector
    from nlsolver.nonsmooth.subproblems import Subproblems

OBJECTIVE_UNIT = 1e-3  # of its scale, since HiGHS's tolerances are absolute
ROW_RANGE = 1e4  # a row is divided by its smallest coefficient, but by no less than its largest over this
BREACH_PRICE = 1e3  # for missing an elastic row by its scale, in scales of the objective
HUGE = 1e18  # HiGHS takes limits from 1e20 as infinite
CALL_WORK, PIVOT_WORK, NODE_WORK = 10.0, 0.12, 0.3


class Rows(NamedTuple):
    """lower <= A (x, f) <= upper, where the column after the variables is the objective's value."""

    rows: Indices
    columns: Indices
    entries: Vector
    lower: Vector
    upper: Vector
    breach: Vector  # the amount that costs BREACH_PRICE to miss each row by; 0 if it must hold


class LinearAnswer(NamedTuple):
    points: list[Vector]  # the best first
    bound: float  # inf if there is no point
    finished: bool


def tangents(problem: Problem, x: Vector, lower: Vector, upper: Vector, breach: Vector | None = None) -> Rows:
    """The linearisations at x, within these limits, of each row and then of f minus its value's column."""
    n, m = problem.n, problem.m
    (f, values), (gradient, jacobian) = problem.values(x), problem.derivatives(x)
    rows, columns = problem.jacobian_pattern()
    rows, columns = np.append(rows, np.full(n + 1, m)), np.append(columns, np.arange(n + 1))
    entries = np.concatenate((jacobian, gradient, [-1.0]))
    constants = np.append(values, f) - np.bincount(rows, entries * np.append(x, 0.0)[columns], m + 1)
    kept = np.isfinite(constants) & ((lower > -np.inf) | (upper < np.inf))
    used = kept[rows] & (entries != 0)
    limits = (lower - constants)[kept], (upper - constants)[kept]
    breach = np.zeros(m + 1) if breach is None else breach
    return Rows((np.cumsum(kept) - 1)[rows[used]], columns[used], entries[used], *limits, breach[kept])


def solve_linear(
    sub: Subproblems, region: Region, blocks: Sequence[Rows], cutoff: float, most_nodes: int | None, gap: float
) -> LinearAnswer:
    """Minimise the objective's column below the cutoff. Sets and pairs are left out."""
    units = np.append(sub.scales.variables, OBJECTIVE_UNIT * sub.scales.objective)
    units[sub.discrete.integers] = 1.0
    n, run = sub.problem.n, sub.run
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    settings = {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "mip_abs_gap": 0.0, "small_matrix_value": 1e-12}
    settings |= {"time_limit": run.seconds_left(), "mip_improving_solution_save": True}
    if most_nodes is not None:  # for a short search, these cost more than they find
        settings |= {"mip_max_nodes": most_nodes, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
        settings |= {f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "root_reduced_cost")}
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    bounds = np.append(region.lower[:n], -np.inf) / units, np.append(region.upper[:n], cutoff) / units
    if not _load(highs, *bounds, units, blocks, sub.discrete.integers):
        return LinearAnswer([], -math.inf, False)

    def stop_if_told(event: Any) -> None:
        if run.limit():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_told)
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus()
    nodes = max(info.mip_node_count, 0)
    sub.work += CALL_WORK + PIVOT_WORK * max(info.simplex_iteration_count, 0) + NODE_WORK * nodes
    if most_nodes is None or sub.problem.linear_rows().all():
        run.statistics["linear_nodes"] = run.statistics.get("linear_nodes", 0) + nodes
    if status == highspy.HighsModelStatus.kInfeasible:
        return LinearAnswer([], math.inf, True)
    found = [each.col_value for each in highs.getSavedMipSolutions()]
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        found.append(highs.getSolution().col_value)
    finished = status == highspy.HighsModelStatus.kOptimal
    bounded = len(sub.discrete.integers) and (finished or status.name.endswith(("Limit", "Interrupt")))
    points = [np.array(each)[:n] * units[:n] for each in reversed(found)]
    return LinearAnswer(points, info.mip_dual_bound * units[n] if bounded else -math.inf, finished)


def _load(highs: Any, lower: Vector, upper: Vector, units: Vector, blocks: Sequence[Rows], integers: Indices) -> bool:
    offsets = np.cumsum([0, *(len(block.lower) for block in blocks)])
    rows = np.concatenate([block.rows + offset for block, offset in zip(blocks, offsets, strict=False)])
    columns, entries, row_lower, row_upper, breach = (np.concatenate(part) for part in [*zip(*blocks, strict=True)][1:])
    entries, m, width = entries * units[columns], int(offsets[-1]), len(units)
    least, most = np.full(m, np.inf), np.zeros(m)
    np.minimum.at(least, rows, np.abs(entries))
    np.maximum.at(most, rows, np.abs(entries))
    sizes = np.where(most > 0, np.maximum(least, most / ROW_RANGE), 1.0)
    costs = np.append(np.zeros(width - 1), 1.0)
    limits = [np.where(np.abs(side) < HUGE, side, far) for side, far in ((lower, -np.inf), (upper, np.inf))]
    statuses = [highs.addCols(width, costs, *limits, 0, [], [], [])]
    starts = np.searchsorted(rows, np.arange(m))
    statuses += [
        highs.addRows(m, row_lower / sizes, row_upper / sizes, len(rows), starts, columns, entries / sizes[rows])
    ]
    for sign, side in ((1.0, row_lower), (-1.0, row_upper)):
        elastic = np.flatnonzero((breach > 0) & np.isfinite(side))
        k, prices = len(elastic), BREACH_PRICE / OBJECTIVE_UNIT * sizes[elastic] / breach[elastic]
        highs.addCols(k, prices, np.zeros(k), np.full(k, np.inf), k, np.arange(k), elastic, np.full(k, sign))
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), dtype=np.uint8))
    return highspy.HighsStatus.kError not in statuses
