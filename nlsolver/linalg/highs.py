"""The one wrapper of HiGHS, for LPs and MILPs. It is a guest in the user's process, and leaves no trace there.

HiGHS keeps one scheduler for each thread, and refuses to run with any other thread count than the scheduler's. It also
swallows exceptions, and Python's signal handlers wait until it returns. So a solve that may be long gets a thread of
its own while this one waits, and a short one removes the scheduler that it made.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto
from threading import Event, Thread
from time import perf_counter
from typing import Any, NamedTuple

import highspy
import numpy as np

from nlsolver.core.problem import Indices, Vector
from nlsolver.core.run import Run

ROWWISE, MINIMISE = 2, 1  # HiGHS's codes
SMALLEST_ENTRY = 1e-12  # HiGHS drops smaller ones, and allows no lower threshold
SHORT_SOLVE_ENTRIES = 5000  # an LP with no more than this ends too soon for an interrupt to matter
POLL_SECONDS = 0.05
GRACE_SECONDS = 0.5  # for a solve that was told to stop; then it is left to end by itself


class LpStatus(Enum):
    """What HiGHS says, within its tolerances. It proves nothing."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    LIMIT = auto()
    FAILED = auto()


_STATUSES = {"kOptimal": LpStatus.OPTIMAL, "kInfeasible": LpStatus.INFEASIBLE, "kUnbounded": LpStatus.UNBOUNDED}
_STATUSES |= dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt"), LpStatus.LIMIT)


class LpRows(NamedTuple):
    """lower <= A x <= upper. Row k has the entries from starts[k] up to the next row's start."""

    lower: Vector
    upper: Vector
    starts: Indices
    columns: Indices
    entries: Vector

    @classmethod
    def from_triplets(cls, lower: Vector, upper: Vector, rows: Indices, columns: Indices, entries: Vector) -> LpRows:
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(len(lower))).astype(np.int32)
        return cls(lower, upper, starts, columns[order].astype(np.int32), entries[order])


class LpSolution(NamedTuple):
    x: list[float]
    duals: list[float]  # the derivatives of the objective by the rows' limits


class LpSolver:
    """One LP or MILP at a time, minimised. Every solve ends with the run, or by an earlier deadline."""

    def __init__(self, run: Run | None, options: Mapping[str, bool | float | str] | None = None) -> None:
        self._run, self._status, self._entries, self._has_integers = run, LpStatus.FAILED, 0, False
        self._options = {"output_flag": False, "small_matrix_value": SMALLEST_ENTRY, **(options or {})}
        self._begin()

    def _begin(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._is_loaded = False
        self.set(**self._options, threads=1)

    def set(self, **options: bool | float | str) -> None:
        """By HiGHS's names. One that the installed release lacks is ignored."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def load(self, costs: Vector, lower: Vector, upper: Vector, rows: LpRows, integers: Indices | None = None) -> None:
        """If HiGHS refuses the numbers, the next solve fails."""
        kinds = np.zeros(len(costs), dtype=np.int32)
        if integers is not None:
            kinds[integers] = 1
        self._entries, self._has_integers = len(rows.entries), integers is not None and len(integers) > 0
        shape = len(costs), len(rows.lower), self._entries, ROWWISE, MINIMISE, 0.0
        status = self._highs.passModel(*shape, costs, lower, upper, *rows, kinds)
        self._is_loaded = status != highspy.HighsStatus.kError

    def start_from(self, columns: Indices, values: Vector) -> None:
        """Part of a solution of a MILP, which HiGHS completes."""
        if self._is_loaded:
            self._highs.setSolution(len(columns), columns, values)

    def set_costs(self, costs: Vector) -> None:
        if self._is_loaded:
            self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def add_rows(self, rows: LpRows) -> None:
        self._entries += len(rows.entries)
        if self._is_loaded:
            status = self._highs.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.entries), *rows[2:])
            self._is_loaded = status != highspy.HighsStatus.kError

    def delete_rows(self, rows: Indices) -> None:
        if self._is_loaded and len(rows):
            self._highs.deleteRows(len(rows), rows)

    @property
    def basis(self) -> object | None:
        basis: object = self._highs.getBasis()
        return basis if self._is_loaded and getattr(basis, "valid", False) else None

    @basis.setter
    def basis(self, basis: object | None) -> None:
        if self._is_loaded and basis is not None:
            self._highs.setBasis(basis)

    def solve(self, deadline: float = math.inf) -> LpStatus:
        self._status = LpStatus.FAILED
        if not self._is_loaded:
            return self._status
        deadline = min(deadline, self._run.deadline if self._run else math.inf)
        if deadline < math.inf:  # for an LP its clock runs over all solves, and it takes 0 to mean no limit
            used = 0.0 if self._has_integers else self._highs.getRunTime()
            self.set(time_limit=used + max(deadline - perf_counter(), 1e-3))
        is_long = self._has_integers or self._entries > SHORT_SOLVE_ENTRIES
        if self._run_apart(deadline) if is_long else _run_here(self._highs):
            self._status = _STATUSES.get(self._highs.getModelStatus().name, LpStatus.FAILED)
        return self._status

    def _run_apart(self, deadline: float) -> bool:
        highs, stop, done, results = self._highs, Event(), Event(), []
        callbacks = [highs.cbMipInterrupt] if self._has_integers else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]

        def work() -> None:
            for callback in callbacks:
                callback.subscribe(lambda event: event.interrupt(stop.is_set()))
            try:
                results.append(_run_here(highs))
            finally:
                for callback in callbacks:
                    callback.clear()
                done.set()

        try:
            Thread(target=work, name="nlsolver-highs").start()
        except RuntimeError:  # the process may have no more threads
            return _run_here(highs)
        try:
            while not done.wait(POLL_SECONDS) and perf_counter() < deadline and not (self._run and self._run.limit()):
                pass
        finally:
            stop.set()
            if not done.wait(GRACE_SECONDS):
                self._begin()
        return self._is_loaded and any(results)

    def _count(self, name: str) -> int:
        return 0 if self._status is LpStatus.FAILED else max(int(self._highs.getInfoValue(name)[1]), 0)

    @property
    def pivots(self) -> int:
        return self._count("simplex_iteration_count")

    @property
    def nodes(self) -> int:
        return self._count("mip_node_count")

    def solution(self) -> LpSolution | None:
        """Of an LP, even if a limit has ended its solve."""
        if self._status not in (LpStatus.OPTIMAL, LpStatus.LIMIT):
            return None
        found = self._highs.getSolution()
        return LpSolution(found.col_value, found.row_dual) if found.value_valid and found.dual_valid else None

    def dual_ray(self) -> list[float] | None:
        if self._status is not LpStatus.INFEASIBLE:
            return None
        _, has_ray, ray = self._highs.getDualRay()
        return ray.tolist() if has_ray else None

    def integer_points(self) -> list[Vector]:
        """Of a MILP, the best first. Those on the way are kept with the option `mip_improving_solution_save`."""
        if self._status not in (LpStatus.OPTIMAL, LpStatus.LIMIT):
            return []
        found = [each.col_value for each in self._highs.getSavedMipSolutions()]
        if self._highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            found.append(self._highs.getSolution().col_value)
        return [np.array(each) for each in reversed(found)]

    def dual_bound(self) -> float:
        """What HiGHS believes of a MILP."""
        if self._has_integers and self._status in (LpStatus.OPTIMAL, LpStatus.LIMIT):
            return float(self._highs.getInfo().mip_dual_bound)
        return math.inf if self._status is LpStatus.INFEASIBLE else -math.inf


def _run_here(highs: Any) -> bool:
    """Returns whether it ran. If the user's own use of HiGHS has given this thread a scheduler, that is borrowed."""
    try:
        if highs.run() != highspy.HighsStatus.kError:
            highs.resetGlobalScheduler(False)
            return True
        highs.setOptionValue("threads", 0)
        status = highs.run()
        highs.setOptionValue("threads", 1)
    except RuntimeError:
        return False
    return bool(status != highspy.HighsStatus.kError)
